"""Searching one system until its boxes are small, stuck, or seem to lie on a curve."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from bspline_cli.bspline.boxes import Boxes
from bspline_cli.bspline.model import Model
from bspline_cli.options import Options
from bspline_cli.problem.echelon import independent, triangular
from bspline_cli.problem.factors import without_multiples, without_squares
from bspline_cli.problem.independent import Part
from bspline_cli.problem.interrupts import NEVER
from bspline_cli.problem.presolve import CLOSE_RULES, presolve
from bspline_cli.problem.program import Program
from bspline_cli.roots.conditions import Roots
from bspline_cli.roots.cover import Shortcuts
from bspline_cli.roots.method import Isolating
from bspline_cli.search.budget import Budget
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import search
from bspline_cli.search.zoom import centred
from bspline_cli.solutions.alignment import aligned
from bspline_cli.solutions.conditions import Leftover
from bspline_cli.solutions.cost import FROM_BOXES
from bspline_cli.solutions.entries import Entry, Resolution, undecided
from bspline_cli.solutions.listing import Lister
from bspline_cli.solutions.series import in_series

SMALL_BOXES = 5000  # for a cluster that is already below eps_x, whose only gain would be a stronger proof
LISTING_SHARE = 0.1  # of a time limit, at most, is kept back to prove the roots that were found
MOST_TRIANGULAR = 30  # equations; exact elimination makes them dense

Watcher = Callable[[Isolating, Frontier, Boxes], None]


@dataclass
class Exploration:
    """The searches of one part, whose variables are the outputs of every program here."""

    part: Program
    options: Options
    budget: Budget
    methods: list[Isolating] = field(default_factory=list, init=False)

    def explore(
        self,
        program: Program,
        steps: Collection[str],
        square_free: bool,
        run: Callable[..., None] = search,
        watch: Watcher | None = None,
        most_boxes: float = np.inf,
    ) -> list[Leftover | Entry]:
        """Return boxes that hold every root. What `most_boxes` or a limit leaves unsearched is undecided."""
        method = None
        with self.budget.breakable(step=program.dense_bytes):
            method = Isolating(Model(program), self.options, steps)
        if method is not None:
            with self.budget.breakable(NEVER):
                return self._leftovers(method, steps, square_free, run, watch, most_boxes)
        return [Entry.unsearched(program)]

    def _leftovers(
        self,
        method: Isolating,
        steps: Collection[str],
        square_free: bool,
        run: Callable[..., None],
        watch: Watcher | None,
        most_boxes: float,
    ) -> list[Leftover | Entry]:
        # A closer look is too local to gain from what holds of the whole system.
        shortcuts = Shortcuts(method, () if self.methods else steps, self.budget, self._listed)
        self.methods.append(method)
        frontier, stop = Frontier(method.root()), self.budget.boxes + most_boxes

        def after_round(frontier: Frontier, examined: Boxes) -> bool:
            with self.budget.breakable():
                method.look_for_curves(frontier)
            if not method.curve_size:
                shortcuts.after_round(frontier)
            if self.options.time_limit is not None and not method.curve_size:
                listing = sum(map(len, method.retired)) * method.model.size * FROM_BOXES.seconds
                self.budget.closing_seconds += min(listing, LISTING_SHARE * self.options.time_limit)
            if watch:
                watch(method, frontier, examined)
            return self.budget.boxes > stop

        run(frontier, method, self.budget, after_round)
        roots, left = Roots(method, self.part, self._closer, square_free), frontier.drain()
        retired = Boxes.join([left.none(), *method.retired])
        method.retired.clear()
        unfinished = undecided(method.model, roots.kept(left), Roots.pieces)
        return [*((roots, boxes) for boxes in shortcuts.apart(retired)), *unfinished]

    def _listed(self, method: Isolating) -> list[Entry]:
        """List the roots of a finished side search, whose outputs are its own variables."""
        program = method.model.program
        side = Exploration(program, self.options, self.budget)
        side.methods.append(method)
        retired = Boxes.join([method.root().none(), *method.retired])
        method.retired.clear()
        resolution = Resolution(program, [Part(program, [*range(program.size)])], 0, self.options.eps_x)
        return Lister(resolution, self.budget).entries([(Roots(method, program, side._closer, False), retired)])

    def _closer(self, program: Program, is_small: bool, square_free: bool) -> list[Leftover | Entry]:
        """Substituting for variables shows squared factors, and removing those may allow more substitutions."""
        while True:
            if (reduced := presolve(program, replace(CLOSE_RULES, keep_multiplicity=True))) is None:
                return []
            if (program := square_free_system(reduced.program)) is reduced.program:
                break
            square_free = True
        if not program.size:
            outputs = program.output_point(())
            return [Entry("possible" if square_free else "unique", [(x, x) for x in outputs], outputs, True)]
        program = aligned(
            in_series(centred(replace(program, rows=tuple(without_multiples(independent(program.rows))))))
        )
        if sum(row.is_equality for row in program.rows) <= MOST_TRIANGULAR and not any(program.integer):
            widths = [high - low for low, high in zip(program.lower, program.upper, strict=True)]
            program = replace(program, rows=triangular(program.rows, widths))
        return self.explore(
            program, Options().chosen_steps(), square_free, most_boxes=SMALL_BOXES if is_small else np.inf
        )


def square_free_system(program: Program) -> Program:
    """Return a system with the same roots and no squared factor: this very one if it has none."""
    rows = tuple(map(without_squares, program.rows))
    return program if rows == program.rows else replace(program, rows=rows)
