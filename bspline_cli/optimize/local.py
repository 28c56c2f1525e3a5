"""Local solves from several starts at once. They only suggest points and multipliers.

Arrays have the start first: points and bounds are (starts, variables), multipliers (starts, polynomials).
"""

from collections.abc import Callable

import numpy as np

from bspline_cli.bspline.interval import SAFE_DIVISOR, FloatArray
from bspline_cli.bspline.model import Model

# All are in scaled units, in which a variable's range and a polynomial's gradient are about 1.
CURVATURE_SHARE = 0.01  # of a polynomial's unit, which would otherwise vanish at a stationary point
NEGATIVE, OVERTURN = 2e-15, 1.5  # an eigenvalue beyond rounding, and its shift; a shift of 1 would leave it singular

# Newton's method.
DAMPING, DUAL_DAMPING = 1e-11, 1e-10  # keep the system regular on flat ground, and with dependent rows
ACTIVE = 1e-13  # a row this near its side is active, or rounding would switch it on and off
LARGEST_MULTIPLIER = 1e4  # nearly dependent rows give huge ones, which would swamp the objective's curvature
NORMAL_STIFFNESS = 1e3  # hides the curvature across the active rows, which needs no mending
MOST_UNKNOWNS = 2_500  # of a Newton step, whose dense solve cannot be broken off and takes cubic time
CONVERGED = 1e-7  # after a step this short, the next would be rounding
NEARING = 0.03  # after a shorter step a start is likely to converge, and after a longer one to wander on
MET = 1e-5  # a start that stands still and misses its rows by more is stuck in a corner
SAME_VALUE = 1e-6  # a start that is less far below a local minimum is on its way there
OVERTIME = 3  # steps more, for a start that is about to converge
PATIENCE = 3  # steps that the wandering starts get, once another has converged to no better a point

# The interior point method.
LONG_STEP = 100  # beyond |x|, or a start near 0 would crawl across a wide box
START_INSIDE, FIRST_BARRIER = 0.01, 0.01  # a start on a bound, or a low barrier, would pin the point there
TO_BOUNDARY = 0.99  # of the way, so that slacks and multipliers stay positive
BARRIER_FALL, BARRIER_HOLD = 0.08, 0.6  # the barrier's factor after a full step, and how much a short one adds
SHORTFALL_BARRIER = 0.1  # while steps are cut short of feasibility, a lower barrier would pin the point to its bounds
LEAST_BARRIER = 1e-17  # keeps the divisions by slacks finite
ACCURACY_SHARE, TARGETS = 1e-2, (1e-16, 1e-9)  # the last barrier: well within the accuracy, reachable, and telling
PENALTY_SHARE, REGULAR = 0.01, 1e-9  # of the barrier, for the equalities; stiffer than 1 / REGULAR is near singular
ON_BOUND = 1e-6  # a point is not moved farther than this onto a bound

STEP_WORK, ENTRY_WORK = 400, 0.06  # of a step, and of an entry of its matrices, in about microseconds


class LocalSolver:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.expansion = expansion = model.expansion
        self._quadratic, self._owner, left, right = expansion.quadratic
        self.work = 0.0  # as `Minimizing` counts it
        self._left, self._right, self._place = left, right, left * model.size + right

    def _derivatives(self, x: FloatArray, scale: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return values, gradients in the scaled variables, and the quadratic slots."""
        self.work += STEP_WORK + x.size * (x.shape[1] + self.expansion.count) * ENTRY_WORK
        taylor = self.expansion.taylor(x.T)
        gradients = self.expansion.gradients(taylor) * scale[:, None, :]
        return taylor[: self.expansion.count].T, gradients, taylor[self._quadratic].T

    def _hessians(self, scale: FloatArray) -> Callable[[FloatArray, FloatArray], FloatArray]:
        """Return a map from the quadratic slots and multipliers to the Lagrangian's Hessians, in scaled variables."""
        starts, n = scale.shape
        places = (np.arange(0, starts * n * n, n * n)[:, None] + self._place).ravel()
        factors = scale.take(self._left, axis=1) * scale.take(self._right, axis=1)

        def hessians(quadratic: FloatArray, weights: FloatArray) -> FloatArray:
            terms = quadratic * factors * weights.take(self._owner, axis=1)
            half = np.bincount(places, terms.ravel(), starts * n * n).reshape(starts, n, n)
            return np.add(half, half.transpose(0, 2, 1), dtype=float)

        return hessians

    def _units(self, gradients: FloatArray, quadratic: FloatArray, scale: FloatArray) -> FloatArray:
        """Return a size for each polynomial, to divide it by. Curvature counts where a gradient vanishes."""
        sizes = np.sqrt((gradients * gradients).sum(axis=2))
        starts, count = sizes.shape
        bends = np.abs(quadratic) * scale.take(self._left, axis=1) * scale.take(self._right, axis=1)
        places = (np.arange(0, starts * count, count)[:, None] + self._owner).ravel()
        sizes += CURVATURE_SHARE * np.bincount(places, bends.ravel(), starts * count).reshape(starts, count)
        return np.where(sizes > SAFE_DIVISOR, sizes, 1.0)

    def newton(
        self, x: FloatArray, y: FloatArray, lower: FloatArray, upper: FloatArray, steps: int, level: float | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Newton's method on the optimality conditions, guessing the active set afresh at each step.

        It is quick from a good start. Given a `level` to beat, all but the lowest start may be cut short.
        """
        model = self.model
        starts, n = x.shape
        scale = np.minimum(upper - lower, 1 + np.abs(x))
        hessians, fixed = self._hessians(scale), scale == 0
        for step in range(steps if level is None else steps + OVERTIME):
            values, gradients, quadratic = self._derivatives(x, scale)
            if step == 0:
                unit = self._units(gradients, quadratic, scale)
                to_scaled = unit / unit[:, :1]
                y = y * to_scaled
            gradients /= unit[:, :, None]
            y[:, 0] = 1.0
            over, under = (values - model.ceiling) / unit, (values - model.floor) / unit
            high = y + over > -ACTIVE
            active = high | (y + under < ACTIVE) | model.is_equality
            pull = (y[:, None, :] @ gradients)[:, 0]
            free = ~(((x <= lower) & (pull >= 0)) | ((x >= upper) & (pull <= 0)) | fixed)
            rows = active.any(axis=0).nonzero()[0]
            if (size := n + len(rows)) > MOST_UNKNOWNS:
                break
            y = np.minimum(np.maximum(y, -LARGEST_MULTIPLIER), LARGEST_MULTIPLIER)
            columns = free[:, None, :].astype(float)
            gradients *= columns
            hessian = hessians(quadratic, y / unit) * (columns * columns.transpose(0, 2, 1))
            misses = np.where(active, np.where(high, over, under) + DUAL_DAMPING * y, 0.0).take(rows, axis=1)
            jacobian = (gradients * active[:, :, None]).take(rows, axis=1)
            normals = jacobian.transpose(0, 2, 1)
            # Curvature that is negative along the active constraints would lead to a maximum.
            shift = _convexifying(hessian + NORMAL_STIFFNESS * normals @ jacobian)
            system = np.zeros((starts, size, size))
            system[:, :n, :n], system[:, n:, :n], system[:, :n, n:] = hessian, jacobian, normals
            diagonal = system.reshape(starts, -1)[:, :: size + 1]
            diagonal[:, :n] += (shift + DAMPING * (1 + np.abs(hessian).max(axis=(1, 2))))[:, None]
            diagonal[:, n:] = -DUAL_DAMPING
            solution = _solved(system, -np.concatenate([gradients[:, 0], misses], axis=1)[:, :, None])
            move = solution[:, :n]
            length = np.abs(move).max(axis=1, keepdims=True)
            x = np.minimum(np.maximum(x + scale * move / np.maximum(length, 1.0), lower), upper)
            y = np.zeros(y.shape)
            y[:, rows] = solution[:, n:]
            if step and (converged := np.count_nonzero(length < CONVERGED)):
                if converged == starts:
                    break
                if level is not None:
                    ends = values[:, 0], SAME_VALUE * unit[:, 0], misses, length[:, 0]
                    if _best_is_known(*ends, level if step < PATIENCE else np.inf):
                        break
            if step + 1 >= steps and level is not None:
                nearing = (length >= CONVERGED) & (length < NEARING) & (values[:, :1] < level)
                if not np.count_nonzero(nearing):
                    break
        return x, y / to_scaled

    def interior(
        self, x: FloatArray, lower: FloatArray, upper: FloatArray, steps: int, accuracy: float, enough: float = 0.6
    ) -> tuple[FloatArray, FloatArray]:
        """A primal-dual interior point method: slower than `newton`, and surer from a poor start.

        It stops once the share `enough` of the starts are well within `accuracy` of a local minimum's value.
        """
        model = self.model
        starts, n = x.shape
        scale = np.minimum(upper - lower, LONG_STEP + np.abs(x))  # also the longest step
        x = np.minimum(np.maximum(x, lower + START_INSIDE * scale), upper - START_INSIDE * scale)
        equal = model.is_equality.nonzero()[0]
        tops, bottoms = ((np.isfinite(side) & ~model.is_equality).nonzero()[0] for side in (model.ceiling, model.floor))
        rows, sign = np.concatenate([tops, bottoms]), np.repeat([1.0, -1.0], [len(tops), len(bottoms)])
        sides = np.concatenate([model.ceiling[tops], model.floor[bottoms]])
        count, fixed, identity = len(rows), scale == 0, np.eye(n)
        divisor = np.where(fixed, 1.0, scale)
        y, weights = np.zeros((starts, len(equal))), np.zeros((starts, self.expansion.count))
        barrier, hessians = np.full((starts, 1), FIRST_BARRIER), self._hessians(scale)
        for step in range(steps):
            values, gradients, quadratic = self._derivatives(x, scale)
            if step == 0:
                unit = self._units(gradients, quadratic, scale)
                row_unit = sign / unit[:, rows]
                target = np.clip(ACCURACY_SHARE * accuracy / (unit[:, :1] * (count + 2 * n)), *TARGETS)
            # All inequalities as excess <= 0: the rows, the upper bounds, the lower bounds.
            ends = (x - upper) / divisor - fixed, (lower - x) / divisor - fixed
            excess = np.concatenate([(values[:, rows] - sides) * row_unit, *ends], axis=1)
            if step == 0:
                slack = np.maximum(-excess, np.where(np.arange(count + 2 * n) < count, 1.0, START_INSIDE))
                z = barrier / slack
            normals = gradients.take(rows, axis=1) * row_unit[:, :, None]
            tangents = gradients.take(equal, axis=1) / unit[:, equal, None]
            miss = (values[:, equal] - model.ceiling[equal]) / unit[:, equal]
            weights[:] = 0.0
            weights[:, 0], weights[:, equal], weights[:, tops] = 1.0, y, z[:, : len(tops)]
            weights[:, bottoms] -= z[:, len(tops) : count]
            stiffness, residual = z / slack, excess + slack
            force = barrier / slack + stiffness * residual
            penalty = 1 / np.maximum(PENALTY_SHARE * barrier, REGULAR)
            system = hessians(quadratic, weights / unit)
            system += (normals.transpose(0, 2, 1) * stiffness[:, None, :count]) @ normals
            system += (tangents.transpose(0, 2, 1) * penalty[:, :, None]) @ tangents
            system += (stiffness[:, count : count + n] + stiffness[:, count + n :])[:, :, None] * identity
            system += (_convexifying(system) + np.minimum(barrier[:, 0], REGULAR))[:, None, None] * identity
            gradient = gradients[:, 0] / unit[:, :1] + force[:, count : count + n] - force[:, count + n :]
            gradient += (force[:, None, :count] @ normals + (y + penalty * miss)[:, None, :] @ tangents)[:, 0]
            move = _solved(system, -gradient[:, :, None]) * ~fixed
            slack_move = -residual - np.concatenate([(normals @ move[:, :, None])[:, :, 0], move, -move], axis=1)
            z_move = barrier / slack - z - stiffness * slack_move
            length = np.maximum((-slack_move / slack).max(axis=1) / TO_BOUNDARY, np.abs(move).max(axis=1))
            primal = 1 / np.maximum(length, 1.0)[:, None]
            x = x + primal * scale * move
            slack = slack + primal * slack_move
            y = y + primal * penalty * (miss + (tangents @ move[:, :, None])[:, :, 0])
            z = z + z_move / np.maximum((-z_move / z).max(axis=1, keepdims=True) / TO_BOUNDARY, 1.0)
            factor = BARRIER_FALL + BARRIER_HOLD * (1 - primal) ** 2
            barrier = np.minimum((slack * z).mean(axis=1, keepdims=True), 1.0) * factor + LEAST_BARRIER
            shortfall = np.abs(np.concatenate([residual, miss], axis=1)).max(axis=1, keepdims=True) * (1 - primal)
            barrier = np.maximum(barrier, SHORTFALL_BARRIER * np.minimum(shortfall, 1.0))
            if np.count_nonzero(barrier < target) >= enough * starts:
                break
        # A bound whose multiplier exceeds its slack is active.
        on_bound = np.minimum(z[:, count:], ON_BOUND) > slack[:, count:]
        x = np.where(on_bound[:, :n], upper, np.where(on_bound[:, n:], lower, x))
        weights[:, equal], weights[:, bottoms] = y, 0.0
        weights[:, tops] = z[:, : len(tops)]
        weights[:, bottoms] -= z[:, len(tops) : count]
        return np.minimum(np.fmax(x, lower), upper), np.nan_to_num(weights / unit * unit[:, :1])


def _best_is_known(
    values: FloatArray, margins: FloatArray, misses: FloatArray, lengths: FloatArray, level: float
) -> bool:
    """Return whether a start has converged to a feasible point below `level`, and no other is nearing a lower one."""
    settled = (lengths < CONVERGED) & (np.abs(misses).sum(axis=1) < MET)
    raised = values + margins
    best = np.where(settled, raised, np.inf).min()
    return bool(best < level) and not np.count_nonzero((raised + margins < best) & (lengths < NEARING) & ~settled)


def _convexifying(matrices: FloatArray) -> FloatArray:
    """Return what to add to each symmetric matrix's diagonal to turn its most negative curvature round."""
    if np.count_nonzero(np.isfinite(matrices)) < matrices.size:
        matrices = np.nan_to_num(matrices, nan=0.0, posinf=0.0, neginf=0.0)
    values = np.linalg.eigvalsh(matrices)
    return np.where(values[:, 0] < -NEGATIVE * values[:, -1], -OVERTURN * values[:, 0], 0.0)


def _solved(systems: FloatArray, right: FloatArray) -> FloatArray:
    """Solve each system; one that is singular or has overflowed gives no step."""
    try:
        solution = np.linalg.solve(systems, right)[:, :, 0]
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.zeros(right.shape[:2])
        return np.concatenate([_solved(systems[i : i + 1], right[i : i + 1]) for i in range(len(systems))])
    return np.where(np.isfinite(solution), solution, 0.0)
