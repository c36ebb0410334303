"""Each measure and grouping, from a config to its column."""

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.measures.catalogue import MEASURES, AxisLabel, Measure
from quoterlib.measures.groupings import GROUPINGS, Grouping
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHAIN = {
    "topology": {"kind": "chain", "n": 4},
    "quoting": {"kind": "shared", "q": 0.6, "span": 30},
    "schedule": {"turns": 300, "initial_words": 40},
    "realizations": 1,
    "pairs": "all",
}


def test_every_measure_equals_the_library_on_the_same_texts():
    names = [name for name, each in MEASURES.items() if each.needs not in ("shuffles", "the network")]
    names.remove("hx_spread")
    table = summary_of(CHAIN | {"measures": names, "keep": ["pairs", "texts"]}, "pairs.csv")
    row = table.set_index(["target", "source"]).loc["2", "1"]
    texts = ql.load_texts("results/test/texts.npz")
    target, source, fit = texts["2"], texts["1"], ql.fit_model(texts, initial_words=40)
    hx = ql.cross_entropy_matrix(texts).mask(np.eye(4, dtype=bool))
    expected = {
        "hx": ql.cross_entropy(target, source),
        "entropy_rate": ql.entropy_rate(target),
        "transfer": ql.entropy_rate(target) - ql.cross_entropy(target, [target, source]),
        "net_flow": hx.loc["1", "2"] / hx.loc["1"].mean() - hx.loc["2", "1"] / hx.loc["2"].mean(),
        "predictability": ql.predictability(ql.entropy_rate(target), len(set(target.words))),
        "cross_predictability": ql.predictability(hx.loc["2", "1"], len(set(target.words))),
        "hx_set": ql.cross_entropy(target, [texts[name] for name in "013"]),
        "hx_centred": hx.loc["2", "1"] - hx.loc["2"].mean() - hx["1"].mean() + hx.stack().mean(),
        "fitted_q": fit.q.loc["2", "1"],
        "quotes": ql.find_quotes(texts).pairs.set_index(["target", "source"])["quotes"]["2", "1"],
        "fitted_span": fit.estimate_span(),
    }
    bits = ql.cross_entropy_matrix(texts)
    bounds = bits.apply(
        lambda row: row.map(lambda h: ql.predictability(h, len(set(texts[row.name].words)))), axis=1
    )
    for basis, values, sign in (("hx", bits, 1), ("predictability", bounds, -1)):

        def divisors(to, of, values=values):
            sums = {"source_sum": values[of].drop(of).sum(), "target_sum": values.loc[to].drop(to).sum()}
            return {"plain": 1, "source_rate": values.loc[of, of], "target_rate": values.loc[to, to]} | sums

        for name, back in divisors("1", "2").items():
            forth = values.loc["2", "1"] / divisors("2", "1")[name]
            expected[f"net_{basis}_{name}"] = sign * (values.loc["1", "2"] / back - forth)
    assert row[names].to_dict() == pytest.approx(expected)
    on_edges = summary_of(CHAIN | {"pairs": "edges", "measures": ["net_flow"], "keep": "pairs"}, "pairs.csv")
    assert on_edges["net_flow"][1] == row["net_flow"]


def test_the_null_takes_the_number_of_shuffles():
    experiment = CHAIN | {"keep": "pairs", "shuffles": 7, "window": 30, "schedule": {"turns": 2000}}
    table = summary_of(experiment, "pairs.csv")
    linked = table[table["q"] > 0]
    assert (linked["p"] == 1 / 8).all() and (table["p"] * 8 % 1 == 0).all()
    assert (linked["z"] > 0).all()
    assert (table["p_adjusted"] >= table["p"]).all() and (linked["p_adjusted"] > linked["p"]).all()


def test_every_score_points_towards_the_links():
    scores = [name for name, each in MEASURES.items() if each.link_sign]
    experiment = CHAIN | {"recovery": scores, "shuffles": 9, "keep": "texts", "schedule": {"turns": 1500}}
    found = summary_of(experiment | {"window": 30}, "recovery.csv").set_index("score")
    assert sorted(found.index) == sorted(scores) and (found["auc_mean"] > 0.8).all()
    graph = nx.DiGraph([(a, b, {"q": 0.6}) for a, b in ("01", "12", "23")])
    expected = ql.link_recovery(
        -ql.cross_entropy_matrix(ql.load_texts("results/test/texts.npz"), window=30), graph
    )
    assert {name: found.loc["hx", f"{name}_mean"] for name in expected} == pytest.approx(expected)


def test_each_pair_is_in_its_own_group():
    blocks = {"kind": "block_model", "sizes": [1, 2], "p_within": 0, "p_between": 1}
    for topology, expected in (
        (CHAIN["topology"], {"01": "1 edge", "10": "inf non-edge", "03": "3 non-edge"}),
        (blocks, {"01": "1 edge between", "12": "2 non-edge within"}),
    ):
        groupings = ["distance", "edge", "community"][: 2 + (topology is blocks)]
        table = summary_of(CHAIN | {"topology": topology, "group_by": [*groupings, "target", "source"]})
        table["distance"] = table["distance"].map("{:g}".format)
        found = table.set_index(table["source"] + table["target"])[groupings].agg(" ".join, axis=1)
        assert found[list(expected)].to_dict() == expected


def test_a_grouping_with_no_entry_is_refused():
    with pytest.raises(InputError, match=r"group_by\.0: 'distanse' is not allowed\. Did you mean 'distance'"):
        summary_of(LINK | {"group_by": "distanse"})


def test_a_measure_and_a_grouping_take_one_entry_each(monkeypatch, saved):
    def words_apart(pairs):
        return np.diff(pairs.matcher.sizes[np.array([pairs.sources, pairs.targets])], axis=0)[0].astype(float)

    def direction(network, targets, sources):
        return np.where(targets > sources, "down", "up")

    measure = Measure(
        "The target's words less the source's.", AxisLabel("surplus", unit="words"), words_apart
    )
    monkeypatch.setitem(MEASURES, "surplus", measure)
    monkeypatch.setitem(GROUPINGS, "way", Grouping("Along the chain.", AxisLabel("which way"), direction))
    lengths = {node: {"length": {"kind": "constant", "words": node + 1}} for node in range(4)}
    config = {
        "experiments": {"e": CHAIN | {"nodes": lengths, "measures": "surplus", "group_by": "way"}},
        "figures": {"f": {"kind": "lines", "experiment": "e", "x": "way", "y": "surplus"}},
    }
    run_in_process(config, draw=True)
    table, axes = read_table("results/e/summary.csv"), saved[0].axes[0]
    assert table[["way", "surplus_mean"]].to_numpy().tolist() == [["down", 500], ["up", -500]]
    assert axes.containers[0].lines[0].get_ydata().tolist() == [500, -500]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("which way", "surplus (words)")
