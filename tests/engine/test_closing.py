"""The second-order test round the incumbent: what it drops holds no feasible point at or below the cutoff."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from sympy import QQ

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.closing import Closing
from bspline_cli.optimize.convex import Convex
from bspline_cli.optimize.lagrangian import Lagrangians
from bspline_cli.problem.exact import float_above, float_below, nearest_float
from bspline_cli.problem.program import Program, Row, identity
from bspline_cli.problem.terms import add_product, monomial, shifted, value_at
from tests.engine.support import (
    assert_bounds_hold,
    boxes_round,
    planted_rows,
    polynomial,
    problem_of,
    program_round,
    random_point,
    randoms,
    small_rational,
    solved,
    vanishing_at,
)


def excluded(model, lower, upper, centre, multipliers, cutoff):
    closing = Closing(model, Convex(model, Lagrangians(model, None), None), None)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        return closing.excludes(Boxes.new(lower, upper), np.array(centre), np.array(multipliers), cutoff)
    return np.zeros(lower.shape[1], dtype=bool)


def with_multipliers(rng, point, curved):
    """Return a program whose Lagrangian is `curved` plus a constant, and its multipliers at the point."""
    rows = planted_rows(rng, point, rng.randint(0, 3), 3, "<>=r")
    objective, multipliers = curved, [1.0]
    for row in rows:
        sign = rng.choice([-1, 1]) if row.is_equality else 1 if value_at(row.terms, point) == row.upper else -1
        price = QQ(sign * rng.randint(0, 3))
        objective = add_product(objective, row.terms, {0: -price})
        multipliers.append(float(price))
    return program_round(rng, point, objective, rows), multipliers


@settings(max_examples=100)
@given(randoms)
def test_a_minimizer_at_the_cutoff_is_kept_however_the_rounding_falls(rng):
    point, squares = random_point(rng, rng.randint(1, 3), wild=rng.random() < 0.4), {}
    for terms in [vanishing_at(rng, point, 2), *({monomial(v): QQ(1), 0: -x} for v, x in enumerate(point))]:
        squares = add_product(squares, terms, terms)
    program, multipliers = with_multipliers(rng, point, squares)
    model = Model(program)
    cutoff = model.level(value_at(program.objective, point))
    assert not excluded(model, *boxes_round(rng, point, 16), [*map(nearest_float, point)], multipliers, cutoff).any()


@settings(max_examples=300)
@given(randoms)
def test_a_better_point_beside_a_stationary_one_is_kept(rng):
    size = rng.randint(1, 3)
    centre = random_point(rng, size, wild=False)
    step = [small_rational(rng) * rng.choice([0, 1, 1, 1]) / rng.choice([3, 10, 100]) for _ in centre]
    curved = {key: value for key, value in polynomial(rng, size).items() if abs(value) < 100}
    curved |= {monomial(v): QQ(rng.choice([0, 0, 0, 1, -1])) for v in range(size)}
    rows, objective, multipliers = [], {key: value for key, value in curved.items() if value}, [1.0]
    for _ in range(rng.randint(0, 3)):
        # Each row is active at the centre, and the step meets it.
        terms = {**polynomial(rng, size, 3), monomial(rng.randrange(size)): small_rational(rng)}
        terms = {key: value for key, value in terms.items() if abs(value) < 100}
        is_equality = rng.random() < 0.4 and any(step)
        if is_equality:
            variable = next(v for v, x in enumerate(step) if x)
            terms = add_product(terms, {monomial(variable, 2): value_at(terms, step)}, {0: -1 / step[variable] ** 2})
        sign, price = (1 if value_at(terms, step) <= 0 else -1), rng.choice([QQ(0), QQ(1, 50), QQ(1), QQ(5)])
        sides = (QQ(0), QQ(0)) if is_equality else (None, QQ(0)) if sign > 0 else (QQ(0), None)
        rows.append(Row.of(shifted(terms, [-x for x in centre]), *sides))
        objective = add_product(objective, terms, {0: -sign * price})
        multipliers.append(float(sign * price))
    point, objective = [x + d for x, d in zip(centre, step, strict=True)], shifted(objective, [-x for x in centre])
    box = (QQ(-99),) * size, (QQ(99),) * size
    model = Model(Program(*box, (False,) * size, objective, tuple(rows), identity(size)))
    # The boxes run from the point towards the centre, and past it. The last has only the centre, and may be closed.
    ends = [[x + (c - x) * rng.choice([0, 1, 1, 2, 4]) for _ in range(8)] for x, c in zip(point, centre, strict=True)]
    sides = list(zip(point, centre, ends, strict=True))
    lower = np.array([[float_below(min(x, end)) for end in own] + [float_below(c)] for x, c, own in sides])
    upper = np.array([[float_above(max(x, end)) for end in own] + [float_above(c)] for x, c, own in sides])
    cutoff = model.level(value_at(objective, point))
    assert not excluded(model, lower, upper, [*map(nearest_float, centre)], multipliers, cutoff)[:-1].any()


@pytest.mark.parametrize(
    ("objective", "constraint", "lower", "multipliers"),
    [
        ("x^2 + y^2 + x^3", "", [-0.5, -0.5], [1.0]),  # a free minimum
        ("x + y - x^2", "", [0.0, 0.0], [1.0]),  # a corner, where the objective is concave
        ("x^2 - y^2 + 3*y", "y >= x^3", [-0.2, -0.2], [1.0, -3.0]),  # convex only along the active row
        ("x^2 - y^2", "y = x^3", [-0.1, -0.1], [1.0, 0.0]),
    ],
)
def test_a_wide_box_round_a_minimizer_is_closed(objective, constraint, lower, multipliers):
    program = Program.from_problem(problem_of("x,y -1 1", objective, constraint))
    rows = [row if row.terms[monomial(1)] > 0 else row.scaled(QQ(-1)) for row in program.rows]
    lower = np.array(lower)[:, None]
    upper = np.where(lower < 0, -lower, 0.5)
    assert excluded(Model(replace(program, rows=tuple(rows))), lower, upper, [0.0, 0.0], multipliers, -1e-9).all()


def test_one_round_is_enough_for_a_regular_minimizer():
    result = solved(problem_of("x,y 0 1", "2*x + y", "16*x*y >= 1; x^2 + y^2 >= 1/4"), minimizers="one")
    assert result.status == "optimal" and result.boxes <= 64
    assert_bounds_hold(result, "0.74178195824705485")
