"""Proving that some feasible point is at least as good as a value, exactly. One within the tolerance would not do."""

from contextlib import suppress
from functools import partial

from bspline_cli.farfield.cores import MOST_BOXES, Look, Looks
from bspline_cli.problem.exact import Rational, rational, simplest
from bspline_cli.problem.program import LARGEST_BOUND, Program
from bspline_cli.problem.terms import ONE, add_product, constant, substitute
from bspline_cli.ranges.cells.cell import Cell
from bspline_cli.ranges.intervals import Box, Empty, nearest_to

MOST_DIVED = 30  # variables that a dive fixes
DIVE_REACH = ONE / 10  # of a coordinate, by which a dive may move it


def reached_near(looks: Looks, look: Look, value: Rational) -> Box | None:
    """Return a finite box that holds such a point, if one is found from a look's."""
    if look.result.feasibility == "proved" and look.value <= value:
        return look.box
    return next((box for box in (_dived(looks, look, value), look.box) if box and has_point(looks, box, value)), None)


def has_point(looks: Looks, box: Box, value: Rational) -> bool:
    problem = looks.problem
    row = add_product(constant(-value), problem.sparse.objective or {}, {0: -ONE if problem.sense == "max" else ONE})
    asked = problem.with_terms(objective={}, inequalities=(*problem.sparse.inequalities, row))
    asked = asked.with_bounds(sides := [box[k] for k in range(looks.root.size)], ())
    if all(low == high and abs(low) < LARGEST_BOUND for low, high in sides):
        program = Program.from_problem(asked)
        for k, (x, _) in enumerate(sides):  # so that a link whose factor vanishes here drops out exactly
            program = program.mapped(partial(substitute, variable=k, replacement=constant(x)))
        if program.is_feasible([x for x, _ in sides]):
            return True
    found = looks.search(asked, box, MOST_BOXES)
    return found is not None and found.feasibility == "proved"


def _dived(looks: Looks, look: Look, value: Rational) -> Box | None:
    """Fix the variables in turn at short numbers near a good point. Propagation then gives the others exactly."""
    shrunk = looks.coverer.shrunk
    cell: Cell | None = None
    with looks.budget.breakable(), suppress(Empty):
        cell = shrunk(looks.root.below(value).within(look.box))
        for k, variable in enumerate(looks.problem.variables[:MOST_DIVED]):
            if cell and cell.box[k][0] < cell.box[k][1] and k not in dict(cell.definitions):
                near = nearest_to(rational(float(look.point[variable.name])), cell.box[k])
                at = nearest_to(simplest(near - abs(near) * DIVE_REACH, near + abs(near) * DIVE_REACH), cell.box[k])
                cell = shrunk(cell.within({k: (at, at)})) or cell
    return cell.box if cell else None
