"""What every search does before the engine starts, and what it adds to the engine's answer."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from bspline_cli.api.keywords import resolve
from bspline_cli.errors import InputError
from bspline_cli.optimize.first_point import first_point
from bspline_cli.options import PUBLISHED_STEPS, Options
from bspline_cli.problem.model import Command, Problem
from bspline_cli.ranges.close import WIDE, StillOpen, close_bounds, close_by
from bspline_cli.ranges.shortcuts import Shortcuts
from bspline_cli.results import Box, Result
from bspline_cli.solutions.report import float_box

if TYPE_CHECKING:
    from bspline_cli.farfield.outside import Outside

R = TypeVar("R", bound=Result)
_MOMENT = 1e-9  # seconds that are left once time is up, since a limit must be positive
_LINK_STEPS = {"propagate", "lp"}  # which bound functions

# For each command: how its problems are known, and the function that answers them.
_KINDS = {
    "solve": ("has an objective", "solve"),
    "roots": ("has no objective", "find_roots"),
    "margin": ("has a matrix or a characteristic polynomial", "margin"),
    "distance": ("has a surface", "distance"),
    "attraction": ("has dynamics", "attraction"),
}


def check_kind(problem: Problem, command: Command, asked: str = "") -> None:
    """Refuse a problem that another command answers, and name that command."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not a {type(problem).__name__}", "Make one with load(), loads() or build()."
        )
    # An LP or MPS file states a system by leaving its objective empty, so either command answers that.
    is_system = command == "roots" and problem.command == "solve" and not problem.sparse.objective
    if problem.command != command and not is_system:
        reason, function = _KINDS[problem.command]
        raise InputError(
            f"{problem.name} {reason}, so it is not a problem for {asked or command}",
            f"Use `bspopt {problem.command}`, or {function}() in Python.",
        )


@dataclass(frozen=True)
class Prepared:
    problem: Problem  # with finite bounds
    options: Options
    start: float
    outside: "Outside | None" = None  # what lies beyond those bounds, unless it is simply proved that nothing does

    def finish(self, result: R, solutions: Iterable[Box]) -> R:
        """Return the result with the whole time, the box that was searched, and the warnings."""
        box = float_box(self.problem)
        warnings = [*self.problem.warnings, *result.warnings]
        if touching := self._touching(box, solutions):
            warnings.append(
                f"a solution touches the assumed bound on {', '.join(touching)}, so the answer may depend on it; "
                "try a larger bound"
            )
        bounds = [abs(box[name][side == "upper"]) for name, side in self.problem.assumed]
        additions: dict[str, Any] = {
            "seconds": time.perf_counter() - self.start,
            "bound": max(bounds, default=None),
            "assumed": self.problem.assumed,
            "search_box": box,
            "one_sought": self.options.minimizers == "one",
            "warnings": tuple(warnings),
            "numbers": self.problem.reading.numbers,
            "simplified_numbers": len(self.problem.reading.simplified),
        }
        return replace(result, **additions)

    def _touching(self, box: Box, solutions: Iterable[Box]) -> list[str]:
        touching: dict[str, None] = {}
        for solution in solutions:
            for name, side in self.problem.assumed:
                end = side == "upper"
                if abs(solution[name][end] - box[name][end]) <= self.options.eps_x * max(1, abs(box[name][end])):
                    touching[name] = None
        return list(touching)


def prepare(
    problem: Problem,
    keywords: Mapping[str, Any],
    may_run_long: bool = False,
    may_stay_open: bool = False,
    takes_shortcuts: bool = False,
) -> Prepared:
    """Settle the options and close the open bounds, on the same clock as the search.

    If it may stay open or run long, the caller must heed `outside`. Otherwise a side that stays open is refused.
    A certificate's check does not follow the shortcuts, so they are only for a run that writes none.
    """
    start = time.perf_counter()
    options = resolve(problem.name, problem.options, keywords)
    if options.is_long_run and not may_run_long:
        raise InputError("checkpoint, resume, workers and cluster apply to solve and roots only", "Leave them out.")
    problem = searchable(problem, options)
    takes_far_field = options.bound is None and (may_run_long or may_stay_open)
    is_stored = bool(options.checkpoint or options.resume)  # and a file of an earlier release is of the plain box
    is_open = any(variable.lower is None or variable.upper is None for variable in problem.variables)
    takes_shortcuts &= takes_far_field and is_open and not (is_stored or problem.complex_form)
    outside = None
    try:
        closed, is_wide = _closed(problem, options, takes_shortcuts)
    except StillOpen as error:
        if not takes_far_field:
            raise
        from bspline_cli.farfield.plan import plan_search

        closed, outside = plan_search(problem, error.box, error.level, remaining(options, start))
    else:
        if takes_far_field and is_wide and not is_stored:
            from bspline_cli.farfield.plan import pinched

            closed, outside = pinched(problem, remaining(options, start)) or (closed, None)
    boxes = options.max_boxes and max(options.max_boxes - (outside.boxes if outside else 0), 1)
    return Prepared(closed, replace(remaining(options, start), max_boxes=boxes), start, outside)


def _closed(problem: Problem, options: Options, takes_shortcuts: bool) -> tuple[Problem, bool]:
    """Return the problem in a finite box, and whether a better level might narrow a wide side. May raise StillOpen."""
    if takes_shortcuts and problem.sparse.objective:
        try:
            shortcuts = Shortcuts(problem, first_point, options.minimizers == "one")
            return close_by(shortcuts, problem).problem, shortcuts.has_wide_level
        except StillOpen:
            raise
        except InputError:
            pass  # the unfolded objective is past a limit on numbers or terms, which the problem itself is within
    closed = close_bounds(problem, first_point, options.bound).problem
    return closed, _is_wide(problem, closed)


def _is_wide(problem: Problem, closed: Problem) -> bool:
    """Return whether a side was derived so wide that the search may not find the minimum in it."""
    pairs = zip(problem.variables, closed.variables, strict=True) if problem.sparse.objective else ()
    derived = (own for given, own in pairs if None in (given.lower, given.upper))
    return any(own.lower is not None and own.upper is not None and own.upper - own.lower > WIDE for own in derived)


def searchable(problem: Problem, options: Options) -> Problem:
    """Return the problem in a form that the chosen method takes."""
    steps = set(options.chosen_steps())
    if not problem.links or (
        steps >= _LINK_STEPS and steps.isdisjoint(PUBLISHED_STEPS) and options.operator == "bspline"
    ):
        return problem
    if (polynomial := problem.in_polynomials()) is None:
        raise InputError(
            f"{problem.name} has a function or a pole, and the published methods are for polynomials alone",
            "Use the default method. With --steps, name propagate and lp, and neither hull nor box.",
        )
    return polynomial


def remaining(options: Options, start: float) -> Options:
    """Return the options with the time since `start` taken off their limit."""
    if options.time_limit is None:
        return options
    return replace(options, time_limit=max(options.time_limit - (time.perf_counter() - start), _MOMENT))
