"""Three rival scores for `make scorecard`. Each is a score of one's own, so copy one to add yours.

A score takes each node's stream, and returns a table with a row for each target and a column for each source.
If it has a test, it returns a second table of p-values.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import entr
from scipy.stats import chi2

from quoterlib import Stream

Streams = Mapping[Hashable, Stream]
Symbols = NDArray[np.int64]
Tested = tuple[pd.DataFrame, pd.DataFrame]


def rare_ngrams(streams: Streams, n: int = 5, most_authors: int = 3) -> pd.DataFrame:
    """The runs of n words that few authors use, and that the source wrote before the target first did.

    Each counts 1 / (its authors − 1), so that the rarest count most. Busy nodes match more by chance, so the
    sum is divided by the target's words, and by the square root of the source's.
    """
    first_uses: dict[tuple[Any, ...], dict[Hashable, Any]] = defaultdict(dict)
    for name, stream in streams.items():
        words, times = stream.words.tolist(), stream.times.tolist()
        for start in range(len(words) - n + 1):
            first_uses[tuple(words[start : start + n])].setdefault(name, times[start + n - 1])
    overlap: Counter[tuple[Hashable, Hashable]] = Counter()
    for users in first_uses.values():
        if 1 < len(users) <= most_authors:
            for target in users:
                overlap.update(
                    {
                        (target, source): 1 / (len(users) - 1)
                        for source in users
                        if users[source] < users[target]
                    }
                )
    words_of = {name: max(len(stream), 1) for name, stream in streams.items()}
    return _table(
        streams, lambda target, source: overlap[target, source] / words_of[target] / words_of[source] ** 0.5
    )


def word_transfer(streams: Streams, symbols: int = 8, history: int = 0) -> Tested:
    """Transfer entropy (Schreiber 2000) from the source's latest words to the target's next word.

    Each word of a post is set against the source's word that stands as far from the end of its text. The
    commonest words are a symbol each, and all others share one.
    """
    commonest = Counter(word for stream in streams.values() for word in stream.words.tolist())
    symbol_of = {word: symbol for symbol, (word, _) in enumerate(commonest.most_common(symbols - 1), start=1)}
    texts = {
        name: np.array([symbol_of.get(word, 0) for word in stream.words.tolist()], int)
        for name, stream in streams.items()
    }
    pasts = {name: _history(text, history, symbols) for name, text in texts.items()}
    to_end = {
        name: each.times.searchsorted(each.times, "right") - np.arange(len(each))
        for name, each in streams.items()
    }

    def estimate(target: Hashable, source: Hashable) -> tuple[float, float]:
        places = streams[source].times.searchsorted(streams[target].times) - to_end[target]
        known = places >= 0
        return transfer_entropy(texts[target][known], pasts[target][known], texts[source][places[known]])

    return _tested(streams, estimate)


def timing_transfer(streams: Streams, bins_per_post: float = 1, history: int = 1) -> Tested:
    """Transfer entropy between the times of posts, after Ver Steeg and Galstyan (2012). It reads no words.

    Time is cut into bins, in each of which a node posts or does not. `bins_per_post` is for the mean node.
    """
    times = {name: np.unique(stream.times) for name, stream in streams.items()}
    everyones = np.concatenate(list(times.values()))
    bins = max(round(bins_per_post * len(everyones) / len(streams)), 2)
    span = everyones.max() - everyones.min()
    posted = {}
    for name, own in times.items():
        places = np.minimum((own - everyones.min()) / span * bins, bins - 1).astype(int)
        posted[name] = np.minimum(np.bincount(places, minlength=bins), 1)
    pasts = {name: _history(series, history, symbols=2) for name, series in posted.items()}
    return _tested(
        streams, lambda target, source: transfer_entropy(posted[target], pasts[target], pasts[source])
    )


def transfer_entropy(present: Symbols, own_past: Symbols, source_past: Symbols) -> tuple[float, float]:
    """Return I(present; source_past | own_past) in bits, less its mean under the null, and its p-value.

    This is the plug-in estimate with the χ² test of Barnett and Bossomaier (2012).
    """
    if not len(present):
        return 0, 1
    shape = (own_past.max() + 1, present.max() + 1, source_past.max() + 1)
    cells = np.ravel_multi_index((own_past, present, source_past), shape)
    joint = np.bincount(cells, minlength=np.prod(shape)).reshape(shape) / len(cells)
    with_present, with_source = joint.sum(axis=2), joint.sum(axis=1)
    nats = (
        entr(with_present).sum()
        + entr(with_source).sum()
        - entr(joint).sum()
        - entr(with_source.sum(axis=1)).sum()
    )
    freedom = np.sum(np.maximum((with_present > 0).sum(axis=1) - 1, 0) * ((with_source > 0).sum(axis=1) - 1))
    p = chi2.sf(2 * len(cells) * nats, freedom) if freedom else 1
    return float((nats - freedom / (2 * len(cells))) / np.log(2)), float(p)


def _history(series: Symbols, length: int, symbols: int) -> Symbols:
    """One number for the last so many symbols before each place."""
    history = np.zeros(len(series), dtype=np.int64)
    for lag in range(1, length + 1):
        history[lag:] += series[:-lag] * symbols ** (lag - 1)
    return history


def _table(streams: Streams, value: Callable[[Hashable, Hashable], Any]) -> pd.DataFrame:
    cells = [[value(target, source) for source in streams] for target in streams]
    return pd.DataFrame(cells, index=list(streams), columns=list(streams))


def _tested(streams: Streams, estimate: Callable[[Hashable, Hashable], tuple[float, float]]) -> Tested:
    both = _table(streams, estimate)
    return both.map(lambda cell: cell[0]), both.map(lambda cell: cell[1])
