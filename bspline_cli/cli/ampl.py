"""The AMPL solver protocol: `bspopt STUB -AMPL` reads STUB.nl and writes STUB.sol.

The files are described in Gay, "Hooking Your Solver to AMPL" (1997).
"""

import os
import re
import shlex
import zlib
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from bspline_cli import InputError, __version__
from bspline_cli.api.keywords import read_option
from bspline_cli.api.places import check_apart
from bspline_cli.cli.reading import function_for, read_and_search
from bspline_cli.cli.status import Exit, printable, say
from bspline_cli.option_rules import RULES

if TYPE_CHECKING:
    from bspline_cli import Problem, SolveResult
    from bspline_cli.results import Result

FLAG = "-AMPL"
_ENVIRONMENT = "bspopt_options"
_HEADER = re.compile(rb"\s*[gGbBzZhH]([0-9])((?:[ \t]+[-+.0-9eE]+)*)[^\n]*\n\s*([0-9]{1,9})\s+([0-9]{1,9})")
_HEADER_BYTES = 10_000
_GZIP_WINDOW = 16 + zlib.MAX_WBITS  # how zlib is told to expect gzip
_PYOMO_STUB = ".pyomo"  # how Pyomo ends the names of its temporary files
_NUMBERED = re.compile(r"\bv[0-9]+\b")
_FLAG_IN_ADVICE = re.compile(r"(?<= )--([a-z-]+)( (?=B\b|exact\b|rounded\b|[0-9]))?")


class Want(IntFlag):
    """The parts of the option `wantsol`, which says what to report when there is no -AMPL."""

    FILE = 1
    VALUES = 2
    DUALS = 4  # of which there are none to print
    NO_MESSAGE = 8


class Code(IntEnum):
    """AMPL's solve_result_num. Callers go by the hundreds: solved, infeasible, unbounded, limit and failure."""

    OPTIMAL = 0
    OPTIMAL_TO_TOLERANCE = 1
    OPTIMAL_WITHIN_BOUND = 2
    INFEASIBLE = 200
    INFEASIBLE_WITHIN_BOUND = 201
    UNBOUNDED = 300
    LIMIT = 400
    BESIDE_UNDEFINED = 460  # not among the 100s, which Pyomo reports as optimal
    FAR_FIELD_OPEN = 461
    LIMIT_WITHOUT_POINT = 470
    BESIDE_UNDEFINED_WITHOUT_POINT = 480
    FAR_FIELD_OPEN_WITHOUT_POINT = 481
    FAILURE = 500


@dataclass(frozen=True)
class _Solution:
    code: Code
    message: list[str]
    values: Mapping[str, float] = field(default_factory=dict)


def is_call(words: Sequence[str], commands: Container[str]) -> bool:
    """Say whether a command line is meant for this protocol: it has -AMPL, or a stub and the option `wantsol`."""
    if FLAG in words:
        return True
    has_stub = bool(words) and words[0] not in commands and not words[0].startswith("-")
    return has_stub and "wantsol" in " ".join([*words[1:], os.environ.get(_ENVIRONMENT, "")]).lower()


def answer_ampl(words: Sequence[str]) -> Exit:
    """Solve, and report as the caller asks. With -AMPL, the .sol file is always written, and tells of failures too."""
    arguments = [word for word in words if word != FLAG]
    if not arguments:
        raise InputError(f"{FLAG} needs the name of an .nl file", f"Write `bspopt STUB {FLAG}`.")
    stub, is_from_a_program = arguments[0].removesuffix(".nl"), FLAG in words
    start = _start(f"{stub}.nl")
    solution_file, want = Path(f"{stub}.sol"), Want.FILE if is_from_a_program else Want(0)
    try:
        given = _options(arguments[1:])
        asked = _wanted(given.pop("wantsol", "0"))
        want |= asked & Want.NO_MESSAGE if is_from_a_program else asked
        if Want.FILE in want:
            solution_file.unlink(missing_ok=True)  # or a run that is killed would leave an old answer to be read
        options = {name: read_option(name, value) for name, value in given.items()}
        check_apart(options, {"the model": f"{stub}.nl"}, {"the .sol file": str(solution_file)})
        solution = _solve(f"{stub}.nl", options)
    except InputError as error:
        solution = _Solution(Code.FAILURE, f"failure: {error}".split("\n"))
    except MemoryError:
        solution = _Solution(Code.FAILURE, ["failure: out of memory", "Give a lower max_memory."])
    except KeyboardInterrupt:
        solution = _Solution(Code.LIMIT_WITHOUT_POINT, ["interrupted before the search began"])
    # AMPL and JuMP show the .sol file's message, but read it only after exit status 0. Pyomo drops the message of a
    # failure, and shows what a solver printed only after another status.
    is_from_pyomo = stub.endswith(_PYOMO_STUB)
    fails = solution.code == Code.FAILURE and (is_from_pyomo or not is_from_a_program)
    message = _message(solution)
    if fails and is_from_pyomo and _NUMBERED.search(message):
        message += "\nWith symbolic_solver_labels=True in solve(), variables are called by their names."
    try:
        if Want.FILE in want:
            _write(solution_file, solution, message, start)
    finally:
        if fails:
            say(message)
        else:
            _print(solution, message, want)
    return Exit.BAD_INPUT if fails else Exit.ANSWERED


def _start(file: str) -> bytes:
    with open(file, "rb") as stream:
        start = stream.read(_HEADER_BYTES)
    with suppress(zlib.error):  # unless it is gzipped
        start = zlib.decompressobj(_GZIP_WINDOW).decompress(start, _HEADER_BYTES)
    return start


def _message(solution: _Solution) -> str:
    def as_option(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return name + "=" * bool(flag[2]) if name in RULES else flag[0]

    # A blank line would end the message, and leave its rest to be read as numbers.
    text = "\n".join(filter(str.strip, solution.message))
    return printable(f"bspopt {__version__}: {_FLAG_IN_ADVICE.sub(as_option, text)}")


def _write(file: Path, solution: _Solution, message: str, start: bytes) -> None:
    """Write text even for a binary .nl file, since a reader tells the two forms of .sol by their content."""
    lines = [message, "", "Options", *_sizes(start, len(solution.values)), *map(repr, solution.values.values())]
    file.write_text("\n".join([*lines, f"objno 0 {solution.code:d}", ""]), "ascii", "backslashreplace")


def _print(solution: _Solution, message: str, want: Want) -> None:
    if Want.NO_MESSAGE not in want:
        click.echo(message)
    if Want.VALUES in want and solution.values:
        rows = [("variable", "value"), *solution.values.items()]
        width = max(len(name) for name, _ in rows)
        click.echo("".join(f"\n{name:{width}}  {value}" for name, value in rows))


def _options(arguments: Sequence[str]) -> dict[str, str]:
    """Split `name=value` or `name value`, from the environment and then from the arguments, which win."""
    try:
        environment = shlex.split(os.environ.get(_ENVIRONMENT, ""))
    except ValueError:
        raise InputError(f"{_ENVIRONMENT} has a quote that is never closed", "Close it.") from None
    options = {"minimizers": "one"}  # a .sol file has room for one point
    for words in environment, arguments:
        parts = (part for word in words for part in word.split("=", 1) if part)
        for word in parts:
            options[word.lower().lstrip("-").replace("-", "_")] = next(parts, "")
    return options


def _wanted(text: str) -> Want:
    if text not in map(str, range(sum(Want) + 1)):
        mend = "Give a sum of 1 (write the .sol file), 2 (print the values), 4 (print duals) and 8 (print no message)."
        raise InputError(f"wantsol cannot be {text[:60]!r}", mend)
    return Want(int(text))


def _solve(file: str, options: dict[str, Any]) -> _Solution:
    def search(problem: "Problem") -> "Result":
        if problem.sparse.objective is None:  # any feasible point answers a model with no objective
            problem = problem.with_terms(objective={})
        return function_for("solve")(problem, **options)

    result = cast("SolveResult", read_and_search("solve", file, "nl", options, search)[1])
    summary = result._summary()
    message = [summary.verdict, *(f"{label} {text}" for label, text in summary.facts), *summary.notes]
    message += [f"warning: {warning}" for warning in result.warnings]
    point = result.minimizers[0].point if result.minimizers else result.ray.point if result.ray else {}
    values = {name: value if isinstance(value, int) else float(value) for name, value in point.items()}
    return _Solution(_code(result), message, values)


def _code(result: "SolveResult") -> Code:
    if result.status == "unbounded":  # an assumed bound only leaves points out, so this holds without it too
        return Code.UNBOUNDED
    if result.status == "limit" and result.stopped == "undefined":
        return Code.BESIDE_UNDEFINED if result.minimizers else Code.BESIDE_UNDEFINED_WITHOUT_POINT
    if result.status == "limit" and result.stopped == "open":
        return Code.FAR_FIELD_OPEN if result.minimizers or result.ray else Code.FAR_FIELD_OPEN_WITHOUT_POINT
    if result.status == "limit":
        return Code.LIMIT if result.minimizers else Code.LIMIT_WITHOUT_POINT
    if result.status == "infeasible":
        return Code.INFEASIBLE_WITHIN_BOUND if result.assumed else Code.INFEASIBLE
    if result.assumed:
        return Code.OPTIMAL_WITHIN_BOUND
    return Code.OPTIMAL if result.feasibility == "proved" else Code.OPTIMAL_TO_TOLERANCE


def _sizes(start: bytes, values: int) -> list[str]:
    """Return what AMPL checks against the file that it wrote: its own options, and the model's size.

    The header is text even in a file that cannot be read, so a failure can be reported for that too.
    """
    header = _HEADER.match(start.removeprefix(b"\xef\xbb\xbf"))
    count, given, variables, constraints = map(bytes.decode, header.groups()) if header else ("3", "1 1 0", "0", "0")
    options, rest = given.split()[: int(count)], given.split()[int(count) :]
    # A second option of 3 says that a tolerance follows. It goes last, and counts as two options.
    tolerance = rest[:1] if options[1:2] == ["3"] else []
    return [str(len(options) + 2 * len(tolerance)), *options, constraints, "0", variables, str(values), *tolerance]
