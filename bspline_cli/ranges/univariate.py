"""One variable: where a polynomial can be at or below zero, and how low it can go."""

from typing import TypeAlias

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.terms import ZERO
from bspline_cli.ranges.intervals import INF, End, Interval, above, finite, root

Powers: TypeAlias = dict[int, Rational]  # the coefficient of each power; none is zero

# Pieces tried at each end of an interval. A root bound is within a small factor of the roots, so a few are enough.
_SHAVINGS = 12
# Pieces on which a polynomial of mixed signs is bounded term by term. On one, its terms' extremes lie too far apart.
_PIECES = 8


def mirrored(powers: Powers) -> Powers:
    return {degree: -value if degree % 2 else value for degree, value in powers.items()}


def halves(interval: Interval) -> list[tuple[int, Interval]]:
    """Return the sign and the range of |x| for each side of zero that the interval reaches."""
    low, high = interval
    sides = [(1, (max(low, ZERO), high))] if high >= 0 else []
    return [*sides, (-1, (max(-high, ZERO), -low))] if low < 0 else sides


def sublevel(powers: Powers, half: Interval) -> Interval | None:
    """Return an interval that holds each t of `half` with q(t) <= 0, or None if there is none. Here t >= 0."""
    low, high = half
    degree = max(powers, default=0)
    constant = powers.get(0, ZERO)
    if degree == 0:
        return half if constant <= 0 else None
    lead = powers[degree]
    if len(powers.keys() - {0}) == 1:
        edge = -constant / lead
        if lead > 0:
            high = min(high, root(edge, degree)[1]) if edge >= 0 else -INF
        elif edge > 0:
            low = max(low, root(edge, degree)[0])
        return (low, high) if low <= high else None
    if lead > 0:
        high = min(high, above(_root_bound(powers)))
    if low > high:
        return None
    return _shave(powers, low, high) if finite(high) else (low, high)


def least(powers: Powers, interval: Interval) -> End:
    """Return an end at or below the polynomial's least value on the interval."""
    return min(_least_on_half(powers if sign > 0 else mirrored(powers), half) for sign, half in halves(interval))


def _least_on_half(powers: Powers, half: Interval) -> End:
    low, high = half
    degree = max(powers, default=0)
    if degree == 0:
        return powers.get(0, ZERO)
    if not finite(high):
        if powers[degree] < 0:
            return -INF
        # Past the last root of the derivative, the polynomial only rises.
        high = max(low, _root_bound({power - 1: power * value for power, value in powers.items() if power}))
    if degree <= 2:
        vertex = -powers.get(1, ZERO) / (2 * powers[2]) if degree == 2 else low
        return min(_value(powers, t) for t in (low, high, min(max(vertex, low), high)))
    if len({value > 0 for power, value in powers.items() if power}) == 1:
        return _floor(powers, low, high)
    step = (high - low) / _PIECES
    return min(_floor(powers, low + piece * step, low + (piece + 1) * step) for piece in range(_PIECES))


def _root_bound(powers: Powers) -> Rational:
    """Return a number past which the polynomial is positive, given that its leading coefficient is (Kioustelidis)."""
    degree = max(powers)
    lead = powers[degree]
    ratios = (root(-value / lead, degree - power)[1] for power, value in powers.items() if value < 0)
    return 2 * max(ratios, default=ZERO)


def _value(powers: Powers, t: Rational) -> Rational:
    return sum((value * t**power for power, value in powers.items()), ZERO)


def _floor(powers: Powers, low: Rational, high: Rational) -> Rational:
    """For t >= 0 each term is monotone, so it is least at one end."""
    least = ZERO
    for power, value in powers.items():
        if power:
            end = low if value > ZERO else high
            value *= end if power == 1 else end**power
        least += value
    return least


def _shave(powers: Powers, low: Rational, high: Rational) -> Interval | None:
    if _floor(powers, low, high) > 0:
        return None
    up = down = (high - low) / 2
    for _ in range(_SHAVINGS):
        if high - down > low and _floor(powers, high - down, high) > 0:
            high -= down
        else:
            down /= 2
        if low + up < high and _floor(powers, low, low + up) > 0:
            low += up
        else:
            up /= 2
    return low, high
