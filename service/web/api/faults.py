"""The faults of a request's body in plain words, in place of the validator's."""

from collections.abc import Mapping
from typing import Any

_AN_OBJECT = "must be a JSON object, sent with Content-Type: application/json"
_CAUSES = {
    "missing": "is missing",
    "model_attributes_type": _AN_OBJECT,
    "model_type": _AN_OBJECT,
    "dict_type": "must be a JSON object",
    "list_type": "must be a list",
    "float_type": "must be a number, without quotes or a unit",
    "finite_number": "must be a finite number",
    "int_type": "must be a whole number, without quotes",
    "string_type": "must be text, in quotes",
    "string_unicode": "has a character that is not valid",
    "string_too_short": "is empty",
    "string_too_long": "may have at most {max_length} characters",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
    "value_error": "{error}",
}


def fault_text(fault: Mapping[str, Any]) -> str:
    """One of Pydantic's errors as a field and a cause. A parameter keeps Pydantic's words."""
    (part, *path), sort = fault["loc"], fault["type"]
    if part != "body":
        return f"{fault['loc'][-1]}: {fault['msg']}"
    if sort == "json_invalid":
        return f"the request: is not valid JSON at character {path[0] + 1}."
    place = ".".join(str(it)[:50] for it in path) or "the request"
    if sort.startswith("date_"):
        return f"{place}: must be a date like 2026-03-02."
    cause = _CAUSES[sort].format(**fault.get("ctx", {})) if sort in _CAUSES else fault["msg"]
    return f"{place}: {cause}{'' if cause.endswith('?') else '.'}"
