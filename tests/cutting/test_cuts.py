"""No cut leaves out a feasible point, in exact arithmetic, and each kind finds the cuts that it is known for."""

from itertools import combinations, product

import numpy as np
from hypothesis import given, settings
from sympy import QQ, Matrix

from bspline_cli.cutting.cliques import clique_cuts
from bspline_cli.cutting.cycles import Cycles
from bspline_cli.cutting.duality import dual_bound
from bspline_cli.cutting.parity import zero_half_cuts
from bspline_cli.cutting.rounding import rounding_cuts
from bspline_cli.cutting.rows import Rows
from bspline_cli.cutting.squares import factored
from bspline_cli.problem.exact import float_above, nearest_float, rational
from tests.cutting.support import assert_rows_hold, assert_within, bounds_round, rows_round
from tests.engine.support import at_most, random_point, randoms, small_rational


def mixed_points(rng, integer, count):
    far = rng.choice([0, 0, 0, 10**6])
    return [
        [QQ(far + rng.randint(-2, 3)) if whole else far + small_rational(rng) for whole in integer]
        for _ in range(count)
    ]


def between(rng, points):
    weights = np.array([rng.choice([0.0, 1.0, 1.0, rng.random()]) + 1e-9 for _ in points])
    return weights @ np.array([[*map(nearest_float, point)] for point in points]) / weights.sum()


def whole(rng):
    return QQ(rng.choice([-3, -2, -1, -1, 1, 1, 2, 3]))


def binary_graph(rng, count, density):
    pairs = [pair for pair in combinations(range(count), 2) if rng.random() < density]
    edges = np.array([(count + number, *pair) for number, pair in enumerate(pairs)], dtype=np.intp).reshape(-1, 3).T
    return edges, [[*x, *(x[i] * x[j] for i, j in pairs)] for x in product((0, 1), repeat=count)]


def assert_hold_in_integers(cuts, points):
    assert (cuts.values == np.rint(cuts.values)).all()
    for point in points:
        assert (cuts.at(np.array(point, dtype=float)) <= cuts.upper).all()


@settings(max_examples=150)
@given(randoms)
def test_any_multipliers_give_a_bound_and_a_box_that_hold(rng):
    point = random_point(rng, rng.randint(1, 6))
    rows, bounds = rows_round(rng, [point], rng.randint(1, 5)), bounds_round([point], rng)
    multipliers = np.array([rng.choice([0, 1, 1, 1e-9, 1e9]) * rng.uniform(-1, 1) for _ in range(len(rows))])
    cost = [small_rational(rng) for _ in point]
    if rng.random() < 0.7:  # the multipliers are then optimal, and rounding alone decides
        combined = np.bincount(rows.columns, rows.values * multipliers[rows.owner], len(point))
        cost = [rational(value) * (1 + QQ(rng.choice([-1, 0, 1]), 2**55)) for value in combined.tolist()]
    value = sum(c * x for c, x in zip(cost, point, strict=True))
    found = dual_bound(np.array([*map(nearest_float, cost)]), rows, multipliers, bounds)
    assert at_most(found.value, value)
    assert_within(found.tightened(bounds, float_above(value)), point)


def test_the_bound_of_optimal_multipliers_is_tight():
    rows = Rows.of([({0: QQ(1), 1: QQ(2)}, QQ(1, 3), None)])
    bounds = np.array([[0.0, 0.0], [1e9, 1.0]])
    found = dual_bound(np.array([1.0, 1.0]), rows, np.array([0.5]), bounds)
    assert 1 / 6 - 1e-14 < found.value < 1 / 6
    assert 0.1 < found.tightened(bounds, 1 / 6 + 0.05)[1, 0] < 0.1 + 1e-12


@settings(max_examples=150)
@given(randoms)
def test_rounding_cuts_keep_every_feasible_point(rng):
    integer = np.array([rng.random() < 0.7 for _ in range(rng.randint(2, 5))])
    points = mixed_points(rng, integer, rng.randint(1, 4))
    rows = rows_round(rng, points, rng.randint(1, 4), rng.choice([whole, small_rational]))
    multipliers = np.array(
        [[nearest_float(small_rational(rng)) / rng.choice([1, 3, 7]) for _ in range(len(rows))] for _ in range(6)]
    )
    cuts = rounding_cuts(rows, multipliers, bounds_round(points, rng), integer, between(rng, points))
    assert_rows_hold(cuts, points)


def test_rounding_gives_the_simplest_mixed_integer_cut():
    """From x - s <= 3/2, with x whole and s >= 0, follows x - 2 s <= 1."""
    rows, bounds = Rows.of([({0: QQ(1), 1: QQ(-1)}, None, QQ(3, 2))]), np.array([[0.0, 0.0], [5.0, 5.0]])
    cuts = rounding_cuts(rows, np.ones((1, 1)), bounds, np.array([True, False]), np.array([1.5, 0.0]))
    assert np.allclose([*cuts.values, *cuts.upper], [1, -2, 1], atol=1e-9)


@settings(max_examples=150)
@given(randoms)
def test_zero_half_cuts_keep_every_feasible_point(rng):
    integer = np.array([rng.random() < 0.9 for _ in range(rng.randint(2, 5))])
    points = mixed_points(rng, integer, rng.randint(2, 3))
    rows, point = (
        rows_round(rng, points, rng.randint(3, 9), rng.choice([whole, whole, small_rational])),
        between(rng, points),
    )
    point += [rng.choice([0.0, 0.5, -0.5]) for _ in point]
    assert_rows_hold(zero_half_cuts(rows, bounds_round(points, rng), integer, point), points)


def test_zero_half_finds_an_odd_hole():
    rows = Rows.of([({k: QQ(1), (k + 1) % 5: QQ(1)}, None, QQ(1)) for k in range(5)])
    cuts = zero_half_cuts(rows, np.array([[0.0] * 5, [1.0] * 5]), np.ones(5, dtype=bool), np.full(5, 0.5))
    assert (cuts.values.tolist(), cuts.upper.tolist()) == ([1] * 5, [2])


@given(randoms)
def test_cycles_and_cliques_keep_every_binary_point(rng):
    edges, points = binary_graph(rng, rng.randint(3, 8), rng.choice([0.5, 1.0, 1.0]))
    point = np.array([rng.choice([0.5, rng.random()]) for _ in points[0]])
    point[edges[0]] = [rng.choice([0.0, min(point[pair]), rng.random()]) for pair in edges[1:].T]
    assert_hold_in_integers(clique_cuts(edges, point), points)
    if (cycles := Cycles(edges)).exist:
        assert_hold_in_integers(cycles.cuts(point), points)


def test_a_frustrated_pentagon_and_a_clique_are_cut_off():
    edges, point = np.array([(5 + k, k, (k + 1) % 5) for k in range(5)]).T, np.repeat([0.5, 0.0], 5)
    assert Cycles(edges).cuts(point).misses(point).tolist() == [1.0]
    edges = np.array([(7 + number, *pair) for number, pair in enumerate(combinations(range(7), 2))]).T
    point = np.repeat([1 / 3, 0.0], [7, 21])
    assert np.isclose(clique_cuts(edges, point).misses(point).max(), 5 / 3)


@given(randoms)
def test_the_squares_of_a_convex_form_are_never_above_it(rng):
    n = rng.randint(2, 4)
    scales = [QQ(10) ** rng.choice([0, 0, -5, 5]) for _ in range(n)]
    factor = Matrix([[small_rational(rng) * scale for scale in scales] for _ in range(rng.randint(1, n))])
    exact = factor.T * factor
    forms, weights, remainder = factored(np.array(exact.tolist(), dtype=float))
    rest = exact + Matrix.diag(*map(rational, remainder.tolist()))
    for form, weight in zip(forms.tolist(), weights.tolist(), strict=True):
        rest -= (column := Matrix([*map(rational, form)])) * column.T * rational(weight)
    assert all(rest[:k, :k].det() > 0 for k in range(1, n + 1))
    assert (remainder < 1e-10 * np.array(exact.diagonal(), dtype=float)).all()


def test_an_indefinite_form_has_no_squares():
    assert factored(np.array([[1.0, 2.0], [2.0, 1.0]])) is None
