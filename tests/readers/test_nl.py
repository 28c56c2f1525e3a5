from pathlib import Path

import pytest

from bspline_cli import InputError, find_roots, load, loads
from tests.readers.support import assert_means, assert_refused

SAMPLE = (Path(__file__).parent / "samples" / "defined.nl").read_text()


def nl(graph, variables=2, nonlinear="0 2 0", discrete="0 0 0 0 0", more=""):
    """Return a file that minimizes the graph, whose lines are given with spaces between them, over [1, 2]."""
    header = f"g3 1 1 0\n{variables} 0 1 0 0\n0 1\n0 0\n{nonlinear}\n0 0 0 1\n{discrete}\n0 0\n0 0\n0 0 0 0 0\n"
    return header + "\n".join(["O0 0", *graph.split(), "b", *["0 1 2"] * variables, more])


@pytest.mark.parametrize(
    ("graph", "meaning"),
    [
        ("o1 v0 o1 v1 o16 n0.1", "v0 - (v1 + 0.1)"),
        ("o16 o54 3 v0 o16 o0 v1 n1 s2", "-(v0 - (v1 + 1) + 2)"),
        ("o2 o2 v0 o0 v0 v1 o2 n-2 o5 v1 n3", "-2*v0*(v0 + v1)*v1^3"),
        ("o0 o54 0 o5 v0 n2.0", "v0^2"),
        ("o3 v0 o0 v1 n1", "v0/(v1 + 1)"),
        ("o0 o39 v0 o15 o1 v0 v1", "sqrt(v0) + abs(v0 - v1)"),
        ("o5 v0 n-1.5", "v0^(-3/2)"),
        ("o1 o76 v0 n3 o77 o0 v0 v1", "v0^3 - (v0 + v1)^2"),
        ("o2 v0 o78 n2 o16 n3", "v0/8"),
        ("o12 2 v0 v1", "(v0 + v1 + abs(v0 - v1))/2"),
        ("o0 o11 3 n4 n-1 n2 o11 1 v0", "v0 - 1"),
        ("o6 v0 n1.5", "(v0 - 1.5 + abs(v0 - 1.5))/2"),
        ("o64 2 n-1 n1.5 n3 v0", "v0 + 2*abs(v0 - 1.5) - 3"),
        ("o0 " * 5000 + "v0 " * 5001, "5001*v0"),
    ],
    ids=lambda value: value[:30],
)
def test_graphs(graph, meaning):
    assert_means(loads(nl(graph), format="nl"), f"minimize {meaning}\nv0, v1 in [1, 2]")


@pytest.mark.parametrize(
    ("nonlinear", "discrete", "integers"),
    [("4 6 2", "1 1 1 1 1", [1, 3, 5, 7, 8]), ("4 2 2", "0 0 0 2 0", [2, 3]), ("0 3 0", "0 2 0 0 1", [2, 7, 8])],
)
def test_position_says_which_variables_are_integers(nonlinear, discrete, integers):
    problem = loads(nl("v0", 9, nonlinear, discrete), format="nl")
    assert [at for at, variable in enumerate(problem.variables) if variable.integer] == integers


@pytest.mark.parametrize(
    ("graph", "nonlinear", "integers"),
    [
        ("o2 v1 v2", "1 3 0", [2]),
        ("o2 v1 v2", "1 2 0", [2]),
        ("o2 v1 v1", "1 2 0", [1]),
        ("o2 v0 o77 v3", "3 2 1", [3]),
    ],
)
def test_the_objective_shows_whether_its_variables_were_counted_as_jump_does(graph, nonlinear, integers):
    problem = loads(nl(graph, 5, nonlinear, "0 0 0 0 1"), format="nl")
    assert [at for at, variable in enumerate(problem.variables) if variable.integer] == integers


@pytest.mark.parametrize(
    ("suffixes", "rows"),
    [
        ("S0 4 sosno/0 7/1 0/2 7/3 7", "v0*(v2 + v3) = 0; v2*v3 = 0"),
        ("S4 3 ref/0 2.5/1 -1/3 9/S0 4 sosno/0 -1/1 -1/2 -1/3 -1", "v1*(v0 + v3) = 0; v2*v3 = 0"),
        ("S0 4 sosno/0 1/1 1/2 -1/3 -1", "v0*v1 = 0"),
        ("S0 3 sos/0 17/1 17/2 17/S4 3 sosref/0 3/1 1/2 2", "v0*v1 = 0"),
        ("S0 4 sos/0 16/1 32/2 16/3 32", "v0*v2 = 0; v1*v3 = 0"),
        ("S0 4 sos/0 17/1 17/2 17/3 18/S4 2 sosref/1 1/2 2", ""),
        ("S0 2 ref/0 1/1 2/S2 1 sosno/0 1/K3/0/0/0", ""),
    ],
)
def test_suffixes_state_ordered_sets(suffixes, rows):
    problem = loads(nl("v0", 4, more=suffixes.replace("/", "\n")), format="nl")
    assert_means(problem, f"minimize v0; v0, v1, v2, v3 in [1, 2]; {rows}")


@pytest.mark.parametrize(
    ("sides", "bounds", "roots"),
    [
        (0, "0 -3 3", [-1, 1]),
        (1, "0 -2 3", [-2, -1, 1]),
        (1, "0 0 3", [1]),
        (2, "0 -3 0.5", [-1, 0.5]),
        (2, "0 -3 2", [-1, 1]),
        (3, "0 -2 0.5", [-2, -1, 0.5]),
        (3, "0 0 2", [1]),
        (3, "4 0", [0]),
    ],
)
def test_complementarity_lets_the_body_leave_zero_only_at_the_bounds_that_it_names(sides, bounds, roots):
    header = "g3 1 1 0/1 1 0 0 0/1 0 0 1/0 0/1 0 0/0 0/0 0/0 0/0 0/0 0 0 0 0"
    result = find_roots(loads(f"{header}/C0/o1/o77/v0/n1/r/5 {sides} 1/b/{bounds}".replace("/", "\n")))
    assert sorted(float(root.point["v0"]) for root in result.roots) == pytest.approx(roots, abs=1e-6)


def test_names_come_from_the_col_file(tmp_path):
    (tmp_path / "m.nl").write_text(SAMPLE)
    (tmp_path / "m.col").write_bytes(b"flow['a b',1]\r\nn\r\non\r\n")
    assert load(tmp_path / "m.nl").names == ("flow['a b',1]", "n", "on")


@pytest.mark.parametrize("names", [b"a\nb\n", b"a\na\nb\n", b"a\nb\nc\nd\ne\n", b"", b"\x00\x01\x02"])
def test_a_col_file_that_does_not_fit_is_reported(tmp_path, names):
    (tmp_path / "m.nl").write_text(SAMPLE)
    (tmp_path / "m.col").write_bytes(names)
    problem = load(tmp_path / "m.nl")
    assert problem.names == ("v0", "v1", "v2")
    assert "m.col" in problem.warnings[0]


def test_a_file_cut_at_any_line_is_refused():
    lines = SAMPLE.splitlines()
    for count in range(1, len(lines)):
        with pytest.raises(InputError, match="cut short"):
            loads("\n".join(lines[:count]), format="nl")


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        *[(nl(f"o{code} v0"), f"'{name}'", 12) for code, name in {4: "mod", 14: "ceil", 57: "round"}.items()],
        (nl("o64 2 n1 v1 n2 v0"), "constant slopes", 13),
        (nl("o64 3 n1 n2 n2 n1 n3 v0"), "breakpoints in order", 13),
        (nl("o11 0"), "no operands", 13),
        (nl("o75 2 v0 v1"), "'!alldiff'", 12),
        (nl("o35 v0"), "if-then-else", 12),
        (nl("o99"), "unknown operator", 12),
        (nl("o5 n-2 v0"), "negative number", 12),
        (nl("v2"), "no variable", 12),
        (nl("nnan"), "not a number", 12),
        (nl("v0", more="S0 1 sosno\n2 1"), "past the count", 17),
        (nl("v0", more="S4 1 sosno\n0 1.5"), "whole number", 17),
        (nl("v0", more="S0 1 sos\n0 1"), "names no set", 16),
        (nl("v0", 3, more="S0 3 sosno\n0 -1\n1 -1\n2 -1\nS0 1 ref\n1 4"), "equal weights", 17),
        (nl("v0", more="F0 1 -1 gsl_erf"), "'gsl_erf'", 16),
        (nl("v0", more="L0\nn1"), "logical", 16),
        (nl("v0", more="O0 1\nn1"), "a second", 16),
        (nl("v0", more="C0\nn1"), "past the count", 16),
        (nl("v0", discrete="0 0 3 0 0"), "do not fit", 7),
        (nl("v0", variables=5001), "5,000 variables", 2),
        (nl("o15 " * 700 + "v0"), "200 deep", 612),
        (SAMPLE.replace("1 2.5", "5 1 0"), "counted from 1", 36),
        (SAMPLE.replace("1 2.5", "5 3 1").replace("0 -2 2", "2 -2"), "a bound that v0 does not have", 36),
        (SAMPLE.replace("3 2 1 1 0", "3 2 2 1 0"), "2 objectives", 2),
        (SAMPLE.replace("g3", "b3"), "binary", 1),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals(text, cause, line):
    assert_refused(text, "nl", cause, line)
