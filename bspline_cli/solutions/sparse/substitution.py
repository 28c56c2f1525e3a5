"""Solving the linear equations of a system exactly, and those that this makes linear."""

import heapq
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence

from bspline_cli.problem.exact import Rational, rounded_up
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.limits import bits
from bspline_cli.problem.links import PRECISION, Domain, Ends
from bspline_cli.problem.terms import ZERO
from bspline_cli.solutions.sparse.equations import Equation, Listed, add_term, range_of, symbols_of

MOST_BITS = 1000  # of an exact number. Along a chain of definitions its length may double at each link
MOST_EXPANDED = 200  # terms that one term may become
MOST_GROWTH = 20  # terms written for each term of the system. Past that, an enclosure costs less than an exact value
FREE_TERMS = 5000  # that may be written for any system


class Substitution:
    """Each solution of some of `equations` extends, by `completed`, to a solution of the same ones as they were given.

    The `spare` equations are rewritten like the others, but are not solved for anything.
    """

    def __init__(self, equations: Sequence[Equation], known: Mapping[int, Rational], spare: Container[int]) -> None:
        self.equations = [equation.given(known) for equation in equations]
        self._spare = spare
        self._definitions: list[tuple[int, Listed]] = []
        self._users: defaultdict[int, set[int]] = defaultdict(set)  # it may list an equation that has lost the symbol
        self._queue: list[tuple[int, int]] = []
        self._allowance = FREE_TERMS + MOST_GROWTH * sum(len(equation.terms) for equation in self.equations)
        for index, equation in enumerate(self.equations):
            for v in equation.symbols:
                self._users[v].add(index)
            self._enqueue(index)
        while self._queue and self._allowance > 0:
            poll()
            length, index = heapq.heappop(self._queue)
            terms = self.equations[index].terms
            if length == _length(terms) and max(map(len, terms)) == 1 and max(map(bits, terms.values())) <= MOST_BITS:
                self._solve(index)

    def completed(self, box: dict[int, Ends]) -> dict[int, Ends]:
        """Add the symbols that were solved for to a box that has all the others."""
        for v, definition in reversed(self._definitions):
            low, high = range_of(definition, box)
            if max(bits(low), bits(high)) > 2 * MOST_BITS:
                low, high = -rounded_up(-low, MOST_BITS), rounded_up(high, MOST_BITS)
            box[v] = low, high
        return box

    def _enqueue(self, index: int) -> None:
        equation = self.equations[index]
        if equation.function and not symbols_of(equation.arguments):
            arguments = [(x := argument.get((), ZERO), x) for argument in equation.arguments]
            (low, high), domain = equation.function.enclose(arguments, PRECISION)
            if domain == Domain.INSIDE and low == high and not isinstance(low, float):
                self.equations[index] = equation = Equation(equation.terms)
                if low:
                    add_term(equation.terms, (), -low)
        if not equation.function and index not in self._spare and (length := _length(equation.terms)):
            heapq.heappush(self._queue, (length, index))

    def _solve(self, index: int) -> None:
        terms, users = self.equations[index].terms, self._users
        v = min((key[0] for key in terms if key), key=lambda v: len(users[v]))
        definition = {key: -value / terms[v,] for key, value in terms.items() if key != (v,)}
        others = sorted(users[v] - {index})
        held = [
            (own, [key for key in own if v in key])
            for other in others
            for own in (self.equations[other].terms, *self.equations[other].arguments)
        ]
        if len(definition) > 1:
            power = max((key.count(v) for _, keys in held for key in keys), default=1)
            if power > 1 and len(definition) ** power > MOST_EXPANDED:
                return
        for own, keys in held:
            for key in keys:
                self._expand(own, {tuple([w for w in key if w != v]): own.pop(key)}, definition, key.count(v))
        for w in symbols_of([definition]):
            users[w].discard(index)
            users[w].update(others)
        terms.clear()
        self._definitions.append((v, definition))
        for other in others:
            self._enqueue(other)

    def _expand(self, total: Listed, term: Listed, definition: Listed, power: int) -> None:
        """Add term * definition^power to the total."""
        for left in reversed(range(power)):
            product = {} if left else total
            for key, value in term.items():
                for other, factor in definition.items():
                    add_term(product, tuple(sorted(key + other)) if key and other else key or other, value * factor)
            self._allowance -= len(term) * len(definition)
            term = product


def _length(terms: Listed) -> int:
    """Return the number of terms that are not constant."""
    return len(terms) - (() in terms)
