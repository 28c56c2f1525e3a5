"""Tabu search on a quadratic in binaries with no constraints, where rounding a relaxation does poorly."""

import random

import numpy as np

from bspline_cli.bspline.interval import FloatArray
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import Bounds, Rows

MOVES = 8  # for each variable
TENURES = 0.03, 0.12  # shares of the variables, between which lies the number of moves that a flip stays
FLIP_WORK = 15  # in about microseconds


class Flips:
    """It only suggests a point."""

    def __init__(self, lifting: Lifting) -> None:
        self._linear, (own, left, right) = lifting.cost[: lifting.variables], lifting.products
        order = (owner := np.concatenate([left, right])).argsort(kind="stable")
        entries = owner[order], np.concatenate([right, left])[order], np.tile(lifting.cost[own], 2)[order]
        self._pairs = Rows.listed(*entries, np.zeros(lifting.variables))
        self._random = random.Random(0)
        self.work = 0.0

    @staticmethod
    def suits(lifting: Lifting, box: Bounds) -> bool:
        is_binary = lifting.integer.all() and (box[0] == 0).all() and (box[1] == 1).all()
        is_quadratic = len(lifting.graph.stages) == 1 and lifting.products.size > 0
        return bool(is_binary and is_quadratic and not len(lifting.rows))

    def __call__(self, start: FloatArray) -> FloatArray:
        """Make the best flip that is allowed, again and again, and return the best point on the way."""
        pairs, n = self._pairs, len(self._linear)
        x = np.rint(start[:n]).clip(0, 1)
        slopes, signs, free_from = self._linear + pairs.at(x), 1 - 2 * x, np.zeros(n)
        best, value, least = x, 0.0, 0.0
        for move in range(MOVES * n):
            changes = slopes * signs
            at = int(np.where(free_from <= move, changes, np.inf).argmin())
            own = slice(pairs.starts[at], pairs.starts[at] + pairs.lengths[at])
            slopes[pairs.columns[own]] += signs[at] * pairs.values[own]
            signs[at], free_from[at] = -signs[at], move + 2 + n * self._random.uniform(*TENURES)
            if (value := value + changes[at]) < least:
                best, least = (1 - signs) / 2, value
        self.work += MOVES * n * FLIP_WORK
        return best
