"""Which side of a box to split, and where."""

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import NEGLIGIBLE, FloatArray, IntArray
from bspline_cli.bspline.model import Model
from bspline_cli.bspline.sparse import Matrix
from bspline_cli.optimize.batch import Enclosed, Findings

# Shares of the box's gap, added to the weights.
VIOLATION = 0.2  # for the terms of rows that the box's point breaks, which the Lagrangian misses if they have no price
WIDTH = 0.01  # for width alone, so that every side is split in the end
FRACTION = 0.2  # for an integer that the point leaves fractional, besides the fraction itself

LINEAR = 1e-3  # of WIDTH. The linear program deals with a linear variable exactly, so splitting it hardly ever helps
FULL_MISS = 3  # a miss of a third of a row's change earns all of VIOLATION; a slight one should not steer the split
INTEGRAL = 1e-6  # a smaller fraction is the linear program's rounding
LEAST_GAP = 1e-100  # so that a closed box, which refining still splits, keeps its weights


class Branching:
    """Starts from each variable's weight in the Lagrangian's nonlinear part, and adds what that cannot see."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._slots, self._owner, left, right = model.expansion.quadratic
        two = (left != right).nonzero()[0]
        variables = np.concatenate([left, right[two]])
        self._shares = Matrix(model.size, variables, np.concatenate([np.arange(len(left)), two]))
        self._matters = np.where(model.integer, 1.0, LINEAR)[:, None]
        self._matters[variables] = 1.0
        self._span: FloatArray | None = None

    def __call__(
        self, boxes: Boxes, found: Findings, misses: FloatArray, cutoff: float, source: Enclosed, which: IntArray
    ) -> None:
        """Set the weights and cuts of boxes that were enclosed as numbers `which` of `source`.

        `misses` is by how much each box's point breaks each row, (polynomials, boxes).
        """
        model = self._model
        change = (source.affine.reach + source.affine.bend + source.centred.remainder)[which].T + NEGLIGIBLE
        sizes = np.abs(source.centred.coefficients[self._slots].take(which, axis=1))
        widths = boxes.upper - boxes.lower
        if self._span is None:
            self._span = np.maximum(widths.max(axis=1, keepdims=True), NEGLIGIBLE)
        relative = widths / self._span
        left = np.fmin(0.5 * widths / source.centred.radius.take(which, axis=1), 1.0)
        gap = np.maximum(np.minimum(cutoff - boxes.bound, change[0] + found.bend), LEAST_GAP)
        share = np.minimum(misses / change, 1.0)
        violated = self._shares @ (sizes * (share / change).take(self._owner, axis=0))
        if (blame := source.centred.blame) is not None:
            violated += ((share / change).T[:, None, :] @ model.expansion.gradients(blame[:, which]))[:, 0].T
        violated *= left
        extra = (
            VIOLATION * violated / (violated.max(axis=0) + NEGLIGIBLE) * np.minimum(FULL_MISS * share.max(axis=0), 1.0)
        )
        extra += WIDTH * relative / (relative.max(axis=0) + NEGLIGIBLE) * self._matters
        if model.has_integers:
            point = found.point.T
            fraction = np.abs(point - np.rint(point)) * model.integer[:, None]
            fractional = fraction > INTEGRAL
            extra += np.where(fractional, FRACTION + fraction, 0.0) / np.sqrt(np.maximum(widths, 1.0))
            boxes.cut[:] = np.where(fractional, point, np.nan)
        boxes.weight[:] = boxes.weight * left + gap * extra
