"""What can be wrong between the parts of a cascade, each of which is well formed by itself."""

from collections.abc import Iterator

from models.cascade.formula_conflicts import formula_conflicts
from models.cascade.problem import KELVIN, CascadeProblem
from models.cascade.routes import OUTLETS, Split, routes
from models.core.names import unknown
from models.core.problem import Conflict
from models.core.report import plain, significant

BALANCE_TOLERANCE = 0.002  # molar masses are often rounded
MOST_OPTIONAL = 12


def conflicts_in(problem: CascadeProblem) -> list[Conflict]:
    """The later checks follow names, so they wait until all names are known."""
    if misnamed := list(_unknown_names(problem)):
        return misnamed
    found = [*_aim(problem), *_reactions(problem), *_feeds(problem), *_settings(problem)]
    found += formula_conflicts(problem)
    return found or list(_routes(problem))


def _unknown_names(problem: CascadeProblem) -> Iterator[Conflict]:
    species, reactors = problem.species, problem.reactors
    for key in ("product", "selectivity_on"):
        yield from unknown(key, filter(None, [getattr(problem, key)]), species, "species")
    for name, reaction in problem.reactions.items():
        for key in ("stoichiometry", "orders"):
            yield from unknown(
                f"reactions.{name}.{key}", getattr(reaction, key) or {}, species, "species"
            )
    for name, feed in problem.feeds.items():
        yield from unknown(f"feeds.{name}.composition", feed.composition, species, "species")
        liquids = problem.species_in("liquid")
        yield from unknown(
            f"feeds.{name}.concentrations", feed.concentrations or {}, liquids, "liquid"
        )
        yield from unknown(f"feeds.{name}.to", feed.to, reactors, "reactor")
    for name, reactor in reactors.items():
        if name in OUTLETS.values():
            yield Conflict(f"reactors.{name}", "has a name that is kept for an outlet")
        yield from unknown(
            f"reactors.{name}.constants", reactor.constants, problem.constants, "constant"
        )
        for phase, outlet in OUTLETS.items():
            key, used = f"reactors.{name}.{phase}_to", getattr(reactor, f"{phase}_to")
            yield from unknown(key, used, [*reactors, outlet], f"reactor, nor `{outlet}`")
    yield from unknown(
        "limits.purity", problem.limits.purity, problem.species_in("liquid"), "liquid"
    )
    yield from unknown(
        "limits.properties", problem.limits.properties, problem.properties, "property"
    )


def _aim(problem: CascadeProblem) -> Iterator[Conflict]:
    if problem.objective != "most_product" and not problem.required_output:
        yield Conflict("required_output", f"is needed for {problem.objective}, and above 0")
    if problem.objective == "best_selectivity" and problem.selectivity_on is None:
        yield Conflict("selectivity_on", "is missing; name the reactant that is to be spared")
    counts = [reaction.stoichiometry for reaction in problem.reactions.values()]
    if not any(it.get(problem.product) for it in counts):
        yield Conflict("product", f"{problem.product} is made by no reaction")
    if problem.selectivity_on and not any(it.get(problem.selectivity_on, 0) < 0 for it in counts):
        yield Conflict("selectivity_on", f"{problem.selectivity_on} is used up by no reaction")
    is_liquid = problem.species[problem.product].phase == "liquid"
    if problem.output_as == "concentration" and not (problem.is_dilute and is_liquid):
        yield Conflict("output_as", "can be a concentration only in a liquid with no `density`")
    if problem.limits.purity and problem.is_dilute:
        yield Conflict("limits.purity", "needs the property `density`, for mass fractions")
    windows = {
        f"{it}.{k}": v
        for it in ("purity", "properties")
        for k, v in getattr(problem.limits, it).items()
    }
    for key, window in windows.items():
        if window.min is not None and window.max is not None and window.min > window.max:
            yield Conflict(f"limits.{key}.min", f"{plain(window.min)} is above the max")
        if key.startswith("purity.") and max(window.min or 0, window.max or 0) > 1:
            yield Conflict(f"limits.{key}", "is a mass fraction and must be at most 1")


def _reactions(problem: CascadeProblem) -> Iterator[Conflict]:
    for name, reaction in problem.reactions.items():
        key = f"reactions.{name}"
        masses = [n * problem.species[it].molar_mass for it, n in reaction.stoichiometry.items()]
        used, made = -sum(m for m in masses if m < 0), sum(m for m in masses if m > 0)
        if abs(made - used) > BALANCE_TOLERANCE * max(made, used):
            cause = f"turns a mass of {significant(used, 6)} into {significant(made, 6)}"
            yield Conflict(f"{key}.stoichiometry", f"does not balance: it {cause}")
        has_law = (
            reaction.orders is not None or reaction.catalyst_order or reaction.activation_energy
        )
        if (reaction.rate is None) == (reaction.rate_constant is None):
            yield Conflict(key, "needs either `rate` or `rate_constant`")
        elif reaction.rate is not None and has_law:
            yield Conflict(f"{key}.rate", "is the whole rate, so orders and energies belong in it")
        for species in reaction.powers if reaction.rate is None else ():
            if problem.species[species].phase == "gas" and species not in problem.dissolving:
                cause = f"needs a solubility for {species}, or a `rate` in p[{species}]"
                yield Conflict(key, cause)
    for name, it in problem.species.items():
        if (it.solubility or it.transfer) and it.phase != "gas":
            yield Conflict(f"species.{name}.phase", "must be gas, for a solubility and a transfer")
        elif (it.solubility is None) != (it.transfer is None):
            yield Conflict(f"species.{name}", "needs both solubility and transfer, or neither")


def _feeds(problem: CascadeProblem) -> Iterator[Conflict]:
    for name, feed in problem.feeds.items():
        key, total = f"feeds.{name}", sum(feed.composition.values())
        if bool(feed.composition) == (feed.concentrations is not None):
            yield Conflict(key, "needs either `composition` or `concentrations`")
        elif len({problem.species[it].phase for it in feed.composition}) > 1:
            yield Conflict(f"{key}.composition", "mixes liquid and gas; make two feeds of it")
        elif feed.composition and abs(total - 1) > BALANCE_TOLERANCE:
            yield Conflict(f"{key}.composition", f"adds up to {plain(total)}, not 1")
        elif feed.composition and problem.phase_of(feed) == "liquid" and problem.is_dilute:
            yield Conflict(
                f"{key}.composition", "needs the property `density`; or give concentrations"
            )
        elif not feed.composition and not problem.is_dilute:
            yield Conflict(f"{key}.concentrations", "cannot go with `density`; give a composition")
    if not any(
        problem.phase_of(it) == "liquid" and it.flow.max > 0 for it in problem.feeds.values()
    ):
        yield Conflict("feeds", "has no liquid")


def _settings(problem: CascadeProblem) -> Iterator[Conflict]:
    settings = {"catalyst": problem.catalyst} | {
        f"feeds.{k}.flow": it.flow for k, it in problem.feeds.items()
    }
    for name, reactor in problem.reactors.items():
        key = f"reactors.{name}"
        settings |= {
            f"{key}.{it}": getattr(reactor, it) for it in ("volume", "pressure", "stirring")
        }
        if reactor.temperature.min <= -KELVIN:
            yield Conflict(f"{key}.temperature", "is in °C and must be above -273.15")
        if reactor.volume.sizes and not reactor.volume.catalogue:
            yield Conflict(f"{key}.volume.sizes", "has no size between min and max")
    yield from (Conflict(key, "cannot be negative") for key, it in settings.items() if it.min < 0)
    serving = [it for it in problem.reactors.values() if it.in_service]
    if not serving:
        yield Conflict("reactors", "has none in service")
    if sum(it.optional for it in serving) > MOST_OPTIONAL:
        yield Conflict("reactors", f"has more than the limit of {MOST_OPTIONAL} optional ones")
    if (
        problem.design.equal_volumes
        and len({(it.volume.min, it.volume.max, it.volume.sizes) for it in serving}) > 1
    ):
        yield Conflict("design.equal_volumes", "needs the same `volume` for every reactor")


def _routes(problem: CascadeProblem) -> Iterator[Conflict]:
    serving = [name for name, reactor in problem.reactors.items() if reactor.in_service]
    allowed = routes(problem, serving)
    for split, shares in allowed.items():
        least, most = (sum(getattr(it, end) for it in shares.values()) for end in ("min", "max"))
        if least > 1 + 1e-9 or most < 1 - 1e-9:
            total = f"at least {plain(least)}" if least > 1 else f"at most {plain(most)}"
            yield Conflict(split.key, f"has shares that add up to {total}, not 1")
    open_to = {
        split: {to for to, it in shares.items() if it.max > 0} for split, shares in allowed.items()
    }
    for split in (it for it in allowed if it.kind != "feed"):
        if OUTLETS[split.kind] not in _reached(open_to, split.kind, open_to[split]):
            yield Conflict(split.key, f"never leads to `{OUTLETS[split.kind]}`")
    liquids = (name for name, feed in problem.feeds.items() if problem.phase_of(feed) == "liquid")
    wet = _reached(
        open_to, "liquid", {to for name in liquids for to in open_to[Split("feed", name)]}
    )
    for name in (it for it in serving if it not in wet and not problem.reactors[it].optional):
        yield Conflict(f"reactors.{name}", "is reached by no liquid")


def _reached(open_to: dict[Split, set[str]], phase: str, first: set[str]) -> set[str]:
    reached = set(first)
    for _ in open_to:
        reached.update(
            *(to for it, to in open_to.items() if it.kind == phase and it.source in reached)
        )
    return reached
