"""Closing the open sides of a problem with an objective by more rules, the quick ones first."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.expand import added
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import MASK, ZERO, Terms, constant, monomial, range_over, scaled
from bspline_cli.ranges.close import WIDE
from bspline_cli.ranges.derive import Derivation, PointFinder
from bspline_cli.ranges.diving import Dive, is_feasible
from bspline_cli.ranges.intervals import Box, bounded, nearest_to, outward
from bspline_cli.ranges.linear import PATIENCE, summed_rows
from bspline_cli.ranges.links import into_links
from bspline_cli.ranges.objective import unfolded
from bspline_cli.ranges.propagation import Propagator, Row, both_ways, narrow_by_layers, propagate
from bspline_cli.ranges.vertices import basic_bounds

FEW_UNBOUNDED = 2  # linear programs, after which a level is likelier to help than more of them


class Shortcuts(Derivation):
    """`box` holds every global minimizer or, if `one_is_enough`, a point as good as any feasible one.

    The rules see the `Unfolded` problem, and the variables that name its objective are bounded last. Rows with no open
    variable are read only if the others are not enough.
    """

    def __init__(self, problem: Problem, find_point: PointFinder, one_is_enough: bool) -> None:
        super().__init__(problem, find_point)
        assert self._objective is not None
        self._one_is_enough, self._as_written = one_is_enough, self._objective
        self._linked = {index for link in self._links for index in link.symbols}
        derived = self.open
        free = {k for k in derived if self._variables[k].lower is None and self._variables[k].upper is None}
        (inequalities, self._far_inequalities), (equalities, self._far_equalities) = (
            _split(rows, derived) for rows in (problem.sparse.inequalities, problem.sparse.equalities)
        )
        self._near = unfolded(self._objective, inequalities, equalities, free - self._integers - self._linked)
        self._objective = self._near.objective
        self._derived = [index for index in derived if index not in self._near.names]
        self._guesses = [self._try_centre, self._try_corner]
        self._needs_level = self._tried_origin = False

    @property
    def has_wide_level(self) -> bool:
        """Whether a level may be to blame for a side so wide that the search may not find the minimum in it."""
        return self._needs_level and self._is_wide(self._derived)

    def run(self) -> None:
        into_links(self._links, self.box)
        self._take(
            self._propagate_linear,
            self._bound_names,
            self._propagate_open,
            self._press_down,
            self._propagate_all,
            self._propagate_links,
            self._propagate_layers,
            self._bound_idle,
            self._try_guesses,
            self._combine_variables,
            self._find_level,
            self._combine_rows,
        )
        self._needs_level = bool(self._level)
        if not self.open:
            self._narrow()
        self._propagate_names()

    def _narrow(self) -> None:
        """Seek a better level while a side that depends on it is wide."""
        pushed = self._derived if self._needs_level else [k for k in self._derived if k in self._pushes.slopes]
        for find in (*self._guesses, self._find_level):
            if not self._is_wide(pushed):
                return
            level, wide = self.level, self.box
            find()
            if self.level != level:
                self.box = wide | {k: self._given[k] for k in self._derived}  # some rules see only open sides
                self._propagate_open()
                self.box = {k: (max(low, wide[k][0]), min(high, wide[k][1])) for k, (low, high) in self.box.items()}
                Propagator([*map(Row, self._level), *self._near_rows], self._integers, {*self._derived}).run(self.box)
                self._bound_names()

    def _is_wide(self, variables: Iterable[int]) -> bool:
        return any(not bounded(side := self.box[k]) or side[1] - side[0] > WIDE for k in variables)

    def _inside(self) -> Box:
        """A point of the unfolded problem has no use for the names."""
        return super()._inside() | dict.fromkeys(self._near.names, (ZERO, ZERO))

    @cached_property
    def _pushes(self) -> Row:
        return Row(self._near.objective)

    @property
    def _unclosed(self) -> set[int]:
        return {index for index in self.open if index not in self._near.names}

    @cached_property
    def _all(self) -> tuple[list[Row], list[Row]]:
        inequalities = [*self._near.inequalities, *_read(self._far_inequalities)]
        return inequalities, [*self._near.equalities, *_read(self._far_equalities)]

    @cached_property
    def _inequalities(self) -> list[Terms]:
        return [row.terms for row in self._all[0]]

    @cached_property
    def _equalities(self) -> list[Terms]:
        return [row.terms for row in self._all[1]]

    @cached_property
    def _rows(self) -> list[Row]:
        return both_ways(*self._all)

    @cached_property
    def _near_rows(self) -> list[Row]:
        return both_ways(self._near.inequalities, self._near.equalities)

    def _propagate_linear(self) -> None:
        if only := self._unclosed:
            Propagator([row for row in self._near_rows if not row.curved], self._integers, only).run(self.box)

    def _propagate_open(self) -> None:
        if only := self._unclosed:
            Propagator([*self._near_rows, *map(Row, self._level)], self._integers, only).run(self.box, revisits=0)

    def _propagate_links(self) -> None:
        """Going back through a link costs far more than going forward."""
        before = self._progress()
        into_links(self._links, self.box)
        if self._progress() == before:
            super()._propagate_links()

    def _propagate_layers(self) -> None:
        """A cleared denominator is a variable's coefficient, and its sign may show only if it is bounded as a whole."""
        unclosed = self._unclosed
        for row in self._near_rows:
            for index in (k for k in row.curved if k in unclosed and row.products):
                if all(other == index or bounded(self.box[other]) for other in row.places):
                    narrow_by_layers(row.terms, index, self.box, index in self._integers)

    def _bound_names(self) -> None:
        """Term by term, so that presolve can see that these sides cut nothing off."""
        if self._unclosed:
            return
        if not self._linked.isdisjoint(self._derived):
            into_links(self._links, self.box)
        lower, upper = map(list, zip(*self.box.values(), strict=True))
        for index, row in reversed(self._near.names.items()):
            if all(other == index or bounded(self.box[other]) for other in row.places):
                value = scaled(row.terms, -1 / row.slopes[index])
                del value[monomial(index)]
                lower[index], upper[index] = self.box[index] = outward(range_over(value, lower, upper))
        self._propagate_names()

    def _propagate_names(self) -> None:
        if only := {index for index in self._near.names if not bounded(self.box[index])}:
            rows = both_ways((), self._near.names.values())
            rows += [] if self.level is None else [Row(added(self._as_written, constant(-self.level)))]
            Propagator(rows, only=only).run(self.box)

    def _press_down(self) -> None:
        """A variable that costs nothing may be pressed either way, which loses only points that are no better."""
        objective = self._pushes
        for index, rows in self._loose(self._near.inequalities, self._near.equalities).items():
            if index in objective.slopes:
                self._press(index, 1 if objective.slopes[index] > 0 else -1, rows)
            elif self._one_is_enough and index not in objective.places and index not in self._near.names:
                self._press(index, 1, rows)
                self._press(index, -1, rows)

    def _bound_idle(self) -> None:
        if self._one_is_enough:
            idle = self._unclosed - self._integers - self._linked - self._pushes.places.keys()
            box = self.box | {index: side for index, side in self._inside().items() if index in idle}
            sides = basic_bounds(self._near.inequalities, self._near.equalities, box, sorted(idle), WIDE)
            self.box.update({index: outward(side) for index, side in sides.items()})

    def _try_guesses(self) -> None:
        if all(bounded(self.box[index]) for index in self._pushes.places):  # then a level is unlikely to close a side
            return
        if not self._tried_origin:
            self._tried_origin = True
            self._try([nearest_to(ZERO, side) for side in self._inside().values()])
        while self._guesses and not self._level:
            self._guesses.pop(0)()

    def _try_corner(self) -> None:
        if self._dive.took_centre:  # or else this would be the same dive
            self._try(self._dive.point(self.box | self._inside(), len(self._variables), is_central=False))

    def _try_centre(self) -> None:
        self._try(self._dive.point(self.box | self._inside(), len(self._variables), is_central=True))

    @cached_property
    def _dive(self) -> Dive:
        return Dive(self._pushes, *self._all, self._integers, self._links)

    def _try(self, point: Sequence[Rational] | None) -> None:
        if point is None or any(point[index].denominator != 1 for index in self._integers):
            return
        is_inside = all(low <= x <= high for x, (low, high) in zip(point, self._inside().values(), strict=True))
        if is_inside and is_feasible(point, *self._all, self._links):
            self._lower_level({index: (x, x) for index, x in enumerate(point)})

    def _combine_variables(self) -> None:
        wanted = [monomial(index) for index in sorted(self._unclosed)]
        if wanted and len(self._inequalities) + len(self._equalities) + len(self._level) > 1:
            patience = PATIENCE if self._searched else FEW_UNBOUNDED
            rows = summed_rows(self._inequalities + self._level, self._equalities, self.box, wanted, patience)
            propagate(rows, self.box, self._integers)


def _read(rows: Iterable[Terms]) -> list[Row]:
    return [Row(row) for row in rows]


def _split(rows: Sequence[Terms], variables: Sequence[int]) -> tuple[list[Row], list[Terms]]:
    """Read the rows that hold one of the variables, and return the others as they are."""
    mask = sum(monomial(variable, MASK) for variable in variables)
    near: list[Terms] = []
    far: list[Terms] = []
    for row in rows:
        (near if any(key & mask for key in row) else far).append(row)
    return _read(near), far
