"""Units as plants write them: found in headings, understood or refused, and converted."""

from adapters.units.conversion import Conversion, conversion, conversion_in
from adapters.units.headings import flow_units_in, is_unit, split_heading, unexplained_brackets
from adapters.units.parsing import UnitError

__all__ = [
    "Conversion",
    "UnitError",
    "conversion",
    "conversion_in",
    "flow_units_in",
    "is_unit",
    "split_heading",
    "unexplained_brackets",
]
