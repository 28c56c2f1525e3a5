"""One solver's run on one problem, and the means that runs are compared by."""

import math
import statistics
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.problems import command_for
from benchmarks.process import Exit, run_module

GAP = 1e-6  # absolute or relative
ONE_MINIMIZER = ("--minimizers", "one", "--eps", GAP, "--rel-eps", GAP)
SECONDS_SHIFT = 0.01
BOXES_SHIFT = 10
_FINISHED = ("optimal", "infeasible", "complete", "covered")
_KEPT = ("sense", "lower", "upper", "boxes", "subdivisions", "iterations", "message")


@dataclass(frozen=True)
class Run:
    status: str
    seconds: float  # without start-up and reading. An unsolved problem counts as the time limit
    megabytes: float | None = None
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def solved(self) -> bool:
        return self.status in _FINISHED

    @property
    def boxes(self) -> int:
        return int(self.facts.get("boxes", 0))

    @property
    def time_cell(self) -> str:
        return f"{self.seconds:.3f}" if self.solved else f"{self.status} ({self.seconds:g})"


def run_from(done: Exit, file: Path, time_limit: float) -> Run:
    """Read an answer in the form that `bspopt --json` has."""
    answer = done.answer()
    facts = {key: answer[key] for key in _KEPT if key in answer}
    if answer["status"] == "error":
        print(f"{file.name}: {answer['message']}", file=sys.stderr)
        return Run("error", time_limit, done.megabytes, facts)
    facts["spent"] = answer["seconds"]["solve"]
    if "parse" in answer["seconds"]:
        facts["reading"] = answer["seconds"]["parse"]
    if "roots" in answer:
        facts["unique"] = sum(root["kind"] == "unique" for root in answer["roots"])
    seconds = min(facts["spent"], time_limit) if answer["status"] in _FINISHED else time_limit
    return Run(answer["status"], seconds, done.megabytes, facts)


def run_bspopt(file: Path, time_limit: float, *flags: object) -> Run:
    words = [command_for(file), file.resolve(), "--json", "--time-limit", time_limit, *flags]
    return run_from(run_module("bspline_cli", *words, time_limit=time_limit), file, time_limit)


def run_scip(file: Path, time_limit: float) -> Run:
    done = run_module("benchmarks.scip", file.resolve(), time_limit, GAP, time_limit=time_limit)
    return run_from(done, file, time_limit)


def shifted_mean(values: Iterable[float], shift: float) -> float:
    """Return the geometric mean, shifted so that trivial problems do not rule it."""
    return math.exp(statistics.fmean(math.log(value + shift) for value in values)) - shift


def mean_seconds(runs: Iterable[Run]) -> float:
    return shifted_mean((run.seconds for run in runs), SECONDS_SHIFT)


def mean_boxes(runs: Iterable[Run]) -> float:
    return shifted_mean((run.boxes for run in runs), BOXES_SHIFT)


def boxes_a_second(runs: Iterable[Run]) -> float | None:
    """Return all the boxes over all the time, or None if no run tells them."""
    told = [run for run in runs if "spent" in run.facts]
    return sum(run.boxes for run in told) / sum(run.facts["spent"] for run in told) if told else None
