"""Closing the gap of one program, and expanding it again where rounding stops that."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.conditions import Minimizers
from bspline_cli.optimize.contest import Entrant, candidates, winner
from bspline_cli.optimize.falling import UnboundedError
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.lattice import lattice_boxes
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.primal import PrimalSearch
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, float_below
from bspline_cli.problem.factors import bound_by_squares
from bspline_cli.problem.interrupts import LISTING_GRACE, NEVER, ROUND_GRACE
from bspline_cli.problem.presolve import CLOSE_RULES, presolve
from bspline_cli.problem.program import Program
from bspline_cli.search.budget import Budget
from bspline_cli.search.driver import Driver
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import AfterRound, search
from bspline_cli.search.zoom import centred, padded, zoom_helps
from bspline_cli.solutions.alignment import aligned
from bspline_cli.solutions.clusters import components, members
from bspline_cli.solutions.conditions import Leftover
from bspline_cli.solutions.entries import Entry
from bspline_cli.solutions.series import in_series
from bspline_cli.solutions.witness import Witness

MOST_ZOOMS, DEEPEST_ZOOM = 200, 12  # a gap that so many do not close is below what floats can show
SQUARES_AFTER = 10_000  # boxes, after which the objective is searched for a squared factor
RESERVE_AFTER = 20_000  # boxes, after which a loosely feasible point is better than none

Watcher = Callable[[Minimizing, Frontier, Boxes], None]


@dataclass
class Exploration:
    """The searches of one part, whose variables are the outputs of every program here."""

    part: Program
    incumbent: Incumbent
    options: Options
    steps: Collection[str]
    budget: Budget
    watch: Watcher | None
    driver: Driver
    floor: Rational | None = field(default=None, init=False)  # a lower bound on the objective at every feasible point
    _zooms: int = field(default=0, init=False)
    _tried_squares: bool = field(default=False, init=False)

    def explore(
        self, program: Program, steps: Collection[str], depth: int = 0, is_small: bool = False
    ) -> list[Leftover | Entry]:
        """Return boxes that hold every minimizer whose value is at or below the incumbent's least cutoff."""
        entrant = None
        with self.budget.breakable():
            kinds = candidates(model := Model(program), steps)
            entrant = self._entrant(kinds.pop(0), model, steps)
            if entrant is None and not self.budget.stopped:
                entrant, kinds = self._entrant(Minimizing, model, steps), []
        if entrant is not None:
            with self.budget.breakable(NEVER):
                # A closer look is short, and a resumed search has its boxes already.
                if kinds and not depth and not self.driver.resumes:
                    rival = partial(self._entrant, kinds[0], model, steps, entrant.method.primal)
                    entrant = winner(entrant, rival, self.budget, self._after_turn_round)
                return self._leftovers(entrant.method, entrant.frontier, depth, is_small)
        return [Entry.unsearched(program).above(self.floor)]

    def _entrant(
        self, kind: type[Minimizing], model: Model, steps: Collection[str], primal: PrimalSearch | None = None
    ) -> Entrant | None:
        """Return None if the method does not suit the model, or a limit breaks its set-up off."""
        with self.budget.breakable(step=model.program.dense_bytes if kind is Minimizing else 0):
            if (method := kind(model, self.incumbent, self.options, steps, primal)).is_usable:
                method.out_of_time = self.budget.out_of_time
                _raise_floor(method, self.floor)
                start = None
                if "lattice" in steps and primal is None:
                    start = lattice_boxes(model, method.primal, method.flags, self.budget.memory.room)
                return Entrant(method, Frontier(method.root() if start is None else start))
        return None

    def _after_turn_round(self, method: Minimizing) -> AfterRound:
        return self.driver.saving(method, self.budget, partial(self._after_round, True, method))

    def _leftovers(self, method: Minimizing, frontier: Frontier, depth: int, is_small: bool) -> list[Leftover | Entry]:
        left = self._close_gap(method, frontier, not depth)
        leftovers: list[Leftover | Entry] = []
        # Where a pole leaves no bound at all, less rounding would not close the gap.
        is_hopeless = method.unbounded is not None and (left.bound == -np.inf).any()
        if not (self.budget.stopped or is_hopeless) and method.is_dense and (left.bound < method.levels()[1]).any():
            with self.budget.breakable(LISTING_GRACE):
                left, leftovers = self._zoom(method, left, depth)
        return [(Minimizers(method, self.part, self._closer, is_small), left), *leftovers]

    def _closer(self, program: Program, is_small: bool) -> Sequence[Leftover | Entry]:
        """Whatever method closed the gap, the improved one tells solutions apart, as it leaves no clouds of boxes."""
        if (reduced := presolve(program, CLOSE_RULES)) is None:
            return []
        if reduced.program.size:
            return self.explore(aligned(in_series(centred(reduced.program))), Options().chosen_steps(), 1, is_small)
        self.incumbent.offer(witness := Witness.at(reduced.program, ()))
        return [Entry("unique", witness.box, witness.point, True, witness.value)]

    def _close_gap(self, method: Minimizing, frontier: Frontier, top: bool) -> Boxes:
        """Search until every box is closed or stuck, or the budget is spent, and return all that are left."""
        after_round = partial(self._after_round, top, method)
        while True:
            (self.driver.search if top else search)(frontier, method, self.budget, after_round)
            if not self.budget.out_of_time():
                with self.budget.breakable(ROUND_GRACE):
                    method.primal.prove_incumbent()
            self._seek_fall(method, frontier, is_last=True)
            left = Boxes.join([frontier.drain(), *method.retired])
            method.retired.clear()
            cutoff, closing = method.levels()
            left.bound[:] = np.maximum(left.bound, method.floor)
            left = left.where(left.bound <= cutoff)
            if self.budget.stopped or not ((left.bound < closing) & (left.state != State.STUCK)).any():
                return left
            frontier.push(left)

    def _after_round(self, top: bool, method: Minimizing, frontier: Frontier, examined: Boxes) -> None:
        if self.budget.boxes > RESERVE_AFTER:
            self.incumbent.call_up_reserve()
        if top and self.budget.boxes > SQUARES_AFTER and self.incumbent.best and not self._tried_squares:
            self._tried_squares = True
            if "convex" in self.steps:
                with self.budget.breakable():
                    self.floor = bound_by_squares(method.model.program, self.incumbent.best.value)
                _raise_floor(method, self.floor)
        self._seek_fall(method, frontier)
        if self.watch and top:
            self.watch(method, frontier, examined)

    def _seek_fall(self, method: Minimizing, frontier: Frontier, is_last: bool = False) -> None:
        found = None
        if method.unbounded:
            with self.budget.breakable():
                found = method.unbounded.fall(frontier, method.retired, is_last)
        if found:
            raise UnboundedError(found)

    def _zoom(self, method: Minimizing, left: Boxes, depth: int) -> tuple[Boxes, list[Leftover | Entry]]:
        """Search the sets that hold the gap open again about their own centres. Also returns the other boxes."""
        model = method.model
        pending = [left[which] for which in members(components(left.lower, left.upper))]
        pending.sort(key=lambda boxes: -boxes.bound.min())
        kept = [left.none()]
        leftovers: list[Leftover | Entry] = []
        while pending:
            boxes = pending.pop()
            cutoff, closing = method.levels()
            if not (boxes := boxes.where(boxes.bound <= cutoff)):
                continue
            lower, upper = boxes.hull()
            if (
                boxes.bound.min() >= closing
                or self._zooms >= MOST_ZOOMS
                or depth >= DEEPEST_ZOOM
                or self.budget.stopped
            ):
                kept.append(boxes)
            elif zoom_helps(model, lower, upper):
                self._zooms += 1
                program = centred(model.program.within(*model.exact_box(*padded(model, lower, upper))))
                found = self.explore(program, self.steps, depth + 1)
                if self.budget.stopped:  # an unfinished search may bound the set worse than it was bounded before
                    kept.append(boxes)
                else:
                    leftovers += found
            elif len(boxes) > 1:
                order = boxes.middle[(upper - lower).argmax()].argsort(kind="stable")
                pending += [boxes[order[: len(order) // 2]], boxes[order[len(order) // 2 :]]]
            else:
                kept.append(boxes)
        return Boxes.join(kept), leftovers


def _raise_floor(method: Minimizing, floor: Rational | None) -> None:
    if floor is not None:
        method.raise_floor(float_below((floor - method.model.offset) / method.model.scale))
