"""What events do to a run's authors, lengths, fresh words and choices of whom to quote.

A run is first drawn as if it had no events. Only what an event makes wrong is then drawn again, from other
random streams and in the order of time. So two runs with one seed agree until their settings differ, and an
event that changes nothing changes no word.

A node's lengths, its words and its choices are each a row of cells. A post keeps the cells that were first
drawn, unless its settings have changed or the node has used up its row.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib._kernels.sums import sums_between
from quoterlib.arrays import Array, Floats
from quoterlib.errors import InputError
from quoterlib.model.alias_tables import (
    AliasSampler,
    load_state,
    next_bits,
    next_uniform,
    pair_up,
    random_states,
    slot_of,
    store_state,
)
from quoterlib.model.fresh_words import FreshWords, in_blocks
from quoterlib.model.lengths import Length, Poisson
from quoterlib.model.phases import Phase, Quoting
from quoterlib.model.real_messages import Messages
from quoterlib.model.schedule import Posts, count_turns
from quoterlib.model.vocabularies import Topics, Vocabulary
from quoterlib.seeds import generator

_UNSIZED = np.empty(0, dtype=np.int32)  # in place of the posts' sizes, where each has one cell


class _Redrawn(NamedTuple):
    """Posts whose cells are drawn again, in the order of time."""

    turns: Array
    cells: Array  # where each one's cells start
    sizes: Array


class _Kinds(NamedTuple):
    """The distinct distributions of a run, numbered as they first appear."""

    of_nodes: Array  # phases × nodes
    examples: list[tuple[Any, int]]  # each one, with a node that has it


class Events:
    """The authors of a run whose settings change, with the means to redraw the rest."""

    def __init__(self, phases: Sequence[Phase], drawn: Posts, seed: int, twin: int) -> None:
        self._phases = phases
        self._seed = seed
        self._twin = twin
        self._node_count = len(drawn.lengths)
        self.turn_bounds = [*(phase.round * self._node_count for phase in phases), len(drawn.authors)]
        self._lengths = _kinds([phase.lengths for phase in phases])
        self._vocabularies = _kinds([phase.vocabularies for phase in phases])
        _check_messages(self._vocabularies)

        self._authors = drawn.authors
        has_other_authors = self._move_turns()
        has_other_lengths = (self._lengths.of_nodes != self._lengths.of_nodes[0]).any(axis=1)
        # From here on, a cell may belong to a post of another round than the one that it was drawn for.
        self._is_shifted = np.logical_or.accumulate(has_other_authors | has_other_lengths)
        counts = [count_turns(self._authors[first:end], self._node_count) for first, end in self._turns()]
        self.post_bounds = _bounds(np.array(counts), initial=0)

    def posts(self, drawn: Posts) -> Posts:
        """Return the run's posts, given those of the run with no events."""
        if not self._is_shifted[-1]:
            return drawn
        bounds = self.post_bounds
        lengths = _laid_out(drawn.lengths, bounds[0], bounds[-1], np.int32)
        is_changed = self._changed(
            self._lengths, lambda length: isinstance(length, Poisson) and length.changes_over_time
        )
        kept_ends = bounds[0] + list(map(len, drawn.lengths))
        for kind, redrawn in self._redrawn(self._lengths, is_changed, bounds, kept_ends, _UNSIZED):
            length, _ = self._lengths.examples[kind]
            rng = generator(self._seed, "events", "length", kind)
            lengths[redrawn.cells] = _draw_lengths(length, rng, redrawn.turns // self._node_count)
        return Posts(
            self._authors, [lengths[start:end] for start, end in zip(bounds[0], bounds[-1], strict=True)]
        )

    def word_bounds(self, lengths: Array, initial_words: int) -> Array:
        """Where each node's words of each phase start, and lastly where its text ends."""
        cuts = np.append(self.post_bounds[:-1].T, len(lengths))
        words = sums_between(lengths, cuts).reshape(self._node_count, -1).T
        return _bounds(words, initial_words)

    def words(
        self,
        drawn: Array,
        drawn_starts: Array,
        lengths: Array,
        bounds: Array,
        fresh: FreshWords,
        padding: int,
    ) -> Array:
        """Return the run's fresh words, given those of the run with no events, which it may overwrite."""
        text_starts = np.append(0, bounds[-1, :-1])
        is_changed = self._changed(self._vocabularies, lambda vocabulary: isinstance(vocabulary, Topics))
        kept_ends = text_starts + np.diff(drawn_starts)
        pieces = []
        for kind, redrawn in self._redrawn(self._vocabularies, is_changed, bounds, kept_ends, lengths):
            vocabulary, node = self._vocabularies.examples[kind]
            stream = (self._seed, "events", "words", self._twin, kind)
            rounds = redrawn.turns // self._node_count
            pieces.append((redrawn, fresh.more(vocabulary, node, stream, rounds, redrawn.sizes)))

        is_narrow = all(words.min() >= 0 and words.max() < 2**16 for _, words in pieces)
        word_type = drawn.dtype if is_narrow else np.int64
        if self._is_shifted[-1]:
            rows = [drawn[start:end] for start, end in pairwise(drawn_starts.tolist())]
            laid_out = _laid_out(rows, text_starts, bounds[-1], word_type, padding)
        else:
            laid_out = drawn.astype(word_type, copy=False)
        for redrawn, words in pieces:
            _scatter(laid_out, words.astype(word_type, copy=False), redrawn.cells, redrawn.sizes)
        return laid_out

    def redraw_quotes(self, sources: Array, places: Floats, drawn_counts: Array) -> None:
        """Draw again whom each post quotes, counted from 1, and the number that places its quote."""
        states = random_states(generator(self._seed, "events", "choices", self._twin), self._node_count)
        kept_ends = self.post_bounds[0] + drawn_counts
        first = self._phases[0].quoting
        for phase, (starts, ends) in zip(self._phases, pairwise(self.post_bounds), strict=True):
            columns = 1 + int(np.diff(phase.quoting.first_edges).max())
            table = (np.empty(columns), np.empty(2 * columns, np.int32), np.empty(columns, np.int64))
            _redraw_choices(sources, places, first, phase.quoting, (starts, kept_ends, ends), states, table)

    def _turns(self) -> Iterator[tuple[int, int]]:
        return pairwise(self.turn_bounds)

    def _move_turns(self) -> Array:
        """Pass turns from the nodes whose share has fallen to those whose share has risen.

        Returns whether each phase has other shares than the first.
        """
        first_shares, *_ = shares = [phase.activity / phase.activity.sum() for phase in self._phases]
        coins = random_states(generator(self._seed, "events", "losers"), 1)[0]
        winners = generator(self._seed, "events", "winners")
        has_moved: list[bool] = []
        for own_shares, (first, end) in zip(shares, self._turns(), strict=True):
            kept_shares = (own_shares / np.where(first_shares, first_shares, np.nan)).round(12)
            gains = np.maximum(own_shares - first_shares, 0)
            has_moved.append(bool((kept_shares < 1).any() and gains.any()))
            if has_moved[-1]:
                if sum(has_moved) == 1:  # the run with no events keeps its own
                    self._authors = self._authors.copy()
                authors = self._authors[first:end]
                lost = np.empty(len(authors), dtype=np.int32)
                lost = lost[: _list_lost_turns(authors, kept_shares, coins, lost)]
                gainers = np.flatnonzero(gains)
                authors[lost] = AliasSampler(gains[gainers], gainers).draw(winners, len(lost))
        return np.array(has_moved)

    def _changed(self, kinds: _Kinds, follows_the_round: Callable[[Any], bool]) -> Array:
        """Whether each node's first cells are of no use, in each phase."""
        is_timed = np.array([follows_the_round(example) for example, _ in kinds.examples])
        is_late = is_timed[kinds.of_nodes] & self._is_shifted[:, None]
        return np.asarray(is_late | (kinds.of_nodes != kinds.of_nodes[0]))

    def _redrawn(
        self, kinds: _Kinds, is_changed: Array, bounds: Array, kept_ends: Array, sizes: Array
    ) -> Iterator[tuple[int, _Redrawn]]:
        """Yield each distribution's number, with the posts that draw from it again."""
        # Each distribution has a stretch of the list, with room for all the posts that follow it.
        posts = np.diff(self.post_bounds, axis=0)
        room = 1 + np.bincount(kinds.of_nodes.ravel(), weights=posts.ravel()).astype(np.int64)
        first_slots = np.cumsum(room) - room
        next_slots = first_slots.copy()
        listed = _Redrawn(*np.empty((3, room.sum()), dtype=np.int32))
        for phase, (first, end) in enumerate(self._turns()):
            usable_ends = np.where(is_changed[phase], 0, kept_ends)
            if (bounds[phase + 1] > np.maximum(usable_ends, bounds[phase])).any():
                cursors = np.column_stack(
                    [self.post_bounds[phase], bounds[phase], usable_ends, kinds.of_nodes[phase]]
                )
                _list_posts(self._authors, first, end, sizes, cursors, listed, next_slots)
        for kind in np.flatnonzero(next_slots > first_slots).tolist():
            yield kind, _Redrawn(*(column[first_slots[kind] : next_slots[kind]] for column in listed))


def _kinds(of_phases: Sequence[Sequence[Any]]) -> _Kinds:
    kind_of_content: dict[Hashable, int] = {}
    examples: list[tuple[Any, int]] = []

    def kind_of(distribution: Any, node: int, chain: int | None = None) -> int:
        kind = kind_of_content.setdefault((_content(distribution), chain), len(examples))
        if kind == len(examples):
            examples.append((distribution, node))
        return kind

    rows: list[Array] = []
    for phase, distributions in enumerate(of_phases):
        if phase and distributions is of_phases[phase - 1]:
            rows.append(rows[-1])
            continue
        identities = np.fromiter(map(id, distributions), dtype=np.int64)
        _, first_nodes, object_of = np.unique(identities, return_index=True, return_inverse=True)
        leaders = first_nodes[object_of]  # the first node that has each node's very object
        row = np.empty(len(distributions), dtype=np.int64)
        own_chains = []
        for node in np.sort(first_nodes).tolist():
            row[node] = kind_of(distributions[node], node)
            if getattr(distributions[node], "shared", None) is False:
                own_chains.append(node)
        row = row[leaders]
        for node in np.flatnonzero(np.isin(leaders, own_chains)).tolist():
            row[node] = kind_of(distributions[node], node, chain=node)
        rows.append(row)
    return _Kinds(np.array(rows), examples)


def _content(value: Any) -> Any:
    """Return what two distributions share if they were made with the same arguments."""
    if isinstance(value, Length | Vocabulary | Topics):
        arguments = [each for name, each in vars(value).items() if not name.startswith("_")]
        return type(value), *map(_content, arguments)
    if isinstance(value, Mapping):
        return tuple(value.items())
    if isinstance(value, list):
        return tuple(map(_content, value))
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return value if isinstance(value, Hashable) else id(value)


def _check_messages(vocabularies: _Kinds) -> None:
    is_real = np.array([isinstance(example, Messages) for example, _ in vocabularies.examples])
    kinds = vocabularies.of_nodes
    if ((kinds != kinds[0]) & (is_real[kinds] | is_real[kinds[0]])).any():
        raise InputError("An event cannot change a vocabulary to real messages, or from them.")


def _bounds(counts: Array, initial: int) -> Array:
    """Lay out phases × nodes counts of cells node after node, each behind so many initial cells.

    Returns where each node's cells of each phase start, and in a last row where its cells end.
    """
    with_initial = np.vstack([np.full(counts.shape[1], initial), counts])
    ends = np.cumsum(with_initial.T).reshape(with_initial.T.shape)
    return np.ascontiguousarray(ends.T)


def _laid_out(rows: Sequence[Array], starts: Array, ends: Array, cell_type: Any, padding: int = 0) -> Array:
    """Copy each row to its new place, as far as it fits."""
    cells = np.zeros(ends[-1] + padding, dtype=cell_type)
    for row, start, end in zip(rows, starts.tolist(), ends.tolist(), strict=True):
        kept = row[: end - start]
        cells[start : start + len(kept)] = kept
    return cells


def _draw_lengths(length: Length, rng: np.random.Generator, rounds: Array) -> Array:
    if isinstance(length, Poisson):
        return length._draw(rng, len(rounds), lambda: rounds)
    return in_blocks(partial(length._draw, rng, rounds=lambda: rounds), len(rounds))


@kernel
def _list_lost_turns(authors: Array, kept_shares: Floats, stored_state: Array, lost: Array) -> int:
    """Each author keeps a turn with the chance in `kept_shares`. Returns the number of turns lost."""
    state = load_state(stored_state)
    count = 0
    for turn in range(len(authors)):
        uniform, state = next_uniform(state)
        lost[np.uint64(count)] = turn
        count += uniform >= kept_shares[np.uint32(authors[turn])]  # if not, the next turn overwrites it
    store_state(state, stored_state)
    return count


@kernel
def _list_posts(
    authors: Array, first: int, end: int, sizes: Array, cursors: Array, listed: _Redrawn, next_slots: Array
) -> None:
    """List the posts of these turns whose cells reach past their node's usable ones.

    A node's cursor holds its next post, its next cell, the end of its usable cells, and its distribution.
    """
    for turn in range(first, end):
        cursor = cursors[np.uint32(authors[turn])]
        size = sizes[np.uint64(cursor[0])] if len(sizes) else 1
        cell = cursor[1]
        cursor[0] += 1
        cursor[1] = cell + size
        if cell + size > cursor[2]:
            kind = np.uint64(cursor[3])
            slot = np.uint64(next_slots[kind])
            listed.turns[slot] = turn
            listed.cells[slot] = cell
            listed.sizes[slot] = size
            next_slots[kind] += size > 0  # the next post overwrites an empty one


@kernel
def _scatter(cells: Array, values: Array, starts: Array, sizes: Array) -> None:
    """Cut `values` into pieces of these sizes, and write each from its start on."""
    taken = np.uint64(0)
    for piece in range(len(starts)):
        for cell in range(starts[piece], starts[piece] + sizes[piece]):
            cells[np.uint64(cell)] = values[taken]
            taken += np.uint64(1)


@kernel
def _redraw_choices(
    sources: Array,
    places: Floats,
    first: Quoting,
    present: Quoting,
    bounds: tuple[Array, Array, Array],
    states: Array,
    table: tuple[Floats, Array, Array],
) -> None:
    """For each node, draw a source and a place for those posts of one phase that cannot keep theirs."""
    starts, kept_ends, ends = bounds
    all_shares, values, stacks = table
    for node in range(len(states)):
        start = max(starts[node], kept_ends[node]) if _quotes_alike(first, present, node) else starts[node]
        if start >= ends[node]:
            continue
        first_edge = present.first_edges[node]
        shares = all_shares[: 1 + present.first_edges[node + 1] - first_edge]
        chance_of_fresh = 1.0
        for column in range(1, len(shares)):
            chance_of_fresh -= present.q[first_edge + column - 1]
            shares[column] = present.q[first_edge + column - 1] * len(shares)
            values[2 * column] = values[2 * column + 1] = present.sources[first_edge + column - 1] + 1
        shares[0] = max(chance_of_fresh, 0) * len(shares)
        values[0] = values[1] = 0
        pair_up(shares, values, stacks)

        state = load_state(states[node])
        for post in range(start, ends[node]):
            bits, state = next_bits(state)
            sources[np.uint64(post)] = values[slot_of(bits, shares)]
            places[np.uint64(post)], state = next_uniform(state)
        store_state(state, states[node])


@inner
def _quotes_alike(one: Quoting, other: Quoting, node: int) -> bool:
    start = one.first_edges[node]
    other_start = other.first_edges[node]
    count = one.first_edges[node + 1] - start
    if count != other.first_edges[node + 1] - other_start:
        return False
    for edge in range(count):
        is_same_source = one.sources[start + edge] == other.sources[other_start + edge]
        if not is_same_source or one.q[start + edge] != other.q[other_start + edge]:
            return False
    return True
