"""The distributions and networks that a config's keys stand for. The level of a statistical test is 0.001."""

from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, texts_of
from scipy import stats

from quoterlib.config.distributions import PoissonLength, TabledLength, TopicsVocabulary
from quoterlib.config.quoting import Random
from quoterlib.config.topologies import BlockModel, ErdosRenyi, ListedEdges

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LEVEL = 0.001
NO_QUOTES = LINK | {"topology": {"kind": "chain", "n": 3}, "quoting": {"kind": "shared", "q": 0}}


def topics(contexts):
    base = {"kind": "table", "weights": {"a": 1, "b": 2, "c": 3, "d": 4}}
    return TopicsVocabulary(kind="topics", base=base, contexts=contexts, duration=5).build()


def test_a_topic_is_left_once_in_its_duration_for_any_other_alike():
    expected = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]
    assert topics(3).transitions == pytest.approx(np.array(expected))


def test_a_single_topic_is_never_left():
    assert topics(1).transitions.tolist() == [[1]]


def test_the_first_topic_is_the_base_and_the_others_have_its_frequencies():
    first, *others = topics(3).vocabularies
    assert first.probabilities == pytest.approx({"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.4})
    for each in others:
        assert sorted(each.probabilities.values()) == pytest.approx([0.1, 0.2, 0.3, 0.4])


def test_the_mean_length_of_a_table_is_weighted():
    assert TabledLength(kind="table", weights={10: 1, 2: 3}).mean_range() == (4, 4)


def test_the_range_of_a_changing_mean_is_from_its_lowest_to_its_highest():
    assert PoissonLength(kind="poisson", mean={0: 5, 10: 9, 20: 2}).mean_range() == (2, 9)


def test_a_spread_of_exponents_puts_the_middle_node_halfway():
    vocabulary = {"kind": "zipf", "size": 2, "alpha": {"first": 3, "last": 1}}
    texts = texts_of(NO_QUOTES | {"vocabulary": vocabulary, "schedule": {"turns": 2000}})
    for text, share in zip(texts.values(), [8 / 9, 4 / 5, 2 / 3], strict=True):
        assert stats.binomtest(int((text.words == 1).sum()), len(text), share).pvalue > LEVEL


def test_real_authors_go_to_the_nodes_wordiest_first():
    Path("chat.csv").write_text("time,author,text\n1,a,a a\n2,b,b\n3,c,c c c\n4,d,d d d d")
    vocabulary = {"kind": "messages", "path": "chat.csv"}
    texts = texts_of(NO_QUOTES | {"vocabulary": vocabulary, "schedule": {"turns": 1}})
    assert ["".join(text.words) for text in texts.values()] == ["dddd", "ccc", "aa"]


def test_random_quoting_of_one_source_is_a_ratio_of_uniform_draws():
    network = ListedEdges(kind="edges", edges=[["a", "b"]]).build(0)
    quoting = Random(kind="random")
    rng = np.random.default_rng(0)
    drawn = [quoting.probabilities(network, 1, rng)[0] for _ in range(2000)]

    def share_below(q):
        return np.where(q < 0.5, q / (2 * (1 - q)), 1 - (1 - q) / (2 * q))

    assert stats.kstest(drawn, share_below).pvalue > LEVEL


def test_random_quoting_that_keeps_the_fresh_share_has_a_uniform_total():
    network = ListedEdges(kind="edges", edges=[["a", "c"], ["b", "c"]]).build(0)
    quoting = Random(kind="random", normalise="sources")
    rng = np.random.default_rng(0)
    totals = [quoting.probabilities(network, 2, rng).sum() for _ in range(2000)]
    assert stats.kstest(totals, "uniform").pvalue > LEVEL


def test_a_small_random_network_has_the_mean_degree_that_was_asked_for():
    topology = ErdosRenyi(kind="erdos_renyi", n=4, mean_degree=1.5, directed=True)
    edges = sum(len(topology.build(seed).sources) for seed in range(200))
    assert stats.binomtest(edges, 200 * 12, 1 / 2).pvalue > LEVEL


def test_a_degree_and_a_share_that_fill_both_kinds_of_pair_give_a_complete_network():
    # Of the 10 pairs among 2 + 3 nodes, 6 join the two communities.
    topology = BlockModel(kind="block_model", sizes=[2, 3], mean_degree=4, share_between=0.6)
    assert topology.expected_size() == (5, 20)
    assert len(topology.build(0).sources) == 20
