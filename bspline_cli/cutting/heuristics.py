"""The hunt for good points from a relaxation: its own point, dives that fix the integers, and local solves."""

import math
import random
import zlib

import numpy as np

from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray
from bspline_cli.cutting.descent import Descent
from bspline_cli.cutting.flips import Flips
from bspline_cli.cutting.goal import Goal
from bspline_cli.cutting.relaxation import Node, Relaxation
from bspline_cli.cutting.rows import Bounds

NEARLY_FEASIBLE = 1e-8  # of a row's terms. A point this near is worth correcting and proving
SHARE, SHARE_WITHOUT = 0.12, 0.4  # of the work, for dives and for local solves, with an incumbent and without
SUCCESS = 0.2  # the share of its work that a try is charged if it finds a better point
DIVE_PASSES, DIVE_ROUNDS = 3, 1  # of propagation and of cuts, at each step of a dive
ROUNDED_SHARE, BACKTRACKS = 0.2, 4  # of the fractional integers, at one step; and roundings that may be turned round
RULES = 3  # of rounding, which the dives take in turn
DIVE_NOISE = 0.3  # added to the distances, so that dives from one box differ
GAIN = 0.01  # of the tolerance. A point that gains less is not worth a proof


class Heuristics:
    """`box` has the bounds of the variables. Each kind of try is held to a share of all the work."""

    def __init__(self, relaxation: Relaxation, box: Bounds, goal: Goal) -> None:
        self._relaxation, self._lifting, self._box, self._goal = relaxation, relaxation.lifting, box, goal
        self.best: FloatArray | None = None
        self._is_curved = self._lifting.size > self._lifting.variables
        self._descent = Descent(self._lifting, relaxation.scale)
        self._flips = Flips(self._lifting) if Flips.suits(self._lifting, box) else None
        self._diving = self._descending = 0.0
        self._dives = 0
        self._starts: set[int] = set()  # checksums, since dives often end at one point
        self._random = random.Random(0)

    @property
    def work(self) -> float:
        return self._descent.simplex.work + (self._flips.work if self._flips else 0.0)

    def look(self, node: Node, is_due: bool = False) -> None:
        if node.point is None or node.bound >= self._goal.closing:
            return
        if not len(self._relaxation.fractional(node.point)):
            self._finish(node, is_due or self._is_due(self._descending))
        elif self._flips:
            if is_due or self._is_due(self._flips.work):
                self._try(self._lifting.at(self._flips(node.point)))
        elif is_due or self._is_due(self._diving):
            before, level = self._relaxation.simplex.work + self.work, self._goal.best
            if (found := self._dive(node)) is not None:
                self._finish(found, True)
            self._diving += (self._relaxation.simplex.work + self.work - before) * (
                1 if self._goal.best >= level else SUCCESS
            )

    def _is_due(self, spent: float) -> bool:
        return spent <= (SHARE if self._goal.best < math.inf else SHARE_WITHOUT) * self._relaxation.simplex.work

    def _finish(self, node: Node, may_descend: bool) -> None:
        """Try a point whose integers are whole, and then a local solve from it."""
        relaxation, goal, n = self._relaxation, self._goal, self._lifting.variables
        assert node.point is not None
        point, box = node.point[:n].copy(), self._box.copy()
        point[relaxation.integers] = whole = np.rint(point[relaxation.integers])
        box[:, relaxation.integers] = -whole, whole
        point = self._lifting.at(np.minimum(np.maximum(point, -box[0]), box[1]))
        if self._descent.is_feasible(point, NEARLY_FEASIBLE):
            self._try(point)
        may_descend &= self._is_curved and len(whole) < n and node.value < goal.best - goal.tolerance / 2
        if may_descend and (start := zlib.crc32(point.astype(np.float32).tobytes())) not in self._starts:
            self._starts.add(start)
            before, level = self.work, goal.best
            if (found := self._descent(point, box, goal.best - GAIN * goal.tolerance)) is not None:
                self._try(found)
            self._descending += (self.work - before) * (1 if goal.best >= level - goal.tolerance else SUCCESS)

    def _try(self, point: FloatArray) -> None:
        goal = self._goal
        if self._lifting.cost @ point < (before := goal.best) - GAIN * goal.tolerance:
            goal.offer(point[: self._lifting.variables])
            self._relaxation.set_cutoff(goal.cutoff)
            self.best = point if goal.best < before else self.best

    def _dive(self, node: Node) -> Node | None:
        """Round some integers and solve again, until all are whole. After a failure, round one at a time."""
        relaxation, backtracks, share = self._relaxation, BACKTRACKS, ROUNDED_SHARE
        self._dives += 1
        for _ in range(2 * len(relaxation.integers)):
            if (point := node.point) is None:
                return None
            if not len(variables := relaxation.fractional(point)):
                return node
            is_up, distances = self._roundings(variables, point[variables])
            chosen = distances.argsort(kind="stable")[: 1 + int(share * len(variables))]
            variables, is_up = variables[chosen], is_up[chosen]
            child = self._rounded(node, variables, point[variables], is_up)
            if child is None and len(chosen) > 1:
                child, share = node, 0.0
            elif child is None and backtracks:
                child, backtracks = self._rounded(node, variables, point[variables], ~is_up), backtracks - 1
            if child is None:
                return None
            node = child
        return None

    def _rounded(self, node: Node, variables: IntArray, values: FloatArray, is_up: BoolArray) -> Node | None:
        lower, upper = np.where(is_up, np.ceil(values), -np.inf), np.where(is_up, np.inf, np.floor(values))
        return self._relaxation.solve(node.within(variables, lower, upper), DIVE_ROUNDS, passes=DIVE_PASSES)

    def _roundings(self, variables: IntArray, values: FloatArray) -> tuple[BoolArray, FloatArray]:
        """Return which way to round each, and how far that is."""
        fractions = values - np.floor(values)
        if self._dives % RULES == 1:  # setting a binary to 1 usually settles many others
            return np.ones(len(values), dtype=bool), 1 - fractions
        if self._dives % RULES == 2 and self.best is not None:
            return self.best[variables] > values, np.abs(self.best[variables] - values)
        noise = np.array([self._random.uniform(0, DIVE_NOISE) for _ in values])
        return fractions > 0.5, np.minimum(fractions, 1 - fractions) + noise
