"""Interval arithmetic on monomials, forward from the variables and backward to them."""

from collections.abc import Iterable

import numpy as np

from bspline_cli.bspline.interval import (
    HUGE,
    TINY,
    BoolArray,
    FloatArray,
    IntArray,
    gamma,
    power,
    root_above,
    underflow_floor,
)
from bspline_cli.bspline.sparse import Groups
from bspline_cli.problem.terms import degree, factors, monomial

OUTWARD = np.array([-1.0, 1.0])[:, None, None]


class Nodes:
    """Nodes are the variables, then their powers, then products of two nodes. Intervals are (2, nodes, boxes)."""

    def __init__(self, keys: Iterable[int], variables: int) -> None:
        self.variables = variables
        halves: dict[int, int] = {}
        powers = set()
        pending = list(keys)
        while pending:
            key = pending.pop()
            parts = factors(key)
            if len(parts) == 1 and parts[0][1] > 1:
                powers.add(key)
            elif len(parts) > 1 and key not in halves:
                halves[key] = half = sum([monomial(*part) for part in parts[: len(parts) // 2]])
                pending += (half, key - half)
        levels: dict[int, list[int]] = {}
        for key in sorted(halves):
            levels.setdefault((len(factors(key)) - 1).bit_length(), []).append(key)
        ordered = [*map(monomial, range(self.variables)), *sorted(powers)]
        self._powers = None
        if powers:
            base, exponent = np.array([factors(key)[0] for key in sorted(powers)]).T
            nodes = slice(self.variables, len(ordered))
            self._powers = nodes, base, exponent[:, None], (exponent[:, None] & 1) == 0, _gatherer(base)
        number = {key: index for index, key in enumerate(ordered)}
        self._products = []
        for _, level in sorted(levels.items()):
            left = np.array([number[halves[key]] for key in level])
            right = np.array([number[key - halves[key]] for key in level])
            children, partners = np.concatenate([left, right]), np.concatenate([right, left])
            nodes = slice(len(number), len(number) + len(level))
            parents = np.array([*range(nodes.start, nodes.stop)] * 2)
            self._products.append((nodes, children, partners, parents, _gatherer(children)))
            number.update(zip(level, range(nodes.start, nodes.stop), strict=True))
        self.number = number
        self.degree = max(map(degree, number), default=1)
        self._floor = underflow_floor(self.degree) if self.degree > 1 else 0.0

    def forward(self, corners: FloatArray) -> FloatArray:
        """Return the nodes' ranges, each end within a relative error of gamma(degree)."""
        nodes = np.empty((2, len(self.number), corners.shape[2]))
        # Ends too near zero move outward, to zero or to the floor, so that no product underflows.
        ends = np.where(np.abs(corners) < self._floor, (corners * OUTWARD > 0) * (self._floor * OUTWARD), corners)
        nodes[:, : self.variables] = ends
        if self._powers is not None:
            place, base, exponent, even, _ = self._powers
            ends = ends.take(base, axis=1)
            sizes = np.maximum(np.maximum(ends[0], -ends[1]), 0.0), np.maximum(-ends[0], ends[1])
            nodes[:, place] = power(np.where(even, sizes, ends), exponent)
        for place, children, *_ in self._products:
            ends = nodes.take(children, axis=1)
            half = len(children) // 2
            products = (ends[:, None, :half] * ends[:, half:]).reshape(4, half, corners.shape[2])
            products.min(axis=0, out=nodes[0, place])
            products.max(axis=0, out=nodes[1, place])
        return nodes

    def backward(self, nodes: FloatArray) -> None:
        """Narrow in place each node's factors to what its interval allows. The intervals must be rigorous."""
        for _, children, partners, parents, gatherer in reversed(self._products):
            taken = (nodes.take(which, axis=1) for which in (parents, partners, children))
            _intersect(nodes, gatherer, quotient_bounds(*taken))
        if self._powers is not None:
            place, base, exponent, even, gatherer = self._powers
            powers = np.maximum(nodes[:, place] * OUTWARD, -HUGE)
            _intersect(nodes, gatherer, roots_within(powers, exponent, even, nodes.take(base, axis=1) * OUTWARD))


def roots_within(powers: FloatArray, exponent: IntArray, even: BoolArray, current: FloatArray) -> FloatArray:
    """Enclose the x in `current` with x^exponent in `powers`. All three intervals are (-lower, upper)."""
    roots = root_above(powers, exponent)
    # An even power leaves [-outer, -inner] and [inner, outer]; a box clear of one keeps only the other.
    return np.where(even, np.where(current < -roots[0], roots[0], roots[1]), roots)


def _gatherer(children: IntArray) -> tuple[Groups, int]:
    size = int(children[children.argmax()]) + 1
    return Groups(np.concatenate([children, children + size]), np.arange(2 * len(children))), size


def _intersect(nodes: FloatArray, gatherer: tuple[Groups, int], outward: FloatArray) -> None:
    """Narrow nodes by bounds given as (-lower, upper), several for one node."""
    groups, size = gatherer
    least = groups.least(outward.reshape(-1, nodes.shape[2]), 2 * size)
    np.fmax(nodes[0, :size], -least[:size], out=nodes[0, :size])
    np.fmin(nodes[1, :size], least[size:], out=nodes[1, :size])


def quotient_bounds(product: FloatArray, factor: FloatArray, current: FloatArray) -> FloatArray:
    """Return (-lower, upper) for the q in `current` with q * factor in `product`."""
    ratios = (product[:, None] / factor).reshape(4, *product.shape[1:])
    outward = np.empty_like(product)
    np.negative(ratios.min(axis=0), out=outward[0])
    ratios.max(axis=0, out=outward[1])
    through_zero = ~((factor[0] > 0) | (factor[1] < 0))
    if np.count_nonzero(through_zero):
        # A product clear of zero leaves two rays. gaps[0] and gaps[1] are their distances from zero.
        clearance = np.maximum(product[0], -product[1]) * (1 - gamma(0))
        gaps = clearance / np.abs(np.where(product[0] > 0, factor, factor[::-1])) - TINY
        one_ray = (current * OUTWARD < gaps) & (clearance > 0)
        outward = np.where(through_zero, np.where(one_ray, -gaps[::-1], np.inf), outward)
    outward = np.maximum(outward, -HUGE)
    return outward + (gamma(0) * np.abs(outward) + TINY)
