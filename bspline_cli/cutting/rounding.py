"""Mixed-integer rounding of combinations of rows, safe under floating-point rounding. From a tableau they are Gomory's.

A combination y'(A x - r) = 0 holds for any y, where r stands for the rows' values, which lie between their sides. So
x and r are treated alike, and each is measured from its nearer bound. Every error is charged to the cut's side.
"""

import numpy as np

from bspline_cli.bspline.interval import TINY, BoolArray, FloatArray, gamma
from bspline_cli.cutting.rows import Bounds, Rows

LEAST_FRACTION = 0.02  # of a combination's side, from a whole number. A nearer one gives a steep cut that gains little
LARGEST_SIDE = 1e9  # of a combination. A larger one has too few digits after the point
NEGLIGIBLE_SHARE = 1e-7  # of a cut's largest coefficient. A smaller term is replaced by its bound
ZERO_MULTIPLIER = 1e-11  # of the largest


def rounding_cuts(rows: Rows, multipliers: FloatArray, bounds: Bounds, integer: BoolArray, point: FloatArray) -> Rows:
    """Return cuts that hold at each point within the bounds that meets the rows, and is whole where it must be.

    `multipliers` has a row for each combination. The point only chooses the bounds that are measured from.
    """
    weighted = np.abs(multipliers) * rows.norms
    multipliers = np.where(weighted > ZERO_MULTIPLIER * weighted.max(axis=1, keepdims=True), multipliers, 0.0)
    used = multipliers.any(axis=0)
    (rows, whole), multipliers = rows.where(used).literal(bounds, integer), multipliers[:, used]
    columns, places = np.unique(rows.columns, return_inverse=True)
    matrix, count = np.zeros((len(rows), len(columns))), len(columns)
    np.add.at(matrix, (rows.owner, places), rows.values)
    rounding = gamma(len(rows) + count + 4)
    sizes = bounds.max(axis=0)
    row_sizes = rows.sizes(sizes) * (1 + rounding) + TINY

    lower, upper = np.concatenate([-bounds[0, columns], rows.lower]), np.concatenate([bounds[1, columns], rows.upper])
    at, reach = np.concatenate([point[columns], rows.at(point)]), np.concatenate([sizes[columns], row_sizes])
    from_upper = upper - at < at - lower
    ends, signs = np.where(from_upper, upper, lower), np.where(from_upper, -1.0, 1.0)
    is_whole = np.concatenate([integer[columns], whole]) & (ends == np.rint(ends))
    reach = reach + np.abs(ends)  # of the distance z = sign (x - end), which is never negative

    # weights . z <= side
    combined = np.concatenate([multipliers @ matrix, -multipliers], axis=1)
    side = rounding * (np.abs(multipliers) @ row_sizes + 2 * (np.abs(combined) @ np.abs(ends))) + TINY - combined @ ends
    weights, fraction = combined * signs, (side - np.floor(side))[:, None]
    own = np.maximum(weights - np.floor(weights) - fraction, 0.0) / (1 - fraction)
    rounded = np.where(is_whole, np.floor(weights) + own, np.minimum(weights, 0.0) / (1 - fraction))
    # A fraction may be off by a rounding of 1, and is divided by up to 1 / LEAST_FRACTION, twice.
    doubt = gamma(4) * (np.abs(rounded) + is_whole * (weights != 0)) / LEAST_FRACTION**2

    rounded *= signs
    cuts = rounded[:, :count] + rounded[:, count:] @ matrix
    error = doubt @ reach + 2 * rounding * (np.abs(rounded) @ reach + np.abs(side) + 1) + TINY
    negligible = np.abs(cuts) < NEGLIGIBLE_SHARE * np.abs(cuts).max(axis=1, keepdims=True, initial=0.0)
    dropped = np.where(negligible, cuts, 0.0)
    least = np.minimum(dropped * lower[:count], dropped * upper[:count]).sum(axis=1)
    sides = np.floor(side) + rounded @ ends - least + 2 * error

    is_usable = (np.abs(fraction[:, 0] - 0.5) <= 0.5 - LEAST_FRACTION) & (np.abs(side) < LARGEST_SIDE)
    is_usable &= np.isfinite(sides + cuts.sum(axis=1))
    owner, places = (cuts := (cuts - dropped)[is_usable]).nonzero()
    return Rows.listed(owner, columns[places], cuts[owner, places], sides[is_usable])
