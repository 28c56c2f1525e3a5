"""Running a contractor for as long as it pays."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from bspline_cli.bspline.boxes import SHRUNK, Boxes
from bspline_cli.search.payoff import Payoff

FIRST_PASSES, PASSES = 8, 3  # the first box is worth more work than any other
LEAST_GAIN = 0.1  # share of the boxes dropped; below it the step costs more than it saves
SHRINKING_GAIN = 0.3  # what a box that only shrank counts for
# Boxes times variables, before the brackets are tried. Most searches end sooner, and would not repay their set-up.
BRACKETS_WAIT = 10_000

Contractor = Callable[[Boxes, float, int], Boxes]  # from boxes, a cutoff and the most passes, to those that are left


class Paced:
    """The contractor is made when it is first run, which is after `wait` boxes."""

    def __init__(self, make: Callable[[], Contractor], wait: int = 0) -> None:
        self._make, self._wait = make, wait
        self._payoff = Payoff(LEAST_GAIN)
        self._passes = FIRST_PASSES

    @cached_property
    def _contractor(self) -> Contractor:
        return self._make()

    def __call__(self, boxes: Boxes, cutoff: float = np.inf) -> Boxes:
        self._wait -= len(boxes)
        if self._wait > 0 or not self._payoff.due():
            return boxes
        widths = boxes.upper - boxes.lower
        left = self._contractor(boxes, cutoff, self._passes)
        shrunk = np.count_nonzero((boxes.upper - boxes.lower < SHRUNK * widths).any(axis=0)) / len(boxes)
        self._payoff.record(1 - len(left) / len(boxes) + SHRINKING_GAIN * float(shrunk))
        self._passes = PASSES
        return left
