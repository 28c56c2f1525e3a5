"""What squared and shared factors tell about a program. They make constraints degenerate and minimizers spread."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from sympy import QQ
from sympy.polys.sqfreetools import dup_sqf_p

from bspline_cli.problem.exact import Polynomial, Rational, nearest_float, polynomial_ring
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import (
    ONE,
    ZERO,
    Terms,
    add_product,
    degree,
    exponent_of,
    factors,
    monomial,
    packed,
    variables_of,
)

# The cost of SymPy's factoring climbs steeply, so it is given small polynomials only.
MOST_TERMS = 300
MOST_VARIABLES = 12
HIGHEST_DEGREE = 24
HIGHEST_RESULTANT = 36

SHEAR = ONE * 3 / 7
SIMPLE_DENOMINATOR, LARGEST_SIMPLE = 10_000, 10**15  # of a minimum that is guessed from its float


def without_squares(row: Row) -> Row:
    """Return an equivalent row: g^2 h = 0 becomes g h = 0, and g^2 <= 0 becomes g = 0."""
    if row.lower is not None and row.upper is not None and not row.is_equality:
        return row
    if all(power == 1 for _, power in factors(max(row.terms, default=0))):  # a square shows in the leading monomial
        return row
    sign, side = (-1, row.lower) if row.upper is None else (1, row.upper)
    terms = {**row.terms, 0: -side} if side else row.terms
    if row.is_equality and not side and terms:  # a power of a variable that divides every term is cheap at any size
        powers = ((v, min(exponent_of(key, v) for key in terms)) for v, _ in factors(next(iter(terms))))
        if excess := packed((variable, power - 1) for variable, power in powers if power > 1):
            row = Row(terms := {key - excess: value for key, value in terms.items()}, ZERO, ZERO)
    if not terms or not _is_small([terms]) or not _may_have_square(terms):
        return row
    variables = variables_of(terms)
    constant, powers = _to_sympy([terms], variables)[0].sqf_list()
    if all(power == 1 for _, power in powers):
        return row
    if not row.is_equality and (sign * constant < 0 or any(power % 2 for _, power in powers)):
        return row
    return Row.of(_product([factor for factor, _ in powers], variables), ZERO, ZERO)


def square_free(terms: Terms) -> Terms:
    """Return a polynomial with the same zeros and, if it is small, no squared factor."""
    return without_squares(Row.of(terms, ZERO, ZERO)).residual


def irreducible_factors(terms: Terms) -> list[Terms]:
    """Return the distinct factors over the rationals, or the polynomial itself if it is too large to factor."""
    variables = variables_of(terms)
    if not variables or not _is_small([terms]):
        return [terms]
    return [_product([factor], variables) for factor, _ in _to_sympy([terms], variables)[0].factor_list()[1]]


def triangular_pair(first: Terms, second: Terms) -> list[Terms]:
    """For two equations in two variables, return r(u) and a(u) y + b(u), whose common zeros are simple and solve them.

    Here u = x + SHEAR y, so that two roots rarely share it. Where r vanishes and a does not, both pseudo-remainders
    by a y + b vanish, and so do both equations. Most roots, multiple ones too, are such zeros. Empty if none is.
    """
    variables = variables_of([*first, *second])
    highest = max(map(degree, first), default=0) * max(map(degree, second), default=0)
    if len(variables) != 2 or not 0 < highest <= HIGHEST_RESULTANT:
        return []
    p, q = _to_sympy([first, second], variables)
    y, x = p.ring.gens
    p, q = (polynomial.compose(x, x - SHEAR * y) for polynomial in (p, q))
    line = next((step for step in p.subresultants(q) if step.degree(y) == 1), None)
    if line is None or not (common := p.prem(line).gcd(q.prem(line))):
        return []
    common = common.sqf_part()
    common = common.quo(common.gcd(line.diff(y)))
    pair = (polynomial.compose(x, x + SHEAR * y) for polynomial in (common, line))
    return [] if common.is_ground else [_product([polynomial], variables) for polynomial in pair]


def without_multiples(rows: Sequence[Row]) -> list[Row]:
    """Return the rows without the equalities that are polynomial multiples of other ones."""
    equalities = [index for index, row in enumerate(rows) if row.is_equality]
    residuals = [rows[index].residual for index in equalities]
    if len(equalities) < 2 or not _is_small(residuals):
        return list(rows)
    kept: list[Polynomial] = []
    dropped = []
    pairs = zip(
        equalities, _to_sympy(residuals, variables_of(key for terms in residuals for key in terms)), strict=True
    )
    for index, polynomial in sorted(pairs, key=lambda pair: max(map(degree, rows[pair[0]].terms), default=0)):
        if kept and not polynomial.rem(kept):
            dropped.append(index)
        elif polynomial:
            kept.append(polynomial)
    return [row for index, row in enumerate(rows) if index not in dropped]


def cofactors(rows: Sequence[Row]) -> tuple[Row, ...]:
    """Return the rows with the equalities' common factor divided out, or nothing if none is found."""
    residuals = [row.residual for row in rows if row.is_equality]
    if len(residuals) < 2 or not all(residuals) or not _is_small(residuals):
        return ()
    variables = variables_of(key for terms in residuals for key in terms)
    polynomials = _to_sympy(residuals, variables)
    common = reduce(lambda a, b: a.gcd(b), polynomials)
    if common.is_ground:
        return ()
    divided = (Row.of(_product([polynomial.quo(common)], variables), ZERO, ZERO) for polynomial in polynomials)
    return (*divided, *(row for row in rows if not row.is_equality))


def bound_by_squares(program: Program, near: Rational) -> Rational | None:
    """Return a simple rational close to `near` if the objective is proved to be nowhere below it on the box.

    If f attains its minimum v on a surface, which no number of boxes would cover, then f - v has a squared factor.
    What is left once the squares are divided out usually has an evident sign.
    """
    if abs(near) > LARGEST_SIMPLE:
        return None
    simple = Fraction(nearest_float(near)).limit_denominator(SIMPLE_DENOMINATOR)
    level = ONE * simple.numerator / simple.denominator
    terms = add_product(program.objective, {0: -level}, {0: ONE})
    variables = variables_of(terms)
    if not variables or not _is_small([terms]) or not _may_have_square(terms):
        return None
    constant, powers = _to_sympy([terms], variables)[0].sqf_list()
    rest = add_product({}, _product([factor for factor, power in powers if power % 2], variables), {0: constant})
    return level if program.over(program.lower, program.upper).of(rest)[0] >= 0 else None


def _is_small(polynomials: Sequence[Terms]) -> bool:
    keys = [key for terms in polynomials for key in terms]
    few = len(keys) <= MOST_TERMS and len(variables_of(keys)) <= MOST_VARIABLES
    return few and max(map(degree, keys), default=0) <= HIGHEST_DEGREE


def _may_have_square(terms: Terms) -> bool:
    """A quick test: a squared factor shows in the leading monomial, and survives fixing all variables but one."""
    for variable, power in factors(max(terms)):
        if power > 1:
            line = [ZERO] * (HIGHEST_DEGREE + 1)
            for key, value in terms.items():
                own = 0
                for other, exponent in factors(key):
                    if other == variable:
                        own = exponent
                    else:
                        value *= (101 + 37 * other + other * other) ** exponent
                line[own] += value
            while line and not line[-1]:
                line.pop()
            if len(line) == 3:
                if line[1] ** 2 == 4 * line[0] * line[2]:
                    return True
            elif not dup_sqf_p(line[::-1], QQ):
                return True
    return False


def _to_sympy(polynomials: Sequence[Terms], variables: Sequence[int]) -> list[Polynomial]:
    ring = polynomial_ring([f"x{index}" for index in range(len(variables))])
    return [
        ring.from_dict({tuple(dict(factors(key)).get(v, 0) for v in variables): value for key, value in terms.items()})
        for terms in polynomials
    ]


def _product(polynomials: Sequence[Polynomial], variables: Sequence[int]) -> Terms:
    product: Terms = {0: ONE}
    for polynomial in polynomials:
        terms = {sum(map(monomial, variables, exponents)): value for exponents, value in polynomial.items()}
        product = add_product({}, product, terms)
    return product
