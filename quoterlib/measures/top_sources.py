"""The rows of a realization's cumulative cross-entropy: the top sources, and the two controls.

The cumulative cross-entropy (Bagrow, Liu & Mitchell 2019) is a target's set cross-entropy `hx` from its first
k sources, for k = 1, 2, … `top`, with and without its own past. Any added text lowers it, so there are two
controls. Both use strangers, who are the nodes that are not the target's sources.

- The social control puts random strangers in the sources' place.
- The temporal control keeps the sources' times, and fills them with strangers' posts from about those times.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.conversations.quotes.timeline import timeline_of
from quoterlib.errors import warn
from quoterlib.estimators.comparability import mean_of_known
from quoterlib.estimators.cumulative_entropy import running_cross_entropy, with_others_posts
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, fano_bound
from quoterlib.matching.matcher import Matcher
from quoterlib.measures.groupings import CURVES
from quoterlib.model.network import Network
from quoterlib.seeds import generator
from quoterlib.streams import Stream

LAGS = 10  # the posts before each that count towards a dataset's top sources


class Choice(NamedTuple):
    """Which targets and sources to take, as the config's `cumulative` says."""

    top: int
    targets: int
    sources: dict[str, list[str]]


class Ranking(NamedTuple):
    target: int
    sources: list[int]  # the most important first


def cumulative_rows(
    keys: Choice,
    matcher: Matcher,
    streams: Sequence[Stream],
    network: Network,
    is_known: bool,
    seed: int,
) -> dict[str, Array]:
    """The columns of a table with a row for each curve and k. Every row is a mean over the same targets.

    `is_known` says whether the network has the true edges. A dataset's has only the names.
    """
    rng = generator(seed, "cumulative")
    usable = set(np.flatnonzero(matcher.sizes >= MIN_SOURCE_WORDS).tolist())
    curves = []
    distinct_words = []
    for target, ranked in _rankings(keys, streams, network, is_known, rng):
        true_sources = network.sources[network.edges_into(target)].tolist()
        strangers = sorted(usable - {target, *ranked, *true_sources})
        sources = [source for source in ranked if source in usable][: keys.top]
        if target not in usable or len(sources) < keys.top or len(strangers) < keys.top:
            continue
        curves.append(_curves_of(target, sources, strangers, matcher, rng))
        distinct_words.append(matcher.corpus.text(target).distinct_words())
        if len(curves) == keys.targets and not keys.sources:  # all targets that the user names are used
            break

    labels = _label_columns(keys.top)
    row_count = len(labels["k"])
    columns = labels | {"targets": np.full(row_count, len(curves))}
    if not curves:
        warn(
            "No node has `cumulative.top` sources and as many other nodes, so the curves are empty. Lower it."
        )
        missing = np.full(row_count, np.nan)
        return columns | {"hx": missing, "predictability": missing}
    hx = np.array(curves)  # targets × rows
    return columns | {"hx": hx.mean(axis=0), "predictability": _mean_predictability(hx, distinct_words)}


def _label_columns(top: int) -> dict[str, Array]:
    """The columns `own_past`, `curve` and `k`, with a row for each combination. `k` changes fastest."""
    values = {**CURVES, "k": range(1, top + 1)}
    rows = np.array(list(product(*values.values())))
    return dict(zip(values, rows.T, strict=True))


def _curves_of(
    target: int, sources: list[int], strangers: list[int], matcher: Matcher, rng: np.random.Generator
) -> Floats:
    """One target's six curves of `hx` against k, end to end in the order of `_label_columns`."""
    target_text = matcher.corpus.text(target)
    own_matches = (matcher.lengths(target, target), int(matcher.sizes[target]))
    source_texts = [matcher.corpus.text(source) for source in sources]
    stranger_texts = [matcher.corpus.text(stranger) for stranger in strangers]
    drawn = rng.permutation(len(strangers))[: len(sources)]
    social_control = [stranger_texts[index] for index in drawn]
    temporal_control = with_others_posts(source_texts, stranger_texts, rng)

    with_own_past = []
    without_own_past = []
    for texts in (social_control, temporal_control, source_texts):
        matches = []
        for text in texts:
            _, lengths = next(matcher.against(text, [target_text]))
            matches.append((lengths, len(text.words)))
        from_k_of_zero = running_cross_entropy([own_matches, *matches], matcher.window)
        with_own_past.append(from_k_of_zero[1:])
        without_own_past.append(running_cross_entropy(matches, matcher.window))
    return np.concatenate(with_own_past + without_own_past)


def _mean_predictability(hx: Floats, distinct_words: list[int]) -> Floats:
    """Fano's bound for each row, as a mean over the targets."""
    bounds = fano_bound(hx, np.array(distinct_words)[:, np.newaxis])
    # A target whose bound is undefined anywhere is left out everywhere, so that the curves stay comparable.
    bounds[np.isnan(bounds).any(axis=1)] = np.nan
    return mean_of_known(bounds, axis=0).ravel()


def _rankings(
    keys: Choice, streams: Sequence[Stream], network: Network, is_known: bool, rng: np.random.Generator
) -> list[Ranking]:
    """The targets in the order in which they are tried, each with its sources.

    No ranking reads the words: sources that were picked for matching would beat any control.
    """
    if keys.sources:
        return [
            Ranking(network.index(target), [network.index(source) for source in sources])
            for target, sources in sorted(keys.sources.items())
        ]
    if is_known:
        shuffled_targets = rng.permutation(len(streams)).tolist()
        return [_ranking_by_q(target, network, rng) for target in shuffled_targets]
    return _rankings_by_timing(streams, keys.top)


def _ranking_by_q(target: int, network: Network, rng: np.random.Generator) -> Ranking:
    """The target's true sources, from the highest quote probability down. Ties are broken at random."""
    edges = network.edges_into(target)
    sources = network.sources[edges]
    q = np.asarray(network.q)[edges]
    tie_breakers = rng.random(len(q))
    order = np.lexsort((tie_breakers, -q))
    return Ranking(target, sources[order].tolist())


def _rankings_by_timing(streams: Sequence[Stream], top: int) -> list[Ranking]:
    """The wordiest targets first, each with the authors that it most often posts soon after.

    Each of a target's posts gives 1 / lag² to the author of the post that is `lag` places back in its past.
    """
    posts = timeline_of(streams).channels  # the one channel, in the order of time
    follows = np.zeros((len(streams), len(streams)))  # targets × sources
    for lag in range(1, LAGS + 1):
        has_past = posts.tie_starts >= lag
        earlier_posts = posts.tie_starts[has_past] - lag
        targets = posts.authors[has_past]
        sources = posts.authors[earlier_posts]
        np.add.at(follows, (targets, sources), lag**-2.0)
    np.fill_diagonal(follows, -1)  # so that a target comes last among its own sources

    wordiest_first = sorted(range(len(streams)), key=lambda author: -len(streams[author]))
    rankings = []
    for target in wordiest_first:
        most_followed_first = np.argsort(-follows[target], kind="stable")
        rankings.append(Ranking(target, most_followed_first[:top].tolist()))
    return rankings
