"""How far a variable can be lowered before an inequality stops it."""

from bspline_cli.problem.terms import ZERO, collect, monomial, scaled
from bspline_cli.ranges.intervals import INF, Box, End, finite, scale
from bspline_cli.ranges.propagation import Row, floor_of, range_of


def highest_demand(row: Row, index: int, sign: int, box: Box) -> End:
    """Return an end such that a point of the box which meets the row still does with sign * x lowered to it."""
    if (slope := row.slopes.get(index)) is not None:
        if sign * slope > 0:
            return -INF
        own = monomial(index)
        rest = {key: value for key, value in row.terms.items() if key != own}
        return -floor_of(scaled(rest, 1 / (sign * slope)), box)
    layers = collect(row.terms, index)
    if max(layers) > 1:
        return INF
    steepest, flattest = scale(range_of(layers[1], box), sign)
    if steepest >= 0:
        return -INF
    if flattest >= 0 or not finite(most := -floor_of(scaled(layers.get(0, {}), -1), box)):
        return INF
    return most / -flattest if most >= 0 else most / -steepest if finite(steepest) else ZERO
