"""Approximate roots of n polynomials in n complex unknowns, by a total-degree homotopy in floats. It only suggests."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from bspline_cli.bspline.interval import TINY, BoolArray, FloatArray, IntArray
from bspline_cli.bspline.monomials import Monomials
from bspline_cli.problem.terms import exponent_of, factors, monomial
from bspline_cli.ranges.elimination.effort import Effort
from bspline_cli.roots.counted.bezout import start_powers
from bspline_cli.roots.counted.discs import DiscTerms
from bspline_cli.solutions.clusters import components

Array: TypeAlias = NDArray[np.complex128]


class _Care(NamedTuple):
    error: float  # of a predicted point, beside each coordinate. With more, paths would cross over
    floor: float  # of the largest coordinate. A smaller one is followed only as closely as one of this size


_CARES = (_Care(0.25, 1e-10), _Care(2e-2, 1e-6), _Care(1e-3, 1e-12))  # each for the paths that the last left in doubt
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.005, 3.0, 1e-9  # in log t
_GROWTH, _SAFETY = 2.0, 0.7  # of a step: the most, and the share taken of what its error allows
_CONTRACTION = 0.1  # of the allowed error: the most that the second correction may be
_MOST_ROUNDS = 400
_LATE, _LAST = -4.0, -120.0  # log t from which a path may have arrived, and at which it is given up
_ARRIVED = 1e-3  # a path that moves less than this for each unit of log t is left to Newton's method
_LAST_CORRECTIONS, _CONVERGED, _COARSE_FLOOR = 4, 1e-8, 1e-4
_AT_INFINITY = 1e11
_FAR, _STRAY_SHARE = 1e3, 0.05  # paths lost so far out are taken to diverge, unless they are so few
_SAME, _NOISE = 1e-9, 1e-14  # of a coordinate, and of the largest. Two ends this near are one root
_BATCH = 2048  # paths
_EVALUATIONS = 2  # in a round
_CALLS, _ENTRY = 150_000, 6  # in units of effort: an evaluation's calls into NumPy, and each entry of its arrays
_ROUNDS_EXPECTED = 100
_LARGEST_SCALE = 300  # binary digits


class Homotopy:
    """(1 - t) f + t g from t = 1 to 0, where each row of g sets a power of one unknown to 1.

    It steps in log t, in which paths that part only near their ends are as smooth as any.
    """

    def __init__(self, rows: Sequence[DiscTerms], seed: int) -> None:
        self._size = size = len(rows)
        order, powers = zip(*start_powers(rows), strict=True)
        self._powers, self.paths = np.array(powers), math.prod(powers)
        self._exponents, targets = _scaled([rows[at] for at in order])
        self._turns = np.exp(2j * np.pi * np.random.default_rng(seed).random(size))
        # For each polynomial, its slopes and then its value.
        table = [own for terms in targets for own in (*(_slope(terms, k) for k in range(size)), terms)]
        lowered = [monomial(k, power - 1) for k, power in enumerate(powers)]
        self._monomials = Monomials(size, {*lowered, *(key for terms in table for key in terms)})
        self._lowered = np.array([self._monomials.number[key] for key in lowered])
        self._weights = np.array([[terms.get(key, 0) for terms in table] for key in self._monomials.keys], complex)
        self._cost = _ENTRY * (len(self._monomials) + (size + 1) ** 3 // 2) + self._weights.size // 4

    @property
    def expected_cost(self) -> int:
        return self.paths * _ROUNDS_EXPECTED * _EVALUATIONS * self._cost

    def ends(self, effort: Effort) -> Iterator[Array]:
        """Yield the distinct regular ends, (ends, unknowns), and again after each new try at the doubtful paths."""
        ends, is_root = np.zeros((self.paths, self._size), complex), np.zeros(self.paths, bool)
        again = np.arange(self.paths)
        for care in _CARES:
            for some in (again[at : at + _BATCH] for at in range(0, len(again), _BATCH)):
                ends[some], is_root[some] = self._followed(some, care, effort)
            label = _labels(ends[is_root])
            yield ends[is_root][np.unique(label, return_index=True)[1]] * np.exp2(self._exponents).astype(complex)
            is_far = ~is_root & (np.abs(ends).max(axis=1) > _FAR)
            is_doubtful = ~(is_root | (is_far & (is_far.mean() > _STRAY_SHARE)))
            is_doubtful[is_root] = np.bincount(label)[label] > 1
            if not len(again := is_doubtful.nonzero()[0]):
                return

    def share_arriving(self, sample: int, effort: Effort) -> float:
        """Return the share of a few paths that end at a regular root."""
        paths = np.random.default_rng(0).permutation(self.paths)[:sample]
        return float(self._followed(paths, _CARES[0], effort)[1].mean())

    def _followed(self, paths: IntArray, care: _Care, effort: Effort) -> tuple[Array, BoolArray]:
        """Return the paths' ends, and which of them are regular roots.

        Each step extrapolates the cubic through the last two points and their velocities, and corrects that twice.
        """
        digits = paths[:, None] // (self._powers.cumprod() // self._powers) % self._powers
        points = np.exp(2j * np.pi * digits / self._powers)
        ends, has_arrived, going = points.copy(), np.zeros(len(paths), bool), np.arange(len(paths))
        logs, steps = np.zeros(len(paths)), np.full(len(paths), _FIRST_STEP)
        velocity = self._moves(points, np.ones(len(paths)))[1]
        square, cube = np.zeros_like(points), np.zeros_like(points)
        for _ in range(_MOST_ROUNDS):
            effort.spend(_EVALUATIONS * (_CALLS + len(points) * self._cost))
            h, t = steps[:, None], np.exp(logs - steps)
            tried = points + h * (velocity + h * (square + h * cube))
            first = self._moves(tried, t)[0]
            second, new_velocity = self._moves(tried + first, t)
            tried += first + second
            scales = _scales(tried, care.floor)
            error = np.maximum(np.abs(first), np.abs(second) / _CONTRACTION) / scales
            error = np.nan_to_num(error.max(axis=1) / care.error, nan=np.inf)
            good = (error < 1).nonzero()[0]
            h, slope = h[good], (tried[good] - points[good]) / h[good]
            square[good] = (velocity[good] + 2 * new_velocity[good] - 3 * slope) / h
            cube[good] = (velocity[good] + new_velocity[good] - 2 * slope) / h**2
            points[good], velocity[good], logs[good] = tried[good], new_velocity[good], logs[good] - steps[good]
            steps = np.minimum(
                steps * np.clip(_SAFETY * (error + TINY) ** -0.25, 1 / _GROWTH**2, _GROWTH), _LONGEST_STEP
            )
            arrived = (error < 1) & (logs < _LATE) & (np.abs(velocity) < _ARRIVED * scales).all(axis=1)
            ends[going], has_arrived[going] = points, arrived
            on = ~arrived & (steps > _SHORTEST_STEP) & (logs > _LAST) & (np.abs(points).max(axis=1) < _AT_INFINITY)
            if not on.any():
                break
            if not on.all():
                going, logs, steps = going[on], logs[on], steps[on]
                points, velocity, square, cube = points[on], velocity[on], square[on], cube[on]
        roots = ends.copy()
        for _ in range(_LAST_CORRECTIONS):
            roots += (correction := self._moves(roots, np.zeros(len(ends)))[0])
        is_root = (np.abs(correction) <= _CONVERGED * _scales(roots, _COARSE_FLOOR)).all(axis=1)
        is_root &= has_arrived
        return np.where(is_root[:, None], roots, ends), is_root

    def _moves(self, points: Array, t: FloatArray) -> tuple[Array, Array]:
        """Return Newton's correction, and the path's velocity as log t falls."""
        size, own, share = self._size, np.arange(self._size), t[:, None]
        monomials = self._monomials.at_complex(points.T)
        table = (monomials.T @ self._weights).reshape(len(points), size, size + 1)
        lowered = monomials[self._lowered].T * self._turns
        target = table[:, :, size]
        pull = share * (lowered * points - self._turns - target)
        right = np.stack([-(target + pull), pull], axis=2)
        slopes = table[:, :, :size] * (1 - share[:, :, None])
        slopes[:, own, own] += share * self._powers * lowered
        try:
            moves = np.linalg.solve(slopes, right)
        except np.linalg.LinAlgError:
            moves = np.linalg.pinv(np.where(np.isfinite(slopes), slopes, 0)) @ right
        return moves[:, :, 0], moves[:, :, 1]


def _scales(points: Array, floor: float) -> FloatArray:
    sizes = np.abs(points)
    scales: FloatArray = sizes + floor * np.maximum(sizes.max(axis=1, keepdims=True), 1.0)
    return scales


def _labels(ends: Array) -> IntArray:
    """Give the same label to the ends that seem to be one root."""
    parts, radius = np.hstack([ends.real, ends.imag]).T, np.tile(_SAME * _scales(ends, _NOISE / _SAME), 2).T
    return components(parts - radius, parts + radius)


def _slope(terms: dict[int, complex], variable: int) -> dict[int, complex]:
    return {key - monomial(variable): c * power for key, c in terms.items() if (power := exponent_of(key, variable))}


def _scaled(rows: Sequence[DiscTerms]) -> tuple[NDArray[np.float64], list[dict[int, complex]]]:
    """Return the binary logarithm of a unit for each unknown that evens out the coefficients, and the rows in those."""
    size, lines, logarithms = len(rows), [], []
    for at, row in enumerate(rows):
        for key, disc in row.items():
            if disc.least:
                lines.append([exponent_of(key, k) for k in range(size)] + [k == at for k in range(size)])
                logarithms.append(float(gmpy2.log2(disc.size)))
    fit = np.linalg.lstsq(np.array(lines, float).reshape(-1, 2 * size), -np.array(logarithms))[0]
    exponents, scaled = np.clip(np.round(fit[:size]), -_LARGEST_SCALE, _LARGEST_SCALE), []
    for row in rows:
        own = {
            key: c.centre * gmpy2.exp2(sum(int(exponents[k]) * n for k, n in factors(key))) for key, c in row.items()
        }
        largest = max(map(abs, own.values())) or 1
        scaled.append({key: complex(value / largest) for key, value in own.items()})
    return exponents, scaled
