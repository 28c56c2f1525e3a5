"""A batch of boxes with what the search knows of each, packed in one array so that selecting is one call."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from bspline_cli.bspline.interval import BoolArray, FloatArray, IntArray

SHRUNK = 0.8  # a side contracted to this share of its width has made progress; chasing less would only creep


class State(IntEnum):
    SPLIT = 0
    AGAIN = 1  # examine it once more before splitting
    STUCK = 2  # rounding, not width, is what keeps it undecided
    SPREAD = 3  # it lies on a curve or surface of solutions, as far as floats can tell
    NEXT = 4  # split it before any other. A frontier sets it back to SPLIT


class Boxes:
    """Every field is a view of `data`, with the box index last."""

    def __init__(self, data: FloatArray, variables: int) -> None:
        self.data = data
        self.variables = n = variables
        self.lower = data[:n]
        self.upper = data[n : 2 * n]
        self.weight = data[2 * n : 3 * n]  # the side of greatest weight is split first
        self.cut = data[3 * n : 4 * n]  # where to split each side; NaN leaves it to the method's rule
        self.bound = data[4 * n]  # least first: a proved lower bound, or a root search's priority
        self.state = data[4 * n + 1]
        self.flags = data[4 * n + 2 :]  # 1 where a constraint holds on the whole box

    @classmethod
    def new(cls, lower: FloatArray, upper: FloatArray, flags: int = 0) -> "Boxes":
        """Make unexamined boxes from corners of shape (variables, boxes)."""
        boxes = cls(np.zeros((4 * len(lower) + 2 + flags, lower.shape[1])), len(lower))
        boxes.lower[:], boxes.upper[:], boxes.cut[:] = lower, upper, np.nan
        boxes.bound[:], boxes.state[:] = -np.inf, State.AGAIN
        return boxes

    @classmethod
    def join(cls, parts: Sequence["Boxes"]) -> "Boxes":
        if len(parts) == 1:
            return parts[0]
        return cls(np.concatenate([part.data for part in parts], axis=1), parts[0].variables)

    def __len__(self) -> int:
        return int(self.data.shape[1])

    def __getitem__(self, which: IntArray) -> "Boxes":
        return Boxes(self.data.take(which, axis=1), self.variables)

    def where(self, mask: BoolArray) -> "Boxes":
        """Return the chosen boxes: this very batch if all are chosen, else a copy."""
        which = mask.nonzero()[0]
        return self if len(which) == len(self) else self[which]

    def none(self) -> "Boxes":
        return Boxes(self.data[:, :0].copy(), self.variables)

    def shrink(self, lower: FloatArray, upper: FloatArray) -> None:
        """Intersect in place. NaN leaves a side as it is."""
        np.fmax(self.lower, lower, out=self.lower)
        np.fmin(self.upper, upper, out=self.upper)

    def round_inward(self, integer: BoolArray) -> None:
        np.ceil(self.lower, out=self.lower, where=integer[:, None])
        np.floor(self.upper, out=self.upper, where=integer[:, None])

    @property
    def nonempty(self) -> BoolArray:
        return (self.lower <= self.upper).all(axis=0)

    @property
    def middle(self) -> FloatArray:
        return 0.5 * self.lower + 0.5 * self.upper

    def hull(self) -> tuple[FloatArray, FloatArray]:
        return self.lower.min(axis=1), self.upper.max(axis=1)
