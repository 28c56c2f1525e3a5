"""A local solve by successive linear programs, whose work grows with the nonzeros. It only suggests a point."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from bspline_cli.bspline.graph import Products
from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import Bounds, Rows
from bspline_cli.cutting.simplex import Ending, Simplex

STEPS = 80
FIRST_REACH, SHRINK, GROW = 0.25, 0.4, 2.0  # of a variable's unit; and on a step that turns back, or that is held back
HELD = 0.97  # of its reach. A longer step was held back by it
FEASIBLE = 1e-9  # of a row's terms
PENALTY, STIFFER, STIFFEST = 1e2, 10.0, 1e6  # on a row's miss, with the row and the cost scaled to a length of 1
PATIENCE = 8  # steps in which the linearized rows are missed by no less than before
LESS_MISS, FLAT = 0.8, 1e-3  # the share of the least miss that is progress, and a change that counts as several steps
SETTLED = 1e-9  # of the objective's size. Once a step promises less, the point is only made feasible
HOPELESS = 10  # steps like the last, after which the point would still be no better than the best


class Descent:
    """Each row that holds a nonlinear column gets two more columns, which make up its miss at a penalty."""

    def __init__(self, lifting: Lifting, scale: FloatArray) -> None:
        self._lifting, n, size = lifting, lifting.variables, lifting.size
        rows = lifting.constraints
        if lifting.floor > -np.inf:
            rows = Rows.join(
                [rows, replace(lifting.objective, lower=np.array([lifting.floor]), upper=np.array([np.inf]))]
            )
        is_soft = rows.total(rows.columns >= n) > 0
        soft, self._checked = rows.where(is_soft), rows
        self._norms = np.sqrt(soft.total(np.square(soft.values * scale[soft.columns])))
        own = np.arange(len(soft))
        order = np.concatenate([soft.owner, own, own]).argsort(kind="stable")
        columns = np.concatenate([soft.columns, size + own, size + len(own) + own])[order]
        values = np.concatenate([soft.values, self._norms, -self._norms])[order]
        soft = Rows(soft.lengths + 2, columns, values, soft.lower, soft.upper)
        self._rows = Rows.join([rows.where(~is_soft), lifting.definitions, soft])
        self._slacks, self._unit = 2 * len(own), float(np.abs(lifting.cost * scale).max()) or 1.0
        self._scale = np.minimum(scale, 1.0)
        self.simplex, self._units = Simplex(), np.concatenate([scale, np.ones(self._slacks)])
        self._is_curved = np.zeros(size, dtype=bool)
        for stage in lifting.graph.stages:
            self._is_curved[stage.operands] = True
        self._is_curved = self._is_curved[:n]
        self._held = cycle([_cover(lifting), self._is_curved])  # the variables whose first steps are limited

    def is_feasible(self, point: FloatArray, share: float = FEASIBLE) -> bool:
        """Return whether a point, with its true columns, seems to meet the rows."""
        rows = self._checked
        return bool((rows.misses(point) <= share * rows.sizes(np.abs(point) + self._scale)).all())

    def __call__(self, start: FloatArray, box: Bounds, level: float) -> FloatArray | None:
        """Return the best point on the way that seems feasible and below the level. `box` is of the variables alone."""
        lifting, n, size = self._lifting, self._lifting.variables, self._lifting.size
        lower, upper = -box[0], box[1]
        point = lifting.at(np.minimum(np.maximum(start[:n], lower), upper))
        units = np.minimum(upper - lower, 1 + 2 * np.abs(point[:n]))
        reach, last = np.where(next(self._held), FIRST_REACH * units, np.inf), np.zeros(n)
        bounds = np.full((2, size + self._slacks), np.inf)
        bounds[0, size:] = 0.0
        best, basis, penalty, least_miss, failures = None, None, PENALTY, np.inf, 0
        last_miss = np.inf
        for step in range(STEPS):
            x = point[:n]
            bounds[0, :n], bounds[1, :n] = np.minimum(box[0], reach - x), np.minimum(box[1], x + reach)
            cost = np.concatenate([lifting.cost, np.full(self._slacks, penalty * self._unit)])
            self.simplex.load(cost, Rows.join([self._rows, *self._linearized(point)]), bounds, self._units, basis)
            solution = self.simplex.solve()
            if solution.ending == Ending.INFEASIBLE and step < 2:  # the start breaks a linear row
                reach = np.full(n, np.inf)
                continue
            if solution.ending != Ending.OPTIMAL:
                break
            basis, miss = self.simplex.basis(), float(solution.point[size:].sum())
            before, promised = float(lifting.cost @ point), float(lifting.cost @ solution.point[:size])
            point = lifting.at(np.minimum(np.maximum(solution.point[:n], lower), upper))
            move, value = point[:n] - x, float(lifting.cost @ point)
            is_feasible = self.is_feasible(point)
            if is_feasible and value < level:
                best, level = point, value
            if miss > FEASIBLE:
                failures += 1 + (abs(miss - last_miss) < FLAT * miss) * (PATIENCE // 3)
                failures, least_miss = (0, miss) if miss < LESS_MISS * least_miss else (failures, least_miss)
                last_miss = miss
                penalty = min(penalty * STIFFER, STIFFEST) if failures > 1 else penalty
            change = abs(before - promised) + abs(value - promised)
            is_settled = change <= SETTLED * (abs(value) + SETTLED)
            is_hopeless = step > 2 and best is None and miss <= FEASIBLE and promised - HOPELESS * change > level
            if failures > PATIENCE or is_hopeless or (is_settled and is_feasible) or not move.any():
                break
            is_held = np.abs(move) > HELD * reach
            reach = np.where(is_held, np.minimum(GROW * reach, upper - lower), reach)
            reach = np.where(
                (move * last < 0) & self._is_curved, SHRINK * np.minimum(reach, np.abs(move) + np.abs(last)), reach
            )
            last = np.where(move != 0, move, last)
        return best

    def _linearized(self, point: FloatArray) -> list[Rows]:
        lifting = self._lifting
        parts = [
            _planes(lifting.products, [*point[lifting.products[:0:-1]]], point),
            _planes(lifting.squares, [2 * point[lifting.squares[1]]], point),
        ]
        for stage in lifting.calls:
            slopes = stage.function.roughly(*point[stage.operands, None])[1]
            nodes = np.vstack([np.arange(stage.nodes.start, stage.nodes.stop), stage.operands])
            parts.append(_planes(nodes, [np.broadcast_to(slope, (stage.count, 1))[:, 0] for slope in slopes], point))
        return parts


def _cover(lifting: Lifting) -> BoolArray:
    """Return variables that make the rows nearly linear in the others, if they hardly move."""
    held, n = np.zeros(lifting.size, dtype=bool), lifting.variables
    for stage in lifting.graph.stages:
        held[stage.operands] |= not isinstance(stage, Products)
    factors = lifting.products[1:]
    degrees = np.bincount(factors.ravel(), minlength=lifting.size)
    chosen = np.where(degrees[factors[0]] >= degrees[factors[1]], *factors)
    held[chosen] = held[factors[:, (factors >= n).any(axis=0)]] = True
    return held[:n]


def _planes(nodes: IntArray, slopes: list[FloatArray], point: FloatArray) -> Rows:
    values = np.array([np.full(nodes.shape[1], -1.0), *slopes])
    sides = (values * point[nodes]).sum(axis=0)
    return replace(Rows.below(nodes.T, values.T, sides), lower=sides)
