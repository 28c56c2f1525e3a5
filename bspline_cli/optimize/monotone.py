"""The monotonicity test."""

from functools import cached_property

import numpy as np

from bspline_cli.bspline.interval import gamma
from bspline_cli.bspline.model import Model
from bspline_cli.bspline.sparse import Matrix
from bspline_cli.optimize.batch import Enclosed, Findings
from bspline_cli.search.payoff import Payoff
from bspline_cli.search.split import EXACT_INTEGERS

LEAST_GAIN = 0.05  # share of the boxes moved to a face; below it the step costs more than it saves
FIRST_REST = 2  # rounds. A search that ends so soon would not repay the step


class Monotone:
    """Where moving a variable one way lowers the objective and breaks no constraint, minimizers lie on that face."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._payoff = Payoff(LEAST_GAIN, first_rest=FIRST_REST)

    @cached_property
    def _variation(self) -> Matrix:
        """Sums the nonlinear slots of each polynomial that have each variable, times its exponent."""
        model, expansion = self._model, self._model.expansion
        exponents = expansion.monomials.exponents[expansion.slot_monomial[expansion.linear_end :]]
        slots, variables = exponents.nonzero()
        powers, slots = exponents[slots, variables], slots + expansion.linear_end
        return Matrix(model.uses.size, expansion.slot_polynomial[slots] * model.size + variables, slots, powers * 1.0)

    def __call__(self, batch: Enclosed, found: Findings) -> tuple[Enclosed, Findings]:
        if not self._payoff.due():
            return batch, found
        model, boxes, centred = self._model, batch.boxes, batch.centred
        slope = model.expansion.gradients(centred.coefficients)
        uses, rounding = model.uses > 0, gamma(len(model.expansion.monomials))
        # The derivative along t is the linear slot, give or take each other slot times its exponent.
        variation = (self._variation @ np.abs(centred.coefficients)).T.reshape(slope.shape) * (1 + rounding)
        variation += (2 * model.expansion.monomials.degree * centred.noise.T)[:, :, None]
        rising, falling = slope > variation, -slope > variation
        floor, ceiling = model.inner_sides
        capped = (batch.undecided & ~(batch.affine.greatest <= ceiling))[:, :, None] & uses
        floored = (batch.undecided & ~(batch.affine.least >= floor))[:, :, None] & uses
        down = (rising[:, 0] & ~((capped & ~rising) | (floored & ~falling)).any(axis=1)).T
        up = (falling[:, 0] & ~((capped & ~falling) | (floored & ~rising)).any(axis=1)).T
        boxes.round_inward(model.integer)
        # A face of the searched box may lie a rounding outside the exact one, so keep a sliver that reaches it.
        sliver = ~model.integer[:, None] | (np.maximum(-boxes.lower, boxes.upper) >= EXACT_INTEGERS)
        face = np.where(sliver & (boxes.lower <= model.lower[:, None]), np.nextafter(boxes.lower, np.inf), boxes.lower)
        moved = down & (face < boxes.upper)
        np.copyto(boxes.upper, face, where=moved)
        face = np.where(sliver & (boxes.upper >= model.upper[:, None]), np.nextafter(boxes.upper, -np.inf), boxes.upper)
        moved |= (up := up & (face > boxes.lower))
        np.copyto(boxes.lower, face, where=up)
        self._payoff.record(moved.any(axis=0).mean())
        return batch, found
