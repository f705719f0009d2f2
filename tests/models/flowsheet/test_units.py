"""Each unit's default physics, against a closed form."""

import math

import pytest

from models.core.solving import solve
from tests.models.flowsheet.plants import AROMATICS, flowsheet

GASES = {"A": {"heat_capacity": 30}, "B": {"heat_capacity": 50}}
PRICES = {"steam": 10, "cooling": 1, "fuel": 5, "electricity": 0.1}


def feed(outlet, composition, flow=3600, temperature=300, pressure=1):
    return {
        "type": "feed",
        "outlet": outlet,
        "composition": composition,
        "flow": flow,
        "temperature": temperature,
        "pressure": pressure,
    }


def alone(unit, fed, leaving=("out",), components=GASES, method="enumeration", **more):
    units = {"unit": unit} | {f"feed-{it['outlet']}": it for it in fed}
    units |= {f"end-{it}": {"type": "product", "inlet": it} for it in leaving}
    result = solve(flowsheet(components=components, units=units, utilities=PRICES, **more), method)
    assert result.verified, result.diagnosis
    return result.plan["units"]["unit"], result.plan["streams"], result


def vapour_pressure(name, temperature):
    a, b, c = AROMATICS[name]["antoine"].values()
    return math.exp(a - b / (temperature + c)) / 7500.6168


def passage(kind, **fields):
    return {"type": kind, "inlet": "in", "outlet": "out", **fields}


def test_a_compressor_takes_true_power_and_its_losses_heat_the_gas():
    figures, streams, result = alone(
        passage("compressor"), [feed("in", {"A": 1})], streams={"out": {"pressure": 3}}
    )

    rise = 300 * (3 ** (0.3 / 1.3) - 1) / 0.75
    assert streams["out"]["temperature"] == pytest.approx(300 + rise)
    assert figures["power"] == pytest.approx(8.314 * 1.3 / 0.3 * rise)
    assert result.objective == pytest.approx(-figures["power"] * 8000 * 0.1)


def test_a_pump_lifts_and_a_valve_keeps_the_temperature():
    fed = [feed("in", {"A": 1})]

    assert alone(passage("pump"), fed, streams={"out": {"pressure": 2.5}})[0][
        "power"
    ] == pytest.approx(200)
    assert alone(passage("valve"), fed, streams={"out": {"pressure": 0.2}})[1]["out"][
        "temperature"
    ] == pytest.approx(300)


@pytest.mark.parametrize(
    ("kind", "temperature", "price"),
    [("heater", 350, 10), ("cooler", 250, 1), ("furnace", 350, 5 / 0.85)],
)
def test_heat_is_paid_by_the_gigajoule(kind, temperature, price):
    cost = {"fixed": 7, "per_size": 3, "exponent": 0.6}
    figures, _, result = alone(
        passage(kind, temperature=temperature, cost=cost), [feed("in", {"A": 0.5, "B": 0.5})]
    )

    assert figures["duty"] == pytest.approx(40 * 50)
    assert result.objective == pytest.approx(-2000 * 8000 * 3600e-6 * price - 7 - 3 * 2000**0.6)


def test_a_mixer_weighs_by_heat_capacity_and_may_throttle():
    fed = [feed("a", {"A": 1}), feed("b", {"B": 1}, temperature=400, pressure=2)]
    mixer = {"type": "mixer", "inlets": ["a", "b"], "outlet": "out"}

    assert alone(mixer | {"throttles": True}, fed)[1]["out"]["temperature"] == pytest.approx(362.5)
    units = {"mixer": mixer, "a": fed[0], "b": fed[1], "end": {"type": "product", "inlet": "out"}}
    refused = solve(flowsheet(components=GASES, units=units))
    assert refused.status == "infeasible"
    assert refused.diagnosis.limit in ("units.a.pressure", "units.b.pressure")


def test_an_exchanger_with_equal_sides_has_the_plain_mean():
    unit = {
        "type": "exchanger",
        "hot_inlet": "h",
        "hot_outlet": "h2",
        "cold_inlet": "c",
        "cold_outlet": "c2",
        "transfer_coefficient": 0.5,
    }
    fed = [feed("h", {"A": 1}, temperature=500), feed("c", {"A": 1})]

    figures, _, _ = alone(unit, fed, ["h2", "c2"], streams={"c2": {"temperature": 450}})

    assert figures == pytest.approx({"duty": 30 * 150, "area": 30 * 150 / 0.5 / 50})


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_plug_flow_follows_the_integrated_rate_law(order):
    rate = {"factor": 5, "activation_temperature": 1000, "order": order}
    reactions = {
        "r": {"key": "A", "changes": {"A": -2, "B": 2}, "heat_released": -1000, "rate": rate}
    }
    unit = passage("plug_flow_reactor", reaction="r", conversion=0.5)

    figures, streams, result = alone(unit, [feed("in", {"A": 1})], reactions=reactions)

    k, c = 5 * math.exp(-1000 / 300), 1000 / 8.314 / 300
    seconds = {0.5: 2 * (c**0.5 - (c / 2) ** 0.5) / k, 1: math.log(2) / k, 2: 1 / (k * c)}[order]
    assert figures["volume"] == pytest.approx(seconds / c, rel=1e-5)
    assert streams["out"]["flows"] == pytest.approx({"A": 1800, "B": 1800})
    assert [(it["category"], it["amount"]) for it in result.plan["breakdown"]] == [
        ("steam", pytest.approx(-500 * 28.8 * 10))
    ]


def test_a_binary_flash_follows_raoults_law():
    unit = {"type": "flash", "inlet": "in", "vapour": "v", "liquid": "l"}
    fed = [feed("in", {"benzene": 0.5, "toluene": 0.5}, temperature=368, pressure=0.101)]

    figures, _, _ = alone(unit, fed, "vl", AROMATICS)

    light, heavy = (vapour_pressure(it, 368) for it in ("benzene", "toluene"))
    x = (0.101 - heavy) / (light - heavy)
    assert figures["vapour_fraction"] == pytest.approx((0.5 - x) / (x * light / 0.101 - x))


def test_a_flash_cannot_boil_a_cold_liquid():
    units = {
        "feed": feed("in", {"benzene": 0.5, "toluene": 0.5}, pressure=0.101),
        "drum": {"type": "flash", "inlet": "in", "vapour": "v", "liquid": "l"},
        **{it: {"type": "product", "inlet": it} for it in "vl"},
    }

    result = solve(flowsheet(components=AROMATICS, units=units), "enumeration")

    assert result.diagnosis.limit in ("units.feed.temperature", "units.feed.pressure")


def test_a_column_follows_fenske_and_pays_for_its_reflux():
    unit = {
        "type": "column",
        "inlet": "in",
        "top": "t",
        "bottom": "b",
        "light_key": "benzene",
        "heavy_key": "xylene",
        "pressure": 0.1,
        "recovery": {"benzene": 0.99, "xylene": 0.02},
    }
    fed = [feed("in", {"benzene": 0.4, "toluene": 0.2, "xylene": 0.4})]

    figures, streams, _ = alone(unit, fed, "tb", AROMATICS)

    def volatility(name):
        ends = (streams[it]["temperature"] for it in "tb")
        return (
            math.prod(vapour_pressure(name, it) / vapour_pressure("xylene", it) for it in ends)
            ** 0.5
        )

    stages, top = math.log(99 * 49) / math.log(volatility("benzene")), streams["t"]["flows"]
    assert streams["t"]["temperature"] == pytest.approx(352.83, abs=0.01)
    assert figures["min_stages"] == pytest.approx(stages)
    assert top["toluene"] / (720 - top["toluene"]) == pytest.approx(
        volatility("toluene") ** stages / 49
    )
    boiled = sum(AROMATICS[name]["latent_heat"] * flow for name, flow in top.items()) / 3600
    assert figures["duty"] == pytest.approx(
        (1 + 1.2 / 0.4 / (volatility("benzene") - 1)) * boiled, rel=1e-5
    )


def test_a_membrane_needs_the_logarithmic_mean():
    unit = {
        "type": "membrane",
        "inlet": "in",
        "permeate": "p",
        "retentate": "r",
        "permeance": {"A": 2},
        "recovery": {"A": 0.5},
    }

    figures, _, _ = alone(
        unit, [feed("in", {"A": 0.5, "B": 0.5})], "pr", streams={"p": {"pressure": 0.1}}
    )

    ends = 0.5 - 0.1, 1 / 3 - 0.1
    assert figures["area"] == pytest.approx(
        900 / 2 / ((ends[0] - ends[1]) / math.log(ends[0] / ends[1])), rel=3e-4
    )


@pytest.mark.parametrize(("factor", "left"), [(1.0, 1 / 4), (2.0, 1 / 15)])
def test_an_absorber_follows_kremser(factor, left):
    unit = {
        "type": "absorber",
        "gas_inlet": "g",
        "solvent": "s",
        "gas_outlet": "g2",
        "liquid_outlet": "s2",
        "key": "benzene",
        "absorption_factor": factor,
        "temperature": 300,
        "trays": 6,
        "tray_efficiency": 0.5,
    }
    components = AROMATICS | {"methane": {"antoine": {"a": 15.2243, "b": 897.84, "c": -7.16}}}
    fed = [feed("g", {"methane": 0.99, "benzene": 0.01}), feed("s", {"xylene": 1}, flow={})]

    _, streams, _ = alone(unit, fed, ["g2", "s2"], components)

    assert streams["g2"]["flows"]["benzene"] == pytest.approx(36 * left)
    assert streams["s"]["flows"]["xylene"] == pytest.approx(
        3600 * factor * vapour_pressure("benzene", 300)
    )


def test_a_splitter_may_have_every_share_given():
    unit = {
        "type": "splitter",
        "inlet": "in",
        "outlets": ["x", "y"],
        "shares": {"x": 0.3, "y": 0.7},
    }

    _, streams, result = alone(unit, [feed("in", {"A": 0.5, "B": 0.5})], "xy", method="auto")

    assert streams["y"]["flows"] == pytest.approx({"A": 1260, "B": 1260})
    assert result.status == "optimal"
