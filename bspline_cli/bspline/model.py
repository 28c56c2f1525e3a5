"""A program in floating point, rounded so that no feasible point is lost."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from bspline_cli.bspline.affine import Affine, Linearizer
from bspline_cli.bspline.expansion import Expansion
from bspline_cli.bspline.interval import TINY, BoolArray, FloatArray, gamma
from bspline_cli.bspline.linked import expansion_of
from bspline_cli.problem.exact import Rational, float_above, float_below, nearest_float, rational
from bspline_cli.problem.links import supports
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import ONE, ZERO, Terms, scaled, variables_of

FINEST_SHARE = 1e-4  # of a side's whole width. In a tiny box, eps_x alone would leave nothing to refine
FAR_SHARE = 1e-3  # of |x|, against which a separation is measured far from the origin
ORDINARY_BITS = 100  # a polynomial whose largest coefficient is further than this from 1 is scaled
SAFE_DIGITS = 240  # of a monomial, so that a sum of them with such coefficients cannot overflow
LARGEST = 1e308
BATCH_VARIABLES = 64  # past this, a batch's dense arrays cost more than they save
DENSE_ENTRIES = (
    120_000  # of a matrix by the rows and the variables, past which even one box is too slow in dense arrays
)


class Model:
    """Polynomial 0 is the objective, as (f - offset) / scale. The rows follow, each scaled by a power of two."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.size = program.size
        self.offset = program.objective.get(0, ZERO)
        objective = {key: value for key, value in program.objective.items() if key}
        self.scale = _scale(objective)
        self.rows = [Row(objective if self.scale == 1 else scaled(objective, 1 / self.scale), None, None)]
        self.rows += [row if (scale := _scale(row.terms)) == 1 else row.scaled(1 / scale) for row in program.rows]
        self.suits_batches = self.size <= BATCH_VARIABLES
        self.fits_dense = self.size * (self.size + len(self.rows)) <= DENSE_ENTRIES

        # The search covers the box rounded outward. Feasible points come from the box rounded inward.
        self.lower = np.array([float_below(a) for a in program.lower])
        self.upper = np.array([float_above(b) for b in program.upper])
        self.span = self.upper - self.lower
        self.integer = np.array(program.integer, dtype=bool)
        self.has_integers = any(program.integer)
        self.is_equality = np.array([row.is_equality for row in self.rows])

        # `floor` and `ceiling` are the sides to the nearest float; `row_lower` and `row_upper` lie outside them, with
        # room for three more roundings. Clipping a side that is too large for a float only relaxes it, but it would
        # make another equation of an equality, so equations are solved for `sides`.
        floor = np.array([-math.inf if row.lower is None else nearest_float(row.lower) for row in self.rows])
        self.sides = np.array([math.inf if row.upper is None else nearest_float(row.upper) for row in self.rows])
        self.floor, self.ceiling = np.minimum(floor, LARGEST), np.maximum(self.sides, -LARGEST)
        self.row_lower = self.floor - gamma(0) * np.abs(self.floor) - TINY
        self.row_upper = self.ceiling + gamma(0) * np.abs(self.ceiling) + TINY

    @cached_property
    def expansion(self) -> Expansion:
        return expansion_of([row.terms for row in self.rows], self.size, self.program.links)

    @cached_property
    def linearize(self) -> Linearizer:
        return Linearizer(self.expansion)

    @cached_property
    def inner_sides(self) -> tuple[FloatArray, FloatArray]:
        """Floats within the rows' sides: a row holds for values between them."""
        return (
            np.array([-math.inf if row.lower is None else float_above(row.lower) for row in self.rows]),
            np.array([math.inf if row.upper is None else float_below(row.upper) for row in self.rows]),
        )

    @cached_property
    def uses(self) -> FloatArray:
        """1 where a polynomial has a variable, (polynomials, variables)."""
        return self.expansion.gradients(np.ones((self.expansion.linear_end, 1)))[0]

    @cached_property
    def has_reals(self) -> BoolArray:
        """The rows that have a real variable. The objective is not counted as one."""
        is_real = [not all(self.program.integer[v] for v in held) for held in supports(self.program.links, self.size)]
        return np.array([False, *(any(is_real[v] for v in variables_of(row.terms)) for row in self.rows[1:])])

    @cached_property
    def may_overflow(self) -> bool:
        """False for all ordinary problems, whose boxes then need no test for it. Coefficients are below 1e31."""
        reach = max(-self.lower.min(), self.upper.max(), 1.0)
        return math.log10(reach) * self.expansion.monomials.degree > SAFE_DIGITS

    @cached_property
    def origin(self) -> FloatArray:
        """Roughly where the problem's own origin lies, in the variables that are merely shifted; 0 in the others."""
        origin = np.zeros(self.size)
        for output in self.program.outputs:
            if len(output) == 2 and 0 in output:
                number = self.expansion.monomials.number.get(key := max(output), 0)
                if 1 <= number <= self.size and output[key] == 1:
                    origin[number - 1] = -nearest_float(output[0])
        return origin

    def excludes(self, affine: Affine) -> BoolArray:
        """Return the boxes on which some row is proved to fail everywhere, (boxes,)."""
        return ((affine.least > self.row_upper) | (affine.greatest < self.row_lower)).any(axis=1)

    def holds(self, affine: Affine) -> BoolArray:
        """Return the rows that are proved to hold on the whole of each box, (boxes, polynomials)."""
        floor, ceiling = self.inner_sides
        return (affine.least >= floor) & (affine.greatest <= ceiling)

    def breaks_integer_rows(self, point: Sequence[Rational]) -> bool:
        """Return whether a point is proved to miss a row in integers alone. Without links that is decided exactly."""
        rows, extent = (self.rows[index] for index in (~self.has_reals).nonzero()[0][1:]), self.program.at(point)
        return any(row.excludes(*extent.of(row.terms)) for row in rows)

    def meets_integer_rows(self, point: Sequence[Rational]) -> bool:
        """Return whether it is proved to meet them all."""
        rows, extent = (self.rows[index] for index in (~self.has_reals).nonzero()[0][1:]), self.program.at(point)
        return all(row.holds(*extent.of(row.terms)) for row in rows)

    def units(self, points: FloatArray) -> FloatArray:
        """Return a length for each variable at points (variables, ...), by which steps and widths can be compared."""
        return np.minimum(self.span, 1 + np.abs(points.T)).T

    def relative_widths(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Return each side's width over max(1, |x|), which is what `eps_x` measures."""
        return (upper - lower) / np.maximum(np.abs(lower - self.origin[:, None]), 1.0)

    def resolution(self, lower: FloatArray, eps_x: float) -> FloatArray:
        """Return the width to which each side is refined; 0 for an integer."""
        finest = FINEST_SHARE * self.span[:, None]
        return np.minimum(separation(lower - self.origin[:, None], eps_x), finest) * ~self.integer[:, None]

    def level(self, value: Rational | None) -> float:
        """Return a float at or above an objective value, in the units of polynomial 0. None is infinity."""
        return math.inf if value is None else float_above((value - self.offset) / self.scale)

    def value(self, level: float) -> Rational:
        """Return the objective value that a finite level stands for."""
        return rational(level) * self.scale + self.offset

    def exact_box(self, lower: FloatArray, upper: FloatArray) -> tuple[Sequence[Rational], Sequence[Rational]]:
        """Return the part of one float box that lies in the program's box."""
        return self.clipped(exact(lower)), self.clipped(exact(upper))

    def output_box(self, lower: FloatArray, upper: FloatArray) -> list[tuple[Rational, Rational]]:
        return self.program.output_box(*self.exact_box(lower, upper))

    def clipped(self, point: Iterable[Rational]) -> list[Rational]:
        return [min(max(x, a), b) for x, a, b in zip(point, self.program.lower, self.program.upper, strict=True)]


def separation(points: FloatArray, eps_x: float) -> FloatArray:
    """Return the distance within which two solutions count as one.

    It is well below eps_x * |x| far from the origin, where solutions a unit apart are still plainly two.
    """
    return eps_x * np.maximum(FAR_SHARE * np.abs(points), 1.0)


def exact(values: FloatArray) -> list[Rational]:
    return [rational(value) for value in values.tolist()]


def _scale(terms: Terms) -> Rational:
    """Return a power of two that brings the largest coefficient into range; 1 if it is there already."""
    largest = max(map(abs, terms.values()), default=ONE)
    bits = int(largest.numerator).bit_length() - int(largest.denominator).bit_length()
    return ONE if abs(bits) < ORDINARY_BITS else (2 * ONE) ** bits
