"""A short step that meets the linearized equalities, and goes inside as many inequalities as it can.

At a degenerate point more inequalities are active than can be solved for. The step leaves only those that every
nearby feasible point meets exactly. Its linear program is magnified, so that HiGHS's tolerance is below rounding.
"""

from collections.abc import Mapping, Sequence

import highspy
import numpy as np

from bspline_cli.problem import pivoting

MAGNIFIED = 1e-8  # the length, in units, that is 1 in the linear program
REACH = 1e-6  # of the step, in units. The curvature over a longer one would use up the margin
MARGIN = 1e-11  # in units, by which to go inside. The objective pays for it
TIGHT = 0.01  # of the margin. An inequality that is left less room stays active
CURVATURE = 1e-13  # in units, by which a row may be missed: rows that depend on each other disagree in the second order
WORTH = 1e3  # of going inside an inequality, against the step's length


def step_inside(
    rows: Sequence[Mapping[int, float]], values: Sequence[float], is_equality: Sequence[bool]
) -> tuple[dict[int, float], list[bool]] | None:
    """Suggest a step at which each value + row . step is 0, or at most 0, and say which rows it leaves at 0."""
    symbols = sorted({v for row in rows for v in row})
    column, count = {v: 2 * index for index, v in enumerate(symbols)}, 2 * len(symbols)
    starts: list[int] = []
    columns: list[int] = []
    entries: list[float] = []
    for index, row in enumerate(rows):  # a step is its rise less its fall, and each row has a slack
        starts.append(len(columns))
        for v, entry in row.items():
            columns += column[v], column[v] + 1
            entries += entry, -entry
        columns.append(count + index)
        entries.append(1.0)
    equal, sides = np.array(is_equality, dtype=bool), -np.array(values) / MAGNIFIED
    cost = np.concatenate([np.ones(count), np.full(len(rows), -WORTH)])
    upper = np.concatenate([np.full(count, REACH), np.where(equal, 0.0, MARGIN)]) / MAGNIFIED
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("primal_feasibility_tolerance", CURVATURE / MAGNIFIED)
    highs.setOptionValue("simplex_iteration_limit", pivoting.PIVOTS_PER_LINE * (len(rows) + len(cost)))
    header = len(cost), len(rows), len(entries), pivoting.ROWWISE, pivoting.MINIMIZE, 0.0
    bounds = np.zeros(len(cost)), upper, np.where(equal, sides, -np.inf), sides
    matrix = np.array(starts, dtype=np.int32), np.array(columns, dtype=np.int32), np.array(entries)
    highs.passModel(*header, cost, *bounds, *matrix, np.zeros(len(cost), dtype=np.int32))
    pivoting.run(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = MAGNIFIED * np.array(highs.getSolution().col_value)
    step = solution[:count:2] - solution[1:count:2]
    return dict(zip(symbols, step.tolist(), strict=True)), (solution[count:] < TIGHT * MARGIN).tolist()
