"""Tables with a row for each target and a column for each source."""

from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from quoterlib.arrays import Floats, all_pairs
from quoterlib.errors import list_names, warn
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS
from quoterlib.estimators.pair_estimates import PairEstimates
from quoterlib.streams import Name, Stream, check_named


def cross_entropy_matrix(streams: Mapping[Name, Stream], *, window: int | None = None) -> pd.DataFrame:
    """The cross-entropy h× of all pairs. It is much faster than one pair at a time.

    Args:
        streams: A stream for each name.
        window: Limit the past to the source's last so many words. By default, no limit.

    Returns:
        Targets as rows and sources as columns, with the entropy rates on the diagonal. A pair with an empty
        target, or a source of under two words, is NaN, with a warning.

    >>> streams = {"a": Stream([1, 2, 3, 4], [0] * 4), "b": Stream([2, 3, 9], [1] * 3)}
    >>> float(cross_entropy_matrix(streams).loc["b", "a"])
    1.0

    Reference: Bagrow & Mitchell, Chaos 28, 075304 (2018), section I.
    """
    check_named(streams)
    targets, sources = all_pairs(len(streams))
    pairs = PairEstimates(list(streams.values()), targets=targets, sources=sources, window=window)
    warn_of_undefined(streams)
    return labelled_matrix(pairs.hx_matrix_with_own_rates, list(streams))


def labelled_matrix(values: Floats, names: Sequence[Hashable]) -> pd.DataFrame:
    """A square table whose rows are the names as targets, and whose columns are the names as sources."""
    targets = name_index(names).rename("target")
    sources = name_index(names).rename("source")
    return pd.DataFrame(values, index=targets, columns=sources)


def name_index(names: Sequence[Hashable]) -> pd.Index:
    """An index in which a name that is a tuple stays one name, where pandas would split it into levels."""
    return pd.Index(names, tupleize_cols=False)


def warn_of_undefined(streams: Mapping[Name, Stream]) -> None:
    """Names the streams that are too short to have a cross-entropy, if there are any."""
    short = [name for name, stream in streams.items() if len(stream) < MIN_SOURCE_WORDS]
    if short:
        warn(
            f"An empty target, or a source of under {MIN_SOURCE_WORDS} words, has no cross-entropy. "
            f"Values are missing for {list_names(short)}."
        )
