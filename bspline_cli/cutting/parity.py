"""Zero-half cuts: half the sum of some rows in integers, rounded down, where that sum has an odd side.

On the envelopes of products of binaries they are the triangle and odd-cycle inequalities. Elimination modulo 2 suggests
the rows (Koster, Zymolka and Kutschka), and any choice gives a valid cut, since all the arithmetic is in whole numbers.
"""

import heapq
from collections import defaultdict

import numpy as np

from bspline_cli.bspline.interval import BoolArray, FloatArray
from bspline_cli.cutting.rows import LARGEST_WHOLE, NO_ROWS, Bounds, Rows

MOST_SLACK = 0.95  # of a sum of rows, with its odd columns' distances. The cut is broken by half of what 1 exceeds that
ON_BOUND = 1e-6
MOST_ROWS = 3_000  # that are eliminated, which takes time in Python
MOST_SUMS = 400  # that are made into cuts
LONGEST_SUM = 60  # rows
LENGTH_COST = 0.01  # the slack that is worth one row less in a sum


def zero_half_cuts(rows: Rows, bounds: Bounds, integer: BoolArray, point: FloatArray) -> Rows:
    """Return cuts that hold at each point within the bounds that meets the rows, and is whole where it must be."""
    rows, whole = rows.literal(bounds, integer)
    rows = rows.where(whole).one_sided()
    slack = np.where(np.abs(rows.upper) < LARGEST_WHOLE, rows.upper - rows.at(point), np.inf)
    rows = rows.best(-slack, -MOST_SLACK, MOST_ROWS)
    # Each column is measured from its nearer bound, which makes it a distance that is never negative.
    from_upper = bounds[1] - point < point + bounds[0]
    ends = np.where(integer, np.where(from_upper, bounds[1], -bounds[0]), 0.0)
    distances, sides = np.abs(point - ends), rows.upper - rows.at(ends)
    odd = (rows.values % 2 != 0) & (distances[rows.columns] > ON_BOUND)
    sets: list[set[int]] = [set() for _ in range(len(rows))]
    for row, column in zip(rows.owner[odd].tolist(), rows.columns[odd].tolist(), strict=True):
        sets[row].add(column)
    slacks = np.maximum(rows.upper - rows.at(point), 0.0)
    sums = _odd_sums(sets, (sides % 2 != 0).tolist(), slacks.tolist(), distances.tolist())
    if not sums:
        return NO_ROWS

    chosen = np.array([row for own in sums for row in own])
    cut = np.arange(len(sums)).repeat([len(own) for own in sums])
    lengths = rows.lengths[chosen]
    entries = np.arange(lengths.sum()) + (rows.starts[chosen] - (lengths.cumsum() - lengths)).repeat(lengths)
    total = Rows.summed(
        cut.repeat(lengths), rows.columns[entries], rows.values[entries], np.bincount(cut, sides[chosen]), len(point)
    )
    sign = np.where(from_upper, -1.0, 1.0)[total.columns]
    values = sign * np.floor(sign * total.values / 2)
    upper = np.floor(total.upper / 2) + total.total(values * ends[total.columns])
    return Rows.listed(total.owner, total.columns, values, upper)


def _odd_sums(odd: list[set[int]], is_odd: list[bool], slacks: list[float], distances: list[float]) -> list[list[int]]:
    """Return sets of rows whose sum has an odd side and little slack. `odd` has each row's odd columns."""
    members = [{row} for row in range(len(odd))]
    holders: dict[int, set[int]] = defaultdict(set)
    for row, columns in enumerate(odd):
        for column in columns:
            holders[column].add(row)
    found = [row for row, columns in enumerate(odd) if not columns]
    # The column in the fewest rows goes first, which keeps the sums short.
    waiting = sorted((len(rows), -distances[column], column) for column, rows in holders.items())
    while waiting:
        count, order, column = heapq.heappop(waiting)
        if len(rows := holders[column]) > count:
            heapq.heappush(waiting, (len(rows), order, column))
            continue
        if not rows:
            continue
        pivot = min(rows, key=lambda row: slacks[row] + LENGTH_COST * (len(members[row]) + len(odd[row])))
        # A row loses the column by adding the pivot, or else the column's own bound, whose slack is its distance.
        by_pivot = set(odd[pivot]), slacks[pivot], set(members[pivot]), is_odd[pivot]
        by_bound = {column}, distances[column], set[int](), False
        for row in sorted(rows):
            columns, slack, added, flips = by_bound if row == pivot or distances[column] <= by_pivot[1] else by_pivot
            slacks[row] += slack
            members[row] ^= added
            if slacks[row] >= MOST_SLACK or len(members[row]) > LONGEST_SUM:
                for other in odd[row]:
                    holders[other].discard(row)
                continue
            for other in columns:
                holders[other] ^= {row}
            odd[row] ^= columns
            is_odd[row] ^= flips
            if not odd[row]:
                found.append(row)
    scores = {frozenset(members[row]): (1 - slacks[row]) ** 2 / (len(members[row]) + 1) for row in found if is_odd[row]}
    return [sorted(own) for own in sorted(scores, key=scores.__getitem__, reverse=True)[:MOST_SUMS]]
