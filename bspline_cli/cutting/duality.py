"""Bounds from any multipliers of a linear program, safe under rounding (Neumaier and Shcherbina)."""

import math
from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.interval import HUGE, TINY, FloatArray, gamma, round_up
from bspline_cli.cutting.rows import Bounds, Rows

LEAST_MULTIPLIER = 1e-100  # a smaller one is taken for 0


@dataclass(frozen=True)
class DualBound:
    """Within the bounds and on the rows, cost . x is at least `value` plus `slopes` times the distances to the bounds.

    `slopes` has the shape of the bounds, and is not negative.
    """

    value: float
    slopes: FloatArray

    def tightened(self, bounds: Bounds, cutoff: float) -> Bounds:
        """Return bounds on the points whose cost is at or below the cutoff, given those that the bound was made on."""
        if not -math.inf < self.value <= cutoff < math.inf:
            return bounds
        room = (cutoff - self.value) / self.slopes * (1 + gamma(0)) + TINY
        return np.fmin(bounds, round_up(room - bounds)[::-1])


def dual_bound(cost: FloatArray, rows: Rows, multipliers: FloatArray, bounds: Bounds) -> DualBound:
    """A positive multiplier presses on its row's lower side. The costs, like the rows, may be off by a rounding."""
    sides = np.where(multipliers > 0, rows.lower, rows.upper)
    used = (np.abs(multipliers) > LEAST_MULTIPLIER) & np.isfinite(sides * multipliers)
    pressure = multipliers[used] * sides[used]
    entries = used.repeat(rows.lengths).nonzero()[0]
    columns, size = rows.columns[entries], len(cost)
    products = rows.values[entries] * multipliers[rows.owner[entries]]
    reduced = cost - np.bincount(columns, products, size)
    counts = np.bincount(columns, minlength=size)
    error = gamma(counts + 2) * (np.abs(cost) + np.bincount(columns, np.abs(products), size)) + TINY * counts
    # The margin of `gamma` covers the roundings in these terms too.
    ends = bounds * [[-1.0], [1.0]]
    terms = ((reduced - error * np.sign(ends)) * ends).min(axis=0)
    terms = np.concatenate([terms[error != 0], pressure - gamma(0) * np.abs(pressure)])
    slopes = np.maximum(np.array([reduced, -reduced]) - error, 0.0)
    if not np.abs(terms).sum() < HUGE:
        return DualBound(-math.inf, slopes)
    total = math.fsum(terms.tolist())
    return DualBound(total - gamma(0) * abs(total) - TINY, slopes)
