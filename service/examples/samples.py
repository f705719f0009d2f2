"""Telling the demo's sample data from a plant's own, and the demo's plants from any other."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from adapters.files import read_notes, write_notes
from service.site import Site

SAMPLES = Path(__file__).parent / "site" / "inbox"
MOST_CHANGES = 2  # values that someone may change to try the demo, before it is another plant


@cache
def samples() -> dict[str, set[bytes]]:
    """The values in each sample, by the name of its file."""
    return {path.name: _last_column(path.read_bytes()) for path in SAMPLES.glob("*/*.csv")}


def is_sample(name: str, content: bytes) -> bool:
    """Whether a file is a sample, on whichever dates. One saved over with other values is not."""
    values = _last_column(content) if name in samples() else set()
    return len(values) > 1 and values <= samples()[name]


def _last_column(content: bytes) -> set[bytes]:
    return {line.rpartition(b",")[2] for line in content.splitlines() if line}


def note_demo_plants(site: Site) -> None:
    """Remember a new site's plants as the ones that its samples belong to."""
    plants = dict(_plant(site, job) for job in site.settings.jobs)
    write_notes(site.lock_file("demo-plants"), plants)


def is_another_plant(site: Site, job: str) -> bool:
    """Whether the job's plant file has ceased to be the demo's. False if that cannot be told."""
    if not (plants := read_notes(site.lock_file("demo-plants"))):
        return False
    try:
        kind, present = _plant(site, job)
    except InputError:
        return False
    demo = plants.get(kind, {})
    changed = [key for key in demo | present if demo.get(key) != present.get(key)]
    return len(changed) > MOST_CHANGES


def _plant(site: Site, job: str) -> tuple[str, dict[str, str]]:
    """The kind of the job's plant file, and its values by key."""
    from service.site.plant_file import read_plant_file  # loads numpy, which a status need not

    draft, _ = read_plant_file(site, job)
    return draft.kind.name, dict(_values(draft.fields))


def _values(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _values(inner, f"{path}.{key}")
    else:
        yield path, str(value)
