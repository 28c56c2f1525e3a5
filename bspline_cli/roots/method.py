"""A root-finding method: a list of contractors, and what becomes of the boxes that pass them."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK, Boxes, State
from bspline_cli.bspline.interval import NEGLIGIBLE, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.contract.linked import LinkedPropagator
from bspline_cli.contract.overflow import examine_exactly, overflows
from bspline_cli.contract.propagate import Propagator
from bspline_cli.contract.published import Consistency, FeasibilityTest
from bspline_cli.options import PUBLISHED_STEPS, Options
from bspline_cli.problem.echelon import reduced_echelon
from bspline_cli.problem.terms import monomial
from bspline_cli.roots.curves import lie_on_curves
from bspline_cli.roots.newton import AffineNewton, Narrowed
from bspline_cli.roots.published import Krawczyk
from bspline_cli.roots.shave import shaved
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import batch_sizes
from bspline_cli.search.paced import BRACKETS_WAIT, Paced
from bspline_cli.search.split import OFF_CENTRE, splittable
from bspline_cli.search.zoom import SEVERE_GAIN, zoom_helps
from bspline_cli.solutions.curves import confirmed_point

FINEST_CURVE = 0.008  # of the whole box; a curve's boxes are not split below this
COARSEST_CURVE = 0.55  # where roots are normally isolated, boxes larger than this prove too little of a curve
CURVE_BOXES = 700  # a curve of roots is refined until it takes about so many boxes
SAMPLE, SAMPLED_CHUNKS = 32, 64  # boxes that are tried for a curve, and the newest chunks that they come from
CONFIRMATIONS = 3  # of those, on which a curve is sought in high precision
FINEST_PILE = 1e-4  # of the whole box. Smaller boxes that pile up on flat ground are left to a closer look
BREADTH_FIRST_BOXES = 20_000  # after these the search goes deep, so that a stopped run has roots to show
PASSES = 3  # of propagation; the first box gets ten times as many
WORTH_REPEATING = 0.3  # a box whose volume shrank to this share is examined again instead of being split
ALL_SHRUNK = 0.7  # and so is one whose every wide side shrank to this share
SIZE_WEIGHT = 0.05  # of a side's size, in its weight, so that every side is split in the end
ECHELON_WORK = 20_000  # equations times terms; past this, exact elimination takes longer than it saves
LINKED_ECHELON_WORK = 5 * ECHELON_WORK  # a box with links costs more, so more set-up pays


def _narrowing(contract: Callable[[Boxes], object]) -> Callable[[Boxes], Narrowed]:
    """Make an operator of a contractor that works in place, and leaves a box without roots empty."""

    def operator(boxes: Boxes) -> Narrowed:
        contract(boxes)
        return Narrowed.by_width(boxes, boxes.nonempty.nonzero()[0])

    return operator


class Isolating:
    box_cost, is_dense = 1, True

    def __init__(self, model: Model, options: Options, steps: Collection[str]) -> None:
        self.model = model
        self.options = options
        self.retired: list[Boxes] = []
        self.iterations = 0  # boxes that the Newton or Krawczyk operator was applied to
        self.curve_size = 0.0  # once a curve is seen, its boxes of this size or less are retired
        self.refining = False  # each box is retired once it is examined
        self._examined = 0
        self._next_probe = CURVE_BOXES
        self._before: list[Callable[[Boxes], Boxes]] = []
        self._operator: Callable[[Boxes], Narrowed] | None = None
        self._flags = 0
        self._improved = "lp" in steps
        if any(step in steps for step in PUBLISHED_STEPS):
            self._before.append(Consistency(model, steps, options.segments))
        if "propagate" in steps:
            self._before.append(propagate := self._propagation())
            if model.expansion.work:  # on later boxes shaving costs more than the splits that it saves
                self._before.append(lambda boxes: shaved(boxes, propagate) if self._examined == 1 else boxes)
            if not model.program.links:
                self._before.append(
                    Paced(partial(LinkedPropagator, model.program, model.rows, False), BRACKETS_WAIT // model.size)
                )
        if self._improved:
            self._operator = newton = AffineNewton(model)
            entries = newton.entries
        else:
            self._before.append(test := FeasibilityTest(model, options.segments))
            self._flags = len(model.rows) - 1
            entries = 8 * test.entries + 10 * len(model.rows) * model.size
            if model.is_equality.any():
                self._operator = _narrowing(Krawczyk(model, options.operator, options.segments))
        self.fill, self.batch, self.box_bytes = batch_sizes(entries)
        self._span = np.maximum(np.arcsinh(model.upper) - np.arcsinh(model.lower), NEGLIGIBLE)[:, None]

    def _propagation(self) -> Callable[[Boxes], Boxes]:
        model = self.model
        rows = list(model.rows)
        equalities = [row for row in rows if row.is_equality]
        terms = sum(len(row.terms) for row in equalities)
        if len(equalities) > 1 and len(equalities) * terms <= ECHELON_WORK:
            # Combinations in which monomials cancel bound the others far better than the equations as written.
            written = {frozenset(row.terms) for row in equalities}
            longest = max(len(row.terms) for row in equalities)
            rows += [
                row
                for row in reduced_echelon(equalities)
                if row.terms and frozenset(row.terms) not in written and len(row.terms) <= longest
            ]
        if model.expansion.work and 1 < len(equalities) <= LINKED_ECHELON_WORK // terms:
            # A discretized differential equation, solved for its variables, bounds each by the functions' values alone.
            is_variable = {monomial(variable) for variable in range(model.size)}.__contains__
            solved = reduced_echelon(equalities, is_variable)
            if all(sum(map(is_variable, row.terms)) == 1 for row in solved):
                rows += [row for row in solved if row not in equalities]
        propagator = LinkedPropagator(model.program, rows) if model.program.links else Propagator(rows, model.integer)
        return lambda boxes: propagator(boxes, np.inf, PASSES if len(boxes) > 1 else 10 * PASSES)

    def root(self) -> Boxes:
        return Boxes.new(self.model.lower[:, None], self.model.upper[:, None], self._flags)

    def cut(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return lower + OFF_CENTRE * (upper - lower)

    def select(self, boxes: Boxes) -> Boxes:
        return boxes

    def examine(self, boxes: Boxes) -> Boxes:
        self._examined += len(boxes)
        if not self.model.may_overflow:
            return self._examine(boxes)
        huge = overflows(self.model, boxes.lower, boxes.upper)
        rest = self._examine(boxes.where(~huge)) if not huge.all() else boxes.none()
        boxes = examine_exactly(self.model, boxes.where(huge), bound=False)
        if stuck := boxes.where(boxes.state == State.STUCK):
            self.retired.append(stuck)
        return Boxes.join([boxes.where(boxes.state != State.STUCK), rest])

    def _examine(self, boxes: Boxes) -> Boxes:
        model = self.model
        for step in self._before:
            if not (boxes := step(boxes)):
                return boxes
        before = boxes.upper - boxes.lower
        if self._operator:
            self.iterations += len(boxes)
        found = self._operator(boxes) if self._operator else Narrowed.by_width(boxes, np.arange(len(boxes)))
        if model.has_integers:
            found.boxes.round_inward(model.integer)
            found = found.nonempty()
        boxes, before = found.boxes, before.take(found.kept, axis=1)
        widths = boxes.upper - boxes.lower
        wide = (widths > model.resolution(boxes.lower, self.options.eps_x)) & splittable(
            boxes.lower, boxes.upper, model.integer
        )
        sizes = self._sizes(boxes)
        shrunk = np.where(before > 0, widths / before, 1.0)
        if self._improved:
            again = (np.where(wide, shrunk, 0.0).max(axis=0) < ALL_SHRUNK) | (
                np.where(wide, shrunk, 1.0).prod(axis=0) < WORTH_REPEATING
            )
            boxes.weight[:] = np.nan_to_num(found.weights * shrunk) + SIZE_WEIGHT * sizes / (
                sizes.max(axis=0) + NEGLIGIBLE
            )
        else:
            again = (wide & (shrunk < SHRUNK)).any(axis=0)
            boxes.weight[:] = widths
        boxes.weight[:] = np.maximum(sizes if self.curve_size else boxes.weight, NEGLIGIBLE) * wide
        size = sizes.max(axis=0)
        boxes.bound[:] = -size if self.curve_size or self._examined < BREADTH_FIRST_BOXES else size
        unfixed = (wide & model.integer[:, None]).any(axis=0)
        done = ~wide.any(axis=0) | (found.stuck & ~unfixed) | self.refining
        boxes.state[:] = np.where(done & found.stuck, State.STUCK, np.where(again & ~done, State.AGAIN, State.SPLIT))
        if self.curve_size and len(which := (~done & (size <= self.curve_size)).nonzero()[0]):
            which = which[lie_on_curves(model, boxes[which], self.reach(boxes[which], self.curve_size))[0]]
            boxes.state[which], done[which] = State.SPREAD, True
        if done.any():
            self.retired.append(boxes.where(done))
        return boxes.where(~done)

    def look_for_curves(self, frontier: Frontier) -> None:
        """When boxes pile up, try a sample, to learn whether a curve is the cause."""
        if self.curve_size or self._examined < self._next_probe or not frontier:
            return
        retired = sum(map(len, self.retired))
        if len(frontier) + retired < CURVE_BOXES:
            return
        self._next_probe = 2 * self._examined
        chunks = frontier.chunks()[-SAMPLED_CHUNKS:]
        sample = Boxes.join([chunk[np.arange(0, len(chunk), 1 + sum(map(len, chunks)) // SAMPLE)] for chunk in chunks])
        sizes = self._sizes(sample).max(axis=0)
        reach = self.reach(sample, sizes)
        on_curve, roots = lie_on_curves(self.model, sample, reach)
        if self.model.is_equality.sum() >= np.count_nonzero(~self.model.integer):
            on_curve &= sizes <= COARSEST_CURVE
        if on_curve.sum() < CONFIRMATIONS or on_curve.mean() * (len(frontier) + retired) < 0.5 * CURVE_BOXES:
            return
        few, size = on_curve.nonzero()[0][:CONFIRMATIONS], float(sizes[on_curve].max())
        # Flat ground is retired like a curve, so that the listing can look closer at it.
        flat = size < FINEST_PILE or zoom_helps(self.model, *sample[few[:1]].hull(), SEVERE_GAIN)
        if flat or any(confirmed_point(self.model, roots[index], reach[:, index], None) for index in few):
            self.curve_size = max(size, FINEST_CURVE)

    def reach(self, boxes: Boxes, size: FloatArray | float) -> FloatArray:
        """Return half the widths that boxes of the given size would have in these boxes' places."""
        return 0.5 * size * self._span * np.hypot(1.0, boxes.middle) * ~self.model.integer[:, None]

    def _sizes(self, boxes: Boxes) -> FloatArray:
        """Each side as a share of the whole, on a scale that is logarithmic far from the origin."""
        return (np.arcsinh(boxes.upper) - np.arcsinh(boxes.lower)) / self._span
