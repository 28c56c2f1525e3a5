"""The shortcuts of a long root search: counting, symmetry and decomposition, against exact answers."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli import find_roots, loads
from bspline_cli.problem.exact import rational
from bspline_cli.problem.links import extended
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import ONE, ZERO, add_product, constant, monomial, packed, value_at
from bspline_cli.ranges.elimination.effort import FULL_EFFORT, Effort
from bspline_cli.roots import cover
from bspline_cli.roots.counted.bezout import bezout_number
from bspline_cli.roots.counted.real import real_roots
from bspline_cli.roots.decomposed import decomposed
from bspline_cli.roots.symmetry import ordering, symmetries

FEW = settings(max_examples=20)
FRACTION = st.builds(QQ, st.integers(-9, 9), st.sampled_from([1, 3, 7]))
POWER_SUMS = ("x^2 + y^2 + z^2 = 14", "x^4 + y^4 + z^4 = 98", "x^2*y^2*z^2 = 36")
VIETA = ("a + c = -6", "b + a*c + d = 7", "a*d + b*c = 6", "b*d = -8")  # the zeros are -1, 1, 2 and 4
LINKED = ("(1 - x*y)*(exp(x*y - z) - 1) = 0.3", "(2 - 2*x*y)*exp(x + y) + z = 3", "sin(x*z + exp(x + y)) = y")


def system(equations, names="xyz", side="[-5, 5]", **sides):
    box = ", ".join(f"{name}: {sides.get(name, side)}" for name in names)
    return loads(f"box: {{{box}}}\nconstraints: [{', '.join(equations)}]")


def rows_of(problem):
    return [row.residual for row in Program.from_problem(problem).rows]


def group_of(problem):
    return symmetries(Program.from_problem(problem), Effort(FULL_EFFORT))


def image(symmetry, point):
    return [sign * point[variable] for variable, sign in symmetry]


@FEW
@given(st.lists(FRACTION, min_size=2, max_size=2, unique=True), FRACTION, st.sampled_from([1, 1000]))
def test_counted_boxes_hold_the_planted_real_roots(sums, difference, closeness):
    """x + y takes two real values, and x - y one real and two that are not."""
    plus, minus = {monomial(0): ONE, monomial(1): ONE}, {monomial(0): ONE, monomial(1): -ONE}
    first = add_product({}, *(plus | constant(-value) for value in sums))
    second = add_product({}, minus | constant(-difference), add_product({0: ONE / closeness**2}, minus, minus))
    values = product(map(float, sums), (float(difference), 1j / closeness, -1j / closeness))
    guesses = np.array([[(s + d) / 2, (s - d) / 2] for s, d in values])
    with np.errstate(all="ignore"):
        found = real_roots([first, second], guesses, 6)
        assert real_roots([first, second], guesses[[0, 0, 1, 2, 4, 5]], 6) is None
    assert found or closeness > 1
    for total in sums if found else ():
        root = (total + difference) / 2, (total - difference) / 2
        boxes = (
            zip(root, map(rational, low), map(rational, high), strict=True)
            for low, high in zip(found[0].T.tolist(), found[1].T.tolist(), strict=True)
        )
        assert any(all(low <= x <= high for x, low, high in sides) for sides in boxes)


def test_weights_lower_the_bezout_number():
    assert bezout_number(rows_of(system(VIETA, "abcd"))) == 6
    assert bezout_number(rows_of(system(("x^2 + y = 1", "x*y + y^2 + x = 2"), "xy"))) == 4


@pytest.mark.parametrize(
    ("problem", "order"),
    [
        (system(POWER_SUMS), 48),
        (system(POWER_SUMS, z="[-5, 6]"), 8),
        (system((*POWER_SUMS, "x + y <= 1")), 4),
        (system((*POWER_SUMS, "x - y <= 0", "z^3 <= 2")), 2),
        (system(("x*y = z", "y*z = x", "z*x = 1.000000000000000000001*y")), 8),
        (system(VIETA, "abcd"), 2),
    ],
)
def test_the_whole_group_is_found(problem, order):
    assert len(group_of(problem)) == order


@FEW
@given(st.data())
def test_symmetries_keep_the_rows_and_some_image_is_in_order(data):
    exponents = st.tuples(*[st.integers(0, 2)] * 3).filter(any)
    terms = data.draw(st.dictionaries(exponents, st.sampled_from([ONE, -ONE, 2 * ONE]), min_size=1, max_size=3))
    orders = data.draw(st.lists(st.permutations(range(3)), min_size=1, max_size=4))
    sides = data.draw(st.sampled_from([(ZERO, ZERO), (ONE, ONE), (None, ONE)]))
    rows = [Row({packed(zip(order, own, strict=True)): c for own, c in terms.items()}, *sides) for order in orders]
    group = symmetries(replace(Program.from_problem(system(POWER_SUMS)), rows=tuple(rows)), Effort(FULL_EFFORT))
    point = data.draw(st.lists(FRACTION, min_size=3, max_size=3))

    def excesses(at):
        values = (value_at(row.terms, at) - row.upper for row in rows)
        return {value if sides[0] is None else abs(value) for value in values}

    images = [image(symmetry, point) for symmetry in group]
    assert all(excesses(own) == excesses(point) for own in images)
    assert all(value_at(row.terms, min(images)) <= 0 for row in ordering(group))


@FEW
@given(st.lists(FRACTION.map(lambda x: x / 9), min_size=3, max_size=3))
def test_a_decomposed_system_has_the_same_values(point):
    program = Program.from_problem(system(LINKED))
    larger, whole = decomposed(program), [*point]
    assert larger.size == program.size + 3
    for row in larger.rows[len(program.rows) :]:
        whole.append(-value_at(row.residual, [*whole, ZERO]))
    assert all(low <= x <= high for x, low, high in zip(whole, larger.lower, larger.upper, strict=True))
    for old, new in zip(program.rows, larger.rows, strict=False):
        assert value_at(old.residual, extended(program.links, point)) == value_at(
            new.residual, extended(larger.links, whole)
        )


@pytest.fixture
def only(monkeypatch):
    """Take one shortcut at once, and return the list that its cover will be put in."""

    def choose(name):
        shortcut, covers = getattr(cover, name), []

        def recorded(*arguments):
            covers.append((yield from shortcut(*arguments)))
            return covers[-1]

        monkeypatch.setattr(cover, "FIRST_WAIT", 1)
        monkeypatch.setattr(cover, "BOXES_PER_PATH", 0)
        monkeypatch.setattr(cover, "BASIS_EFFORT", 10**8)
        for other in ("_by_counting", "_by_symmetry", "_by_decomposing"):
            monkeypatch.setattr(cover, other, recorded if other == name else lambda *_: iter(()))
        return covers

    return choose


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("_by_counting", system(VIETA, "abcd", "[-9, 9]")),
        ("_by_counting", system((*VIETA, "b <= 2"), "abcd", "[-6, 8]")),  # roots on the edges, and beyond one
        ("_by_counting", system(("x*y + z^2 = 2", "x*y*z - y = 1", "x*z + y*z = 3"))),  # fewer than Bezout's number
        ("_by_symmetry", system(POWER_SUMS)),
        ("_by_symmetry", system(("x^3 + y*z = 2*x", "y^3 + x*z = 2*y", "z^3 + x*y = 2*z"))),  # some are fixed
        ("_by_symmetry", system(("x^2 + y^2 + z^2 = 3", "x^4 + y^4 + z^4 = 3.1", "x*y*z = 2"))),  # none
        ("_by_decomposing", system(LINKED, side="[-1, 2]")),
    ],
)
def test_a_shortcut_leaves_the_answer_as_it_was(only, name, problem):
    plain, covers = find_roots(problem), only(name)
    short = find_roots(problem)
    assert covers[0] is not None
    assert (short.status, len(short.roots)) == ("complete", len(plain.roots))
    for root in plain.roots:
        [same] = [own for own in short.roots if own.point == pytest.approx(root.point, abs=1e-6)]
        assert (same.kind, same.exists, same.on_boundary) == (root.kind, root.exists, root.on_boundary)


def test_a_multiple_root_is_not_counted(only):
    covers = only("_by_counting")
    result = find_roots(system(("x^2 + y^2 = 2", "x*y = 1"), "xy"))
    assert covers == [None]
    assert [root.kind for root in result.roots] == ["possible"] * 2


def test_a_stopped_side_search_loses_no_root(only):
    only("_by_symmetry")
    result = find_roots(system(POWER_SUMS), max_boxes=5)
    assert result.status == "limit"
    for sizes, signs in product(permutations((1, 2, 3)), product((1, -1), repeat=3)):
        point = dict(zip("xyz", np.multiply(sizes, signs), strict=True))
        assert any(all(low <= point[name] <= high for name, (low, high) in root.box.items()) for root in result.roots)
