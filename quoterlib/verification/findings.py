"""What a check of stored results found."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from quoterlib.errors import InputError


class MismatchError(InputError):
    """A stored result is not the one that it should be. The message says where."""


class Finding(NamedTuple):
    outcome: Literal["agrees", "DIFFERS", "not checked"]
    subject: str  # a file or a folder
    text: str

    def __str__(self) -> str:
        return f"{self.outcome:<12}{self.subject}: {self.text}"


def finding_of(subject: str, check: Callable[[], str]) -> Finding:
    """`check` raises, or returns what it has shown. A check that cannot be finished is a failure too."""
    try:
        return Finding("agrees", subject, check())
    except FileNotFoundError as error:
        return Finding("DIFFERS", subject, f"{error.filename} is missing.")
    except (InputError, OSError) as error:
        return Finding("DIFFERS", subject, str(error))
    except Exception as error:  # an edited file can break its readers in any way
        return Finding("DIFFERS", subject, f"the check failed ({type(error).__name__}: {error}).")
