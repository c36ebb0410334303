"""The rows of a realization's cumulative cross-entropy: the top sources, and the two controls."""

from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.arrays import Array
from quoterlib.errors import warn
from quoterlib.estimators.comparability import mean_of_known
from quoterlib.estimators.cumulative_entropy import running_cross_entropy, with_others_posts
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, fano_bound
from quoterlib.inference.quotes.timeline import timeline_of
from quoterlib.matching.matcher import Matcher
from quoterlib.measures.outputs import CURVES
from quoterlib.model.network import Network
from quoterlib.seeds import generator
from quoterlib.streams import Stream

if TYPE_CHECKING:
    from quoterlib.config.studies import Cumulative

LAGS = 10  # the posts before each that count towards a dataset's top sources


def cumulative_rows(
    keys: "Cumulative",
    matcher: Matcher,
    streams: Sequence[Stream],
    network: Network,
    is_known: bool,
    seed: int,
) -> dict[str, Array]:
    """Means over the same targets at every k. A dataset's network is not known, and has only its names."""
    rng, corpus, top = generator(seed, "cumulative"), matcher.corpus, keys.top
    usable = set(np.flatnonzero(matcher.sizes >= MIN_SOURCE_WORDS).tolist())
    curves, kinds = [], []
    for target, sources in _ranked_sources(keys, streams, network, is_known, rng):
        neighbours = network.sources[network.edges_into(target)].tolist()
        strangers = sorted(usable - {target, *sources, *neighbours})
        sources = [each for each in sources if each in usable][:top]
        if target not in usable or min(len(sources), len(strangers)) < top:
            continue
        text, own = corpus.text(target), (matcher.lengths(target, target), int(matcher.sizes[target]))
        real, pool = (list(map(corpus.text, each)) for each in (sources, strangers))
        pasts = (
            [pool[at] for at in rng.permutation(len(pool))[:top]],
            with_others_posts(real, pool, rng),
            real,
        )
        matches = [
            [(next(matcher.against(past, [text]))[1], len(past.words)) for past in each] for each in pasts
        ]
        with_own = [running_cross_entropy([own, *each], matcher.window)[1:] for each in matches]
        curves.append(np.ravel([with_own, [running_cross_entropy(each, matcher.window) for each in matches]]))
        kinds.append([text.distinct_words()])
        if len(curves) == keys.targets and not keys.sources:
            break
    labels = np.array(list(product(*CURVES.values(), range(1, top + 1))))
    rows = dict(zip([*CURVES, "k"], labels.T, strict=True)) | {"targets": np.full(len(labels), len(curves))}
    if not curves:
        warn(
            "No node has `cumulative.top` sources and as many other nodes, so the curves are empty. Lower it."
        )
        return rows | dict.fromkeys(("hx", "predictability"), np.full(len(labels), np.nan))
    hx = np.array(curves)
    # A target whose bound is undefined anywhere is left out everywhere, so that the curves stay comparable.
    bounds = fano_bound(hx, np.array(kinds))
    bounds[np.isnan(bounds).any(axis=1)] = np.nan
    return rows | {"hx": hx.mean(axis=0), "predictability": mean_of_known(bounds, axis=0).ravel()}


def _ranked_sources(
    keys: "Cumulative", streams: Sequence[Stream], network: Network, is_known: bool, rng: np.random.Generator
) -> list[tuple[int, list[int]]]:
    """No ranking reads the words: sources that were picked for matching would beat any control."""
    if keys.sources:
        return [
            (network.index(name), list(map(network.index, each)))
            for name, each in sorted(keys.sources.items())
        ]
    if is_known:
        ranked = []
        for target in rng.permutation(len(streams)).tolist():
            sources, q = network.sources[edges := network.edges_into(target)], np.asarray(network.q)[edges]
            ranked.append((target, sources[np.lexsort((rng.random(len(q)), -q))].tolist()))
        return ranked
    line, after = timeline_of(streams), np.zeros((len(streams),) * 2)
    for lag in range(1, LAGS + 1):
        has_past = line.tie_starts >= lag
        np.add.at(after, (line.authors[has_past], line.authors[line.tie_starts[has_past] - lag]), lag**-2.0)
    np.fill_diagonal(after, -1)
    wordiest = sorted(range(len(streams)), key=lambda at: -len(streams[at]))
    return [(target, np.argsort(-after[target], kind="stable")[: keys.top].tolist()) for target in wordiest]
