"""The tables of pairs and passages, from a fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quoterlib.arrays import Array, Floats, all_pairs
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE
from quoterlib.conversations.quotes.fit import SUPPORTED, QuoteFit
from quoterlib.conversations.quotes.pairs import OTHER
from quoterlib.conversations.quotes.timeline import Timeline, spans_of_authors, words_by_author
from quoterlib.streams import Stream


def pairs_table(fit: QuoteFit, names: pd.Index, is_shown: Array, has_all_pairs: bool) -> pd.DataFrame:
    """For the authors who are shown, with the strongest evidence first."""
    pairs = fit.pairs
    measured = {
        "quotes": fit.totals.quotes,
        "words": fit.totals.words,
        "p": fit.p,
        "p_adjusted": fit.p_adjusted,
        "messages": _count_messages(fit),
    }
    is_listed = (pairs.whose == OTHER) if has_all_pairs else fit.has_evidence
    listed = np.flatnonzero(is_listed & is_shown[pairs.targets] & is_shown[pairs.sources])
    targets = pairs.targets[listed]
    sources = pairs.sources[listed]
    columns = {name: values[listed] for name, values in measured.items()}
    if has_all_pairs:
        targets, sources, columns = _with_all_pairs(fit.timeline, is_shown, targets, sources, columns)

    order = np.lexsort((sources, targets, -columns["words"], columns["p"]))
    targets = targets[order]
    columns = {name: values[order] for name, values in columns.items()}
    sizes = words_by_author(fit.timeline)
    return pd.DataFrame(
        {
            "target": names[targets],
            "source": names[sources[order]],
            "quotes": columns["quotes"],
            "words": columns["words"],
            "share": columns["words"] / np.where(sizes, sizes, np.nan)[targets],
            "p": columns["p"],
            "p_adjusted": columns["p_adjusted"],
            "messages": columns["messages"],
            "counted": fit.counted,
        }
    )


def pairs_matrix(fit: QuoteFit, is_shown: Array, values: Floats, otherwise: float) -> Floats:
    """Return the pairs' values among the authors who are shown, with a row for each target."""
    pairs = fit.pairs
    listed = np.flatnonzero((pairs.whose == OTHER) & is_shown[pairs.targets] & is_shown[pairs.sources])
    place_of = np.cumsum(is_shown) - 1
    matrix = np.full((is_shown.sum(), is_shown.sum()), float(otherwise))
    matrix[place_of[pairs.targets[listed]], place_of[pairs.sources[listed]]] = values[listed]
    return matrix


def people_table(fit: QuoteFit, names: pd.Index, is_shown: Array) -> pd.DataFrame:
    """The most quoted first. Flows to and from authors who are not shown count too."""
    supported = np.flatnonzero(fit.p_adjusted <= SUPPORTED)
    targets = fit.pairs.targets[supported]
    sources = fit.pairs.sources[supported]
    words = fit.totals.words[supported]
    people = pd.DataFrame(
        {
            "author": names,
            "words": words_by_author(fit.timeline),
            "words_taken": np.bincount(targets, words, len(names)).astype(float),
            "words_given": np.bincount(sources, words, len(names)).astype(float),
            "sources": np.bincount(targets, minlength=len(names)),
            "targets": np.bincount(sources, minlength=len(names)),
            "counted": fit.counted,
        }
    )
    ranks = ["targets", "words_given", "sources", "words_taken"]
    return people[is_shown].sort_values(ranks, ascending=False, kind="stable", ignore_index=True)


def _count_messages(fit: QuoteFit) -> Array:
    posts = fit.timeline.post_of[fit.passages.starts]
    pairs, _ = np.unique(np.stack([fit.passages.pairs, posts]), axis=1)
    return np.bincount(pairs, minlength=len(fit.p))


def _with_all_pairs(
    timeline: Timeline, is_shown: Array, targets: Array, sources: Array, columns: dict[str, Array]
) -> tuple[Array, Array, dict[str, Array]]:
    shown = np.flatnonzero(is_shown)
    all_targets, all_sources = (shown[ends] for ends in all_pairs(len(shown)))
    place_of = np.cumsum(is_shown) - 1
    rows = place_of[targets] * (len(shown) - 1) + place_of[sources] - (sources > targets)
    firsts, lasts = spans_of_authors(timeline)
    without_evidence = np.where(firsts[all_sources] < lasts[all_targets], 1, np.nan)
    filled = {}
    for name, values in columns.items():
        is_p = name in ("p", "p_adjusted")
        filled[name] = without_evidence.copy() if is_p else np.zeros(len(all_targets), values.dtype)
        filled[name][rows] = values
    return all_targets, all_sources, filled


def passages_table(
    fit: QuoteFit, names: pd.Index, streams: Sequence[Stream], is_shown: Array
) -> pd.DataFrame:
    """In the order of the targets' posts in time."""
    timeline = fit.timeline
    passages = fit.passages
    is_listed = is_shown[fit.pairs.targets[passages.pairs]] & is_shown[fit.pairs.sources[passages.pairs]]
    listed = np.flatnonzero(is_listed)
    ticks = timeline.ticks[timeline.post_of[passages.starts[listed]]]
    passages = passages.take(listed[np.argsort(ticks, kind="stable")])

    targets = fit.pairs.targets[passages.pairs]
    sources = fit.pairs.sources[passages.pairs]
    first_words = timeline.starts[timeline.first_posts].astype(np.int64)
    target_starts = passages.starts - first_words[targets]
    source_starts = passages.origins - first_words[sources]
    times = times_of_posts(timeline, streams)
    return pd.DataFrame(
        {
            "target": names[targets],
            "source": names[sources],
            "target_start": target_starts,
            "source_start": source_starts,
            "length": passages.lengths.astype(np.int64),
            "probability": passages.probabilities,
            "target_time": times[timeline.post_of[passages.starts]],
            "source_time": times[timeline.post_of[passages.origins]],
            "text": _texts(streams, targets, target_starts, passages.lengths),
            "kind": pd.array(np.where(passages.lengths >= SHORTEST_QUOTE, "quote", "echo"), dtype="str"),
            "edits": passages.edits.astype(np.int64),
            "source_length": passages.origin_lengths.astype(np.int64),
            "source_text": _texts(streams, sources, source_starts, passages.origin_lengths),
            "counted": fit.counted,
        }
    )


def times_of_posts(timeline: Timeline, streams: Sequence[Stream]) -> Array:
    times = []
    for author, stream in enumerate(streams):
        if len(stream):
            starts = timeline.starts[timeline.first_posts[author] : timeline.first_posts[author + 1]]
            times.append(stream.times[starts - starts[0]])
    return np.concatenate(times)


def _texts(streams: Sequence[Stream], authors: Array, starts: Array, lengths: Array) -> object:
    spans = zip(authors.tolist(), starts.tolist(), lengths.tolist(), strict=True)
    return pd.array([spelled(streams[author], start, length) for author, start, length in spans], dtype="str")


def spelled(stream: Stream, start: int, length: int) -> str:
    codes = stream._codes[start : start + length]
    words = codes if stream._lexicon is None else stream._lexicon[codes]
    return " ".join(map(str, words.tolist()))
