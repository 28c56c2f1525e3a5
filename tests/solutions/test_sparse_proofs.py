"""The sparse proofs of feasibility: planted degenerate points, near misses, and each bound against exact rationals."""

from dataclasses import replace

import gmpy2
import numpy as np
import pytest
from hypothesis import given, settings
from sympy import QQ, Matrix

from bspline_cli import build
from bspline_cli.bspline.elementary.catalogue import function
from bspline_cli.bspline.model import Model
from bspline_cli.problem.exact import nearest_float, rational
from bspline_cli.problem.links import Link
from bspline_cli.problem.program import Program, Row, identity
from bspline_cli.problem.terms import ONE, ZERO, add_product, monomial, shifted, symbol, value_at
from bspline_cli.solutions import witness as witnesses
from bspline_cli.solutions.sparse import existence
from bspline_cli.solutions.sparse.elimination import Pivot, Pivoting, eliminate, solve
from bspline_cli.solutions.sparse.equations import Equation, listed, range_of, value_of
from bspline_cli.solutions.sparse.substitution import Substitution
from tests.engine.support import polynomial, randoms, small_rational

TINY_MISS = ONE / 10**40


@pytest.fixture(autouse=True)
def no_dense_test(monkeypatch):
    monkeypatch.setattr(witnesses, "MOST_DENSE_BYTES", -1)


def program_of(lower, upper, rows, links=()):
    size = len(lower)
    return Program(tuple(lower), tuple(upper), (False,) * size, symbol(0), tuple(rows), identity(size), tuple(links))


def proof(program, point):
    return witnesses.prove(Model(program), np.array([float(x) for x in point]))


def written(box, *constraints):
    return Program.from_problem(build(box, next(iter(box)), list(constraints)))


def holds(box, point):
    return all(low <= x <= high for (low, high), x in zip(box, point, strict=True))


def through(point, terms, sense="="):
    value = value_at(terms, point)
    return Row.of(terms, None if sense == "<" else value, None if sense == ">" else value)


def linear(rng, size):
    return {monomial(v): small_rational(rng) for v in rng.sample(range(size), 3)}


@settings(max_examples=40)
@given(randoms)
def test_a_degenerate_vertex_with_dependent_rows_is_proved_exactly(rng):
    size = rng.randint(4, 12)
    point = [QQ(rng.randint(-999, 999), 317) for _ in range(size)]
    rows = [through(point, linear(rng, size), rng.choice("=<>")) for _ in range(2 * size)]
    equalities = [row.terms for row in rows if row.is_equality]
    if len(equalities) > 1 and (total := add_product(equalities[0], equalities[1], {0: QQ(2, 7)})):
        rows.append(through(point, total))
    program = program_of([x - rng.choice([0, 1, 1]) for x in point], [x + 1 for x in point], rows)
    witness = proof(program, [float(x) + rng.uniform(-1e-12, 1e-12) for x in point])
    assert witness.proved and program.is_feasible(witness.point)
    assert abs(witness.value - point[0]) < 1e-8


@settings(max_examples=20)
@given(randoms)
def test_rows_that_depend_on_each_other_through_products_are_proved(rng):
    """Shares q sum to 1, flows are v = q y, and the flows sum to y, as in a pooling problem."""
    count = rng.randint(2, 5)
    weights, y = [rng.uniform(0.1, 1) for _ in range(count)], rng.uniform(1, 9)
    shares = [weight / sum(weights) for weight in weights]
    box = {"y": (0, 10)} | {f"{name}{i}": (0, 10) for name in "qv" for i in range(count)}
    q, v = ("+".join(f"{name}{i}" for i in range(count)) for name in "qv")
    rows = [f"{q} = 1", f"{v} = y", *(f"v{i} = q{i}*y" for i in range(count))]
    point = [y, *shares, *(share * y for share in shares)]
    witness = proof(program := written(box, *rows), point)
    assert witness.proved and program.is_feasible(witness.point)

    root = [2**0.5, *shares, *(share * 2**0.5 for share in shares)]
    assert (witness := proof(written(box, *rows, "y^2 = 2"), root)).proved
    assert witness.box[0][0] ** 2 < 2 < witness.box[0][1] ** 2

    missed = replace(program, rows=(Row.of(program.rows[0].terms, 1 + TINY_MISS, 1 + TINY_MISS), *program.rows[1:]))
    assert not proof(replace(missed, lower=(ONE / 2, *program.lower[1:])), point).proved


@settings(max_examples=40)
@given(randoms)
def test_a_row_that_contradicts_the_others_by_a_hair_is_never_proved(rng):
    size = rng.randint(3, 6)
    point = [small_rational(rng) for _ in range(size)]
    rows = [through(point, polynomial(rng, size, 3, 3)) for _ in range(rng.randint(2, size))]
    total = add_product(rows[0].residual, rows[1].residual, rng.choice([{0: QQ(3)}, symbol(0)]))
    miss = ONE / 10 ** rng.choice([10, 17, 31, 60])
    rows.insert(rng.randrange(len(rows)), Row.of(total, miss, rng.choice([miss, None])))
    assert not proof(program_of([x - 1 for x in point], [x + 1 for x in point], rows), point).proved


@pytest.mark.parametrize(
    ("point", "rows", "feasible", "missed"),
    [
        ((2**0.5, 1), ["x^2 = 2"], "2*x^2 <= 4", "2*x^2 <= 4 - 1e-40"),
        ((2**0.5, 2**0.5), ["x^2 = 2", "x = y"], "x*y = 2", "x*y = 2 + 1e-40"),
        ((1, 1 / 3), ["x^2 + 9*y^2 = 2", "x*y = 1/3 + x^2 - 1"], "x^3 + y >= 4/3", "x^3 + y >= 4/3 + 1e-40"),
        ((1, 0), ["x^2 + y^2 <= 1"], "x >= 1", "x >= 1 + 1e-40"),
        ((1, 1), [], "(x - 1)^2 + (y - 1)^2 = 0", "(x - 1)^2 + (y - 1)^2 = -1e-40"),
        ((3, 3), [], "x + y >= 6", "x + y >= 6 + 1e-40"),
    ],
)
def test_only_the_feasible_one_of_two_close_problems_is_proved(point, rows, feasible, missed):
    box = {"x": (0, 3), "y": (-3, 3)}
    assert proof(written(box, *rows, feasible), point).proved
    assert not proof(written(box, *rows, missed), point).proved


def test_a_row_whose_sides_cross_is_never_proved():
    row = Row({monomial(0, 2): ONE}, 2 + TINY_MISS, 2 * ONE)
    assert not proof(program_of([ZERO], [2 * ONE], [row]), [2**0.5]).proved


@pytest.mark.parametrize("side", ["<= 3", ">= -3"])
def test_an_open_side_is_not_active_where_the_size_of_a_row_overflows(side):
    box = {"y": (0, 3), "u": (0, 3), "w": (0, 1), "x": (0, 1e200), "z": (0, 1e200)}
    with np.errstate(all="ignore"):
        assert proof(written(box, f"w*x*z + y - u {side}", "y^2 = 2"), [2**0.5, 2, 0, 1e200, 1e200]).proved


def test_a_step_inside_leaves_inequalities_that_meet_at_an_irrational_point():
    rows = "x^2 >= 2", "y^2 >= 2", "x*y >= 2", "x^2*y^2 + z^2 >= 7", "z^2 = 3"
    witness = proof(written(dict.fromkeys("xyz", (0, 3)), *rows), [2**0.5, 2**0.5, 3**0.5])
    assert witness.proved and witness.box[0][0] ** 2 >= 2 and witness.value < 2**0.5 + 1e-9


def test_links_are_solved_for_and_must_be_defined():
    x, y, z = map(symbol, range(3))
    with gmpy2.context(precision=300):
        root = gmpy2.mpq(gmpy2.log(3))
    rows = [Row(z, 3 * ONE, 3 * ONE), Row(add_product(y, x, z), 5 * ONE, 5 * ONE)]
    program = program_of([ZERO] * 2, [3 * ONE] * 2, rows, [Link(function("exp"), (x,))])
    witness = proof(program, point := [root, 5 - 3 * root])
    assert witness.proved and holds(witness.box, point)
    assert not proof(replace(program, upper=(root - TINY_MISS, 3 * ONE)), point).proved
    undefined = Link(function("log"), ({monomial(2): ONE, 0: -3 * ONE},))
    assert not proof(replace(program, links=(*program.links, undefined)), point).proved


def test_a_variable_at_a_kink_is_held():
    x, y, z = map(symbol, range(3))
    row = Row(add_product(z, y, y), 2 * ONE, 2 * ONE)
    assert proof(program_of([-2 * ONE] * 2, [2 * ONE] * 2, [row], [Link(function("abs"), (x,))]), [0, 2**0.5]).proved


def chain(size):
    """A nonlinear boundary value problem, in which no equation can be solved before the others."""
    rows = [{monomial(v): 3 * ONE, monomial(v, 3): ONE} for v in range(size)]
    for v in range(size - 1):
        rows[v][monomial(v + 1)] = rows[v + 1][monomial(v)] = -ONE
    point = np.zeros(size + 2)
    for _ in range(400):
        point[1:-1] = (1 + point[2:] + point[:-2]) / (3 + point[1:-1] ** 2)
    return program_of([ZERO] * size, [ONE] * size, [Row(terms, ONE, ONE) for terms in rows]), point[1:-1]


def test_a_long_chain_is_proved_without_the_expansion():
    program, point = chain(1000)
    model = Model(program)
    model.expansion = None
    witness = witnesses.prove(model, point)
    assert witness.proved and abs(witness.value - point[0]) < 1e-14


def test_exact_values_that_double_in_length_give_way_to_enclosures():
    size, point = 60, [ONE / 3]
    with gmpy2.context(precision=400):
        for _ in range(size - 1):
            point.append(gmpy2.mpq(gmpy2.mpfr(1 - point[-1] ** 2 / 2)))
    rows = [Row({monomial(v + 1): ONE, monomial(v, 2): ONE / 2}, ONE, ONE) for v in range(size - 1)]
    witness = proof(program_of([ONE / 3] + [ZERO] * (size - 1), [ONE / 3] + [ONE] * (size - 1), rows), point)
    assert witness.proved and holds([(low - ONE / 2**300, high + ONE / 2**300) for low, high in witness.box], point)


@settings(max_examples=60)
@given(randoms)
def test_the_box_of_a_planted_zero_holds_it(rng):
    size = rng.randint(1, 6)
    zero = [small_rational(rng) / 13 for _ in range(size)]
    rows = [add_product(polynomial(rng, size, 3), symbol(v), {0: QQ(17)}) for v in range(size)]
    equations = [Equation(listed(shifted(terms, [-x for x in zero]))) for terms in rows]
    near = [float(x) + rng.uniform(-1e-14, 1e-14) for x in zero]
    box = existence.enclose_zero(equations, dict(enumerate(map(rational, near))), near, [1.0] * size)
    assert box is None or holds([box[v] for v in range(size)], zero)


@pytest.mark.parametrize("start", [1e-16, 1e-25, 1e-40])
def test_a_tiny_residual_is_no_proof_of_a_zero(start):
    equation = Equation({(0, 0): ONE, (): ONE / 10**70, (1,): ONE}), Equation({(1,): ONE})
    assert existence.enclose_zero(equation, {0: rational(start), 1: ZERO}, [start, 0.0], [1.0, 1.0]) is None


@settings(max_examples=40)
@given(randoms)
def test_the_factors_give_the_rank_and_bound_the_inverse(rng):
    size = rng.randint(1, 6)
    matrix = [{v: small_rational(rng) for v in range(size) if rng.random() < 0.6} for _ in range(size)]
    pivots = eliminate(matrix, Pivoting(), [rng.randrange(2) for _ in matrix])
    assert len(pivots) == Matrix([[QQ.to_sympy(row.get(v, ZERO)) for v in range(size)] for row in matrix]).rank()
    if len(pivots) == size:
        sides = {row: small_rational(rng) for row in range(size)}
        solution, bound = solve(pivots, sides), existence._bound(pivots, [*map(abs, sides.values())])
        assert all(sum(entry * solution[v] for v, entry in own.items()) == sides[row] for row, own in enumerate(matrix))
        assert all(abs(solution[v]) <= bound[v] for v in range(size))


def test_the_bound_on_the_inverse_is_rounded_up():
    for divisor in range(3, 40):
        bound = existence._bound([Pivot(0, 0, {0: divisor * ONE}, {})], [ONE / 7])[0]
        assert bound >= ONE / 7 / divisor and nearest_float(bound * 7 * divisor) == pytest.approx(1)


@settings(max_examples=60)
@given(randoms)
def test_ranges_and_slopes_hold_every_point_of_a_box(rng):
    terms, argument = listed(polynomial(rng, 3)), listed({monomial(0) + monomial(1): ONE / 50})
    point = [small_rational(rng) for _ in range(3)]
    box = [(x - rng.choice([0, 1, 5]), x + rng.choice([0, 1, 5])) for x in point]
    assert holds([range_of(terms, box)], [value_of(terms, point)])
    equation = Equation(terms, function("power", 3 * ONE), (argument,))
    for v, slopes in equation.gradient_over(box).items():
        if (step := box[v][1] - point[v]) > 0:
            moved = [x + step * (w == v) for w, x in enumerate(point)]
            assert holds([slopes], [(equation.residual(moved)[0] - equation.residual(point)[0]) / step])


@settings(max_examples=60)
@given(randoms)
def test_substitution_keeps_each_equation_s_value(rng):
    size = rng.randint(3, 7)
    rows = [listed(linear(rng, size)) | {(): ONE} for _ in range(size // 2)]
    rows += [listed(polynomial(rng, size, 3)) for _ in range(3)]
    substitution = Substitution([*map(Equation, rows)], {}, {len(rows) - 1})
    free = [small_rational(rng) for _ in range(size)]
    box = substitution.completed({v: (x, x) for v, x in enumerate(free)})
    point = [box[v][0] for v in range(size)]
    assert [value_of(terms, point) for terms in rows] == [value_of(own.terms, free) for own in substitution.equations]
