"""Paths x(t), and the exact check that one is feasible for every t from its start on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from bspline_cli.bspline.elementary.catalogue import function, function_of
from bspline_cli.bspline.interval import FloatArray
from bspline_cli.farfield.escape.asymptotics import (
    KNOWN,
    LINEAR,
    STEADY,
    Asymptotics,
    Effort,
    Series,
    UnprovedError,
    divided,
    is_exact,
    leading,
    multiple,
    summed,
    term,
)
from bspline_cli.problem.exact import Rational, nearest_float, rational
from bspline_cli.problem.links import Link, supports
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE, ZERO, Terms, collect, factors, scaled, variables_of
from bspline_cli.ranges.cells.sliding import WAVES
from bspline_cli.ranges.intervals import INF, End, bounded

EVENTUALLY = 10**40  # a start so late that only the leading terms count

Curve: TypeAlias = Mapping[int, Rational]  # the coefficient of each power of t, which may be negative


class Rows:
    """A problem as terms, to be minimized. The inequalities come first, and the equalities from `first_equality`."""

    def __init__(self, problem: Problem) -> None:
        self.variables, self.links, self.size = problem.variables, problem.links, len(problem.variables)
        self.sign = -ONE if problem.sense == "max" else ONE
        self.objective = scaled(problem.sparse.objective or {}, self.sign)
        self.rows = [*problem.sparse.inequalities, *problem.sparse.equalities]
        self.first_equality = len(problem.sparse.inequalities)
        self.equalities = range(self.first_equality, len(self.rows))
        self.arguments = [argument for link in self.links for argument in link.arguments]
        self.length = self.size + sum(map(len, (self.objective, *self.rows, *self.arguments)))
        self._supports = supports(self.links, self.size)

    def held(self, symbols: Iterable[int]) -> set[int]:
        """Return the variables that some symbols depend on."""
        return set().union(*(self._supports[own] for own in symbols))

    @cached_property
    def holds(self) -> list[set[int]]:
        """The variables of each row, and after those the variables of each link."""
        return [*(self.held(variables_of(row)) for row in self.rows), *map(set, self._supports[self.size :])]

    @cached_property
    def poles(self) -> list[int]:
        """The links that may grow as their first argument nears a point, or that pass its zero on to one that may."""
        found: set[int] = set()
        for number, link in reversed(list(enumerate(self.links))):
            name, exponent = link.function.name, link.function.parameter
            if name in ("log", "tan") or (name == "power" and (exponent or 0) < 0) or number in found:
                found.add(number)
                inner = (k - self.size for k in link.symbols if k >= self.size)
                found.update(k for k in inner if self.links[k].function.name in ("abs", "power"))
        return sorted(found)

    def clipped(self, k: int, value: Rational) -> Rational:
        variable = self.variables[k]
        value = value if variable.lower is None else max(value, variable.lower)
        return value if variable.upper is None else min(value, variable.upper)

    def is_open(self, k: int, way: Rational) -> bool:
        return (self.variables[k].upper if way > 0 else self.variables[k].lower) is None


class Definition(NamedTuple):
    """The row is a x^k + c or a x^2 + b x + c, with x in no coefficient, and x makes it 0.

    `sign` is that of the root which is taken, if any is.
    """

    row: int
    sign: int


class Unknown(NamedTuple):
    """The variable's coefficient of t^power moves by up to `radius`, as the solved rows require."""

    variable: int
    power: int
    radius: Rational


class Pole(NamedTuple):
    """The link's first argument is size * t^power, or for `tan` its cosine is. That is one more row: the link's own."""

    link: int
    size: Rational
    power: int = -1


@dataclass(frozen=True)
class Path:
    """Each variable follows its curve, unless it has a definition. The unknowns make the rows `solved` 0.

    The links' rows are numbered after the problem's.
    """

    curves: Sequence[Curve]
    definitions: Mapping[int, Definition] = field(default_factory=dict)
    unknowns: Sequence[Unknown] = ()
    solved: Sequence[int] = ()
    start: int = EVENTUALLY
    pole: Pole | None = None
    is_periodic: bool = False  # t takes only the multiples of 2 pi


class UndefinedError(UnprovedError):
    """A row does not define its variable along this path."""

    def __init__(self, variable: int) -> None:
        self.variable = variable


class Trace:
    """The series of a problem's symbols along a path. Each is computed when it is first needed."""

    def __init__(self, rows: Rows, path: Path, effort: Effort) -> None:
        self.rows, self.path, self.far = rows, path, Asymptotics(path.start, effort)
        self._series: dict[int, Series] = {}
        self._powers: dict[tuple[int, int], Series] = {}
        self._moves = {own.variable: term(own.radius, (0, own.power, 0), j) for j, own in enumerate(path.unknowns)}

    def of(self, terms: Terms) -> Series:
        self.far.effort.spend(len(terms))
        parts = []
        for key, value in terms.items():
            powers = [self._power(*pair) for pair in factors(key)]
            parts.append(multiple(reduce(self.far.times, powers), value) if powers else term(value))
        return summed(parts)

    def symbol(self, wanted: int) -> Series:
        # Definitions can form chains far longer than Python's stack.
        stack, entered = [wanted], set()
        while stack:
            if (k := stack[-1]) in self._series:
                stack.pop()
            elif missing := [other for other in self._needs(k) if other not in self._series]:
                if k in entered:
                    raise UnprovedError
                entered.add(k)
                stack += missing
            else:
                self._series[k] = self._computed(k)
        return self._series[wanted]

    def _power(self, k: int, exponent: int) -> Series:
        if (k, exponent) not in self._powers:
            self._powers[k, exponent] = self.far.power(self.symbol(k), exponent)
        return self._powers[k, exponent]

    def _needs(self, k: int) -> list[int]:
        if k >= self.rows.size:
            return self.rows.links[k - self.rows.size].symbols
        definition = self.path.definitions.get(k)
        return [other for other in variables_of(self.rows.rows[definition.row]) if other != k] if definition else []

    def _computed(self, k: int) -> Series:
        if k >= self.rows.size:
            return self._called(self.rows.links[k - self.rows.size])
        if k not in self.path.definitions:
            own = (term(value, (0, power, 0)) for power, value in self.path.curves[k].items())
            return summed([*own, self._moves.get(k, {})])
        row, sign = self.path.definitions[k]
        layers = {degree: self.of(layer) for degree, layer in collect(self.rows.rows[row], k).items()}
        far, degree = self.far, max(layers)
        if not degree or (degree > 2 and layers.keys() - {0, degree}):
            raise UndefinedError(k)
        a, b, c = layers[degree], layers.get(1, {}), layers.get(0, {})
        try:
            inverse = far.call(function("power", -ONE), a)
            if degree == 2 and b:
                discriminant = summed([far.power(b, 2), multiple(far.times(a, c), -4 * ONE)])
                root = far.call(function("power", ONE / 2), discriminant)
                return far.times(summed([multiple(b, -ONE / 2), multiple(root, ONE * sign / 2)]), inverse)
            value = multiple(far.times(c, inverse), -ONE)
            if degree == 1:
                return value
            root = far.call(function("power", ONE / degree), multiple(value, ONE * sign**degree))
        except UnprovedError:
            raise UndefinedError(k) from None
        return multiple(root, ONE * sign)

    def _called(self, link: Link) -> Series:
        arguments, pole = [self._beside_pole(terms) for terms in link.arguments], self.path.pole
        if pole and link.function.name == "tan" and link == self.rows.links[pole.link]:
            secant = term(1 / pole.size, (0, -pole.power, 0))
            return self.far.times(self.far.call(function("sin"), *arguments), secant)
        if self.path.is_periodic and link.function.name in WAVES:
            arguments[0] = {key: value for key, value in arguments[0].items() if not _is_turns({key: value})}
        return self.far.call(function_of(link), *arguments)

    def _beside_pole(self, terms: Terms) -> Series:
        """A multiple of the pole's argument is taken from the pole's row, where no terms have to cancel."""
        if (pole := self.path.pole) and (link := self.rows.links[pole.link]).function.name != "tan":
            own = link.arguments[0]
            if terms.keys() == own.keys() and len(ratios := {terms[key] / own[key] for key in own}) == 1:
                return term(ratios.pop() * pole.size, (0, pole.power, 0))
        return self.of(terms)

    def row(self, number: int) -> Series:
        if number < len(self.rows.rows):
            return self._beside_pole(self.rows.rows[number])
        assert self.path.pole
        link = self.rows.links[self.path.pole.link]
        argument = self.of(link.arguments[0])
        small = self.far.call(function("cos"), argument) if link.function.name == "tan" else argument
        return summed([small, term(-self.path.pole.size, (0, self.path.pole.power, 0))])

    @cached_property
    def objective(self) -> Series:
        return self.of(self.rows.objective)

    @cached_property
    def limit(self) -> End:
        """The objective ends up below every number above this. It is -inf if the objective falls without bound."""
        if leading(self.objective) > STEADY:
            return -INF if self.far.relative(self.objective)[1] < 0 else INF
        if not all(map(bounded, self.objective.values())):  # then a term of lower order need not fade
            return INF
        return self.far.range({key: value for key, value in self.objective.items() if key[0] == STEADY})[1]

    @property
    def has_exact_limit(self) -> bool:
        lasting = {key: value for key, value in self.objective.items() if key[0] >= STEADY}
        return is_exact(lasting) and all(map(bounded, self.objective.values()))

    @property
    def leaves(self) -> bool:
        """Whether some variable is proved to tend to infinity."""
        ranges = (self.far.relative(own) for own in map(self.symbol, range(self.rows.size)) if leading(own) > STEADY)
        return any(low > 0 or high < 0 for low, high in ranges)

    def failing_rows(self) -> Iterable[int]:
        """Yield the rows that are neither solved nor shown to hold."""
        settled = {*self.path.solved, *(definition.row for definition in self.path.definitions.values())}
        count, pole = len(self.rows.rows), self.path.pole
        for number in [*range(count), *([count + pole.link] if pole else [])]:
            series = {} if number in settled else self.row(number)
            if series and (number >= self.rows.first_equality or self.far.relative(series)[1] > 0):
                yield number

    def failing_variables(self) -> Iterable[int]:
        """Yield the variables that are not shown to be within their bounds, and whole at whole t if they must be."""
        is_periodic = self.path.is_periodic
        for k, variable in enumerate(self.rows.variables):
            series = self.symbol(k)
            if (
                (variable.lower is not None and self.far.relative(summed([series, term(-variable.lower)]))[0] < 0)
                or (variable.upper is not None and self.far.relative(summed([series, term(-variable.upper)]))[1] > 0)
                or (variable.integer and not (_is_whole(series) and (leading(series) == STEADY or not is_periodic)))
            ):
                yield k

    @cached_property
    def _balances(self) -> list[Series]:
        """The solved rows, each over its leading monomial."""
        return [divided(series := self.row(row), leading(series)) for row in self.path.solved]

    def linearized(self) -> tuple[FloatArray, FloatArray]:
        """Return about the values of the solved rows at infinity, and their slopes in the unknowns."""
        table = np.zeros((len(self._balances), len(self.path.unknowns) + 1))
        for line, series in zip(table, self._balances, strict=True):
            for (order, unknown), value in series.items():
                if order == STEADY:
                    line[unknown] = nearest_float(sum(value) / 2) if bounded(value) else np.nan
        return table[:, KNOWN], table[:, :KNOWN]

    @cached_property
    def matrix(self) -> list[list[Rational]] | None:
        """A matrix Y for which u - Y f(u) maps the unknowns' box into its interior at each t, if one is found.

        By Brouwer's theorem Y f then takes every value near 0. So Y is regular, and the solved rows f have a zero.
        """
        try:
            inverse = np.linalg.inv(self.linearized()[1])
        except np.linalg.LinAlgError:
            return None
        if not np.isfinite(inverse).all():
            return None
        matrix = [[rational(weight) for weight in line] for line in inverse.tolist()]
        for j, weights in enumerate(matrix):
            parts = [multiple(series, -weight) for series, weight in zip(self._balances, weights, strict=True)]
            self.far.effort.spend(sum(map(len, parts)))
            low, high = self.far.range(summed([term(ONE, STEADY, j), *parts]))
            if not -1 < low <= high < 1:
                return None
        return matrix

    def is_feasible(self) -> bool:
        """Return whether it is proved that at each t >= start some unknowns give a feasible point.

        With integer variables that holds at whole t, and on a periodic path at the multiples of 2 pi.
        """
        try:
            if any(True for _ in self.failing_rows()) or any(True for _ in self.failing_variables()):
                return False
            for k in range(self.rows.size, self.rows.size + len(self.rows.links)):
                self.symbol(k)
            return not self.path.solved or self.matrix is not None
        except UnprovedError:
            return False


def is_polynomial(series: Series) -> bool:
    return is_exact(series) and all(not e and not b and a >= 0 and a == int(a) for (e, a, b), _ in series)


def _is_whole(series: Series) -> bool:
    return is_polynomial(series) and all(value.denominator == 1 for value, _ in series.values())


def _is_turns(series: Series) -> bool:
    """Return whether it is a whole multiple of t."""
    return series.keys() == {(LINEAR, KNOWN)} and _is_whole(series)


def top(curve: Curve) -> tuple[int, Rational]:
    """Return the leading power and its coefficient."""
    return max(((power, value) for power, value in curve.items() if value), default=(0, ZERO))
