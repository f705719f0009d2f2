"""A page of headed lists, such as the handover, and that page as plain text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import wrap

from models.core.report import Fact

TEXT_WIDTH, WIDEST_LABEL, NARROW = 100, 30, 42  # in letters
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Section:
    """Lists under one title, each with a heading that may be empty."""

    title: str
    lists: tuple[tuple[str, tuple[Fact, ...]], ...]

    @property
    def filled(self) -> list[tuple[str, tuple[Fact, ...]]]:
        """The lists that have anything in them."""
        return [(heading, facts) for heading, facts in self.lists if facts]


@dataclass(frozen=True)
class Page:
    """What is printed, with lines for signatures at its foot."""

    title: str
    subtitle: str
    sections: tuple[Section, ...]
    signatures: tuple[str, ...] = ()

    @property
    def lines(self) -> int:
        """Roughly how many lines it takes in columns of half a sheet's width."""
        lists = [facts for section in self.sections for _, facts in section.filled]
        texts = (line for facts in lists for fact in facts for line in fact.text.split("\n"))
        return 2 * len(self.sections) + len(lists) + sum(1 + len(it) // NARROW for it in texts)


def page_as_text(page: Page) -> str:
    """The page for a terminal or a text file, without the control codes that either would obey."""
    lines = [page.title, page.subtitle]
    for section in page.sections:
        lines += ["", section.title]
        for heading, facts in section.filled:
            lines += [f"  {heading}"] if heading else []
            lines += _aligned(facts, "    " if heading else "  ")
    lines += ["", "    ".join(f"{it}: {'_' * 24}" for it in page.signatures)]
    return _CONTROL.sub("?", "\n".join(lines).rstrip() + "\n")


def _aligned(facts: tuple[Fact, ...], indent: str) -> Iterator[str]:
    width = min(WIDEST_LABEL, max(len(it.label) for it in facts)) + 2
    room = TEXT_WIDTH - len(indent) - width
    for fact in facts:
        parts = [part for line in fact.text.split("\n") for part in wrap(line, room)] or [""]
        yield f"{indent}{fact.label + '  ':{width}}{parts[0]}".rstrip()
        yield from (f"{indent}{'':{width}}{it}" for it in parts[1:])
