"""How large a problem may be. Each limit is checked before the work that it guards against."""

from bspline_cli.errors import InputError, Place
from bspline_cli.problem.exact import Rational
from bspline_cli.problem.interrupts import poll

MAX_FILE_BYTES = 16 * 2**20
MAX_VARIABLES = 5_000
MAX_DENSE_VARIABLES = 1_000  # for work that holds an exponent of every variable for each term
MAX_ATOMS = 2_000  # different quotients, roots and calls of functions
MAX_DEGREE = 200
MAX_DEPTH = 200
MAX_TERMS = 200_000
MAX_DIGITS = 1_000
MAX_EXPONENT = 1_000
# The longest number that can be written, 1,000 digits times 1e1000, has about this many bits.
MAX_BITS = 6_650
# Products of two terms, for a whole file. Small results can take long to reach: ((x + y + 1)^100)^2 needs 26 million.
MAX_WORK = 12_000_000
_POLLED_WORK = 10_000
FEWER_VARIABLES = "Fix some variables as constants, or split the problem."


def bits(value: Rational) -> int:
    """Return the length of the longer of the numerator and the denominator."""
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def too_many_terms(place: Place | None = None) -> InputError:
    return InputError(
        f"the problem expands past the limit of {MAX_TERMS:,} terms",
        "Name a large bracket with a new variable and an equality, so that it need not be multiplied out.",
        place,
    )


def too_high_degree(place: Place | None = None) -> InputError:
    return InputError(
        f"a power is past the limit of degree {MAX_DEGREE} in a variable",
        "Check the exponent, or name a lower power with a new variable and an equality.",
        place,
    )


def too_long_number(place: Place | None = None) -> InputError:
    return InputError(
        f"a number is past the limit of {MAX_DIGITS:,} digits and an exponent of {MAX_EXPONENT:,}",
        "Round the number, or rescale the problem.",
        place,
    )


def too_many_variables(place: Place | None = None) -> InputError:
    return InputError(
        f"the problem is past the limit of {MAX_VARIABLES:,} variables",
        f"{FEWER_VARIABLES} A quotient or a root can count as a variable.",
        place,
    )


def check_dense(variables: int, work: str, mend: str, place: Place | None = None) -> None:
    """Refuse work whose memory grows with the terms times the variables."""
    if variables > MAX_DENSE_VARIABLES:
        cause = f"the problem has {variables:,} variables, past the limit of {MAX_DENSE_VARIABLES:,} for {work}"
        raise InputError(cause, mend, place)


def too_many_atoms(place: Place | None = None) -> InputError:
    return InputError(
        f"the problem is past the limit of {MAX_ATOMS:,} different quotients, roots and calls of functions",
        FEWER_VARIABLES,
        place,
    )


def too_deep(place: Place | None = None) -> InputError:
    return InputError(
        f"brackets and powers nest past the limit of {MAX_DEPTH} deep", "Write the expression flatter.", place
    )


class Budget:
    """The multiplying out that one problem may still ask for."""

    def __init__(self) -> None:
        self.left = MAX_WORK

    def spend(self, work: int) -> None:
        if (self.left - work) // _POLLED_WORK != self.left // _POLLED_WORK:
            poll()
        self.left -= work
        if self.left < 0:
            raise InputError(
                f"multiplying out is past the limit of {MAX_WORK:,} products of terms",
                "Name a large bracket with a new variable and an equality, so that it need not be multiplied out.",
            )
