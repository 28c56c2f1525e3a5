"""A numbered set of monomials, evaluated on a batch with one multiplication each."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bspline_cli.bspline.interval import FloatArray, IntArray
from bspline_cli.bspline.sparse import Matrix
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.terms import degree, factors, monomial


class Monomials:
    """Number 0 is the constant and 1 .. n are the variables; the rest follow by degree."""

    def __init__(self, variables: int, keys: Iterable[int]) -> None:
        halves: dict[int, int] = {}
        pending = list(keys)
        while pending:
            key = pending.pop()
            if key not in halves and degree(key) > 1:
                halves[key] = half = _half(key)
                pending += (half, key - half)
                if not len(halves) % 1000:
                    poll()
        self.variables = variables
        self.keys = [0, *map(monomial, range(variables)), *sorted(sorted(halves), key=degree)]
        self.number = {key: number for number, key in enumerate(self.keys)}
        degrees = [degree(key) for key in self.keys]
        self.degrees = np.array(degrees)
        self.degree = degrees[-1]
        self.quadratic_end = bisect_right(degrees, 2)
        self._levels: list[tuple[slice, IntArray, IntArray]] = []
        start, reach = variables + 1, 2
        while start < len(degrees):
            stop = bisect_right(degrees, reach)
            pairs = [(self.number[halves[key]], self.number[key - halves[key]]) for key in self.keys[start:stop]]
            left, right = np.array(pairs).T
            self._levels.append((slice(start, stop), left, right))
            start, reach = stop, 2 * reach

    def __len__(self) -> int:
        return len(self.keys)

    def __call__(self, points: FloatArray) -> FloatArray:
        """Return the values, (monomials, ...), at points (variables, ...), with degree - 1 roundings each."""
        return self._filled(np.empty((len(self.keys), *points.shape[1:])), points)

    def at_complex(self, points: NDArray[np.complex128]) -> NDArray[np.complex128]:
        return self._filled(np.empty((len(self.keys), *points.shape[1:]), complex), points)

    def _filled(self, values: NDArray[Any], points: NDArray[Any]) -> NDArray[Any]:
        values[0] = 1.0
        values[1 : self.variables + 1] = points
        for level, left, right in self._levels:
            np.multiply(values.take(left, axis=0), values.take(right, axis=0), out=values[level])
        return values

    @cached_property
    def exponents(self) -> IntArray:
        """Shape (monomials, variables)."""
        exponents = np.zeros((len(self.keys), self.variables), dtype=np.int16)
        exponents[1 : self.variables + 1] = np.eye(self.variables)
        for level, left, right in self._levels:
            exponents[level] = exponents[left] + exponents[right]
        return exponents

    @cached_property
    def lines(self) -> tuple[FloatArray, FloatArray, IntArray, IntArray, FloatArray]:
        """Return (middle, spread, tilted, variable, slope), which give each nonlinear monomial a linear enclosure.

        On [-1, 1]^n it is within `spread` of middle + slope * t[variable]. With no odd exponent it lies in [0, 1].
        With one it lies between 0 and that variable; these are numbered by `tilted`, and only they have a slope.
        """
        odd = self.exponents & 1
        odd_count = odd.sum(axis=1)
        nonlinear = self.degrees > 1
        tilted = (nonlinear & (odd_count == 1)).nonzero()[0]
        variable = odd[tilted].nonzero()[1]
        spread = np.where(odd_count > 1, 1.0, 0.5) * nonlinear
        cubes = (self.exponents[tilted, variable] == 3) & (self.degrees[tilted] == 3)
        spread[tilted[cubes]] = 0.25  # Chebyshev: t^3 = 3/4 t + 1/4 T3
        return 0.5 * (nonlinear & (odd_count == 0)), spread, tilted, variable, np.where(cubes, 0.75, 0.5)

    @cached_property
    def shares(self) -> Matrix:
        """Each variable's share of each nonlinear monomial's degree, (variables, monomials)."""
        numbers, variables = self.exponents[self.variables + 1 :].nonzero()
        numbers = numbers + self.variables + 1
        return Matrix(self.variables, variables, numbers, self.exponents[numbers, variables] / self.degrees[numbers])

    @cached_property
    def pairs(self) -> tuple[IntArray, IntArray]:
        """The two variables of each monomial of degree 2."""
        if self.quadratic_end == self.variables + 1:
            return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
        _, left, right = self._levels[0]
        return left - 1, right - 1


def _half(key: int) -> int:
    """Return a divisor of half the degree, rounded up."""
    wanted, half = (degree(key) + 1) // 2, 0
    for variable, exponent in factors(key):
        if exponent >= wanted:
            return half + monomial(variable, wanted)
        half += monomial(variable, exponent)
        wanted -= exponent
    raise AssertionError("the exponents sum to the degree")
