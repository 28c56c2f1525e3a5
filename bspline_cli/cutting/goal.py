"""What branch and cut asks of the search that runs it."""

from typing import Protocol

from bspline_cli.bspline.interval import FloatArray


class Goal(Protocol):
    """Values are in the model's units."""

    @property
    def cutoff(self) -> float:
        """Nothing above this need be kept. It never rises."""

    @property
    def closing(self) -> float:
        """The bound from which a box no longer holds the gap open."""

    @property
    def best(self) -> float: ...

    @property
    def tolerance(self) -> float: ...

    def offer(self, point: FloatArray) -> None:
        """Try to prove a point of the variables, which may lower all of these."""

    def raise_floor(self, floor: float) -> None:
        """Learn a bound on the whole box."""
