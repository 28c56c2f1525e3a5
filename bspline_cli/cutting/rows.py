"""Sparse linear rows over the columns of a lifting, and the bounds of those columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray, gamma
from bspline_cli.problem.exact import Rational, nearest_float

# Shape (2, columns): an upper bound on minus each column, and then on the column, as `bspline/graph.py` holds ranges.
Bounds: TypeAlias = FloatArray
ExactRow: TypeAlias = tuple[Mapping[int, Rational], Rational | None, Rational | None]  # by column, and the two sides

SMALLEST, LARGEST = 1e-100, 1e100  # of a coefficient or a side that is not 0, so that no product of two underflows
LARGEST_WHOLE = 2.0**30  # of a coefficient, a side or a bound in whole-number arithmetic that must be exact


@dataclass(frozen=True)
class Rows:
    """lower <= row . x <= upper, for some coefficients and sides that are each within one rounding of these."""

    lengths: IntArray
    columns: IntArray
    values: FloatArray
    lower: FloatArray
    upper: FloatArray

    @classmethod
    def of(cls, rows: Sequence[ExactRow]) -> "Rows":
        """Round exact rows. One with a coefficient out of range is made free, and a side out of range is relaxed."""
        lengths = np.array([len(terms) for terms, _, _ in rows], dtype=np.intp)
        columns = np.array([column for terms, _, _ in rows for column in terms], dtype=np.intp)
        values = np.array([nearest_float(value) for terms, _, _ in rows for value in terms.values()])
        lower = np.array([-_side(None if side is None else -side) for _, side, _ in rows])
        upper = np.array([_side(side) for _, _, side in rows])
        found = cls(lengths, columns, values, lower, upper)
        return found.freed(found.total(~is_in_range(values)) > 0)

    @classmethod
    def below(cls, columns: IntArray, values: FloatArray, sides: FloatArray) -> "Rows":
        """Make rows of equal length, each at most its side, from arrays (rows, entries)."""
        lengths = np.full(len(sides), columns.shape[1])
        return cls(lengths, columns.ravel(), values.ravel(), np.full(len(sides), -np.inf), sides)

    @classmethod
    def listed(cls, owner: IntArray, columns: IntArray, values: FloatArray, sides: FloatArray) -> "Rows":
        """Make rows, each at most its side, from entries in the order of their rows. Zeros are left out."""
        kept = values != 0
        lengths = np.bincount(owner[kept], minlength=len(sides))
        return cls(lengths, columns[kept], values[kept], np.full(len(sides), -np.inf), sides)

    @classmethod
    def summed(cls, owner: IntArray, columns: IntArray, values: FloatArray, sides: FloatArray, size: int) -> "Rows":
        """The same from entries in any order, of which those at one place are added. They must be small integers."""
        places, which = np.unique(owner * size + columns, return_inverse=True)
        return cls.listed(*np.divmod(places, size), np.bincount(which, values), sides)

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        parts = [part for part in parts if len(part)] or [NO_ROWS]
        if len(parts) == 1:
            return parts[0]
        fields = ((part.lengths, part.columns, part.values, part.lower, part.upper) for part in parts)
        return cls(*map(np.concatenate, zip(*fields, strict=True)))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def owner(self) -> IntArray:
        """The row of each entry."""
        return np.arange(len(self)).repeat(self.lengths)

    @cached_property
    def starts(self) -> IntArray:
        return self.lengths.cumsum() - self.lengths

    @cached_property
    def norms(self) -> FloatArray:
        return np.sqrt(self.total(self.values * self.values)) + SMALLEST

    def total(self, entries: FloatArray) -> FloatArray:
        """Sum a value for each entry, by row."""
        return np.bincount(self.owner, entries, len(self))

    def at(self, point: FloatArray) -> FloatArray:
        return self.total(self.values * point[self.columns])

    def misses(self, point: FloatArray) -> FloatArray:
        """Return by how much a point breaks each row; below 0 where it has slack."""
        values = self.at(point)
        return np.maximum(values - self.upper, self.lower - values)

    def sizes(self, sizes: FloatArray) -> FloatArray:
        """Return the sum of each row's terms in size, where the columns have these sizes."""
        return self.total(np.abs(self.values) * sizes[self.columns])

    def where(self, mask: BoolArray) -> "Rows":
        if not np.count_nonzero(mask):
            return NO_ROWS
        kept = mask.repeat(self.lengths)
        return Rows(self.lengths[mask], self.columns[kept], self.values[kept], self.lower[mask], self.upper[mask])

    def best(self, scores: FloatArray, least: float, most: int) -> "Rows":
        """Return the rows that score above `least`, but no more than `most` of them."""
        chosen = scores > least
        if np.count_nonzero(chosen) > most:
            chosen[np.where(chosen, -scores, np.inf).argsort(kind="stable")[most:]] = False
        return self.where(chosen)

    def freed(self, mask: BoolArray) -> "Rows":
        """Make some rows say nothing, and keep their places."""
        if not mask.any():
            return self
        values = np.where(mask.repeat(self.lengths), 0.0, self.values)
        lower, upper = np.where(mask, -np.inf, self.lower), np.where(mask, np.inf, self.upper)
        return Rows(self.lengths, self.columns, values, lower, upper)

    def one_sided(self) -> "Rows":
        """Return a row with an upper side alone for each finite side."""
        tops, bottoms = self.where(self.upper < np.inf), self.where(self.lower > -np.inf)
        flipped = Rows(bottoms.lengths, bottoms.columns, -bottoms.values, bottoms.lower, -bottoms.lower)
        both = Rows.join([tops, flipped])
        return Rows(both.lengths, both.columns, both.values, np.full(len(both), -np.inf), both.upper)

    def literal(self, bounds: Bounds, integer: BoolArray) -> tuple["Rows", BoolArray]:
        """Return rows that hold within the bounds with just these floats, and which of them take whole values only."""
        is_whole = integer[self.columns] & (self.values == np.rint(self.values))
        size = self.sizes(bounds.max(axis=0))
        whole = (self.total(~is_whole) == 0) & (size < LARGEST_WHOLE)
        sides = np.array([-self.lower, self.upper])
        sides = sides + gamma(2) * (size + np.abs(sides)) + SMALLEST
        sides = np.where(whole, np.floor(sides), sides)
        return Rows(self.lengths, self.columns, self.values, -sides[0], sides[1]), whole


def is_in_range(values: FloatArray) -> BoolArray:
    return (np.abs(values) > SMALLEST) & (np.abs(values) < LARGEST)


def _side(upper: Rational | None) -> float:
    if upper is None or (side := nearest_float(upper)) > LARGEST:
        return np.inf
    return max(side, -LARGEST) if abs(side) >= SMALLEST else SMALLEST if upper > 0 else 0.0


NO_ROWS = Rows(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0), np.zeros(0))
