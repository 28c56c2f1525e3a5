"""A program as linear rows over columns: its variables, and a column for each product, power, call and argument."""

from collections.abc import Collection, Iterable
from math import gcd, lcm

import numpy as np

from bspline_cli.bspline.constants import Constants
from bspline_cli.bspline.elementary.powers import Square
from bspline_cli.bspline.graph import Calls, Graph, Products, Sums, middle_split
from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray
from bspline_cli.bspline.model import Model
from bspline_cli.cutting.rows import ExactRow, Rows, is_in_range
from bspline_cli.cutting.squares import Squares
from bspline_cli.problem.exact import Rational, ceil, float_above, float_below, floor
from bspline_cli.problem.interrupts import polled
from bspline_cli.problem.program import Row
from bspline_cli.problem.terms import ONE, ZERO, Terms, degree, factors, monomial, scaled

LARGEST_MULTIPLE = 10**6  # of a coefficient, when a row in integers is scaled to whole numbers
REMAINDER = 1e-10  # of a row's largest coefficient. A smaller term is left to its column's bounds


class Lifting:
    """Each feasible point, with the values that the other columns take there, meets `rows`.

    The objective there, in the model's units, is at least `cost` times the columns, for some costs within a rounding
    of these. It lies between `floor` and `ceiling`, and is a whole multiple of `step` if that is not 0.
    """

    def __init__(self, model: Model) -> None:
        program, self.variables = model.program, model.size
        constants = Constants(program.links, model.size) if program.links else None
        links = constants.links if constants else []
        objective, *rows = model.rows
        self.floor, self.ceiling, rows = _objective_range(objective.terms, rows, model.size)
        is_whole = _whole_variables(model, rows)
        step = _step(objective.terms, is_whole)
        self.step = ZERO if step is None else step
        rows = [_rounded(row, is_whole) for row in polled(rows)]
        if constants:
            rows = [Row(constants.folded(row.terms), row.lower, row.upper) for row in rows]
        cost = constants.folded(objective.terms) if constants else objective.terms

        squares = Squares(model.size + len(links))
        cost, rows = squares.below(cost), [own for row in polled(rows) for own in _convexified(row, squares)]
        keys = sorted(dict.fromkeys(key for terms in (cost, *(row.terms for row in rows)) for key in terms), key=degree)
        guards = [] if constants is None else sorted({*range(model.size, model.size + len(links))} - constants.symbols)
        self.graph = graph = Graph(
            [{key: ONE} for key in keys], model.size, links, guards, squares.forms, _Splits(model, keys)
        )
        self.size = graph.size
        column = dict(zip(keys, graph.outputs.tolist(), strict=True))
        exact: list[ExactRow] = [(_by_column(row.terms, column), row.lower, row.upper) for row in rows]
        is_folded = bool(constants and constants.symbols)  # then a sum of coefficients that cancel is not known
        self.exact = [] if is_folded else exact
        self.objective = Rows.of([(_by_column(cost, column), None, ZERO)])  # one row, whose side means nothing
        self.cost = np.bincount(self.objective.columns, self.objective.values, self.size).astype(float)

        self.sums = [stage for stage in graph.stages if isinstance(stage, Sums)]
        calls = [stage for stage in graph.stages if isinstance(stage, Calls)]
        self.calls = [stage for stage in calls if not isinstance(stage.function, Square)]
        self.products = _joined((stage for stage in graph.stages if isinstance(stage, Products)), 2)
        self.squares = _joined((stage for stage in calls if isinstance(stage.function, Square)), 1)
        self.constraints = Rows.of(exact)
        self.definitions = Rows.join([_definitions(stage) for stage in self.sums])
        self.rows = Rows.join([self.constraints, self.definitions])
        # Otherwise some number is too large or too small for floats, and nothing above is claimed.
        self.is_sound = bool(is_in_range(self.objective.values).all()) and all(map(_is_sound, self.sums))
        self.is_sound &= not is_folded or len(set(column.values())) == len(column)

        self.integer = np.zeros(self.size, dtype=bool)
        self.integer[: model.size] = is_whole
        for stage in graph.stages:
            if isinstance(stage, Products) or (isinstance(stage, Calls) and isinstance(stage.function, Square)):
                self.integer[stage.nodes] = self.integer[stage.operands].all(axis=0)

    def at(self, point: FloatArray) -> FloatArray:
        """Return about the columns' values where the variables, which come first, are as in the point."""
        return self.graph.at(point[: self.variables, None])[:, 0]

    def from_operands(self, point: FloatArray) -> FloatArray:
        """Return about each product, square and call of the point's own columns."""
        values = point.copy()
        values[self.products[0]], values[self.squares[0]] = (
            point[self.products[1:]].prod(axis=0),
            point[self.squares[1]] ** 2,
        )
        for stage in self.calls:
            values[stage.nodes] = stage.function.roughly(*point[stage.operands, None])[0][:, 0]
        return values

    def pressed(self, more: Rows) -> BoolArray:
        """Return the columns that a linear program gains by making too small, and then too large, (2, columns)."""
        pressed = np.zeros((2, self.size), dtype=bool)
        rows = Rows.join([self.objective, self.constraints, more]).one_sided()
        counts = np.abs(rows.values) > REMAINDER * rows.norms[rows.owner]
        pressed[(rows.values[counts] < 0) * 1, rows.columns[counts]] = True
        for stage in reversed(self.graph.stages):
            own = pressed[:, stage.nodes]
            if isinstance(stage, Sums):
                own = np.where(stage.weights > 0, own[:, stage.owner], own[::-1, stage.owner])
                for side in 0, 1:
                    pressed[side, stage.operands[own[side]]] = True
            else:
                pressed[:, stage.operands[:, own.any(axis=0)]] = True
        return pressed


class _Splits:
    """Chooses the two factors of each monomial: so that products are shared, and binaries come last."""

    def __init__(self, model: Model, keys: Collection[int]) -> None:
        self._known, self._size = set(keys), model.size
        self._is_binary = (model.integer & (model.span <= 1)).tolist()
        self._is_astride = ((model.lower < 0) & (model.upper > 0)).tolist()

    def __call__(self, key: int) -> int:
        parts = factors(key)
        if len(parts) == 1:  # across its inflection an odd power has no tangent that stays on one side
            ((symbol, power),) = parts
            return monomial(symbol) if power % 2 and (symbol >= self._size or self._is_astride[symbol]) else 0
        binaries = [monomial(*part) for part in parts if part[0] < self._size and self._is_binary[part[0]]]
        if 0 < len(binaries) < len(parts):
            half = sum(binaries)
        else:
            shared = (own for part in parts if len(parts) > 2 and key - (own := monomial(*part)) in self._known)
            half = next(shared, 0) or middle_split(key)
        self._known.update((half, key - half))
        return half


def _objective_range(objective: Terms, rows: list[Row], variables: int) -> tuple[float, float, list[Row]]:
    """Take out the rows that only bound a nonlinear objective. They would press on its terms from both sides."""
    least, greatest, others = -np.inf, np.inf, []
    is_curved = any(degree(key) > 1 or key >= monomial(variables) for key in objective)
    for row in rows:
        if (
            is_curved
            and len(row.terms) == len(objective) > 1
            and row.terms.keys() == objective.keys()
            and not row.is_equality
        ):
            first = next(iter(objective))
            if (twin := row.scaled(objective[first] / row.terms[first])).terms == objective:
                least = least if twin.lower is None else max(least, float_below(twin.lower))
                greatest = greatest if twin.upper is None else min(greatest, float_above(twin.upper))
                continue
        others.append(row)
    return least, greatest, others


def _whole_variables(model: Model, rows: list[Row]) -> list[bool]:
    """Return the integers, and the real variables that an equality makes whole."""
    is_whole: list[bool] = model.integer.tolist()
    for row in rows if model.has_integers else ():
        if row.is_equality:
            real = [key for key in row.terms if not _is_whole(key, is_whole)]
            if len(real) == 1 and degree(real[0]) == 1 and (variable := factors(real[0])[0][0]) < model.size:
                unit = row.terms[real[0]]
                is_whole[variable] = all((value / unit).denominator == 1 for value in row.residual.values())
    return is_whole


def _is_whole(key: int, is_whole: list[bool]) -> bool:
    return all(symbol < len(is_whole) and is_whole[symbol] for symbol, _ in factors(key))


def _step(terms: Terms, is_whole: list[bool]) -> Rational | None:
    """Return the greatest number of which each value is a multiple, if the coefficients are small multiples of it."""
    if not terms or not all(_is_whole(key, is_whole) for key in terms):
        return None
    numerator = gcd(*(int(value.numerator) for value in terms.values()))
    step = ONE * numerator / lcm(*{int(value.denominator) for value in terms.values()})
    return step if max(map(abs, terms.values())) <= LARGEST_MULTIPLE * step else None


def _rounded(row: Row, is_whole: list[bool]) -> Row:
    if (step := _step(row.terms, is_whole)) is None:
        return row
    row = row if step == 1 else row.scaled(1 / step)
    return Row(row.terms, row.lower and ceil(row.lower), row.upper and floor(row.upper))


def _convexified(row: Row, squares: Squares) -> list[Row]:
    if sum(degree(key) == 2 for key in row.terms) < 3:
        return [row]
    top = row.terms if row.upper is None else squares.below(row.terms)
    flipped = scaled(row.terms, -ONE)
    bottom = flipped if row.lower is None else squares.below(flipped)
    if top is row.terms and bottom is flipped:
        return [row]
    sides = (top, row.upper), (bottom, None if row.lower is None else -row.lower)
    return [Row(terms, None, side) for terms, side in sides if side is not None]


def _by_column(terms: Terms, column: dict[int, int]) -> dict[int, Rational]:
    """Two monomials share a column if their links are equal."""
    found: dict[int, Rational] = {}
    for key, value in terms.items():
        found[column[key]] = found.get(column[key], ZERO) + value
    return {at: value for at, value in found.items() if value}


def _joined(stages: Iterable[Products | Calls], arity: int) -> IntArray:
    """Return the nodes and then each operand, (1 + arity, nodes)."""
    parts = [np.vstack([np.arange(stage.nodes.start, stage.nodes.stop), stage.operands]) for stage in stages]
    return np.concatenate([np.zeros((1 + arity, 0), dtype=np.intp), *parts], axis=1)


def _definitions(stage: Sums) -> Rows:
    own = np.arange(stage.count)
    order = np.concatenate([stage.owner, own]).argsort(kind="stable")
    columns = np.concatenate([stage.operands, own + stage.nodes.start])[order]
    values = np.concatenate([-stage.weights, np.ones(stage.count)])[order]
    lengths = np.bincount(stage.owner, minlength=stage.count) + 1
    return Rows(lengths, columns, values, stage.constant[:, 0], stage.constant[:, 0])


def _is_sound(stage: Sums) -> bool:
    return bool(is_in_range(stage.weights).all() and (is_in_range(stage.constant) | (stage.constant_size == 0)).all())
