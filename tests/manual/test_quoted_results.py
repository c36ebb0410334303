"""Each result that the manual quotes in a sentence, worked out again from the table behind it.

Each generator below yields phrases, with their numbers filled in, that its page must hold word for word.
"""

import re

import numpy as np
import pytest
from helpers import PROJECT, outside_file

import quoterlib as ql
from quoterlib.claims.verdict_table import tally
from tools.manual_tables import kept


def cell(name, column, **where):
    """The column's value in one row of a kept table. A key such as `q` stands for `quoting.q` too."""
    table = kept(name)
    for key, value in where.items():
        (label,) = (label for label in table if label.split(".")[-1] == key)
        matches = table[label].astype(str).isin([str(value), f"{value}.0"])
        table = table[matches]
    return table[column].item()


def benchmark(name, row, column):
    """The column's value in the one row of a benchmark's table whose first cell contains `row`."""
    table = kept(name)
    by_first_cell = table.set_index(table.columns[0])
    return by_first_cell.filter(like=row, axis=0)[column].item()


# README.md


def validation():
    published = kept("published")
    assert published["values"].equals(published["that agree"])
    yield f"each with a test](docs/claims.md): {tally(kept('claims'))}."
    yield f"all {published['values'].sum()} values"


def finding_quotes():
    # A cell holds "AUC / average precision".
    auc = kept("scores").set_index("score").map(lambda text: text.split()[0])
    yield f"an AUC of {auc.loc['`quotes`', 'planted in 10%']}]"
    on_replies = auc["real replies"]
    yield f"it is {on_replies['`quotes`']}, and timing alone gets {on_replies['timing alone']}"


def speed():
    ratio = benchmark("peers", "one pair, 300,000", "ratio").removesuffix("×")
    yield f"matched {ratio} times as fast"
    our_seconds = kept("full_run")["wall time (s)"].item()
    yield f"takes {our_seconds / 60:.0f} minutes"
    peer_seconds = float(benchmark("peers", "nine figures", "peer (s)").replace(",", ""))
    yield f"about {peer_seconds / 86400:.0f} CPU-days"


# docs/follow-ups.md


def network_structure():
    sparse = cell("follow_spread", "hx_spread_mean", mean_degree=2)
    dense = cell("follow_spread", "hx_spread_mean", mean_degree=20)
    yield f"from {sparse:.2f} bits at a mean degree of 2 to {dense:.2f} at 20"
    gaps = kept("follow_blocks").groupby("topology.share_between")["hx_mean"].agg(np.ptp)
    yield f"shrinks from {gaps.iloc[0]:.2f} bits to {gaps.iloc[-1]:.2f}"
    rewired = kept("follow_rewiring")["hx_mean"]
    yield f"raises h× by {rewired.iloc[-1] - rewired.iloc[0]:.3f} bits"


def top_sources():
    def hx(q, k, curve="top sources"):
        return cell("follow_top_sources", "hx_mean", q=q, k=k, curve=curve, own_past="without")

    yield f"from {hx(q=0, k=1):.2f} to {hx(q=0, k=15):.2f} bits"
    for control in ("social control", "temporal control"):
        gap = hx(q=0.9, k=15, curve=control) - hx(q=0.9, k=15)
        yield f"lie {gap:.2f} bits below both"


def net_flow():
    auc = kept("follow_net_flow").pivot(index="score", columns="vocabulary.alpha", values="auc_mean")
    assert all(score.endswith("target_sum") for score in auc.idxmax())
    alike = auc["1.5"]
    unlike = auc.drop(columns="1.5").squeeze("columns")
    best = "net_hx_target_sum"
    yield f"AUC is {alike[best]:.2f} with one vocabulary, and {unlike[best]:.2f} with unlike ones"
    yield f"plain difference gets {unlike['net_hx_plain']:.2f}"


def imperfect_quotes():
    cases = [
        ("follow_changed", {"change": 0.6}, "which needs a whole post to match, has"),
        ("follow_inside", {"inside": 3}, "is at chance, with"),
    ]
    for table, where, words_on_the_fit in cases:
        quotes = cell(table, "auc_mean", score="quotes", **where)
        centred = cell(table, "auc_mean", score="hx_centred", **where)
        fitted = cell(table, "auc_mean", score="fitted_q", **where)
        yield f"an AUC of {quotes:.2f}. Centred h× has {centred:.2f}, and the fitted q"
        yield f"{words_on_the_fit} {fitted:.2f}"


def uneven_activity():
    heavy_tail = kept("follow_activity").query("`activity.pareto` == 1").set_index("score")
    auc = heavy_tail["auc_mean"]
    yield f"an AUC of {auc['hx']:.2f}, while `quotes` keeps {auc['quotes']:.2f}"
    correlation = heavy_tail["correlation_mean"]
    yield f"falls to {correlation['quotes']:.2f}, where the fitted q has {correlation['fitted_q']:.2f}"


# docs/extensions.md


def fitting():
    spans = kept("ext_span_fit").set_index("quoting.span")
    yield f"it averages {spans['fitted_q_mean'].mean():.3f}"
    noise = spans["fitted_span_sd"] / spans.index
    yield f"at most {noise.loc[:3000].max():.0%} of the span"
    yield f"{noise[30_000]:.0%} at 30,000, and {noise[100_000]:.0%} at 100,000"
    on_short_texts = cell("ext_recovery_length", "auc_mean", words=350, score="fitted_q")
    yield f"fit's AUC is only {on_short_texts:.2f}"


def attention():
    without_window = kept("ext_attention").query("window == 'none'")
    yield f"within {np.ptp(without_window['hx_mean']):.2f} bits for spans"


def topics():
    without_window = kept("ext_topics").query("window == 'none'")
    ranges = without_window.groupby("vocabulary.duration")["hx_mean"].agg(np.ptp)
    yield f"by {ranges[100]:.2f} bits when a topic lasts 100 rounds, and by {ranges[1000]:.1f} when"


def shared_topics_without_an_edge():
    means = kept("ext_topic_confound").groupby(["edge", "community"]).mean(numeric_only=True)
    shared = means.loc["non-edge", "within"]
    apart = means.loc["non-edge", "between"]
    edges = means.loc["edge"]
    assert shared["hx"] < edges.loc["between", "hx"]
    yield f"gets {shared['fitted_q']:.3f}, against {apart['fitted_q']:.3f} without"
    yield f"and {edges['fitted_q'].min():.2f} or more for edges"
    yield f"gets {shared['quotes']:.2f} quotes, against {edges['quotes'].min():.0f} or more"


def communities():
    within = cell("ext_communities", "hx_mean", p_within=0.7, community="within")
    between = cell("ext_communities", "hx_mean", p_within=0.7, community="between")
    yield f"{within:.3f} against {between:.3f} bits"


def small_worlds():
    by_degree = kept("ext_small_world").pivot(index="topology.p", columns="topology.k", values="hx_mean")
    from_rewiring = by_degree[6].iloc[-1] - by_degree[6].iloc[0]
    yield f"raises h× by {from_rewiring:.2f} bits"
    from_doubling = by_degree[12] - by_degree[6]
    yield f"raises it by {from_doubling.min():.2f} to {from_doubling.max():.2f}"


# docs/model.md


def duplicates():
    yield f"the formula gives {cell('claims', 'measured', claim='duplicates_example'):.0f}"


# docs/measures.md


def negative_transfer():
    table = ql.flow_table(ql.read_streams(outside_file("data/othello.csv")))
    yield f"{(table['transfer'] < 0).mean():.0%} of the pairs in *Othello*"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("page", "phrases"),
    [
        ("README.md", validation),
        ("README.md", finding_quotes),
        ("README.md", speed),
        ("docs/follow-ups.md", network_structure),
        ("docs/follow-ups.md", top_sources),
        ("docs/follow-ups.md", net_flow),
        ("docs/follow-ups.md", imperfect_quotes),
        ("docs/follow-ups.md", uneven_activity),
        ("docs/extensions.md", fitting),
        ("docs/extensions.md", attention),
        ("docs/extensions.md", topics),
        ("docs/extensions.md", shared_topics_without_an_edge),
        ("docs/extensions.md", communities),
        ("docs/extensions.md", small_worlds),
        ("docs/model.md", duplicates),
        ("docs/measures.md", negative_transfer),
    ],
)
def test_the_page_says_what_the_tables_do(page, phrases):
    text = (PROJECT / page).read_text(encoding="utf-8")
    on_one_line = " ".join(text.split())
    missing = [phrase for phrase in phrases() if phrase not in on_one_line]
    assert missing == []


def test_the_scores_rank_on_real_replies_as_the_page_on_measures_says():
    cells = kept("scores").set_index("score")["real replies"]
    scores = cells.str.split(" / ", expand=True).astype(float)
    scores.columns = ["auc", "average precision"]
    assert scores["auc"].idxmax() == "timing alone"
    assert scores["average precision"].idxmax() == "`quotes`"
    assert scores.loc["`hx`", "auc"] < 0.5
    others = scores.drop(["`quotes`", "timing alone", "activity alone"])
    assert (scores.loc["activity alone"] > others).all(axis=None)


def test_each_follow_up_takes_at_most_20_lines():
    page = (PROJECT / "docs" / "follow-ups.md").read_text(encoding="utf-8")
    configs = re.findall(r"(?s)\]\nexperiments:\n([^`]*?)figures:\n(.*?)```", page)
    assert len(configs) == 8
    for experiment, figure in configs:
        assert (experiment + figure).count("\n") <= 20
