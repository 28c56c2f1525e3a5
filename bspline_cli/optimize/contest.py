"""Choosing between batches and branch and cut: by structure where that is plain, and otherwise by a short contest.

Each searches the whole box on its own frontier, and they share the incumbent. Work is counted, and never timed.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.model import Model
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.sparse import Cutting
from bspline_cli.options import PUBLISHED_STEPS
from bspline_cli.problem.terms import degree, factors, monomial
from bspline_cli.search.budget import Budget
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import AfterRound, search

FEWEST_VARIABLES = 5  # with fewer, batches split every side many times in the time of one linear program
MOST_TERMS, TERMS_PER_VARIABLE = 50, 4  # of degree above 2. With more, a lifting is large and bounds them poorly
# Branch and cut is favoured from so many variables: in a bilinear program, and in one with so many integers.
MANY_BILINEAR, MANY_MIXED, MANY_INTEGERS = 10, 16, 8
TURNS = 3e5, 1.5e6  # of the favourite's work, in which a microsecond counts about 1, at which it is challenged
RIVAL_SHARE = 0.15  # of that work
# A rival takes over if its gap is below these shares of the favourite's: of that at equal work, and of the present one.
LEAD, LAG = 0.3, 2.0
UNKNOWN_GAP = 0.1  # of the better bound, which the gap is taken to be while there is no incumbent


@dataclass(frozen=True)
class Entrant:
    method: Minimizing
    frontier: Frontier
    history: list[tuple[float, float]] = field(default_factory=list)  # the work and the bound after each round

    @property
    def bound(self) -> float:
        return max(self.frontier.least_bound(), self.method.floor)

    def bound_at(self, work: float) -> float:
        return next((bound for spent, bound in self.history if spent >= work), self.bound)

    def is_ahead_of(self, other: "Entrant") -> bool:
        if (best := self.method.primal.level) == math.inf:
            best = (top := max(self.bound, other.bound)) + UNKNOWN_GAP * abs(top)
        gap = best - self.bound
        return gap < LEAD * (best - other.bound_at(self.method.work)) and gap < LAG * (best - other.bound)


def candidates(model: Model, steps: Collection[str]) -> list[type[Minimizing]]:
    """Return the methods that may suit the model, the likelier first."""
    if "lifted" not in steps or any(step in steps for step in PUBLISHED_STEPS):
        return [Minimizing]
    if "lp" not in steps or not model.suits_batches:
        return [Cutting]
    keys = {key for row in model.rows for key in row.terms if degree(key) > 1}
    high = sum(degree(key) > 2 and key < monomial(model.size) for key in keys)
    if model.size < FEWEST_VARIABLES or high > MOST_TERMS + TERMS_PER_VARIABLE * model.size:
        return [Minimizing]
    is_bilinear = not model.program.links and all(degree(key) == len(factors(key)) == 2 for key in keys)
    is_mixed = model.size >= MANY_MIXED and model.integer.sum() >= MANY_INTEGERS and not high
    is_mixed &= len(keys) <= TERMS_PER_VARIABLE * model.size  # batches bound a dense convex quadratic exactly
    is_favoured = is_mixed or (is_bilinear and model.size >= MANY_BILINEAR)
    return [Cutting, Minimizing] if is_favoured else [Minimizing, Cutting]


def winner(
    favourite: Entrant,
    make_rival: Callable[[], Entrant | None],
    budget: Budget,
    after_round: Callable[[Minimizing], AfterRound],
) -> Entrant:
    """Return the search that has finished, or else the one to go on with."""
    rival = None
    for turn in TURNS:
        _take_turn(favourite, turn, budget, after_round)
        if not favourite.frontier or budget.stopped or (rival := rival or make_rival()) is None:
            break
        _take_turn(rival, RIVAL_SHARE * turn, budget, after_round)
        if not rival.frontier or rival.is_ahead_of(favourite):
            favourite, rival = rival, favourite
    return favourite


def _take_turn(entrant: Entrant, turn: float, budget: Budget, after_round: Callable[[Minimizing], AfterRound]) -> None:
    """Search until the method's work in all has reached the turn."""
    method, after = entrant.method, after_round(entrant.method)

    def is_over(frontier: Frontier, examined: Boxes) -> bool:
        after(frontier, examined)
        entrant.history.append((method.work, entrant.bound))
        return method.work >= turn

    if method.work < turn:
        search(entrant.frontier, method, budget, is_over)
