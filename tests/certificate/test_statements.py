"""A statement is about the problem that was given, or says first how it is not.

The samples named v1 come from the release that recorded neither a reading of numbers nor which sides it assumed.
"""

import json
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import bspline_cli as bs
from bspline_cli.cli.main import cli
from bspline_cli.problem.interrupts import poll

SAMPLES = Path(__file__).parent / "samples"
HEAD = {"format": "bspopt certificate", "version": 1, "variables": ["x"], "open": {}}
SQUARE = "minimize x^2; box; x in [-inf, inf]"
CUTOFF = [["empty", [["1", 0]]]]


def minimum(sides, bound, at, value):
    witness = {"value": value, "centre": [at], "radius": ["0"], "rows": [], "matrix": []}
    return HEAD | {"open": {"x": sides}, "claim": "minimum", "bound": bound, "witness": witness, "steps": CUTOFF}


def root(box, centre, radius, inverse, row=1):
    test = {"centre": [centre], "radius": [radius], "rows": [row], "matrix": [[inverse]]}
    return HEAD | {
        "claim": "roots",
        "roots": [{"kind": "unique", "box": [box], "test": test}],
        "steps": [["listed", 0]],
    }


def verify(*words, status=0):
    done = CliRunner().invoke(cli, ["verify", *map(str, words)], catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stdout


@pytest.fixture
def files(tmp_path):
    def write(source, document):
        (tmp_path / "p.txt").write_text(source.replace("; ", "\n"))
        (tmp_path / "p.json").write_text(json.dumps(document))
        return tmp_path / "p.txt", tmp_path / "p.json"

    return write


@pytest.mark.parametrize(
    ("source", "document", "cause"),
    [
        (SQUARE, minimum(["5", "6"], "24.9", "5", "25"), "covers only x >= 5"),
        (SQUARE, HEAD | {"open": {"x": ["1", "0"]}, "claim": "infeasible", "steps": []}, "no room"),
        ("x = 1000; box; x in [0, 1]", root(["0", "1000"], "1000", "1000", "1/1000"), "come near"),
    ],
)
def test_a_proof_of_something_else_gives_status_1(files, source, document, cause):
    words = [sys.executable, "-m", "bspline_cli", "verify", *files(source, document)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and done.stdout.startswith("p: rejected") and cause in done.stdout


@pytest.mark.parametrize(
    ("source", "document", "cause"),
    [
        ("minimize x^3; box; x in [-inf, 9]", minimum(["0", None], "-999", "0", "0"), "covers only x >= 0"),
        ("minimize x; box; x in [-inf, 9]", minimum(["2", None], "1.9", "2", "2"), "covers only x >= 2"),
        ("x = 7; box; x in [5, inf]", HEAD | {"open": {"x": [None, "4"]}, "claim": "roots", "roots": []}, "no room"),
        (f"{SQUARE}; integer x", HEAD | {"open": {"x": ["0.2", "0.8"]}, "claim": "infeasible", "steps": []}, "covers"),
        # A poor matrix leaves the root so vague that it is not shown to be outside the box, or to break the inequality.
        ("x = 3; box; x in [0, 1]", root(["-97", "97"], "0", "100", "1/10000"), "come near"),
        ("x = 3; x <= 1; box; x in [-4, 4]", root(["-4", "4"], "0", "4", "1/4", 2), "come near"),
        ("x = 2e-12; box; x in [0, 1e-12]", root(["0", "2e-12"], "2e-12", "1", "1"), "come near"),
        (SQUARE, minimum(["-1", "1"], "-1", "0", "0") | {"numbers": "loose"}, "no known reading"),
        (SQUARE, minimum(["-1", "1"], "-1", "0", "0") | {"numbers": ["rounded"]}, "no known reading"),
    ],
)
def test_other_ways_to_prove_something_else(judge, source, document, cause):
    result = judge(source, document)
    assert not result and cause in result.statement


def test_only_the_side_that_does_not_follow_is_assumed(judge):
    result = judge("minimize x; box; x in [-inf, inf]", minimum(["-1", "2"], "-1.1", "-1", "-1"))
    assert (result.bound, result.assumed) == ("1", (("x", "lower"),))


@given(st.integers(-6, 6), st.integers(-6, 6), st.integers(0, 8), st.sampled_from(["minimize", "maximize"]))
def test_a_true_proof_for_a_chosen_box_passes_only_if_it_is_true_beyond(certify, judge, best, low, width, sense):
    goal = f"{sense} {'-' * (sense == 'maximize')}(x - ({best}))^2; box; x in "
    _, document = certify(f"{goal}[{low}, {low + width}]")
    result = judge(f"{goal}[-inf, inf]", document | {"open": {"x": [str(low), str(low + width)]}})
    if low <= best <= low + width:
        assert result and not result.conditions and F(result.lower) <= 0 <= F(result.upper)
    elif result:
        assert result.assumed and all(
            F(result.bound) == (-low, low + width)[side == "upper"] for _, side in result.assumed
        )


@pytest.mark.parametrize("name", ["level", "pressed", "empty", "faces"])
def test_stored_sides_that_follow_need_no_condition(name):
    result = bs.verify(bs.load(SAMPLES / f"{name}.txt"), SAMPLES / f"{name}-v1.json")
    assert result and result.restrictions and (result.bound, result.assumed, result.conditions) == (None, (), ())
    assert [root.on_boundary for root in result.roots] == [True] * 2 * (name == "faces")


def test_an_assumed_bound_is_in_the_first_line():
    stored = SAMPLES / "bound.txt", SAMPLES / "bound-v1.json"
    assert verify(*stored).startswith("bound: verified, assuming --bound 7.5\n")
    result = json.loads(verify(*stored, "--json", "--bound", "15/2"))
    assert result["statement"].startswith("This assumes --bound 7.5")
    assert (result["bound"], result["assumed"]) == ("7.5", [["x", "lower"], ["x", "upper"], ["n", "lower"]])
    assert "not the 100 that was given" in verify(*stored, "--bound", 100, status=1)


def test_so_is_one_that_reading_needed():
    out = verify(SAMPLES / "quotient.txt", SAMPLES / "quotient-v1.json", "--bound", 50)
    assert out.startswith("quotient: verified, assuming --bound 50\n")


def test_a_strict_inequality_read_as_weak_is_a_condition_and_a_warning(files):
    document = minimum(None, "-1", "0", "0") | {"open": {}}
    written = files("minimize x; subject to; x > 0; x < 0; box; x in [0, 1]", document)
    assert verify(*written).startswith("p: verified, with strict inequalities read as weak\n")
    assert ["is read as" in warning for warning in json.loads(verify(*written, "--json"))["warnings"]] == [True] * 2


def test_a_certificate_that_records_its_reading_is_never_for_the_weak_one(files):
    source, document = "minimize x; subject to; x > 0; box; x in [0, 3]; integer x", minimum(None, "-1", "0", "0")
    assert verify(*files(source, document | {"open": {}})).startswith("p: verified, for the weak reading\n")
    verify(*files(source, document | {"open": {}, "numbers": "exact"}), status=1)


@pytest.mark.parametrize(
    ("name", "numbers", "other", "least"), [("v1", "exact", "rounded", 4), ("rounded", "rounded", "exact", 3)]
)
def test_stored_files_keep_their_reading_and_say_so(name, numbers, other, least):
    stored = SAMPLES / "third.lp", SAMPLES / f"third-{name}.json"
    assert verify(*stored).startswith(f"third: verified, with --numbers {numbers}\n")
    result = json.loads(verify(*stored, "--json"))
    assert (result["numbers"], result["simplified_numbers"], result["upper"]) == (numbers, 4 - least, str(least))
    assert ("0.3333333333333333 as 1/3" in result["statement"]) == (numbers == "rounded")
    verify(*stored, "--numbers", numbers)
    assert f"written with --numbers {numbers}" in verify(*stored, "--numbers", other, status=1)

    problem = bs.load(stored[0], numbers=other)
    assert bs.verify(problem, stored[1]).conditions == (f"with --numbers {numbers}",)
    assert not bs.verify(bs.load(stored[0]), stored[1], numbers=other)
    resumed = bs.solve(bs.load(stored[0]), resume=SAMPLES / f"third-{name}.checkpoint")
    assert (resumed.numbers, resumed.optimum) == (numbers, least)


def test_a_reading_under_which_the_file_is_refused_is_rejected(files):
    source = "minimize x/(1.0000000000000002 - 1); box; x in [1, 2]"
    assert "cannot be read as" in verify(*files(source, HEAD | {"numbers": "rounded"}), status=1)


def test_infeasibility_with_long_decimals_is_not_bare(judge):
    document = HEAD | {"claim": "infeasible", "steps": [["empty", [["1", 1]]]]}
    assert (
        "last digits"
        in judge("minimize x; subject to; 3*x >= 1; box; x in [0, 0.3333333333333333]", document).statement
    )


def test_the_time_limit_covers_the_open_sides(monkeypatch):
    def endless(*_, **__):
        while True:
            poll()

    monkeypatch.setattr("bspline_cli.ranges.derive.Propagator.run", endless)
    with pytest.raises(bs.InputError, match="time limit"):
        bs.verify(bs.load(SAMPLES / "pressed.txt"), SAMPLES / "pressed-v1.json", time_limit=0.3)


@pytest.mark.parametrize(("rows", "bound", "conditions"), [([], None, ()), (["x*y <= 1"], 5, ("assuming --bound 5",))])
def test_a_side_that_follows_only_after_several_rounds_is_confirmed(tmp_path, rows, bound, conditions):
    problem = bs.build({"x": (None, None), "y": (None, None) if rows else (0, 1)}, "x^4 - x^3 + x", rows)
    bs.solve(problem, bound=bound, minimizers="one", certificate=tmp_path / "proof.json")
    result = bs.verify(problem, tmp_path / "proof.json")
    assert result and result.conditions == conditions


def test_two_different_bounds_are_both_named(tmp_path):
    problem = bs.loads("box: {x: [-inf, inf], y: [-inf, inf]}\nobjective: -x - y + 1/(x + 2000)", bound=10)
    bs.solve(problem, bound=1000, certificate=tmp_path / "proof.json")
    result = bs.verify(problem, tmp_path / "proof.json")
    assert (result.conditions, result.bound) == (("assuming --bound 10 and --bound 1000",), None)
