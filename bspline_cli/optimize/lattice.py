"""Small integer programs: the values at all the box's integer points, by one matrix product along each axis.

For variables with two values this is the B-spline patch itself, whose entries are then the polynomial's values.
"""

from math import prod

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import TINY, FloatArray, IntArray, gamma
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.batch import NO_CUTOFF
from bspline_cli.optimize.primal import PrimalSearch
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.terms import Terms, factors

MOST_POINTS = 2**22
MOST_SURVIVORS = 4096
MOST_AXES = 30  # older NumPy takes 32
BLOCK_ENTRIES = 256  # of the matrix for several axes at once. A sum along it has no more terms than this
LARGEST = 1e15  # coordinate, so that every point is a float
POINT_BYTES = 64  # the values, and the temporaries of one row
ENTRIES_PER_POINT, SPARE_ENTRIES = 4, 1000  # high degrees on few values make the coefficients outgrow the lattice
# The work allowed, in array entries: about what a short search would take, which grows with the number of terms.
BASE_WORK, WORK_PER_TERM = 2_000_000, 250_000


def lattice_boxes(model: Model, primal: PrimalSearch, flags: int, memory: float) -> Boxes | None:
    """Return the integer points that may be minimizers, each as a box; None if the lattice is too large for that."""
    if not model.integer.all() or model.size > MOST_AXES or model.may_overflow or model.program.links:
        return None
    if max(-model.lower.min(), model.upper.max()) > LARGEST:
        return None
    counts = [int(count) for count in model.upper - model.lower + 1]
    points, terms = prod(counts), sum(len(row.terms) for row in model.rows)
    work = points * (2 * len(model.rows) + model.size / 2)
    if points > min(MOST_POINTS, memory / POINT_BYTES) or work > BASE_WORK + WORK_PER_TERM * terms:
        return None
    degrees = model.expansion.monomials.exponents.max(axis=0).tolist()
    entries = prod(max(degree + 1, count) for degree, count in zip(degrees, counts, strict=True))
    if entries > min(ENTRIES_PER_POINT * points + SPARE_ENTRIES, MOST_POINTS):
        return None

    sizes = np.maximum(np.maximum(-model.lower, model.upper), 1.0)[:, None]
    errors = (
        gamma(2 * sum(degrees) + (2 + BLOCK_ENTRIES) * model.size + 4) * model.expansion.magnitudes(sizes)[:, 0] + TINY
    )
    values = np.broadcast_to(_values(model.rows[0].terms, model.lower, counts), counts).copy()
    for index, row in enumerate(model.rows[1:], start=1):
        own = _values(row.terms, model.lower, counts)
        broken = (own > model.row_upper[index] + errors[index]) | (own < model.row_lower[index] - errors[index])
        np.copyto(values, np.inf, where=broken)
    values = values.ravel()

    def coordinates(which: IntArray) -> FloatArray:
        return np.array(np.unravel_index(which, counts)) + model.lower[:, None]

    if np.isfinite(values[best := np.array([values.argmin()])]):
        primal.offer(coordinates(best)[:, 0])
    cutoff = min(model.level(primal.incumbent.cutoff()), NO_CUTOFF)
    which = (values <= cutoff + 2 * errors[0]).nonzero()[0]
    if len(which) > MOST_SURVIVORS:
        return None
    boxes = Boxes.new(coordinates(which), coordinates(which), flags)
    boxes.bound[:] = values[which] - errors[0]
    return boxes


def _values(terms: Terms, lower: FloatArray, counts: list[int]) -> FloatArray:
    """Return the values on the lattice. An axis on which they do not depend has length 1."""
    exponents = np.zeros((len(counts), len(terms)), dtype=np.intp)
    for index, key in enumerate(terms):
        for variable, power in factors(key):
            exponents[variable, index] = power
    values = np.zeros(exponents.max(axis=1, initial=0) + 1)
    values[tuple(exponents)] = [nearest_float(value) for value in terms.values()]
    # Working on the first axis and then moving it last keeps every product one large matrix product.
    shape = [count if length > 1 else 1 for count, length in zip(counts, values.shape, strict=True)]
    blocks = [np.ones((1, 1))]
    for start, count, length in zip(lower, shape, values.shape, strict=True):
        powers = np.vander(start + np.arange(count), length, increasing=True)
        # Short axes are taken together, since a thin product costs a whole pass. Powers of 0 and 1 multiply exactly.
        if np.abs(powers).max() <= 1 and blocks[-1].size * powers.size <= BLOCK_ENTRIES:
            blocks[-1] = np.kron(blocks[-1], powers)
        else:
            blocks.append(powers)
    for block in blocks:
        values = values.reshape(block.shape[1], -1).T @ block.T
    return values.reshape(shape)
