"""From samples as they are stamped to periods that each have a start and a rate."""

from dataclasses import replace

import numpy as np

from adapters.series.intervals.pace import in_runs_of_three
from adapters.series.log import Log
from adapters.series.samples import Samples
from adapters.series.times.instants import Floats


def as_periods(log: Log, samples: Samples, step: float) -> Samples:
    """The samples at the starts of their periods. `step` serves where a lone row has no length."""
    if log.options.running_total:
        return _rises(samples)
    if not (log.is_end_stamped or log.holds_amounts):
        return samples
    times, lengths = samples.times, samples.lengths
    if log.is_end_stamped and (times % 60 == 59).all():  # 06:59:59 closes the hour
        times = times + 1
    if lengths is None:
        lengths = _spacings(times, step, log.is_end_stamped)
    return replace(
        samples,
        times=times - lengths if log.is_end_stamped else times,
        values=samples.values / lengths if log.holds_amounts else samples.values,
    )


def _spacings(times: Floats, step: float, backwards: bool) -> Floats:
    """The time to the row before or after, but not across a gap, which would hide it."""
    distinct, index = np.unique(times, return_inverse=True)
    spacings = np.diff(distinct)
    usual = np.quantile(spacings, 0.5, method="lower") if len(spacings) else step
    kept = np.where((spacings > 1.5 * usual) & ~in_runs_of_three(spacings), usual, spacings)
    end = kept[[0 if backwards else -1]] if len(kept) else [usual]
    lengths: Floats = np.concatenate([end, kept] if backwards else [kept, end])[index]
    return lengths


def _rises(samples: Samples) -> Samples:
    """The rate from each reading of a meter to the next. One that falls was reset, and is bad."""
    is_new = np.append(True, (np.diff(samples.times) > 0) | (np.diff(samples.values) != 0))
    samples = samples[is_new]
    if len(samples.times) < 2:
        return replace(samples, values=np.full(1, np.nan))
    spacings, rises = np.diff(samples.times), np.diff(samples.values)
    rates = np.where((rises >= 0) & (spacings > 0), rises / spacings.clip(1e-3), np.nan)
    # A rate is blamed on the later of its two readings, unless the earlier is the bad one.
    blamed = np.where(np.isnan(samples.values[:-1]), samples.positions[:-1], samples.positions[1:])
    return replace(samples[:-1], values=rates, positions=blamed, lengths=None)
