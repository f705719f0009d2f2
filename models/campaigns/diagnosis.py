"""Why there is no campaign plan: the orders that fall short, or the rule that cannot be kept."""

from typing import NamedTuple

from models.campaigns.giving_way import has_a_plan
from models.campaigns.methods.search import Search
from models.campaigns.model.formulation import Formulation
from models.campaigns.problem import CampaignsProblem
from models.core.deadline import Deadline
from models.core.report import plain, rounded_down, significant
from models.core.result import Diagnosis, Remedy
from models.solvers.algorithms.remedies import remedy, with_value

LONGEST_SECONDS = 30.0
MOST_NAMED = 10


class _Shortfall(NamedTuple):
    """The most by which an order or a least stock is missed in any period."""

    key: str
    period: int
    amount: float


def why_impossible(problem: CampaignsProblem, deadline: Deadline) -> Diagnosis:
    """Name what falls short at the least total shortfall, found with elastic constraints."""
    deadline = Deadline.after(min(LONGEST_SECONDS, 0.9 * deadline.left))
    if problem.window_may_give_way:
        problem = problem.model_copy(update={"frozen_days": 0.0})
    short, is_least = _shortfalls(problem, deadline.share(0.6))
    remedies = _unfreezing(problem, deadline.share(0.5))
    outages = _outages_to_blame(problem, deadline.share(0.5))
    if not short:
        return Diagnosis(message=_without_orders(problem, deadline) + outages, remedies=remedies)
    short.sort(key=lambda it: (not it.key.startswith("orders."), -it.amount))
    missed = "; ".join(_missed(problem, *it) for it in short[:MOST_NAMED])
    if len(short) > MOST_NAMED:
        missed += f"; and {len(short) - MOST_NAMED} more"
    key, period, amount = short[0]
    group, *name, _ = key.split(".")
    thing = getattr(problem, group)[".".join(name)]
    if len(short) == 1 and group == "orders":
        value = rounded_down(max(0.0, thing.amount - amount) * (1 + 1e-9), 6)
        remedies = (remedy(key, thing.amount, value, problem.unit, least=is_least), *remedies)
    closest = "At best" if is_least else "In the closest plan found"
    return Diagnosis(
        message=f"No plan meets everything. {closest}, {missed}.{outages}",
        limit=key,
        where=problem.site_of(thing),
        when=problem.calendar[period].name,
        amount=float(f"{amount:.7g}"),
        unit=problem.unit,
        remedies=remedies,
    )


def _shortfalls(problem: CampaignsProblem, deadline: Deadline) -> tuple[list[_Shortfall], bool]:
    """With whether they are proven least. Least stocks give way only if they must."""
    for stocks_too in (False, True):
        formulation = Formulation(problem, is_elastic=True)
        elastic = formulation.trade.elastic
        for (key, _), slack in elastic.slacks.items():
            if str(key).startswith("stocks.") and not stocks_too:
                formulation.model.set_bounds(slack, 0.0, 0.0)
        search = Search(formulation)
        search.auto(deadline.share(0.6))
        if search.incumbent.best is not None:
            found: dict[str, _Shortfall] = {}
            for (key, period), amount in elastic.violations(search.incumbent.best, 0.0).items():
                if key not in found or amount > found[key].amount:
                    found[key] = _Shortfall(key, period, amount)
            return list(found.values()), search.incumbent.is_optimal
    return [], False


def _missed(problem: CampaignsProblem, key: str, period: int, amount: float) -> str:
    short, when = f"{significant(amount, 5)} {problem.unit} short", problem.calendar[period].name
    if not key.startswith("orders."):
        return f"{key} is {short} in {when}"
    order = problem.orders[name := key.removeprefix("orders.").removesuffix(".amount")]
    ordered = f"{plain(order.amount)} {problem.unit} of {order.product} in {when}"
    return f"order {name} ({ordered}) is {short}"


def _outages_to_blame(problem: CampaignsProblem, deadline: Deadline) -> str:
    """A sentence to add if there would be a plan without the outages."""
    if not problem.coming_outages or not has_a_plan(
        problem.model_copy(update={"outages": ()}), deadline
    ):
        return ""
    return f" Without the outages there is a plan: {problem.outages_text}."


def _unfreezing(problem: CampaignsProblem, deadline: Deadline) -> tuple[Remedy, ...]:
    free = problem.frozen_days and problem.published and with_value(problem, "frozen_days", 0)
    if not free or not has_a_plan(free, deadline):
        return ()
    message = "Set frozen_days to 0, so that the published changeovers may move."
    return (Remedy(key="frozen_days", value=0, least=False, message=message),)


def _without_orders(problem: CampaignsProblem, deadline: Deadline) -> str:
    """Each reactor alone, with somewhere to put all that it makes."""
    anywhere = {
        f"{product} at {site}": {"product": product, "site": site, "price": 0, "max": 1e9}
        for product in problem.products
        for site in problem.sites
    }
    fields = problem.model_dump()
    fields |= {"demands": anywhere, "orders": {}, "stocks": {}, "transports": {}}
    for name, reactor in problem.reactors.items():
        own = {
            "reactors": {name: reactor},
            "outages": [it for it in problem.outages if it.unit == name],
        }
        alone = CampaignsProblem.model_validate(fields | own)
        if deadline.left and not has_a_plan(alone, deadline) and deadline.left:
            return f"{name} cannot complete its running campaign or stay in the time that it has."
    return (
        "No plan keeps all rules, even with no orders: what must be made or is already in stock "
        "has nowhere to go. Allow more stock or more sales."
    )
