"""Hull consistency on every term: forward and backward interval propagation through the monomials.

It works in the problem's own coordinates, so it is strongest on wide boxes, where the centred form is weakest.
"""

from collections.abc import Sequence

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK, Boxes
from bspline_cli.bspline.interval import HUGE, SAFE_DIVISOR, TINY, BoolArray, FloatArray, IntArray, gamma
from bspline_cli.bspline.sparse import Groups, Matrix
from bspline_cli.contract.nodes import OUTWARD, Nodes
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.program import Row

LONGEST_ROW = 40  # terms, besides three for each variable
LONGEST_ONE_SIGNED, MIXED = 800, 0.1  # terms, for a row in which at most this share have the other sign
FEW_SHRINKING = 1 / 16  # of the boxes; another pass for so few costs more in calls than it gains
# A minimization has stronger steps to follow, so a pass that is mostly calls must be earned by more.
SMALL_PASS, HALVED, MOST_SHRINKING = 20_000, 0.5, 0.5  # nodes times boxes; of a side's width; and of the boxes


def _is_worth_it(row: Row, variables: int) -> bool:
    """Term by term, a long row of mixed signs gives bounds too weak to pay for its many nodes."""
    if len(row.terms) <= LONGEST_ROW + 3 * variables:
        return True
    positive = sum(value > 0 for value in row.terms.values())
    return len(row.terms) <= LONGEST_ONE_SIGNED and not MIXED < positive / len(row.terms) < 1 - MIXED


class Propagator:
    """Row 0 is the objective, which is held to the cutoff."""

    def __init__(self, rows: Sequence[Row], integer: BoolArray) -> None:
        self.variables = n = len(integer)
        rows = [row if _is_worth_it(row, n) else Row({}, None, None) for row in rows]
        self._integer = integer if integer.any() else None
        self._nodes = Nodes({key for row in rows for key in row.terms}, n)
        number = self._nodes.number
        size = len(number)
        sides: list[float] = []
        entries = []
        self._has_objective = False
        for index, row in enumerate(rows):
            terms = [(number[key], nearest_float(value)) for key, value in row.terms.items()]
            if not terms or not all(SAFE_DIVISOR < abs(value) < 1 / SAFE_DIVISOR for _, value in terms):
                continue
            self._has_objective |= index == 0
            for sign, side in ((1, 0 if index == 0 else row.upper), (-1, row.lower)):
                if side is not None:
                    entries += [(len(sides), node, sign * value) for node, value in terms]
                    sides.append(max(sign * nearest_float(side), -HUGE) if side else 0.0)
        self._gamma = gamma(max([len(row.terms) for row in rows]) + self._nodes.degree + 4)
        self._outward = self._gamma * OUTWARD
        self._sides = np.array(sides)[:, None]
        self._sides += self._gamma * np.abs(self._sides) + TINY
        self.is_idle = not entries
        if entries:
            row_of, node_of, values = (np.array(column) for column in zip(*entries, strict=True))
            self._activity = Matrix(len(sides), row_of, node_of + size * (values < 0), values)
            self._room = Groups(node_of + size * (values > 0), row_of, 1 / np.abs(values))
        self._size = size

    def __call__(self, boxes: Boxes, cutoff: float, passes: int) -> Boxes:
        """Contract in place, again while that pays and at most `passes` times; return the boxes that are not empty."""
        if self.is_idle:
            return boxes
        count = len(boxes)
        corners = boxes.data[: 2 * self.variables].reshape(2, self.variables, count)
        sides, shrunk, few = self._sides, SHRUNK, FEW_SHRINKING
        if self._has_objective:
            sides = sides.copy()
            sides[0] = cutoff + self._gamma * abs(cutoff) + TINY
            if count * self._size < SMALL_PASS:
                shrunk, few = HALVED, MOST_SHRINKING
        keep = np.empty(count, dtype=bool)
        active: IntArray | slice = slice(None)
        current = corners
        for left in range(passes - 1, -1, -1):
            result, alive = self._sweep(current, sides)
            again = ((result[1] - result[0] < shrunk * (current[1] - current[0])).any(axis=0) & alive).nonzero()[0]
            corners[:, :, active], keep[active] = result, alive
            if not left or len(again) <= few * count:
                break
            active, current = np.arange(count)[active][again], result.take(again, axis=2)
        return boxes.where(keep)

    def _sweep(self, corners: FloatArray, sides: FloatArray) -> tuple[FloatArray, BoolArray]:
        n, size = self.variables, self._size
        nodes = self._nodes.forward(corners)
        widened = nodes + self._outward * np.abs(nodes)
        slack = sides - self._activity @ widened.reshape(2 * size, -1)
        slack[slack == -np.inf] = np.nan  # a partial sum that overflowed proves nothing
        # A term can rise above its least value by its row's slack. The widening covers these roundings too.
        room = self._room.least(slack, 2 * size).reshape(nodes.shape) + TINY
        widened[:, :n] = corners
        np.fmax(widened[0], nodes[1] - room[0], out=widened[0])
        np.fmin(widened[1], nodes[0] + room[1], out=widened[1])
        self._nodes.backward(widened)
        result = widened[:, :n]
        if self._integer is not None:
            np.ceil(result[0], out=result[0], where=self._integer[:, None])
            np.floor(result[1], out=result[1], where=self._integer[:, None])
        return result, ~((widened[0] > widened[1]).any(axis=0) | (slack < 0).any(axis=0))
