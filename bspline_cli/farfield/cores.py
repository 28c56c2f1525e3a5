"""Finite boxes in an open cell: how large to make them, and the best point in each."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from bspline_cli.farfield.brief import brief_search
from bspline_cli.farfield.cover import Coverer, is_searchable
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, rational
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE, ZERO, factors
from bspline_cli.ranges.cells.cell import Cell
from bspline_cli.ranges.close import boxed
from bspline_cli.ranges.intervals import Box, Empty, bounded, magnitude, nearest_to, power_of_ten
from bspline_cli.results import SolveResult
from bspline_cli.search.budget import Budget

LARGEST_SCALE = 15  # digits. Farther out, floats no longer tell whole numbers apart
GROWTHS = (1, 10**3, 10**6, 10**12)  # of the first radius, for each look
FOLLOWING = 10**6  # times the radius, for a variable that the others do not bound, as one beside a pole
# A look seeks a good point and no proof, so it gets few boxes: this many over the number of variables, within limits.
LOOK_WORK, LEAST_BOXES, MOST_BOXES = 10_000, 30, 1_000
PATIENCE = (1, 5, 30)  # times those, in the first box, for as long as no point is found
FINER = 0.1  # of the tolerance, for a look. The rest is left for a bound on the far field
CLEAR_GAIN = ONE / 100  # of the tolerance


def first_radius(cell: Cell) -> Rational:
    """Return ten times the size at which the highest terms of the rows, in the open variables, outgrow the others."""
    far, digits = {k for k, side in cell.box.items() if not bounded(side)}, 0.0
    for terms in (*cell.rows, *cell.arguments, {key: value for key, value in cell.objective.items() if key}):
        sizes: dict[int, int] = {}
        for key, value in terms.items():
            order = sum(power for k, power in factors(key) if k in far)
            near = (power * magnitude(max(map(abs, (*cell.box[k], ONE)))) for k, power in factors(key) if k not in far)
            size = magnitude(value) + sum(near)
            sizes[order] = max(size, sizes.get(order, size))
        top = max(sizes, default=0)
        digits = max([digits, *((size - sizes[top]) / (top - order) for order, size in sizes.items() if order < top)])
    return power_of_ten(min(math.ceil(digits), LARGEST_SCALE) + 1)


def around(cell: Cell, variables: list[int], radius: Rational) -> Box:
    """Return sides that reach so far from the point of the cell that is nearest to the origin."""
    centres = {k: nearest_to(ZERO, cell.box[k]) for k in variables}
    return {k: (centre - radius, centre + radius) for k, centre in centres.items()}


def core_of(
    cell: Cell, sides: Box, radius: Rational, shrunk: Callable[[Cell], Cell | None]
) -> tuple[Box | None, list[Cell]]:
    """Split a cell into a finite box and the parts beyond it. Variables without `sides` follow from those with them."""
    beyond = list(cell.beyond(sides))
    with suppress(Empty):
        if core := shrunk(cell.within(sides)):
            rest = around(core, [k for k in range(core.size) if not is_searchable(core.box[k])], radius * FOLLOWING)
            beyond += core.beyond(rest)
            box = core.within(rest).box
            return (box, beyond) if all(is_searchable(box[k]) for k in range(core.size)) else (None, [cell])
    return None, beyond


@dataclass(frozen=True)
class Look:
    """A short search of one finite box. Values are those of what is minimized."""

    box: Box
    radius: Rational
    result: SolveResult

    @property
    def value(self) -> Rational:
        return rational(self.result.upper if self.result.sense == "min" else -self.result.lower)

    @property
    def point(self) -> Mapping[str, float]:
        return self.result.minimizers[0].point

    def is_at_edge(self, problem: Problem) -> bool:
        """Return whether the point is about as far out as the box allows."""
        sides = ((v.name, self.box[k]) for k, v in enumerate(problem.variables) if None in (v.lower, v.upper))
        return any(2 * abs(self.point[name]) >= max(-low, high) >= self.radius for name, (low, high) in sides)


@dataclass
class Looks:
    """Searches of ever larger boxes, for a good point. Their results show the auxiliary variables too."""

    problem: Problem
    root: Cell
    coverer: Coverer
    budget: Budget
    found: list[Look] = field(default_factory=list, init=False)  # those with a point
    pole: Box | None = field(default=None, init=False)  # in which the objective is proved to fall without bound
    _looked: int = field(default=0, init=False)

    @property
    def best(self) -> Look | None:
        """A point that lies farther out must be clearly better to count."""
        best = None
        for look in self.found:
            if best is None or look.value < best.value - CLEAR_GAIN * self.tolerance(best.value):
                best = look
        return best

    def tolerance(self, value: Rational) -> Rational:
        return Incumbent(self.budget.options).tolerance(value)

    def look(self, until_found: bool) -> None:
        """Search the boxes that are still to come: all of them, or up to the first with a point."""
        radius, boxes = first_radius(self.root), min(max(LOOK_WORK // self.root.size, LEAST_BOXES), MOST_BOXES)
        declared = [k for k in self.root.open_variables if not self.problem.variables[k].auxiliary]
        while self._looked < len(GROWTHS) and not (self.pole or (until_found and self.found)):
            reach, box = radius * GROWTHS[self._looked], None
            self._looked += 1
            with self.budget.breakable():
                box = core_of(self.root, around(self.root, declared, reach), reach, self.coverer.shrunk)[0]
            for factor in PATIENCE if box else ():
                assert box is not None
                if (result := self.search(self.problem, box, factor * boxes)) is None:
                    return
                if result.status == "unbounded":
                    self.pole = box
                elif _has_value(result):
                    self.found.append(Look(box, reach, result))
                if self.found or result.status != "limit" or self._looked > 1:
                    break

    def within(self, box: Box) -> Look | None:
        """Search one more box, whose point does not count among those `found`."""
        result = self.search(self.problem, box, MOST_BOXES)
        return Look(box, ZERO, result) if result and _has_value(result) else None

    def search(self, problem: Problem, box: Box, boxes: int) -> SolveResult | None:
        closed, given = boxed(problem, box, {}), self.budget.options
        if len(closed.names) < len(closed.variables):
            closed = closed.changed(variables=tuple(replace(v, auxiliary=False) for v in closed.variables))
        options = Options(eps=given.eps * FINER, rel_eps=given.rel_eps * FINER, eps_zero=given.eps_zero)
        return brief_search(closed, options, boxes, self.budget)


def _has_value(result: SolveResult) -> bool:
    return bool(result.minimizers) and math.isfinite(result.upper if result.sense == "min" else result.lower)
