"""The convexity step: bound the Lagrangian by a convex quadratic, and contract to that quadratic's level set.

Near a regular minimizer its error is cubic in the width, so no cloud of boxes forms there; for a convex quadratic
program it is exact.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bspline_cli.bspline.interval import HUGE, NEGLIGIBLE, SAFE_DIVISOR, TINY, FloatArray, IntArray, gamma, round_up
from bspline_cli.bspline.model import Model
from bspline_cli.contract.linear import below_parabola
from bspline_cli.optimize.batch import Enclosed, Findings, compacted
from bspline_cli.optimize.lagrangian import Lagrangians
from bspline_cli.optimize.primal import PrimalSearch
from bspline_cli.optimize.relax import near_sides
from bspline_cli.search.payoff import Payoff
from bspline_cli.search.split import midpoint

NARROW = 0.3  # a row whose linear part is confined to this share of its reach is penalized for leaving that range
STIFFEST = 1e3  # a penalty's curvature over the Lagrangian's; more would swamp it in rounding
PENALTY_SHARE = 0.3  # of what convexifying would take from the bound; a dearer penalty gains nothing
PENALTY_GAP = 0.01  # of the tolerance, which a penalty may cost besides without holding the gap open
SAFE_REACH = 1e100  # beyond this, or its reciprocal, the penalty's squares overflow or underflow

LEAST_GAIN, SOLVING_GAIN = 0.15, 0.3  # mean squared share of the gap closed, that pays for the step and its solves
NEAR_RADII, SAME_POINT = 4, 1e-9  # farther from a box, in radii and |x|, the incumbent's multipliers do not fit it
FLAT = 1e-7  # scaled curvature that is negative by less is rounding, and the box counts as convex
SOLVE_STEPS, SOLVED_SHARE = 30, 0.9  # so that a few slow boxes do not hold up the batch
SOLVE_ACCURACY, FEW_BOXES = 1e-4, 4  # of the gap, for more than so few boxes; finer digits would close none of them
FLAT_ROW = 30  # its slope over its bend; a row with more is as good as linear, and the linear program has dealt with it
ACTIVE_SET_STEPS = 6  # the method may cycle

DEFINITE, DEFINITE_FLOOR = 2e-14, 1e-3  # a shift with less margin over the eigenvalue's rounding fails in Cholesky
LEAST_SHARE = 1e-12  # of the largest, so that a variable without curvature can be scaled


class Convex:
    def __init__(self, model: Model, lagrangians: Lagrangians, primal: PrimalSearch) -> None:
        self._model, self._lagrangians, self._primal = model, lagrangians, primal
        self._monomials = monomials = model.expansion.monomials
        self._even = (monomials.lines[0] > 0)[:, None]
        self._payoff = Payoff(LEAST_GAIN, patience=1, longest_rest=16)
        self._excluding = Payoff(LEAST_GAIN)
        self._gamma = gamma(len(monomials) + len(model.rows) + 2 * model.size + 8)
        self._solving = Payoff(SOLVING_GAIN, patience=1, longest_rest=64, first_rest=2)

    def __call__(self, batch: Enclosed, found: Findings) -> tuple[Enclosed, Findings]:
        if not batch.has_cutoff or not self._payoff.due():
            return batch, found
        batch, found = compacted(batch, found)
        multipliers = found.multipliers.copy()
        multipliers[multipliers[:, 0] == 0] = 0.0
        point, known = self._primal.point, self._primal.multipliers
        if point is not None and known is not None:
            # The local solve's multipliers are exact at its point, where a linear program's are off by the box's width.
            reach = NEAR_RADII * batch.centred.radius + SAME_POINT * np.abs(point[:, None])
            near = np.abs(batch.centred.centre - point[:, None]) <= reach
            multipliers[near.all(axis=0)] = known
        multipliers[:, 0] = 1.0
        which, start = batch.alive.nonzero()[0], None
        constant, slope, hessian = self.quadratic(batch, multipliers, which)
        try:
            if self._solving.due() and len(convex := (_least_curvature(hessian, slope)[0][:, 0] > -FLAT).nonzero()[0]):
                start = np.zeros_like(slope)
                start[convex], multipliers[which[convex]] = self._solve_boxes(batch, which[convex])
                constant, slope, hessian = self.quadratic(batch, multipliers, which)
            self._penalize(batch, which, multipliers[which], constant, slope, hessian)
            bound, point, low, high = self._bound(constant, slope, hessian, batch.cutoff, start)
        except np.linalg.LinAlgError:
            self._payoff.record(0.0)
            return batch, found
        before = batch.boxes.bound[which]
        better = bound > before
        centre, radius = batch.centred.centre[:, which[better]], batch.centred.radius[:, which[better]]
        points = found.point.copy()
        points[which[better]] = (centre + radius * point[better].T).T
        batch.raise_bounds(bound, which)
        batch.shrink(low.T, high.T, which)
        gained = np.where(batch.alive[which], np.fmax((bound - before) / (batch.cutoff - before), 0.0) ** 2, 1.0)
        self._payoff.record(gained.mean())
        if self._solving.ran:
            self._solving.record(gained[convex].mean() * min(1.0, 2 * len(convex) / len(which)) if len(convex) else 0.0)
        return batch, replace(found, point=points)

    def exclude(self, batch: Enclosed, found: Findings) -> tuple[Enclosed, Findings]:
        """Treat the rows that bend more than they slope, summed, as an objective that must come down to 0.

        A root of a sum of squares has no multiplier, so the Lagrangian leaves a cloud of boxes round it.
        """
        slots, owner, left, right = self._model.expansion.quadratic
        affine, squares = batch.affine, batch.centred.coefficients[slots] * (left == right)[:, None]
        curvature = (owner == np.arange(affine.bend.shape[1])[:, None]) @ squares
        is_flat = batch.undecided & (affine.reach < FLAT_ROW * affine.bend)
        multipliers = np.where(is_flat, np.sign(curvature.T) / affine.bend, 0.0)
        which = (batch.alive & multipliers.any(axis=1)).nonzero()[0]
        if len(which) and self._excluding.due():
            with suppress(np.linalg.LinAlgError):
                bound, _, low, high = self._bound(*self.quadratic(batch, multipliers, which), 0.0, None)
                batch.raise_bounds(np.where(bound > 0, np.inf, -np.inf), which)
                batch.shrink(low.T, high.T, which)
            self._excluding.record(1 - batch.alive[which].mean())
        return batch, found

    def _solve_boxes(self, batch: Enclosed, which: IntArray) -> tuple[FloatArray, FloatArray]:
        """Where the Lagrangian is convex, a local solve on the box gives the best multipliers. Returns t and those."""
        lower, upper = batch.boxes.lower.T[which], batch.boxes.upper.T[which]
        # A box far below the cutoff stays open whatever the last digits of its bound.
        accuracy = max(
            self._primal.tolerance,
            SOLVE_ACCURACY * float((batch.cutoff - batch.boxes.bound[which]).min()) * (len(which) > FEW_BOXES),
        )
        x, multipliers = self._primal.solver.interior(
            midpoint(lower, upper), lower, upper, SOLVE_STEPS, accuracy, SOLVED_SHARE
        )
        multipliers[:, 0] = 1.0
        t = (x - batch.centred.centre.T[which]) / (batch.centred.radius.T[which] + NEGLIGIBLE)
        return np.fmax(np.fmin(t, 1.0), -1.0), multipliers

    def quadratic(
        self, batch: Enclosed, multipliers: FloatArray, which: IntArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return c, g and H with c + g . t + t' H t at or below the Lagrangian on [-1, 1]^n.

        By the inequality of the means, |t^k| <= sum(k[i] / |k| t[i]^2) there, so higher terms go on the diagonal.
        """
        lagrangian = self._lagrangians.combine(batch, multipliers)
        monomials, coefficients, n = self._monomials, lagrangian.coefficients.take(which, axis=1), self._model.size
        left, right = monomials.pairs
        hessian = np.zeros((coefficients.shape[1], n, n))
        hessian[:, left, right] = 0.5 * coefficients[n + 1 : monomials.quadratic_end].T
        hessian += hessian.transpose(0, 2, 1).copy()
        if monomials.degree > 2:
            harm = np.where(self._even, np.maximum(-coefficients, 0.0), np.abs(coefficients))
            harm[: monomials.quadratic_end] = 0.0
            diagonal(hessian)[:] -= (monomials.shares @ harm).T
        error = (
            lagrangian.error[which]
            + self._gamma * np.abs(coefficients[1:]).sum(axis=0)
            + gamma(2) * np.abs(coefficients[0])
        )
        return coefficients[0] - error, coefficients[1 : n + 1].T.copy(), hessian

    def _penalize(
        self,
        batch: Enclosed,
        which: IntArray,
        multipliers: FloatArray,
        constant: FloatArray,
        slope: FloatArray,
        hessian: FloatArray,
    ) -> None:
        """Add rho (l - a)(l - b), which is not positive, for each row whose linear part l is held to a narrow [a, b].

        The Lagrangian need only be convex along the active constraints, and this makes up the other directions.
        """
        model = self._model
        rows = ((multipliers != 0).any(axis=0) | model.is_equality)[1:].nonzero()[0] + 1
        if not len(rows):
            return
        affine, pick = batch.affine, (which[:, None], rows)
        least = constant - (np.abs(slope).sum(axis=1) + np.abs(hessian).sum(axis=(1, 2))) * (1 + self._gamma)
        gap = round_up(batch.cutoff - least + gamma(0) * np.abs(constant))[:, None]
        low, high, reach, y = affine.low[pick], affine.high[pick], affine.reach[pick], multipliers[:, rows]
        lower, upper = near_sides(
            model.row_lower[rows] - high, model.row_upper[rows] - low, y, high - low + gap / np.abs(y), reach
        )
        width = np.abs(upper - lower) / reach
        size = np.abs(hessian).sum(axis=2).max(axis=1, keepdims=True)
        normals = affine.slope[pick]
        rho = np.where(width < NARROW, size * np.minimum(0.5 / width, STIFFEST) / (normals * normals).sum(axis=2), 0.0)
        # Inside its range the penalty lowers the bound, so it may cost only part of what convexifying would.
        least, share = _least_curvature(hessian, slope)
        allowance = np.maximum(-least, 0.0) * PENALTY_SHARE * share.sum(axis=1, keepdims=True)
        allowance += PENALTY_GAP * np.minimum(gap, self._primal.tolerance)
        rho = np.minimum(
            rho, 4 * allowance / (upper - lower) ** 2 / np.maximum((rho > 0).sum(axis=1, keepdims=True), 1)
        )
        rho = np.where(np.isfinite(rho) & (reach > 1 / SAFE_REACH) & (reach < SAFE_REACH), rho, 0.0)
        if rho.any():
            weighted = normals.transpose(0, 2, 1) * rho[:, None, :]
            sizes = (rho * (reach + np.abs(lower)) * (reach + np.abs(upper))).sum(axis=1)
            sizes += np.abs(slope).sum(axis=1) + np.abs(hessian).sum(axis=(1, 2))
            hessian += weighted @ normals
            slope -= (weighted @ (lower + upper)[:, :, None])[:, :, 0]
            constant += (rho * lower * upper).sum(axis=1) - self._gamma * sizes - gamma(0) * np.abs(constant) - TINY

    def _bound(
        self, constant: FloatArray, slope: FloatArray, hessian: FloatArray, cutoff: float, start: FloatArray | None
    ) -> tuple[FloatArray, ...]:
        """Return a bound on c + g . t + t' H t, a point near its minimum, and the ranges of t below the cutoff.

        Adding d[i] (t[i]^2 - 1), which is not positive, makes H + D = R R' + E with E tiny. For any z the quadratic is
        then at least c - sum(d) - z'z - |E| + (g + 2 R z) . t + |R't - z|^2.
        """
        n = slope.shape[1]
        total = np.abs(hessian).sum(axis=(1, 2)) + np.abs(slope).sum(axis=1)
        least, share = _least_curvature(hessian, slope)
        margin = DEFINITE * n * (share + DEFINITE_FLOOR * total[:, None])
        shift = np.fmin(np.maximum(-least, 0.0) * share + margin + SAFE_DIVISOR, HUGE)
        convex = hessian.copy()
        diagonal(convex)[:] += shift
        factor = np.linalg.cholesky(convex)
        point = _box_minimizer(convex, slope, start)
        z = point[:, None, :] @ factor
        tilt = slope + 2 * (z @ factor.transpose(0, 2, 1))[:, 0]
        misfit = np.abs(convex - factor @ factor.transpose(0, 2, 1)).sum(axis=(1, 2))
        shifts, sizes = shift.sum(axis=1), np.abs(factor).sum(axis=1)
        error = (
            self._gamma * (total + shifts + misfit + 6 * (sizes * sizes).sum(axis=1))
            + gamma(2) * np.abs(constant)
            + TINY
        )
        bound = constant - (shifts + (z * z).sum(axis=(1, 2)) + np.abs(tilt).sum(axis=1) + misfit + error)

        gap = round_up(cutoff - bound)[:, None]
        low, high = below_parabola(tilt, np.zeros_like(tilt), gap - np.abs(tilt))
        # With X about the inverse of R, t = X'z + X'(R't - z) + (I - X'R') t, and |R't - z| <= sqrt(gap).
        inverse = np.linalg.inv(factor)
        middle = (z @ inverse)[:, 0]
        radius = np.sqrt((inverse * inverse).sum(axis=1) * gap) + np.abs(np.eye(n) - factor @ inverse).sum(axis=1)
        radius += self._gamma * (radius + 1 + 3 * (sizes[:, None, :] @ np.abs(inverse))[:, 0])
        return bound, point, np.fmax(low, middle - radius), np.fmin(high, middle + radius)


def _least_curvature(hessian: FloatArray, slope: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the least a, (boxes, 1), for which H - a diag(share) is singular, and each variable's share."""
    sums = np.abs(hessian).sum(axis=2)
    # A variable with a steep slope will be at a bound, where its share of a shift costs nothing.
    share = sums + np.abs(slope) * (sums > 0)
    share += LEAST_SHARE * share.max(axis=1, keepdims=True) + SAFE_DIVISOR
    scale = 1 / np.sqrt(share)
    scaled = hessian * scale[:, :, None] * scale[:, None, :]
    return np.linalg.eigvalsh(np.where(np.isfinite(scaled), scaled, 0.0))[:, :1], share


def _box_minimizer(hessian: FloatArray, slope: FloatArray, start: FloatArray | None) -> FloatArray:
    """Minimize g . t + t' H t over [-1, 1]^n roughly, by the primal-dual active set method, which may cycle."""
    n = slope.shape[1]
    curvature = 2 * diagonal(hessian)

    def gradient(t: FloatArray) -> FloatArray:
        return slope + 2 * (hessian @ t[:, :, None])[:, :, 0]

    def tangent_bound(t: FloatArray) -> FloatArray:
        tilt = gradient(t)
        return (0.5 * (slope - tilt) * t - np.abs(tilt)).sum(axis=1, keepdims=True)

    point = np.zeros_like(slope) if start is None else start
    trial = point - gradient(point) / (2 * np.abs(hessian).sum(axis=2))
    previous = None
    for _ in range(ACTIVE_SET_STEPS):
        side = np.sign(trial) * (np.abs(trial) > 1)
        if previous is not None and (side == previous).all():
            break
        previous, free = side, side == 0
        system = np.where(free[:, :, None], hessian, np.eye(n))
        point = np.linalg.solve(system, np.where(free, -0.5 * slope, side)[:, :, None])[:, :, 0]
        trial = point - gradient(point) / curvature
    point = np.fmax(np.fmin(point, 1.0), -1.0)
    return point if start is None else np.where(tangent_bound(point) > tangent_bound(start), point, start)


def diagonal(matrices: FloatArray) -> FloatArray:
    """Return a view of the diagonals."""
    return np.einsum("bii->bi", matrices)
