"""From a problem to its proved minimum."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.model import BATCH_VARIABLES
from bspline_cli.optimize.explore import Exploration, Watcher
from bspline_cli.optimize.falling import Fall, UnboundedError
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.poles import away_from_poles, has_pole, is_attained
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, float_above, float_below, nearest_float
from bspline_cli.problem.independent import independent_parts
from bspline_cli.problem.interrupts import CHECK_GRACE, LISTING_GRACE, NEVER, ROUND_GRACE
from bspline_cli.problem.links import within_far
from bspline_cli.problem.model import Problem, Sense
from bspline_cli.problem.presolve import LINKED_RULES, Rules, presolve
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import ONE, ZERO, crude_lower_bound
from bspline_cli.results import Box, Minimizer, Observer, Progress, Ray, SolveResult, Stopped
from bspline_cli.search.budget import Budget
from bspline_cli.search.driver import Driver
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.zoom import CANCELLATION, near_origin
from bspline_cli.solutions.check import Check, Checked
from bspline_cli.solutions.combine import combined, joined
from bspline_cli.solutions.conditions import Leftover
from bspline_cli.solutions.entries import Entry, Resolution, undecided
from bspline_cli.solutions.listing import MOST_TIES, UNDECIDED_BOXES, Lister
from bspline_cli.solutions.report import float_box, in_order, named_batch, named_box, named_point, settled_share

SMALL_PART = 4  # variables. Setting up a search costs more than splitting so few would save
LIFTED_CANCELLATION = 100.0  # a lifting bounds each product alone, so it loses what cancels, where batches only round
OUTWARD_SHARE = ONE * 99 / 100  # of the tolerance; the rest is left for rounding the answer outward
SHARED_SHARE = 0.9  # of the whole's tolerance, that its parts divide when they are solved again


@dataclass(frozen=True)
class Outcome:
    """What is known of one feasible or undecided program. `best` is the incumbent, and `exists` if it is proved."""

    lower: Rational
    upper: Rational | None
    best: Entry | None
    entries: Sequence[Entry]
    at_pole: bool = False  # some undecided entry may hold a point where the problem is undefined
    is_attained: bool = True  # the infimum is not one that is only approached, towards such a point


def optimize(
    problem: Problem, options: Options, observer: Observer | None = None, driver: Driver | None = None
) -> SolveResult:
    """Find the global minimum, or maximum, of a problem whose bounds are all finite."""
    budget = Budget(options, observer is not None)
    with budget, np.errstate(all="ignore"):
        original = solver = None
        with budget.breakable(ROUND_GRACE):
            original = Program.from_problem(problem)
            steps = options.chosen_steps()
            if (
                reduced := presolve(
                    original,
                    replace(
                        LINKED_RULES if original.links else Rules(most_dense=BATCH_VARIABLES),
                        reduce="presolve" in steps,
                    ),
                )
            ) is None:
                return _result(problem, original, None, budget)
            solver = _Solver(problem, reduced.program, steps, budget, observer, driver or Driver())
        if original and solver:
            with budget.breakable(NEVER):
                try:
                    return _result(problem, original, solver.solve(options), budget)
                except UnboundedError as error:
                    return _unbounded(problem, solver.program, error.fall, budget)
        lower = -math.inf
        if original:
            with budget.breakable(CHECK_GRACE):
                lower = float_below(_crude_bound(original))
        return unsolved(problem.name, problem.sense, float_box(problem), budget, lower)


def unsolved(name: str, sense: Sense, box: Box, budget: Budget, least: float = -math.inf) -> SolveResult:
    """Return the result of a solve that was stopped with no more known than `least`, a bound on what is minimized."""
    lower, upper = (least, math.inf) if sense == "min" else (-math.inf, 0.0 - least)
    work = budget.subdivisions, budget.boxes, budget.seconds
    method = budget.options.method_name()
    return SolveResult(name, method, sense, "limit", budget.stopped, None, lower, upper, None, (), (box,), *work)


class _Solver:
    def __init__(
        self,
        problem: Problem,
        program: Program,
        steps: Collection[str],
        budget: Budget,
        observer: Observer | None,
        driver: Driver,
    ) -> None:
        self.problem, self.steps, self.budget, self.observer, self.driver = problem, steps, budget, observer, driver
        # One part that falls without bound at a pole would say nothing of the whole.
        parts = independent_parts(
            program, SMALL_PART if "presolve" in steps and not has_pole(program) else program.size
        )
        self.program, self.parts = driver.plan(program, parts, steps, budget)
        self.outcomes: list[Outcome] = []

    def solve(self, options: Options) -> Outcome | None:
        """Return None if the program is proved infeasible."""
        shared = options if len(self.parts) <= 1 else replace(options, eps=options.eps / len(self.parts))
        self.outcomes = []
        for index in range(len(self.parts)):
            outcome = self._solve_part(index, shared)
            if outcome is None:
                return None
            self.outcomes.append(outcome)
        whole = self._combined()
        if len(self.parts) > 1 and options.rel_eps and whole.upper is not None and not self.budget.stopped:
            tolerance = Incumbent(options).tolerance(whole.upper)
            if whole.upper - whole.lower > tolerance * OUTWARD_SHARE:
                # The parts' values cancel, so each one's relative tolerance was too loose for their sum.
                return self.solve(replace(options, eps=SHARED_SHARE * float(tolerance), rel_eps=0.0))
        return whole

    def _solve_part(self, index: int, options: Options) -> Outcome | None:
        program, lists = self.parts[index].program, options.minimizers == "all"
        if poles := has_pole(program):  # boxes within the tolerance are kept, to show whether the minimum is attained
            options = replace(options, minimizers="all")
        incumbent = Incumbent(options)
        exploration = Exploration(program, incumbent, options, self.steps, self.budget, self._watcher(), self.driver)
        while True:
            leftovers: list[Leftover | Entry] = [Entry.unsearched(program)]
            start = None
            if not self.budget.exhausted():
                with self.budget.breakable():
                    start = near_origin(
                        program, CANCELLATION if program.size <= BATCH_VARIABLES else LIFTED_CANCELLATION
                    )
            if start:
                leftovers = exploration.explore(self.driver.begin(index, start), self.steps)
            entries = _below_cutoff(_covered(leftovers, 1), incumbent)
            lower = _lower_bound(program, entries, incumbent)
            if poles and not lists:
                entries = _below_cutoff(_covered(leftovers, UNDECIDED_BOXES), incumbent)
                lists = bool(away_from_poles(program, entries, incumbent.proved is not None)[1])
            if lists and _is_closed(incumbent, lower):
                exploration.floor = lower
                with self.budget.breakable(CHECK_GRACE):
                    resolution = Resolution(self.program, self.parts, index, options.eps_x)
                    entries = resolution.merged(
                        _below_cutoff(Lister(resolution, self.budget).entries(leftovers), incumbent)
                    )
                lower = max(lower, _lower_bound(program, entries, incumbent))
            elif not _is_closed(incumbent, lower):
                with self.budget.breakable(LISTING_GRACE):
                    entries = _below_cutoff(_covered(leftovers, UNDECIDED_BOXES), incumbent)
            if not incumbent.refuted_by(lower if entries else None):
                break
        if not entries and incumbent.best is None:
            return None
        if not _is_closed(incumbent, lower):
            incumbent.call_up_reserve()
        entries, doubts = away_from_poles(program, entries, incumbent.proved is not None) if poles else (entries, [])
        at_pole = bool(doubts)
        if (witness := incumbent.best) is None:
            return Outcome(lower, None, None, entries, at_pole)
        attained = is_attained(program, [entry.above(lower) for entry in doubts], entries, witness)
        is_alone = witness.proved and all(program.integer)
        best = Entry("unique" if is_alone else "possible", witness.box, witness.point, witness.proved)
        if self.budget.options.minimizers == "one" and _is_closed(incumbent, lower):
            entries = [entry for entry in entries if entry.kind != "undecided"][:1] or entries if at_pole else []
        if all(entry.kind == "undecided" for entry in entries):
            entries = [best, *entries]
        return Outcome(min(lower, witness.value), witness.value, best, entries, at_pole, attained)

    def _combined(self) -> Outcome:
        """Return the outcome of the whole, in the problem's own variables."""
        program, parts, outcomes = self.program, self.parts, self.outcomes
        constant = ZERO if parts else program.objective.get(0, ZERO)
        lower = sum((outcome.lower for outcome in outcomes), constant)
        entries = combined(program, parts, [outcome.entries for outcome in outcomes], MOST_TIES, self.budget)
        bests = [outcome.best for outcome in outcomes if outcome.best]
        uppers = [outcome.upper for outcome in outcomes if outcome.upper is not None]
        at_pole = any(outcome.at_pole for outcome in outcomes)
        if len(bests) < len(parts):
            return Outcome(lower, None, None, entries, at_pole)
        is_listed = entries[0].kind != "undecided" and all(outcome.entries[0] is outcome.best for outcome in outcomes)
        best = entries[0] if is_listed else joined(program, parts, bests)
        attained = all(outcome.is_attained for outcome in outcomes)
        return Outcome(lower, sum(uppers, constant), best, entries, at_pole, attained)

    def _watcher(self) -> Watcher | None:
        observer = self.observer
        if observer is None:
            return None
        done, later = self.outcomes, self.parts[len(self.outcomes) + 1 :]
        others_lower = sum(nearest_float(outcome.lower) for outcome in done) - (math.inf if later else 0)
        others_upper = sum(math.inf if o.upper is None else nearest_float(o.upper) for o in done)
        others_upper += math.inf if later else 0

        def watch(method: Minimizing, frontier: Frontier, examined: Boxes) -> None:
            model, best = method.model, method.incumbent.best
            least = min([frontier.least_bound(), method.levels()[0], *(b.bound.min() for b in method.retired)])
            lower = others_lower + (float_below(model.value(float(least))) if math.isfinite(least) else -math.inf)
            upper = others_upper + (float_above(best.value) if best else math.inf)
            lower, upper = _in_sense(self.problem, min(lower, upper), upper)

            observer(
                Progress(
                    self.budget.seconds,
                    lower,
                    upper,
                    len(frontier),
                    self.budget.boxes,
                    int(best is not None),
                    lambda: settled_share(model, frontier),
                    lambda: named_batch(self.problem, self.program, self.parts, len(done), model, examined),
                )
            )

        return watch


def _covered(leftovers: Sequence[Leftover | Entry], most: int) -> list[Entry]:
    """Return each set of leftover boxes as a few undecided entries."""
    entries = [left for left in leftovers if isinstance(left, Entry)]
    for conditions, boxes in (left for left in leftovers if not isinstance(left, Entry)):
        entries += undecided(conditions.method.model, conditions.kept(boxes), most)
    return entries


def _below_cutoff(entries: list[Entry], incumbent: Incumbent) -> list[Entry]:
    cutoff = incumbent.cutoff()
    return [entry for entry in entries if entry.bound is None or cutoff is None or entry.bound <= cutoff]


def _lower_bound(program: Program, entries: Sequence[Entry], incumbent: Incumbent) -> Rational:
    bounds, cutoff = [entry.bound for entry in entries if entry.bound is not None], incumbent.cutoff()
    if len(bounds) < len(entries) or (not bounds and cutoff is None):
        bounds = [_crude_bound(program)]
    return min(bounds if cutoff is None else [*bounds, cutoff])


def _crude_bound(program: Program) -> Rational:
    if program.links:
        return within_far(program.over(program.lower, program.upper).of(program.objective))[0]
    return crude_lower_bound(program.objective, program.lower, program.upper)


def _is_closed(incumbent: Incumbent, lower: Rational) -> bool:
    best = incumbent.best
    return best is not None and bool(best.value - lower <= incumbent.tolerance(best.value))


def _in_sense(problem: Problem, lower: float, upper: float) -> tuple[float, float]:
    return (0.0 - upper, 0.0 - lower) if problem.sense == "max" else (lower, upper)


def _result(problem: Problem, original: Program, outcome: Outcome | None, budget: Budget) -> SolveResult:
    options = budget.options
    lower = float_below(outcome.lower) if outcome else math.inf
    listed: list[Minimizer] = []
    best, upper, boxes = None, math.inf, [entry.box for entry in outcome.entries] if outcome else []
    if outcome and outcome.best:
        upper = float_above(outcome.upper)
        tolerance = nearest_float(Incumbent(options).tolerance(outcome.upper))
        check = Check(problem, original, options, _in_sense(problem, lower - tolerance, upper + tolerance))
        listed, failed = check.all(outcome.entries, budget, partial(_minimizer, problem))
        if not listed and not any(entry is outcome.best for entry in outcome.entries):
            listed = check.all([outcome.best], budget, partial(_minimizer, problem))[0]
        boxes = [entry.box for entry in failed]
        best, upper = (outcome.best, upper) if listed or outcome.best.exists else (None, math.inf)
    optimum = min(max(nearest_float(outcome.upper), lower), upper) if outcome and best else None
    closed = optimum is not None and upper - lower <= max(options.eps, options.rel_eps * abs(optimum)) < math.inf
    closed = closed and bool(listed) and outcome is not None and outcome.is_attained
    reason: Stopped = "undefined" if outcome and outcome.at_pole else "precision"
    return SolveResult(
        problem.name,
        options.method_name(),
        problem.sense,
        "infeasible" if outcome is None else "optimal" if closed else "limit",
        None if outcome is None else budget.stopped or (None if closed and not boxes else reason),
        None if optimum is None else 0.0 + (-optimum if problem.sense == "max" else optimum),
        *_in_sense(problem, lower, upper),
        None if best is None else "proved" if best.exists else "tolerance",
        tuple(sorted(listed, key=lambda minimizer: in_order(minimizer.point))),
        tuple(named_box(problem, box) for box in boxes),
        budget.subdivisions,
        budget.boxes,
        budget.seconds,
    )


def _unbounded(problem: Problem, program: Program, fall: Fall, budget: Budget) -> SolveResult:
    start, end = (program.output_point([(low + high) / 2 for low, high in box]) for box in (fall.start, fall.end))
    direction = named_point(problem, [b - a for a, b in zip(start, end, strict=True)])
    ray = Ray(
        named_point(problem, start), direction, named_box(problem, program.output_box(*zip(*fall.box, strict=True)))
    )
    result = unsolved(problem.name, problem.sense, {}, budget)
    lower, upper = _in_sense(problem, -math.inf, -math.inf)
    return replace(
        result, status="unbounded", stopped=None, lower=lower, upper=upper, feasibility="proved", undecided=(), ray=ray
    )


def _minimizer(problem: Problem, checked: Checked) -> Minimizer:
    entry = checked.entry
    assert entry.kind != "undecided"
    point, box = named_point(problem, entry.point), named_box(problem, entry.box)
    return Minimizer(0.0 + nearest_float(checked.value), point, box, entry.kind)
