"""Loosening a problem by as much as the rounding of its long decimals can be worth.

These are estimates. They choose which nearby problem is searched, and no claim about the problem as read rests on them.
"""

from collections.abc import Sequence
from dataclasses import replace

from bspline_cli.problem.doubt import Doubt
from bspline_cli.problem.exact import Rational, ceil, floor, rounded_up
from bspline_cli.problem.expand import added
from bspline_cli.problem.links import Extent
from bspline_cli.problem.model import PolynomialForm, Problem, Variable
from bspline_cli.problem.terms import ONE, ZERO, Terms, constant, factors, monomial, scaled, value_at

SLACK_BITS = 8  # a slack needs no more, and a short one keeps the rows' numbers short


class Slack:
    """A row may miss by the sum, over its terms, of the doubt in the coefficient times the monomial's size."""

    def __init__(self, problem: Problem) -> None:
        self._problem, doubt = problem, Doubt(problem.reading)
        self._rows = [*problem.sparse.inequalities, *problem.sparse.equalities]
        self._doubts: list[Terms] = []
        for row in self._rows:
            doubts = ((key, doubt.of_coefficient(c) if key else doubt.of_constant(c)) for key, c in row.items())
            self._doubts.append({key: rounded_up(size, SLACK_BITS) for key, size in doubts if size})
        self._variables = tuple(v if v.auxiliary else _widened(v, doubt) for v in problem.variables)

    def __bool__(self) -> bool:
        return any(self._doubts) or self._variables != self._problem.variables

    def loosened(self, sizes: Sequence[Rational], harmless: Rational | None = None) -> Problem:
        """Return the problem with wider bounds and looser rows, where no variable is larger than its entry of `sizes`.

        A row gets the most slack that those sizes allow, which keeps an equality's two sides parallel. If that is above
        `harmless`, it would pass misses that no rounding explains, so the row gets just what each point is due.
        """
        variables, count = list(self._variables), len(self._problem.sparse.inequalities)
        inequalities: list[Terms] = []
        equalities: list[Terms] = []
        absolute: dict[int, int] = {}
        sizes = self._with_links(sizes)
        for index, (row, doubts) in enumerate(zip(self._rows, self._doubts, strict=True)):
            most = value_at(doubts, sizes)
            if self._problem.links and harmless is not None:
                most = min(most, harmless)
            if harmless is None or most <= harmless:
                slack = constant(-rounded_up(most, SLACK_BITS)) if most else {}
            else:
                slack = scaled(self._sizes(doubts, absolute), -ONE)
            if index < count:
                inequalities.append(added(row, slack))
            elif slack:
                inequalities += [added(row, slack), added(scaled(row, -ONE), slack)]
            else:
                equalities.append(row)
        for variable, size in absolute.items():
            lower, upper = variables[variable].lower, variables[variable].upper
            most = None if lower is None or upper is None else max(-lower, upper)
            variables.append(Variable(f"|{variables[variable].name}|", ZERO, most, auxiliary=True))
            equalities.append({monomial(size, 2): ONE, monomial(variable, 2): -ONE})
        problem = self._problem
        objective = problem.sparse.objective
        rows = tuple(inequalities), tuple(equalities)
        form = PolynomialForm(tuple(variables), objective, *rows, problem.assumed, problem.links)
        return form.problem(problem.name, problem.sense).changed(warnings=problem.warnings, reading=problem.reading)

    def _with_links(self, sizes: Sequence[Rational]) -> Sequence[Rational]:
        """Add a size for each link. Their rows get no more than harmless slack, so an open range can count as 1."""
        extent = Extent(self._problem.links, [-size for size in sizes], sizes)
        ends = zip(extent.lower, extent.upper, strict=True)
        return [ONE if isinstance(size := max(-low, high), float) else size for low, high in ends]

    def _sizes(self, terms: Terms, absolute: dict[int, int]) -> Terms:
        """Replace each monomial by its size. A variable of either sign gets a new one, in `absolute`, for its own."""
        found: Terms = {}
        for key, value in terms.items():
            for variable, exponent in factors(key):
                lower, upper = self._variables[variable].lower, self._variables[variable].upper
                if exponent % 2 == 0 or (lower is not None and lower >= 0):
                    continue
                if upper is not None and upper <= 0:
                    value = -value
                else:
                    size = absolute.setdefault(variable, len(self._variables) + len(absolute))
                    key += monomial(size) - monomial(variable)
            found[key] = value
        return found


def _widened(variable: Variable, doubt: Doubt) -> Variable:
    lower, upper = variable.lower, variable.upper
    if lower is not None and (slack := doubt.of_constant(lower)):
        lower = min(lower, ceil(lower - slack)) if variable.integer else lower - slack
    if upper is not None and (slack := doubt.of_constant(upper)):
        upper = max(upper, floor(upper + slack)) if variable.integer else upper + slack
    return replace(variable, lower=lower, upper=upper)
