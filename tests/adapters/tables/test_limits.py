import zipfile
from io import BytesIO

import openpyxl
import pytest

from adapters.errors import InputError
from adapters.problem_file import load_problem
from tests.adapters.reading import read, workbook
from tests.support import DAY_A


def test_an_oversize_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**11)
    with pytest.raises(InputError, match="limit of 200 MB"):
        load_problem(DAY_A, [f"inflow={tmp_path / 'huge.csv'}"])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "1\n" * 3_000_001, "limit of 3,000,000 rows"),
        (lambda: "1," * 6000, "limit of 5,000 columns"),
        (lambda: "1" * 1_000_001, "line of more than"),
        (lambda: "[" * 100_000, "nested too deeply"),
        (lambda: workbook(Data=[[1]]).replace(b"workbook.xml", b"workbook.bin"), "another format"),
        (lambda: bytes(range(256)), "not a text file"),
        (lambda: workbook(Data=[["time", "inflow"]])[:-200], "cut off, damaged"),
    ],
)
def test_what_cannot_be_a_table_is_refused(tmp_path, make, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, make())


@pytest.mark.parametrize(
    ("megabytes", "cause"), [(510, "unpacks to more"), (20, "packed far more")]
)
def test_zip_bomb(tmp_path, megabytes, cause):
    buffer = BytesIO(workbook(Data=[["time", "inflow"]]))
    level = 1 if megabytes > 100 else 9
    with (
        zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED, compresslevel=level) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        for _ in range(megabytes):
            part.write(b" " * 10**6)
    with pytest.raises(InputError, match=cause):
        read(tmp_path, buffer.getvalue(), name="bomb.xlsx")


def test_a_stray_cell_in_the_far_corner_does_not_exhaust_memory(tmp_path):
    book, buffer = openpyxl.Workbook(), BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer)
    with pytest.raises(InputError, match="stray cells"):
        read(tmp_path, buffer.getvalue(), name="far.xlsx")
