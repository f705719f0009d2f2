"""The things that a cascade is made of."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from models.core.formula import Formula
from models.core.problem import Amount, Conflict, Count, Number, Section, about, by_name, refuse
from models.core.report import plain

Phase = Literal["liquid", "gas"]


class Setting(Section):
    """A number, or a range within which the plan chooses."""

    takes_a_number: ClassVar[bool] = True
    min: Number = about("Lowest", default=0.0)
    max: Number = about("Highest")
    current: Number | None = about("As the plant runs now", default=None)

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, value: Any) -> Any:
        if isinstance(value, bool | list) or value is None:
            raise ValueError("must be a number, or a range like {min: 1, max: 2}")
        if isinstance(value, str):
            try:
                value = float(value)
            except ValueError:
                raise ValueError(f"must be a number or a range, not {value[:40]!r}") from None
        return {"min": value, "max": value} if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            refuse([Conflict("min", f"{plain(self.min)} is above the max, {plain(self.max)}")])
        return self

    @classmethod
    def at(cls, value: float) -> Self:
        return cls.model_validate(value)


class Share(Setting):
    min: Amount = about("Least share of the stream", default=0.0, le=1)
    max: Amount = about("Greatest share of the stream", default=1.0, le=1)


class Volume(Setting):
    sizes: tuple[Amount, ...] = about("A catalogue to choose from", default=(), max_length=50)

    @model_validator(mode="before")
    @classmethod
    def _spans_the_catalogue(cls, value: Any) -> Any:
        sizes = value.get("sizes") if isinstance(value, dict) else None
        if isinstance(sizes, list | tuple) and sizes:
            numbers = [size for size in sizes if isinstance(size, int | float)] or [0]
            return {"min": min(numbers), "max": max(numbers), **value}
        return value

    @property
    def catalogue(self) -> list[float]:
        return sorted({size for size in self.sizes if self.min <= size <= self.max})


Routes = Annotated[dict[str, Share], BeforeValidator(by_name)]


class Units(Section):
    """Labels. All numbers in the file must be in these units; nothing is converted."""

    amount: str = about("Of substance", default="kmol", pattern=r"^\S{1,12}$")
    mass: str = about("Of mass", default="kg", pattern=r"^\S{1,12}$")
    volume: str = about("Of volume", default="m3", pattern=r"^\S{1,12}$")
    time: str = about("Of time", default="h", pattern=r"^\S{1,12}$")
    currency: str = about("Of money", default="EUR", pattern=r"^\S{1,12}$")


class Species(Section):
    phase: Phase = about("Which routes it takes", default="liquid")
    molar_mass: Amount = about("Mass per amount", gt=0)
    solubility: Formula | None = about(
        "For a gas that reacts dissolved: its saturated concentration per bar", default=None
    )
    transfer: Formula | None = about(
        "For such a gas: the transfer coefficient kLa, per unit of time", default=None
    )
    value: Number = about(
        "Credit for its mass in the product tank or the vent; negative for disposal", default=0.0
    )


class Reaction(Section):
    """Its rate is an amount per volume and time: a formula, or a power law."""

    stoichiometry: dict[str, Number] = about("Negative for what is used up", min_length=1)
    rate: Formula | None = about("The rate as a formula", default=None)
    rate_constant: Formula | None = about("Or the constant of a power law", default=None)
    orders: dict[str, Number] | None = about(
        "Its powers of concentration; by default as in the stoichiometry", default=None
    )
    catalyst_order: Number = about("Its power of the catalyst", default=0.0)
    activation_energy: Number = about("For Arrhenius' law", "kJ/mol", default=0.0, le=5000)
    reference_temperature: Number | None = about(
        "Where `rate_constant` holds; without it, that is the pre-exponential factor",
        "°C",
        default=None,
        gt=-273.15,
    )

    @property
    def powers(self) -> dict[str, float]:
        used = {name: -count for name, count in self.stoichiometry.items() if count < 0}
        return used if self.orders is None else self.orders


class Feed(Section):
    flow: Setting = about("Per unit of time: mass with `composition`, or else volume")
    composition: dict[str, Amount] = about("Mass fractions, all of one phase", default={})
    concentrations: dict[str, Amount] | None = about("Or, for a dilute liquid, these", default=None)
    price: Number = about("For each unit of `flow`", default=0.0)
    to: Routes = about("The reactors it may enter; by default the first", default={})


class Reactor(Section):
    volume: Volume = about("Of liquid", "{volume}")
    temperature: Setting = about("It is held there", "°C", default_factory=lambda: Setting.at(25))
    pressure: Setting = about("Absolute", "bar", default_factory=lambda: Setting.at(1.01325))
    stirring: Setting = about("Power", "kW", default_factory=lambda: Setting.at(0))
    constants: dict[str, Number] = about("Constants that differ in this reactor", default={})
    liquid_to: Routes = about("Reactors or `product`; by default the next in line", default={})
    gas_to: Routes = about("Reactors or `vent`; by default the next in line", default={})
    in_service: bool = about("If not, it is bypassed", default=True)
    optional: bool = about("The plan decides whether it is built or run", default=False)


class Costs(Section):
    """Each per unit of time."""

    energy: Number = about("For each kW of stirring", default=0.0)
    catalyst: Number = about("For each unit of catalyst", default=0.0)
    reactor: Formula = about(
        "For each reactor that runs: capital, heating and the like", default="0"
    )


class Window(Section):
    min: Number | None = about("Lowest", default=None)
    max: Number | None = about("Highest", default=None)


class Limits(Section):
    stirring: Amount | None = about("Most power in all", "kW", default=None)
    volume: Amount | None = about("Most volume in all", "{volume}", default=None)
    reactor_cost: Number | None = about("Most of `costs.reactor` in all", default=None)
    flow: Amount | None = about(
        "Most liquid leaving any reactor", "{volume}/{time}", default=None, gt=0
    )
    purity: dict[str, Window] = about("Mass fractions in the product tank", default={})
    properties: dict[str, Window] = about("Properties, in every reactor that runs", default={})


class Design(Section):
    free_routing: bool = about("Streams with no routes given may go anywhere", default=False)
    min_share: Amount = about("A branch takes nothing or at least this", default=0.0, le=1)
    max_successors: Count | None = about("Most branches of one outlet", default=None, ge=1)
    equal_volumes: bool = about("All reactors that run have one size", default=False)
