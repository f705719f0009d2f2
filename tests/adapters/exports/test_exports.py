"""Exports work from a report alone, so these use one that belongs to no kind."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta
from io import BytesIO, StringIO
from xml.etree import ElementTree

import openpyxl
import pytest

from adapters.errors import InputError
from adapters.exports.diff import Change, fact_changes, input_changes, table_changes
from adapters.exports.formats import exported
from adapters.files import write_file
from models.core.report import Chart, Column, Fact, Limit, Line, Report, Table
from tests.support import BERLIN

NAMES = ("=1+1", "+A1", "-2", "@SUM(A1)", "{=A1}", "mailto:x", "$\\bad{$ <b>&", "エチレン")
AUTUMN = datetime(2026, 10, 25, 2, 20, tzinfo=BERLIN)
TIMES = (AUTUMN, AUTUMN.replace(fold=1))
PRODUCTS = Table(
    "products",
    "=Products: [all]/'",
    (Column("=Name"), Column("Margin", "€", 1)),
    tuple((name, -2.25) for name in NAMES),
)
SHIFTS = Table("shifts", "Shifts", (Column("From"), Column("Rate")), tuple((t, 5.0) for t in TIMES))
CHART = Chart("=Stock", "t", TIMES, tuple(Line(name, (1, 2)) for name in NAMES), (Limit("max", 3),))
REPORT = Report("=Plan", (Fact("=Label", "=Text"),), (PRODUCTS, SHIFTS), (CHART,))


def csv_rows(table):
    return list(csv.reader(StringIO(exported(REPORT, {}, "csv", table).decode("utf-8-sig"))))


def test_csv_keeps_names_as_text_and_numbers_as_numbers():
    header, *rows = csv_rows(None)
    assert header == ["'=Name", "Margin [€]"]
    assert [row[0] for row in rows] == [*(f"'{name}" for name in NAMES[:4]), *NAMES[4:]]
    assert {row[1] for row in rows} == {"-2.25"}


def test_csv_tells_the_repeated_hour_apart():
    times = [row[0] for row in csv_rows("shifts")[1:]]
    assert times == ["2026-10-25T02:20:00+02:00", "2026-10-25T02:20:00+01:00"]
    with pytest.raises(InputError, match="did you mean shifts"):
        csv_rows("shift")


def test_a_workbook_has_no_formula_and_real_numbers_and_times():
    book = openpyxl.load_workbook(BytesIO(exported(REPORT, {}, "xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    summary, products, shifts = book.worksheets[:3]
    assert (summary["A1"].value, summary["B3"].value) == ("=Plan", "=Text")
    assert list(products.values)[1:] == [(name, -2.25) for name in NAMES]
    assert (products["B2"].number_format, products.freeze_panes) == ("#,##0.0", "A2")
    assert shifts["A2"].value == datetime(2026, 10, 25, 2, 20)
    assert [shifts[cell].number_format[-6:] for cell in ("A2", "A3")] == ['"CEST"', ' "CET"']


def test_pictures():
    assert exported(REPORT, {}, "png").startswith(b"\x89PNG")
    assert exported(REPORT, {}, "pdf").startswith(b"%PDF")
    texts = set(ElementTree.fromstring(exported(REPORT, {}, "svg")).itertext())
    assert texts >= {*NAMES, "max 3"}


def test_differences():
    rows = (("=1+1", 4.0), *PRODUCTS.rows[2:], ("new", 1.0))
    after = replace(
        REPORT, facts=(Fact("=Label", "other"),), tables=(replace(PRODUCTS, rows=rows), SHIFTS)
    )
    assert list(fact_changes(REPORT, after)) == [Change("=Label", "=Text", "other")]
    assert table_changes(REPORT, after, 0) == {
        "products": [
            Change("=1+1", "Margin [€] -2.2", "Margin [€] 4.0"),
            Change("+A1", "Margin [€] -2.2", None),
            Change("new", None, "Margin [€] 1.0"),
        ]
    }
    assert list(input_changes({"a": {"b": 1}, "c": [1, 2]}, {"a": {"b": 2}, "c": [1, 4]})) == [
        Change("a.b", "1", "2"),
        Change("c (1 of 2 differ)", "2 values, mean 1.5", "2 values, mean 2.5"),
    ]


def test_days_are_compared_by_the_clock():
    def day(start):
        return Report("", tables=(replace(SHIFTS, rows=((start, 5.0),)),))

    saturday = datetime(2026, 10, 24, 6, tzinfo=BERLIN)
    assert table_changes(day(saturday), day(saturday + timedelta(days=1)), 1) == {}


def test_a_failed_write_leaves_the_old_file_and_no_part_of_the_new(tmp_path):
    write_file(tmp_path / "plan.csv", b"old")
    with pytest.raises(TypeError):
        write_file(tmp_path / "plan.csv", "not bytes")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
