"""The permutations and changes of sign of the variables that map a polynomial system and its box to themselves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

from bspline_cli.problem.exact import Rational
from bspline_cli.problem.program import Program, Row
from bspline_cli.problem.terms import ONE, ZERO, factors, monomial
from bspline_cli.ranges.elimination.effort import STEP, Effort, Spent

Image: TypeAlias = tuple[int, int]  # a variable, and a sign
Symmetry: TypeAlias = tuple[Image, ...]  # it takes x to the point whose coordinates are these signed ones of x

MOST_ORDER = 5040  # of the group. Of a larger one, a subgroup serves
_TERM = 6 * STEP  # the cost of mapping one


def symmetries(program: Program, effort: Effort) -> set[Symmetry]:
    """Return a group of symmetries, each exact. It is the whole group unless that is too large or takes too long."""
    identity = tuple((variable, 1) for variable in range(program.size))
    group, generators, matcher = {identity}, [], _Matcher(program, effort)
    with suppress(Spent):
        for variable in reversed(range(program.size)):
            for image in matcher.candidates(identity[:variable]):
                is_new = all(known[variable] != image for known in group)
                if is_new and (found := matcher.completed((*identity[:variable], image))):
                    generators.append(found)
                    group = _generated(identity, generators, effort)
    return group


def ordering(group: set[Symmetry]) -> list[Row]:
    """Return inequalities that the lexicographically least of any point's images meets.

    It is no greater than its image in the first coordinate that a symmetry moves.
    """
    moves = {next(((k, image) for k, image in enumerate(own) if image != (k, 1)), None) for own in group}
    pairs = {move for move in moves if move}
    rows = []
    for k, (other, sign) in sorted(pairs):
        is_implied = any((k, (via, 1)) in pairs and (via, (other, sign)) in pairs for via in range(k + 1, other))
        if not is_implied:
            rows.append(Row({monomial(other): -sign * ONE, monomial(k): ONE}, None, ZERO))
    return rows


def _generated(identity: Symmetry, generators: Sequence[Symmetry], effort: Effort) -> set[Symmetry]:
    group, waiting = {identity}, [identity]
    for known in waiting:
        effort.spend(STEP * len(generators) * len(identity))
        for generator in generators:
            if (product := tuple((known[k][0], sign * known[k][1]) for k, sign in generator)) not in group:
                group.add(product)
                waiting.append(product)
        if len(group) > MOST_ORDER:
            raise Spent
    return group


class _Matcher:
    """Backtracking over the images of the variables, in their order."""

    def __init__(self, program: Program, effort: Effort) -> None:
        self._program, self._effort = program, effort
        # The system as polynomials that are at most 0. Their coefficients are numbered, with their signs.
        self._rows: list[list[tuple[Sequence[tuple[int, int]], int]]] = []
        numbers: dict[Rational, int] = {}
        for row in program.rows:
            for sign, side in ((1, row.upper), (-1, row.lower)):
                if side is not None and row.terms:
                    scale = sign / max(map(abs, row.terms.values()))
                    terms = [(factors(key), value * scale) for key, value in {**row.terms, 0: -side}.items() if value]
                    self._rows.append(
                        [(own, numbers.setdefault(abs(c), len(numbers) + 1) * (1 if c > 0 else -1)) for own, c in terms]
                    )
        self._colours: list[list[tuple[int, int, int]]] = [[] for _ in range(program.size)]
        for powers, number in (term for terms in self._rows for term in terms):
            for variable, exponent in powers:
                self._colours[variable].append((exponent, len(powers), abs(number)))
        for colour in self._colours:
            colour.sort()

    def candidates(self, start: Symmetry) -> Iterator[Image]:
        """Yield the unused images for the next variable that have its side, and stand in the same kinds of terms."""
        program, own, used = self._program, len(start), {variable for variable, _ in start}
        for other in range(program.size):
            if other not in used and self._colours[other] == self._colours[own]:
                low, high = program.lower[other], program.upper[other]
                for sign, side in ((1, (low, high)), (-1, (-high, -low))):
                    if (*side, program.integer[other]) == (
                        program.lower[own],
                        program.upper[own],
                        program.integer[own],
                    ):
                        yield other, sign

    def completed(self, start: Symmetry) -> Symmetry | None:
        """Return a symmetry that begins so, if there is one."""
        if self._mapped(dict(enumerate(start))) != self._mapped({variable: (variable, 1) for variable, _ in start}):
            return None
        if len(start) == self._program.size:
            return start
        return next(filter(None, (self.completed((*start, image)) for image in self.candidates(start))), None)

    def _mapped(self, images: dict[int, Image]) -> set[frozenset[tuple[int, int]]]:
        """Return the rows with these images put in, and without the terms that hold another variable."""
        rows = set()
        for terms in self._rows:
            self._effort.spend(_TERM * len(terms))
            mapped = []
            for powers, number in terms:
                key, signed = 0, number
                for variable, exponent in powers:
                    if variable not in images:
                        break
                    other, sign = images[variable]
                    key, signed = key + monomial(other, exponent), signed * sign**exponent
                else:
                    mapped.append((key, signed))
            rows.add(frozenset(mapped))
        return rows
