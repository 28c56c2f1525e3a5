"""Balances that miss by too little for a search in floats to prove it, as supplies and demands summed in floats do."""

from collections.abc import Iterator
from dataclasses import dataclass

from bspline_cli.problem.dependence import dependencies
from bspline_cli.problem.doubt import Doubt
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE, ZERO, Terms, constant, degree, monomial
from bspline_cli.ranges.tight import tight_rows

MOST_WORK = 500_000  # coefficients times linear programs solved, which take about half a second


@dataclass(frozen=True)
class Imbalance:
    """The constraints are proved to contradict one another.

    `weights` sum them to a polynomial that is positive on the box, unless that took several steps. They are by row,
    inequalities first. If rounding explains every miss, `mended` holds each balance as equalities, less the row with
    the most doubt, which then misses by up to `miss`.
    """

    weights: dict[int, Rational] | None
    mended: Problem | None = None
    miss: Rational = ZERO


@dataclass(eq=False)
class _Row:
    terms: Terms
    is_equality: bool
    number: int | None = None  # None for a bound

    @property
    def is_bound(self) -> bool:
        return self.number is None


def imbalance(problem: Problem) -> Imbalance | None:
    """Return None unless a contradiction is found."""
    doubt, count = Doubt(problem.reading), len(problem.sparse.inequalities)
    constraints = enumerate((*problem.sparse.inequalities, *problem.sparse.equalities))
    rows = [*(_Row(row, number >= count, number) for number, row in constraints), *_bounds(problem)]
    doubts, loose = (
        {row: doubt.of_constant(row.terms.get(0, ZERO)) for row in rows},
        {r for r in rows if not r.is_equality},
    )
    found, dropped, most = None, set(), ZERO
    for weights in _balances([row for row in rows if row.terms.keys() - {0}], doubts):
        dropped.add(last := next(reversed(weights)))
        if not (miss := _total(weights)):
            continue
        if found is None:
            is_direct = all(weight > 0 for row, weight in weights.items() if row in loose)
            found = Imbalance({r.number: w for r, w in weights.items() if r.number is not None} if is_direct else None)
        # The last row takes the miss of all, so it must not be one whose small weight would magnify that.
        explained = sum(abs(weight) * doubts[row] for row, weight in weights.items())
        if miss > min(explained, len(weights) * abs(weights[last]) * doubts[last]):
            return found
        most = max(most, miss / abs(weights[last]))
    if found is None:
        return None
    kept = [row for row in rows if row not in dropped]
    inequalities = (row.terms for row in kept if not (row.is_equality or row.is_bound))
    equalities = (row.terms for row in kept if row.is_equality)
    return Imbalance(
        found.weights, problem.with_terms(inequalities=tuple(inequalities), equalities=tuple(equalities)), most
    )


def _bounds(problem: Problem) -> Iterator[_Row]:
    for index, variable in enumerate(problem.variables):
        if variable.lower is not None and variable.lower == variable.upper:
            yield _Row({monomial(index): ONE, **constant(-variable.lower)}, True)
            continue
        for sign, side in (-ONE, variable.lower), (ONE, variable.upper):
            if side is not None:
                yield _Row({monomial(index): sign, **constant(-sign * side)}, False)


def _balances(rows: list[_Row], doubts: dict[_Row, Rational]) -> Iterator[dict[_Row, Rational]]:
    """Yield weights, none negative on an inequality, that sum the rows to a constant which is not negative.

    A positive constant is a contradiction. With a zero one, each of the rows holds as an equality, and is made one.
    The last row of each set is its constraint with the most doubt, which the others then make needless.
    """
    rows.sort(key=lambda row: (not row.is_bound, doubts[row]))
    equalities = [row for row in rows if row.is_equality]
    for index, found in dependencies([row.terms for row in equalities]).items():
        weights = {equalities[at]: found[at] for at in sorted(found)}
        rows.remove(equalities[index])
        yield _signed(weights, _total(weights))
    rows = [row for row in rows if max(map(degree, row.terms)) == 1]
    if not any(doubts[row] for row in rows) or sum(not r.is_bound for r in rows) < 2:
        return
    for _ in range(MOST_WORK // sum(len(row.terms) for row in rows)):
        tight = [rows[at] for at in tight_rows([row.terms for row in rows], [row.is_equality for row in rows])]
        if not (found := dependencies([row.terms for row in tight]).get(len(tight) - 1, {})):
            return
        weights = {tight[at]: found[at] for at in sorted(found)}
        loose = [row for row in weights if not row.is_equality]
        if not loose or any(weights[row] * weights[loose[0]] < 0 for row in loose):
            return
        weights = _signed(weights, weights[loose[0]])
        rows.remove(tight[-1])
        if _total(weights) >= 0:
            for row in loose:
                row.is_equality = True
            yield weights


def _total(weights: dict[_Row, Rational]) -> Rational:
    return sum(weight * row.terms.get(0, ZERO) for row, weight in weights.items())


def _signed(weights: dict[_Row, Rational], sign: Rational) -> dict[_Row, Rational]:
    return {row: -weight for row, weight in weights.items()} if sign < 0 else weights
