"""Propagation of the columns' bounds on one box, through the linear rows and through what each column stands for."""

import numpy as np

from bspline_cli.bspline.elementary.arithmetic import Interval
from bspline_cli.bspline.graph import Calls
from bspline_cli.bspline.interval import HUGE, FloatArray, IntArray, gamma
from bspline_cli.contract.linked import narrowed_arguments
from bspline_cli.contract.nodes import OUTWARD, quotient_bounds
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import Bounds, Rows

PASSES = 8  # at most, on each box
PROGRESS = 0.05  # of a column's width. A pass in which none shrinks by more is the last
NEGLIGIBLE_WIDTH = 1e-12  # a column that shrinks by less has made no progress
UNDERFLOW = 1e-150  # covers any, also after a division by a coefficient. TINY would lead to slow subnormal products
_SIGNS = np.array([[-1.0], [1.0]])
_AWAY = _SIGNS + gamma(0)  # makes bounds of a least and a greatest size


class Tightening:
    """Keeps each feasible point within the bounds whose objective is at or below the cutoff.

    The bounds that it is given must lie within `whole`.
    """

    def __init__(self, lifting: Lifting, rows: Rows, whole: Bounds) -> None:
        self._lifting, size = lifting, lifting.size
        self._rows = rows = Rows.join([lifting.objective, rows]).one_sided()
        self._sizes = np.abs(rows.values)
        self._least = rows.columns + size * (rows.values < 0)  # the bound at which each term is least
        self._gamma = gamma(rows.lengths + 6)
        self._sides = rows.upper + self._gamma * np.abs(rows.upper) + UNDERFLOW
        targets = rows.columns + size * (rows.values > 0)
        order = targets.argsort(kind="stable")
        self._targets, self._starts = np.unique(targets[order], return_index=True)
        self._sorted = rows.owner[order], 1 / self._sizes[order], self._least[order]
        self._integer = lifting.integer if lifting.integer.any() else None
        is_positive = (whole[0, lifting.products] <= 0).all(axis=0)
        self._signed, (own, left, right) = lifting.products[:, ~is_positive], lifting.products[:, is_positive]
        self._results, self._firsts, self._seconds = (np.concatenate([at, at + size]) for at in (own, left, right))
        self._dividends, self._factors = np.tile(self._results, 2), np.concatenate([self._firsts, self._seconds])
        self._divisors = np.concatenate([right + size, right, left + size, left])
        outward = np.repeat(_AWAY, len(own))
        self._outward = outward, np.tile(outward, 2)

    def __call__(self, bounds: Bounds, cutoff: float, passes: int = PASSES) -> Bounds | None:
        """Return tighter bounds, or None if they hold no such point."""
        lifting = self._lifting
        self._sides[0] = cutoff + self._gamma[0] * abs(cutoff) + UNDERFLOW
        bounds = bounds.copy()
        widths = self._rounded_widths(bounds)
        for _ in range(passes):
            self._positive_products(bounds)
            self._products(bounds)
            self._squares(bounds)
            for stage in lifting.calls:
                self._call(stage, bounds)
            if not self._linear(bounds):
                return None
            before, widths = widths, self._rounded_widths(bounds)
            if np.count_nonzero(widths < 0):
                return None
            if not np.count_nonzero(widths < (1 - PROGRESS) * before - NEGLIGIBLE_WIDTH):
                break
        return bounds

    def _rounded_widths(self, bounds: Bounds) -> FloatArray:
        """Round the integers' bounds inward. A bound that has overflowed would claim too much."""
        if self._integer is not None:
            np.floor(bounds, out=bounds, where=self._integer)
        np.maximum(bounds, -HUGE, out=bounds)
        return bounds[0] + bounds[1]

    def _linear(self, bounds: Bounds) -> bool:
        """A term can rise above its least value by its row's slack. Returns False if some row has none."""
        rows, flat = self._rows, bounds.reshape(-1)
        terms = self._sizes * flat[self._least]
        slack = self._sides + rows.total(terms) + self._gamma * rows.total(np.abs(terms))
        if len(terms):
            owner, inverse, least = self._sorted
            found = np.fmin.reduceat(slack[owner] * inverse - flat[least], self._starts)
            flat[self._targets] = np.fmin(flat[self._targets], found)
        return not np.count_nonzero(slack < 0)

    def _positive_products(self, bounds: Bounds) -> None:
        """Most factors are never negative, which spares the cases of signs."""
        if len(self._results):
            flat = bounds.reshape(-1)
            ends = np.abs(flat)
            found = ends[self._firsts] * ends[self._seconds] * self._outward[0]
            flat[self._results] = np.fmin(flat[self._results], np.maximum(found + UNDERFLOW, -HUGE))
            found = ends[self._dividends] / ends[self._divisors] * self._outward[1]
            np.fmin.at(flat, self._factors, np.maximum(found + UNDERFLOW, -HUGE))

    def _products(self, bounds: Bounds) -> None:
        if not (nodes := self._signed).size:
            return
        (own_low, a, c), (own_high, b, d) = -bounds[0, nodes], bounds[1, nodes]
        found = Interval(a, b) * Interval(c, d)
        bounds[0, nodes[0]], bounds[1, nodes[0]] = -np.fmax(own_low, found.low), np.fmin(own_high, found.high)
        if len(which := ((own_low > found.low) | (own_high < found.high)).nonzero()[0]):
            own, left, right = nodes[:, which]
            ends, factors = bounds[..., None] * OUTWARD, np.concatenate([left, right])
            others = ends[:, np.concatenate([right, left])]
            _meet(bounds, factors, quotient_bounds(ends[:, np.concatenate([own, own])], others, ends[:, factors]))

    def _squares(self, bounds: Bounds) -> None:
        if not self._lifting.squares.size:
            return
        own, base = self._lifting.squares
        ends = bounds.take(base, axis=1)
        sizes = np.array([np.minimum(np.minimum(ends[0], ends[1]), 0.0), np.maximum(ends[0], ends[1])])
        found = np.maximum(sizes * sizes * _AWAY + UNDERFLOW, -HUGE)
        bounds[:, own] = squares = np.fmin(bounds.take(own, axis=1), found)
        # The base lies within the outer root. A side that is clear of one inner root lies beyond the other.
        inner, outer = np.sqrt(np.maximum(squares * _SIGNS, 0.0)) * _AWAY
        bounds[:, base] = np.fmin(ends, np.where(ends < -inner, inner, outer))

    def _call(self, stage: Calls, bounds: Bounds) -> None:
        ranges = bounds[..., None]
        if (found := narrowed_arguments(stage, stage.forward(ranges), ranges)) is not None:
            _meet(bounds, stage.operands.ravel(), found)


def _meet(bounds: Bounds, columns: IntArray, found: FloatArray) -> None:
    """A column may come several times."""
    np.fmin.at(bounds.reshape(-1), np.concatenate([columns, columns + bounds.shape[1]]), found.ravel())
