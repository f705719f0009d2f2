"""A start that fails is told once, however often the service manager tries again."""

import shutil

import pytest

from adapters.errors import InputError
from service.alerts.failed_start import report_failed_start, report_start

BROKEN = InputError.at("the database postgresql://me:hunter2@db/plant", "cannot be opened")


def test_it_is_told_once_a_day_and_so_is_its_end(desk, smtp):
    desk.start(smtp.url("day", "bad"), "pigeon://", second=[smtp.url("chief")])
    for minutes in (0, 0.2, 0.2, 60, 1440):
        desk.wait(minutes)
        report_failed_start(desk.site.folder, BROKEN)
    report_failed_start(desk.site.folder, OSError("No space left"))
    for _ in range(2):
        report_start(desk.site, desk.store)
        desk.wait(0)

    expected = [*["the service cannot start"] * 2, "the service has started"]
    assert smtp.titles("day") == smtp.titles("chief") == expected
    text = smtp.received[0][1].get_body(["plain"]).get_content()
    assert "cannot be opened" in text
    assert "hunter2" not in text


def test_one_that_could_not_be_sent_is_sent_at_the_next_start(desk, hook):
    desk.start(hook.url)
    for hook.is_down in (True, False, False):
        report_failed_start(desk.site.folder, BROKEN)
    assert hook.titles() == ["the service cannot start"]


@pytest.mark.parametrize("mistake", ["timezone =", 'colour = "red"', "[jobs.storage"])
def test_neither_a_valid_site_file_nor_a_writable_site_is_needed(
    desk, hook, mistake, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.delenv("INVOCATION_ID", raising=False)
    desk.start()
    file = desk.site.folder / "plantops.toml"
    file.write_text(f'{mistake}\nalerts = [  # the shift\n  "{hook.url}",\n]  # more to come\n')
    shutil.rmtree(desk.site.folder / ".locks")
    (desk.site.folder / ".locks").touch()
    for folder in (file, file.parent, tmp_path / "nowhere"):
        report_failed_start(folder, BROKEN)
    assert hook.titles() == ["the service cannot start"]
