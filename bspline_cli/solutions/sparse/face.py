"""A point with the bounds and rows that it is to meet exactly, and the proof that a point near it meets them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypeAlias

from bspline_cli.problem.exact import Rational, simplest
from bspline_cli.problem.links import Ends
from bspline_cli.solutions.sparse.elimination import Pivoting, eliminate, scaled_row
from bspline_cli.solutions.sparse.equations import Equation, Monomial
from bspline_cli.solutions.sparse.existence import enclose_zero
from bspline_cli.solutions.sparse.substitution import Substitution
from bspline_cli.solutions.sparse.system import System

# Which symbols to keep as they are: the commonest factors of the products, the rarest, or whichever is most stable.
Basis: TypeAlias = Literal["common", "rare", "stable"]

# Rows that depend on each other at a solution do so only as nearly as the point solves them.
LINEARIZING = Pivoting(threshold=1e-3, cancelled=1e-7, vanished=1e-11)
STABLE = Pivoting(threshold=0.9, cancelled=1e-7, vanished=1e-11)
COINCIDENCE = 1e-3  # the chance that so simple a fraction lies in an interval, above which it means nothing


@dataclass(frozen=True)
class Face:
    point: Sequence[Rational]  # of the variables and the links
    pinned: dict[int, Rational]  # the symbols that must not move
    sides: dict[int, Rational]  # the value that each active row is to have


def solved(system: System, face: Face, units: Sequence[float], basis: Basis) -> tuple[list[Ends], set[int]] | None:
    """Return a box of the variables, and the active rows that some one point of it is proved to meet exactly.

    The rows are solved for as few symbols as their rank, and the others keep their values. If those cover the products,
    what is left is linear, and exact elimination sees through any dependence.
    """
    rows, near = list(face.sides), [float(x) for x in face.point]
    equations = system.equations(face.sides, face.pinned)
    is_optional = [not system.is_equality[row] for row in rows] + [False] * (len(equations) - len(rows))
    turns = [2 * optional + (not own.is_linear) for optional, own in zip(is_optional, equations, strict=True)]
    jacobian = [scaled_row(equation.gradient(near), units)[0] for equation in equations]
    if basis == "stable":
        pivots = eliminate(jacobian, STABLE, turns)
    else:
        pivots = eliminate(jacobian, LINEARIZING, turns, _cover(equations, basis == "common"))
    unknown, independent = {pivot.column for pivot in pivots}, {pivot.row for pivot in pivots}
    known = {v: face.pinned.get(v, x) for v, x in enumerate(face.point) if v not in unknown}
    spare = {index for index, optional in enumerate(is_optional) if optional and index not in independent}
    substitution = Substitution(equations, known, spare)

    left = {index: own for index, own in enumerate(substitution.equations) if own.terms or own.function}
    box = {v: (x, x) for v, x in (known | {v: face.point[v] for v in unknown}).items()}
    square, free = _square(left, spare, near, units)
    met = {index for index in range(len(equations)) if index not in left} | {*square, *_implied(left, square)}
    if square:
        others = {v: face.point[v] for v in unknown - free}
        regular = [left[index].given(others) for index in square]
        if (zero := enclose_zero(regular, {v: face.point[v] for v in free}, near, units)) is None:
            return None
        # Where more rows meet than chance allows, they usually do so at simple fractions.
        if len(met) < len(equations) and (simple := _recognized(regular, zero)):
            zero, point = {v: (x, x) for v, x in simple.items()}, others | simple
            met |= {index for index, equation in left.items() if equation.residual(point) == (0, 0)}
        box |= zero
    if not all(index in met or optional for index, optional in enumerate(is_optional)):
        return None
    box = substitution.completed(box)
    return [box[v] for v in range(system.size)], {row for index, row in enumerate(rows) if index in met}


def _recognized(equations: Sequence[Equation], box: dict[int, Ends]) -> dict[int, Rational] | None:
    """Return the point of a tiny box that has the least denominators, if it solves the equations exactly."""
    point = {}
    for v, (low, high) in box.items():
        point[v] = simplest(low, high)
        if point[v].denominator ** 2 * (high - low) > COINCIDENCE:
            return None
    return point if all(equation.residual(point) == (0, 0) for equation in equations) else None


def _square(
    equations: dict[int, Equation], spare: Collection[int], near: Sequence[float], units: Sequence[float]
) -> tuple[list[int], set[int]]:
    """Return independent equations, and as many symbols to solve them for."""
    indices = [index for index in equations if index not in spare]
    jacobian = [scaled_row(equations[index].gradient(near), units)[0] for index in indices]
    pivots = eliminate(jacobian, STABLE, [equations[index].function is None for index in indices])
    return [indices[pivot.row] for pivot in pivots], {pivot.column for pivot in pivots}


def _implied(equations: dict[int, Equation], square: Iterable[int]) -> list[int]:
    """Return polynomial equations that are linear combinations of those of the square system."""
    chosen = set(square)
    indices = [index for index, equation in equations.items() if not equation.function]
    if chosen.issuperset(indices):
        return []
    turns = [index not in chosen for index in indices]
    pivots = eliminate([equations[index].terms for index in indices], Pivoting(), turns)
    # A row that needed the pivot of another outside the square system is no combination of that system alone.
    if all(indices[pivot.row] in chosen for pivot in pivots):
        return indices
    return []


def _cover(equations: Sequence[Equation], commonest: bool) -> set[int]:
    """Return symbols whose values make the equations linear, chosen greedily."""
    cover = {v for equation in equations for argument in equation.arguments for key in argument for v in key}
    products = {key for equation in equations for key in equation.terms if len(key) > 1}
    cover |= {v for key in products for v, following in pairwise(key) if v == following}
    holding: defaultdict[int, list[Monomial]] = defaultdict(list)
    for key in products:
        for v in set(key) - cover:
            holding[v].append(key)
    for v in sorted(holding, key=lambda v: (len(holding[v]), -v), reverse=commonest):
        if any(w != v and w not in cover for key in holding[v] for w in key):
            cover.add(v)
    return cover
