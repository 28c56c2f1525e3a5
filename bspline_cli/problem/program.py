"""The exact form that the search works on: minimize over a finite box, subject to ranged rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from bspline_cli.errors import InputError
from bspline_cli.problem.brackets import Brackets, mapped
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.links import PRECISION, Domain, Extent, Link, extended, supports, within_far
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import (
    ONE,
    ZERO,
    Terms,
    can_shift,
    degree,
    monomial,
    range_over,
    scaled,
    shifted,
    value_at,
    variables_of,
)

MOST_CENTRED = 500  # terms of an output about a centre; making more for every box would show in the time
LARGEST_BOUND = 10**290  # leaves room to add and inflate bounds without overflow


@dataclass(frozen=True)
class Row:
    """lower <= terms <= upper. None is an open side, and `terms` has no constant."""

    terms: Terms
    lower: Rational | None
    upper: Rational | None

    @classmethod
    def of(cls, terms: Terms, lower: Rational | None, upper: Rational | None) -> "Row":
        """Make a row, moving a constant term to the sides."""
        constant = terms.get(0)
        if constant is None:
            return cls(terms, lower, upper)
        rest = {key: value for key, value in terms.items() if key}
        return cls(rest, None if lower is None else lower - constant, None if upper is None else upper - constant)

    @property
    def is_equality(self) -> bool:
        return self.lower is not None and bool(self.lower == self.upper)

    @property
    def residual(self) -> Terms:
        """For an equality, the polynomial that it sets to zero."""
        return {**self.terms, 0: -self.upper} if self.upper else self.terms

    def scaled(self, factor: Rational) -> "Row":
        lower, upper = (None if side is None else side * factor for side in (self.lower, self.upper))
        return Row(scaled(self.terms, factor), *((lower, upper) if factor > 0 else (upper, lower)))

    def holds(self, least: Rational, greatest: Rational) -> bool:
        """Return whether every value in [least, greatest] satisfies the row."""
        return (self.lower is None or least >= self.lower) and (self.upper is None or greatest <= self.upper)

    def excludes(self, least: Rational, greatest: Rational) -> bool:
        return (self.lower is not None and greatest < self.lower) or (self.upper is not None and least > self.upper)


@dataclass(frozen=True)
class Program:
    """`outputs` gives each variable of the problem as written, as a polynomial in these variables and links."""

    lower: tuple[Rational, ...]
    upper: tuple[Rational, ...]
    integer: tuple[bool, ...]
    objective: Terms
    rows: tuple[Row, ...]
    outputs: tuple[Terms, ...]
    links: tuple[Link, ...] = ()
    brackets: tuple[Brackets, ...] = field(default=(), compare=False)

    @classmethod
    def from_problem(cls, problem: Problem) -> "Program":
        for variable in problem.variables:
            if variable.lower is None or variable.upper is None:
                raise InputError(f"{variable.name} has no finite bounds", "Give it bounds, or use --bound.")
            if max(-variable.lower, variable.upper) > LARGEST_BOUND:
                raise InputError(f"a bound of {variable.name} is past 1e290", "Scale the variable down.")
        objective = problem.sparse.objective or {}
        rows = [Row.of(terms, None, ZERO) for terms in problem.sparse.inequalities]
        rows += [Row.of(terms, ZERO, ZERO) for terms in problem.sparse.equalities]
        return cls(
            tuple(variable.lower for variable in problem.variables),
            tuple(variable.upper for variable in problem.variables),
            tuple(variable.integer for variable in problem.variables),
            scaled(objective, -ONE) if problem.sense == "max" else objective,
            tuple(rows),
            identity(len(problem.variables)),
            problem.links,
            problem.brackets,
        )

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def polynomials(self) -> list[Terms]:
        arguments = (argument for link in self.links for argument in link.arguments)
        return [self.objective, *(row.terms for row in self.rows), *self.outputs, *arguments]

    @property
    def dense_bytes(self) -> int:
        """The size of a matrix of floats with an entry for each polynomial and variable."""
        return 8 * (len(self.rows) + 1) * self.size

    def about(self, origin: Sequence[Rational]) -> "Program":
        """Expand again about `origin`, exactly. It must be whole in the integer variables."""
        lower, upper = (tuple(a - c for a, c in zip(ends, origin, strict=True)) for ends in (self.lower, self.upper))
        whole = [*origin, *[ZERO] * len(self.links)]
        return replace(self.mapped(lambda terms: shifted(terms, whole)), lower=lower, upper=upper)

    def mapped(self, change: Callable[[Terms], Terms]) -> "Program":
        """Make the same change of variables in every polynomial."""
        return replace(
            self,
            objective=change(self.objective),
            rows=tuple(Row.of(change(row.terms), row.lower, row.upper) for row in self.rows),
            outputs=tuple(map(change, self.outputs)),
            links=tuple(link.mapped(change) for link in self.links),
            brackets=mapped(self.brackets, change),
        )

    def within(self, lower: Sequence[Rational], upper: Sequence[Rational]) -> "Program":
        """Cut the box down to its part in the given one."""
        return replace(self, lower=tuple(map(max, self.lower, lower)), upper=tuple(map(min, self.upper, upper)))

    def is_feasible(self, point: Sequence[Rational]) -> bool:
        """Return whether that is proved. With links, a point that meets a row exactly may not be."""
        for x, low, high, integer in zip(point, self.lower, self.upper, self.integer, strict=True):
            if not low <= x <= high or (integer and x.denominator != 1):
                return False
        extent = self.at(point)
        return extent.domain == Domain.INSIDE and all(row.holds(*extent.of(row.terms)) for row in self.rows)

    def rules_out(self, point: Sequence[Rational]) -> bool:
        """Return whether a point is proved not to be feasible."""
        if not self.links:
            return not self.is_feasible(point)
        extent = self.at(point)
        is_missed = extent.domain == Domain.OUTSIDE or any(row.excludes(*extent.of(row.terms)) for row in self.rows)
        return is_missed or not replace(self, rows=(), links=()).is_feasible(point)

    def over(self, lower: Sequence[Rational], upper: Sequence[Rational], precision: int = PRECISION) -> Extent:
        return Extent(self.links, lower, upper, precision)

    def on(self, box: Sequence[tuple[Rational, Rational]]) -> Extent:
        return Extent(self.links, [low for low, _ in box], [high for _, high in box])

    def at(self, point: Sequence[Rational], precision: int = PRECISION) -> Extent:
        """Multipliers may follow the point."""
        point = point[: self.size]
        return Extent(self.links, point, point, precision)

    def output_point(self, point: Sequence[Rational]) -> tuple[Rational, ...]:
        """An output that holds a link is good to many digits, and any other is exact."""
        values = extended(self.links if self._outputs_hold_links else (), point)
        return tuple(value_at(output, values) for output in self.outputs)

    @cached_property
    def _outputs_hold_links(self) -> bool:
        return any(key >= monomial(self.size) for output in self.outputs for key in output) if self.links else False

    def output_box(self, lower: Sequence[Rational], upper: Sequence[Rational]) -> list[tuple[Rational, Rational]]:
        """Enclose the outputs. The terms of a nonlinear one may cancel, so it is also expanded about the centre."""
        if self._outputs_hold_links:
            extent = self.over(lower, upper)
            if any(isinstance(end, float) for end in (*extent.lower, *extent.upper)):
                return [within_far(extent.of(output)) for output in self.outputs]
            lower, upper = extent.lower, extent.upper
        if lower == upper:
            return [(x, x) for x in (value_at(output, lower) for output in self.outputs)]
        box = [range_over(output, lower, upper) for output in self.outputs]
        wide = [index for index, output in enumerate(self.outputs) if len(output) > 1 and box[index][0] < box[index][1]]
        if not (curved := [index for index in wide if max(map(degree, self.outputs[index])) > 1]):
            return box
        centre = [(low + high) / 2 for low, high in zip(lower, upper, strict=True)]
        radius = [high - middle for high, middle in zip(upper, centre, strict=True)]
        below = [-r for r in radius]
        for index in curved:
            if can_shift(self.outputs[index], centre, MOST_CENTRED):
                low, high = range_over(shifted(self.outputs[index], centre), below, radius)
                box[index] = max(low, box[index][0]), min(high, box[index][1])
        return box

    @cached_property
    def centre(self) -> tuple[Rational, ...]:
        return tuple((low + high) / 2 for low, high in zip(self.lower, self.upper, strict=True))

    @cached_property
    def supports(self) -> list[frozenset[int]]:
        """The variables that each symbol depends on."""
        return supports(self.links, self.size)

    def variables_in(self, keys: Iterable[int]) -> list[int]:
        """Return the variables that monomials depend on, through links too."""
        symbols = variables_of(keys)
        return sorted({v for symbol in symbols for v in self.supports[symbol]}) if self.links else symbols

    @cached_property
    def outputs_with(self) -> list[list[int]]:
        """For each variable, the outputs that depend on it."""
        found: list[list[int]] = [[] for _ in self.lower]
        for index, output in enumerate(self.outputs):
            for variable in self.variables_in(output):
                found[variable].append(index)
        return found


def identity(size: int) -> tuple[Terms, ...]:
    return tuple({monomial(variable): ONE} for variable in range(size))
