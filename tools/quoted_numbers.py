"""The results that the manual quotes inside sentences, from the tables in docs/tables.

Each function gives a group of numbers as text. A page asks for one as `<!--=group.name-->…<!--/-->`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from quoterlib.claims.verdicts import FAILS, HOLDS, ON_ONE_READING
from tools.claims_page import is_revised
from tools.manual_tables import kept

Numbers = dict[str, str]
GROUPS: dict[str, Callable[[], Numbers]] = {}


def group(numbers: Callable[[], Numbers]) -> Callable[[], Numbers]:
    GROUPS[numbers.__name__] = cache(numbers)
    return numbers


def quoted(name: str) -> str:
    group_name, _, key = name.partition(".")
    return GROUPS[group_name]()[key]


def _cell(name: str, column: str, **where: object) -> Any:
    """The column's value in one row of a kept table. A key such as `q` stands for `quoting.q` too."""
    table = kept(name)
    for key, value in where.items():
        (label,) = (label for label in table if label.split(".")[-1] == key)
        table = table[table[label].astype(str).isin([str(value), f"{value}.0"])]
    return table[column].item()


def _timing(name: str, row: str, column: str) -> Any:
    """The column's value in the one row of a benchmark's table whose first cell contains `row`."""
    table = kept(name)
    return table.set_index(table.columns[0]).filter(like=row, axis=0)[column].item()


def _rounded(decimals: int, **values: float) -> Numbers:
    return {name: f"{value:.{decimals}f}" for name, value in values.items()}


@group
def claims() -> Numbers:
    table = kept("claims")
    verdicts = table["verdict"].value_counts()
    return _rounded(
        0,
        all=len(table),
        hold=verdicts[HOLDS],
        on_one_reading=verdicts[ON_ONE_READING],
        fail=verdicts[FAILS],
        revised=table["note"].map(is_revised).sum(),
    )


@group
def ban() -> Numbers:
    course = kept("ban_course").pivot(index="period", columns="events.ban.groups.hubs", values="hx_gain_mean")
    erased = course["(activity=0, quotable=false)"]
    return _rounded(
        3,
        before=erased[950],
        erased_first=erased[1050],
        erased_last=erased[1950],
        silenced_last=course.loc[1950, "(activity=0)"],
        unbanned_last=course.loc[1950, "(activity=1)"],
    )


@group
def published() -> Numbers:
    return _rounded(0, values=kept("published")["values"].sum())


@group
def scores() -> Numbers:
    auc = kept("scores").set_index("score").map(lambda both: both.split(" / ")[0])
    return {
        "planted": auc.loc["`quotes`", "planted in 10%"],
        "replies": auc.loc["`quotes`, with `echoes`", "real replies"],
        "shuffled": auc.loc["`quotes`, with `echoes`", "real replies, texts dealt at random"],
        "timing": auc.loc["timing alone", "real replies"],
    }


@group
def null() -> Numbers:
    cells = kept("quotes_null").set_index("case").stack()
    return {"worst": f"{cells.str.partition('%')[0].astype(float).max():g}"}


@group
def speed() -> Numbers:
    run = kept("full_run").iloc[0]
    return {
        "minutes": f"{run['wall time (s)'] / 60:.0f}",
        "processor_minutes": f"{run['CPU time (s)'] / 60:.0f}",
        "disk": f"{run['peak disk (MB)'] / 1000:.1f}",
        "largest_job": f"{kept('full_run_by_rule')['largest peak (MB)'].max() / 1000:.1f}",
        "against_peer": _timing("peers", "one pair, 300,000", "ratio").removesuffix("×"),
    }


@group
def awkward() -> Numbers:
    ratios = kept("awkward").iloc[:, 1:].map(lambda ratio: float(ratio.removesuffix("×")))
    one_pair, all_pairs = ratios.max()
    return _rounded(0, cases=len(ratios)) | _rounded(1, one_pair=one_pair, all_pairs=all_pairs)


@group
def memory() -> Numbers:
    table = kept("memory")
    return _rounded(1, least=table["least ratio of any job"].min(), most=table["ratio"].max())


@group
def million() -> Numbers:
    return _rounded(
        0,
        flow_seconds=kept("million_messages")["wall time (s)"].item(),
        quotes_seconds=kept("quotes_million")["now (s)"].item(),
    )


@group
def mail() -> Numbers:
    return _rounded(0, seconds=kept("mail_speed")["now (s)"].item())


@group
def structure() -> Numbers:
    gaps = kept("follow_blocks").groupby("topology.share_between")["hx_mean"].agg(np.ptp)
    rewired = kept("follow_rewiring")["hx_mean"]
    return _rounded(3, from_rewiring=rewired.iloc[-1] - rewired.iloc[0]) | _rounded(
        2,
        sparse_spread=_cell("follow_spread", "hx_spread_mean", mean_degree=2),
        dense_spread=_cell("follow_spread", "hx_spread_mean", mean_degree=20),
        first_gap=gaps.iloc[0],
        last_gap=gaps.iloc[-1],
    )


@group
def top_sources() -> Numbers:
    def hx(q: float, k: int, curve: str = "top sources") -> float:
        return float(_cell("follow_top_sources", "hx_mean", q=q, k=k, curve=curve, own_past="without"))

    nearer_control = min(hx(q=0.9, k=15, curve=f"{kind} control") for kind in ("social", "temporal"))
    return _rounded(2, one=hx(q=0, k=1), fifteen=hx(q=0, k=15), gap=nearer_control - hx(q=0.9, k=15))


@group
def net_flow() -> Numbers:
    auc = kept("follow_net_flow").pivot(index="score", columns="vocabulary.alpha", values="auc_mean")
    unlike = auc.drop(columns="1.5").squeeze("columns")
    best = "net_hx_target_sum"
    return _rounded(2, alike=auc.loc[best, "1.5"], unlike=unlike[best], plain=unlike["net_hx_plain"])


@group
def scorecard() -> Numbers:
    table = kept("scorecard")
    auc = table.pivot(index="experiment", columns="score", values="auc")
    rivals = auc[["rare_ngrams", "word_transfer", "timing_transfer"]].max(axis=1)
    return _rounded(2, least=auc["quotes"].min(), rivals_least=rivals.min())


@group
def fitting() -> Numbers:
    spans = kept("ext_span_fit").set_index("quoting.span")
    noise = spans["fitted_span_sd"] / spans.index
    return {
        "mean_q": f"{spans['fitted_q_mean'].mean():.3f}",
        "short_spans": f"{noise.loc[:3000].max():.0%}",
        "long_span": f"{noise[30_000]:.0%}",
        "longest_span": f"{noise[100_000]:.0%}",
        "short_texts": f"{_cell('ext_recovery_length', 'auc_mean', words=350, score='fitted_q'):.2f}",
    }


@group
def attention() -> Numbers:
    return _rounded(2, range=np.ptp(kept("ext_attention").query("window == 'none'")["hx_mean"]))


@group
def topics() -> Numbers:
    without_window = kept("ext_topics").query("window == 'none'")
    ranges = without_window.groupby("vocabulary.duration")["hx_mean"].agg(np.ptp)
    return _rounded(2, brief=ranges[100]) | _rounded(1, lasting=ranges[1000])


@group
def confound() -> Numbers:
    means = kept("ext_topic_confound").groupby(["edge", "community"]).mean(numeric_only=True)
    shared = means.loc["non-edge", "within"]
    apart = means.loc["non-edge", "between"]
    edges = means.loc["edge"].min()
    return {
        "shared_q": f"{shared['fitted_q']:.3f}",
        "apart_q": f"{apart['fitted_q']:.3f}",
        "edge_q": f"{edges['fitted_q']:.2f}",
        "shared_quotes": f"{shared['quotes']:.2f}",
        "edge_quotes": f"{edges['quotes']:.0f}",
    }


@group
def communities() -> Numbers:
    densest = kept("ext_communities").query("`topology.p_within` == 0.7")
    return _rounded(3, **densest.set_index("community")["hx_mean"])


@group
def small_worlds() -> Numbers:
    by_degree = kept("ext_small_world").pivot(index="topology.p", columns="topology.k", values="hx_mean")
    from_doubling = by_degree[12] - by_degree[6]
    return _rounded(
        2,
        from_rewiring=by_degree[6].iloc[-1] - by_degree[6].iloc[0],
        least_from_doubling=from_doubling.min(),
        most_from_doubling=from_doubling.max(),
    )
