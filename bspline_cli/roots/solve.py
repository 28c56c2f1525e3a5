"""From a system to all its real roots in the box."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.options import Options
from bspline_cli.problem.echelon import independent, reduced_echelon
from bspline_cli.problem.independent import Part, independent_parts
from bspline_cli.problem.interrupts import CHECK_GRACE, NEVER, ROUND_GRACE
from bspline_cli.problem.links import Domain
from bspline_cli.problem.model import Problem
from bspline_cli.problem.presolve import Rules, presolve
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import degree
from bspline_cli.problem.written import Call
from bspline_cli.results import Box, Observer, Progress, Root, RootsResult, Stopped
from bspline_cli.roots.explore import Exploration, Watcher, square_free_system
from bspline_cli.roots.method import Isolating
from bspline_cli.roots.mirror import by_symmetry
from bspline_cli.roots.multiple import strengthened
from bspline_cli.search.budget import Budget
from bspline_cli.search.driver import Driver
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.zoom import near_origin
from bspline_cli.solutions.check import Check
from bspline_cli.solutions.combine import combined
from bspline_cli.solutions.conditions import Leftover
from bspline_cli.solutions.entries import Entry, Resolution
from bspline_cli.solutions.listing import Lister
from bspline_cli.solutions.report import float_box, in_order, named_batch, named_box, named_point, settled_share

MOST_ROOTS = 100_000  # independent parts multiply their counts; past this, the list would not fit in memory
MOST_SOLVED_TOGETHER = 100  # linear equations; exact elimination takes cubic time


def find_roots(
    problem: Problem, options: Options, observer: Observer | None = None, driver: Driver | None = None
) -> RootsResult:
    """Find every root of a problem whose bounds are all finite."""
    return by_symmetry(problem, lambda part: _searched(part, options, observer, driver))


def _searched(problem: Problem, options: Options, observer: Observer | None, driver: Driver | None) -> RootsResult:
    budget = Budget(options, observer is not None)
    # The interval operator is the paper's baseline, so it runs in the published method unless steps are named.
    steps = () if options.operator == "interval" and options.steps is None else options.chosen_steps()
    if options.operator == "interval":
        steps = tuple(step for step in steps if step != "lp")
    with budget, np.errstate(all="ignore"):
        program = None
        with budget.breakable(ROUND_GRACE):
            original = Program.from_problem(problem.with_terms(objective=None))
            if (reduced := _reduced(original, "presolve" in steps)) is None:
                return _result(problem, original, [], 0, budget)
            parts = independent_parts(reduced, 1 if "presolve" in steps else reduced.size)
            program = reduced
        if program:
            with budget.breakable(NEVER):
                found = _search(problem, program, parts, steps, budget, observer, driver or Driver())
                return _result(problem, original, *found, budget)
        return unsolved(problem.name, float_box(problem), budget)


def unsolved(name: str, box: Box, budget: Budget) -> RootsResult:
    """Return the result of a search that was stopped with nothing known, so that a root may lie anywhere in the box."""
    point = {variable: min(max(0.0, low), high) for variable, (low, high) in box.items()}
    region, work = Root("region", True, point, box), (budget.subdivisions, budget.boxes, budget.seconds)
    return RootsResult(name, budget.options.operator, "limit", budget.stopped, (region,), 0, *work, (box,))


def _result(
    problem: Problem, original: Program, entries: Sequence[Entry], iterations: int, budget: Budget
) -> RootsResult:
    def named(entry: Entry) -> tuple[str, Root]:
        return entry.kind, _root(problem, original, entry)

    at_pole = [_may_be_pole(original, entry) for entry in entries] if original.links else []
    if any(at_pole):
        entries = [
            replace(own, kind="undecided") if doubt else own for own, doubt in zip(entries, at_pole, strict=True)
        ]
    reason: Stopped = "undefined" if any(at_pole) else "precision"
    listed, failed = Check(problem, original, budget.options).all(entries, budget, lambda found: named(found.entry))
    listed += map(named, failed)
    listed.sort(key=lambda pair: (pair[0] == "undecided", pair[0] == "region", in_order(pair[1].point)))
    undecided = tuple(root.box for kind, root in listed if kind == "undecided")
    return RootsResult(
        problem.name,
        budget.options.operator,
        "limit" if undecided else "covered" if any(kind == "region" for kind, _ in listed) else "complete",
        budget.stopped or (("memory" if len(listed) > MOST_ROOTS else reason) if undecided else None),
        tuple(root for _, root in listed),
        iterations,
        budget.subdivisions,
        budget.boxes,
        budget.seconds,
        undecided,
    )


def _may_be_pole(original: Program, entry: Entry) -> bool:
    """A cluster may be all that is left of a point where the problem is undefined, and then it must not be counted."""
    if entry.kind not in ("possible", "undecided") or entry.exists:
        return False
    pairs = zip(original.links, original.on(entry.box).domains, strict=True)
    return any(domain == Domain.POLE and link.function.name != "atan2" for link, domain in pairs)  # that only jumps


def _reduced(program: Program, reduce: bool) -> Program | None:
    """Presolve, keeping each root's multiplicity. Returns None if there is proved to be no root."""
    linear = [row for row in program.rows if row.is_equality and all(degree(key) == 1 for key in row.terms)]
    if reduce and 1 < len(linear) <= MOST_SOLVED_TOGETHER:
        # Solved together, linear equations bring in fewer variables each than they would one at a time.
        solved = reduced_echelon(linear)
        if sum(len(row.terms) for row in solved) <= sum(len(row.terms) for row in linear):
            program = replace(program, rows=(*solved, *(row for row in program.rows if row not in linear)))
    # Substituting into nonlinear terms weakens propagation by more than the lost variable gains.
    reduced = presolve(program, Rules(reduce, growth=0.0, keep_multiplicity=True))
    if reduced is None:
        return None
    program = reduced.program
    if sum(row.is_equality for row in program.rows) > program.size - sum(program.integer):
        return replace(program, rows=tuple(independent(program.rows)))
    return program


def _search(
    problem: Problem,
    program: Program,
    parts: list[Part],
    steps: Collection[str],
    budget: Budget,
    observer: Observer | None,
    driver: Driver,
) -> tuple[list[Entry], int]:
    """Return the entries in the problem's variables, and the iterations of the operator."""
    program, parts = driver.plan(program, parts, steps, budget)
    lists, iterations = [], 0
    for index, part in enumerate(parts):
        fresh = None
        if not budget.exhausted():
            with budget.breakable():
                system = square_free_system(part.program) if "presolve" in steps else part.program
                fresh = near_origin(system)
        if fresh is None:
            lists.append([Entry.unsearched(part.program)])
            continue
        exploration = Exploration(part.program, budget.options, budget)
        watch = observer and _watcher(problem, program, parts, index, budget, observer)
        # A checkpoint's system may have been made with other steps.
        start = driver.begin(index, fresh)
        leftovers = exploration.explore(
            start, steps, system is not part.program or start != fresh, driver.search, watch
        )
        entries = [Entry.unsearched(part.program)]
        with budget.breakable(CHECK_GRACE):
            entries = _listed(part.program, leftovers, Resolution(program, parts, index, budget.options.eps_x), budget)
        iterations += sum(method.iterations for method in exploration.methods)
        if not entries:
            return [], iterations
        lists.append(entries)
    return combined(program, parts, lists, MOST_ROOTS, budget), iterations


def _listed(
    program: Program, leftovers: Sequence[Leftover | Entry], resolution: Resolution, budget: Budget
) -> list[Entry]:
    entries = resolution.merged(Lister(resolution, budget).entries(leftovers))
    for index, entry in enumerate(entries):
        if entry.kind == "possible" and not budget.out_of_time():
            with budget.breakable(ROUND_GRACE):
                entries[index] = strengthened(program, entry, resolution)
    return resolution.merged(entries)


def _root(problem: Problem, original: Program, entry: Entry) -> Root:
    lower, upper = [low for low, _ in entry.box], [high for _, high in entry.box]
    extent = original.over(lower, upper)
    sides = zip(original.lower, original.upper, lower, upper, strict=True)
    on_boundary = any(low <= a or high >= b for a, b, low, high in sides if a < b) or not all(
        row.holds(*extent.of(row.terms)) for row in original.rows if not row.is_equality
    )
    # Just beyond an edge that reformulation made, a zero of the polynomials is no root of what was written.
    is_doubtful = not (entry.exists or problem.links) and any(isinstance(node, Call) for node in problem.written.nodes)
    kind = "possible" if entry.kind == "unique" and is_doubtful else entry.kind
    box = named_box(problem, entry.box, kind != "unique")
    exists = kind == "unique" or (entry.exists and kind != "undecided")
    return Root("region" if kind == "undecided" else kind, on_boundary, named_point(problem, entry.point), box, exists)


def _watcher(
    problem: Problem, program: Program, parts: Sequence[Part], index: int, budget: Budget, observer: Observer
) -> Watcher:
    def watch(method: Isolating, frontier: Frontier, examined: Boxes) -> None:
        observer(
            Progress(
                budget.seconds,
                -math.inf,
                math.inf,
                len(frontier),
                budget.boxes,
                sum(map(len, method.retired)),
                lambda: settled_share(method.model, frontier),
                lambda: named_batch(problem, program, parts, index, method.model, examined),
            )
        )

    return watch
