"""Shrink a box through the links: from each one's arguments to its value, and back."""

from collections.abc import Collection, Sequence

from bspline_cli.problem.exact import rational
from bspline_cli.problem.expand import added
from bspline_cli.problem.links import PRECISION, Domain, Link
from bspline_cli.problem.terms import ONE, constant, scaled
from bspline_cli.ranges.intervals import INF, Box, Empty, Interval, float_ends, outward
from bspline_cli.ranges.propagation import propagate, range_of


def into_links(links: Sequence[Link], box: Box) -> None:
    """Bound each link by its arguments. The box has the variables and then the links. May raise Empty."""
    for symbol, link in enumerate(links, len(box) - len(links)):
        ends, domain = link.function.enclose([range_of(terms, box) for terms in link.arguments], PRECISION)
        low, high = outward(ends)
        box[symbol] = low, high = max(low, box[symbol][0]), min(high, box[symbol][1])
        if domain == Domain.OUTSIDE or low > high:
            raise Empty


def through_links(links: Sequence[Link], box: Box, integers: Collection[int]) -> None:
    """Bound the arguments by their links too. Keeps each point where all are defined, or raises Empty."""
    into_links(links, box)
    for symbol, link in reversed([*enumerate(links, len(box) - len(links))]):
        rows = []
        for terms, (low, high) in zip(link.arguments, _narrowed(link, box[symbol], box), strict=True):
            if low > high or low == INF or high == -INF:
                raise Empty
            rows += [added(terms, constant(-rational(high)))] if high < INF else []
            rows += [added(scaled(terms, -ONE), constant(rational(low)))] if low > -INF else []
        propagate(rows, box, integers)


def _narrowed(link: Link, value: Interval, box: Box) -> list[tuple[float, float]]:
    import numpy as np

    from bspline_cli.bspline.elementary import arithmetic, catalogue

    def in_floats(ends: Interval) -> arithmetic.Interval:
        return arithmetic.Interval(*np.reshape(float_ends(ends), (2, 1, 1)))

    function = catalogue.function_of(link)
    arguments = (in_floats(range_of(terms, box)) for terms in link.arguments)
    with np.errstate(all="ignore"):
        found = function.stacked([function]).narrow(in_floats(value), *arguments)
    return [(float(own.low.item()), float(own.high.item())) for own in found]
