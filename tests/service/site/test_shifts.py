"""Shifts follow the plant's clock."""

from datetime import datetime

import pytest

from service.site.shifts import coming_shift, shift_at


@pytest.mark.parametrize(
    ("shifts", "now", "present", "coming"),
    [
        ("", "2026-03-02T13:45+01:00", "Mon 02 Mar 06:00 to 14:00", "Mon 02 Mar 14:00 to 22:00"),
        ("", "2026-03-02T14:10+01:00", "Mon 02 Mar 14:00 to 22:00", "Mon 02 Mar 14:00 to 22:00"),
        (
            '"19:00", "07:00"',
            "2026-03-03T01:00+01:00",
            "Mon 02 Mar 19:00 to Tue 03 Mar 07:00",
            "Tue 03 Mar 07:00 to 19:00",
        ),
        (
            '"07:00"',
            "2026-03-02T06:59+01:00",
            "Sun 01 Mar 07:00 to Mon 02 Mar 07:00",
            "Mon 02 Mar 07:00 to Tue 03 Mar 07:00",
        ),
    ],
)
def test_the_present_and_the_coming_shift(make_site, shifts, now, present, coming):
    site = make_site(top=f'day_start = "06:00"\nshifts = [{shifts}]')
    moment = datetime.fromisoformat(now)
    assert (shift_at(site, moment).text, coming_shift(site, moment).text) == (present, coming)


@pytest.mark.parametrize(("now", "hours"), [("2026-03-29T00:30Z", 7), ("2026-10-25T01:30Z", 9)])
def test_the_night_shift_when_the_clocks_change(make_site, now, hours):
    shift = shift_at(make_site(), datetime.fromisoformat(now))
    assert shift.end.timestamp() - shift.start.timestamp() == hours * 3600
