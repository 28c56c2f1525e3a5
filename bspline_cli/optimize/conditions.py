"""What makes a point a global minimizer, for the listing."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.interval import NEGLIGIBLE, BoolArray, FloatArray
from bspline_cli.bspline.model import exact
from bspline_cli.optimize.method import Minimizing
from bspline_cli.optimize.optimality import Optimality
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.links import within_far
from bspline_cli.problem.program import Program
from bspline_cli.search.zoom import padded
from bspline_cli.solutions.conditions import Leftover, Proof
from bspline_cli.solutions.curves import inner_points, precise_solutions
from bspline_cli.solutions.degenerate import SINGULAR, prove_degenerate
from bspline_cli.solutions.entries import Entry, exact_hull, meets
from bspline_cli.solutions.lagrange import active_sides
from bspline_cli.solutions.projection import project
from bspline_cli.solutions.witness import Witness, pivots, prove, simplest_witness

STEPS = 40  # of a local solve, which converges only linearly on flat ground
FEASIBLE_NOISE = 100  # rounding errors by which the end of a local solve may miss a row, or exceed the cutoff
FEASIBLE = 1e-11  # and this much more, for a row whose terms vanish with it
LOCAL_ENTRIES = 20_000  # of the systems solved at once, which sets how often the clock is looked at
SEED_ENTRIES, SEED_STEPS = 100_000, 8  # of the local solves that look for isolated minimizers beside a curve
SHARP = 1e-12  # of a polynomial's change over one unit: about what floats can tell at a well-conditioned point
SHARP_REACH = 1e-4  # of a unit, so that only constraints count as active that are about as near as that
MOST_SLOW = 30  # variables. On more, the slow proofs of feasibility take longer than a closer look


class Minimizers:
    """`part` is the program in whose variables the model's outputs are. `is_small` says that the model's box is."""

    pieces = 1

    def __init__(
        self,
        method: Minimizing,
        part: Program,
        closer: Callable[[Program, bool], Sequence[Leftover | Entry]],
        is_small: bool,
    ) -> None:
        self.method, self._part, self._closer, self._is_small = method, part, closer, is_small
        self._model, self._incumbent = method.model, method.incumbent
        self._optimality = Optimality(method.model, method.options.eps_x)

    @property
    def level(self) -> Rational | None:
        return self._incumbent.cutoff()

    def closer(self, program: Program, is_small: bool) -> Sequence[Leftover | Entry]:
        return self._closer(program, is_small)

    def kept(self, boxes: Boxes) -> Boxes:
        return boxes.where(boxes.bound <= self.method.levels()[0])

    def beside_curve(self, boxes: Boxes) -> list[Entry]:
        """Newton's method is drawn quickly to a regular minimizer, from the boxes round it."""
        model = self._model
        boxes = boxes[np.arange(0, len(boxes), 1 + len(boxes) * (model.size + len(model.rows)) ** 2 // SEED_ENTRIES)]
        multipliers, box = np.zeros((len(boxes), len(model.rows))), (boxes.lower.T, boxes.upper.T)
        points = self.method.primal.solver.newton(inner_points(model, boxes, 0), multipliers, *box, SEED_STEPS)[0].T
        points = points[:, model.expansion.at(points)[0][0] <= self.method.levels()[0] + self.method.options.eps]
        entries: list[Entry] = []
        for proof in self.prove(points, points):
            if proof and proof.entry and not any(meets(proof.entry.box, entry.box) for entry in entries):
                entries.append(proof.entry)
        return entries

    def at_point(self, program: Program, point: Sequence[Rational]) -> Entry | None:
        if program.rules_out(point):
            return None
        self._incumbent.offer(witness := Witness.at(program, point))
        least = within_far(program.at(point).of(program.objective))[0] if program.links else witness.value
        return Entry("unique" if witness.proved else "possible", witness.box, witness.point, witness.proved, least)

    def prove(self, lower: FloatArray, upper: FloatArray) -> Sequence[Proof | None]:
        proofs: list[Proof | None] = [None] * lower.shape[1]
        for index, found in self._optimality(lower, upper):
            self._incumbent.offer(found.witness)
            proofs[index] = Proof(
                Entry("unique", found.witness.box, found.witness.point, True, found.least, found.alone)
            )
        return proofs

    def locate(self, starts: FloatArray, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The best point is also offered to the incumbent, since boxes stay for as long as the cutoff is above them."""
        points, multipliers, values = self._solved(starts, lower, upper)
        if np.isfinite(values[best := int(values.argmin())]):
            self.method.primal.offer(points[best].copy(), multipliers[best])
            self._witness(points[best], lower[best], upper[best])
        return points, values <= self.method.levels()[0]

    def clusters(self, clusters: Sequence[Boxes], is_last: bool) -> Sequence[Entry | None]:
        """A cluster needs no closer look if it holds a point that is proved as good as the best, or a sharp vertex.

        A lesser point will do only if the cluster has outlasted a closer look, which drops most near misses.
        """
        if not clusters:
            return []
        model, best = self._model, self._incumbent.best
        lower, upper = (np.array(ends) for ends in zip(*(padded(model, *c.hull()) for c in clusters), strict=True))
        entries: list[Entry | None] = [Entry.of("possible", model, boxes) for boxes in clusters]
        doubtful = []
        for index, entry in enumerate(filter(None, entries)):
            if best and (best.proved or best.precise) and meets(best.box, entry.box):
                entries[index] = _with_witness(entry, best)
            elif self.method.is_dense:
                doubtful.append(index)
            else:
                entries[index] = replace(entry, kind="undecided")
        if not doubtful:
            return entries
        lower, upper = lower[doubtful], upper[doubtful]
        starts = project(model, 0.5 * lower + 0.5 * upper, (lower, upper), upper - lower, STEPS)[0]
        for index, start, box in zip(doubtful, starts, zip(lower, upper, strict=True), strict=True):
            if self._is_sharp_vertex(start):
                entries[index] = Entry.of("possible", model, clusters[index], model.clipped(exact(start)))
                continue
            (point,), _, (value,) = self._solved(start[None], box[0][None], box[1][None])
            witness = self._witness(point if np.isfinite(value) else None, *box)
            best = self._incumbent.best
            is_best = witness and best and (witness.proved or witness.precise) and witness.value <= best.value
            if witness and best and (is_best or self._is_small):
                entries[index] = _with_witness(Entry.of("possible", model, clusters[index]), witness)
            else:
                entries[index] = Entry.of("undecided", model, clusters[index]) if self._is_small else None
        return entries

    def _is_sharp_vertex(self, point: FloatArray) -> bool:
        """Return whether independent constraints fix the point, and it is feasible and optimal but for rounding.

        The boxes that rounding leaves on flat ground are never such points.
        """
        model, expansion = self._model, self._model.expansion
        units = model.units(point) * ~model.integer
        values, noise = (array[:, 0] for array in expansion.at(point[:, None]))
        slopes = expansion.gradients(expansion.taylor(point[:, None]))[0] * units
        change, ceiling = np.abs(slopes).sum(axis=1), np.append(self.method.levels()[0], model.ceiling[1:])
        misses = np.maximum(values - ceiling, model.floor - values) + noise
        if not (misses <= SHARP * change)[model.has_reals | (np.arange(len(values)) == 0)].all():
            return False
        normals = np.concatenate([slopes / (change[:, None] + NEGLIGIBLE), np.eye(model.size)])
        rank = len(pivots(normals[np.logical_or(*active_sides(model, point, SHARP_REACH * units))], SINGULAR)[0])
        return rank == np.count_nonzero(units) and not model.breaks_integer_rows(exact(point))

    def _witness(self, point: FloatArray | None, lower: FloatArray, upper: FloatArray) -> Witness | None:
        """Return the best witness that can be had in a box, where a local solve ended at the point, and offer it."""
        model, incumbent, box = self._model, self._incumbent, self._model.output_box(lower, upper)
        found = [simplest_witness(self._part, box)]
        if point is not None:
            found.append(witness := prove(model, point))
            if not witness.proved and model.size <= MOST_SLOW and not self.method.out_of_time():
                found.append(next((w for w in prove_degenerate(model, point) if meets(w.box, box)), None))
                if not found[-1] and incumbent.unproved:
                    for solution in precise_solutions(model, point, upper - lower):
                        witness = Witness.at(model.program, model.clipped(solution.point[: model.size]))
                        found.append(replace(witness, precise=not witness.proved))
                        break
        near = [witness for witness in found if witness and meets(witness.box, box)]
        best = min(near, key=lambda witness: (not (witness.proved or witness.precise), witness.value), default=None)
        if best and (best.proved or best.precise):
            incumbent.offer(best)
        return best

    def _solved(
        self, starts: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the best point that each start leads to, its multipliers, and about its value; infinity for none."""
        model, solver = self._model, self.method.primal.solver
        points, multipliers = starts.copy(), np.zeros((len(starts), len(model.rows)))
        values = np.full(len(starts), np.inf)
        chunk = max(1, LOCAL_ENTRIES // (model.size + len(model.rows)) ** 2)
        for first in range(0, len(starts), chunk):
            todo = np.arange(first, min(first + chunk, len(starts)))
            # The interior point method comes first: it ends within a face of minimizers, and not at its corner.
            for attempt in ("interior", "newton", "project"):
                if not len(todo) or self.method.out_of_time():
                    break
                x, y, box = starts[todo], np.zeros((len(todo), len(model.rows))), (lower[todo], upper[todo])
                if attempt == "interior":
                    x, y = solver.interior(x, *box, STEPS, 0.0, enough=1.0)
                if attempt != "project":
                    x, y = solver.newton(x, y, *box, STEPS)
                x = project(model, x, box, box[1] - box[0], STEPS)[0]
                found, noise = model.expansion.at(x.T)
                misses = np.maximum(found - model.ceiling[:, None], model.floor[:, None] - found)
                feasible = (misses <= FEASIBLE + FEASIBLE_NOISE * noise).all(axis=0)
                slack = FEASIBLE_NOISE * model.expansion.on(box[0].T, box[1].T).noise[0]
                better = feasible & (found[0] - slack < values[todo])
                which = todo[better]
                points[which], multipliers[which], values[which] = x[better], y[better], (found[0] - slack)[better]
                todo = todo[~(values[todo] <= self.method.primal.level)]
        return points, multipliers, values


def _with_witness(entry: Entry, witness: Witness) -> Entry:
    return replace(entry, box=exact_hull([entry.box, witness.box]), point=witness.point, exists=witness.proved)
