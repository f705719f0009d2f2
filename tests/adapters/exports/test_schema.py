import json
from functools import cache

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from models.core.kinds import KINDS
from service.examples import DEMO_SITE, PROBLEMS
from tests.support import CASES, answer, plantops, put

FILES = [*PROBLEMS.glob("*.yaml"), *DEMO_SITE.glob("plants/*"), *CASES.glob("*/*.yaml")]


@cache
def validator(kind):
    return Draft7Validator(answer("schema", kind))


def as_written(path):
    """As an editor reads it."""
    return json.loads(json.dumps(YAML(typ="safe").load(path), default=str))


def faults(fields):
    return [it.message[:200] for it in validator(fields["kind"]).iter_errors(fields)]


@pytest.mark.parametrize("kind", KINDS)
def test_every_file_that_we_have_fits_its_schema_as_written(kind):
    Draft7Validator.check_schema(validator(kind).schema)
    files = [it for it in FILES if f"kind: {kind}\n" in it.read_text("utf-8")]
    assert files
    assert {it.name: found for it in files if (found := faults(as_written(it)))} == {}


@pytest.mark.parametrize(
    ("example", "key", "value"),
    [
        ("storage-day", "tank.maximum", 260),
        ("storage-day", "tank.max", "high"),
        ("storage-day", "step_minutes", 0),
        ("storage-day", "burner", {"min": 40}),
        ("cascade-two-tanks", "objective", "most"),
        ("flowsheet-hda", "units.benzene.type", "tank"),
        ("reuse-small", "processes.washer.max_inlet.salt", "low"),
    ],
)
def test_a_mistake_does_not(example, key, value):
    assert faults(put(as_written(PROBLEMS / f"{example}.yaml"), key, value))


def test_an_unknown_kind_is_met_with_the_nearest():
    done = plantops("schema", "storge")
    assert (done.returncode, "storage" in done.stderr) == (2, True)
