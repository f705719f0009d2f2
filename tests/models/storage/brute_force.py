"""Tiny random storage problems, and their optima by trying every burner schedule exactly."""

import random
from itertools import pairwise, product

_PARTS = 10_000 * 480  # of a unit; so many that dividing by 8, 16, ... 48 hours leaves no remainder


def tiny_problem(seed):
    """Six intervals of eight hours: two plant days, with every optional rule now and then."""
    rng = random.Random(seed)

    def sometimes(key, value, chance=0.3):
        return {key: value} if rng.random() < chance else {}

    top = rng.choice([100, 160, 240])
    burner = {
        "min": rng.choice([0, 3, 5]),
        "max": 15,
        "step": 5,
        "max_changes": rng.randint(0, 4),
        **sometimes("max_changes_per_day", rng.randint(0, 2)),
        **sometimes("initial", rng.choice([5, 10, 15, 7])),
        **sometimes("min_hold_minutes", rng.choice([600, 960, 1440])),
    }
    if "initial" in burner:
        burner |= sometimes("held_minutes", rng.choice([0, 480]), 0.5)
    return {
        "start": "2026-03-02T06:00",
        "step_minutes": 480,
        "horizon_hours": 48,
        "tank": {
            "min": 20,
            "max": top,
            "initial": rng.randint(30, top - 10),
            **sometimes("final_min", rng.randint(30, top - 10)),
            **sometimes("margin", rng.randint(1, 9)),
        },
        "recovery": {
            "max": rng.choice([18, 30, 30]),
            **sometimes("min", 12, 0.15),
            **sometimes("fixed", rng.randint(12, 18), 0.15),
        },
        "burner": burner,
        "inflow": [rng.randint(150, 400) / 10 for _ in range(6)],
    }


def best_by_changes(fields):
    """For each number of changes that has a plan: (highest rate, least burned at it)."""
    best = {}
    for schedule, rate in _within_the_tank(fields):
        if (changes := _changes(fields, schedule)) is not None:
            best[changes] = max(best.get(changes, (-1, 0)), (rate, -sum(schedule) * 8))
    return {changes: (rate, -burned) for changes, (rate, burned) in best.items()}


def optimum(fields):
    """(rate, changes, burned), or None if no schedule works."""
    ranked = [(-rate, n, burned) for n, (rate, burned) in best_by_changes(fields).items()]
    return (float(-min(ranked)[0]), *min(ranked)[1:]) if ranked else None


def _changes(fields, schedule):
    burner = fields["burner"]
    pairs = pairwise((burner.get("initial", schedule[0]), *schedule))
    at = [index for index, (old, new) in enumerate(pairs) if old != new]
    last_set = -burner.get("held_minutes", 10**6) if "initial" in burner else 0
    waits = [b - a for a, b in pairwise([last_set, *(480 * index for index in at)])]
    busiest_day = max(sum(index // 3 == day for index in at) for day in (0, 1))
    allowed = (
        len(at) <= burner["max_changes"]
        and busiest_day <= burner.get("max_changes_per_day", 9)
        and all(wait >= burner.get("min_hold_minutes", 0) for wait in waits)
    )
    return len(at) if allowed else None


def _within_the_tank(fields):
    """Each schedule that some rate keeps within the limits, and the highest such rate."""
    tank, recovery, burner = fields["tank"], fields["recovery"], fields["burner"]
    burns = [it for it in range(0, burner["max"] + 1, burner["step"]) if it >= burner["min"]]
    low = _exact(recovery.get("fixed", recovery.get("min", 0)))
    high = _exact(recovery.get("fixed", recovery["max"]))
    floor = _exact(tank["min"]) + _exact(tank.get("margin", 0))
    ceiling = _exact(tank["max"]) - _exact(tank.get("margin", 0))
    begun = [((), _exact(tank["initial"]), low, high)]  # the level is without any recovery
    for count, inflow in enumerate(map(_exact, fields["inflow"]), 1):
        if count == len(fields["inflow"]):
            floor = max(floor, _exact(tank.get("final_min", 0)))
        shorter, begun = begun, []
        for (schedule, before, low, high), burn in product(shorter, burns):
            level = before + 8 * (inflow - burn * _PARTS)
            low = max(low, (level - ceiling) // (8 * count))
            high = min(high, (level - floor) // (8 * count))
            if low <= high:
                begun.append(((*schedule, burn), level, low, high))
    return [(schedule, high / _PARTS) for schedule, _, _, high in begun]


def _exact(number):
    return round(number * 10_000) * (_PARTS // 10_000)
