"""Whether a checkpoint may be resumed: what it has dropped must be safe to drop for the question now asked."""

import hashlib
import json
from typing import Literal

from bspline_cli.errors import InputError, Place
from bspline_cli.longrun.checkpoint import Identity
from bspline_cli.longrun.fingerprint import fingerprint
from bspline_cli.longrun.schema import Json, write_number, write_terms
from bspline_cli.options import Options
from bspline_cli.problem.model import Problem
from bspline_cli.problem.terms import Terms
from bspline_cli.roots.mirror import mirror_axis


def identify(command: Literal["solve", "roots"], written: Problem, closed: Problem, options: Options) -> Identity:
    """The digests are part of the file format. They leave out derived bounds, which a later release may improve."""
    variables = {variable.name: variable for variable in closed.variables}
    assumed = sorted([name, side, write_number(getattr(variables[name], side))] for name, side in closed.assumed)
    if command == "roots" and (axis := mirror_axis(closed)):  # then only half of the box is saved
        assumed.append([axis.name, "mirrored", None])
    return Identity(
        command,
        written.name,
        _problem_digest(written),
        _digest(assumed),
        options.minimizers,
        options.eps,
        options.rel_eps,
        options.eps_x,
        options.eps_zero,
        written.reading.numbers,
    )


def weak_digest(written: Problem) -> str | None:
    """Return the digest that the problem had when strict inequalities in integers were read as weak, if it differs."""
    weak = written.weak_reading()
    return None if weak is None else _problem_digest(weak)


def is_about(saved: Identity, problem: Problem) -> bool:
    """Return whether a checkpoint was saved for this form of a problem, or for its weak reading."""
    return saved.problem in (_problem_digest(problem), weak_digest(problem))


def check_resumable(path: str, saved: Identity, asked: Identity) -> None:
    def refuse(cause: str, mend: str) -> InputError:
        return InputError(cause, f"{mend}, or start afresh without --resume.", Place(path))

    if saved.problem != asked.problem and saved.name == asked.name and saved.numbers != asked.numbers:
        raise refuse(
            f"this checkpoint belongs to another problem, or to this one as read with --numbers {saved.numbers}",
            "Give the problem and the reading that it was saved for",
        )
    if (saved.command, saved.problem) != (asked.command, asked.problem):
        raise refuse(
            f"this checkpoint belongs to another problem: `{saved.command}` saved it for {saved.name[:60]!r}, "
            "whose variables, bounds or expressions differ from those given",
            "Give the problem that it was saved for",
        )
    if saved.assumed != asked.assumed:
        raise refuse(
            "this checkpoint searched a box that another --bound closed, or another search of the far field",
            "Give the same --bound, or none if it had none",
        )
    if saved.command == "roots":
        fixed = ["eps_x"]
    elif saved.minimizers == "all":
        fixed = ["eps_zero"]  # boxes within eps of the best value were kept, so the gap can still be narrowed
    elif asked.minimizers == "all":
        raise refuse(
            "this checkpoint was saved with --minimizers one, so boxes that hold other minimizers are gone",
            "Give --minimizers one",
        )
    else:
        fixed = ["eps", "rel_eps", "eps_zero"]
    for name in fixed:
        flag, value = "--" + name.replace("_", "-"), getattr(saved, name)
        if getattr(asked, name) < value:
            raise refuse(
                f"this checkpoint was saved with {flag} {value!r}, and has settled boxes that a smaller one would not",
                f"Give {flag} {value!r} or more",
            )


def _problem_digest(problem: Problem) -> str:
    def terms(polynomial: Terms) -> list[Json]:
        return sorted(write_terms(polynomial))

    if problem.links:  # reformulation has then added no variable, and derived no bound
        sides = [[v.name, write_number(v.lower), write_number(v.upper), v.integer] for v in problem.variables]
        return _digest([sides, problem.sense, fingerprint(problem.written)])
    variables = [
        None if v.auxiliary else [v.name, write_number(v.lower), write_number(v.upper), v.integer]
        for v in problem.variables
    ]
    objective = None if problem.sparse.objective is None else [problem.sense, terms(problem.sparse.objective)]
    rows = [sorted(map(terms, rows)) for rows in (problem.sparse.inequalities, problem.sparse.equalities)]
    return _digest([variables, objective, *rows])


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, separators=(",", ":")).encode()).hexdigest()
