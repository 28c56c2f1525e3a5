"""An item of a list of solutions, in exact numbers, and when two solutions count as one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.elementary.calculus import Calculus
from bspline_cli.bspline.interval import UNIT, FloatArray
from bspline_cli.bspline.model import FINEST_SHARE, Model, exact, separation
from bspline_cli.problem.exact import Rational, float_above, float_below, nearest_float
from bspline_cli.problem.independent import Part, whole_box
from bspline_cli.problem.links import Extent, within_far
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import Terms
from bspline_cli.solutions.clusters import components, hulls, members, partition

CLUSTER_WIDTH = 4.0  # separations. A solution on a cut has a box on each side, and the boxes are widened a little

ExactBox: TypeAlias = Sequence[tuple[Rational, Rational]]
Kind: TypeAlias = Literal["unique", "possible", "region", "undecided"]
KINDS: tuple[Kind, ...] = ("unique", "possible", "region", "undecided")  # from the strongest claim to the weakest


@dataclass(frozen=True, eq=False)
class Alone:
    """It is proved that the outer box holds no solution but one, which lies in the inner box.

    The corners are in the variables of one model, for which `frame` stands.
    """

    frame: object
    inner: tuple[FloatArray, FloatArray]
    outer: tuple[FloatArray, FloatArray]

    def includes(self, other: "Alone | None") -> bool:
        """Return whether the other's solution is proved to be this one. Corners are compared, so nothing rounds."""
        if other is None or other.frame is not self.frame:
            return False
        return bool((self.outer[0] <= other.inner[0]).all() and (other.inner[1] <= self.outer[1]).all())


@dataclass(frozen=True)
class Entry:
    """A box and a point of it, in a program's outputs. No solution in the box has a value below `bound`."""

    kind: Kind
    box: ExactBox
    point: Sequence[Rational]
    exists: bool = False  # the box is proved to hold a feasible point
    bound: Rational | None = None
    alone: Alone | None = field(default=None, compare=False)

    @classmethod
    def of(cls, kind: Kind, model: Model, boxes: Boxes, point: Sequence[Rational] | None = None) -> "Entry":
        """Return the entry for the boxes' hull. The point is in the model's variables, and by default the centre."""
        lower, upper = boxes.hull()
        if point is None:
            centre = 0.5 * lower + 0.5 * upper
            point = model.clipped(exact(np.where(model.integer, np.rint(centre), centre)))
        least = float(boxes.bound.min())
        bound = model.value(least) if np.isfinite(least) else None
        return cls(kind, model.output_box(lower, upper), model.program.output_point(point), bound=bound)

    @classmethod
    def unsearched(cls, program: Program) -> "Entry":
        return cls("undecided", program.output_box(program.lower, program.upper), program.output_point(program.lower))

    def above(self, bound: Rational | None) -> "Entry":
        """Return the entry with a second lower bound taken into account."""
        return self if bound is None or (self.bound is not None and self.bound >= bound) else replace(self, bound=bound)


def undecided(model: Model, boxes: Boxes, most: int) -> list[Entry]:
    """Cover unfinished work with a few larger boxes."""
    return [Entry.of("undecided", model, boxes[which]) for which in members(partition(boxes.lower, boxes.upper, most))]


def exact_hull(boxes: Sequence[ExactBox]) -> ExactBox:
    return [(min(low for low, _ in sides), max(high for _, high in sides)) for sides in zip(*boxes, strict=True)]


def meets(first: ExactBox, second: ExactBox) -> bool:
    return all(a <= d and c <= b for (a, b), (c, d) in zip(first, second, strict=True))


def float_corners(boxes: Sequence[ExactBox]) -> tuple[FloatArray, FloatArray]:
    """Round the boxes outward, to corners (variables, boxes)."""
    return (
        np.array([[float_below(low) for low, _ in box] for box in boxes]).T,
        np.array([[float_above(high) for _, high in box] for box in boxes]).T,
    )


class Resolution:
    """What `eps_x` means for one part of a program, whose boxes are given in the part's own variables."""

    def __init__(self, program: Program, parts: Sequence[Part], index: int, eps_x: float) -> None:
        self._program, self._part, self._is_alone, self._eps_x = program, parts[index], len(parts) == 1, eps_x
        self._spans = np.array([[nearest_float(high - low)] for low, high in whole_box(parts[index])])
        self._real = ~np.array(parts[index].program.integer)[:, None]

    @cached_property
    def _moving(self) -> Program:
        """The whole program, with just the outputs that depend on this part."""
        program = self._program
        indices = sorted({index for variable in self._part.variables for index in program.outputs_with[variable]})
        return replace(program, outputs=tuple(program.outputs[index] for index in indices))

    @cached_property
    def _mixed(self) -> list[Terms]:
        """Of each of those outputs, the terms that depend on another part too."""
        own, uses = set(self._part.variables), self._program.variables_in
        return [
            {key: value for key, value in output.items() if 0 < len(own & (used := {*uses([key])})) < len(used)}
            for output in (() if self._is_alone else self._moving.outputs)
        ]

    @cached_property
    def _calculus(self) -> Calculus:
        return Calculus(self._program.links, self._program.size)

    def is_small(self, box: ExactBox) -> bool:
        """Return whether all solutions in the box count as one, also in the variables that presolve took out."""
        lower, upper = float_corners([box])
        if not (upper - lower <= CLUSTER_WIDTH * self._apart(lower)).all():
            return False
        program = self._program
        lower, upper = float_corners([self._moving.output_box(*self._whole(box, program.centre, program.centre))])
        # A product of this part's variables and another's changes most where the other's are far from their centre.
        for index, terms in enumerate(self._mixed):
            for variable, (low, high) in zip(self._part.variables, box, strict=True) if terms else ():
                slope = self._calculus.derivative(terms, variable)
                extent = Extent(self._calculus.links, *self._whole(box, program.lower, program.upper))
                upper[index] += float_above(max(map(abs, within_far(extent.of(slope)))) * (high - low))
        return bool((upper - lower <= CLUSTER_WIDTH * (separation(lower, self._eps_x) + _spacing(lower))).all())

    def _whole(
        self, box: ExactBox, lower: Sequence[Rational], upper: Sequence[Rational]
    ) -> tuple[list[Rational], list[Rational]]:
        """Return two corners in the whole program, with this part's sides taken from the box."""
        lower, upper = list(lower), list(upper)
        for variable, side in zip(self._part.variables, box, strict=True):
            lower[variable], upper[variable] = side
        return lower, upper

    def merged(self, entries: Sequence[Entry]) -> list[Entry]:
        """Join entries whose float boxes meet, and clusters that count as one, so that no solution is listed twice."""
        points = [entry for entry in entries if entry.kind in ("unique", "possible") and self._real.any()]
        if len(points) < 2:
            return list(entries)
        lower, upper = float_corners([entry.box for entry in points])
        for variable in np.flatnonzero(~self._real).tolist():  # by rank, as floats cannot tell large integers apart
            sides = [entry.box[variable] for entry in points]
            rank = {end: place for place, end in enumerate(sorted({end for side in sides for end in side}))}
            lower[variable], upper[variable] = ([rank[end] for end in ends] for ends in zip(*sides, strict=True))
        margin = 0.5 * self._apart(lower) * [entry.kind == "possible" for entry in points]
        possible = np.array([entry.kind == "possible" for entry in points]).nonzero()[0]
        label = components((lower - margin)[:, possible], (upper + margin)[:, possible], ~self._real[:, 0])
        lower[:, possible], upper[:, possible] = (
            ends[:, label] for ends in hulls(lower[:, possible], upper[:, possible], label)
        )
        groups = members(components(lower, upper, ~self._real[:, 0]))
        merged = [entry for which in groups for entry in self._joined([points[index] for index in which])]
        return merged + [entry for entry in entries if entry.kind in ("region", "undecided")]

    def _joined(self, group: list[Entry]) -> list[Entry]:
        """Neighbours in this part's variables stay apart if they are far from each other in an output."""
        group = _each_once(group)
        pairs = ((first.box, second.box) for first, second in combinations(group, 2))
        if not any(meets(*pair) or self.is_small(exact_hull(pair)) for pair in pairs):
            return group
        box, bounds = exact_hull([entry.box for entry in group]), [entry.bound for entry in group]
        best = min(group, key=lambda entry: (not entry.exists, entry.bound or 0))
        bound = None if None in bounds else min(bound for bound in bounds if bound is not None)
        return [Entry("possible" if self.is_small(box) else "undecided", box, best.point, best.exists, bound)]

    def _apart(self, corners: FloatArray) -> FloatArray:
        finest = np.minimum(separation(corners, self._eps_x), FINEST_SHARE * self._spans)
        return (finest + _spacing(corners)) * self._real


def _each_once(group: list[Entry]) -> list[Entry]:
    """Two clusters may each prove the same solution, which is then still unique."""
    kept: list[Entry] = []
    for entry in group:
        if not any(k.alone and k.exists >= entry.exists and k.alone.includes(entry.alone) for k in kept):
            kept.append(entry)
    return kept


def _spacing(corners: FloatArray) -> FloatArray:
    """The floats of an answer cannot show solutions apart that are nearer than this."""
    return 2 * UNIT * np.abs(corners)
