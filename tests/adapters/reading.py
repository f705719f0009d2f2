"""Reading a day's inflow from a file made in a test."""

import json
from io import BytesIO

import openpyxl

from adapters.problem_file import load_problem
from tests.support import DAY_A, INFLOW, TIMES


def read(folder, content, settings=(), name="data.csv", **options):
    """The inflow and the warnings. `options` are what the source declares."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    reference = json.dumps({"file": str(path), **options})
    loaded = load_problem(DAY_A, [*settings, f"inflow={reference}"])
    return list(loaded.problem.inflow), loaded.warnings


def table(header="time,inflow", row="{t:%Y-%m-%d %H:%M},{v}", times=TIMES, values=INFLOW):
    """`row` is a format for the time `t`, the value `v`, `c` with a comma, and the index `i`."""

    def line(i, t, v):
        fields = {"i": i, "t": t, "v": v, "c": str(v).replace(".", ",")}
        return row(**fields) if callable(row) else row.format(**fields)

    lines = [line(i, *pair) for i, pair in enumerate(zip(times, values, strict=True))]
    return "\n".join([header, *lines] if header else lines) + "\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()
