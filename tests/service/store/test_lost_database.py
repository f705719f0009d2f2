"""A database that is deleted, replaced, emptied or dropped, under a real `serve` or without one."""

import re
import shutil
import time
from uuid import uuid4

import pytest

from service.site import health
from service.store.runs import Store
from tests.service.processes import serving
from tests.service.store import rows
from tests.service.test_faults import Morning
from tests.service.watched import mailbox
from tests.support import answer, eventually, installed, plantops

COMMANDS = ["status", "plan list", "log", "study list", "db backup", "db upgrade", "run storage"]


def delete(file):
    for part in file.parent.glob(f"{file.name}*"):
        part.unlink()


def replace(file):
    shutil.copy(file, other := file.with_name("other.db"))
    other.replace(file)


def overwrite(file):
    shutil.copyfile(file.with_name("older.db"), file)


def empty(file):
    file.write_bytes(b"")


@pytest.fixture
def morning(make_site):
    """The test's own connections are closed, as they would keep the file alive."""
    with mailbox() as mail:
        morning = Morning(make_site, mail.setting)
        morning.mail, morning.file = mail, morning.site.folder / "plantops.db"
        morning.store.engine.dispose()
        morning.drop()
        yield morning


def plans_in_outbox(site):
    return sorted(it.stem.rpartition("-")[2] for it in site.outbox("storage").glob("*.xlsx"))


@pytest.mark.parametrize(
    "mishap",
    [delete, overwrite, *(pytest.param(it, marks=pytest.mark.soak) for it in (replace, empty))],
)
def test_the_service_says_so_and_stops_planning(morning, mishap):
    site = morning.site
    shutil.copy(morning.file, morning.file.with_name("older.db"))
    with serving(site) as service:
        eventually(lambda: plans_in_outbox(site))
        mishap(morning.file)
        eventually(lambda: "db restore" in str(morning.mail.messages))
        morning.drop(1)
        time.sleep(0.6)  # two polls
        assert health.service_state(site) == "failing"
        assert morning.file.exists() == (mishap is not delete)
        assert service.poll() is None
    assert plans_in_outbox(site) == ["r1"]

    if mishap is delete:
        [rescued] = re.findall(r"db restore (.*?)`", str(morning.mail.messages))
        assert answer("db", "restore", rescued, cwd=site.folder)["rows"]["run"] == 1
        assert answer("run", "storage", cwd=site.folder)["revision"] == 2


@pytest.mark.parametrize("mishap", [delete, empty])
def test_no_command_makes_another(morning, mishap):
    folder = morning.site.folder
    mishap(morning.file)

    for command in [*COMMANDS, "serve --port 0"]:
        done = plantops(*command.split(), cwd=folder)
        assert (done.returncode, "db restore" in done.stderr) == (2, True), command

    assert not any(it.stat().st_size for it in folder.glob("plantops.db*"))
    assert not (folder / "backups").exists()
    assert "db restore" in morning.mail.messages[-1]["message"]
    assert plantops("init", folder, "--empty-database").returncode == 0
    assert answer("run", "storage", cwd=folder)["revision"] == 1
    assert "is there" in plantops("init", folder, "--empty-database").stderr


@pytest.mark.parametrize("trace", [".locks/database", "outbox/storage/storage-2026-03-02-r1.csv"])
def test_a_site_of_the_first_release_is_not_taken_for_new(make_site, trace):
    folder = make_site().folder
    (folder / trace).parent.mkdir(parents=True)
    (folder / trace).touch()
    assert "is missing" in plantops("run", "storage", cwd=folder).stderr


def test_reading_a_new_site_creates_nothing_and_a_first_write_is_kept(make_site):
    site = make_site()
    assert answer("plan", "list", cwd=site.folder) == []
    assert plantops("status", cwd=site.folder).returncode == 5
    assert "nothing to back up" in plantops("db", "backup", cwd=site.folder).stderr
    assert not list(site.folder.glob("plantops.db*"))

    rows.add_run(Store(site, create=False))
    assert len(Store(site).runs()) == 1


def test_a_second_site_cannot_serve_the_same_file(morning, tmp_path):
    other = shutil.copytree(morning.site.folder, tmp_path / "other")
    settings = other / "plantops.toml"
    settings.write_text(f'database = "sqlite:///{morning.file}"\n{settings.read_text()}')
    with serving(morning.site):
        assert "in use by another" in installed("serve", "--port", "0", cwd=other).stderr


@pytest.mark.soak
def test_a_postgresql_database_that_is_dropped_and_made_again(make_site, postgres):
    name = f"plant_{uuid4().hex}"
    postgres.psql(f"CREATE DATABASE {name}")
    with mailbox() as mail:
        morning = Morning(make_site, f'database = "{postgres.get_uri(name)}"\n{mail.setting}')
        folder = morning.site.folder
        morning.drop()
        with serving(morning.site):
            eventually(morning.published)
            backup = answer("db", "backup", cwd=folder)["file"]
            postgres.psql(f"DROP DATABASE {name} WITH (FORCE)")
            eventually(lambda: "db restore" in str(mail.messages))
            postgres.psql(f"CREATE DATABASE {name}")
            assert "is empty" in installed("status", cwd=folder).stderr
            assert health.service_state(morning.site) == "failing"

    assert answer("db", "restore", backup, cwd=folder)["rows"]["run"] == 1
