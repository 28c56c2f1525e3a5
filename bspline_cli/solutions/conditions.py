"""What minimizers and roots must each supply, for their boxes to be turned into a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import BoolArray, FloatArray
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.program import Program
from bspline_cli.search.loop import Method
from bspline_cli.solutions.entries import Entry


class Refining(Method, Protocol):
    refining: bool  # while set, the method splits each box that it is given, and retires the children
    box_cost: int  # about how many boxes of a batch take as long as one of these
    is_dense: bool  # it can afford dense matrices, which curves and closer looks need


@dataclass(frozen=True)
class Proof:
    """A cluster holds no solution but that of the entry, or none at all."""

    entry: Entry | None


class Conditions(Protocol):
    """What makes a point of one model a solution. Corners are (variables, boxes), and points (count, variables)."""

    @property
    def method(self) -> Refining: ...

    @property
    def pieces(self) -> int:
        """The most boxes in which a curve is reported."""

    @property
    def level(self) -> Rational | None:
        """A value of the objective that no solution exceeds."""

    def kept(self, boxes: Boxes) -> Boxes:
        """Return the boxes that can still hold a solution, by all that is known now."""

    def at_point(self, program: Program, point: Sequence[Rational]) -> Entry | None:
        """Return the entry for a point that is alone in its box, unless it is no solution."""

    def prove(self, lower: FloatArray, upper: FloatArray) -> Sequence[Proof | None]:
        """Try to prove that each box, whose integer variables are fixed, holds at most one solution."""

    def locate(self, starts: FloatArray, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Return the points that local solves reach within their boxes, and which of them seem to be solutions."""

    def beside_curve(self, boxes: Boxes) -> list[Entry]:
        """Return isolated solutions that a curve's coarse boxes hide."""

    def clusters(self, clusters: Sequence[Boxes], is_last: bool) -> Sequence[Entry | None]:
        """Return an entry for each small cluster, or None where a closer look may say more.

        With `is_last` there will be no closer look, and None leaves the cluster undecided.
        """

    def closer(self, program: Program, is_small: bool) -> Sequence["Leftover | Entry"]:
        """Simplify the program, expand it about its box's centre, and search it. Every solution is in the result."""


Leftover: TypeAlias = tuple[Conditions, Boxes]
