"""The objective that a model means where it minimizes a variable, and one row ties that to a function of the rest."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from bspline_cli.problem.expand import add_into
from bspline_cli.problem.terms import Terms, monomial, scaled
from bspline_cli.ranges.propagation import Row

MOST_DEPTH = 8  # of names in terms of other names. Each level reads the whole objective again


@dataclass(frozen=True)
class Unfolded:
    """The problem without the variables that only name a part of the objective, and without their rows.

    Each of its feasible points extends to one of the problem with the same value, and each feasible point of the
    problem is such an extension or is worse than one.
    """

    objective: Terms
    inequalities: list[Row]
    equalities: list[Row]
    names: dict[int, Row]  # each with the row that is 0 in an extension. A row holds no name that comes before it


def unfolded(
    objective: Terms, inequalities: Sequence[Row], equalities: Sequence[Row], free: Collection[int]
) -> Unfolded:
    """`free` are the real variables that have no bound and stand in no link."""
    objective, rows = dict(objective), dict(enumerate((*inequalities, *equalities)))
    holding: dict[int, set[int]] = defaultdict(set)
    for number, row in rows.items():
        for index in row.places:
            if index in free:
                holding[index].add(number)
    names: dict[int, Row] = {}
    for _ in range(MOST_DEPTH):
        if all(len(numbers) != 1 for numbers in holding.values()):
            break
        count, pushes = len(names), Row(objective)
        barred = set(pushes.curved)
        for index in pushes.slopes:
            if index in barred or len(holding.get(index, ())) != 1 or not (push := objective.get(monomial(index))):
                continue
            (number,) = holding[index]
            row, is_inequality = rows[number], number < len(inequalities)
            if (slope := row.slopes.get(index)) is None or (is_inequality and slope * push > 0):
                continue
            add_into(objective, scaled(row.terms, -push / slope))
            barred.update(row.curved)
            names[index] = row
            del rows[number]
            for other in row.places.keys() & holding.keys():
                holding[other].discard(number)
        if len(names) == count:
            break
    kept = [row for number, row in rows.items() if number < len(inequalities)]
    return Unfolded(objective, kept, [*rows.values()][len(kept) :], names)
