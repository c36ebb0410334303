"""Measures of all pairs of named streams, as DataFrames."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import TypeVar

import numpy as np
import pandas as pd
from tqdm import tqdm

from quoterlib.arrays import Floats, all_pairs
from quoterlib.errors import list_names
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS, bits_per_word
from quoterlib.estimators.pairs import MIN_NODES_FOR_NET_FLOW, PairMeasures
from quoterlib.streams import Stream

Name = TypeVar("Name", bound=Hashable)

SETTLED_WORDS = 1000  # below about this length, the estimate still moves with every added word


def cross_entropy_matrix(streams: Mapping[Name, Stream], *, window: int | None = None) -> pd.DataFrame:
    """h× for all pairs: rows are targets, columns are sources, and the diagonal is the entropy rate.

    A pair with an empty target, or a source of under two words, is NaN, with a warning.

    >>> streams = {"a": Stream([1, 2, 3, 4], [0] * 4), "b": Stream([2, 3, 9], [1] * 3)}
    >>> float(cross_entropy_matrix(streams).loc["b", "a"])
    1.0
    """
    targets, sources = all_pairs(len(streams))
    measures = PairMeasures(list(streams.values()), targets, sources, window)
    _warn_of_undefined(streams)
    matrix, sizes = np.empty((len(streams), len(streams))), measures.matcher.sizes
    matrix[targets, sources] = measures.hx
    own_sums = np.array([measures.matcher.own_sum(text) for text in range(len(streams))])
    np.fill_diagonal(matrix, bits_per_word(sizes, sizes, own_sums, window))
    return labelled_matrix(matrix, list(streams))


def flow_table(
    streams: Mapping[Name, Stream],
    *,
    window: int | None = None,
    shuffles: int = 0,
    seed: int = 0,
    progress: bool = False,
) -> pd.DataFrame:
    """A row for each ordered pair of different streams, with every measure of flow between them.

    `shuffles` rotations of each source add the columns z, p and p_adjusted. `progress` shows a bar
    on standard error once the work has taken a second. docs/conversations.md defines the columns.
    """
    if len(streams) < 2:
        raise ValueError(f"Flow needs at least two authors, but there is only {list_names(list(streams))}.")
    if not isinstance(shuffles, Integral) or shuffles < 0:
        raise ValueError(f"The number of shuffles must be a whole number from 0 up, not {shuffles!r}.")
    names, (targets, sources) = _index(list(streams)), all_pairs(len(streams))
    # One pass over long texts reports nothing until it ends, so its bar must show from the start.
    delay = 0 if sum(map(len, streams.values())) > 1_000_000 else 1
    with tqdm(
        total=len(targets) * (1 + shuffles), desc="matching", unit="pair", delay=delay, disable=not progress
    ) as bar:
        measures = PairMeasures(list(streams.values()), targets, sources, window, bar.update)
        measures.sums(detailed=True)
        table = pd.DataFrame({"target": names[targets], "source": names[sources]})
        table["target_words"] = measures.matcher.sizes[targets]
        table["source_words"] = measures.matcher.sizes[sources]
        for column in (
            "hx",
            "entropy_rate",
            "transfer",
            "net_flow",
            "predictability",
            "cross_predictability",
        ):
            table[column] = getattr(measures, column)
        if shuffles:
            table = table.assign(**measures.significance(shuffles, seed, list(streams))._asdict())
    warn_of_weak_texts(streams)
    if len(streams) < MIN_NODES_FOR_NET_FLOW:
        warnings.warn(
            "Net flow compares several sources, so with two authors it is left empty.", stacklevel=2
        )
    return table


def warn_of_weak_texts(streams: Mapping[Name, Stream]) -> None:
    """Warn of texts whose numbers are undefined, unsettled or empty of meaning."""
    _warn_of_undefined(streams)
    short = [name for name, stream in streams.items() if MIN_SOURCE_WORDS <= len(stream) < SETTLED_WORDS]
    if short:
        warnings.warn(
            f"Under {SETTLED_WORDS:,} words, the estimate has not settled. That affects {list_names(short)}.",
            stacklevel=3,
        )
    spans = {name: stream.times[[0, -1]] for name, stream in streams.items() if len(stream)}
    apart = [
        f"{early} before {late}"
        for early, (_, last) in spans.items()
        for late, (first, _) in spans.items()
        if early != late and last <= first
    ]
    if apart:
        warnings.warn(
            f"These authors never overlap in time: {list_names(apart)}. "
            "The earlier one has no past to match, "
            "so its hx is only log2 of the words searched, and says nothing about flow.",
            stacklevel=3,
        )


def labelled_matrix(values: Floats, names: Sequence[Hashable]) -> pd.DataFrame:
    return pd.DataFrame(values, index=_index(names).rename("target"), columns=_index(names).rename("source"))


def _index(names: Sequence[Hashable]) -> pd.Index:
    return pd.Index(names, tupleize_cols=False)


def _warn_of_undefined(streams: Mapping[Name, Stream]) -> None:
    short = [name for name, stream in streams.items() if len(stream) < MIN_SOURCE_WORDS]
    if short:
        warnings.warn(
            f"An empty target, or a source of under {MIN_SOURCE_WORDS} words, has no cross-entropy. "
            f"Values are missing for {list_names(short)}.",
            stacklevel=3,
        )
