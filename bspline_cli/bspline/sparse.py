"""Fixed sparse matrices applied to a batch. SciPy has these, but importing it costs more than most solves."""

from functools import cached_property

import numpy as np

from bspline_cli.bspline.interval import FloatArray, IntArray

DENSE_ADVANTAGE = 40  # BLAS does about this many multiply-adds in the time that NumPy gathers and adds one entry
DENSE_LIMIT = 2**23  # entries
SPARSE_COST = 4000  # the sparse product's extra calls, in multiply-adds
MOST_PADDING, BUCKET_COST = 1.3, 100  # a ratio, and entries; less padding costs less than another bucket's calls


class Groups:
    """Reduces weighted rows of an array in fixed groups: result[g] = reduce(weight * source[member]).

    Groups are padded to equal length, in buckets of like size, since `reduceat` is ten times slower than `reduce`.
    """

    def __init__(self, group: IntArray, member: IntArray, weight: FloatArray | None = None) -> None:
        order = group.argsort(kind="stable")
        counts = np.bincount(group)
        present = counts.nonzero()[0]
        counts = counts[present]
        starts = counts.cumsum() - counts
        self._buckets = []
        while len(present):
            longest = int(counts[counts.argmax()])
            groups, firsts, lengths, rest = present, starts, counts, None
            if longest * len(present) > MOST_PADDING * len(group) + BUCKET_COST:
                chosen = 2 * counts > longest
                groups, firsts, lengths, rest = present[chosen], starts[chosen], counts[chosen], ~chosen
            rank = np.arange(longest)[:, None]
            entries = order[firsts + np.minimum(rank, lengths - 1)]
            weights = None if weight is None else weight[entries][..., None]
            self._buckets.append((groups, member[entries], weights, (rank < lengths)[..., None]))
            if rest is None:
                break
            present, starts, counts = present[rest], starts[rest], counts[rest]

    @cached_property
    def _summed(self) -> list[FloatArray | None]:
        """Each bucket's weights, with 0 for its padding. None stands for all ones."""
        return [
            real * weights if weights is not None else None if real.all() else real * 1.0
            for _, _, weights, real in self._buckets
        ]

    def least(self, source: FloatArray, size: int) -> FloatArray:
        """Return each group's least entry that is not NaN; infinity for an empty group."""
        result = np.empty((size, source.shape[1]))
        result.fill(np.inf)
        for groups, members, weights, _ in self._buckets:
            entries = source.take(members, axis=0)
            if weights is not None:
                entries *= weights
            result[groups] = np.fmin.reduce(entries, axis=0)
        return result

    def total(self, source: FloatArray, size: int) -> FloatArray:
        result = np.zeros((size, source.shape[1]))
        for (groups, members, _, _), weights in zip(self._buckets, self._summed, strict=True):
            entries = source.take(members, axis=0)
            if weights is not None:
                entries *= weights
            result[groups] = entries[0] if len(entries) == 1 else entries.sum(axis=0)
        return result


class Matrix:
    """A matrix given by its entries, at distinct positions, and held dense or sparse as is faster."""

    def __init__(self, height: int, rows: IntArray, columns: IntArray, values: FloatArray | None = None) -> None:
        self.height = height
        self._first = self._last = 0
        if len(columns):
            self._first, self._last = int(columns[columns.argmin()]), int(columns[columns.argmax()]) + 1
        entries = height * (self._last - self._first)
        self._groups = None
        if entries <= min(DENSE_ADVANTAGE * (len(rows) + height) + SPARSE_COST, DENSE_LIMIT):
            self._dense = np.zeros((height, self._last - self._first))
            self._dense[rows, columns - self._first] = 1.0 if values is None else values
        else:
            self._groups = Groups(rows, columns, values)

    def __matmul__(self, source: FloatArray) -> FloatArray:
        if self._groups is None:
            return self._dense @ source[self._first : self._last]
        return self._groups.total(source, self.height)

    def into(self, source: FloatArray, out: FloatArray) -> None:
        if self._groups is None:
            np.matmul(self._dense, source[self._first : self._last], out=out)
        else:
            out[:] = self._groups.total(source, self.height)
