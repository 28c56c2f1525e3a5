"""The cuts that rest on integrality, for the point at which a relaxation's linear program stands."""

import numpy as np

from bspline_cli.bspline.interval import FloatArray
from bspline_cli.cutting.cliques import clique_cuts
from bspline_cli.cutting.cycles import Cycles
from bspline_cli.cutting.parity import zero_half_cuts
from bspline_cli.cutting.relaxation import Relaxation
from bspline_cli.cutting.rounding import LEAST_FRACTION, rounding_cuts
from bspline_cli.cutting.rows import NO_ROWS, Bounds, Rows

LEAST_DEPTH = 1e-3  # of a cut: the distance by which it leaves out the point
MOST_GOMORY, MOST_CLIQUES = 40, 40  # cuts in a round
ENOUGH = 0.1  # of the columns. With so many cuts of a quicker kind, a slower kind is not sought
DENSE_ENTRIES = 4_000_000  # rows times columns, past which Gomory's cuts are not tried
LONGEST_CUT, LONGEST_SHARE = 20, 0.15  # entries, and this share of the columns besides. Longer cuts slow every solve


class IntegerCuts:
    """`whole` holds every box. Each method returns cuts that hold at the feasible points within the bounds."""

    def __init__(self, relaxation: Relaxation, whole: Bounds) -> None:
        self._relaxation, self._integer = relaxation, relaxation.lifting.integer
        products, is_binary = relaxation.lifting.products, self._integer & (whole[0] <= 0) & (whole[1] <= 1)
        self._edges = products[:, is_binary[products[1:]].all(axis=0)]
        self._cycles = Cycles(self._edges)
        self.has_cycles = self._cycles.exist

    def __call__(self, bounds: Bounds, point: FloatArray) -> Rows:
        found = NO_ROWS
        for separate in self.odd_cycles, self._zero_half, self._gomory:
            if len(found) < ENOUGH * len(point):
                found = Rows.join([found, separate(bounds, point)])
        return found

    def odd_cycles(self, _bounds: Bounds, point: FloatArray) -> Rows:
        if not self.has_cycles:
            return NO_ROWS
        cliques = clique_cuts(self._edges, point)
        cliques = cliques.best(cliques.misses(point) / cliques.norms, LEAST_DEPTH, MOST_CLIQUES)
        return Rows.join([cliques, _deepest(self._cycles.cuts(point), point, len(point) // 2)])

    def _zero_half(self, bounds: Bounds, point: FloatArray) -> Rows:
        rows = self._relaxation.simplex.rows
        return _deepest(zero_half_cuts(rows, bounds, self._integer, point), point, len(point) // 2)

    def _gomory(self, bounds: Bounds, point: FloatArray) -> Rows:
        simplex = self._relaxation.simplex
        if len(simplex.rows) * len(point) > DENSE_ENTRIES:
            return NO_ROWS
        basic = simplex.basic_columns()
        fractions = np.append(np.abs(point - np.rint(point)) * self._integer, 0.0)[np.maximum(basic, -1)]
        places = (-fractions).argsort(kind="stable")[: 2 * MOST_GOMORY]
        if not len(places := places[fractions[places] > LEAST_FRACTION]):
            return NO_ROWS
        multipliers = np.array([simplex.tableau_multipliers(place, basic[place]) for place in places.tolist()])
        return _deepest(rounding_cuts(simplex.rows, multipliers, bounds, self._integer, point), point, MOST_GOMORY)


def _deepest(cuts: Rows, point: FloatArray, most: int) -> Rows:
    is_short = cuts.lengths <= LONGEST_CUT + LONGEST_SHARE * len(point)
    return cuts.best(np.where(is_short, cuts.misses(point) / cuts.norms, 0.0), LEAST_DEPTH, most)
