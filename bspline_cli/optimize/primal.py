"""The search for an incumbent: a good point that is proved feasible."""

from functools import cached_property

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import NEGLIGIBLE, UNIT, BoolArray, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.batch import Findings
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.local import LocalSolver
from bspline_cli.problem.exact import nearest_float
from bspline_cli.problem.terms import ZERO
from bspline_cli.search.payoff import Payoff
from bspline_cli.solutions.degenerate import prove_degenerate
from bspline_cli.solutions.projection import project
from bspline_cli.solutions.witness import prove

NEARLY_FEASIBLE = 1e-7  # a point this near is worth correcting and proving
NEARLY_FEASIBLE_NOISE = 1e4  # or so many rounding errors, where a row's terms are large
STARTS, MANY_VARIABLES = 8, 25  # local solves in a round; half as many past that size, as their cost is cubic
NEWTON_STEPS, INTERIOR_STEPS, POLISH_STEPS = 7, 50, 4  # a start that needs more rarely ends well
WAIT_WITHOUT, WAIT_WITH = 2, 5  # rounds before the first interior point solve, without an incumbent and with one
INTERIOR_REST = 8  # runs of Newton's method, at most, between later ones
LONG_SEARCH = 12  # rounds, after which the best boxes have led to the same points too often, and others start too
OTHER_STARTS = 3  # for each of the best
WIDE, MODEST = 1000, 30  # on a side so wide, every other start is pulled in to MODEST log |x|
PROOFS = 3  # tried in one go, since each takes exact arithmetic
SAME_VALUE = 1e-9  # relative: starts that end this close have found one point, whose proof would fail again
VALUE_NOISE = 4  # rounding errors. A point that gains no more is not worth a proof
# Proofs add a little to a value, so the same point found again would always seem to gain the lesser of these.
GAIN_SHARE, GAIN_NOISE = 1e-3, 1e3  # of the tolerance, and rounding errors
RESIDUAL_NOISE = 10  # rounding errors. An unproved point that misses by more may be near no feasible point


class PrimalSearch:
    """With `descend` it runs local solves. Without, as in the published methods, it only projects midpoints."""

    def __init__(self, model: Model, incumbent: Incumbent, descend: bool) -> None:
        self.model = model
        self.incumbent = incumbent
        self.descend = descend
        self.point: FloatArray | None = None  # the best point found in this model, and its multipliers if known
        self.multipliers: FloatArray | None = None
        self._measured: tuple[float, float] | None = None
        self._measured_at: object = None
        self._newton = Payoff(1.0, patience=1, longest_rest=16 if descend else 0)
        self._interior = Payoff(1.0, patience=1, longest_rest=INTERIOR_REST)
        self._rounds = 0
        self._noise = 0.0  # in the objective, at the points judged last
        self._can_solve = not model.integer.all() and (descend or model.is_equality.any())
        self._last_tried: object = None

    @cached_property
    def solver(self) -> LocalSolver:
        return LocalSolver(self.model)

    @property
    def level(self) -> float:
        """The best value, in the model's units."""
        return self._measures()[0]

    @property
    def tolerance(self) -> float:
        """The gap that is allowed at the best value, in the model's units."""
        return self._measures()[1]

    def _measures(self) -> tuple[float, float]:
        """Return the level and the tolerance, whose exact arithmetic is done once for each incumbent."""
        best = self.incumbent.best
        if self._measured is None or best is not self._measured_at:
            tolerance = nearest_float(self.incumbent.tolerance(best.value if best else ZERO) / self.model.scale)
            self._measured = self.model.level(best.value if best else None), tolerance
            self._measured_at = best
        return self._measured

    def look(self, boxes: Boxes, found: Findings, corners: FloatArray | None, closing: float) -> FloatArray:
        """Try the round's points, and local solves from a few. Returns the rows' violations, (polynomials, boxes)."""
        model = self.model
        self._rounds += 1
        points = np.minimum(np.fmax(found.point.T, boxes.lower), boxes.upper)
        if model.has_integers:
            np.rint(points, out=points, where=model.integer[:, None])
        if corners is not None:
            self._offer_best(corners, *self.judge(corners)[:2])
        values, feasible, misses = self.judge(points)
        least = float(boxes.bound.min())
        promising = feasible & (values < self.level)
        if promising.any():
            # A point that meets the least bound leaves nothing for a local solve to gain.
            solve = not self.descend or values[promising].min() - least > 0.5 * self.tolerance
        else:
            solve = least < closing
        if solve and self._can_solve and (promising.any() or self._newton.due()):
            chosen = self._starts(boxes, values, feasible, misses)
            self._solve_from(points[:, chosen].T, found.multipliers[chosen], points, values, feasible)
        else:
            self._offer_best(points, values, feasible)
        return misses

    def _starts(self, boxes: Boxes, values: FloatArray, feasible: BoolArray, misses: FloatArray) -> list[int]:
        """Choose the points of best merit, and those in the boxes of least bound."""
        shortfall = (misses / (misses.max(axis=1, keepdims=True) + NEGLIGIBLE)).sum(axis=0)
        merit = np.where(feasible, values, values + (np.abs(values).max() + NEGLIGIBLE) * shortfall)
        each = STARTS // 2 if self.model.size <= MANY_VARIABLES else STARTS // 4
        others = range(0, len(boxes), 1 + len(boxes) // (OTHER_STARTS * each)) if self._rounds > LONG_SEARCH else ()
        return list(dict.fromkeys([*merit.argsort()[:each].tolist(), *boxes.bound.argsort()[:each].tolist(), *others]))

    def _solve_from(
        self, starts: FloatArray, multipliers: FloatArray, points: FloatArray, values: FloatArray, feasible: BoolArray
    ) -> None:
        """Offer what local solves find, and then the round's own points."""
        lower, upper = self.bounds(starts)
        if self.descend:
            found, multipliers = self.solver.newton(starts, multipliers, lower, upper, NEWTON_STEPS, self.level)
        else:
            found = self._projected(starts, lower, upper)
        improved = self._offer_solved(found, multipliers, lower, upper)
        improved |= self._offer_best(points, values, feasible)
        self._newton.record(improved)
        # The interior point method is surer and slower, so it waits until the search is not a short one.
        waited = self._rounds > (WAIT_WITHOUT if self.incumbent.best is None else WAIT_WITH)
        if self.descend and not improved and waited and self._interior.due():
            if self.incumbent.best is None:
                # Wide bounds often just stand for infinity, and then the solutions are at the small end.
                modest = np.clip(
                    np.sign(starts) * np.minimum(np.abs(starts), MODEST * np.log1p(np.abs(starts))), lower, upper
                )
                starts = np.where((np.arange(len(starts)) % 2 == 0)[:, None] & (upper - lower > WIDE), modest, starts)
            found, multipliers = self.solver.interior(starts, lower, upper, INTERIOR_STEPS, self.tolerance)
            found, multipliers = self.solver.newton(found, multipliers, lower, upper, POLISH_STEPS)
            self._interior.record(self._offer_solved(found, multipliers, lower, upper))

    def bounds(self, starts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the box for local solves from points (starts, variables): the whole one, with the integers fixed."""
        model = self.model
        return np.where(model.integer, starts, model.lower), np.where(model.integer, starts, model.upper)

    def judge(self, points: FloatArray) -> tuple[FloatArray, BoolArray, FloatArray]:
        """Return the objective's values at points (variables, count), which are nearly feasible, and their misses."""
        model = self.model
        values, noise = model.expansion.at(points)
        misses = np.maximum(np.maximum(values - model.ceiling[:, None], model.floor[:, None] - values), 0.0)
        self._noise = float(noise[0].min(initial=np.inf))
        feasible = (misses <= NEARLY_FEASIBLE + NEARLY_FEASIBLE_NOISE * noise).all(axis=0)
        return values[0] + VALUE_NOISE * noise[0], feasible, misses

    def offer(self, point: FloatArray, multipliers: FloatArray | None = None, is_trusted: bool = False) -> bool:
        """Try to prove a point, and return whether it became the best. A trusted one is not held in reserve."""
        before = self.incumbent.best
        witness = prove(self.model, point)
        self.incumbent.offer(witness, np.inf if witness.proved or is_trusted else self._rounding(point))
        if self.incumbent.best is before:
            return False
        self.point, self.multipliers = point, multipliers
        return True

    def prove_incumbent(self) -> None:
        """Put the slow proofs to the best point, once, if the quick ones failed."""
        unproved = self.incumbent.unproved
        if (
            unproved is not None
            and unproved is not self._last_tried
            and self.point is not None
            and self.model.suits_batches
        ):
            self._last_tried = unproved
            for witness in prove_degenerate(self.model, self.point):
                self.incumbent.offer(witness)
                if self.incumbent.unproved is None:
                    return

    def _rounding(self, point: FloatArray) -> float:
        """Return how far a point that is as good as floats allow may still miss a row."""
        model, expansion = self.model, self.model.expansion
        slopes = np.abs(expansion.gradients(expansion.taylor(point[:, None]))[0])
        blur = expansion.at(point[:, None])[1][:, 0] + UNIT * slopes @ model.units(point)
        return RESIDUAL_NOISE * float(blur[1:].max(initial=0.0))

    def _offer_solved(self, found: FloatArray, multipliers: FloatArray, lower: FloatArray, upper: FloatArray) -> bool:
        values, feasible, _ = self.judge(found.T)
        stray = ~feasible & (values < self.level)
        if stray.any() and not (feasible & (values < self.level)).any():
            found = self._projected(found, lower, upper)
            values, feasible, _ = self.judge(found.T)
        return self._offer_best(found.T, values, feasible, multipliers)

    def _projected(self, starts: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return project(
            self.model, starts, (lower, upper), self.model.units(starts.T).T * (upper > lower), NEWTON_STEPS
        )[0]

    def _offer_best(
        self, points: FloatArray, values: FloatArray, feasible: BoolArray, multipliers: FloatArray | None = None
    ) -> bool:
        level = self.level - min(GAIN_SHARE * self.tolerance, GAIN_NOISE * self._noise)
        good = (feasible & (values < level)).nonzero()[0]
        tried = -np.inf
        for index in good[values[good].argsort()][:PROOFS]:
            if values[index] > tried + SAME_VALUE * abs(values[index]):
                tried = values[index]
                if self.offer(points[:, index].copy(), None if multipliers is None else multipliers[index]):
                    return True
        return False
