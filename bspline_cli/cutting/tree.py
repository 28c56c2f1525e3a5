"""Bounding the boxes of one search by their relaxations, each started from what its parent left."""

from dataclasses import dataclass, replace

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK, Boxes
from bspline_cli.bspline.interval import NEGLIGIBLE, BoolArray, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.cutting.branching import Branching, Split
from bspline_cli.cutting.goal import Goal
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.narrowing import narrowed
from bspline_cli.cutting.relaxation import Node
from bspline_cli.cutting.root import Root
from bspline_cli.search.payoff import Payoff

ROUNDS = 2  # of cuts
RESOLVES = 8  # of one box, as strong branching shrinks it
NARROWING_GAIN, REFINING_GAIN = 0.2, 0.5  # the share of the gap closed, or of the sides shrunk, that repays narrowing
LONGEST_REST = 128  # boxes
HELD_SHARE = 0.15  # of the memory limit, for the parents that are kept for their halves
ENTRY_BYTES = 48  # of a parent, for each column and each entry of its cuts
CHOSEN = 10.0  # the weight of the side to split. The others have their shares of the whole box


@dataclass
class _Parent:
    node: Node
    split: Split | None
    halves_left: int = 2

    @property
    def nbytes(self) -> int:
        return ENTRY_BYTES * (len(self.node.bounds[0]) + len(self.node.cuts.values))


class Tree:
    """A box's first flag names its parent. That is only a hint: a parent is used only for a box that lies within it."""

    def __init__(self, model: Model, lifting: Lifting, goal: Goal, memory: int) -> None:
        self._model, self._goal = model, goal
        self.root = Root(model, lifting, goal)
        self._relaxation = self.root.relaxation
        self._branching = Branching(self._relaxation, self.root.bounds)
        self._narrowing, self._refining = (Payoff(gain, 1, LONGEST_REST) for gain in (NARROWING_GAIN, REFINING_GAIN))
        self._parents: dict[float, _Parent] = {}
        self._room = HELD_SHARE * memory
        self.boxes = 0

    def __call__(self, boxes: Boxes, is_refining: bool) -> BoolArray:
        """Shrink the boxes, raise their bounds, and set their weights and cuts. Returns those that no split would help.

        The bound of a box that has no point at or below the cutoff becomes infinite.
        """
        unsettled, n = np.zeros(len(boxes), dtype=bool), self._model.size
        for index in range(len(boxes)):
            self.boxes += 1
            lower, upper = boxes.lower[:, index], boxes.upper[:, index]
            node, split = self._examined(lower, upper, boxes.flags[0, index], is_refining)
            if node:  # propagation rounds bounds outward, and a box must never grow
                lower[:], upper[:] = np.fmax(lower, -node.bounds[0, :n]), np.fmin(upper, node.bounds[1, :n])
            if node is None or (lower > upper).any():
                boxes.bound[index] = np.inf
                continue
            boxes.bound[index], boxes.flags[0, index] = max(boxes.bound[index], node.bound), self.boxes
            boxes.weight[:, index] = (upper - lower) / (self._model.span + NEGLIGIBLE)
            self._keep(_Parent(replace(node, point=None, prices=None), split))
            if split and lower[split.variable] < split.cut < upper[split.variable]:
                boxes.weight[split.variable, index], boxes.cut[split.variable, index] = CHOSEN, split.cut
            else:
                unsettled[index] = True
        return unsettled

    def is_fractional(self, ticket: float) -> bool:
        """Return whether a box that has been examined is to be split at a fractional integer."""
        parent = self._parents.get(ticket)
        return bool(parent and parent.split and parent.split.is_fractional)

    def _keep(self, parent: _Parent) -> None:
        self._parents[self.boxes], self._room = parent, self._room - parent.nbytes
        while self._room < 0 and self._parents:
            self._room += self._parents.pop(next(iter(self._parents))).nbytes

    def _examined(
        self, lower: FloatArray, upper: FloatArray, ticket: float, is_refining: bool
    ) -> tuple[Node | None, Split | None]:
        relaxation, heuristics, n = self._relaxation, self.root.heuristics, len(lower)
        if (start := self.root.current()) is None:
            return None, None
        made_by = None
        if (parent := self._parents.get(ticket)) and (parent.node.bounds[:, :n] >= [-lower, upper]).all():
            start, made_by = replace(parent.node, bounds=np.minimum(parent.node.bounds, start.bounds)), parent.split
            parent.halves_left -= 1
            if not parent.halves_left:
                self._room += self._parents.pop(ticket).nbytes
        start = start.within(slice(n), lower, upper)
        if start.bound >= self._goal.closing and not is_refining:
            return start, None
        node = relaxation.solve(start, ROUNDS, self.root.separator)
        if made_by and not is_refining:
            self._branching.learn(made_by, bool(upper[made_by.variable] > made_by.cut), node)
        if node:
            heuristics.look(node)
            node = self._refined(node) if is_refining else self._narrowed(node)
        for left in range(RESOLVES, -1, -1):
            if node is None or node.bound > relaxation.cutoff:
                break
            if node.bound >= self._goal.closing:
                return node, None
            if node.point is None or node.bound == -np.inf:
                return node, None if self._model.fits_dense else self._branching.blindly(node)
            if not isinstance(found := self._branching(node, may_try=left > 0), Node):
                return node, found
            if node := relaxation.solve(found, ROUNDS):
                heuristics.look(node)
        return None, None

    def _narrowed(self, node: Node) -> Node | None:
        """Once the integers are whole, only tighter envelopes can raise the bound."""
        relaxation = self._relaxation
        if node.point is None or node.bound >= self._goal.closing or not len(self.root.curved):
            return node
        if len(relaxation.fractional(node.point)) or not self._narrowing.due():
            return node
        found = narrowed(relaxation, node, self.root.curved)
        self._narrowing.record(1.0 if found is None else (found.value - node.value) / relaxation.gap(node))
        return found

    def _refined(self, node: Node) -> Node | None:
        """To tell minimizers apart, every variable is worth narrowing."""
        if node.point is None or not self._refining.due():
            return node
        n = self._model.size
        found, widths = narrowed(self._relaxation, node, np.arange(n)), node.bounds[:, :n].sum(axis=0)
        after = np.zeros(n) if found is None else found.bounds[:, :n].sum(axis=0)
        self._refining.record(float((after < SHRUNK * widths).sum() / max((widths > 0).sum(), 1)))
        return found
