"""Activity, changed and embedded quotes, real messages, and users' own rules."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import LINK, posts_of, texts_of
from in_process import due_jobs, run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RANDOM = {"order": "random", "turns": 1000}
RULES = """
def lengths(rng, count, words):
    return [words] * count

def words(rng, count):
    return rng.choice(["tea", "cake"], count).tolist()

def backwards(turn, words):
    return turn.pasts["alter"][::-1][:words] if turn.pasts else turn.fresh
"""


def quoted(**keys):
    """Always a quote, among so many words that a fresh one is hardly ever the alter's."""
    return texts_of(
        {
            "quoting": {"kind": "shared", "q": 1, **keys},
            "vocabulary": {"kind": "uniform", "size": 10**6},
            "length": {"kind": "constant", "words": 8},
            "schedule": {"turns": 400},
        }
    )


def test_the_latest_words_are_quoted():
    texts = quoted(latest=True)
    assert texts["ego"].words.tolist() == texts["alter"].words.tolist()


def test_a_share_of_the_words_is_changed():
    texts = quoted(latest=True, change=0.25)
    assert (texts["ego"].words != texts["alter"].words).mean() == pytest.approx(0.25, abs=0.025)


def test_a_quote_stands_anywhere_inside_a_fresh_post():
    texts = quoted(inside=3)
    copied = np.isin(posts_of(texts["ego"]), texts["alter"].words)
    whole = copied[copied.sum(axis=1) == 3]
    assert len(whole) > 380
    assert set(whole.argmax(axis=1)) == set(range(6))
    _, positions = whole.nonzero()
    first_to_last = np.ptp(positions.reshape(-1, 3), axis=1)
    assert (first_to_last == 2).all()


def test_turns_follow_activity():
    texts = texts_of({"schedule": RANDOM, "activity": 2, "nodes": {"ego": {"activity": 8}}})
    assert len(texts["ego"]) / len(texts["alter"]) == pytest.approx(4, rel=0.2)


def test_pareto_activity_spreads_the_lengths_of_the_texts():
    many = {"topology": {"kind": "chain", "n": 400}, "schedule": RANDOM, "activity": {"pareto": 3}}
    low, high = np.quantile([len(each) for each in texts_of(many).values()], [0.1, 0.9])
    assert high / low == pytest.approx(9 ** (1 / 3), rel=0.15)


def test_own_rules_are_used_and_editing_them_reruns():
    Path("my_rules.py").write_text(RULES)
    experiment = LINK | {
        "length": {"kind": "own", "function": "my_rules:lengths", "args": {"words": 5}},
        "vocabulary": {"kind": "own", "function": "my_rules:words"},
        "quoting": {"kind": "shared", "q": 1, "rule": "my_rules:backwards", "args": {"words": 2}},
    }
    texts = texts_of(experiment)
    alter = np.reshape(texts["alter"].words, (100, 5))
    assert set(alter.ravel()) == {"tea", "cake"}
    assert texts["ego"].words.tolist() == alter[:, :2:-1].ravel().tolist()

    config = {"build": ["own", "plain"], "experiments": {"own": experiment, "plain": LINK}}
    run_in_process(config)
    Path("my_rules.py").write_text(RULES.replace("cake", "toast"))
    stale = [job for job in due_jobs(Plan([config])) if job.rule == "aggregate"]
    assert [Path(job.outputs[0]).parent.name for job in stale] == ["own"]


def test_fresh_posts_are_an_authors_messages_once_each():
    rows = [f"{at},{'ab'[at % 2]},w{at} of {'one more' if at % 2 else 'two'}" for at in range(300)]
    Path("chat.csv").write_text("\n".join(["time,author,text", *rows]))
    vocabulary = {"kind": "messages", "path": "chat.csv"}
    texts = texts_of({"vocabulary": vocabulary, "quoting": {"kind": "shared", "q": 0}})
    fields = [row.split(",") for row in rows]
    for name, author in (("alter", "b"), ("ego", "a")):
        posts = {" ".join(post) for post in posts_of(texts[name])}
        messages = {text for _, writer, text in fields if writer == author}
        assert len(posts) == 100
        assert posts <= messages


def test_one_q_is_split_over_the_sources():
    graph = nx.karate_club_graph()
    explicit = nx.empty_graph(graph, nx.DiGraph)
    for source, target in graph.to_directed().edges:
        explicit.add_edge(source, target, q=0.5 / graph.degree[target])
    found = ql.simulate(graph, q=0.5, turns=50, seed=1)
    expected = ql.simulate(explicit, turns=50, seed=1)
    assert all(found[node].words.tolist() == expected[node].words.tolist() for node in graph)


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"topology": {"kind": "link", "rewire": -1}}, "e.topology.rewire"),
        ({"quoting": {"kind": "shared", "q": 1, "change": 2}}, "e.quoting.change"),
        ({"quoting": {"kind": "shared", "q": 1, "inside": 0}}, "e.quoting.inside"),
        ({"quoting": {"kind": "shared", "q": 1, "latest": True, "span": 3}}, "e.quoting"),
        ({"quoting": {"kind": "shared", "q": 1, "rule": "absent:rule"}}, "absent"),
        ({"length": {"kind": "own", "function": "lengths"}}, "e.length.function"),
        ({"vocabulary": {"kind": "messages", "path": "absent.csv"}}, "absent.csv"),
        ({"activity": 0}, "e.activity"),
        ({"activity": {"pareto": 2}}, "random"),
        ({"cumulative": {"top": 0}}, "e.cumulative.top"),
        (
            {"topology": {"kind": "chain", "n": 4}, "cumulative": {"top": 1, "sources": {"1": ["x"]}}},
            "sources",
        ),
        ({"group_by": "q", "bins": {"q": 0}}, "e.bins"),
        ({"group_by": "target_community"}, "communities"),
    ],
)
def test_bad_values_stop_the_plan(change, path):
    with pytest.raises(InputError, match=path):
        Plan([{"experiments": {"e": LINK | change}}])


@pytest.mark.parametrize("order", ["sweep", "random"])
def test_a_rule_is_told_the_round(order):
    rounds = []

    def rule(turn):
        _rng, _node, fresh, _pasts, _q = turn
        rounds.append(turn._replace(node="another").round)
        return fresh

    ql.simulate(nx.path_graph(3), q=0.5, turns=2, order=order, rule=rule, seed=1)
    assert rounds == [0, 0, 0, 1, 1, 1]
