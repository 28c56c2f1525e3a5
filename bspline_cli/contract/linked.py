"""Hull consistency on a graph: forward and backward interval propagation through sums, products and calls.

Unlike `propagate.py` it takes links, brackets and infinite ranges, and it keeps exact zeros, which cost it some speed.
"""

import math
from collections.abc import Sequence

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK, Boxes
from bspline_cli.bspline.constants import Constants
from bspline_cli.bspline.elementary.arithmetic import Interval
from bspline_cli.bspline.elementary.powers import quotient
from bspline_cli.bspline.graph import LEAST_TERM, OPEN, Calls, Graph, Products, Stage, Sums, Totals, interval
from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray, gamma
from bspline_cli.bspline.sparse import Groups
from bspline_cli.contract.propagate import FEW_SHRINKING
from bspline_cli.contract.removable import Removable
from bspline_cli.problem.bracketing import Bracketing
from bspline_cli.problem.exact import Rational, float_above, float_below, nearest_float
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import ONE


class LinkedPropagator:
    """Row 0 is the objective, which is held to the cutoff. It keeps the feasible points of the program's box.

    A row is there as it was written, and also multiplied out if `expanded`, or else regrouped.
    """

    def __init__(self, program: Program, rows: Sequence[Row], expanded: bool = True) -> None:
        n, removable = program.size, Removable(program)
        self._integer = np.array(program.integer) if any(program.integer) else None
        # Each row is about so many times its node.
        self.scales = np.array([1.0, *(nearest_float(_scale(row)) for row in rows[1:])])
        rows = [rows[0], *map(_unscaled, [*rows[1:], *_argument_rows(rows[1:], program)])]
        rows += [own for row in rows if row.is_equality for own in removable.divided(row)]
        arguments = [terms for link in program.links for terms in link.arguments if len(terms) > 1]
        bounded = [[*removable.forms(terms)] for terms in (*arguments, *(row.terms for row in rows))]
        bracketing, constants = Bracketing(program.brackets, n + len(removable.links)), Constants(program.links, n)
        relations = bracketing.relations(arguments)
        bounded = [*bounded[len(arguments) :], *([] for _ in relations), *bounded[: len(arguments)]]
        rows += relations
        plain = [row.terms for row in rows] + arguments
        forms = [
            [own for own in (bracketing(terms), terms if expanded else bracketing.regrouped(terms), *more) if own]
            or [{}]
            for terms, more in zip(plain, bounded, strict=True)
        ]
        self._is_idle = not (expanded or any(own[0] for own in forms))
        others = [(at, terms) for at, own in enumerate(forms) for terms in own[1:]]
        guards = [symbol for symbol in range(n, n + len(program.links)) if symbol not in constants.symbols]
        polynomials = [*map(constants.folded, [*(own[0] for own in forms), *(terms for _, terms in others)])]
        links = [*constants.links, *removable.links[len(program.links) :]]
        self.graph = graph = Graph(polynomials, n, links, guards, [*map(constants.folded, bracketing.brackets)])
        self.nodes = graph.outputs[: len(rows)]  # of each row, as it was written
        self._twins = np.array([graph.outputs[[at for at, _ in others]], graph.outputs[len(plain) :]])
        self.objective, self._has_objective = int(graph.outputs[0]), bool(forms[0][0])
        self._sides = np.full((2, graph.size, 1), np.inf)
        for node, row, own in zip(self.nodes.tolist(), rows, forms, strict=False):
            if expanded or own[0]:
                low = -math.inf if row.lower is None else float_below(row.lower)
                high = math.inf if row.upper is None else float_above(row.upper)
                self._sides[:, node, 0] = np.minimum(self._sides[:, node, 0], [-low, high])
        self._gatherers = [_Gatherer(stage, graph.size) for stage in graph.stages]

    def __call__(self, boxes: Boxes, cutoff: float, passes: int) -> Boxes:
        """Contract in place, again while that pays and at most `passes` times; return the boxes that are not empty.

        Their bounds rise to the objective's least value.
        """
        if self._is_idle:
            return boxes
        ranges, alive = self.ranges(boxes.lower, boxes.upper, cutoff, passes)
        boxes.shrink(-ranges[0, : boxes.variables], ranges[1, : boxes.variables])
        if self._has_objective:
            np.fmax(boxes.bound, -ranges[0, self.objective], out=boxes.bound)
        return boxes.where(alive)

    def ranges(self, lower: FloatArray, upper: FloatArray, cutoff: float, passes: int) -> tuple[FloatArray, BoolArray]:
        """Enclose each node over the boxes' feasible points, and say which boxes may have one."""
        n, count = lower.shape
        ranges = np.minimum(self.graph.unknown(lower, upper), self._sides)
        if self._has_objective:  # else its node is only a 0 that keeps its place
            np.minimum(ranges[1, self.objective], cutoff, out=ranges[1, self.objective])
        alive, active, current = np.ones(count, dtype=bool), np.arange(count), ranges
        for left in range(passes - 1, -1, -1):
            before = current[:, :n].sum(axis=0)
            self._sweep(current)
            alive[active] = kept = ~((-current[0] > current[1]) | (current == -np.inf).any(axis=0)).any(axis=0)
            if current is not ranges:
                ranges[:, :, active] = current
            after = current[:, :n].sum(axis=0)
            again = ((after < SHRUNK * before).any(axis=0) & kept).nonzero()[0]
            if not left or len(again) <= FEW_SHRINKING * count:
                break
            active, current = active[again], current.take(again, axis=2)
        return ranges, alive

    def _sweep(self, ranges: FloatArray) -> None:
        found = [stage.forward(ranges) for stage in self.graph.stages]
        if self._twins.size:
            ranges[:, self._twins] = ranges[:, self._twins].min(axis=1, keepdims=True)
        for stage, own, gatherer in zip(self.graph.stages[::-1], found[::-1], self._gatherers[::-1], strict=True):
            if isinstance(stage, Sums) and isinstance(own, Totals):
                gatherer(ranges, _terms(stage, own, ranges))
            elif isinstance(stage, Products):
                value, factors = interval(ranges, stage.nodes), interval(ranges, stage.operands)
                gatherer(ranges, _upper_bounds([quotient(value, factors[::-1], factors)]))
            elif isinstance(stage, Calls) and isinstance(own, Interval):
                gatherer(ranges, narrowed_arguments(stage, own, ranges))
        if self._integer is not None:
            sides = ranges[:, : len(self._integer)]
            np.floor(sides, out=sides, where=self._integer[:, None])


class _Gatherer:
    """Narrows a stage's operands by upper bounds, of which one node may get several."""

    def __init__(self, stage: Stage, size: int) -> None:
        places: IntArray = (
            stage.places if isinstance(stage, Sums) else np.array([stage.operands, stage.operands + size])
        )
        self._targets, groups = np.unique(places.ravel(), return_inverse=True)
        self._groups = Groups(groups, np.arange(places.size)) if len(self._targets) < places.size else None
        if self._groups is None:
            self._targets = places.ravel()

    def __call__(self, ranges: FloatArray, bounds: FloatArray | None) -> None:
        if bounds is None:
            return
        flat, bounds = ranges.reshape(-1, ranges.shape[2]), bounds.reshape(-1, ranges.shape[2])
        least = bounds if self._groups is None else self._groups.least(bounds, len(self._targets))
        flat[self._targets] = np.fmin(flat[self._targets], least)


def _upper_bounds(found: Sequence[Interval]) -> FloatArray:
    return np.array([[-own.low for own in found], [own.high for own in found]])


def narrowed_arguments(stage: Calls, whole: Interval, ranges: FloatArray) -> FloatArray | None:
    """Narrow just those whose value is known better than their `whole` range, or which may be undefined."""
    value, arguments = interval(ranges, stage.nodes), stage.arguments(ranges)
    wanted = (value.low > whole.low) | (value.high < whole.high) | ~stage.function.is_regular(*arguments)
    rows, boxes = (wanted | (stage.function.never_zero and value.size == 0)).nonzero()
    if not len(rows):
        return None
    chosen = rows[:, None], boxes[:, None]
    found = stage.function.taken(rows).narrow(value[chosen], *(own[chosen] for own in arguments))
    bounds = np.full((2, len(arguments), *wanted.shape), np.inf)
    bounds[:, :, rows, boxes] = _upper_bounds(found)[..., 0]
    return bounds


def _terms(stage: Sums, totals: Totals, ranges: FloatArray) -> FloatArray:
    """A term is at most the sum's upper end less the other terms' lower ends, if none of those is open."""
    sides = np.maximum(ranges[:, stage.nodes], -OPEN)
    room = sides + totals.total[::-1] + (2 * totals.error[::-1] + gamma(4) * np.abs(sides) + LEAST_TERM)
    bounds = (room.take(stage.owner, axis=1) - totals.terms[::-1]) / stage.sizes
    is_open = (totals.open_terms[::-1].take(stage.owner, axis=1) > totals.is_open[::-1]) | stage.unsafe
    return np.where(is_open, np.inf, np.maximum(bounds, -OPEN) + LEAST_TERM)


def _scale(row: Row) -> Rational:
    """A lone term takes the sides itself, so that a side of 0 stays exact."""
    return next(iter(row.terms.values())) if len(row.terms) == 1 else ONE


def _unscaled(row: Row) -> Row:
    return row if (scale := _scale(row)) == 1 else row.scaled(1 / scale)


def _argument_rows(rows: Sequence[Row], program: Program) -> list[Row]:
    """Return the exact ranges of the links' arguments, in the box and by the rows that are multiples of them.

    In floats, 0.3 - x at x = 0.3 would seem to lie on both sides of a pole.
    """
    links, extent, found = program.links, program.over(program.lower, program.upper), []
    alike: dict[frozenset[int], list[Row]] = {}
    for row in rows:
        alike.setdefault(frozenset(row.terms), []).append(row)
    for terms in (argument for link in links for argument in link.arguments if len(argument) > 1):
        found.append(Row(terms, *(None if isinstance(end, float) else end for end in extent.of(terms))))
        shift, keys = terms.get(0, 0), frozenset(terms.keys() - {0})
        for row in alike.get(keys, ()):
            if len(ratios := {terms[key] / row.terms[key] for key in keys}) == 1:
                twin = row.scaled(ratios.pop())
                found.append(Row(terms, *(None if end is None else end + shift for end in (twin.lower, twin.upper))))
    return found
