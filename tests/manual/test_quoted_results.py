"""Each result that the manual quotes in a sentence, worked out again from the table behind it."""

import re

import numpy as np
import pytest
from helpers import PROJECT, outside_file

import quoterlib as ql
from quoterlib.claims.verdict_table import tally
from tools.manual_tables import kept


def cell(name, column, **where):
    table = kept(name)
    for key, value in where.items():
        (label,) = (each for each in table if each.rpartition(".")[2] == key)
        table = table[table[label].astype(str).isin([str(value), f"{value}.0"])]
    return table[column].item()


def benchmark(name, row, column):
    table = kept(name)
    return table.set_index(table.columns[0]).filter(like=row, axis=0)[column].item()


def readme():
    published, scores = kept("published"), kept("scores").set_index("score").map(lambda each: each.split()[0])
    assert published["values"].equals(published["that agree"])
    yield f"each with a test](docs/claims.md): {tally(kept('claims'))}."
    yield f"all {published['values'].sum()} values"
    yield f"an AUC of {scores.loc['`quotes`', 'planted in 10%']}]"
    yield "it is {}, and timing alone gets {}".format(
        *scores.loc[["`quotes`", "timing alone"], "real replies"]
    )
    yield f"matched {benchmark('peers', 'one pair, 300,000', 'ratio')[:-1]} times as fast"
    yield f"takes {kept('full_run')['wall time (s)'].item() / 60:.0f} minutes"
    seconds = float(benchmark("peers", "nine figures", "peer (s)").replace(",", ""))
    yield f"about {seconds / 86400:.0f} CPU-days"


def follow_up_answers():
    sparse, dense = (cell("follow_spread", "hx_spread_mean", mean_degree=k) for k in (2, 20))
    yield f"from {sparse:.2f} bits at a mean degree of 2 to {dense:.2f} at 20"
    gaps = kept("follow_blocks").groupby("topology.share_between")["hx_mean"].agg(np.ptp)
    yield f"shrinks from {gaps.iloc[0]:.2f} bits to {gaps.iloc[-1]:.2f}"
    yield f"raises h× by {np.diff(kept('follow_rewiring')['hx_mean'].iloc[[0, -1]]).item():.3f} bits"

    def curve(q, k, name="top sources"):
        return cell("follow_top_sources", "hx_mean", q=q, k=k, curve=name, own_past="without")

    yield f"from {curve(0, 1):.2f} to {curve(0, 15):.2f} bits"
    for control in ("social control", "temporal control"):
        yield f"lie {curve(0.9, 15, control) - curve(0.9, 15):.2f} bits below both"
    auc = kept("follow_net_flow").pivot(index="score", columns="vocabulary.alpha", values="auc_mean")
    assert all(name.endswith("target_sum") for name in auc.idxmax())
    best = auc.loc["net_hx_target_sum"]
    yield f"AUC is {best['1.5']:.2f} with one vocabulary, and {best.drop('1.5').item():.2f} with unlike ones"
    yield f"plain difference gets {auc.loc['net_hx_plain'].drop('1.5').item():.2f}"
    for name, where, words in (
        ("changed", {"change": 0.6}, "which needs a whole post to match, has"),
        ("inside", {"inside": 3}, "is at chance, with"),
    ):
        found = [
            cell(f"follow_{name}", "auc_mean", score=s, **where) for s in ("quotes", "hx_centred", "fitted_q")
        ]
        yield "an AUC of {:.2f}. Centred h× has {:.2f}, and the fitted q".format(*found)
        yield f"{words} {found[2]:.2f}"
    heavy = kept("follow_activity").query("`activity.pareto` == 1").set_index("score")
    yield "an AUC of {hx:.2f}, while `quotes` keeps {quotes:.2f}".format(**heavy["auc_mean"])
    yield "falls to {quotes:.2f}, where the fitted q has {fitted_q:.2f}".format(**heavy["correlation_mean"])


def open_questions():
    spans = kept("ext_span_fit").set_index("quoting.span")
    yield f"it averages {spans['fitted_q_mean'].mean():.3f}"
    noise = spans["fitted_span_sd"] / spans.index
    yield f"at most {noise.loc[:3000].max():.0%} of the span"
    yield f"{noise[30_000]:.0%} at 30,000, and {noise[100_000]:.0%} at 100,000"
    yield f"fit's AUC is only {cell('ext_recovery_length', 'auc_mean', words=350, score='fitted_q'):.2f}"
    unlimited = kept("ext_attention").query("window == 'none'")["hx_mean"]
    yield f"within {np.ptp(unlimited):.2f} bits for spans"
    topics = (
        kept("ext_topics").query("window == 'none'").groupby("vocabulary.duration")["hx_mean"].agg(np.ptp)
    )
    yield f"by {topics[100]:.2f} bits when a topic lasts 100 rounds, and by {topics[1000]:.1f} when"
    means = kept("ext_topic_confound").groupby(["edge", "community"]).mean(numeric_only=True)
    shared, apart, edges = (
        means.loc["non-edge", "within"],
        means.loc["non-edge", "between"],
        means.loc["edge"],
    )
    assert shared["hx"] < edges.loc["between", "hx"]
    yield f"gets {shared['fitted_q']:.3f}, against {apart['fitted_q']:.3f} without"
    yield f"and {edges['fitted_q'].min():.2f} or more for edges"
    yield f"gets {shared['quotes']:.2f} quotes, against {edges['quotes'].min():.0f} or more"
    densest = (cell("ext_communities", "hx_mean", p_within=0.7, community=c) for c in ("within", "between"))
    yield "{:.3f} against {:.3f} bits".format(*densest)
    rings = kept("ext_small_world").pivot(index="topology.p", columns="topology.k", values="hx_mean")
    yield f"raises h× by {rings[6].iloc[-1] - rings[6].iloc[0]:.2f} bits"
    yield f"raises it by {(rings[12] - rings[6]).min():.2f} to {(rings[12] - rings[6]).max():.2f}"


def model():
    yield f"the formula gives {cell('claims', 'measured', claim='duplicates_example'):.0f}"


def measures():
    scores = kept("scores").set_index("score")["real replies"].str.split(" / ", expand=True).astype(float)
    assert scores.idxmax().tolist() == ["timing alone", "`quotes`"] and scores.loc["`hx`", 0] < 0.5
    assert (scores.loc["activity alone"] > scores.drop(["`quotes`", "timing alone", "activity alone"])).all(
        axis=None
    )
    table = ql.flow_table(ql.read_streams(outside_file("data/othello.csv")))
    yield f"{(table['transfer'] < 0).mean():.0%} of the pairs in *Othello*"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("page", "sentences"),
    [
        ("README.md", readme),
        ("docs/follow-ups.md", follow_up_answers),
        ("docs/extensions.md", open_questions),
        ("docs/model.md", model),
        ("docs/measures.md", measures),
    ],
)
def test_the_page_says_what_the_tables_do(page, sentences):
    text = " ".join((PROJECT / page).read_text(encoding="utf-8").split())
    assert [each for each in sentences() if each not in text] == []


def test_each_follow_up_takes_at_most_20_lines():
    page = (PROJECT / "docs" / "follow-ups.md").read_text(encoding="utf-8")
    blocks = re.findall(r"(?s)\]\nexperiments:\n([^`]*?)figures:\n(.*?)```", page)
    assert len(blocks) == 8 and max("".join(block).count("\n") for block in blocks) <= 20
