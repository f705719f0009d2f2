"""Scales for rows, so that a solver's tolerance is small beside each limit in the file."""

from models.flowsheet.problem import FlowsheetProblem
from models.flowsheet.problem.units import Product

HEADROOM = 100.0  # a row's scale may be so many times the limit that it must keep
SMALLEST = 1e-8  # share of its usual scale to which a row's may shrink


def scale_for_limit(usual: float, bound: float, is_share: bool) -> float:
    """The scale of a limit's own row. In a share near 1, such as a purity, the rest counts."""
    size = min(bound, abs(1 - bound)) * usual if is_share else bound
    return min(usual, max(HEADROOM * size, SMALLEST * usual)) if size else usual


def component_scales(problem: FlowsheetProblem) -> dict[str, float]:
    """The scale of each component's balances, which is small if it is limited to a trace."""
    typical, streams = problem.flow_scale, problem.streams.values()
    shares = [it for stream in streams for it in stream.fractions.items()]
    products = (it for it in problem.units.values() if isinstance(it, Product))
    shares += (it for product in products for it in product.purity.items())
    # Each is a component and a flow of it that must not be lost.
    amounts = [
        (other, (1 - wanted.min) * typical)
        for name, wanted in shares
        for other in problem.components
        if other != name and wanted.min
    ]
    shares += ((name, it) for stream in streams for it in stream.ratios.values() for name in it.of)
    for limits, unit in ((shares, typical), *((it.flows.items(), 1.0) for it in streams)):
        amounts += ((name, end * unit) for name, it in limits for end in (it.min, it.max) if end)
    scales = dict.fromkeys(problem.components, typical)
    for name, amount in amounts:
        if amount > 0:
            scales[name] = min(scales[name], max(100 * HEADROOM * amount, 1e-5 * typical))
    return scales
