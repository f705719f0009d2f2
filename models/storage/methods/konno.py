"""Konno and Sekino's four-step heuristic, which gives a plan and a bound but no proof."""

from dataclasses import replace

import numpy as np

from models.core.deadline import Deadline
from models.solvers.modelling.array_builder import Terms, minus, value_of
from models.storage.methods.mip import relax, set_burner_rates
from models.storage.model.case import NOT_A_SETTING, Case, Floats, Found, Ints, Schedule
from models.storage.model.formulation import Formulation
from models.storage.plan import MethodStep

JUMP = 1e-6  # in burner steps: anything smaller is the solver's rounding
LOWER_BY = 0.001  # of the relaxed rate, each time too many changes remain


def konno(case: Case, deadline: Deadline, start: Schedule | None = None) -> Found:
    """Relax the burner, smooth its profile, merge its runs, and round them to whole steps.

    While too many changes remain, the last three steps are repeated at a slightly lower rate.
    `start` is ignored, because the method always begins with its relaxation.
    """
    relaxed, highest, settings = relax(case, deadline)
    if relaxed.bound is None:
        return relaxed
    first = MethodStep(step=1, recovery_rate=relaxed.bound, changes=len(_jumps(case, settings)))
    smoother = _Smoother(case)
    rates, lowest = highest, np.array([low for low, _ in case.rate_limits])
    while deadline.left and (smooth := smoother.at(rates, deadline)) is not None:
        jumps = _jumps(case, smooth)
        kept = _merge_runs(case, rates, jumps, deadline)
        if schedule := _whole_steps(case, kept, deadline):
            rate = float(np.average(rates, weights=case.rate_lengths))
            steps = (
                first,
                MethodStep(step=2, recovery_rate=rate, changes=len(jumps)),
                MethodStep(step=3, recovery_rate=rate, changes=len(kept)),
                MethodStep(step=4, recovery_rate=schedule.rate, changes=schedule.changes),
            )
            return replace(relaxed, schedule=schedule, steps=steps)
        if (rates <= lowest).all() or relaxed.bound <= 0:
            break
        rates = np.maximum(lowest, rates - LOWER_BY * relaxed.bound)
    return relaxed


def _whole_steps(case: Case, changes: Ints, deadline: Deadline) -> Schedule | None:
    """Step 4. The paper assumes that whole steps fit its switching times.

    Over a long run they often do not, so then the longest run is split, while changes remain.
    """
    while deadline.left and case.allows(changes):
        if schedule := set_burner_rates(case, changes, deadline.share(0.5)):
            return schedule
        edges = np.unique([0, *changes, *case.free, case.intervals])
        longest = int(np.diff(edges).argmax())
        if edges[longest + 1] - edges[longest] < 2:
            break
        changes = np.sort(np.append(changes, edges[longest : longest + 2].sum() // 2))
    return None


def _jumps(case: Case, settings: Floats) -> Ints:
    before = settings[0] if case.opening is None else case.opening
    jumps = np.flatnonzero(np.abs(np.diff(settings, prepend=before)) > JUMP)
    return np.setdiff1d(jumps, np.array(case.free, int))


def _distances(form: Formulation) -> dict[int, Terms]:
    """For each run, a variable that is at least the absolute jump at its start."""
    case, model, distances = form.case, form.model, {}
    for run, start in enumerate(form.starts):
        if start in case.free or (run == 0 and case.opening in (None, NOT_A_SETTING)):
            continue
        distance = distances[start] = model.variable(0, case.settings, name=("distance", start))
        jump, offset = form.jump(run)
        model.row(distance + minus(jump), lower=-offset, name=("jump_up", start))
        model.row(distance + jump, lower=offset, name=("jump_down", start))
    return distances


class _Smoother:
    """Step 2, model (10): the burner profile with the least total variation."""

    def __init__(self, case: Case) -> None:
        self._form = Formulation(case, range(case.intervals), whole_steps=False)
        self._variation: Terms = []
        for start, distance in _distances(self._form).items():
            self._variation += distance
            if not case.may_change[start]:
                self._form.model.set_bounds(distance, 0, 0)

    def at(self, rates: Floats, deadline: Deadline) -> Floats | None:
        """The setting in each interval, or None if no profile fits these recovery rates."""
        self._form.fix_rates(rates)
        point = self._form.maximise(minus(self._variation), "glop-primal", deadline).point
        return None if point is None else self._form.settings_in(point)


def _merge_runs(case: Case, rates: Floats, jumps: Ints, deadline: Deadline) -> Ints:
    """Step 3, models (11): close each jump in turn if it can be closed. Returns those left."""
    form = Formulation(case, sorted({0, *jumps.tolist()}), whole_steps=False)
    form.fix_rates(rates)
    kept = [0] if case.opening == NOT_A_SETTING and 0 not in case.free else []
    for start, distance in _distances(form).items():
        point = form.maximise(minus(distance), "glop-primal", deadline).point
        if point is not None and (least := value_of(distance, point)) <= JUMP:
            form.model.set_bounds(distance, 0, max(0.0, least))
        else:
            kept.append(start)
    return np.array(kept, np.int64)
