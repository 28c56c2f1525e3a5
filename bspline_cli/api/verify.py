"""Checking a certificate. Nothing of the search is imported."""

import os
import time
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args

from bspline_cli.api.keywords import read_option
from bspline_cli.api.numbers import as_asked
from bspline_cli.certificate.checker import claims, reading
from bspline_cli.certificate.results import VerifyResult, rejected, verified
from bspline_cli.certificate.sides import assumption_of
from bspline_cli.errors import InputError, Place
from bspline_cli.options import VERIFY_SECONDS
from bspline_cli.problem.decimals import read_bound
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.limits import check_dense
from bspline_cli.problem.long_decimals import Numbers
from bspline_cli.problem.model import Problem

_NANOSECONDS = 10**9
_LONGEST = 1e9  # seconds; stands for no limit, since the meter counts in integers


def verify(
    problem: Problem,
    certificate: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    bound: float | str | Fraction | None = None,
    numbers: Numbers | None = None,
) -> VerifyResult:
    """Check a certificate file against the problem in exact arithmetic, and return the statement that it proves.

    A proof that fails gives a result that is false, with the failing leaf. A file that cannot be read, or that is past
    a limit of size, depth or `time_limit` (300 seconds unless given), raises `InputError`.

    The statement may rest on the certificate's own `bound` and reading of `numbers`; `conditions` then names them.
    Give either keyword to accept no other.
    """
    if not isinstance(problem, Problem) or not isinstance(certificate, str | os.PathLike):
        raise InputError("verify takes a Problem and a file's path", "Make a Problem with load(), loads() or build().")
    check_dense(len(problem.variables), "a certificate", "Check that this is the problem that was solved.")
    start, path = time.perf_counter(), os.fspath(certificate)
    seconds = VERIFY_SECONDS if time_limit is None else read_option("time_limit", time_limit)
    radius = None if bound is None else read_bound(read_option("bound", bound))
    read = given = as_asked(problem, {"numbers": numbers})
    meter = reading.Meter(int(min(seconds, _LONGEST) * _NANOSECONDS))
    try:
        document = reading.load(path)
        # A certificate that names no reading is from when there was only one.
        theirs = document.get("numbers", "exact")
        try:
            reading.require(theirs in get_args(Numbers), "it names no known reading of numbers")
            read = given if numbers else _read_as(given, theirs)
            result = _checked(read, given, document, meter, radius)
        except reading.RejectedError as error:
            result = rejected(read, *error.args)
            if theirs in get_args(Numbers) and theirs != read.reading.numbers and read.reading.long_decimals:
                note = f"It was written with --numbers {theirs}, and checked with --numbers {read.reading.numbers}."
                result = replace(result, statement=f"{result.statement}\n{note}")
            if read.assumed and bound is None:
                note = "The problem was read with a bound. If it was solved with another --bound, give that one."
                result = replace(result, statement=f"{result.statement}\n{note}")
            elif read.links and bound is None and document["version"] == reading.POLYNOMIAL:
                note = "If it was solved with a --bound that kept a denominator from zero, give that one."
                result = replace(result, statement=f"{result.statement}\n{note}")
    except reading.UnreadableError as error:
        raise InputError(error.args[0], error.args[1], Place(path)) from None
    return replace(result, seconds=time.perf_counter() - start)


def _read_as(problem: Problem, numbers: Numbers) -> Problem:
    try:
        return problem.read_as(numbers) or problem
    except InputError as error:
        raise reading.RejectedError(f"the problem cannot be read as it was for the proof: {error.cause}") from None


def _checked(
    read: Problem, given: Problem, document: dict[str, Any], meter: reading.Meter, bound: Rational | None
) -> VerifyResult:
    """Releases that recorded no reading of numbers took strict inequalities in integers as weak, so try that too."""
    if document["version"] == reading.POLYNOMIAL:  # a root such as x^0.6 was an auxiliary variable then
        read = read.in_polynomials() or read
    elif document["version"] == reading.EXTENDED and document.get("variables") != [v.name for v in read.variables]:
        read = read.in_polynomials() or read  # the form that the published methods search

    def proof_of(weak: Problem | None) -> VerifyResult:
        proved = claims.check(weak or read, document, meter)
        far = document.get("far") if document["version"] == reading.EXTENDED else None
        return verified(read, weak, proved, assumption_of(weak or read, proved, bound, far, meter), given)

    try:
        return proof_of(None)
    except reading.RejectedError:
        is_old = "numbers" not in document and document["version"] == reading.POLYNOMIAL
        if is_old and (weak := read.weak_reading()) is not None:
            with suppress(reading.RejectedError):
                return proof_of(weak)
        raise
