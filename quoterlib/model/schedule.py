"""Who writes at each turn, and how many words.

At each turn one node writes one post. A round is as many turns as there are nodes. As in the paper (section
II), a run stops after a number of rounds, or when every text has reached a given length.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import MAX_WORDS, Array
from quoterlib.model.alias_tables import fill_integers
from quoterlib.model.lengths import Length
from quoterlib.model.parameters import whole_number

IDLE_ROUNDS = 1_000_000  # a node that stays silent this long is taken never to finish
SMALLEST_BATCH = 256  # rounds that are drawn at once, when the run stops by words


@dataclass
class Schedule:
    """The order of the turns, and when they stop. Exactly one of `turns` and `words` is given."""

    order: str  # "sweep" takes the nodes in turn, and "random" draws one at each turn
    turns: int | None  # for each node, so this is the number of rounds
    words: int | None  # that every text must reach
    initial_words: int  # fresh words that every node writes before the first turn

    def __post_init__(self) -> None:
        if self.order not in ("sweep", "random"):
            raise ValueError(f"The order must be 'sweep' or 'random', not {self.order!r}.")
        if (self.turns is None) == (self.words is None):
            raise ValueError("Give either `turns` or `words`, to say when the run stops.")
        if self.turns is not None:
            self.turns = whole_number("turns", self.turns, least=0)
        if self.words is not None:
            self.words = whole_number("words", self.words, least=0)
        self.initial_words = whole_number("initial_words", self.initial_words, least=0)


@dataclass
class Posts:
    """The authors and lengths of the posts of consecutive turns."""

    authors: Array  # of each turn
    lengths: list[Array]  # of each node's posts
    first_turn: int = 0

    def turns_of(self, node: int) -> Array:
        """The turn of each of the node's posts."""
        return self._turns[node]

    def rounds_of(self, node: int) -> Array:
        """The round of each of the node's posts."""
        node_count = len(self.lengths)
        return self._turns[node] // node_count

    @cached_property
    def _turns(self) -> list[Array]:
        turns_by_author = np.argsort(self.authors, kind="stable") + self.first_turn
        ends = np.cumsum(np.bincount(self.authors, minlength=len(self.lengths)))
        return np.split(turns_by_author, ends[:-1])


def draw_posts(
    schedule: Schedule,
    lengths: Sequence[Length],
    rngs: Sequence[np.random.Generator],
    order_rng: np.random.Generator,
    activity: Sequence[float],
) -> Posts:
    """Draw the author and the length of every post of a run.

    `lengths`, `rngs` and `activity` have an entry for each node. `order_rng` draws the authors.
    """
    node_count = len(lengths)

    def draw_rounds(first_round: int, rounds: int) -> Posts:
        _check_size(node_count * (first_round + rounds + schedule.initial_words), "turns and initial words")
        authors, turn_counts = _draw_authors(schedule.order, activity, rounds, order_rng)
        # A length may depend on the round, so the posts exist before their lengths do.
        no_lengths = np.empty(0, dtype=np.int32)
        posts = Posts(authors, lengths=[no_lengths] * node_count, first_turn=first_round * node_count)
        for node, (length, rng) in enumerate(zip(lengths, rngs, strict=True)):
            posts.lengths[node] = length._draw(rng, turn_counts[node], partial(posts.rounds_of, node))
        return posts

    if schedule.words is None:
        return draw_rounds(0, schedule.turns or 0)
    _check_size(node_count * schedule.words, "words")
    return _draw_until_long_enough(
        draw_rounds, lengths, words=schedule.words, initial_words=schedule.initial_words
    )


def _is_even(activity: Sequence[float]) -> bool:
    return min(activity) == max(activity)


def _draw_authors(
    order: str, activity: Sequence[float], rounds: int, rng: np.random.Generator
) -> tuple[Array, list[int]]:
    """The author of each turn of so many rounds, and each node's number of turns."""
    node_count = len(activity)
    if order == "sweep":
        one_round = np.arange(node_count, dtype=np.int32)
        return np.tile(one_round, rounds), [rounds] * node_count

    authors = np.empty(node_count * rounds, dtype=np.int32)
    if _is_even(activity):
        fill_integers(rng, low=0, high=node_count, out=authors)
    else:
        chances = np.divide(activity, math.fsum(activity))
        authors[:] = rng.choice(node_count, len(authors), p=chances)
    return authors, count_turns(authors, node_count).tolist()


def count_turns(authors: Array, node_count: int) -> Array:
    counts = np.zeros(node_count, dtype=np.int64)
    _count_turns(authors, counts)
    return counts


@kernel
def _count_turns(authors: Array, counts: Array) -> None:
    """np.bincount, without its 64-bit copy."""
    for turn in range(len(authors)):
        counts[np.uint32(authors[turn])] += 1


def _draw_until_long_enough(
    draw_rounds: Callable[[int, int], Posts], lengths: Sequence[Length], words: int, initial_words: int
) -> Posts:
    """The posts up to the turn at which every text has so many `words`.

    `draw_rounds(first_round, rounds)` draws them in growing batches, and the surplus is cut off.
    """
    needed = words - initial_words
    batches = [draw_rounds(0, 0)]  # so that there is something to join, even if no turn is needed
    rounds = 0
    written = np.zeros(len(lengths), dtype=np.int64)
    last_active = np.zeros(len(lengths), dtype=np.int64)  # the end of the last batch in which each wrote
    while written.min() < needed:
        batch_rounds = max(rounds // 2, SMALLEST_BATCH)
        batch = draw_rounds(rounds, batch_rounds)
        batches.append(batch)
        rounds += batch_rounds
        added = np.array([own_lengths.sum(dtype=np.int64) for own_lengths in batch.lengths])
        written += added
        last_active[added > 0] = rounds

        is_stalled = (added == 0) & (written < needed)
        for node in np.flatnonzero(is_stalled).tolist():
            if _is_always_zero(lengths[node]) or rounds - last_active[node] > IDLE_ROUNDS:
                raise ValueError(
                    f"A node with the length {lengths[node]} writes nothing, so it never reaches "
                    f"{words:,} words. Stop by `turns` instead."
                )

    posts = _joined(batches)
    return _until_all_have(posts, needed) if needed > 0 else posts


def _is_always_zero(length: Length) -> bool:
    """Whether every post is known to be empty."""
    return not length.changes_over_time and not length._probabilities()[1:].any()


def _joined(batches: list[Posts]) -> Posts:
    authors = np.concatenate([batch.authors for batch in batches])
    pieces_of_each_node = zip(*(batch.lengths for batch in batches), strict=True)
    return Posts(authors, lengths=[np.concatenate(pieces) for pieces in pieces_of_each_node])


def _until_all_have(posts: Posts, words: int) -> Posts:
    """Cut after the turn at which the last node reaches `words`."""
    last_turn = 0
    for node, lengths in enumerate(posts.lengths):
        written = np.cumsum(lengths, dtype=np.int64)
        finishing_post = np.searchsorted(written, words)
        last_turn = max(last_turn, posts.turns_of(node)[finishing_post])

    authors = posts.authors[: last_turn + 1]
    turn_counts = np.bincount(authors, minlength=len(posts.lengths))
    kept_lengths = [lengths[:count] for lengths, count in zip(posts.lengths, turn_counts, strict=True)]
    return Posts(authors, kept_lengths)


def _check_size(count: int, what: str) -> None:
    if count > MAX_WORDS:
        raise ValueError(f"This run needs {count:,} {what} over all nodes. The limit is {MAX_WORDS:,}.")
