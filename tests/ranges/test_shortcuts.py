"""The quick rules for open sides, against points that are planted in exact arithmetic."""

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli import solve
from bspline_cli.api.prepare import prepare
from bspline_cli.formats.builder import Unknowns
from bspline_cli.formats.load import loads
from bspline_cli.optimize.first_point import first_point
from bspline_cli.problem.exact import evaluate, polynomial_ring
from bspline_cli.problem.model import Problem, Variable
from bspline_cli.problem.terms import ZERO, from_polynomial, monomial, value_at
from bspline_cli.ranges import linear
from bspline_cli.ranges.close import close_by
from bspline_cli.ranges.intervals import INF, finite
from bspline_cli.ranges.pressing import highest_demand
from bspline_cli.ranges.propagation import Row, narrow_by_layers
from bspline_cli.ranges.shortcuts import Shortcuts
from bspline_cli.ranges.vertices import basic_bounds

FREE = Unknowns(free=True)
RING = polynomial_ring(["x", "y", "z", "s", "t"])
*XYZ, S, T = RING.gens
SMALL = st.builds(QQ, st.integers(-9, 9), st.sampled_from([1, 1, 3, 10]))
POINT = st.tuples(*[st.builds(lambda a, b: a * b, SMALL, st.sampled_from([1, 1, 20]))] * 3)
LINEAR = st.tuples(SMALL, SMALL, SMALL).map(lambda c: sum(a * v for a, v in zip(c, XYZ, strict=True)))
MIXED = st.dictionaries(st.tuples(*[st.integers(0, 2)] * 3, st.just(0), st.just(0)), SMALL, max_size=3).map(
    RING.from_dict
)
GAPS = st.lists(st.sampled_from([None, None, 0, 5]), min_size=6, max_size=6)


def box_around(point, gaps):
    sides = zip(point, gaps[:3], gaps[3:], strict=True)
    return {k: (-INF if a is None else x - a, INF if b is None else x + b) for k, (x, a, b) in enumerate(sides)}


def vanishing(rows, point):
    return [row - evaluate(row, (*point, ZERO, ZERO)) for row in rows]


@settings(max_examples=80)
@given(
    POINT,
    st.lists(LINEAR | MIXED, min_size=3, max_size=4),
    st.lists(LINEAR | MIXED, max_size=3),
    st.lists(st.booleans(), min_size=4, max_size=4),
    GAPS,
)
def test_no_global_minimizer_is_lost(point, squares, rows, kinds, gaps):
    """The objective is t, tied to s and so to a sum of squares, by equalities or by inequalities."""
    sides = ([end if finite(end) else None for end in side] for side in box_around(point, gaps).values())
    variables = [Variable(name, *side) for name, side in zip("xyz", sides, strict=True)]
    variables += [Variable("s", ZERO if kinds[3] else None, None), Variable("t", None, None)]
    parts = {True: [], False: []}
    parts[kinds[0]].append(sum(row**2 for row in vanishing(squares, point)) - S)
    parts[kinds[1]].append(3 * S + 7 - T)
    parts[kinds[2]] += vanishing(rows, point)
    problem = Problem("p", RING, tuple(variables), T, "min", tuple(parts[True]), tuple(parts[False]))
    shortcuts = Shortcuts(problem, lambda *_: None, one_is_enough=False)
    shortcuts.run()
    assert all(low <= x <= high for x, (low, high) in zip((*point, 0, 7), shortcuts.box.values(), strict=True))
    assert shortcuts.level is None or shortcuts.level >= 7


@settings(max_examples=100)
@given(POINT, MIXED, MIXED, st.sampled_from([0, 1]), st.sampled_from([1, -1]), SMALL, GAPS)
def test_a_variable_can_be_lowered_to_the_highest_demand(point, slope, rest, room, sign, start, gaps):
    row, box = slope * S + rest, box_around(point, gaps) | {3: (-INF, INF)}
    terms = from_polynomial(row - evaluate(row, (*point, start, ZERO)) - room)
    assume(3 in Row(terms).places)
    lowered = max(highest_demand(Row(terms), 3, sign, box), sign * start - 10**9)
    assert lowered > sign * start or value_at(terms, (*point, sign * lowered)) <= 0
    narrow_by_layers(terms, 3, box, False)
    assert box[3][0] <= start <= box[3][1]


@settings(max_examples=60)
@given(POINT, st.lists(LINEAR, min_size=1, max_size=4), st.sets(st.integers(0, 2)), POINT, st.integers(0, 4))
def test_every_basic_solution_is_within_the_bounds(point, rows, basis, starts, inequalities):
    columns = [[row.coeff(XYZ[k]) for row in rows] for k in basis]
    assume(all(rows) and sympy.Matrix(columns).rank() == len(basis))
    point = [start + abs(x) * (k in basis) for k, (x, start) in enumerate(zip(point, starts, strict=True))]
    rows = [Row(from_polynomial(row)) for row in vanishing(rows, point)]
    box = {k: (start, INF) for k, start in enumerate(starts)}
    sides = basic_bounds(rows[:inequalities], rows[inequalities:], box, range(3), 10**50)
    assert all(sides[k][0] <= x <= sides[k][1] for k, x in enumerate(point))


@settings(max_examples=60)
@given(POINT, st.lists(LINEAR, min_size=2, max_size=5), st.sampled_from([0, 1e-12, 1e-3, 1]), GAPS)
def test_summed_rows_hold_whatever_the_multipliers(point, rows, error, gaps):
    suggest = linear._Program.maximize_sum

    def careless(self, signs):
        multipliers, feasible = suggest(self, signs)
        return [y + error * (-1) ** k for k, y in enumerate(multipliers)], feasible

    rows = [from_polynomial(row) for row in vanishing([*rows, -sum(rows)], point)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear._Program, "maximize_sum", careless)
        found = linear.summed_rows(rows[1:], rows[:1], box_around(point, gaps), [*map(monomial, range(3))])
    assert all(value_at(row, point) <= 0 for row in found)


COMPLEMENTARY = "min t; t = -x; x + s = 3; u*s = 0; v*x = 0; u - 2*v = 1; x in [0, inf]; s in [0, inf]; u in [0, inf]"
SLACK = "min x^2; s >= x; s >= 1 - x; x in [-1, 1]"


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("min t; t = 2*s + 1; s >= x^3 - x; s >= x - x^3; x in [0.5, 2]", 1),
        ("min t; t = x^2 + y^2 + z^2; x + y + z = 3; x - y + 2*z = 2", 3),
        ("max t; t <= 1 - (x - 2)^2 - (y - 1)^2; x*y = 2", 1),
        ("min s; (1 + x)*s >= 4; x in [1, 3]", 1),
        ("min x; (x^2 - x)*y = 1; x in [2, 50]", 2),
        (f"{COMPLEMENTARY}; v in [0, inf]", -3),
        (SLACK, 0),
    ],
)
def test_common_forms_need_no_search_for_a_point(text, optimum):
    problem = loads(text, "text", unknowns=FREE)
    close_by(Shortcuts(problem, lambda *_: pytest.fail("a point was sought"), one_is_enough=True), problem)
    result = solve(problem, minimizers="one")
    assert result.status == "optimal" and result.lower <= optimum <= result.upper


def test_a_slack_that_costs_nothing_stays_open_if_every_minimizer_is_wanted():
    (shortcuts := Shortcuts(loads(SLACK, "text", unknowns=FREE), first_point, one_is_enough=False)).run()
    assert shortcuts.open


def test_a_bound_on_the_objective_variable_is_kept():
    result = solve(
        loads("min t; t = s - 1; s >= x; x in [-5, 5]; t in [10, inf]", "text", unknowns=FREE), minimizers="one"
    )
    assert result.lower <= 10 <= result.upper and result.status == "optimal"


@pytest.mark.parametrize(
    "rows",
    [
        "z = 10^53*(y - 1); y in [1 + 1/10^50, inf]; z in [0, inf]",
        "z = 10^53*(y - 1); y in [-inf, 1 - 1/10^50]; z in [-inf, 0]",
    ],
)
def test_a_basic_solution_starts_from_a_long_bound_as_written(rows):
    problem = loads(f"min x^2; x in [-1, 1]; {rows}", "text", unknowns=FREE)
    closed = close_by(Shortcuts(problem, first_point, one_is_enough=True), problem).problem
    (z,) = (variable for variable in closed.variables if variable.name == "z")
    assert max(-z.lower, z.upper) >= 1000


@pytest.mark.parametrize(
    "text",
    [
        "min t + (1 + 1/7^1000)*x; (1 + 1/11^800)*t = (1 + 1/13^800)*x; x in [1, 2]",
        "min a^2 + b^2 + c^2; (1 + 1/3^1000)*a + (2 + 1/5^1000)*b + (1 + 1/7^900)*c = 1;"
        "(1 + 1/11^700)*a + (5 + 1/13^600)*b + (3 + 1/17^600)*c = 1",
    ],
)
def test_numbers_that_grow_long_in_a_shortcut_are_no_reason_to_refuse(text):
    run = prepare(loads(text, "text", unknowns=FREE), {}, may_run_long=True, takes_shortcuts=True)
    assert all(None not in (variable.lower, variable.upper) for variable in run.problem.variables)


def test_a_stored_run_takes_no_shortcut(tmp_path):
    problem = loads("min t; t = 2*s; s >= x; s >= -x; x in [-50, 50]", "text", unknowns=FREE)
    plain = prepare(problem, {}, may_run_long=True).problem
    assert prepare(problem, {"checkpoint": tmp_path / "c"}, may_run_long=True, takes_shortcuts=True).problem == plain
    assert not solve(problem, certificate=tmp_path / "proof.json").certificate.lacks
