"""Krawczyk's test for a sparse system, with triangular factors in place of the dense inverse.

If LU is regular, the fixed points of g(x) = x - (LU)^-1 f(x) are the zeros of f. On a box c +- r where the Jacobian is
within E of LU, the mean value theorem gives |g(x) - c| <= |U^-1| |L^-1| (|f(c)| + E r). If that is at most r, Brouwer's
theorem gives a fixed point. Solving with the factors' absolute values bounds their inverses. That can overestimate
a great deal, so Newton's method first takes c to twice the digits of a float.
"""

from collections.abc import Mapping, Sequence

import gmpy2

from bspline_cli.problem.exact import Rational, rational
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.links import Ends
from bspline_cli.problem.terms import ZERO
from bspline_cli.solutions.sparse.elimination import Pivot, Pivoting, eliminate, scaled_row, solve
from bspline_cli.solutions.sparse.equations import Equation

STABLE = Pivoting(threshold=0.1, cancelled=1e-15)
NEWTON_STEPS = 10
CONVERGED = 1e-30  # of a row's change over one unit
LONGEST_STEP = 1e-3  # in units. A solution so far off is not the one that was asked for
STALE = 1e-11  # in units. After a longer step the Jacobian is factored again
INFLATIONS, INFLATION = 3, 16


def enclose_zero(
    equations: Sequence[Equation], start: Mapping[int, Rational], near: list[float], units: Sequence[float]
) -> dict[int, Ends] | None:
    """Return a box that is proved to hold a zero of as many equations as `start` has symbols.

    `near` has every symbol's value as a float, and is kept up with the steps.
    """
    centre, moved = dict(start), 1.0
    for _ in range(NEWTON_STEPS):
        if moved > STALE:
            rows, norms = zip(*(scaled_row(equation.gradient(near), units) for equation in equations), strict=True)
            if len(pivots := eliminate(rows, STABLE, [0] * len(rows))) < len(centre):
                return None
        poll()
        residuals = [equation.residual(centre) for equation in equations]
        misses = {row: float(low + high) / (2 * norms[row]) for row, (low, high) in enumerate(residuals)}
        if max(map(abs, misses.values())) <= CONVERGED:
            return _tested(equations, centre, _unscaled(pivots, norms, units), residuals, norms)
        step = solve(pivots, misses)
        if not all(abs(change) <= LONGEST_STEP for change in step.values()):
            return None
        moved = max(map(abs, step.values()))
        for v, change in step.items():
            centre[v] -= rational(change * units[v])
            near[v] = float(centre[v])
    return None


def _unscaled(pivots: Sequence[Pivot[int]], norms: Sequence[float], units: Sequence[float]) -> list[Pivot[int]]:
    """Return factors of the Jacobian itself, as rationals. Any regular ones are safe."""
    return [
        Pivot(
            pivot.row,
            pivot.column,
            {v: rational(entry * norms[pivot.row] / units[v]) for v, entry in pivot.entries.items()},
            {row: rational(m * norms[pivot.row] / norms[row]) for row, m in pivot.multiples.items()},
        )
        for pivot in pivots
    ]


def _tested(
    equations: Sequence[Equation],
    centre: Mapping[int, Rational],
    pivots: Sequence[Pivot[int]],
    residuals: Sequence[Ends],
    norms: Sequence[float],
) -> dict[int, Ends] | None:
    if not all(pivot.entries[pivot.column] for pivot in pivots):
        return None
    product = _multiplied(pivots)
    sizes = [max(-low, high) for low, high in residuals]
    reach = _bound(pivots, [size + rational(CONVERGED * norm) for size, norm in zip(sizes, norms, strict=True)])
    for _ in range(INFLATIONS):
        radius = {v: INFLATION * length for v, length in reach.items()}
        box = {v: (x - radius[v], x + radius[v]) for v, x in centre.items()}
        sides = []
        for row, equation in enumerate(equations):
            poll()
            slopes, side = equation.gradient_over(box), sizes[row]
            for v in slopes.keys() | product[row].keys():
                (low, high), entry = slopes.get(v, (ZERO, ZERO)), product[row].get(v, ZERO)
                side += max(high - entry, entry - low) * radius[v]
            sides.append(side)
        image = _bound(pivots, sides)
        if all(image[v] <= radius[v] for v in centre):
            return {v: (x - image[v], x + image[v]) for v, x in centre.items()}
        reach = {v: max(length, image[v]) for v, length in reach.items()}
    return None


def _multiplied(pivots: Sequence[Pivot[int]]) -> dict[int, dict[int, Rational]]:
    """Return the rows of LU, exactly."""
    upper, product = {pivot.row: pivot.entries for pivot in pivots}, {}
    for pivot in pivots:
        poll()
        product[pivot.row] = total = dict(pivot.entries)
        for row, multiple in pivot.multiples.items():
            for v, entry in upper[row].items():
                total[v] = total.get(v, ZERO) + multiple * entry
    return product


def _bound(pivots: Sequence[Pivot[int]], sides: Sequence[Rational]) -> dict[int, Rational]:
    """Bound the size of each coordinate of (LU)^-1 b, for every b whose sizes are at most `sides`."""
    reduced: dict[int, Rational] = {}
    bound: dict[int, Rational] = {}
    with gmpy2.context(round=gmpy2.RoundUp):  # exact sums would grow longer with every row
        for pivot in pivots:
            total = sum([abs(m) * reduced[row] for row, m in pivot.multiples.items()], sides[pivot.row])
            reduced[pivot.row] = gmpy2.mpq(gmpy2.mpfr(total))
        for pivot in reversed(pivots):
            later = [abs(entry) * bound[v] for v, entry in pivot.entries.items() if v != pivot.column]
            total = sum(later, reduced[pivot.row]) / abs(pivot.entries[pivot.column])
            bound[pivot.column] = gmpy2.mpq(gmpy2.mpfr(total))
    return bound
