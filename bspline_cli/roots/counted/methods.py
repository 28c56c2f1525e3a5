"""Choosing how to find all the roots, and the count that proves the list complete."""

from contextlib import suppress
from typing import NamedTuple

from bspline_cli.problem.complex_form import Holomorphic
from bspline_cli.problem.terms import variables_of
from bspline_cli.ranges.elimination import FULL_EFFORT, QUICK_EFFORT, basis_for, root_count
from bspline_cli.ranges.elimination.effort import Effort, Spent
from bspline_cli.ranges.holomorphic import over_rationals
from bspline_cli.results import Count
from bspline_cli.roots.counted.bezout import bezout_number
from bspline_cli.roots.counted.discs import FIRST_PRECISION, Zero, working_at
from bspline_cli.roots.counted.homotopy import Homotopy
from bspline_cli.roots.counted.listing import FloatBoxes, sides_of
from bspline_cli.roots.counted.quotient import Quotient
from bspline_cli.roots.counted.representation import zeros_of
from bspline_cli.roots.counted.simple import PRECISION, SquareSystem
from bspline_cli.roots.counted.univariate import zeros_in_one_unknown

EFFORT = 10 * FULL_EFFORT  # for each method. What is left to the search is seldom finished by it
MOST_PATHS = 20_000
MOST_UNKNOWNS = 40  # for the homotopy, whose tables grow with the square of this
SMALL_RING = 12  # a ring of this dimension is solved exactly in less time than paths take
_HOMOTOPIES = 2  # since a path can jump to its neighbour, or be lost


class Counted(NamedTuple):
    zeros: list[Zero]
    by: Count


def all_zeros(system: Holomorphic) -> Counted | None:
    """Return distinct zeros of the rows, among which is every one that is no pole, or None if that is not proved."""
    used = variables_of(key for row in system.rows for key in row)
    if used[: system.size] != list(range(system.size)):
        return None
    with suppress(Spent), working_at(FIRST_PRECISION):
        if system.size == 1:
            return Counted(zeros_in_one_unknown(system, Effort(EFFORT)), "degree")
        if (most := _most_roots(system, QUICK_EFFORT)) is not None and most <= SMALL_RING:
            with suppress(Spent):
                return _exactly(system, QUICK_EFFORT)
        with suppress(Spent):
            return _by_paths(system, most)
        return _exactly(system, FULL_EFFORT)
    return None


def _most_roots(system: Holomorphic, effort: int) -> int | None:
    """Return a number at or above that of the roots that are no poles."""
    rows = over_rationals(system)
    if not system.is_exact or (count := root_count(rows, effort)) is None:
        return None
    # Conjugation pairs each root where i is i with one where it is -i.
    return count // 2 if system.unit in variables_of(key for row in rows for key in row) else count


def _by_paths(system: Holomorphic, most: int | None) -> Counted:
    """Prove simple roots until there are as many as there can be.

    The degrees of all components of the zero set sum to Bezout's number at most, so that many points leave no curve.
    """
    if not len(system.rows) == system.size <= MOST_UNKNOWNS:
        raise Spent
    effort, zeros = Effort(EFFORT), list[Zero]()
    with working_at(PRECISION):
        square = SquareSystem(system)
        if not 0 < (bezout := bezout_number(square.rows)) <= MOST_PATHS:
            raise Spent
        for seed in range(_HOMOTOPIES):
            if (homotopy := Homotopy(square.rows, seed)).expected_cost > effort.left:
                break
            *_, ends = homotopy.ends(effort)
            found = [zero for end in ends.tolist() if (zero := square.zero_near(end, effort))]
            zeros, before = _distinct(zeros + found), len(zeros)
            if len(zeros) == bezout:
                return Counted(zeros, "Bezout number")
            if (most := _most_roots(system, FULL_EFFORT) if most is None else most) == len(zeros):
                return Counted(zeros, "quotient ring")
            if len(zeros) == before:
                break
    raise Spent


def _distinct(zeros: list[Zero]) -> list[Zero]:
    boxes = FloatBoxes([sides_of(zero) for zero in zeros])
    return [zero for at, zero in enumerate(zeros) if boxes.meeting(at)[0] == at]


def _exactly(system: Holomorphic, effort: int) -> Counted:
    rows = over_rationals(system)
    if not system.is_exact or (basis := basis_for(rows, effort)) is None:
        raise Spent
    if basis.most_roots == 0:
        return Counted([], "quotient ring")
    zeros = zeros_of(Quotient(basis, rows, Effort(EFFORT)))
    if system.unit in basis.variables:  # its disc is a narrow one round i or -i
        zeros = [zero for zero in zeros if zero.discs[basis.variables.index(system.unit)].centre.imag > 0]
    places = [*map(basis.variables.index, range(system.size))]
    return Counted([Zero([zero.discs[at] for at in places], zero.multiplicity) for zero in zeros], "quotient ring")
