"""`plantops alert`."""

from tests.support import answer, plantops


def test_an_alert_is_listed_shelved_and_acknowledged(desk, hook):
    desk.start(hook.url)
    desk.trouble("no readings")
    here = {"cwd": desk.site.folder}
    assert "Nobody has answered." in plantops("alert", "list", **here).stdout

    answer("alert", "shelve", 1, "--until", "16:00", "--by", "day-shift", "--note", "Known", **here)
    shelved = "Shelved by day-shift until Mon 02 Mar 16:00: Known"
    assert all(shelved in plantops(*it, **here).stdout for it in (["alert", "list"], ["status"]))

    assert answer("alert", "ack", 1, "--by", "night-shift", **here)["action"] == "acknowledgement"
    [listed] = answer("alert", "list", "storage", **here)
    assert (listed["state"], listed["answered_by"]) == ("acknowledged", "night-shift")
    late = plantops("alert", "ack", 1, "--by", "day-shift", **here)
    assert (late.returncode, "Acknowledged by night-shift" in late.stderr) == (2, True)

    desk.mend("no readings")
    assert answer("alert", "list", **here) == []
    assert [it["state"] for it in answer("alert", "list", "--closed", 5, **here)] == ["closed"]


def test_a_trial_reports_on_each_addressee_of_both_lists(desk, smtp):
    desk.start(smtp.url("day", "bad"), "json://${NOT_SET}/", second=[smtp.url("chief")])

    assert [tuple(it.values()) for it in answer("alert", "test", cwd=desk.site.folder)] == [
        ("alerts[1] (day@plant.example)", False, True, None),
        (
            "alerts[1] (bad@plant.example)",
            False,
            False,
            "the mail server answered 550 No such user",
        ),
        ("alerts[2]", False, False, "the environment variable NOT_SET is not set"),
        ("escalation.recipients[1] (chief@plant.example)", True, True, None),
    ]
    assert smtp.titles("day") == smtp.titles("chief") == ["trial message"]


def test_the_exit_code_of_a_trial_says_whether_all_were_reached(desk, smtp):
    for urls, code in (([], 2), ([smtp.url("day")], 0), ([smtp.url("day", "bad")], 5)):
        desk.start(*urls)
        assert plantops("alert", "test", cwd=desk.site.folder).returncode == code


def test_the_whole_story_on_postgresql(desk, smtp, postgres):
    postgres.psql("CREATE DATABASE alerts;")
    desk.database = postgres.get_uri("alerts")
    desk.start(smtp.url("day", "bad"), second=[smtp.url("chief")])
    desk.trouble()
    desk.start(smtp.url("day", "night"), second=[smtp.url("chief")])
    desk.wait(16)
    answer("alert", "ack", 1, cwd=desk.site.folder)
    desk.mend()

    assert desk.store.engine.dialect.name == "postgresql"
    assert smtp.titles("day") == smtp.titles("night") == ["late data", "recovered from late data"]
    assert smtp.titles("chief")[:2] == ["late data (unanswered)", "late data (acknowledged)"]
