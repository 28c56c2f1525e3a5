"""Random exact polynomials, programs with a planted point, and checks of answers against known ones."""

from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from sympy import QQ

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.expansion import Expansion
from bspline_cli.bspline.patches import Patches
from bspline_cli.formats.build import build
from bspline_cli.optimize.incumbent import Incumbent
from bspline_cli.optimize.solve import optimize
from bspline_cli.options import Options
from bspline_cli.problem.exact import float_above, float_below, rational
from bspline_cli.problem.program import Program, Row, identity
from bspline_cli.problem.terms import add_product, from_polynomial, monomial, shifted, value_at
from bspline_cli.roots.solve import find_roots
from bspline_cli.solutions.witness import Witness

randoms = st.randoms(use_true_random=True)

METHODS = {"improved": {}, "basic": {"method": "basic"}, "published": {"steps": ("hull", "box")}}
OPERATORS = {**METHODS, "interval": {"operator": "interval"}}
MOST_BOXES = 60_000  # so that a search which would never end fails its test, and does so on any machine


def terms_of(text, names="x y"):
    return from_polynomial(build(dict.fromkeys(names.split(), (0, 1)), text).objective)


def column(*values):
    return np.array(values, dtype=float)[:, None]


def at_most(low, high):
    """Compare floats and rationals exactly. NaN claims nothing, so it is never wrong."""
    if any(isinstance(x, float) and not np.isfinite(x) for x in (low, high)):
        return not (low == np.inf != high or high == -np.inf != low) or low != low or high != high
    return (rational(low) if isinstance(low, float) else low) <= (rational(high) if isinstance(high, float) else high)


def encloses(low, value, high):
    return at_most(low, value) and at_most(value, high)


def small_rational(rng, most=9):
    return QQ(rng.choice([-1, 1]) * rng.randint(1, most), rng.choice([1, 1, 2, 3, 7, 10]))


def polynomial(rng, variables, degree=4, count=6):
    terms = {}
    for _ in range(rng.randint(1, count)):
        key = sum(monomial(rng.randrange(variables)) for _ in range(rng.randint(1, degree)))
        terms[key] = small_rational(rng) * QQ(10) ** rng.choice([0, 0, 0, 0, 0, -6, 6])
    return terms


def random_point(rng, variables, wild=True):
    scale = QQ(10) ** (rng.choice([0, 0, 0, 0, 0, 3, 8, -8, 60, -60, -160]) if wild else 0)
    return [rng.choice([QQ(0), *[small_rational(rng) * scale] * 5, small_rational(rng)]) for _ in range(variables)]


def vanishing_at(rng, point, degree=4):
    """Return a polynomial that is zero at the point; half of them by the cancelling of large terms."""
    terms = polynomial(rng, len(point), degree)
    if rng.random() < 0.5:
        return shifted(terms, [-x for x in point])
    return add_product(terms, {0: value_at(terms, point)}, {0: QQ(-1)})


def boxes_round(rng, point, count):
    """Return corners (variables, count) of boxes that hold the point: flat, tiny and huge, often with it on a face."""
    lower, upper = np.empty((2, len(point), count))
    for box in range(count):
        width = rng.choice([0.0, 1e-15, 1e-12, 1e-8, 1e-5, 1e-3, 0.03, 0.3, 1.0, 1.0, 4.0, 1e4, 1e70])
        for side, x in enumerate(point):
            low, high = float_below(x), float_above(x)
            size = width * rng.choice([1.0, abs(low), abs(low)])
            lower[side, box] = low - size * rng.choice([0.0, 1.0, rng.random()])
            upper[side, box] = high + size * rng.choice([0.0, 1.0, rng.random()])
    return lower, upper


def planted_rows(rng, point, count, degree=4, kinds="<<>==r "):
    """Return rows that the point meets: exactly on a side, unless the kind is a space."""
    rows = []
    for _ in range(count):
        zero, one = QQ(0), QQ(1)
        sides = {"<": (None, zero), ">": (zero, None), "=": (zero, zero), "r": (zero, one), " ": (-one, one)}
        rows.append(Row.of(vanishing_at(rng, point, rng.randint(1, degree)), *sides[rng.choice(kinds)]))
    return rows


def program_round(rng, point, objective, rows, integers=False, reach=10**200):
    """Return a program with the point in its box, often on a face."""
    integer = tuple(integers and x.denominator == 1 and abs(x) < 10**9 and rng.random() < 0.7 for x in point)
    lower, upper = (tuple(x + sign * reach * rng.choice([0, 1, 1, 1]) for x in point) for sign in (-1, 1))
    return Program(lower, upper, integer, objective, tuple(rows), identity(len(point)))


def minimized_at(rng, point, program, definite=False):
    """Return a sum of squares plus multiples of active constraints' slacks, which is least at the point."""
    squares = [vanishing_at(rng, point, 2) for _ in range(rng.randint(0, 2))]
    own = [{monomial(v): QQ(1), 0: -x} for v, x in enumerate(point)]
    total = {}
    for terms in squares + own * (definite or rng.random() < 0.5):
        total = add_product(total, terms, terms)
    bounds = [Row({monomial(v): QQ(1)}, program.lower[v], program.upper[v]) for v in range(len(point))]
    for row in (*program.rows, *bounds):
        value = value_at(row.terms, point)
        sign = 1 if value == row.lower else -1 if value == row.upper else 0
        total = add_product(total, {**row.terms, 0: -value}, {0: QQ(sign * rng.randint(0, 3))})
    return total


def assert_all_hold(boxes, count, point):
    assert len(boxes) == count, "a box that holds the planted point was dropped"
    for x, lows, highs in zip(point, boxes.lower, boxes.upper, strict=True):
        assert (lows <= float_below(x)).all() and (highs >= float_above(x)).all(), "the planted point was cut off"


def problem_of(box, objective=None, constraints="", integer="", sense="min"):
    """The box is written "x,y -2 2; z 0 1", and semicolons part the constraints too."""
    sides = {name: part.split()[1:] for part in box.split(";") for name in part.split()[0].split(",")}
    return build(sides, objective, constraints.split(";") if constraints else [], integer.split(), sense)


def solved(problem, **options):
    return optimize(problem, Options(**{"max_boxes": MOST_BOXES, **options}))


def rooted(problem, **options):
    return find_roots(problem, Options(**{"max_boxes": MOST_BOXES, **options}))


def slack_of(value):
    """A float or a string of 17 digits stands for an irrational number; anything else is exact."""
    rounded = isinstance(value, float) or (isinstance(value, str) and len(value) > 15)
    return abs(Fraction(value)) / 10**15 if rounded else 0


def in_box(box, point):
    sides = zip(box.values(), point, strict=True)
    return all(Fraction(a) - slack_of(x) <= Fraction(x) <= Fraction(b) + slack_of(x) for (a, b), x in sides)


def assert_each_listed_once(entries, points):
    assert len(entries) == len(points)
    for point in points:
        [entry] = [entry for entry in entries if in_box(entry.box, point)]
        for found, x in zip(entry.point.values(), map(Fraction, point), strict=True):
            assert abs(found - x) <= 1e-4 * max(1, abs(x))


def assert_bounds_hold(result, value):
    assert result.lower <= Fraction(value) + slack_of(value)
    assert result.upper >= Fraction(value) - slack_of(value)


def assert_optimum(result, value, points=None):
    assert_bounds_hold(result, value)
    assert (result.status, result.stopped, result.feasibility, result.undecided) == ("optimal", None, "proved", ())
    assert result.upper - result.lower <= max(1e-6, 1e-9 * abs(result.optimum))
    assert result.minimizers
    if points is not None:
        assert_each_listed_once(result.minimizers, points)


def assert_roots(result, points, unique=None):
    assert (result.status, result.stopped) == ("complete", None)
    assert_each_listed_once(result.roots, points)
    assert sum(root.kind == "unique" for root in result.roots) == (len(points) if unique is None else unique)


def assert_covered(entries, points):
    boxes = [getattr(entry, "box", entry) for entry in entries]
    assert [point for point in points if not any(in_box(box, point) for box in boxes)] == []


def full_patches(terms, lower, upper, degrees, segments):
    """Return the undivided patches, with an axis for every variable, on boxes of shape (variables, boxes).

    They belong to the box centre +- radius of `centre_radius`, which exceeds the given one by a few roundings at most.
    """
    expansion = Expansion([terms], len(lower))
    centred = expansion.on(lower, upper)
    exponents = expansion.monomials.exponents[expansion.slot_monomial]
    power = np.zeros((*(exponents.max(axis=0) + 1), lower.shape[1]))
    power[tuple(exponents.T)] = centred.coefficients
    return Patches.from_power(power, centred.error[0], degrees, segments)


class Fixed(Incumbent):
    """Holds the cutoff at a chosen value, whatever better points the steps come upon."""

    def __init__(self, value):
        super().__init__(Options())
        self.proved = None if value is None else Witness(value, [], [], proved=True)

    def offer(self, *_):
        pass


def planted_boxes(rng, model, point, count, flags):
    lower, upper = boxes_round(rng, point, count)
    boxes = Boxes.new(np.maximum(lower, model.lower[:, None]), np.minimum(upper, model.upper[:, None]), flags)
    boxes.round_inward(model.integer)
    return boxes


def survivors(method, boxes):
    left = Boxes.join([method.examine(boxes), *method.retired])
    method.retired.clear()
    return left
