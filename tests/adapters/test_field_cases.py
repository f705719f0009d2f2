"""Files in the forms that plants deliver, each with the result that it must give."""

import json

import pytest

from adapters.errors import InputError
from adapters.problem_file import load_problem
from models.core.solving import solve
from tests.support import CASES, answer, plantops

FIELD = CASES / "field"


@pytest.mark.parametrize("name", sorted(folder.name for folder in FIELD.iterdir()))
def test_a_field_case_gives_its_result(name):
    expected, file = (
        json.loads((FIELD / name / "expected.json").read_text()),
        FIELD / name / "problem.yaml",
    )
    if "exit" in expected:
        with pytest.raises(InputError) as refusal:
            load_problem(file)
        assert expected["mentions"] in str(refusal.value).replace(str(FIELD / name), "")
    elif "warns" in expected:
        assert any(expected["warns"] in warning for warning in load_problem(file).warnings)
    else:
        result = solve(load_problem(file).problem, time_limit=20)
        assert result.objective == pytest.approx(expected["objective"], rel=1e-4)


def test_check_prints_the_account_of_each_file():
    file = FIELD / "mass-to-volume" / "problem.yaml"
    said = plantops("check", file).stdout
    for words in ("inflow", "data.csv", "values in Inflow", "t/h at 850 kg/m3", "Europe/Berlin"):
        assert words in said
    assert "Warning" not in said
    [account] = answer("check", file)["files"]
    assert (account["key"], account["name"], account["unit"]) == ("inflow", "data.csv", "m3/h")
    assert "converted from t/h at 850 kg/m3" in account["how"]


def test_check_names_what_was_left_out():
    said = plantops("check", FIELD / "neighbour-bad" / "problem.yaml").stdout
    assert any(line.startswith("Left out") and "Turbidity" in line for line in said.splitlines())
