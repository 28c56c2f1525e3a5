"""A solve that can be saved, resumed and spread over workers."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Literal

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.errors import InputError
from bspline_cli.longrun import archive
from bspline_cli.longrun.checkpoint import Checkpoint, Plan, SavedSearch, SearchKey
from bspline_cli.longrun.cluster import Cluster
from bspline_cli.longrun.coordinator import Coordinator
from bspline_cli.longrun.identity import identify, weak_digest
from bspline_cli.longrun.knowledge import AnyMethod, catch_up, known_to
from bspline_cli.longrun.pool import Pool
from bspline_cli.longrun.saver import Saver
from bspline_cli.options import Options
from bspline_cli.problem.independent import Part
from bspline_cli.problem.interrupts import Watch
from bspline_cli.problem.model import Problem
from bspline_cli.problem.program import Program
from bspline_cli.search.budget import CLOSING_RATE, Budget
from bspline_cli.search.driver import Driver
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import AfterRound, Method, search, take_stock


@contextmanager
def long_run(
    command: Literal["solve", "roots"], written: Problem, closed: Problem, options: Options
) -> Iterator["LongRun"]:
    """Yield the driver for one solve of `closed`, which is `written` with finite bounds. No worker outlives this."""
    if options.cluster and options.workers > 1:
        raise InputError("--workers and --cluster cannot both be given", "A cluster brings its own workers; give one.")
    checkpoint = Checkpoint(identity := identify(command, written, closed, options))
    notes = []
    if options.resume:
        saved = archive.load(options.resume, identity, len(closed.variables), options.max_memory, weak_digest(written))
        if saved is None:
            notes.append(
                f"{options.resume} is for the weak reading of this problem, which takes a strict inequality in "
                "integers to include its edge, so the search began afresh"
            )
        else:
            checkpoint = replace(saved, identity=identity)
    saver = Saver(options.checkpoint, options.checkpoint_every) if options.checkpoint else None
    with ExitStack() as stack:
        coordinator = None
        if options.cluster:
            coordinator = Coordinator(stack.enter_context(closing(Cluster(options.cluster))))
        elif options.workers > 1:
            coordinator = Coordinator(stack.enter_context(closing(Pool(options.workers))))
        run = LongRun(checkpoint, saver, coordinator, notes)
        saves = False
        try:
            yield run
            saves = True
        except Exception:
            saves = bool(checkpoint.searches)  # or an older file would give way to one that holds nothing
            raise
        finally:
            with Watch(None, options.max_memory):  # so that neither a limit nor a first signal cuts this short
                if saves:
                    run.finish()
                stack.close()


class LongRun(Driver):
    """Only main searches are saved. A resumed run finds the finished ones empty, and repeats what followed them."""

    def __init__(
        self,
        checkpoint: Checkpoint,
        saver: Saver | None,
        coordinator: Coordinator | None,
        notes: Collection[str] = (),
    ) -> None:
        self._checkpoint = checkpoint
        self._notes = notes
        self._saver = saver
        self._coordinator = coordinator
        self._unvisited = set(checkpoint.searches)
        self._key: SearchKey = (0, 0)
        self._plan: Plan | None = None
        self._steps: Collection[str] = ()
        self._budget: Budget | None = None

    @property
    def warnings(self) -> list[str]:
        warnings = list(self._notes)
        if self._saver and self._saver.failure:
            warnings.append(self._saver.failure)
        if self._coordinator and self._coordinator.given_up:
            warnings.append(f"the workers kept failing ({self._coordinator.given_up}), so one process did the rest")
        return warnings

    @property
    def resumes(self) -> bool:
        return self._key in self._unvisited

    def plan(
        self, program: Program, parts: list[Part], steps: Collection[str], budget: Budget
    ) -> tuple[Program, list[Part]]:
        checkpoint = self._checkpoint
        budget.carry_over(checkpoint.boxes, checkpoint.subdivisions, checkpoint.seconds)
        self._plan, self._steps, self._budget = checkpoint.plan or Plan(program, parts), steps, budget
        return self._plan.program, self._plan.parts

    def begin(self, part: int, program: Program) -> Program:
        sweep, before = self._key
        self._key = sweep + (part < before), part
        return self._checkpoint.searches[self._key].program if self._key in self._unvisited else program

    def search(self, frontier: Frontier, method: Method, budget: Budget, after_round: AfterRound) -> None:
        assert isinstance(method, AnyMethod)
        try:
            self._search(frontier, method, budget, after_round)
        except BaseException:
            if self._saver:
                self._saver.closed = True  # this search is in the file as it was last saved, and nowhere else
            raise

    def saving(self, method: Method, budget: Budget, after_round: AfterRound) -> AfterRound:
        if (saver := self._saver) is None:
            return after_round
        assert isinstance(method, AnyMethod)
        budget.seconds_per_byte = CLOSING_RATE + saver.seconds_per_byte

        def save_when_due(frontier: Frontier, examined: Boxes) -> object:
            try:
                ends = after_round(frontier, examined)
            except Exception:  # the caller's observer. No box is in flight between rounds
                self._save_with(frontier, method)
                saver.closed = True
                raise
            if saver.due():
                self._save_with(frontier, method)
                budget.seconds_per_byte = CLOSING_RATE + saver.seconds_per_byte
            return ends

        return save_when_due

    def _search(self, frontier: Frontier, method: AnyMethod, budget: Budget, after_round: AfterRound) -> None:
        saver = self._saver
        if self._key in self._unvisited:
            self._unvisited.remove(self._key)
            _restore(self._checkpoint.searches.pop(self._key), frontier, method, budget)
            take_stock(frontier, method, budget)
        save_when_due = self.saving(method, budget, after_round)
        if self._coordinator:
            self._coordinator.search(frontier, method, self._steps, budget, save_when_due)
        else:
            search(frontier, method, budget, save_when_due)
        budget.seconds_per_byte = CLOSING_RATE
        if saver and frontier:
            # The engine is about to merge the open boxes for its report, so this is the last word.
            self._save_with(frontier, method)
            saver.closed = True
        elif saver:
            # Copies, because refinement changes boxes in place.
            self._record([], [Boxes(boxes.data.copy(), boxes.variables) for boxes in method.retired], method)

    def finish(self) -> None:
        if self._saver and not self._saver.closed:
            self._save()

    def _record(self, open_boxes: list[Boxes], retired: list[Boxes], method: AnyMethod) -> None:
        model = method.model
        self._checkpoint.plan = self._plan
        self._checkpoint.searches[self._key] = SavedSearch(
            model.program, model.offset, model.scale, known_to(method), open_boxes, retired
        )

    def _save_with(self, frontier: Frontier, method: AnyMethod) -> None:
        self._record(frontier.chunks(), method.retired, method)
        self._save()
        del self._checkpoint.searches[self._key]  # or it would keep boxes alive that the search has done with

    def _save(self) -> None:
        assert self._saver is not None
        checkpoint, budget = self._checkpoint, self._budget
        if budget:
            checkpoint.boxes, checkpoint.subdivisions = budget.boxes, budget.subdivisions
            checkpoint.seconds = budget.seconds
        self._saver.save(checkpoint)


def _restore(saved: SavedSearch, frontier: Frontier, method: AnyMethod, budget: Budget) -> None:
    """Put the saved boxes in the root's place, letting go of each block as it is copied."""
    flags = len(frontier.drain().flags)
    catch_up(method, saved.known, budget)
    same_units = (saved.offset, saved.scale) == (method.model.offset, method.model.scale)
    for source in (saved.open, saved.retired):
        source.reverse()
        while source:
            block = source.pop()
            boxes = Boxes(np.concatenate([block.data, np.zeros((flags, len(block)))]), block.variables)
            if not same_units:  # another release scaled the objective otherwise, so the boxes are bounded again
                boxes.bound[:], boxes.state[:] = -np.inf, State.AGAIN
            if source is saved.retired and same_units:
                method.retired.append(boxes)
            else:
                frontier.push(boxes)
