"""The arguments that bound a variable, tried from the cheapest up until no side is open."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from bspline_cli.problem.exact import Rational, ceil
from bspline_cli.problem.expand import added
from bspline_cli.problem.links import Extent, Link
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ZERO, Terms, constant, degrees, exponent_of, monomial, scaled
from bspline_cli.ranges.intervals import INF, Box, above, enclose, finite, from_bounds
from bspline_cli.ranges.links import through_links
from bspline_cli.ranges.propagation import as_rows, floor_of, propagate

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
        self._inequalities = list(problem.sparse.inequalities)
        self._equalities = list(problem.sparse.equalities)
        self._rows = as_rows(self._inequalities, self._equalities)
        self._objective = _objective(problem)
        self._level: list[Terms] = []  # the row f <= f(witness), once there is a witness
        self._witness: Box | None = None
        self._searched = False
        self.box = dict(self._given)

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
        steps = (
            self._propagate_open,
            self._press_down,
            self._propagate_all,
            self._propagate_links,
            self._combine_rows,
            self._find_level,
        )
        at = 0
        through_links(self._links, self.box, self._integers)
        while at < len(steps) and self.open:
            before = self._progress()
            steps[at]()
            at = 0 if at and self._progress() != before else at + 1

    def _progress(self) -> tuple[int, int]:
        return sum(finite(end) for side in self.box.values() for end in side), len(self._level)

    def _propagate_open(self) -> None:
        propagate(self._rows + self._level, self.box, self._integers, only=set(self.open))

    def _propagate_all(self) -> None:
        propagate(self._rows + self._level, self.box, self._integers)

    def _propagate_links(self) -> None:
        through_links(self._links, self.box, self._integers)

    def _combine_rows(self) -> None:
        if len(self._inequalities) + len(self._equalities) + len(self._level) > 1:
            # HiGHS and NumPy load only for the few problems that come this far.
            from bspline_cli.ranges.linear import combined_rows

            rows = combined_rows(self._inequalities + self._level, self._equalities, self.box)
            propagate(rows, self.box, self._integers)

    def _find_level(self) -> None:
        if self._objective is None or self._searched:
            return
        self._searched = True
        # The box may have been rounded outward, and a witness must lie within the bounds as written.
        inside = {
            index: (low if v.lower is None else max(low, v.lower), high if v.upper is None else min(high, v.upper))
            for v, (index, (low, high)) in zip(self._variables, self.box.items(), strict=False)
        }
        rows = self._inequalities, self._equalities
        self._witness = self._find_point(self._objective, *rows, inside, self._integers, self._links)
        if self._witness is not None:
            lower, upper = zip(*self._witness.values(), strict=True)
            extent = Extent(self._links, lower, upper)
            ranges = dict(enumerate(zip(extent.lower, extent.upper, strict=True)))
            if finite(level := above(enclose(self._objective, ranges)[1])):
                self._level = [added(self._objective, constant(-level))]

    def _press_down(self) -> None:
        """Bound a variable that the objective pushes against inequalities, as in min z with z >= f(x).

        A minimizer has it as far down as they and its own bound allow, which is no higher than their highest demand.
        """
        if self._objective is None:
            return
        holding: dict[int, list[Terms]] = defaultdict(list)
        for row in self._rows:
            for index in degrees(row):
                holding[index].append(row)
        pinned = {index for row in self._equalities for index in degrees(row)}
        pinned.update(index for link in self._links for index in link.symbols)
        for index in self.open:
            push = None if index in pinned else _slope(self._objective, index)
            if push is None:
                continue
            sign = 1 if push > 0 else -1
            slopes = [_slope(row, index) for row in holding[index]]
            if finite(self.box[index][sign > 0]) or any(slope is None for slope in slopes):
                continue
            # In terms of sign * x, each row with a negative slope is a demand from below.
            variable = self._variables[index]
            own = variable.lower if sign > 0 else variable.upper
            demands = [sign * self._given[index][sign < 0], *([] if own is None else [sign * own])]
            for row, slope in zip(holding[index], slopes, strict=True):
                if slope is not None and sign * slope < 0:
                    rest = {key: value for key, value in row.items() if key != monomial(index)}
                    demands.append(-floor_of(scaled(rest, 1 / (sign * slope)), self.box))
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
