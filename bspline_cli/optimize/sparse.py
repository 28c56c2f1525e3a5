"""Minimization by branch and cut, for programs that are large or sparse. Its work grows with the nonzeros."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.bspline.interval import BoolArray, FloatArray
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.tree import Tree
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.poles import Unbounded, has_pole
from bspline_cli.search.payoff import Payoff

HALVES = 2  # boxes in a round. Each has its own linear program, so more would save nothing
PLUNGE_SHARE = 0.8  # of the gap at a plunge's first box, that its later ones may lose
RESERVE_AFTER = 200  # boxes, after which a loosely feasible point is better than none
REFINING_GAIN = 0.3  # share of the boxes that the linear programs must drop, where batches could refine without them
LEAST_COST, COLUMNS_PER_COST = 15, 3  # of a box that is refined, in boxes of a batch
COLUMN_BYTES = 2_000  # of working memory for a box, HiGHS's own included


class Cutting(Minimizing):
    """Where a linear program has no more to say of a box, the batched steps take it, if the model is small enough."""

    def _choose_steps(self, steps: Collection[str]) -> None:
        model, self._names = self.model, {*steps, "lp"}
        self._plunged_from: float | None = None
        self._refining_pays = Payoff(REFINING_GAIN)
        self.is_usable, self.is_dense = (lifting := Lifting(model)).is_sound, model.fits_dense
        if self.is_usable:
            self._tree = Tree(model, lifting, self, self.options.max_memory)
            # Batches deal with poles better.
            self.is_usable = bool(np.isfinite(self._tree.root.bounds).all()) or not self.is_dense
        self.unbounded = Unbounded(model) if has_pole(model.program) else None
        self.flags, self.box_bytes = 1, COLUMN_BYTES * lifting.size
        self._own_sizes = HALVES, HALVES, LEAST_COST + lifting.size // COLUMNS_PER_COST
        self.fill, self.batch, self.box_cost = self._own_sizes

    @cached_property
    def _batched(self) -> Minimizing:
        return Minimizing(self.model, self.incumbent, self.options, self._names, self.primal)

    @property
    def work(self) -> float:
        return self._tree.root.work + self._work

    @property
    def cutoff(self) -> float:
        return self.levels()[0]

    @property
    def closing(self) -> float:
        return self.levels()[1]

    @property
    def best(self) -> float:
        return self.primal.level

    @property
    def tolerance(self) -> float:
        return self.primal.tolerance

    def offer(self, point: FloatArray) -> None:
        self.primal.offer(point, is_trusted=self._tree.boxes > RESERVE_AFTER or not self.model.suits_batches)

    def examine(self, boxes: Boxes) -> Boxes:
        if self._tree.boxes > RESERVE_AFTER:
            self.incumbent.call_up_reserve()
        np.fmax(boxes.bound, self.floor, out=boxes.bound)
        is_optional = self.refining and self.model.suits_batches and not self._has_unfixed_integers(boxes).any()
        if is_optional and not self._refining_pays.due():
            self.fill, self.batch, self.box_cost = self._batched.fill, self._batched.batch, 1
            return self._by_batches(boxes)
        self.fill, self.batch, self.box_cost = self._own_sizes
        unsettled = self._tree(boxes, self.refining)
        alive = (boxes.bound <= self.cutoff) & (boxes.bound < np.inf)
        if is_optional:
            self._refining_pays.record(1 - alive.mean())
        handed = alive & (self.refining | (unsettled & (boxes.bound < self.closing)))
        if self.is_dense and handed.any():
            return Boxes.join([self._by_batches(boxes.where(handed)), self._left(boxes.where(alive & ~handed))])
        return self._plunging(self._left(boxes.where(alive), handed[alive] & (not self.refining)))

    def _has_unfixed_integers(self, boxes: Boxes) -> BoolArray:
        return (boxes.upper > boxes.lower)[self.model.integer].any(axis=0)

    def _left(self, boxes: Boxes, unsettled: BoolArray = False) -> Boxes:
        """Return the boxes that stay open. One that the tree found no split for has only its integers to split."""
        boxes.weight[:] = np.where(unsettled & ~self.model.integer[:, None], 0.0, boxes.weight)
        boxes.state[:] = np.where(unsettled & ~self._has_unfixed_integers(boxes), State.STUCK, State.SPLIT)
        if self.unbounded and len(boxes):
            self.unbounded.mark(boxes)
        return self._sorted_out(self._marked(boxes))

    def _by_batches(self, boxes: Boxes) -> Boxes:
        batched = self._batched
        batched.refining, batched.floor, before = self.refining, self.floor, batched.work
        left = batched.examine(boxes)
        self._work += batched.work - before
        self.retired += batched.retired
        batched.retired.clear()
        return left

    def _plunging(self, boxes: Boxes) -> Boxes:
        """Follow the better half down, since good points lie deep, while it is not far worse than the first."""
        start, self._plunged_from = self._plunged_from, None
        if len(boxes) and not self.refining and self._tree.is_fractional(boxes.flags[0, best := boxes.bound.argmin()]):
            bound = float(boxes.bound[best])
            start = bound if start is None else start
            if boxes.state[best] == State.SPLIT and bound - start <= PLUNGE_SHARE * (self.cutoff - start):
                self._plunged_from, boxes.state[best] = start, State.NEXT
        return boxes
