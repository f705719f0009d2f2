"""The whole model in Pyomo, with the bilinear mixing equations, for SCIP and Ipopt."""

from dataclasses import replace

import numpy as np

from models.network.model.arrays import Arrays
from models.solvers.modelling.model_builder import ModelBuilder
from models.solvers.modelling.programme import Vector


def nonlinear_model(
    arrays: Arrays, with_redundant_rows: bool, upper: Vector | None = None
) -> ModelBuilder:
    """Redundant rows and implied bounds tighten a dual bound, but make a local solver stumble.

    `upper` replaces the variables' upper bounds.
    """
    essential = arrays.linear.only_rows(np.r_[arrays.rules, arrays.share_sums])
    linear = arrays.tightened() if with_redundant_rows else essential
    linear = linear if upper is None else replace(linear, upper=upper)
    builder = ModelBuilder.from_arrays(linear, arrays.model)
    x = builder.columns
    for it in arrays.model.mixtures:
        for index, (outlet, parts) in enumerate(zip(it.outlets, it.parts, strict=True)):
            for c, part in parts.items():
                body = x[part] - x[it.shares[c]] * x[outlet]
                builder.row(("mixing", *it.node, index, c), body, 0, 0)
    if with_redundant_rows:
        for it in arrays.model.mixtures:
            for c, inflow in it.inflows.items():
                body = x[inflow] - x[it.shares[c]] * x[it.total]
                builder.row(("mixing_total", *it.node, c), body, 0, 0)
    return builder
