"""A problem with every number exact: the polynomials that are searched, and what its author wrote."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

from bspline_cli.problem.brackets import Brackets
from bspline_cli.problem.complex_form import ComplexForm
from bspline_cli.problem.exact import Polynomial, Rational, Ring, polynomial_ring
from bspline_cli.problem.links import Link
from bspline_cli.problem.long_decimals import Numbers, Reading
from bspline_cli.problem.pickling import flatten, restore
from bspline_cli.problem.terms import Terms, from_polynomial, to_polynomial
from bspline_cli.problem.written import Call, Constraint, Node, Written

Sense = Literal["min", "max"]
Side = tuple[str, Literal["lower", "upper"]]  # one bound of the named variable
Command = Literal["solve", "roots", "margin", "distance", "attraction"]


@dataclass(frozen=True)
class Variable:
    """A variable and its bounds; None is an open side.

    An auxiliary variable stands for a quotient or a root. The equalities and its bounds make it a function of the
    variables before it, so it adds no solution, and results leave it out.
    """

    name: str
    lower: Rational | None
    upper: Rational | None
    integer: bool = False
    auxiliary: bool = False


@dataclass(frozen=True)
class MarginData:
    """A square matrix, or a characteristic polynomial's coefficients from s^0 up, in the parameters."""

    matrix: tuple[tuple[Polynomial, ...], ...] | None
    polynomial: tuple[Polynomial, ...] | None
    nominal: tuple[Rational, ...]


@dataclass(frozen=True)
class DistanceData:
    """The point to measure from. The surface is the problem's constraints."""

    origin: tuple[Rational, ...]


@dataclass(frozen=True)
class AttractionData:
    """Each variable's time derivative, and a Lyapunov function if one is given."""

    dynamics: tuple[Polynomial, ...]
    lyapunov: Polynomial | None


class Sparse(NamedTuple):
    """A problem's polynomials as terms. Others share them, so they must not be changed."""

    objective: Terms | None
    inequalities: tuple[Terms, ...]
    equalities: tuple[Terms, ...]


@dataclass(frozen=True)
class Problem:
    """Optimize `objective`, or find every point, where each inequality is <= 0 and each equality is 0.

    The polynomials belong to `ring`, whose generators are `variables` in order, auxiliary ones last, and then
    the `links`. A point at which some link is undefined is no solution.

    A ring holds an exponent of every variable for each term and each generator. So a reader gives only `sparse`, and
    the ring and its polynomials are made when first asked for, which `dataclasses.replace` does too. Code that may
    meet a large problem uses `sparse`, `with_terms` and `changed`.
    """

    name: str
    ring: Ring
    variables: tuple[Variable, ...]
    objective: Polynomial | None = None
    sense: Sense = "min"
    inequalities: tuple[Polynomial, ...] = ()
    equalities: tuple[Polynomial, ...] = ()
    control: MarginData | DistanceData | AttractionData | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # the file's block, keyed by the fields of Options
    expected: Mapping[str, Any] = field(default_factory=dict)  # strings and lists of them; only `bench` reads it
    warnings: tuple[str, ...] = ()
    assumed: tuple[Side, ...] = ()  # sides that the file left open, and that `bound` closed without proof
    reading: Reading = field(default_factory=Reading, compare=False, repr=False)
    links: tuple[Link, ...] = ()

    @property
    def command(self) -> Command:
        """The command that answers this problem."""
        if isinstance(self.control, MarginData):
            return "margin"
        if isinstance(self.control, DistanceData):
            return "distance"
        if isinstance(self.control, AttractionData):
            return "attraction"
        return "roots" if self.sparse.objective is None else "solve"

    @cached_property
    def sparse(self) -> Sparse:
        objective = None if self.objective is None else from_polynomial(self.objective)
        return Sparse(objective, *(tuple(map(from_polynomial, rows)) for rows in (self.inequalities, self.equalities)))

    def changed(self, **changes: Any) -> "Problem":
        """As `dataclasses.replace`, for the fields that are not in the ring."""
        return self._carrying({}, **changes)

    def with_terms(self, **changes: Any) -> "Problem":
        """As `dataclasses.replace`, for the fields of `sparse`."""
        fields = {name: value for name, value in vars(self.changed()).items() if name not in changes}
        return _holding(fields | {"sparse": self.sparse._replace(**changes)})

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the variables that results show."""
        return tuple(variable.name for variable in self.variables if not variable.auxiliary)

    @cached_property
    def written(self) -> Written:
        """The objective and constraints as their author wrote them, or else the polynomials, inequalities first.

        It is no field, so `dataclasses.replace` drops it: a changed problem cannot carry the form of another.
        """
        objective, inequalities, equalities = self.sparse
        relations = ["<="] * len(inequalities) + ["="] * len(equalities)
        polynomials = (*inequalities, *equalities, *(() if objective is None else (objective,)))
        nodes: list[Node] = []
        for symbol, link in enumerate(self.links, len(self.variables)):
            arguments = tuple(range(len(nodes), len(nodes) + len(link.arguments)))
            nodes += [*link.arguments, Call(symbol, link.function.name, arguments, link.function.parameter)]
        return Written(
            range(len(self.variables)),
            (*nodes, *polynomials),
            None if objective is None else len(nodes) + len(relations),
            tuple(Constraint(node, relation) for node, relation in enumerate(relations, len(nodes))),
        )

    @property
    def brackets(self) -> tuple[Brackets, ...]:
        """What was written as products of brackets, in the symbols of the polynomials."""
        return tuple(vars(self).get("_brackets", ()))

    def written_as(self, written: Written, brackets: tuple[Brackets, ...], weak: "PolynomialForm | None") -> "Problem":
        """Return a copy that carries the written form which its polynomials were made from, and its weak reading."""
        return self._carrying({"written": written, "_brackets": brackets, "_weak": weak})

    @property
    def complex_form(self) -> ComplexForm | None:
        """The complex unknowns that the variables are the parts of. Like `written`, it is dropped by any change."""
        form: ComplexForm | None = vars(self).get("_complex_form")
        return form

    def in_parts_of(self, form: ComplexForm | None) -> "Problem":
        return self if form is None else self._carrying({**self._carried, "_complex_form": form})

    def weak_reading(self) -> "Problem | None":
        """Return the problem with each < read as <=, if that is another one. Stored files may be about it."""
        weak = vars(self).get("_weak")
        return None if weak is None else weak.problem(self.name, self.sense)

    def also_in_polynomials(self, rewrite: Callable[[], "Problem | None"]) -> "Problem":
        """Return a copy whose links are all roots and quotients, and which `rewrite` can state without them."""
        return self._carrying({**self._carried, "_rewrite": rewrite})

    def in_polynomials(self) -> "Problem | None":
        """Return the problem with no links, if it has such a form. Stored files may be about that one."""
        if not self.links:
            return self
        rewrite = vars(self).get("_rewrite")
        return None if rewrite is None else rewrite()

    def read_by(self, read: Callable[[Numbers], "Problem"]) -> "Problem":
        """Return a copy that can read its file again. `read` is pickled with it."""
        return self._carrying({**self._carried, "_read": read})

    def read_as(self, numbers: Numbers) -> "Problem | None":
        """Return the problem in this reading of its numbers, or None if it has changed since a file gave it."""
        if numbers == self.reading.numbers or not self.reading.long_decimals:
            return self
        read = vars(self).get("_read")
        return None if read is None else read(numbers)

    def warned(self, warning: str) -> "Problem":
        return self._carrying(self._carried, warnings=(*self.warnings, warning))

    def with_bounds(self, bounds: Iterable[tuple[Rational, Rational]], assumed: tuple[Side, ...]) -> "Problem":
        """Return the problem in a box within its own. No expression changes, so the written form stays."""
        pairs = zip(self.variables, bounds, strict=True)
        variables = (v if v.lower is a and v.upper is b else replace(v, lower=a, upper=b) for v, (a, b) in pairs)
        return self._carrying(self._carried, variables=tuple(variables), assumed=assumed)

    @property
    def _carried(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _OWN}

    def _carrying(self, carried: dict[str, Any], **changes: Any) -> "Problem":
        return _holding({name: value for name, value in vars(self).items() if name in _OWN} | changes | carried)

    def __reduce__(self) -> tuple[Any, ...]:
        carried = {name: value for name, value in self._carried.items() if name != "_rewrite"}  # it holds a reader
        if "ring" not in vars(self):
            return _holding, (vars(self._carrying(carried)),)
        return restore, flatten(self, self.ring), carried


_OWN = {*Problem.__dataclass_fields__, "sparse"}


def _holding(attributes: dict[str, Any]) -> Problem:
    """Return a problem without calling its constructor, which needs the ring."""
    problem = object.__new__(Problem)
    vars(problem).update(attributes)
    return problem


def _ring(problem: Problem) -> Ring:
    # No variable's name holds a character that cannot be shown.
    links = [f"\t{link.function.name}{number}" for number, link in enumerate(problem.links, 1)]
    return polynomial_ring([*(variable.name for variable in problem.variables), *links])


def _in_ring(name: str, problem: Problem) -> Any:
    if isinstance(part := getattr(problem.sparse, name), tuple):
        return tuple(to_polynomial(row, problem.ring) for row in part)
    return None if part is None else to_polynomial(part, problem.ring)


# In the class's body, `dataclass` would take these for defaults. A value given to the constructor hides them.
for _name in ("ring", *Sparse._fields):
    setattr(Problem, _name, _late := cached_property(_ring if _name == "ring" else partial(_in_ring, _name)))
    _late.__set_name__(Problem, _name)


@dataclass(frozen=True)
class PolynomialForm:
    """The parts of a `Problem` that reformulation decides."""

    variables: tuple[Variable, ...]
    objective: Terms | None
    inequalities: tuple[Terms, ...]
    equalities: tuple[Terms, ...]
    assumed: tuple[Side, ...]
    links: tuple[Link, ...] = ()

    def problem(self, name: str, sense: Sense) -> Problem:
        blank = Problem(name, None, self.variables, sense=sense, assumed=self.assumed, links=self.links)
        fields = {key: value for key, value in vars(blank).items() if key not in ("ring", *Sparse._fields)}
        return _holding(fields | {"sparse": Sparse(self.objective, self.inequalities, self.equalities)})
