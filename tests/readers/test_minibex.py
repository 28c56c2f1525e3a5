import pytest

from bspline_cli import loads
from tests.readers.support import assert_means, assert_refused


def minibex(constraints, constants="", functions=""):
    return f"constants {constants}\nvariables x[3] in [0,1];\n{functions}\nconstraints\n{constraints}\nend\n"


def spelt(meaning):
    """Write a, b and c as the entries of x."""
    return meaning.translate({ord(name): f"`x({number})`" for number, name in enumerate("abc", 1)})


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (minibex("x(1) + x[1] = -x(3)^2"), "a + b = -c^2"),
        (minibex("x(1) = (2^3)^2 + 1.e1 + #3fe0000000000000;"), "a = 74.5"),
        (minibex("x(1) = h*k;", "h in 1/7; *k in [2,2];"), "a = 2/7"),
        (minibex("x = (1; 2; 3)/4;"), "a = 0.25; b = 0.5; c = 0.75"),
        (minibex("x'*A*x <= 1;", "A[3][3] = ((1,2,0);(0,0,0);(0,0,3));"), "a^2 + 2*a*b + 3*c^2 <= 1"),
        (minibex("A(2)*x(1:2) = A(1,2) + A[1][0];", "A[2][2] = ((1,2);(3,4));"), "3*a + 4*b = 5"),
        (minibex("(x(1:2), v)(:,1) >= v;", "v[2] in 0.5;"), "a >= 0.5; b >= 0.5"),
        (minibex("for i=1:2; for j=i+1:3; x(i) <= j*x(j); end; end"), "a <= 2*b; a <= 3*c; b <= 3*c"),
        (minibex("for i=2:1; x(9) = 0; end x(1) = 0"), "a = 0"),
        (minibex("for i=1:2; t = x(i) + 1; t = 2*i; end t = x(3); t^2 = 1;"), "a = 1; b = 3; c^2 = 1"),
        (minibex("sum(i=1:3, sum(j=1:i, j*x(i))) = 1;"), "a + 3*b + 6*c = 1"),
        (minibex("x(1) in [0.5,oo]; x(2) = D; ((x(3) <= sup(D)));", "D in [-1,2];"), "a >= 0.5; -1 <= b <= 2; c <= 2"),
        (minibex("(x(1) + 1)*(x(2)) = sqr(x(3)) + pow(2, max(1, 3));"), "(a + 1)*b = c^2 + 8"),
        (minibex("f(x, 2) = 0;", "k = 3;", "function f(x[3], s) y = s*x; return y(1:2) - (k;1); end"), "2*a=3; 2*b=1"),
        (minibex("x(1)*-2/4*x(2) = 8/-2 + 2^-2^2 + 2^(-1)*x(3);"), "-a*b/2 = -4 + 1/16 + c/2"),
        (minibex("x(1) in <1, 1/4>; x(2) = <0.5, 0>*x(3);"), "0.75 <= a <= 1.25; b = c/2"),
        (minibex("sqrt(x(1)) = 1/(1 + abs(x(2)))"), "a^(1/2) = 1/(1 + |b|)"),
    ],
    ids=lambda value: value[-50:],
)
def test_constraints(text, meaning):
    problem = loads(text, format="minibex")
    assert_means(problem, spelt(f"{meaning}\na, b, c in [0, 1]"))
    assert not problem.warnings


def test_domains():
    text = """VARIABLES p, q in [-oo,2]; r[2] in ([0,1];[2,+oo]); M[2][2] in [0,1/3]; s in [0,sqrt(2)];
        Minimize p Constraints integer(r(1)); End"""
    assert_means(
        loads(text, format="minibex"),
        """minimize p; p free; q in [-inf, 2]; `r(1)` in [0, 1]; `r(2)` in [2, inf]
        `M(1,1)`, `M(1,2)`, `M(2,1)`, `M(2,2)` in [0, 1/3]; s in [0, sqrt(2)]; integer `r(1)`""",
    )


def test_domains_as_centre_and_radius():
    text = "variables x in <1,2>; y[2] in <(0;[3,oo]), 1/2>; minimize x;"
    meaning = "minimize x; x in [-1, 3]; `y(1)` in [-0.5, 0.5]; `y(2)` in [2.5, inf]"
    assert_means(loads(text, format="minibex"), meaning)


@pytest.mark.parametrize(
    ("expression", "value", "warning"),
    [  # the values are those that Ibex gives
        ("8/-2*3", "-4/3", "a/(-b*c)"),
        ("8/+2*3 + 1", "7/3", "a/(-b*c)"),
        ("8/-2/3", "-12", "a/(-b*c)"),
        ("8/-2*-3*2", "2/3", "a/(-b*c)"),
        ("3^-1*2", "1/9", "a^(-b*c)"),
        ("8/2^-1*3", "64", "a^(-b*c)"),
        ("3^2^3", "729", "(a^b)^c"),
        ("3^1/2", "3/2", "(a^1)/n"),
    ],
)
def test_a_precedence_that_surprises_is_followed_and_reported(expression, value, warning):
    problem = loads(minibex(f"x(1) = {expression};"), format="minibex")
    assert_means(problem, spelt(f"a = {value}; a, b, c in [0, 1]"))
    assert len(problem.warnings) == 1
    assert ":5: " in problem.warnings[0] and warning in problem.warnings[0]


def test_a_domain_after_a_list_of_names_is_reported():
    assert "y's alone" in loads("variables x, y in [0,1]; minimize x*y;", format="minibex").warnings[0]


def test_every_number_can_be_read_as_rounded():
    third = "0.3333333333333333"
    text = f"constants k = {third}; variables x in <0, {third}>; minimize k*x + x^2*#3fd5555555555555;"
    assert_means(loads(text, format="minibex", numbers="rounded"), "minimize (x + x^2)/3; x in [-1/3, 1/3]")


def test_bits_are_read_exactly():
    problem = loads("variables x in [#0000000000000001, #3fd5555555555555]; minimize x;", format="minibex")
    assert (problem.variables[0].lower * 2**1074, problem.variables[0].upper * 2**54) == (1, 2**54 // 3)


def test_a_misspelt_variable_that_reads_as_a_definition_is_reported():
    assert "'y' is no variable" in loads(minibex("x(1) = 0; y = x(2);"), format="minibex").warnings[0]


DOUBLING = "function f0(a) return a; end " + "".join(
    f"function f{n + 1}(a) return f{n}(a) + f{n}(a) {'+0' * 500}; end " for n in range(3)
)


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (minibex("sign(x(1)) = 0;"), "'sign'", 5),
        (minibex("chi(x(1), 0, 1) = 0;"), "'chi'", 5),
        (minibex("k*x(1) = 1;", "k in [1,2];"), "interval coefficients", 5),
        (minibex("x(1) in <1, -2>;"), "radius", 5),
        (minibex("x(1) in <1, 2;"), "expected '>'", 5),
        (minibex("x(1) = 1" + "/-1" * 201), "200 deep", 5),
        (minibex("x(4) = 0;"), "out of range", 5),
        (minibex("x(0) = 0;"), "out of range", 5),
        (minibex("x(1/2) = 0;"), "whole number", 5),
        (minibex("x*x = 0;"), "cannot multiply", 5),
        (minibex("x = (1;2);"), "sizes differ", 5),
        (minibex("x + 1 = 0;"), "sizes differ", 5),
        (minibex("x^2 = 0;"), "expected a scalar", 5),
        (minibex("2 x(1) = 0;"), "found 'x'", 5),
        (minibex("x(1) = 0\nx(2) = 0;"), "found 'x'", 6),
        (minibex("x(1) = 0,5;"), "ambiguous", 5),
        (minibex("x(1) = y;"), "unknown name 'y'", 5),
        (minibex("integer(2*x(1));"), "integer", 5),
        (minibex("for i=1:2; x(i) = 0;"), "expected `end`", 6),
        (minibex("x(1) = 0; /* open"), "never closed", 5),
        (minibex("x(1) = 0;") + "x(2) = 0;", "end of the file", 7),
        (minibex("f(x) = 0;", "", "function f(a) return a; end"), "must be a scalar", 5),
        (minibex("f(1) = 0;", "", "function f(a) return x(1); end"), "unknown name 'x'", 3),
        (minibex("f(1) = 0;", "", "function f(a) return f(a); end"), "200 deep", 3),
        (minibex("", "", "parameters p in [0,1];"), "parameters", 3),
        (minibex("", "A[2][2][2] = 0;"), "arrays of matrices", 1),
        (minibex("", "x = 1;"), "declared twice", 2),
        (minibex("", "A[99999][99999] = 1;"), "limit", 1),
        (minibex("for i=1:1e9; x(1) <= i; end"), "limit", 5),
        (minibex("for i=1:9; sum(j=1:1e9, j) = 0; end"), "limit", 5),
        (minibex("(" * 201 + "1" + ")" * 201 + " = x(1);"), "200 deep", 5),
        ("variables\nx[5001];", "5,000 variables", 2),
        ("variables\nx[1e9][1e9];", "5,000 variables", 2),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_refusals(text, cause, line):
    assert_refused(text, "minibex", cause, line)


def test_calls_count_towards_the_limit(monkeypatch):
    text = minibex("f3(x(1)) = 1;", "", DOUBLING)
    assert_means(loads(text, format="minibex"), spelt("8*a = 1; a, b, c in [0, 1]"))
    monkeypatch.setattr("bspline_cli.formats.minibex.values.MAX_STEPS", 5_000)
    assert_refused(text, "minibex", "unroll past the limit", 3)


def test_brackets_may_nest_up_to_the_limit():
    problem = loads(minibex("-(" * 198 + "x(1)" + ")" * 198 + " = 1;"), format="minibex")
    assert_means(problem, spelt("a = 1; a, b, c in [0, 1]"))
