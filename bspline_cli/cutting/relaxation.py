"""The relaxation of one box: propagate, solve the linear program, add the cuts that its point breaks, and bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bspline_cli.bspline.elementary.arithmetic import Interval
from bspline_cli.bspline.elementary.function import Unary
from bspline_cli.bspline.interval import NEGLIGIBLE, BoolArray, FloatArray, IntArray
from bspline_cli.cutting.duality import dual_bound
from bspline_cli.cutting.envelopes import Envelopes
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import NO_ROWS, Bounds, Rows
from bspline_cli.cutting.simplex import Basis, Ending, Simplex, Solution
from bspline_cli.cutting.tightening import PASSES, Tightening
from bspline_cli.problem.exact import ceil, float_above, float_below, floor, rational

INTEGRAL = 1e-6  # a smaller fraction is the linear program's rounding
BROKEN = 1e-5  # of a cut's length. A point that is nearer to it does not repay another solve
ROUGH, FINE = 1e-5, 2e-10  # of a column's size, by which it may fall short of a tangent: in general, and at the last
THOROUGH = 30  # rounds of cuts, where they are wanted for as long as they gain
LAST_ROUNDS = 40  # of tangents, where the integers are whole and so nothing else can close the box
TAILING = 0.02  # of the gap. A round of cuts that gains less is the last
NARROWEST = 1e-3  # of a column's size, for its unit
OLDEST = 3  # generations of boxes through which a cut is kept while it has slack


@dataclass(frozen=True)
class Node:
    """`bounds`, `cuts` and `bound` hold at each feasible point of a box that is at or below the cutoff."""

    bounds: Bounds
    bound: float = -math.inf
    cuts: Rows = NO_ROWS
    ages: IntArray = field(default_factory=lambda: NO_ROWS.lengths)
    basis: Basis | None = None
    value: float = -math.inf  # of the linear program. This and what follows only suggest
    point: FloatArray | None = None
    prices: FloatArray | None = None  # of each column's envelope

    def within(self, columns: IntArray | int | slice, lower: FloatArray | float, upper: FloatArray | float) -> "Node":
        bounds = self.bounds.copy()
        bounds[0, columns], bounds[1, columns] = np.fmin(bounds[0, columns], -lower), np.fmin(bounds[1, columns], upper)
        return replace(self, bounds=bounds)


Separator = Callable[[Bounds, FloatArray], Rows]  # cuts that hold within the bounds, and that the point may break


class Relaxation:
    """The `pool` holds cuts that are valid on the whole box, for the boxes whose points break them."""

    def __init__(self, lifting: Lifting, tightening: Tightening, bounds: Bounds, pool: Rows) -> None:
        self.lifting, self.tightening, self.pool = lifting, tightening, pool
        self.pressed = lifting.pressed(pool)
        always = lifting.pressed(NO_ROWS)
        self.envelopes = Envelopes(lifting, always)
        # What only the pool presses on is held when a point breaks it, which keeps the linear programs small.
        self._spare = Envelopes(lifting, self.pressed & ~always) if (self.pressed != always).any() else None
        sizes = np.nan_to_num(bounds.max(axis=0), posinf=1.0)
        # Wide bounds often stand for infinity, so a column is not taken to be as large as they allow.
        self.scale = np.where(sizes > 1, np.sqrt(sizes), np.maximum(sizes, INTEGRAL))
        self.simplex = Simplex()
        self.integers = lifting.integer[: lifting.variables].nonzero()[0]
        self.cutoff = self._level = math.inf

    def set_cutoff(self, cutoff: float) -> None:
        """Where the objective moves in steps, no value lies between the last step and the cutoff."""
        if (cutoff := min(cutoff, self.lifting.ceiling)) < self._level:
            self.cutoff = self._level = cutoff
            if (step := self.lifting.step) and math.isfinite(cutoff):
                self.cutoff = min(float_above(floor(rational(cutoff) / step) * step), cutoff)

    def gap(self, node: Node) -> float:
        """Return about how far a node's value must rise to close it, for gains to be measured against."""
        return max(self.cutoff - node.value if self.cutoff < math.inf else abs(node.value), NEGLIGIBLE)

    def nonconvex_operands(self, bounds: Bounds) -> IntArray:
        """Return the columns whose bounds shape an envelope. Binaries are left out."""
        lifting, found = self.lifting, np.zeros(self.lifting.size, dtype=bool)
        found[lifting.products[1:]] = True
        found[lifting.squares[1, self.pressed[1, lifting.squares[0]]]] = True
        for stage in lifting.calls:
            found[stage.operands] = True
        return (found & ~(lifting.integer & (bounds.sum(axis=0) <= 1))).nonzero()[0]

    def fractional(self, point: FloatArray) -> IntArray:
        values = point[self.integers]
        return self.integers[np.abs(values - np.rint(values)) > INTEGRAL]

    def load(self, node: Node, more: Rows = NO_ROWS) -> None:
        rows = Rows.join([self.lifting.rows, self.envelopes.on(node.bounds), node.cuts])
        # The solver's tolerance is in these units, so it narrows with the box.
        least = NARROWEST * (node.bounds.max(axis=0) + NARROWEST * self.scale)
        scale = np.fmin(np.fmax(node.bounds.sum(axis=0), least), self.scale)
        self.simplex.load(self.lifting.cost, rows, node.bounds, scale, node.basis)
        if len(more):
            self.simplex.add(more)

    def solve(
        self,
        start: Node,
        rounds: int = 0,
        separator: Separator | None = None,
        pivots: int | None = None,
        passes: int = PASSES,
    ) -> Node | None:
        """Return the solved node, or None if the box is proved to have no point at or below the cutoff.

        With a limit on `pivots` it is a trial, which may only suggest a value.
        """
        if (bounds := self.tightening(start.bounds, self.cutoff, passes)) is None or start.bound > self.cutoff:
            return None
        self.load(start := replace(start, bounds=bounds))
        simplex, cost = self.simplex, self.lifting.cost
        first_cut = len(simplex.rows) - len(start.cuts)
        solution = self._with_cuts(bounds, rounds, separator, pivots)
        if pivots and solution.ending != Ending.INFEASIBLE and (value := float(cost @ solution.point)) < self.cutoff:
            return replace(start, value=value)  # a trial that cannot drop its box needs no proof
        if solution.ending == Ending.INFEASIBLE:
            if dual_bound(0 * cost, simplex.rows, solution.multipliers, bounds).value > 0:
                return None
            solution = replace(solution, multipliers=0 * solution.multipliers)
        dual = dual_bound(cost, simplex.rows, solution.multipliers, bounds)
        if dual.value <= self.cutoff and solution.ending == Ending.CUT_OFF:
            solution = simplex.solve(pivots=pivots)
            dual = dual_bound(cost, simplex.rows, solution.multipliers, bounds)
        if (bound := self._stepped(max(dual.value, start.bound, self.lifting.floor))) > self.cutoff:
            return None
        bounds = dual.tightened(bounds, self.cutoff)
        np.floor(bounds, out=bounds, where=self.lifting.integer)
        if (bounds[0] + bounds[1] < 0).any():
            return None
        if solution.ending != Ending.OPTIMAL:
            return replace(start, bounds=bounds, bound=bound, value=max(dual.value, start.value), point=None)
        value, rows = float(cost @ solution.point), simplex.rows
        tied = slice(len(self.lifting.rows), first_cut)
        prices = np.bincount(rows.columns[rows.starts[tied]], np.abs(solution.multipliers[tied]), len(cost))
        cuts, ages = self._kept_cuts(first_cut, start.ages, solution)
        return Node(bounds, bound, cuts, ages, simplex.basis(), value, solution.point, prices)

    def _with_cuts(self, bounds: Bounds, rounds: int, separator: Separator | None, pivots: int | None) -> Solution:
        simplex, cost = self.simplex, self.lifting.cost
        solution, before, pool = simplex.solve(self.cutoff, pivots), -math.inf, None
        for count in range(max(rounds, LAST_ROUNDS) if rounds else 0):
            if solution.ending != Ending.OPTIMAL:
                break
            point, value = solution.point, float(cost @ solution.point)
            is_last = not len(self.fractional(point)) and self._is_convex_at(point, bounds)
            gap = self.cutoff - value if self.cutoff < math.inf else abs(value)
            if not is_last and (count >= rounds or value - before < TAILING * gap):
                break
            allowed = (FINE if is_last else ROUGH) * (np.abs(point) + np.minimum(self.scale, 1.0))
            cuts = [self.envelopes.tangents(bounds, point, allowed)]
            if len(self.pool):
                pool = pool or Rows.join([self.pool, self._spare.on(bounds) if self._spare else NO_ROWS])
                cuts.append(pool.best(pool.misses(point) / pool.norms, BROKEN, len(point)))
            if separator and not is_last:
                cuts.append(separator(bounds, point))
            if not len(found := Rows.join(cuts)):
                break
            simplex.add(found)
            last, solution, before = solution, simplex.solve(self.cutoff), value
            if np.array_equal(last.point, solution.point):  # the cuts are within the solver's tolerance
                break
        return solution

    def _is_convex_at(self, point: FloatArray, bounds: Bounds) -> bool:
        """Return whether tangents alone may make the point feasible."""
        misfits = self.misfits(point)
        return not (np.abs(misfits) > ROUGH * (np.abs(point) + 1))[~self.is_cut_off(misfits, bounds)].any()

    def misfits(self, point: FloatArray) -> FloatArray:
        """Return how far each column is below what it stands for; 0 where no row gains by that."""
        short = self.lifting.from_operands(point) - point
        return np.where(np.where(short > 0, *self.pressed), short, 0.0)

    def is_cut_off(self, misfits: FloatArray, bounds: Bounds) -> BoolArray:
        """Return the columns whose misfit lies on a convex side, where a tangent removes it."""
        found = np.zeros(len(misfits), dtype=bool)
        found[self.lifting.squares[0]] = misfits[self.lifting.squares[0]] > 0
        for stage in self.lifting.calls:
            if isinstance(stage.function, Unary):
                curvature = Interval.of(stage.function.curvature(*stage.arguments(bounds[..., None])))
                is_short = misfits[stage.nodes, None] > 0
                found[stage.nodes] = np.where(is_short, curvature.low >= 0, curvature.high <= 0)[:, 0]
        return found

    def _kept_cuts(self, first: int, ages: IntArray, solution: Solution) -> tuple[Rows, IntArray]:
        """Take the cuts that have long had slack out of the linear program, and return the others."""
        rows = self.simplex.rows
        if len(rows) == first:
            return NO_ROWS, ages
        is_cut = np.arange(len(rows)) >= first
        cuts = rows.where(is_cut)
        ages = np.concatenate([ages, np.full(len(cuts) - len(ages), OLDEST - 1)])
        ages = np.where(solution.multipliers[first:] == 0, ages + 1, 0)
        old = (ages >= OLDEST) & (cuts.misses(solution.point) < -INTEGRAL * cuts.norms)
        is_cut[first:] = old
        self.simplex.remove(is_cut)
        return cuts.where(~old), ages[~old]

    def _stepped(self, bound: float) -> float:
        step = self.lifting.step
        return max(float_below(ceil(rational(bound) / step) * step), bound) if step and math.isfinite(bound) else bound
