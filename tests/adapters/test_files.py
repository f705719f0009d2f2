from pathlib import Path

import pytest

from adapters.files import write_file


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_file_that_a_reader_has_open_on_windows_is_waited_for(tmp_path, monkeypatch, refusals):
    (file := tmp_path / "plan.csv").write_bytes(b"old")
    tries, replace = iter(range(1000)), Path.replace

    def as_on_windows(draft, target):
        if next(tries) < refusals:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    if refusals == 2:
        write_file(file, b"new")
    else:
        with pytest.raises(PermissionError):
            write_file(file, b"new")
    assert [it.read_bytes() for it in tmp_path.iterdir()] == [b"new" if refusals == 2 else b"old"]
