"""Splitting a program into parts that share no variable, whose search costs add instead of multiplying."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from bspline_cli.problem.brackets import Product, mapped
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.links import Domain, needed
from bspline_cli.problem.program import Program, Row, identity
from bspline_cli.problem.terms import Terms, degree, monomial, renumbering, variables_of

T = TypeVar("T")


@dataclass(frozen=True)
class Part:
    program: Program  # its outputs are its own variables
    variables: list[int]


def independent_parts(program: Program, gather: int) -> list[Part]:
    """Return the parts, smallest first, gathering small ones up to `gather` variables. The last has the constant."""
    uses = Uses(program)
    groups = (
        _groups(program, uses, gather) if program.size > gather else [list(range(program.size))] * bool(program.size)
    )
    if len(groups) == 1:
        return [Part(replace(program, outputs=identity(program.size)), groups[0])]
    home = {variable: index for index, variables in enumerate(groups) for variable in variables}
    objectives: list[Terms] = [{} for _ in groups]
    rows: list[list[Row]] = [[] for _ in groups]
    for key, value in program.objective.items() if groups else ():
        objectives[home[min(uses([key]), default=groups[-1][0])]][key] = value
    for row in program.rows:
        rows[home[min(uses(row.terms), default=0)]].append(row)
    guards: list[list[int]] = [[] for _ in groups]
    for symbol in uses.guards if groups else ():
        guards[home[min(uses([monomial(symbol)]), default=0)]].append(symbol)
    # A product goes to the part of its first variable, if that has all of its symbols. One of constants may go to any.
    brackets: list[dict[int, list[Product]]] = [{} for _ in groups]
    for form, products in enumerate(program.brackets):
        for product in products:
            used = uses(map(monomial, product.symbols))
            for forms in [brackets[home[used[0]]]] if used else brackets:
                forms.setdefault(form, []).append(product)
    parts = []
    for variables, objective, own, guarded, forms in zip(groups, objectives, rows, guards, brackets, strict=True):
        used = variables_of(chain(objective, *(row.terms for row in own))) if program.links else []
        links = needed(program.links, program.size, [*used, *guarded])
        renumber = renumbering(number := {old: new for new, old in enumerate([*variables, *links])})
        part = Program(
            tuple(program.lower[v] for v in variables),
            tuple(program.upper[v] for v in variables),
            tuple(program.integer[v] for v in variables),
            renumber(objective),
            tuple(Row(renumber(row.terms), row.lower, row.upper) for row in own),
            identity(len(variables)),
            tuple(program.links[symbol - program.size].mapped(renumber) for symbol in links),
            mapped([*map(tuple, forms.values())], renumber, set(number)),
        )
        parts.append(Part(part, variables))
    return parts


def assembled(parts: Sequence[Part], values: Sequence[Sequence[T]]) -> list[T]:
    """Return one entry for each of the whole program's variables, given one for each variable of each part."""
    entries = {v: x for part, own in zip(parts, values, strict=True) for v, x in zip(part.variables, own, strict=True)}
    return [entries[variable] for variable in range(len(entries))]


def whole_box(part: Part) -> list[tuple[Rational, Rational]]:
    return list(zip(part.program.lower, part.program.upper, strict=True))


def assembled_box(
    program: Program, parts: Sequence[Part], boxes: Sequence[Sequence[tuple[Rational, Rational]]]
) -> list[tuple[Rational, Rational]]:
    """Enclose the program's outputs, given a box for each of its parts."""
    sides = assembled(parts, boxes)
    return program.output_box([low for low, _ in sides], [high for _, high in sides])


class Uses:
    """The variables that monomials depend on, through links too. `guards` are the links that may be undefined."""

    def __init__(self, program: Program) -> None:
        self._program = program
        domains = enumerate(program.over(program.lower, program.upper).domains, program.size)
        self.guards = [symbol for symbol, domain in domains if domain != Domain.INSIDE]

    def __call__(self, keys: Iterable[int]) -> list[int]:
        return self._program.variables_in(keys)


def _groups(program: Program, uses: Uses, gather: int) -> list[list[int]]:
    group = {variable: [variable] for variable in range(program.size)}
    curved = [key for key in program.objective if degree(key) > 1 or key >= monomial(program.size)]
    curved += map(monomial, uses.guards)
    linked: set[int] = set()
    for keys in chain((row.terms for row in program.rows), ([key] for key in curved)):
        first, *others = uses(keys) or [0]
        linked.update([first, *others])
        for other in others:
            if group[other] is not group[first]:
                moved, larger = sorted((group[other], group[first]), key=len)
                larger += moved
                group.update(dict.fromkeys(moved, larger))
        if len(group[first]) == program.size:
            break
    gathered: list[list[int]] = []
    for members in sorted({id(members): members for members in group.values()}.values(), key=len):
        # A lone variable that is no more than linear joins whatever comes next.
        if gathered and (len(gathered[-1]) + len(members) <= gather or linked.isdisjoint(gathered[-1])):
            members = gathered.pop() + members
        gathered.append(sorted(members))
    return gathered
