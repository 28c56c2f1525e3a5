"""A system with links, in more variables: one for each compound argument, and each cofactor that links share.

Propagation often narrows an argument far more than the box of its variables shows. As a variable it keeps that range,
so that its function's Taylor model is taken on it, and it can be split.
"""

from collections import Counter
from typing import TypeAlias

from bspline_cli.problem import brackets
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.program import LARGEST_BOUND, Program, Row, identity
from bspline_cli.problem.terms import ONE, ZERO, Terms, add_product, degree, monomial, range_over, renumbered, symbol

Frozen: TypeAlias = tuple[tuple[int, Rational], ...]


def decomposed(program: Program) -> Program | None:
    """Return a system whose roots are the program's, followed by the new variables' values. None if there is none."""
    size, first_link = program.size, monomial(program.size)
    uses = Counter(_monic(own) for row in program.rows for link, own in _cofactors(row, size).items() if link)
    arguments = (_frozen(terms) for link in program.links for terms in link.arguments)
    sides = {}
    for own in (*(own for own, count in uses.items() if count > 1), *arguments):
        if own and own[-1][0] < first_link and sum(degree(key) for key, _ in own) > 1:
            low, high = range_over(dict(own), program.lower, program.upper)
            if max(-low, high) <= LARGEST_BOUND:
                sides[own] = low, high
    if not sides:
        return None
    new = {own: symbol(size + at) for at, own in enumerate(sides)}
    zeros = {own: new[own] | {key: -value for key, value in own} for own in new}  # each vanishes at every root
    number = {old: old + len(new) * (old >= size) for old in range(size + len(program.links))}

    def moved(terms: Terms) -> Terms:
        return renumbered(terms, number)

    def rewritten(row: Row) -> Row:
        cofactors, terms = _cofactors(row, size), Terms()
        shared = [own for own in map(_monic, cofactors.values()) if own in new]
        for link, cofactor in cofactors.items():
            for own in shared:
                # With exp(x) - 1, say, a cofactor also stands among other terms.
                if len(ratios := {cofactor.get(key, ZERO) / value for key, value in own}) == 1:
                    cofactor = add_product(cofactor, zeros[own], {0: ratios.pop()})
            terms = add_product(terms, cofactor, moved({link: ONE}))
        return Row.of(terms, row.lower, row.upper)

    return Program(
        (*program.lower, *(low for low, _ in sides.values())),
        (*program.upper, *(high for _, high in sides.values())),
        (*program.integer, *[False] * len(new)),
        {},
        (*map(rewritten, program.rows), *(Row.of(terms, ZERO, ZERO) for terms in zeros.values())),
        identity(size + len(new)),
        tuple(link.mapped(lambda terms: new.get(_frozen(terms)) or moved(terms)) for link in program.links),
        brackets.mapped(program.brackets, moved),
    )


def _cofactors(row: Row, size: int) -> dict[int, Terms]:
    """Return the polynomial in the variables by which each product of links is multiplied."""
    found: dict[int, Terms] = {}
    for key, value in row.terms.items():
        own = key % monomial(size)
        found.setdefault(key - own, {})[own] = value
    return found


def _frozen(terms: Terms) -> Frozen:
    return tuple(sorted(terms.items()))


def _monic(terms: Terms) -> Frozen:
    lead = terms[max(terms)]
    return _frozen({key: value / lead for key, value in terms.items()})
