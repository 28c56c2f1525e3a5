"""Intervals whose ends are rationals, or the floats -inf and inf."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from sympy import QQ

from bspline_cli.problem.exact import Rational, ceil, float_above, float_below, floor, root_between
from bspline_cli.problem.terms import ONE, ZERO, Terms, factors

End: TypeAlias = Any  # a rational, or an infinite float
Interval: TypeAlias = tuple[End, End]
Box: TypeAlias = dict[int, Interval]  # by symbol

INF = math.inf
# The search runs in floats, so an end past these is no better than infinity, or than zero.
_HUGE, _TINY = QQ(10**300), QQ(1, 10**300)
# Ends are kept exact up to this length, and rounded outward beyond it so that repeated products stay cheap.
_SHORT_BITS = 128
# What such an end is rounded to, and the bits of an irrational root: finer than the padding that bounds get later.
_DIGITS, _ROOT_BITS = 20, 40
# A derived bound moves out by this share of the width, which counts as at least that share of the interval's size.
_PADDING, _LEAST_WIDTH = QQ(1, 100), QQ(1, 1000)
# Rounding in log10 must not put a power of ten in the decade below.
_LOG_ROUNDING = 1e-12


class Empty(Exception):
    """No point of the box meets the constraints."""


def finite(end: End) -> bool:
    return type(end) is not float


def bounded(interval: Interval) -> bool:
    return type(interval[0]) is not float and type(interval[1]) is not float


def from_bounds(lower: Rational | None, upper: Rational | None) -> Interval:
    return outward((-INF if lower is None else lower, INF if upper is None else upper))


def magnitude(value: Rational) -> int:
    """Return about the floor of log10 |value|, for a value that is not zero. No proof rests on it."""
    return math.floor(math.log10(abs(int(value.numerator))) - math.log10(int(value.denominator)) + _LOG_ROUNDING)


def power_of_ten(exponent: int) -> Rational:
    return QQ(10) ** exponent


def _is_short(end: End) -> bool:
    return type(end) is float or (
        end.numerator.bit_length() <= _SHORT_BITS and end.denominator.bit_length() <= _SHORT_BITS
    )


def above(end: End) -> End:
    """Return a short end at or above this one."""
    if _is_short(end):
        return end
    if abs(end) > _HUGE:
        return INF if end > 0 else -_HUGE
    if abs(end) < _TINY:
        return _TINY if end > 0 else ZERO
    step = power_of_ten(magnitude(end) - _DIGITS)
    return ceil(end / step) * step


def outward(interval: Interval) -> Interval:
    low, high = interval
    return low if _is_short(low) else -above(-low), high if _is_short(high) else above(high)


def padded(interval: Interval) -> Interval:
    """Return short decimals about 1% outside the interval, so that no solution sits on a bound that means nothing."""
    low, high = interval
    size = max((abs(end) for end in interval if finite(end)), default=ZERO)
    pad = (max(high - low, size * _LEAST_WIDTH) if bounded(interval) else size) * _PADDING or _PADDING
    step = power_of_ten(magnitude(pad))
    return (
        floor((low - pad) / step) * step if finite(low) else low,
        ceil((high + pad) / step) * step if finite(high) else high,
    )


def total(ends: Iterable[End]) -> End:
    """Add lower ends, or upper ends: infinities of both signs never meet."""
    result = ZERO
    for end in ends:
        if type(end) is float:
            return end
        result += end
    return result


def times(a: End, b: End) -> End:
    """Multiply two ends. Zero times infinity is zero, since an interval holds finite numbers only."""
    if type(a) is float or type(b) is float:
        return ZERO if a == 0 or b == 0 else INF if (a > 0) == (b > 0) else -INF
    return a * b


def scale(interval: Interval, factor: Rational) -> Interval:
    low, high = times(interval[0], factor), times(interval[1], factor)
    return (low, high) if factor >= 0 else (high, low)


def product(a: Interval, b: Interval) -> Interval:
    if a[0] >= 0 and b[0] >= 0:
        return outward((times(a[0], b[0]), times(a[1], b[1])))
    ends = [x * y for x in a for y in b] if bounded(a) and bounded(b) else [times(x, y) for x in a for y in b]
    return outward((min(ends), max(ends)))


def absolute(interval: Interval) -> Interval:
    low, high = interval
    return max(low, -high, ZERO), max(-low, high)


def power(interval: Interval, exponent: int) -> Interval:
    if exponent == 1:
        return interval
    low, high = interval if exponent % 2 else absolute(interval)
    return outward((low**exponent, high**exponent))


def reciprocal(interval: Interval) -> Interval:
    """The interval must exclude zero."""
    low, high = (1 / end if finite(end) else ZERO for end in interval)
    return outward((high, low))


def root(value: End, order: int) -> Interval:
    """Enclose the root of an end at or above zero, exactly if it is rational."""
    return root_between(value, order, _ROOT_BITS) if finite(value) else (value, value)


def monomial_range(key: int, box: Box) -> Interval:
    result = None
    for index, exponent in factors(key):
        factor = box[index] if exponent == 1 else power(box[index], exponent)
        result = factor if result is None else product(result, factor)
    return result or (ONE, ONE)


def term_floor(key: int, coefficient: Rational, box: Box) -> End:
    return times(monomial_range(key, box)[coefficient < 0], coefficient)


def enclose(terms: Terms, box: Box) -> Interval:
    """Return an interval that holds every value on the box, term by term."""
    parts = [scale(monomial_range(key, box), value) for key, value in terms.items()]
    return total(low for low, _ in parts), total(high for _, high in parts)


def float_ends(interval: Interval) -> tuple[float, float]:
    """Round outward. An open end stays infinite."""
    low, high = interval
    return float_below(low) if finite(low) else low, float_above(high) if finite(high) else high


def hull(boxes: Sequence[Box]) -> Box:
    return {k: (min(box[k][0] for box in boxes), max(box[k][1] for box in boxes)) for k in boxes[0]}


def nearest_to(value: Rational, interval: Interval) -> Rational:
    return min(max(value, interval[0]), interval[1])
