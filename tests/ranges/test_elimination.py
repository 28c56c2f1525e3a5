"""Bounds by elimination, against systems whose roots are known exactly, and against SymPy."""

from itertools import product
from math import prod
from unittest.mock import patch

import gmpy2
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli.problem.exact import polynomial_ring
from bspline_cli.problem.interrupts import Watch
from bspline_cli.problem.terms import from_polynomial, monomial
from bspline_cli.ranges.elimination import (
    QUICK_EFFORT,
    basis_for,
    eliminant,
    modular,
    modulus_bounds,
    root_bounds,
    root_count,
    system,
)
from bspline_cli.ranges.elimination.effort import FULL_EFFORT, Effort, Spent
from bspline_cli.ranges.elimination.hull import modulus_bound, real_hull
from bspline_cli.ranges.intervals import Empty

RING = polynomial_ring(["w", "x", "y", "z"])  # w appears in few systems, so the others' numbers must be kept
W, X, Y, Z = RING.gens
SMALL = st.integers(-3, 3)
NUMBER = st.builds(
    lambda top, bottom, scale: QQ(top, bottom) * QQ(10) ** scale,
    SMALL,
    st.integers(1, 7),
    st.sampled_from([0, 0, 0, -9, 3, 12]),
)
EFFORT = st.sampled_from([10**4, 10**5, 10**6, 3 * 10**6, 10**7, 3 * 10**7])
PRIME = modular.prime_for([], Effort(0))


def terms(*polynomials):
    return [from_polynomial(RING(polynomial)) for polynomial in polynomials]


def is_tight(interval, values):
    low, high = min(values), max(values)
    return low - abs(low) / 1000 <= interval[0] <= low and high <= interval[1] <= high + abs(high) / 1000


def cyclic(count):
    x = polynomial_ring([f"x{at}" for at in range(count)]).gens
    sums = [sum(prod(x[(at + k) % count] for k in range(size)) for at in range(count)) for size in range(1, count)]
    return [from_polynomial(row) for row in (*sums, prod(x) - 1)]


@st.composite
def grids(draw):
    """Return equations, and their roots: a grid, which a polynomial change of variables bends."""
    axes = [draw(st.lists(NUMBER, min_size=1, max_size=most)) for most in (3, 2, 2)]
    a, b, c, d = (draw(SMALL) for _ in range(4))
    straight = X - a * Y - b * Y * Z, Y - c * Z - d * Z**2, Z
    f, g, h = (prod(own - value for value in axis) for own, axis in zip(straight, axes, strict=True))
    roots = [(u + (a + b * z) * (y := v + c * z + d * z**2), y, z) for u, v, z in product(*axes)]
    return terms(f + draw(SMALL) * X * g, g + draw(SMALL) * Y * h, h), roots


@given(grids())
@settings(max_examples=40)
def test_the_bounds_are_the_hull_of_the_roots_at_any_scale(grid):
    equations, roots = grid
    box, radii = root_bounds(equations), modulus_bounds(equations)
    assert root_count(equations) == len(roots) and set(box) == set(radii) == {1, 2, 3}
    for variable, values in enumerate(zip(*roots, strict=True), 1):
        assert is_tight(box[variable], values)
        assert max(map(abs, values)) <= radii[variable] <= max(map(abs, values)) * QQ(5, 4)


@given(grids(), EFFORT)
@settings(max_examples=80)
def test_what_is_proved_with_little_effort_is_true(grid, effort):
    equations, roots = grid
    assert (count := root_count(equations, effort)) is None or count >= len(roots)
    for root in roots:
        assert all(low <= root[at - 1] <= high for at, (low, high) in root_bounds(equations, effort).items())
        assert all(abs(root[at - 1]) <= radius for at, radius in modulus_bounds(equations, effort).items())


POLYNOMIAL = st.dictionaries(
    st.tuples(st.just(0), *[st.integers(0, 2)] * 3), SMALL.filter(bool), min_size=1, max_size=4
)


@given(st.lists(POLYNOMIAL, min_size=1, max_size=4), st.tuples(NUMBER, NUMBER, NUMBER))
@settings(max_examples=60)
def test_a_planted_root_of_any_system_is_kept(rows, root):
    polynomials = [RING.from_dict(row) for row in rows]
    equations = terms(*(own - own(0, *root) for own in polynomials))
    assert root_count(equations, QUICK_EFFORT) != 0
    assert all(low <= root[at - 1] <= high for at, (low, high) in root_bounds(equations, QUICK_EFFORT).items())
    assert all(abs(root[at - 1]) <= radius for at, radius in modulus_bounds(equations, QUICK_EFFORT).items())


@given(st.lists(st.integers(-20, 20), min_size=1, max_size=9).filter(lambda own: own[-1]), EFFORT)
@settings(max_examples=60)
def test_the_roots_of_one_polynomial_agree_with_sympy(values, effort):
    polynomial, whole = sympy.Poly(values[::-1], sympy.Symbol("x")), [*map(gmpy2.mpz, values)]
    for units in (effort // 100, FULL_EFFORT):
        hull = real_hull(whole, Effort(units))
        assert (polynomial.count_roots(*map(QQ.to_sympy, hull)) if hull else 0) == polynomial.count_roots()
        radius = modulus_bound(whole, Effort(units))
        assert all(abs(root) <= float(radius) for root in polynomial.sqf_part().nroots(maxsteps=200))
    assert (hull is None) == (polynomial.count_roots() == 0)


def test_complex_roots_do_not_widen_the_real_bounds():
    equations = terms((X - 2) * (X**2 + 10**12), Y - X**3)
    assert is_tight(root_bounds(equations)[2], [8]) and 10**18 <= modulus_bounds(equations)[2] <= 12 * 10**17


def test_a_system_with_no_real_root_or_no_root_at_all_is_empty():
    unreal, inconsistent = terms(X**2 + Y**2 + QQ(1, 10**30), X - Y), terms(X * Y - 1, X * Z, Z - 1)
    assert (root_count(unreal), root_count(inconsistent), root_count(terms(3))) == (2, 0, 0)
    for bounds, equations in [(root_bounds, unreal), (root_bounds, inconsistent), (modulus_bounds, inconsistent)]:
        with pytest.raises(Empty):
            bounds(equations)


def test_on_a_curve_only_the_variables_with_few_values_are_bounded():
    equations = terms(X * Y - 1, Z**2 * X * Y - 4, W - Z * X * Y - 1)
    box = root_bounds(equations, QUICK_EFFORT)
    assert set(box) == {0, 3} and is_tight(box[0], [-1, 3]) and root_count(equations) is None
    assert root_bounds(terms(X**2 + Y**2 - 1), QUICK_EFFORT) == root_bounds([]) == root_bounds([{}]) == {}


def test_a_system_with_too_many_roots_is_bounded_by_its_dominant_powers():
    x = polynomial_ring([f"x{at}" for at in range(30)]).gens
    rows = [from_polynomial(3 * x[at] ** 2 - x[at - 1] * x[at - 2] - 2 * x[at - 3] - 12) for at in range(30)]
    box = root_bounds(rows, 4 * QUICK_EFFORT)
    assert len(box) == 30 and all(is_tight(side, [-3, 3]) for side in box.values())  # x = 3 is a root


@given(grids())
@settings(max_examples=30)
def test_high_powers_bound_every_modulus_without_an_eliminant(grid):
    equations, roots = grid
    system.found_of.cache_clear()
    with patch.object(system, "eliminant", side_effect=Spent):
        radii = modulus_bounds(equations)
    system.found_of.cache_clear()
    assert all(abs(value) <= radii[at] for root in roots for at, value in enumerate(root, 1))


def test_a_bound_past_the_range_of_floats_is_left_out():
    assert set(root_bounds(terms(X - 10**200, Y - X**2))) == set(modulus_bounds(terms(X - 10**200, Y - X**2))) == {1}


def test_cyclic_five_has_seventy_roots():
    assert root_count(cyclic(5)) == 70 and len(box := root_bounds(cyclic(5))) == 5
    assert all(-2.62 < low < -(3 + 5**0.5) / 2 and 1 <= high < 1.01 for low, high in box.values())


@pytest.mark.parametrize(
    ("equations", "root"),
    [
        (terms(X + Y - 1, X + (1 + PRIME) * Y - 2), (1 - QQ(1, PRIME), QQ(1, PRIME))),
        (terms(PRIME * X**2 - X, Y - X), (QQ(1, PRIME), QQ(1, PRIME))),
        (terms(X**2 - 1, Y - PRIME * X), (1, PRIME)),
    ],
)
def test_an_unlucky_prime_makes_nothing_false(equations, root):
    assert all(low <= root[at - 1] <= high for at, (low, high) in root_bounds(equations).items())


def test_a_false_relation_is_not_believed(monkeypatch):
    monkeypatch.setattr(eliminant, "relation", lambda *_: [gmpy2.mpz(-1), gmpy2.mpz(1)])
    assert root_bounds(terms(X * Y - 77, Y**2 - 49, Z * W)) == {}


def test_hopeless_work_ends_by_its_count_or_by_the_time_limit(monkeypatch):
    spent, spend = [], Effort.spend

    def counted(self, units):
        spend(self, units)
        if self._whole is None:
            spent.append(units)

    monkeypatch.setattr(Effort, "spend", counted)
    assert root_bounds(cyclic(9), QUICK_EFFORT) == {}
    assert 0 < sum(spent) <= QUICK_EFFORT
    with Watch(0.05, 2**32) as watch, watch.breakable():
        root_bounds(cyclic(9), 1000 * FULL_EFFORT)
    assert watch.broken == "time" and sum(spent) < FULL_EFFORT


@pytest.mark.parametrize(("count", "effort"), [(1_000, 10**7), (10_000, FULL_EFFORT)])
def test_clearing_many_denominators_is_within_the_effort_and_the_room(count, effort):
    row = {monomial(0, at % 100) + monomial(1, at // 100): QQ(1, 2**60 + at) for at in range(count)}
    assert basis_for([row], effort) is None
    assert root_bounds([row], effort) == {}
