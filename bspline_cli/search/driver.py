"""Where a long run takes hold of a solve."""

from collections.abc import Collection

from bspline_cli.problem.independent import Part
from bspline_cli.problem.program import Program
from bspline_cli.search.budget import Budget
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import AfterRound, Method, search


class Driver:
    """Runs each part's main search from its root, in this process. A long run also saves, restores and spreads it."""

    @property
    def resumes(self) -> bool:
        """Whether the main search that has begun will take its boxes from a checkpoint."""
        return False

    def plan(
        self, program: Program, parts: list[Part], steps: Collection[str], budget: Budget
    ) -> tuple[Program, list[Part]]:
        """Return the presolved program and its independent parts, which a resumed run must take over unchanged."""
        return program, parts

    def begin(self, part: int, program: Program) -> Program:
        """Return the program on which this part's main search, which comes next, is to run."""
        return program

    def saving(self, method: Method, budget: Budget, after_round: AfterRound) -> AfterRound:
        """Return what to call after each round of a search that may yet become the main one."""
        return after_round

    def search(self, frontier: Frontier, method: Method, budget: Budget, after_round: AfterRound) -> None:
        """Work until the frontier is empty or the budget is spent. `after_round` must not ask to stop."""
        search(frontier, method, budget, after_round)
