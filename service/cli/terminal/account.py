"""The account of plant data on a terminal: how each file was read, and what was left out."""

from collections.abc import Iterable, Iterator
from typing import Any

from adapters.errors import listed
from adapters.problem_file import Account
from models.core.report import Fact
from service.cli.terminal.screen import show, show_facts

_LEFT_OUT = "left out: "


def show_accounts(accounts: Iterable[Account]) -> None:
    """Print a block for each file that a problem file names."""
    for account in accounts:
        show()
        named = [Fact("Field", account.key), Fact("File", account.file)]
        show_facts([*named, *reading_facts(account.how, account.value, account.unit)])


def account_data(account: Account) -> dict[str, Any]:
    """A file's account as JSON."""
    return {"key": account.key, "name": account.file, "unit": account.unit, "how": account.how}


def reading_facts(how: list[str], value: Any, unit: str | None) -> Iterator[Fact]:
    """What was used, what was left out, and what came of it."""
    yield Fact("Read as", "; ".join(it for it in how if not it.startswith(_LEFT_OUT)))
    if left_out := [it.removeprefix(_LEFT_OUT) for it in how if it.startswith(_LEFT_OUT)]:
        yield Fact("Left out", "; ".join(left_out))
    yield Fact("Gives", _summary(value, unit or ""))


def _summary(value: Any, unit: str) -> str:
    if isinstance(value, list) and value and all(isinstance(entry, float) for entry in value):
        start = ", ".join(f"{entry:.6g}" for entry in value[:3])
        span = f"{min(value):.6g} to {max(value):.6g} {unit}".strip()
        return (
            f"{len(value)} values from {span}, mean {sum(value) / len(value):.6g}, starting {start}"
        )
    if isinstance(value, dict) and any(isinstance(entry, dict) for entry in value.values()):
        return _lines([f"{name}: {_entry(entry)}" for name, entry in value.items()])
    if isinstance(value, list):
        return _lines([_entry(entry) for entry in value])
    return _entry(value) if isinstance(value, dict) else f"{_entry(value)} {unit}".strip()


def _lines(lines: list[str], most: int = 6) -> str:
    more = [f"and {len(lines) - most} more"] if len(lines) > most else []
    return "\n".join([*lines[:most], *more]) or "no rows"


def _entry(value: Any, is_inner: bool = False) -> str:
    if isinstance(value, dict):
        text = listed((f"{name} {_entry(inner, True)}" for name, inner in value.items()), 10)
    elif isinstance(value, list):
        text = listed(_entry(inner, True) for inner in value)
    else:
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    return f"({text})" if is_inner else text
