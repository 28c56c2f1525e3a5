"""Problems that have no solution only because their numbers were rounded.

Balances that a program summed in floats miss by about 1e-16, however their digits are read. Under `rounded` a nearby
problem is searched instead, and nothing found is called proved. Under `exact` the proof stands, with a warning.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from bspline_cli.api.keywords import resolve
from bspline_cli.api.prepare import Prepared, prepare, remaining
from bspline_cli.display import digits
from bspline_cli.errors import InputError
from bspline_cli.optimize.first_point import first_point
from bspline_cli.optimize.solve import optimize
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, nearest_float, rational
from bspline_cli.problem.model import Problem
from bspline_cli.problem.slack import Slack
from bspline_cli.problem.terms import ONE, ZERO
from bspline_cli.ranges.balance import Imbalance, imbalance
from bspline_cli.ranges.close import StillOpen, close_bounds
from bspline_cli.ranges.evaluation import evaluate_at
from bspline_cli.results import Minimizer, Point, Result, Root, RootsResult, SolveResult, has_no_solution
from bspline_cli.search.budget import Budget
from bspline_cli.solutions.unproved import unproved_optimum, unproved_roots

R = TypeVar("R", SolveResult, RootsResult)
A = TypeVar("A", bound=Result)

OPEN_SIZE = ONE * 10**6  # that a variable with an open side is first taken to have
HARMLESS_SHARE = ONE / 10  # of `eps_zero`. A row may have so much slack at any point, whatever its size
MISSES_MEASURED = 10  # entries of a list, for the figure in a warning
# The effort of looking for a nearly feasible point: so many boxes, and so many more for each of the proof's.
PROBE_BOXES, PROBE_GROWTH = 25_000, 2

_PROVED = "no point meets the constraints exactly"
_UNSETTLED = f"{_PROVED}. Whether the rounding of their long decimals is to blame was not settled"


class _UnsettledError(Exception):
    pass


def allowing_for_rounding(
    search: Callable[[Problem, Mapping[str, Any]], tuple[R, Prepared]],
    problem: Problem,
    keywords: Mapping[str, Any],
    needs_run: bool,
) -> tuple[R, Prepared | None]:
    """Return what `search` finds, unless that is a proof of no solution which rounded numbers would explain.

    With `needs_run`, a run comes with every answer that a certificate can prove.
    """
    if not problem.reading.long_decimals:
        return search(problem, keywords)
    look = SecondLook(problem, resolve(problem.name, problem.options, keywords), time.perf_counter())
    is_rounded, unbalanced = problem.reading.numbers == "rounded", imbalance(problem)
    run: Prepared | None = None
    if unbalanced is None:
        first, run = search(problem, keywords)
        if not has_no_solution(first):
            return look.warned(first), run
    else:
        if needs_run and unbalanced.weights is not None:
            with suppress(InputError):  # a side is open, and the answer does not need it closed
                run = prepare(problem, keywords, may_run_long=True)
        if unbalanced.mended and is_rounded:
            first = search(unbalanced.mended, keywords)[0]
            if not has_no_solution(first):
                return look.labelled(first, unbalanced.miss), None
        else:  # floats may never see the contradiction, so the search is given it outright
            first = search(problem.with_terms(equalities=(*problem.sparse.equalities, {0: ONE})), look.keywords())[0]
            if not has_no_solution(first):  # a limit came first
                return look.warned(first), None
    look = replace(look, boxes_used=first.boxes)
    if not is_rounded:
        return look.cautioned(first, unbalanced), run
    try:
        if (loosened := look.loosened()) is None:
            return look.warned(first), run
        second = search(loosened, look.keywords())[0]
    except (_UnsettledError, InputError):  # as when only the contradiction had closed an open side
        return look.warned(first, _UNSETTLED), run
    if has_no_solution(second):
        return look.warned(first), run
    work = first.subdivisions + second.subdivisions, first.boxes + second.boxes
    return look.labelled(replace(second, subdivisions=work[0], boxes=work[1])), None


@dataclass(frozen=True)
class SecondLook:
    """At a problem that is proved to have no solution, within what is left of the limits."""

    problem: Problem
    options: Options
    start: float
    boxes_used: int = 0  # by the proof

    def cautioned(self, proof: A, unbalanced: Imbalance | None = None) -> A:
        """Return the proof, with a warning unless it also holds for all that the numbers may have meant."""
        try:
            if unbalanced and unbalanced.mended and self._any_point(self._closed(unbalanced.mended)):
                miss = unbalanced.miss
            elif (loosened := self.loosened()) and (point := self._any_point(loosened)):
                miss = self._miss(point)
            else:
                return self.warned(proof)
        except (_UnsettledError, InputError):
            return self.warned(proof, _UNSETTLED)
        warning = f"this is infeasible by very little: a point misses the constraints {_by(miss)}"
        advice = ". If a program printed the long decimals, use --numbers rounded"
        return self.warned(proof, warning + advice * (self.problem.reading.numbers == "exact"))

    def loosened(self) -> Problem | None:
        """Return the nearby problem, in a finite box if one follows, or None if no constraint or bound is in doubt."""
        if not (slack := Slack(self.problem)):
            return None
        widest = self._closed(slack.loosened(_sizes(self.problem)))
        return self._closed(slack.loosened(_sizes(widest), HARMLESS_SHARE * rational(self.options.eps_zero)))

    def keywords(self) -> dict[str, Any]:
        """Return the options of a second search. A checkpoint is of the first alone."""
        options = remaining(self.options, self.start)
        boxes = options.max_boxes and max(options.max_boxes - self.boxes_used, 1)
        return vars(replace(options, max_boxes=boxes, checkpoint=None, resume=None))

    def labelled(self, found: R, miss: Rational | None = None) -> R:
        """Return a nearby problem's answer as one to this problem, for which none of its points is proved."""
        entries: Sequence[Minimizer | Root]
        if isinstance(found, SolveResult):
            result, entries = unproved_optimum(self.problem, found, self.options.eps_x), found.minimizers
        else:
            result = unproved_roots(self.problem, found, self.options.eps_x)
            entries = found.roots[: len(found.roots) - len(found.undecided)]
        if miss is None:
            miss = max((self._miss(entry.point) for entry in entries[:MISSES_MEASURED]), default=ZERO)
        why = f"{_PROVED}, but their long decimals look rounded, so a point may miss them {_by(miss)}"
        return self.warned(result, f"{why}. With --numbers exact it may not")

    def warned(self, result: A, *warnings: str) -> A:
        """Return the result with these warnings, and all the time taken."""
        seconds = time.perf_counter() - self.start
        changes: dict[str, Any] = {"warnings": (*result.warnings, *warnings), "seconds": seconds}
        return replace(result, **changes)

    def _closed(self, problem: Problem) -> Problem:
        with (budget := Budget(remaining(self.options, self.start))), budget.breakable():
            try:
                return close_bounds(problem, first_point, self.options.bound).problem
            except StillOpen:
                return problem
        raise _UnsettledError

    def _any_point(self, problem: Problem) -> Point | None:
        """Return a feasible point, or None if there is proved to be none."""
        left = remaining(self.options, self.start)
        boxes = min(PROBE_BOXES + PROBE_GROWTH * self.boxes_used, left.max_boxes or math.inf)
        options = Options(
            minimizers="one", time_limit=left.time_limit, max_boxes=int(boxes), max_memory=left.max_memory
        )
        found = optimize(problem.with_terms(objective={}), options)
        if not found.minimizers and found.status != "infeasible":
            raise _UnsettledError
        return found.minimizers[0].point if found.minimizers else None

    def _miss(self, point: Point) -> Rational:
        """Return the most by which the point misses a constraint as written, or 0 if that cannot be evaluated."""
        if len(self.problem.written.symbols) > len(point):  # the point lacks the auxiliary variables
            return ZERO
        found = evaluate_at(self.problem, [*map(rational, point.values())])
        return max((high for _, high in found.misses), default=ZERO) if found else ZERO


def _sizes(problem: Problem) -> list[Rational]:
    sides = ((variable.lower, variable.upper) for variable in problem.variables)
    return [max(OPEN_SIZE if side is None else abs(side) for side in pair) for pair in sides]


def _by(miss: Rational) -> str:
    return f"by about {digits.up(nearest_float(miss), 2)}" if miss else "in their last digits"
