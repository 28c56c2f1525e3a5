"""The enclosure that a patch gives, and the true range by subdivision."""

import math
from dataclasses import dataclass, replace
from typing import Any

from bspline_cli.optimize.series import SearchSeries
from bspline_cli.options import Options
from bspline_cli.patch_range.estimate import Pair, of_model, of_polynomial
from bspline_cli.patch_range.results import RangeResult, Status
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.model import Problem, Sense
from bspline_cli.results import Observer, SolveResult

GLANCE_BOXES = 500  # of a search that was not asked for


@dataclass(frozen=True)
class _End:
    """What is proved of one end of the range. `interval` holds it."""

    interval: Pair
    is_known: bool = False  # to the tolerance, or to be infinite
    is_unbounded: bool = False
    is_empty: bool = False
    at_pole: bool = False


def range_of(
    problem: Problem, options: Options, degree: int | None, tight: bool, observer: Observer | None
) -> RangeResult:
    """Enclose the objective of a problem whose rows, if it has any, state only its domain."""
    is_polynomial = not (problem.links or problem.sparse.inequalities or problem.sparse.equalities)
    searching = replace(options, minimizers="one", segments=None)
    budget = SearchSeries(searching if is_polynomial else replace(searching, method="improved", steps=None))
    found = (of_polynomial if is_polynomial else of_model)(problem, options.segments, degree)
    least, greatest = _End(found.minimum, found.vertex[0]), _End(found.maximum, found.vertex[1])
    if found.has_point and not is_polynomial:
        least, greatest = (replace(end, is_known=_is_close(*end.interval, options)) for end in (least, greatest))
    # Even without `tight`, it is worth a glance to tell whether the range is unbounded, or empty.
    if tight or (not is_polynomial and (math.isinf(found.minimum[0]) or not found.has_point)):
        least = _searched(problem, "min", least, tight, budget, observer)
    if not least.is_empty and (tight or (not is_polynomial and math.isinf(found.maximum[1]))):
        greatest = _searched(problem, "max", greatest, tight, budget, observer)
    if least.is_empty or greatest.is_empty or least.interval[0] > greatest.interval[1]:
        least = _End((math.inf, math.inf), True, is_empty=True)
        greatest = replace(least, interval=(-math.inf, -math.inf))
    closed = not tight or (least.is_known and greatest.is_known)
    status: Status = "limit" if not closed else "tight" if tight else "enclosed"
    if closed and (least.is_empty or least.is_unbounded or greatest.is_unbounded):
        status = "empty" if least.is_empty else "unbounded"
    at_pole = any(end.at_pole and not end.is_known for end in (least, greatest))
    return RangeResult(
        name=problem.name,
        status=status,
        stopped=budget.stopped or ("undefined" if at_pole and not closed else budget.reason(closed)),
        lower=least.interval[0],
        upper=greatest.interval[1],
        minimum=least.interval,
        maximum=greatest.interval,
        enclosure=found.enclosure,
        vertex=found.vertex,
        degrees={axis.name: axis.degree for axis in found.axes},
        segments={axis.name: axis.segments for axis in found.axes},
        knots={axis.name: tuple(map(nearest_float, axis.knots)) for axis in found.axes},
        coefficients=() if found.patch is None else _nested(found.patch.tolist()),
        subdivisions=budget.subdivisions,
        boxes=budget.boxes,
        seconds=budget.seconds,
        remainder=found.remainder,
        unbounded=(least.is_unbounded, greatest.is_unbounded),
        warnings=found.warnings,
    )


def _searched(
    problem: Problem, sense: Sense, end: _End, tight: bool, budget: SearchSeries, observer: Observer | None
) -> _End:
    """Without `tight`, the search is brief."""
    if end.is_known:
        return end
    options, limit = budget.options, budget.box_limit
    if not tight:
        budget.options = replace(options, max_boxes=GLANCE_BOXES)
        budget.box_limit = min(limit, budget.boxes + GLANCE_BOXES)
    sensed = problem.changed(sense=sense).written_as(problem.written, problem.brackets, None)
    result = budget.optimize(sensed, options.eps, observer)
    budget.options, budget.box_limit = options, limit
    if budget.stopped == "undefined" or (budget.stopped == "boxes" and not tight):
        budget.stopped = None  # neither is a reason to leave the other end alone
    return end if result is None else _improved(end, result, options)


def _improved(end: _End, result: SolveResult, options: Options) -> _End:
    """An end of a range need not be attained, so it is known once its bounds meet, whatever the search's status."""
    if result.status in ("unbounded", "infeasible"):
        return _End((result.lower, result.upper), True, result.status == "unbounded", result.status == "infeasible")
    is_proved = result.feasibility == "proved"
    low = max(end.interval[0], result.lower if is_proved or result.sense == "min" else -math.inf)
    high = min(end.interval[1], result.upper if is_proved or result.sense == "max" else math.inf)
    is_known = _is_close(low, high, options) or (is_proved and result.status == "optimal")
    return _End((low, high), is_known, at_pole=result.stopped == "undefined")


def _is_close(low: float, high: float, options: Options) -> bool:
    return high - low <= max(options.eps, options.rel_eps * min(abs(low), abs(high))) < math.inf


def _nested(entries: Any) -> Any:
    return tuple(map(_nested, entries)) if isinstance(entries, list) else nearest_float(entries)
