"""The interface for a user's own vocabulary, length or quoting rule, and the checks of what they return."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from quoterlib.arrays import Array
from quoterlib.errors import InputError
from quoterlib.model.parameters import LONGEST_POST
from quoterlib.streams import Stream

Draw = Callable[[np.random.Generator, int], Any]  # from (rng, count) to so many lengths, or so many words

WORD_CODES = 2**31  # words are 32-bit integers from 0 up


class _TurnItems(NamedTuple):
    rng: np.random.Generator
    node: Any
    fresh: Array
    pasts: Mapping[Any, Array]
    q: Mapping[Any, float]


class Turn(_TurnItems):
    """What a quoting rule is given. It returns the words to post. Words are integers here, even named ones.

    Attributes:
        rng: The generator to draw from, so that the run follows its seed.
        node: Whose turn it is.
        fresh: The post as it would be with no quote.
        pasts: Each source's words so far, by name.
        q: Each source's quote probability, by name.
        round: The turns before this one, divided by the number of nodes and rounded down. In sweep order,
            that is the number of posts that this node has written.
        groups: The name of each node's group, by the node's name. A node in several groups has no entry.

    >>> def parrot(turn):  # repeats the last words of its wordiest source
    ...     past = max(turn.pasts.values(), key=len, default=[])
    ...     return past[-3:] if len(past) else turn.fresh
    """

    # These are no items of the tuple, since rules may unpack a turn into its five items.
    round: int
    groups: Mapping[Any, str]

    def __new__(
        cls,
        rng: np.random.Generator,
        node: Any,
        fresh: Array,
        pasts: Mapping[Any, Array],
        q: Mapping[Any, float],
        round: int = 0,
        groups: Mapping[Any, str] = {},
    ) -> Self:
        turn = super().__new__(cls, rng, node, fresh, pasts, q)
        turn.round = round
        turn.groups = groups
        return turn

    def _replace(self, **changes: Any) -> Self:
        kept: dict[str, Any] = self._asdict() | {"round": self.round, "groups": self.groups}
        return type(self)(**(kept | changes))


Rule = Callable[[Turn], Any]


def own_lengths(draw: Draw, rng: np.random.Generator, count: int) -> Array:
    """Call a user's function for so many lengths, and return them checked."""
    lengths = np.asarray(draw(rng, count))
    if lengths.shape != (count,) or not _are_whole(lengths, below=LONGEST_POST + 1):
        raise InputError(f"A length must return `count` whole numbers from 0 up, not {str(lengths)[:60]}.")
    return lengths.astype(np.int32)


def own_words(draw: Draw, rng: np.random.Generator, count: int) -> Stream:
    """Call a user's function for so many words, and return them checked."""
    try:
        drawn = draw(rng, count)
        words = Stream(drawn)
    except TypeError as error:
        raise InputError(f"A vocabulary must return a sequence of words. {error}") from None
    if len(words) != count:
        raise InputError(f"A vocabulary must return `count` words, but gave {len(drawn)} for {count}.")
    return words


def own_post(rule: Rule, turn: Turn, word_codes: int = WORD_CODES) -> Array:
    """Call a user's quoting rule, and return its post. Each word must be a code below `word_codes`."""
    post = np.asarray(rule(turn))
    if post.ndim != 1 or not _are_whole(post, below=word_codes):
        raise InputError(f"A quoting rule must return words of `fresh` or `pasts`, not {str(post)[:60]}.")
    return post


def _are_whole(values: Array, below: int) -> bool:
    """Whether all are whole numbers from 0 up to, but not including, `below`."""
    if values.dtype.kind not in "iuf":  # integers or floats
        return False
    is_in_range = (values >= 0) & (values < below)
    is_whole = values % 1 == 0
    return bool((is_in_range & is_whole).all())
