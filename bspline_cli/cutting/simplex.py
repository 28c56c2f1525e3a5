"""A sparse linear program in HiGHS, solved from a given basis. It only suggests points and multipliers."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeAlias

import highspy
import numpy as np

from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray
from bspline_cli.cutting.rows import NO_ROWS, SMALLEST, Bounds, Rows
from bspline_cli.problem import pivoting
from bspline_cli.problem.interrupts import poll

TOLERANCE = 1e-9  # the default of 1e-7 leaves multipliers too rough to close a gap
CUTOFF_MARGIN = 1e-8  # a solve that stopped right at the cutoff would fall short of it once its bound is recomputed
QUICK_WORK = 1_000_000  # pivots times rows and columns, which take a few hundredths of a second
START_PIVOTS = 25  # that take as long as passing a program and factoring its basis
# In about microseconds: of all that goes with a solve, of a pivot, and of a pivot for each row and column.
SOLVE_WORK, PIVOT_WORK, LINE_WORK = 600, 10, 0.03
NO_BOUND, DUAL, PRIMAL, DEVEX = 1e30, 1, 4, 1  # as HiGHS writes them
SETTINGS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": DEVEX,  # steepest edge weights would be computed afresh for each basis
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # removing it again takes longer than a warm solve
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
}

Basis: TypeAlias = Any


class Ending(Enum):
    OPTIMAL = auto()
    CUT_OFF = auto()  # the value has passed the cutoff
    INFEASIBLE = auto()  # the multipliers are a ray
    UNFINISHED = auto()


_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: Ending.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: Ending.CUT_OFF,
    highspy.HighsModelStatus.kInfeasible: Ending.INFEASIBLE,
}


@dataclass(frozen=True)
class Solution:
    ending: Ending
    point: FloatArray
    multipliers: FloatArray


class Simplex:
    """HiGHS sees each column divided by its `scale`, and each row and the cost scaled to a length of 1."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, value in SETTINGS.items():
            self._highs.setOptionValue(name, value)
        self._scale = np.zeros(0)
        self._row_scale, self._cost_scale = np.zeros(0), 1.0
        self._is_loaded = False
        self._settings: dict[str, float] = {}
        self.rows = NO_ROWS
        self.pivots = 0  # of all solves, with an allowance for starting each
        self.solves = 0
        self.work = 0.0

    def load(self, cost: FloatArray, rows: Rows, bounds: Bounds, scale: FloatArray, basis: Basis | None) -> None:
        highs, self._scale = self._highs, scale
        self.rows, (self._row_scale, sides, matrix) = rows, self._scaled(rows)
        header = len(scale), len(rows), len(rows.values), pivoting.ROWWISE, pivoting.MINIMIZE, 0.0
        ends = -bounds[0] / scale, bounds[1] / scale
        continuous = np.zeros(len(scale), dtype=np.int32)
        status = highs.passModel(*header, self._scaled_cost(cost), *ends, *sides, *matrix, continuous)
        self._is_loaded = status != highspy.HighsStatus.kError
        if self._is_loaded and basis is not None:
            highs.setBasis(basis)

    def add(self, rows: Rows) -> None:
        scale, sides, matrix = self._scaled(rows)
        self.rows, self._row_scale = Rows.join([self.rows, rows]), np.concatenate([self._row_scale, scale])
        status = self._highs.addRows(len(rows), *sides, len(rows.values), *matrix)
        self._is_loaded &= status != highspy.HighsStatus.kError

    def remove(self, mask: BoolArray) -> None:
        """The basis stays one if the rows have slack."""
        if len(which := mask.nonzero()[0]):
            self._highs.deleteRows(len(which), which.astype(np.int32))
            self.rows, self._row_scale = self.rows.where(~mask), self._row_scale[~mask]

    def change_cost(self, cost: FloatArray) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), self._scaled_cost(cost))

    def solve(self, cutoff: float = np.inf, pivots: int | None = None, is_primal: bool = False) -> Solution:
        """Stop once the value has passed the cutoff. The primal method suits a program whose cost has changed."""
        highs, lines = self._highs, len(self._scale) + len(self.rows)
        nothing = Solution(Ending.UNFINISHED, np.full(len(self._scale), np.nan), np.zeros(len(self.rows)))
        poll()
        if not self._is_loaded:
            return nothing
        level = cutoff * self._cost_scale
        self._set("objective_bound", min(level + CUTOFF_MARGIN * (1 + abs(level)), NO_BOUND))
        self._set("simplex_strategy", PRIMAL if is_primal else DUAL)
        self.solves += 1
        most = pivots or pivoting.PIVOTS_PER_LINE * lines
        # Most solves end so soon that a thread to break them off would cost more than they do.
        for limit, is_quick in (min(most, QUICK_WORK // lines + 1), True), (most, False):
            self._set("simplex_iteration_limit", limit)
            pivoting.run(highs, is_quick)
            self.pivots += (count := START_PIVOTS + max(highs.getInfoValue("simplex_iteration_count")[1], 0))
            self.work += SOLVE_WORK + count * (PIVOT_WORK + LINE_WORK * lines)
            if limit == most or highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        ending = _ENDINGS.get(highs.getModelStatus(), Ending.UNFINISHED)
        if ending == Ending.INFEASIBLE:
            _, found, ray = highs.getDualRay()
            return Solution(ending, nothing.point, ray * self._row_scale) if found else nothing
        solution = highs.getSolution()
        if not solution.dual_valid:
            return nothing
        multipliers = np.array(solution.row_dual) * self._row_scale / self._cost_scale
        return Solution(ending, np.array(solution.col_value) * self._scale, multipliers)

    def basis(self) -> Basis | None:
        basis = self._highs.getBasis()
        return basis if self._is_loaded and basis.valid else None

    def basic_columns(self) -> IntArray:
        """Return the column that is basic in each row of the tableau, or a negative number where a row is."""
        return self._highs.getBasicVariables()[1]

    def tableau_multipliers(self, place: int, column: int) -> FloatArray:
        """Return multipliers whose combination of the rows has 1 for this basic column, and 0 for the others."""
        return self._highs.getBasisInverseRow(place)[1] * self._row_scale * self._scale[column]

    def _set(self, name: str, value: float) -> None:
        if self._settings.get(name) != value:
            self._settings[name] = value
            self._highs.setOptionValue(name, value)

    def _scaled_cost(self, cost: FloatArray) -> FloatArray:
        cost = cost * self._scale
        self._cost_scale = 1 / (float(np.abs(cost).max()) or 1.0)
        return cost * self._cost_scale

    def _scaled(self, rows: Rows) -> tuple[FloatArray, tuple[FloatArray, ...], tuple[FloatArray, ...]]:
        values = rows.values * self._scale[rows.columns]
        lengths = np.sqrt(rows.total(values * values))
        scale = np.where(lengths > SMALLEST, 1 / lengths, 1.0)
        matrix = rows.starts.astype(np.int32), rows.columns.astype(np.int32), values * scale[rows.owner]
        return scale, (rows.lower * scale, rows.upper * scale), matrix
