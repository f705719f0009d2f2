"""The optimum of a `tiny` plant: every sequence of changes and every count of batches, by LP."""

import math
from itertools import product

import numpy as np
from scipy.optimize import milp


def best_margin(fields):
    periods = len(fields["periods"])
    values = [
        v for changes in product([None, "a", "b"], repeat=periods) for v in _values(fields, changes)
    ]
    return max(values, default=None)


def _values(fields, changes):
    reactor, days = fields["reactors"]["kettle"], [it["days"] for it in fields["periods"].values()]
    stays = [("a", [])]  # a stay is a mode and its slots; slot 2t + 1 follows a change
    room, cost = [], 0
    for t, new in enumerate(changes):
        stays[-1][1].append(2 * t)
        change = reactor["changeovers"].get(stays[-1][0], {}).get(new, reactor["changeover"])
        room.append(days[t] - (change["days"] if new else 0))
        if new:
            cost += change["cost"]
            stays.append((new, [2 * t + 1]))
    for name, rule in reactor["campaigns"].items():
        if sum(mode == name for mode, _ in stays[1:]) > rule.get("max_count", 99):
            return
    options = [
        _amounts(fields, mode, i == 0, i == len(stays) - 1) for i, (mode, _) in enumerate(stays)
    ]
    for option, (mode, slots) in zip(options, stays, strict=True):
        most = reactor["modes"][mode]["rates"][mode] * sum(room[slot // 2] for slot in slots)
        option[:] = [it for it in option if it[0] <= most]
    for ranges in product(*options):
        if (value := _lp(fields, stays, room, ranges)) is not None:
            yield value - cost


def _amounts(fields, mode, is_first, is_last):
    """The ranges that a campaign's new production may lie in."""
    reactor = fields["reactors"]["kettle"]
    rule, so_far = reactor["campaigns"][mode], reactor["made_so_far"]["a"] * is_first
    most = rule.get("size", rule.get("max", 420))
    if "batch" in rule:
        ranges = [(n, n) for n in range(rule["batch"], most + 1, rule["batch"])]
    else:
        ranges = [(rule.get("size", rule.get("min", 0)), most)]
    if is_last and fields["at_the_horizon"] == "carry_on":
        ranges = [(0, ranges[-1][1])]
    return [(low - so_far, high - so_far) for low, high in ranges] + [(0, 0)] * (
        is_first and not so_far
    )


def _lp(fields, stays, room, ranges):
    reactor, count = fields["reactors"]["kettle"], len(room)
    days = [it["days"] for it in fields["periods"].values()]
    # Columns: each slot's days, each slot's amount, then sales and stocks of a and of b.
    unit = np.eye(8 * count)
    time, made = unit[: 2 * count], unit[2 * count : 4 * count]
    rows, bounds = [], [(0, 0)] * (4 * count)
    gain, supply = np.zeros(8 * count), {name: np.zeros((count, 8 * count)) for name in "ab"}
    for index, ((mode, slots), (low, high)) in enumerate(zip(stays, ranges, strict=True)):
        for slot in slots:
            bounds[slot] = bounds[2 * count + slot] = (0, math.inf)
            rows.append(
                (made[slot] - reactor["modes"][mode]["rates"][mode] * time[slot], -math.inf, 0)
            )
            supply[mode][slot // 2] += made[slot]
            gain -= fields["products"][mode]["cost"] * made[slot]
        rows.append((made[slots].sum(axis=0), low, high))
        if index < len(stays) - 1 or fields["at_the_horizon"] == "finish":
            least = fields["min_stay_days"] - reactor["days_in_mode"] * (index == 0)
            rows.append((time[slots].sum(axis=0), least, math.inf))
    rows += [(time[2 * t] + time[2 * t + 1], room[t], room[t]) for t in range(count)]
    for place, name in ((4 * count, "a"), (6 * count, "b")):
        sold, held = unit[place : place + count], unit[place + count : place + 2 * count]
        bounds += [(0, rate * days[t]) for t, rate in enumerate(fields["demands"][name]["max"])]
        bounds += [(0, 300)] * count
        for t in range(count):
            rows.append((supply[name][t] + held[t - 1] * (t > 0) - sold[t] - held[t], 0, 0))
            gain += fields["demands"][name]["price"] * sold[t] - 0.01 * days[t] * held[t]
    matrix, low, high = map(np.array, zip(*rows, strict=True))
    found = milp(-gain, bounds=tuple(np.array(bounds).T), constraints=(matrix, low, high))
    return -found.fun if found.status == 0 else None
