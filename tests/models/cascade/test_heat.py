"""The heat balance, against closed forms."""

import pytest

from models.cascade.check import check
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from models.core.kinds import restore_problem
from models.core.solving import describe, solve
from tests.models.cascade.cascades import example, first_order
from tests.models.cascade.cascades import solved as solved_by
from tests.support import put


def solved(fields):
    return solved_by(fields, "local")


def warm(*reactors, **changes):
    """First order, fed at 20 °C with 4,000 kJ/K, and 50 K of adiabatic rise."""
    fields = first_order(len(reactors), solvent={"density": 1000, "heat_capacity": 4}, **changes)
    fields["reactions"]["main"]["heat_of_reaction"] = -200_000
    fields["feeds"]["fresh"]["temperature"] = 20
    fields["reactors"] = {f"r{n}": {"volume": 1} | it for n, it in enumerate(reactors, 1)}
    return fields


def temperatures(result):
    return [it["temperature"] for it in result.plan["reactors"].values() if it["running"]]


def test_adiabatic_tanks_warm_with_their_conversion_past_a_bypass():
    tank = {"adiabatic": True}
    assert temperatures(solved(warm(tank, tank | {"in_service": False}, tank))) == pytest.approx(
        [45, 57.5]
    )


def test_a_recycle_carries_heat_back():
    tank = {"adiabatic": True}
    result = solved(warm(tank, tank | {"liquid_to": {"r1": 0.5, "product": 0.5}}))
    left = 1 / (2 * 1.5**2 - 1)
    assert temperatures(result) == pytest.approx([20 + 50 * (1 - 1.5 * left), 20 + 50 * (1 - left)])


def test_a_cooled_tank_settles_between_its_coolant_and_the_adiabatic_temperature():
    cooling = {"area": 4, "transfer_coefficient": 3000, "coolant_temperature": 5}
    result = solved(warm({"cooling": cooling}))
    assert temperatures(result) == pytest.approx([(45 + 3 * 5) / 4])
    assert result.plan["profiles"]["r1"]["duty"] == pytest.approx(12_000 * 10)


@pytest.mark.parametrize(
    "reactor",
    [
        {"temperature": 30, "cooling": {"max_duty": 80_000}},
        {
            "temperature": 30,
            "cooling": {
                "ua": 4000,
                "coolant_temperature": {"min": 10, "max": 90},
                "holds_temperature": True,
            },
        },
        {"temperature": {"max": 50}, "adiabatic": True},
        {"cooling": {"ua": 4000, "coolant_temperature": 10, "max_duty": 80_000}},
    ],
    ids=["duty", "area", "temperature", "both"],
)
def test_what_can_be_removed_limits_the_conversion(reactor):
    """Each allows 120,000 kJ/h of reaction, which is a conversion of 0.6."""
    fields = warm(reactor | {"volume": {"max": 9}})
    result = solved(fields)
    assert result.objective == pytest.approx(0.6)
    tighter = put(fields, "reactions.main.heat_of_reaction", -201_000)
    faults = check(CascadeProblem.model_validate(tighter), CascadePlan(**result.plan)).violations
    assert "comes to" in "; ".join(faults)


def test_a_limit_on_the_duty_that_cannot_be_kept_is_named():
    result = solved(warm({"temperature": 30, "cooling": {"max_duty": 1000}}))
    assert "the cooling duty of r1 is 60000, above 1000" in result.diagnosis.message


def test_the_duty_may_be_priced():
    """The profit is 50 X - 0.0001 * 200,000 X - V, which is greatest where (1 + V)^2 = 30."""
    fields = warm({"volume": {"max": 9}, "temperature": 20}, objective="most_profit")
    fields["species"]["B"]["value"] = 1
    result = solved(fields | {"costs": {"reactor": "volume + 0.0001 * duty"}})
    assert result.plan["reactors"]["r1"]["volume"] == pytest.approx(30**0.5 - 1, rel=1e-5)


def test_a_gas_brings_and_takes_its_own_heat():
    gas = {"molar_mass": 2, "phase": "gas", "solubility": 0.1, "transfer": 40, "heat_capacity": 14}
    fields = {
        "product": "B",
        "species": {
            "A": {"molar_mass": 40, "heat_capacity": 2},
            "B": {"molar_mass": 42, "heat_capacity": 3},
            "G": gas,
        },
        "properties": {"density": "800 - 0.5 * temperature"},
        "reactions": {
            "main": {
                "stoichiometry": {"A": -1, "G": -1, "B": 1},
                "rate": "10 * c[G]",
                "heat_of_reaction": -9000,
            }
        },
        "feeds": {
            "liquid": {"flow": 400, "composition": {"A": 1}, "temperature": 20},
            "gas": {"flow": 20, "composition": {"G": 1}, "temperature": 80},
        },
        "reactors": {
            "idle": {"volume": 3, "in_service": False},
            "r": {"volume": 3, "pressure": 2, "adiabatic": True},
        },
    }
    assert temperatures(solved(fields)) == pytest.approx(
        [(800 * 20 + 280 * 80 + 4.8 * 9000) / 1080]
    )


def test_a_stored_problem_keeps_a_temperature_without_limits():
    problem = CascadeProblem.model_validate(warm({"adiabatic": True}))
    again = restore_problem(problem.model_dump(mode="json"))
    assert again.model_dump() == problem.model_dump() and temperatures(
        solve(again, "local")
    ) == pytest.approx([45])


def test_a_heat_in_the_wrong_unit_is_warned_of():
    fields = put(warm({"adiabatic": True}), "reactions.main.heat_of_reaction", -200)
    assert "multiplied by 1,000" in CascadeProblem.model_validate(fields).cautions()[0]


def test_williams_and_otto():
    problem = example("williams-otto")
    result = solve(problem, "local")
    assert result.objective == pytest.approx(190.98, abs=0.005)
    assert result.plan["feeds"]["B"]["flow"] == pytest.approx(4.787, abs=0.002)
    assert temperatures(result) == pytest.approx([89.7], abs=0.05)
    assert describe(problem, result.plan).facts[0].text == "190.98 USD/s"
