"""Shrinking a cell by propagation on half-lines, and by linear programs. No point of it is lost."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from bspline_cli.problem import limits
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.links import Link
from bspline_cli.problem.terms import Terms, constant, degree, monomial, substitute, variables_of
from bspline_cli.ranges.cells.cell import Cell, defining_row
from bspline_cli.ranges.cells.growth import far_symbols
from bspline_cli.ranges.cells.lifting import Lifting
from bspline_cli.ranges.intervals import INF, Box, Empty, End, finite
from bspline_cli.ranges.linear import combined_rows
from bspline_cli.ranges.propagation import as_rows, floor_of, propagate

# Shrinks a box of variables and links in place. The search and the checker each have their own.
LinkRule: TypeAlias = Callable[[Sequence[Link], Box, Collection[int]], None]


def implied(cell: Cell, through_links: LinkRule, combine: bool = True) -> Box:
    """Return a box that holds each point, or raise Empty. `combine` allows linear programs, which cost more."""
    while True:
        cell = replace(cell, box=_own(cell, _propagated(cell, through_links, combine).box))
        if not (cell.open_variables and _fixed(cell)):
            return _with_defined(cell)
        cell = narrowed(cell, {})


def narrowed(cell: Cell, sides: Box) -> Cell:
    """Return the part within these sides, with each fixed symbol out of the rows' products, or raise Empty."""
    cell = cell.within(sides)
    for k in _fixed(cell):
        # The links stay whole, since a fixed link's own arguments must still give its value.
        change = partial(substitute, variable=k, replacement=constant(cell.box[k][0]))
        cell = replace(cell.mapped(change), links=cell.links)
    return cell


def equations(cell: Cell) -> list[Terms]:
    """Return the equalities and definitions that hold no link, or none if they hold no open variable either."""
    rows = [*cell.equalities, *(defining_row(k, terms) for k, terms in cell.definitions)]
    rows = [row for row in rows if max(row) < monomial(cell.size)]
    return [] if set(cell.open_variables).isdisjoint(variables_of(key for row in rows for key in row)) else rows


def within_radius(cell: Cell, plain: Cell, radius: Rational) -> Cell:
    """Return the cell, given that no far symbol of its form in polynomials passes the radius. May raise Empty."""
    return cell.within(_with_defined(plain.within(dict.fromkeys(far_symbols(plain), (-radius, radius)))))


def objective_floor(cell: Cell, through_links: LinkRule) -> End:
    """Return an end at or below the objective at each point of the cell, or raise Empty."""
    lifting = _propagated(cell, through_links, False)
    least, value = max(floor_of(terms, lifting.box) for terms in lifting.objectives), len(lifting.box)
    box = lifting.box | {value: (-INF, INF)}
    equalities = [*lifting.equalities, defining_row(value, cell.objective)]
    propagate(combined_rows(lifting.inequalities, equalities, box), box, only={value})
    return max(least, box[value][0])


def _propagated(cell: Cell, through_links: LinkRule, combine: bool) -> Lifting:
    lifting, wanted = Lifting(cell), cell.open_variables
    box, rows = lifting.box, as_rows(lifting.inequalities, lifting.equalities)
    if any(row.keys() == {0} and row[0] > 0 for row in rows):
        raise Empty

    def by_links() -> None:
        if cell.links:
            through_links(cell.links, own := _own(cell, box), cell.integers)
            box.update(own)

    def finite_ends() -> int:
        return sum(finite(end) for side in box.values() for end in side)

    by_links()
    while True:
        before = finite_ends()
        propagate(rows, box, cell.integers)
        by_links()
        if cell.links and finite_ends() > before:
            continue
        if not combine or len(rows) < 2 or all(finite(end) for k in wanted for end in box[k]):
            return lifting
        before = finite_ends()
        propagate(combined_rows(lifting.inequalities, lifting.equalities, box), box, cell.integers)
        if finite_ends() == before:
            return lifting


def _own(cell: Cell, box: Box) -> Box:
    return {k: box[k] for k in cell.box}


def _fixed(cell: Cell) -> list[int]:
    """Return the fixed symbols that stand in a product."""
    curved = variables_of(key for terms in (*cell.rows, cell.objective) for key in terms if degree(key) > 1)
    return [k for k in curved if cell.box[k][0] == cell.box[k][1] and limits.bits(cell.box[k][0]) <= limits.MAX_BITS]


def _with_defined(cell: Cell) -> Box:
    """Bound each defined variable by its definition."""
    box = dict(cell.box)
    for variable, terms in reversed(cell.definitions):
        propagate(as_rows((), [defining_row(variable, terms)]), box, only={variable})
    return box
