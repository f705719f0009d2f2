"""A page of headed lists as an A4 PDF in two columns. The type shrinks to keep it to one sheet."""

import warnings
from collections.abc import Iterator
from functools import lru_cache
from io import BytesIO
from typing import NamedTuple

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from adapters.exports.page import Page, Section

# All lengths are in points.
WIDTH, HEIGHT, MARGIN, GUTTER, HEAD, FOOT = 595, 842, 36, 18, 44, 30
COLUMN = (WIDTH - 2 * MARGIN - GUTTER) / 2
SIZES = (9.5, 9, 8.5, 8, 7.5, 7)  # what does not fit at the last goes on to more sheets
LEADING, LABEL_SHARE = 1.3, 0.42


class _Line(NamedTuple):
    label: str
    text: str = ""
    indent: float = 0.0  # of the text
    is_heading: bool = False


def page_as_pdf(page: Page) -> bytes:
    """The bytes of the file."""
    buffer = BytesIO()
    with warnings.catch_warnings(), PdfPages(buffer, metadata={"Title": page.title}) as pdf:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for size in SIZES:
            if len(columns := _columns(page, size)) <= 2:
                break
        for first in range(0, len(columns), 2):
            pdf.savefig(_sheet(page, columns[first : first + 2], size))
    return buffer.getvalue()


def _columns(page: Page, size: float) -> list[list[_Line]]:
    """A section that fits into one column is not split."""
    rows = int((HEIGHT - 2 * MARGIN - HEAD - FOOT) / (size * LEADING))
    columns: list[list[_Line]] = [[]]
    for section in page.sections:
        lines = list(_lines(section, size))
        if len(lines) <= rows < len(columns[-1]) + len(lines):
            columns.append([])
        for line in lines:
            if len(columns[-1]) >= rows:
                columns.append([])
            columns[-1].append(line)
        columns[-1].append(_Line(""))
    return columns


def _lines(section: Section, size: float) -> Iterator[_Line]:
    for part in _wrapped(section.title, COLUMN * 0.85, size):  # bold type is wider
        yield _Line(part, is_heading=True)
    for heading, facts in section.filled:
        if heading:
            yield _Line("", heading, is_heading=True)
        indent = min(COLUMN * LABEL_SHARE, max(_width(it.label, size) for it in facts) + 1) + size
        for fact in facts:
            labels = _wrapped(fact.label, indent - size, size)
            texts = _wrapped(fact.text, COLUMN - indent, size)
            for row in range(max(len(labels), len(texts))):
                yield _Line("".join(labels[row : row + 1]), "".join(texts[row : row + 1]), indent)


def _wrapped(text: str, room: float, size: float) -> list[str]:
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in paragraph.split():
            if lines[-1] and _width(f"{lines[-1]} {word}", size) > room:
                lines.append("")
            for letter in f" {word}" if lines[-1] else word:  # a long word is broken anywhere
                if _width(lines[-1] + letter, size) > room:
                    lines.append("")
                lines[-1] += letter
    return lines


def _width(text: str, size: float) -> float:
    return size * sum(map(_letter_width, text))


@lru_cache(maxsize=4096)
def _letter_width(letter: str) -> float:
    """In type of size 1. It is measured between two others, so that its spacing counts."""
    font = FontProperties(size=100)
    widths = [
        text_to_path.get_text_width_height_descent(it, font, False)[0]
        for it in (f"|{letter}|", "||")
    ]
    return float(widths[0] - widths[1]) / 100


def _sheet(page: Page, columns: list[list[_Line]], size: float) -> Figure:
    figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))

    def put(x: float, down: float, text: str, size: float, **style: str) -> None:
        if text:
            figure.text(x / WIDTH, 1 - down / HEIGHT, text, style, size=size, parse_math=False)

    title_size = min(13, 0.85 * (WIDTH - 2 * MARGIN) / _width(page.title, 1))
    put(MARGIN, MARGIN + 10, page.title, title_size, weight="bold")
    put(MARGIN, MARGIN + 24, page.subtitle, size)
    lefts = (MARGIN, MARGIN + COLUMN + GUTTER)
    for left, lines in zip(lefts, columns, strict=False):
        for row, line in enumerate(lines, 1):
            down = MARGIN + HEAD + row * size * LEADING
            if line.is_heading:
                put(left, down, line.label, size + 0.5, weight="bold")
                put(left, down, line.text, size - 0.5, weight="bold", color="#4d5b68")
            else:
                put(left, down, line.label, size, color="#4d5b68")
                put(left + line.indent, down, line.text, size)
    for left, signature in zip(lefts, page.signatures, strict=False):
        put(left, HEIGHT - MARGIN, f"{signature}: {'_' * 32}", size)
    return figure
