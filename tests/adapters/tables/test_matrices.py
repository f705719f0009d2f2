"""Tables keyed by two names, as grids and as lists. All are synthetic."""

import json

import pytest

from adapters.errors import InputError
from tests.adapters.reading import workbook
from tests.adapters.tables.reading import clean, records

CHANGEOVERS = "campaigns.reactors.kettle.changeovers"
DAYS = {"white": {"yellow": {"days": 1}}, "yellow": {"white": {"days": 3}}}
COSTS = {"white": {"yellow": {"cost": 200}}, "yellow": {"white": {"cost": 900}}}
BOTH = {
    "white": {"yellow": {"days": 1, "cost": 200}},
    "yellow": {"white": {"days": 3, "cost": 900}},
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from/to,white,yellow\nwhite,,1\nyellow,3,", DAYS),
        ("from,white,yellow\nwhite,-,1\nyellow,3,x", DAYS),
        (",white,yellow\nwhite,,1\nyellow,3,", DAYS),
        ("to\\from,white,yellow\nwhite,,3\nyellow,1,", DAYS),
        ("Changeovers\n,,To,\n,,white,yellow\nFrom,white,,1\n,yellow,3,", DAYS),
        (",,From,\n,,white,yellow\nTo,white,,3\n,yellow,1,", DAYS),
        ("from,to,value\nwhite,yellow,1\nyellow,white,3", DAYS),
        ("from,to,changeover time,changeover_cost\nwhite,yellow,1,200\nyellow,white,3,900", BOTH),
        ("Details,Values,\nfrom,white,yellow\n---,---,---\nwhite,,1\nyellow,3,", DAYS),
        ("hours,white,yellow\nwhite,,24\nyellow,72,", DAYS),
        ("from / to [h],white,yellow\nwhite,,24\nyellow,72,", DAYS),
        ("Changeover times in hours\n\n,white,yellow\nwhite,,24\nyellow,72,", DAYS),
        (",white [h],yellow [d]\nwhite,,1\nyellow,72,", DAYS),
        (",white,yellow\nwhite,,24 h\nyellow,3 d,", DAYS),
        ("cost,white,yellow\nwhite,,200\nyellow,900,", COSTS),
        ("Changeovers (k€)\n,white,yellow\nwhite,,0.2\nyellow,0.9,", COSTS),
        (",white,yellow\nwhite,,€200\nyellow,€900,", COSTS),
        ("from,white.days,yellow.days\nwhite,,1\nyellow,3,", DAYS),
        ("from,white days,yellow_days\nwhite,,1\nyellow,3,", DAYS),
        ("from,white.days [h],yellow.days [h]\nwhite,,24\nyellow,72,", DAYS),
        (",white.days,white.cost,yellow.days,yellow.cost\nwhite,,,1,200\nyellow,3,900,,", BOTH),
        (",white,,yellow,\nfrom,days,cost,days,cost\nwhite,,,1,200\nyellow,3,900,,", BOTH),
        (
            "days,white,yellow\nwhite,,1\nyellow,3,\n\ncost,white,yellow\nwhite,,200\nyellow,900,",
            BOTH,
        ),
        (
            "Days\n,white,yellow\nwhite,,1\nyellow,3,\n\nCost\n,white,yellow\nwhite,,200\nyellow,900,",
            BOTH,
        ),
        ("from,to,days,cost\nwhite,yellow,1,200\nyellow,white,3,900\nwhite,white,,", BOTH),
        ("Cost [EUR];To;From;Hours;Note\n200;yellow;white;24;\n900;white;yellow;72;boil", BOTH),
        ("From product,To product,Duration (h)\nwhite,yellow,24\nyellow,white,72", DAYS),
        ("To mode,From mode,days\nyellow,white,1\nwhite,yellow,3", DAYS),
        ("from,to,days\n101,102,1\n,103,2", {"101": {"102": {"days": 1}, "103": {"days": 2}}}),
        (
            "from,101,102\n101,,1\n102,3,",
            {"101": {"102": {"days": 1}}, "102": {"101": {"days": 3}}},
        ),
        (",No. 1,No. 2\nNo. 1,,1\nNo. 2,,", {"No. 1": {"No. 2": {"days": 1}}}),
        (",A (HDPE),B.days\nB,2,\nA (HDPE),,", {"B": {"A (HDPE)": {"days": 2}}}),
        (json.dumps(BOTH), BOTH),
        (json.dumps([{"from": "a", "to": "b", "days": 2}]), {"a": {"b": {"days": 2}}}),
        (
            workbook(
                Costs=[
                    [],
                    [None, None, "white", "yellow"],
                    [None, "white", None, 200],
                    [None, "yellow", 900],
                ]
            ),
            COSTS,
        ),
    ],
)
def test_changeovers(text, expected):
    assert clean(CHANGEOVERS, text) == expected


def test_a_grid_of_large_numbers_must_say_what_they_are():
    text = ",white,yellow\nwhite,,200\nyellow,900,"
    with pytest.raises(InputError, match="days, cost in its corner, or as the setting `column`"):
        records(CHANGEOVERS, text)
    assert clean(CHANGEOVERS, text, column="cost") == COSTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,days\na,b,1\na,b,2", "row 3: a.b.days is given twice"),
        ("from,to,days,cots\na,b,1,2", "did you mean cost"),
        ("from,to,days\na,,1", "row 2: has no name"),
        ("from,a.days,b.dyas\na,,1\nb,2,", "dyas"),
        ("from,to,cost [USD]\na,b,1", "`currency` is EUR"),
    ],
)
def test_faults_in_changeovers(text, cause):
    with pytest.raises(InputError, match=cause):
        records(CHANGEOVERS, text)


def test_a_dash_between_two_modes_is_not_taken_for_a_free_changeover():
    assert clean(CHANGEOVERS, ",a,b\na,-,-\nb,1,-")["a"] == {"b": {"days": "-"}}  # not a number


POOLS = {"petrol": {"inputs": {"naphtha": {}, "mtbe": {}}}, "fuel": {"inputs": {"resid": {}}}}
COSTED = {
    "petrol": {"inputs": {"naphtha": {"cost": 0}, "mtbe": {"cost": 4}}},
    "fuel": {"inputs": {"resid": {"cost": 1}}},
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pool,input\npetrol,naphtha\npetrol,mtbe\nfuel,resid", POOLS),
        ("product,pool\nnaphtha,petrol\nresid,fuel\nmtbe,petrol", POOLS),
        ("pool,input,cost\npetrol,naphtha,\n,mtbe,\nfuel,resid,", POOLS),
        ('name,inputs\npetrol,"naphtha, mtbe"\nfuel,resid', POOLS),
        ("pool,naphtha,mtbe,resid\npetrol,x,X,\nfuel,no,-,yes", POOLS),
        ("pool,naphtha,mtbe,resid\npetrol,1,1,0\nfuel,0,0,1", POOLS),
        ("input,petrol,fuel\nnaphtha,x,\nmtbe,x,\nresid,,x", POOLS),
        ("name,inputs.naphtha,inputs.mtbe,inputs.resid\npetrol,x,x,\nfuel,,,x", POOLS),
        (json.dumps({"petrol": {"inputs": ["naphtha", "mtbe"]}, "fuel": POOLS["fuel"]}), POOLS),
        ("pool,input,cost\npetrol,naphtha,0\npetrol,mtbe,4\nfuel,resid,1", COSTED),
        ("pool,component,cost\npetrol,naphtha,0\npetrol,mtbe,4\nfuel,resid,1", COSTED),
        ("cost,naphtha,mtbe,resid\npetrol,0,4,\nfuel,,,1", COSTED),
        ("name,naphtha.cost,mtbe.cost,resid.cost\npetrol,0,4,\nfuel,,,1", COSTED),
        (
            "name,inputs.naphtha.cost,inputs.mtbe.cost,inputs.resid.cost\npetrol,0,4,\nfuel,,,1",
            COSTED,
        ),
        (
            "pool,site,input,max share [%]\npetrol,north,mtbe,0.5\npetrol,north,naphtha,\nidle,,,",
            {
                "petrol": {
                    "site": "north",
                    "inputs": {"mtbe": {"max_share": 0.005}, "naphtha": {}},
                },
                "idle": {},
            },
        ),
    ],
)
def test_pools(text, expected):
    assert clean("network.pools", text) == expected


def test_a_grid_of_numbers_for_pools_needs_the_setting():
    text = "pool,naphtha,mtbe,resid\npetrol,0,4,\nfuel,,,1"
    with pytest.raises(InputError, match="`column`"):
        records("network.pools", text)
    assert clean("network.pools", text, column="inputs.cost") == COSTED


def step(stage, hours, size_factor):
    return {"stage": stage, "hours": hours, "size_factor": size_factor}


RECIPES = {
    "A": {"demand": 400, "recipe": [step("mixer", 8, 2), step("dryer", 20, 3)]},
    "B": {"demand": 200, "recipe": [step("dryer", 4, 6)]},
}


@pytest.mark.parametrize(
    "text",
    [
        "product,demand,stage,hours,size_factor\nA,400,mixer,8,2\nA,400,dryer,20,3\nB,200,dryer,4,6",
        "product,demand,step,stage,hours,size_factor\nA,400,1,mixer,8,2\n,,2,dryer,20,3\nB,200,1,dryer,4,6",
        (
            "name,demand,mixer.hours,mixer.size_factor,dryer.hours,dryer.size_factor\n"
            "A,400,8,2,20,3\nB,200,,,4,6"
        ),
        (
            ",,mixer,,dryer,\nname,demand,hours,size factor,hours,size factor\n"
            "A,400,8,2,20,3\nB,200,,,4,6"
        ),
        "name,demand,recipe.1.stage,recipe.1.hours,recipe.1.size_factor,recipe.2.stage,"
        "recipe.2.hours,recipe.2.size_factor\nA,400,mixer,8,2,dryer,20,3\nB,200,,,,dryer,4,6",
        json.dumps(RECIPES),
        json.dumps([{"name": name, **product} for name, product in RECIPES.items()]),
    ],
)
def test_recipes(text):
    assert clean("batch-design.products", text) == RECIPES


def test_rows_of_one_thing_must_agree():
    text = "product,demand,stage,hours,size_factor\nA,400,mixer,8,2\nA,500,dryer,20,3"
    with pytest.raises(InputError, match=r"row 3: A\.demand is given twice"):
        records("batch-design.products", text)


CLEANING = {"A": {"B": 2}, "B": {"A": 1.5}}
RATES = {"one": {"rates": {"a": 10}}, "two": {"rates": {"a": 4, "b": 6}}}
PRICES = {"rail": {"product": "oil", "price": {"jan": 5, "feb": 6}}}


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("batch-design.cleanup_hours", "from,to,hours\nA,B,2\nB,A,1.5", CLEANING),
        ("batch-design.cleanup_hours", "from,to,minutes\nA,B,120\nB,A,90", CLEANING),
        ("batch-design.cleanup_hours", "minutes,A,B\nA,-,120\nB,90,-", CLEANING),
        (
            "batch-design.cleanup_hours",
            "from,A,B,Total\nA,,2,2\nB,1.5,,1.5\nTotal,1.5,2,3.5",
            CLEANING,
        ),
        ("campaigns.reactors.r.modes", "mode,product,rate\none,a,10\ntwo,a,4\ntwo,b,6", RATES),
        ("campaigns.reactors.r.modes", "mode,a,b\none,10,\ntwo,4,6", RATES),
        (
            "campaigns.reactors",
            "reactor,mode,product,rate\nR,one,a,10\nR,two,a,4\nR,two,b,6",
            {"R": {"modes": RATES}},
        ),
        (
            "campaigns.reactors",
            "reactor,from,to,days\nR,white,yellow,1\nR,yellow,white,3",
            {"R": {"changeovers": DAYS}},
        ),
        ("network.markets", "name,product,period,price\nrail,oil,jan,5\nrail,oil,feb,6", PRICES),
        ("network.markets", "name,product,price,\n,,jan,feb\nrail,oil,5,6", PRICES),
        (
            "network.processes",
            "process,plant,input,amount [kg]\nmix,P,a,600\nmix,P,b,400",
            {"mix": {"plant": "P", "inputs": {"a": 0.6, "b": 0.4}}},
        ),
        (
            "network.products",
            "product,quality,value\noil,sulphur,2.8\noil,density,0.9",
            {"oil": {"qualities": {"sulphur": 2.8, "density": 0.9}}},
        ),
        (
            "reuse.sinks",
            "name,flow,impurity,max_inlet\nwash,5,salt,20\nwash,5,oil,1",
            {"wash": {"flow": 5, "max_inlet": {"salt": 20, "oil": 1}}},
        ),
        (
            "cascade.reactions",
            "reaction,rate_constant,A,B\nmain,2,-1,1",
            {"main": {"rate_constant": "2", "stoichiometry": {"A": -1, "B": 1}}},
        ),
    ],
)
def test_other_tables_with_two_names(key, text, expected):
    assert clean(key, text) == expected
