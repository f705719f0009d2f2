"""The board's forms, filled in and sent as a browser without scripts would."""

import re
from datetime import UTC, datetime, timedelta
from html import unescape
from html.parser import HTMLParser

import httpx
import pytest
import time_machine

from service.alerts.register import Alerts
from service.entries.ledger import listed_entries
from service.store.runs import Store
from service.users.accounts import Accounts
from service.users.credentials import Tokens
from service.web.listener import listen
from service.web.server import running_board
from tests.service.web.names import MARKUP
from tests.support import answer, eventually, forecast, plantops

HOME = "/jobs/storage"
PAGES = ["/", "/alerts", "/notes", "/handover"] + [
    f"{HOME}/{it}" for it in ("outages", "readings", "changes", "settings", "what-if", "approval")
]


class Page(HTMLParser):
    """An answer with its words, and each form's fields and buttons."""

    def __init__(self, response):
        super().__init__()
        self.status, self.path, self.forms = response.status_code, response.url.path, []
        self.words = " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())
        assert "<img src=x" not in response.text
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append({"action": given["action"], "fields": {}, "buttons": []})
        elif tag == "input" and given.get("type") != "checkbox":
            self.forms[-1]["fields"][given["name"]] = given["value"]
        elif tag == "button" and given.get("name") == "do":
            self.forms[-1]["buttons"].append(given["value"])


class Desk:
    def __init__(self, site, client):
        self.site, self.store, self.client = site, Store(site), client
        self.tokens = {}
        for role in ("viewer", "operator", "planner"):
            Accounts(self.store).add(role, role, None)
            self.tokens[role] = {"Authorization": f"Bearer {Tokens(self.store).add(role, 'test')}"}

    def ask(self, who, method, path, **options):
        return Page(self.client.request(method, path, headers=self.tokens.get(who), **options))

    def open(self, path, who="operator"):
        return self.ask(who, "GET", path)

    def send(self, page, do, who="operator", which=0, **typed):
        page = self.open(page, who) if isinstance(page, str) else page
        form = [it for it in page.forms if do in it["buttons"]][which]
        return self.ask(who, "POST", form["action"], data=form["fields"] | {"do": do} | typed)

    def plan(self):
        return plantops("run", "storage", "--site", self.site.folder)


@pytest.fixture
def desk(make_site, request):
    """Two hours into a day on which 240 l/h come in, 200 are recovered and 40 are burned."""
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(second=0, microsecond=0)
    job = f'outbox = ["json"]\n{getattr(request, "param", "")}'
    site = make_site(top=f'day_start = "{start:%H:%M}"', zone="UTC", job=job)
    (site.inbox("storage") / "f.csv").write_text(forecast(start, [240] * 72, UTC))
    with time_machine.travel(start):
        assert plantops("run", "storage", "--site", site.folder).returncode == 0
    listener = listen(site.settings.board, port=0)
    client = httpx.Client(
        base_url=listener.address, trust_env=False, timeout=60, follow_redirects=True
    )
    with running_board(site, Store(site), listener), client:
        yield Desk(site, client)


def test_those_who_may_not_enter_get_no_forms_but_the_way_to_sign_in(desk):
    Alerts(desk.site, desk.store).raise_alert(
        "storage", desk.site.plant_day(datetime.now(UTC)), "outbox", "Full."
    )
    for who in (None, "viewer"):
        for path in PAGES:
            page = desk.open(path, who)
            assert (page.status, page.forms) == (200, [])
            assert "Sign in" in page.words or path in ("/handover", f"{HOME}/approval")
        for path in set(PAGES) - {"/", "/handover"}:
            refused = desk.ask(who, "POST", path, data={"do": "add", "text": "x"})
            assert refused.status == (403 if who else 401)
    assert listed_entries(desk.store) == []


def test_a_form_sent_twice_enters_once_and_a_mangled_one_is_refused(desk):
    page = desk.open("/notes")
    first, again = (desk.send(page, "add", text=MARKUP) for _ in range(2))
    assert f"Entry 1: Note: {MARKUP}" in first.words and "Already entered" in again.words
    assert MARKUP in desk.open("/", None).words and MARKUP in desk.open("/handover").words
    assert desk.send(page, "add", text="Another").status == 409
    for fields in ({}, {"do": "remove", "number": "²"}, {"do": "add", "text": "x", "seen": "-"}):
        refused = desk.ask("operator", "POST", "/notes", data=fields)
        assert refused.status == 422 and "open the page again" in refused.words
    assert MARKUP not in desk.send("/notes", "remove").words


def test_the_card_shows_the_true_settings(desk):
    refused = desk.send(f"{HOME}/settings", "rate", unit="recovery", value="900", why=MARKUP)
    assert refused.status == 422 and "0 to 200 l/h" in refused.words
    assert refused.forms[1]["fields"]["why"] == MARKUP
    card = desk.send(refused, "rate", unit="recovery", value="169.630769231")
    assert "Burner 40 l/h Recovery 169.63 l/h (planned: 200 l/h)" in card.words
    card = desk.send(f"{HOME}/settings", "hold", unit="burner", until="+2h", value="70")
    assert "Burner 70 l/h (planned: 40 l/h)" in card.words and "Hold: burner is held" in card.words
    assert desk.plan().returncode == 0
    assert "Burner 70 l/h Recovery 169.63 l/h Hold" in desk.open("/").words
    assert "Hold:" not in desk.send(f"{HOME}/settings", "release").words


def test_a_reading_is_entered_and_withdrawn(desk):
    assert "Measured 215.5 l" in desk.send(f"{HOME}/readings", "add", value="215,5").words
    assert "Withdrawn: the reading of" in desk.send(f"{HOME}/readings", "withdraw").words
    assert "Measured" not in desk.open("/").words


def test_ticks_make_the_unticked_overdue_and_can_be_taken_back(desk):
    assert "Overdue" not in desk.open("/").words
    desk.send(f"{HOME}/changes", "tick", which=1, value="45", why="Sticky valve")
    front = desk.open("/")
    assert re.search(r"Overdue, not ticked: \w+ [\d:]+ Set recovery to 200 l/h", front.words)
    assert "Burner 45 l/h (planned: 40 l/h)" in front.words
    assert "OVERDUE" in desk.open("/handover").words
    assert "made to 45 l/h. operator" in desk.open(f"{HOME}/sheet").words
    assert "Overdue" not in desk.send(front, "tick").words
    desk.send(f"{HOME}/changes", "untick")
    assert "Burner 40 l/h Recovery" in desk.open("/").words


def test_all_that_is_due_is_ticked_at_once_and_an_outage_ends_when_it_really_did(desk):
    assert desk.send(f"{HOME}/changes", "tick all").words.count("Take tick back") == 2
    began, back = (f"{datetime.now(UTC) - timedelta(minutes=it):%H:%M}" for it in (40, 20))
    desk.send(f"{HOME}/outages", "add", unit="burner", until="+2h", **{"from": began})
    assert "Burner 40" in desk.send(f"{HOME}/outages", "cancel", at=back).words
    assert re.search(
        rf"Over: burner is out .*{began} until .*{back}", desk.open(f"{HOME}/outages").words
    )


def test_an_alert_is_shelved_and_a_late_answer_is_told_who_was_quicker(desk):
    Alerts(desk.site, desk.store).raise_alert(
        "storage", desk.site.plant_day(datetime.now(UTC)), "outbox", "Full."
    )
    stale = desk.open("/", "planner")
    assert "Shelved by operator" in desk.send("/alerts", "shelve", until="+2h", why=MARKUP).words
    late = desk.send(stale, "acknowledge", "planner")
    assert late.status == 409 and re.search("nothing was entered.*operator", late.words, re.I)
    assert f"{MARKUP}" in desk.open("/handover").words
    assert "Nobody would be told" in desk.send("/alerts", "test").words


def test_a_what_if_is_shown_beside_the_plan_and_a_planner_adopts_it(desk):
    form = desk.open(f"{HOME}/what-if")
    assert "Tank: highest allowed level (now 260 l)" in form.words
    assert desk.send(form, "ask", **{"limit-1": "tank.max"}).status == 422
    path = desk.send(form, "ask", inflow="250", **{"limit-1": "tank.max", "value-1": "300"}).path
    page = eventually(lambda: "Plan in force" in (it := desk.open(path)).words and it)
    assert "Tank: highest allowed level 260 l 300 l" in page.words
    assert "Only a planner can adopt" in page.words and page.forms[0]["buttons"] == ["discard"]
    assert desk.ask("operator", "POST", path, data={"do": "adopt"}).status == 403
    desk.send(path, "adopt", "planner")
    late = desk.send(page, "discard")
    assert late.status == 409 and "planner" in late.words
    desk.plan()
    assert "max 300" in desk.open("/").words
    assert "is taken back" in desk.send(path, "take back", "planner").words


@pytest.mark.parametrize("desk", ["approval = true"], indirect=True)
def test_a_plan_waits_for_a_planner_who_sees_the_differences(desk):
    front = desk.open("/").words
    assert "waits for a planner" in front and "No plan in force" in front and "Burner" not in front
    assert desk.open(f"{HOME}/approval").forms == []
    assert "Burner 40 l/h" in desk.send(f"{HOME}/approval", "approve", "planner").words
    desk.send(f"{HOME}/outages", "add", unit="burner", until="+1h", **{"from": "+3h"})
    desk.plan()
    page = desk.open(f"{HOME}/approval", "planner")
    assert "Stop the burner for its outage" in page.words and "recovery.fixed" not in page.words
    assert "waits" not in desk.send(page, "reject", "planner", why="Too early").words
    assert desk.send(page, "approve", "planner").status == 409


def test_a_plan_that_only_limits_the_harm_says_so_with_the_remedies(desk):
    plant = desk.site.folder / "plant.yaml"
    plant.write_text(plant.read_text() + "risk_percent: 1\n")
    desk.send(f"{HOME}/outages", "add", unit="burner", until="+5h", **{"from": "+3h"})
    desk.plan()
    for told in (desk.open("/").words, plantops("status", cwd=desk.site.folder).stdout):
        assert "only limits the harm" in told and "To keep them: Cut the inflow" in told


def test_the_sheet_and_the_handover_cover_one_shift(desk):
    for hours in (3, 9, 17):  # the shifts end 6, 14 and 22 hours from now
        typed = {"unit": "burner", "from": f"+{hours}h", "until": "+20min", "why": MARKUP}
        desk.send(f"{HOME}/outages", "add", **typed)
    desk.plan()
    for query in ("", "?shift=1", "?shift=2"):
        changes = desk.open(f"{HOME}/sheet{query}").words.partition("The first after it")[0]
        assert changes.count("Stop the burner") == 1
    found = answer("handover", cwd=desk.site.folder)
    [job] = found["jobs"]
    assert [it["text"] for it in job["settings"]] == ["40 l/h", "200 l/h"]
    assert [it["text"] for it in job["changes"]].count("Stop the burner for its outage") == 2
    assert [it["why"] for it in job["outages"]] == [MARKUP] * 3
    assert desk.client.get("/api/handover").json()["jobs"] == [job]
    for suffix, start in [("txt", b"Handover at"), ("html", b"<!doctype"), ("pdf", b"%PDF")]:
        assert plantops("handover", "-o", f"h.{suffix}", cwd=desk.site.folder).returncode == 0
        content = (desk.site.folder / f"h.{suffix}").read_bytes()
        assert content.startswith(start) and (b"<img" in content) == (suffix == "txt")
    assert plantops("handover", "-o", "h.docx", cwd=desk.site.folder).returncode == 2
