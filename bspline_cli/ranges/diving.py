"""Guessing an exactly feasible point: the variables are fixed in turn at simple numbers, and rows give the rest."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from bspline_cli.errors import InputError
from bspline_cli.problem.exact import Rational, ceil, floor, simplest
from bspline_cli.problem.expand import add_into
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.limits import MAX_BITS, bits
from bspline_cli.problem.links import Domain, Extent, Link, extended
from bspline_cli.problem.terms import ONE, ZERO, Terms, degree, factors, monomial, scaled
from bspline_cli.ranges.intervals import INF, Box, Empty, bounded, finite, nearest_to
from bspline_cli.ranges.propagation import Propagator, Row, both_ways, propagate

MOST_WORK = 100_000  # the squares of the rows' lengths together, since a row is read again for each of its variables
COPIED = 25  # sides that are copied for the cost of one term, as they are for each integer
SHORT_BITS = 64  # a longer end may be rounded, so a point keeps clear of it
REACH = 1000  # by which the objective may push a variable on from zero. A farther end is rarely meant to be met
CLEARANCE = ONE / 1000  # of such an end's size, or of 1


def is_feasible(
    point: Sequence[Rational], inequalities: Sequence[Row], equalities: Sequence[Row], links: Sequence[Link]
) -> bool:
    """Return whether the point is proved to meet the rows, with each link defined."""
    extent = Extent(links, point, point)
    return (
        extent.domain == Domain.INSIDE
        and all(extent.of(row.terms) == (0, 0) for row in equalities)
        and all(extent.of(row.terms)[1] <= 0 for row in inequalities)
    )


def _aims(objective: Row) -> dict[int, Rational]:
    """Return about where each variable's own square and linear term are least."""
    aims = {}
    for index in objective.curved:
        if (square := objective.terms.get(monomial(index, 2), ZERO)) > 0:
            vertex = -objective.terms.get(monomial(index), ZERO) / (2 * square)
            aims[index] = simplest(vertex - abs(vertex) * CLEARANCE, vertex + abs(vertex) * CLEARANCE)
    return aims


class Dive:
    """Suggests points. Only `is_feasible` says that one is any good."""

    def __init__(
        self,
        objective: Row,
        inequalities: Sequence[Row],
        equalities: Sequence[Row],
        integers: Collection[int],
        links: Sequence[Link],
    ) -> None:
        self._pushes, self._integers, self._links = objective.slopes, integers, links
        self._rows, self._given_equalities = [*inequalities, *equalities], equalities
        linear = ([row for row in rows if not row.curved] for rows in (inequalities, equalities))
        self._linear = Propagator(both_ways(*linear), integers)
        self._aims = _aims(objective)
        self.took_centre = False
        self._linked = {index for link in links for index in link.symbols}
        self._curved_terms = {factors(key) for row in self._rows for key in row.rest if degree(key) > 1}

    def point(self, box: Box, size: int, is_central: bool) -> list[Rational] | None:
        """The box has `size` variables, and then the links. A central dive keeps nonlinear variables off their ends."""
        if (
            sum(len(row.places) * len(row.terms) for row in self._rows) + size * len(self._integers) // COPIED
            > MOST_WORK
        ):
            return None
        self._box, self._values = dict(box), dict[int, Rational]()
        self._holding: dict[int, list[Row]] = defaultdict(list)
        self._unfixed: dict[Row, int] = {}
        self._equalities = set(self._given_equalities)
        for row in self._rows:
            self._watch(row)
        # The last ones take up what the others leave, so they are those with room, or that the objective pushes.
        order = sorted(range(size), key=lambda k: (k in self._pushes and k in self._holding, not bounded(box[k])))
        try:
            for index in (k for k in order if k in self._integers):
                self._choose(index, False)
            for index in (k for k in order if k in self._linked):
                self._choose(index, is_central)
            values = extended(self._links, [self._values.get(k, ZERO) for k in range(size)])
            for index in range(size, len(values)):
                self._fix(index, values[index])
            self._make_linear(order, is_central)
            self._eliminate(order)
            for index in order:
                self._choose(index, False)
        except (Empty, InputError):  # a dead end, or numbers that have grown too long
            return None
        return [self._values[index] for index in range(size)]

    def _watch(self, row: Row) -> None:
        self._unfixed[row] = len(row.places)
        for index in row.places:
            self._holding[index].append(row)

    def _make_linear(self, order: list[int], is_central: bool) -> None:
        """Fix variables until the rows are linear in the others, beginning with those in the most products."""
        holding = defaultdict(list)
        for pairs in self._curved_terms:
            for index, _ in pairs:
                holding[index].append(pairs)
        for index in sorted((k for k in order if k in holding), key=lambda k: (k in self._pushes, -len(holding[k]))):
            if any(sum(power for k, power in pairs if k not in self._values) > 1 for pairs in holding[index]):
                self._choose(index, is_central)

    def _eliminate(self, order: list[int]) -> None:
        """Add combinations of the equalities, which are now linear, until no two end in the same variable."""
        places = {monomial(index): place for place, index in enumerate(order)} | {0: -1}
        pivots: dict[int, Terms] = {}
        work = 0
        for row in (row for row in self._given_equalities if self._unfixed[row] > 1):
            terms, before = self._at_values(row), work
            while (last := max(terms, key=places.__getitem__, default=0)) in pivots:
                poll()
                add_into(terms, scaled(pivots[last], -terms[last] / pivots[last][last]))
                work += len(pivots[last]) * (1 + max(map(bits, terms.values()), default=0) // SHORT_BITS)
                if work > MOST_WORK:
                    raise Empty
            if last:
                pivots[last] = terms
            if last and work > before:
                self._equalities.add(combined := Row(terms))
                self._watch(combined)
        for last, terms in pivots.items():
            if terms.keys() - {0} == {last}:
                self._fix(factors(last)[0][0], -terms.get(0, ZERO) / terms[last])

    def _choose(self, index: int, is_central: bool) -> None:
        if index in self._values:
            return
        side = low, high = self._box[index]
        value = nearest_to(self._aims.get(index, ZERO), side)
        if is_central and bounded(side):
            self.took_centre = True
            value = simplest((2 * low + high) / 3, (low + 2 * high) / 3)
        elif index in self._pushes and finite(end := side[self._pushes[index] < 0]) and abs(end) <= abs(value) + REACH:
            value = end
        if index in self._integers:
            value = floor(value) if value == high else ceil(value)
            value += 0 if self._allows(index, value) else -1 if value == high else 1
        elif bits(value) > SHORT_BITS and low < high and value in side:
            step = min(CLEARANCE * max(abs(value), ONE), high - low if bounded(side) else INF)
            value = simplest(*((value + step / 2, value + step) if value == low else (value - step, value - step / 2)))
        self._fix(index, value)

    def _allows(self, index: int, value: Rational) -> bool:
        try:
            self._linear.run(self._box | {index: (value, value)}, moved=[index])
        except Empty:
            return False
        return True

    def _fix(self, index: int, value: Rational) -> None:
        """Fix the variable, and each one that an equality then gives. Raise Empty at a dead end."""
        waiting = [(index, value)]
        while waiting:
            poll()
            index, value = waiting.pop()
            if index in self._values:
                continue
            if not self._box[index][0] <= value <= self._box[index][1] or bits(value) > MAX_BITS:
                raise Empty
            self._values[index], self._box[index] = value, (value, value)
            moved = [index]
            for row in self._holding[index]:
                self._unfixed[row] -= 1
                if self._unfixed[row] != 1 or not (row.curved or row in self._equalities):
                    continue
                last, terms = next(k for k in row.places if k not in self._values), self._at_values(row)
                if row not in self._equalities:
                    propagate([terms], self._box, self._integers)
                    moved.append(last)
                elif terms.keys() - {0} == {monomial(last)}:
                    waiting.append((last, -terms.get(0, ZERO) / terms[monomial(last)]))
            self._linear.run(self._box, moved=moved)

    def _at_values(self, row: Row) -> Terms:
        terms: Terms = {}
        for key, value in row.terms.items():
            own = 0
            for index, power in factors(key):
                if index in self._values:
                    value *= self._values[index] ** power
                else:
                    own += monomial(index, power)
            terms[own] = terms.get(own, ZERO) + value
        return {key: value for key, value in terms.items() if value}
