"""Where the estimates stop being defined, and where the notes about weak texts begin."""

import math
import warnings

import pytest

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def notes_of(streams):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ql.flow_table(streams)
    return " ".join(str(each.message) for each in caught)


def test_texts_under_a_thousand_words_are_called_unsettled():
    streams = {f"of{size}": ql.Stream(range(size)) for size in (1, 2, 999, 1000)}
    assert "That affects of2, of999." in notes_of(streams)


def test_only_texts_under_two_words_are_said_to_have_missing_values():
    streams = {f"of{size}": ql.Stream(range(size)) for size in (0, 1, 2, 3)}
    assert "Values are missing for of0, of1." in notes_of(streams)


@pytest.mark.parametrize(("start", "is_apart"), [(4, False), (5, True), (6, True)])
def test_an_author_who_starts_as_another_ends_does_not_overlap(start, is_apart):
    streams = {"late": ql.Stream([1, 2], [start, 9]), "early": ql.Stream([1, 2], [0, 5])}
    assert ("never overlap in time: early before late." in notes_of(streams)) == is_apart


def test_a_source_of_one_word_has_no_value_in_any_measure_of_flow():
    streams = {"a": ql.Stream([1, 2, 1, 2]), "b": ql.Stream([2, 1, 1]), "one": ql.Stream([1])}
    rows = ql.flow_table(streams).query("source == 'one'")
    assert rows[["hx", "transfer", "net_flow", "cross_predictability"]].isna().all(axis=None)


def test_an_empty_author_does_not_count_in_the_means_of_net_flow():
    streams = {"a": ql.Stream([1, 2, 1, 2, 3]), "b": ql.Stream([2, 1, 1]), "c": ql.Stream([3, 1, 2, 1])}
    alone = ql.flow_table(streams)
    beside_empty = ql.flow_table(streams | {"empty": ql.Stream([])})
    assert beside_empty["net_flow"].dropna().tolist() == pytest.approx(alone["net_flow"].tolist())


def test_each_end_of_a_pair_has_its_own_count_of_words():
    table = ql.flow_table({"a": ql.Stream(range(5)), "b": ql.Stream(range(3))})
    rows = table[["target", "target_words", "source_words"]].to_numpy().tolist()
    assert rows == [["a", 5, 3], ["b", 3, 5]]


def test_sources_that_never_match_weigh_the_same():
    target = ql.Stream([0, 0, 0], [20] * 3)
    sources = [ql.Stream(range(1, 3)), ql.Stream(range(1, 15))]
    # Every Λ is 1, so h× is log2 of the mean length: 2, and then (2 + 14) / 2.
    assert ql.cumulative_cross_entropy(target, sources).tolist() == pytest.approx([1, 3])
    assert ql.cross_entropy(target, sources) == pytest.approx(3)


def test_transfer_with_no_match_at_all_weighs_both_lengths_the_same():
    assert ql.transfer(ql.Stream([20, 21]), ql.Stream(range(14))) == pytest.approx(1 - 3)


def test_a_source_that_is_listed_twice_counts_once():
    target = ql.Stream([1, 2, 9], [20] * 3)
    short = ql.Stream([1, 5])
    long = ql.Stream([2, 6, 6, 6, 6, 6])
    # Λ is 2, 2 and 1, and each source matches once, so their mean length is 4.
    assert ql.cross_entropy(target, [short, short, long]) == pytest.approx(3 * 2 / 5)


@pytest.mark.parametrize("words", [2, 8, 1000])
def test_at_the_highest_entropy_predictability_is_a_blind_guess(words):
    assert ql.predictability(math.log2(words), words) == pytest.approx(1 / words, abs=1e-6)
