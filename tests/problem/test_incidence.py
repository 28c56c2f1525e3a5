"""Editing polynomials in place gives what making them anew does."""

from collections import Counter
from itertools import chain

from hypothesis import given
from sympy import QQ

from bspline_cli.problem.incidence import MOST_SEARCHES, Incidence, recount
from bspline_cli.problem.terms import degree, factors, packed, substitute, variables_of
from tests.engine.support import randoms


def random_terms(rng, variables, count):
    keys = (packed((v, rng.randint(1, 2)) for v in rng.sample(variables, rng.randint(0, 2))) for _ in range(count))
    return {key: QQ(rng.choice([-1, 1])) for key in keys}


@given(randoms)
def test_substitutions_in_place(rng):
    variables = [*range(6), 255, 256, 4999]
    expected, edited, counts = [random_terms(rng, variables, count) for count in (2, 8, 90)], Incidence(), Counter()
    for terms in expected:
        edited.add(terms)
    recount(counts, (), chain(*expected))
    for _ in range(rng.randint(MOST_SEARCHES - 4, MOST_SEARCHES)):  # so that the index begins at any step
        edited.keys_with(2, 0)
    for _ in range(4):
        variable = variables.pop(rng.randrange(len(variables)))
        replacement = random_terms(rng, variables, rng.randint(0, 2))
        for _, gone, come in edited.substitute(edited.holders.pop(variable, set()), variable, replacement):
            recount(counts, gone, come)
        expected = [substitute(terms, variable, replacement) for terms in expected]
        assert [[*terms.items()] for terms in edited.polynomials] == [[*terms.items()] for terms in expected]
        assert counts == Counter(key for key in chain(*expected) if sum(power for _, power in factors(key)) > 1)
        assert all(number in edited.holders[v] for number, terms in enumerate(expected) for v in variables_of(terms))


def test_the_degree_of_a_long_monomial():
    assert degree(packed([(0, 3), (300, 1), (4999, 200)])) == 204
