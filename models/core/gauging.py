"""How a gauge's reading, in per cent or as a height, becomes the contents of a tank."""

import math
from dataclasses import dataclass

Curve = tuple[tuple[float, float], ...]  # readings with their contents, both rising


class NoCalibration(Exception):
    """The plant file does not say enough. The message tells the user what to add."""


class Level:
    """Marks a field that holds a tank's level, which plant data may give as a gauge reads it."""


@dataclass(frozen=True)
class Gauging:
    """What is known of a tank's shape. `key` is the tank's place in the file, for messages."""

    key: str
    capacity: float | None = None
    height: float | None = None
    heights: Curve = ()  # from the strapping table, in metres
    percents: Curve = ()

    def by_height(self) -> tuple[Curve, str]:
        """The contents against the height in metres, and a phrase that says where that is from."""
        if self.heights:
            return self.heights, "by the strapping table"
        if self.height and (self.percents or self.capacity):
            curve, basis = self.by_percent()
            scaled = tuple((percent / 100 * self.height, volume) for percent, volume in curve)
            return scaled, f"over a height of {self.height:g} m, {basis}"
        raise NoCalibration(
            f"give `{self.key}.capacity` and `{self.key}.height`, or `{self.key}.strapping`"
        )

    def by_percent(self) -> tuple[Curve, str]:
        """The contents against the reading in per cent, and a phrase as for `by_height`."""
        if self.percents:
            return self.percents, "by the strapping table"
        if self.heights and self.height:
            curve = tuple((100 * level / self.height, volume) for level, volume in self.heights)
            return curve, f"of a height of {self.height:g} m, by the strapping table"
        if self.heights and not self._is_proportional:
            # In a lying tank, a quarter of the height is a fifth of the contents.
            raise NoCalibration(
                f"give `{self.key}.height`, the level at 100 %, or a column `percent` in the "
                "strapping table, since the contents are not in proportion to the level"
            )
        if self.capacity:
            return ((0.0, 0.0), (100.0, self.capacity)), f"of a capacity of {self.capacity:g}"
        raise NoCalibration(f"give `{self.key}.capacity`, the contents at 100 %")

    @property
    def _is_proportional(self) -> bool:
        top_level, top_volume = self.heights[-1]
        return all(
            math.isclose(
                volume * top_level, level * top_volume, abs_tol=1e-3 * top_level * top_volume
            )
            for level, volume in self.heights
        )
