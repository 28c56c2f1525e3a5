"""Handing a search to the long-run machinery, which takes time to import, only when an option asks for it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Literal, TypeVar

from bspline_cli.api.prepare import Prepared, searchable
from bspline_cli.errors import InputError, Place
from bspline_cli.options import Options
from bspline_cli.problem.model import Problem
from bspline_cli.results import Observer, Result
from bspline_cli.search.driver import Driver

R = TypeVar("R", bound=Result)
_NOT_SAVED = "a limit was reached in the far field, which no checkpoint holds, so this run adds nothing to one"


def drive(
    command: Literal["solve", "roots"],
    engine: Callable[[Problem, Options, Observer | None, Driver | None], R],
    written: Problem,
    run: Prepared,
    observer: Observer | None,
) -> R:
    if not run.options.is_long_run:
        return engine(run.problem, run.options, observer, None)
    from bspline_cli.longrun.driver import long_run

    # A checkpoint is about the form that is searched, since the two forms do not have the same variables.
    if (searched := searchable(written, run.options)) is not written and run.options.resume:
        _check_is_not_about(written, run.options.resume)
    options = run.options
    if run.outside and run.outside.stopped:
        # Another run would choose another box, so a search of this one is not worth saving.
        with nullcontext() if options.resume else long_run(command, searched, run.problem, options):
            result = engine(run.problem, options, observer, None)
        return replace(result, warnings=(*result.warnings, *[_NOT_SAVED] * bool(options.checkpoint or options.resume)))
    if run.outside and options.resume and _has_no_far_field(command, searched, run):
        options = replace(options, resume=None)
    with long_run(command, searched, _as_searched(searched, run), options) as driver:
        result = engine(run.problem, options, observer, driver)
    return replace(result, warnings=(*result.warnings, *driver.warnings))


def _has_no_far_field(command: Literal["solve", "roots"], written: Problem, run: Prepared) -> bool:
    """Return whether the checkpoint to resume is this problem's, from a run that a limit stopped in the far field."""
    from bspline_cli.longrun.archive import saved_identity
    from bspline_cli.longrun.identity import identify

    saved, own = saved_identity(run.options.resume or ""), identify(command, written, run.problem, run.options)
    return saved is not None and (saved.command, saved.problem, saved.assumed) == (command, own.problem, own.assumed)


def _as_searched(written: Problem, run: Prepared) -> Problem:
    """Sides that came from the far field count as assumed, so that a resumed run must have the same ones."""
    if run.outside is None:
        return run.problem
    sides: tuple[Literal["lower", "upper"], ...] = ("lower", "upper")
    assumed = tuple((v.name, side) for v in written.variables for side in sides if getattr(v, side) is None)
    return run.problem.changed(assumed=(*run.problem.assumed, *assumed))


def _check_is_not_about(linked: Problem, path: str) -> None:
    from bspline_cli.longrun.archive import saved_identity
    from bspline_cli.longrun.identity import is_about

    if (saved := saved_identity(path)) and is_about(saved, linked):
        raise InputError(
            "this checkpoint holds a root as a function, and the published methods are for polynomials alone",
            "Resume with the default method, or start afresh without --resume.",
            Place(path),
        )
