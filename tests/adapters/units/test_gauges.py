"""Levels as gauges give them, and flows by mass. The expected values are worked by hand."""

import json
from datetime import UTC, datetime

import pytest

from adapters.errors import InputError
from adapters.filling import fill
from adapters.problem_file import Draft, load_problem
from adapters.tables.options import ReadOptions
from adapters.tables.read import read_grids
from tests.adapters.reading import workbook

PLANT = {
    "kind": "storage",
    "start": "2026-03-17T06:00",
    "step_minutes": 60,
    "horizon_hours": 2,
    "unit": "m3",
    "tank": {"min": 20, "max": 180, "initial": 100},
    "recovery": {"max": 40},
    "burner": {"min": 0, "max": 10, "step": 1, "max_changes": 1},
    "inflow": 20,
}
# A lying tank: a quarter of the height holds a fifth of the contents.
LYING = "level [mm],volume [l]\n0,0\n1000,40000\n2000,100000\n3000,160000\n4000,200000\n"


@pytest.fixture
def plant(tmp_path):
    def write(tank=(), **fields):
        (tmp_path / "strapping.csv").write_text(LYING)
        tank = tank if isinstance(tank, str) else PLANT["tank"] | dict(tank)
        (tmp_path / "plant.json").write_text(json.dumps(PLANT | {"tank": tank} | fields))
        return tmp_path / "plant.json"

    return write


def reading(file, heading, value, **options):
    """What a source gives for the level, as a watched job reads it."""
    need = Draft.read(file).need_for("tank.initial", datetime(2026, 3, 17, 6, tzinfo=UTC))
    content, declared = (
        f"time,{heading}\n2026-03-17 06:00,{value}\n".encode(),
        ReadOptions(**options),
    )
    return fill(read_grids(content, "level.csv", declared, need.name), need, declared)


@pytest.mark.parametrize(
    ("tank", "heading", "value", "contents"),
    [
        ({"capacity": 200}, "Level [%]", 95, 190),
        ({"capacity": 200, "height": 4}, "Level (m)", 1, 50),
        ({"capacity": 200, "height": 4}, "Level in cm", 300, 150),
        ({"strapping": "strapping.csv"}, "Level [m]", 1.5, 70),
        ({"strapping": "strapping.csv"}, "Level [ft]", 10, 160 + 0.048 * 40),
        ({"strapping": "strapping.csv"}, "Level [m]", 4.1, 204),
        ({"strapping": "strapping.csv", "height": 4}, "Level %", 25, 40),
        (
            {"strapping": [{"percent": 0, "volume": 10}, {"percent": 100, "volume": 190}]},
            "Level %",
            25,
            55,
        ),
        ({"capacity": 200}, "Level [l]", 95000, 95),
    ],
)
def test_a_gauges_reading_becomes_the_contents(plant, tank, heading, value, contents):
    filled = reading(plant(tank), heading, value)
    assert filled.value == pytest.approx(contents)
    assert not filled.warnings


def test_a_gauge_that_states_no_unit_is_declared(plant):
    filled = reading(plant({"capacity": 200}), "Level", 95, unit="%")
    assert (filled.value, filled.warnings) == (190, [])


@pytest.mark.parametrize(
    ("tank", "heading", "advice"),
    [
        ({}, "Level [%]", "`tank.capacity`"),
        ({"capacity": 200}, "Level [m]", "`tank.height`"),
        ({"capacity": 200, "strapping": "strapping.csv"}, "Level [%]", "`tank.height`"),
        ({}, "Level [t]", "`density`"),
    ],
)
def test_a_refusal_names_what_the_plant_file_lacks_and_never_the_setting_unit(
    plant, tank, heading, advice
):
    with pytest.raises(InputError) as refusal:
        reading(plant(tank), heading, 50)
    assert advice in str(refusal.value)
    assert "`unit`" not in str(refusal.value)


def test_overriding_a_stated_unit_warns(plant):
    [warning] = reading(plant(), "Level [%]", 95, unit="m3").warnings
    assert "%" in warning and "m3" in warning


def test_a_tanks_sheet_may_give_levels_in_per_cent_beside_its_capacity(plant, tmp_path):
    rows = [
        ["min", 10, "%"],
        ["max", 90, "%"],
        ["initial", 1, "m"],
        ["capacity", 200000, "l"],
        ["height", 4, "m"],
    ]
    (tmp_path / "plant.xlsx").write_bytes(workbook(tank=rows))
    tank = load_problem(plant("plant.xlsx")).problem.tank
    assert (tank.min, tank.max, tank.initial) == pytest.approx((20, 180, 50))


def test_a_tanks_sheet_may_name_its_strapping_table(plant, tmp_path):
    rows = [
        ["min", 0.5, "m"],
        ["max", 3.5, "m"],
        ["initial", 2, "m"],
        ["strapping", "strapping.csv"],
    ]
    (tmp_path / "plant.xlsx").write_bytes(workbook(tank=rows))
    tank = load_problem(plant("plant.xlsx")).problem.tank
    assert (tank.min, tank.max, tank.initial) == pytest.approx((20, 180, 100))


@pytest.mark.parametrize(
    ("unit", "heading", "expected"),
    [("m3", "t/h", 17 / 0.85), ("t", "m3/h", 17 * 0.85), ("l", "kg/min", 1200)],
)
def test_density_turns_mass_into_volume_and_back(plant, tmp_path, unit, heading, expected):
    (tmp_path / "in.csv").write_text(
        f"time,inflow [{heading}]\n2026-03-17 06:00,17\n2026-03-17 07:00,17\n"
    )
    loaded = load_problem(plant(unit=unit, density=850, inflow="in.csv"))
    assert loaded.problem.inflow == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 0), (1, 120), (2, 100), (3, 200)], "must rise"),
        ([(0, 0), (1, 100), (1, 150), (3, 200)], "must rise"),
        ([(0, 0), (1, 100)], "must cover the tank's limits"),
        ([(1, 100)], "at least two rows"),
    ],
)
def test_a_strapping_table_that_cannot_be_true_is_refused(plant, rows, words):
    strapping = [{"level": level, "volume": volume} for level, volume in rows]
    with pytest.raises(InputError, match=words):
        load_problem(plant({"strapping": strapping}))


def test_a_density_in_other_units_than_kg_per_m3_is_doubted(plant):
    [caution] = load_problem(plant(density=0.85)).problem.cautions()
    assert "kg/m3" in caution
