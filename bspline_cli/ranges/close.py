"""Close every open side: by proof where the problem allows it, and otherwise by the caller's bound."""

from typing import NamedTuple

from bspline_cli.errors import InputError
from bspline_cli.problem.decimals import read_bound, write_number
from bspline_cli.problem.exact import Rational, ceil, floor
from bspline_cli.problem.model import Problem, Side, Variable
from bspline_cli.problem.program import LARGEST_BOUND
from bspline_cli.problem.terms import ONE, ZERO
from bspline_cli.ranges.derive import Derivation, PointFinder
from bspline_cli.ranges.holomorphic import complex_box
from bspline_cli.ranges.intervals import INF, Box, Empty, Interval, finite, from_bounds, nearest_to, padded

WIDE = 10**6  # a derived side that is wider is worth more work, as it may come from a poor point
_NAMES_SHOWN = 8
# The best value can pinch a side down to its rounding. It is widened, as solutions are told apart by its width.
_PINCHED = ONE / 10**7


class ClosedProblem(NamedTuple):
    """A problem with every bound finite. Of the sides that were open, those not in `assumed` were proved."""

    problem: Problem
    assumed: tuple[Side, ...] = ()


class StillOpen(InputError):
    """No bound was given, and some side is not proved. `box` holds each solution, and `level` is a feasible value."""

    box: Box
    level: Rational | None

    def after(self, derivation: Derivation) -> "StillOpen":
        self.box, self.level = derivation.box, derivation.level
        return self


def close_bounds(problem: Problem, find_point: PointFinder, bound: str | None = None) -> ClosedProblem:
    """Return the problem in a finite box that holds every root, or with an objective every global minimizer.

    That box need not hold every feasible point. Sides that cannot be proved become -bound or bound, and the claim is
    then about the problem with those sides as written. Without a bound they are refused.
    """
    if all(variable.lower is not None and variable.upper is not None for variable in problem.variables):
        return ClosedProblem(problem, problem.assumed)
    return close_by(Derivation(problem, find_point), problem, bound)


def close_by(derivation: Derivation, problem: Problem, bound: str | None = None) -> ClosedProblem:
    """As `close_bounds`, by the rules of this derivation."""
    assumed: dict[Side, Rational] = {}
    try:
        if bound is None and problem.complex_form:
            derivation.assume(complex_box(problem))  # these sides are proved, so nothing is noted as assumed
        derivation.run()
        while still_open := derivation.open:
            declared = [index for index in still_open if not problem.variables[index].auxiliary]
            # An objective variable follows from the others, and [-B, B] could cut off its true values.
            indices = [index for index in declared if not derivation.names_objective(index)] or declared
            if not indices or bound is None:
                raise StillOpen(*_unbounded(problem, derivation.box, indices)).after(derivation)
            radius = read_bound(bound)
            derivation.assume({i: _assume(problem.variables[i], derivation.box[i], radius, assumed) for i in indices})
            derivation.run()
        box: Box | None = derivation.box
    except Empty:
        # No point is feasible, so any box is right, and the search proves that again in this one.
        box = None
    closed = boxed(problem, box, assumed)
    for given, own in zip(problem.variables, closed.variables, strict=True) if bound is None else ():
        ends = (given.lower, own.lower), (given.upper, own.upper)
        if any(written is None and abs(end or ZERO) > LARGEST_BOUND for written, end in ends):
            raise StillOpen(f"{given.name} can grow past 1e290", "Give it bounds, or scale it down.").after(derivation)
    return ClosedProblem(closed, closed.assumed)


def boxed(problem: Problem, box: Box | None, assumed: dict[Side, Rational]) -> Problem:
    """Close each open side as assumed, or else a little outside the box. None is a box with no point."""
    box = box or {index: _any_side(variable) for index, variable in enumerate(problem.variables)}
    bounds = [
        _closed(v, box[k], assumed, problem.sparse.objective is not None) for k, v in enumerate(problem.variables)
    ]
    return problem.with_bounds(bounds, (*problem.assumed, *assumed))


def _assume(variable: Variable, known: Interval, bound: Rational, assumed: dict[Side, Rational]) -> Interval:
    """Note the sides that the bound must close, and return the interval that those alone give."""
    low, high = -INF, INF
    if variable.lower is None and not finite(known[0]):
        assumed[variable.name, "lower"] = low = -bound
    if variable.upper is None and not finite(known[1]):
        assumed[variable.name, "upper"] = high = bound
    if (variable.lower is not None and variable.lower > high) or (variable.upper is not None and variable.upper < low):
        raise InputError(
            f"the bound {write_number(bound)} leaves no room for {variable.name}, whose other side lies beyond it",
            "Give a larger --bound.",
        )
    return low, high


def _any_side(variable: Variable) -> Interval:
    centre = nearest_to(ZERO, from_bounds(variable.lower, variable.upper))
    return centre - ONE, centre + ONE


def _closed(variable: Variable, interval: Interval, assumed: dict[Side, Rational], may_pinch: bool) -> Interval:
    if variable.lower is not None and variable.upper is not None:
        return variable.lower, variable.upper
    margin = _PINCHED if may_pinch and interval[0] < interval[1] < interval[0] + _PINCHED else ZERO
    low, high = interval if variable.integer else padded((interval[0] - margin, interval[1] + margin))
    if variable.lower is None:
        low = assumed.get((variable.name, "lower"), floor(low) if variable.integer else low)
    if variable.upper is None:
        high = assumed.get((variable.name, "upper"), ceil(high) if variable.integer else high)
    low, high = low if variable.lower is None else variable.lower, high if variable.upper is None else variable.upper
    # The two cross only where nothing is feasible.
    if low > high:
        low = high = low if variable.upper is None else high
    return low, high


def _unbounded(problem: Problem, box: Box, named: list[int]) -> tuple[str, str]:
    """Return the cause and the mend."""
    if not named:
        return "a quotient or a root can grow past 1e300 in this box", "Narrow the box, or rescale."
    words = []
    for index in named[:_NAMES_SHOWN]:
        low, high = box[index]
        side = " (above)" if finite(low) else " (below)" if finite(high) else ""
        words.append(problem.variables[index].name + side)
    more = f" and {len(named) - _NAMES_SHOWN} more" if len(named) > _NAMES_SHOWN else ""
    return (
        f"no finite bound is given or could be proved for {', '.join(words)}{more}",
        "Add bounds to the box, or pass --bound B to search [-B, B] on each open side.",
    )
