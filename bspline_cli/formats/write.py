"""Write a problem as YAML, so that reading it back gives the same problem."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from bspline_cli.formats.builder import IMAGINARY_UNIT
from bspline_cli.formats.tokens import spell
from bspline_cli.formats.transcript import Transcript, highest_first
from bspline_cli.problem.complex_form import Unknown
from bspline_cli.problem.decimals import write_number
from bspline_cli.problem.exact import Polynomial, Rational
from bspline_cli.problem.model import AttractionData, DistanceData, MarginData, Problem, Variable
from bspline_cli.problem.terms import Terms, factors, from_polynomial, scaled

# Text that any YAML reader leaves alone, and within [ ] the narrower kind that has no brackets or commas.
_PLAIN = re.compile(r"(?:\w|-[\w.(]|\()[\w .+\-*/^()<>=\[\],]*(?<! )")
_NULLS = ("null", "Null", "NULL")


def to_yaml(problem: Problem) -> str:
    """Return the problem with every number exact.

    Quotients and roots appear as the polynomials and auxiliary variables that stand for them. A problem that
    polynomials cannot state keeps its functions and its brackets, and so does one with complex unknowns.
    """
    form, text = problem.complex_form, None
    variables: Sequence[Variable | Unknown] = form.unknowns if form else problem.variables
    declared = [variable.name for variable in variables]
    names = [spell(name) if name not in _NULLS else f"`{name}`" for name in declared]
    ends = {}
    if form:
        taken = {unicodedata.normalize("NFKC", name) for name in declared}
        unit = next((word for word in IMAGINARY_UNIT if word not in taken), "sqrt(-1)")
        text = Transcript(form.written, declared, [*names, unit], is_complex=True)
        ends = {(declared[at], side): text.alone(node) for at, side, node in form.irrational_bounds}
    elif problem.links:
        text = Transcript(problem.written, declared, names)
    lines = [*_simplified(problem), f"name: {_scalar(problem.name)}", *_variables(problem, variables, names, ends)]
    if text:
        lines += _block("expressions", (f"{name}: {_scalar(part)}" for name, part in text.named.items()))
        objective = text.objective()
        inequalities, equalities = ([*map(_scalar, text.constraints(is_equality))] for is_equality in (False, True))
    else:
        objective = None if problem.sparse.objective is None else _sum(problem.sparse.objective, names)
        inequalities = [_constraint(row, "<=", names) for row in problem.sparse.inequalities]
        equalities = [_constraint(row, "=", names) for row in problem.sparse.equalities]
    if objective is not None:
        lines += ["sense: max"] if problem.sense == "max" else []
        lines.append(f"objective: {_scalar(objective)}")
    if isinstance(problem.control, DistanceData):
        lines += _block("surface", (f"- {row}" for row in equalities + inequalities))
    else:
        lines += _block("inequalities", (f"- {row}" for row in inequalities))
        lines += _block("equalities", (f"- {row}" for row in equalities))
    lines += _control(problem, names)
    lines += _block("options", (f"{key.replace('_', '-')}: {_value(value)}" for key, value in _options(problem)))
    lines += _block("expected", (f"{_scalar(key)}: {_value(value)}" for key, value in problem.expected.items()))
    return "\n".join(lines) + "\n"


def write_polynomial(polynomial: Polynomial) -> str:
    """Return the polynomial as an expression that a problem file can hold."""
    return _polynomial(polynomial, [spell(symbol.name) for symbol in polynomial.ring.symbols])


def _simplified(problem: Problem) -> list[str]:
    lines = [f"#   {text} as {write_number(value)}" for text, value in problem.reading.simplified.items()]
    return ["# These long decimals were read as something simpler:", *lines] if lines else []


def _options(problem: Problem) -> Iterable[tuple[str, Any]]:
    """What is written is exact already. A second rounding could change it, as sums make new long decimals."""
    return (pair for pair in problem.options.items() if pair != ("numbers", "rounded"))


def _variables(
    problem: Problem, variables: Sequence[Variable | Unknown], names: list[str], ends: Mapping[tuple[str, str], str]
) -> Iterator[str]:
    """`ends` has expressions for some bounds, by variable and side."""
    yield "box:"
    for name, variable in zip(names, variables, strict=True):
        lower = "-.inf" if variable.lower is None else write_number(variable.lower)
        upper = ".inf" if variable.upper is None else write_number(variable.upper)
        lower, upper = (
            _scalar(ends[variable.name, side], True) if (variable.name, side) in ends else end
            for side, end in (("lower", lower), ("upper", upper))
        )
        sides = [side for owner, side in problem.assumed if owner == variable.name]
        yield f"  {_scalar(name)}: [{lower}, {upper}]" + (f"  # assumed: {' and '.join(sides)}" if sides else "")
    for key, kind in ("integer", "integer"), ("auxiliary", "auxiliary"), ("complex", "is_complex"):
        if chosen := [name for name, variable in zip(names, variables, strict=True) if getattr(variable, kind, False)]:
            yield f"{key}: {_value(chosen)}"
    if problem.complex_form and not any(unknown.is_complex for unknown in problem.complex_form.unknowns):
        yield "complex: true"  # every variable is an integer, but i is still the imaginary unit


def _control(problem: Problem, names: list[str]) -> Iterator[str]:
    control = problem.control
    if isinstance(control, MarginData):
        if control.matrix is not None:
            yield from _block("matrix", (f"- {_value([_polynomial(p, names) for p in row])}" for row in control.matrix))
        if control.polynomial is not None:
            powers = ["", "*s", *(f"*s^{power}" for power in range(2, len(control.polynomial)))]
            parts = [f"({_polynomial(p, names)}){powers[power]}" for power, p in enumerate(control.polynomial) if p]
            yield f"polynomial: {_scalar(' + '.join(reversed(parts)))}"
        yield from _point("nominal", control.nominal)
    elif isinstance(control, DistanceData):
        yield from _point("from", control.origin)
    elif isinstance(control, AttractionData):
        rates = zip(names, control.dynamics, strict=True)
        yield from _block("dynamics", (f"{_scalar(name)}: {_scalar(_polynomial(p, names))}" for name, p in rates))
        if control.lyapunov is not None:
            yield f"lyapunov: {_scalar(_polynomial(control.lyapunov, names))}"


def _point(key: str, coordinates: Sequence[Rational]) -> list[str]:
    return [f"{key}: {_value([write_number(value) for value in coordinates])}"] if any(coordinates) else []


def _block(key: str, lines: Iterable[str]) -> list[str]:
    indented = [f"  {line}" for line in lines]
    return [f"{key}:", *indented] if indented else []


def _polynomial(polynomial: Polynomial, names: list[str]) -> str:
    return _sum(from_polynomial(polynomial), names)


def _constraint(row: Terms, relation: str, names: list[str]) -> str:
    terms = dict(row)
    if relation == "<=" and terms.keys() - {0} and all(value < 0 for key, value in terms.items() if key):
        terms, relation = scaled(terms, -1), ">="
    constant = terms.pop(0, 0)
    return _scalar(f"{_sum(terms, names)} {relation} {write_number(-constant) if constant else 0}")


def _sum(terms: Terms, names: list[str]) -> str:
    parts = []
    for pairs, value in sorted(((factors(key), value) for key, value in terms.items()), key=highest_first):
        words = [names[index] if degree == 1 else f"{names[index]}^{degree}" for index, degree in pairs]
        if abs(value) != 1 or not words:
            words.insert(0, write_number(abs(value)))
        parts += ["-" if value < 0 else "+", "*".join(words)]
    return (parts[0].strip("+") + " ".join(parts[1:])) if parts else "0"


def _scalar(text: str, in_brackets: bool = False) -> str:
    if _PLAIN.fullmatch(text) and text not in _NULLS and not (in_brackets and set(text) & set("[],")):
        return text
    if text.isprintable():
        return "'" + text.replace("'", "''") + "'"
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'


def _value(value: Any, in_brackets: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_scalar(key, True)}: {_value(item, True)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_value(item, True) for item in value) + "]"
    return _scalar(str(value), in_brackets)
