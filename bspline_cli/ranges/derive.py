"""The arguments that bound a variable, tried from the cheapest up until no side is open."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain

from bspline_cli.problem.exact import Rational, ceil
from bspline_cli.problem.expand import added
from bspline_cli.problem.links import Extent, Link
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ZERO, Terms, constant, degrees, exponent_of, monomial, scaled
from bspline_cli.ranges.intervals import INF, Box, above, enclose, finite, from_bounds
from bspline_cli.ranges.linear import combined_rows
from bspline_cli.ranges.links import through_links
from bspline_cli.ranges.pressing import highest_demand
from bspline_cli.ranges.propagation import Propagator, Row, both_ways, propagate

# From the objective, inequalities, equalities, box, integers and links to a box that holds a feasible point, or None.
PointFinder = Callable[[Terms, Sequence[Terms], Sequence[Terms], Box, Collection[int], Sequence[Link]], Box | None]


class Derivation:
    """`box` always holds every root, or every global minimizer. Its methods raise Empty if nothing is feasible."""

    def __init__(self, problem: Problem, find_point: PointFinder) -> None:
        self._find_point = find_point
        self._variables = problem.variables
        self._given = {index: from_bounds(v.lower, v.upper) for index, v in enumerate(problem.variables)}
        self._links = problem.links
        self._given |= dict.fromkeys(range(len(self._given), len(self._given) + len(self._links)), (-INF, INF))
        self._integers = {index for index, variable in enumerate(problem.variables) if variable.integer}
        self._problem = problem
        self._objective = _objective(problem)
        self._level: list[Terms] = []  # the row f <= f(witness), once there is a witness
        self._witness: Box | None = None
        self._searched = False
        self.box = dict(self._given)

    @cached_property
    def _inequalities(self) -> list[Terms]:
        return list(self._problem.sparse.inequalities)

    @cached_property
    def _equalities(self) -> list[Terms]:
        return list(self._problem.sparse.equalities)

    @cached_property
    def _rows(self) -> list[Row]:
        return both_ways(map(Row, self._inequalities), map(Row, self._equalities))

    @property
    def open(self) -> list[int]:
        """The variables with a side that the problem leaves open and that is not yet closed."""
        return [
            index
            for index, variable in enumerate(self._variables)
            if (variable.lower is None and not finite(self.box[index][0]))
            or (variable.upper is None and not finite(self.box[index][1]))
        ]

    @property
    def level(self) -> Rational | None:
        """A value of what is minimized that some point is proved to reach."""
        if self._objective is None or not self._level:
            return None
        return self._objective.get(0, ZERO) - self._level[0].get(0, ZERO)

    def names_objective(self, index: int) -> bool:
        """Say whether the variable is the objective, and one constraint ties it to a function of the others."""
        if self._objective is None or self._objective.keys() - {0} != {monomial(index)}:
            return False
        rows = [row for row in self._inequalities + self._equalities if index in degrees(row)]
        return len(rows) == 1 and _slope(rows[0], index) is not None and len(degrees(rows[0])) > 1

    def assume(self, sides: Box) -> None:
        """Go on with these sides as if the problem had given them."""
        for index, (low, high) in sides.items():
            self._given[index] = max(low, self._given[index][0]), min(high, self._given[index][1])
        # What the objective proved was about minimizers that may now be cut off, so begin again.
        self.box = dict(self._given)
        if self._witness is not None and any(
            self._witness[index][0] < low or self._witness[index][1] > high for index, (low, high) in sides.items()
        ):
            self._witness, self._level, self._searched = None, [], False

    def run(self) -> None:
        through_links(self._links, self.box, self._integers)
        self._take(
            self._propagate_open,
            self._press_down,
            self._propagate_all,
            self._propagate_links,
            self._combine_rows,
            self._find_level,
        )

    def _take(self, *steps: Callable[[], None]) -> None:
        """Take the steps in turn, and begin again after each one that gains something."""
        at = 0
        while at < len(steps) and self.open:
            before = self._progress()
            steps[at]()
            at = 0 if at and self._progress() != before else at + 1

    def _progress(self) -> tuple[int, int]:
        kinds = [*map(type, chain.from_iterable(self.box.values()))]
        return len(kinds) - kinds.count(float), len(self._level)

    def _propagate_open(self) -> None:
        Propagator([*self._rows, *map(Row, self._level)], self._integers, set(self.open)).run(self.box)

    def _propagate_all(self) -> None:
        Propagator([*self._rows, *map(Row, self._level)], self._integers).run(self.box)

    def _propagate_links(self) -> None:
        through_links(self._links, self.box, self._integers)

    def _combine_rows(self) -> None:
        if len(self._inequalities) + len(self._equalities) + len(self._level) > 1:
            rows = combined_rows(self._inequalities + self._level, self._equalities, self.box)
            propagate(rows, self.box, self._integers)

    def _find_level(self) -> None:
        if self._objective is None or self._searched:
            return
        self._searched = True
        rows = self._inequalities, self._equalities
        self._witness = self._find_point(self._objective, *rows, self._inside(), self._integers, self._links)
        if self._witness is not None:
            self._lower_level(self._witness)

    def _inside(self) -> Box:
        """The box may have been rounded outward, and a witness must lie within the bounds as written."""
        return {
            index: (low if v.lower is None else max(low, v.lower), high if v.upper is None else min(high, v.upper))
            for v, (index, (low, high)) in zip(self._variables, self.box.items(), strict=False)
        }

    def _lower_level(self, witness: Box) -> None:
        """Heed a feasible point that the witness is proved to hold."""
        assert self._objective is not None
        lower, upper = zip(*witness.values(), strict=True)
        extent = Extent(self._links, lower, upper)
        level = above(enclose(self._objective, dict(enumerate(zip(extent.lower, extent.upper, strict=True))))[1])
        if finite(level) and (self.level is None or level < self.level):
            self._level = [added(self._objective, constant(-level))]

    def _press_down(self) -> None:
        """Bound a variable that the objective pushes against inequalities, as in min z with z >= f(x).

        A minimizer has it as far down as they and its own bound allow, which is no higher than their highest demand.
        """
        if self._objective is not None:
            pushes, count = Row(self._objective).slopes, len(self._inequalities)
            for index, rows in self._loose(self._rows[:count], self._rows[count:]).items():
                if index in pushes and all(index in row.slopes for row in rows):
                    self._press(index, 1 if pushes[index] > 0 else -1, rows)

    def _loose(self, inequalities: Iterable[Row], equalities: Iterable[Row]) -> dict[int, list[Row]]:
        """Return the rows of each open variable that stands in no equality and no link."""
        pinned = {index for row in equalities for index in row.places}
        pinned.update(index for link in self._links for index in link.symbols)
        holding: dict[int, list[Row]] = {index: [] for index in self.open if index not in pinned}
        for row in inequalities:
            for index in row.places:
                if index in holding:
                    holding[index].append(row)
        return holding

    def _press(self, index: int, sign: int, rows: Sequence[Row]) -> None:
        """Close the upper side of sign * x, given that lowering that is never worse and only these rows hold it."""
        if finite(self.box[index][sign > 0]):
            return
        variable = self._variables[index]
        own = variable.lower if sign > 0 else variable.upper
        demands = [sign * self._given[index][sign < 0], *([] if own is None else [sign * own])]
        for row in rows:
            demands.append(highest_demand(row, index, sign, self.box))
            if demands[-1] == INF:
                return
        if finite(most := above(max(demands))):
            most = ceil(most) if index in self._integers else most
            low, high = self.box[index]
            self.box[index] = (low, max(low, most)) if sign > 0 else (min(high, -most), high)


def _objective(problem: Problem) -> Terms | None:
    """Return what is minimized."""
    if problem.sparse.objective is None:
        return None
    return scaled(problem.sparse.objective, -1 if problem.sense == "max" else 1)


def _slope(terms: Terms, index: int) -> Rational | None:
    """Return the variable's coefficient, if it appears in a linear term and nowhere else."""
    alone = monomial(index)
    if alone not in terms or any(exponent_of(key, index) for key in terms if key != alone):
        return None
    return terms[alone]
