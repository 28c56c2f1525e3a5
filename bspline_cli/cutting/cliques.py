"""Padberg's clique inequalities on products of binaries, found by growing cliques greedily.

A sum s of binaries is whole, so (s - k)(s - k - 1) >= 0 for each whole k. Multiplied out and halved, that says that
k s less the sum of their products in pairs is at most k (k + 1) / 2.
"""

import numpy as np

from bspline_cli.bspline.interval import FloatArray, IntArray
from bspline_cli.cutting.rows import NO_ROWS, Rows

MOST_VERTICES = 300  # the products are held in a dense matrix
LEVELS = 1, 2, 3, 5  # values of k
LARGEST_CLIQUE = 20
LEAST_DEGREE = 6  # on average. In a sparser graph nearly all cliques are triangles, which are odd cycles too
LEAST_EXCESS = 0.02


def clique_cuts(edges: IntArray, point: FloatArray) -> Rows:
    """`edges` has the columns of products of binaries, and then of their factors."""
    vertices, ends = np.unique(edges[1:], return_inverse=True)
    (left, right), count = ends.reshape(2, -1), len(vertices)
    if not 0 < count <= MOST_VERTICES or 2 * len(left) < LEAST_DEGREE * count:
        return NO_ROWS
    columns = np.full((count, count), -1)
    columns[left, right] = columns[right, left] = edges[0]
    products, x = np.where(columns < 0, np.inf, point[columns]), point[vertices]
    starts, levels = np.tile(np.arange(count), len(LEVELS)), np.repeat(LEVELS, count)
    each, gains = np.arange(len(starts)), levels[:, None] * x - products[starts]
    members, excess = np.eye(count, dtype=bool)[starts], levels * x[starts] - levels * (levels + 1) / 2
    for _ in range(LARGEST_CLIQUE - 1):
        best = gains.argmax(axis=1)
        if not (grows := gains[each, best] > LEAST_EXCESS).any():
            break
        excess[grows] += gains[each, best][grows]
        members[each[grows], best[grows]] = True
        gains[grows] -= products[best[grows]]
    found = np.unique(np.column_stack([levels, members])[excess > LEAST_EXCESS], axis=0)
    levels, members = found[:, 0], found[:, 1:] > 0
    owner, vertex = members.nonzero()
    pair_owner, first, second = (members[:, :, None] & members[:, None, :] & np.tri(count, k=-1, dtype=bool)).nonzero()
    entries = np.concatenate([owner, pair_owner]), np.concatenate([vertices[vertex], columns[first, second]])
    values = np.concatenate([levels[owner], -np.ones(len(first))])
    return Rows.summed(*entries, values, levels * (levels + 1) / 2, len(point))
