"""Shortcuts for a long search. Each may end in a cover: a few small boxes that hold every root.

Until then the search goes on as the one record of what is left, so limits and checkpoints need know nothing of them. A
cover's roots are proved and listed as any others. A shortcut waits until the search has shown itself long.
"""

from collections.abc import Callable, Collection, Generator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.problem.program import Program, identity
from bspline_cli.problem.terms import degree, divisor_count
from bspline_cli.ranges.elimination import FULL_EFFORT, QUICK_EFFORT, basis_for
from bspline_cli.ranges.elimination.effort import Effort, Spent
from bspline_cli.roots.counted.bezout import bezout_number
from bspline_cli.roots.counted.discs import FIRST_PRECISION, with_constants, working_at
from bspline_cli.roots.counted.homotopy import Homotopy
from bspline_cli.roots.counted.methods import EFFORT, MOST_PATHS, MOST_UNKNOWNS
from bspline_cli.roots.counted.real import real_roots
from bspline_cli.roots.decomposed import decomposed
from bspline_cli.roots.method import Isolating
from bspline_cli.roots.symmetry import ordering, symmetries
from bspline_cli.search.budget import Budget
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import search
from bspline_cli.solutions.clusters import components, hulls, members
from bspline_cli.solutions.entries import Entry, float_corners
from bspline_cli.solutions.listing import SCATTER

FIRST_WAIT = 8000  # boxes. A search that ends sooner would not repay the set-up
LINKED_SHARE = 0.5  # of that with links, whose boxes cost more
BOXES_PER_PATH = 4  # that the search takes before the paths are followed, each of which costs as much as about 15
SAMPLED_PATHS, ARRIVING_SHARE = 16, 0.9  # if so many of a few paths end at a root, Bezout's number is likely to be met
BASIS_EFFORT, BASIS_GROWTH = 3000, 4  # for each box of the search, and its growth between two tries at a basis
MOST_DIVISORS = 3000  # of all the monomials, which is how many terms their real and imaginary parts have
LEAST_ORDER = 4  # of a group. The search that is already under way would outrun one of half the box
MOST_PACE = 16  # boxes of the fundamental domain for each of the search's own
DECOMPOSED_PACE = 1  # the same for a decomposed system, which may be far easier or no easier
TURN = 2500  # boxes of a side search at a time
LONGEST_RACE = 30_000  # boxes of the main search. No checkpoint keeps a side search, and no worker shares it
MOST_IMAGES = 2_000_000  # coordinates of a cover, before the images that coincide are joined

Cover: TypeAlias = tuple[FloatArray, FloatArray]  # corners, (variables, boxes)
Listed: TypeAlias = Callable[[Isolating], list[Entry]]
Shortcut: TypeAlias = Generator[float, None, Cover | None]  # it yields how long the search must be before it goes on
SideSearch: TypeAlias = Callable[[Program, float], Shortcut]


class Shortcuts:
    """`listed` turns the boxes that a method has retired into entries, in its own variables."""

    def __init__(self, method: Isolating, steps: Collection[str], budget: Budget, listed: Listed) -> None:
        self._method, self._budget, self._start = method, budget, budget.boxes
        self._cover: Boxes | None = None
        self._waiting: dict[Shortcut, float] = {}
        program = method.model.program
        if {"presolve", "lp"} <= {*steps} and not any(program.integer):
            side = partial(_side_search, steps, budget, listed)
            shortcuts = (
                [_by_decomposing(program, side)]
                if program.links
                else [_by_counting(program), _by_symmetry(program, side)]
            )
            self._waiting = dict.fromkeys(shortcuts, _first_wait(program))

    def after_round(self, frontier: Frontier) -> None:
        """Go on with the shortcuts that are due. Once there is a cover, it takes the place of all the boxes."""
        budget = self._budget
        for shortcut in [*self._waiting] if frontier else ():
            if self._cover is None and self._waiting[shortcut] <= budget.boxes - self._start and not budget.exhausted():
                del self._waiting[shortcut]  # one that is broken off cannot go on
                with budget.breakable():
                    try:
                        self._waiting[shortcut] = next(shortcut)
                    except StopIteration as end:
                        if end.value:
                            self._cover = _in_box(self._method.model, *end.value)
        if self._cover is not None:
            self._method.retired[:] = [self._cover]
            if frontier.waiting:
                frontier.settle(frontier.borrow(frontier.waiting), [])

    def apart(self, retired: Boxes) -> list[Boxes]:
        """Deal the boxes of a cover into sets without neighbours, which the listing would have to part again."""
        if not self._cover:
            return [retired]
        margin = SCATTER * self._method.model.resolution(self._cover.lower, self._budget.options.eps_x)
        rank = np.zeros(len(self._cover), dtype=np.intp)
        for which in members(components(self._cover.lower - margin, self._cover.upper + margin)):
            rank[which] = np.arange(len(which))
        return [self._cover[which] for which in members(rank)]


def _in_box(model: Model, lower: FloatArray, upper: FloatArray) -> Boxes:
    """Join the boxes that meet, and cut them down to the model's."""
    boxes = Boxes.new(*hulls(lower, upper, components(lower, upper)))
    boxes.shrink(model.lower[:, None], model.upper[:, None])
    return boxes.where(boxes.nonempty)


def _first_wait(program: Program) -> float:
    return FIRST_WAIT * (LINKED_SHARE if program.links else 1)


def _by_counting(program: Program) -> Shortcut:
    """Find all the complex roots of a square system. That succeeds if they are simple, and their number is known."""
    size, rows = program.size, [row.residual for row in program.rows if row.is_equality]
    if not len(rows) == size <= MOST_UNKNOWNS or not all(any(map(degree, row)) for row in rows):
        return None
    if sum(divisor_count(key) for row in rows for key in row) > MOST_DIVISORS:
        return None
    if (most := bezout_number(rows)) > MOST_PATHS:
        return None
    if (boxes := max(FIRST_WAIT, BOXES_PER_PATH * most)) > FIRST_WAIT:
        yield boxes
    with working_at(FIRST_PRECISION):
        homotopy = Homotopy([with_constants(row, size, ()) for row in rows], 0)
    effort = Effort(EFFORT)
    with suppress(Spent):
        if homotopy.share_arriving(SAMPLED_PATHS, effort) < ARRIVING_SHARE:
            while not (basis := basis_for(rows, BASIS_EFFORT * boxes)) or basis.most_roots is None:
                is_finished = basis and 2 * basis.effort_left > BASIS_EFFORT * boxes
                if is_finished or BASIS_EFFORT * boxes > FULL_EFFORT:
                    return None
                yield (boxes := BASIS_GROWTH * boxes)
            if len(basis.variables) < size:
                return None
            most = min(most, basis.most_roots)
        for ends in homotopy.ends(effort):
            if cover := real_roots(rows, ends, most):
                return cover
    return None


def _by_symmetry(program: Program, side: SideSearch) -> Shortcut:
    """Search a fundamental domain, and take all the images of its roots."""
    if program.size > MOST_UNKNOWNS or len(group := symmetries(program, Effort(QUICK_EFFORT))) < LEAST_ORDER:
        return None
    domain = replace(program, rows=(*program.rows, *ordering(group)), outputs=identity(program.size))
    found = yield from side(domain, min(len(group), MOST_PACE))
    if not found or len(group) * found[0].size > MOST_IMAGES:
        return None
    variables, signs = np.array(sorted(group)).T
    ends = [(signs[:, :, None] * own[variables]).reshape(program.size, -1) for own in found]
    lower, upper = np.split(np.unique(np.vstack([np.minimum(*ends), np.maximum(*ends)]), axis=1), 2)
    return lower, upper


def _by_decomposing(program: Program, side: SideSearch) -> Shortcut:
    if (larger := decomposed(program)) is None or not (found := (yield from side(larger, DECOMPOSED_PACE))):
        return None
    return found[0][: program.size], found[1][: program.size]


def _side_search(steps: Collection[str], budget: Budget, listed: Listed, program: Program, pace: float) -> Shortcut:
    """Cover another program's roots, with about `pace` boxes for each of the main search's."""
    method = Isolating(Model(program), budget.options, steps)
    frontier, done = Frontier(method.root()), 0
    while frontier:
        before = budget.boxes
        search(frontier, method, budget, lambda *_, stop=before + TURN: budget.boxes >= stop)
        if (done := done + budget.boxes - before) > pace * LONGEST_RACE:
            return None
        if frontier:
            yield _first_wait(program) + done + done / pace
    if not (entries := listed(method)):
        return np.zeros((program.size, 0)), np.zeros((program.size, 0))
    if any(entry.kind not in ("unique", "possible") for entry in entries):
        return None
    return float_corners([entry.box for entry in entries])
