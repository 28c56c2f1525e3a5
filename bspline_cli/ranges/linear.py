"""Bounds that follow from several rows together, with each monomial read as a variable of a linear program.

HiGHS only suggests multipliers. Each bound is worked out again from them in exact arithmetic.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from sympy import QQ

from bspline_cli.problem import pivoting
from bspline_cli.problem.exact import Rational, nearest_float, rational
from bspline_cli.problem.expand import added
from bspline_cli.problem.terms import ZERO, Terms, constant, factors, scaled
from bspline_cli.ranges.intervals import Box, Empty, End, Interval, finite, monomial_range, times

# Coefficients times programs solved. It keeps a problem with thousands of unbounded monomials to a few seconds.
_WORK = 2_000_000
# An unbounded program leaves no basis to start from, so each is slow. After so many in a row, the rest are left.
PATIENCE = 30
# HiGHS's tolerances are absolute, so it misjudges a row whose largest coefficient lies outside these.
_SMALL_ROW, _LARGE_ROW = 1e-3, 1e6
# HiGHS takes 1e20 for infinity, which would drop the row.
_LARGEST_SIDE = 1e19
# A multiplier within rounding error of a fraction with a short denominator is taken to be that fraction.
_SHORT_DENOMINATOR, _ROUNDING = 10**6, 1e-13
_PRIMAL_SIMPLEX = 4  # as HiGHS numbers it
_LEAST_STEP = 1e-9  # of the largest along a ray. A smaller one is rounding


@dataclass(frozen=True)
class _Claim:
    """sign * monomial <= bound + the sum of weight * |other| over `leaks`, which rounded multipliers leave behind."""

    monomial: int
    sign: int
    bound: Rational
    leaks: dict[int, Rational]


def combined_rows(inequalities: Sequence[Terms], equalities: Sequence[Terms], box: Box) -> list[Terms]:
    """Return rows ±monomial - bound <= 0 that the constraints imply on the box. Raise Empty if they contradict."""
    rows = [_normalized(row) for row in (*inequalities, *equalities)]
    ranges = {monomial: monomial_range(monomial, box) for row in rows for monomial in row if monomial}
    sides = [(monomial, sign) for monomial, ends in ranges.items() for sign in (1, -1) if not finite(ends[sign > 0])]
    if not sides:
        return []
    sides.sort(key=lambda side: len(factors(side[0])))
    program = _Program(rows, len(inequalities), ranges)
    claims, misses = [], 0
    for monomial, sign in sides[: _WORK // sum(map(len, rows)) + 1]:
        multipliers, feasible = program.maximize(monomial, sign)
        if not feasible:
            _refute(multipliers, rows, len(inequalities), ranges)
            break
        misses = 0 if multipliers else misses + 1
        if misses > PATIENCE:
            break
        if multipliers:
            bound, leaks = _bound({monomial: QQ(sign)}, multipliers, rows, len(inequalities), ranges)
            claims.append(_Claim(monomial, sign, bound, leaks))
    return _as_rows(claims, ranges)


def summed_rows(
    inequalities: Sequence[Terms],
    equalities: Sequence[Terms],
    box: Box,
    wanted: Collection[int],
    patience: int = PATIENCE,
) -> list[Terms]:
    """As `combined_rows`, for the `wanted` monomials alone, and until `patience` programs have been unbounded.

    One program bounds the sum of all those that have a finite side.
    """
    rows = [_normalized(row) for row in (*inequalities, *equalities)]
    ranges = {monomial: monomial_range(monomial, box) for row in rows for monomial in row if monomial}
    sides = [(key, sign) for key in wanted if key in ranges for sign in (1, -1) if not finite(ranges[key][sign > 0])]
    together = {key: sign for key, sign in sides if finite(ranges[key][sign < 0])}
    sums = [{key: sign} for key, sign in sides if key not in together] + [together]
    program = _Program(rows, len(inequalities), ranges, is_primal=True) if sides else None
    claims: list[_Claim] = []
    endless: set[tuple[int, int]] = set()
    for _ in range(_WORK // (sum(map(len, rows)) + 1) + 1):
        if not (program and sums and patience):
            break
        if not (signs := {key: sign for key, sign in sums.pop().items() if (key, sign) not in endless}):
            continue
        multipliers, feasible = program.maximize_sum(signs)
        if not feasible:
            _refute(multipliers, rows, len(inequalities), ranges)
            break
        if not multipliers:
            patience -= 1
            endless |= (found := program.endless_sides())
            sums += [] if found.isdisjoint(signs.items()) else [signs]
            continue
        summed = {key: QQ(sign) for key, sign in signs.items()}
        bound, leaks = _bound(summed, multipliers, rows, len(inequalities), ranges)
        floors = {key: sign * ranges[key][sign < 0] if len(signs) > 1 else ZERO for key, sign in signs.items()}
        room = bound - sum(floors.values())
        claims += [_Claim(key, sign, room + floors[key], leaks) for key, sign in signs.items()]
    return _as_rows(claims, ranges)


def _as_rows(claims: list[_Claim], ranges: dict[int, Interval]) -> list[Terms]:
    return [added({claim.monomial: QQ(claim.sign)}, constant(-bound)) for claim, bound in _sealed(claims, ranges)]


def _refute(ray: list[float], rows: list[Terms], inequalities: int, ranges: dict[int, Interval]) -> None:
    """Raise Empty if the ray shows that the rows contradict each other."""
    for direction in 1, -1:
        bound, leaks = _bound({}, [direction * y for y in ray], rows, inequalities, ranges)
        if bound < 0 and not leaks:
            raise Empty


def _normalized(row: Terms) -> Terms:
    """Scale a row that HiGHS would misjudge. Others stay as written, so that their multipliers are simple fractions."""
    largest = max((abs(value) for monomial, value in row.items() if monomial), default=1)
    return row if _SMALL_ROW < largest < _LARGE_ROW else scaled(row, 1 / largest)


class _Program:
    def __init__(
        self, rows: list[Terms], inequalities: int, ranges: dict[int, Interval], is_primal: bool = False
    ) -> None:
        import highspy  # which a problem with no such program need not load

        self._is_primal, self._status = is_primal, highspy.HighsModelStatus
        self._column = {monomial: at for at, monomial in enumerate(ranges)}
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")  # it would discard the basis that the next program starts from
        ends = np.array([[_float(end) for end in interval] for interval in ranges.values()])
        highs.addVars(len(ranges), ends[:, 0].copy(), ends[:, 1].copy())
        columns = np.array([self._column[monomial] for row in rows for monomial in row if monomial], dtype=np.int32)
        values = np.array([nearest_float(value) for row in rows for monomial, value in row.items() if monomial])
        starts = np.cumsum([0, *(len(row) - (0 in row) for row in rows)], dtype=np.int32)[:-1]
        levels = np.clip([-nearest_float(row.get(0, ZERO)) for row in rows], -_LARGEST_SIDE, _LARGEST_SIDE)
        floors = np.where(np.arange(len(rows)) < inequalities, -np.inf, levels)
        highs.addRows(len(rows), floors, levels, len(columns), starts, columns, values)
        self._costs = np.zeros(0, dtype=np.int32)
        self._usable = highs.getNumRow() == len(rows) and highs.getNumCol() == len(ranges)

    def maximize(self, monomial: int, sign: int) -> tuple[list[float], bool]:
        """Return the rows' multipliers (none if unbounded) and True, or a ray that may refute the rows and False."""
        return self.maximize_sum({monomial: sign})

    def maximize_sum(self, signs: dict[int, int]) -> tuple[list[float], bool]:
        if not self._usable:
            return [], False
        highs = self._highs
        highs.changeColsCost(len(self._costs), self._costs, np.zeros(len(self._costs)))
        self._costs = np.array([self._column[monomial] for monomial in signs], dtype=np.int32)
        highs.changeColsCost(len(signs), self._costs, -np.array([*signs.values()], dtype=float))
        pivoting.run(highs)
        status = highs.getModelStatus()
        if self._is_primal and status != self._status.kInfeasible:  # the basis stays feasible under any other costs
            highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        if status == self._status.kInfeasible:
            _, found, ray = highs.getDualRay()
            return list(ray) if found else [], False
        duals = highs.getSolution().row_dual if status == self._status.kOptimal else []
        return [-dual for dual in duals], True

    def endless_sides(self) -> set[tuple[int, int]]:
        """Return the monomials that seem to grow along the ray of an unbounded program, each with its sign."""
        if self._highs.getModelStatus() != self._status.kUnbounded:
            return set()
        _, found, ray = self._highs.getPrimalRay()
        least = _LEAST_STEP * np.abs(ray).max() if found else math.inf
        return {(key, 1 if step > 0 else -1) for key, step in zip(self._column, ray, strict=False) if abs(step) > least}


def _float(end: End) -> float:
    return nearest_float(end) if finite(end) else float(end)


def _simple(value: float) -> Rational:
    """Return the short fraction that the float seems to be, since only exact multipliers cancel a free variable."""
    top, bottom = value.as_integer_ratio()
    numerators, denominators = (0, 1), (1, 0)  # of the last two convergents of the continued fraction
    while bottom and denominators[0] + (whole := top // bottom) * denominators[1] <= _SHORT_DENOMINATOR:
        numerators = numerators[1], numerators[0] + whole * numerators[1]
        denominators = denominators[1], denominators[0] + whole * denominators[1]
        top, bottom = bottom, top - whole * bottom
    is_short = abs(numerators[1] / denominators[1] - value) <= _ROUNDING * max(1, abs(value))
    return QQ(numerators[1], denominators[1]) if is_short else rational(value)


def _bound(
    terms: Terms, multipliers: list[float], rows: list[Terms], inequalities: int, ranges: dict[int, Interval]
) -> tuple[Rational, dict[int, Rational]]:
    """Return a claim's bound and leaks. If feasible, terms <= terms - sum(y * row), where y >= 0 on inequalities."""
    residual = dict(terms)
    for number, multiplier in enumerate(multipliers):
        if (multiplier > 0 or (multiplier < 0 and number >= inequalities)) and math.isfinite(multiplier):
            weight = _simple(float(multiplier))
            for other, value in rows[number].items():
                residual[other] = residual.get(other, ZERO) - weight * value
    bound, leaks = residual.pop(0, ZERO), {}
    for other, value in residual.items():
        most = times(ranges[other][value > 0], value)
        if finite(most):
            bound += most
        else:
            leaks[other] = abs(value)
    return bound, leaks


def _sealed(claims: list[_Claim], ranges: dict[int, Interval]) -> list[tuple[_Claim, Rational]]:
    """Return the claims that hold with no leak, each with its bound.

    Take the monomials whose every open side has a claim that leaks only into such monomials. If M is the largest of
    their sizes at a point, then M <= largest bound + largest leak * M, which bounds M and so every leak.
    """
    claims = [claim for claim in claims if 2 * sum(claim.leaks.values()) < 1]
    while True:
        claimed = {(claim.monomial, claim.sign) for claim in claims}
        held = {
            monomial
            for monomial, _ in claimed
            if all((monomial, sign) in claimed or finite(ranges[monomial][sign > 0]) for sign in (1, -1))
        }
        kept = [claim for claim in claims if held.issuperset(claim.leaks)]
        if len(kept) == len(claims):
            break
        claims = kept
    sizes = [abs(claim.bound) for claim in claims] + [abs(end) for m in held for end in ranges[m] if finite(end)]
    largest = 2 * max(sizes, default=ZERO)
    return [(claim, claim.bound + sum(claim.leaks.values(), ZERO) * largest) for claim in claims]
