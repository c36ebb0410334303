"""Errors and warnings about input that the user can fix."""

import difflib
import re
import sys
import traceback
import warnings
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class InputError(ValueError):
    """Its message names the cause and the fix, so commands show it without a traceback."""

    def __str__(self) -> str:
        return printable(super().__str__())


def printable(text: str) -> str:
    r"""Spell out control characters, which a terminal would obey.

    >>> print(printable("a\x1b]0;title\x07"))
    a\x1b]0;title\x07
    """
    return _CONTROL.sub(lambda sign: f"\\x{ord(sign[0]):02x}", text)


def warn(message: str) -> None:
    """Tell the user of something assumed or left out. The warning points at their line that called us."""
    stacklevel = 1
    for level, (frame, _) in enumerate(traceback.walk_stack(sys._getframe()), start=1):
        module = frame.f_globals.get("__name__", "")
        # A Snakefile's name is None, and Python drops a warning that points there.
        if module is not None and not module.startswith("quoterlib."):
            stacklevel = level
            break
    warnings.warn(printable(message), stacklevel=stacklevel)


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """A sentence that offers the choice nearest to `wrong`, or lists the choices if none is near."""
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"The choices are: {list_names(names, most=20)}."


def suggest_several(wrong: str, choices: Sequence[str]) -> str:
    """A sentence that lists the choices near to `wrong`, or else the first of all."""
    folded = wrong.casefold()
    by_folded = {choice.casefold(): choice for choice in choices}
    containing = [name for name in by_folded if folded and folded in name]
    close = difflib.get_close_matches(folded, by_folded, n=5)
    near = [f"'{by_folded[name]}'" for name in dict.fromkeys([*close, *containing])]
    if near:
        return f"The nearest are: {list_names(near, most=5)}."
    return f"The choices are: {list_names(choices, most=20)}."


def list_names(names: Sequence[object], most: int = 10) -> str:
    """The first names with commas between them, and a count of the rest.

    >>> list_names(["a", "b", "c", "d"], most=2)
    'a, b and 2 more'
    """
    listed = ", ".join(map(str, names[:most])) or "none"
    if len(names) <= most:
        return listed
    return f"{listed} and {len(names) - most:,} more"


def counted(count: int, one: str, many: str = "") -> str:
    """A number with its noun. `many` is the plural, where that does not just add an s.

    >>> counted(1, "reply", "replies"), counted(1200, "mail")
    ('1 reply', '1,200 mails')
    """
    noun = one if count == 1 else many or f"{one}s"
    return f"{count:,} {noun}"
