"""`small_complex` written out separately for SCIP, with each pool's share of `a` as its unknown."""

import pyscipopt


def best_margin(fields):
    m = pyscipopt.Model()
    m.hideOutput()
    m.setParams({"limits/gap": 1e-5, "numerics/feastol": 1e-7})
    stock, total, elapsed = fields["stocks"]["cut"], 0, 0
    held, held_share = stock["opening"], stock["composition"]["a"]
    for t, period in enumerate(fields["periods"].values()):
        hours = period["hours"]
        kept = m.addVar(ub=stock["max"]) if t == 0 else stock["closing"]
        earned, share = _period(m, fields, t, held / hours, held_share, kept / hours)
        earned -= stock["holding_cost"] / 24 * kept
        total += earned * hours / 6 ** ((elapsed + hours / 2) / 8760)
        held, held_share, elapsed = kept, share, elapsed + hours
    m.setObjective(total, "maximize")
    m.optimize()
    return m.getObjVal()


def _period(m, fields, t, from_stock, stock_share, to_stock):
    def traded(group):
        flows = {name: m.addVar(ub=it.get("max", 100)) for name, it in fields[group].items()}
        prices = {name: it["price"] for name, it in fields[group].items()}
        return flows, sum(
            flows[n] * (p[t] if isinstance(p, list) else p) for n, p in prices.items()
        )

    (bought, spent), (sold, revenue) = traded("purchases"), traded("markets")
    made = _cracker(m, fields, bought)
    bought_in = m.addVar(ub=fields["markets"]["olefin"]["min"])
    m.addCons(sold["olefin"] == made["olefin"] + bought_in)
    m.addCons(sold["olefin"] >= fields["markets"]["olefin"]["min"])
    shipped, routes = {}, fields["transports"].values()
    for route in routes:
        flow, used = m.addVar(), m.addVar(vtype="B")
        m.addCons(flow <= route["max"] * used)
        m.addCons(flow >= route["min"] * used)
        shipped[route["product"]] = flow
    least = fields["pools"]["cut"]["composition_min"]["a"]
    share, rest_share = m.addVar(lb=least, ub=1), m.addVar(ub=1)
    split, split_a = m.addVar(ub=fields["plants"]["splitter"]["max"]), m.addVar()
    leaving = split + sold["cut"] + shipped["cut"] + to_stock
    m.addCons(made["a in cut"] + made["b in cut"] + from_stock == leaving)
    m.addCons(made["a in cut"] + stock_share * from_stock == share * leaving)
    m.addCons(split_a == share * split)
    m.addCons(sold["a"] == 0.8 * split_a)
    m.addCons(split - 0.8 * split_a == sold["rest"] + shipped["rest"])
    m.addCons(0.2 * split_a == rest_share * (sold["rest"] + shipped["rest"]))
    cut_a = share * shipped["cut"] + 0.35 * bought["cut"]
    m.addCons(cut_a >= least * (shipped["cut"] + bought["cut"]))
    m.addCons(sold["fuel"] == shipped["cut"] + bought["cut"] + shipped["rest"] + bought["a"])
    needed = (fields["pools"]["fuel"]["quality_min"]["octane"] - 70) / 40
    m.addCons(cut_a + rest_share * shipped["rest"] + bought["a"] >= needed * sold["fuel"])
    freight = sum(route["cost"] * shipped[route["product"]] for route in routes)
    running = fields["processes"]["split-a"]["cost"] * split_a
    return revenue - spent - 105 * bought_in - freight - running, share


def _cracker(m, fields, bought):
    plant = fields["plants"]["cracker"]
    runs = [(it, m.addVar()) for it in fields["processes"].values() if it["plant"] == "cracker"]

    def summed(field, name):
        return sum(it[field].get(name, 0) * flow for it, flow in runs)

    loads = {mode: sum(f for it, f in runs if it["mode"] == mode) for mode in plant["modes"]}
    sharp = m.addVar(vtype="B")
    m.addCons(loads["sharp"] <= 100 * sharp)
    m.addCons(loads["mild"] <= 100 * (1 - sharp))
    m.addCons(sum(loads.values()) <= plant["max"])
    m.addCons(sum((s - plant["severity_min"]) * loads[k] for k, s in plant["modes"].items()) >= 0)
    m.addCons(summed("resources", "compressor") <= fields["resources"]["compressor"]["max"])
    m.addCons(summed("utilities", "steam") == bought["steam"])
    for feed in ("light", "heavy"):
        m.addCons(summed("inputs", feed) == bought[feed])
    return {name: summed("outputs", name) for name in ("olefin", "a in cut", "b in cut")}
