"""Narrow boxes round all the real roots of a square system, which are complete because its complex roots are."""

import numpy as np

from bspline_cli.bspline.interval import FloatArray
from bspline_cli.contract.krawczyk import Equations, isolate
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.terms import ONE, Terms, add_product, constant, factors, scaled, symbol
from bspline_cli.roots.counted.homotopy import Array
from bspline_cli.solutions.clusters import components

_RADIUS, _NOISE = 1e-11, 1e-15  # of a coordinate, and of the largest: the box in which a proof starts
_PROVED_AT_ONCE = 64


def real_roots(rows: list[Terms], guesses: Array, most: int) -> tuple[FloatArray, FloatArray] | None:
    """Return corners (variables, boxes) of boxes that hold every real root, or None if that is not proved.

    With `most` isolated complex roots the system must have no other. So it is enough to prove a root in each of that
    many boxes that do not meet.
    """
    size = len(rows)
    lower, upper = _proved(rows, guesses)
    # The conjugate of a root is one too, which makes up for most paths that were lost.
    lower, upper = (np.hstack([a, np.vstack([a[:size], -b[size:]])]) for a, b in ((lower, upper), (upper, lower)))
    label = components(lower, upper)
    if len(first := np.unique(label, return_index=True)[1]) != most:
        return None
    lower, upper = lower[:, first], upper[:, first]
    may_be_real = ((lower[size:] <= 0) & (upper[size:] >= 0)).all(axis=0)
    return lower[:size, may_be_real], upper[:size, may_be_real]


def _proved(rows: list[Terms], guesses: Array) -> tuple[FloatArray, FloatArray]:
    """Return boxes, in the real and then the imaginary parts, that each hold a simple root."""
    size, parts = len(rows), np.hstack([guesses.real, guesses.imag]).T
    equations = Equations.vanishing([part for row in rows for part in _in_parts(row, size)], 2 * size)
    sizes = np.tile(np.abs(guesses), 2).T
    radius = _RADIUS * sizes + _NOISE * sizes.max(axis=0)
    boxes = [np.zeros((2, 2 * size, 0))]
    for some in (slice(at, at + _PROVED_AT_ONCE) for at in range(0, len(guesses), _PROVED_AT_ONCE)):
        poll()
        lower, upper = parts[:, some] - radius[:, some], parts[:, some] + radius[:, some]
        found = isolate(equations, np.arange(2 * size), lower, upper, radius[:, some], tightenings=0)
        boxes.append(np.array([found.lower, found.upper])[:, :, found.proved])
    lower, upper = np.concatenate(boxes, axis=2)
    return lower, upper


def _in_parts(row: Terms, size: int) -> tuple[Terms, Terms]:
    """Return the real and the imaginary part, where unknown k is variable k plus i times variable size + k."""
    real: Terms = {}
    imaginary: Terms = {}
    for key, value in row.items():
        re, im = constant(value), Terms()
        for k in (k for k, exponent in factors(key) for _ in range(exponent)):
            x, y = symbol(k), symbol(size + k)
            re, im = (
                add_product(add_product({}, re, x), im, scaled(y, -ONE)),
                add_product(add_product({}, re, y), im, x),
            )
        real, imaginary = real | re, imaginary | im  # no two terms share a monomial in the parts
    return real, imaginary
