"""A bounded dual simplex method for many small linear programs at once.

It only suggests: callers turn its multipliers into bounds with their own error analysis.
"""

from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.interval import NEGLIGIBLE, BoolArray, FloatArray, IntArray

FEASIBILITY = 1e-11  # for rows scaled to reach 1
SMALLEST_PIVOT = 1e-9
PERTURBATION = 1e-11  # of the costs, which breaks the ties that would make the method cycle
GOLDEN = 0.618034  # its multiples are spread evenly modulo 1, so no two columns are perturbed alike
LEAST_EDGE = 1e-2  # added to an edge's squared length, so that a row of nearly zeros does not always win
SPARE_PIVOTS = 10  # for a caller's limit, beyond what the size calls for; a program that is cut short bounds weakly


@dataclass(frozen=True)
class Solution:
    """The bound is min(cost . t + multipliers . (rows t - side)), with the upper side where a multiplier is positive.

    Where `infeasible`, the same without the cost is positive.
    """

    point: FloatArray  # (programs, columns)
    multipliers: FloatArray  # (programs, rows)
    infeasible: BoolArray
    tableau: FloatArray  # basic variables in terms of nonbasic ones, for scaled rows
    basic: IntArray  # variables are numbered columns first, then rows
    nonbasic: IntArray
    row_scale: FloatArray

    def combinations(self, which: IntArray) -> FloatArray:
        """Return Y, (programs, columns, rows): for a basic column i, Y[i] . rows is about t[i] plus nonbasic ones."""
        count, (rows, columns) = len(which), (self.basic.shape[1], self.nonbasic.shape[1])
        each = np.arange(count)[:, None]
        position = np.full((count, columns + rows), -1)
        position[each, self.basic[which]] = np.arange(rows)
        row_of = position[:, :columns].copy()
        position[:] = -1
        position[each, self.nonbasic[which]] = np.arange(columns)
        column_of = position[:, columns:]
        entries = self.tableau[which[:, None, None], row_of[:, :, None], column_of[:, None, :]]
        return entries * (row_of >= 0)[:, :, None] * ((column_of >= 0) * self.row_scale[which])[:, None, :]


def solve(
    cost: FloatArray, rows: FloatArray, lower: FloatArray, upper: FloatArray, cutoff: FloatArray, pivots: int
) -> Solution:
    """Minimize cost . t over t in [-1, 1]^n with lower <= rows t <= upper; stop where the bound passes `cutoff`.

    Shapes are (programs, n), (programs, m, n), (programs, m) twice, and (programs,). Every variable has two finite
    bounds, so any basis is dual feasible with each nonbasic variable at the bound that its reduced cost asks for.
    """
    count, m, n = rows.shape
    row_scale = 1 / (np.abs(rows).sum(axis=2) + NEGLIGIBLE)
    cost_scale = np.abs(cost).max(axis=1, keepdims=True)
    cost_scale[~(cost_scale > NEGLIGIBLE)] = 1.0
    tableau = np.empty((count, m + 1, n))
    np.multiply(rows, row_scale[:, :, None], out=tableau[:, :m])
    tableau[:, m] = cost / cost_scale + np.copysign(PERTURBATION * (1 + np.arange(n) * GOLDEN % 1), cost)
    lower = np.fmin(np.fmax(lower * row_scale, -2.0), 2.0)
    upper = np.fmax(np.fmin(upper * row_scale, 2.0), -2.0)
    # For each variable, nonbasic ones first: the middle of its bounds, their radius, and its number. Last, the cutoff.
    state = np.empty((count, 3, n + m + 1))
    state[:, 0, :n], state[:, 1, :n], state[:, 2] = 0.0, 1.0, np.arange(n + m + 1)
    state[:, 0, n:-1], state[:, 1, n:-1] = 0.5 * (upper + lower), 0.5 * (upper - lower)
    state[:, 0, -1] = cutoff / cost_scale[:, 0] + 4 * n * PERTURBATION
    blocked = _iterate(tableau, state, pivots)

    each = np.arange(count)[:, None]
    number = state[:, 2, :-1].astype(np.intp)
    reduced = tableau[:, m]
    at_bounds = state[:, 0, :n] - np.copysign(state[:, 1, :n], reduced)
    basics = (tableau[:, :m] @ at_bounds[:, :, None])[:, :, 0]
    values, duals = np.empty((count, n + m)), np.zeros((count, n + m))
    values[each, number] = np.concatenate([at_bounds, basics], axis=1)
    duals[each, number[:, :n]] = reduced * -cost_scale
    infeasible = blocked >= 0
    if infeasible.any():
        which = infeasible.nonzero()[0]
        row = blocked[which]
        sign = np.sign(basics[which, row] - state[which, 0, n + row])
        duals[which[:, None], number[which, :n]] = tableau[which, row] * -sign[:, None]
        duals[which, number[which, n + row]] = sign
    point = np.fmax(np.fmin(values[:, :n], 1.0), -1.0)
    return Solution(point, duals[:, n:] * row_scale, infeasible, tableau, number[:, n:], number[:, :n], row_scale)


def _iterate(final_tableau: FloatArray, final_state: FloatArray, pivots: int) -> IntArray:
    """Pivot in place. Returns, for each program, the row that proves it infeasible, or -1."""
    count, m, n = len(final_tableau), final_tableau.shape[1] - 1, final_tableau.shape[2]
    blocked = np.full(count, -1)
    tableau, state = final_tableau, final_state
    active = each = np.arange(count)
    for _ in range(pivots if m else 0):
        reduced, radius = tableau[:, m], state[:, 1, :n]
        side = np.copysign(radius, reduced)
        offset = (tableau @ (state[:, 0, :n] - side)[:, :, None])[:, :, 0] - state[:, 0, n:]
        excess = np.abs(offset[:, :m]) - state[:, 1, n:-1]
        if m > 2:  # steepest edge
            lengths = np.einsum("bij,bij->bi", tableau[:, :m], tableau[:, :m])
            leaving = ((excess - FEASIBILITY) / np.sqrt(lengths + LEAST_EDGE)).argmax(axis=1)
        else:
            leaving = excess.argmax(axis=1)
        need = excess[each, leaving]
        going = (need > FEASIBILITY) & (offset[:, m] <= 0)
        if not going.any():
            break
        row = tableau[each, leaving]
        # The long-step ratio test: pass over the variables whose whole range does not mend the row, flipping them.
        toward = row * np.sign(offset[each, leaving])[:, None]
        helps = toward * np.copysign(1.0, reduced) < -SMALLEST_PIVOT
        order = np.where(helps, np.abs(reduced / row), np.inf).argsort(axis=1)
        mended = (toward * side * helps)[each[:, None], order].cumsum(axis=1) <= -0.5 * need[:, None]
        possible = mended[:, -1]
        entering = order[each, mended.argmax(axis=1)]
        keep = (going & possible).nonzero()[0]
        if len(keep) < len(each):
            blocked[active] = np.where(going & ~possible, leaving, -1)
            if tableau is not final_tableau:
                done = (~(going & possible)).nonzero()[0]
                final_tableau[active[done]], final_state[active[done]] = tableau[done], state[done]
            if not len(keep):
                return blocked
            tableau, state, row = tableau.take(keep, axis=0), state.take(keep, axis=0), row.take(keep, axis=0)
            active, leaving, entering, each = active[keep], leaving[keep], entering[keep], each[: len(keep)]
        pivot = row[each, entering]
        row[each, entering] = -1.0
        row /= -pivot[:, None]
        column = tableau[each, :, entering]
        tableau[each, :, entering] = 0.0
        tableau += np.einsum("bi,bj->bij", column, row)
        tableau[each, leaving] = row
        leaving += n
        state[each, :, entering], state[each, :, leaving] = state[each, :, leaving], state[each, :, entering]
    if tableau is not final_tableau:
        final_tableau[active], final_state[active] = tableau, state
    return blocked
