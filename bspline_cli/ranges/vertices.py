"""Bounds on variables that cost nothing, as the multipliers in conditions of optimality do.

Let them stand only in linear terms and in complementarity, y * x = 0. With the other variables fixed, and each y that
is zero kept so, they range over a polyhedron. That has a basic solution, which Cramer's rule bounds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from math import isqrt, lcm, prod

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.terms import ZERO, monomial
from bspline_cli.ranges.intervals import Box, absolute, enclose, finite
from bspline_cli.ranges.propagation import Row


def basic_bounds(
    inequalities: Sequence[Row], equalities: Sequence[Row], box: Box, idle: Collection[int], widest: int
) -> Box:
    """Return sides, within `widest` of their ends, into which any feasible point can be moved in those variables alone.

    The `idle` variables are real, have an open side, and stand in no link. A point may be moved to an end of theirs, so
    that end must not be rounded past the bound as written.
    """
    starts = {index: next(filter(finite, box[index]), ZERO) for index in idle}
    rows = [*inequalities, *(row for row in equalities if len(row.terms) > 1 or not row.curved)]
    for index in (index for row in rows for index in row.curved):
        starts.pop(index, None)
    for index in (index for row in equalities if len(row.terms) == 1 for index in row.curved):
        if starts.get(index) and box[index][0] < 0 < box[index][1]:  # zero is then no value of a basic solution's
            del starts[index]
    sides = {}
    for group, own in _groups(rows, starts):
        reach = _reach(own, {index: starts[index] for index in group}, box, widest)
        for index in group if reach is not None else ():
            sides[index] = max(box[index][0], starts[index] - reach), min(box[index][1], starts[index] + reach)
    return sides


def _groups(rows: Sequence[Row], variables: Collection[int]) -> Iterator[tuple[list[int], list[Row]]]:
    """Yield the sets of variables that rows join, each with its rows."""
    holding = defaultdict(list)
    for row in rows:
        for index in row.slopes:
            holding[index].append(row)
    seen: set[int] = set()
    for first in (index for index in variables if index not in seen):
        group, own = [first], dict[Row, None]()
        seen.add(first)
        for row in (row for index in group for row in holding[index] if row not in own):
            own[row] = None
            group += (joined := [index for index in row.slopes if index in variables and index not in seen])
            seen.update(joined)
        yield group, [*own]


def _reach(rows: Sequence[Row], starts: dict[int, Rational], box: Box, widest: int) -> Rational | None:
    """Return how far a basic solution can be from the starts, unless that is past `widest`.

    In whole coefficients a basis has a determinant of at least 1, and Hadamard's inequality bounds each cofactor by the
    lengths of its columns. Those of the slacks are 1.
    """
    squares, demand = dict.fromkeys(starts, 0), ZERO
    for row in rows:
        slopes = {index: slope for index, slope in row.slopes.items() if index in starts}
        factor = lcm(*(int(slope.denominator) for slope in slopes.values()))
        own = {monomial(index) for index in slopes}
        rest = {key: value for key, value in row.terms.items() if key not in own}
        rest[0] = rest.get(0, ZERO) + sum(slope * starts[index] for index, slope in slopes.items())
        if not finite(size := absolute(enclose(rest, box))[1]):
            return None
        if (demand := demand + factor * size) > widest:
            return None
        for index, slope in slopes.items():
            squares[index] += int(factor * slope) ** 2
    longest = sorted(squares.values(), reverse=True)[: min(len(rows), len(starts)) - 1] if rows else []
    reach = demand * (isqrt(prod(longest) - 1) + 1)
    return reach if reach <= widest else None
