"""A problem restricted to a box that may have open sides."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from bspline_cli.problem.brackets import Brackets, mapped
from bspline_cli.problem.exact import Rational, ceil, floor
from bspline_cli.problem.links import Link
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE, Terms, add_product, constant, monomial, scaled
from bspline_cli.ranges.intervals import INF, Box, Empty, Interval, finite

End: TypeAlias = tuple[int, bool]  # a symbol, and whether the side is its upper one


@dataclass(frozen=True)
class Cell:
    """The points of `box` at which each inequality is <= 0, each equality is 0, and each link is defined.

    The box has the variables and then the links. A variable with a definition appears in no row and no link, and a
    definition holds only symbols that are defined after it, or not at all.
    """

    box: Box
    inequalities: tuple[Terms, ...]
    equalities: tuple[Terms, ...]
    objective: Terms  # which is minimized
    integers: frozenset[int]
    links: tuple[Link, ...] = ()
    brackets: tuple[Brackets, ...] = ()
    definitions: tuple[tuple[int, Terms], ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Cell":
        """No bound is rounded, since a move within the cell must keep a point feasible."""
        sides = [(-INF if v.lower is None else v.lower, INF if v.upper is None else v.upper) for v in problem.variables]
        sides += [(-INF, INF)] * len(problem.links)
        objective = problem.sparse.objective or {}
        return cls(
            dict(enumerate(sides)),
            tuple(filter(None, problem.sparse.inequalities)),
            tuple(filter(None, problem.sparse.equalities)),
            scaled(objective, -ONE) if problem.sense == "max" else objective,
            frozenset(index for index, variable in enumerate(problem.variables) if variable.integer),
            problem.links,
            problem.brackets,
        )

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.box) - len(self.links)

    @property
    def rows(self) -> tuple[Terms, ...]:
        return self.inequalities + self.equalities

    @property
    def arguments(self) -> Iterator[Terms]:
        return (argument for link in self.links for argument in link.arguments)

    @property
    def open_ends(self) -> list[End]:
        return [(k, up) for k in range(self.size) for up in (False, True) if not finite(self.box[k][up])]

    @property
    def open_variables(self) -> list[int]:
        """Those with an open side and no definition."""
        defined = dict(self.definitions)
        return list(dict.fromkeys(k for k, _ in self.open_ends if k not in defined))

    def below(self, level: Rational | None) -> "Cell":
        """Return the part on which the objective is at most the level. None is infinity."""
        return self if level is None else self.meeting(add_product(self.objective, constant(-level), {0: ONE}))

    def meeting(self, *inequalities: Terms) -> "Cell":
        return replace(self, inequalities=(*self.inequalities, *filter(None, inequalities)))

    def within(self, sides: Box) -> "Cell":
        """Return the part within these sides, or raise Empty."""
        box = dict(self.box)
        for k, (low, high) in sides.items():
            low, high = max(low, box[k][0]), min(high, box[k][1])
            if k in self.integers:
                low, high = ceil(low) if finite(low) else low, floor(high) if finite(high) else high
            if low > high:
                raise Empty
            box[k] = low, high
        return replace(self, box=box)

    def beyond(self, sides: Box) -> Iterator["Cell"]:
        """Yield parts that hold each point outside these sides. They share only faces."""
        rest = self
        for k, (low, high) in sides.items():
            for is_past, side in (rest.box[k][0] < low, (-INF, low)), (rest.box[k][1] > high, (high, INF)):
                with suppress(Empty):
                    yield from [rest.within({k: side})] if is_past else []
            try:
                rest = rest.within({k: (low, high)})
            except Empty:
                return

    def mapped(self, change: Callable[[Terms], Terms]) -> "Cell":
        """Make a substitution that holds at each of its points. The definitions stay as they are."""
        return replace(
            self,
            inequalities=tuple(filter(None, map(change, self.inequalities))),
            equalities=tuple(filter(None, map(change, self.equalities))),
            objective=change(self.objective),
            links=tuple(link.mapped(change) for link in self.links),
            brackets=mapped(self.brackets, change),
        )


def half_line(at: Rational, is_upper: bool) -> Interval:
    """Return the numbers from `at` to the upper infinity, or from the lower one to `at`."""
    return (at, INF) if is_upper else (-INF, at)


def bound_rows(terms: Terms, side: Interval) -> list[Terms]:
    """Return the inequalities that keep a polynomial within an interval."""
    ends = [(sign, end) for sign, end in zip((-ONE, ONE), side, strict=True) if finite(end)]
    return [add_product(constant(-sign * end), terms, {0: sign}) for sign, end in ends]


def defining_row(symbol: int, terms: Terms) -> Terms:
    """The symbol must not be in the terms."""
    return terms | {monomial(symbol): -ONE}
