"""A minimization method: a list of steps, and what becomes of the boxes that pass them."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.bspline.interval import NEGLIGIBLE, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.contract.linked import LinkedPropagator
from bspline_cli.contract.overflow import examine_exactly, overflows
from bspline_cli.contract.propagate import Propagator
from bspline_cli.contract.published import Consistency, FeasibilityTest
from bspline_cli.contract.whole_poles import WholePoles
from bspline_cli.optimize.batch import NO_CUTOFF, Batch, Enclosed, Findings, Step, enclose
from bspline_cli.optimize.branching import Branching
from bspline_cli.optimize.closing import Closing
from bspline_cli.optimize.convex import Convex
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.lagrangian import Lagrangians
from bspline_cli.optimize.monotone import Monotone
from bspline_cli.optimize.poles import Unbounded, has_pole
from bspline_cli.optimize.primal import PrimalSearch
from bspline_cli.optimize.published import PatchBound
from bspline_cli.optimize.relax import Relax
from bspline_cli.optimize.stuck import stuck_by_enclosures, stuck_by_patches
from bspline_cli.optimize.tangents import Tangents
from bspline_cli.options import PUBLISHED_STEPS, Options
from bspline_cli.search.loop import ROUND_OVERHEAD, batch_sizes
from bspline_cli.search.paced import BRACKETS_WAIT, FIRST_PASSES, PASSES, Paced
from bspline_cli.search.split import midpoint, splittable
from bspline_cli.solutions.witness import Witness

ENTRY_WORK = 0.012  # of an array entry, in about microseconds
FEW_VARIABLES = 3  # with so few, a round on the undivided box teaches less than one on an even grid, and costs as much


class Minimizing:
    box_cost, is_dense = 1, True

    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        options: Options,
        steps: Collection[str],
        primal: PrimalSearch | None = None,
    ) -> None:
        self.model = model
        self.incumbent = incumbent
        self.options = options
        self.primal = primal or PrimalSearch(model, incumbent, descend="local" in steps)
        self.retired: list[Boxes] = []
        self.floor = -np.inf  # a lower bound that is known to hold on every box
        self.refining = False  # boxes that no longer hold the gap open are split too
        self.out_of_time: Callable[[], object] = bool  # says when a long step should cut its work short
        self.unbounded: Unbounded | None = None
        self.is_usable = True  # a subclass may find that the model does not suit it
        self.flags = 0  # rows of flags that each box carries
        self._levels_of: tuple[Witness | None, Witness | None] = None, None
        self._levels = np.inf, np.inf
        self._branching: Branching | None = None
        self._work = 0.0
        self._choose_steps(steps)

    def _choose_steps(self, steps: Collection[str]) -> None:
        model, options = self.model, self.options
        self._contractors: list[Callable[[Boxes, float], Boxes]] = []  # each takes the cutoff, and returns what is left
        self._patch_bound: PatchBound | None = None
        self._steps: list[Step] = []
        self._refining_steps: list[Step] = []  # these gain nothing for the gap
        self._encloses = any(step in steps for step in ("lp", "monotone", "convex", "lifted"))
        self._closing: Closing | None = None
        self._costly: list[Tangents] = []  # steps whose cost depends on whether they pay
        self.unbounded = Unbounded(model) if model.expansion.work or has_pole(model.program) else None
        entries = (
            model.expansion.work + 4 * len(model.expansion) + 12 * len(model.rows) * model.size + 100
        )  # a box's cost, roughly
        if any(step in steps for step in PUBLISHED_STEPS):
            consistency = Consistency(model, steps, options.segments)
            self._contractors.append(lambda boxes, _: consistency(boxes))
        if model.program.links:  # nothing else bounds a box beside a pole, so this never rests
            linked = LinkedPropagator(model.program, model.rows)
            self._contractors.append(
                lambda boxes, cutoff: linked(boxes, cutoff, PASSES if len(boxes) > 1 else FIRST_PASSES)
            )
            whole_poles = WholePoles(model.program)
            self._contractors.append(lambda boxes, _: whole_poles(boxes))
        elif "propagate" in steps:
            self._contractors.append(Paced(partial(Propagator, model.rows, model.integer)))
            if model.program.brackets:
                self._contractors.append(
                    Paced(partial(LinkedPropagator, model.program, model.rows, False), BRACKETS_WAIT // model.size)
                )
        if "lp" not in steps:
            feasibility = FeasibilityTest(model, options.segments)
            self._contractors.append(lambda boxes, _: feasibility(boxes))
            self._patch_bound = PatchBound(model, options.segments)
            self.flags = len(model.rows) - 1
            entries += 4 * (feasibility.entries + self._patch_bound.entries)
        if self._encloses:
            lagrangians = Lagrangians(model, options.segments)
            if "lp" in steps:
                self._steps.append(Relax(model, lagrangians))
                self._branching = Branching(model)
            if "convex" in steps and model.expansion.work:
                self._steps.append(tangents := Tangents(model, linked, self.primal))
                self._costly.append(tangents)
            if "convex" in steps:
                convex = Convex(model, lagrangians, self.primal)
                self._closing = None if model.program.links else Closing(model, convex, self.primal)
                self._steps += [self._closing, convex] if self._closing else [convex]
                self._refining_steps.append(convex.exclude)
            # A link that no row holds still rules out its poles, and the face that a box is moved to may lie on one.
            if "monotone" in steps and model.expansion.is_whole and not has_pole(model.program):
                self._steps.append(Monotone(model))
        self._entries = entries
        self.fill, self.batch, self.box_bytes = batch_sizes(entries)

    def root(self) -> Boxes:
        model = self.model
        root = Boxes.new(model.lower[:, None], model.upper[:, None], self.flags)
        if self._branching and model.size <= FEW_VARIABLES and not self.options.batch:
            root.weight[:], root.state[:] = splittable(root.lower, root.upper, model.integer), State.SPLIT
        return root

    def levels(self) -> tuple[float, float]:
        """Return the cutoff, and the bound from which a box no longer holds the gap open, in the model's units."""
        incumbent = self.incumbent
        if incumbent.proved is not self._levels_of[0] or incumbent.unproved is not self._levels_of[1]:
            self._levels = self.model.level(incumbent.cutoff()), self.model.level(incumbent.closing_level())
            self._levels_of = incumbent.proved, incumbent.unproved
        return self._levels

    @property
    def work(self) -> float:
        """A count of the work done so far, in which a microsecond is about 1."""
        return self._work + self.primal.solver.work

    def raise_floor(self, floor: float) -> None:
        self.floor = max(self.floor, floor)

    def cut(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return midpoint(lower, upper)

    def select(self, boxes: Boxes) -> Boxes:
        return boxes if self.refining else self._sorted_out(boxes)

    def examine(self, boxes: Boxes) -> Boxes:
        self._work += (ROUND_OVERHEAD * (1 + bool(self.model.program.links)) + len(boxes) * self._entries) * ENTRY_WORK
        if not self.model.may_overflow:
            return self._examine(boxes)
        huge = overflows(self.model, boxes.lower, boxes.upper)
        rest = self._examine(boxes.where(~huge)) if not huge.all() else boxes.none()
        return Boxes.join([self._sorted_out(examine_exactly(self.model, boxes.where(huge), bound=True)), rest])

    def _examine(self, boxes: Boxes) -> Boxes:
        model, cutoff = self.model, self.levels()[0]
        if len(boxes) == 1 and boxes.bound[0] == -np.inf and splittable(boxes.lower, boxes.upper, model.integer).any():
            boxes.state[0] = State.SPLIT  # the first box comes marked AGAIN, though this is its first look
        batch = Batch(boxes, min(cutoff, NO_CUTOFF))
        batch.raise_bounds(self.floor)
        for contract in self._contractors:
            batch = Batch(contract(batch.boxes, cutoff), batch.cutoff)
            if not batch.alive.any():
                return boxes.none()
        found, corners = self._patch_bound(batch) if self._patch_bound else (None, None)
        enclosed = None
        if self._encloses and batch.alive.any():
            enclosed, found = self._relax(batch)
            batch = enclosed
        if model.has_integers:
            batch.boxes.round_inward(model.integer)
            batch.drop(~batch.boxes.nonempty)
        boxes, which = batch.boxes, batch.alive.nonzero()[0]
        if found is None or not len(which):
            return boxes.none()
        if enclosed is None:
            boxes.state[stuck_by_patches(batch, found, self.primal.level)] = State.STUCK
        else:
            boxes.state[stuck_by_enclosures(model, enclosed, found, self.primal.level, self.refining)] = State.STUCK
        if len(which) < len(boxes):
            boxes, found = boxes[which], found[which]
        misses = self.primal.look(boxes, found, corners, self.levels()[1])
        if self._closing and (lowered := self.levels()[0]) < cutoff:
            self._closing.drop(boxes, lowered)
            if not np.count_nonzero(boxes.bound <= lowered):
                return boxes.none()
        if self._branching and enclosed is not None:
            self._branching(boxes, found, misses, self.levels()[0], enclosed, which)
        if self.unbounded:
            self.unbounded.mark(boxes)
        return self._sorted_out(self._marked(boxes))

    def _relax(self, batch: Batch) -> tuple[Enclosed, Findings]:
        """Enclose the boxes and take them through the steps, as long as any is alive."""
        batch, found = enclose(self.model, batch)
        for step in self._steps + self._refining_steps * self.refining:
            if batch.alive.any():
                batch, found = step(batch, found)
        if self._costly and batch.alive.any():
            self.fill, self.batch, _ = batch_sizes(self._entries + sum(step.entries for step in self._costly))
        return batch, found

    def _marked(self, boxes: Boxes) -> Boxes:
        """Leave a positive weight on just the sides that can be split, and set each box's state by them."""
        boxes.weight[:] = np.fmax(boxes.weight, NEGLIGIBLE) * splittable(boxes.lower, boxes.upper, self.model.integer)
        # A box that has just shrunk to a point was bounded when it was larger, so it gets one more look.
        point = ~(boxes.weight.max(axis=0) > 0)
        spent = (boxes.state == State.STUCK) | (point & (boxes.state == State.AGAIN))
        boxes.state[:] = np.where(spent, State.STUCK, np.where(point, State.AGAIN, State.SPLIT))
        return boxes

    def _sorted_out(self, boxes: Boxes) -> Boxes:
        """Drop the boxes above the cutoff, retire those that are closed or stuck, and return the rest."""
        cutoff, closing = self.levels()
        is_open = (boxes.bound < closing) & (boxes.state != State.STUCK)
        if is_open.all():
            return boxes
        if done := boxes.where(~is_open & (boxes.bound <= cutoff)):
            self.retired.append(done)
        return boxes.where(is_open)
