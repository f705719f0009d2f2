"""What a row's time means: a moment, the start or the end of its period, or a period's number."""

import re

import numpy as np

from adapters.errors import InputError, quoted
from adapters.series.layout.headings import says_end, says_start
from adapters.series.log import Log
from adapters.series.times.dates import DAY, EPOCH
from adapters.series.times.zone_names import offsets_of
from adapters.tables.grid import cell_text
from models.core.timeline import Timeline, duration

_PERIOD = r"(?:half.hour|hour|period|interval)"
_SAYS_END = re.compile(
    rf"(?i)\b(?:{_PERIOD}[- ]?end(?:ing)?|end[- ]of[- ](?:\w+[- ]){{0,3}}{_PERIOD}|end[- ]stamped"
    r"|(?:time ?stamps?|stamp\w*|label\w*|align\w*|convention)[\w ]{0,12}"
    r"(?:[:=]| at(?: the)?) ?(?:end|right)"
    rf"|(?:over|of|for|during) the (?:preceding|previous) (?:{_PERIOD}|\d+ ?min\w*)"
    r"|preceding (?:avg|average|totals?)|(?:intervall|perioden)ende"
    r"|ende des (?:intervalls|zeitraums)"
    r"|fin (?:de la |de l'|del |de )(?:p[ée]riod[eo]|interval\w+))\b(?!(?: time| date)?\W*\d)"
)
_SAYS_START = re.compile(r"(?i)\b(?:start|begin\w*|not|anfang|nicht)\b(?!(?: time| date)?\W*\d)")
_PERIODS_IN_A_DAY = {range(46, 51): 30, range(92, 101): 15, range(138, 151): 10, range(276, 301): 5}


def settle_stamping(log: Log, timeline: Timeline | None) -> None:
    """Decide whether the times are starts or ends, and give numbered periods their times."""
    times, stamps = log.layout.times, log.stamps
    _tell_periods_from_offsets(log, timeline)
    if times.is_numbered:
        _settle_numbers(log)
        return
    if times.length is None and not np.isnan(stamps.lengths).all():
        log.how.append("each row's period given by its start and its end")
        return
    stamped, why = _stated(log)
    log.is_end_stamped = stamped == "end"
    if log.is_series:
        log.how.append(f"times are the {stamped or 'start'}s of periods{why}")


def _stated(log: Log) -> tuple[str | None, str]:
    """`start` or `end` if the settings or the file say so, and where."""
    if "stamped" in log.options.model_fields_set:
        return log.options.stamped, ", by the setting `stamped`"
    labels = [label for column in log.layout.times.moment for label in column.labels]
    if any(map(says_start, labels)):
        return "start", ", by the heading"
    if any(map(says_end, labels)) or any(map(_SAYS_END.search, log.layout.value.labels)):
        return "end", ", by the heading"
    for note in log.notes:
        if _SAYS_END.search(note.text.replace("_", " ")):
            if _SAYS_START.search(note.text) and log.is_series:
                cause = f"says {quoted(note.written)}; set `stamped` to start or end"
                raise InputError.at(log.grid.place(), cause)
            note.is_used = True
            return "end", f", by {quoted(note.written)}"
    if log.layout.logger_process not in (None, "smp"):
        return "end", ", as in a Campbell logger's table"
    seconds = log.stamps.seconds
    if seconds.max() == DAY and seconds.min() > 0 and DAY in (seconds[0], seconds[-1]):
        # Each day runs from one step after midnight to 24:00.
        earliest = min(seconds[0], seconds[-1])
        if earliest == seconds.min() and len(np.unique(seconds)) * earliest == DAY:
            return "end", ", since days close with 24:00"
    return None, ""


def _tell_periods_from_offsets(log: Log, timeline: Timeline | None) -> None:
    """The second half of `03:00-04:00` is an offset if it stays the same from row to row."""
    stamps = log.stamps
    rows = np.flatnonzero(~np.isnan(stamps.may_be_offsets))
    if not len(rows):
        return
    offsets, lengths = stamps.may_be_offsets[rows].astype(float), stamps.lengths[rows]
    if offsets.min() < -12 * 3600 or np.ptp(offsets) > 3600:
        return
    if len(set(stamps.seconds[rows].tolist())) > 1:
        is_offset = len(set(lengths.tolist())) > 1
    else:
        today = DAY * (timeline.local(0).toordinal() - EPOCH) if timeline else 0
        is_plants = timeline is not None and offsets[0] in offsets_of(timeline.zone, today)
        is_offset = log.dated and (is_plants or 12 * 3600 < lengths[0] < DAY)
    if is_offset:
        stamps.zones[rows], stamps.lengths[rows] = offsets.tolist(), np.nan


def _settle_numbers(log: Log) -> None:
    """Until now the log's seconds hold each row's number."""
    column, numbers = log.layout.times.clock[0], log.stamps.seconds
    is_hours = log.layout.times.counts_hours
    if (
        is_hours
        and numbers.max() >= 100
        and not (numbers % 100 % 5).any()
        and (numbers % 100).max() < 60
    ):
        log.stamps.seconds = numbers // 100 * 3600 + numbers % 100 * 60  # 630 is half past six
        log.layout.times.is_numbered = False
        settle_stamping(log, None)
        return
    length = 60 * _period_minutes(log, is_hours)
    stamped, _ = _stated(log)
    is_declared = "stamped" in log.options.model_fields_set
    if (
        re.search("[-–]", cell_text(column.cells[0]))
        or cell_text(column.cells[0])[:2].upper() == "HE"
    ):
        first = 1
    elif (
        stamped
        and (is_hours or is_declared)
        and (is_hours or stamped == "end" or not numbers.min())
    ):
        first = int(stamped == "end")
    elif numbers.min() == 0:
        first = 0
    elif numbers.min() > 0 and (
        numbers.max() * length >= DAY or not is_hours or _begin_at_one(log)
    ):
        first = 1
    else:
        cause = (
            f"does not show whether {column.heading} counts from 0 or from 1; set `stamped` to "
            "start if hour 6 begins at 06:00, or to end if it ends then"
        )
        raise InputError.at(log.grid.place(), cause)
    log.stamps.seconds, log.first_period = (numbers - first) * length, first
    log.stamps.lengths = np.full(len(numbers), length)
    log.how.append(f"periods of {duration(length)}, of which number {first} begins at midnight")


def _begin_at_one(log: Log) -> bool:
    """Whether a day follows another and has no hour 0, as a day of 23 hours may."""
    days = len(np.unique(np.nan_to_num(log.stamps.days), axis=0))
    return days > 1 and log.stamps.seconds.max() == 23 and (log.stamps.seconds == 1).sum() > 1


def _period_minutes(log: Log, is_hours: bool) -> float:
    column, most = log.layout.times.clock[0], int(log.stamps.seconds.max())
    minutes = log.options.period_minutes
    if minutes is None and most <= 25 and (is_hours or most >= 23):
        minutes = 60
    for words, length in (({"settlement", "half"}, 30), ({"quarter", "viertelstunde", "qh"}, 15)):
        if log.options.period_minutes is None and column.words & words:
            minutes = length
    if minutes is None:
        minutes = next((n for counts, n in _PERIODS_IN_A_DAY.items() if most in counts), None)
    if minutes is None or most * minutes > 25 * 60:
        cause = (
            f"numbers its periods up to {most} in {column.heading}; say how long each is with "
            "the setting `period_minutes`"
        )
        raise InputError.at(log.grid.place(), cause)
    return minutes
