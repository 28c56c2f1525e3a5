"""The linear programming step: multipliers from each box's affine relaxation, and the Lagrangian's bound."""

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK
from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray, gamma, round_up
from bspline_cli.bspline.model import Model
from bspline_cli.contract import simplex
from bspline_cli.contract.linear import by_combinations
from bspline_cli.optimize.batch import Enclosed, Findings
from bspline_cli.optimize.lagrangian import Bound, Lagrangian, Lagrangians
from bspline_cli.search.payoff import Payoff

# Shares of the boxes, below which a part of the step costs more than it saves.
PATCH_GAIN = 0.08  # dropped by the Lagrangian's patches
BASIS_GAIN = 0.1  # shrunk through the active rows
PATCH_REST = 2  # rounds. A search that ends so soon would not repay the patches' set-up
BASIS_REST = 1  # the first boxes are too wide for their active rows to be nearly linear


class Relax:
    def __init__(self, model: Model, lagrangians: Lagrangians) -> None:
        self._model = model
        self._lagrangians = lagrangians
        self._patches = Payoff(PATCH_GAIN, patience=1, first_rest=PATCH_REST)
        self._basis = Payoff(BASIS_GAIN, first_rest=BASIS_REST)

    def __call__(self, batch: Enclosed, _found: Findings) -> tuple[Enclosed, Findings]:
        model, affine = self._model, batch.affine
        rows = np.flatnonzero(batch.undecided.any(axis=0))
        slopes = affine.slope.take(rows, axis=1)
        lower, upper = (
            (model.row_lower - affine.high).take(rows, axis=1),
            (model.row_upper - affine.low).take(rows, axis=1),
        )
        room = np.where(batch.alive, batch.cutoff - affine.low[:, 0], -np.inf)
        pivots = simplex.SPARE_PIVOTS + 2 * min(len(rows), 2 * model.size)
        solution = simplex.solve(affine.slope[:, 0], slopes, lower, upper, room, pivots)
        multipliers = np.zeros(affine.low.shape)
        multipliers[:, rows] = solution.multipliers
        multipliers[:, 0] = ~solution.infeasible
        lagrangian = self._lagrangians.combine(batch, multipliers)
        bound = apply_bound(batch, self._lagrangians, lagrangian, solution.infeasible)
        weight, noise = bound.weight, lagrangian.error
        if (blame := batch.centred.blame) is not None:
            prices = np.abs(multipliers)
            weight = weight + (prices[:, None, :] @ model.expansion.gradients(blame))[:, 0].T
            noise = (prices * batch.centred.noise.T).sum(axis=1)
        batch.boxes.weight[:] = weight
        point = (batch.centred.centre + batch.centred.radius * solution.point.T).T

        which = (batch.alive & ~solution.infeasible).nonzero()[0]
        if len(which) and len(rows) and self._basis.due():
            # The basic variables have no slope in the Lagrangian. They follow from the others through the active rows.
            gap = round_up(batch.cutoff - bound.value[which])[:, None] * (1 + gamma(2))
            pick = which[:, None], rows
            y = multipliers[pick]
            width = affine.high[pick] - affine.low[pick] + gap / np.abs(y)
            sides = near_sides(lower[which], upper[which], y, width, affine.reach[pick])
            box = np.fmax(bound.low.T[which] - gamma(8), -1.0), np.fmin(bound.high.T[which] + gamma(8), 1.0)
            low, high = by_combinations(solution.combinations(which), slopes[which], sides, box)
            batch.shrink(low.T, high.T, which)
            shrunk = np.fmin(high, box[1]) - np.fmax(low, box[0]) < SHRUNK * (box[1] - box[0])
            self._basis.record(np.count_nonzero(shrunk.any(axis=1)) / len(which))
        if len(which) and self._patches.due():
            self._bound_by_patches(batch, lagrangian, which)
        return batch, Findings(point, multipliers, noise, weight.sum(axis=0))

    def _bound_by_patches(self, batch: Enclosed, lagrangian: Lagrangian, which: IntArray) -> None:
        before = np.count_nonzero(batch.alive)
        bounds = self._lagrangians.patch_bound(lagrangian, which)
        if bounds is not None:
            batch.raise_bounds(bounds, which)
        if batch.has_cutoff:
            self._patches.record((before - np.count_nonzero(batch.alive)) / len(which))


def apply_bound(
    batch: Enclosed,
    lagrangians: Lagrangians,
    lagrangian: Lagrangian,
    infeasible: BoolArray,
    which: IntArray | slice = slice(None),
) -> Bound:
    """Raise the bounds and shrink the boxes. Where `infeasible`, the objective has weight 0 and the level is 0."""
    bound = lagrangians.bound(lagrangian, np.where(infeasible, 0.0, batch.cutoff))
    batch.raise_bounds(np.where(infeasible, np.where(bound.value > 0, np.inf, -np.inf), bound.value), which)
    batch.shrink(bound.low, bound.high, which)
    return bound


def near_sides(
    lower: FloatArray, upper: FloatArray, multipliers: FloatArray, width: FloatArray, reach: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Narrow the ranges of rows' linear parts to within `width` of the side that each multiplier presses on.

    The objective exceeds the Lagrangian by |y| times each row's slack, so a point below the cutoff has little slack.
    """
    width = width * (1 + gamma(2))
    low = np.where(multipliers > 0, upper - width - gamma(2) * np.abs(upper), -np.inf)
    high = np.where(multipliers < 0, lower + width + gamma(2) * np.abs(lower), np.inf)
    return np.fmax(np.fmax(lower, low), -reach), np.fmin(np.fmin(upper, high), reach)
