"""A checkpoint's contents as JSON and raw floats, as docs/long-runs.md specifies them.

Every key is spelt out here, so that no change to the engine's classes can change the format unnoticed. The readers
raise one of MALFORMED on what does not fit.
"""

import math
from typing import Any, TypeAlias, get_args

import numpy as np
from sympy import QQ

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.bspline.elementary.binary import Binary
from bspline_cli.bspline.elementary.catalogue import function
from bspline_cli.bspline.interval import FloatArray
from bspline_cli.longrun.checkpoint import Identity, Plan
from bspline_cli.longrun.knowledge import BestPoints, Knowledge, RootCounts
from bspline_cli.problem.brackets import Product
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.independent import Part
from bspline_cli.problem.links import Link
from bspline_cli.problem.long_decimals import Numbers
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import MASK, Terms, factors, monomial
from bspline_cli.solutions.witness import Witness

Json: TypeAlias = Any
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

_TOLERANCES = ("eps", "rel_eps", "eps_x", "eps_zero")
_WITNESSES = ("proved", "unproved", "reserve")
_STATES = (State.SPLIT, State.AGAIN, State.STUCK, State.SPREAD)  # in the order of their codes in a file


def require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(what)


def write_number(value: Rational | None) -> str | None:
    """Hexadecimal, since Python refuses to convert very long integers to and from decimal."""
    return None if value is None else f"{int(value.numerator):x}/{int(value.denominator):x}"


def read_number(text: Json) -> Rational:
    numerator, denominator = text.split("/")
    return QQ(int(numerator, 16), int(denominator, 16))


def read_count(value: Json) -> int:
    require(isinstance(value, int) and 0 <= value < 2**63, "a count is not a whole number")
    return int(value)


def read_float(value: Json) -> float:
    require(math.isfinite(value), "a number is not finite")
    return float(value)


def _read_optional(text: Json) -> Rational | None:
    return None if text is None else read_number(text)


def write_terms(terms: Terms) -> list[Json]:
    return [[factors(key), write_number(value)] for key, value in terms.items()]


def _read_terms(data: Json, size: int) -> Terms:
    terms = {}
    for powers, value in data:
        require(all(0 <= v < size and 0 < power < MASK for v, power in powers), "a monomial is out of range")
        terms[sum(monomial(v, power) for v, power in powers)] = read_number(value)
    return terms


def _write_link(link: Link) -> Json:
    return [link.function.name, write_number(link.function.parameter), [*map(write_terms, link.arguments)]]


def _read_link(data: Json, symbol: int) -> Link:
    """Its arguments may hold only the symbols before its own."""
    name, parameter, arguments = data
    try:
        called = function(name, _read_optional(parameter))
    except KeyError:
        raise ValueError(f"{str(name)[:20]!r} is no function, or its parameter does not fit") from None
    require(len(arguments) == 1 + isinstance(called, Binary), "a function has the wrong number of arguments")
    return Link(called, tuple(_read_terms(terms, symbol) for terms in arguments))


def _write_product(product: Product) -> Json:
    return [write_terms(product.expanded), [[write_terms(terms), power] for terms, power in product.factors]]


def _read_product(data: Json, size: int) -> Product:
    expanded, brackets = data
    require(brackets and all(0 < read_count(power) < MASK for _, power in brackets), "a product is out of range")
    return Product(_read_terms(expanded, size), tuple((_read_terms(terms, size), power) for terms, power in brackets))


def write_program(program: Program) -> Json:
    sides = zip(program.lower, program.upper, program.integer, strict=True)
    return {
        "variables": [[write_number(low), write_number(high), bool(integer)] for low, high, integer in sides],
        "objective": write_terms(program.objective),
        "rows": [[write_number(row.lower), write_terms(row.terms), write_number(row.upper)] for row in program.rows],
        "outputs": [write_terms(output) for output in program.outputs],
        "links": [_write_link(link) for link in program.links],
        "brackets": [[_write_product(product) for product in products] for products in program.brackets],
    }


def read_program(data: Json, outputs: int) -> Program:
    """The first release wrote neither links nor brackets."""
    variables = data["variables"]
    links = tuple(_read_link(link, symbol) for symbol, link in enumerate(data.get("links", ()), len(variables)))
    size = len(variables) + len(links)
    require(len(data["outputs"]) == outputs, "a program has the wrong number of outputs")
    return Program(
        tuple(read_number(low) for low, _, _ in variables),
        tuple(read_number(high) for _, high, _ in variables),
        tuple(bool(integer) for _, _, integer in variables),
        _read_terms(data["objective"], size),
        tuple(Row(_read_terms(terms, size), _read_optional(a), _read_optional(b)) for a, terms, b in data["rows"]),
        tuple(_read_terms(output, size) for output in data["outputs"]),
        links,
        tuple(tuple(_read_product(product, size) for product in products) for products in data.get("brackets", ())),
    )


def write_plan(plan: Plan) -> Json:
    parts = [{"variables": part.variables, "program": write_program(part.program)} for part in plan.parts]
    return {"program": write_program(plan.program), "parts": parts}


def read_plan(data: Json, variables: int) -> Plan:
    program = read_program(data["program"], variables)
    parts = [Part(read_program(part["program"], len(part["variables"])), part["variables"]) for part in data["parts"]]
    shared_out = sorted(variable for part in parts for variable in part.variables)
    require(shared_out == list(range(program.size)), "the parts do not share out the variables")
    return Plan(program, parts)


def write_identity(identity: Identity) -> Json:
    return {
        key: getattr(identity, key)
        for key in ("command", "name", "problem", "assumed", "minimizers", "numbers", *_TOLERANCES)
    }


def read_identity(data: Json) -> Identity:
    require(data["command"] in ("solve", "roots") and data["minimizers"] in ("all", "one"), "an unknown choice")
    texts = {key: str(data[key]) for key in ("name", "problem", "assumed", "minimizers")}
    fields: dict[str, Any] = {key: read_float(data[key]) for key in _TOLERANCES} | texts
    numbers = data.get("numbers", "exact")  # the only reading that there was, where the key is missing
    require(numbers in get_args(Numbers), "an unknown choice")
    return Identity(command=data["command"], numbers=numbers, **fields)


def write_knowledge(known: Knowledge) -> Json:
    if isinstance(known, RootCounts):
        return {"curve_size": known.curve_size, "examined": known.examined, "iterations": known.iterations}
    return {
        **{key: _write_witness(getattr(known, key)) for key in _WITNESSES},
        "least_cutoff": write_number(known.least_cutoff),
        "allowed_residual": known.allowed_residual,
        "point": _write_floats(known.point),
        "multipliers": _write_floats(known.multipliers),
    }


def read_knowledge(data: Json, command: str, size: int) -> Knowledge:
    if command == "roots":
        return RootCounts(read_float(data["curve_size"]), read_count(data["examined"]), read_count(data["iterations"]))
    proved, unproved, reserve = (_read_witness(data[key], key == "proved", size) for key in _WITNESSES)
    point = _read_floats(data["point"])
    require(point is None or len(point) == size, "the best point has the wrong length")
    return BestPoints(
        proved,
        unproved,
        reserve,
        _read_optional(data["least_cutoff"]),
        read_float(data["allowed_residual"]),
        point,
        _read_floats(data["multipliers"]),
    )


def _write_witness(witness: Witness | None) -> Json:
    return witness and {
        "value": write_number(witness.value),
        "point": [write_number(x) for x in witness.point],
        "box": [[write_number(low), write_number(high)] for low, high in witness.box],
        "residual": float(witness.residual),
    }


def _read_witness(data: Json, proved: bool, size: int) -> Witness | None:
    if data is None:
        return None
    point = [read_number(x) for x in data["point"]]
    box = [(read_number(low), read_number(high)) for low, high in data["box"]]
    require(len(point) == len(box) == size, "a witness has the wrong length")
    return Witness(read_number(data["value"]), point, box, proved, read_float(data["residual"]))


def _write_floats(values: FloatArray | None) -> Json:
    """These are only hints, so they can be left out when JSON cannot hold them."""
    return values.tolist() if values is not None and np.isfinite(values).all() else None


def _read_floats(data: Json) -> FloatArray | None:
    return None if data is None else np.array([read_float(value) for value in data])


def write_boxes(boxes: Boxes) -> bytes:
    """Constraint flags are left out: they belong to one method, which works them out again."""
    codes = np.array([_STATES.index(state) for state in sorted(_STATES)], dtype=float)[boxes.state.astype(np.intp)]
    rows = (boxes.lower, boxes.upper, boxes.weight, boxes.cut, boxes.bound, codes)
    return b"".join(np.ascontiguousarray(row, dtype="<f8").data for row in rows)


def read_boxes(raw: bytes, size: int) -> Boxes:
    rows = np.frombuffer(raw, dtype="<f8").reshape(4 * size + 2, -1)
    lower, upper, weight, cut = rows[:-2].reshape(4, size, -1)
    bound, codes = rows[-2:]
    require(np.isfinite(rows[: 2 * size]).all() and not np.isnan(bound).any(), "a box is not made of numbers")
    require(np.isin(codes, range(len(_STATES))).all(), "a box has an unknown state")
    boxes = Boxes.new(lower, upper)
    boxes.weight[:], boxes.cut[:], boxes.bound[:] = weight, cut, bound
    boxes.state[:] = np.array(_STATES)[codes.astype(np.intp)]
    return boxes
