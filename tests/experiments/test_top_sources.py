"""Which texts stand behind each curve of `cumulative`."""

from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, summary_of
from in_process import run_in_process

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def write_chat(authors, wordiest="a"):
    """A message of random words for each letter, one time step apart."""
    rng = np.random.default_rng(0)
    rows = ["time,author,text"]
    for time, author in enumerate(authors):
        words = rng.choice(list("uvwxyz"), 9 if author == wordiest else 4)
        rows.append(f"{time},{author},{' '.join(words)}")
    Path("chat.csv").write_text("\n".join(rows))
    return ql.read_streams("chat.csv")


def dataset_curves(**cumulative):
    run_in_process({"build": "d", "datasets": {"d": {"path": "chat.csv", "cumulative": cumulative}}})
    return ql.load_results("results/d").cumulative


def curve(table, name, own_past="without", column="hx_mean"):
    rows = table[(table["curve"] == name) & (table["own_past"] == own_past)]
    return rows.sort_values("k")[column].tolist()


def from_first_sources(texts, target, sources):
    listed = [texts[name] for name in sources]
    return [ql.cross_entropy(texts[target], listed[:k]) for k in range(1, len(listed) + 1)]


def test_the_social_control_is_a_non_sources_own_text():
    chat = write_chat("cbaca" * 15)
    table = dataset_curves(top=1, sources={"a": ["b"]})
    assert curve(table, "social control") == pytest.approx([ql.cross_entropy(chat["a"], chat["c"])])


def test_the_temporal_control_has_the_sources_times_and_a_non_sources_latest_posts():
    chat = write_chat("cbaca" * 15)
    table = dataset_curves(top=1, sources={"a": ["b"]})
    is_just_before_b = chat["c"].times % 5 == 0
    stand_in = ql.Stream(chat["c"].words[is_just_before_b], chat["b"].times)
    assert curve(table, "temporal control") == pytest.approx([ql.cross_entropy(chat["a"], stand_in)])


def test_the_temporal_control_goes_back_to_a_post_that_it_has_not_used():
    chat = write_chat("ccbba" * 15)
    table = dataset_curves(top=1, sources={"a": ["b"]})
    later_post_first = chat["c"].words.reshape(15, 2, 4)[:, ::-1].ravel()
    stand_in = ql.Stream(later_post_first, chat["b"].times)
    assert curve(table, "temporal control") == pytest.approx([ql.cross_entropy(chat["a"], stand_in)])


def test_the_curve_with_the_own_past_adds_the_target_to_its_sources():
    chat = write_chat("becda" * 15)
    table = dataset_curves(top=2, sources={"a": ["e", "b"]})
    expected = from_first_sources(chat, "a", "aeb")[1:]
    assert curve(table, "top sources", own_past="with") == pytest.approx(expected)


def test_a_datasets_top_sources_wrote_just_before_its_wordiest_author():
    chat = write_chat("beadc" * 15, wordiest="c")
    table = dataset_curves(top=2, targets=1)
    assert curve(table, "top sources") == pytest.approx(from_first_sources(chat, "c", "da"))


def test_an_author_who_follows_themselves_is_not_their_own_top_source():
    chat = write_chat("bcaaaa" * 10)
    table = dataset_curves(top=1, targets=1)
    assert curve(table, "top sources") == pytest.approx(from_first_sources(chat, "a", "c"))


def test_the_curves_are_means_over_the_targets():
    chat = write_chat("abc" * 25)
    table = dataset_curves(top=1, sources={"a": ["c"], "b": ["a"]})
    bits = [ql.cross_entropy(chat["a"], chat["c"]), ql.cross_entropy(chat["b"], chat["a"])]
    bounds = [ql.predictability(each, 6) for each in bits]
    assert curve(table, "top sources") == pytest.approx([np.mean(bits)])
    assert curve(table, "top sources", column="predictability_mean") == pytest.approx([np.mean(bounds)])


def test_the_curves_are_empty_without_as_many_non_sources():
    write_chat("abcde" * 10)
    with pytest.warns(UserWarning, match="curves are empty"):
        table = dataset_curves(top=2, sources={"a": ["b", "c", "d"]})
    assert table["hx_mean"].isna().all()


def simulated_curves(weights, strangers, top):
    """The node t has these sources, and is the one source of each stranger."""
    edges = [[source, "t", weight] for source, weight in weights.items()]
    edges += [["t", name, 0.5] for name in strangers]
    experiment = {
        "topology": {"kind": "edges", "edges": edges},
        "quoting": {"kind": "weights"},
        "cumulative": {"top": top},
        "realizations": 1,
        "keep": "texts",
    }
    table = summary_of(LINK | experiment, "cumulative.csv")
    return table, ql.load_texts("results/test/texts.npz")


def test_a_simulations_top_sources_have_the_highest_q():
    table, texts = simulated_curves({"a": 0.1, "b": 0.5, "c": 0.3}, strangers="xy", top=2)
    assert curve(table, "top sources") == pytest.approx(from_first_sources(texts, "t", "bc"))


def test_a_weak_source_is_not_used_as_a_control():
    weights = {"a": 0.1, "b": 0.4, "c": 0.2, "d": 0.05, "e": 0.05, "f": 0.05}
    table, texts = simulated_curves(weights, strangers="xy", top=2)
    both_strangers = ql.cross_entropy(texts["t"], [texts["x"], texts["y"]])
    assert curve(table, "social control")[1] == pytest.approx(both_strangers)
