"""A user's function in a config."""

import re
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from quoterlib.config.settings import Settings
from quoterlib.measures.user_code import find_own

REFERENCE = re.compile(r"[A-Za-z_][\w.]*:[A-Za-z_]\w*", re.ASCII)


def _is_reference(name: str) -> str:
    if not REFERENCE.fullmatch(name):
        raise ValueError(f"'{name}' should be module:name, as in my_rules:parrot")
    return name


Reference = Annotated[str, AfterValidator(_is_reference)]


class OwnFunction(Settings):
    function: Reference
    """As module:name. It takes `(rng, count)`, and returns so many values. See also `depends_on`."""
    args: dict[str, Any] = Field(default={})
    """Further arguments for it, by name."""

    def bound(self) -> Callable[..., Any]:
        """The user's function, imported, with `args` filled in."""
        return partial(find_own(self.function), **self.args)
