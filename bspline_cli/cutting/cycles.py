"""Odd-cycle inequalities on products of binaries, found by shortest paths (Barahona and Mahjoub).

For an edge x y, let z = x + y - 2 x y, which is 1 just where the two differ. They differ on an even number of a closed
walk's edges. So if an odd number of its edges are marked, 1 - z over those and z over the rest sum to 1 or more.
"""

import numpy as np

from bspline_cli.bspline.interval import FloatArray, IntArray
from bspline_cli.cutting.rows import NO_ROWS, Rows

HOP = 2e-3  # added to each edge's length, so that short cycles come first
LONGEST = 0.97  # of a cycle, with its hops, for its cut to be worth making
MOST_EDGES, SWEEPS = 40, 6  # of a cycle; and passes over all edges, each of which extends the paths by several
MOST_WORK = 4_000_000  # array entries in a sweep. A larger graph is searched from some of its vertices at a time


class Cycles:
    """Each vertex has two copies, 2 v and 2 v + 1, and a marked edge leads from one kind to the other."""

    def __init__(self, edges: IntArray) -> None:
        """`edges` has the columns of products of binaries, and then of their factors."""
        self._edges = edges
        vertices, ends = np.unique(self._edges[1:], return_inverse=True)
        ends = ends.reshape(2, -1)
        self.exist = ends.shape[1] >= len(vertices) > 2
        count, self._turn = ends.shape[1], 0
        # An arc is 2 * edge + mark. The table has those of each copy, padded with an arc that is never taken.
        tails = np.concatenate([2 * own + kind for own in ends for kind in (0, 1) for _ in (0, 1)])
        heads = np.concatenate([2 * own + (kind ^ mark) for own in ends[::-1] for kind in (0, 1) for mark in (0, 1)])
        arcs = np.concatenate([2 * np.arange(count) + mark for mark in (0, 1)] * 4)
        order, degrees = tails.argsort(kind="stable"), np.bincount(tails, minlength=2 * len(vertices))
        places = tails[order], np.arange(len(tails)) - (degrees.cumsum() - degrees).repeat(degrees)
        self._heads = np.zeros((len(degrees), degrees.max(initial=0)), dtype=np.intp)
        self._arcs = np.full(self._heads.shape, 2 * count)
        self._heads[places], self._arcs[places] = heads[order], arcs[order]

    def cuts(self, point: FloatArray) -> Rows:
        """Return cuts that hold wherever the binaries are 0 or 1, and the products' columns are their products."""
        product, left, right = point[self._edges]
        z = np.clip(left + right - 2 * product, 0.0, 1.0)
        lengths = np.append(np.array([z, 1 - z]).T.ravel() + HOP, np.inf).astype(np.float32)
        table, copies = lengths[self._arcs], len(self._arcs)
        stride, self._turn = 1 + table.size * copies // (2 * MOST_WORK), self._turn + 1
        sources = np.arange(self._turn % stride, copies // 2, stride)
        distances = np.full((copies, len(sources)), np.inf, dtype=np.float32)
        distances[2 * sources, np.arange(len(sources))] = 0.0
        for _ in range(SWEEPS):
            for heads, length in zip(self._heads.T, table.T, strict=True):
                np.minimum(distances, distances[heads] + length[:, None], out=distances)

        # Each arc from a source is closed by the shortest path back that makes the number of marks odd.
        source, slot = (
            table[2 * sources] + distances[self._heads[2 * sources] ^ 1, np.arange(len(sources))[:, None]] < LONGEST
        ).nonzero()
        at, home = self._heads[2 * sources[source], slot] ^ 1, 2 * sources[source]
        walks, steps, going = [np.arange(len(at))], [self._arcs[home, slot]], np.arange(len(at))
        for _ in range(MOST_EDGES):
            if not len(going := going[at[going] != home[going]]):
                break
            here = at[going]
            slot = (table[here] + distances[self._heads[here], source[going, None]]).argmin(axis=1)
            at[going] = self._heads[here, slot]
            walks.append(going)
            steps.append(self._arcs[here, slot])
        walk, arcs = np.concatenate(walks), np.concatenate(steps)
        is_closed = at == home
        is_closed[walk[arcs == len(lengths) - 1]] = False
        return self._rows(walk[is_closed[walk]], arcs[is_closed[walk]], len(point))

    def _rows(self, walk: IntArray, arcs: IntArray, size: int) -> Rows:
        if not len(walk):
            return NO_ROWS
        # Walks with the same arcs are one cycle. The sum of a scrambling of the arcs tells nearly all others apart.
        walk = np.unique(walk, return_inverse=True)[1]
        codes = np.bincount(walk, (arcs + 1.0) ** 2 * 7919 % 1_000_003 + arcs * 2.0**20)
        is_first = np.isin(walk, np.unique(codes, return_index=True)[1])
        walk, (edges, marks) = np.unique(walk[is_first], return_inverse=True)[1], np.divmod(arcs[is_first], 2)
        values = np.array([[-2.0], [1.0], [1.0]]) * (2 * marks - 1)
        return Rows.summed(
            np.tile(walk, 3), self._edges[:, edges].ravel(), values.ravel(), np.bincount(walk, marks) - 1, size
        )
