"""Proving that a feasible point exists at or next to a nearly feasible float point."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bspline_cli.bspline.interval import TINY, UNIT, BoolArray, FloatArray, IntArray
from bspline_cli.bspline.model import Model, exact
from bspline_cli.contract.krawczyk import Equations, image
from bspline_cli.contract.linear import inverted
from bspline_cli.problem.exact import Rational, float_above, nearest_float, simplest
from bspline_cli.problem.links import FAR, Domain, Extent, supports, within_far
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import ONE, ZERO
from bspline_cli.solutions.entries import ExactBox
from bspline_cli.solutions.lagrange import NOISE_MARGIN
from bspline_cli.solutions.projection import project
from bspline_cli.solutions.sparse.attempts import candidates

ON_BOUND = 1e-10  # relative distance within which a coordinate is taken to be on its bound
OFF_EDGE = 10 * ON_BOUND  # relative step away from a point where the problem is undefined
ACTIVE = 1e-9  # the same for a row and its side
SMALL_MODEL = 60  # variables, up to which the dense test is the quicker
MOST_DENSE_BYTES = 2**20  # of a Jacobian, for the dense test to be tried at all
QUICK_EXACT_TERMS = 400  # up to here exact evaluation is as quick as an existence test
DECIMAL_PLACES, ON_DECIMAL, LARGEST_DECIMAL = 6, 1e-12, 1e5  # past that size every float is so near a short decimal
MARGINS = (4.0, 300.0)  # rounding errors by which to step inside an inequality. The first costs the value least
STEPS = 4  # of projection, from a point that is nearly feasible
DEPENDENT = 1e-12  # what elimination may leave of a row of length 1, for it to be a combination of the others


@dataclass(frozen=True)
class Witness:
    """If `proved`, `box` holds an exactly feasible point whose value is at most `value`. Both are in output terms."""

    value: Rational
    point: Sequence[Rational]
    box: ExactBox
    proved: bool
    residual: float = 0.0  # the most by which an unproved point misses a constraint
    precise: bool = False  # it is unproved, but feasible to so many digits that its value can be relied on

    @classmethod
    def at(cls, program: Program, point: Sequence[Rational]) -> "Witness":
        """Return the witness at an exact point, which is proved if it meets every bound and row."""
        outside = (max(low - x, x - high) for x, low, high in zip(point, program.lower, program.upper, strict=True))
        extent = program.at(point)
        residual = max([violation(program.rows, extent), *outside]) if extent.domain == Domain.INSIDE else FAR
        value = within_far(extent.of(program.objective))[1]
        outputs, box = program.output_point(point), program.output_box(point, point)
        return cls(value, outputs, box, not residual and value < FAR, float_above(FAR if value == FAR else residual))


def prove(model: Model, point: FloatArray) -> Witness:
    """Return a witness from the quick tests: proved if they succeed, else the point with its residual.

    `model.expansion` is left alone unless the Jacobian is small enough to be held densely.
    """
    witness = _prove(model, point)
    if witness.proved or not model.program.links or witness.residual < math.inf:
        return witness
    # The best points crowd at an edge that is left out, and moving one to its bound or a decimal puts it just there.
    program = model.program
    held, domains = supports(program.links, model.size), program.at(snapped(model, point)).domains
    blamed = [v for symbol, own in enumerate(domains, model.size) if own == Domain.OUTSIDE for v in held[symbol]]
    if not (movable := np.isin(np.arange(model.size), blamed) & ~model.integer).any():
        return witness
    if found := _if_feasible(program, pinned_point(model, point, 0.0)[1]):
        return found
    inward = np.where(point - model.lower <= model.upper - point, 1.0, -1.0)
    step = OFF_EDGE * model.units(point) * inward * np.sqrt(movable.cumsum()) * movable  # unequal, to leave x = y too
    return _prove(model, np.clip(point + step, model.lower, model.upper))


def _prove(model: Model, point: FloatArray) -> Witness:
    is_small = model.size <= SMALL_MODEL and model.program.dense_bytes <= MOST_DENSE_BYTES
    is_short = is_small and len(model.expansion) <= QUICK_EXACT_TERMS
    if is_short and (witness := _if_feasible(model.program, snapped(model, point))):
        return witness
    if not is_small and (witness := _sparse(model, point)):
        return witness
    nearest = point
    if model.program.dense_bytes <= MOST_DENSE_BYTES:
        witness, nearest = _enclosed(model, point)
        if witness := witness or (_sparse(model, point) if is_small else None):
            return witness
    witness = Witness.at(model.program, at := pinned_point(model, nearest, 0.0)[1])
    if model.has_integers and model.breaks_integer_rows(at):  # rounding is no excuse for that
        return Witness(witness.value, witness.point, witness.box, False, math.inf)
    return witness


def _sparse(model: Model, point: FloatArray) -> Witness | None:
    for box, unsolved in candidates(model, snapped(model, point)):
        # A single point is checked against every row, which costs little and leaves nothing to trust.
        is_point = not model.program.links and all(low == high for low, high in box)
        program, corner = model.program, [low for low, _ in box]
        if witness := _if_feasible(program, corner) if is_point else witness_in(program, box, unsolved):
            return witness
    return None


def simplest_witness(program: Program, box: ExactBox) -> Witness | None:
    """Try the point of the box that has the least denominators. Degenerate solutions are often such points."""
    sides = zip(box, program.lower, program.upper, strict=True)
    common = [(max(low, a), min(high, b)) for (low, high), a, b in sides]
    if any(low > high for low, high in common):
        return None
    return _if_feasible(program, simplest_point(common))


def simplest_point(box: ExactBox) -> list[Rational]:
    return [simplest(low, high) for low, high in box]


def witness_in(
    program: Program, box: ExactBox, unsolved: Iterable[Row], value: Rational | None = None
) -> Witness | None:
    """Given a box that holds a solution of all rows but the `unsolved`, prove that one feasible."""
    lower, upper = zip(*box, strict=True)
    inside = all(a <= b and c <= d for a, b, c, d in zip(program.lower, lower, upper, program.upper, strict=True))
    inside &= all(a == b and a.denominator == 1 for (a, b), whole in zip(box, program.integer, strict=True) if whole)
    if not inside or (extent := program.over(lower, upper)).domain != Domain.INSIDE:
        return None
    value = extent.of(program.objective)[1] if value is None else value
    if isinstance(value, float) or not all(row.holds(*extent.of(row.terms)) for row in unsolved):
        return None
    centre = program.output_point([(low + high) / 2 for low, high in box])
    return Witness(value, centre, program.output_box(lower, upper), proved=True)


def violation(rows: Sequence[Row], extent: Extent) -> Rational:
    """Return the most by which a point can miss a row. Without links that is exact."""
    worst = ZERO
    for row in rows:
        low, high = within_far(extent.of(row.terms))
        worst = max(worst, ZERO if row.lower is None else row.lower - low)
        worst = max(worst, ZERO if row.upper is None else high - row.upper)
    return worst


def snapped(model: Model, point: FloatArray) -> list[Rational]:
    """Return the point with each coordinate that is nearly a bound or a short decimal made exactly that."""
    pinned, at = pinned_point(model, point, ON_BOUND)
    near = ON_DECIMAL * model.units(point)
    for index, x in enumerate(point.tolist()):
        if not pinned[index] and abs(x) < LARGEST_DECIMAL and abs(x - round(x, DECIMAL_PLACES)) <= near[index]:
            at[index] = ONE * round(x * 10**DECIMAL_PLACES) / 10**DECIMAL_PLACES
    return model.clipped(at)


def pinned_point(model: Model, point: FloatArray, reach: float) -> tuple[BoolArray, list[Rational]]:
    """Return which coordinates are integers or on a bound, and the exact point with those made so."""
    near = reach * model.units(point) + 4 * UNIT * np.abs(point)
    low, high = point - model.lower <= near, model.upper - point <= near
    sides = zip(exact(np.where(model.integer, np.rint(point), point)), low.tolist(), high.tolist(), strict=True)
    bounds = model.program.lower, model.program.upper
    at = [a if on_low else b if on_high else x for (x, on_low, on_high), a, b in zip(sides, *bounds, strict=True)]
    return low | high | model.integer, at


def pivots(jacobian: FloatArray, dependent: float = DEPENDENT) -> tuple[IntArray, IntArray]:
    """Return independent rows of a Jacobian whose rows have length 1 or less, and a variable to solve each for."""
    jacobian, rows, columns = jacobian.copy(), [], []
    for _ in range(min(jacobian.shape)):
        row, column = divmod(int(np.abs(jacobian).argmax()), jacobian.shape[1])
        if not abs(pivot := jacobian[row, column]) > dependent:
            break
        jacobian -= jacobian[:, column, None] * (jacobian[row] / pivot)
        rows.append(row)
        columns.append(column)
    return np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)


def _if_feasible(program: Program, point: Sequence[Rational]) -> Witness | None:
    if not program.is_feasible(point) or isinstance(value := program.at(point).of(program.objective)[1], float):
        return None
    outputs = program.output_point(point)
    return Witness(
        value, outputs, program.output_box(point, point) if program.links else [(x, x) for x in outputs], True
    )


def _enclosed(model: Model, start: FloatArray) -> tuple[Witness | None, FloatArray]:
    """Step onto the equalities and just inside the active inequalities, then test for existence there."""
    expansion = model.expansion
    pinned, corner = pinned_point(model, start, ON_BOUND)
    point = nearest = np.where(pinned, [nearest_float(x) for x in corner], start)
    scale = model.units(point) * ~pinned
    gradients = expansion.gradients(expansion.taylor(point[:, None]))[0]
    norms = np.sqrt(np.square(gradients * scale).sum(axis=1))
    if not np.isfinite(norms).all():
        return None, nearest
    values, noise = (array[:, 0] for array in expansion.at(point[:, None]))
    if expansion.work:  # the test's own rounding is what it needs room for, and with links that is far more
        noise = np.fmax(noise, np.nan_to_num(expansion.on(point[:, None], point[:, None]).noise[:, 0], posinf=0.0))
    movable = norms > NOISE_MARGIN * noise  # any other row must hold by the pinned coordinates alone
    near = ACTIVE * norms + NOISE_MARGIN * noise
    high = values > model.ceiling - near
    active = (high | (values < model.floor + near)) & movable
    solved = (model.is_equality & movable).nonzero()[0]
    free = pivots(gradients[solved] * scale / norms[solved, None])[1]

    # The test needs room for each solved row's rounding, and the other rows must hold on all of that.
    blur = noise + 4 * UNIT * (np.abs(gradients) @ np.abs(point))
    radius = np.where(pinned, 4 * UNIT * np.abs(point) + TINY, 0.0)
    if model.program.links:  # a bound may be the edge of a domain, with no room beyond it
        radius[[x == y for x, y in zip(corner, exact(point), strict=True)]] = 0.0
    if 0 < len(free) == len(solved):
        room = 2 * (expansion.monomials.degree + 2) * blur[solved]
        radius[free] = np.abs(inverted(gradients[solved][None, :, free])[0]) @ room + TINY
    inward = np.where(high, -1.0, 1.0) * ~model.is_equality * (blur + np.abs(gradients) @ radius)
    for margin in MARGINS:
        if active.any():
            target = np.where(high, model.ceiling, model.floor) + margin * inward
            sides = np.where(active, target, -np.inf), np.where(active, target, np.inf)
            box = model.lower[None], model.upper[None]
            point = project(model, point[None], box, scale[None], STEPS, sides=sides)[0][0]
        if len(free) == len(solved) and (witness := _existence(model, point, radius, pinned, corner, solved, free)):
            return witness, point
        if _miss(model, point) <= _miss(model, nearest):
            nearest = point
    return None, nearest


def _miss(model: Model, point: FloatArray) -> float:
    values = model.expansion.at(point[:, None])[0][:, 0]
    return float(np.maximum(values - model.ceiling, model.floor - values).max())


def _existence(
    model: Model,
    point: FloatArray,
    radius: FloatArray,
    pinned: BoolArray,
    corner: list[Rational],
    solved: IntArray,
    free: IntArray,
) -> Witness | None:
    """The pinned coordinates are the test's parameters, so its claim holds at their exact values, `corner`."""
    form = model.expansion.on((point - radius)[:, None], (point + radius)[:, None], smooth=True)
    affine = model.linearize(form)
    if not (np.isfinite(greatest := float(affine.greatest[0, 0])) or model.program.links):
        return None
    if len(free) and not image(Equations.of(model, solved), form, free)[0][0]:
        return None
    sides = zip(corner, pinned.tolist(), exact(form.centre[:, 0]), exact(form.radius[:, 0]), strict=True)
    box = [(x, x) if pin else (c - r, c + r) for x, pin, c, r in sides]
    doubtful = ~model.holds(affine)[0]
    doubtful[0] = doubtful[solved] = False
    value = model.value(greatest) if np.isfinite(greatest) else None
    return witness_in(model.program, box, (model.rows[row] for row in doubtful.nonzero()[0]), value)
