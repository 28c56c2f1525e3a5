"""The relaxation of the whole box, which is worth more work than any other: rounds of cuts, and tighter bounds."""

from collections.abc import Callable

from bspline_cli.bspline.interval import HUGE, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.cutting.factor_products import factor_products
from bspline_cli.cutting.goal import Goal
from bspline_cli.cutting.heuristics import Heuristics
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.narrowing import narrowed
from bspline_cli.cutting.relaxation import THOROUGH, Node, Relaxation, Separator
from bspline_cli.cutting.rows import Bounds, Rows
from bspline_cli.cutting.separation import IntegerCuts
from bspline_cli.cutting.tightening import Tightening

PASSES = 30  # of propagation
STALLED, MOST_STALLS = 0.03, 3  # of the gap, or of twice what the cuts have gained; and such rounds in a row
NARROWINGS, NARROWING_GAIN = 6, 0.15  # at most in a row, each after one that has gained this share of the gap
NARROWING_SHARE = 0.15  # of all work, for narrowing again
BETTER = 0.2  # of the gap. A point that gains so much makes it worth narrowing again
CYCLES_GAIN = 0.5  # of the gap. Where cuts have closed so much, cycles are sought on every box


class Root:
    def __init__(self, model: Model, lifting: Lifting, goal: Goal) -> None:
        self._goal = goal
        whole = lifting.graph.ranges(model.lower[:, None], model.upper[:, None])[..., 0]
        tightening = Tightening(lifting, lifting.rows, whole)
        tight = tightening(whole, min(goal.cutoff, lifting.ceiling), PASSES)
        self.bounds = bounds = whole if tight is None else tight
        self._node = None if tight is None else Node(tight)
        self.relaxation = Relaxation(lifting, tightening, bounds, factor_products(lifting, bounds))
        self.heuristics = Heuristics(self.relaxation, whole[:, : model.size], goal)
        self.curved = self.relaxation.nonconvex_operands(bounds)
        self.separator: Separator | None = None  # for every box
        self._is_solved = False
        self._narrowed_at, self._narrowing = HUGE, 0.0  # the cutoff at that time, and the work of all narrowing

    @property
    def work(self) -> float:
        return self.relaxation.simplex.work + self.heuristics.work

    def current(self) -> Node | None:
        """Return what is known of the whole box, or None if it has no point at or below the cutoff."""
        relaxation = self.relaxation
        relaxation.set_cutoff(self._goal.cutoff)
        if not self._is_solved:
            self._is_solved = True
            self._improve(self._solved)
            self._improve(self._looked_at)
            self._narrow()
            if len(relaxation.integers):
                self._cut()
        elif self._node and self._is_worth_narrowing(self._node):
            self._improve(self._solved)
            self._narrow()
        return self._node

    def _is_worth_narrowing(self, node: Node) -> bool:
        is_better = self.relaxation.cutoff < self._narrowed_at - BETTER * self.relaxation.gap(node)
        return is_better and len(self.curved) > 0 and self._narrowing < NARROWING_SHARE * self.work

    def _improve(self, step: Callable[[Node], Node | None]) -> float:
        """Take a step unless the gap is closed, and return the share of the gap that it gains."""
        if (before := self._node) is None or before.bound >= self._goal.closing:
            return 0.0
        self._node = after = step(before)
        if after is None:
            return 0.0
        self._goal.raise_floor(min(after.bound, self.relaxation.cutoff))  # now, since a limit may break the work off
        return (after.value - before.value) / self.relaxation.gap(before)

    def _solved(self, node: Node) -> Node | None:
        return self.relaxation.solve(node, THOROUGH)

    def _looked_at(self, node: Node) -> Node:
        self.heuristics.look(node, is_due=True)
        return node

    def _narrow(self) -> None:
        before = self.work
        for _ in range(NARROWINGS if len(self.curved) else 0):
            if not self._improve(lambda node: narrowed(self.relaxation, node, self.curved)) > NARROWING_GAIN:
                break
        self._narrowed_at = min(self.relaxation.cutoff, HUGE)
        self._narrowing += self.work - before

    def _cut(self) -> None:
        if (first := self._node) is None or first.bound >= self._goal.closing:
            return
        relaxation, cuts, stalls, found = self.relaxation, IntegerCuts(self.relaxation, first.bounds), 0, 0

        def separator(bounds: Bounds, point: FloatArray) -> Rows:
            nonlocal found
            found = len(rows := cuts(bounds, point))
            return rows

        for _ in range(THOROUGH):
            before, found = self._node, 0
            self._improve(lambda node: relaxation.solve(node, 1, separator))
            if (node := self._node) is None or before is None or not found:
                break
            enough = STALLED * min(relaxation.gap(before), 2 * (node.value - first.value))
            if (stalls := 0 if node.value - before.value > enough else stalls + 1) >= MOST_STALLS:
                break
            self.heuristics.look(node)
        if node := self._node:
            relaxation.pool = Rows.join([relaxation.pool, node.cuts])
            self._improve(self._looked_at)
            if cuts.has_cycles and node.value - first.value > CYCLES_GAIN * relaxation.gap(first):
                self.separator = cuts.odd_cycles
