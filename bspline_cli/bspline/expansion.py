"""The centred expansion: many polynomials on many boxes, each box mapped to [-1, 1]^n by x = c + r t.

The coefficient of t^k is r^k times the sum over terms a x^m of a C(m, k) c^(m - k). That is one fixed matrix times the
centres' monomials, scaled by the radii's. A *slot* is one (polynomial, monomial) pair that can be other than zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from bspline_cli.bspline.interval import (
    HUGE,
    LEAST_COEFFICIENT,
    TINY,
    FloatArray,
    IntArray,
    centre_radius,
    gamma,
    underflow_floor,
)
from bspline_cli.bspline.monomials import Monomials
from bspline_cli.bspline.sparse import Matrix
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.interrupts import poll, polled
from bspline_cli.problem.terms import Terms, divisor_count, divisors, factors, monomial

LONGEST_TERM = 4096  # divisors. A product of 30 variables has 2^30, so such a term is expanded to first order only
MOST_ENTRIES = 2_000_000  # of the matrix; past this the longest terms are cut to first order too
SMALL_MATRIX = 20_000  # entries up to which one product beats one for each degree


@dataclass(frozen=True)
class Centred:
    """On each box, polynomial p is within error[p] of the sum of its slots' coefficients times t^k."""

    centre: FloatArray  # (variables, boxes)
    radius: FloatArray
    coefficients: FloatArray  # (slots, boxes); the first slots are the polynomials' constants, in order
    error: FloatArray  # (polynomials, boxes): rounding, the tails of long terms, and the remainders of links
    noise: FloatArray  # the rounding alone. It also bounds the sum of the coefficients' errors
    magnitude: FloatArray  # the sum of the terms' sizes, which the rounding is proportional to
    # With links, (slots up to the linear ones, boxes): about how much of the error splitting each variable would mend.
    blame: FloatArray | None = None

    def __getitem__(self, boxes: IntArray) -> "Centred":
        return Centred(*(array.take(boxes, axis=1) for array in vars(self).values() if array is not None))

    @property
    def remainder(self) -> FloatArray:
        """The part of the error that links cause, and that smaller boxes would not have, (boxes, polynomials)."""
        return 0.0 if self.blame is None else np.fmin(self.error - self.noise, HUGE).T


class Expansion:
    """Fixed polynomials, ready to be expanded."""

    work = 0  # array entries for each box, besides those that the slots account for

    def __init__(self, polynomials: Sequence[Terms], variables: int) -> None:
        self.count = count = len(polynomials)
        self.variables = variables
        keys = list(chain.from_iterable(polynomials))
        pieces, long_terms = _pieces(keys)
        parts = list(chain.from_iterable(ks for ks, _ in pieces.values()))
        # The divisors of a monomial, taken in reverse, are their own cofactors.
        cofactors = list(
            chain.from_iterable([m - k for k in ks] if m in long_terms else ks[::-1] for m, (ks, _) in pieces.items())
        )
        self.monomials = Monomials(variables, set(cofactors))
        number = self.monomials.number
        lengths = np.array([len(polynomial) for polynomial in polynomials], dtype=np.intp)
        owner = np.arange(count).repeat(lengths)
        column = np.array([number[key] for key in keys], dtype=np.intp)
        value = np.array([nearest_float(c) for polynomial in polynomials for c in polled(polynomial.values())])
        self._values = Matrix(count, owner, column, value)
        self._sizes = Matrix(count, owner, column, np.maximum(np.abs(value), LEAST_COEFFICIENT))
        self._floor = underflow_floor(self.monomials.degree)
        self._gamma = gamma(lengths + self.monomials.degree + 2)[:, None]

        # Each distinct monomial is expanded once, and its pieces are then repeated for the terms that have it.
        kept, rest = (np.fromiter(map(number.__getitem__, own), np.intp, len(own)) for own in (parts, cofactors))
        binomial = np.fromiter(chain.from_iterable(ws for _, ws in pieces.values()), float, len(parts))
        poll()
        sizes = np.array([len(ks) for ks, _ in pieces.values()], dtype=np.intp)
        position = {key: index for index, key in enumerate(pieces)}
        which = np.array([position[key] for key in keys], dtype=np.intp)
        repeats = sizes[which]
        term = np.arange(len(keys)).repeat(repeats)
        piece = np.arange(len(term)) + (sizes.cumsum()[which] - repeats.cumsum())[term]
        codes = kept[piece] * count + owner[term]
        slots = np.concatenate([np.arange(count), codes])
        slots.sort()
        slots = slots[np.concatenate([[True], slots[1:] != slots[:-1]])] if count else slots
        self.slot_monomial, self.slot_polynomial = np.divmod(slots, max(count, 1))
        entries = slots.searchsorted(codes), rest[piece], value[term] * binomial[piece]

        slot_degrees = self.monomials.degrees[self.slot_monomial]
        self.linear_end, self.quadratic_end = map(int, slot_degrees.searchsorted([2, 3]))
        cuts = [0, len(slots)]
        if len(slots) * len(self.monomials) > SMALL_MATRIX:
            # A slot of high degree needs only the centre's monomials of low degree.
            cuts = sorted({*cuts, *slot_degrees.searchsorted(np.arange(1, 9)).tolist()})
        self._blocks = [(slice(a, b), _rows(entries, a, b)) for a, b in pairwise(cuts)]

        self._tail = None
        if long_terms:
            cut = np.array([key in long_terms for key in keys])
            heads = cut[term]
            self._tail = (
                Matrix(count, owner[cut], column[cut], np.abs(value[cut])),
                Matrix(len(slots), entries[0][heads], entries[1][heads], np.abs(entries[2][heads])),
            )

    def __len__(self) -> int:
        return len(self.slot_monomial)

    @property
    def is_whole(self) -> bool:
        """Whether no term was cut, so that `error` is rounding alone and derivatives can be read off the slots."""
        return self._tail is None

    @cached_property
    def by_polynomial(self) -> Matrix:
        """Sums each polynomial's slots other than its constant."""
        return Matrix(self.count, self.slot_polynomial[self.count :], np.arange(self.count, len(self)))

    @cached_property
    def by_monomial(self) -> Matrix:
        """Sums each monomial's slots."""
        return Matrix(len(self.monomials), self.slot_monomial, np.arange(len(self)))

    @cached_property
    def quadratic(self) -> tuple[slice, IntArray, IntArray, IntArray]:
        """The slots of degree 2, and each one's polynomial and two variables."""
        slots = slice(self.linear_end, self.quadratic_end)
        left, right = (side[self.slot_monomial[slots] - self.variables - 1] for side in self.monomials.pairs)
        return slots, self.slot_polynomial[slots], left, right

    def on(self, lower: FloatArray, upper: FloatArray, smooth: bool = False) -> Centred:
        """Expand on boxes of shape (variables, boxes).

        With `smooth`, the degree times the error also bounds the sum of the sizes of the error's derivatives in t. For
        polynomials alone it always does.

        The pieces of a term sum in size to |a| (|c| + r)^m, and each has been through a bounded number of roundings.
        """
        centre, radius = centre_radius(lower, upper)
        stacked = np.empty((self.variables, 3, lower.shape[1]))
        stacked[:, 0], stacked[:, 1] = centre, radius
        np.maximum(np.abs(centre) + radius, self._floor, out=stacked[:, 2])
        values = self.monomials(stacked)
        scales = values[self.slot_monomial, 1]
        coefficients = self._taylor(values[:, 0], len(self))
        coefficients *= scales
        magnitude = self._sizes @ values[:, 2]
        error = noise = self._gamma * magnitude + TINY
        if self._tail is not None:
            # All of a long term's pieces, less those that were kept, each taken in size.
            whole, head = self._tail
            kept = (head @ np.abs(values[:, 0])) * scales
            tail = whole @ values[:, 2] - kept[: self.count] - self.by_polynomial @ kept
            error = tail + 4 * noise + gamma(self.variables + self.monomials.degree) * magnitude
        return Centred(centre, radius, coefficients, error, noise, magnitude)

    def at(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the values at points (variables, count), and bounds on their errors, each (polynomials, count)."""
        stacked = np.empty((self.variables, 2, points.shape[1]))
        stacked[:, 0] = points
        np.maximum(np.abs(points), self._floor, out=stacked[:, 1])
        values = self.monomials(stacked)
        return self._values @ values[:, 0], self._gamma * (self._sizes @ values[:, 1]) + TINY

    def magnitudes(self, sizes: FloatArray) -> FloatArray:
        """Return roughly the sums of the terms' sizes where the variables have these sizes, (polynomials, count)."""
        return self._sizes @ self.monomials(sizes)

    def taylor(self, points: FloatArray) -> FloatArray:
        """Return the slots up to degree 2 at points, with radius 1 and no error bound: for local solves."""
        return self._taylor(self.monomials(points), self.quadratic_end)

    def gradients(self, coefficients: FloatArray) -> FloatArray:
        """Return the linear slots as dense matrices, (boxes, polynomials, variables)."""
        dense = np.zeros((coefficients.shape[1], self.count * self.variables))
        dense[:, self._linear_places] = coefficients[self.count : self.linear_end].T
        return dense.reshape(len(dense), self.count, self.variables)

    def dense(self, coefficients: FloatArray) -> FloatArray:
        """Return all slots as dense matrices, (boxes, polynomials, monomials)."""
        dense = np.zeros((coefficients.shape[1], self.count * len(self.monomials)))
        dense[:, self.slot_polynomial * len(self.monomials) + self.slot_monomial] = coefficients.T
        return dense.reshape(len(dense), self.count, len(self.monomials))

    @cached_property
    def _linear_places(self) -> IntArray:
        linear = slice(self.count, self.linear_end)
        return self.slot_polynomial[linear] * self.variables + self.slot_monomial[linear] - 1

    def _taylor(self, values: FloatArray, needed: int) -> FloatArray:
        if len(self._blocks) == 1:
            return (self._blocks[0][1] @ values)[:needed]
        coefficients = np.empty((needed, values.shape[1]))
        for rows, block in self._blocks:
            if rows.start < needed:
                block.into(values, coefficients[rows])
        return coefficients


def _pieces(keys: list[int]) -> tuple[dict[int, tuple[list[int], list[int]]], set[int]]:
    """Return each monomial's divisors with their binomial weights, and the monomials cut to first order."""
    counts = {key: divisor_count(key) for key in polled(dict.fromkeys(keys))}
    longest = LONGEST_TERM
    while longest > 4 and sum([counts[key] for key in keys if counts[key] <= longest]) > MOST_ENTRIES:
        longest //= 2
    long_terms = {key for key, count in counts.items() if count > longest}
    pieces = {key: _first_order(key) if key in long_terms else divisors(key) for key in polled(counts)}
    return pieces, long_terms


def _first_order(key: int) -> tuple[list[int], list[int]]:
    return [0, *(monomial(variable) for variable, _ in factors(key))], [1, *(power for _, power in factors(key))]


def _rows(entries: tuple[IntArray, IntArray, FloatArray], start: int, stop: int) -> Matrix:
    rows, columns, values = entries
    inside = (rows >= start) & (rows < stop)
    return Matrix(stop - start, rows[inside] - start, columns[inside], values[inside])
