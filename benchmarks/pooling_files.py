"""Standard pooling instances as ordinary `network` problems."""

from typing import Any


def pooling_network(case: dict[str, Any]) -> dict[str, Any]:
    """Feeds are products that are bought; pools are pools; each product is a pool that is sold."""
    pools = {
        name: {"max": pool.get("capacity"), "inputs": {}} for name, pool in case["pools"].items()
    }
    for name, product in case["products"].items():
        limits = {key: product.get(key) or {} for key in ("quality_min", "quality_max")}
        pools[name] = {**limits, "inputs": {}}
    for arc in case["arcs"]:
        limits = {key: arc[key] for key in ("max", "cost", "max_share") if arc.get(key) is not None}
        pools[arc["to"]]["inputs"][arc["from"]] = limits
    return {
        "kind": "network",
        "periods": {"hour": {"hours": 1}},
        "products": {name: {"qualities": feed["quality"]} for name, feed in case["feeds"].items()},
        "pools": pools,
        "purchases": {name: _trade(name, it, "cost") for name, it in case["feeds"].items()},
        "markets": {name: _trade(name, it, "price") for name, it in case["products"].items()},
    }


def _trade(name: str, given: dict[str, Any], price: str) -> dict[str, Any]:
    limits = {key: given[key] for key in ("min", "max") if given.get(key) is not None}
    return {"product": name, "price": given[price], **limits}
