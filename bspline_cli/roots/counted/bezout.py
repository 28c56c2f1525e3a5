"""Bezout's bound on the isolated roots of n polynomials in n unknowns, with weights for the unknowns.

With positive whole weights w, putting y_k^w_k for x_k gives a system whose degrees are the weighted ones, and which has
prod(w) roots, with multiplicity, over each root. So there are at most prod(degrees) / prod(w) isolated roots, and if
there are that many, there is no other.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from bspline_cli.problem.terms import exponent_of, factors

_MOST_WEIGHT = 64


def bezout_number(rows: Sequence[Collection[int]]) -> int:
    return math.prod(power for _, power in start_powers(rows))


def start_powers(rows: Sequence[Collection[int]]) -> list[tuple[int, int]]:
    """Return for each unknown a row of its own, and the power of the unknown that has the row's weighted degree."""
    choices = filter(None, (_matched(rows, weights) for weights in ([1] * len(rows), _even_weights(rows))))
    return min(choices, key=lambda pairs: math.prod(power for _, power in pairs))


def _matched(rows: Sequence[Collection[int]], weights: Sequence[int]) -> list[tuple[int, int]] | None:
    degrees = {at: max(sum(weights[k] * n for k, n in factors(key)) for key in row) for at, row in enumerate(rows)}
    pairs = {}
    for unknown in sorted(range(len(rows)), key=lambda k: -weights[k]):
        if (row := next((at for at, degree in degrees.items() if not degree % weights[unknown]), None)) is None:
            return None
        pairs[unknown] = row, degrees.pop(row) // weights[unknown]
    return [pairs[unknown] for unknown in range(len(rows))]


def _even_weights(rows: Sequence[Collection[int]]) -> list[int]:
    """Suggest weights under which each row's terms have one degree, as they do where coefficients are matched."""
    size = len(rows)
    gram = np.zeros((size, size))
    for row in rows:
        exponents = np.array([[exponent_of(key, k) for k in range(size)] for key in row if key]).reshape(-1, size)
        differences = exponents - exponents[:1]
        gram += differences.T @ differences
    weights = np.abs(np.linalg.eigh(gram)[1][:, 0])
    return [round(weight) for weight in (weights / max(weights.min(), weights.max() / _MOST_WEIGHT)).clip(1).tolist()]
