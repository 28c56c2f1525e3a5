"""The objective and the constraints as written, at one point and its neighbours, in rationals."""

from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from heapq import heappop, heappush
from typing import TypeAlias

from sympy import QQ

from bspline_cli.problem.exact import MOST_EXACT_BITS, Rational, rounded_up
from bspline_cli.problem.limits import bits
from bspline_cli.problem.links import Domain
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import ONE, ZERO, Terms, keys_by_symbol, range_over, value_at, variables_of
from bspline_cli.problem.written import Call, Constraint, Operation, Written

Interval: TypeAlias = tuple[Rational, Rational]

_RELATIVE_WIDTH = QQ(1, 2**100)
# Bits of each function's value, tried in turn where terms cancel. None is enough if they cancel exactly.
_PRECISIONS = (128, 512, 2_048)


@dataclass(frozen=True)
class Evaluation:
    """Each interval holds the true value.

    It is a single number unless an irrational value enters it. Otherwise it is about 2^-100 of the value wide, or where
    such values cancel, about 2^-2000 of their size.
    """

    objective: Interval | None  # in the problem's own sense
    misses: tuple[Interval, ...]  # by how much each of `problem.written.constraints` is violated; 0 if it is met


def evaluate_at(problem: Problem, point: Sequence[Rational], *, slack: Rational = ZERO) -> Evaluation | None:
    """Return the values at a point, or None unless the problem is proved to be defined there.

    The point has an entry for each of `problem.variables`; those of the auxiliaries that reformulation added are not
    read. Bounds and integrality are not checked. An argument at most `slack` beyond a closed edge is on it.
    """
    return None if (found := _evaluated(problem.written, point, slack)) is None else found[0]


def _evaluated(written: Written, point: Sequence[Rational], slack: Rational) -> tuple[Evaluation, int] | None:
    """Also returns the precision that it took."""
    found = None
    for precision in _PRECISIONS:
        values = _values(written, point, slack, precision)
        if values is not None:
            objective = None if written.objective is None else values[written.objective]
            misses = tuple(_miss(row, values[row.body]) for row in written.constraints)
            found = Evaluation(objective, misses), precision
            if all(high - low <= _RELATIVE_WIDTH * abs(low) for low, high in (objective or (ONE, ONE), *misses)):
                break
    return found


class Neighbours:
    """The points that differ in one coordinate from a point where the problem is defined.

    Each costs only the terms and the nodes that the coordinate reaches.
    """

    def __init__(self, problem: Problem, point: Sequence[Rational], slack: Rational) -> None:
        self._written = written = problem.written
        evaluated = _evaluated(written, point, slack)
        assert evaluated is not None
        self._slack, self._precision = slack, evaluated[1]
        self._values = _values(written, point, slack, self._precision) or []
        self._symbols: dict[int, Interval] = {s: (x, x) for s, x in zip(written.symbols, point, strict=False)}
        self._holders: defaultdict[int, dict[int, Terms]] = defaultdict(dict)  # by symbol and node, the terms with it
        self._users: list[list[int]] = [[] for _ in written.nodes]  # once for each use
        for at, node in enumerate(written.nodes):
            if isinstance(node, dict):
                for symbol, keys in keys_by_symbol(node).items():
                    self._holders[symbol][at] = {key: node[key] for key in keys}
                continue
            for operand in node.arguments if isinstance(node, Call) else node.operands:
                self._users[operand].append(at)
            if isinstance(node, Call):
                self._symbols[node.symbol] = self._values[at]
        self._rows: defaultdict[int, list[int]] = defaultdict(list)
        for number, row in enumerate(written.constraints):
            self._rows[row.body].append(number)

    def moved(self, position: int, x: Rational) -> tuple[Interval | None, dict[int, Interval]] | None:
        """Return the objective, and by number the misses that may have changed. None is as for `evaluate_at`."""
        written = self._written
        values: dict[int, Interval] = {}
        symbols = ChainMap({written.symbols[position]: (x, x)}, self._symbols)
        # For each node that waits, the terms or the operands that have changed.
        parts = {at: dict(terms) for at, terms in self._holders[written.symbols[position]].items()}
        operands: defaultdict[int, list[int]] = defaultdict(list)
        waiting = sorted(parts)
        while waiting:
            if (at := heappop(waiting)) in values:
                continue
            node, old = written.nodes[at], self._values[at]
            if isinstance(node, dict):
                values[at] = _exchanged(old, [_over(parts[at], self._symbols)], [_over(parts[at], symbols)])
            elif isinstance(node, Call):
                arguments = [values.get(argument, self._values[argument]) for argument in node.arguments]
                if (value := _called(node, arguments, self._slack, self._precision)) is None:
                    return None
                values[at] = symbols[node.symbol] = value
                for holder, terms in self._holders[node.symbol].items():
                    parts.setdefault(holder, {}).update(terms)
                    heappush(waiting, holder)
            elif node.kind == "sum":
                values[at] = _exchanged(old, [self._values[k] for k in operands[at]], [values[k] for k in operands[at]])
            else:
                values[at] = _operation(node, [values.get(operand, self._values[operand]) for operand in node.operands])
            for user in self._users[at]:
                operands[user].append(at)
                heappush(waiting, user)
        goal = written.objective
        misses = {n: _miss(written.constraints[n], value) for at, value in values.items() for n in self._rows[at]}
        return None if goal is None else values.get(goal, self._values[goal]), misses


def _over(terms: Terms, symbols: Mapping[int, Interval]) -> Interval:
    held = variables_of(terms)
    return range_over(terms, {k: symbols[k][0] for k in held}, {k: symbols[k][1] for k in held})


def _exchanged(total: Interval, gone: list[Interval], come: list[Interval]) -> Interval:
    """Return a sum with other summands in the place of some. Each end is the exact sum of such ends."""
    low, high = (total[end] + sum(part[end] for part in come) - sum(part[end] for part in gone) for end in (0, 1))
    return low, high


def bodies_over(written: Written, box: Sequence[Interval], precision: int) -> list[Interval] | None:
    """Enclose each constraint's body on a narrow box, or return None unless every call is defined all over it."""
    values = _values(written, [low for low, _ in box], ZERO, precision, [high for _, high in box])
    return None if values is None else [values[row.body] for row in written.constraints]


def _miss(constraint: Constraint, body: Interval) -> Interval:
    if constraint.relation == "=":
        return _absolute(body)
    low, high = (ZERO if end < 0 else end + constraint.step for end in body)
    return low, high


def _values(
    written: Written, point: Sequence[Rational], slack: Rational, precision: int, corner: Sequence[Rational] = ()
) -> list[Interval] | None:
    """Return an interval for each node, from the point up to the corner, or None if a link may be undefined."""
    links = [node.symbol for node in written.nodes if isinstance(node, Call)]
    lower = [ZERO] * (max([*written.symbols, *links], default=0) + 1)
    for position, symbol in enumerate(written.symbols):
        lower[symbol] = QQ(point[position].numerator, point[position].denominator)
    upper, exact = list(lower), not corner
    for symbol, end in zip(written.symbols, corner, strict=False):
        upper[symbol] = end
    values: list[Interval] = []
    for node in written.nodes:
        if isinstance(node, Operation):
            values.append(_operation(node, [values[operand] for operand in node.operands]))
        elif isinstance(node, Call):
            if (value := _called(node, [values[at] for at in node.arguments], slack, precision)) is None:
                return None
            lower[node.symbol], upper[node.symbol] = value
            exact = exact and value[0] == value[1]
            values.append(value)
        else:
            values.append((number := value_at(node, lower), number) if exact else range_over(node, lower, upper))
    return values


def _operation(node: Operation[int], operands: list[Interval]) -> Interval:
    if node.kind == "sum":
        return sum(low for low, _ in operands), sum(high for _, high in operands)
    if node.kind == "product":
        return reduce(_product, operands)
    low, high = operands[0] if node.exponent % 2 else _absolute(operands[0])
    return low**node.exponent, high**node.exponent


def _called(call: Call, arguments: list[Interval], slack: Rational, precision: int) -> Interval | None:
    from bspline_cli.bspline.elementary.catalogue import function  # verifying polynomials loads none of the engine

    called = function(*call.function)
    (low, high), (first, last) = arguments[0], called.edges
    if first - slack <= low and high <= last + slack:
        arguments[0] = min(max(low, first), last), min(max(high, first), last)
    ends, domain = called.enclose(arguments, precision)
    if domain != Domain.INSIDE or any(isinstance(end, float) for end in ends):
        return None
    if ends[0] != ends[1] or bits(ends[0]) > MOST_EXACT_BITS:
        return -rounded_up(-ends[0], precision), rounded_up(ends[1], precision)
    return ends


def _product(left: Interval, right: Interval) -> Interval:
    if left[0] == left[1] and right[0] == right[1]:  # the usual case, and ordering long rationals is slow
        return (product := left[0] * right[0]), product
    ends = [a * b for a in left for b in right]
    return min(ends), max(ends)


def _absolute(interval: Interval) -> Interval:
    return max(interval[0], -interval[1], ZERO), max(-interval[0], interval[1])
