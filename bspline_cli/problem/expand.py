"""Sums, products and powers of polynomials, refused before they pass the limits on size.

No exponent passes the limit on degree here, so none overflows its field of a monomial.
"""

import math
from collections.abc import Iterable
from functools import cache

from sympy import QQ

from bspline_cli.problem import limits
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.limits import Budget
from bspline_cli.problem.terms import BITS, MASK, Terms, constant, degrees, factors, monomial

# A long product renumbers its variables from 0 and narrows their fields, so that its monomials are short integers
# even in a problem with a thousand variables.
_SLOT = limits.MAX_DEGREE.bit_length()
# What making a term, and packing or unpacking one of its variables, cost in products of two terms.
_TERM_WORK, _PACKING_WORK = 4, 2
# A product of coefficients with a and b bits costs one more for each `_BIT_PAIRS` in (a + overhead)(b + overhead),
# and one more for each `_MONOMIAL_BITS` of its monomials.
_OVERHEAD_BITS, _BIT_PAIRS, _MONOMIAL_BITS = 100, 100_000, 1_000
# Numerators over a common denominator are longer than the coefficients that they stand for.
_MAX_SCALED_BITS = 4 * limits.MAX_BITS
# Products tried in order to tell whether a refusal is for too many terms or for too much work.
_TRIAL_PRODUCTS = 4 * limits.MAX_TERMS
# Rounding in log10 must not refuse 10^1000, which is just within the limit.
_LOG_ROUNDING = 1e-9


def add_into(total: Terms, terms: Terms) -> None:
    if not total:
        total.update(terms)
    else:
        for key, value in terms.items():
            # Long monomials are slow to look up, so a new one is looked up only once.
            count, old = len(total), total.setdefault(key, value)
            if len(total) > count:
                continue
            total[key] = value = value + old
            if not value:
                del total[key]
            elif limits.bits(value) > limits.MAX_BITS:
                raise limits.too_long_number()
    if len(total) > limits.MAX_TERMS:
        raise limits.too_many_terms()


def added(*parts: Terms) -> Terms:
    total: Terms = {}
    for part in parts:
        add_into(total, part)
    return total


def too_high(key: int) -> bool:
    """Say whether an exponent is past the limit on degree. Each must fit in its field."""
    headroom, top_bits = _guards(1 << (key.bit_length() // BITS).bit_length())  # few sizes, as each is kept
    return bool(key & top_bits or (key + headroom) & top_bits)


@cache
def _guards(fields: int) -> tuple[int, int]:
    """Return what lifts an exponent past the limit into its field's top bit, and those bits, for so many fields."""
    ones, top = monomial(fields) // MASK, 1 << (BITS - 1)
    return ones * (top - 1 - limits.MAX_DEGREE), ones * top


def multiply(left: Terms, right: Terms, budget: Budget) -> Terms:
    if not left or not right:
        return {}
    if len(left) > len(right):
        left, right = right, left
    if len(left) == 1:
        return _times_term(right, *next(iter(left.items())), budget)
    highest = degrees(left)
    for index, degree in degrees(right).items():
        highest[index] = highest.get(index, 0) + degree
    if max(highest.values()) > limits.MAX_DEGREE:
        raise limits.too_high_degree()
    order = sorted(highest)
    (first, first_scale), (second, second_scale) = _pack(left, order, budget), _pack(right, order, budget)
    return _unpack(_convolve(first, second, budget), first_scale * second_scale, order, budget)


def power(base: Terms, exponent: int, budget: Budget) -> Terms:
    """Return a whole, non-negative power, after judging its size."""
    if exponent == 0:
        return constant(1)
    if exponent == 1 or not base:
        return base
    highest = degrees(base)
    if max(highest.values(), default=0) * exponent > limits.MAX_DEGREE:
        raise limits.too_high_degree()
    if len(base) == 1:
        ((key, value),) = base.items()
        return {key * exponent: _number_power(value, exponent)}
    if most_terms_of_power(base, exponent) > limits.MAX_TERMS:
        raise limits.too_many_terms()
    order = sorted(highest)
    packed, scale = _pack(base, order, budget)
    result = packed
    # Multiplying by the short base each time takes fewer products than squaring long results does.
    for _ in range(exponent - 1):
        result = _convolve(packed, result, budget)
    return _unpack(result, scale**exponent, order, budget)


def most_terms_of_power(base: Terms, exponent: int) -> int:
    """Return a count at or above that of the terms of the power."""
    highest = degrees(base)
    steps = dict.fromkeys(highest, 0)
    for key in base:
        for index, degree in factors(key):
            steps[index] = math.gcd(steps[index], degree)
    count = len(highest)
    totals = [sum(degree // steps[index] for index, degree in factors(key)) * exponent for key in base]
    by_choices = math.comb(len(base) + exponent - 1, exponent)
    by_degrees = math.prod(degree // steps[index] * exponent + 1 for index, degree in highest.items())
    by_total = math.comb(max(totals) + count, count) - math.comb(max(min(totals) + count - 1, 0), count)
    return min(by_choices, by_degrees, by_total if count else 1)


def _number_power(value: Rational, exponent: int) -> Rational:
    size = int(max(abs(value.numerator), value.denominator))
    if size == 1:
        return value ** (exponent % 2)
    if exponent > limits.MAX_BITS or math.log10(size) * exponent > limits.MAX_EXPONENT + _LOG_ROUNDING:
        raise limits.too_long_number()
    return value**exponent


def _times_term(terms: Terms, factor: int, coefficient: Rational, budget: Budget) -> Terms:
    budget.spend(len(terms) * (_TERM_WORK + _PACKING_WORK * len(factors(factor))) if len(terms) > 1 else 0)
    if not factor and coefficient == 1 and len(terms) > 1:
        return terms
    product: Terms = {}
    for key, value in terms.items():
        value = value * coefficient
        if limits.bits(value) > limits.MAX_BITS:
            raise limits.too_long_number()
        if factor and too_high(key := key + factor if key else factor):
            raise limits.too_high_degree()
        product[key] = value
    return product


def _pack(terms: Terms, order: list[int], budget: Budget) -> tuple[dict[int, int], int]:
    """Return integer coefficients by short monomial, and their common denominator."""
    budget.spend(_PACKING_WORK * sum(len(factors(key)) for key in terms))
    shift = {index: _SLOT * slot for slot, index in enumerate(order)}
    scale = 1
    for denominator in {int(value.denominator) for value in terms.values()}:
        scale = math.lcm(scale, denominator)
        if scale.bit_length() > _MAX_SCALED_BITS:
            raise limits.too_long_number()
    packed = {sum(degree << shift[i] for i, degree in factors(key)): int(value * scale) for key, value in terms.items()}
    return packed, scale


def _longest(numbers: Iterable[int]) -> int:
    return max(map(int.bit_length, numbers))


def _convolve(short: dict[int, int], long: dict[int, int], budget: Budget) -> dict[int, int]:
    sizes = _longest(short.values()), _longest(long.values())
    if sum(sizes) > _MAX_SCALED_BITS:
        raise limits.too_long_number()
    weight = 1 + (sizes[0] + _OVERHEAD_BITS) * (sizes[1] + _OVERHEAD_BITS) // _BIT_PAIRS
    weight += max(_longest(short), _longest(long)) // _MONOMIAL_BITS
    if len(short) * len(long) * weight > budget.left and _surely_too_many(short, long):
        raise limits.too_many_terms()
    budget.spend(len(short) * len(long) * weight)
    product: dict[int, int] = {}
    known = product.get
    for first, a in short.items():
        for second, b in long.items():
            key = first + second
            product[key] = known(key, 0) + a * b
        if len(product) > limits.MAX_TERMS:
            raise limits.too_many_terms()
    return product


def _surely_too_many(short: dict[int, int], long: dict[int, int]) -> bool:
    """Say whether the first products already pass the limit on terms, which is the clearer one to name."""
    keys: set[int] = set()
    for first in list(short)[: _TRIAL_PRODUCTS // len(long) + 1]:
        keys.update(first + second for second in long)
        if len(keys) > limits.MAX_TERMS:
            return True
    return False


def _unpack(packed: dict[int, int], scale: int, order: list[int], budget: Budget) -> Terms:
    terms: Terms = {}
    for key, numerator in packed.items():
        if not numerator:
            continue
        wide, work = 0, _TERM_WORK
        while key:
            slot = (key.bit_length() - 1) // _SLOT
            degree = key >> (slot * _SLOT)
            key -= degree << (slot * _SLOT)
            wide = wide + monomial(order[slot], degree) if wide else monomial(order[slot], degree)
            work += _PACKING_WORK
        budget.spend(work)
        terms[wide] = value = QQ.dtype(numerator, scale)
        if limits.bits(value) > limits.MAX_BITS:
            raise limits.too_long_number()
    return terms
