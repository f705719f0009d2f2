"""The board in a real Chromium. With PLANTOPS_SCREENSHOTS set, that folder gets pictures of it."""

import os
import shutil
import signal
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.processes import serving
from tests.service.web.names import JOB, MARKUP
from tests.support import INFLOW, forecast

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no `chromium` on the path")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.faults, page.asked = [], []
    page.on("pageerror", lambda it: page.faults.append(it))
    page.on("dialog", lambda it: page.faults.append(it) or it.dismiss())
    page.on("console", lambda it: "Policy" in it.text and page.faults.append(it.text))
    page.on("request", lambda it: page.asked.append(it.url))
    yield page
    page.close()
    assert page.faults == []


@pytest.mark.parametrize("width", [1920, 390])
def test_the_pages_fit_a_wall_and_a_phone(page, address, width):
    page.set_viewport_size({"width": width, "height": 1080})
    for name, path in [
        ("study", "studies/1"),
        ("sweep", "studies/2"),
        ("plan", f"jobs/{JOB}"),
        ("sheet", f"jobs/{JOB}/sheet"),
        ("today", ""),
    ]:
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate("[...document.images].every(it => it.naturalWidth)")
        assert name != "study" or MARKUP in page.inner_text("main")
        if folder := os.environ.get("PLANTOPS_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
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
    expect(page.get_by_text("Set recovery to 173.57 l/h")).to_be_visible()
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
