"""Solves the balances again near a plan's state, and holds the outcome to every rule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from models.cascade.check.back_off import back_off_faults
from models.cascade.check.rules import TOLERANCE, limit_faults, setting_faults
from models.cascade.check.simulation import Cascade, NoSteadyState, State
from models.cascade.plan import CascadePlan
from models.cascade.problem import CascadeProblem
from models.cascade.problem.outages import during_outages, without_outages
from models.core.solving import Verdict


def check(problem: CascadeProblem, plan: CascadePlan) -> Verdict:
    """Accept a plan that keeps to the day's outages, with its plan for the other hours."""
    if faults := list(_outage_faults(problem, plan)):
        return Verdict(math.nan, faults)
    verdict = _steady_verdict(during_outages(problem), plan)
    if plan.outside_outages is None:
        return verdict
    other = _steady_verdict(without_outages(problem), plan.outside_outages).violations
    faults = [*verdict.violations, *(f"outside the outages, {it}" for it in other)]
    return Verdict(verdict.objective, faults)


def _outage_faults(problem: CascadeProblem, plan: CascadePlan) -> Iterator[str]:
    """From the outages as they are written, and not from the problem that the methods solve."""
    day = problem.day if problem.outages else None
    for outage in problem.outages:
        assert day
        (begins, ends), chosen = outage.span(day.zone), plan.reactors.get(outage.unit)
        if not (chosen and chosen.running) or ends <= day.edges[0] or begins >= day.edges[1]:
            continue
        if not outage.max:
            yield f"{outage.unit} runs during its outage"
        elif chosen.volume > outage.max * (1 + TOLERANCE):
            yield f"{outage.unit} holds {chosen.volume:g}, and is derated to {outage.max:g}"


def _steady_verdict(problem: CascadeProblem, plan: CascadePlan) -> Verdict:
    """Accept a plan whose state is steady, keeps the limits, and is as stable as it says."""
    if faults := list(setting_faults(problem, plan)):
        return Verdict(math.nan, faults)
    if set(plan.profiles) != {name for name, it in plan.reactors.items() if it.running}:
        return Verdict(math.nan, ["its profiles are not those of the reactors that run"])
    # A plan is checked when it is found, when it is offered and when it is given out.
    essentials = plan.model_dump_json(
        include={"catalyst", "feeds", "reactors", "profiles", "totals"}
    )
    says_stable = plan.dynamics is None or plan.dynamics.is_stable
    return _verdict(_Case(id(problem), essentials, says_stable, problem, plan))


@dataclass(frozen=True)
class _Case:
    """A problem and a plan as a key to a cache."""

    problem_id: int
    essentials: str
    says_stable: bool
    problem: CascadeProblem = field(compare=False)
    plan: CascadePlan = field(compare=False)


@lru_cache(maxsize=32)
def _verdict(case: _Case) -> Verdict:
    with np.errstate(all="ignore"):
        try:
            return _simulated(case.problem, case.plan, case.says_stable)
        except NoSteadyState as reason:
            return Verdict(math.nan, [str(reason)])
        except np.linalg.LinAlgError:
            return Verdict(math.nan, ["the balances have no definite solution near its profiles"])
        except (ArithmeticError, TypeError):
            return Verdict(math.nan, ["a formula has no value at these set points"])


def _simulated(problem: CascadeProblem, plan: CascadePlan, says_stable: bool) -> Verdict:
    cascade = Cascade(problem, plan)
    numbers = cascade.settled(cascade.as_stated(plan))
    state = cascade.described(numbers)
    heat = float(cascade.tanks.sizes(numbers)[0, cascade.tanks.heat])
    faults = [*limit_faults(problem, plan, state, heat), *_misstatements(plan, state, heat)]
    stated, found = (it.totals.value_of(problem.objective) for it in (plan, state))
    noise = 1e-18 if problem.objective == "most_product" else 1e-9
    if not math.isclose(stated, found, rel_tol=1e-7, abs_tol=noise):
        faults.append(f"the objective comes to {found}, not {stated}")
    if says_stable and not cascade.is_stable(numbers):
        faults.append("its steady state is unstable, and it does not say so")
    if not says_stable and not problem.stability.allow_unstable:
        faults.append("its steady state is unstable, which the file does not allow")
    return Verdict(found, faults or list(back_off_faults(cascade, numbers)))


def _misstatements(plan: CascadePlan, state: State, heat: float) -> Iterator[str]:
    """The optimiser's profiles must be where the balances close. `heat` is a large duty."""
    amount = sum(state.totals.leaving.values())
    yield from _differences("the totals", dict(plan.totals), dict(state.totals), amount)
    for name, profile in state.profiles.items():
        found = dict(profile)
        if profile.gas_flow < TOLERANCE * amount:  # with no gas to speak of, its make-up is open
            del found["gas_fractions"]
        reactor, stated = plan.reactors[name], dict(plan.profiles[name])
        yield from _differences(name, stated, {"duty": found.pop("duty")}, heat)
        yield from _differences(name, stated, found, amount)
        found = {
            "temperature": state.temperatures[name],
            "coolant_temperature": state.coolant_temperatures.get(name),
        }
        yield from _differences(name, dict(reactor), found, 100.0)


def _differences(
    place: str, stated: dict[str, object], found: dict[str, object], size: float
) -> Iterator[str]:
    for key, value in found.items():
        claim = stated.get(key)
        if isinstance(value, dict) and isinstance(claim, dict):
            # Properties have different units, so one's size says nothing about another's.
            largest = 0.0 if key == "properties" else max(map(abs, value.values()), default=0.0)
            inner = f"{place}, {key.replace('_', ' ')}"
            yield from _differences(inner, claim, value, 0.01 * largest)
        elif isinstance(value, float) and not (
            isinstance(claim, float)
            and math.isclose(claim, value, rel_tol=1e-5, abs_tol=TOLERANCE * size + 1e-12)
        ):
            yield f"{place}: {key} comes to {value:.7g}, not {claim}"
