"""The handover page at the edges: before any plan, at the day's end, and when it is long."""

from datetime import timedelta

from adapters.exports.page import Page, Section, page_as_text
from adapters.exports.page_pdf import page_as_pdf
from models.core.report import Fact
from tests.service.control_room import ControlRoom
from tests.service.watched import START
from tests.support import forecast, plantops


def test_a_site_that_has_never_run(make_site):
    site = make_site()
    done = plantops("handover", "--site", site.folder)
    assert done.returncode == 0 and "storage: no plan in force" in done.stdout
    assert not (site.folder / "plantops.db").exists()


def test_the_morning_shift_gets_the_next_days_plan_once_it_is_made(make_site):
    room = ControlRoom(make_site(job='outbox = ["json"]'))
    before = room.type(23.75, "handover").stdout
    assert "Tue 03 Mar 06:00 to 14:00" in before and "Burner    40 l/h" in before
    assert "Next plan  Due at Tue 06:00" in before
    tomorrow = forecast(START + timedelta(days=1), [290] * 72)
    (room.site.inbox("storage") / "tomorrow.csv").write_text(tomorrow)
    assert room.type(23.8, "run", "storage", "--date", "2026-03-03").returncode == 0
    after = room.type(23.9, "handover").stdout
    assert "Burner    40 l/h" in after and "Next plan" not in after
    assert "Tue 06:00  Set the burner to " in after


def test_long_notes_go_on_to_more_sheets_and_stay_text():
    notes = tuple(Fact("Site", f"$x^{n}$ \x1b[2J" + "W" * 1990) for n in range(4))
    page = Page("Handover", "", (Section("Notes", (("", notes),)),))
    assert b"/Count 2 " in page_as_pdf(page)
    assert page_as_text(page).count("W") == 4 * 1990 and "\x1b" not in page_as_text(page)
