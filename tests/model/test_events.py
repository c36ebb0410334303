"""Events, through `simulate`."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import quoterlib as ql
from quoterlib.model.graph_settings import GraphSettings
from quoterlib.model.schedule import Schedule
from quoterlib.model.simulator import simulate_phases

GRAPH = nx.barabasi_albert_graph(8, 2, seed=1)
NODES = len(GRAPH)
MESSAGES = ql.Messages(ql.Stream([str(at % 371) for at in range(3000)], [at // 3 for at in range(3000)]))


def topics(shared=True):
    return ql.Topics([ql.WordTable({1: 1}), ql.WordTable({2: 1})], [[0.8, 0.2], [0.2, 0.8]], shared=shared)


def shortened(turn):
    return turn.fresh[: turn.rng.integers(3)]


def two_draws(rng, count):
    return rng.integers(1, 4, count) + rng.integers(3, size=count)


def bases():
    """New objects each time, so that an event can give an equal one."""
    return [
        {"length": ql.Poisson(3), "vocabulary": ql.Zipf(50, 1)},
        {"span": 5, "initial_words": 4},
        {"change": 0.3, "inside": 2},
        {"rule": {node: shortened if node % 2 else None for node in GRAPH}},
        {"vocabulary": topics(shared=False), "length": ql.Poisson({0: 1, 200: 6})},
        {"vocabulary": ql.Zipf(None, 1.1), "length": two_draws},
        {"vocabulary": MESSAGES},
        {"activity": {node: int(node > 0) for node in GRAPH}},
    ]


CHANGES = [
    {"q": 0.1},
    {"activity": {1: 0, 0: 1}},
    {"length": lambda rng, count: two_draws(rng, count) + 1},
    {"vocabulary": {2: two_draws, 3: topics()}},
    {"graph": nx.cycle_graph(NODES)},
    {"rule": None, "span": None, "latest": True},
    {"rule": None, "change": 0.6},
    {"rule": shortened, "span": None, "change": 0, "inside": None},
]


def run(events=(), order="random", turns=200, graph=GRAPH, **settings):
    return ql.simulate(graph, **{"q": 0.6} | settings, turns=turns, seed=1, order=order, events=events)


def between(stream, first, end, nodes=NODES):
    return stream.words[(first * nodes <= stream.times) & (stream.times < end * nodes)].tolist()


def until(texts, end):
    return [(between(each, 0, end), each.times[each.times < end * NODES].tolist()) for each in texts.values()]


@pytest.mark.parametrize("order", ["sweep", "random"])
@pytest.mark.parametrize("base", range(len(bases())))
def test_an_event_that_changes_nothing_changes_no_word(base, order):
    settings, same = bases()[base], bases()[base]
    same.pop("initial_words", None)
    idle = [{"round": at, "q": 0.6, "graph": GRAPH.copy(), **same} for at in (0, 50, 51, 199)]
    assert until(run(idle, order, **settings), 999) == until(run((), order, **settings), 999)
    real = {"round": 30, "q": 0.2, "activity": {3: 0}, "length": ql.Constant(2)}
    assert until(run([real, {"round": 90}], order, **settings), 999) == until(
        run([real], order, **settings), 999
    )


@pytest.mark.parametrize("order", ["sweep", "random"])
@pytest.mark.parametrize("base", range(len(bases())))
def test_arms_agree_until_their_events_differ(base, order):
    settings = bases()[base]
    plain = run((), order, **settings)
    for change in CHANGES:
        if settings.get("vocabulary") is MESSAGES and change.keys() & {"vocabulary", "length"}:
            continue
        once = run([{"round": 60, **change}], order, **settings)
        later = {"round": 120, "activity": {5: 0}, "length": ql.Poisson(9), "q": 0.9}
        twice = run([later, {"round": 60, **change}], order, **settings)
        assert until(once, 60) == until(plain, 60)
        assert until(once, 120) == until(twice, 120)
        assert until(once, 999) != until(plain, 999)
        assert until(once, 999) != until(twice, 999)


def test_each_node_takes_its_new_share_of_the_turns():
    first = dict(enumerate([0, 1, 2, 3, 4, 1, 1, 0]))
    then = dict(enumerate([6, 0, 2, 1, 1, 1, 1, 0]))
    events = [{"round": 2000, "activity": then}, {"round": 4000, "activity": 5}]
    texts = run(events, turns=6000, activity=first, length=ql.Constant(1))
    for start, rates in ((0, first), (2000, then), (4000, dict.fromkeys(GRAPH, 1.5))):
        expected = np.array(list(rates.values())) / 12 * 2000 * NODES
        counts = np.array([len(between(text, start, start + 2000)) for text in texts.values()])
        assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()


def test_lengths_and_words_follow_the_event_and_its_end():
    events = [
        {"round": 100, "length": {0: ql.Constant(7)}, "vocabulary": {1: ql.WordTable({70_000: 3, 5: 1})}},
        {"round": 1100, "length": ql.Constant(2), "vocabulary": ql.Uniform(3)},
    ]
    texts = run(events, "sweep", turns=1200, q=0, length=ql.Constant(2), vocabulary=ql.Uniform(3))
    assert [len(text) for text in texts.values()] == [2 * 200 + 7 * 1000] + [2400] * 7
    assert Counter(between(texts[1], 100, 1100)) == pytest.approx({70_000: 1500, 5: 500}, abs=80)
    assert set(between(texts[1], 0, 100) + between(texts[1], 1100, 1200)) == {1, 2, 3}
    assert Counter(texts[0].words.tolist()) == pytest.approx(dict.fromkeys((1, 2, 3), 7400 / 3), abs=170)


@pytest.mark.parametrize("change", [{"activity": {0: 9}}, {"length": {0: ql.Constant(5)}}])
def test_topics_and_a_changing_length_keep_to_their_rounds(change):
    settings = {"q": 0, "vocabulary": topics(), "length": ql.Poisson({0: 0.5, 149: 0.5, 150: 40})}
    texts = run([{"round": 50, **change}], **settings)
    for at in range(200):
        assert len({word for text in texts.values() for word in between(text, at, at + 1)}) <= 1
    late = sum(len(between(texts[node], 150, 200)) for node in range(1, NODES))
    assert sum(len(between(texts[node], 50, 149)) for node in range(1, NODES)) < late / 20


def test_each_node_keeps_its_own_chain_of_topics():
    settings = {"q": 0, "vocabulary": topics(shared=False)}
    before = run((), "sweep", length=ql.Constant(1), **settings)
    after = run([{"round": 0, "length": ql.Constant(2)}], "sweep", length=ql.Constant(1), **settings)
    assert all((after[node].words[::2] == before[node].words).all() for node in GRAPH)


@pytest.mark.parametrize("order", ["sweep", "random"])
@pytest.mark.parametrize("way", [{}, {"inside": 9}])
def test_a_silent_node_can_still_be_quoted_while_its_edges_remain(order, way):
    events = [{"round": 50, "activity": {0: 0}, **way}, {"round": 100, "graph": nx.empty_graph(2)}]
    words = {0: ql.WordTable({"old": 1}), 1: ql.WordTable({"own": 1})}
    texts = run(events, order, graph=nx.DiGraph([(0, 1)]), q=1, vocabulary=words, length=ql.Constant(2))
    assert between(texts[0], 50, 200, nodes=2) == []
    assert set(between(texts[1], 50, 100, nodes=2)) == {"old"}
    assert set(between(texts[1], 100, 200, nodes=2)) == {"own"}


def test_a_node_posts_each_real_message_once_whenever_it_is_silent():
    messages = ql.Messages(ql.Stream(list(range(240)), [at // 2 for at in range(240)]))
    events = [{"round": 50, "activity": {0: 0}}, {"round": 130, "activity": 1}]
    vocabulary = {0: messages, 1: ql.Uniform(2)}
    texts = run(events, "sweep", graph=nx.empty_graph(2), vocabulary=vocabulary)
    assert sorted(texts[0].words.tolist()) == list(range(240))
    assert between(texts[0], 50, 130, nodes=2) == []


def test_a_twin_has_the_runs_posts_and_its_own_words_and_quotes_after_an_event():
    settings = GraphSettings(GRAPH, {"q": 0.5, "vocabulary": ql.Uniform(10**6)})
    phases = [settings.phase(0)]
    settings.change({"q": 0.9, "activity": {0: 5}, "vocabulary": ql.Uniform(10**7), "length": ql.Poisson(5)})
    phases.append(settings.phase(5))
    schedule = Schedule("random", turns=50, words=None, initial_words=0)
    real, twin = (
        simulate_phases(settings.cast, phases, schedule, 1, each, with_copies=True) for each in (0, 1)
    )
    assert (real.authors == twin.authors).all()
    assert (real.lengths == twin.lengths).all()
    assert np.mean(real.words == twin.words) < 0.01
    assert len(set(map(tuple, real.copies)) & set(map(tuple, twin.copies))) < len(real.copies) / 5


def test_a_rule_starts_and_ends_with_its_events_and_sees_groups():
    graph = nx.DiGraph([("bot", "ego"), ("friend", "ego")])
    graph.nodes["bot"]["group"] = "bots"
    seen = []

    def rule(turn):
        seen.append((turn.round, {source: turn.groups[source] for source in turn.pasts}))
        return []

    run([{"round": 3, "rule": {"ego": rule}}, {"round": 5, "rule": None}], "sweep", graph=graph)
    assert seen == [(at, {"bot": "bots", "friend": "other"}) for at in (3, 4)]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"q": 0}, "each with a `round`"),
        ({"round": 200}, "the last is 199"),
        ({"round": 5, "lenght": 3}, "cannot set 'lenght'.*length"),
        ({"round": 5, "q": 2}, "event of round 5: The q must be from 0 to 1"),
        ({"round": 5, "activity": {99: 0}}, "not in the graph: 99"),
        ({"round": 5, "activity": 0}, "Every node has activity 0 in round 5"),
        ({"round": 5, "graph": nx.path_graph(3)}, "the same nodes"),
        ({"round": 5, "vocabulary": MESSAGES}, "real messages"),
        ({"round": 5, "vocabulary": ql.WordTable({"a": 1})}, "name their words and others number them"),
    ],
)
def test_a_bad_event_is_refused(event, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run([event])
