"""A claim's uncertainty and verdict, and the rows of a comparison, on numbers that are worked by hand."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import LINK
from in_process import run_in_process

from quoterlib.claims.published_tables import compare_with_table, verdict_line
from quoterlib.claims.verdict_table import claims_table, for_reading, tally
from quoterlib.claims.verdicts import (
    FAILS,
    HOLDS,
    IN_PART,
    TOO_FEW,
    Evidence,
    around,
    at_least,
    at_most,
    claim,
)
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# The mean is 0, and its standard error is 1 / √100.
COIN = {"e": Evidence(pd.DataFrame({"x": [-1.0, 1.0] * 50}))}


def mean_of(evidence):
    """The statement.

    The mean.
    """
    return evidence.mean.iloc[0]


def claimed(holds, **options):
    return claim("here", experiments=("e",), holds=holds, **options)(mean_of)


def test_the_uncertainty_of_a_mean_is_its_standard_error():
    outcome = claimed(at_least(-1)).judge(COIN)
    assert outcome.measured == 0
    assert outcome.uncertainty == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        (at_least(-0.25), HOLDS),
        (at_least(-0.15), TOO_FEW),
        (at_least(0.15), TOO_FEW),
        (at_least(0.25), FAILS),
        (at_most(0.25), HOLDS),
        (at_most(0.15), TOO_FEW),
        (around(0, 0.05), TOO_FEW),
    ],
)
def test_a_verdict_must_stand_two_standard_errors_to_either_side(interval, verdict):
    assert claimed(interval).judge(COIN).verdict == verdict


@pytest.mark.parametrize(
    ("value", "verdict"), [(1, FAILS), (2, IN_PART), (4, HOLDS), (6, HOLDS), (8, IN_PART), (9, FAILS)]
)
def test_an_interval_holds_its_ends_and_the_second_one_means_in_part(value, verdict):
    steady = {"e": Evidence(pd.DataFrame({"x": [float(value)] * 10}))}
    assert claimed(around(5, 1), in_part=around(5, 3)).judge(steady).verdict == verdict


@pytest.mark.parametrize(("least", "verdict"), [(100, HOLDS), (101, TOO_FEW)])
def test_the_least_number_of_realizations_is_enough(least, verdict):
    assert claimed(at_least(-1), least_realizations=least).judge(COIN).verdict == verdict


def test_an_undefined_value_is_no_failure():
    undefined = {"e": Evidence(pd.DataFrame({"x": [math.nan] * 10}))}
    assert claimed(at_least(0)).judge(undefined).verdict == TOO_FEW


def test_a_resample_draws_whole_realizations():
    table = pd.DataFrame({"x": range(20), "y": range(0, 200, 10)}, dtype=float)
    resample = Evidence(table).resampled(np.random.default_rng(0))
    assert len(resample.runs) == 20
    assert not resample.runs["x"].is_unique
    assert resample.mean.tolist() == pytest.approx(resample.runs.mean().tolist())


def test_a_test_with_one_interval_is_put_in_words():
    assert claimed(at_least(3)).test == "The mean. Holds if at least 3."


def test_a_test_with_two_intervals_is_put_in_words():
    words = claimed(around(1, 0.5), in_part=at_most(2)).test
    assert words == "The mean. Holds if from 0.5 to 1.5, and in part if at most 2."


def test_the_table_gives_each_reading_its_own_value_and_verdict(monkeypatch):
    def doubled(evidence):
        """Twice the mean.

        A note.
        """
        return 2 * mean_of(evidence)

    with_two_readings = claimed(at_least(2)).also_read_as(holds=at_least(2))(doubled)
    monkeypatch.setattr("quoterlib.claims.verdict_table.CLAIMS", [with_two_readings])
    Path("e").mkdir()
    pd.DataFrame({"k": 1, "realization": range(10), "hx": 1.23456}).to_csv("e/realizations.csv", index=False)
    table = claims_table(["e/realizations.csv"])
    assert for_reading(table)["measured"].tolist() == ["1.235 (does not hold)", "2.469 (holds)"]
    assert tally(table) == "holds on one reading: 1"


def compared(text, **reference):
    """The comparison of a table with the two directions of a link, and our summary of that link."""
    experiment = LINK | {"schedule": {"turns": 10}, "realizations": 3, "pairs": "all", "group_by": "target"}
    references = {"r": {"experiment": "e"} | reference}
    plan = run_in_process({"experiments": {"e": experiment}, "references": references})
    Path("theirs.csv").write_text(text)
    rows = compare_with_table(plan, Path("theirs.csv"))
    ours = read_table("results/e/summary.csv").set_index("target")
    return rows, ours


def test_a_comparison_is_ours_less_theirs_within_the_allowance_and_our_errors():
    text = "who;hx\n\nego;1,5\nalter;90\n"
    rows, ours = compared(text, match={"who": "target"}, allowance=20, standard_errors=2)
    ours = ours.loc[["ego", "alter"]]
    assert rows["line"].tolist() == [3, 4]
    assert rows["difference"].tolist() == pytest.approx((ours["hx_mean"] - [1.5, 90]).tolist(), abs=1e-5)
    assert rows["allowed"].tolist() == pytest.approx((20 + 2 * ours["hx_se"]).tolist(), abs=1e-5)
    assert rows["agrees"].tolist() == ["yes", "no"]


def test_a_comparison_keeps_to_their_rows_and_to_our_group():
    rows, ours = compared("kind,hx\nother,1\nmine,2\n", where={"kind": "mine"}, group={"target": "ego"})
    assert rows["agrees"][0] == "not run"
    assert rows["ours"][1] == pytest.approx(ours["hx_mean"]["ego"], abs=1e-5)


def test_the_closing_line_has_the_mean_the_root_mean_square_and_the_worst():
    rows = pd.DataFrame({"difference": [0.1, -0.7, math.nan], "agrees": ["yes", "no", "not run"]})
    assert verdict_line(rows) == (
        "1 of 3 values agree within their allowance, and 1 were not run. "
        "Ours less theirs: mean -0.3000, RMS 0.5000, worst 0.7000."
    )


@pytest.mark.parametrize("experiments", [("e", "short"), ("short", "e")])
def test_each_of_a_claims_experiments_needs_enough_realizations(experiments):
    def first_mean(first, _second):
        """The statement.

        The mean.
        """
        return first.mean.iloc[0]

    results = COIN | {"short": Evidence(pd.DataFrame({"x": [0.0, 0.0]}))}
    judged = claim("here", experiments=experiments, holds=at_least(-1), least_realizations=3)(first_mean)
    assert judged.judge(results).verdict == TOO_FEW
