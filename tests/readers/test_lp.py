import pytest

from bspline_cli import find_roots, loads, solve, verify
from tests.readers.support import assert_means, assert_refused


def lp(objective="x", rows="", rest=""):
    return f"Minimize\n{objective}\nSubject To\n{rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (lp("obj: 2x + .5e1 y - 3"), "minimize 2*x + 5*y - 3; x, y >= 0"),
        (lp("x + [ x^2 + 3 x * y ] / 2"), "minimize x + x^2/2 + 1.5*x*y; x, y >= 0"),
        (lp("- [ x ^ 2 ]/2", "[ x^2 ] <= 1\n[ x * x ] >= 0.5"), "minimize -x^2/2; x^2 <= 1; x^2 >= 0.5; x >= 0"),
        (lp("x", "x < 1\nx > 0\nc: x =< 2 d: x => -1"), "minimize x; x <= 1; x + 0 >= 0; x <= 2; x >= -1; x >= 0"),
        (lp("x", "x + y\n>= 2\n-x <= 1e30"), "minimize x; x + y >= 2; x, y >= 0"),
        (lp("x", "r: -5 <= 2 x <= 8\n3 >= x + 1"), "minimize x; -5 <= 2*x <= 8; x + 1 <= 3; x >= 0"),
        (lp("x", "empty: >= -1\n0 <= 1\nx <= 2"), "minimize x; 0 >= -1; 0 <= 1; x <= 2; x >= 0"),
        (lp("obj:", "x <= 1"), "minimize 0; x <= 1; x >= 0"),
        (lp("2e1 + 3 e1"), "minimize 20 + 3*e1; e1 >= 0"),
        (lp("x", "", "Lazy Constraints\nx <= 4"), "minimize x; x <= 4; x >= 0"),
        (lp("x", "", "Lazy Constraints 2\nx <= 4"), "minimize x; x <= 4; x >= 0"),
        (lp("x", "", "Lazy Constraints -1 c: x <= 4"), "minimize x; x <= 4; x >= 0"),
        (lp("x", "", "Lazy Constraints\n2 x <= 4"), "minimize x; 2*x <= 4; x >= 0"),
        (lp("x", "", "Delayed rows\nx <= 4\nModel cuts\nx <= 5"), "minimize x; x <= 4; x <= 5; x >= 0"),
        ("Problem\n bin packing\n" + lp(), "minimize x; x >= 0"),
        ("PROBLEM max flow\n" + lp(), "minimize x; x >= 0"),
        ("Problem\n" + lp(), "minimize x; x >= 0"),
        ("\\* two\nMaximize y *\\\n" + lp("x", "\\* not\nx <= 1\n*\\"), "minimize x; x >= 0"),
        (lp("x", "\\* rows\nx <= 1\n\\* no more *\\"), "minimize x; x <= 1; x >= 0"),
        ("MAXIMUM x\nst: x <= 1\nbin\ngen\nsemi\nEND", "maximize x; x <= 1; x >= 0"),
    ],
)
def test_rows(text, meaning):
    head, _, box = meaning.rpartition(";")
    problem = loads(text, format="lp")
    assert_means(problem, f"{head}\nbox\n{box}")
    assert not problem.warnings


@pytest.mark.parametrize(
    ("sections", "lower", "upper", "integer"),
    [
        ("", 0, None, False),
        ("Bounds\nx <= 4", 0, 4, False),
        ("Bounds\nx Free", None, None, False),
        ("Bounds\n-INF <= x <= -2", None, -2, False),
        ("Bounds\n-1e30 <= x <= +infinity", None, None, False),
        ("Bounds\n4 >= x >= -1", -1, 4, False),
        ("Bounds\n2 <= x\nx <= 9\nx <= 10", 2, 10, False),
        ("Bounds\nx = 5", 5, 5, False),
        ("Generals\nx", 0, None, True),
        ("Binaries\nx", 0, 1, True),
        ("Binary x\nBounds\nx free", 0, 1, True),
        ("Bounds\nx = 1\nBinary\nx", 1, 1, True),
    ],
)
def test_bounds(sections, lower, upper, integer):
    (x,) = loads(lp(rest=sections), format="lp").variables
    assert (x.lower, x.upper, x.integer) == (lower, upper, integer)


@pytest.mark.parametrize("format", ["lp", "pip"])
@pytest.mark.parametrize(
    ("rows", "rest", "meaning"),
    [
        ("", "SOS\ns: S1:: x:1 y:1 z:1", "x*(y + z) = 0; y*z = 0"),
        ("", "SOS\ns: S2 :: x : 1 y : 3\nz : -2\nS1:: x y", "y*z = 0; x*y = 0"),
        ("s: 0 x + 3 y + z = S2", "", "x*y = 0"),
        ("", "Bounds\nx >= 2\nSemi-Continuous\nx", "x*(x - 2) >= 0"),
        ("", "Semi Continuous\nx > 2", "x*(x - 2) >= 0"),
        ("", "Semi Integers\nx >= 2", "x*(x - 2) >= 0; integer x"),
        ("", "Bounds\nx >= 2\nSemis\nx\nGens\nx", "x*(x - 2) >= 0; integer x"),
        ("i: b = 1 -> x + y <= 2\nb=0 -> x = 3", "Bins\nb", "b*(x + y - 2) <= 0; (1 - b)*(x - 3) = 0; binary b"),
    ],
)
def test_either_or_conditions_are_products(format, rows, rest, meaning):
    problem = loads(lp("x + y + z", rows, rest), format=format)
    assert_means(problem, f"minimize x + y + z; {meaning}\nbox\nx, y, z >= 0")
    assert not problem.warnings


def test_members_that_may_be_negative_do_not_cancel_in_a_set():
    problem = loads(lp(rest="SOS\nS1:: x:1 y:2 z:3\nBounds\nz free"), format="lp")
    assert_means(problem, "minimize x; x*y = 0; x*z = 0; y*z = 0; z free\nbox\nx, y >= 0")


def test_fractions():
    problem = loads(lp("1/2 x - 3 / 4", "-1/3 <= 2/3x <= 5/3\n1/4 <= 1/5", "Bounds\n1/7 <= x <= 9/7"), format="lp")
    assert_means(problem, "minimize x/2 - 3/4; -1/3 <= 2*x/3 <= 5/3; 1/4 <= 1/5; x in [1/7, 9/7]")
    assert "half of x" in problem.warnings[0]


def test_the_content_shows_the_format_after_a_problem_heading():
    assert_means(loads("Problem\n demo\n" + lp()), "minimize x\nbox\nx >= 0")


def test_names_keep_their_punctuation_and_may_be_keywords():
    text = lp("x(1_2) + y[a,b] + n#1.a + bin", "end: x(1_2) + [ y[a,b] * bin ] <= 1", "Bounds\nbin <= 3\nst free")
    assert loads(text, format="lp").names == ("x(1_2)", "y[a,b]", "n#1.a", "bin", "st")


def test_an_indented_variable_is_no_keyword():
    problem = loads(lp("x + gen + end", "", "General\n  gen\n  end"), format="lp")
    assert [variable.integer for variable in problem.variables] == [False, True, True]


def test_pip_has_monomials_of_any_degree():
    problem = loads(lp("11 + x - y^3 z^2", "4 x^2 y\nz + x x + 7 == 10"), format="pip")
    assert_means(problem, "minimize 11 + x - y^3*z^2; 4*x^2*y*z + x^2 = 3\nbox\nx, y, z >= 0")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Minimize\nx\nSubject To\nx >= 1", "no `End`"),
        (lp("x/2"), "is one name"),
        (lp(rows="\\* limit *\\ x <= 1"), "end of its line"),
        (lp("x\n\\* constant term = 3 *\\"), "GLPK"),
        (lp(rows="\\   [SOS2] <s>: <x> (1), <y> (2);"), "SCIP"),
        (lp(rest="Bounds\nx <= 3\nx free"), "removes a bound"),
        (lp(rest="Bounds\nx <= 3\nBinary\nx"), "outside [0, 1]"),
        (lp(rest="Integers\nx"), "make it binary"),
        (lp("x + b", rest="Binary\nb\nWhole\nx"), "not a heading"),
        (lp(rest="Semis\nx"), "no lower bound"),
        (lp(rest="Bounds\n-3 <= x <= -1\nSemis\nx"), "negative bound"),
        (lp(rest="SOS\nS2:: x:1 y:1 z:1"), "equal weights"),
    ],
)
def test_warnings(text, warning):
    assert warning in loads(text, format="lp").warnings[0]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (lp(rest="SOS\ns1: S3:: x:1 y:2"), "`S1::` or `S2::`", 6),
        (lp(rest="SOS\ns1: S1:: x:1 x:2"), "twice", 6),
        (lp(rest="SOS\ns1: S1:: x:1 y:"), "not a number", 6),
        (lp(rest="SOS\nS1:: " + " ".join(f"x{n}" for n in range(700))), "SOS of 700", 6),
        (lp(rows="x + 2 y = S1\nS1 <= 3"), "it is a variable", 4),
        (lp(rows="x + y = S1"), "weights that differ", 4),
        (lp(rows="x = S2"), "weights that differ", 4),
        (lp(rows="x + 2 y = s1"), "a number", 4),
        (lp(rest="Bounds\nx >= 1\nSemis\nx >= 2"), "threshold", 8),
        (lp(rest="Partial Integers\nx >= 2"), "partial integers", 5),
        (lp(rest="Lazy Constraints 2 x <= 4"), "ambiguous", 5),
        (lp("1/0 x"), "division by zero", 2),
        (lp("x^1/2"), "cannot be divided", 2),
        (lp(rest="General Constraints\ng: y = EXP ( x )"), "general constraints", 5),
        (lp(rest="PWLObj\nx: (0, 1) (1, 2)"), "piecewise", 5),
        (lp(rows="b = 1 -> x <= 2"), "not a binary", 4),
        (lp(rows="b = 2 -> x <= 2"), "0 or 1", 4),
        (lp(rows="b = 1 <-> x <= 2"), "only indicator", 4),
        (lp(rows="b = 1 <- x <= 2"), "only indicator", 4),
        ("Minimize multi-objectives\na: x\nEnd", "several objectives", 1),
        (lp(rest="Maximize\nx"), "second objective", 6),
        (lp("[ x^2 ]"), "need '/ 2'", 2),
        (lp("[ x^2 ] / 4"), "only by 2", 2),
        (lp("2 [ x^2 ] / 2"), "found '['", 2),
        (lp("x y"), "found 'y'", 2),
        (lp("2 (x + y)"), "found '('", 2),
        (lp("1,5 x"), "ambiguous", 2),
        (lp(rows="x <= 2 y\nz >= 1"), "end of the line", 4),
        (lp(rows="x <= y"), "expected a number", 4),
        (lp(rows="x + y"), "relation", 4),
        (lp(rows="x >= inf"), "infinity", 4),
        (lp(rest="Bounds\nx <= -1"), "below 0", 6),
        (lp(rest="Bounds\n1 <= x >= 2"), "same way", 6),
        (lp(rest="General\nx, y"), "ambiguous", 6),
        (lp(rest="Bounds:\nx >= -1"), "ambiguous", 5),
        (lp() + "x >= 1", "after `End`", 7),
        ("My model\n" + lp(), "expected `Minimize`", 1),
        ("/* a model */\nmax: 3x + 2y;\nc1: x + y <= 4;", "lp_solve", 2),
        (lp("x^201"), "degree 200", 2),
        (lp("x + 1e1001"), "1,000 digits", 2),
        (lp(" + ".join(f"x{n}" for n in range(5001))), "5,000 variables", 2),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(text, cause, line):
    assert_refused(text, "lp", cause, line)


def test_both_commands_answer_a_file_with_an_empty_objective(tmp_path):
    problem = loads(lp("obj:", "[ x^2 ] = 4", "Bounds\n-3 <= x <= 3"))
    roots = find_roots(problem, certificate=tmp_path / "proof.json").roots
    assert sorted(root.point["x"] for root in roots) == [-2, 2]
    assert verify(problem, tmp_path / "proof.json").status == "verified"
    assert solve(problem).status == "optimal"


def test_a_variable_may_have_the_name_of_a_rare_keyword():
    problem = loads(lp("bins", " ints + 2 bins >= 3\n gens + x <= 4", "General\nbins\nx\ngens"))
    assert {v.name: v.integer for v in problem.variables} == {"bins": True, "ints": False, "gens": True, "x": True}
    assert [v.upper for v in loads(lp("x", "x + y >= 1", "bins\ny")).variables] == [None, 1]


@pytest.mark.parametrize(
    "word",
    [
        "gens",
        "ints",
        "bins",
        "modelcuts",
        "delayedrows",
        "subjectto",
        "suchthat",
        "s.c.",
        "s.i.",
        "p.i.",
        "semiinteger",
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        lp("x", "c:NAME + y >= 1", "Generals\nx\nNAME\ny"),
        lp("x", "y + [NAME * x] >= 1", "Generals\nx\nNAME\ny"),
        lp("x", "y + 2NAME >= 1", "Generals\nx\nNAME\ny"),
        lp("x", "y >= 1", "Generals\nx\nNAME\ny\nBounds\nNAME <= 3"),
        lp("x", "y +\nNAME\n>= 2", "Generals\nNAME\ny"),
        lp("x +\nNAME", "y >= 1"),
        lp("x", "y >= 1\nNAME\n- x >= 2"),
        lp("x", "y >= 1\nNAME + x >= 2"),
        lp("x", "y >= 1\n NAME + x >= 2"),
        lp("x", "y >= 1", "Bounds\n1 <=\nNAME"),
    ],
)
def test_an_unreserved_keyword_does_not_capture_a_variable(word, text):
    problem, plain = (loads(text.replace("NAME", name), format="lp") for name in (word, "w"))
    assert problem.names == tuple(word if name == "w" else name for name in plain.names)
    assert [(v.lower, v.upper, v.integer) for v in problem.variables] == [
        (v.lower, v.upper, v.integer) for v in plain.variables
    ]
    assert list(map(dict, problem.inequalities)) == list(map(dict, plain.inequalities))


def test_unreserved_keywords_head_sections_and_may_repeat():
    text = "Minimize\nx\nsubjectto\nx + y >= 1\nModel cuts\n- x >= -4\nbins\nx\nbins\ny\nEnd"
    assert_means(loads(text, format="lp"), "minimize x; x + y >= 1; -x >= -4; binary x, y")


def test_an_unreserved_keyword_that_could_be_an_unused_variable_is_warned_of():
    problem = loads(lp("x + y", rest="Generals\nx\nbins\ny"), format="lp")
    assert [v.upper for v in problem.variables] == [None, 1]
    assert ["read as a keyword" in message for message in problem.warnings] == [True]
