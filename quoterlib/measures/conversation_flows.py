"""The table of `quoter flow`, and warnings about the texts behind it."""

from collections.abc import Mapping
from itertools import permutations
from numbers import Integral

import pandas as pd
from tqdm import tqdm

from quoterlib.arrays import all_pairs
from quoterlib.errors import InputError, list_names, warn
from quoterlib.estimators.comparability import DEALS, SETTLED_WORDS
from quoterlib.estimators.entropy import MIN_SOURCE_WORDS
from quoterlib.estimators.matrices import name_index, warn_of_undefined
from quoterlib.estimators.pair_estimates import MIN_NODES_FOR_NET_FLOW
from quoterlib.measures.catalogue import FLOW_MEASURES, WHY_A_WINDOW
from quoterlib.measures.pair_values import PairValues
from quoterlib.streams import Name, Stream, check_two_authors

_MANY_WORDS = 1_000_000  # in all the texts, so that matching them takes a while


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
        shuffles: Test each pair against so many rotations of the source's words against its times. It needs
            a window.
        seed: Seeds the rotations, and the deals behind `hx_chance` and `net_flow`.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        The columns `target`, `source`, `target_words`, `source_words`, `hx`, `hx_chance`, `entropy_rate`,
        `transfer`, `net_flow`, `predictability` and `cross_predictability`. With shuffles, also `z`, `p` and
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
    if shuffles and window is None:
        raise InputError(f"The shuffles need a window, as in --window 50: {WHY_A_WINDOW}.")
    names = list(streams)
    targets, sources = all_pairs(len(streams))
    labels = name_index(names)
    table = pd.DataFrame({"target": labels[targets], "source": labels[sources]})
    # One pass over long texts reports nothing until it ends, so its bar must show from the start.
    is_long = sum(len(stream) for stream in streams.values()) > _MANY_WORDS
    delay = 0 if is_long else 1
    total = len(targets) * (1 + DEALS + shuffles)
    with tqdm(total=total, desc="matching", unit="pair", delay=delay, disable=not progress) as bar:
        pairs = PairValues(
            streams=list(streams.values()),
            targets=targets,
            sources=sources,
            window=window,
            detailed=True,
            progress=bar.update,
            names=names,
            shuffles=shuffles,
            seed=seed,
        )
        table["target_words"] = pairs.matcher.sizes[targets]
        table["source_words"] = pairs.matcher.sizes[sources]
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
    apart = _pairs_apart_in_time(streams)
    if apart:
        warn(
            f"These authors never overlap in time: {list_names(apart)}. Neither direction shows flow. "
            "The earlier one has no past to match, and the later one has a past that never changes."
        )


def _pairs_apart_in_time(streams: Mapping[Name, Stream]) -> list[str]:
    """The words "A before B" for each two authors of whom A has finished by the time that B starts."""
    starts = {name: stream.times[0] for name, stream in streams.items() if len(stream)}
    ends = {name: stream.times[-1] for name, stream in streams.items() if len(stream)}
    apart = []
    for early, late in permutations(starts, 2):
        # The second test leaves out two authors who write everything at one and the same time.
        if ends[early] <= starts[late] and starts[early] < ends[late]:
            apart.append(f"{early} before {late}")
    return apart
