"""Sets a real conversation beside simulations from its fit, with quoting and without."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array, all_pairs
from quoterlib.conversations.quotes.dropped import dropped_in
from quoterlib.conversations.quotes.fit import SUPPORTED, QuoteFit, fit_quotes
from quoterlib.conversations.quotes.pairs import OTHER
from quoterlib.conversations.quotes.rewriting import rewritten
from quoterlib.conversations.quotes.timeline import Timeline, with_words, words_by_author
from quoterlib.estimators.pair_estimates import PairEstimates
from quoterlib.seeds import derive_seed
from quoterlib.streams import Stream

SIMULATIONS = 3  # with quoting, and as many without
WORDIEST = 8  # authors whose entropies are compared
GOOD_CORRELATION = 0.95
WHOLE = "all"  # in the column `of`
LENGTH_BINS = (1, 3, 4, 5, 7, 10, 20, math.inf)  # words
AGE_BINS = (1, 2, 4, 10, 100, 1000, math.inf)  # messages


class _Rule(NamedTuple):
    holds: Callable[[float, float], bool]  # given the real value and the simulated one
    words: str


_IN_BITS = _Rule(lambda real, made: abs(made - real) <= 0.3, "within 0.3 bits")
_AS_A_COUNT = _Rule(
    lambda real, made: abs(made - real) <= max(real / 4, 2 * math.sqrt(real), 2), "within a quarter"
)
RULES = {
    "mean entropy rate": _IN_BITS,
    "mean hx": _IN_BITS,
    "correlation of hx": _Rule(lambda _, made: made >= GOOD_CORRELATION, f"{GOOD_CORRELATION} or more"),
    "expected quotes": _AS_A_COUNT,
    "supported flows": _AS_A_COUNT,
    "mean length": _Rule(lambda real, made: abs(made - real) <= real / 4, "within a quarter"),
    "median age": _Rule(lambda real, made: real / 2 <= made <= 2 * real, "within a factor of two"),
}


def check_table(fit: QuoteFit, names: pd.Index, is_shown: Array, seed: int, cores: int) -> pd.DataFrame:
    """A row for each statistic of RULES, and then the rows behind them."""
    words = np.where(is_shown, words_by_author(fit.timeline), 0)
    wordiest = np.argsort(-words, kind="stable")[: min(WORDIEST, np.count_nonzero(words))]
    real = _statistics(fit, wordiest, names, is_shown)
    real["correlation of hx", WHOLE] = 1.0 if len(wordiest) > 2 else math.nan
    columns = {"real": real}
    for column, scale in (("with_quoting", 1), ("without_quoting", 0)):
        simulations = []
        for number in range(SIMULATIONS):
            timeline = with_words(fit.timeline, rewritten(fit, derive_seed(seed, number), scale))
            nothing_dropped = dropped_in(timeline, [], [])
            again = fit_quotes(
                timeline, nothing_dropped, echoes=fit.echoes, cores=cores, progress=lambda: None
            )
            made = _statistics(again, wordiest, names, is_shown)
            if len(wordiest) > 2:  # two pairs always lie on a line
                made["correlation of hx", WHOLE] = made["hx"].corr(real["hx"])
            simulations.append(made)
        columns[column] = pd.concat(simulations, axis=1).mean(axis=1)

    table = pd.DataFrame(columns, index=real.index).rename_axis(["statistic", "of"]).reset_index()
    table["reproduced"] = list(map(_verdict, table["statistic"], table["real"], table["with_quoting"]))
    return table.assign(counted=fit.counted)


def summary_of(table: pd.DataFrame) -> str:
    """Say what the model does not reproduce."""
    misses = [
        f"{row.statistic} ({row.with_quoting:,.4g} against {row.real:,.4g}, "
        f"and not {RULES[row.statistic].words})"
        for row in table[table["reproduced"] == "no"].itertuples()
    ]
    if misses:
        said = f"The model does not reproduce: {'; '.join(misses)}."
    else:
        said = "The model reproduces each statistic that could be compared."
    correlation = table.set_index("statistic").loc["correlation of hx"]
    if correlation["without_quoting"] >= max(correlation["with_quoting"] - 0.02, GOOD_CORRELATION):
        said += " It gives the pairs' hx as well without quoting, so those show vocabulary and timing."
    return said


def _verdict(statistic: str, real: float, made: float) -> str:
    if statistic not in RULES or math.isnan(real):
        return ""
    return "yes" if RULES[statistic].holds(real, made) else "no"


def _statistics(fit: QuoteFit, wordiest: Array, names: pd.Index, is_shown: Array) -> pd.Series:
    """By the statistic, and by what it is of."""
    timeline, pairs = fit.timeline, fit.pairs
    targets, sources = all_pairs(len(wordiest))
    estimates = PairEstimates([_stream(timeline, author) for author in wordiest], targets, sources)
    rates = pd.Series(estimates.hx_matrix_with_own_rates.diagonal(), map(str, names[wordiest]))
    ends = zip(names[wordiest[targets]], names[wordiest[sources]], strict=True)
    hx = pd.Series(estimates.hx, [f"{target} from {source}" for target, source in ends])

    is_counted = (pairs.whose == OTHER) & is_shown[pairs.targets] & is_shown[pairs.sources]
    passages = fit.passages.take(np.flatnonzero(is_counted[fit.passages.pairs]))
    written, read = (
        timeline.posts_before[timeline.ticks[timeline.post_of[places]]]
        for places in (passages.starts, passages.origins)
    )
    lengths, ages = pd.Series(passages.lengths), pd.Series(written - read)
    whole = {
        "mean entropy rate": rates.mean(),
        "mean hx": hx.mean(),
        "correlation of hx": math.nan,
        "expected quotes": fit.totals.quotes[is_counted].sum(),
        "supported flows": np.count_nonzero(is_counted & (fit.p_adjusted <= SUPPORTED)),
        "mean length": lengths.mean(),
        "median age": ages.median(),
    }
    parts = {name: pd.Series({WHOLE: float(value)}) for name, value in whole.items()}
    parts |= {"entropy rate": rates, "hx": hx}
    parts |= {"passages by length": _counts(lengths, LENGTH_BINS), "passages by age": _counts(ages, AGE_BINS)}
    return pd.concat(parts)


def _stream(timeline: Timeline, author: int) -> Stream:
    words = slice(*timeline.starts[timeline.first_posts[author : author + 2]])
    return Stream(timeline.words[words], timeline.ticks[timeline.post_of[words]])


def _counts(values: pd.Series, edges: tuple[float, ...]) -> pd.Series:
    counts = {}
    for least, end in pairwise(edges):
        name = f"{least}+" if end == math.inf else "–".join(map(str, sorted({least, end - 1})))
        counts[name] = float(values.between(least, end, inclusive="left").sum())
    return pd.Series(counts)
