import json

import pytest

from adapters.errors import InputError
from adapters.problem_file import load_problem
from tests.models.network.networks import one_plant, small_complex


@pytest.fixture
def load(tmp_path):
    def loaded(fields, *settings, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        (file := tmp_path / "plant.json").write_text(json.dumps(fields | {"kind": "network"}))
        return load_problem(file, settings).problem

    return loaded


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("processes.split-a.outputs.a=0.9", "split-a does not balance: it takes 1 but gives 1.1"),
        ("processes.split-a.outputs.a=0.7", "put what is burned or lost under `loss`"),
        ("processes.split-a.plant=spliter", "not a known plant; did you mean splitter?"),
        ("processes.split-a.outputs={a in rst: 1}", "names rst, which is not a known pool"),
        ("processes.split-a.outputs={rest: 1}", "as `PRODUCT in rest`"),
        ("processes.split-a.inputs.steam=0", "belongs under `utilities`"),
        ("processes.light-mild.mode=null", "light-mild.mode is missing"),
        ("transports.cut-barge.product=steam", "steam is a utility and cannot be transported"),
        ("transports.cut-barge.max=null", "a route with a min needs it"),
        ("transports.cut-barge.destination=x", "the same as its origin"),
        ("markets.a.site=null", "markets.a.site is missing"),
        ("markets.a.price=[1, 2, 3]", "markets.a.price has 3 values, but the plan has 2 periods"),
        ("markets.a.price=[1, high]", "markets.a.price[2] must be a number, not 'high'"),
        ("markets.a.price={one: 1}", "has no value for two"),
        ("markets.a.price={one: 1, too: 2, other: 3}", "names too, which is not a period"),
        ("markets.a.max=-1", "markets.a.max must be at least 0"),
        ("markets.olefin.max=[20, 1]", "is above the max in two, 1"),
        ("purchases.cut.composition={a: 0.5}", "adds up to 0.5, not 1"),
        ("stocks.cut.composition={}", "stocks.cut.composition is missing"),
        ("stocks.cut.closing=99", "closing 99 is above max"),
        ("pools.cut.composition_max.a=50", "is a share and must be at most 1"),
        ("products.b.qualities={}", "needs a value of octane for b"),
        ("pools.a={}", "pools.a is also the name of a product"),
        ("plants.cracker.max=null", "a plant with modes needs it"),
        ("plants.cracker.severity_min=0.7", "above the sharpest mode"),
        ("horizon_months=3", "cannot be given together with periods"),
        ("periods={}", "periods is missing"),
    ],
)
def test_faults_are_named(load, setting, message):
    with pytest.raises(InputError) as error:
        load(small_complex(0), setting)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("setting", "caution"),
    [
        ("processes.split-a.outputs.a=0.799", "split-a are off balance by 0.1 %"),
        ("markets.a.product=b", "Nothing at x takes a, so split-a cannot run."),
        ("purchases.steam.site=y", "Nothing at x supplies steam"),
        ("processes.split-b.inputs={b: 1}", "splitter has no process for b in cut"),
    ],
)
def test_cautions(load, setting, caution):
    assert caution in " ".join(load(small_complex(0), setting).cautions())


def test_calendar_periods_follow_the_clock(load):
    fields = one_plant(periods={}, start="2026-03-28T06:00", timezone="Europe/Berlin")
    months, weeks = (load(fields, f"horizon_{unit}=2").calendar for unit in ("months", "weeks"))
    assert [(it.name, it.hours) for it in months] == [("2026-03", 95), ("2026-04", 720)]
    assert [(it.name, it.hours) for it in weeks] == [("2026-W13", 47), ("2026-W14", 168)]


@pytest.mark.parametrize(
    ("text", "prices"),
    [
        ("month,price\n2026-02,1\n2026-03,210\n2026-04,220\n", [210, 220]),
        ("month;price\n2026-04-01;220,5\n2026-03-01;210\n", [210, 220.5]),
        ("price\n210\n220\n", [210, 220]),
        ("Spot price in March\n210\n", [210, 210]),
        ("time,price\n2026-03-02 05:00,190\n2026-03-02 05:45,210\n", [210, 210]),
    ],
)
def test_a_value_by_period_from_a_file(load, text, prices):
    fields = one_plant(periods={}, start="2026-03-02T06:00", horizon_months=2)
    problem = load(fields, "markets.spot.price=prices.csv", prices=text)
    assert [problem.at(problem.markets["spot"].price, t) for t in (0, 1)] == prices


def test_tables_from_files(load):
    problem = load(
        one_plant(markets="markets.csv", processes="recipes.csv", periods="periods.csv"),
        markets="Market,Product,price.first,price.second,Max [t/d]\nspot,product,200,210,48\n",
        recipes="name,plant,inputs.feed,outputs.product,loss\nrun,unit,1,0.8,0.2\n",
        periods="period,days\nfirst,1\nsecond,2\n",
    )
    market = problem.markets["spot"]
    assert (problem.at(market.price, 1), market.max, problem.calendar[1].hours) == (210, 2, 48)
    assert problem.processes["run"].outputs == {"product": 0.8}


def test_a_huge_network_is_refused(load):
    markets = {f"m{n}": {"product": "product", "price": 1} for n in range(1300)}
    with pytest.raises(InputError, match="the limit is 500,000"):
        load(one_plant(periods={}, start="2026-01-01", horizon_weeks=400, markets=markets))
