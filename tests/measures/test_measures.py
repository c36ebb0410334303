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


def expected_measures(texts):
    """Each measure for target 2 and source 1, from the library's public functions."""
    target = texts["2"]
    source = texts["1"]
    distinct_words = len(set(target.words))
    fit = ql.fit_model(texts, initial_words=40)
    hx = ql.cross_entropy_matrix(texts).mask(np.eye(4, dtype=bool))
    quotes = ql.find_quotes(texts, pairs="all").pairs.set_index(["target", "source"])["quotes"]
    return {
        "hx": ql.cross_entropy(target, source),
        "entropy_rate": ql.entropy_rate(target),
        "transfer": ql.entropy_rate(target) - ql.cross_entropy(target, [target, source]),
        "net_flow": hx.loc["1", "2"] / hx.loc["1"].mean() - hx.loc["2", "1"] / hx.loc["2"].mean(),
        "predictability": ql.predictability(ql.entropy_rate(target), distinct_words),
        "cross_predictability": ql.predictability(hx.loc["2", "1"], distinct_words),
        "hx_set": ql.cross_entropy(target, [texts[name] for name in "013"]),
        "hx_centred": hx.loc["2", "1"] - hx.loc["2"].mean() - hx["1"].mean() + hx.stack().mean(),
        "fitted_q": fit.q.loc["2", "1"],
        "quotes": quotes["2", "1"],
        "fitted_span": fit.estimate_span(),
    }


def divided_values(values, target, source):
    """One pair's cell of a targets × sources table, divided in each of South's ways."""
    divisors = {
        "plain": 1,
        "source_rate": values.loc[source, source],
        "target_rate": values.loc[target, target],
        "source_sum": values[source].drop(source).sum(),
        "target_sum": values.loc[target].drop(target).sum(),
    }
    return {name: values.loc[target, source] / divisor for name, divisor in divisors.items()}


def expected_net_variants(texts):
    """Each variant of net flow from source 1 to target 2."""

    def predictabilities(row):
        distinct_words = len(set(texts[row.name].words))
        return row.map(lambda bits: ql.predictability(bits, distinct_words))

    hx = ql.cross_entropy_matrix(texts)
    predictability = hx.apply(predictabilities, axis=1)
    expected = {}
    for basis, values, sign in (("hx", hx, 1), ("predictability", predictability, -1)):
        forth = divided_values(values, target="2", source="1")
        back = divided_values(values, target="1", source="2")
        for divisor in forth:
            expected[f"net_{basis}_{divisor}"] = sign * (back[divisor] - forth[divisor])
    return expected


def test_every_measure_equals_the_library_on_the_same_texts():
    names = [name for name, measure in MEASURES.items() if measure.needs not in ("shuffles", "the network")]
    names.remove("hx_spread")
    names.remove("hx_chance")
    names.remove("hx_gain")
    table = summary_of(CHAIN | {"measures": names, "keep": ["pairs", "texts"]}, "pairs.csv")
    row = table.set_index(["target", "source"]).loc["2", "1"]
    texts = ql.load_texts("results/test/texts.npz")
    expected = expected_measures(texts) | expected_net_variants(texts)
    assert row[names].to_dict() == pytest.approx(expected)

    # Net flow compares all pairs, even where only the edges are listed.
    on_edges = summary_of(CHAIN | {"pairs": "edges", "measures": ["net_flow"], "keep": "pairs"}, "pairs.csv")
    assert on_edges["net_flow"][1] == row["net_flow"]


def test_the_null_takes_the_number_of_shuffles():
    experiment = CHAIN | {"keep": "pairs", "shuffles": 7, "window": 30, "schedule": {"turns": 2000}}
    table = summary_of(experiment, "pairs.csv")
    linked = table[table["q"] > 0]
    assert (linked["p"] == 1 / 8).all()
    assert (table["p"] * 8 % 1 == 0).all()
    assert (linked["z"] > 0).all()
    assert (table["p_adjusted"] >= table["p"]).all()
    assert (linked["p_adjusted"] > linked["p"]).all()


def test_every_score_points_towards_the_links():
    scores = [name for name, measure in MEASURES.items() if measure.link_sign]
    experiment = CHAIN | {"recovery": scores, "shuffles": 9, "keep": "texts", "schedule": {"turns": 1500}}
    found = summary_of(experiment | {"window": 30}, "recovery.csv").set_index("score")
    assert sorted(found.index) == sorted(scores)
    assert (found["auc_mean"] > 0.8).all()
    graph = nx.DiGraph([(source, target, {"q": 0.6}) for source, target in ("01", "12", "23")])
    hx = ql.cross_entropy_matrix(ql.load_texts("results/test/texts.npz"), window=30)
    expected = ql.link_recovery(-hx, graph)
    assert {name: found.loc["hx", f"{name}_mean"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("topology", "groupings", "expected"),
    [
        (CHAIN["topology"], ["distance", "edge"], {"01": "1 edge", "10": "inf non-edge", "03": "3 non-edge"}),
        (
            {"kind": "block_model", "sizes": [1, 2], "p_within": 0, "p_between": 1},
            ["distance", "edge", "community"],
            {"01": "1 edge between", "12": "2 non-edge within"},
        ),
    ],
)
def test_each_pair_is_in_its_own_group(topology, groupings, expected):
    table = summary_of(CHAIN | {"topology": topology, "group_by": [*groupings, "target", "source"]})
    table["distance"] = table["distance"].map("{:g}".format)
    by_pair = table.set_index(table["source"] + table["target"])
    found = by_pair[groupings].agg(" ".join, axis=1)
    assert found[list(expected)].to_dict() == expected


def test_a_grouping_with_no_entry_is_refused():
    with pytest.raises(InputError, match=r"group_by\.0: 'distanse' is not allowed\. Did you mean 'distance'"):
        summary_of(LINK | {"group_by": "distanse"})


def test_a_measure_and_a_grouping_take_one_entry_each(monkeypatch, saved):
    def words_apart(pairs):
        sizes = pairs.matcher.sizes
        return (sizes[pairs.targets] - sizes[pairs.sources]).astype(float)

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
    table = read_table("results/e/summary.csv")
    axes = saved[0].axes[0]
    assert table[["way", "surplus_mean"]].to_numpy().tolist() == [["down", 500], ["up", -500]]
    assert axes.containers[0].lines[0].get_ydata().tolist() == [500, -500]
    assert axes.get_xlabel() == "which way"
    assert axes.get_ylabel() == "surplus (words)"
