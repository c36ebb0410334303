"""Shares of successes get exact intervals and tests, in numbers, contrasts and figures."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK
from in_process import run_in_process
from scipy import stats

from quoterlib.inference.intervals import exact_difference, share_interval
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

POWER = LINK | {"shuffles": 19, "measures": ["detected", "mean_degree"], "sweep": {"quoting.q": [0, 0.06, 1]}}


def exact_limits(share, trials=10):
    return stats.binomtest(round(share * trials), trials).proportion_ci()


def test_a_power_has_scipys_exact_interval_in_numbers_and_figures(saved):
    numbers = {
        f"power_{index}": {"experiment": "e", "measure": "detected", "where": {"quoting.q": q}}
        for index, q in enumerate([0, 0.06, 1])
    }
    figure = {"kind": "lines", "experiment": "e", "x": "quoting.q", "y": "detected"}
    run_in_process({"experiments": {"e": POWER}, "numbers": numbers, "figures": {"f": figure}}, draw=True)
    table = read_table("results/numbers.csv")
    assert 0 < table["value"][1] < table["value"][2] == 1
    expected = np.array([exact_limits(share) for share in table["value"]])
    assert table[["low", "high"]].to_numpy() == pytest.approx(expected)
    assert read_table("figures/f.csv")[["detected_low", "detected_high"]].to_numpy() == pytest.approx(
        expected
    )
    (bars,) = saved[0].axes[0].containers[0].lines[2]
    assert np.array(bars.get_segments())[:, :, 1] == pytest.approx(expected)
    assert re.search(r"power_2:se.*\{0\.17\}", Path("results/numbers.tex").read_text())


def test_a_measure_that_is_always_1_is_no_share():
    two_way = {"topology": {"kind": "edges", "edges": [["a", "b"]], "directed": False}}
    number = {"experiment": "e", "measure": "mean_degree", "where": {"quoting.q": 0}}
    run_in_process({"experiments": {"e": POWER | two_way}, "numbers": {"degree": number}})
    assert read_table("results/numbers.csv")[["value", "low", "high"]].to_numpy().tolist() == [[1, 1, 1]]


def test_a_users_score_of_0_or_1_is_a_share():
    Path("yes_or_no.py").write_text(
        "import quoterlib as ql\n"
        "def is_low(streams):\n    return ql.cross_entropy_matrix(streams) < 100\n"
        "def value(streams):\n    return ql.cross_entropy_matrix(streams) / 100\n"
    )
    numbers = {name: {"experiment": "e", "measure": name} for name in ("is_low", "value")}
    run_in_process(
        {
            "experiments": {"e": LINK | {"measures": [f"yes_or_no:{name}" for name in numbers]}},
            "numbers": numbers,
        }
    )
    share, mean = read_table("results/numbers.csv").itertuples()
    assert share.low == pytest.approx(exact_limits(1).low)
    assert mean.high - mean.value == pytest.approx(mean.value - mean.low)


def test_a_contrast_of_powers_gets_fishers_test_or_if_paired_mcnemars():
    paired = POWER | {"quoting": {"kind": "shared", "q": 1}, "pairs": "all", "group_by": "edge", "sweep": {}}
    contrasts = {
        "apart": {"experiment": "e", "between": "quoting.q", "measure": "detected"},
        "together": {"experiment": "both", "between": "edge", "baseline": "non-edge", "measure": "detected"},
    }
    run_in_process({"experiments": {"e": POWER, "both": paired}, "contrasts": contrasts})
    baseline, *found = (read_table("results/e/summary.csv")["detected_mean"] * 10).round()
    table = read_table("results/apart/contrast.csv")
    due = [stats.fisher_exact([[each, baseline], [10 - each, 10 - baseline]]).pvalue for each in found]
    assert table["p"].tolist() == pytest.approx(due)
    assert (table["low"] < table["difference"]).all()
    assert (table["high"] <= 1).all()
    together = read_table("results/together/contrast.csv").iloc[0]
    assert together["p"] == pytest.approx(2 * 0.5 ** round(10 * together["difference"]))


def test_intervals_cover_each_true_share_at_ten_realizations():
    shares = np.arange(11) / 10
    low, high = share_interval(shares, np.sqrt(shares * (1 - shares) / 9), 10)
    for true in np.linspace(0.02, 0.98, 49):
        assert stats.binom.pmf(np.arange(11), 10, true) @ ((low <= true) & (true <= high)) >= 0.95


def test_a_share_over_many_pairs_is_known_more_closely_and_is_still_covered():
    rng = np.random.default_rng(1)
    for true in (0.02, 0.5, 0.98):
        values = rng.binomial(20, true, size=(2000, 10)) / 20
        low, high = share_interval(values.mean(axis=1), stats.sem(values, axis=1), 10)
        assert np.mean((low <= true) & (true <= high)) >= 0.94
        assert np.median(high - low) < 0.2


def test_intervals_of_differences_cover_each_true_one_and_never_claim_more_than_p():
    def ones(count):
        return (np.arange(10) < count).astype(float)

    apart = {
        (a, b): exact_difference(ones(a), ones(b), is_paired=False) for a in range(11) for b in range(11)
    }
    together = {
        (a, b): exact_difference(ones(a), ones(b)[::-1], is_paired=True) for a, b in apart if a + b <= 10
    }
    for each in [*apart.values(), *together.values()]:
        assert each.p <= 0.05 or each.low <= 0 <= each.high
    for one, other in np.random.default_rng(1).uniform(0.02, 0.98, size=(30, 2)):
        covering = [counts for counts, each in apart.items() if each.low <= one - other <= each.high]
        assert stats.binom.pmf(covering, 10, [one, other]).prod(axis=1).sum() >= 0.94
        gains, losses = one * (1 - other), other * (1 - one)
        covering = [
            (a, b, 10 - a - b) for (a, b), each in together.items() if each.low <= gains - losses <= each.high
        ]
        assert stats.multinomial.pmf(covering, 10, [gains, losses, 1 - gains - losses]).sum() >= 0.94
