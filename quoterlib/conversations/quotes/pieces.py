"""Draws the copied pieces of a conversation that is written again from its fit.

Each pair gets as many pieces, on average, as the fit expects it to have. The fit's rates would give too few,
since they are shrunk, and since a piece cannot begin where it would not fit. So a place's weight is the fit's
rate for its slot, times its room for each length, and each pair's weights are scaled to its count.

A long piece keeps its own post, length and origin. One passage of 400 words decides a pair's h×, so it must
not fall on another pair. Long stock, which is text from outside, is left out.
"""

from typing import NamedTuple

import numpy as np

from quoterlib._kernels.compiler import inner, kernel
from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.fit import QuoteFit
from quoterlib.conversations.quotes.pairs import OTHER, OWN, STOCK, Pairs
from quoterlib.conversations.quotes.repeats import SHORT
from quoterlib.conversations.quotes.timeline import OUT_OF_REACH, THREAD_REACH, Timeline, slot_of
from quoterlib.model.alias_tables import load_state, next_uniform, random_states, store_state

ANYWHERE = -1


class Pieces(NamedTuple):
    posts: Array
    lengths: Array
    whose: Array
    # The places among which its origin's first word lies. Those of the stock are in the real text.
    firsts: Array
    ends: Array
    starts: Array  # its own place, or ANYWHERE in its post


class _Lengths(NamedTuple):
    """By [whose, longest length], sums over the lengths up to that one."""

    rates: Floats
    spent: Floats  # each rate times the words at a post's end where such a piece cannot begin


def draw_pieces(fit: QuoteFit, scale: float, rng: np.random.Generator) -> Pieces:
    """`scale` multiplies the numbers of pieces from other authors."""
    long = fit.fitted.long
    is_other = fit.pairs.whose == OTHER
    # A pair with no evidence has its count from chance matches, which the new text will have again.
    factors = np.where(is_other, scale * fit.has_evidence, 1)
    long_shares = long.shares * np.where(is_other[long.pairs], min(scale, 1), 1)

    def short_pieces(counts: Floats, is_long: Array) -> Floats:
        of_long = np.bincount(long.pairs[is_long], long_shares[is_long], len(counts))
        return np.asarray(np.maximum(factors * counts - of_long, 0))

    stock = fit.fitted.stock
    of_stock = np.bincount(stock.pairs, stock.shares, len(factors))
    of_authors = short_pieces(fit.fitted.counts.old_quotes, ~long.is_echo)
    kinds = [
        _long_pieces(fit, long_shares, rng),
        _old_quotes(fit, np.where(fit.pairs.whose == STOCK, of_stock, of_authors), rng),
        _echoes(fit, short_pieces(fit.fitted.counts.echoes, long.is_echo), rng),
    ]
    return Pieces(*map(np.concatenate, zip(*kinds, strict=True)))


def _long_pieces(fit: QuoteFit, shares: Floats, rng: np.random.Generator) -> Pieces:
    """The offers of one stretch exclude one another, so they are sampled systematically."""
    long = fit.fitted.long
    order = np.lexsort((long.lengths, long.starts))
    share_so_far = np.cumsum(shares[order]) + rng.random()
    chosen = order[np.floor(share_so_far) > np.floor(share_so_far - shares[order])]
    posts = fit.timeline.post_of[long.starts[chosen]]
    origins = long.origins[chosen]
    return Pieces(
        posts,
        long.lengths[chosen],
        fit.pairs.whose[long.pairs[chosen]],
        origins,
        origins + 1,
        long.starts[chosen],
    )


def _old_quotes(fit: QuoteFit, expected: Floats, rng: np.random.Generator) -> Pieces:
    """From anywhere in a source's past, or from the stock."""
    timeline, pairs, fitted = fit.timeline, fit.pairs, fit.fitted
    of_pairs = np.repeat(np.arange(len(expected)), rng.poisson(expected))
    whose = pairs.whose[of_pairs]
    targets = pairs.targets[of_pairs]
    sources = np.where(whose == STOCK, targets, pairs.sources[of_pairs])

    tick_count = int(timeline.ticks.max()) + 2
    post_keys = timeline.authors.astype(np.int64) * tick_count + timeline.ticks
    began = np.where(whose == STOCK, -1, timeline.ticks[timeline.first_posts[sources]])
    first_posts = post_keys.searchsorted(targets.astype(np.int64) * tick_count + began, "right")
    rates = _length_rates(fitted.counts.lengths[0], timeline, has_origin_post=False)
    sizes = np.diff(timeline.starts)
    posts = np.empty(len(of_pairs), dtype=np.int64)
    lengths = np.empty(len(of_pairs), dtype=np.int64)
    for kind in (OWN, STOCK, OTHER):
        chosen = np.flatnonzero(whose == kind)
        weight_before = np.append(0, np.cumsum(sizes * rates.rates[kind, sizes] - rates.spent[kind, sizes]))
        low = weight_before[first_posts[chosen]]
        high = weight_before[timeline.first_posts[targets[chosen] + 1]]
        posts[chosen] = weight_before.searchsorted(rng.uniform(low, high), "right") - 1
    posts = np.minimum(posts, timeline.first_posts[targets + 1] - 1)
    _draw_lengths(sizes[posts], sizes[posts], whose, rates, rng.random(len(posts)), lengths)

    firsts = timeline.starts[timeline.first_posts[sources]].astype(np.int64)
    past_ends = post_keys.searchsorted(sources.astype(np.int64) * tick_count + timeline.ticks[posts])
    ends = timeline.starts[past_ends] - lengths + 1
    is_stock = whose == STOCK
    firsts[is_stock] = _stock_origins(fit, lengths[is_stock], rng)
    ends[is_stock] = firsts[is_stock] + 1
    is_possible = (firsts >= 0) & (firsts < ends) & (lengths > 0)
    return Pieces(
        *(
            column[is_possible]
            for column in (posts, lengths, whose, firsts, ends, np.full(len(posts), ANYWHERE))
        )
    )


def _stock_origins(fit: QuoteFit, lengths: Array, rng: np.random.Generator) -> Array:
    """Return where the real text has a stock phrase of each length, or −1."""
    stock = fit.fitted.stock
    order = np.argsort(stock.lengths, kind="stable")
    share_before = np.append(0, np.cumsum(stock.shares[order], dtype=float))
    first, end = (stock.lengths[order].searchsorted(lengths, side) for side in ("left", "right"))
    drawn = share_before.searchsorted(rng.uniform(share_before[first], share_before[end]), "right") - 1
    starts = np.append(stock.starts[order], -1)
    return np.asarray(starts[np.where(first < end, np.minimum(drawn, end - 1), -1)])


def _echoes(fit: QuoteFit, expected: Floats, rng: np.random.Generator) -> Pieces:
    """From a post within reach."""
    timeline, pairs = fit.timeline, fit.pairs
    rates = _length_rates(fit.fitted.counts.lengths[1], timeline, has_origin_post=True)
    pair_of_source = np.full(len(timeline.first_posts) - 1, -1)
    scan = (timeline, pairs, fit.fitted.slots, rates, pair_of_source)
    state = random_states(rng, 1)[0]
    weights = np.zeros(len(expected))
    _scan_reach(*scan, weights, state, np.empty((0, 2), np.int64))
    room = np.empty((int(expected.sum() + 10 * np.sqrt(expected.sum())) + 100, 2), np.int64)
    count = _scan_reach(*scan, expected / np.where(weights > 0, weights, np.inf), state, room)

    posts, origins = room[:count].T
    whose = np.where(timeline.authors[posts] == timeline.authors[origins], OWN, OTHER).astype(np.uint8)
    sizes = np.diff(timeline.starts)
    lengths = np.empty(count, dtype=np.int64)
    longest = np.minimum(sizes[posts], sizes[origins])
    _draw_lengths(sizes[posts], longest, whose, rates, rng.random(count), lengths)
    return Pieces(
        posts,
        lengths,
        whose,
        timeline.starts[origins],
        timeline.starts[origins + 1] - lengths + 1,
        np.full(count, ANYWHERE),
    )


def _length_rates(counts: Floats, timeline: Timeline, has_origin_post: bool) -> _Lengths:
    """Divide the count of each length by the places where such a piece could begin."""
    posts_of_size = np.bincount(np.diff(timeline.starts))
    counts = np.pad(counts[:, :SHORT], ((0, 0), (1, len(posts_of_size))))[:, : len(posts_of_size)]
    long_enough = np.cumsum(posts_of_size[::-1])[::-1]
    places = np.cumsum(long_enough[::-1])[::-1].astype(float)
    rates = counts / (places * long_enough if has_origin_post else places)
    return _Lengths(np.cumsum(rates, axis=1), np.cumsum(rates * (np.arange(rates.shape[1]) - 1), axis=1))


@inner
def _weight(rates: _Lengths, whose: int, size: int, longest: int) -> float:
    return float(size * rates.rates[whose, longest] - rates.spent[whose, longest])


@kernel
def _draw_lengths(
    sizes: Array, longest: Array, whose: Array, rates: _Lengths, uniforms: Floats, out: Array
) -> None:
    for piece in range(len(out)):
        wanted = uniforms[piece] * _weight(rates, whose[piece], sizes[piece], longest[piece])
        length = 0
        while length < longest[piece] and _weight(rates, whose[piece], sizes[piece], length) <= wanted:
            length += 1
        out[piece] = length if wanted > 0 else 0


@kernel
def _scan_reach(
    timeline: Timeline,
    pairs: Pairs,
    slots: Floats,
    rates: _Lengths,
    pair_of_source: Array,
    by_pair: Floats,
    stored_state: Array,
    out: Array,
) -> int:
    """Meet each post with each earlier one within its reach.

    With no room in `out`, add up their weights in `by_pair`. Otherwise `by_pair` scales the weights to the
    rates of a Poisson process, and each of its points is listed as a post and its origin. Returns how many.
    """
    uniform, state = next_uniform(load_state(stored_state))
    wait = -np.log1p(-uniform)
    count = 0
    for target in range(len(pair_of_source)):
        own_pairs = range(pairs.firsts[target], pairs.firsts[target + 1])
        for pair in own_pairs:
            if pairs.whose[pair] != STOCK:
                pair_of_source[pairs.sources[pair]] = pair
        for post in range(timeline.first_posts[target], timeline.first_posts[target + 1]):
            size = timeline.starts[post + 1] - timeline.starts[post]
            for back in range(1 + THREAD_REACH + timeline.reach):
                earlier = _within_reach(timeline, post, back)
                pair = pair_of_source[timeline.authors[earlier]] if earlier >= 0 else -1
                if pair < 0:
                    continue
                whose = pairs.whose[pair]
                longest = min(size, timeline.starts[earlier + 1] - timeline.starts[earlier])
                slot = slot_of(timeline, post, earlier)
                weight = (slot != OUT_OF_REACH) * slots[whose, slot] * _weight(rates, whose, size, longest)
                if not len(out):
                    by_pair[pair] += weight
                    continue
                wait -= by_pair[pair] * weight
                while wait < 0 and count < len(out):
                    out[count, 0], out[count, 1] = post, earlier
                    count += 1
                    uniform, state = next_uniform(state)
                    wait -= np.log1p(-uniform)
        for pair in own_pairs:
            pair_of_source[pairs.sources[pair]] = -1
    store_state(state, stored_state)
    return count


@inner
def _within_reach(timeline: Timeline, post: int, back: int) -> int:
    """The answered post, then those of the thread, then the channel's others, each once. Or −1."""
    parent = int(timeline.parents[post])
    if back == 0:
        return parent
    is_of_thread = back <= THREAD_REACH
    rooms = timeline.threads if is_of_thread else timeline.channels
    place = rooms.place_of[post]
    earlier = rooms.tie_starts[place] - (back if is_of_thread else back - THREAD_REACH)
    if earlier < 0 or rooms.rooms[earlier] != rooms.rooms[place] or rooms.posts[earlier] == parent:
        return -1
    is_met = not is_of_thread and rooms.threads[earlier] == rooms.threads[place]
    return -1 if is_met else int(rooms.posts[earlier])
