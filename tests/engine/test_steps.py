"""No contractor or step loses a planted point, or bounds the objective above its value there."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sympy import QQ

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.model import Model
from bspline_cli.contract import simplex
from bspline_cli.contract.linear import below_parabola
from bspline_cli.contract.propagate import Propagator
from bspline_cli.contract.published import Consistency, FeasibilityTest
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.method import Minimizing
from bspline_cli.options import Options
from bspline_cli.problem.exact import nearest_float, rational
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import range_over, value_at
from bspline_cli.roots.method import Isolating
from bspline_cli.roots.published import Krawczyk
from bspline_cli.solutions.witness import Witness, prove
from tests.engine.support import (
    Fixed,
    assert_all_hold,
    at_most,
    column,
    encloses,
    minimized_at,
    planted_boxes,
    planted_rows,
    polynomial,
    problem_of,
    program_round,
    random_point,
    randoms,
    survivors,
)

pytestmark = pytest.mark.usefixtures("eager_steps")

CONTRACTORS = {
    "patches": lambda model: FeasibilityTest(model, None),
    "hull": lambda model: Consistency(model, ["hull"], None),
    "box": lambda model: Consistency(model, ["box"], None),
    "propagate": lambda model: lambda boxes: Propagator(model.rows, model.integer)(boxes, np.inf, 5),
    "krawczyk": lambda model: Krawczyk(model, "bspline", None),
    "interval": lambda model: Krawczyk(model, "interval", None),
}


def planted_system(rng, kinds):
    point = random_point(rng, rng.randint(1, 3))
    rows = planted_rows(rng, point, 1, kinds=kinds) + planted_rows(rng, point, rng.randint(0, 3), kinds="===<>r")
    return point, Model(program_round(rng, point, {}, rows, integers=rng.random() < 0.2))


def assert_steps_keep_the_point(rng, steps, minimizer, count=12, rounds=4):
    point = random_point(rng, rng.randint(1, 4), wild=rng.random() < 0.6)
    rows = planted_rows(rng, point, rng.randint(0, 3), rng.choice([2, 4]))
    program = program_round(
        rng, point, polynomial(rng, len(point)), rows, rng.random() < 0.2, QQ(10) ** rng.choice([0, 99])
    )
    if minimizer:
        program = replace(program, objective=minimized_at(rng, point, program))
    model, value = Model(program), value_at(program.objective, point)
    method = Minimizing(model, Fixed(rng.choice([value, value, value, value + 1, None])), Options(), steps)
    method.primal.descend = False
    boxes = planted_boxes(rng, model, point, count, len(method.root().flags))
    for _ in range(rounds):
        boxes = survivors(method, boxes)
        assert_all_hold(boxes, count, point)
        assert at_most(boxes.bound.max(), (value - model.offset) / model.scale)


@pytest.mark.parametrize("name", CONTRACTORS)
@given(randoms)
def test_contractors_keep_a_feasible_point(name, rng):
    point, model = planted_system(rng, "=" if name in ("krawczyk", "interval") else "<>=")
    contract, boxes = CONTRACTORS[name](model), planted_boxes(rng, model, point, 12, len(model.rows) - 1)
    for _ in range(3):
        boxes = contract(boxes)
        assert_all_hold(boxes, 12, point)


@pytest.mark.parametrize("name", CONTRACTORS)
def test_contractors_treat_a_batch_as_its_boxes_one_at_a_time(name):
    model = Model(Program.from_problem(problem_of("x,y -2 2", None, "x^2 + y^2 = 2; x^3 - y = 0")))
    lower = np.random.default_rng(0).uniform(0.3, 1.1, (2, 30))
    contract = CONTRACTORS[name](model)
    if name == "propagate":  # the number of passes depends on the batch
        contract = lambda boxes: Propagator(model.rows, model.integer)(boxes, np.inf, 1)  # noqa: E731
    together = contract(Boxes.new(lower, lower + 0.4, 2))
    alone = Boxes.join([contract(Boxes.new(corner[:, None], corner[:, None] + 0.4, 2)) for corner in lower.T])
    assert 0 < len(together) < 30
    assert_allclose(together.data, alone.data, atol=1e-11)


@pytest.mark.parametrize(
    ("box", "constraint", "point"),
    [
        ("x,y 30 32", "1e20*x^200 <= 1e20*y^200", [QQ(30), QQ(31)]),
        ("x,y 1e285 2e285", "1e29*x <= 1e29*y", [QQ(10) ** 285] * 2),
        ("x,y -1 1", "1e29*x^2 = 1e-305", [QQ(10) ** -167, QQ(0)]),
    ],
)
@pytest.mark.parametrize("name", ["patches", "hull", "box", "propagate"])
def test_overflow_and_underflow_lose_no_point(name, box, constraint, point):
    model = Model(Program.from_problem(problem_of(box, None, constraint)))
    for count in (1, 64):
        boxes = Boxes.new(np.tile(model.lower[:, None], count), np.tile(model.upper[:, None], count), 1)
        assert_all_hold(CONTRACTORS[name](model)(boxes), count, point)


@pytest.mark.parametrize("steps", [("lp",), ("propagate", "lp"), ("hull", "box")])
@given(randoms)
def test_a_root_search_keeps_a_root(steps, rng):
    point, model = planted_system(rng, "=")
    method = Isolating(model, Options(), steps)
    boxes = planted_boxes(rng, model, point, 12, len(method.root().flags))
    for _ in range(3):
        boxes = survivors(method, boxes)
        assert_all_hold(boxes, 12, point)


@pytest.mark.parametrize("steps", [(), ("propagate",), ("lp",), ("convex",), ("lp", "convex")], ids=str)
@settings(max_examples=40)
@given(randoms, st.booleans())
def test_steps_keep_a_feasible_point_at_the_cutoff(steps, rng, minimizer):
    assert_steps_keep_the_point(rng, steps, minimizer)


@pytest.mark.parametrize("steps", [("monotone",), ("propagate", "lp", "convex", "monotone")], ids=str)
@given(randoms)
def test_the_monotonicity_test_keeps_a_minimizer(steps, rng):
    assert_steps_keep_the_point(rng, steps, minimizer=True)


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(1, 6))
def test_the_simplex_method_gives_multipliers_that_close_the_duality_gap(seed, m, n):
    rng = np.random.default_rng(seed)
    cost, rows = rng.normal(size=(5, n)), rng.normal(size=(5, m, n))
    inner = (rows @ rng.uniform(-1, 1, (5, n, 1)))[:, :, 0]
    lower, upper, cutoff = inner - rng.random((5, m)), inner + 0.1 * rng.random((5, m)), np.full(5, np.inf)
    found = simplex.solve(cost, rows, lower, upper, cutoff, 100)
    y, values = found.multipliers, (rows @ found.point[:, :, None])[:, :, 0]
    dual = -np.abs(cost + (y[:, None] @ rows)[:, 0]).sum(axis=1) - (y * np.where(y > 0, upper, lower)).sum(axis=1)
    assert not found.infeasible.any()
    assert (values >= lower - 1e-7).all() and (values <= upper + 1e-7).all()
    assert_allclose(dual, (cost * found.point).sum(axis=1), atol=1e-6)


@settings(max_examples=200)
@given(st.floats(-1e9, 1e9), st.floats(-1e9, 1e9), st.floats(-1, 1))
def test_the_range_below_a_parabola_holds_its_edge(slope, curvature, t):
    level = np.nextafter(nearest_float((rational(slope) + rational(curvature) * rational(t)) * rational(t)), np.inf)
    low, high = below_parabola(column(slope), column(curvature), column(level))
    assert encloses(low[0, 0] - 1e-15, t, high[0, 0] + 1e-15)


@given(randoms)
def test_a_proved_point_s_box_meets_every_constraint_and_its_value_is_attained(rng):
    point = random_point(rng, rng.randint(1, 4), wild=False)
    rows = planted_rows(rng, point, rng.randint(1, 3))
    program = program_round(rng, point, polynomial(rng, len(point)), rows, reach=QQ(1))
    witness = prove(Model(program), np.array([nearest_float(x) + rng.choice([0, 1e-10]) for x in point]))
    lower, upper = zip(*witness.box, strict=True)
    assert witness.value >= value_at(program.objective, witness.point)
    if not witness.proved:
        assert not program.is_feasible(witness.point)
        return
    assert all(a <= b <= c <= d for a, b, c, d in zip(program.lower, lower, upper, program.upper, strict=True))
    for row in rows:
        assert not row.excludes(*range_over(row.terms, lower, upper))
        assert row.is_equality or all(row.holds(value := value_at(row.terms, x), value) for x in (lower, upper))


def test_the_least_cutoff_is_recorded_when_a_point_is_accepted():
    incumbent = Incumbent(Options())
    incumbent.offer(Witness(QQ(5), [], [], proved=True))
    assert incumbent.least_cutoff == 5
    incumbent.offer(Witness(QQ(2), [], [], proved=False, residual=1e-12))
    assert 2 < incumbent.least_cutoff == incumbent.cutoff() < 3
    assert not incumbent.refuted_by(QQ(2)) and incumbent.refuted_by(QQ(3))
    assert incumbent.least_cutoff == 5
