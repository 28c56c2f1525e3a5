"""Equations whose monomials list their symbols, so that a term costs the same however many variables there are."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from bspline_cli.bspline.elementary.calculus import Calculus
from bspline_cli.bspline.elementary.function import Function
from bspline_cli.problem.exact import Rational, rational
from bspline_cli.problem.links import PRECISION, Domain, Ends, Extent, Link
from bspline_cli.problem.terms import ZERO, Terms, factors, symbol

Monomial: TypeAlias = tuple[int, ...]  # its symbols in rising order, each as often as its exponent
Listed: TypeAlias = dict[Monomial, Rational]  # a polynomial, with no zero coefficient
Sides: TypeAlias = Mapping[int, Ends] | Sequence[Ends]  # of a box, by symbol
Point: TypeAlias = Mapping[int, Rational] | Sequence[Rational]

SLOPE_BITS = 64  # of a function's slope, which only meets floats


class NotSmoothError(ArithmeticError):
    """A function is not proved to have a finite value, or slope, where one is needed."""


@dataclass(frozen=True)
class Equation:
    """terms = function(arguments), or terms = 0 if there is no function."""

    terms: Listed
    function: Function | None = None
    arguments: tuple[Listed, ...] = ()

    @property
    def symbols(self) -> set[int]:
        return symbols_of((self.terms, *self.arguments))

    @property
    def is_linear(self) -> bool:
        return not self.function and max(map(len, self.terms), default=0) <= 1

    def given(self, known: Mapping[int, Rational]) -> "Equation":
        """Return a copy with the values of some symbols put in."""
        return Equation(given(self.terms, known), self.function, tuple([given(own, known) for own in self.arguments]))

    def residual(self, point: Point) -> Ends:
        """Enclose the left side less the right."""
        value = value_of(self.terms, point)
        if self.function is None:
            return value, value
        arguments = [(x := value_of(argument, point), x) for argument in self.arguments]
        ends, domain = self.function.enclose(arguments, PRECISION)
        low, high = _finite(ends, domain)
        return value - high, value - low

    def gradient(self, point: Sequence[float]) -> dict[int, float]:
        """Return roughly the nonzero slopes of the residual."""
        gradient = _gradient(self.terms, point)
        if self.function and symbols_of(self.arguments):
            exact = {v: rational(point[v]) for v in symbols_of(self.arguments)}
            values = [(x := value_of(argument, exact), x) for argument in self.arguments]
            for (slope, _), argument in zip(_slopes(self.function, values), self.arguments, strict=True):
                for v, inner in _gradient(argument, point).items():
                    gradient[v] = gradient.get(v, 0.0) - float(slope) * inner
        if not math.isfinite(sum(gradient.values())):
            raise NotSmoothError
        return {v: slope for v, slope in gradient.items() if slope}

    def gradient_over(self, box: Sides) -> dict[int, Ends]:
        """Enclose the slopes of the residual, which is proved to be differentiable on the box."""
        gradient = _gradient_over(self.terms, box)
        if self.function and symbols_of(self.arguments):
            slopes = _slopes(self.function, [range_of(argument, box) for argument in self.arguments])
            for slope, argument in zip(slopes, self.arguments, strict=True):
                for v, inner in _gradient_over(argument, box).items():
                    (low, high), (least, greatest) = gradient.get(v, (ZERO, ZERO)), _times(slope, inner)
                    gradient[v] = low - greatest, high - least
        return gradient


def listed(terms: Terms) -> Listed:
    return {tuple([v for v, power in factors(key) for _ in range(power)]): value for key, value in terms.items()}


def symbols_of(polynomials: Iterable[Listed]) -> set[int]:
    return {v for terms in polynomials for key in terms for v in key}


def given(terms: Listed, known: Mapping[int, Rational]) -> Listed:
    """Put in the values of some symbols."""
    result: Listed = {}
    for key, value in terms.items():
        rest: Monomial = ()
        for v in key:
            if v in known:
                value = value * known[v]
            else:
                rest += (v,)
        if value:
            add_term(result, rest, value)
    return result


def add_term(terms: Listed, key: Monomial, value: Rational) -> None:
    """Add a term that is not zero, in place."""
    if key not in terms:
        terms[key] = value
    elif total := terms[key] + value:
        terms[key] = total
    else:
        del terms[key]


def value_of(terms: Listed, point: Point) -> Rational:
    total = ZERO
    for key, value in terms.items():
        for v in key:
            value = value * point[v]
        total += value
    return total


def range_of(terms: Listed, box: Sides) -> Ends:
    least = greatest = ZERO
    for key, value in terms.items():
        ends = value, value
        for v in key:
            ends = _times(ends, box[v])
        least, greatest = least + ends[0], greatest + ends[1]
    return least, greatest


def _times(left: Ends, right: Ends) -> Ends:
    (a, b), (c, d) = left, right
    if a is b:
        return (a * c, a * d) if a >= 0 else (a * d, a * c)
    products = a * c, a * d, b * c, b * d
    return min(products), max(products)


def _gradient(terms: Listed, point: Sequence[float]) -> dict[int, float]:
    gradient: dict[int, float] = {}
    for key, value in terms.items():
        if len(key) == 1:
            gradient[key[0]] = gradient.get(key[0], 0.0) + float(value)
            continue
        for v in set(key):
            place = key.index(v)
            others = math.prod([point[w] for w in key[:place] + key[place + 1 :]])
            gradient[v] = gradient.get(v, 0.0) + key.count(v) * float(value) * others
    return gradient


def _gradient_over(terms: Listed, box: Sides) -> dict[int, Ends]:
    derivatives: dict[int, Listed] = {}
    for key, value in terms.items():
        for v in set(key):
            place = key.index(v)
            derivatives.setdefault(v, {})[key[:place] + key[place + 1 :]] = key.count(v) * value
    return {v: range_of(derivative, box) for v, derivative in derivatives.items()}


def _slopes(function: Function, arguments: Sequence[Ends]) -> list[Ends]:
    links, derivatives = _derivatives(function, len(arguments))
    extent = Extent(links, [low for low, _ in arguments], [high for _, high in arguments], SLOPE_BITS)
    return [_finite(extent.of(derivative), extent.domain) for derivative in derivatives]


@lru_cache(maxsize=256)
def _derivatives(function: Function, count: int) -> tuple[list[Link], list[Terms]]:
    calculus = Calculus([Link(function, tuple(map(symbol, range(count))))], count)
    derivatives = [calculus.derivative(symbol(count), argument) for argument in range(count)]
    return calculus.links, derivatives


def _finite(ends: Ends, domain: Domain) -> Ends:
    if domain != Domain.INSIDE or isinstance(ends[0], float) or isinstance(ends[1], float):
        raise NotSmoothError
    return ends
