"""Turning leftover boxes into entries: group them, prove what can be proved, confirm curves, and look closer.

A cluster is a connected set of boxes. It ends in one of four ways, and the way is its kind:

- `unique`: Krawczyk's test leaves one solution in it.
- `possible`: it is so small that all solutions in it count as one.
- `region`: a curve of solutions is confirmed in it.
- `undecided`: none of these was reached with the effort allowed.

The thresholds here only choose what to try next. None of them decides a kind.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bspline_cli.bspline.boxes import Boxes, State
from bspline_cli.bspline.interval import NEGLIGIBLE, UNIT, FloatArray, IntArray
from bspline_cli.bspline.model import Model, exact
from bspline_cli.problem.exact import Rational, nearest_float
from bspline_cli.problem.interrupts import LISTING_GRACE
from bspline_cli.search.budget import Budget
from bspline_cli.search.frontier import Frontier
from bspline_cli.search.loop import search
from bspline_cli.search.split import OFF_CENTRE, splittable
from bspline_cli.search.zoom import SEVERE_GAIN, flattened, padded, zoom_helps
from bspline_cli.solutions.clusters import components, hulls, members, partition
from bspline_cli.solutions.conditions import Conditions, Leftover
from bspline_cli.solutions.cost import FROM_PROOF, affordable
from bspline_cli.solutions.curves import arbitrary_shares, confirmed_point, inner_points
from bspline_cli.solutions.entries import Entry, Resolution, meets, undecided

SCATTER = 100.0  # resolutions over which contraction may strew the boxes round one singular solution
NARROW = 0.02  # of a variable's unit. On a wider cluster a proof is rarely worth trying, and a closer look gains little
CLOUD = 500  # boxes. By so many, isolated solutions have usually parted, and a curve's hull is tight
LEAST_CLOUD = 8  # where boxes cost more, a cloud has fewer in proportion, but no fewer than these
CLOUD_GROWTH = 4  # by which the clouds must grow before they are tested for curves again
SAMPLES = 3  # places of a cloud at which a curve is sought
WIDTH_SHARE = 0.1  # of a side's weight, beside the method's own, so that every side is split in the end
INTEGERS_FIRST = 1e12  # times the weight of a real side, which no number of halvings in one round makes up
DEEPEST = 24  # closer looks, one within another
PROVED_AT_ONCE = 500  # coordinates. A limit loses the batch that it breaks off
UNDECIDED_BOXES = 16  # that cover the unfinished work of one model

# The effort allowed, in boxes. It grows with the search and with the list, so that only hopeless work is cut off.
BASE_EFFORT = 20_000
EFFORT_PER_SOLUTION = 500
MOST_PENDING = 200  # clusters that count as solutions before they are settled
ATTEMPT_EFFORT = 100  # charged for a closer look or a test for a curve, whose set-up costs as much
MOST_TIES = 10_000  # integer points. A longer list is of no use, and they can be exponentially many


class Lister:
    """Lists the solutions of one part of a program."""

    def __init__(self, resolution: Resolution, budget: Budget) -> None:
        self._resolution, self._budget = resolution, budget
        self._effort = BASE_EFFORT + budget.boxes
        self._pending = 0

    def entries(self, leftovers: Iterable[Leftover | Entry], depth: int = 0) -> list[Entry]:
        """Return entries whose boxes hold every solution that the leftovers hold. They may overlap."""
        return [
            entry
            for left in leftovers
            for entry in ([left] if isinstance(left, Entry) else self._settled(*left, depth))
        ]

    @property
    def _has_effort(self) -> bool:
        return self._effort + EFFORT_PER_SOLUTION * self._pending > 0

    def _settled(self, conditions: Conditions, boxes: Boxes, depth: int) -> list[Entry]:
        """If the work is broken off, what it has proved stands, and every box counts as unfinished."""
        entries: list[Entry] = []
        left = boxes
        with self._budget.breakable(LISTING_GRACE):
            left = self._settle(conditions, boxes, depth, entries)
        if (most := self._affordable(conditions, len(entries))) < len(entries):
            entries, left = entries[:most], boxes
        return entries + undecided(conditions.method.model, conditions.kept(left), UNDECIDED_BOXES)

    def _affordable(self, conditions: Conditions, count: int) -> int:
        return affordable(count, len(conditions.method.model.program.outputs), FROM_PROOF, self._budget)

    def _settle(self, conditions: Conditions, boxes: Boxes, depth: int, entries: list[Entry]) -> Boxes:
        """Add to the entries, and return the boxes that they do not account for."""
        model = conditions.method.model
        small: list[Boxes] = []
        unfinished, cloud = [boxes.none()], max(CLOUD // conditions.method.box_cost, LEAST_CLOUD)
        while boxes := conditions.kept(boxes):
            weigh(model, boxes, self._budget.options.eps_x)
            unfixed = (boxes.weight[model.integer] > 0).any(axis=0)
            going, boxes = [boxes.where(unfixed)], self._proved(conditions, boxes.where(~unfixed), entries)
            groups = [boxes[which] for which in members(self._labels(model, boxes))]
            self._pending = max(self._pending, min(len(groups) + len(going[0]), MOST_PENDING))
            can_refine = self._has_effort and len(going[0]) + model.has_integers * len(entries) <= MOST_TIES
            # Splitting a box that rounding keeps undecided often does help, and costs little while they are few.
            trust_stuck = int((boxes.state == State.STUCK).sum()) > CLOUD
            for group in sorted(groups, key=lambda group: group.bound.min()):
                wide = group.weight.any(axis=0) & ~(trust_stuck & (group.state == State.STUCK))
                is_ripe = not (can_refine and wide.any())
                if self._budget.exhausted():
                    unfinished.append(group)
                elif len(group) <= cloud and (is_ripe or not depth) and self._is_small(model, group):
                    small.append(group)
                elif len(group) <= cloud and not is_ripe:
                    going.append(group)
                elif not conditions.method.is_dense:
                    unfinished.append(group)
                elif (depth or not _is_blurred(model, group)) and (found := self._region(conditions, group)):
                    entries += self._credited(found)
                elif not (group := conditions.kept(group)):
                    continue
                elif self._is_small(model, group):
                    small.append(group)
                elif is_ripe or _is_compact(model, group):
                    entries += self._looked_closer(conditions, group, depth, False)
                else:
                    going.append(group)
            boxes = Boxes.join(going)
            if boxes and (not can_refine or self._budget.exhausted()):
                unfinished.append(boxes)
                break
            if max(map(len, going[1:]), default=0) > cloud:
                cloud *= CLOUD_GROWTH
            boxes = self._refined(conditions, boxes, trust_stuck)
        entries += self._small_entries(conditions, small, depth)
        return Boxes.join(unfinished)

    def _labels(self, model: Model, boxes: Boxes) -> IntArray:
        margin = 0.5 * SCATTER * model.resolution(boxes.lower, self._budget.options.eps_x)
        return components(boxes.lower - margin, boxes.upper + margin, model.integer)

    def _is_small(self, model: Model, boxes: Boxes) -> bool:
        return self._resolution.is_small(model.output_box(*boxes.hull()))

    def _credited(self, entries: list[Entry]) -> list[Entry]:
        self._effort += EFFORT_PER_SOLUTION * bool(entries)
        return entries

    def _proved(self, conditions: Conditions, boxes: Boxes, entries: list[Entry]) -> Boxes:
        """Add an entry for each solution that can be proved, and return the boxes that are not so settled."""
        model = conditions.method.model
        on_curve, boxes = boxes.where(boxes.state == State.SPREAD), boxes.where(boxes.state != State.SPREAD)
        margin = model.resolution(boxes.lower, self._budget.options.eps_x)
        label = components(boxes.lower - margin, boxes.upper + margin, model.integer)
        lower, upper = hulls(boxes.lower, boxes.upper, label)
        allowed = np.maximum(NARROW * model.units(lower), SCATTER * model.resolution(lower, self._budget.options.eps_x))
        tried = (upper - lower <= allowed * ~model.integer[:, None]).all(axis=0).nonzero()[0]
        settled = np.zeros(lower.shape[1], dtype=bool)
        at_once = max(PROVED_AT_ONCE // model.size, 1)
        for some in (tried[start : start + at_once] for start in range(0, len(tried), at_once)):
            if self._affordable(conditions, len(entries) + 1) <= len(entries):
                break
            if model.integer.all():
                settled[some] = True
                found = [conditions.at_point(model.program, exact(point)) for point in lower[:, some].T]
            else:
                proofs = conditions.prove(lower[:, some], upper[:, some])
                settled[some] = [proof is not None for proof in proofs]
                found = [proof.entry for proof in proofs if proof]
            for entry in filter(None, found):
                entries += self._credited([entry])
        return Boxes.join([on_curve, boxes.where(~settled[label])])

    def _refined(self, conditions: Conditions, boxes: Boxes, trust_stuck: bool) -> Boxes:
        """Take each box that is wider than the resolution through one more round."""
        method, budget, before = conditions.method, self._budget, self._budget.boxes
        wide = boxes.weight.any(axis=0) & ~(trust_stuck & (boxes.state == State.STUCK))
        wide |= boxes.weight[method.model.integer].any(axis=0)
        parents = boxes.where(wide)
        parents.state[:] = State.SPLIT
        frontier, method.refining = Frontier(parents), True
        search(
            frontier,
            method,
            budget,
            lambda *_: budget.boxes - before > BASE_EFFORT // method.box_cost + 2 * len(parents),
        )
        self._effort -= (budget.boxes - before) * method.box_cost
        left, method.refining = Boxes.join([boxes.where(~wide), frontier.drain(), *method.retired]), False
        method.retired.clear()
        return left

    def _region(self, conditions: Conditions, boxes: Boxes) -> list[Entry]:
        """Return entries that cover the cluster if a curve is confirmed in it, and otherwise none."""
        model, (lower, upper) = conditions.method.model, boxes.hull()
        if (upper > lower)[model.integer].any() or self._effort < -BASE_EFFORT - EFFORT_PER_SOLUTION * self._pending:
            return []
        self._effort -= ATTEMPT_EFFORT * conditions.method.box_cost
        near, far = padded(model, lower, upper)
        chosen = boxes[(arbitrary_shares(SAMPLES, 0) * len(boxes)).astype(np.intp)]
        points, found = conditions.locate(inner_points(model, chosen, 0), *_for_each(near, far, SAMPLES))
        scale = reach(model, lower, upper)
        for start in points[found] if found.any() else points[:1]:
            if self._budget.out_of_time():
                break
            point = confirmed_point(model, start, scale, conditions.level)
            if point and ((near <= (at := np.array([*map(nearest_float, point)]))) & (at <= far)).all():
                return _pieces(conditions, boxes, point) + conditions.beside_curve(boxes)
        return []

    def _small_entries(self, conditions: Conditions, clusters: list[Boxes], depth: int) -> list[Entry]:
        model = conditions.method.model
        clusters = [kept for boxes in clusters if (kept := conditions.kept(boxes))]
        entries = []
        for boxes, entry in zip(clusters, conditions.clusters(clusters, depth >= DEEPEST), strict=True):
            if entry:
                entries += self._credited([entry])
            elif boxes := conditions.kept(boxes):
                found = self._looked_closer(conditions, boxes, depth, True)
                if any(entry.kind == "undecided" for entry in found) and not self._budget.stopped:
                    found = [conditions.clusters([boxes], True)[0] or Entry.of("undecided", model, boxes)]
                entries += found
        return entries

    def _looked_closer(self, conditions: Conditions, boxes: Boxes, depth: int, is_small: bool) -> list[Entry]:
        """Search the cluster's hull again about its own centre, where its terms no longer cancel."""
        model, (lower, upper) = conditions.method.model, boxes.hull()
        whole = Entry.of("undecided", model, boxes)
        if depth >= DEEPEST or self._budget.exhausted() or not (is_small or self._has_effort):
            return [whole]
        hulls_ = [padded(model, lower, upper)]
        if depth and not self._has_shrunk(model, lower, upper) and not zoom_helps(model, lower, upper):
            if is_small or not (boxes.state == State.STUCK).any():
                return [whole]
            hulls_ = _halves(model, *hulls_[0])  # rounding spoils the whole hull, so no one centre serves
        with self._budget.breakable():
            entries = []
            for near, far in hulls_:
                self._effort -= ATTEMPT_EFFORT * conditions.method.box_cost
                program = model.program.within(*model.exact_box(near, far))
                entries += self.entries(conditions.closer(program, is_small), depth + 1)
            return [entry.above(whole.bound) for entry in entries if meets(entry.box, whole.box)]
        return [whole]

    def _has_shrunk(self, model: Model, lower: FloatArray, upper: FloatArray) -> bool:
        """A side that contraction has flattened shrinks at every look, and is no sign of progress."""
        widths = upper - lower
        halved = widths <= 0.5 * (model.upper - model.lower)
        return bool(
            halved.all() or halved[widths > model.resolution(lower[:, None], self._budget.options.eps_x)[:, 0]].any()
        )


def weigh(model: Model, boxes: Boxes, eps_x: float) -> None:
    """Leave a weight on just the sides that are wider than the resolution. Integers, which have none, come first."""
    widths = (boxes.upper - boxes.lower) / model.resolution(boxes.lower, eps_x)
    wide = (widths > 1) & splittable(boxes.lower, boxes.upper, model.integer)
    own, widths = np.nan_to_num(boxes.weight) * wide, np.where(wide & ~model.integer[:, None], widths, 0.0)
    own /= own.max(axis=0) + NEGLIGIBLE
    real = own + WIDTH_SHARE * np.nan_to_num(widths / widths.max(axis=0))
    boxes.weight[:] = np.where(model.integer[:, None], INTEGERS_FIRST * (own + WIDTH_SHARE), real + NEGLIGIBLE) * wide
    boxes.cut[:] = np.nan


def reach(model: Model, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Return a box's widths, with the flattened sides widened in proportion to the others, and 0 for integers."""
    units = model.units(lower)
    share = np.nan_to_num((upper - lower) / units).max()
    return np.where(flattened(model, lower, upper), share * units, upper - lower) * ~model.integer


def _is_blurred(model: Model, boxes: Boxes) -> bool:
    """Return whether rounding has made the cloud thicker than any curve in it."""
    return bool((boxes.state == State.STUCK).all()) and zoom_helps(model, *boxes.hull(), SEVERE_GAIN)


def _is_compact(model: Model, boxes: Boxes) -> bool:
    """Return whether a cloud is better looked at closer than split further."""
    lower, upper = boxes.hull()
    is_narrow = (upper - lower <= NARROW * (model.upper - model.lower)).all()
    return bool(is_narrow or zoom_helps(model, lower, upper, SEVERE_GAIN))


def _halves(model: Model, lower: FloatArray, upper: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
    side = int(model.relative_widths(lower[:, None], upper[:, None]).argmax())
    cut = lower[side] + OFF_CENTRE * (upper[side] - lower[side])
    first, second = upper.copy(), lower.copy()
    first[side], second[side] = (np.floor(cut), np.floor(cut) + 1) if model.integer[side] else (cut, cut)
    return [(lower, first), (second, upper)]


def _for_each(lower: FloatArray, upper: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    return np.tile(lower, (count, 1)), np.tile(upper, (count, 1))


def _pieces(conditions: Conditions, boxes: Boxes, confirmed: Sequence[Rational]) -> list[Entry]:
    """Cover a curve with boxes that each have a solution for their point."""
    model = conditions.method.model
    label = partition(boxes.lower, boxes.upper, conditions.pieces)
    lower, upper = (ends.T for ends in hulls(boxes.lower, boxes.upper, label))
    if len(lower) > 1:
        starts = inner_points(model, boxes[np.array([which[len(which) // 2] for which in members(label)])], 0)
        points, found = conditions.locate(starts, lower, upper)
        if found.any():
            distances = np.abs((starts[:, None] - starts[found]) / (np.ptp(starts, axis=0) + UNIT)).sum(axis=2)
            nearest = distances.argmin(axis=1)
            nearest[found] = np.arange(found.sum())  # two starts may coincide, and neither may lose its own piece
            groups = members(nearest[label])
            pairs = zip(groups, points[found], strict=True)
            return [Entry.of("region", model, boxes[which], model.clipped(exact(point))) for which, point in pairs]
    return [Entry.of("region", model, boxes, confirmed)]
