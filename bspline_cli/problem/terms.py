"""Sparse exact polynomials, as reading, bounding and the search all hold them.

A monomial is one integer with 16 bits for each variable's exponent, so multiplying monomials is adding them. Presolve
renumbers variables and a search expands about new centres many times, and a SymPy ring for each of these would cost
more than a small problem's whole solve.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from math import comb, prod
from typing import TypeAlias

from sympy import QQ

from bspline_cli.problem.exact import Polynomial, Rational, Ring, ceil
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.limits import bits

BITS = 16
MASK = (1 << BITS) - 1
ZERO, ONE = QQ.zero, QQ.one
_FEW_TERMS = 2_000  # that `range_over` bounds within a few hundredths of a second
MOST_SHIFTED = 300_000  # terms. A product of k variables becomes 2^k of them, which takes seconds past this
_MOST_SHIFTING = 10_000_000  # products of short rationals, in one shift
_LONG = 1 << (256 * BITS)  # a monomial whose length shows in the cost of each operation on it
_PRODUCT_BITS = 2_000  # of a long rational, for which a product with it costs as much as one more

Terms: TypeAlias = dict[int, Rational]  # monomial -> coefficient, with no zero coefficient
Corner: TypeAlias = Sequence[Rational] | Mapping[int, Rational]  # by variable


# A monomial takes two bytes for each variable before its last, so all the rows that hold one should share it.
@lru_cache(maxsize=1 << 14, typed=True)
def monomial(variable: int, exponent: int = 1) -> int:
    return exponent << (BITS * variable)


def packed(pairs: Iterable[tuple[int, int]]) -> int:
    """Return the monomial with these (variable, exponent) pairs. Each exponent must fit in its 16 bits."""
    key = 0
    for variable, exponent in pairs:
        part = monomial(variable) if exponent == 1 else exponent << (BITS * variable)
        key = key + part if key else part  # adding to 0 would make a copy
    return key


def exponent_of(key: int, variable: int) -> int:
    return (key >> (BITS * variable)) & MASK


def constant(value: Rational) -> Terms:
    return {0: QQ.dtype(value)} if value else {}


def symbol(variable: int) -> Terms:
    return {monomial(variable): ONE}


def _unpacked(key: int) -> tuple[tuple[int, int], ...]:
    """Return a monomial's (variable, exponent) pairs, by rising variable."""
    found = []
    while key:
        variable = (key.bit_length() - 1) // BITS
        exponent = key >> (BITS * variable)
        found.append((variable, exponent))
        key -= exponent << (BITS * variable)
    return tuple(reversed(found))


factors = lru_cache(maxsize=1 << 18)(_unpacked)


def degree(key: int) -> int:
    """Return the total degree: the digit sum, since 2^16 is 1 modulo the mask. Dividing a long monomial is slow."""
    return key % MASK if key < _LONG else sum([power for _, power in _unpacked(key)])


def from_polynomial(polynomial: Polynomial) -> Terms:
    return {int.from_bytes(array("H", exponents), "little"): value for exponents, value in polynomial.items()}


def to_polynomial(terms: Terms, ring: Ring) -> Polynomial:
    polynomial, zeros = ring.zero, [0] * ring.ngens
    for key, value in terms.items():
        exponents = zeros.copy()
        for variable, exponent in _unpacked(key):  # the cache of `factors` would keep every monomial of a large file
            exponents[variable] = exponent
        polynomial[tuple(exponents)] = value
    return polynomial


def degrees(terms: Terms) -> dict[int, int]:
    """Return the highest exponent of each variable, in the order in which they first appear."""
    highest: dict[int, int] = {}
    for key in terms:
        for variable, exponent in factors(key):
            if exponent > highest.get(variable, 0):
                highest[variable] = exponent
    return highest


def collect(terms: Terms, variable: int) -> dict[int, Terms]:
    """Return the coefficient of each power of one variable that appears."""
    shift = BITS * variable
    mask = MASK << shift
    layers: dict[int, Terms] = {}
    for key, value in terms.items():
        part = key & mask
        layers.setdefault(part >> shift, {})[key - part] = value
    return layers


def variables_of(keys: Iterable[int]) -> list[int]:
    union = 0
    for key in keys:
        union |= key
    return [variable for variable, _ in (factors if union < _LONG else _unpacked)(union)]


def keys_by_symbol(keys: Iterable[int]) -> defaultdict[int, dict[int, None]]:
    """Return the monomials that hold each symbol, in order."""
    holders: defaultdict[int, dict[int, None]] = defaultdict(dict)
    for key in keys:
        for variable, _ in factors(key):
            holders[variable][key] = None
    return holders


def scaled(terms: Terms, factor: Rational) -> Terms:
    return {key: value * factor for key, value in terms.items()}


def add_product(total: Terms, left: Terms, right: Terms) -> Terms:
    """Return total + left * right."""
    result = dict(total)
    get = result.get
    for right_key, right_value in right.items():
        for key, value in left.items():
            key = key + right_key if key and right_key else key or right_key  # adding 0 would copy a long monomial
            result[key] = get(key, ZERO) + value * right_value
    return {key: value for key, value in result.items() if value}


def substitute(terms: Terms, variable: int, replacement: Terms) -> Terms:
    """Put a polynomial in a variable's place, by Horner's rule. Returns `terms` itself if the variable is absent."""
    mask = monomial(variable, MASK)
    if not any(key & mask for key in terms):
        return terms
    layers = collect(terms, variable)
    highest = max(layers)
    result = layers[highest]
    for exponent in range(highest - 1, -1, -1):
        poll()
        result = add_product(layers.get(exponent, {}), result, replacement)
    return result


def shifted(terms: Terms, origin: Sequence[Rational]) -> Terms:
    """Return p(origin + x)."""
    for variable in variables_of(terms):
        if origin[variable]:
            terms = substitute(terms, variable, {monomial(variable): ONE, 0: origin[variable]})
    return terms


def can_shift(terms: Terms, origin: Sequence[Rational], most: int = MOST_SHIFTED) -> bool:
    """Return whether `shifted` is sure to give at most so many terms, and to cost no more than its limit."""
    variables, highest = variables_of(terms), max(map(degree, terms), default=0)
    length = max(map(bits, terms.values()), default=0) + highest * max((bits(origin[v]) for v in variables), default=0)
    # Horner's rule passes over each term of the result about once for each degree.
    most = min(most, _MOST_SHIFTING // (max(highest, 1) * (1 + length // _PRODUCT_BITS)))
    if comb(len(variables) + highest, highest) <= most:
        return True
    return sum(prod(power + 1 for variable, power in factors(key) if origin[variable]) for key in terms) <= most


def derivative(terms: Terms, variable: int) -> Terms:
    shift = BITS * variable
    return {key - (1 << shift): value * power for key, value in terms.items() if (power := (key >> shift) & MASK)}


def renumbered(terms: Terms, number: dict[int, int]) -> Terms:
    return renumbering(number)(terms)


def renumbering(number: dict[int, int]) -> Callable[[Terms], Terms]:
    """Return `renumbered` for many polynomials. It makes each monomial once, and they share it."""
    known: dict[int, int] = {}

    def change(terms: Terms) -> Terms:
        result = {}
        for key, value in terms.items():
            if (new := known.get(key)) is None:
                known[key] = new = packed([(number[old], power) for old, power in factors(key)])
            result[new] = value
        return result

    return change


def divisor_count(key: int) -> int:
    count = 1
    for _, exponent in factors(key):
        count *= exponent + 1
    return count


def divisors(key: int) -> tuple[list[int], list[int]]:
    """Return every divisor k of the monomial m, and C(m, k), its weight in the binomial expansion."""
    keys, weights = [0], [1]
    for variable, exponent in factors(key):
        step = 1 << (BITS * variable)
        if exponent == 1:
            keys += [k + step for k in keys]
            weights += weights
        else:
            keys = [k + offset for offset in range(0, exponent * step + 1, step) for k in keys]
            weights = [w * binomial for binomial in _binomials(exponent) for w in weights]
    return keys, weights


@lru_cache(maxsize=256)
def _binomials(exponent: int) -> list[int]:
    return [comb(exponent, k) for k in range(exponent + 1)]


def value_at(terms: Terms, point: Sequence[Rational]) -> Rational:
    total = ZERO
    for key, term in terms.items():
        for variable, exponent in factors(key):
            term = term * (point[variable] if exponent == 1 else point[variable] ** exponent)
        total += term
    return total


def crude_lower_bound(terms: Terms, lower: Sequence[Rational], upper: Sequence[Rational]) -> Rational:
    """Return a number at or below the values on a box, quickly even for very many terms."""
    if len(terms) <= _FEW_TERMS:
        return range_over(terms, lower, upper)[0]
    reach = ceil(max(-min(lower), max(upper), ONE))
    return -sum(map(abs, terms.values())) * reach ** max(map(degree, terms))


def range_over(terms: Terms, lower: Corner, upper: Corner) -> tuple[Rational, Rational]:
    """Return an exact enclosure of the values on a box, term by term."""
    least = greatest = ZERO
    for key, value in terms.items():
        low = high = value
        for variable, exponent in factors(key):
            a, b = lower[variable], upper[variable]
            if exponent > 1:
                through_zero = exponent % 2 == 0 and a < 0 < b
                a, b = a**exponent, b**exponent
                if through_zero:
                    a, b = ZERO, max(a, b)
            if low is high:
                a, b = low * a, low * b
                low, high = (a, b) if a <= b else (b, a)
            else:
                ends = (low * a, low * b, high * a, high * b)
                low, high = min(ends), max(ends)
        least += low
        greatest += high
    return least, greatest
