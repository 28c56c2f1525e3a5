"""Make a `Problem` of a reader's draft: its polynomial form, beside what was written."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from bspline_cli.errors import InputError
from bspline_cli.problem import limits
from bspline_cli.problem.algebra import Algebra, Where, call_nodes
from bspline_cli.problem.brackets import mapped
from bspline_cli.problem.draft import Draft, Statement
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.model import PolynomialForm, Problem, Side, Variable
from bspline_cli.problem.terms import ZERO, Terms, renumbering, to_polynomial, variables_of
from bspline_cli.problem.written import ALGEBRAIC, Constraint, Written
from bspline_cli.ranges.atoms import MayVanish
from bspline_cli.ranges.intervals import Box, finite, from_bounds
from bspline_cli.reformulation.brackets import brackets_of
from bspline_cli.reformulation.rewrite import System, without_atoms, without_denominators
from bspline_cli.reformulation.strict import Lattice, within

HIGHEST_ROOT = 4  # a higher one, as x^0.275 has, makes a polynomial that is harder to search than the function

Variables = dict[int, Variable]  # by symbol, in the problem's order


def reformulate(draft: Draft, bound: Rational | None = None) -> Problem:
    """Return the problem in polynomials alone where they state it well, and otherwise with links.

    `bound` closes open sides only if a denominator's sign needs that.
    """
    atoms, work = draft.algebra.atoms.values(), draft.algebra.budget.left
    function = next((atom for atom in atoms if atom.kind not in ALGEBRAIC), None)
    if draft.control and function:
        cause = "the control commands take polynomials, quotients, roots and abs, but no other function"
        raise InputError(cause, "Give its value as a number, or as a new parameter with bounds.", function.where())
    prefers_links = any(atom.order > HIGHEST_ROOT and atom.argument.value is None for atom in atoms)
    if draft.control or not (function or prefers_links):
        try:
            problem = _reformulated(draft, bound, False)
            # The variable for |a| lies on the edge of an inequality, where no irrational root is proved to exist.
            has_kink = any(atom.kind == "abs" for atom in atoms) and len(problem.variables) > len(draft.variables)
            is_system = problem.command == "roots" and any(row.relation == "=" for row in draft.constraints)
            if not (prefers_links := has_kink and is_system and not problem.assumed):
                return problem
        except MayVanish:
            if draft.control:
                raise
        draft.algebra.budget.left = work

    def in_polynomials() -> Problem | None:
        draft.algebra.budget.left = work
        with suppress(InputError):
            return _reformulated(draft, bound, False)
        return None

    problem = _reformulated(draft, bound, True)
    return problem.also_in_polynomials(in_polynomials) if prefers_links and not function else problem


def in_links(draft: Draft) -> Problem:
    """Return the problem with a link for each quotient and root too, so that it has no variable but those declared."""
    return _reformulated(draft, None, True)


def _reformulated(draft: Draft, bound: Rational | None, is_linked: bool) -> Problem:
    given = {v.symbol: Variable(v.name, v.lower, v.upper, v.integer, v.auxiliary) for v in draft.variables.values()}
    variables, bounds = dict(given), [edge for edge in draft.strict_bounds if given[edge.symbol].integer]
    for edge in bounds:
        variables[edge.symbol] = within(variables[edge.symbol], edge)
    inequalities = [row for row in draft.constraints if row.relation != "="]
    weak = System(
        None if draft.objective is None else draft.objective.terms,
        [row.body.terms for row in inequalities],
        [row.body.terms for row in draft.constraints if row.relation == "="],
    )
    strict = replace(weak, steps={at: None for at, row in enumerate(inequalities) if row.relation in ("<", ">")})
    work = draft.algebra.budget.left
    assumed: tuple[Side, ...]
    try:
        if is_linked:
            system, assumed = _linked(draft, strict, variables), ()
        else:
            system, variables, assumed = _rewritten(draft, strict, variables, bound, draft.warn)
    except InputError as error:
        raise type(error)(error.cause, error.mend, error.place or draft.place) from None
    steps = {inequalities[at]: step for at, step in system.steps.items() if step is not None}
    problem = _form(system, variables, assumed).problem(draft.name, draft.sense)
    control = None
    if draft.control:
        limits.check_dense(len(variables), "the control commands", limits.FEWER_VARIABLES, draft.place)
        control = draft.control(partial(to_polynomial, ring=problem.ring))
    problem = problem.changed(
        control=control,
        options=draft.options,
        expected=draft.expected,
        reading=draft.number.reading,
        warnings=draft.warnings(honoured={*steps, *bounds}),
    )
    weak_form = None
    is_tightened = any(steps.values()) or any(within(given[e.symbol], e) != given[e.symbol] for e in bounds)
    if is_tightened and not is_linked:
        draft.algebra.budget.left = work
        with suppress(InputError):  # as for 1/n with n > 0. Nothing can have been stored for a refused problem
            weak_form = _form(*_rewritten(draft, weak, given, bound, lambda *_: None))
    written = _written(draft, steps)
    position = {symbol: at for at, symbol in enumerate([*variables, *system.links])}
    found = system.brackets if is_linked else brackets_of(written)
    brackets = mapped(found, renumbering(position), set(position))
    return problem.written_as(written, brackets, weak_form).in_parts_of(draft.complex_form)


def _written(draft: Draft, steps: dict[Statement, Rational]) -> Written:
    nodes = call_nodes(draft.algebra.atoms)
    objective = None if draft.objective is None else nodes.add(draft.objective.form)
    rows = [Constraint(nodes.add(c.body.form), c.relation, c.name, steps.get(c, ZERO)) for c in draft.constraints]
    return Written(tuple(v.symbol for v in draft.variables.values()), tuple(nodes.nodes), objective, tuple(rows))


def _linked(draft: Draft, system: System, variables: Variables) -> System:
    from bspline_cli.reformulation.linking import with_links  # it loads NumPy, which reading polynomials does not

    lattice, box = Lattice(draft), _box(variables)
    system = system.tightened(lattice)
    system = system.tightened(lattice, partial(without_denominators, system, draft.algebra, box))
    return with_links(system, _written(draft, {}), draft, box)


def _rewritten(
    draft: Draft, system: System, variables: Variables, bound: Rational | None, warn: Callable[[str, Where], None]
) -> tuple[System, Variables, tuple[Side, ...]]:
    """Return the rows without atoms, their variables, and the sides that had to be assumed."""
    algebra, lattice = draft.algebra, Lattice(draft)
    # First, since n > 0 may be what keeps a denominator from zero.
    system = system.tightened(lattice)
    if not algebra.atoms:
        return system, variables, ()
    assumed: tuple[Side, ...] = ()
    try:
        system = without_atoms(system, algebra, _box(variables), lattice, warn)
    except MayVanish:
        if bound is not None:
            variables, assumed = _closed(variables, algebra, bound)
        if not assumed:
            raise
        system = without_atoms(system, algebra, _box(variables), lattice, warn)
    if sum(map(len, [system.objective or {}, *system.inequalities, *system.equalities])) > limits.MAX_TERMS:
        raise limits.too_many_terms()
    return system, _with_auxiliaries(variables, system), assumed


def _box(variables: Variables) -> Box:
    return {symbol: from_bounds(variable.lower, variable.upper) for symbol, variable in variables.items()}


def _form(system: System, variables: Variables, assumed: tuple[Side, ...]) -> PolynomialForm:
    """Number the variables from 0, in order, and then the links."""
    position = {symbol: at for at, symbol in enumerate([*variables, *system.links])}
    in_order = all(old == new for old, new in position.items())
    renumber = renumbering(position)

    def placed(terms: Terms) -> Terms:
        return terms if in_order else renumber(terms)

    return PolynomialForm(
        tuple(variables.values()),
        None if system.objective is None else placed(system.objective),
        tuple(map(placed, system.inequalities)),
        tuple(map(placed, system.equalities)),
        assumed,
        tuple(link.mapped(placed) for link in system.links.values()),
    )


def _with_auxiliaries(variables: Variables, system: System) -> Variables:
    if len(variables) + len(system.auxiliaries) > limits.MAX_VARIABLES:
        raise limits.too_many_variables()
    taken, added = {variable.name for variable in variables.values()}, {}
    for number, (symbol, (kind, ends)) in enumerate(system.auxiliaries.items(), 1):
        name = f"_{kind}{number}"
        while name in taken:
            name = f"_{name}"
        lower, upper = (end if finite(end) else None for end in ends)
        added[symbol] = Variable(name, lower, upper, auxiliary=True)
    return variables | added


def _closed(variables: Variables, algebra: Algebra, bound: Rational) -> tuple[Variables, tuple[Side, ...]]:
    """Close the open sides of the variables that stand in a quotient or a root, and say which those were."""
    closed = dict(variables)
    sides: list[Side] = []
    for symbol in variables_of(key for atom in algebra.atoms.values() for key in atom.argument.terms):
        if (v := closed.get(symbol)) is None:
            continue
        if v.lower is None and (v.upper is None or v.upper >= -bound):
            closed[symbol] = v = replace(v, lower=-bound)
            sides.append((v.name, "lower"))
        if v.upper is None and (v.lower is None or v.lower <= bound):
            closed[symbol] = replace(v, upper=bound)
            sides.append((v.name, "upper"))
    return closed, tuple(sides)
