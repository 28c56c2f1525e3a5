"""Products of linear rows with variables and with their distances to a bound (Sherali and Adams's RLT)."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.rows import Bounds, ExactRow, Rows
from bspline_cli.problem.exact import Rational, rational
from bspline_cli.problem.interrupts import polled
from bspline_cli.problem.terms import ONE, ZERO

MOST_ENTRIES = 20_000  # of all products, which are made in exact arithmetic


def factor_products(lifting: Lifting, bounds: Bounds) -> Rows:
    """Return the products that need no new column. They hold at each feasible point within the bounds."""
    partners: dict[int, dict[int, int]] = defaultdict(dict)
    for own, left, right in (*lifting.products.T.tolist(), *lifting.squares[[0, 1, 1]].T.tolist()):
        partners[left][right] = partners[right][left] = own
    for column in (lifting.integer & (bounds[0] <= 0) & (bounds[1] <= 1)).nonzero()[0].tolist():
        if column in partners:
            partners[column][column] = column  # a binary is its own square
    found: list[ExactRow] = []
    entries = 0
    for terms, lower, upper in polled(lifting.exact if partners else ()):
        if len(terms) > 1 and entries < MOST_ENTRIES and all(column in partners for column in terms):
            for factor in sorted(set.intersection(*(set(partners[column]) for column in terms))):
                rows = [*_products((terms, lower, upper), factor, partners[factor], bounds)]
                entries += 2 * len(terms) * len(rows)
                found += rows
    return Rows.of(found)


def _products(row: ExactRow, factor: int, products: dict[int, int], bounds: Bounds) -> Iterator[ExactRow]:
    terms, lower, upper = row

    def times(side: Rational, end: Rational, sign: Rational) -> tuple[dict[int, Rational], Rational]:
        """Return sign (row - side)(factor - end), as terms and a constant."""
        total: dict[int, Rational] = defaultdict(lambda: ZERO)
        total[factor] -= side
        for column, value in terms.items():
            total[products[column]] += value
            total[column] -= value * end
        return {column: sign * value for column, value in total.items() if value}, sign * side * end

    if lower is not None and lower == upper:
        yield times(lower, ZERO, ONE)[0], ZERO, ZERO
        return
    for side, side_sign in (upper, ONE), (lower, -ONE):
        for end, end_sign in (-bounds[0, factor], ONE), (bounds[1, factor], -ONE):
            if side is not None and np.isfinite(end):
                product, constant = times(side, rational(float(end)), side_sign * end_sign)
                yield product, None, -constant
