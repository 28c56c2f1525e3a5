"""Choosing where to expand a program again in exact arithmetic, so that its terms stop cancelling."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bspline_cli.bspline.interval import UNIT, BoolArray, FloatArray
from bspline_cli.bspline.model import Model
from bspline_cli.problem.exact import Rational, floor, nearest_float
from bspline_cli.problem.program import Program
from bspline_cli.problem.terms import ONE, ZERO, Terms, can_shift, degree, factors, shifted, value_at, variables_of

CANCELLATION = 1e6  # a side's terms over their change. With less it keeps its origin, where products propagate better
PADDING = 0.05  # of a box's width
FLAT_PADDING = 1e-9  # of a variable's unit, for a side of no width
FLATTENED = 1e-9  # of the widest side
CENTRED = 0.2  # of a box's width. An origin within half this of its centre cannot be bettered
SEVERE_GAIN = 1e5  # of rounding errors, from which a cloud of boxes is taken to be their work
LEAST_GAIN = 30.0  # the factor by which rounding errors must shrink to be worth a new search


def near_origin(program: Program, cancellation: float = CANCELLATION) -> Program:
    """Move the origin into each side that lies so far from it that the terms cancel."""
    widths = ((max(low, -high), high - low) for low, high in zip(program.lower, program.upper, strict=True))
    far = {v: nearest_float(distance / width) for v, (distance, width) in enumerate(widths) if 0 < width < distance}
    highest: dict[int, int] = {}
    for terms in (program.objective, *(row.terms for row in program.rows)) if far else ():
        for key in terms:
            order = sum(power for variable, power in factors(key) if variable in far)
            for variable, _ in factors(key) if degree(key) > 1 else ():
                highest[variable] = max(highest.get(variable, 2), order)
    moved = {v for v in far.keys() & highest.keys() if far[v] > cancellation ** (1 / highest[v])}
    if not moved:
        return program
    return _about(program, [x if v in moved else ZERO for v, x in enumerate(_short_centre(program))])


def padded(model: Model, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Widen a box within the model's, so that no solution in it lies on a face that the problem does not have."""
    pad = PADDING * (upper - lower) + FLAT_PADDING * model.units(lower) + 4 * UNIT * np.maximum(-lower, upper)
    pad *= ~model.integer
    return np.maximum(lower - pad, model.lower), np.minimum(upper + pad, model.upper)


def centred(program: Program) -> Program:
    """Return the program expanded about a point near its box's centre."""
    return _about(program, _short_centre(program))


def on_unit_box(program: Program, centre: Sequence[Rational], radius: Sequence[Rational]) -> Program | None:
    """Return the rows, in their order, in the coordinates t of centre + radius * t, for a box too small for floats.

    Returns None if they would be too long.
    """
    centre, radius = [*centre, *[ZERO] * len(program.links)], [*radius, *[ONE] * len(program.links)]
    bare = replace(
        program, lower=(-ONE,) * program.size, upper=(ONE,) * program.size, objective={}, outputs=(), brackets=()
    )
    if not all(can_shift(terms, centre) for terms in bare.polynomials):
        return None

    def in_t(terms: Terms) -> Terms:
        return {key: own for key, value in shifted(terms, centre).items() if (own := value_at({key: value}, radius))}

    return bare.mapped(in_t)


def flattened(model: Model, lower: FloatArray, upper: FloatArray) -> BoolArray:
    """Return the sides of a box that are as good as fixed, beside its widest."""
    shares = np.nan_to_num((upper - lower) / model.units(lower))
    return shares < FLATTENED * shares.max()


def zoom_helps(model: Model, lower: FloatArray, upper: FloatArray, gain: float = LEAST_GAIN) -> bool:
    """Return whether some polynomial's terms would be much smaller about the box's centre than they are now."""
    if (np.abs(lower + upper) <= CENTRED * (upper - lower)).all():
        return False  # it is about the centre already
    expansion = model.expansion
    form = expansion.on(lower[:, None], upper[:, None])
    after = expansion.by_polynomial @ np.abs(form.coefficients) + form.error
    is_open = model.uses @ ~flattened(model, lower, upper) > 0  # the others would gain again at every look
    return bool((form.magnitude > gain * after)[is_open].any() or not np.isfinite(after).all())


def _about(program: Program, origin: list[Rational]) -> Program:
    """The variables of a polynomial that would grow too long keep their origin."""
    origin = origin + [ZERO] * len(program.links)
    for terms in program.polynomials:
        for variable in () if can_shift(terms, origin) else variables_of(terms):
            origin[variable] = ZERO
    expanded = (product.expanded for products in program.brackets for product in products)
    if not all(can_shift(terms, origin) for terms in expanded):
        program = replace(program, brackets=())
    return program.about(origin[: program.size])


def _short_centre(program: Program) -> list[Rational]:
    """A decimal of few digits keeps the new coefficients short, and is often exactly the solution."""
    centre = []
    for low, high, integer in zip(program.lower, program.upper, program.integer, strict=True):
        width = nearest_float(high - low)
        if width <= 0:
            centre.append(low)
            continue
        digits = math.floor(math.log10(width) - math.log10(2))
        step = (10 * ONE) ** (max(digits, 0) if integer else digits)
        centre.append(floor((low + high) / (2 * step) + ONE / 2) * step)
    return centre
