"""Bounds on columns from linear programs, which the field calls optimization-based bound tightening."""

import math
from dataclasses import replace

import numpy as np

from bspline_cli.bspline.interval import HUGE, IntArray, gamma
from bspline_cli.cutting.duality import dual_bound
from bspline_cli.cutting.relaxation import THOROUGH, Node, Relaxation
from bspline_cli.cutting.rows import NO_ROWS
from bspline_cli.cutting.simplex import Ending

PIVOTS = 10_000  # after which the other columns keep their bounds
ON_BOUND = 1e-6  # of a column's unit. A narrower column is as good as fixed
LEAST_GAIN = 0.02  # of a column's width. A bound that can move no more is left as it is


def narrowed(relaxation: Relaxation, node: Node, columns: IntArray) -> Node | None:
    """Minimize and maximize some columns over the relaxation, held to the cutoff, and then solve it again."""
    simplex, objective, bounds = relaxation.simplex, relaxation.lifting.objective, node.bounds.copy()
    level = np.array([relaxation.cutoff + gamma(0) * abs(relaxation.cutoff)])
    relaxation.load(node, replace(objective, upper=level) if relaxation.cutoff < math.inf else NO_ROWS)
    widths = bounds[0] + bounds[1]
    wanted = np.zeros(bounds.shape, dtype=bool)
    wanted[:, columns] = widths[columns] > ON_BOUND * np.minimum(relaxation.scale[columns], 1.0)
    point, stop = node.point, simplex.pivots + PIVOTS
    while point is not None and simplex.pivots < stop:
        # A bound that some point of the relaxation reaches cannot be bettered.
        shares = (bounds - np.array([-point, point])) / widths
        wanted &= ~(shares <= LEAST_GAIN)
        if not wanted.any():
            break
        side, column = divmod(int(np.where(wanted, np.nan_to_num(shares), np.inf).argmin()), len(point))
        wanted[side, column] = False
        cost = np.zeros(len(point))
        cost[column] = -1.0 if side else 1.0
        simplex.change_cost(cost)
        solution = simplex.solve(is_primal=True)
        if solution.ending == Ending.INFEASIBLE:
            if dual_bound(0 * cost, simplex.rows, solution.multipliers, bounds).value > 0:
                return None
            break
        if bounds[side, column] + cost[column] * solution.point[column] > LEAST_GAIN * min(widths[column], HUGE):
            found = dual_bound(cost, simplex.rows, solution.multipliers, bounds).value
            bounds[side, column] = min(bounds[side, column], -found)
        point = solution.point if solution.ending == Ending.OPTIMAL else point
    return relaxation.solve(replace(node, bounds=bounds), THOROUGH)
