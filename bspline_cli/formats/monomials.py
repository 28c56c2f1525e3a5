"""Products and powers that are quick for single terms, which are the bulk of a large file."""

from collections.abc import Sequence
from functools import reduce

from bspline_cli.problem import limits
from bspline_cli.problem.algebra import Algebra, Expression, Where
from bspline_cli.problem.expand import too_high
from bspline_cli.problem.terms import ONE, ZERO

# A product's degree and length are checked after at most this many factors, so that a refusal comes soon
# and no exponent outgrows its field.
MOST_FACTORS = 50


def product(algebra: Algebra, factors: Sequence[Expression]) -> Expression:
    """Return what multiplying the factors in turn would."""
    if not 1 < len(factors) <= MOST_FACTORS:
        return reduce(algebra.multiply, factors)
    key, coefficient = 0, ONE
    for factor in factors:
        if len(factor.terms) != 1:
            return reduce(algebra.multiply, factors)
        ((own, value),) = factor.terms.items()
        key = key + own if key and own else key or own  # adding 0 would copy a long monomial
        coefficient = coefficient * value
    if not key or too_high(key) or limits.bits(coefficient) > limits.MAX_BITS:
        return reduce(algebra.multiply, factors)
    floor = ZERO if all(factor.floor is not None and factor.floor >= 0 for factor in factors) else None
    return Expression({key: coefficient}, floor)


def power(algebra: Algebra, base: Expression, exponent: Expression, where: Where) -> Expression:
    """Return what `algebra.power` would."""
    count = exponent.value
    if len(base.terms) == 1 and base.floor is None and count is not None and count.denominator == 1:
        ((key, value),) = base.terms.items()
        if key and value == 1 and 0 < count <= limits.MAX_DEGREE and not too_high(key := key * int(count)):
            return Expression({key: ONE}, None if int(count) % 2 else ZERO)
    return algebra.power(base, exponent, where)
