"""Guessing which bounds and rows a feasible point near a float point meets exactly, the likeliest guess first."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from bspline_cli.bspline.interval import UNIT
from bspline_cli.bspline.model import Model
from bspline_cli.problem.exact import Rational, nearest_float, rational
from bspline_cli.problem.links import Ends, extended, supports
from bspline_cli.problem.program import Row
from bspline_cli.problem.terms import ONE
from bspline_cli.solutions.sparse.elimination import scaled_row
from bspline_cli.solutions.sparse.equations import Equation, NotSmoothError
from bspline_cli.solutions.sparse.face import Basis, Face, solved
from bspline_cli.solutions.sparse.interior import REACH, step_inside
from bspline_cli.solutions.sparse.system import system_of

Candidate = tuple[list[Ends], list[Row]]

NEAR, LOOSE = 1e-9, 1e-7  # distances, in units, within which a bound or a row is taken to be active
HOPELESS = 1e-5  # of a row's terms. A point that misses it by more is not nearly feasible
ROUND_STEPS, LARGEST_ROUND = 1000, 100.0  # a round number is a small multiple of a thousandth
LEAST_ATTEMPTS, MOST_WORK = 4, 50_000  # attempts times terms, so that a large model fails in a few seconds
REPAIRS = 3  # solves of one face, each with the bounds and rows that the last one crossed


def candidates(model: Model, point: Sequence[Rational]) -> Iterator[Candidate]:
    """Yield boxes near a point, each with a list of rows. The box is proved to hold a solution of all the other rows.

    The point lies within the bounds and is whole in the integer variables. The boxes need not lie within the bounds.
    """
    tried: list[tuple[Face, Basis]] = []
    most = max(LEAST_ATTEMPTS, MOST_WORK // (model.size + sum(len(row.terms) for row in model.rows)))
    for reach in (NEAR, LOOSE):
        with suppress(ArithmeticError):  # an overflow, a function that is not smooth, or a matrix that is not sparse
            start = _Start(model, point, reach)
            if start.is_hopeless:
                return
            for attempt in start.attempts():
                if attempt not in tried:
                    tried.append(attempt)
                    yield from start.repaired(*attempt)
                    if len(tried) == most:
                        return


class _Start:
    """A point that is put on the bounds within reach, and the rows' sides that lie near it."""

    def __init__(self, model: Model, point: Sequence[Rational], reach: float) -> None:
        self.model, self.system, self.reach = model, system_of(model), reach
        program, near = model.program, np.array([float(x) for x in point])
        units = model.units(near)
        room = reach * units + 4 * UNIT * np.abs(near)
        self.fixed = {v: point[v] for v in np.flatnonzero(model.integer | (model.span == 0)).tolist()}
        self.pinned = {v: program.upper[v] for v in np.flatnonzero(model.upper - near <= room).tolist()}
        self.pinned |= {v: program.lower[v] for v in np.flatnonzero(near - model.lower <= room).tolist()}
        self.pinned |= self.fixed
        # Products vanish, and rows are tangent, at round numbers. Any but 0 may cost the value more than it helps.
        steps = np.rint(near * ROUND_STEPS) * (reach > NEAR)
        is_round = (np.abs(near - steps / ROUND_STEPS) <= room) & (np.abs(near) < LARGEST_ROUND) & ~model.integer
        moved = {v: ONE * int(steps[v]) / ROUND_STEPS for v in np.flatnonzero(is_round).tolist()} | self.pinned
        self.point = extended(program.links, model.clipped(moved.get(v, x) for v, x in enumerate(point)))
        self.near = [float(x) for x in self.point]
        self.units: list[float] = [*units.tolist(), *(1 + abs(x) for x in self.near[model.size :])]
        self._fix_kinks()
        values, sizes = self.system.roughly(np.array(self.near), np.array(self.units))
        above, below = values - model.ceiling, model.floor - values
        self.is_hopeless = not (np.maximum(above, below) <= HOPELESS * sizes).all()
        # Each side that a step might cross, with the sign that makes its row's excess over it negative inside.
        # An open side is none of them, even where the sizes overflow.
        high = (above >= -HOPELESS * sizes) & np.isfinite(model.ceiling)
        low = (below >= -HOPELESS * sizes) & np.isfinite(model.floor) & ~model.is_equality
        self.sides = [(row, model.rows[row].upper, 1) for row in np.flatnonzero(high).tolist()]
        self.sides += [(row, model.rows[row].lower, -1) for row in np.flatnonzero(low).tolist()]

    def attempts(self) -> Iterator[tuple[Face, Basis]]:
        faces = [self._active()]
        yield faces[0], "common"
        for pinned in (self.pinned, self.fixed):  # leaving a bound is the last resort, since it revives products
            if face := self._inside(pinned):
                faces.append(face)
                yield face, "common"
        for face in faces:
            yield face, "stable"
            yield face, "rare"

    def repaired(self, face: Face, basis: Basis) -> Iterator[Candidate]:
        model, program = self.model, self.model.program
        for _ in range(REPAIRS):
            found = None
            with suppress(ArithmeticError):
                found = solved(self.system, face, self.units, basis)
            if found is None:
                return
            box, met = found
            met = {row for row in met if model.rows[row].holds(face.sides[row], face.sides[row])}  # sides may cross
            unsolved = [row for row in range(1, len(model.rows)) if row not in met]
            yield box, [model.rows[row] for row in unsolved]
            pinned, sides, extent = dict(face.pinned), dict(face.sides), program.on(box)
            for v, (ends, lower, upper) in enumerate(zip(box, program.lower, program.upper, strict=True)):
                if (side := _crossed(ends, lower, upper)) is not None:
                    pinned[v] = side
            for row in unsolved:
                own = model.rows[row]
                if (side := _crossed(extent.of(own.terms), own.lower, own.upper)) is not None:
                    sides[row] = side
            if (pinned, sides) == (face.pinned, face.sides):
                return
            face = Face([pinned.get(v, x) for v, x in enumerate(face.point)], pinned, sides)

    def _fix_kinks(self) -> None:
        """Hold the variables of each link that has no slope here."""
        held = supports(self.model.program.links, self.model.size) if self.system.links else []
        for link, equation in self.system.links.items():
            try:
                equation.gradient(self.near)
            except NotSmoothError:
                self.fixed |= {v: self.point[v] for v in held[link]}
        self.pinned |= self.fixed

    def _linearized(self, equation: Equation) -> tuple[dict[int, float], float]:
        row, norm = scaled_row(equation.gradient(self.near), self.units)
        return row, nearest_float(equation.residual(self.point)[0]) / norm

    def _active(self) -> Face:
        sides = {}
        for row, side, sign in self.sides:
            if self.system.is_equality[row]:
                sides[row] = side
            else:
                slopes, excess = self._linearized(self.system.equation(row, side, self.pinned))
                if slopes and sign * excess >= -self.reach:
                    sides[row] = side
        return Face(self.point, self.pinned, sides)

    def _inside(self, pinned: dict[int, Rational]) -> Face | None:
        system, program, point = self.system, self.model.program, list(self.point)
        equations = [system.equation(row, side, pinned) for row, side, _ in self.sides]
        # Each constraint: its linearization, its sign or 0 for an equality, and what to record if it stays active.
        sides: dict[int, Rational] = {}
        bounds = dict(pinned)
        constraints: list[tuple[dict[int, float], float, int, dict[int, Rational], int, Rational]] = []
        for (row, side, sign), equation in zip(self.sides, equations, strict=True):
            constraints.append((*self._linearized(equation), 0 if system.is_equality[row] else sign, sides, row, side))
        constraints += [(*self._linearized(own), 0, {}, 0, ONE) for own in system.definitions(equations, pinned)]
        for v in sorted({v for slopes, *_ in constraints for v in slopes if v < system.size}):
            for side, sign in ((program.lower[v], -1), (program.upper[v], 1)):
                if abs(excess := float(point[v] - side) / self.units[v]) <= 2 * REACH:
                    constraints.append(({v: 1.0}, excess, sign, bounds, v, side))
        sides |= {row: side for row, side, _ in self.sides if system.is_equality[row]}
        if not (constraints := [own for own in constraints if own[0]]):
            return None
        rows = [{v: (sign or 1) * slope for v, slope in slopes.items()} for slopes, _, sign, *_ in constraints]
        values = [(sign or 1) * excess for _, excess, sign, *_ in constraints]
        if (found := step_inside(rows, values, [not own[2] for own in constraints])) is None:
            return None
        step, tight = found
        for (*_, record, key, side), is_tight in zip(constraints, tight, strict=True):
            if is_tight:
                record[key] = side
        for v, change in step.items():
            point[v] = bounds.get(v, point[v] + rational(change * self.units[v]))
        return Face(point, bounds, sides)


def _crossed(ends: Ends, lower: Rational | None, upper: Rational | None) -> Rational | None:
    return lower if lower is not None and ends[0] < lower else upper if upper is not None and ends[1] > upper else None
