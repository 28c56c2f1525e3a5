"""A model's rows and links in the form that the sparse proofs work on."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from bspline_cli.bspline.elementary.catalogue import function_of
from bspline_cli.bspline.interval import FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.problem.exact import Rational, nearest_float
from bspline_cli.problem.terms import ONE
from bspline_cli.solutions.sparse.equations import Equation, add_term, given, listed, symbols_of


class System:
    """Rows are numbered as the model's, whose row 0, the objective, is empty here."""

    def __init__(self, model: Model) -> None:
        self.size = model.size
        self.rows = [{}, *(listed(row.terms) for row in model.rows[1:])]
        self.is_equality: list[bool] = model.is_equality.tolist()
        self.links = {
            v: Equation({(v,): ONE}, function_of(link), tuple(map(listed, link.arguments)))
            for v, link in enumerate(model.program.links, model.size)
        }
        keys = [key for terms in self.rows for key in terms]
        self._coefficients = np.array([nearest_float(value) for terms in self.rows for value in terms.values()])
        self._factors = np.array([v for key in keys for v in key], dtype=np.intp)
        self._starts = np.cumsum([0, *map(len, keys)])[:-1]
        self._owners = np.repeat(np.arange(len(self.rows)), [len(terms) for terms in self.rows])

    def roughly(self, point: FloatArray, units: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each row's value at a point of all the symbols, and the size of its terms within a unit of that."""
        count = len(self.rows)
        if not len(self._starts):
            return np.zeros(count), np.zeros(count)
        values, sizes = (
            self._coefficients * np.multiply.reduceat(x[self._factors], self._starts)
            for x in (point, np.abs(point) + units)
        )
        return np.bincount(self._owners, values, count), np.bincount(self._owners, np.abs(sizes), count)

    def equation(self, row: int, side: Rational, pinned: Mapping[int, Rational]) -> Equation:
        terms = given(self.rows[row], pinned)
        if side:
            add_term(terms, (), -side)
        return Equation(terms)

    def equations(self, sides: Mapping[int, Rational], pinned: Mapping[int, Rational]) -> list[Equation]:
        """Return the equations of some rows, and after them those of the links that they need."""
        equations = [self.equation(row, side, pinned) for row, side in sides.items()]
        return equations + self.definitions(equations, pinned)

    def definitions(self, equations: list[Equation], pinned: Mapping[int, Rational]) -> list[Equation]:
        """Return the equations of the links that some equations hold, and of those that these hold."""
        wanted = symbols_of(equation.terms for equation in equations) if self.links else set()
        found = []
        for v in reversed(self.links):
            if v in wanted:
                found.append(self.links[v].given(pinned))
                wanted |= found[-1].symbols
        return found


@lru_cache(maxsize=1)  # a search offers several points of one model
def system_of(model: Model) -> System:
    return System(model)
