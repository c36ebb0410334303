import math
import warnings
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from helpers import awkward_streams, brute_force, link

import quoterlib as ql
from quoterlib.arrays import all_pairs
from quoterlib.estimators.pair_estimates import PairEstimates


def by_definition(target, sources, window=None):
    lengths = np.array([brute_force(target, source, window) for source in sources])
    weights = (lengths > 1).sum(axis=1)
    size = np.average([len(source) for source in sources], weights=weights if weights.any() else None)
    return len(target) * math.log2(min(size, window or size)) / lengths.max(axis=0).sum()


@pytest.mark.parametrize("window", [None, 5])
@pytest.mark.parametrize("seed", range(4))
def test_every_measure_follows_its_definition(seed, window):
    streams = [each for each in awkward_streams(np.random.default_rng(seed), 14, longest=40) if len(each) > 1]
    named, (targets, sources) = dict(enumerate(streams)), all_pairs(len(streams))
    with warnings.catch_warnings(action="ignore"):
        table, matrix = ql.flow_table(named, window=window), ql.cross_entropy_matrix(named, window=window)
    hx = np.array([[by_definition(a, [b], window) for b in streams] for a in streams])
    assert matrix.to_numpy() == pytest.approx(hx)
    assert table["hx"].tolist() == pytest.approx(hx[targets, sources])
    assert table["entropy_rate"].tolist() == pytest.approx(hx[targets, targets])
    pairs = [(streams[t], streams[s]) for t, s in zip(targets, sources, strict=True)]
    transfer = hx[targets, targets] - [by_definition(a, [a, b], window) for a, b in pairs]
    assert table["transfer"].tolist() == pytest.approx(transfer)
    assert [ql.transfer(a, b, window=window) for a, b in pairs] == pytest.approx(transfer)
    ratio = hx / ((hx.sum(axis=1) - hx.diagonal()) / (len(hx) - 1))[:, None]
    assert table["net_flow"].tolist() == pytest.approx(ratio[sources, targets] - ratio[targets, sources])
    whole_set = by_definition(streams[0], streams[1:], window)
    assert ql.cross_entropy(streams[0], streams[1:], window=window) == pytest.approx(whole_set)
    assert PairEstimates(streams, targets, sources, window).hx_set[0] == pytest.approx(whole_set)


def test_centring_removes_what_is_common_to_a_row_or_a_column():
    streams = [each for each in awkward_streams(np.random.default_rng(1), 9) if len(each) > 1]
    measures = PairEstimates(streams, *all_pairs(len(streams)))
    pairs = pd.DataFrame({"target": measures.targets, "source": measures.sources, "hx": measures.hx})
    means = [pairs.groupby(end)["hx"].transform("mean") for end in ("target", "source")]
    assert measures.hx_centred == pytest.approx(pairs["hx"] - means[0] - means[1] + pairs["hx"].mean())


def test_net_flow_is_positive_from_the_quoted_to_the_quoter():
    graph = link(0.8)
    graph.add_node("other")
    table = ql.flow_table(ql.simulate(graph, turns=2000, seed=1)).set_index(["target", "source"])
    assert table.loc[("ego", "alter"), "net_flow"] == -table.loc[("alter", "ego"), "net_flow"] > 0.03


@pytest.mark.parametrize(("share", "words"), [(0.5, 2), (0.9, 2), (0.3, 1000), (0.999, 50)])
def test_predictability_solves_fanos_equation(share, words):
    entropy = -share * math.log2(share) - (1 - share) * math.log2((1 - share) / (words - 1))
    assert ql.predictability(entropy, words) == pytest.approx(share, abs=1e-7)


def test_predictability_at_its_edges():
    assert ql.predictability(0, 10) == 1
    assert math.isnan(ql.predictability(3.1, 8))


def test_an_undefined_pair_raises_alone_and_is_missing_in_a_table():
    empty, single, text = ql.Stream([]), ql.Stream([1]), ql.Stream([1, 2, 1])
    for target, source in ((empty, text), (text, single), (text, []), (text, [text, empty])):
        with pytest.raises(ValueError, match=r"empty|at least 2"):
            ql.cross_entropy(target, source)
    with pytest.warns(UserWarning, match="missing for empty, single"):
        matrix = ql.cross_entropy_matrix({"empty": empty, "single": single, "text": text})
    assert matrix.notna().to_numpy().tolist() == [[False] * 3, [False, False, True], [False, False, True]]


@pytest.mark.parametrize(
    "respell",
    [
        lambda w: w * 10**15 - 7,
        lambda w: f"word {w}",
        lambda w: 2**70 + w,
        lambda w: np.uint64(2**63 + w),
        np.int8,
    ],
)
def test_only_the_equality_of_words_matters(respell):
    a, b = np.random.default_rng(0).integers(4, size=(2, 50)).tolist()
    expected = brute_force(ql.Stream(a), ql.Stream(b))
    assert ql.match_lengths(ql.Stream(map(respell, a)), ql.Stream(map(respell, b))).tolist() == expected


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda t: t / 8 - 2, lambda t: t / 8 - 2),
        (lambda t: t + 2**60, lambda t: t + 2**60),
        (float, int),
        (
            lambda t: datetime.fromtimestamp(t, UTC),
            lambda t: datetime.fromtimestamp(t, timezone(timedelta(hours=5))),
        ),
        (lambda t: pd.Timestamp(t, unit="ns"), lambda t: np.datetime64(t, "ns")),
    ],
)
def test_only_the_order_of_times_matters(first, second):
    rng = np.random.default_rng(0)
    (a, b), (at, bt) = rng.integers(3, size=(2, 50)), np.sort(rng.integers(30, size=(2, 50))).tolist()
    expected = brute_force(ql.Stream(a, at), ql.Stream(b, bt))
    assert ql.match_lengths(ql.Stream(a, map(first, at)), ql.Stream(b, map(second, bt))).tolist() == expected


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
    import networkx as nx

    streams = ql.simulate(nx.empty_graph(21, nx.DiGraph), turns=400, order="random", seed=1)
    table = ql.flow_table(streams, window=50, shuffles=99, seed=1)
    assert abs((table["p"] <= 0.05).mean() - 0.05) < 3 * math.sqrt(0.05 * 0.95 / len(table))
    assert abs(table["z"].mean()) < 0.2 and 0.85 < table["z"].std() < 1.15
    assert (table["p_adjusted"] >= table["p"]).all()


def test_the_null_finds_a_link_and_follows_its_seed():
    graph = link(0.3)
    graph.add_node("other")
    streams = ql.simulate(graph, turns=1000, seed=1, span=20)
    table, again, other = (ql.flow_table(streams, window=50, shuffles=199, seed=seed) for seed in (1, 1, 2))
    assert table.equals(again) and not table["z"].equals(other["z"])
    found = table.loc[table["z"].idxmax()]
    assert (found["target"], found["source"]) == ("ego", "alter")
    # A rotation by less than the window keeps the quotes in reach, so p need not be its least value.
    assert 1 / 200 <= found["p"] <= 0.05 and found["p_adjusted"] == pytest.approx(6 * found["p"])


def test_streams_on_different_clocks_are_refused_or_warned_of():
    words, wall = [1, 2, 3], pd.date_range("2024-01-01", periods=3, freq="h")
    with pytest.raises(ValueError, match="zone"):
        ql.cross_entropy(ql.Stream(words, wall), ql.Stream(words, wall.tz_localize("Asia/Tokyo")))
    seconds = ql.Stream(words, [10**9, 10**9, 10**9 + 2])
    for other in (ql.Stream(words, seconds.times * 1000), ql.Stream(words)):
        for function in (ql.cross_entropy, ql.match_lengths, ql.transfer):
            with pytest.warns(UserWarning, match="never overlap"):
                function(seconds, other)
        for function in (ql.cross_entropy_matrix, ql.flow_table, ql.fit_quoting, ql.find_quotes):
            with pytest.warns(UserWarning) as notes:
                function({"a": seconds, "b": other})
            assert any("never overlap" in str(each.message) for each in notes)


def test_what_python_can_give_as_words_and_times():
    frame = pd.DataFrame({"lat": [1.0, 2.0], "lng": [3, 4]})
    for wrong in (frame, {"a": 1}, {"a"}):
        with pytest.raises(TypeError, match=r"list"):
            ql.Stream(wrong)
    with pytest.raises(ValueError, match="Word 1 is missing"):
        ql.Stream(pd.Series(["a", None]))
    assert ql.Stream(frame["lat"]).words.tolist() == [1, 2]
    places = [ql.Stream([(1, 3), (2, 4)], pd.to_timedelta(hours, "h")) for hours in ([1, 3], [0, 2])]
    assert ql.match_lengths(*places).tolist() == [2, 2]
    for function in (ql.flow_table, ql.cross_entropy_matrix, ql.fit_quoting, ql.find_quotes):
        with pytest.raises(TypeError, match="dict of streams"):
            function(frame)
