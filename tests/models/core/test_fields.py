"""The manual's tables are made from the fields, so each must say what it means."""

from typing import get_args

import pytest
from pydantic import BaseModel

from models.core.kinds import KINDS


def fields_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{name}", field
            yield from fields_of(field.annotation)
    for inner in get_args(annotation):
        yield from fields_of(inner)


@pytest.mark.parametrize("kind", KINDS)
def test_every_field_is_described(kind):
    fields = dict(fields_of(KINDS[kind].problem))
    assert len(fields) > 15
    assert [key for key, field in fields.items() if not field.description] == []


@pytest.mark.parametrize("kind", ["network", "batch-design", "retrofit", "flowsheet", "reuse"])
def test_readers_of_tables_are_told_the_currency(kind):
    frame = KINDS[kind].problem.frame
    assert frame({}).units["currency"] == "EUR"
    assert frame({"currency": "USD"}).units["currency"] == "USD"
