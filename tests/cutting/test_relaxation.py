"""A planted feasible point survives the lifting, propagation, the envelopes, the products and the whole relaxation."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli.bspline.model import Model
from bspline_cli.cutting.envelopes import Envelopes
from bspline_cli.cutting.factor_products import factor_products
from bspline_cli.cutting.lifting import Lifting
from bspline_cli.cutting.tightening import Tightening
from bspline_cli.optimize.sparse import Cutting
from bspline_cli.options import Options
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import add_product, monomial, value_at
from tests.cutting.support import assert_rows_hold, assert_within, lifted
from tests.engine.support import (
    Fixed,
    assert_all_hold,
    at_most,
    minimized_at,
    planted_boxes,
    planted_rows,
    polynomial,
    problem_of,
    program_round,
    random_point,
    randoms,
    small_rational,
    survivors,
)


def planted(rng, minimizer=False):
    point = random_point(rng, rng.randint(1, 5), wild=rng.random() < 0.3)
    if rng.random() < 0.5:
        point = [QQ(rng.randint(-1, 2)) if rng.random() < 0.7 else x for x in point]
    rows = planted_rows(rng, point, rng.randint(0, 4), rng.choice([1, 2, 2, 4]))
    objective = polynomial(rng, len(point), rng.choice([2, 4]), 10)
    if rng.random() < 0.3:
        form = {monomial(v): small_rational(rng) for v in range(len(point))}
        square = add_product({}, form, form)
        rows.append(Row(square, rng.choice([None, QQ(0)]), value_at(square, point)))
    program = program_round(rng, point, objective, rows, rng.random() < 0.7, QQ(10) ** rng.choice([0, 0, 1, 6]))
    if minimizer:
        program = replace(program, objective=minimized_at(rng, point, program))
    model = Model(program)
    return point, model, (value_at(program.objective, point) - model.offset) / model.scale


@settings(max_examples=100)
@given(randoms, st.booleans())
def test_rows_bounds_and_envelopes_hold_at_a_feasible_point(rng, minimizer):
    point, model, value = planted(rng, minimizer)
    if not (lifting := Lifting(model)).is_sound:
        return
    columns = lifted(lifting, point)
    assert all(x.denominator == 1 for x, whole in zip(columns, lifting.integer, strict=True) if whole)
    assert not lifting.step or (value / lifting.step).denominator == 1
    cutoff = model.level(model.offset + model.scale * value)
    assert_rows_hold(lifting.rows, [columns], 1)
    assert_rows_hold(replace(lifting.objective, upper=np.array([cutoff])), [columns], 1)
    whole = lifting.graph.ranges(model.lower[:, None], model.upper[:, None])[..., 0]
    assert_within(bounds := Tightening(lifting, lifting.rows, whole)(whole, cutoff, 20), columns)
    envelopes = Envelopes(lifting, np.ones(bounds.shape, dtype=bool))
    guess = np.array([nearest_float(x) * rng.choice([1, 1, 1 + 1e-15, 0.5]) for x in columns])
    tangents = envelopes.tangents(bounds, guess, np.full(len(guess), -np.inf))
    for rows in envelopes.on(whole), envelopes.on(bounds), tangents, factor_products(lifting, bounds):
        assert_rows_hold(rows, [columns], 1)


@settings(max_examples=60)
@given(randoms, st.booleans())
def test_branch_and_cut_keeps_a_feasible_point_at_the_cutoff(rng, minimizer):
    point, model, value = planted(rng, minimizer)
    exact = value_at(model.program.objective, point)
    method = Cutting(model, Fixed(rng.choice([exact, exact, exact + 1, None])), Options(), ("lifted",))
    if not method.is_usable:
        return
    boxes = planted_boxes(rng, model, point, 3, method.flags)
    for _ in range(2):
        boxes = survivors(method, boxes)
        assert_all_hold(boxes, 3, point)
        assert at_most(max(boxes.bound.max(), method.floor), value)


def test_a_row_times_a_variable_needs_every_product():
    model = Model(Program.from_problem(problem_of("x,y,z 0 2", "x*z + 2*y*z", "x + y = 1; x + z <= 3")))
    lifting = Lifting(model)
    rows = factor_products(lifting, lifting.graph.ranges(model.lower[:, None], model.upper[:, None])[..., 0])
    assert (sorted(rows.values.tolist()), rows.lower.tolist(), rows.upper.tolist()) == ([-1, 1, 1], [0], [0])


def test_an_equality_makes_a_real_variable_whole():
    problem = problem_of("a,b 0 1; x,y 0 3", "0.3*x + 0.6*x*a", "x = a + 2*b; 2*y = a", "a b")
    lifting = Lifting(Model(Program.from_problem(problem)))
    assert (lifting.integer[:4].tolist(), lifting.step) == ([True, True, True, False], QQ(3, 10))
