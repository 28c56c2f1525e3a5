import pytest

from bspline_cli.errors import InputError
from bspline_cli.formats.load import loads
from bspline_cli.problem import limits


def objective(text):
    return loads(f"minimize {text}\na, b, c, d, f, g in [1, 2]").objective


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a^201", "degree 200"),
        ("a^200*a", "degree 200"),
        ("(a^100 + 1)*(a^101 + b)", "degree 200"),
        ("a^-201", "degree 200"),
        ("(a + 1)^1e9", "degree 200"),
        ("9^9^9^9", "1,000 digits"),
        ("10^1001", "1,000 digits"),
        ("1e1001", "exponent of 1,000"),
        ("1e-" + "9" * 5000, "exponent of 1,000"),
        ("1" * 1001, "1,000 digits"),
        ("1e1000*" * 50 + "a", "1,000 digits"),
        (" + ".join(f"1/{10**99 + k}" for k in range(99)), "1,000 digits"),
        ("(a + b + c + d + f + g)^150", "200,000 terms"),
        ("(a + b + c)^40 * (d + f + g)^40", "200,000 terms"),
        ("((a + b + 1)^100)^2", "products of terms"),
        ("(" * 201 + "a" + ")" * 201, "200 deep"),
        ("(" * 5000 + "a" + ")" * 5000, "200 deep"),
        ("1^" * 5000 + "1", "200 deep"),
        ("√" * 5000 + "a", "200 deep"),
    ],
    ids=lambda text: text[:24],
)
def test_an_expression_past_a_limit_is_refused_by_name(text, limit):
    with pytest.raises(InputError, match=limit) as caught:
        objective(text)
    assert caught.value.place.line == 1


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a^200", 1),
        ("(a + 1)^200", 201),
        ("1e1000", 1),
        ("10^1000", 1),
        ("9" * 1000, 1),
        ("(-1)^(10^99)", 1),
        ("-" * 9999 + "a", 1),
    ],
    ids=lambda text: str(text)[:24],
)
def test_an_expression_at_a_limit_is_read(text, terms):
    assert len(objective(text)) == terms


def test_the_limit_on_terms_is_for_the_whole_problem(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TERMS", 6)
    text = "minimize x^2 + x + 1\nx^3 + x <= 1\nx in [0, 1]\n"
    assert len(loads(text).inequalities) == 1
    with pytest.raises(InputError, match="4:1: the problem expands"):
        loads(text + "x <= 0")


def test_too_many_variables():
    names = [f"x{index}" for index in range(5001)]
    with pytest.raises(InputError, match="5,000 variables"):
        loads(f"minimize x0\n{', '.join(names)} in [0, 1]")


def test_too_large_a_file():
    with pytest.raises(InputError, match="16 MB"):
        loads(b"#" * (16 * 2**20 + 1))


def test_aliases_that_expand_past_the_file_limit():
    levels = [f"  - &a{level + 1} [{', '.join([f'*a{level}'] * 9)}]" for level in range(30)]
    with pytest.raises(InputError, match="aliases expand past the limit of 16 MB"):
        loads("\n".join(["expected:", "  - &a0 x", *levels]), "yaml")


def test_yaml_brackets_too_deep():
    with pytest.raises(InputError, match="200 deep"):
        loads("box: " + "[" * 5000, "yaml")
