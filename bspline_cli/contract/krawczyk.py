"""Krawczyk's operator, and the test that rests on it. Proofs of roots, minimizers and feasible points use it.

It works in a box's own coordinates t, which run over [-1, 1]^n. Some variables are *free*: the equations are solved
for them. The others are parameters, and each claim holds for every value that those have in the box.
Its preconditioner is a dense inverse; `solutions/sparse/existence.py` has the form for large sparse systems.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.expansion import Centred, Expansion
from bspline_cli.bspline.interval import TINY, UNIT, BoolArray, FloatArray, IntArray, gamma, round_down, round_up
from bspline_cli.bspline.linked import expansion_of
from bspline_cli.bspline.model import Model
from bspline_cli.contract.linear import inverse
from bspline_cli.problem.links import Link
from bspline_cli.problem.terms import Terms

INFLATIONS = 6
INFLATION = 0.6  # of a side's width, added at each end
FLAT_SHARE = 0.01  # of the widest side's width, added to all: contraction flattens sides that the equations couple
ROUNDING_ROOM = 1e-11  # of |x|, so that the operator's own rounding fits inside a box that has no width
LEAST_RADIUS = 1e-100  # the same at x = 0
TIGHTENINGS = 12
CHUNK_ENTRIES = 2**22  # of the dense coefficients that are held at once


@dataclass(frozen=True)
class Equations:
    """Some polynomials of an expansion, each equal to a side, which is given to the nearest float."""

    expansion: Expansion
    rows: IntArray
    sides: FloatArray
    links: Sequence[Link] = ()

    @classmethod
    def of(cls, model: Model, rows: IntArray) -> "Equations":
        return cls(model.expansion, rows, model.sides[rows], model.program.links)

    @classmethod
    def vanishing(cls, polynomials: Sequence[Terms], variables: int, links: Sequence[Link] = ()) -> "Equations":
        count = len(polynomials)
        return cls(expansion_of(polynomials, variables, links), np.arange(count), np.zeros(count), links)

    def first(self, count: int) -> "Equations":
        return Equations(self.expansion, self.rows[:count], self.sides[:count], self.links)

    def linearized(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return roughly the residuals, (points, equations), and the Jacobians at points (variables, count)."""
        taylor = self.expansion.taylor(points)
        return taylor[self.rows].T - self.sides, self.expansion.gradients(taylor)[:, self.rows]


@dataclass(frozen=True)
class Isolation:
    """Where `proved`, the outer box holds the given one and has at most one zero, and that lies in the inner box.

    With as many equations as free variables the zero exists, and the Jacobian is regular on the whole outer box.
    Corners are (variables, boxes).
    """

    proved: BoolArray
    lower: FloatArray
    upper: FloatArray
    outer_lower: FloatArray
    outer_upper: FloatArray

    def __getitem__(self, boxes: IntArray) -> "Isolation":
        return Isolation(*(array[..., boxes] for array in vars(self).values()))


def operator(
    residual: FloatArray, columns: FloatArray, degrees: FloatArray, doubt: FloatArray, free: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Enclose g(t) = t - Y f(t) in the free coordinates, (free, boxes). Every zero of f is a fixed point of g.

    f is within `doubt` of `residual` plus `columns`, (boxes, equations, monomials), times monomials of the given
    `degrees`, the first of which are the t themselves. Row i of g's Jacobian sums in size to at most that of I - Y J
    plus each nonlinear coefficient of Y f times its degree. The enclosure is g(0) widened by this sum.
    """
    weights = inverse(columns[:, :, free])
    combined = weights @ columns
    combined[:, np.arange(len(free)), free] -= 1.0
    rounding = gamma(sum(columns.shape[1:]) + 4)
    doubt = doubt + rounding * (np.abs(columns) @ degrees + np.abs(residual))
    spread = (np.abs(combined) @ degrees + (np.abs(weights) @ doubt[:, :, None])[:, :, 0]) * (1 + rounding)
    middle = -(weights @ residual[:, :, None])[:, :, 0]
    spread += gamma(2) * (np.abs(middle) + spread) + TINY
    return (middle - spread).T, (middle + spread).T


def image(equations: Equations, centred: Centred, free: IntArray) -> tuple[BoolArray, FloatArray, FloatArray]:
    """Return where the operator maps the box strictly into itself, and its image, (free, boxes).

    There g is a contraction, so by Banach's theorem it has exactly one fixed point. `centred` must be smooth.
    """
    monomials = equations.expansion.monomials
    dense = equations.expansion.dense(centred.coefficients)[:, equations.rows]
    # The constant's error counts once, and the other coefficients' at most `degree` times.
    doubt = centred.error[equations.rows].T * monomials.degree + 2 * UNIT * np.abs(equations.sides) + TINY
    low, high = operator(dense[:, :, 0] - equations.sides, dense[:, :, 1:], monomials.degrees[1:] * 1.0, doubt, free)
    centre, radius = centred.centre[free], centred.radius[free]
    inside = ((low > -1) & (high < 1)).all(axis=0)
    return inside, round_down(centre + round_down(radius * low)), round_up(centre + round_up(radius * high))


def isolate(
    equations: Equations,
    free: IntArray,
    lower: FloatArray,
    upper: FloatArray,
    units: FloatArray,
    tightenings: int = TIGHTENINGS,
) -> Isolation:
    """Inflate each box until the test holds, which also serves a zero on a face; then tighten.

    `units` has a length for each variable, or for each side of each box, by which widths can be compared.
    """
    count = lower.shape[1]
    result = Isolation(np.full(count, not len(free)), lower.copy(), upper.copy(), lower.copy(), upper.copy())
    if 0 < len(free) <= len(equations.rows):
        step = max(1, CHUNK_ENTRIES // (equations.expansion.count * len(equations.expansion.monomials)))
        units = np.broadcast_to(units.T, lower.T.shape).T[free]
        for start in range(0, count, step):
            which = np.arange(start, min(start + step, count))
            _inflate(equations, free, result, which, units[:, which])
            _tighten(equations, free, result, which[result.proved[which]], tightenings)
    return result


def _inflate(equations: Equations, free: IntArray, result: Isolation, which: IntArray, unit: FloatArray) -> None:
    low, high = result.lower[free][:, which], result.upper[free][:, which]
    extra = FLAT_SHARE * np.nan_to_num((high - low) / unit, posinf=0.0).max(axis=0) * unit
    for _ in range(INFLATIONS):
        pad = INFLATION * (high - low) + ROUNDING_ROOM * np.maximum(-low, high) + LEAST_RADIUS + extra
        lower, upper = result.lower[:, which], result.upper[:, which]
        given_low, given_high = lower[free], upper[free]
        lower[free], upper[free] = low - pad, high + pad
        inside, low, high = image(equations, equations.expansion.on(lower, upper, smooth=True), free)
        inside &= ((low > lower[free]) & (high < upper[free])).all(axis=0)
        done = which[inside]
        result.proved[done] = True
        result.outer_lower[:, done], result.outer_upper[:, done] = lower[:, inside], upper[:, inside]
        result.lower[free[:, None], done], result.upper[free[:, None], done] = low[:, inside], high[:, inside]
        going = ~inside & np.isfinite(high - low).all(axis=0)
        if not going.any():
            return
        which, extra = which[going], 0.0
        low, high = np.minimum(low, given_low)[:, going], np.maximum(high, given_high)[:, going]


def _tighten(equations: Equations, free: IntArray, result: Isolation, which: IntArray, rounds: int) -> None:
    for _ in range(rounds):
        if not len(which):
            return
        lower, upper = result.lower[:, which], result.upper[:, which]
        _, low, high = image(equations, equations.expansion.on(lower, upper, smooth=True), free)
        low, high = np.fmax(lower[free], low), np.fmin(upper[free], high)
        result.lower[free[:, None], which], result.upper[free[:, None], which] = low, high
        # An empty result is possible only with spare equations, and then there is no zero.
        which = which[(high - low < 0.5 * (upper - lower)[free]).any(axis=0) & (low <= high).all(axis=0)]
