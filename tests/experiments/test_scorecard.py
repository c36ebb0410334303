"""The scorecard, its rivals, and scores of one's own."""

import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import command
from in_process import run_in_process
from scipy.stats import chi2_contingency, entropy

import quoterlib as ql
from config import rivals
from quoterlib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MINE = """
import pandas as pd
def told(streams, sign=1):
    names = list(streams)
    scores = pd.DataFrame([[sign * (t == s + 1) for s in names] for t in names], names, names)
    p = pd.DataFrame([[0.05 if t == s + 1 or s == 3 else 0.06 for s in names] for t in names], names, names)
    return scores, p
"""
CHAIN = {"topology": {"kind": "chain", "n": 4}, "quoting": {"kind": "shared", "q": 0.5}, "pairs": "all"}
CHAIN |= {
    "schedule": {"turns": 200},
    "realizations": 3,
    "keep": ["scorecard"],
    "recovery": ["quotes", "hx", "card:told"],
}


@pytest.fixture(autouse=True)
def own_score(own_module):
    own_module("card", MINE)


def test_a_scores_args_are_swept_over_the_same_texts_and_it_has_one_name():
    experiment = CHAIN | {"sweep": {"args.told.sign": [1, -1]}, "measures": ["card:told"]}
    where = {"args.told.sign": -1}
    numbers = {
        "a": {"experiment": "e", "measure": "card:told", "where": where},
        "b": {
            "experiment": "e",
            "table": "scorecard",
            "measure": "auc",
            "where": where | {"score": "card:told"},
        },
    }
    run_in_process({"seed": 1, "experiments": {"e": experiment}, "numbers": numbers})
    table = pd.read_csv("results/e/scorecard.csv").set_index(["score", "args.told.sign"])
    assert table.loc["told", "auc_mean"].to_dict() == {1: 1, -1: 0}
    assert table.loc["hx", "auc_mean"].nunique() == 1
    assert table.loc[("told", 1), "false_links_mean"] == pytest.approx(3 / 9)
    assert table.loc[("quotes", 1), "false_links_mean"] < 0.1
    assert math.isnan(table.loc[("hx", 1), "false_links_mean"])
    assert table.loc[("quotes", 1), "seconds_mean"] > 0
    assert pd.read_csv("results/numbers.csv")["value"].tolist() == [-0.25, 0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"args": {"tolt": {"sign": 1}}}, "`args.tolt` names no score of your own"),
        ({"args": {"told": {"sing": 1}}}, "args.told: card:told got an unexpected keyword argument 'sing'"),
        ({"recovery": []}, "needs scores in `recovery`"),
        ({"keep": ["check"]}, "is for a dataset"),
    ],
)
def test_a_mistake_stops_before_any_job(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run_in_process({"seed": 1, "experiments": {"e": CHAIN | keys}})
    assert not Path("results").exists()


def test_the_figure_marks_where_the_judged_score_loses(saved):
    experiments = {"easy": CHAIN, "hard": CHAIN | {"quoting": {"kind": "shared", "q": 0.5, "change": 1}}}
    figure = {"kind": "scorecard", "experiment": ["hard", "easy"], "judged": "quotes"}
    config = {"seed": 1, "build": ["f"], "experiments": experiments, "figures": {"f": figure}}
    Path("quoter.yaml").write_text(yaml.safe_dump(config))
    run_in_process(config, draw=True)
    auc, _, false_links = saved[-1].axes
    assert [label.get_text() for label in auc.get_yticklabels()] == ["hard *", "easy"]
    assert [label.get_text().split()[0] for label in auc.get_xticklabels()] == ["quotes", "hx", "told"]
    values = pd.read_csv("results/hard/scorecard_realizations.csv").query("score == 'hx'")["auc"]
    assert auc.texts[1].get_text() == f"{values.mean():.3f}\n±{4.30265 * values.sem():.3f}"
    assert false_links.texts[1].get_text() == "no test"


def test_a_scorecard_verifies_although_its_times_differ(capsysbinary):
    config = {"seed": 1, "build": ["e"], "experiments": {"e": CHAIN}}
    Path("quoter.yaml").write_text(yaml.safe_dump(config))
    run_in_process(config, draw=True)
    assert command(capsysbinary, "verify", "--all")[0] == 0


def test_a_datasets_replies_are_the_truth_and_are_hidden_from_the_scores():
    rng = np.random.default_rng(1)
    texts = [" ".join(f"w{word}" for word in rng.integers(300, size=6)) for _ in range(400)]
    chat = pd.DataFrame({"time": range(400), "author": list("abcd") * 100, "text": texts, "id": range(400)})
    replies = [
        f"{at - 9} {at - 13}" if at % 8 == 1 else f"{at - 2} {at - 3}" if at % 4 == 3 else ""
        for at in chat.index
    ]
    chat = chat.assign(reply_to=replies, thread=[f"t{at % 7}" for at in chat.index])
    for at in range(17, 400, 8):
        chat.loc[at, "text"] = chat.loc[at - 9, "text"]
    chat.to_csv("chat.csv", index=False)
    dataset = {
        "path": "chat.csv",
        "recovery": ["quotes"],
        "measures": ["quotes"],
        "keep": ["pairs"],
        "echoes": True,
    }
    run_in_process({"seed": 1, "datasets": {"d": dataset}})
    q = pd.read_csv("results/d/pairs.csv").set_index(["target", "source"])["q"]
    assert q[q > 0].to_dict() == {("b", "a"): 0.49, ("d", "a"): 1, ("d", "b"): 1}
    blind = ql.find_quotes(chat[["time", "author", "text"]], echoes=True, pairs="all").pairs
    correlation = blind.set_index(["target", "source"])["quotes"].corr(q)
    assert pd.read_csv("results/d/recovery.csv")["correlation_mean"].item() == pytest.approx(
        correlation, rel=1e-8
    )

    chat.drop(columns="reply_to").to_csv("chat.csv", index=False)
    with pytest.raises(InputError, match="no message answers another author's"):
        run_in_process({"seed": 1, "datasets": {"d": dataset}})


def test_rare_ngrams_agree_with_a_count_by_hand():
    streams = {
        "a": ql.Stream(["p", "q", "r", "x", "y"], [1] * 5),
        "b": ql.Stream(["p", "q", "r", "x", "y", "p", "q"], [2] * 7),
        "c": ql.Stream(["x", "y", "z"], [3] * 3),
    }
    counts = np.array([[0, 0, 0], [3.5, 0, 0], [0.5, 0.5, 0]])
    assert rivals.rare_ngrams(streams, n=2).values == pytest.approx(
        counts / [[5], [7], [3]] / np.sqrt([5, 7, 3])
    )
    assert rivals.rare_ngrams(streams, n=2, most_authors=2).loc["b", "a"] == pytest.approx(3 / 7 / 5**0.5)


def test_transfer_on_words_is_the_capacity_of_a_noisy_copy():
    """With two even words, changing 40% of a quote flips 20%, which leaves 1 − H(0.2) bits."""
    settings = {"vocabulary": ql.Uniform(2), "length": ql.Constant(3), "latest": True, "change": 0.4}
    streams = ql.simulate(nx.DiGraph([("a", "b")]), q=1, turns=20_000, seed=1, **settings)
    for history in (0, 1):
        bits, p = rivals.word_transfer(streams, symbols=2, history=history)
        assert bits.loc["b", "a"] == pytest.approx(1 - entropy([0.2, 0.8], base=2), abs=0.01)
        assert abs(bits.loc["a", "b"]) < 0.001
        assert p.loc["b", "a"] < 1e-9


def test_transfer_on_times_is_the_entropy_of_a_source_that_is_followed():
    times = np.flatnonzero(np.random.default_rng(1).random(40_000) < 0.25)
    streams = {"a": ql.Stream([1] * len(times), times), "b": ql.Stream([1] * len(times), times + 1)}
    span = times[-1] + 1 - times[0]
    bits, _ = rivals.timing_transfer(streams, bins_per_post=(span + 1) / len(times))
    assert bits.loc["b", "a"] == pytest.approx(entropy([0.25, 0.75], base=2), abs=0.01)
    assert abs(bits.loc["a", "b"]) < 0.001


def test_the_test_of_transfer_is_scipys_likelihood_ratio():
    present, source = np.random.default_rng(1).integers(3, size=(2, 200))
    _, p = rivals.transfer_entropy(present, np.zeros(200, int), source)
    assert p == pytest.approx(chi2_contingency(pd.crosstab(present, source), lambda_="log-likelihood").pvalue)
