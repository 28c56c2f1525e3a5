"""Propagation, shaving and the tangent step keep each feasible point below the cutoff, and bound it from below."""

from types import SimpleNamespace

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from sympy import QQ

import bspline_cli as bs
from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.graph import Graph
from bspline_cli.bspline.model import Model
from bspline_cli.contract.linked import LinkedPropagator
from bspline_cli.optimize.batch import NO_CUTOFF, Batch, enclose
from bspline_cli.optimize.convex import Convex
from bspline_cli.optimize.lagrangian import Lagrangians
from bspline_cli.optimize.relax import Relax
from bspline_cli.optimize.tangents import Planes, Tangents
from bspline_cli.problem.bracketing import Bracketing
from bspline_cli.problem.brackets import Product
from bspline_cli.problem.program import Row
from bspline_cli.problem.terms import ONE, ZERO, add_product, monomial, substitute
from bspline_cli.roots.newton import AffineNewton
from bspline_cli.roots.shave import shaved
from tests.elementary.expressions import (
    X,
    Y,
    call,
    polynomial,
    precise,
    program_of,
    random_boxes,
    random_links,
    symbols_at,
    terms_of,
    value_of,
    weight,
)
from tests.elementary.support import INF, intervals_round, randoms, table

DOUBT = QQ(1, 2**2000)  # relative, of a reference value
BOXES = 12
each_mood = pytest.mark.parametrize("hostile", [False, True])


def with_brackets(rng, symbols, hostile):
    """Return a polynomial, and a product of brackets that it holds."""
    factors = tuple((polynomial(rng, symbols, hostile), rng.randint(1, 2)) for _ in range(rng.randint(1, 2)))
    expanded = {0: ONE}
    for factor in (factor for factor, power in factors for _ in range(power)):
        expanded = add_product({}, expanded, factor)
    terms = add_product(polynomial(rng, symbols, hostile), expanded, {0: weight(rng, hostile)})
    return terms, (Product(expanded, factors),)


def planted(rng, hostile, linked=True, equations=False):
    """Return a model, a feasible point, the objective's level there, and boxes that hold the point."""
    values = None
    while values is None:
        n = rng.randint(1, 3)
        links = random_links(rng, n, hostile) if linked else []
        lower, upper, point = random_boxes(rng, n, 1, hostile)
        with precise():
            values = symbols_at(links, point[:, 0].tolist())
    polynomials, brackets, rows = [], [], []
    for _ in range(rng.randint(2, 4)):
        terms, products = with_brackets(rng, len(values), hostile)
        arguments = [argument for link in links for argument in link.arguments]
        terms = rng.choice([terms, polynomial(rng, len(values), hostile), rng.choice(arguments or [terms])])
        polynomials.append({key: value for key, value in terms.items() if key} or {X: ONE})
        brackets.append(products)
    with precise():
        exact = [gmpy2.mpq(value_of(terms, values)) for terms in polynomials]
        sizes = [gmpy2.mpq(sum(abs(value_of({k: v}, values)) for k, v in terms.items())) for terms in polynomials]
    for terms, value, size in zip(polynomials[1:], exact[1:], sizes[1:], strict=True):
        low, high = value - DOUBT * size, value + DOUBT * size
        sides = (value, value) if equations else rng.choice([(low, high), (None, high), (low, None), (low - 1, high)])
        rows.append(Row(terms, *sides))
    integer = [x.is_integer() and rng.random() < 0.5 for x in point[:, 0].tolist()]
    model = Model(program_of(np.hstack([lower, upper]), polynomials[0], rows, links, tuple(brackets), integer))
    near = intervals_round(rng, point.repeat(BOXES, axis=1))
    boxes = Boxes.new(np.maximum(near.low, lower), np.minimum(near.high, upper))
    return model, point, exact[0] + DOUBT * sizes[0], boxes


def assert_kept(boxes, model, point, value=None):
    assert len(boxes) == BOXES, model.program
    assert ((boxes.lower <= point) & (point <= boxes.upper)).all(), model.program
    if value is not None:
        assert all(bound <= value / model.scale for bound in boxes.bound.tolist()), model.program


@each_mood
@pytest.mark.parametrize(("linked", "expanded"), [(True, True), (False, False)])
@given(randoms)
def test_propagation_and_shaving_keep_a_feasible_point(hostile, linked, expanded, rng):
    model, point, value, boxes = planted(rng, hostile, linked)
    propagator, cutoff = LinkedPropagator(model.program, model.rows, expanded), rng.choice([INF, model.level(value)])
    assert_kept(propagator(boxes[np.arange(BOXES)], cutoff, 3), model, point, value)
    if rng.random() < 0.2:
        assert_kept(shaved(boxes, lambda slices: propagator(slices, cutoff, 1)), model, point)


def tangent_step(model, boxes, cutoff, points, multipliers):
    batch, _ = enclose(model, Batch(boxes, min(cutoff, NO_CUTOFF)))
    step = Tangents(model, LinkedPropagator(model.program, model.rows), None)
    step._bound(batch, np.arange(len(batch.boxes)), points, multipliers)
    return batch.boxes.where(batch.alive)


@each_mood
@given(randoms)
def test_tangents_keep_a_feasible_point_whatever_the_multipliers(hostile, rng):
    model, point, value, boxes = planted(rng, hostile)
    points = np.where(table(rng.random, *boxes.lower.shape) < 0.7, point, boxes.middle).T
    prices = [0.0, 0.0, 1.0, -1.0, 0.3, -2.7, *([1e-300, -1e300, INF, np.nan] if hostile else [])]
    multipliers = table(lambda: rng.choice(prices), BOXES, len(model.rows))
    cutoff = rng.choice([INF, model.level(value)])
    assert_kept(tangent_step(model, boxes, cutoff, points, multipliers), model, point, value)


@pytest.mark.usefixtures("eager_steps")
@each_mood
@given(randoms)
def test_the_steps_on_enclosures_keep_a_feasible_point(hostile, rng):
    """Many of these boxes have a row with no model."""
    model, point, value, boxes = planted(rng, hostile)
    batch, found = enclose(model, Batch(boxes, min(model.level(value), NO_CUTOFF)))
    lagrangians = Lagrangians(model, None)
    solver = SimpleNamespace(interior=lambda start, *_: (start, np.ones((len(start), len(model.rows)))))
    convex = Convex(model, lagrangians, SimpleNamespace(point=None, multipliers=None, tolerance=1e-6, solver=solver))
    for step in (Relax(model, lagrangians), convex, convex.exclude):
        batch, found = step(batch, found)
        assert_kept(batch.boxes.where(batch.alive), model, point, value)


@each_mood
@given(randoms)
def test_the_newton_step_keeps_a_root(hostile, rng):
    model, point, _, boxes = planted(rng, hostile, equations=True)
    assert_kept(AffineNewton(model)(boxes).boxes, model, point)


@given(randoms)
def test_written_forms_are_the_same_polynomial(rng):
    terms, products = with_brackets(rng, 3, hostile=False)
    bracketing = Bracketing([products], 3)

    def multiplied_out(form):
        for symbol, bracket in reversed(list(enumerate(bracketing.brackets, 3))):
            form = substitute(form, symbol, bracket)
        return form

    for form in (bracketing(terms), bracketing.regrouped(terms)):
        assert form is None or multiplied_out(form) == terms
    arguments = [add_product(polynomial(rng, 3, hostile=False), terms, {0: ONE * k}) for k in (1, 2, 3)]
    assert not any(multiplied_out(row.residual) for row in bracketing.relations(arguments))


def test_a_negative_cutoff_spares_an_objective_that_has_no_written_form():
    model = Model(program_of([(-2, 2), (-2, 2)], {Y: 1}, [Row(terms_of({2 * X: 1, X: 2, Y: 1}), None, ZERO)]))
    boxes = Boxes.new(model.lower[:, None], model.upper[:, None])
    (left,) = LinkedPropagator(model.program, model.rows, expanded=False)(boxes, -1.0, 1).lower[1]
    assert left == -2


def test_with_no_cutoff_tangents_keep_values_past_the_floats():
    model = Model(program_of([(700, 800), (9, 10)], {Y + monomial(2): 1}, links=[call("exp", {X: 1})]))
    boxes = Boxes.new(model.lower[:, None], model.upper[:, None])
    assert tangent_step(model, boxes, INF, boxes.lower.T, np.ones((1, 1))).upper.tolist() == [[800], [10]]


def test_a_slope_that_underflows_does_not_hide_a_pole():
    small = QQ(1, 10**170)
    graph = Graph([{monomial(1): small}], 1, [call("power", {X: 1}, parameter=-1)])
    ranges, weights = graph.ranges(np.array([[0.0]]), np.array([[1.0]])), np.zeros((graph.size, 1))
    weights[graph.outputs] = -float(small)
    ranges[1, graph.outputs] = 1e300  # as a row's side may say
    constant, _ = Planes(graph)(ranges, graph.at(np.array([[0.5]])), weights, np.zeros((1, 1)))
    assert not constant[0] > -1e130


def test_tangents_are_exact_at_the_solution_of_a_convex_problem():
    model = Model(program_of([(-30, 50)], {monomial(1): 1, X: -1}, links=[call("exp", {X: 1})]))
    boxes = Boxes.new(model.lower[:, None], model.upper[:, None])
    assert 1 - 1e-9 < tangent_step(model, boxes, 2.0, np.zeros((1, 1)), np.ones((1, 1))).bound[0] <= 1


@pytest.mark.parametrize(("hidden", "least"), [("tan(x)/(x + y)", 1), ("log(x*y)", 4), ("atan2(x, y)", 1)])
def test_a_box_is_not_moved_onto_the_pole_of_a_link_that_no_row_holds(hidden, least):
    text = f"box: {{x: [0, 30], y: [0, 30]}}\ninteger: [x, y]\nobjective: x + 2*y + x*y + 0*{hidden}"
    result = bs.solve(bs.loads(text, format="yaml"))
    assert result.lower == result.upper == least
