"""Which variable to split, and where: by pseudo-costs, which strong branching starts off (Achterberg's reliability)."""

import math
from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.interval import NEGLIGIBLE, FloatArray, IntArray
from bspline_cli.cutting.relaxation import INTEGRAL, Node, Relaxation
from bspline_cli.cutting.rows import Bounds
from bspline_cli.search.split import splittable

RELIABLE = 3, 1  # splits of a variable for a misfit, and for a fraction, after which its pseudo-costs are trusted
MOST_TRIALS, LOOKAHEAD = 12, 4  # variables tried on one box, and in a row without a better one
TRIAL_PIVOTS, TRIAL_PASSES = 60, 2
TRIAL_SHARE, FREE_TRIALS = 0.3, 60  # of all solves, and solves besides
LEAST_GAIN = 1e-3  # of the mean gain, so that a side that gains nothing does not hide the other
MISFIT = 1e-9  # of a column's size. A smaller difference from what it stands for is rounding
UNPRICED = 0.3  # the weight of a misfit that has no price, beside that of the dearest one
TO_MIDDLE = 0.3  # share of the way from the point, at which a real side is cut


@dataclass(frozen=True)
class Split:
    """`distances` measure how far each half is from the point, and `value` is that of the box's linear program."""

    variable: int
    cut: float
    distances: tuple[float, float]
    value: float
    is_fractional: bool


class Branching:
    def __init__(self, relaxation: Relaxation, whole: Bounds) -> None:
        self._relaxation, self._lifting = relaxation, relaxation.lifting
        lifting, n = self._lifting, self._lifting.variables
        self._gains, self._counts = np.zeros((2, 2, 2, n))  # for misfits and fractions, then the lower and upper half
        self._trials = 0
        self._span = np.maximum(whole.sum(axis=0)[:n], NEGLIGIBLE)
        supports: list[frozenset[int]] = [frozenset([variable]) for variable in range(n)]
        for stage in lifting.graph.stages:
            if stage in lifting.sums:
                operands = np.split(stage.operands, np.bincount(stage.owner, minlength=stage.count).cumsum()[:-1])
            else:
                operands = list(stage.operands.T)
            supports += [frozenset().union(*(supports[at] for at in own.tolist())) for own in operands]
        self._terms = np.concatenate(
            [lifting.products[0], lifting.squares[0], *(np.arange(lifting.size)[s.nodes] for s in lifting.calls)]
        )
        held = [sorted(supports[term]) for term in self._terms.tolist()]
        self._term_of = np.arange(len(held)).repeat([len(own) for own in held])
        self._variable_of = np.array([variable for own in held for variable in own], dtype=np.intp)

    def learn(self, split: Split, is_upper: bool, child: Node | None) -> float:
        """Return what a half has gained, and note that."""
        gap = self._relaxation.cutoff - split.value
        if child is None and gap == math.inf:
            return math.inf
        gain = max(gap if child is None else min(child.value - split.value, gap), 0.0)
        if math.isfinite(gain):
            place = int(split.is_fractional), int(is_upper), split.variable
            self._gains[place] += gain / split.distances[is_upper]
            self._counts[place] += 1
        return gain

    def __call__(self, node: Node, may_try: bool = True) -> Split | Node | None:
        """Return a split; or a part of the node, if the rest has no point; or None if no split would mend the point."""
        variables, cuts, distances, is_fractional = self._candidates(node)
        if not len(variables):
            return None
        gains, counts = self._gains[int(is_fractional)], self._counts[int(is_fractional)]
        mean = gains.sum() / max(counts.sum(), 1) or 1.0
        counts = counts[:, variables]
        expected = np.where(counts > 0, gains[:, variables] / np.maximum(counts, 1), mean) * distances
        least = LEAST_GAIN * max(float(expected.mean()), NEGLIGIBLE)
        scores = np.sqrt(expected + least * distances / distances.max()).prod(axis=0)

        def split(at: int) -> Split:
            return Split(int(variables[at]), float(cuts[at]), tuple(distances[:, at]), node.value, is_fractional)

        order = (-scores).argsort(kind="stable")
        is_reliable = counts.min(axis=0) >= RELIABLE[is_fractional]
        if len(order) == 1 or not may_try or self._trials > FREE_TRIALS + TRIAL_SHARE * self._relaxation.simplex.solves:
            return split(order[0])
        best = next((at for at in order.tolist() if is_reliable[at]), None)
        failures = 0
        for at in order[~is_reliable[order]][:MOST_TRIALS].tolist():
            halves = self.halves(node, tried := split(at))
            children = [self._relaxation.solve(half, pivots=TRIAL_PIVOTS, passes=TRIAL_PASSES) for half in halves]
            self._trials += len(children)
            found = [self.learn(tried, bool(side), child) for side, child in enumerate(children)]
            if children[0] is None or children[1] is None:
                return children[0] or children[1] or halves[0].within(tried.variable, math.inf, math.inf)
            scores[at] = np.sqrt(np.array(found) + least * distances[:, at] / distances.max()).prod()
            best, failures = (at, 0) if best is None or scores[at] > scores[best] else (best, failures + 1)
            if failures >= LOOKAHEAD:
                break
        return split(order[0] if best is None else best)

    def blindly(self, node: Node) -> Split | None:
        """Return a split for a node whose linear program gave no bound: under an unbounded term, if there is one."""
        n, is_open = self._lifting.variables, ~np.isfinite(node.bounds.sum(axis=0)[self._terms])
        variables = self._variable_of[is_open[self._term_of]] if is_open.any() else self._variable_of
        if not len(variables):
            return None
        variable = int(variables[(node.bounds[:, :n].sum(axis=0) / self._span)[variables].argmax()])
        cut = 0.5 * node.bounds[1, variable] - 0.5 * node.bounds[0, variable]
        return Split(
            variable, np.floor(cut) + 0.5 if self._lifting.integer[variable] else cut, (1, 1), -math.inf, False
        )

    def halves(self, node: Node, split: Split) -> tuple[Node, Node]:
        return node.within(split.variable, -math.inf, split.cut), node.within(split.variable, split.cut, math.inf)

    def _candidates(self, node: Node) -> tuple[IntArray, FloatArray, FloatArray, bool]:
        """Return variables, their cuts and the halves' distances, and whether they are fractional integers."""
        assert node.point is not None
        lifting, n = self._lifting, self._lifting.variables
        lower, upper = -node.bounds[0, :n], node.bounds[1, :n]
        point = np.minimum(np.maximum(node.point[:n], lower), upper)
        if len(variables := self._relaxation.fractional(point)):
            cuts = np.floor(point[variables])
            return variables, cuts + 0.5, np.array([point[variables] - cuts, cuts + 1 - point[variables]]), True
        shares = (upper - lower) / self._span * splittable(lower[:, None], upper[:, None], lifting.integer[:n])[:, 0]
        weights = shares[self._variable_of]
        weights /= np.bincount(self._term_of, weights)[self._term_of] + NEGLIGIBLE
        blame = np.bincount(self._variable_of, weights * self._misfits(node)[self._term_of], n)
        variables = (blame > 0).nonzero()[0]
        lower, upper, point, blame = lower[variables], upper[variables], point[variables], blame[variables]
        cuts = point + TO_MIDDLE * (0.5 * lower + 0.5 * upper - point)
        cuts = np.where(lifting.integer[variables], np.minimum(np.floor(cuts + INTEGRAL), upper - 1) + 0.5, cuts)
        gap = self._relaxation.cutoff - node.value
        scale = gap if gap < math.inf else abs(node.value) + 1
        return variables, cuts, np.tile(blame / blame.max(initial=NEGLIGIBLE) * max(scale, NEGLIGIBLE), (2, 1)), False

    def _misfits(self, node: Node) -> FloatArray:
        """Return a weight for each term, by how far its column is from it, in a direction that the rows exploit."""
        assert node.point is not None
        terms, point = self._terms, node.point
        misfits = self._relaxation.misfits(point)
        size = np.abs(misfits * ~self._relaxation.is_cut_off(misfits, node.bounds))[terms]
        size = np.where(
            size > MISFIT * (np.abs(point[terms]) + np.minimum(self._relaxation.scale[terms], 1)), size, 0.0
        )
        size = np.minimum(size, node.bounds.sum(axis=0)[terms])
        priced = size if node.prices is None else size * node.prices[terms]
        plain = size / self._relaxation.scale[terms] ** 2
        return priced / priced.max(initial=NEGLIGIBLE) + UNPRICED * plain / plain.max(initial=NEGLIGIBLE)
