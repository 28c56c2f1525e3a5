"""Outward rounding for arrays, in the default rounding mode.

Throughout the engine NaN means "unknown". So a box is dropped or shrunk only by a comparison that NaN fails, and
bounds are joined with `fmin` and `fmax`, which pass over it.
"""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the element type in most arithmetic, so these names inform the reader more than the checker.
FloatArray: TypeAlias = NDArray[np.float64] | Any
IntArray: TypeAlias = NDArray[np.intp] | Any
BoolArray: TypeAlias = NDArray[np.bool_] | Any

UNIT = 2.0**-53  # the relative error of one rounding
TINY = 2.0**-1000  # covers the underflow of 2^70 operations, and is itself a normal number
NEGLIGIBLE = 1e-300  # stands in for 0 in a divisor, where 0 / 0 would give NaN, and in a weight that must stay positive
NEAR_UNDERFLOW = 1e-290  # a width or an error below this is mostly TINY, and no longer scales with the box
HUGE = 1e300  # a derived bound is clipped to this, since an overflowed one would claim too much
SAFE_DIVISOR = 1e-200  # between this and its reciprocal, a coefficient can be divided by without overflow
LEAST_COEFFICIENT = 2.0**-300  # a smaller one counts as this in error bounds, which `underflow_floor` relies on
MANY_VALUES = 500  # past this, six passes over the bits are quicker than one of `nextafter`
POW_MARGIN = 2e-13  # x ** (1 / k) errs by up to 710 roundings, through 1 / k; a closer guess would not be confirmed


def gamma(roundings: Any) -> Any:
    """Return a bound on the relative error of so many roundings in a row, such as a dot product of that length.

    It holds for any order of summation, so BLAS stays usable. The margin covers the second-order terms and the few
    roundings made in applying the bound itself.
    """
    return (roundings + 4) * (1.01 * UNIT)


def round_down(values: FloatArray) -> FloatArray:
    """Return numbers at or below the exact results of the one operation that gave `values`."""
    return -_next_above(-values) if getattr(values, "size", 1) > MANY_VALUES else np.nextafter(values, -np.inf)


def round_up(values: FloatArray) -> FloatArray:
    return _next_above(values) if getattr(values, "size", 1) > MANY_VALUES else np.nextafter(values, np.inf)


def _next_above(values: FloatArray) -> FloatArray:
    """Floats of one sign are in the order of their bits. Adding 0 turns -0 into 0."""
    bits = np.minimum(values + 0.0, sys.float_info.max).view(np.int64)
    bits += (bits >> 63) | 1
    # The step can carry the bits of a NaN over into those of a number.
    return np.maximum(values, above := bits.view(np.float64), out=above)


def centre_radius(lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return c and r with [c - r, c + r] holding [lower, upper]; r is 0 where the two ends are equal."""
    centre = np.minimum(np.maximum(0.5 * lower + 0.5 * upper, lower), upper)
    return centre, np.maximum(upper - centre, centre - lower) * (1 + 4 * UNIT)


def underflow_floor(degree: int) -> float:
    """Return a magnitude whose products of up to `degree` factors stay far above underflow.

    With every factor's magnitude raised to this, the absolute error of an underflow is below the relative error
    allowed for, even after multiplying by a coefficient's magnitude (2^-300 or more) and summing 2^degree pieces.
    """
    return float(2.0 ** (1 - 700 / max(degree, 1)))


def power(base: FloatArray, exponent: IntArray) -> FloatArray:
    """Return base^exponent (exponent >= 2) with fewer than `exponent` roundings. `pow` gives no such promise."""
    square = base * base
    highest = _highest(exponent)
    if highest == 2:
        return square
    result = np.where(exponent & 1, base, 1.0)
    bit = 2
    while True:
        np.multiply(result, square, out=result, where=(exponent & bit) != 0)
        bit *= 2
        if bit > highest:
            return result
        square = square * square


def _highest(exponent: IntArray) -> int:
    """`argmax` costs a fraction of `max`, which goes through a general reduction."""
    return int(exponent.item(exponent.argmax()))


def root_above(values: FloatArray, exponent: IntArray) -> FloatArray:
    """Return numbers at or above the real roots, taken with the sign of `values`; infinity if one is not confirmed."""
    size = np.abs(values)
    positive = values > 0
    if _highest(exponent) == 2:
        return np.copysign(np.sqrt(size), values) * np.where(positive, 1 + 4 * UNIT, 1 - 4 * UNIT)
    normal = ~(size <= TINY)
    size = np.maximum(size, TINY)
    guess = size ** (1.0 / exponent) * np.where(positive, 1 + POW_MARGIN, 1 - POW_MARGIN)
    ratio = power(guess, exponent) / size
    confirmed = np.where(positive, ratio - 1, 1 - ratio) >= gamma(exponent)
    return np.where(positive | normal, np.where(confirmed, np.copysign(guess, values), np.inf), 0.0)


def multiply(a_low: FloatArray, a_high: FloatArray, b_low: FloatArray, b_high: FloatArray) -> tuple[FloatArray, ...]:
    """Return the ends of an interval product, each with one rounding still to be allowed for."""
    p, q, r, s = a_low * b_low, a_low * b_high, a_high * b_low, a_high * b_high
    return np.minimum(np.minimum(p, q), np.minimum(r, s)), np.maximum(np.maximum(p, q), np.maximum(r, s))
