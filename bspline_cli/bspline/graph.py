"""Polynomials with links as a graph of sums, products and calls, and the ranges of its nodes on a batch of boxes.

Nodes of one depth and kind form a *stage*, which takes a fixed number of NumPy calls however many nodes it has.
Ranges are held as upper bounds, (2, nodes, boxes): first of minus each node, then of the node. They may be infinite.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from bspline_cli.bspline.elementary.arithmetic import Interval
from bspline_cli.bspline.elementary.catalogue import function
from bspline_cli.bspline.elementary.function import Function
from bspline_cli.bspline.interval import SAFE_DIVISOR, BoolArray, FloatArray, IntArray, gamma
from bspline_cli.bspline.sparse import Matrix
from bspline_cli.problem.exact import is_float, nearest_float
from bspline_cli.problem.interrupts import polled
from bspline_cli.problem.links import Link, needed
from bspline_cli.problem.terms import ONE, ZERO, Terms, factors, monomial, variables_of

OPEN = 1e290  # a term past this counts as infinite, so that no sum overflows
LEAST_TERM = 1e-280  # a term that is not exactly 0 counts as this large in the rounding, which covers its underflow

_Node: TypeAlias = tuple[Any, tuple[int, ...], Any]  # its kind, its operands, and a sum's weights or a call's function


def interval(ranges: FloatArray, nodes: IntArray | slice) -> Interval:
    return Interval(-ranges[0, nodes], ranges[1, nodes])


def tighten(ranges: FloatArray, nodes: slice, found: Interval) -> None:
    np.fmin(ranges[0, nodes], -found.low, out=ranges[0, nodes])
    np.fmin(ranges[1, nodes], found.high, out=ranges[1, nodes])


@dataclass(frozen=True)
class Totals:
    """Upper bounds on the terms of some sums and on the sums, of each sign. Open terms are counted, and left out."""

    terms: FloatArray  # (2, terms, boxes)
    is_open: BoolArray
    total: FloatArray  # (2, sums, boxes)
    error: FloatArray
    open_terms: FloatArray


class Sums:
    def __init__(self, nodes: slice, members: Sequence[_Node], size: int) -> None:
        self.nodes, self.count = nodes, len(members)
        lengths = np.array([len(operands) for _, operands, _ in members])
        self.owner = np.arange(self.count).repeat(lengths)
        self.operands = np.array([operand for _, operands, _ in members for operand in operands], dtype=np.intp)
        self.weights = np.array([nearest_float(weight) for *_, (_, weights) in members for weight in weights])
        self.constant = np.array([[nearest_float(constant)] for *_, (constant, _) in members])
        self.gamma = gamma(lengths + 2)[:, None]
        self.sizes = np.abs(self.weights)[:, None]
        # A weight outside the safe range is not known to one rounding, so its term is taken to be open.
        self.unsafe = ~((self.sizes > SAFE_DIVISOR) & (self.sizes < 1 / SAFE_DIVISOR))
        self.constant_size = np.abs(self.constant) + LEAST_TERM * np.array([[bool(d[0])] for *_, d in members])
        self.places = np.array([self.weights < 0, self.weights >= 0]) * size + self.operands
        self.by_sum = Matrix(self.count, self.owner, np.arange(len(self.owner)))
        owners = np.concatenate([self.owner, self.owner + self.count])
        self._by_side = Matrix(2 * self.count, owners, np.arange(len(owners)))
        self._signed = np.array([-self.constant, self.constant])
        self._rounds_once = np.array([[_rounds_once(*data)] for *_, data in members])

    def totals(self, ranges: FloatArray) -> Totals:
        ends = ranges.reshape(-1, ranges.shape[2]).take(self.places, axis=0)
        terms = np.maximum(ends * self.sizes, -OPEN)
        is_open = ~(terms < OPEN) | self.unsafe
        open_terms = self._summed(is_open * 1.0) if is_open.any() else np.zeros((2, self.count, 1))
        terms[is_open] = 0.0
        error = self.gamma * (self._summed(np.abs(terms) + LEAST_TERM * (ends != 0)) + self.constant_size)
        return Totals(terms, is_open, self._summed(terms) + self._signed, error, open_terms)

    def forward(self, ranges: FloatArray) -> Totals:
        found = self.totals(ranges)
        error = np.where(self._rounds_once, gamma(0) * np.abs(found.total), found.error)
        bounds = np.where(found.open_terms > 0, np.inf, found.total + error)
        np.fmin(ranges[:, self.nodes], bounds, out=ranges[:, self.nodes])
        return found

    def _summed(self, terms: FloatArray) -> FloatArray:
        return (self._by_side @ terms.reshape(-1, terms.shape[2])).reshape(2, self.count, -1)


def _rounds_once(constant: Any, weights: Sequence[Any]) -> bool:
    """Such a sum, as 1 - x is, is exactly 0 where it seems so. That decides on which side of a pole a box lies."""
    return len(weights) + bool(constant) <= 2 and is_float(constant) and all(abs(weight) == 1 for weight in weights)


class Products:
    def __init__(self, nodes: slice, members: Sequence[_Node]) -> None:
        self.nodes, self.count = nodes, len(members)
        self.operands = np.array([operands for _, operands, _ in members]).T

    def forward(self, ranges: FloatArray) -> None:
        tighten(ranges, self.nodes, interval(ranges, self.operands[0]) * interval(ranges, self.operands[1]))


class Calls:
    def __init__(self, nodes: slice, members: Sequence[_Node]) -> None:
        self.nodes, self.count = nodes, len(members)
        self.operands = np.array([operands for _, operands, _ in members]).T
        self.functions: list[Function] = [own for *_, own in members]
        self.function = self.functions[0].stacked(self.functions)

    def arguments(self, ranges: FloatArray) -> list[Interval]:
        return [interval(ranges, operands) for operands in self.operands]

    def forward(self, ranges: FloatArray) -> Interval:
        tighten(ranges, self.nodes, found := self.function.range(*self.arguments(ranges)))
        return found


Stage: TypeAlias = Sums | Products | Calls


def middle_split(key: int) -> int:
    """Return one of two factors of a monomial, or 0 for a power of one symbol."""
    parts = factors(key)
    return sum(monomial(*part) for part in parts[: (len(parts) + 1) // 2]) if len(parts) > 1 else 0


class Graph:
    """The first nodes are the variables. `outputs` has a node for each polynomial, and `links` for each link kept.

    Of the links, those are kept that the polynomials need, and those in `guards`. After the links come symbols
    for the `brackets`, which are polynomials in the others. `split` says how each monomial is made.
    """

    def __init__(
        self,
        polynomials: Sequence[Terms],
        variables: int,
        links: Sequence[Link],
        guards: Sequence[int] = (),
        brackets: Sequence[Terms] = (),
        split: Callable[[int], int] = middle_split,
    ) -> None:
        self.variables, self._split = variables, split
        self._nodes: list[_Node] = [("variable", (), None)] * variables
        self._depths = [0] * variables
        self._known: dict[object, int] = {}
        self._monomials = {monomial(variable): variable for variable in range(variables)}
        used = variables_of(key for terms in (*polynomials, *brackets) for key in terms)
        first = variables + len(links)
        for symbol in (kept := needed(links, variables, [*(symbol for symbol in used if symbol < first), *guards])):
            link = links[symbol - variables]
            self._monomials[monomial(symbol)] = self._call(link.function, *map(self._polynomial, link.arguments))
        for symbol, terms in enumerate(brackets, first):
            self._monomials[monomial(symbol)] = self._polynomial(terms)
        outputs = [self._polynomial(terms) for terms in polled(polynomials)]

        groups: dict[tuple[int, str], list[int]] = defaultdict(list)
        for node in range(variables, len(self._nodes)):
            groups[self._depths[node], self._nodes[node][0]].append(node)
        order = [*range(variables), *(node for key in sorted(groups) for node in groups[key])]
        number = {old: new for new, old in enumerate(order)}
        self.size = len(order)
        self.outputs = np.array([number[node] for node in outputs], dtype=np.intp)
        self.links = {symbol: number[self._monomials[monomial(symbol)]] for symbol in kept}
        self.stages: list[Stage] = []
        for (_, kind), old in sorted(groups.items()):
            nodes = slice(number[old[0]], number[old[-1]] + 1)
            members = [(kind, tuple(number[at] for at in self._nodes[node][1]), self._nodes[node][2]) for node in old]
            if kind == "sum":
                self.stages.append(Sums(nodes, members, self.size))
            else:
                self.stages.append((Products if kind == "product" else Calls)(nodes, members))
        del self._nodes, self._depths, self._known, self._monomials, self._split

    def unknown(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Return ranges that have the boxes for the variables, and say nothing of the other nodes."""
        ranges = np.full((2, self.size, lower.shape[1]), np.inf)
        ranges[0, : self.variables], ranges[1, : self.variables] = -lower, upper
        return ranges

    def ranges(self, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Enclose each node over the points of the boxes at which it is defined."""
        ranges = self.unknown(lower, upper)
        for stage in self.stages:
            stage.forward(ranges)
        return ranges

    def at(self, points: FloatArray) -> FloatArray:
        """Return about the nodes' values at points."""
        values = np.empty((self.size, points.shape[1]))
        values[: self.variables] = points
        for stage in self.stages:
            operands = values[stage.operands]
            if isinstance(stage, Sums):
                values[stage.nodes] = stage.by_sum @ np.nan_to_num(stage.weights[:, None] * operands) + stage.constant
            else:
                values[stage.nodes] = (
                    stage.function.roughly(*operands)[0] if isinstance(stage, Calls) else operands.prod(axis=0)
                )
        return values

    def _polynomial(self, terms: Terms) -> int:
        keys = sorted(key for key in terms if key)
        if len(keys) == len(terms) == 1 and terms[keys[0]] == 1:
            return self._monomial(keys[0])
        return self._node("sum", tuple(map(self._monomial, keys)), (terms.get(0, ZERO), tuple(map(terms.get, keys))))

    def _monomial(self, key: int) -> int:
        if key not in self._monomials:
            if half := self._split(key):
                node = self._node("product", (self._monomial(half), self._monomial(key - half)), None)
            else:
                ((symbol, power),) = factors(key)
                node = self._call(function("power", ONE * power), self._monomials[monomial(symbol)])
            self._monomials[key] = node
        return self._monomials[key]

    def _call(self, called: Any, *operands: int) -> int:
        return self._node(type(called).__name__ + called.name, operands, called)

    def _node(self, *node: Any) -> int:
        if node not in self._known:
            self._known[node] = len(self._nodes)
            self._nodes.append(node)
            self._depths.append(1 + max((self._depths[operand] for operand in node[1]), default=0))
        return self._known[node]
