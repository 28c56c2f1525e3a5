"""Exact presolve: a smaller program whose feasible points correspond one to one with those of the given one."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from math import gcd, lcm

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.factors import without_squares
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.limits import bits
from bspline_cli.problem.links import Domain
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.reduction import InfeasibleError, Reduction
from bspline_cli.problem.terms import (
    BITS,
    MASK,
    ONE,
    ZERO,
    Terms,
    constant,
    degree,
    factors,
    monomial,
    variables_of,
)

SHORT_ROW = 60  # terms. A longer row's term-by-term range is too wide to be worth computing exactly
HIGHEST_SUBSTITUTED = 24  # degree. Floats bound a higher one worse than the two rows that it came from
MOST_FILL = 20_000  # terms that one elimination of a linear variable may add
MOST_BITS = 20_000  # of a value that is substituted. Along a chain of definitions its length doubles at each link
SPARSE_FILL = 4  # terms that one elimination may add to a program that is to stay sparse


@dataclass(frozen=True)
class Rules:
    reduce: bool = True  # False leaves only what every method needs: fixed variables, and rows that pair up
    growth: float = 1.0  # an elimination may multiply the number of nonlinear monomials by this
    # A box that closes on a multiple root would make it look simple, so a root search keeps such variables.
    keep_multiplicity: bool = False
    substitution: int = (
        0  # nonlinear monomials up to which any equality, even a nonlinear one, is solved for a variable
    )
    # A program with more variables stays sparse. Solving a chain of balances would fill a triangle of its matrix.
    most_dense: int = 400


# On a small box relaxations are tight in any form, and each variable that goes takes a cancellation with it.
CLOSE_RULES = Rules(substitution=200)
# A fit has a variable for each datum, which a function of a few parameters defines. Only those are worth splitting.
LINKED_RULES = Rules(substitution=200)


@dataclass(frozen=True)
class Presolved:
    program: Program
    kept: list[int]  # the numbers that its variables had before


def presolve(program: Program, rules: Rules) -> Presolved | None:
    """Return the smaller program, or None if it is proved infeasible.

    A variable that only measures the objective is set to its best value, which keeps every minimizer.
    """
    if rules.reduce and not rules.keep_multiplicity:
        program = replace(program, rows=tuple(map(without_squares, program.rows)))
    try:
        work = _Work(program, rules)
        work.tidy()
        while rules.reduce and (work.eliminate() or work.settle_epigraph()):
            work.tidy()
    except InfeasibleError:
        return None
    return Presolved(work.result(), list(work.alive))


class _Work(Reduction):
    def __init__(self, program: Program, rules: Rules) -> None:
        super().__init__(program)
        self.rules = rules
        self.fixable = {v for v in self.alive if self.integer[v]} | self.closed
        self.narrowed.update(self.alive)
        for variable in self.alive:
            if self.integer[variable] or self.lower[variable] > self.upper[variable]:
                self.tighten(variable, None, None)

    @property
    def _linked(self) -> set[int]:
        """The links, and the variables in their arguments. In another form those would be bounded far worse."""
        links = range(self.size, self.size + len(self.links))
        return {*links, *variables_of(key for link in self.links for terms in link.arguments for key in terms)}

    def _settle_links(self) -> None:
        """Put in the value of each link that is a rational constant."""
        extent = self.extent
        if extent.domain == Domain.OUTSIDE:
            raise InfeasibleError
        for symbol, link in enumerate(self.links, self.size):
            if (value := extent.lower[symbol]) == extent.upper[symbol] and not link.symbols:
                self.substitute(symbol, constant(value))

    def tidy(self) -> None:
        """Substitute fixed variables and simplify rows, until nothing changes."""
        while True:
            for variable in self._fixed():
                self.substitute(variable, constant(self.lower[variable]))
            if self.links:
                self._settle_links()
            if self.rules.reduce:
                self._flatten_two_valued()
            self.merge_rows()
            self.revise_rows(self._simplified)
            if not self._fixed():
                return

    def eliminate(self) -> bool:
        """Solve equalities for variables where that leaves the relaxations no weaker. Returns whether any was."""
        equalities = [number for number, row in self.rows.items() if row.is_equality]
        changed, linked = False, self._linked
        for number in sorted(equalities, key=lambda n: len(self.rows[n].terms)):
            poll()
            row = self.rows[number]
            variable = self._pivot(row, linked)
            if variable is not None and len(self.alive) > bool(self.links) and self._outputs_allow(row, variable):
                definition = _solved(row, row.upper, variable)
                self.set_row(number, Row.of(definition, self.lower[variable], self.upper[variable]))
                self.substitute(variable, definition)
                changed = True
        return changed

    def settle_epigraph(self) -> bool:
        """Turn `minimize t subject to t >= f(x)` into `minimize f(x)`, when t's own bound cannot be what holds it."""
        if len(self.objective) > SHORT_ROW:
            return False
        linked = self._linked
        for key, cost in self.objective.items():
            if degree(key) != 1 or (variable := factors(key)[0][0]) in linked or self.integer[variable]:
                continue
            if len(users := self.rows_with(variable)) != 1:
                continue
            row = self.rows[users[0]]
            side = row.lower if (cost > 0) == (row.terms[key] > 0) else row.upper
            if side is None or row.is_equality or any(self.curves(variable)):
                continue
            least, greatest = self.extent.of(_solved(row, side, variable))
            if least >= self.lower[variable] if cost > 0 else greatest <= self.upper[variable]:
                self.set_row(users[0], Row(row.terms, side, side))
                return True
        return False

    def _fixed(self) -> list[int]:
        closed = [v for v in sorted(self.closed) if bits(self.lower[v]) <= MOST_BITS]
        closed = [v for v in closed if v in self.fixable] if self.rules.keep_multiplicity else closed
        # A row in constant links may never be decided, and the search needs a variable to say so.
        return closed[: len(self.alive) - 1] if self.links else closed

    def _flatten_two_valued(self) -> None:
        """An integer with two values a and a + 1 has x^k on the line through them."""
        fresh = {v for v in self.narrowed if self.integer[v] and self.upper[v] - self.lower[v] == 1}
        self.narrowed.clear()
        mask = sum((MASK - 1) << (BITS * v) for v in fresh)

        def flattened(terms: Terms) -> Terms:
            if not any(key & mask for key in terms):
                return terms
            result: Terms = {}
            for key, value in terms.items():
                parts = {key: value}
                for variable, power in factors(key):
                    if power > 1 and variable in fresh:
                        low = self.lower[variable]
                        slope = (low + 1) ** power - low**power
                        line = ((monomial(variable), slope), (0, low**power - slope * low))
                        drop = monomial(variable, power)
                        parts = {
                            k - drop + step: c * factor for k, c in parts.items() for step, factor in line if factor
                        }
                for part, coefficient in parts.items():
                    result[part] = result.get(part, ZERO) + coefficient
            return {key: value for key, value in result.items() if value}

        self.rewrite(fresh, flattened)

    def _simplified(self, row: Row) -> Row | None:
        """Return the row without the sides that the box implies, or None if nothing is left of it."""
        if len(row.terms) > (SHORT_ROW if self.rules.reduce else 0):
            return row
        is_plain = not self.links or max(row.terms, default=0) < monomial(self.size)
        linear = is_plain and sum(map(degree, row.terms)) == len(row.terms)
        if linear and len(row.terms) == 1:
            [(key, value)] = row.terms.items()
            variable, bounds = factors(key)[0][0], row.scaled(1 / value)
            self.tighten(variable, bounds.lower, bounds.upper)
            if row.is_equality:
                self.fixable.add(variable)
            return None
        is_equality = row.is_equality
        if is_equality and row.terms and is_plain and all(self.integer[v] for k in row.terms for v, _ in factors(k)):
            scale = lcm(*(int(value.denominator) for value in row.terms.values()))
            step = ONE * gcd(*(int(value * scale) for value in row.terms.values())) / scale
            if (row.upper / step).denominator != 1:
                raise InfeasibleError
        least, greatest = self.extent.of(row.terms)
        if row.excludes(least, greatest):
            raise InfeasibleError
        if row.terms and is_equality and self.rules.keep_multiplicity:
            return row
        if row.holds(least, greatest):
            return None
        if linear and not self.rules.keep_multiplicity and (least == row.upper or greatest == row.lower):
            for key, value in row.terms.items():
                variable = factors(key)[0][0]
                end = self.lower[variable] if (value > 0) == (least == row.upper) else self.upper[variable]
                self.tighten(variable, end, end)
            return None
        if is_equality or row.lower is None or row.upper is None:
            return row
        return Row(row.terms, None if least >= row.lower else row.lower, None if greatest <= row.upper else row.upper)

    def _outputs_allow(self, row: Row, variable: int) -> bool:
        """A chain of definitions doubles the degree of an output at each link, though no row has it."""
        outputs = (number for number in self.incidence.holders[variable] if number in self.output_numbers)
        bent = {key for number in outputs for key in self.incidence.keys_with(number, variable) if degree(key) > 1}
        if not bent:
            return True
        highest = max(map(degree, bent)) * max(map(degree, row.terms))
        return highest <= HIGHEST_SUBSTITUTED and _stays_within(bent, bent, variable, row, MOST_FILL)

    def _pivot(self, row: Row, linked: set[int]) -> int | None:
        """Return the variable to solve an equality for. The widest term is best, as its bounds then bind least."""
        degrees = list(map(degree, row.terms))
        bent = set(variables_of(key for key, own in zip(row.terms, degrees, strict=True) if own > 1))
        reach = {
            variable: abs(value) * (self.upper[variable] - self.lower[variable])
            for (key, value), own in zip(row.terms.items(), degrees, strict=True)
            if own == 1
            and not ((variable := factors(key)[0][0]) in linked or variable in bent or self.integer[variable])
        }
        if self.size > self.rules.most_dense:
            reach = {variable: width for variable, width in reach.items() if self._stays_sparse(row, variable)}
        if not reach:
            return None
        widest = sorted(reach, key=reach.__getitem__, reverse=True)
        for variable in widest:
            if not any(self.curves(variable)):
                uses = len(self.rows_with(variable))
                return variable if uses * len(row.terms) <= MOST_FILL or uses == 1 else None
        if bent and not self.rules.substitution:
            return None
        variable, nonlinear = widest[0], self.nonlinear
        most = self.rules.substitution or self.rules.growth * len(nonlinear)
        if not _stays_within(nonlinear, self.curves(variable), variable, row, most):
            return None
        return None if bent and max(map(degree, nonlinear)) * max(degrees) > HIGHEST_SUBSTITUTED else variable

    def _stays_sparse(self, row: Row, variable: int) -> bool:
        """The row itself, the variable's own output and the objective each take the definition once, at any length."""
        others = sum(n in self.rows or n in self.output_numbers for n in self.incidence.holders[variable]) - 2
        return others * (len(row.terms) - 2) <= SPARSE_FILL


def _solved(row: Row, side: Rational, variable: int) -> Terms:
    factor = -ONE / row.terms[monomial(variable)]
    definition = {key: value * factor for key, value in row.terms.items() if key != monomial(variable)}
    return {**definition, 0: -side * factor} if side else definition


def _stays_within(keys: Collection[int], changed: Iterable[int], variable: int, row: Row, most: float) -> bool:
    """Return whether solving the row leaves at most so many nonlinear monomials, without doing the arithmetic.

    `keys` are those that there are now, and `changed` those of them that hold the variable.
    """
    replacement = row.residual.keys() - {monomial(variable)}
    layers: dict[int, set[int]] = {}
    for key in changed:
        power = (key >> (BITS * variable)) & MASK
        layers.setdefault(power, set()).add(key - (power << (BITS * variable)))
    unchanged = len(keys) - sum(map(len, layers.values()))
    if unchanged > most:
        return False
    result: set[int] = set()
    for power in range(max(layers), 0, -1):
        result = {key + step for key in result for step in replacement} | layers.get(power, set())
        if sum(degree(key) > 1 for key in result) > most:
            return False
    result = {key + step for key in result for step in replacement}
    return unchanged + sum(degree(key) > 1 and key not in keys for key in result) <= most
