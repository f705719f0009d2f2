"""Units in headings. The factors are from the units' legal definitions."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.units import (
    UnitError,
    conversion,
    flow_units_in,
    split_heading,
    unexplained_brackets,
)

US_GALLON, IMPERIAL_GALLON, CUBIC_FOOT, POUND = 3.785411784, 4.54609, 28.316846592, 0.45359237
BARREL = 42 * US_GALLON

LITRES_PER_HOUR = {
    "Inflow (cubic feet per second)": 3600 * CUBIC_FOOT,
    "inflow_cubic_feet_per_second": 3600 * CUBIC_FOOT,
    "Inflow (cu. ft./min)": 60 * CUBIC_FOOT,
    "Inflow (Imp gal/min)": 60 * IMPERIAL_GALLON,
    "Inflow (gal (UK)/min)": 60 * IMPERIAL_GALLON,
    "Inflow (gpm, imperial)": 60 * IMPERIAL_GALLON,
    "Inflow (gal/min) (imperial)": 60 * IMPERIAL_GALLON,
    "Imperial inflow (gpm)": 60 * IMPERIAL_GALLON,
    "Inflow IGPM": 60 * IMPERIAL_GALLON,
    "Inflow (USGPM)": 60 * US_GALLON,
    "Inflow in U.S. gallons per hour": US_GALLON,
    "Inflow (MGD)": 1e6 * US_GALLON / 24,
    "Inflow (MLD)": 1e6 / 24,
    "Inflow (ML/d)": 1e6 / 24,
    "Inflow (ml/min)": 0.06,
    "Inflow (MMbbl/d)": 1e6 * BARREL / 24,
    "Inflow (thousand barrels per day)": 1e3 * BARREL / 24,
    "Inflow (barrels a day)": BARREL / 24,
    "Inflow (acre-feet/day)": 43560 * CUBIC_FOOT / 24,
    "Inflow (quart/h)": US_GALLON / 4,
    "Inflow (cumecs)": 3.6e6,
    "Inflow, litres per minute": 60,
    "Inflow (l/m)": 60,
    "Inflow (avg, l/s)": 3600,
    "Inflow l/s (min)": 3600,
    "Inflow (m³ h⁻¹)": 1e3,
    "Inflow [10³ m³/d]": 1e6 / 24,
    "Inflow [1000 l/h]": 1e3,
    "Inflow (x1000) [l/h]": 1e3,
    "Inflow in thousands [l/h]": 1e3,
    "Inflow (m3/15min)": 4e3,
    "Inflow-m3/h": 1e3,
    "InflowLPM": 60,
    "FI-100 m3/h": 1e3,
    "FLOW (M3/HR)": 1e3,
    "Caudal (metros cúbicos por hora)": 1e3,
    "Zulauf (Kubikmeter pro Stunde)": 1e3,
    "Débit (m3/jour)": 1e3 / 24,
    "Расход, м3/ч": 1e3,
    "流量 (m3/時間)": 1e3,
}


@pytest.mark.parametrize("heading", LITRES_PER_HOUR)
def test_a_flow_is_converted_however_it_is_written(heading):
    name, unit = split_heading(heading)
    assert name
    assert conversion(unit, "l/h") == (pytest.approx(LITRES_PER_HOUR[heading], rel=1e-5), 0)


@pytest.mark.parametrize(
    ("given_unit", "wanted", "factor", "offset"),
    [
        ("kt/a", "t/h", 1000 / 8766, 0),
        ("ktpa", "t/d", 1000 / 365.25, 0),
        ("short tons/h", "kg/h", 2000 * POUND, 0),
        ("long tons per day", "kg/d", 2240 * POUND, 0),
        ("MT/h", "kg/h", 1000, 0),
        ("Nl/h", "Nm3/h", 1e-3, 0),
        ("°F", "K", 5 / 9, 459.67 * 5 / 9),
        ("K", "Δ°C", 1, 0),
        ("°F", "Δ°C", 5 / 9, 0),
        ("barg", "MPa", 0.1, 0.101325),
        ("kJ/(kmol °C)", "kJ/(kmol K)", 1, 0),
        ("€/kg", "EUR/t", 1000, 0),
        ("$/t", "USD/t", 1, 0),
        ("k€", "EUR", 1000, 0),
        ("per t", "EUR/kg", 1e-3, 0),
        ("drums/d", "drum/h", 1 / 24, 0),
        ("ppb", "ppm", 1e-3, 0),
        ("g/cm3", "kg/m3", 1000, 0),
    ],
)
def test_other_quantities(given_unit, wanted, factor, offset):
    assert conversion(given_unit, wanted) == pytest.approx((factor, offset))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Inflow (Mgal/d)", "thousand gal or million gal"),
        ("Inflow (mgal/d)", "ambiguous"),
        ("Inflow (MBPD)", "ambiguous"),
        ("Inflow [Mm3/d]", "ambiguous"),
        ("INFLOW (ML/MIN)", "millilitres or megalitres"),
        ("Inflow [Mt/a]", "ambiguous"),
        ("Inflow (m3/m)", "minute or a month"),
        ("Inflow [Nl/h]", "gas"),
        ("Inflow (SCFM)", "gas"),
        ("Inflow (normal m3/h)", "gas"),
        ("Inflow (XYZ)", "not a known unit"),
        ("Inflow [Fass]", "not a known unit"),
        ("Inflow Fass/h", "not a known unit"),
        ("Inflow m3/shift", "not a known unit"),
        ("Inflow (wet m3/h)", "not a known unit"),
        ("Inflow (thousands)", "not a known unit"),
        ("Inflow [l/h] (m3/h)", "not a known unit"),
        ("FI 100 m3/h", "not a known unit"),
    ],
)
def test_what_looks_like_a_unit_and_is_not_understood_must_be_declared(heading, words):
    with pytest.raises(UnitError, match=words) as refusal:
        conversion(split_heading(heading)[1], "l/h")
    assert refusal.value.is_unclear


@pytest.mark.parametrize(("unit", "wanted"), [("%", "m3"), ("kg/h", "l/h"), ("$/t", "EUR/t")])
def test_a_unit_of_something_else_is_no_matter_of_declaring_it(unit, wanted):
    with pytest.raises(UnitError, match="cannot be converted") as refusal:
        conversion(unit, wanted)
    assert not refusal.value.is_unclear


@pytest.mark.parametrize(
    "heading",
    ["FI-101 (PV)", "Inflow (forecast)", "max_changes_per_day", "Product G", "T", "min", "Tag"],
)
def test_a_name_or_a_remark_is_no_unit(heading):
    assert split_heading(heading) == (heading, None)
    assert not unexplained_brackets(heading)


def test_other_words_in_brackets_are_named():
    assert unexplained_brackets("Inflow (gross) [l/h] (FI-101)") == ["gross"]


def test_a_title_gives_each_flow_that_it_mentions():
    title = "Forecast of 17 March in US gallons per minute; the site uses l/h."
    assert flow_units_in(title) == ["US gallons per minute", "l/h"]


PIECES = [
    *"()[]/_^-. ,23%°x",
    "10",
    "0",
    "m",
    "M",
    "l",
    "h",
    "t",
    "gal",
    " per ",
    "cubic ",
    "imp",
    "°C",
    "€",
    "std",
]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_heading_is_converted_or_refused(heading):
    unit = split_heading(heading)[1]
    try:
        factor, _ = conversion(heading if unit is None else unit, "l/h")
    except UnitError:
        return
    assert factor > 0
