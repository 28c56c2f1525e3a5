"""Polynomials that are edited in place, and indexed so that a substitution costs only the terms that it changes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from bspline_cli.problem.terms import MASK, Terms, degree, factors, keys_by_symbol, monomial, substitute, variables_of

# A polynomial of more terms gets an index of its own after so many searches, which cost about as much as making it.
SHORT, MOST_SEARCHES = 30, 16


class Incidence:
    """Each polynomial has a number, in the order in which they are added."""

    def __init__(self) -> None:
        self.polynomials: list[Terms] = []
        self._searches: defaultdict[int, int] = defaultdict(int)
        self._keys: dict[int, defaultdict[int, dict[int, None]]] = {}  # of long polynomials, by symbol, in order

    def add(self, terms: Terms) -> Terms:
        """Return a copy, which every later change is made in. All are added before any is looked for."""
        self.polynomials.append(own := terms.copy())
        return own

    @cached_property
    def holders(self) -> defaultdict[int, set[int]]:
        """By symbol, the polynomials that hold it, and perhaps some in which it has cancelled."""
        holders = defaultdict(set)
        for number, terms in enumerate(self.polynomials):
            if len(terms) > SHORT:
                for symbol in variables_of(terms):
                    holders[symbol].add(number)
            else:
                for key in terms:
                    for symbol, _ in factors(key):
                        holders[symbol].add(number)
        return holders

    def keys_with(self, number: int, symbol: int) -> list[int]:
        """Return the monomials of one polynomial that hold a symbol, in its own order."""
        terms = self.polynomials[number]
        if len(terms) > SHORT:
            self._searches[number] += 1
            if self._searches[number] == MOST_SEARCHES:
                self._keys[number] = keys_by_symbol(terms)
        if number in self._keys:
            return list(self._keys[number][symbol])
        mask = MASK * monomial(symbol)
        return [key for key in terms if key & mask]

    def substitute(self, numbers: set[int], symbol: int, replacement: Terms) -> list[tuple[int, list[int], list[int]]]:
        """Put a polynomial in a symbol's place. Returns the number of each that changed, and the keys gone and come."""
        changes, alone = [], [monomial(symbol)]
        for number in numbers:
            if not (gone := self.keys_with(number, symbol)):
                continue
            terms, come = self.polynomials[number], []
            if gone == alone:
                image, slope = replacement, terms.pop(gone[0])
            else:
                image, slope = substitute({key: terms.pop(key) for key in gone}, symbol, replacement), None
            for key, value in image.items():
                value = value if slope is None else slope * value
                if (old := terms.get(key)) is None:
                    terms[key] = value
                    come.append(key)
                elif total := old + value:
                    terms[key] = total
                else:
                    del terms[key]
                    gone.append(key)
            if number in self._keys:
                for key in gone:
                    for other, _ in factors(key):
                        del self._keys[number][other][key]
                for other, keys in keys_by_symbol(come).items():
                    self._keys[number][other] |= keys
            changes.append((number, gone, come))
        changed = [number for number, _, _ in changes]
        for other in variables_of(replacement):
            self.holders[other].update(changed)
        return changes

    def overwrite(self, number: int, terms: Terms) -> None:
        """Give a polynomial other terms, which hold no new symbol."""
        self.polynomials[number].clear()
        self.polynomials[number].update(terms)
        self._keys.pop(number, None)
        self._searches.pop(number, None)


def recount(counts: Counter[int], gone: Iterable[int], come: Iterable[int]) -> None:
    """Keep up how many polynomials have each nonlinear monomial."""
    if nonlinear := [key for key in come if degree(key) > 1]:
        counts.update(nonlinear)
    for key in gone:
        if (count := counts.pop(key, 0)) > 1:
            counts[key] = count - 1
