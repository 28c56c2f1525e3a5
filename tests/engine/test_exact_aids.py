"""The steps that lean on exact algebra or on enumeration, checked against exact values."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from sympy import QQ

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.combinations import Combinations
from bspline_cli.bspline.model import Model
from bspline_cli.bspline.monomials import Monomials
from bspline_cli.contract.linear import inverse
from bspline_cli.contract.overflow import examine_exactly
from bspline_cli.formats.build import build
from bspline_cli.optimize.solve import optimize
from bspline_cli.options import Options
from bspline_cli.problem.echelon import triangular
from bspline_cli.problem.exact import rational
from bspline_cli.problem.factors import bound_by_squares, cofactors, without_multiples, without_squares
from bspline_cli.problem.interrupts import Watch
from bspline_cli.problem.program import Program, Row, identity
from bspline_cli.problem.terms import add_product, divisors, value_at
from bspline_cli.roots.solve import find_roots
from tests.engine.support import (
    at_most,
    boxes_round,
    encloses,
    polynomial,
    random_point,
    randoms,
    terms_of,
    vanishing_at,
)

ZERO = QQ(0)


def equality(text):
    return Row.of(terms_of(text), ZERO, ZERO)


def program_on(size, reach, objective, rows=()):
    return Program((-reach,) * size, (reach,) * size, (False,) * size, objective, tuple(rows), identity(size))


@given(randoms)
def test_combinations_enclose_their_exact_values(rng):
    n = rng.randint(1, 4)
    monomials = Monomials(n, {k for key in polynomial(rng, n, 5) for k in divisors(key)[0]})
    numbers = list(range(n + 1, len(monomials)))
    middle, spread, tilted, variable, slope = monomials.lines
    tilts = dict(zip(tilted.tolist(), zip(variable.tolist(), slope.tolist(), strict=True), strict=True))
    weights = np.array([[rng.uniform(-1, 1) * rng.choice([0, 1, 1, 1e9]) for _ in monomials.keys[1:]] for _ in "abc"])
    low, high = Combinations(monomials, numbers, rng.choice([8, 1100])).ranges(weights)
    for _ in range(8):
        t = [rng.choice([QQ(-1), QQ(1), QQ(rng.randint(-9, 9), 9)]) for _ in range(n)]
        basis = list(t)
        for k in numbers:
            side, tilt = tilts.get(k, (0, 0.0))
            bent = value_at({monomials.keys[k]: QQ(1)}, t) - rational(middle[k]) - rational(tilt) * t[side]
            basis.append(bent / rational(spread[k]))
        for row, least, greatest in zip(weights.tolist(), low, high, strict=True):
            assert encloses(least, sum(rational(w) * u for w, u in zip(row, basis, strict=True)), greatest)


@given(randoms)
def test_the_lattice_gives_exactly_the_minimizers_that_enumeration_does(rng):
    start = rng.choice([-2, -2, 0, 10**6])
    coefficients = [f"({rng.randint(-3, 3)}/{rng.choice([1, 3, 10])})" for _ in range(8)]
    objective = "{}*a*b + {}*b*c^2 + {}*a^3 + {}*c".format(*coefficients)
    limit = "{}*a*c + {}*b + {}*c {} {}".format(*coefficients[4:7], rng.choice(["<=", "<=", "="]), coefficients[7])
    problem = build(dict.fromkeys("abc", (start, start + 3)), objective, [limit], integer=list("abc"))
    program = Program.from_problem(problem)
    points = [[QQ(x) for x in point] for point in product(range(start, start + 4), repeat=3)]
    values = {tuple(map(int, p)): value_at(program.objective, p) for p in points if program.is_feasible(p)}
    result = optimize(problem, Options(steps=("lattice",), rel_eps=1e-12))
    if not values:
        assert result.status == "infeasible"
        return
    least = min(values.values())
    assert encloses(result.lower, least, result.upper)
    listed = {tuple(minimizer.point.values()) for minimizer in result.minimizers}
    assert {point for point, value in values.items() if value == least} <= listed <= values.keys()


@given(randoms)
def test_the_exact_test_for_overflowing_boxes_keeps_a_feasible_point(rng):
    point = random_point(rng, 2)
    rows = [Row.of(vanishing_at(rng, point), ZERO, ZERO), Row.of(vanishing_at(rng, point), None, ZERO)]
    model = Model(program_on(2, QQ(10) ** 200, polynomial(rng, 2), rows))
    kept = examine_exactly(model, Boxes.new(*boxes_round(rng, point, 6)), bound=True)
    assert len(kept) == 6
    assert all(at_most(bound, value_at(model.rows[0].terms, point)) for bound in kept.bound)


@given(randoms)
def test_triangular_equations_have_the_same_roots(rng):
    root, other = random_point(rng, 3, wild=False), random_point(rng, 3, wild=False)
    rows = [Row.of(vanishing_at(rng, root), ZERO, ZERO) for _ in range(3)]
    combined = triangular(rows, [QQ(1), QQ(1, 1000), QQ(7)])
    for point in (root, other):
        before, after = (all(value_at(row.residual, point) == 0 for row in system) for system in (rows, combined))
        assert before == after


@given(randoms)
def test_removing_squares_keeps_the_feasible_set(rng):
    root = random_point(rng, 2, wild=False)
    base, extra = vanishing_at(rng, root, 2), rng.choice([{0: QQ(3)}, {0: QQ(-2)}, polynomial(rng, 2, 2, 2)])
    sides = rng.choice([(ZERO, ZERO), (None, ZERO), (ZERO, None)])
    row = Row.of(add_product({}, add_product({}, base, base), extra), *sides)
    simpler = without_squares(row)
    for point in (root, *(random_point(rng, 2, wild=False) for _ in range(5))):
        assert row.holds(*[value_at(row.terms, point)] * 2) == simpler.holds(*[value_at(simpler.terms, point)] * 2)


@pytest.mark.parametrize(
    ("objective", "near", "floor"),
    [
        ("(x^2 + y^2 - 1)^2 + 1/3", QQ(333333333334, 10**12), QQ(1, 3)),
        ("(x*y - 1)^2*(x + 3)", ZERO, ZERO),
        ("(x*y - 1)^2*(x + 1)", ZERO, None),
        ("-(x*y - 1)^2", ZERO, None),
        ("(x*y - 1)^2", QQ(1, 2), None),
    ],
)
def test_a_bound_by_squares_is_given_only_where_it_holds(objective, near, floor):
    assert bound_by_squares(program_on(2, QQ(2), terms_of(objective)), near) == floor


def test_only_multiples_and_common_factors_are_removed():
    circle, multiple, line = equality("x^2 + y^2 - 1"), equality("(x^2 + y^2)^2 - 1"), equality("x^3 - y")
    assert without_multiples([multiple, circle, line]) == [circle, line]
    assert cofactors([circle, line]) == ()
    assert cofactors([equality("(x - y)*x"), equality("(x - y)*(y - 1)")]) == (equality("x"), equality("y - 1"))


def test_one_singular_matrix_does_not_spoil_the_other_inverses():
    matrices = np.array([[[1.0, -1.0], [1.0, -1.0]], [[2.0, 1.0], [1.0, 3.0]]])
    assert np.allclose(inverse(matrices)[1] @ matrices[1], np.eye(2))


def test_a_large_set_up_can_be_broken_off():
    program = program_on(4, QQ(1), terms_of("(1 + a + b + c + d)^12", "a b c d"))
    with Watch(0, 2**30) as watch, watch.breakable():
        assert Model(program).expansion
        pytest.fail("the set-up went on")
    assert watch.broken == "time"
    assert Model(program).size == 4


@pytest.mark.parametrize(
    ("box", "objective", "constraints", "least"),
    [
        ("x y z", "(x^2 + y^2 + z^2 - 1)^2", [], 0),
        ("x y", "x + y", ["(x^2 + y^2 - 2)^2 = 0"], -2),
        ("x y", "x + y", ["x^2 + y^2 = 2", "(x^2 + y^2)^2 = 4"], -2),
        ("x", "1e30*(x^2 - 2)^2", [], 0),
    ],
)
def test_programs_with_squared_factors_are_proved(box, objective, constraints, least):
    result = optimize(build(dict.fromkeys(box.split(), (-2, 2)), objective, constraints), Options(max_boxes=200_000))
    assert (result.status, result.feasibility) == ("optimal", "proved")
    assert result.lower <= least <= result.upper


def test_an_integer_point_that_misses_by_less_than_rounding_is_not_feasible():
    result = optimize(build({"n": (0, 9)}, "n", ["n^2 >= 4 + 1e-30"], integer=["n"]), Options())
    assert (result.optimum, result.feasibility) == (3, "proved")


def test_an_equation_with_no_integer_solution_is_seen_at_once():
    problem = build(dict.fromkeys("mn", (-(10**6), 10**6)), None, ["2*n - 2*m = 1"], integer=["m", "n"])
    result = find_roots(problem, Options(max_boxes=10))
    assert (result.status, result.roots) == ("complete", ())


def test_a_rational_root_just_beyond_an_inequality_is_dropped():
    result = find_roots(build({"x": (-2, 2)}, None, ["x^2 = 1", "x <= 1 - 1e-20"]), Options())
    assert [root.point["x"] for root in result.roots] == [-1]


def test_a_root_that_presolve_fixes_on_a_face_is_on_the_boundary():
    [root] = find_roots(build(dict.fromkeys("xy", (-2, 2)), None, ["x = 2", "y = x^2 - 3"]), Options()).roots
    assert (root.kind, root.on_boundary) == ("unique", True)
