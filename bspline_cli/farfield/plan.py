"""Choosing the finite box in which a problem with open sides is searched, and learning what lies outside it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bspline_cli.farfield.cores import Look, Looks, around, core_of, first_radius
from bspline_cli.farfield.cover import Cover, Coverer, Piece, is_searchable
from bspline_cli.farfield.escape.find import Escape, find_escape
from bspline_cli.farfield.extension import Extension, Tie, float_sides
from bspline_cli.farfield.outside import Outside
from bspline_cli.farfield.reaching import has_point, reached_near
from bspline_cli.options import Options
from bspline_cli.problem.exact import Rational, float_below, rational, simplest
from bspline_cli.problem.interrupts import LISTING_GRACE, NEVER
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE
from bspline_cli.ranges.cells.cell import Cell
from bspline_cli.ranges.cells.definitions import with_definitions
from bspline_cli.ranges.cells.rules import objective_floor
from bspline_cli.ranges.close import WIDE, boxed
from bspline_cli.ranges.intervals import INF, Box, Empty, End, finite, hull
from bspline_cli.ranges.links import through_links
from bspline_cli.ranges.propagation import floor_of
from bspline_cli.search.budget import Budget
from bspline_cli.solutions.report import float_box

FAR_SHARE = 0.6  # of the limits on time and boxes. The rest is kept for the finite box, so that something is listed
VIEW, FARTHEST_VIEW = 5.0, 1e100  # sizes between which the start of a path is pictured
MOST_TRIED = 5  # finite pieces in which an exact point is sought
ROUNDING_SHARE = ONE / 100  # of the tolerance, by which a value may be above a simple one through rounding alone
UNPROVED_MARGIN = 10  # tolerances above the value of a point that is not proved, which may owe some of it to its miss
# Below the best value, for a lower bound: this share of the tolerance, and then these shares of the value's size.
CLOSING_SHARE, WIDER_GAPS = ONE * 4 / 5, (ONE / 10**3, ONE, ONE * 10**6)


def plan_search(problem: Problem, box: Box, level: Rational | None, options: Options) -> tuple[Problem, Outside]:
    """Return the problem in a finite box, and what is known beyond that.

    `box` holds every solution, and `level`, if any, is a value of what is minimized that some point reaches.
    """
    with (budget := _far_budget(options)), np.errstate(all="ignore"), budget.breakable(NEVER):
        planner = _Planner(problem, box, level, budget)
        planner.run()
        planner.reach_limit()
        planner.pinch()
        budget.exhausted()  # a last short search may have been cut off, and that must be known
        return planner.result()
    raise MemoryError


def pinched(problem: Problem, options: Options) -> tuple[Problem, Outside] | None:
    """As `plan_search`, but only if the objective's plain floor is its minimum, and that gives a finite box."""
    with (budget := _far_budget(options)), np.errstate(all="ignore"), budget.breakable(NEVER):
        planner = _Planner(problem, {}, None, budget)
        return planner.result() if planner.pinch() else None
    return None


def _far_budget(options: Options) -> Budget:
    seconds = options.time_limit and options.time_limit * FAR_SHARE
    boxes = options.max_boxes and math.ceil(options.max_boxes * FAR_SHARE)
    return Budget(replace(options, time_limit=seconds, max_boxes=boxes))


class _Planner:
    def __init__(self, problem: Problem, box: Box, level: Rational | None, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._root = Cell.of(problem)
        with suppress(Empty):
            self._root = self._root.within(box)
        self._objective = self._root.objective  # in the defined variables too, whose sides may bound it better
        with budget.breakable():
            self._root = with_definitions(self._root)
        self._coverer = Coverer(budget, through_links)
        self._looks = Looks(problem, self._root, self._coverer, budget)
        self._level, self._is_reached = level, level is not None
        self._cover = Cover(left=[Piece(self._root)])
        self._lower = Cover()  # at the level `_floor`, if that is what proves it
        self._floor: End = -INF  # of the objective, in the cells that stay open
        self._is_attained = False  # some point is as good as that floor
        self._escape: Escape | None = None
        self._extra: list[Box] = []

    def run(self) -> None:
        if self._closes(branches=False):
            return
        self._raise_floor(self._cover.left + self._cover.closed)  # now, since time may run out
        if not self._root.objective:
            self._closes()
            if self._problem.sparse.objective is None or not self._cover.left:
                return
        elif self._floor == -INF and self._escapes():
            return
        for until_found in True, False:
            level = self._level
            self._looks.look(until_found)
            if self._looks.pole or (self._heed(self._looks.best) and self._closes(branches=False)):
                return
            drifts = (best := self._looks.best) is not None and best.is_at_edge(self._problem)
            if self._root.objective and (not until_found or (drifts and not self._is_bounded())) and self._escapes():
                return
            if self._root.objective and (until_found or self._level != level) and self._closes():
                return
        if not (self._rounds_level() and self._closes()):
            self._bound_below()

    def reach_limit(self) -> None:
        """The minimum may equal the limit at infinity. Only an exact point shows that, where a search's is rounded."""
        if self._escape and self._escape.limit is not None and self._limit(self._escape) == self._level:
            looks = (self._looks.within(piece.cell.box) for piece in self._cover.closed[:MOST_TRIED])
            if any(self._reaches(self._level, look) for look in looks):
                self._escape, self._is_reached = None, True

    def pinch(self) -> bool:
        """Try the floor as the level. A sum of squares may have its zero in a valley too long and narrow for floats."""
        sides = (piece.cell.box[k] for piece in self._cover.closed for k, _ in self._root.open_ends)
        is_hard = self._cover.left or any(high - low > WIDE for low, high in sides)
        if not (is_hard and self._root.objective) or self._looks.pole or self._escape:
            return False
        cell = None
        with self._budget.breakable():
            if finite(floor := self._floor_of(self._root)):
                cell = self._coverer.shrunk(self._root.below(floor), True)
        if not (
            cell
            and all(is_searchable(cell.box[k]) for k in range(cell.size))
            and has_point(self._looks, cell.box, floor)
        ):
            return False
        self._cover, self._lower, self._level, self._is_reached = Cover([Piece(cell)]), Cover(), floor, True
        return True

    def _closes(self, branches: bool = True) -> bool:
        """Cover the points that are as good as the level, and return whether none of them is left open."""
        level = self._level if self._root.objective else None
        self._cover = self._coverer.cover(self._root.below(level), branches)
        return not self._cover.left

    def _heed(self, look: Look | None) -> bool:
        """Lower the level to a look's value, and return whether that changed it."""
        if look is None:
            return False
        is_proved = look.result.feasibility == "proved"
        value = look.value if is_proved else look.value + UNPROVED_MARGIN * self._looks.tolerance(look.value)
        if is_lower := self._level is None or value < self._level:
            self._level, self._is_reached = value, is_proved
        return is_lower

    def _rounds_level(self) -> bool:
        """Lower the level to a simple number just below it, if a point reaches that. It may equal a limit."""
        if (level := self._level) is None:
            return False
        simple = simplest(level - ROUNDING_SHARE * self._looks.tolerance(level), level)
        if is_lower := simple < level and self._reaches(simple, self._looks.best):
            self._level, self._is_reached = simple, True
        return bool(is_lower)

    def _is_bounded(self) -> bool:
        """Raise the floor to one of all the cover's cells. It holds for later covers too, as the level only falls."""
        self._raise_floor(self._cover.left + self._cover.closed)
        return bool(self._floor > -INF)

    def _raise_floor(self, pieces: list[Piece]) -> None:
        with self._budget.breakable():
            self._floor = max(self._floor, min(self._floor_of(piece.cell) for piece in pieces))

    def _floor_of(self, cell: Cell) -> End:
        with suppress(Empty):
            return max(objective_floor(cell, through_links), floor_of(self._objective, cell.box))
        return INF

    def _escapes(self) -> bool:
        """Return whether the objective is proved to fall without bound. A finite limit at infinity lowers the level."""
        found = find_escape(self._problem, [look.point for look in self._looks.found], self._budget)
        if found and found.limit is None:
            self._escape = found
            return True
        if found and (self._level is None or self._limit(found) < self._level):
            self._escape, self._level, self._is_reached = found, self._limit(found), False
        return False

    def _limit(self, escape: Escape) -> Rational:
        return (-ONE if self._problem.sense == "max" else ONE) * escape.limit

    def _bound_below(self) -> None:
        """Find a floor for the open cells: by intervals, or else as a level at which no cell stays open."""
        self._raise_floor(self._cover.left)
        if (level := self._level) is None:
            return
        closing = level - CLOSING_SHARE * self._looks.tolerance(level)
        if self._floor > level:
            self._cover.left = []
        elif self._floor >= closing and self._reaches(self._floor, self._looks.best):
            self._is_attained = self._is_reached = True
            self._escape = None
        if self._floor >= closing:
            return
        for floor in closing, *(level - gap * max(abs(level), ONE) for gap in WIDER_GAPS):
            if floor <= self._floor:
                return
            if not (cover := self._coverer.cover(self._root.below(floor), gives_up=True)).left:
                self._lower, self._floor = cover, floor
                return

    def _reaches(self, value: Rational, look: Look | None) -> bool:
        box = reached_near(self._looks, look, value) if look else None
        self._extra += [box] if box else []
        return box is not None

    def result(self) -> tuple[Problem, Outside]:
        problem, escape, best = self._problem, self._escape, self._looks.best
        if self._looks.pole:
            closed, outside = self._boxed(self._looks.pole, [])
            return closed, replace(outside, left=(outside.extension.whole,))
        if escape and escape.limit is None:
            ray = escape.ray(problem)  # nothing is searched, so the box serves only to picture its start
            reach = rational(min(2.0 * max(VIEW, *map(abs, ray.point.values())), FARTHEST_VIEW))
            closed, outside = self._boxed(around(self._root, [*self._root.box], reach), [])
            return closed, replace(outside, escape=escape, ray=ray)
        pieces = self._cover.closed + self._lower.closed
        boxes = [piece.cell.box for piece in pieces] + self._extra
        cores, left = self._cores(boxes)
        closed, outside = self._boxed(hull(boxes + cores) if boxes or cores else None, pieces + self._cover.left)
        return closed, replace(
            outside,
            pieces=tuple(float_sides(problem, piece.cell.box) for piece in pieces),
            left=tuple(float_sides(problem, box) for box in left),
            floor=float_below(self._floor) if finite(self._floor) else self._floor,
            is_attained=self._is_attained,
            level=None if self._is_reached else self._level,
            ray=escape.ray(problem) if escape and self._limit(escape) == self._level else None,
            found=best.result if best else None,
        )

    def _boxed(self, box: Box | None, pieces: list[Piece]) -> tuple[Problem, Outside]:
        problem, budget, ties = self._problem, self._budget, []
        for piece in (piece for piece in pieces if piece.ends):
            ends = frozenset((problem.variables[k].name, is_upper) for k, is_upper in piece.ends)
            ties.append(Tie(float_sides(problem, piece.cell.box), ends, piece.is_discrete))
        closed = boxed(problem, box, {})
        extension = Extension(float_sides(problem, self._root.box), float_box(closed), tuple(ties))
        return closed, Outside(budget.boxes, budget.subdivisions, budget.stopped, extension)

    def _cores(self, known: list[Box]) -> tuple[list[Box], list[Box]]:
        """Return the near part of each cell that stays open or repeats its roots, and the far parts of the former."""
        root, cores, left = self._root, [], []
        is_system = self._problem.sparse.objective is None
        repeats = is_system and any(piece.is_discrete for piece in self._cover.closed)
        if not (self._cover.left or repeats):
            return [], []
        radius = first_radius(root)
        declared = [k for k in root.open_variables if not self._problem.variables[k].auxiliary]
        # A point that lies well inside a larger box is worth listing. One at its edge only shows a drift.
        best = self._looks.best
        inner = [best.box] if best and not best.is_at_edge(self._problem) else []
        sides = hull([around(root, declared, radius), *known, *inner])
        for piece in [*self._cover.left, *([Piece(root)] if repeats else [])]:
            core, beyond = core_of(piece.cell, sides, radius, self._shrunk)
            cores += [core] if core else []
            left += [own.box for cell in beyond if piece in self._cover.left and (own := self._shrunk(cell))]
        return cores, left

    def _shrunk(self, cell: Cell) -> Cell | None:
        with self._budget.breakable(LISTING_GRACE):
            return self._coverer.shrunk(cell)
        return cell
