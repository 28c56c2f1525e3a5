"""The last check of a listed point: against the problem as written, in exact arithmetic.

It shares nothing with presolve, reformulation or the search, so a fault in those cannot pass a false point.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bspline_cli.bspline.interval import UNIT
from bspline_cli.bspline.model import Model, separation
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, nearest_float, rational
from bspline_cli.problem.interrupts import CHECK_GRACE, Watch, poll
from bspline_cli.problem.model import Problem
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import ZERO
from bspline_cli.ranges.evaluation import Interval, Neighbours, evaluate_at
from bspline_cli.solutions.cost import FROM_CHECK, affordable
from bspline_cli.solutions.curves import precise_solutions
from bspline_cli.solutions.entries import Entry, ExactBox, meets

T = TypeVar("T")
LAST_PLACE = rational(4 * UNIT)  # of a coordinate. A float of the answer can be no nearer than this to a solution
LARGEST_REPAIR = 200  # variables; a step of the repair factors a dense matrix
_TOO_LOW, _TOO_HIGH = -1, -2  # the numbers of the value's two sides, beside those of the constraints


@dataclass(frozen=True)
class Checked:
    entry: Entry  # with its point within the problem's bounds and its own box
    value: Rational  # of the objective as written, or 0


class Check:
    """`program` is the problem before presolve. `values` is the range in which the objective must lie, if any."""

    def __init__(
        self, problem: Problem, program: Program, options: Options, values: tuple[float, float] | None = None
    ) -> None:
        self._problem, self._program, self._options, self._values = problem, program, options, values
        is_discrete = all(variable.integer or variable.auxiliary for variable in problem.variables)
        self._allowed = ZERO if is_discrete else rational(options.eps_zero)

    def all(self, entries: Sequence[Entry], watch: Watch, named: Callable[[Checked], T]) -> tuple[list[T], list[Entry]]:
        """Return the entries that pass, as the result names them, and the others as undecided.

        The whole box stands for those that the limits leave no room for.
        """
        points, size = [entry for entry in entries if entry.kind != "undecided"], self._program.size
        found: list[T | None] = []
        with watch.breakable(CHECK_GRACE):
            for count, entry in enumerate(points, 1):
                if affordable(count, size, FROM_CHECK, watch) < count:
                    break
                poll()
                found.append(named(checked) if (checked := self(entry)) else None)
        del found[affordable(len(found), size, FROM_CHECK, watch) :]
        others = [replace(entry, kind="undecided") for entry, own in zip(points, found, strict=False) if own is None]
        others += [Entry.unsearched(self._program)] if len(found) < len(points) else []
        return [own for own in found if own is not None], others + [e for e in entries if e.kind == "undecided"]

    def __call__(self, entry: Entry) -> Checked | None:
        """Return the entry if its point passes, if need be after a repair that hardly moves it."""
        program = self._program
        point = [min(max(x, low), high) for x, low, high in zip(entry.point, program.lower, program.upper, strict=True)]
        if any(x.denominator != 1 for x, integer in zip(point, program.integer, strict=True) if integer):
            return None
        if (value := self._value(point)) is None:
            if (repaired := self._repaired(point, entry.box)) is None or (value := self._value(repaired)) is None:
                return None
            point = repaired
        box = [(min(low, x), max(high, x)) for (low, high), x in zip(entry.box, point, strict=True)]
        return Checked(replace(entry, box=box, point=point), value)

    def _value(self, point: Sequence[Rational]) -> Rational | None:
        """Return the objective's value, unless the point fails by more than rounding it to floats could explain."""
        if (evaluation := evaluate_at(self._problem, point, slack=self._allowed)) is None:
            return None
        excesses = self._excesses(evaluation.objective, dict(enumerate(evaluation.misses)))
        failed = {number: excess for number, excess in excesses.items() if excess > 0}
        if failed and not self._is_rounding(point, failed):
            return None
        low, high = evaluation.objective or (ZERO, ZERO)
        return (low + high) / 2

    def _is_rounding(self, point: Sequence[Rational], failed: dict[int, Rational]) -> bool:
        """Return whether no excess is more than the changes that the coordinates' last places make in it, summed."""
        neighbours, rest = Neighbours(self._problem, point, self._allowed), dict(failed)
        for variable, x in enumerate(point[: len(self._problem.names)]):
            steps = (sign * LAST_PLACE * x for sign in (-1, 1) if x and not self._program.integer[variable])
            moved = [self._excesses(*found) for step in steps if (found := neighbours.moved(variable, x + step))]
            for number in moved[0].keys() & rest.keys() if moved else ():
                rest[number] -= max(abs(other[number] - failed[number]) for other in moved)
        return bool(max(rest.values()) <= 0)

    def _excesses(self, objective: Interval | None, misses: dict[int, Interval]) -> dict[int, Rational]:
        """Return by how much the constraints, by number, and the value are past what is allowed."""
        excesses = {number: low - self._allowed for number, (low, _) in misses.items()}
        low, high = objective or (ZERO, ZERO)
        least, greatest = self._values or (-np.inf, np.inf)
        if np.isfinite(least):
            excesses[_TOO_LOW] = rational(least) - high
        if np.isfinite(greatest):
            excesses[_TOO_HIGH] = low - rational(greatest)
        return excesses

    @cached_property
    def _model(self) -> Model:
        return Model(replace(self._program, objective={}))

    def _repaired(self, point: Sequence[Rational], box: ExactBox) -> list[Rational] | None:
        """A row with large coefficients magnifies an error that is small beside 1, though not beside a coordinate."""
        if not self._allowed or len(point) > LARGEST_REPAIR:
            return None
        model, start = self._model, np.array([*map(nearest_float, point)])
        for found in precise_solutions(model, start, model.units(start) * ~model.integer):
            repaired = model.clipped(found.point[: model.size])
            moves = np.abs([*map(nearest_float, repaired)] - start)
            if (moves <= separation(start, self._options.eps_x)).all() or meets(box, [(x, x) for x in repaired]):
                return repaired
        return None
