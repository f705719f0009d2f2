"""A burner outage from first notice to handover, in Chromium against a real `serve`.

With 240 l/h coming in, each tank recovers 200 and burns 40. Without the burner it gains 40 l an
hour and has 120 l of room, so an outage of four hours needs the inflow cut to 230 l/h.
"""

import re
import shutil
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from service.entries.ledger import listed_entries
from service.site import Site
from service.store.runs import Store
from service.users.accounts import Accounts
from tests.service.processes import serving
from tests.service.web.browsing import PASSWORD, WithKeyboard, WithMouse, keep_picture
from tests.support import DAY_A, eventually, forecast

WAYS = {  # each has a job of its own
    "desktop": (WithMouse, {"viewport": {"width": 1920, "height": 1080}}),
    "phone": (WithMouse, {"viewport": {"width": 360, "height": 740}, "is_mobile": True}),
    "keyboard": (WithKeyboard, {}),
    "no-scripts": (WithMouse, {"java_script_enabled": False}),
}


@pytest.fixture(scope="module")
def service(tmp_path_factory, browser):
    folder = tmp_path_factory.mktemp("story")
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(minute=0, second=0, microsecond=0)
    shutil.copy(DAY_A, folder / "plant.yaml")
    job = 'plant = "plant.yaml"\noutbox = ["json"]\n'
    job += 'sources.inflow = {type = "inbox", settle_seconds = 0}\n'
    top = f'timezone = "UTC"\nday_start = "{start:%H:%M}"\n'
    (folder / "plantops.toml").write_text(top + "".join(f"[jobs.{it}]\n{job}" for it in WAYS))
    store = Store(site := Site.open(folder))
    for name in ("shift-a", "shift-b"):
        Accounts(store).add(name, "operator", PASSWORD)
    for name in WAYS:
        site.inbox(name).mkdir(parents=True)
        (site.inbox(name) / "f.csv").write_text(forecast(start, [240] * 72, UTC))
    with serving(site) as process:
        eventually(lambda: all(store.runs(it, with_a_plan=True) for it in WAYS), 120)
        yield SimpleNamespace(address=process.opening["board"], store=store, start=start)


@pytest.mark.parametrize(
    "way",
    [
        "phone",
        *(pytest.param(it, marks=pytest.mark.soak) for it in ("keyboard", "desktop", "no-scripts")),
    ],
)
def test_a_burner_outage_from_first_notice_to_handover(service, open_page, way):
    hands, options = WAYS[way]
    page = open_page(**options)
    operator, card = hands(page), page.locator(f"#job-{way}")
    begins, ends = (f"{service.start + timedelta(hours=it):%H:%M}" for it in (6, 10))

    def see(name, within, text):
        if way == "no-scripts":
            eventually(lambda: page.reload() and re.search(text, within.inner_text()))
        expect(within).to_contain_text(re.compile(text))
        assert page.locator("html").bounding_box()["width"] <= page.viewport_size["width"]
        keep_picture(page, f"story-{way}-{name}")

    operator.sign_in(service.address, "shift-a")
    operator.follow("Reading", card)
    operator.type("Tank level [l]", "2000")
    operator.send("Enter reading")
    expect(page.get_by_role("alert")).to_contain_text("its limits are 140 and 260 l")
    expect(page.get_by_label("Tank level [l]")).to_have_value("2000")
    operator.type("Tank level [l]", "200")
    operator.send("Enter reading")
    see("1-read", card, r"Burner\s*40 l/h\s*Recovery\s*200 l/h\s*Measured\s*200\.0 l")

    operator.follow("Outage", card)
    operator.type("From", begins)
    operator.type("Until", ends)
    operator.type("Why", "Flame scanner <b>7</b>")
    operator.send("Enter outage")
    see("2-impossible", card, "Cut the inflow to at most 230 l/h")
    see("2-impossible", card, "no plan\\.\\s*Acknowledge")
    operator.send("Acknowledge: no plan", card)
    see("3-acknowledged", card, "Acknowledged by shift-a")
    operator.send("Enter this cut of the inflow", card)
    see("4-replanned", card, r"^(?![\s\S]*(overflows|being solved))[\s\S]*New plan")
    operator.follow(re.compile("hat changed"), card)
    see("5-differences", page.locator("main"), "Stop the burner for its outage")
    operator.send("Mark as seen")
    expect(card).not_to_contain_text("New plan")

    operator.follow("Tick changes", card)
    change = page.locator("#past .item", has_text="Set the burner to 40 l/h")
    operator.send("Made as planned", change)
    see("6-ticked", change, "shift-a: .* was made as planned")
    operator.follow("Notes")
    operator.type("Note", f"The fitter for {way} has permit <i>4471</i>.")
    operator.send("Leave note")

    operator.follow("Handover")
    see("7-handover", page.locator("main"), f"The fitter for {way} has permit <i>4471</i>")
    part = page.locator(".part", has=page.get_by_role("heading", name=f"{way}: revision"))
    for line in [
        f"{begins}Stop the burner for its outage",
        f"{begins}Cut the inflow to at most 230 l/h",
        f"{ends}. (shift-a: Flame scanner <b>7</b>)",
    ]:
        expect(part).to_contain_text(line)
    made = [it.action for it in listed_entries(service.store, way)]
    assert made == ["reading", "outage", "acknowledgement", "outage", "seen", "tick"]


@pytest.mark.soak
def test_a_refresh_keeps_typing_and_focus_and_a_stale_form_is_refused(service, open_page):
    slow, quick = WithKeyboard(open_page()), WithMouse(open_page())
    for person, name in ((slow, "shift-a"), (quick, "shift-b")):
        person.sign_in(service.address, name)
        person.page.goto(f"{service.address}jobs/desktop/outages")
        person.page.locator("[name=unit]").select_option("recovery")
    slow.type("From", "+2d")
    slow.type("Until", "+1")

    quick.type("From", "+2d")
    quick.type("Until", "+3h")
    quick.type("Why", "Filter change")
    with quick.page.expect_navigation():
        quick.page.get_by_role("button", name="Enter outage").dblclick()
    expect(slow.page.locator("#standing")).to_contain_text("shift-b: Filter change")
    slow.page.keyboard.type("h")
    expect(slow.page.get_by_label("Until", exact=True)).to_have_value("+1h")

    slow.send("Enter outage")
    refusal = slow.page.locator("#outage").get_by_role("alert")
    expect(refusal).to_contain_text(re.compile("nothing was entered. shift-b, .*Filter change"))
    expect(refusal).to_be_focused()
    expect(slow.page.locator("[name=unit]")).to_have_value("recovery")
    entries = listed_entries(service.store, "desktop")
    assert [it.who for it in entries if it.subject == "recovery"] == ["shift-b"]

    quick.page.goto(f"{service.address}jobs/desktop/outages")
    quick.send(re.compile("Cancel outage: recovery"))
    expect(slow.page.locator("#past")).to_contain_text("Cancelled: recovery")
    expect(refusal).to_be_focused()
    expect(slow.page.get_by_label("Until", exact=True)).to_have_value("+1h")
