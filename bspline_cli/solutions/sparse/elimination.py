"""Sparse Gaussian elimination that reveals the rank, in floats or in rationals."""

import heapq
import math
from collections import defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from bspline_cli.problem.interrupts import poll

C = TypeVar("C", bound=Hashable)
MOST_UPDATES = 5_000_000  # of entries, which take a second or two. A matrix that needs more is not sparse


class FillError(ArithmeticError):
    """Elimination would fill the matrix."""


@dataclass(frozen=True)
class Pivoting:
    """The default is for rationals, in which any pivot will do and nothing is lost."""

    threshold: float = 0  # the least pivot, as a share of its row's largest entry
    cancelled: float = 0  # an entry that one update brings down to this share of itself is taken for zero
    vanished: float = 0  # and so is a row with no larger entry


@dataclass(frozen=True)
class Pivot(Generic[C]):
    """`entries` is a row of U. The matrix's row is that plus `multiples` of earlier rows of U, by row number."""

    row: int
    column: C
    entries: dict[C, Any]
    multiples: dict[int, Any]


def eliminate(
    matrix: Sequence[Mapping[C, Any]], pivoting: Pivoting, turns: Sequence[int], avoided: Container[C] = ()
) -> list[Pivot[C]]:
    """Return the pivots in order. Each row that has none is a combination of those whose turn is no later.

    Short rows and short columns come first, as Markowitz has it, and `avoided` columns last.
    """
    rows = [dict(row) for row in matrix]
    multiples: list[dict[int, Any]] = [{} for _ in rows]
    users: defaultdict[C, set[int]] = defaultdict(set)
    for index, row in enumerate(rows):
        for column in row:
            users[column].add(index)
    queue = sorted((turns[index], len(row), index) for index, row in enumerate(rows))
    pivots: list[Pivot[C]] = []
    done, updates, cancelled = set(), 0, pivoting.cancelled
    while queue:
        _, length, index = heapq.heappop(queue)
        if index in done or length != len(row := rows[index]):
            continue
        done.add(index)
        for column in row:
            users[column].remove(index)
        if (largest := max(map(abs, row.values()), default=0)) <= pivoting.vanished:
            continue
        least = pivoting.threshold * largest
        eligible = [column for column, entry in row.items() if abs(entry) >= least]
        chosen = min(eligible, key=lambda column: (column in avoided, len(users[column]), -abs(row[column])))
        pivots.append(Pivot(index, chosen, row, multiples[index]))
        rest = [(column, entry) for column, entry in row.items() if column != chosen]
        if (updates := updates + length * len(users[chosen])) > MOST_UPDATES:
            raise FillError
        poll()
        for user in users.pop(chosen):
            other = rows[user]
            multiples[user][index] = multiple = other.pop(chosen) / row[chosen]
            for column, entry in rest:
                if column not in other:
                    other[column] = -multiple * entry
                    users[column].add(user)
                elif abs(new := other[column] - multiple * entry) > cancelled * abs(other[column]):
                    other[column] = new
                else:
                    del other[column]
                    users[column].remove(user)
            heapq.heappush(queue, (turns[user], len(other), user))
    return pivots


def solve(pivots: Sequence[Pivot[C]], sides: Mapping[int, Any]) -> dict[C, Any]:
    """Solve the pivots' rows for their columns, with every other column at zero."""
    reduced: dict[int, Any] = {}
    for pivot in pivots:
        reduced[pivot.row] = sides[pivot.row] - sum([m * reduced[row] for row, m in pivot.multiples.items()])
    solution: dict[C, Any] = {}
    for pivot in reversed(pivots):
        known = sum([entry * solution[column] for column, entry in pivot.entries.items() if column in solution])
        solution[pivot.column] = (reduced[pivot.row] - known) / pivot.entries[pivot.column]
    return solution


def scaled_row(gradient: Mapping[int, float], units: Sequence[float]) -> tuple[dict[int, float], float]:
    """Return the slopes for each unit, divided by the largest of them, and that divisor."""
    row = {v: entry for v, slope in gradient.items() if (entry := slope * units[v])}
    if not math.isfinite(norm := max(map(abs, row.values()), default=1.0)):
        raise OverflowError
    return {v: entry / norm for v, entry in row.items()}, norm
