import pytest

from bspline_cli import loads
from tests.readers.support import assert_means, assert_refused


def gams(before="", equation="z =e= x", after="", solve="Solve m using minlp minimizing z;"):
    return f"Variables x, z; Equation e;\n{before}\ne.. {equation};\n{after}\nModel m / all /;\n{solve}\n"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (gams(equation="Z =E= -X**2 + sqr(x - 1) + Power[x,3]"), "z = -x^2 + (x - 1)^2 + x^3"),
        (gams(equation="z =g= 2**3**2*x + 2**(-1) + eps"), "z >= 64*x + 0.5"),
        (gams(equation="z =l= poly(x, 1, 2, 3) + div(x, 4)"), "z <= 1 + 2.25*x + 3*x^2"),
        (gams("Scalar a / -2 /, b 'text' / 3 /; Parameter c; c = a*b;", "z =e= c*x"), "z = -6*x"),
        (gams("Scalar a / 1 /;", "z =e= a*x", "a = a + 4;", "solve m min z using lp; a = 9;"), "z = 5*x"),
        (gams("Variable unused; Equation free_row; free_row.. x =n= 2;"), "z = x"),
        (gams("$eolCom //\n$inlineCom { }", "z =e= { a\nb } x // + 1\n+ 2"), "z = x + 2"),
        (gams("$set k 3\n$if %k% == 3 $set k 4\n$ifi not A == a $abort", "z =e= %K%*x"), "z = 4*x"),
        (gams("$goto on\nx.up = 1;\n$label on\n$if set k\nx.up = 2;"), "z = x"),
        (gams("$onText\nx.up = 1;\n$offText\n* x.up = 2;"), "z = x"),
        (gams("Equation f; f.. x =l= 1;", solve="Model n / m - f /; Solve n using nlp min z"), "z = x"),
        (gams("Equation f; f.. x =l= 1;", solve="Model n / f, e /\nSolve n using nlp min z"), "z = x; x <= 1"),
        (gams("Scalar a / 2 /; x.up = 1; option clear = a, kill = x;", "z =e= x + a"), "z = x"),
        (gams("$eolCom //\n$offEolCom\n$onEolCom", "z =e= x // + 1\n"), "z = x"),
        (gams("Equation f; f.. x =l= 1;", solve="Model n / e, -f /; Solve n using nlp min z"), "z = x; x <= 1"),
        (gams() + "file f / out.txt /;\n$onPut\nsolve m using nlp; it's $5\n$clear\n$offPut\n", "z = x"),
        (gams() + "$if exist a.gms $include a.gms\n$call ls\nPositive Variable w; display x.l;", "z = x"),
        (gams("option optcr = 0, nlp = baron; x.l = sin(1); e.m = 1;"), "z = x"),
    ],
    ids=lambda value: value[-60:],
)
def test_models(text, meaning):
    assert_means(loads(text, format="gams"), f"minimize z\n{meaning}\nbox\nx free\nz free")


@pytest.mark.parametrize(
    ("statements", "lower", "upper", "integer"),
    [
        ("", None, None, False),
        ("Positive Variable x;", 0, None, False),
        ("NEGATIVE VARIABLES x;", None, 0, False),
        ("Binary Variable x;", 0, 1, True),
        ("Integer Variable x;", 0, None, True),
        ("Integer Variable x; option intVarUp = 1;", 0, 100, True),
        ("Integer Variable x; option intVarUp = 2;", 0, None, True),
        ("Integer Variable x; option intVarUp = 3;", 0, None, True),
        ("Integer Variable x; option intVarUp = 1, optcr = 0, intVarUp = 0;", 0, None, True),
        ("SemiInt Variable x; option intVarUp = 1;", 0, 100, True),
        ("Binary Variable x; x.prior = inf;", 0, 1, False),
        ("Positive Variable x; x.lo = -INF; x.up = 2*3;", None, 6, False),
        ("x.up = 5; Positive Variable x;", 0, 5, False),
        ("x.fx = 2; x.up = x.lo + 1;", 2, 3, False),
        ("Variable x / lo -1, up 2, l 0 /;", -1, 2, False),
    ],
)
def test_bounds(statements, lower, upper, integer):
    x = loads(gams(statements), format="gams").variables[0]
    assert (x.lower, x.upper, x.integer) == (lower, upper, integer)


def test_a_relaxed_model_type_drops_integrality():
    problem = loads(gams("Binary Variable x;", solve="Solve m using RMINLP maximizing z;"), format="gams")
    assert_means(problem, "maximize z; z = x; x in [0, 1]; z free")


def test_cns_is_a_root_system():
    assert_means(loads(gams(solve="Solve m using CNS;"), format="gams"), "z = x; x free; z free")


def test_every_number_is_read_as_rounded():
    third = "0.3333333333333333"
    text = gams(f"Scalar a / {third} /; Variable x / lo -{third} /; x.up = {third};", f"z =e= a*x + sqr(x)*{third}")
    assert_means(loads(text, format="gams"), "minimize z; z = (x + x^2)/3; x in [-1/3, 1/3]; z free")


@pytest.mark.parametrize(
    ("statements", "warning"),
    [
        ("Integer Variable x;", "100"),
        ("Positive Variables x z;", "explanatory text"),
        ("Binary Variable x; x.up = 5;", "outside [0, 1]"),
        ("x.up = 2**3**2;", "(a^b)^c"),
        ("x.up = 4**1/2;", "(a^1)/n"),
        ("SOS1 Variables x, z;", "a set by itself"),
        ("SemiCont Variable x; x.fx = 2;", "can be 0"),
    ],
)
def test_warnings(statements, warning):
    assert warning in loads(gams(statements), format="gams").warnings[0]


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (gams("Set i / 1*3 /; Parameter a(i);"), "sets", 2),
        (gams("Set i / 1*3 /; Variable y(i, i);"), "sets", 2),
        (gams("Variable y(i);"), "sets", 2),
        (gams(equation="z =e= sum(i, x)"), "sets", 3),
        (gams("Table t;"), "tables", 2),
        (gams("option intVarUp = 4;"), "0, 1, 2 or 3", 2),
        (gams("option optcr = 0\nx.up = 1;"), "does not end", 3),
        (gams("display x.l\nx.up = 1;"), "does not end", 3),
        (gams() + "Positive Variable x;", "after the `Solve`", 7),
        (gams() + "$onMulti", "$onmulti", 7),
        (gams("$onPut\n$offPut"), "$onput", 2),
        (gams("$include y.inc", after="y.up = 1;"), "$include", 2),
        (gams("y.up = 1;") + "$include report.inc", "not declared", 2),
        (gams(solve="$include solve.inc"), "$include", 6),
        (gams(solve="Solve m using nlp\n$include sense.inc\nmin z;"), "$include", 7),
        (gams("if (1, x.up = 2);"), "conditional", 2),
        (gams(equation="z =e= FLOOR(x)"), "'FLOOR'", 3),
        (gams(equation="z =e= x$(1 > 0)"), "dollar", 3),
        (gams(equation="z =c= x"), "=c=", 3),
        (gams(equation="z =e= y"), "unknown name 'y'", 3),
        (gams(equation="z =e= 2 x"), "found 'x'", 3),
        (gams(equation="z =e= power(x)"), "takes 2", 3),
        (gams(equation="z =e= x.l"), "no value", 3),
        (gams(equation="z =e= x\nf.. x =l= 1"), "does not end", 4),
        (gams(equation="z =e= x\nx.up = 1"), "found 'x'", 4),
        (gams("x.l = 1\nx.up = 2;"), "found '='", 3),
        (gams("x.lo = inf;"), "infinity", 2),
        (gams("x.up = 1,5;"), "ambiguous", 2),
        (gams("y.up = 1;"), "not declared", 2),
        (gams("Equation X;"), "declared twice", 2),
        (gams("Equation f;"), "never defined", 2),
        (gams("$include data.inc"), "$include", 2),
        (gams("$call ls"), "$call", 2),
        (gams("$if exist a.gms x.up = 1;"), "condition", 2),
        (gams("$onText"), "$offtext", 2),
        (gams("$set a 1\n" + "$set a %a%%a%\n" * 30), "16 MB", 26),
        (gams(solve=""), "no `Solve`", 5),
        (gams(solve="Solve m using emp;"), "'emp'", 6),
        (gams() + "Solve m using nlp maximizing z;", "second `Solve`", 7),
        (gams(equation="z =e= " + "sqr(" * 201 + "1" + ")" * 201), "200 deep", 3),
        (gams("Variables " + ",".join(f"v{n}" for n in range(4999)) + ";"), "5,000 variables", 2),
    ],
    ids=lambda value: str(value)[:60],
)
def test_refusals(text, cause, line):
    assert_refused(text, "gams", cause, line)
