"""Exact checks of float rows and bounds, and random rows round given points."""

import math

import numpy as np
from sympy import QQ

from bspline_cli.bspline.graph import Calls, Sums
from bspline_cli.cutting.rows import Rows
from bspline_cli.problem.exact import float_above, rational
from tests.engine.support import at_most, small_rational

ROUNDING = QQ(1, 2**53)


def entries(rows):
    for row, (start, length) in enumerate(zip(rows.starts.tolist(), rows.lengths.tolist(), strict=True)):
        pairs = zip(
            rows.columns[start : start + length].tolist(), rows.values[start : start + length].tolist(), strict=True
        )
        yield [(column, rational(value)) for column, value in pairs], float(rows.lower[row]), float(rows.upper[row])


def assert_rows_hold(rows, points, roundings=0):
    """Each point meets each row exactly, for coefficients and sides within so many roundings of the floats."""
    for terms, lower, upper in entries(rows):
        for point in points:
            products = [value * point[column] for column, value in terms]
            sides = [abs(rational(side)) for side in (lower, upper) if math.isfinite(side)]
            slack = roundings * ROUNDING * (sum(map(abs, products)) + max(sides, default=0))
            assert at_most(lower, sum(products, slack)) and at_most(sum(products, -slack), upper)


def assert_within(bounds, point):
    assert bounds is not None, "a box that holds the planted point was dropped"
    for low, high, x in zip((-bounds[0]).tolist(), bounds[1].tolist(), point, strict=True):
        assert at_most(low, x) and at_most(x, high)


def bounds_round(points, rng=None):
    """Return bounds that hold the points, and with `rng` reach beyond some of them."""
    bounds = np.array(
        [[max(float_above(sign * x) for x in own) for own in zip(*points, strict=True)] for sign in (-1, 1)]
    )
    if rng:
        bounds += [[rng.choice([0, 0, 1, 3, 1000]) for _ in points[0]] for _ in range(2)]
    return bounds


def rows_round(rng, points, count, coefficient=small_rational):
    """Return rounded rows whose exact sides are the least and greatest values at the points."""
    rows = []
    for _ in range(count):
        columns = rng.sample(range(len(points[0])), rng.randint(1, min(4, len(points[0]))))
        terms = {column: coefficient(rng) for column in columns}
        values = [sum(value * point[column] for column, value in terms.items()) for point in points]
        rows.append((terms, *rng.choice([(min(values), max(values)), (None, max(values)), (min(values), None)])))
    return Rows.of(rows)


def lifted(lifting, point):
    """Return the exact columns of a polynomial program's lifting."""
    values = list(point)
    for stage in lifting.graph.stages:
        if isinstance(stage, Sums):
            sums = [rational(float(constant)) for constant in stage.constant[:, 0]]
            for owner, operand, weight in zip(stage.owner, stage.operands, stage.weights.tolist(), strict=True):
                sums[owner] += rational(weight) * values[operand]
            values += sums
        elif isinstance(stage, Calls):
            values += [
                values[at] ** int(own.parameter) for at, own in zip(stage.operands[0], stage.functions, strict=True)
            ]
        else:
            values += [values[left] * values[right] for left, right in stage.operands.T]
    return values
