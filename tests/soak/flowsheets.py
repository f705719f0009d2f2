"""Small synthetic flowsheets, each with its best profit from a closed form or a dense grid.

Each function gives a problem's fields and that profit, which is None if nothing works.
"""

import random

import numpy as np

from tests.soak.claims import log_uniform

MAKING = {"making": {"key": "A", "changes": {"A": -1, "B": 1}}}


def best_on_grid(profit, grid):
    """The highest value of a function of one number, refined around the grid's best point."""
    values = profit(grid)
    if not np.isfinite(values[at := values.argmax()]):
        return None
    low, high = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    for _ in range(6):
        finer = np.linspace(low, high, 101)
        at = (found := profit(finer)).argmax()
        low, high = finer[max(at - 1, 0)], finer[min(at + 1, 100)]
    return float(max(values.max(), found.max()))


def _loop(luck, reactors, demand):
    """A choice of reactors, and a separator that sends most of the A back."""
    kept = luck.choice([1.0, 1 - log_uniform(luck, 1e-5, 0.1)])
    purity = luck.choice([0.0, luck.uniform(0.3, 0.99)])
    handling = luck.choice([0.0, log_uniform(luck, 1e-6, 0.3)])
    names, cost, price = list(reactors), luck.uniform(0.5, 2), luck.uniform(3, 9)
    units = {
        "buy": {"type": "feed", "outlet": "fresh", "composition": {"A": 1}, "price": cost},
        "mix": {"type": "mixer", "inlets": ["fresh", "back"], "outlet": "mixed"},
        "switch": {"type": "switch", "inlet": "mixed", "outlets": [f"to-{it}" for it in names]},
        "join": {"type": "join", "inlets": [f"from-{it}" for it in names], "outlet": "made"},
        "still": {"type": "separator", "inlet": "made", "top": "back", "bottom": "sold"}
        | {"recovery": {"A": kept}, "cost": {"per_inlet_flow": handling}},
        "sell": {"type": "product", "inlet": "sold", "flow": demand, "prices": {"B": price}}
        | {"purity": {"B": {"min": purity}}},
    }
    for name, own in reactors.items():
        pipes = {"inlet": f"to-{name}", "outlet": f"from-{name}"}
        units[name] = {"type": "conversion_reactor", "reaction": "making", **pipes, **own}
    fields = {"flow_unit": "kmol/yr", "components": ["A", "B"], "reactions": MAKING, "units": units}
    fields["choices"] = {"reactor": {it: [it] for it in names}}
    most = luck.choice([np.inf, np.inf, demand * log_uniform(luck, 2, 1e4)])
    if most < np.inf:
        fields["all_streams"] = {"flow": {"max": most}}

    def margin(conversion):
        circulating = demand / (1 - kept + kept * conversion + 1e-300)
        made = conversion * circulating
        earned = price * made - cost * demand - handling * circulating
        return np.where((made >= purity * demand) & (circulating <= most), earned, -np.inf)

    return fields, margin


def large_recycle(seed):
    """Cheap reactors convert little, so the best may circulate 100,000 times the product."""
    luck = random.Random(seed)
    demand = log_uniform(luck, 1e-3, 1e5)
    offers = {
        f"reactor-{n}": (float(f"{log_uniform(luck, 1e-5, 0.9):.3g}"), luck.uniform(0, 2) * demand)
        for n in range(luck.randint(2, 3))
    }
    reactors = {k: {"law": f"{x:.10f}", "cost": {"fixed": c}} for k, (x, c) in offers.items()}
    fields, margin = _loop(luck, reactors, demand)
    best = max(float(margin(conversion)) - cost for conversion, cost in offers.values())
    return fields, best if best > -np.inf else None


def sized_reactor(seed):
    """Concave costs of volumes from litres to a million cubic metres, with a recycle."""
    luck, reactors, curves = random.Random(seed), {}, []
    demand = log_uniform(luck, 1e-2, 1e4)
    for name in ("first", "second"):
        top, size = round(luck.uniform(0.05, 0.95), 3), float(f"{log_uniform(luck, 0.01, 1e5):.3g}")
        exponent, fixed = luck.choice([0.6, 1]), luck.uniform(0, 1) * demand
        each = log_uniform(luck, 0.01, 1) * demand / size**exponent
        reactors[name] = {
            "law": f"{top} * (1 - exp(-volume / {size}))",
            "cost": {"fixed": fixed, "per_size": each, "exponent": exponent},
        }
        curves.append((top, size, fixed, each, exponent))
    fields, margin = _loop(luck, reactors, demand)
    if "all_streams" not in fields and not fields["units"]["still"]["cost"]["per_inlet_flow"]:
        return sized_reactor(seed + 1_000_000)  # an endless recycle would be free

    def best_of(top, size, fixed, each, exponent):
        def profit(volume):
            return margin(top * -np.expm1(-volume / size)) - fixed - each * volume**exponent

        return best_on_grid(profit, size * np.r_[0, np.geomspace(1e-7, 50, 4000)])

    return fields, max(
        (it for curve in curves if (it := best_of(*curve)) is not None), default=None
    )


def purged_loop(seed):
    """An inert builds up unless it is purged, and the purge loses raw material."""
    luck = random.Random(seed)
    demand, inert = log_uniform(luck, 1e-2, 1e4), log_uniform(luck, 1e-5, 0.1)
    conversion, handling = round(log_uniform(luck, 3e-3, 0.8), 4), log_uniform(luck, 1e-5, 0.1)
    most_inert = luck.choice([1.0, log_uniform(luck, 1e-4, 0.5)])
    units = {
        "buy": {"type": "feed", "outlet": "fresh", "price": 1}
        | {"composition": {"A": 1 - inert, "I": inert}},
        "mix": {"type": "mixer", "inlets": ["fresh", "back"], "outlet": "mixed"},
        "reactor": {"type": "conversion_reactor", "inlet": "mixed", "outlet": "made"}
        | {"reaction": "making", "law": str(conversion), "cost": {"per_inlet_flow": handling}},
        "still": {"type": "separator", "inlet": "made", "top": "gas", "bottom": "sold"}
        | {"recovery": {"A": 1, "I": 1}},
        "split": {"type": "splitter", "inlet": "gas", "outlets": ["purge", "back"]},
        "flare": {"type": "product", "inlet": "purge"},
        "sell": {"type": "product", "inlet": "sold", "flow": demand, "price": 5},
    }
    fields = {"flow_unit": "kmol/yr", "components": list("ABI"), "reactions": MAKING}
    fields |= {"units": units, "streams": {"mixed": {"fractions": {"I": {"max": most_inert}}}}}

    def profit(purged):
        reactant = demand / conversion
        fresh = reactant * (1 - (1 - purged) * (1 - conversion)) / (1 - inert)
        built_up = fresh * inert / purged
        earned = 5 * demand - fresh - handling * (reactant + built_up)
        return np.where(built_up <= most_inert * (reactant + built_up), earned, -np.inf)

    return fields, best_on_grid(profit, np.geomspace(1e-10, 1, 4000))


def trace_blend(seed):
    """A cheap feed is blended up to a limit on an impurity, which may be a part in a billion."""
    luck = random.Random(seed)
    demand, limit = log_uniform(luck, 1e-3, 1e5), log_uniform(luck, 1e-9, 1e-2)
    dirty = min(0.5, limit * log_uniform(luck, 1.5, 1e3))
    clean = luck.choice([0.0, limit * luck.uniform(0.1, 0.9), limit * luck.uniform(1.05, 1.4)])
    purity = {"I": {"max": limit}} if luck.random() < 0.6 else {"A": {"min": 1 - limit}}
    units = {
        name: {"type": "feed", "outlet": f"from-{name}", "price": price}
        | {"composition": {"A": 1 - share, "I": share}}
        for name, share, price in (("cheap", dirty, 1), ("dear", clean, 3))
    }
    units["mix"] = {"type": "mixer", "inlets": ["from-cheap", "from-dear"], "outlet": "blend"}
    units["sell"] = {"type": "product", "inlet": "blend", "flow": demand, "price": 3.5}
    units["sell"]["purity"] = purity
    cheap = (limit - clean) / (dirty - clean)
    fields = {"flow_unit": "kmol/yr", "components": ["A", "I"], "units": units}
    return fields, demand * (0.5 + 2 * cheap) if cheap >= 0 else None
