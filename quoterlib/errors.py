"""The error for input that the user can fix."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Its message names the cause and the fix, so commands show it without a traceback."""


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choice, or lists them all."""
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(str(wrong).casefold(), by_folded, n=1)
    return f"Did you mean '{by_folded[close[0]]}'?" if close else f"The choices are: {list_names(names, 20)}."


def list_names(names: Sequence[object], most: int = 10) -> str:
    listed = ", ".join(map(str, names[:most])) or "none"
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"
