"""Whole solves by branch and cut: against enumeration, against the batches, and on programs too large for those."""

import random
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import inf

import pytest

import bspline_cli as bs
from benchmarks.sparse_family import sparse_program
from bspline_cli.bspline import model
from bspline_cli.optimize.contest import candidates
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.sparse import Cutting
from bspline_cli.options import Options
from bspline_cli.problem.program import Program
from tests.engine.support import assert_optimum, problem_of, solved

ALONE = ("presolve", "lifted")
BATCHES = tuple(step for step in Options().chosen_steps() if step != "lifted")


def random_quadratic(rng, names, density):
    terms = [(rng.randint(-9, 9), pair) for pair in combinations(range(len(names)), 2) if rng.random() < density]
    terms += [(rng.randint(-9, 9), (k,) * rng.randint(1, 2)) for k in range(len(names))]
    text = " + ".join(f"({value})*" + "*".join(names[k] for k in own) for value, own in terms)
    return text, lambda x: sum(value * x[own[0]] * (x[own[1]] if len(own) > 1 else 1) for value, own in terms)


@pytest.mark.parametrize("seed", range(12))
def test_an_integer_program_lists_what_enumeration_finds(seed):
    rng = random.Random(seed)
    count, values = rng.choice([(9, (0, 1)), (6, (-1, 0, 1)), (5, (0, 1, 2, 3))])
    names = [f"x{k}" for k in range(count)]
    (objective, f), (row, g) = random_quadratic(rng, names, 0.8), random_quadratic(rng, names, 0.2)
    feasible = [x for x in product(values, repeat=count) if g(x) <= 3 and sum(x) >= 2]
    least = min(map(f, feasible))
    box = f"{','.join(names)} {values[0]} {values[-1]}"
    problem = problem_of(box, objective, f"{row} <= 3; {' + '.join(names)} >= 2", " ".join(names))
    assert_optimum(solved(problem, steps=ALONE), least, [x for x in feasible if f(x) == least])


@pytest.mark.parametrize("seed", range(10))
def test_a_mixed_program_has_the_minimum_that_batches_find(seed):
    rng, names = random.Random(seed), ["a", "b", "x", "y", "z"]
    function = rng.choice(
        ["0", "exp(x/2)", "-log(y + 3)", "abs(x - z)", "3*sin(x + y)", "x^3", "1/(z + 3)", "(x + 2*y - z)^2"]
    )
    objective, row = (random_quadratic(rng, names, 0.5)[0] for _ in range(2))
    problem = problem_of("a,b 0 3; x,y,z -2 2.5", f"{objective} + {function}", f"{row} <= 1; x + y <= 2*a", "a b")
    cut, batched = (solved(problem, steps=steps, minimizers="one") for steps in (ALONE, BATCHES))
    assert (cut.status, cut.feasibility) == ("optimal", "proved")
    assert cut.lower <= batched.upper and batched.lower <= cut.upper


def test_chords_close_a_ball_of_integers_on_the_whole_box():
    names = [f"x{k}" for k in range(30)]
    ball = " + ".join(f"{x}^2 - 0.995*{x}" for x in names)
    problem = problem_of(f"{','.join(names)} -1 1", "-" + " - ".join(names), f"{ball} <= 0", " ".join(names))
    assert_optimum(result := solved(problem), 0, [[0] * 30])
    assert result.boxes <= 3


def test_cycles_close_a_cut_problem_on_a_ring_of_triangles():
    edges = [(f"x{k}", f"x{(k + step) % 80}") for k in range(80) for step in (1, 2)[: 2 - k % 2]]
    names = [f"x{k}" for k in range(80)]
    objective = " + ".join(f"2*{a}*{b} - {a} - {b}" for a, b in edges)
    assert_optimum(
        result := solved(problem_of(f"{','.join(names)} 0 1", objective, "", " ".join(names)), minimizers="one"), -80
    )
    assert result.boxes < 10


def test_parity_proves_a_large_program_infeasible():
    names = [f"x{k}" for k in range(71)]
    rows = [f"{a} + {b} = 1" for a, b in zip(names, [*names[1:], names[0]], strict=True)]
    assert (
        solved(problem_of(f"{','.join(names)} 0 1", "x0*x1 + x5", ";".join(rows), " ".join(names))).status
        == "infeasible"
    )


def test_a_large_program_is_proved_without_dense_arrays(monkeypatch):
    monkeypatch.setattr(model, "DENSE_ENTRIES", 0)
    monkeypatch.setattr("bspline_cli.solutions.witness.MOST_DENSE_BYTES", 0)
    monkeypatch.setattr(model, "expansion_of", None)
    result = bs.solve(bs.loads(sparse_program(120, 0)), minimizers="one", rel_eps=1e-6)
    assert (result.status, result.feasibility) == ("optimal", "proved")


def test_a_search_that_is_stopped_and_resumed_ends_as_one_that_is_not(tmp_path):
    problem, path = bs.loads(sparse_program(120, 0)), str(tmp_path / "saved")
    options = {"minimizers": "one", "rel_eps": 1e-6}
    whole, part = bs.solve(problem, **options), bs.solve(problem, **options, max_boxes=3, checkpoint=path)
    resumed = bs.solve(problem, **options, resume=path)
    assert (part.status, resumed.status) == ("limit", "optimal")
    assert part.lower <= resumed.lower <= whole.upper and whole.lower <= resumed.upper


def test_a_run_repeats_exactly():
    problem = bs.loads(sparse_program(60, 1))
    first, second = (bs.solve(problem, minimizers="one") for _ in range(2))
    assert (first.boxes, first.lower, first.minimizers) == (second.boxes, second.lower, second.minimizers)


@pytest.mark.parametrize(
    ("count", "kinds"), [(3, [Minimizing]), (8, [Minimizing, Cutting]), (12, [Cutting, Minimizing]), (70, [Cutting])]
)
def test_the_method_follows_the_size(count, kinds):
    names = [f"x{k}" for k in range(count)]
    problem = problem_of(f"{','.join(names)} 0 1", "x0*x1", f"{' + '.join(names)} >= 1")
    assert candidates(model.Model(Program.from_problem(problem)), Options().chosen_steps()) == kinds


def test_a_coefficient_too_small_for_the_linear_program_is_left_to_batches():
    problem = problem_of("x,y,z,u,v 1 2", "x*y + 1e-150*z + u + v")
    assert_optimum(solved(problem, steps=ALONE, minimizers="one"), 3 + Fraction(1, 10**150))


def padded(monkeypatch, box, objective, constraints=""):
    """Return the problem joined to a chain of binaries, whose least sum is 35, as a model with no dense form."""
    monkeypatch.setattr(model, "DENSE_ENTRIES", 0)
    names = [f"x{k}" for k in range(70)]
    rows = [f"{a} + {b} >= 1" for a, b in pairwise(names)] + [constraints] * bool(constraints)
    return problem_of(
        f"{','.join(names)} 0 1; {box}", f"{objective} + {' + '.join(names)}", ";".join(rows), " ".join(names)
    )


@pytest.mark.parametrize(
    ("box", "objective", "least"),
    [
        ("a 0 5", "1/a + a*x0 + a", 37),  # a column with no bound
        ("a 0 1e-120; y,z -2 2", "y*z + z*a + a*x0", 31),  # a side narrower than propagation resolves
        ("u 997 999; w 1 2", "w*(u - 1000)^2 - 2*w*x0 + w", 35),  # terms that cancel
    ],
)
def test_awkward_terms_in_a_large_program(monkeypatch, box, objective, least):
    assert_optimum(solved(padded(monkeypatch, box, objective), minimizers="one", max_boxes=300), least)


def test_a_row_that_holds_a_linear_objective_up_is_met(monkeypatch):
    row = f"a + {' + '.join(f'x{k}' for k in range(70))} >= 40.5"
    assert_optimum(solved(padded(monkeypatch, "a 0 1", "a", row), minimizers="one"), Fraction(81, 2))


def test_a_large_program_that_falls_at_a_pole_claims_no_bound(monkeypatch):
    result = solved(padded(monkeypatch, "a 0 5", "log(a) + a*x0"), max_boxes=300)
    assert (result.status, result.stopped, result.lower, result.feasibility) == ("limit", "undefined", -inf, "proved")
