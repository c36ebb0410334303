"""A node has one name, in rules, scores, arguments, `where` and real messages."""

import sys
from pathlib import Path

import networkx as nx
import pytest
from helpers import LINK, summary_of, texts_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.config.layers import parse_yaml
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SPY = """
import pandas as pd
seen = []

def rule(turn, **arguments):
    seen.append((turn, arguments))
    return turn.fresh

def score(streams):
    assert streams[0] is streams["0"]
    rows = [[10 * target + source for source in streams] for target in streams]
    return pd.DataFrame(rows, index=list(streams), columns=map(str, streams))
"""
CHAIN = LINK | {"topology": {"kind": "chain", "n": 2}, "realizations": 1}


@pytest.fixture
def spy(monkeypatch):
    Path("name_spy.py").write_text(SPY)
    monkeypatch.syspath_prepend(Path.cwd())
    sys.modules.pop("name_spy", None)
    return __import__("name_spy")


def test_a_rule_sees_the_same_names_under_a_config_as_under_simulate(spy):
    ql.simulate(nx.DiGraph([(0, 1)]), q=0.5, turns=2, rule=spy.rule)
    summary_of(CHAIN | {"quoting": {"kind": "shared", "q": 0.5, "rule": "name_spy:rule"}})
    turns = [turn for turn, _ in spy.seen if turn.pasts]
    assert len({type(name) for turn in turns for name in (turn.node, *turn.pasts, *turn.q)}) == 1
    for turn in turns:
        (source,) = turn.pasts
        assert (source == 0, source == "0", source in {0}, source != "0", source == "00") == (
            True,
            True,
            True,
            False,
            False,
        )
        assert turn.q[0] == turn.q["0"] == turn.q.get("0") == 0.5
        assert ("0" in turn.pasts, "1" in turn.pasts, 1 in turn.pasts) == (True, False, False)
        with pytest.raises(KeyError):
            turn.pasts["1"]


def test_names_stay_text_unless_all_are_plain_numbers(spy):
    keys = {
        "topology": {"kind": "edges", "edges": [["007", 7]]},
        "quoting": {"kind": "shared", "q": 0.5, "rule": "name_spy:rule"},
    }
    summary_of(CHAIN | keys)
    assert {turn.node for turn, _ in spy.seen} == {"007", "7"}


def test_a_score_sees_those_names_too(spy):
    assert summary_of(CHAIN | {"measures": "name_spy:score"})["score_mean"].item() == 10


def test_an_argument_in_quotes_is_text_and_a_bare_number_is_a_number(spy):
    text = """
    quoting:
      kind: shared
      q: 0.5
      rule: name_spy:rule
      args:
        {bot: "2", code: '007', version: "1.10", word: "false", rate: 1e-3, share: 0,
         all: [0.50, "3", {x: 2e1}]}
    sweep: {quoting.args.share: [0.10]}
    """
    summary_of(CHAIN | parse_yaml(text, "a config"))
    texts = {"bot": "2", "code": "007", "version": "1.10", "word": "false"}
    assert spy.seen[-1][1] == texts | {"rate": 0.001, "share": 0.1, "all": [0.5, "3", {"x": 20}]}


def test_an_alias_in_args_leaves_its_anchor_as_it_is():
    parsed = parse_yaml("where: {target: &name 007}\nargs: {number: *name}", "a config")
    assert parsed == {"where": {"target": "007"}, "args": {"number": 7}}


def test_where_and_baseline_tell_007_from_7(saved):
    edges = [["a", "007"], ["a", "7"], ["a", "7.0"]]
    experiment = LINK | {"topology": {"kind": "edges", "edges": edges}, "group_by": "target"}
    config = {
        "experiments": {"e": experiment},
        "contrasts": {"c": {"experiment": "e", "between": "target", "baseline": 7}},
        "numbers": {"bond": {"experiment": "e", "where": {"target": "007"}}},
        "figures": {"f": {"kind": "boxes", "experiment": "e", "where": {"target": "007"}}},
    }
    run_in_process(config, draw=True)
    assert read_table("results/numbers.csv")["where"].item() == "target = 007"
    assert set(read_table("figures/f.csv")["target"]) == {"007"}
    assert set(read_table("results/c/contrast.csv")["target"]) == {"007", "7.0"}
    with pytest.raises(InputError, match="no row has target = 07"):
        run_in_process(config | {"numbers": {"bond": {"experiment": "e", "where": {"target": "07"}}}})


@pytest.mark.parametrize(
    ("nodes", "authors"),
    [
        (["ana", "bo"], ["ana", "bo"]),
        (["Ana", "x"], ["ana", "bo"]),
        (["a", "bo"], ["cy", "bo"]),
        (["x", "y"], ["bo", "cy"]),
    ],
)
def test_a_node_posts_the_messages_of_its_namesake_or_else_of_the_wordiest_left(nodes, authors):
    words = {"ana": 1, "bo": 3, "cy": 2}
    rows = [
        f"{3 * turn + count},{name},{f'{name} ' * count}"
        for turn in range(5)
        for name, count in words.items()
    ]
    Path("chat.csv").write_text("\n".join(["time,author,text", *rows]))
    keys = {
        "topology": {"kind": "edges", "edges": [nodes]},
        "vocabulary": {"kind": "messages", "path": "chat.csv"},
    }
    texts = texts_of(keys | {"quoting": {"kind": "shared", "q": 0}, "schedule": {"turns": 5}})
    assert [set(texts[node].words) for node in nodes] == [{author} for author in authors]


def test_the_check_of_turns_counts_the_namesakes_messages():
    rows = [
        f"{turn},{name},some words"
        for name, turns in {"ana": 2, "bo": 9, "cy": 9}.items()
        for turn in range(turns)
    ]
    Path("chat.csv").write_text("\n".join(["time,author,text", *rows]))
    keys = {
        "topology": {"kind": "edges", "edges": [["ana", "bo"]]},
        "vocabulary": {"kind": "messages", "path": "chat.csv"},
    }
    with pytest.raises(InputError, match="its author has 2 messages"):
        Plan([{"experiments": {"e": LINK | keys | {"schedule": {"turns": 5}}}}])
