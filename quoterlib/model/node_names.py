"""The names by which a user's rules and scores know the nodes, alike in a config and in `simulate`."""

import re
from collections.abc import Sequence
from typing import Any, TypeVar

Value = TypeVar("Value")

NO_GROUP = "other"  # the group of the nodes that are in none

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]*")


class NodeNumber(int):
    """The name of a numbered node. It equals its digits too, since configs and tables write it as text."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        return str(self) == other if isinstance(other, str) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other


class ByNode(dict[Any, Value]):
    """A dictionary by node, in which a numbered node is also found by its digits."""

    def _key(self, name: Any) -> Any:
        is_digits = isinstance(name, str) and not super().__contains__(name) and _WHOLE_NUMBER.fullmatch(name)
        return int(name) if is_digits else name

    def __missing__(self, name: Any) -> Value:
        if name not in self:
            raise KeyError(name)
        return self[self._key(name)]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(self._key(name))

    def get(self, name: Any, default: Any = None) -> Any:
        return super().get(self._key(name), default)


def names_in_config(names: Sequence[str]) -> Sequence[Any]:
    """Return a network's names as numbers if all of them are whole numbers, and otherwise as they are."""
    are_numbers = all(map(_WHOLE_NUMBER.fullmatch, names))
    return list(map(NodeNumber, names)) if are_numbers else names
