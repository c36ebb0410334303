"""What a check of stored results found."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from quoterlib.errors import InputError
from quoterlib.measures.user_code import UntrustedCodeError


class MismatchError(InputError):
    """A stored result is not the one that it should be. The message says where."""


class NotCheckedError(InputError):
    """All else in a stored result agrees, but a part cannot be checked. The message says which."""


class Finding(NamedTuple):
    outcome: Literal["agrees", "DIFFERS", "not checked"]
    subject: str  # a file or a folder
    text: str

    def __str__(self) -> str:
        return f"{self.outcome:<12}{self.subject}: {self.text}"

    def names(self, file: Path) -> bool:
        """Whether it is about this file."""
        is_beside = Path(self.subject) == file.parent or Path(self.subject).with_suffix(file.suffix) == file
        return Path(self.subject) == file or (
            is_beside and self.text.startswith((file.name, file.as_posix()))
        )


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """Name the file if it is too damaged to be compared."""
    try:
        yield
    except (MismatchError, FileNotFoundError):
        raise
    except Exception as error:  # an edited file can break its readers in any way
        raise MismatchError(f"{file.name} cannot be read ({type(error).__name__}: {error}).") from None


def finding_of(subject: str, check: Callable[[], str]) -> Finding:
    """`check` raises, or returns what it has shown. A check that cannot be finished is a failure too."""
    try:
        return Finding("agrees", subject, check())
    except (NotCheckedError, UntrustedCodeError) as error:
        return Finding("not checked", subject, str(error))
    except FileNotFoundError as error:
        return Finding("DIFFERS", subject, f"{error.filename} is missing.")
    except (InputError, OSError) as error:
        return Finding("DIFFERS", subject, str(error))
    except Exception as error:  # an edited file can break its readers in any way
        return Finding("DIFFERS", subject, f"the check failed ({type(error).__name__}: {error}).")
