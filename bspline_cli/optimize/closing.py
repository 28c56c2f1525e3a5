"""Closing the last boxes round the incumbent at once, by a second-order sufficient condition that holds on all of each.

About a box's own centre the bound's error is cubic in the width, so the box must first become small. About a minimizer
every error is a multiple of |t|^2, and the Lagrangian's curvature covers it on a box of any width for which it is less.
"""

from contextlib import suppress

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import TINY, BoolArray, FloatArray, gamma, round_up
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.batch import Enclosed, Findings
from bspline_cli.optimize.convex import SAFE_REACH, SAME_POINT, Convex, diagonal
from bspline_cli.optimize.primal import PrimalSearch
from bspline_cli.search.payoff import Payoff

MOST_BOXES = 16  # that are open. With more, the boxes are too wide for the test, or the search is far from its end
NEAR = 3.0  # widths from the incumbent, within which some box must lie
LEAST_GAIN = 0.05  # share of the boxes dropped
STIFFNESS = 10.0  # a row's penalty over the Lagrangian's curvature. More would magnify the row's own bend
SHIFT_SHARE = 0.5  # of the margin over the cutoff, that is spent on making a semidefinite matrix definite


class Closing:
    def __init__(self, model: Model, convex: Convex, primal: PrimalSearch) -> None:
        self._model, self._convex, self._primal = model, convex, primal
        self._gamma = gamma(len(model.expansion.monomials) + len(model.rows) + 2 * model.size + 16)
        self._payoff = Payoff(LEAST_GAIN, patience=3, longest_rest=8)

    def __call__(self, batch: Enclosed, found: Findings) -> tuple[Enclosed, Findings]:
        self.drop(batch.boxes, batch.cutoff)
        return batch, found

    def drop(self, boxes: Boxes, cutoff: float) -> None:
        """Drop the boxes that are proved to lie above the cutoff, which takes one below the incumbent's value."""
        point, multipliers = self._primal.point, self._primal.multipliers
        if point is None or multipliers is None or cutoff >= self._primal.level:
            return
        if not 0 < len(which := (boxes.bound <= cutoff).nonzero()[0]) <= MOST_BOXES:
            return
        left = boxes[which]
        reach = NEAR * (left.upper - left.lower) + SAME_POINT * np.abs(point[:, None])
        if np.count_nonzero((_radii(left, point) <= reach).all(axis=0)) and self._payoff.due():
            dropped = which[:0]
            with suppress(np.linalg.LinAlgError):
                dropped = which[self.excludes(left, point, multipliers, cutoff)]
            boxes.bound[dropped] = np.inf
            self._payoff.record(len(dropped) / len(which))

    def excludes(self, boxes: Boxes, point: FloatArray, known: FloatArray, cutoff: float) -> BoolArray:
        """Return the boxes that are proved to hold no feasible point at or below the cutoff.

        The expansion is about the point. The claim holds whatever that and its `known` multipliers are.
        A quadratic form below the objective is written as R R' + E, so that it is at least -|E|.
        """
        model, count = self._model, len(boxes)
        centre, radius = point[:, None], _radii(boxes, point)
        centred = model.expansion.on(np.fmin(centre - radius, boxes.lower), np.fmax(centre + radius, boxes.upper))
        affine = model.linearize(centred)
        batch = Enclosed(boxes, cutoff, centred, affine, np.empty(0), boxes.bound)
        multipliers = np.empty((count, len(known)))
        multipliers[:], multipliers[:, 0] = known, 1.0
        constant, slope, hessian = self._convex.quadratic(batch, multipliers, np.arange(count))
        sizes = np.abs(hessian).sum(axis=2)
        steep = np.abs(slope)

        # A variable that can go at most `back` downhill from the centre has g t >= |g| (t^2 - 2 back).
        back = np.where(slope.T > 0, centred.centre - boxes.lower, boxes.upper - centred.centre) / centred.radius
        back = np.maximum(back.T, 0.0) + TINY
        one_sided = back < 0.5
        loss = (steep * np.where(one_sided, 2 * back, 1.0)).sum(axis=1)
        constant = constant - loss * (1 + self._gamma) - gamma(0) * np.abs(constant)
        margin = constant - cutoff
        gap = round_up(sizes.sum(axis=1) * (1 + self._gamma) - margin + gamma(0) * np.abs(margin))
        curvature, cost, magnitude = self._penalties(batch, multipliers, gap, sizes.max(axis=1))
        hessian += curvature
        shift = np.maximum(SHIFT_SHARE * margin / model.size, 0.0) + TINY
        diagonal(hessian)[:] += steep * one_sided + shift[:, None]

        # One failure would lose the whole batch's factors. In place of a matrix that fails, any R gives a valid E.
        definite = np.linalg.eigvalsh(np.where(np.isfinite(hessian), hessian, 0.0))[:, 0] > 0
        if not np.count_nonzero(definite):
            return definite
        factor = np.linalg.cholesky(np.where(definite[:, None, None], hessian, np.eye(model.size)))
        misfit = np.abs(hessian - factor @ factor.transpose(0, 2, 1)).sum(axis=(1, 2))
        spans = np.abs(factor).sum(axis=1)
        magnitude += (sizes + steep + spans * spans).sum(axis=1)
        spent = (model.size * shift + cost + misfit) * (1 + self._gamma) + self._gamma * magnitude + TINY
        return spent < margin * (1 - gamma(0))

    def _penalties(
        self, batch: Enclosed, multipliers: FloatArray, gap: FloatArray, size: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return P, a cost, and the size of P's terms: the objective exceeds the Lagrangian by t' P t - cost or more.

        That is at feasible points where it exceeds it by at most `gap`. It does so by |y| |e| for each row's slack e,
        and where |e| <= S that is at least rho e^2 - max(rho S - |y|, 0) S. With e = l + q + d, of which l is linear,
        q of higher degree and d small, e^2 >= l^2 / 2 - 5/4 q^2 - 5 d^2.
        """
        model, expansion, centred, affine = self._model, self._model.expansion, batch.centred, batch.affine
        prices, high = np.abs(multipliers), multipliers > 0
        sides = np.where(high, model.row_upper, model.row_lower)
        slack = np.where(high, sides - affine.least, affine.greatest - sides)
        slack = np.fmin(np.fmin(slack, model.row_upper - model.row_lower), gap[:, None] / prices)
        slack = np.maximum(slack, 0.0) * (1 + gamma(2)) + TINY
        normals = expansion.gradients(centred.coefficients)
        rho = STIFFNESS * size[:, None] / (normals * normals).sum(axis=2)
        rho = np.where(model.is_equality, rho, np.minimum(rho, prices / slack))
        used = (rho > 1 / SAFE_REACH) & (rho < SAFE_REACH)
        used[:, 0] = False
        rho = np.where(used, rho, 0.0)
        offset = np.abs(centred.coefficients[: expansion.count].T - sides) + centred.error.T
        cost = 5 * rho * offset * offset + np.maximum(rho * slack * (1 + gamma(0)) - prices, 0.0) * slack

        # By Cauchy's inequality q^2 <= sum(|a|) sum(|a| |t^k|), and by that of the means |t^k| goes on the diagonal.
        terms = np.abs(centred.coefficients)
        terms[: expansion.linear_end] = 0.0
        terms *= (1.25 * rho.T * (expansion.by_polynomial @ terms)).take(expansion.slot_polynomial, axis=0)
        harm = (expansion.monomials.shares @ (expansion.by_monomial @ terms)).T
        curvature = (normals.transpose(0, 2, 1) * (0.5 * rho)[:, None, :]) @ normals
        diagonal(curvature)[:] -= harm
        magnitude = (rho * np.square(np.abs(normals).sum(axis=2))).sum(axis=1) + 2 * harm.sum(axis=1)
        return curvature, np.where(used, cost, 0.0).sum(axis=1), magnitude


def _radii(boxes: Boxes, point: FloatArray) -> FloatArray:
    """Return how far each side reaches from the point."""
    return np.maximum(boxes.upper - point[:, None], point[:, None] - boxes.lower)
