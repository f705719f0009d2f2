"""Who hears of what follows from an entry."""

from tests.service.control_room import ControlRoom
from tests.service.watched import mailbox

ADD, SPAN = ("outage", "add", "storage"), ("--from", "10:00", "--until", "13:00")


def test_a_plan_that_only_limits_the_harm_of_an_outage_is_an_alert(room):
    room.edit("kind: storage", "kind: storage\nrisk_percent: 1\nforecast_error: {percent: 0.5}")
    room.forecast([260] * 72)
    room.look(0.05)
    assert room.enter(2, *ADD, "burner", *SPAN)["plans"][0]["status"] == "feasible"
    [alert] = room.enter(2, "alert", "list")
    assert "Cut the inflow" in alert["message"]
    assert "only limits the harm" in alert["message"]
    room.enter(2.1, *ADD, "inflow", *SPAN, "--max", "200")
    assert room.enter(2.1, "alert", "list") == []


def test_a_plan_that_waits_for_approval_is_announced_once(make_site):
    with mailbox() as mail:
        room = ControlRoom(
            make_site(job="approval = true", top=f'day_start = "06:00"\n{mail.setting}')
        )
        room.restart()
        room.look(1)
    assert mail.titles() == ["plan to approve"]
