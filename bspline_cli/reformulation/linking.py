"""Turn quotients, roots and functions into links, in the forms that are bounded best.

Each change keeps the feasible points and their values. One that hides where a part is undefined leaves a link behind
which no row holds, and which is undefined in just those places.
"""

from contextlib import suppress
from dataclasses import replace
from functools import reduce

from bspline_cli.bspline.elementary.catalogue import function
from bspline_cli.problem import expand, limits
from bspline_cli.problem.algebra import undefined
from bspline_cli.problem.brackets import Product
from bspline_cli.problem.draft import Draft
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.expand import add_into, added
from bspline_cli.problem.links import PRECISION, Domain, Link
from bspline_cli.problem.terms import (
    ONE,
    Terms,
    collect,
    constant,
    degrees,
    exponent_of,
    factors,
    keys_by_symbol,
    monomial,
    scaled,
    symbol,
    variables_of,
)
from bspline_cli.problem.written import Call, Operation, Written
from bspline_cli.ranges.intervals import Box, Empty, Interval, outward
from bspline_cli.ranges.propagation import propagate, range_of
from bspline_cli.reformulation.brackets import brackets_of
from bspline_cli.reformulation.rewrite import NEGATIVE_BASE, System, cleared, objective_variable, plain_rows
from bspline_cli.reformulation.turns import Turns

_MANY_POWERS = 3  # so many fractional powers in one product are bounded better as the exponential of a sum
_MOST_POLES = 4  # that are multiplied out of one equation. Each can double its length


def with_links(system: System, written: Written, draft: Draft, box: Box) -> System:
    """Return the same problem with links in place of its atoms. `written` has the same rows as `system`."""
    level, narrowed = objective_variable(system.objective, box), dict(box)
    with suppress(Empty):  # the search proves that again, and the box as written serves until then
        propagate(plain_rows(system, draft.algebra), narrowed)
        box = narrowed
    pi = next((index for index, atom in draft.algebra.atoms.items() if atom.kind == "pi"), None)
    linker = _Linker(draft, box, Turns(system.inequalities, box, pi))
    values = linker.values(written)
    inequalities: list[Terms] = []
    equalities: list[Terms] = []
    for row in written.constraints:
        terms = values[row.body]
        if row.relation == "=":  # multiplying z = f(x) out would hide that z follows from x
            equalities.append(linker.with_entropies(terms if level in terms else linker.simplest_equation(terms)))
            continue
        if system.steps.get(len(inequalities)):  # a strict one in integers, which has been tightened
            terms = linker.converted(system.inequalities[len(inequalities)])
        inequalities.append(linker.simplest_inequality(linker.with_entropies(terms)))
    objective = None if written.objective is None else linker.with_entropies(values[written.objective])
    result = replace(system, objective=objective, inequalities=inequalities + linker.edges, equalities=equalities)
    polynomials = [objective or {}, *result.inequalities, *equalities]
    if sum(map(len, polynomials)) > limits.MAX_TERMS:
        raise limits.too_many_terms()
    beside_poles = [(product,) for terms in polynomials if (product := linker.beside_pole(terms))]
    links = linker.used([*polynomials, *(terms for (product,) in beside_poles for terms, _ in product.factors)])
    return replace(result, links=links, brackets=(*beside_poles, *brackets_of(written, values)))


class _Linker:
    """`box` has a range for each variable and each link. It holds wherever the rows without atoms are met."""

    def __init__(self, draft: Draft, box: Box, turns: Turns) -> None:
        self._turns, self._has_objective = turns, draft.objective is not None
        self._algebra, self._box, self._warn = draft.algebra, dict(box), draft.warn
        self._integers = {variable.symbol for variable in draft.variables.values() if variable.integer}
        self._links: dict[int, Link] = {}
        self._known: dict[object, int] = {}
        self._on_symbol: dict[int, list[int]] = {}  # the links whose one argument is just that symbol
        self._constants: set[int] = set()
        self._constant_atoms: set[int] = set()  # as written. The box can make others constant, as it does abs(x) - x
        self._guards: set[int] = set()  # links that may have a pole in the box
        # Links whose domain may end in the box. A root that is listed as on the edge of a row may lie just beyond it.
        self._edged: set[int] = set()
        self._powers: dict[int, tuple[Terms, Rational]] = {}  # each atom, as a power of a polynomial in links
        self.edges: list[Terms] = []  # rows <= 0 that hold arguments within the domains, where the box does not

    def values(self, written: Written) -> list[Terms]:
        """Return each node in variables and links.

        A power of a bracket stays one, as a link, within an argument or round a function. There no patch could see
        its terms cancel.
        """
        inner = {at for node in written.nodes if isinstance(node, Call) for at in node.arguments}
        for at in reversed(range(len(written.nodes))):
            if at in inner and isinstance(node := written.nodes[at], Operation):
                inner.update(node.operands)
        values: list[Terms] = []
        for at, node in enumerate(written.nodes):
            if isinstance(node, Call):
                self._define(node, [self.with_entropies(values[argument]) for argument in node.arguments])
                values.append({})
            elif not isinstance(node, Operation):
                values.append(self.converted(node))
            elif node.kind == "sum":
                values.append(added(*(values[operand] for operand in node.operands)))
            elif node.kind == "product":
                values.append(reduce(self._times, (values[operand] for operand in node.operands)))
            elif len(base := values[node.operands[0]]) > 1 and self._keeps_bracket(base, at in inner):
                values.append(self._link("power", ONE * node.exponent, base))
            else:
                values.append(expand.power(base, node.exponent, self._algebra.budget))
        return values

    def with_entropies(self, terms: Terms) -> Terms:
        """Put one link for each multiple of u log(u)."""
        varying = (index for index in variables_of(terms) if index in self._links and index not in self._constants)
        if not (logarithms := [index for index in varying if self._links[index].function == function("log")]):
            return terms
        terms, holders = dict(terms), keys_by_symbol(terms)
        for index in logarithms:
            (argument,), held = self._links[index].arguments, {k: terms[k] for k in holders[index] if k in terms}
            lead, factor = max(argument), collect(held, index).get(1, {})
            for key in [key - lead for key in factor if all(exponent_of(key, v) >= e for v, e in factors(lead))]:
                ratio = factor[key + lead] / argument[lead]
                part = {key + own + monomial(index): ratio * value for own, value in argument.items()}
                if all(terms.get(own) == value for own, value in part.items()):
                    add_into(terms, scaled(part, -ONE))
                    add_into(terms, entropy := self._times({key: ratio}, self._link("xlogx", None, argument)))
                    for other, keys in keys_by_symbol(entropy).items():
                        holders[other] |= keys
        return terms

    def simplest_equation(self, terms: Terms) -> Terms:
        """Multiply out the denominators that may vanish, and divide by the factors that cannot.

        Where a numerator vanishes with its denominator, as in sin(x) / x, no range of the quotient excludes anything.
        """
        poles = self._poles(terms)
        for index in reversed(poles) if len(poles) <= _MOST_POLES else ():
            terms = cleared(terms, index, self._links[index].arguments[0], self._algebra.budget) or terms
        for index in variables_of(terms):
            alone = self._on_symbol.get(index, ())  # of which a logarithm and a power are undefined at 0
            is_argument = any(at in self._guards and self._name(at)[0] in ("log", "power") for at in alone)
            if is_argument or (index in self._links and function(*self._name(index)).never_zero):
                common = monomial(index, min(exponent_of(key, index) for key in terms))
                terms = {key - common: value for key, value in terms.items()}
        return terms

    def simplest_inequality(self, terms: Terms) -> Terms:
        """Move a side of a lone monotone link to its argument: exp(u) >= 5 is not convex in form, but u >= log 5 is."""
        symbols = variables_of(terms)
        is_lone = len(symbols) == 1 and symbols[0] in self._links and symbols[0] not in self._constants
        if not is_lone or terms.keys() != {0, key := monomial(symbols[0])}:
            return terms
        (name, parameter), argument = self._name(symbols[0]), self._links[symbols[0]].arguments[0]
        side, sign = -terms[0] / terms[key], ONE if terms[key] > 0 else -ONE
        if name == "exp" and side > 0:
            inverse = "log", parameter
        elif name == "power" and parameter and side > 0 and self._range(argument)[0] >= 0:
            inverse, sign = ("power", 1 / parameter), sign if parameter > 0 else -sign
        else:
            return terms
        if name == "power" and parameter and (1 / parameter).denominator == 1 and parameter < 0:
            side, inverse = 1 / side, ("power", -1 / parameter)
        low, high = (
            function(*inverse).enclose([(side, side)], PRECISION)[0] if inverse != ("power", 1) else (side, side)
        )
        level = constant(low) if low == high else self._link(*inverse, constant(side))
        return self.simplest_inequality(scaled(added(argument, scaled(level, -ONE)), sign))

    def beside_pole(self, terms: Terms) -> Product | None:
        """Return the terms that grow at a pole as a power of it times a bracket that stays finite.

        Apart, 1/x^2 and -1/x have no bound near 0. Together they are (1 - x) / x^2.
        """
        holders = keys_by_symbol(terms) if (poles := self._poles(terms)) else {}
        for index in reversed(poles):
            (denominator,) = self._links[index].arguments
            logarithm = self._known.get(("log", None, frozenset(denominator.items())), index)
            if len({*holders[index], *holders.get(logarithm, ())}) == 1:
                continue
            growing = {
                key: value for key, value in terms.items() if exponent_of(key, index) or exponent_of(key, logarithm)
            }
            if rest := cleared(growing, index, denominator, self._algebra.budget):
                return Product(growing, ((symbol(index), degrees(growing)[index]), (self.with_entropies(rest), 1)))
        return None

    def _poles(self, terms: Terms) -> list[int]:
        return [index for index in variables_of(terms) if index in self._guards and self._name(index) == ("power", -1)]

    def used(self, polynomials: list[Terms]) -> dict[int, Link]:
        wanted = self._guards | self._edged | set(variables_of(key for terms in polynomials for key in terms))
        for index, link in reversed(self._links.items()):
            if index in wanted:
                wanted.update(link.symbols)
        return {index: link for index, link in self._links.items() if index in wanted}

    def _name(self, index: int) -> tuple[str, Rational | None]:
        return self._links[index].function.name, self._links[index].function.parameter

    def _keeps_bracket(self, base: Terms, is_inner: bool) -> bool:
        varying = set(variables_of(base)) - self._constants
        return bool(varying) and (is_inner or not varying.isdisjoint(self._links))

    def _define(self, call: Call, arguments: list[Terms]) -> None:
        """Note what an atom stands for, and what its domain asks."""
        (name, parameter), first = call.function, arguments[0]
        if name == "tan" and (cosine := self._signed(self._link("cos", None, first))) is not None:
            self._guards.update(variables_of(inverse := self._power(cosine, -ONE)))
            self._powers[call.symbol] = self._times(self._link("sin", None, first), inverse), ONE
            return
        if (signed := self._signed(first) if call.kind == "reciprocal" else None) is not None:
            arguments, first = [signed], signed
        called, where = function(name, parameter), self._algebra.atoms[call.symbol].where
        ranges = [self._range(argument) for argument in arguments]
        domain = called.enclose(ranges, PRECISION)[1]
        written = self._algebra.atoms[call.symbol].arguments
        if self._constant_atoms.issuperset(variables_of(key for argument in written for key in argument.terms)):
            self._constant_atoms.add(call.symbol)
            if domain == Domain.OUTSIDE:
                raise undefined(call.kind, where)
        if domain == Domain.EDGE:
            self._edged.update(variables_of(self._link(name, parameter, *arguments)))
        elif domain >= Domain.POLE:
            is_split = call.function == ("log", None) or (name == "raise" and first == arguments[1])
            is_split = is_split and not self._is_whole(first)
            self._guards.update(
                variables_of(self._logarithm(first) if is_split else self._link(name, parameter, *arguments))
            )
        if ranges[0][0] < called.edges[0]:
            self.edges.append(added(constant(called.edges[0]), scaled(first, -ONE)))
            if name in ("power", "raise"):
                self._warn(NEGATIVE_BASE, where)
        if ranges[0][1] > called.edges[1]:
            self.edges.append(added(first, constant(-called.edges[1])))
        if name != "power":
            self._powers[call.symbol] = self._function(name, parameter, arguments, ranges[0]), ONE
        elif parameter == -1 and signed is None and (inner := self._lone_atom(call)) is not None:
            self._powers[call.symbol] = self._powers[inner][0], -self._powers[inner][1]
        else:
            self._powers[call.symbol] = first, parameter

    def _signed(self, terms: Terms) -> Terms | None:
        """Return a multiple of a sine or a cosine with its sign made plain, if it is 0 at a bound such as pi / 2.

        In floats that bound lies a little past the pole, where the reciprocal has the other sign.
        """
        index = next(iter(variables_of(terms)), None)
        if index not in self._links or terms.keys() != {monomial(index)} or self._name(index)[0] not in ("sin", "cos"):
            return None
        pi = self._known.get(("pi", None, frozenset()))
        sign = self._turns.sign(self._name(index)[0], self._links[index].arguments[0], {} if pi is None else symbol(pi))
        if not sign or not self._box[index][0] < 0 < self._box[index][1]:
            return None
        return scaled(self._link("abs", None, symbol(index)), sign * terms[monomial(index)])

    def _lone_atom(self, call: Call) -> int | None:
        terms = self._algebra.atoms[call.symbol].argument.terms
        index = next(iter(variables_of(terms)), None)
        return index if index in self._powers and terms == symbol(index) else None

    def _function(self, name: str, parameter: Rational | None, arguments: list[Terms], first: Interval) -> Terms:
        if name == "abs" and (first[0] >= 0 or first[1] <= 0):
            return scaled(arguments[0], ONE if first[0] >= 0 else -ONE)
        # In whole numbers a product can be exactly 1, which a sum of logarithms would not show.
        if name == "log" and parameter is None and not self._is_whole(arguments[0]):
            return self._logarithm(arguments[0])
        if name == "atan2" and self._range(arguments[1])[0] > 0:
            return self._link("atan", None, self._times(arguments[0], self._power(arguments[1], -ONE)))
        # x^x is undefined at 0, like its logarithm. In whole numbers, a power can be exact though that is not.
        if name == "raise" and (first[0] > 0 or arguments[0] == arguments[1]) and not self._is_whole(arguments[1]):
            return self._link(
                "exp", None, self.with_entropies(self._times(arguments[1], self._logarithm(arguments[0])))
            )
        return self._link(name, parameter, *arguments)

    def _logarithm(self, argument: Terms) -> Terms:
        """The logarithm of a product with no negative factor is a sum, whose terms are each concave or convex.

        A system has no use for that, and as a sum log(a / b) is not exactly 0 where a = b.
        """
        if len(argument) != 1 or not (key := next(iter(argument))) or argument[key] != 1:
            return self._link("log", None, argument)
        parts: list[tuple[Terms, Rational]] = []
        for index, exponent in factors(key):
            name, parameter = self._name(index) if index in self._links else ("", None)
            parts.append(
                (self._links[index].arguments[0], exponent * parameter)
                if name == "power" and parameter
                else (symbol(index), exponent)
            )
        if (
            parts == [(argument, 1)]
            or not self._has_objective
            or not all(self._range(base)[0] >= 0 for base, _ in parts)
        ):
            return self._link("log", None, argument)
        return added(*(scaled(self._logarithm(base), ONE * exponent) for base, exponent in parts))

    def converted(self, terms: Terms) -> Terms:
        if self._powers.keys().isdisjoint(variables_of(terms)):
            return terms
        total: Terms = {}
        for key, value in terms.items():
            powers: dict[object, tuple[Terms, Rational]] = {}
            for index, count in factors(key):
                base, exponent = self._powers.get(index) or (symbol(index), ONE)
                name = frozenset(base.items())
                powers[name] = base, powers.get(name, (base, 0))[1] + exponent * count
            add_into(total, scaled(self._product(list(powers.values())), value))
        return total

    def _product(self, powers: list[tuple[Terms, Rational]]) -> Terms:
        real = [(base, exponent) for base, exponent in powers if exponent.denominator > 1 and self._is_positive(base)]
        if sum(len(variables_of(base)) if len(base) == 1 else 1 for base, _ in real) >= _MANY_POWERS:
            exponent = added(*(scaled(self._logarithm(base), exponent) for base, exponent in real))
            powers = [*(pair for pair in powers if pair not in real), (self._link("exp", None, exponent), ONE)]
        return reduce(self._times, (self._power(*pair) for pair in powers), constant(1))

    def _is_whole(self, terms: Terms) -> bool:
        return self._integers.issuperset(variables_of(terms))

    def _is_positive(self, base: Terms) -> bool:
        return bool(self._range(base)[0] > 0 and not self._constants.issuperset(variables_of(base)))

    def _power(self, base: Terms, exponent: Rational) -> Terms:
        if exponent.denominator > 1 or (exponent > 1 and len(base) > 1):
            return self._link("power", exponent, base)
        whole = base if exponent >= 0 else self._link("power", -ONE, base)
        return expand.power(whole, abs(int(exponent)), self._algebra.budget)

    def _link(self, name: str, parameter: Rational | None, *arguments: Terms) -> Terms:
        key = (name, parameter, *(frozenset(argument.items()) for argument in arguments))
        if key not in self._known:
            self._known[key] = index = self._algebra.new_symbol()
            self._links[index] = link = Link(function(name, parameter), arguments)
            self._box[index] = outward(link.function.enclose([*map(self._range, arguments)], PRECISION)[0])
            if self._constants.issuperset(symbols := link.symbols):
                self._constants.add(index)
            if symbols and arguments == (symbol(symbols[0]),):
                self._on_symbol.setdefault(symbols[0], []).append(index)
        return symbol(self._known[key])

    def _range(self, terms: Terms) -> Interval:
        return range_of(terms, self._box)

    def _times(self, left: Terms, right: Terms) -> Terms:
        return expand.multiply(left, right, self._algebra.budget)
