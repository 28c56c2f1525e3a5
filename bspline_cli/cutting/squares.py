"""Convex quadratic forms as sums of squares, which tangents bound far better than they could the products."""

import numpy as np

from bspline_cli.bspline.interval import TINY, FloatArray, gamma
from bspline_cli.cutting.rows import is_in_range
from bspline_cli.problem.exact import nearest_float, rational
from bspline_cli.problem.terms import Terms, degree, factors, monomial

LARGEST_BLOCK = 300  # variables. The squares' rows are dense
FLAT = 1e-12  # of the largest eigenvalue. One that is smaller in size is rounding, and goes into the remainder
NEGLIGIBLE_ENTRY = 1e-13  # of an eigenvector, likewise


class Squares:
    """Each linear form is a new symbol, from `first` on, and `forms` says what each stands for."""

    def __init__(self, first: int) -> None:
        self._first = first
        self.forms: list[Terms] = []
        self._known: dict[bytes, int] = {}

    def below(self, terms: Terms) -> Terms:
        """Return a polynomial that is below this one by rounding at most; this very one if no block is convex."""
        result = terms
        for block in _blocks(terms):
            if (squares := self._of_block(block, terms)) is not None:
                result = {key: value for key, value in result.items() if key not in block} | squares
        return result

    def _of_block(self, keys: dict[int, tuple[int, int]], terms: Terms) -> Terms | None:
        symbols = sorted({symbol for pair in keys.values() for symbol in pair})
        if len(symbols) > LARGEST_BLOCK or not all(terms.get(monomial(symbol, 2), 0) > 0 for symbol in symbols):
            return None
        values = np.array([nearest_float(terms[key]) for key in keys])
        if not is_in_range(values).all():
            return None
        left, right = np.searchsorted(symbols, np.array([*keys.values()])).T
        matrix = np.zeros((len(symbols), len(symbols)))
        matrix[left, right] = 0.5 * values
        if (found := factored(matrix + matrix.T)) is None:
            return None
        forms, weights, remainder = found
        squares = {monomial(symbol, 2): -rational(own) for symbol, own in zip(symbols, remainder.tolist(), strict=True)}
        for form, weight in zip(forms, weights.tolist(), strict=True):
            key = monomial(self._symbol(symbols, form), 2)
            squares[key] = squares.get(key, 0) + rational(weight)
        return squares

    def _symbol(self, symbols: list[int], form: FloatArray) -> int:
        if (name := np.array(symbols).tobytes() + form.tobytes()) not in self._known:
            self._known[name] = self._first + len(self.forms)
            pairs = zip(symbols, form.tolist(), strict=True)
            self.forms.append({monomial(symbol): rational(value) for symbol, value in pairs if value})
        return self._known[name]


def factored(matrix: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray] | None:
    """Return F, w > 0 and d with x'Qx >= sum(w (F x)^2) - sum(d x^2), or None if Q does not seem convex.

    That holds for each symmetric Q whose entries are within a rounding of the matrix's. Its diagonal is positive.
    """
    scale = np.sqrt(matrix.diagonal())
    weights, vectors = np.linalg.eigh(matrix / scale / scale[:, None])
    if not weights[0] > -FLAT * weights[-1]:
        return None
    kept = weights > FLAT * weights[-1]
    weights, forms = weights[kept], np.where(np.abs(vectors) > NEGLIGIBLE_ENTRY, vectors, 0.0).T[kept] * scale
    sizes = np.abs(matrix) + (np.abs(forms).T * weights) @ np.abs(forms)
    misfit = np.abs(matrix - (forms.T * weights) @ forms) + gamma(len(weights) + 2) * sizes + TINY
    # 2 |x[i] x[j]| <= x[i]^2 s[i] / s[j] + x[j]^2 s[j] / s[i], for any positive s.
    remainder = np.maximum(misfit, misfit.T) @ (1 / scale) * scale * (1 + gamma(len(scale) + 2))
    return forms, weights, remainder


def _blocks(terms: Terms) -> list[dict[int, tuple[int, int]]]:
    """Return the quadratic monomials, with their symbols, in the groups that products of two symbols connect."""
    pairs = {key: (factors(key)[0][0], factors(key)[-1][0]) for key in terms if degree(key) == 2}
    group: dict[int, list[int]] = {}
    for left, right in pairs.values():
        if left != right:
            first, second = sorted((group.setdefault(left, [left]), group.setdefault(right, [right])), key=len)
            if first is not second:
                second += first
                group.update(dict.fromkeys(first, second))
    blocks: dict[int, dict[int, tuple[int, int]]] = {}
    for key, pair in pairs.items():
        if pair[0] in group:
            blocks.setdefault(group[pair[0]][0], {})[key] = pair
    return list(blocks.values())
