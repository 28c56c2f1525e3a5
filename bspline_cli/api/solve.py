"""Global optimization."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

from bspline_cli.api.certify import certified, requested
from bspline_cli.api.keywords import Keywords
from bspline_cli.api.limited import within_limits
from bspline_cli.api.long_run import drive
from bspline_cli.api.near_miss import allowing_for_rounding
from bspline_cli.api.numbers import as_asked
from bspline_cli.api.prepare import Prepared, check_kind, prepare
from bspline_cli.optimize.solve import optimize, unsolved
from bspline_cli.problem.model import Problem
from bspline_cli.results import Observer, SolveResult
from bspline_cli.search.budget import Budget

_NO_CHECKPOINT = "no search was needed, so no checkpoint was read or written"


@within_limits("solve")
def solve(
    problem: Problem,
    *,
    observer: Observer | None = None,
    certificate: str | os.PathLike[str] | None = None,
    **options: Unpack[Keywords],
) -> SolveResult:
    """Return proved bounds on the global optimum, and every point that attains it.

    The search ends when `upper - lower <= max(eps, rel_eps * abs(optimum))`. The bounds also hold when a limit or
    Ctrl-C ends it sooner. `observer` is called with a `Progress` after each round.
    `certificate` names a file to write a proof to, which `verify` checks.
    """
    check_kind(problem, "solve")
    problem = as_asked(problem, options)
    path = requested(problem, certificate, options)

    def search(problem: Problem, keywords: Mapping[str, Any]) -> tuple[SolveResult, Prepared]:
        run = prepare(problem, keywords, may_run_long=True, takes_shortcuts=path is None)
        if run.outside and run.outside.escape:
            result = run.outside.unbounded(unsolved(problem.name, problem.sense, {}, Budget(run.options)))
            result = replace(result, warnings=(_NO_CHECKPOINT,) * bool(run.options.checkpoint or run.options.resume))
        else:
            result = drive("solve", optimize, problem, run, observer)
            result = run.outside.optimum(result, run.options) if run.outside else result
        return run.finish(result, (minimizer.box for minimizer in result.minimizers)), run

    result, run = allowing_for_rounding(search, problem, options, needs_run=path is not None)
    return certified(problem, run, result, path)
