"""Shrink a box to what rows g <= 0 allow, one row and one variable at a time."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy

from bspline_cli.problem.exact import Rational, ceil, floor
from bspline_cli.problem.interrupts import poll
from bspline_cli.problem.terms import ONE, ZERO, Terms, collect, exponent_of, factors, monomial, scaled
from bspline_cli.ranges import univariate
from bspline_cli.ranges.coercive import separable_row
from bspline_cli.ranges.intervals import (
    INF,
    Box,
    Empty,
    End,
    Interval,
    bounded,
    finite,
    monomial_range,
    outward,
    scale,
    term_floor,
    total,
)
from bspline_cli.ranges.quadratic import ellipsoid_bounds

# A side that becomes finite always wakes its rows. One that only moves does so this often, so that cycles end.
_REVISITS = 2


def as_rows(inequalities: Iterable[Terms], equalities: Iterable[Terms]) -> list[Terms]:
    return [*inequalities, *(row for terms in equalities for row in (terms, scaled(terms, -1)))]


def floor_of(terms: Terms, box: Box) -> End:
    """Return an end at or below every value on the box. The powers of one variable are bounded together."""
    return total(_floors(terms, box).values())


def range_of(terms: Terms, box: Box) -> Interval:
    return floor_of(terms, box), -floor_of(scaled(terms, -ONE), box)


def narrow_by_layers(row: Terms, index: int, box: Box, is_integer: bool) -> None:
    """As `propagate` for one row and one variable, with the coefficient of each of its powers bounded as a whole."""
    layers = collect(row, index)
    rest = floor_of(layers.pop(0, {}), box)
    allowed = _allowed({degree: range_of(layer, box) for degree, layer in layers.items()}, rest, box[index])
    box[index] = _narrowed(box[index], allowed, is_integer)


def propagate(
    rows: Sequence[Terms], box: Box, integers: Collection[int] = (), only: Collection[int] | None = None
) -> None:
    """Shrink the box in place, keeping each point where all rows are <= 0. Raise Empty if there is none."""
    Propagator([*map(Row, rows)], integers, only).run(box)


class Row:
    """A row g <= 0. Most variables of most rows stand in a linear term alone, and those need no polynomial."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.slopes: dict[int, Rational] = {}  # of the variables that stand in no other term
        self.products: list[tuple[tuple[int, int], ...]] = []  # of two variables or more
        curved: set[int] = set()
        places: dict[int, int] = {}
        for key, value in terms.items():
            pairs = factors(key)
            for index, degree in pairs:
                places.setdefault(index, len(places))
                if degree > 1 or len(pairs) > 1:
                    curved.add(index)
                else:
                    self.slopes[index] = value
            if len(pairs) > 1:
                self.products.append(pairs)
        self.places = places  # of all variables, in the order in which they appear
        self.curved = [index for index in places if index in curved] if curved else []
        for index in curved:
            self.slopes.pop(index, None)
        self.rest: Terms = {0: terms[0]} if 0 in terms else {}  # what the slopes leave
        if curved:
            self.rest = {key: value for key, value in terms.items() if not key or factors(key)[0][0] in curved}
        self._sides: list[Interval] | None = None
        self._floors: dict[int, End] = {}

    def negated(self) -> "Row":
        other = copy(self)
        other.terms, other.rest, other.slopes = (scaled(own, -ONE) for own in (self.terms, self.rest, self.slopes))
        other._sides = None
        return other

    def floors(self, box: Box) -> dict[int, End]:
        """Return the floors of the `rest`, which are kept for as long as its variables keep their sides."""
        if (sides := [box[index] for index in self.curved]) != self._sides:
            self._floors, self._sides = _floors(self.rest, box) if sides else self.rest, sides
        return self._floors


def both_ways(inequalities: Iterable[Row], equalities: Iterable[Row]) -> list[Row]:
    return [*inequalities, *(own for row in equalities for own in (row, row.negated()))]


class Propagator:
    """Propagation onto all variables or `only` some, for as many boxes as need it."""

    def __init__(
        self, rows: Sequence[Row], integers: Collection[int] = (), only: Collection[int] | None = None
    ) -> None:
        self._rows, self._integers = rows, integers
        self._targets = [
            row.places if only is None else {k: at for k, at in row.places.items() if k in only} for row in rows
        ]
        self._rows_of: dict[int, list[int]] = defaultdict(list)
        for number, indices in enumerate(self._targets):
            for index in indices:
                self._rows_of[index].append(number)

    def run(self, box: Box, revisits: int = _REVISITS, moved: Iterable[int] | None = None) -> None:
        """As `propagate`. If only some variables have `moved` since the last run, it starts from their rows."""
        rows, targets, rows_of, integers = self._rows, self._targets, self._rows_of, self._integers
        if moved is None:
            queue = deque(number for number, indices in enumerate(targets) if indices)
        else:
            queue = deque(dict.fromkeys(number for index in moved for number in rows_of[index]))
        queued, moves = set(queue), dict[int, int]()
        while queue:
            poll()
            number = queue.popleft()
            queued.remove(number)
            # A row's own result can help it only where a product joins its variables.
            helps_itself = len(targets[number]) > 1 and bool(rows[number].products)
            for index, interval in _implied(rows[number], targets[number], box, integers):
                old = box[index]
                new = _narrowed(old, interval, index in integers)
                if new == old:
                    continue
                box[index] = new
                moves[index] = count = moves.get(index, 0) + 1
                if count <= revisits or sum(map(finite, new)) > sum(map(finite, old)):
                    woken = [row for row in rows_of[index] if row not in queued and (row != number or helps_itself)]
                    queue.extend(woken)
                    queued.update(woken)


def _narrowed(old: Interval, implied: Interval, integer: bool) -> Interval:
    low, high = outward(implied)
    low, high = max(low, old[0]), min(high, old[1])
    if integer:
        low, high = ceil(low) if finite(low) else low, floor(high) if finite(high) else high
    if low > high:
        raise Empty
    return low, high


def _implied(row: Row, targets: dict[int, int], box: Box, integers: Collection[int]) -> Iterator[tuple[int, Interval]]:
    """Yield intervals that the row implies. The costlier arguments run only while a side stays open."""
    yield from _one_at_a_time(row, targets, box, integers)
    free = {index for index in row.curved if not bounded(box[index])} if row.products else ()
    if len(free) > 1 and any(sum(index in free for index, _ in pairs) > 1 for pairs in row.products):
        yield from ((index, interval) for index, interval in ellipsoid_bounds(row.terms, box) if index in targets)
        if not all(bounded(box[index]) for index in targets) and (weaker := separable_row(row.terms, box)) is not None:
            yield from _one_at_a_time(Row(weaker), targets, box, integers)


def _floors(terms: Terms, box: Box) -> dict[int, End]:
    """Return the floor of each product, and under each variable's first power that of its pure powers together."""
    floors: dict[int, End] = {}
    pure: dict[int, univariate.Powers] = defaultdict(dict)
    for key, value in terms.items():
        if len(pairs := factors(key)) == 1:
            pure[pairs[0][0]][pairs[0][1]] = value
        else:
            floors[key] = term_floor(key, value, box)
    for index, powers in pure.items():
        if len(powers) == 1:
            ((degree, value),) = powers.items()
            floors[monomial(index)] = term_floor(monomial(index, degree), value, box)
        else:
            floors[monomial(index)] = univariate.least(powers, box[index])
    return floors


def _one_at_a_time(
    row: Row, targets: dict[int, int], box: Box, integers: Collection[int]
) -> list[tuple[int, Interval]]:
    """Read the row as a polynomial in each target, with intervals for coefficients. `targets` gives their order."""
    floors = row.floors(box)
    known, curved_unbounded = ZERO, 0
    for end in floors.values():
        if type(end) is float:
            curved_unbounded += 1
        else:
            known += end
    loose = []
    for index, slope in row.slopes.items():
        if type(end := box[index][slope < ZERO]) is float:
            loose.append(index)
        elif end:
            known += slope * end
    if not (loose or curved_unbounded) and known > 0:
        raise Empty
    found: list[tuple[int, Interval]] = []
    if len(loose) < 2 and not curved_unbounded:
        for index in loose or row.slopes:
            if index in targets:
                slope, (low, high) = row.slopes[index], box[index]
                rises = slope > ZERO
                edge = -known / slope if loose else (low if rises else high) - known / slope
                if rises and (type(high) is float or edge < high):
                    found.append((index, (low, edge)))
                elif not rises and (type(low) is float or edge > low):
                    found.append((index, (edge, high)))
                elif index in integers and not (_is_whole(low) and _is_whole(high)):
                    found.append((index, (low, high)))
    if not loose and (holding := {index: list[int]() for index in row.curved if index in targets}):
        for key in row.rest:
            for index, _ in factors(key):
                if index in holding:
                    holding[index].append(key)
        for index, keys in holding.items():
            own = [floors[key] for key in keys if len(factors(key)) > 1]
            own += [floors[monomial(index)]] if len(own) < len(keys) else []
            if sum(not finite(end) for end in own) == curved_unbounded:
                rest = known - total(filter(finite, own))
                found.append((index, _allowed(_coefficients(row.terms, keys, index, box), rest, box[index])))
    found.sort(key=lambda pair: targets[pair[0]])
    return found


def _is_whole(end: End) -> bool:
    return type(end) is float or end.denominator == 1


def _coefficients(row: Terms, keys: list[int], index: int, box: Box) -> dict[int, Interval]:
    by_degree: dict[int, Interval] = {}
    for key in keys:
        degree = exponent_of(key, index)
        low, high = scale(monomial_range(key - monomial(index, degree), box), row[key])
        old = by_degree.get(degree)
        by_degree[degree] = (low, high) if old is None else (total((old[0], low)), total((old[1], high)))
    return by_degree


def _allowed(coefficients: dict[int, Interval], rest: End, interval: Interval) -> Interval:
    """On each side of zero, the least coefficients give a polynomial in |x| that lies below the row."""
    low, high = INF, -INF
    for sign, half in univariate.halves(interval):
        powers = {d: -ends[1] if sign < 0 and d % 2 else ends[0] for d, ends in coefficients.items()} | {0: rest}
        kept: Interval | None = half
        if all(map(finite, powers.values())):
            kept = univariate.sublevel({degree: value for degree, value in powers.items() if value != ZERO}, half)
        if kept is not None:
            low, high = min(low, kept[0] if sign > 0 else -kept[1]), max(high, kept[1] if sign > 0 else -kept[0])
    if low > high:
        raise Empty
    return low, high
