"""`plantops user`."""

import io
import os
import pty
import subprocess

import pytest

from service.store.runs import Store
from service.users.accounts import Accounts
from service.users.credentials import Tokens
from service.users.passwords import is_right
from service.users.roles import Person
from tests.service.access.doors import PASSWORD
from tests.support import PLANTOPS, answer, plantops


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def user(site, monkeypatch, cheap_hashes):
    def run(*words, given=b""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(given)))
        return plantops("user", *words, "--site", site.folder)

    return run


def has_password(site, name, password):
    return is_right(password, Accounts(Store(site)).named(name).password_hash)


def test_a_user_from_first_to_last(site, user):
    assert "plantops user add" in user("list").stdout
    # As PowerShell pipes it, and with the accent as a character of its own.
    piped = "\ufeffgru\u0308ne Wiese 7\r\n".encode()
    assert user("add", "Shift-A", given=piped).returncode == 0
    assert has_password(site, "shift-a", PASSWORD)
    assert user("password", "SHIFT-A", given=b" ends in spaces  \n").returncode == 0
    assert has_password(site, "shift-a", " ends in spaces  ")
    assert not has_password(site, "shift-a", PASSWORD)

    tokens = Tokens(Store(site))
    first = user("token", "shift-a").stdout.strip()
    second = answer("token", "shift-a", "--label", "historian", by=user)["token"]
    user("role", "shift-a", "Planner")
    assert tokens.holder(first) == Person("Shift-A", "planner")
    (listed,) = answer("list", by=user)
    assert (listed["role"], listed["tokens"]) == ("planner", ["api", "historian"])
    assert user("list").stdout.split()[4:] == ["Shift-A", "planner", "yes", "api,", "historian"]
    kept = b"".join(it.read_bytes() for it in site.folder.glob("plantops.db*"))
    assert b"$argon2id$" in kept
    assert not any(it.encode() in kept for it in (first, second, PASSWORD, "ends in spaces"))

    user("revoke", "shift-a", "--label", "api")
    assert (tokens.holder(first), bool(tokens.holder(second))) == (None, True)
    user("remove", "shift-a")
    assert answer("list", by=user) == []
    user("add", "shift-a", "--no-password")
    assert tokens.holder(second) is None
    assert not has_password(site, "shift-a", "")


@pytest.mark.parametrize(
    ("words", "given", "cause"),
    [
        (("add", "b"), b"", "give it on standard input"),
        (("add", "b"), b"short\n", "from 8 to 256"),
        (("add", "b"), b"x" * 9000, "from 8 to 256"),
        (("add", "b"), b"gr\xfcne Wiese", "cannot be typed"),
        (("add", "b", "--role", "operater"), b"", "did you mean operator?"),
        (("add", "LAB"), b"long enough", "exists already"),
        (("add", "=1+1"), b"long enough", "must start with a letter"),
        (("add", "a<b>"), b"long enough", "must start with a letter"),
        (("add", " "), b"long enough", "must start with a letter"),
        (("remove", "lob"), b"", "did you mean lab?"),
        (("revoke", "lab"), b"", "has no tokens"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(user, words, given, cause):
    user("add", "lab", "--no-password")
    done = user(*words, given=given)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert [it["name"] for it in answer("list", by=user)] == ["lab"]


def test_a_terminal_is_asked_twice_and_shows_nothing(site):
    ours, theirs = pty.openpty()
    command = [PLANTOPS, "user", "add", "a", "--site", site.folder]
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(command, start_new_session=True, **streams) as process:
        os.close(theirs)
        screen = b""
        for prompt in (b"characters): ", b"again: "):
            while prompt not in screen:
                screen += os.read(ours, 1000)
            os.write(ours, b"typed unseen\n")
        while b"Added a" not in screen:
            screen += os.read(ours, 1000)
    os.close(ours)
    assert (process.returncode, b"unseen" in screen) == (0, False)
    assert has_password(site, "a", "typed unseen")
