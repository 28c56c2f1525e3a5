"""Problems of thousands of variables: what they may not cost, and what refuses them."""

import pickle
from dataclasses import replace

import pytest
from sympy import QQ

from benchmarks.sparse_family import sparse_program
from bspline_cli import InputError, enclose, find_roots, loads, solve, to_yaml, verify
from bspline_cli.problem import incidence, model
from bspline_cli.problem.independent import independent_parts
from bspline_cli.problem.presolve import Rules, presolve
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import from_polynomial

SMALL = "minimize x^2 + y\nx*y >= 1\nx - y = 0\nx, y in [0, 4]"


def nonzeros(program):
    return sum(map(len, program.polynomials))


@pytest.fixture(scope="module")
def past_dense():
    return loads(f"minimize x0\n{', '.join(f'x{index}' for index in range(1001))} in [0, 1]")


@pytest.mark.parametrize(
    ("answer", "text"),
    [
        (solve, SMALL),
        (solve, "minimize x^2 + y^2\nx + y >= 1"),
        (solve, "minimize exp(x) - 0.3333333333333333*x\nx in [-2, 2]"),
        (find_roots, "x^2 + y^2 = 2\nx - y = 0"),
        (to_yaml, SMALL),
        (pickle.dumps, SMALL),
    ],
)
def test_the_solvers_make_no_ring_for_a_problem(monkeypatch, answer, text):
    monkeypatch.setattr(model, "polynomial_ring", lambda _: pytest.fail("use problem.sparse"))
    answer(loads(text))


def test_the_fields_in_the_ring_are_there_on_demand():
    problem = loads(SMALL)
    copy = pickle.loads(pickle.dumps(problem))
    x, y = problem.ring.gens
    assert (problem.objective, problem.inequalities, problem.equalities) == (x**2 + y, (1 - x * y,), (x - y,))
    assert copy == problem == pickle.loads(pickle.dumps(problem))
    assert replace(problem, objective=x).sparse == problem.sparse._replace(objective=from_polynomial(x))
    assert problem.with_terms(objective=from_polynomial(x)) == replace(problem, objective=x)
    assert problem.with_terms(objective=None).command == "roots"
    assert problem.with_terms(equalities=()).written != problem.written


def test_a_chain_of_balances_stays_sparse_and_connected():
    program = Program.from_problem(loads(sparse_program(500, 0), format="yaml"))
    reduced = presolve(program, Rules()).program
    assert program.size == 500 > reduced.size and nonzeros(reduced) < 1.5 * nonzeros(program)
    assert len(independent_parts(reduced, 4)) == 1


def test_a_substitution_looks_only_at_what_holds_the_variable(monkeypatch):
    size, searches, search = 300, [], incidence.Incidence.keys_with
    monkeypatch.setattr(incidence.Incidence, "keys_with", lambda *asked: searches.append(1) or search(*asked))
    names = [f"x{index}" for index in range(size)]
    rows = [*(f"x{index} - x{index + 1} = 1" for index in range(size - 1)), f"{names[-1]} = 0"]
    text = "\n".join([f"minimize {'^2 + '.join(names)}^2", *rows, f"{', '.join(names)} in [-999, 999]"])
    reduced = presolve(Program.from_problem(loads(text)), Rules()).program
    assert reduced.output_point([]) == tuple(map(QQ, reversed(range(size))))
    assert reduced.objective == {0: sum(index**2 for index in range(size))}
    assert len(searches) <= 4 * size


@pytest.mark.parametrize(
    ("work", "ask"),
    [
        ("range", lambda problem, _: enclose(problem)),
        ("a certificate", lambda problem, path: solve(problem, certificate=path)),
        ("a certificate", verify),
        ("the published methods", lambda problem, _: solve(problem, method="basic")),
        ("the published methods", lambda problem, _: solve(problem, steps=["hull", "box"])),
    ],
)
def test_dense_work_refuses_a_large_problem(past_dense, tmp_path, work, ask):
    with pytest.raises(InputError, match=f"1,001 variables, past the limit of 1,000 for {work}"):
        ask(past_dense, tmp_path / "proof.json")


def test_a_large_control_problem_is_refused_as_it_is_read():
    box = "".join(f"  x{index}: [-1, 1]\n" for index in range(1001))
    with pytest.raises(InputError, match="1,000 for the control commands"):
        loads(f"box:\n{box}polynomial: s + 2 + x0", format="yaml")
