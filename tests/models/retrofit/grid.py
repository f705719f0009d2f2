"""Seeded small plants, and their best profits on a dense grid of volumes."""

import random
from itertools import product

import numpy as np


def random_plant(seed):
    chance = random.Random(seed)

    def new():
        costs = {"fixed_cost": chance.uniform(10, 150), "cost_per_volume": chance.uniform(0.5, 6)}
        return {
            "max_in_phase": 1,
            "max_out_of_phase": 1,
            "max_volume": 60,
            "min_volume": 1,
            **costs,
        }

    def recipe():
        return [
            {"stage": it, "hours": chance.randint(2, 9), "size_factor": chance.uniform(1, 3)}
            for it in "xy"
        ]

    return {
        "horizon_hours": 200,
        "stages": {it: {"existing": [chance.randint(20, 50)], "new": new()} for it in "xy"},
        "products": {
            it: {
                "price": chance.uniform(0.1, 2),
                "max_demand": chance.randint(200, 700),
                "recipe": recipe(),
            }
            for it in "ABC"
        },
    }


def best_on_a_grid(fields, points=700):
    """Each stage holds some volume, in one unit or in two; the least that this costs is known."""
    best = 0
    for units in product((1, 2), repeat=2):
        capacities = np.meshgrid(
            *(
                np.linspace(0, 60, points + 1) + it["existing"][0] * (n == 1)
                for it, n in zip(fields["stages"].values(), units, strict=True)
            )
        )
        profit, left = (
            np.zeros_like(capacities[0]),
            np.full_like(capacities[0], fields["horizon_hours"]),
        )
        for stage, capacity, count in zip(
            fields["stages"].values(), capacities, units, strict=True
        ):
            fixed = stage["new"]["fixed_cost"]
            each = stage["new"]["cost_per_volume"]
            more = capacity - stage["existing"][0]
            profit -= (more > 0) * (fixed + each * np.maximum(more, 1)) + (count == 2) * (
                fixed + each * np.maximum(capacity, 1)
            )
        made = list(fields["products"].values())
        rates = (
            np.array(
                [
                    np.minimum(
                        *(
                            capacity / step["size_factor"]
                            for capacity, step in zip(capacities, it["recipe"], strict=True)
                        )
                    )
                    / max(step["hours"] / n for step, n in zip(it["recipe"], units, strict=True))
                    for it in made
                ]
            )
            + 1e-12
        )
        prices, demands = (np.array([it[key] for it in made]) for key in ("price", "max_demand"))
        for turn in np.argsort(-rates * prices[:, None, None], axis=0):
            rate = np.take_along_axis(rates, turn[None], axis=0)[0]
            amount = np.minimum(demands[turn], left * rate)
            profit, left = profit + prices[turn] * amount, left - amount / rate
        best = max(best, profit.max())
    return best
