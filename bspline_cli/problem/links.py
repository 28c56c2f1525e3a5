"""Links: symbols that stand for an elementary function of polynomials in the variables and in earlier links.

A problem with links is polynomial in its variables and its links together. With n variables, link j is symbol n + j.
A point at which some link is undefined is not feasible, even if no row holds that link.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol, TypeAlias

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.terms import ONE, ZERO, Terms, monomial, range_over, value_at, variables_of

PRECISION = 160  # bits of a link's enclosure, where the caller names none

Ends: TypeAlias = tuple[Any, Any]  # each a rational, or an infinite float
EVERYTHING: Ends = (-math.inf, math.inf)


class Domain(IntEnum):
    """What is proved of where a box lies. Of several links, the greatest counts."""

    INSIDE = 0  # defined and continuous on the whole box
    EDGE = 1  # continuous where it is defined, and that set is closed, as for sqrt
    POLE = 2  # it may hold a pole, a jump, or an edge that is itself left out, as 0 is for log
    OUTSIDE = 3  # defined nowhere on the box


class Function(Protocol):
    """`bspline/elementary` has the classes. The name and the parameter say which function this is."""

    name: str
    parameter: Rational | None

    @property
    def edges(self) -> Ends:
        """Of the domain, in the first argument."""

    def enclose(self, arguments: Sequence[Ends], precision: int) -> tuple[Ends, Domain]:
        """Enclose the values where they are defined. A rational value at a point is usually exact."""


@dataclass(frozen=True)
class Link:
    function: Function
    arguments: tuple[Terms, ...]

    def mapped(self, change: Callable[[Terms], Terms]) -> "Link":
        return Link(self.function, tuple(map(change, self.arguments)))

    @property
    def symbols(self) -> list[int]:
        return variables_of(key for argument in self.arguments for key in argument)


class Extent:
    """Exact ranges of the variables and the links, over those points of a box at which all links are defined."""

    def __init__(
        self, links: Sequence[Link], lower: Sequence[Rational], upper: Sequence[Rational], precision: int = PRECISION
    ) -> None:
        self.lower, self.upper = [*lower, *[ZERO] * len(links)], [*upper, *[ZERO] * len(links)]
        self.domains = [Domain.INSIDE] * len(links)
        self._is_point = not links and lower is upper
        self._unbounded: set[int] = set()
        self._size, self._precision = len(lower), precision
        for symbol, link in enumerate(links, self._size):
            self.enclose(symbol, link)

    def enclose(self, symbol: int, link: Link) -> None:
        """Find one link's range, from those of the symbols before it."""
        (low, high), domain = link.function.enclose([self.of(terms) for terms in link.arguments], self._precision)
        if isinstance(low, float) or isinstance(high, float):
            self._unbounded.add(symbol)
        else:
            self._unbounded.discard(symbol)
        self.lower[symbol], self.upper[symbol], self.domains[symbol - self._size] = low, high, domain

    @property
    def domain(self) -> Domain:
        return max(self.domains, default=Domain.INSIDE)

    def of(self, terms: Terms) -> Ends:
        """Enclose a polynomial, term by term."""
        if self._is_point:
            return (value := value_at(terms, self.lower)), value
        if not self._unbounded or self._unbounded.isdisjoint(symbols := variables_of(terms)):
            return range_over(terms, self.lower, self.upper)
        if len(symbols) > 1 or terms.keys() - {0} != {key := monomial(symbols[0])}:
            return EVERYTHING
        slope, constant = terms[key], terms.get(0, ZERO)
        low, high = (
            (end if slope > 0 else -end) if isinstance(end, float) else slope * end + constant
            for end in (self.lower[symbols[0]], self.upper[symbols[0]])
        )
        return (low, high) if slope > 0 else (high, low)


def extended(links: Sequence[Link], point: Sequence[Rational], precision: int = PRECISION) -> Sequence[Rational]:
    """Return the point, and after it about the value of each link, at the nearest edge if need be, or else 0."""
    if not links:
        return point
    values = list(point)
    for link in links:
        arguments = [(value := value_at(terms, values), value) for terms in link.arguments]
        arguments[0] = (near := min(max(arguments[0][0], link.function.edges[0]), link.function.edges[1])), near
        finite = [end for end in link.function.enclose(arguments, precision)[0] if not isinstance(end, float)]
        values.append(sum(finite, ZERO) / max(len(finite), 1))  # a value too large to enclose has one finite end
    return values


def moved(terms: Terms, size: int, count: int) -> Terms:
    """Renumber the links of `size` variables, to make room for `count` more variables."""
    first = monomial(size)
    return {key % first + key // first * monomial(size + count): value for key, value in terms.items()}


def supports(links: Sequence[Link], size: int) -> list[frozenset[int]]:
    """Return the variables that each symbol depends on, of which there are `size`. A constant depends on none."""
    found = [frozenset([variable]) for variable in range(size)]
    for link in links:
        found.append(frozenset().union(*(found[symbol] for symbol in link.symbols)))
    return found


def needed(links: Sequence[Link], size: int, symbols: Iterable[int]) -> list[int]:
    """Return the links among some symbols, and those that their arguments hold, in order."""
    wanted = set(symbols)
    for symbol in reversed(range(size, size + len(links))):
        if symbol in wanted:
            wanted.update(links[symbol - size].symbols)
    return sorted(symbol for symbol in wanted if symbol >= size)


FAR = ONE * 10**400  # past every float, so that it stands for infinity in an answer


def within_far(ends: Ends) -> tuple[Rational, Rational]:
    return min(max(ends[0], -FAR), FAR), max(min(ends[1], FAR), -FAR)
