import re

import pytest

from bspline_cli import loads
from tests.readers.support import assert_means, assert_refused

COLUMNS = " x obj 1 c 2\n y c 3"


def mps(rest="", rows=" L c", columns=COLUMNS, head="NAME t"):
    return f"{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"


def marked(rest=""):
    return mps(rest, columns=" m 'MARKER' 'INTORG'\n x obj 1\n m 'MARKER' 'INTEND'")


def check(text, meaning, warning=None):
    problem = loads(text, format="mps")
    assert_means(problem, f"{meaning}\nbox\nx, y >= 0")
    assert [warning in message for message in problem.warnings] == [True] * (warning is not None)


@pytest.mark.parametrize(
    ("kind", "rest", "meaning"),
    [
        ("L", "", "2*x + 3*y <= 0"),
        ("G", "RHS\n r c 4", "2*x + 3*y >= 4"),
        ("e", "rhs\n c 0.4D+1", "2*x + 3*y = 4"),
        ("L", "RHS\nRHS c 4 $ not indented", "2*x + 3*y <= 4"),
        ("L", "RHS\n r c 1e30", ""),
        ("N", "RHS\n r c 4", ""),
        ("L", "RHS\n r c 4\nRANGES\n r c -3", "1 <= 2*x + 3*y <= 4"),
        ("G", "RHS\n r c 4\nRANGES\n r c -3", "4 <= 2*x + 3*y <= 7"),
        ("E", "RHS\n r c 4\nRANGES\n r c 3", "4 <= 2*x + 3*y <= 7"),
        ("E", "RANGES\n r c -3\nRHS\n r c 4", "1 <= 2*x + 3*y <= 4"),
        ("L", "RHS\n r c 4\nRANGES\n r c 0", "2*x + 3*y = 4"),
        ("G", "RHS\n r c -4\nRANGES\n r c 1e20", "2*x + 3*y >= -4"),
        ("L", "QCMATRIX c\n x x 5\n x y 2\n y x 2", "2*x + 3*y + 5*x^2 + 4*x*y <= 0"),
        ("L", "QCMATRIX c\n x y 1\n y x 1\n x y 2\n y x 2", "2*x + 3*y + 6*x*y <= 0"),
        ("L", "QSECTION c\n x x 5\n y x 2", "2*x + 3*y + 2.5*x^2 + 2*x*y <= 0"),
    ],
)
def test_rows(kind, rest, meaning):
    check(mps(rest, f" {kind} c"), f"minimize x; {meaning}")


@pytest.mark.parametrize(
    ("head", "rest", "meaning"),
    [
        ("", "RHS\n r obj 7", "minimize x - 7"),
        ("NAME\nOBJSENSE\n MAX", "", "maximize x"),
        ("NAME a long title\nOBJSENSE MAXIMIZE", "", "maximize x"),
        ("*SENSE:Maximize\nOBJSENSE\nMIN", "", "minimize x"),
        ("OBJNAME\n c", "", "minimize 2*x + 3*y"),
        ("", "QUADOBJ\n x x 6\n x y 5", "minimize x + 3*x^2 + 5*x*y"),
        ("", "QUADOBJ\n x x 6 y 5", "minimize x + 3*x^2 + 5*x*y"),
        ("", "QSECTION obj\n x x 6\n y x 5", "minimize x + 3*x^2 + 5*x*y"),
        ("", "QMATRIX\n x x 6\n x y 5\n y x 5", "minimize x + 3*x^2 + 5*x*y"),
        ("", "QCMATRIX obj\n x x 6\n x y 5\n y x 5", "minimize x + 3*x^2 + 5*x*y"),
        ("", "ENDATA\nNAME t\nQMATRIX\n x x 6", "minimize x + 3*x^2"),
    ],
)
def test_objectives(head, rest, meaning):
    check(mps(rest, " N c", head=head), meaning)


def test_a_file_with_no_objective_is_a_system():
    text = "ROWS\n E c\nCOLUMNS\n x c 2\n y c 3\nRHS\n r c 1\nENDATA"
    check(text, "2*x + 3*y = 1")


@pytest.mark.parametrize("section", ["LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"])
def test_lazy_rows_are_constraints(section):
    check(mps(rows=f"{section}\n G c"), "minimize x; 2*x + 3*y >= 0")


def test_digits_are_kept_and_printed_floats_are_recognized():
    text = mps(rows=" N c", columns=" x obj 0.3333333333333333\n y obj 0.12345678901234567890123")
    check(text, "minimize x/3 + 0.12345678901234567890123*y")


@pytest.mark.parametrize(
    ("lines", "lower", "upper", "integer"),
    [
        ("", 0, None, False),
        (" UP b x 4", 0, 4, False),
        (" UP x 4\n LO x -1", -1, 4, False),
        (" UP b x -2\n MI b x", None, -2, False),
        (" MI b x", None, None, False),
        (" FR x", None, None, False),
        (" FR b x 0", None, None, False),
        (" LO b x -Inf\n UP b x 1e30", None, None, False),
        (" FX b x 5", 5, 5, False),
        (" LI b x 2\n PL b x", 2, None, True),
        (" UI b x 7", 0, 7, True),
        (" BV b x", 0, 1, True),
        (" BV x 1", 0, 1, True),
        (" BV b x\n FX b x 1", 1, 1, True),
        (" SI b x 7", 0, 7, True),
    ],
)
def test_bounds(lines, lower, upper, integer):
    problem = loads(mps(f"BOUNDS\n{lines}"), format="mps")
    x = problem.variables[0]
    assert (x.lower, x.upper, x.integer, problem.warnings) == (lower, upper, integer, ())


@pytest.mark.parametrize(
    ("text", "lower", "upper", "warning"),
    [
        (marked(), 0, 1, "is binary"),
        (marked("BOUNDS\n LO b x 0"), 0, None, ""),
        (marked("BOUNDS\n BV b x\n UP b x 4"), 0, 1, "outside [0, 1]"),
        (mps("BOUNDS\n UP b x -2"), None, -2, "negative upper bound"),
        (mps("BOUNDS\n UP b x 2\n UP b x 3"), 0, 3, "second bound"),
        (mps("BOUNDS\n LO b x 2\n UP other x 3"), 2, None, "first named set"),
        (mps("BOUNDS\n LO b x 2\n SC b x 0"), 0, 0, "upper bound of 0"),
        (mps("BOUNDS\n UP b z 2"), 0, None, "new variable"),
    ],
)
def test_bounds_on_which_solvers_differ(text, lower, upper, warning):
    problem = loads(text, format="mps")
    assert (problem.variables[0].lower, problem.variables[0].upper) == (lower, upper)
    assert [warning in message for message in problem.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "meaning", "warning"),
    [
        (mps(rows=" N c", head="*SENSE:Maximize"), "maximize x", "PuLP"),
        (mps("RHS\n r obj 7", " N c", head="* Format:     Free MPS"), "minimize x + 7", "GLPK"),
        (mps("RHS\n r c 7\n other c 8"), "minimize x; 2*x + 3*y <= 7", "first named set"),
        (mps(columns=f"{COLUMNS} c 4"), "minimize x; 2*x + 7*y <= 0", "are added"),
        (mps("SOS\n S1 s", " N c"), "minimize x", "no variables"),
        (mps(rows=" N c").removesuffix("ENDATA\n"), "minimize x", "cut short"),
    ],
)
def test_other_warnings(text, meaning, warning):
    check(text, meaning, warning)


def test_xpress_leaves_out_a_semicontinuous_lower_bound_of_one():
    text = mps("BOUNDS\n SC b x 5", " N c", head="* FICO Xpress v9.9.1")
    assert_means(loads(text), "minimize x; x*(x - 1) >= 0; x in [0, 5]\nbox\ny >= 0")


FIXED = """\
NAME          SPACES
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    X 1       THE COST           1.0   ROW 1              2.0           CARD0001
    $Y        ROW 1              3.0   $ a remark
              THE COST           -.5
RHS
              ROW 1               4.
BOUNDS
 UP BND 1     X 1                5.0
 FR BND 1     $Y
QCMATRIX      ROW 1
    X 1       X 1                1.0
ENDATA
"""


def test_fixed_columns_allow_spaces_in_names_and_blank_fields():
    assert_means(loads(FIXED), "minimize `X 1` - `$Y`/2; 2*`X 1` + 3*`$Y` + `X 1`^2 >= 4; `X 1` in [0, 5]; `$Y` free")


def test_short_free_lines_are_not_taken_for_fixed_ones():
    text = "ROWS\n N  o\nCOLUMNS\n    x o 1\n    y o 2\nENDATA"
    check(text, "minimize x + 2*y")


@pytest.mark.parametrize(
    "lines",
    [
        "    y         o         1".ljust(75) + "c 3",
        "    y o 1     c         3",
        "RHS\n    r c 2     o         3",
        "RHS\n    c 2       o         3",
        "BOUNDS\n LO BND x     2",
        "BOUNDS\n BV BND x     1",
        "BOUNDS\n UP BND       x 2",
        "QUADOBJ\n    x x 2     y         3",
        "QUADOBJ\n" + "    x         x         2".ljust(75) + "y 3",
    ],
)
def test_a_free_file_that_fits_the_fixed_columns_keeps_its_meaning(lines):
    text = f"ROWS\n N  o\n G  c\nCOLUMNS\n    x         c         1\n    y         c         0\n{lines}\nENDATA"
    problem, free = loads(text, format="mps"), loads(re.sub(" +", " ", text), format="mps")
    assert (problem.objective, problem.inequalities) == (free.objective, free.inequalities)
    assert [(v.name, v.lower, v.upper) for v in problem.variables] == [
        (v.name, v.lower, v.upper) for v in free.variables
    ]


@pytest.mark.parametrize(
    "sets",
    [
        " S1 a\n s1 1\n s2 2\n S1 b\n s2 1\n x 2",
        " S1 SOS a 1\n  s1 1\n  s2 2\n S1 SOS b 1\n  x 1\n  s2 2",
        " s1 1\n  s1 1\n  s2 2\n s1 2\n  s2\n  x",
    ],
)
def test_a_member_may_be_named_like_a_type_of_set(sets):
    problem = loads(mps(f"SOS\n{sets}", "", " s1 obj 1\n s2 obj 1\n x obj 1"))
    assert_means(problem, "minimize s1 + s2 + x; s1*s2 = 0; s2*x = 0\nbox\ns1, s2, x >= 0")


def test_names_may_be_headings_or_numbers():
    text = "ROWS\n N NAME\n L RHS\nCOLUMNS\n 1 NAME 2 RHS 3\nRHS\n RHS RHS 4\nBOUNDS\n UP 1 1 5\nENDATA"
    assert_means(loads(text), "minimize 2*`1`; 3*`1` <= 4; `1` in [0, 5]")


THREE = " x obj 1\n y obj 1\n z obj 1"


@pytest.mark.parametrize(
    ("columns", "rest"),
    [
        (THREE, "SOS\n S2 s\n x 1\n y 3\n z 2"),
        (THREE, "SOS\n S2 SOS s 5\n x\n z\n y"),
        (THREE, "SETS\n S2 s\n S1 t\n s x 1 y 3\n t x 1\n s z 2"),
        (THREE, "SETS\n S2 S1\n S1 x 1\n S1 y 3\n S1 z 2"),
        (THREE, "SETS\n S2 S1\n    S1 x 1\n    S1 y 3\n    S1 z 2"),
        (" S2 s 'MARKER' 'SOSORG'\n x obj 1\n z obj 1\n y obj 1\n e 'MARKER' 'SOSEND'", ""),
    ],
)
def test_the_ways_to_write_an_ordered_set(columns, rest):
    assert_means(loads(mps(rest, "", columns)), "minimize x + y + z; x*y = 0\nbox\nx, y, z >= 0")


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("My model\n" + mps(), "expected a section", 1),
        (mps() + "more", "after ENDATA", 10),
        (mps("BOUND\n UP b x 1"), "'BOUND' is not known", 8),
        (mps("GENCONS\n MAX g"), "general constraints", 8),
        (mps("CSECTION k 0 QUAD\n x"), "cones", 8),
        (mps(head="OBJSENSE\n UP"), "'UP' is not known", 2),
        (mps(head="OBJSENSE"), "one value", 1),
        (mps(head="OBJNAME c"), "is a constraint", 1),
        (mps(rows=" N c 1 1 0 0"), "several objectives", 4),
        (mps(rows=" X c"), "row type", 4),
        (mps(rows=" L obj"), "twice", 4),
        (mps(rows=" L my row"), "a row's type and its name", 4),
        (mps(columns=" x obj"), "a row and a number", 6),
        (mps(columns=" x d 1"), "not listed under ROWS", 6),
        (mps(columns=" x c 1,5"), "ambiguous", 6),
        (mps(columns=" x c inf"), "not a number", 6),
        (mps(columns=" m 'MARKER' 'BINORG'"), "marker", 6),
        (mps(columns=" S1 m 'MARKER' 'SOSORG'\n x c 1"), "no end", 6),
        (mps("RHS\n r c 1 c 2"), "second value", 9),
        (mps("RHS\n r c -1e30"), "infinity", 4),
        (mps("RHS\n r obj inf"), "constant is infinite", 3),
        (mps("RHS\n r c 1e30\nRANGES\n r c 1"), "has a range", 4),
        (mps("BOUNDS\n XX b x 1"), "bound type", 9),
        (mps("BOUNDS\n UP b x"), "a column and a number", 9),
        (mps("BOUNDS\n SC b x 5"), "no lower bound", 9),
        (mps("QMATRIX\n x y 1"), "no mirror image", 9),
        (mps("QCMATRIX c\n x y 1"), "no mirror image", 9),
        (mps("QUADOBJ\n x y 1\n y x 1"), "has a mirror image", 9),
        (mps("QCMATRIX\n x x 1"), "no row", 8),
        (mps("QUADOBJ\n x x 1\nQMATRIX\n x x 1"), "second matrix", 10),
        (mps("SOS\n x 1"), "S1 or S2", 9),
        (mps("SOS\n S1 s\n x 1\n w 2"), "no such name", 11),
        (mps("SOS\n S2 s\n x 1\n y"), "only some", 9),
        (mps("SOS\n S1 s\n x\n S1", columns=" x c 1\n S1 c 1"), "ambiguous", 11),
        (mps("SOS\n S1 1\n x 1\n S1 2", columns=" x c 1\n S1 c 1"), "ambiguous", 11),
        (mps("INDICATORS\n IF c x 1"), "not a binary", 9),
        (mps("INDICATORS\n IF obj x 1"), "only a constraint", 9),
        (mps(columns="\n".join(f" x{n} c 1" for n in range(5001))), "5,000 variables", 5006),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(text, cause, line):
    assert_refused(text, "mps", cause, line)
