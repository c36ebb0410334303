"""The columns of `find_quotes`, on conversations whose shared words are known."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import quoterlib as ql
from quoterlib.conversations.quotes.fit import _adjusted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def quotes_in(messages, echoes=True):
    chat = pd.DataFrame(messages, columns=["author", "text"])
    return ql.find_quotes(ql.read_streams(chat), echoes=echoes, pairs="all")


def by_pair(found):
    return found.pairs.set_index(["target", "source"])


def strangers(rounds):
    """Ana and Bo take turns, and no word is used twice."""
    return [(name, f"{name}{at}x {name}{at}y {name}{at}z") for at in range(rounds) for name in ("Ana", "Bo")]


def test_p_is_adjusted_over_the_pairs_that_could_be_tested():
    streams = ql.simulate(nx.DiGraph(["ab", "bc"]), q=0.3, turns=100, seed=1, vocabulary=ql.Uniform(50))
    streams["late"] = ql.Stream([1, 2, 3], [1000] * 3)
    pairs = ql.find_quotes(streams, pairs="all").pairs
    assert pairs.query("source == 'late'")["p_adjusted"].isna().all()
    others = pairs.query("source != 'late'")
    expected = stats.false_discovery_control(others["p"])
    assert others["p_adjusted"].tolist() == pytest.approx(expected, rel=1e-9, abs=0)


def test_close_p_values_share_the_smaller_adjusted_one():
    assert _adjusted(np.array([0.011, 1, 0.01]), tests=4).tolist() == pytest.approx([0.022, 1, 0.022])


def test_an_author_with_exactly_the_least_words_is_shown():
    streams = {"Ana": ql.Stream([1, 2, 3], [0, 2, 4]), "Bo": ql.Stream([4, 5], [1, 3])}
    assert len(ql.find_quotes(streams, min_words=2, pairs="all").pairs) == 2


def test_a_pair_is_tested_only_if_the_source_wrote_before_the_targets_last_post():
    streams = {
        "first": ql.Stream([1, 2], [0, 0]),
        "around": ql.Stream([3, 4, 5, 6], [1, 1, 3, 3]),
        "between": ql.Stream([7, 8], [2, 2]),
        "tied": ql.Stream([9, 10], [3, 3]),
    }
    tested = by_pair(ql.find_quotes(streams, pairs="all"))["p"].dropna()
    assert set(tested.index) == {
        ("around", "first"),
        ("around", "between"),
        ("between", "first"),
        ("between", "around"),
        ("tied", "first"),
        ("tied", "around"),
        ("tied", "between"),
    }


def test_a_passages_probability_is_the_mean_over_its_words():
    """The two share only this passage, so its words' probabilities add up to the expected copied words."""
    messages = strangers(10)
    messages[10:10] = [("Ana", "at north pier today"), ("Bo", "north pier then")]
    found = quotes_in(messages)
    (passage,) = found.passages.itertuples()
    assert passage.text == "north pier"
    assert passage.probability < 0.999
    assert passage.probability == pytest.approx(by_pair(found).loc[("Bo", "Ana"), "words"] / 2, rel=1e-5)


def test_each_passage_stands_at_its_place_and_time_in_both_streams():
    graph = nx.DiGraph(["ab", "bc", "ca"])
    streams = ql.simulate(graph, q=0.4, turns=60, seed=1, length=ql.Poisson(6), vocabulary=ql.Uniform(5000))
    passages = ql.find_quotes(streams).passages
    assert len(passages) > 20
    for passage in passages.to_dict("records"):
        for end in ("target", "source"):
            stream = streams[passage[end]]
            start = passage[f"{end}_start"]
            assert " ".join(map(str, stream.words[start : start + passage["length"]])) == passage["text"]
            assert stream.times[start] == passage[f"{end}_time"]


@pytest.mark.parametrize(("lag", "is_in_reach"), [(32, True), (33, False)])
def test_two_words_can_be_copied_only_from_sixteen_turns_back(lag, is_in_reach):
    between = strangers(20)[: lag - 1]
    found = quotes_in([("Ana", "north pier"), *between, ("Bo", "north pier")])
    assert (by_pair(found).loc[("Bo", "Ana"), "quotes"] > 0) == is_in_reach


def test_three_words_can_be_copied_from_long_ago():
    found = quotes_in([("Ana", "the north pier"), *strangers(30), ("Bo", "the north pier")])
    pair = by_pair(found).loc["Bo", "Ana"]
    assert pair["quotes"] > 0
    assert pair["words"] == pytest.approx(3 * pair["quotes"])


def test_a_passage_is_credited_to_its_source_only_the_first_time():
    said = "the ferry to our island leaves from north pier at noon"
    filler = strangers(60)
    found = quotes_in([("Ana", said), ("Bo", said), *filler, ("Bo", said)])
    assert found.passages[["target", "target_start", "length"]].to_numpy().tolist() == [["Bo", 0, 11]]


def pairs_with_replies(**columns):
    """Bo repeats Ana's last words, in the fourth of five messages."""
    texts = ["so it begins", "meet at north pier", "not now", "north pier then", "as you like"]
    chat = {"time": range(5), "author": ["Cy", "Ana", "Cy", "Bo", "Ana"], "text": texts, "id": list("abcde")}
    return ql.find_quotes(pd.DataFrame(chat | columns), echoes=True, pairs="all").pairs


@pytest.mark.parametrize(
    ("channels", "threads", "ids"),
    [
        ("xxxxx", "stutv", "11123"),  # they start again in each thread
        ("yxyxy", "stuvw", "21345"),  # the reply is in another thread
        ("yxyxy", "stuvw", "11223"),  # likewise, and they start again in each channel
        ("yxyzy", "stuvw", "21345"),  # the reply is in another channel
    ],
)
def test_a_reply_names_the_nearest_message_with_that_id(channels, threads, ids):
    rooms = {"channel": list(channels), "thread": list(threads)}
    found = pairs_with_replies(**rooms, id=list(ids), reply_to=["", "", "", ids[1], ""])
    assert found.equals(pairs_with_replies(**rooms, reply_to=["", "", "", "b", ""]))
    assert not found.equals(pairs_with_replies(**rooms))


@pytest.mark.parametrize("answered", ["c", "d", "e", "missing"])
def test_a_reply_counts_only_if_it_answers_an_earlier_message(answered):
    times = [0, 1, 2, 2, 3]
    found = pairs_with_replies(time=times, reply_to=["", "", "", answered, ""])
    assert found.equals(pairs_with_replies(time=times))


def test_a_passage_that_most_authors_use_is_nobodys():
    greetings = [(name, "good morning") for name in "abcde"]
    found = quotes_in([*greetings, *strangers(5)])
    assert (found.pairs["quotes"] == 0).all()


def test_a_pair_with_no_word_in_common_has_no_quotes_and_a_p_of_one():
    pairs = quotes_in(strangers(10)).pairs
    assert np.array_equal(pairs[["quotes", "words", "share", "p"]], [[0, 0, 0, 1]] * 2)
