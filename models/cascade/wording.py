"""Stability, margins and start-ups in plant words, for both the report and the warnings."""

from models.cascade.plan import Dynamics, Margin, StartUp
from models.cascade.problem import CascadeProblem
from models.core.report import significant

EVENTS = {"starvation": "running out of a reactant"}  # the others are their own words
_FILLINGS = {
    "feed": "Fill with feed",
    "hot": "Fill with feed, heat it",
    "cold": "Fill with feed, cool it",
    "seeded": "Fill with nine parts of feed and a seed of one part of the planned liquid",
    "batch": "Fill with feed and a seed of the planned liquid, let it react out as a batch",
    "planned": "Fill each reactor with liquid of its planned composition",
}


def instability(problem: CascadeProblem, dynamics: Dynamics) -> str:
    """What a small disturbance does to an unstable state, worded to end a sentence."""
    time = problem.units.time
    if dynamics.period:
        return f"it starts to oscillate, with a period of {significant(dynamics.period, 3)} {time}"
    if dynamics.growth_rate > 0:
        return f"a disturbance doubles every {significant(0.693 / dynamics.growth_rate, 2)} {time}"
    return "a disturbance does not die away"


def margin_in_words(margin: Margin) -> str:
    """`extinction, if feeds.fresh.flow rises by 3.1 %`."""
    verb, size = "falls" if margin.is_a_fall else "rises", abs(margin.change)
    amount = (
        f"{significant(size, 3)} {margin.unit}" if size >= 0.01 else f"less than 0.01 {margin.unit}"
    )
    return f"{EVENTS.get(margin.event, margin.event)}, if {margin.key} {verb} by {amount}"


def start_up_in_words(problem: CascadeProblem, start_up: StartUp) -> str:
    """Where filling with feed ends, if not at the plan, and what to do instead."""
    if start_up.filling == "feed":
        return "Fill with feed, and start the feeds at the set points."
    astray = "Filled with feed, the cascade does not come to rest."
    if start_up.output_from_feed is not None:
        output = f"{significant(start_up.output_from_feed, 4)} {problem.output_unit}"
        astray = (
            f"Filled with feed, the cascade settles at another state, with an output of {output}."
        )
    if start_up.filling is None:
        return f"{astray} No start-up that was tried leads to the planned state."
    steps = _FILLINGS[start_up.filling]
    if temperatures := start_up.temperatures:
        bring = "" if start_up.filling in ("hot", "cold") else ", bring it"
        steps += f"{bring} to " + " and ".join(
            f"{it:.0f} °C in {name}" for name, it in temperatures.items()
        )
    return f"{astray} To start up: {steps[0].lower()}{steps[1:]}, and then start the feeds."
