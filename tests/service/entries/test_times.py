from datetime import datetime

import pytest

from adapters.errors import InputError
from service.entries.plant import number_in
from service.entries.times import past_time, span
from tests.support import BERLIN


def local(text):
    return datetime.fromisoformat(f"2026-{text}").replace(tzinfo=BERLIN)


def shown(moment):
    return f"{moment.astimezone(BERLIN):%m-%d %H:%M%z}"[:-2]


@pytest.mark.parametrize(
    ("now", "typed", "begins", "ends"),
    [
        ("03-02 09:00", ("14:00", "16:00"), "03-02 14:00+01", "03-02 16:00+01"),
        ("03-02 15:50", ("14.00", "1600"), "03-02 14:00+01", "03-02 16:00+01"),
        ("03-02 15:00", ("08:00", "fri 10:00"), "03-02 08:00+01", "03-06 10:00+01"),
        ("03-03 05:00", ("22:00", "06:00"), "03-02 22:00+01", "03-03 06:00+01"),
        ("03-02 21:00", ("8am", "2 PM"), "03-03 08:00+01", "03-03 14:00+01"),
        ("03-02 21:00", ("22:00", "06:00"), "03-02 22:00+01", "03-03 06:00+01"),
        ("03-03 01:00", ("22:00", "06:00"), "03-02 22:00+01", "03-03 06:00+01"),
        ("03-02 09:00", ("14:00", "tomorrow 10:00"), "03-02 14:00+01", "03-03 10:00+01"),
        ("03-02 14:20", ("14:00", "fri 10:00"), "03-02 14:00+01", "03-06 10:00+01"),
        ("03-02 09:00", ("14:00", "+3d"), "03-02 14:00+01", "03-05 14:00+01"),
        ("03-02 09:00", ("fri 08:00", "mon 06:00"), "03-06 08:00+01", "03-09 06:00+01"),
        ("03-02 09:00", ("tomorrow 08:00", "10:00"), "03-03 08:00+01", "03-03 10:00+01"),
        ("03-02 09:00", ("now", "+1h30min"), "03-02 09:00+01", "03-02 10:30+01"),
        ("03-02 19:00", ("now", "24:00"), "03-02 19:00+01", "03-03 00:00+01"),
        ("03-02 09:00", ("9.3.2026 14:00", "2026-03-10"), "03-09 14:00+01", "03-10 00:00+01"),
        ("03-02 09:00", ("2026-03-02T13:00Z", "+2h"), "03-02 14:00+01", "03-02 16:00+01"),
        ("03-28 22:00", ("01:00", "+2h"), "03-29 01:00+01", "03-29 04:00+02"),
        ("10-24 22:00", ("02:30 CEST", "02:30+01:00"), "10-25 02:30+02", "10-25 02:30+01"),
    ],
)
def test_a_span_is_the_one_that_an_operator_means(now, typed, begins, ends):
    assert tuple(map(shown, span(*typed, BERLIN, local(now)))) == (begins, ends)


@pytest.mark.parametrize(
    ("now", "typed", "cause"),
    [
        ("03-02 09:00", ("16:00", "14:00"), "would be 22 h after"),
        ("03-02 16:30", ("14:00", "16:00"), "write today or tomorrow"),
        ("03-02 09:00", ("2026-03-02 16:00", "2026-03-02 14:00"), "is not after"),
        ("03-28 22:00", ("02:30", "05:00"), "the clocks go forward"),
        ("10-24 22:00", ("02:30", "05:00"), r"2026-10-25 02:30\+02:00 or, for the later"),
        ("03-02 09:00", ("25:00", "26:00"), "is not a time"),
        ("03-02 09:00", ("03/04/2026 10:00", "+1h"), "is not a time"),
        ("03-02 09:00", ("soon 10:00", "+1h"), "is not a time"),
        ("03-02 09:00", ("now", ""), "is not a time"),
    ],
)
def test_a_doubtful_span_is_refused(now, typed, cause):
    with pytest.raises(InputError, match=cause):
        span(*typed, BERLIN, local(now))


def test_what_has_happened_is_in_the_past():
    assert shown(past_time("23:50", BERLIN, local("03-03 00:10"))) == "03-02 23:50+01"
    assert shown(past_time("06:30", BERLIN, local("03-02 20:00"))) == "03-02 06:30+01"
    assert shown(past_time("14:00", BERLIN, local("03-02 13:59"))) == "03-02 13:59+01"
    with pytest.raises(InputError, match="has not come yet"):
        past_time("14:00", BERLIN, local("03-02 13:30"))


def test_numbers_are_read_as_people_type_them_or_refused():
    assert [number_in(it, "x") for it in ("12,5", " 0,125", "1.250", 3)] == [12.5, 0.125, 1.25, 3]
    for typed in ("1,250", "nan", "inf", "12 l", "1_0", ""):
        with pytest.raises(InputError):
            number_in(typed, "x")
