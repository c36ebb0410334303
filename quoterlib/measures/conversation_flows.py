"""The table of `quoter flow`, and warnings about the texts behind it."""

from collections.abc import Mapping
from numbers import Integral

import pandas as pd
from tqdm import tqdm

from quoterlib.arrays import all_pairs
from quoterlib.errors import list_names, warn
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS
from quoterlib.estimators.matrices import name_index, warn_of_undefined
from quoterlib.estimators.pair_estimates import MIN_NODES_FOR_NET_FLOW
from quoterlib.measures.catalogue import FLOW_MEASURES
from quoterlib.measures.pair_values import PairValues
from quoterlib.streams import Name, Stream, check_two_authors

SETTLED_WORDS = 1000  # below about this length, the estimate still moves with every added word


def flow_table(
    streams: Mapping[Name, Stream],
    *,
    window: int | None = None,
    shuffles: int = 0,
    seed: int = 0,
    progress: bool = False,
) -> pd.DataFrame:
    """Every entropy measure of flow, for each ordered pair of authors: the table of `quoter flow`.

    Args:
        streams: At least two streams, by name.
        window: Limit the past to the source's last so many words. By default, no limit.
        shuffles: Test each pair against so many rotations of the source's words against its times.
        seed: Seeds the rotations.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        The columns `target`, `source`, `target_words`, `source_words`, `hx`, `entropy_rate`, `transfer`,
        `net_flow`, `predictability` and `cross_predictability`. With shuffles, also `z`, `p` and
        `p_adjusted`. docs/conversations.md defines them.

    >>> import networkx as nx, quoterlib as ql
    >>> streams = ql.simulate(nx.DiGraph(["ab", "bc"]), q=0.9, turns=1000, seed=1)
    >>> table = flow_table(streams).set_index(["target", "source"])
    >>> bool(table.loc[("b", "a"), "hx"] < table.loc[("a", "b"), "hx"])
    True
    """
    check_two_authors(streams)
    if not isinstance(shuffles, Integral) or shuffles < 0:
        raise ValueError(f"The number of shuffles must be a whole number from 0 up, not {shuffles!r}.")
    texts, names, (targets, sources) = list(streams.values()), list(streams), all_pairs(len(streams))
    table = pd.DataFrame({"target": name_index(names)[targets], "source": name_index(names)[sources]})
    # One pass over long texts reports nothing until it ends, so its bar must show from the start.
    delay, total = 0 if sum(map(len, texts)) > 1_000_000 else 1, len(targets) * (1 + shuffles)
    with tqdm(total=total, desc="matching", unit="pair", delay=delay, disable=not progress) as bar:
        pairs = PairValues(
            texts, targets, sources, window, True, bar.update, names=names, shuffles=shuffles, seed=seed
        )
        table["target_words"], table["source_words"] = map(pairs.matcher.sizes.take, (targets, sources))
        for name, measure in FLOW_MEASURES.items():
            if shuffles or measure.needs != "shuffles":
                table[name] = measure.compute(pairs)
    warn_of_weak_texts(streams)
    if len(streams) < MIN_NODES_FOR_NET_FLOW:
        warn("Net flow compares several sources, so with two authors it is left empty.")
    return table


def warn_of_weak_texts(streams: Mapping[Name, Stream]) -> None:
    """Warn of texts whose numbers are undefined, unsettled or empty of meaning."""
    warn_of_undefined(streams)
    short = [name for name, stream in streams.items() if MIN_SOURCE_WORDS <= len(stream) < SETTLED_WORDS]
    if short:
        warn(
            f"Under {SETTLED_WORDS:,} words, the estimate has not settled. That affects {list_names(short)}."
        )
    spans = {name: stream.times[[0, -1]] for name, stream in streams.items() if len(stream)}
    apart = [
        f"{early} before {late}"
        for early, (_, last) in spans.items()
        for late, (first, _) in spans.items()
        if early != late and last <= first and spans[early][0] < spans[late][1]
    ]
    if apart:
        warn(
            f"These authors never overlap in time: {list_names(apart)}. Neither direction shows flow. "
            "The earlier one has no past to match, and the later one has a past that never changes."
        )
