"""The limits on all that a function does before its first search, and its result if they stop it there."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

from bspline_cli.api.keywords import resolve
from bspline_cli.option_rules import RULES
from bspline_cli.options import PUBLISHED_STEPS, Options
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.interrupts import READING_GRACE
from bspline_cli.problem.limits import FEWER_VARIABLES, check_dense
from bspline_cli.problem.model import DistanceData, MarginData, Problem, Sense
from bspline_cli.results import Box, Point, Result
from bspline_cli.search.budget import Budget
from bspline_cli.solutions.report import float_box

F = TypeVar("F", bound=Callable[..., Result])
UNREAD = "stopped while reading, so nothing is known yet"
UNSEARCHED = "stopped before the search began, so nothing is known yet"
_EVERYWHERE = (-math.inf, math.inf)


class ReadingBudget(Budget):
    """The limits of a command from before its file is read: its flags', and the file's own as soon as they are met."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        super().__init__(options_among(keywords, "", {}))
        self._keywords = keywords

    def heed(self, options: Mapping[str, Any]) -> None:
        self.options = options_among(self._keywords, "", options)
        self.limit(self.options.time_limit, self.options.max_memory)


def within_limits(command: str) -> Callable[[F], F]:
    """Put a function under the limits of its options from its first line. Each search inside it sees to its own end."""

    def decorate(function: F) -> F:
        @wraps(function)
        def limited(problem: Problem, **keywords: Any) -> Result:
            if not isinstance(problem, Problem):
                return function(problem, **keywords)  # which refuses it
            budget = Budget(options_among(keywords, problem.name, problem.options))
            _check_size(command, problem, budget.options, keywords)
            with budget, budget.breakable(READING_GRACE):
                return function(problem, **keywords)
            return unanswered(command, problem.name, problem, budget, keywords)

        return cast(F, limited)

    return decorate


def _check_size(command: str, problem: Problem, options: Options, keywords: Mapping[str, Any]) -> None:
    size, steps = len(problem.variables), set(options.chosen_steps())
    if command not in ("solve", "roots"):
        check_dense(size, command, FEWER_VARIABLES)
    if keywords.get("certificate") is not None:
        check_dense(size, "a certificate", "Leave --certificate out.")
    if not steps or steps.intersection(PUBLISHED_STEPS) or options.operator == "interval":
        check_dense(size, "the published methods", "Use the default method.")


def options_among(keywords: Mapping[str, Any], name: str, block: Mapping[str, Any]) -> Options:
    """As `resolve`, where some keywords are the function's own and no options."""
    return resolve(name, block, {key: value for key, value in keywords.items() if key in RULES})


def unanswered(command: str, name: str, problem: Problem | None, budget: Budget, keywords: Mapping[str, Any]) -> Result:
    """Return a result that claims nothing. With no problem read, its undecided box has no sides: it is all of space."""
    box = float_box(problem) if problem else {}
    warnings = [UNSEARCHED if problem else UNREAD]
    warnings += ["no certificate was written, as there is nothing to prove"] * (keywords.get("certificate") is not None)
    result = replace(_blank(command, name, problem, box, budget), search_box=box, warnings=tuple(warnings))
    if problem is None:
        return result
    numbers, simplified = problem.reading.numbers, len(problem.reading.simplified)
    return replace(result, warnings=(*problem.warnings, *warnings), numbers=numbers, simplified_numbers=simplified)


def _blank(command: str, name: str, problem: Problem | None, box: Box, budget: Budget) -> Result:
    """Each command's modules are imported late, or every command would wait for all of them."""
    if command == "solve":
        from bspline_cli.optimize import solve

        return solve.unsolved(name, cast(Sense, problem and problem.sense), box, budget)
    if command == "roots":
        from bspline_cli.roots import solve as roots

        return roots.unsolved(name, box, budget)
    fields: dict[str, Any] = {"name": name, "status": "limit", "stopped": budget.stopped, "upper": math.inf}
    fields |= {"subdivisions": 0, "boxes": 0, "seconds": budget.seconds}
    if command == "range":
        from bspline_cli.patch_range.results import RangeResult

        fields |= dict.fromkeys(("minimum", "maximum", "enclosure"), _EVERYWHERE)
        fields |= {"degrees": {}, "segments": {}, "knots": {}, "coefficients": (), "remainder": math.inf}
        return RangeResult(lower=-math.inf, vertex=(False, False), **fields)
    from bspline_cli.control.results import AttractionResult, DistanceResult, MarginResult

    fields |= {"feasibility": None, "points": (), "undecided": (box,), "curves": {}}
    if command == "margin":
        return MarginResult(value=0.0, lower=0.0, nominal=_centre(problem), **fields)
    if command == "distance":
        return DistanceResult(value=None, lower=0.0, origin=_centre(problem), **fields)
    return AttractionResult(value=None, lower=-math.inf, lyapunov="", neighbourhood={}, lyapunov_terms={}, **fields)


def _centre(problem: Problem | None) -> Point:
    """Return the point that a margin or a distance is measured from."""
    if problem is None or not isinstance(data := problem.control, MarginData | DistanceData):
        return {}
    centre = data.nominal if isinstance(data, MarginData) else data.origin
    return dict(zip(problem.names, map(nearest_float, centre), strict=True))
