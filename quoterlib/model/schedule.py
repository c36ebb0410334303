"""Who writes at each turn, and how many words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from quoterlib._kernels.compiler import kernel
from quoterlib.arrays import MAX_WORDS, Array
from quoterlib.model.alias_tables import fill_integers
from quoterlib.model.lengths import Length
from quoterlib.model.parameters import whole_number

IDLE_ROUNDS = 1_000_000  # a node that stays silent this long is taken never to finish


@dataclass
class Schedule:
    order: str
    turns: int | None
    words: int | None
    initial_words: int

    def __post_init__(self) -> None:
        if self.order not in ("sweep", "random"):
            raise ValueError(f"The order must be 'sweep' or 'random', not {self.order!r}.")
        if (self.turns is None) == (self.words is None):
            raise ValueError("Give either `turns` or `words`, to say when the run stops.")
        self.turns = None if self.turns is None else whole_number("turns", self.turns, least=0)
        self.words = None if self.words is None else whole_number("words", self.words, least=0)
        self.initial_words = whole_number("initial_words", self.initial_words, least=0)


@dataclass
class Posts:
    authors: Array  # of each turn
    lengths: list[Array]  # of each node's posts
    first_turn: int = 0

    def turns_of(self, node: int) -> Array:
        return self._turns[node]

    def rounds_of(self, node: int) -> Array:
        return self._turns[node] // len(self.lengths)

    @cached_property
    def _turns(self) -> list[Array]:
        ends = np.cumsum(np.bincount(self.authors, minlength=len(self.lengths)))
        return np.split(np.argsort(self.authors, kind="stable") + self.first_turn, ends[:-1])


def draw_posts(
    schedule: Schedule,
    lengths: Sequence[Length],
    rngs: Sequence[np.random.Generator],
    order_rng: np.random.Generator,
    activity: Sequence[float],
) -> Posts:
    nodes, is_even = len(lengths), min(activity) == max(activity)
    if not is_even and schedule.order == "sweep":
        raise ValueError("Different rates of activity need the order 'random'.")

    def draw_rounds(first_round: int, rounds: int) -> Posts:
        _check_size(nodes * (first_round + rounds + schedule.initial_words), "turns and initial words")
        if schedule.order == "sweep":
            authors, counts = np.tile(np.arange(nodes, dtype=np.int32), rounds), [rounds] * nodes
        else:
            authors = np.empty(nodes * rounds, dtype=np.int32)
            if is_even:
                fill_integers(order_rng, 0, nodes, authors)
            else:
                authors[:] = order_rng.choice(nodes, len(authors), p=np.divide(activity, math.fsum(activity)))
            tally = np.zeros(nodes, dtype=np.int64)
            _count_turns(authors, tally)
            counts = tally.tolist()
        posts = Posts(authors, [authors[:0]] * nodes, first_round * nodes)
        for node, (length, rng) in enumerate(zip(lengths, rngs, strict=True)):
            posts.lengths[node] = length._draw(rng, counts[node], partial(posts.rounds_of, node))
        return posts

    if schedule.words is None:
        return draw_rounds(0, schedule.turns or 0)

    _check_size(nodes * schedule.words, "words")
    needed = schedule.words - schedule.initial_words
    parts, rounds, written = [draw_rounds(0, 0)], 0, np.zeros(nodes, dtype=np.int64)
    last_active = np.zeros(nodes, dtype=np.int64)
    while written.min() < needed:
        batch = max(rounds // 2, 256)
        parts.append(draw_rounds(rounds, batch))
        rounds += batch
        added = np.array([each.sum(dtype=np.int64) for each in parts[-1].lengths])
        written += added
        last_active[added > 0] = rounds
        for node in np.flatnonzero((added == 0) & (written < needed)).tolist():
            silent = not lengths[node].changes_over_time and not lengths[node]._probabilities()[1:].any()
            if silent or rounds - last_active[node] > IDLE_ROUNDS:
                raise ValueError(
                    f"A node with the length {lengths[node]} writes nothing, so it never reaches "
                    f"{schedule.words:,} words. Stop by `turns` instead."
                )
    whole = Posts(
        np.concatenate([part.authors for part in parts]),
        [np.concatenate([part.lengths[node] for part in parts]) for node in range(nodes)],
    )
    return _until_all_have(whole, needed) if needed > 0 else whole


@kernel
def _count_turns(authors: Array, counts: Array) -> None:
    """np.bincount, without its 64-bit copy."""
    for turn in range(len(authors)):
        counts[np.uint32(authors[turn])] += 1


def _until_all_have(posts: Posts, words: int) -> Posts:
    """Cut after the turn at which the last node reaches `words`."""
    end = 1 + max(
        posts.turns_of(node)[np.searchsorted(np.cumsum(lengths, dtype=np.int64), words)]
        for node, lengths in enumerate(posts.lengths)
    )
    counts = np.bincount(posts.authors[:end], minlength=len(posts.lengths))
    return Posts(
        posts.authors[:end], [each[:count] for each, count in zip(posts.lengths, counts, strict=True)]
    )


def _check_size(count: int, what: str) -> None:
    if count > MAX_WORDS:
        raise ValueError(f"This run needs {count:,} {what} over all nodes. The limit is {MAX_WORDS:,}.")
