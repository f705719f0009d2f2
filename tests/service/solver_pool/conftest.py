import os
from pathlib import Path

import pytest


@pytest.fixture
def without_posix(monkeypatch):
    """Here there is no fork. New processes also lack a zone database and UTF-8 by default."""
    monkeypatch.delattr(os, "fork")
    environment = {
        "PYTHONPATH": str(Path(__file__).parent / "without_posix"),
        "PYTHONTZPATH": "",
        "PYTHONWARNDEFAULTENCODING": "1",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "LC_ALL": "C",
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(params=["forked", "spawned"])
def either_way(request):
    if request.param == "spawned":
        request.getfixturevalue("without_posix")
