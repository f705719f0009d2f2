"""Each addressee gets each message once, whatever is wrong with the others or with the URLs."""

import socket
import sqlite3
from contextlib import closing

import pytest

from adapters.notifications import addressees_at, recipient_key
from service.alerts.attention import delivery_warnings
from service.alerts.register import Alerts
from service.site import Site
from service.store.database import engine_of, migrate


@pytest.mark.parametrize(
    ("names", "more"),
    [
        (("day", "bad", "night"), ""),
        (("day",), "&cc=bad@plant.example,night@plant.example"),
        (("day", "night"), "&bcc=bad@plant.example,day@plant.example"),
    ],
)
def test_one_bad_address_neither_repeats_nor_blocks_the_others(desk, smtp, caplog, names, more):
    desk.start(smtp.url(*names, more=more))
    desk.trouble()
    desk.wait(6, times=3)
    desk.trouble("no plan")
    desk.mend()
    desk.wait(6, times=2)

    expected = ["late data", "no plan", "recovered from late data"]
    assert smtp.titles("day") == smtp.titles("night") == expected
    cause = "alerts[1] (bad@plant.example): the mail server answered 550 No such user"
    assert cause in caplog.text
    assert [cause in it for it in delivery_warnings(desk.site, desk.store)] == [True]


def test_a_mended_address_gets_what_it_missed_and_the_others_nothing(desk, smtp):
    desk.start(smtp.url("day", "bad"))
    desk.trouble()
    desk.alerts.announce("storage", desk.today(), "new settings", "Burner to 40.")
    desk.mend()
    desk.trouble("no plan")

    for names in (("bad2", "day"), ("night", "day"), ("day", "night"), ("day",)):
        desk.start(smtp.url(*names))
        desk.wait(6)

    expected = ["late data", "new settings", "recovered from late data", "no plan"]
    assert smtp.titles("day") == smtp.titles("night") == expected
    assert not delivery_warnings(desk.site, desk.store)


@pytest.mark.parametrize("hours", [0, 72])
@pytest.mark.parametrize("before", [[], ["/typo"], ["/typo", "/other"], [""]])
def test_an_open_alert_is_sent_once_the_url_or_its_server_is_mended(desk, hook, before, hours):
    hook.is_down = True
    desk.start(*[hook.url + it for it in before])
    desk.trouble()
    desk.wait(5 * hours, times=12)

    hook.is_down = False
    for _ in range(2):
        desk.start(hook.url)
    assert hook.titles() == ["late data"]
    assert not desk.alerts.unsent()


def test_a_newcomer_hears_of_open_alerts_only_and_is_not_passed_on(desk, smtp):
    desk.start(smtp.url("day"))
    desk.trouble("no plan")
    desk.trouble()
    desk.mend()
    desk.start(smtp.url("day", "bad", "night"))
    desk.start(smtp.url("day", "night"))

    assert (smtp.titles("night"), len(smtp.titles("day"))) == (["no plan"], 3)


def test_a_command_without_the_secret_leaves_the_sending_to_the_service(desk, smtp, monkeypatch):
    url = smtp.url("day", "night", more="&pass=${MAIL_SECRET}")
    desk.start(url)
    desk.trouble()
    assert not smtp.received
    monkeypatch.setenv("MAIL_SECRET", "x")
    desk.start(url)
    assert smtp.titles("day") == smtp.titles("night") == ["late data"]


def test_a_refused_message_holds_up_only_its_own_recovery_and_is_given_up(desk, smtp):
    smtp.too_large = ": late data"
    desk.start(smtp.url("day"))
    desk.trouble()
    desk.mend()
    desk.trouble("no plan")
    assert smtp.titles("day") == ["no plan"]
    desk.wait(130, times=12)
    assert not desk.alerts.unsent()


def test_a_clock_that_is_put_back_holds_up_no_retry(desk, hook):
    hook.is_down = True
    desk.start(hook.url)
    desk.trouble()
    hook.is_down = False
    desk.wait(-60)
    assert hook.titles() == ["late data"]


def test_the_cause_is_told_without_any_part_of_the_url(desk, hook, caplog, monkeypatch):
    monkeypatch.setenv("TOKEN", "s3cr3t")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        closed = f"json://me:hunter2@127.0.0.1:{unused.getsockname()[1]}/t0ken/${{TOKEN}}"
        hook.is_down = True
        desk.start(closed, hook.url + "/t0ken")
        desk.trouble()

    stored = b"".join(it.read_bytes() for it in desk.site.folder.glob("*.db*"))
    told = caplog.text + stored.decode(errors="replace")
    assert "alerts[1] (JSON): Connection refused" in caplog.text
    assert "503" in caplog.text
    assert not any(it in told for it in ("hunter2", "t0ken", "s3cr3t"))


def test_the_telephones_of_one_url_are_addressees_of_their_own():
    url = f"twilio://AC{'a' * 32}:{'b' * 32}@15550100001/15550100002/15550100003"
    found = addressees_at(url, "alerts[1]")
    assert [it.target[1] for it in found] == ["+15550100002", "+15550100003"]
    assert len({it.key for it in found}) == 2


def test_an_upgrade_does_not_send_an_open_alert_again(desk, smtp, make_site):
    site, url = make_site(), smtp.url("day", "night")
    with (engine := engine_of(site)).begin() as connection:
        migrate(connection, "0003")
    engine.dispose()
    with closing(sqlite3.connect(site.folder / "plantops.db")) as database, database:
        at, title = "2026-03-02 06:00:00.000000", "plantops site: storage, 2026-03-02: late data"
        alert = "1, 'storage', '2026-03-02', 'late data', 'Late.', ?, NULL"
        database.execute(f"INSERT INTO alert VALUES ({alert})", [at])
        notice = "1, ?, ?, 'Late.', 0, ?, 1, NULL, ?"
        database.execute(
            f"INSERT INTO notice VALUES ({notice})", [recipient_key(url), title, at, at]
        )

    desk.start(url)
    desk.mend()
    assert smtp.titles("day") == smtp.titles("night") == ["recovered from late data"]


def test_the_alerts_of_a_renamed_job_or_a_wrong_clock_are_closed(desk, hook):
    desk.start(hook.url)
    desk.trouble()
    desk.wait(5 * 1440)
    desk.trouble("no plan")
    desk.wait(-5 * 1440)
    desk.alerts.close_orphans()
    assert [it.topic for it in desk.alerts.open()] == ["late data"]

    file = desk.site.folder / "plantops.toml"
    file.write_text(file.read_text().replace("jobs.storage", "jobs.tank"))
    Alerts(Site.open(file), desk.store).close_orphans()
    desk.wait(0)
    assert not desk.alerts.open()
    assert hook.titles()[2:] == ["closed no plan", "closed late data"]


def test_a_failing_part_is_told_after_a_job_and_once(desk, hook):
    desk.start(hook.url)
    desk.dispatcher.job_failed("storage", "no table")
    for _ in range(2):
        desk.dispatcher.part_failed("database", "It was deleted.")
    desk.dispatcher.job_works("storage")
    desk.dispatcher.part_works("database")
    desk.wait(0)
    assert hook.titles() == [*["the service is failing"] * 2, "the service has recovered"]
    assert hook.messages[1]["message"] == "It was deleted."
