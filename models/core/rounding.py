"""Rounding a remedy's value to one that a person would type, on the side where it still works."""

import math


def rounded_outward(value: float, up: bool, play: float) -> float:
    """To four digits. A solver's noise, up to `play` of the last digit, does not cost a step."""
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    steps = math.ceil(value / step - play) if up else math.floor(value / step + play)
    return float(f"{steps * step:.6g}")
