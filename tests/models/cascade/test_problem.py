import pytest

from adapters.errors import InputError
from tests.models.cascade.cascades import example


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("reactions.synthesis.stoichiometry.acid=-1", "does not balance"),
        ("reactions.synthesis.rate=k * c[NO]", "names k, which is not a known constant"),
        ("reactions.synthesis.rate=c[H2]", "not a known liquid or dissolved gas"),
        ("reactions.synthesis.rate=2 * acid", "write c[acid]"),
        ("reactions.synthesis.rate=open(1)", "may hold only numbers"),
        ("reactions.synthesis.rate_constant=2", "either `rate` or `rate_constant`"),
        ("properties.salt=viscosity", "depends on itself"),
        ("properties.density=1000 + c[acid]", "write the density in w[]"),
        ("constants.pressure=3", "already means something else"),
        ("species.NO.transfer=null", "both solubility and transfer"),
        ("product=acd", "did you mean acid?"),
        ("required_output=null", "required_output is needed for least_cost"),
        ("feeds.acid.composition.water=0.5", "adds up to 0.69"),
        ("feeds.hydrogen.composition={H2: 0.5, water: 0.5}", "mixes liquid and gas"),
        ("reactors.r2.temperature={min: 60, max: 50}", "60 is above the max, 50"),
        ("reactors.r2.temperature=warm", "must be a number or a range"),
        ("reactors.r2.volume=-4", "cannot be negative"),
        ("reactors.r2.liquid_to={r3: 0.7}", "add up to at most 0.7"),
        ("reactors.r2.liquid_to=r1", "never leads to `product`"),
        ("reactors.r2.liquid_to=r4", "r3 is reached by no liquid"),
        ("reactors.r2.gas_to=product", "not a known reactor, nor `vent`"),
        ("output_as=concentration", "only in a liquid with no `density`"),
        ("limits.purity.acid.max=4", "must be at most 1"),
    ],
)
def test_faults_are_named(setting, message):
    with pytest.raises(InputError) as error:
        example("six-reactors", setting)
    assert message in str(error.value)


def test_a_change_to_one_reactor_leaves_its_likes_alone():
    reactors = example("six-reactors", "reactors.r2.stirring.max=100").reactors
    assert [reactors[name].stirring.max for name in ("r1", "r2", "r3")] == [220, 100, 220]


def test_reactors_from_a_table(tmp_path):
    table = tmp_path / "reactors.csv"
    table.write_text(
        "Reactor;Volume [l];temperature.min;temperature.max [K]\nfirst;2,5;20;353,15\n"
    )
    [reactor] = example("two-tanks", f"reactors={table}").reactors.values()
    assert (reactor.volume.max, reactor.temperature.max) == (2.5, 80)


@pytest.mark.parametrize(
    ("name", "setting", "needed"),
    [
        (
            "two-tanks",
            "reactors.first.cooling={area: 2}",
            [
                "reactions.wanted.heat_of_reaction",
                "reactions.decay.heat_of_reaction",
                "solvent is needed",
                "feeds.fresh.temperature",
                "cooling.transfer_coefficient",
                "cooling.coolant_temperature",
            ],
        ),
        ("two-tanks", "objective=best_selectivity", ["required_output", "selectivity_on"]),
        ("two-tanks", "objective=most_profit", ["species.B.value"]),
        ("two-tanks", "costs.reactor=w[A]", ["`density`", "`composition`"]),
        ("two-tanks", "species.A.solubility=1", ["must be gas", "both solubility and transfer"]),
        (
            "williams-otto",
            "reactors.tank.adiabatic=true",
            ["species.G.heat_capacity", "feeds.B.temperature"],
        ),
        (
            "williams-otto",
            "feeds.B.flow={min: 3, max: 7, current: 1, max_move: 1}",
            ["too small to get from 1"],
        ),
        ("exothermic-tank", "reactors.tank.adiabatic=true", ["cannot go with `cooling`"]),
    ],
)
def test_all_that_a_field_needs_is_named_at_once(name, setting, needed):
    with pytest.raises(InputError) as error:
        example(name, setting)
    assert [it for it in needed if it not in str(error.value)] == []
