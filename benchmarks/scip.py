"""Solve one problem with SCIP, and print the answer in the form that `bspopt solve --json` has.

python -m benchmarks.scip FILE TIME_LIMIT GAP
"""

import json
import math
import sys
import time
from typing import Any

from pyscipopt import Expr, Model, quicksum

from bspline_cli import Problem, load
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.terms import Terms, factors

_STATUSES = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible"}


def model_of(problem: Problem) -> Model:
    model = Model()
    model.hideOutput()
    columns = []
    for variable in problem.variables:
        lower, upper = (None if end is None else nearest_float(end) for end in (variable.lower, variable.upper))
        columns.append(model.addVar(variable.name, "I" if variable.integer else "C", lower, upper))

    def expression(terms: Terms) -> Expr:
        return quicksum(
            math.prod((columns[variable] ** power for variable, power in factors(key)), start=nearest_float(value))
            for key, value in terms.items()
        )

    for inequality in problem.sparse.inequalities:
        model.addCons(expression(inequality) <= 0)
    for equality in problem.sparse.equalities:
        model.addCons(expression(equality) == 0)
    objective = expression(problem.sparse.objective or {})
    if objective.degree() > 1:  # SCIP takes only linear objectives
        level = model.addVar("objective level", lb=None)
        model.addCons(objective <= level if problem.sense == "min" else objective >= level)
        objective = level
    model.setObjective(objective, f"{problem.sense}imize")
    return model


def solve(problem: Problem, time_limit: float, gap: float) -> dict[str, Any]:
    """SCIP keeps its own feasibility tolerance, which is looser than ours."""
    model = model_of(problem)
    model.setParams({"limits/time": time_limit, "limits/gap": gap, "limits/absgap": gap, "lp/threads": 1})
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    dual, primal = (None if model.isInfinity(abs(x)) else x for x in (model.getDualbound(), model.getPrimalbound()))
    lower, upper = (dual, primal) if problem.sense == "min" else (primal, dual)
    return {
        "status": _STATUSES.get(model.getStatus(), "limit"),
        "sense": problem.sense,
        "lower": lower,
        "upper": upper,
        "boxes": model.getNTotalNodes(),
        "seconds": {"solve": seconds},
    }


if __name__ == "__main__":
    print(json.dumps(solve(load(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]))))
