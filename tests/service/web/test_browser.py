"""The board in a real Chromium. With PLANTOPS_SCREENSHOTS set, that folder gets pictures of it."""

import signal
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from service.examples import write_site
from tests.service.processes import serving
from tests.service.web.browsing import keep_picture
from tests.service.web.names import JOB, MARKUP
from tests.support import INFLOW, forecast, plantops


@pytest.mark.parametrize("width", [1920, 390])
def test_the_pages_fit_a_wall_and_a_phone(page, address, width):
    page.set_viewport_size({"width": width, "height": 1080})
    for name, path in [
        ("study", "studies/1"),
        ("sweep", "studies/2"),
        ("plan", f"jobs/{JOB}"),
        ("sheet", f"jobs/{JOB}/sheet"),
        ("differences", f"jobs/{JOB}/differences"),
        ("handover", "handover"),
        ("today", ""),
    ]:
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate("[...document.images].every(it => it.naturalWidth)")
        assert name != "study" or MARKUP in page.inner_text("main")
        keep_picture(page, f"{name}-{width}")
    assert all(it.startswith(address) for it in page.asked)
    assert page.locator(".next b").bounding_box()["height"] > (100 if width > 1000 else 50)


def test_the_chart_puts_the_time_and_the_readings_between_the_limits(page, address, plant):
    page.goto(address)

    def middle(selector, number, side, size):
        box = page.locator(selector).nth(number).bounding_box()
        return box[side] + box[size] / 2

    top, bottom = (middle(".limit.hard", n, "y", "height") for n in (0, 1))
    level = 260 - 120 * (middle(".measured", 1, "y", "height") - top) / (bottom - top)
    frame = page.locator(".limit.hard").first.bounding_box()
    hours = 24 * (middle(".plot .now", 0, "x", "width") - frame["x"]) / frame["width"]
    assert level == pytest.approx(212, abs=1)
    assert hours == pytest.approx((datetime.now(UTC) - plant.start) / timedelta(hours=1), abs=0.2)


def test_the_shift_sheet_prints_on_one_page_without_its_buttons(page, address):
    page.goto(f"{address}jobs/{JOB}/sheet")
    page.emulate_media(media="print")
    expect(page.get_by_role("button")).to_be_hidden()
    expect(page.get_by_text("173.57 l/h", exact=True)).to_be_visible()
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 1


def test_it_refreshes_itself_and_says_when_the_service_is_lost(page, make_site):
    start = (datetime.now(UTC) - timedelta(hours=2)).replace(second=0, microsecond=0)
    site = make_site(top=f'day_start = "{start:%H:%M}"', zone="UTC")
    page.clock.install()

    def soon(locator):
        """The page's own clock is hurried along."""
        for _ in range(300):
            page.clock.run_for(1000)
            if locator.is_visible():
                return
            page.wait_for_timeout(50)
        expect(locator).to_be_visible()

    lost = page.get_by_role("alert")
    with serving(site) as service:
        page.goto(service.opening["board"])
        expect(page.get_by_text("No plan yet")).to_be_visible()
        (site.inbox("storage") / "f.csv").write_text(forecast(start, INFLOW, UTC))
        soon(page.get_by_text("Next change"))

        service.send_signal(signal.SIGSTOP)  # it takes connections and never answers
        try:
            soon(lost)
        finally:
            service.send_signal(signal.SIGCONT)
        soon(page.locator("body:not(.lost)"))
    soon(lost)
    expect(lost).to_contain_text("No contact with the service. This page is from")


@pytest.mark.soak
def test_the_demo_sites_handover_prints_on_one_page(page, tmp_path):
    site = write_site(tmp_path / "demo", "UTC")
    for job in site.settings.jobs:
        assert plantops("run", job, "--site", site.folder).returncode == 0
    for number in range(3):
        note = f"Pump {number} is noisy. The fitter comes at 08:00, and has permit 447{number}."
        assert plantops("note", "add", note, "--site", site.folder).returncode == 0
    for suffix in ("html", "pdf"):
        plantops("handover", "-o", tmp_path / f"handover.{suffix}", "--site", site.folder)
    page.goto((tmp_path / "handover.html").as_uri())
    expect(page.get_by_role("heading", name="Settings in force")).to_have_count(4)
    for paper in ("A4", "Letter"):
        assert page.pdf(format=paper).count(b"/Type /Page\n") == 1
    assert b"/Count 1 " in (tmp_path / "handover.pdf").read_bytes()
