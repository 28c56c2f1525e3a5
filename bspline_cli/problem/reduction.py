"""A program while presolve changes it. It notes what each change touches, so that nothing else is looked at again."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import chain

from bspline_cli.problem.brackets import mapped
from bspline_cli.problem.exact import Rational, ceil, floor
from bspline_cli.problem.incidence import SHORT, Incidence, recount
from bspline_cli.problem.links import Domain, Extent, needed
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import Terms, monomial, renumbering, variables_of

OBJECTIVE = 0  # its number among the polynomials. The rows follow it, and then the outputs
MOST_ALIKE = 50  # keeps the comparisons linear when thousands of rows have the same monomials


class InfeasibleError(Exception):
    pass


class Reduction:
    """Its rows, outputs, links and brackets hold the very polynomials that `incidence` edits."""

    def __init__(self, program: Program) -> None:
        self.incidence = Incidence()
        add = self.incidence.add
        self.size, self.integer = program.size, program.integer
        self.lower, self.upper = list(program.lower), list(program.upper)
        self.objective = add(program.objective)
        self.rows = {n: Row(add(row.terms), row.lower, row.upper) for n, row in enumerate(program.rows, OBJECTIVE + 1)}
        self.outputs = tuple(map(add, program.outputs))
        self.output_numbers = range(len(self.rows) + 1, len(self.incidence.polynomials))
        self.links = [link.mapped(add) for link in program.links]
        owners = (symbol for symbol, link in enumerate(self.links, self.size) for _ in link.arguments)
        self._link_of = dict(enumerate(owners, self.output_numbers.stop))  # by the number of an argument
        self._brackets = mapped(program.brackets, add)
        self.alive = dict.fromkeys(range(self.size))
        self.closed = {v for v in self.alive if self.lower[v] == self.upper[v]}  # of those that are alive
        self.narrowed: set[int] = set()  # the variables whose bounds have changed. Its reader clears it
        self._nonlinear: Counter[int] | None = None
        self._extent: Extent | None = None
        self._stale_links: set[int] = set()
        self._stale_rows = set(self.rows)  # whose terms, sides or ranges have changed
        self._reshaped = set(self.rows)  # whose terms have
        self._dropped: set[int] = set()
        self._shape: dict[int, Hashable] = {}  # which rows must share to be multiples of each other
        self._alike: defaultdict[Hashable, set[int]] = defaultdict(set)

    def result(self) -> Program:
        """Return the program in the variables that are alive, and the links that are still needed."""
        lower, upper, integer = (tuple(own[v] for v in self.alive) for own in (self.lower, self.upper, self.integer))
        symbols = self._needed_links()
        links, brackets = tuple(self.links[symbol - self.size] for symbol in symbols), self._brackets
        number = {old: new for new, old in enumerate([*self.alive, *symbols])}
        is_smaller = len(number) < self.size + len(self.links)
        if is_smaller:
            brackets = mapped(brackets, dict, set(number))
        program = Program(
            lower, upper, integer, self.objective, tuple(self.rows.values()), self.outputs, links, brackets
        )
        return program.mapped(renumbering(number)) if is_smaller else program

    @property
    def extent(self) -> Extent:
        """The ranges of the variables and the links, on the box as it is now."""
        if self._extent is None:
            self._extent = Extent(self.links, self.lower, self.upper)
            self._stale_links.clear()
        extent = self._extent
        while self._stale_links:
            self._stale_links.remove(symbol := min(self._stale_links))
            before = extent.lower[symbol], extent.upper[symbol]
            extent.enclose(symbol, self.links[symbol - self.size])
            if before != (extent.lower[symbol], extent.upper[symbol]):
                self._outdate(self.incidence.holders[symbol])
        return extent

    @property
    def nonlinear(self) -> Counter[int]:
        """The nonlinear monomials of the objective and the rows."""
        if self._nonlinear is None:
            self._nonlinear = Counter()
            recount(self._nonlinear, (), self._keys())
        return self._nonlinear

    def curves(self, variable: int) -> Iterator[int]:
        """Yield those of them that hold a variable, some more than once."""
        alone = monomial(variable)
        for number in self.incidence.holders[variable]:
            if number == OBJECTIVE or number in self.rows:
                yield from (key for key in self.incidence.keys_with(number, variable) if key != alone)

    def rows_with(self, variable: int) -> list[int]:
        """Return the rows in which a variable has a linear term."""
        key = monomial(variable)
        return [n for n in self.incidence.holders[variable] if n in self.rows and key in self.rows[n].terms]

    def tighten(self, variable: int, lower: Rational | None, upper: Rational | None) -> None:
        low = self.lower[variable] if lower is None else max(lower, self.lower[variable])
        high = self.upper[variable] if upper is None else min(upper, self.upper[variable])
        if self.integer[variable]:
            low, high = ceil(low), floor(high)
        if low > high:
            raise InfeasibleError
        if low != self.lower[variable] or high != self.upper[variable]:
            self.lower[variable], self.upper[variable] = low, high
            if self._extent:
                self._extent.lower[variable], self._extent.upper[variable] = low, high
            if low == high:
                self.closed.add(variable)
            self.narrowed.add(variable)
            self._outdate(self.incidence.holders[variable])

    def substitute(self, symbol: int, replacement: Terms) -> None:
        """Put a polynomial in the place of a variable or a link, everywhere."""
        self.alive.pop(symbol, None)
        self.closed.discard(symbol)
        holders = self.incidence.holders.pop(symbol, set()) - self._dropped
        for change in self.incidence.substitute(holders, symbol, replacement):
            self._changed(*change)

    def rewrite(self, symbols: Iterable[int], change: Callable[[Terms], Terms]) -> None:
        """Change each polynomial that holds one of the symbols, but for the outputs. It must gain no symbol."""
        for number in set().union(*(self.incidence.holders[symbol] for symbol in symbols)):
            terms = self.incidence.polynomials[number]
            if not (number in self.output_numbers or number in self._dropped) and (new := change(terms)) is not terms:
                self._overwrite(number, new)

    def set_row(self, number: int, row: Row) -> None:
        """The row must gain no symbol."""
        own = self.rows[number].terms
        self.rows[number] = Row(own, row.lower, row.upper)
        self._stale_rows.add(number)
        if row.terms is not own:
            self._overwrite(number, row.terms)

    def revise_rows(self, revise: Callable[[Row], Row | None]) -> None:
        """Pass once, in order, over the rows that have changed since their last turn. None drops a row."""
        waiting: list[int] = []
        queued: set[int] = set()
        later: set[int] = set()
        number = OBJECTIVE
        while True:
            if self._stale_links:
                _ = self.extent  # which finds the rows that those links are in
            for stale in self._stale_rows:
                if stale <= number:
                    later.add(stale)
                elif stale not in queued:
                    queued.add(stale)
                    heappush(waiting, stale)
            self._stale_rows.clear()
            if not waiting:
                break
            if (number := heappop(waiting)) in self.rows:
                if row := revise(self.rows[number]):
                    self.rows[number] = row
                else:
                    self._drop(number)
        self._stale_rows = later

    def merge_rows(self) -> None:
        """Join rows that are multiples of each other. Two inequalities that pair up become an equality."""
        crowded = set()
        for number in self._reshaped - self._dropped:
            self._unfile(number)
            if terms := self.rows[number].terms:
                # A long row may change in each of thousands of passes, and seldom has another of its length.
                self._shape[number] = shape = frozenset(terms) if len(terms) <= SHORT else len(terms)
                (alike := self._alike[shape]).add(number)
                if len(alike) > 1:
                    crowded.add(shape)
        self._reshaped.clear()
        kept: defaultdict[frozenset[int], list[tuple[Rational, int]]] = defaultdict(list)
        for number in sorted(number for shape in crowded for number in self._alike[shape]):
            terms = self.rows[number].terms
            earlier, ratio = kept[frozenset(terms)], terms[min(terms)] / terms[max(terms)]  # it tells most rows apart
            if any(self._join(other, number) for own, other in earlier if own == ratio):
                self._drop(number)
            elif len(earlier) < MOST_ALIKE:
                earlier.append((ratio, number))

    def _join(self, number: int, other: int) -> bool:
        """Give a row the sides of another with the same monomials, if that is a multiple of it."""
        row, second = self.rows[number], self.rows[other]
        first = next(iter(second.terms))
        factor = row.terms[first] / second.terms[first]
        if any(row.terms[key] != factor * value for key, value in second.terms.items()):
            return False
        twin = second.scaled(factor)
        lower = max((side for side in (twin.lower, row.lower) if side is not None), default=None)
        upper = min((side for side in (twin.upper, row.upper) if side is not None), default=None)
        if lower is not None and upper is not None and lower > upper:
            raise InfeasibleError
        self.set_row(number, Row(row.terms, lower, upper))
        return True

    def _overwrite(self, number: int, terms: Terms) -> None:
        gone = list(self.incidence.polynomials[number])
        self.incidence.overwrite(number, terms)
        self._changed(number, gone, list(terms))

    def _changed(self, number: int, gone: list[int], come: list[int]) -> None:
        if self._nonlinear is not None and number < self.output_numbers.start:
            recount(self._nonlinear, gone, come)
        if row := self.rows.get(number):
            self._reshaped.add(number)
            self._stale_rows.add(number)
            if (constant := row.terms.pop(0, None)) is not None:
                sides = (None if side is None else side - constant for side in (row.lower, row.upper))
                self.rows[number] = Row(row.terms, *sides)
        elif number in self._link_of:
            self._stale_links.add(self._link_of[number])

    def _outdate(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            if number in self.rows:
                self._stale_rows.add(number)
            elif number in self._link_of:
                self._stale_links.add(self._link_of[number])

    def _drop(self, number: int) -> None:
        row = self.rows.pop(number)
        self._dropped.add(number)
        self._unfile(number)
        if self._nonlinear is not None:
            recount(self._nonlinear, row.terms, ())

    def _unfile(self, number: int) -> None:
        if shape := self._shape.pop(number, None):
            self._alike[shape].remove(number)
            if not self._alike[shape]:
                del self._alike[shape]

    def _keys(self) -> Iterator[int]:
        return chain(self.objective, *(row.terms for row in self.rows.values()))

    def _needed_links(self) -> list[int]:
        if not self.links:
            return []
        written = [symbol for products in self._brackets for product in products for symbol in product.symbols]
        guards = [symbol for symbol, domain in enumerate(self.extent.domains, self.size) if domain != Domain.INSIDE]
        return needed(self.links, self.size, [*variables_of(chain(self._keys(), *self.outputs)), *guards, *written])
