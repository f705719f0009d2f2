"""The reactor cascade: python -m benchmarks.cascade [examples] [studies] [days] [design]"""

import random
import statistics
import sys
from collections import Counter
from copy import deepcopy
from typing import Any

from adapters.problem_file import load_problem
from benchmarks.measuring import PLANTOPS, measure, print_header, print_row
from models.core.kinds import restore_problem
from models.core.result import Result
from models.core.solving import solve
from service.examples import PROBLEMS

Fields = dict[str, Any]
DAYS = 200
OBJECTIVES = ("most_product", "best_selectivity", "least_cost", "least_stirring")
KNOWN = {
    "two-tanks": 0.3888114343,
    "autocatalytic": 3.0620145766,
    "van-de-vusse": 3.579982383,
    "williams-otto": 190.98,
}


def run(name: str, *settings: str, method: str = "auto", seconds: float = 60) -> Fields:
    """Solve an example through the command line, and return its JSON."""
    changes = (word for setting in settings for word in ("--set", setting))
    options = ("--json", "--method", method, "--time-limit", seconds, *changes)
    return measure(PLANTOPS, "solve", PROBLEMS / f"cascade-{name}.yaml", *options).result


def summary(result: Fields) -> str:
    """A result as one cell of a table."""
    if result["objective"] is None:
        return "no plan"
    proof = ", proven" if result["status"] == "optimal" else ""
    return f"{result['objective']:.8g}{proof}, {result['seconds']:.1f} s"


def examples() -> None:
    """The published cases and the six reactors' four objectives, by two methods."""
    print_header("Example", "Published", "`auto`", "`local`")
    for name, known in KNOWN.items():
        print_row(
            f"`cascade-{name}`",
            f"{known:.8g}",
            *(summary(run(name, method=m)) for m in ("auto", "local")),
        )
    for aim in OBJECTIVES:
        # The example's own order is met with every stirrer at its minimum, which tests nothing.
        order = ["required_output=6200"] if aim == "least_stirring" else []
        results = (
            run("six-reactors", f"objective={aim}", *order, method=m) for m in ("auto", "local")
        )
        print_row(f"`cascade-six-reactors`, `{aim}`", "", *map(summary, results))
    backed_off = (
        run("six-reactors", "stability.back_off_percent=5", method=m) for m in ("auto", "local")
    )
    print_row("`cascade-six-reactors`, 5 % from extinction", "", *map(summary, backed_off))


def studies() -> None:
    """The paper's studies of stirring and of feedback, on the six reactors."""
    even = [f"reactors.r{n}.stirring=130" for n in range(1, 7)]
    print_header("Most product with", "Output [kg/h]", "Stirring along the line [kW]")
    for what, settings in {
        "780 kW shared evenly": even,
        "780 kW shared freely": [],
        "10 % feedback": ["reactors.r6.liquid_to.r1=0.1"],
        "20 % feedback": ["reactors.r6.liquid_to.r1=0.2"],
    }.items():
        result = run("six-reactors", "objective=most_product", *settings)
        stirring = ", ".join(f"{it['stirring']:.0f}" for it in result["plan"]["reactors"].values())
        print_row(what, f"{result['objective']:.1f}", stirring)


def changed_day(base: Fields, chance: random.Random) -> Fields:
    """Prices move by up to 20 %, supplies by 10 % and the order by 15 %; a reactor may be out."""
    fields = deepcopy(base)
    for feed in fields["feeds"].values():
        feed["price"] *= chance.uniform(0.8, 1.2)
        feed["flow"]["max"] *= chance.uniform(0.9, 1.1)
    fields["costs"]["energy"] *= chance.uniform(0.8, 1.2)
    fields["limits"]["stirring"] *= chance.uniform(0.9, 1.1)
    fields["required_output"] *= chance.uniform(0.85, 1.15)
    if chance.random() < 0.1:
        chance.choice(list(fields["reactors"].values()))["in_service"] = False
    return fields


def outcome(fields: Fields, result: Result) -> str:
    """A diagnosis is borne out if its remedy gives a plan, and a cold start finds none without."""
    if result.verified:
        return "a checked plan"
    remedies = result.diagnosis.remedies if result.diagnosis else ()
    mended = remedies and solve(restore_problem(fields | {remedies[0].key: remedies[0].value}))
    borne_out = mended and mended.verified and not solve(restore_problem(fields)).verified
    return "a diagnosis that was borne out" if borne_out else "NEITHER"


def days() -> None:
    """Cold and warm solves of the six reactors over many randomly changed days."""
    base = load_problem(PROBLEMS / "cascade-six-reactors.yaml").problem.model_dump(mode="json")
    chance, last = random.Random(0), solve(restore_problem(base)).plan
    outcomes: Counter[str] = Counter()
    times: dict[str, list[float]] = {"Cold": [], "Warm": []}
    worst = 0.0
    for _ in range(DAYS):
        problem = restore_problem(fields := changed_day(base, chance))
        warm = solve(problem, warm_start=last)
        outcomes[outcome(fields, warm)] += 1
        if warm.objective is not None:
            cold, last = solve(problem), warm.plan
            times["Cold"].append(cold.seconds)
            times["Warm"].append(warm.seconds)
            worst = max(worst, warm.objective / (cold.objective or warm.objective) - 1)
    print_header("Start", "Median", "95th percentile", "Slowest")
    for start, seconds in times.items():
        figures = (
            statistics.median(seconds),
            statistics.quantiles(seconds, n=20)[-1],
            max(seconds),
        )
        print_row(start, *(f"{figure:.2f} s" for figure in figures))
    print(f"\n{dict(outcomes)}; a warm start cost at most {worst:.4%} more than a cold one")


def design() -> None:
    """The design study, with free routes and as a single chain."""
    print_header("Structure", "Cost [EUR/h]", "Volumes [m3]")
    for what, settings in (
        ("Free", ()),
        ("Single chain", ("design.free_routing=false", *_FED_ANYWHERE)),
    ):
        result = run("design", *settings)
        volumes = (it["volume"] for it in result["plan"]["reactors"].values() if it["running"])
        print_row(what, summary(result), ", ".join(f"{volume:g}" for volume in volumes))


_FED_ANYWHERE = [f"feeds.{gas}.to=[r1, r2, r3, r4, r5, r6]" for gas in ("nitric-oxide", "hydrogen")]

if __name__ == "__main__":
    for part in (examples, studies, days, design):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
