"""The estimators against their definitions, and what they accept as words and times."""

import math
import warnings
from datetime import UTC, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import awkward_streams, brute_force, link

import quoterlib as ql
from quoterlib.arrays import all_pairs
from quoterlib.estimators.pair_estimates import PairEstimates


def by_definition(target, sources, window=None):
    """The set cross-entropy, from match lengths that are found by brute force."""
    lengths = np.array([brute_force(target, source, window) for source in sources])
    weights = (lengths > 1).sum(axis=1)
    size = np.average([len(source) for source in sources], weights=weights if weights.any() else None)
    if window:
        size = min(size, window)
    return len(target) * math.log2(size) / lengths.max(axis=0).sum()


def without_short(streams):
    return [stream for stream in streams if len(stream) > 1]


@pytest.fixture(scope="module", params=[None, 5])
def window(request):
    return request.param


@pytest.fixture(scope="module", params=range(4))
def streams(request):
    rng = np.random.default_rng(request.param)
    return without_short(awkward_streams(rng, 14, longest=40))


@pytest.fixture(scope="module")
def hx(streams, window):
    """The matrix of h× by its definition, with the entropy rates on the diagonal."""
    rows = []
    for target in streams:
        rows.append([by_definition(target, [source], window) for source in streams])
    return np.array(rows)


@pytest.fixture(scope="module")
def flows(streams, window):
    with warnings.catch_warnings(action="ignore"):
        return ql.flow_table(dict(enumerate(streams)), window=window)


def test_the_matrix_follows_its_definition(streams, window, hx):
    with warnings.catch_warnings(action="ignore"):
        matrix = ql.cross_entropy_matrix(dict(enumerate(streams)), window=window)
    assert matrix.to_numpy() == pytest.approx(hx)


def test_a_tables_entropies_follow_their_definition(flows, hx):
    targets, sources = all_pairs(len(hx))
    assert flows["hx"].tolist() == pytest.approx(hx[targets, sources])
    assert flows["entropy_rate"].tolist() == pytest.approx(hx[targets, targets])


def test_transfer_follows_its_definition(streams, window, flows, hx):
    targets, sources = all_pairs(len(streams))
    pairs = [(streams[target], streams[source]) for target, source in zip(targets, sources, strict=True)]
    hx_from_both = [by_definition(target, [target, source], window) for target, source in pairs]
    expected = hx[targets, targets] - hx_from_both
    assert flows["transfer"].tolist() == pytest.approx(expected)
    assert [ql.transfer(target, source, window=window) for target, source in pairs] == pytest.approx(expected)


def test_net_flow_follows_its_definition(streams, window, hx):
    targets, sources = all_pairs(len(hx))
    mean_over_others = (hx.sum(axis=1) - hx.diagonal()) / (len(hx) - 1)
    ratio = hx / mean_over_others[:, None]
    net_flow = PairEstimates(streams, targets, sources, window).net_flow
    assert net_flow.tolist() == pytest.approx(ratio[sources, targets] - ratio[targets, sources])


def test_the_set_cross_entropy_follows_its_definition(streams, window):
    first, *others = streams
    expected = by_definition(first, others, window)
    assert ql.cross_entropy(first, others, window=window) == pytest.approx(expected)
    targets, sources = all_pairs(len(streams))
    assert PairEstimates(streams, targets, sources, window).hx_set[0] == pytest.approx(expected)


def test_centring_removes_what_is_common_to_a_row_or_a_column():
    streams = without_short(awkward_streams(np.random.default_rng(1), 9))
    targets, sources = all_pairs(len(streams))
    estimates = PairEstimates(streams, targets, sources)
    hx = pd.Series(estimates.hx)
    target_means = hx.groupby(targets).transform("mean")
    source_means = hx.groupby(sources).transform("mean")
    assert estimates.hx_centred == pytest.approx(hx - target_means - source_means + hx.mean())


def test_net_flow_is_positive_from_the_quoted_to_the_quoter():
    graph = link(0.8)
    graph.add_node("other")
    table = ql.flow_table(ql.simulate(graph, turns=2000, seed=1)).set_index(["target", "source"])
    to_the_quoter = table.loc[("ego", "alter"), "net_flow"]
    to_the_quoted = table.loc[("alter", "ego"), "net_flow"]
    assert to_the_quoter == -to_the_quoted
    assert to_the_quoter > 0.03


@pytest.mark.parametrize(("share", "words"), [(0.5, 2), (0.9, 2), (0.3, 1000), (0.999, 50)])
def test_predictability_solves_fanos_equation(share, words):
    entropy = -share * math.log2(share) - (1 - share) * math.log2((1 - share) / (words - 1))
    assert ql.predictability(entropy, words) == pytest.approx(share, abs=1e-7)


def test_a_text_with_no_entropy_is_wholly_predictable():
    assert ql.predictability(0, 10) == 1


def test_predictability_is_missing_above_the_highest_entropy():
    assert math.isnan(ql.predictability(3.1, 8))


def test_an_undefined_pair_raises_alone():
    empty = ql.Stream([])
    single = ql.Stream([1])
    text = ql.Stream([1, 2, 1])
    for target, source in ((empty, text), (text, single), (text, []), (text, [text, empty])):
        with pytest.raises(ValueError, match=r"empty|at least 2"):
            ql.cross_entropy(target, source)


def test_an_undefined_pair_is_missing_in_a_table():
    streams = {"empty": ql.Stream([]), "single": ql.Stream([1]), "text": ql.Stream([1, 2, 1])}
    with pytest.warns(UserWarning, match="missing for empty, single"):
        matrix = ql.cross_entropy_matrix(streams)
    assert matrix.notna().to_numpy().tolist() == [
        [False, False, False],
        [False, False, True],
        [False, False, True],
    ]


@pytest.mark.parametrize(
    "respell",
    [
        lambda word: word * 10**15 - 7,
        lambda word: f"word {word}",
        lambda word: 2**70 + word,
        lambda word: np.uint64(2**63 + word),
        np.int8,
    ],
)
def test_only_the_equality_of_words_matters(respell):
    target_words, source_words = np.random.default_rng(0).integers(4, size=(2, 50)).tolist()
    expected = brute_force(ql.Stream(target_words), ql.Stream(source_words))
    target = ql.Stream(map(respell, target_words))
    source = ql.Stream(map(respell, source_words))
    assert ql.match_lengths(target, source).tolist() == expected


@pytest.mark.parametrize(
    ("target_clock", "source_clock"),
    [
        (lambda time: time / 8 - 2, lambda time: time / 8 - 2),
        (lambda time: time + 2**60, lambda time: time + 2**60),
        (float, int),
        (
            lambda time: datetime.fromtimestamp(time, UTC),
            lambda time: datetime.fromtimestamp(time, timezone(timedelta(hours=5))),
        ),
        (lambda time: pd.Timestamp(time, unit="ns"), lambda time: np.datetime64(time, "ns")),
    ],
)
def test_only_the_order_of_times_matters(target_clock, source_clock):
    rng = np.random.default_rng(0)
    target_words, source_words = rng.integers(3, size=(2, 50))
    target_times, source_times = np.sort(rng.integers(30, size=(2, 50))).tolist()
    expected = brute_force(ql.Stream(target_words, target_times), ql.Stream(source_words, source_times))
    target = ql.Stream(target_words, map(target_clock, target_times))
    source = ql.Stream(source_words, map(source_clock, source_times))
    assert ql.match_lengths(target, source).tolist() == expected


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ql.Stream("go flight"), "Split it"),
        (lambda: ql.Stream([1, "a"]), "all strings, all integers"),
        (lambda: ql.Stream([1.5]), "all strings, all integers"),
        (lambda: ql.Stream([1, 2], [1]), "one time for each word"),
        (lambda: ql.Stream([1, 2], [2, 1]), "never fall"),
        (lambda: ql.Stream([1, 2], [1, math.nan]), "word 1 is missing"),
        (lambda: ql.Stream([1], ["noon"]), "numbers or datetimes"),
        (lambda: ql.cross_entropy(ql.Stream(["1", "2"]), ql.Stream([1, 2])), "never match"),
        (lambda: ql.cross_entropy(ql.Stream([1], [datetime(2020, 1, 1)]), ql.Stream([1, 2])), "one clock"),
        (lambda: ql.cross_entropy([1, 2], ql.Stream([1, 2])), "Expected a Stream"),
        (lambda: ql.entropy_rate(ql.Stream([1, 2]), window=1), "at least 2"),
    ],
)
def test_bad_streams_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_the_null_flags_about_one_unrelated_pair_in_twenty():
    streams = ql.simulate(nx.empty_graph(21, nx.DiGraph), turns=400, order="random", seed=1)
    table = ql.flow_table(streams, window=50, shuffles=99, seed=1)
    share_flagged = (table["p"] <= 0.05).mean()
    standard_error = math.sqrt(0.05 * 0.95 / len(table))
    assert abs(share_flagged - 0.05) < 3 * standard_error
    assert abs(table["z"].mean()) < 0.2
    assert 0.85 < table["z"].std() < 1.15
    assert (table["p_adjusted"] >= table["p"]).all()


def flows_around_a_link(seed):
    """The flows among an alter, its ego and a bystander, with rotations that are drawn from this seed."""
    graph = link(0.3)
    graph.add_node("other")
    streams = ql.simulate(graph, turns=1000, seed=1, span=20)
    return ql.flow_table(streams, window=50, shuffles=199, seed=seed)


@pytest.fixture(scope="module")
def link_flows():
    return flows_around_a_link(seed=1)


def test_the_null_finds_a_link(link_flows):
    strongest = link_flows.loc[link_flows["z"].idxmax()]
    assert strongest["target"] == "ego"
    assert strongest["source"] == "alter"
    # A rotation by less than the window keeps the quotes in reach, so p need not be its least value.
    assert 1 / 200 <= strongest["p"] <= 0.05
    assert strongest["p_adjusted"] == pytest.approx(6 * strongest["p"])


def test_the_null_follows_its_seed(link_flows):
    assert link_flows.equals(flows_around_a_link(seed=1))
    assert not link_flows["z"].equals(flows_around_a_link(seed=2)["z"])


def test_times_with_a_zone_beside_times_without_one_are_refused():
    wall_times = pd.date_range("2024-01-01", periods=3, freq="h")
    unzoned = ql.Stream([1, 2, 3], wall_times)
    zoned = ql.Stream([1, 2, 3], wall_times.tz_localize("Asia/Tokyo"))
    with pytest.raises(ValueError, match="zone"):
        ql.cross_entropy(unzoned, zoned)


def test_streams_on_different_clocks_are_warned_of():
    words = [1, 2, 3]
    in_seconds = ql.Stream(words, [10**9, 10**9, 10**9 + 2])
    in_milliseconds = ql.Stream(words, in_seconds.times * 1000)
    untimed = ql.Stream(words)
    for other in (in_milliseconds, untimed):
        for function in (ql.cross_entropy, ql.match_lengths, ql.transfer):
            with pytest.warns(UserWarning, match="never overlap"):
                function(in_seconds, other)
        for function in (ql.cross_entropy_matrix, ql.flow_table, ql.fit_quoting, ql.find_quotes):
            with pytest.warns(UserWarning) as notes:
                function({"a": in_seconds, "b": other})
            assert any("never overlap" in str(note.message) for note in notes)


@pytest.fixture
def frame():
    return pd.DataFrame({"lat": [1.0, 2.0], "lng": [3, 4]})


def test_a_table_a_dict_or_a_set_is_refused_as_words(frame):
    for wrong in (frame, {"a": 1}, {"a"}):
        with pytest.raises(TypeError, match=r"list"):
            ql.Stream(wrong)


def test_a_missing_word_is_refused():
    with pytest.raises(ValueError, match="Word 1 is missing"):
        ql.Stream(pd.Series(["a", None]))


def test_a_column_of_whole_floats_can_be_words(frame):
    assert ql.Stream(frame["lat"]).words.tolist() == [1, 2]


def test_tuples_can_be_words_and_durations_can_be_times():
    places = [(1, 3), (2, 4)]
    target = ql.Stream(places, pd.to_timedelta([1, 3], "h"))
    source = ql.Stream(places, pd.to_timedelta([0, 2], "h"))
    assert ql.match_lengths(target, source).tolist() == [2, 2]


def test_a_table_is_refused_as_streams(frame):
    for function in (ql.flow_table, ql.cross_entropy_matrix, ql.fit_quoting):
        with pytest.raises(TypeError, match="dict of streams"):
            function(frame)
