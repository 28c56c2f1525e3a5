"""Rows that tie each column to the product, square or call that it stands for, within given bounds."""

from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.elementary.arithmetic import Interval
from bspline_cli.bspline.elementary.function import Unary
from bspline_cli.bspline.elementary.lines import line_below
from bspline_cli.bspline.interval import TINY, BoolArray, FloatArray, IntArray
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import NO_ROWS, Bounds, Rows

STEEPEST = 1e11  # of a row. A steeper one only upsets the linear program
TOUCHING = np.array([0.0, 0.5, 1.0])  # shares of its argument's range, where a call's tangents touch
LARGEST_CHORD = 2.0**25  # of an integer, so that the chord of its square is exact


@dataclass(frozen=True)
class _Lines:
    """Calls of one stack of functions, each with the side from which it is held."""

    function: Unary
    nodes: IntArray
    arguments: IntArray
    from_below: BoolArray

    def __getitem__(self, which: IntArray) -> "_Lines":
        return _Lines(self.function.taken(which), self.nodes[which], self.arguments[which], self.from_below[which])

    def at(self, bounds: Bounds, points: FloatArray) -> Rows:
        u = Interval(-bounds[0, self.arguments, None], bounds[1, self.arguments, None])
        level, slope = line_below(self.function, u, points[:, None], self.from_below[:, None])
        values = np.array([np.where(self.from_below, -1.0, 1.0), slope[:, 0]])
        return Rows.below(np.array([self.nodes, self.arguments]).T, values.T, -level[:, 0])


class Envelopes:
    """`pressed` says which columns need holding up, and which holding down. The rows keep their number and order."""

    def __init__(self, lifting: Lifting, pressed: BoolArray) -> None:
        self._integer, self._pressed, size = lifting.integer, pressed, lifting.size
        # sign (a - a0)(b - b0) <= 0, with a0 and b0 at these places of the flattened ends.
        up, down = (lifting.products[:, own[lifting.products[0]]] for own in pressed)
        self._products = np.concatenate([up, up, down, down], axis=1)
        corners = np.repeat([[0, 1, 0, 1], [0, 1, 1, 0]], [up.shape[1]] * 2 + [down.shape[1]] * 2, axis=1)
        self._corners = self._products[1:] + size * corners
        self._signs = np.where(corners[0] == corners[1], -1.0, 1.0)
        self._convex, self._concave = (lifting.squares[:, own[lifting.squares[0]]] for own in pressed)
        self._calls: list[_Lines] = []
        for stage in lifting.calls:
            sides, which = pressed[:, stage.nodes].nonzero()
            if isinstance(stage.function, Unary) and len(which):
                nodes, arguments = which + stage.nodes.start, stage.operands[0, which]
                self._calls.append(_Lines(stage.function.taken(which), nodes, arguments, sides == 0))
        self._touching = [lines[np.arange(len(lines.nodes)).repeat(len(TOUCHING))] for lines in self._calls]

    def on(self, bounds: Bounds) -> Rows:
        """Return rows whose first entry is the column that they hold."""
        lower, upper, parts = -bounds[0], bounds[1], []
        if self._products.size:
            a, b = np.concatenate([lower, upper])[self._corners]
            signs = self._signs
            parts.append(Rows.below(self._products.T, np.array([signs, -signs * b, -signs * a]).T, -signs * a * b))
        if self._convex.size:
            base = self._convex[1]
            a, b = lower[base], upper[base]
            points = np.concatenate([a, 0.5 * a + 0.5 * b, np.where(self._integer[base] & (a < b), b - 1, b)])
            parts.append(self._below_squares(np.tile(self._convex, 3), points))
        if self._concave.size:
            a, b = lower[self._concave[1]], upper[self._concave[1]]
            parts.append(Rows.below(self._concave.T, np.array([np.ones(len(a)), -(a + b)]).T, -a * b))
        for lines in self._touching:
            a, b = lower[lines.arguments], upper[lines.arguments]
            parts.append(lines.at(bounds, a + (b - a) * np.resize(TOUCHING, len(a))))
        return _usable(Rows.join(parts))

    def tangents(self, bounds: Bounds, point: FloatArray, allowed: FloatArray) -> Rows:
        """Return the tangents that a point of the linear program breaks by more than is allowed for their columns."""
        parts = []
        if self._convex.size:
            parts.append(self._below_squares(self._convex, point[self._convex[1]]))
        for lines in self._calls:
            values = lines.function.roughly(point[lines.arguments, None])[0][:, 0]
            short = np.where(lines.from_below, 1.0, -1.0) * (values - point[lines.nodes])
            if len(which := (short > allowed[lines.nodes]).nonzero()[0]):
                parts.append(lines[which].at(bounds, point[lines.arguments[which]]))
        if not parts:
            return NO_ROWS
        rows = _usable(Rows.join(parts))
        return rows.where(rows.misses(point) > allowed[rows.columns[::2]])

    def _below_squares(self, squares: IntArray, points: FloatArray) -> Rows:
        """(x - a)(x - b) >= 0 holds for a = b, and for an integer x also where a and b are neighbouring integers."""
        is_chord = self._integer[squares[1]] & (np.abs(points) < LARGEST_CHORD)
        a = np.where(is_chord, np.floor(points), points)
        b = a + is_chord
        return Rows.below(squares.T, np.array([-np.ones(len(a)), a + b]).T, a * b)


def _usable(rows: Rows) -> Rows:
    """A side that is a product may have underflowed."""
    rows = Rows(rows.lengths, rows.columns, rows.values, rows.lower, rows.upper + TINY)
    if np.abs(rows.values).max(initial=0.0) < STEEPEST and rows.upper.min(initial=0.0) > -np.inf:
        return rows
    return rows.freed((rows.total(~(np.abs(rows.values) < STEEPEST)) > 0) | ~(rows.upper > -np.inf))
