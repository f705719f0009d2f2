"""The binary variables of a design. They are for SCIP; local solves branch on the settings."""

from functools import partial

from models.cascade.model.formulation import Formulation


def define_discrete_choices(model: Formulation) -> None:
    """Binaries for catalogue sizes, least shares (2.5.21) and numbers of branches (2.5.22)."""
    builder, known, design = model.builder, model.known, model.problem.design
    binary = partial(builder.variable, upper=1, is_integer=True)
    for key, sizes in model.layout.catalogues.items():
        picks = {size: binary(("has size", *key, size)) for size in sizes}
        builder.row(("one size", *key), sum(picks.values()), 1, 1)
        chosen = sum(size * pick for size, pick in picks.items())
        builder.row(("catalogue", *key), chosen - known[key], 0, 0)
    if not (design.min_share or design.max_successors):
        return
    for split, keys in model.layout.splits.items():
        used = {key: binary(("is used", *key)) for key in keys}
        for key, is_used in used.items():
            builder.row(("only if used", *key), known[key] - is_used, upper=0)
            if design.min_share:
                builder.row(("least", *key), design.min_share * is_used - known[key], upper=0)
        if design.max_successors and split.kind != "feed":
            builder.row(("successors", *split), sum(used.values()), upper=design.max_successors)
