"""Cells that a workbook shows in per cent. It stores 95 % as 0.95, and calamine gives only that."""

import re
import zipfile
from typing import Any

_MARK = "\ue000"  # a private character, which stands before such a number while it is text
_BUILT_IN = {b"9", b"10"}
_FORMAT = re.compile(rb"<(?:\w+:)?numFmt\s[^>]*>")
_STYLES = re.compile(rb"<(?:\w+:)?cellXfs\b.*?</(?:\w+:)?cellXfs>", re.DOTALL)
_STYLE = re.compile(rb"<(?:\w+:)?xf\b[^>]*>")
_LITERAL = re.compile(rb'&quot;.*?&quot;|"[^"]*"|[\\_*].')  # a % in these is only printed


class Percentage(float):
    """The stored number of such a cell: 0.95 where the user sees 95 %."""


def percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The numbers of a workbook's cell styles that show per cent."""
    name = next((it for it in archive.namelist() if it.endswith("styles.xml")), None)
    text = archive.read(name) if name else b""
    formats = _BUILT_IN | {
        _attribute(tag, b"numFmtId")
        for tag in _FORMAT.findall(text)
        if b"%" in _LITERAL.sub(b"", _attribute(tag, b"formatCode"))
    }
    styles = _STYLE.findall(b"".join(_STYLES.findall(text)))
    return {b"%d" % n for n, tag in enumerate(styles) if _attribute(tag, b"numFmtId") in formats}


def with_marked_percentages(sheet: bytes, styles: set[bytes]) -> bytes:
    """A sheet's XML with each number in one of these styles as marked text."""
    cell = (
        rb'<((?:\w+:)?c(?: r="\w+")?) s="(?:%b)"(?: t="n")?>' % b"|".join(styles)
        + rb"(?:<(?:\w+:)?f[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>))?(<(?:\w+:)?v>)(?=[-\d])"
    )
    return re.sub(cell, rb'<\1 t="str">\2' + _MARK.encode(), sheet)


def unmarked(cell: Any) -> Any:
    """A cell as calamine gives it, or a `Percentage` if it was marked."""
    if isinstance(cell, str) and cell.startswith(_MARK):
        try:
            return Percentage(cell[1:])
        except ValueError:
            return cell
    return cell


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb"\s%b=([\"'])(.*?)\1" % name, tag)
    return found[2] if found else b""
