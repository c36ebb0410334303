"""Each claim's test must be able to hold and to fail, shown on made-up tables."""

import itertools
import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from helpers import LINK, PROJECT
from in_process import jobs_of, run_in_process

from quoterlib import theory
from quoterlib.claims import link_claims
from quoterlib.claims.published_tables import compare_with_table
from quoterlib.claims.verdict_table import CLAIMS, claims_table
from quoterlib.claims.verdicts import (
    FAILS,
    HOLDS,
    IN_PART,
    NOT_TESTED,
    ON_ONE_READING,
    TOO_FEW,
    Evidence,
    overall,
)
from quoterlib.errors import InputError
from quoterlib.pipeline.paper_settings import PAPER_DIGESTS
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

BY_NAME = {claim.name: claim for claim in CLAIMS}
Q = [0, 0.25, 0.5, 0.9, 1]
LINKS = {
    "length.mean": [3, 9],
    "quoting.q": [0, 1],
    "schedule.turns": [1000, 10000],
    "vocabulary.size": [2, 8, 256, 4096],
}
CHAIN = {"quoting.q": [0.1, 0.5, 0.75, 0.95], "distance": range(1, 10)}
FORK = {"quoting.q.B.A": Q, "quoting.q.C.A": Q, "source": "AB"}
AXES = {
    "link": LINKS,
    "link_diversity": LINKS,
    "text_length": {"schedule.turns": [10, 1000], "vocabulary": [link_claims.UNIFORM, link_claims.ZIPF]},
    "chain": CHAIN,
    "chain_uniform": CHAIN,
    "fork": FORK,
    "fork_unshared": {"quoting.q.B.A": Q, "quoting.q.C.A": Q, "target": "BC"},
    "collider": {"quoting.q.C.A": Q, "quoting.q.C.B": Q, "source": "AB"},
    "erdos_renyi": {"k": range(2, 12)},
    "barabasi_albert": {"k": range(2, 12)},
}


class Formulas(NamedTuple):
    """Two formulas of a sweep point: one as the paper describes it, and one that contradicts the paper."""

    faithful: Callable
    broken: Callable

    def values(self, cells, broken):
        formula = self.broken if broken else self.faithful
        return np.array([formula(*cell) for cell in cells])


def link_hx(length, q, turns, size):
    return 5 - q * length / 2


def saturating(q, distance):
    return 3.5 - q * (0.9 if q == 0.95 else 0.1) ** distance


HX = {
    "link": Formulas(faithful=link_hx, broken=link_hx),
    "link_diversity": Formulas(faithful=link_hx, broken=lambda length, q, turns, size: 5 + length),
    "text_length": Formulas(
        faithful=lambda turns, name: 4 if name == link_claims.UNIFORM else 2.435,
        broken=lambda turns, name: 3.2,
    ),
    "chain": Formulas(
        faithful=saturating,
        broken=lambda q, distance: 3 - distance / 10 + (q > 0.9) - (q == 0.75),
    ),
    "chain_uniform": Formulas(faithful=lambda q, distance: 2 * saturating(q, distance), broken=saturating),
    "fork": Formulas(
        faithful=lambda b, c, source: 3 - c if source == "A" else 4 - b - c - 0.04 * (b * c > 0.8),
        broken=lambda b, c, source: 3 + c if source == "A" else 2 + b + c + 9 * (b > 0.8 and c > 0.8),
    ),
    "fork_unshared": Formulas(
        faithful=lambda b, c, target: 3 - (b if target == "B" else c),
        broken=lambda b, c, target: 3 - b,
    ),
    "collider": Formulas(faithful=lambda a, b, source: 3 - a, broken=lambda a, b, source: 3 + a + b),
    "erdos_renyi": Formulas(faithful=lambda k: 3 + k / 100, broken=lambda k: 3 - k / 100),
    "barabasi_albert": Formulas(faithful=lambda k: 2.98 + k / 100, broken=lambda k: 4 - k / 100),
}
THEORY_LESS_SIMULATION = Formulas(
    faithful=lambda length, q, turns, size: -0.1 * min(size, 256) / 256 * (2 if turns == 1000 else 1) * 0.9,
    broken=lambda length, q, turns, size: (1 + 1 / size) * (1 if turns == 1000 else 2),
)


def made_up_trace(broken, realizations):
    if broken:
        lengths = np.full(4000, 20)
    else:
        sawtooth = np.resize([5, 4, 3, 2, 1, 0, -3, -4, -4, -4], 4000)
        lengths = theory.lambda_quote(t=4000, d=1 / 4, length=4).round() - 0.5 + sawtooth
    return Evidence(pd.DataFrame([lengths] * realizations, columns=np.arange(4000)))


def made_up(name, broken, realizations=30):
    """Evidence from one experiment that bears the paper out or, if `broken`, contradicts it."""
    if name == "trace":
        return made_up_trace(broken, realizations)
    cells = list(itertools.product(*AXES[name].values()))
    columns = pd.MultiIndex.from_tuples(cells, names=list(AXES[name]))
    means = HX[name].values(cells, broken)
    varies_more = "erdos_renyi" if broken else "barabasi_albert"
    spread = 1e-4 * (3 if name == varies_more else 1)
    noise = np.random.default_rng(0).normal(0, spread, (realizations, len(cells)))
    runs = pd.DataFrame(means + noise, columns=columns)
    if "link" not in name:
        return Evidence(runs)
    errors = THEORY_LESS_SIMULATION.values(cells, broken)
    return Evidence(runs, theory=pd.Series(means + errors, columns), closer_theory=pd.Series(5.0, columns))


READINGS = [reading for claim in CLAIMS for reading in (claim, claim.other) if reading]
LIMIT_OF_THE_CLOSER_THEORY = BY_NAME["limit_uniform"].other
SIMULATED = [
    reading for reading in READINGS if reading.experiments and reading is not LIMIT_OF_THE_CLOSER_THEORY
]


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr("quoterlib.claims.verdicts.RESAMPLES", 10)


@pytest.mark.parametrize("claim", SIMULATED, ids=lambda claim: claim.statistic.__name__)
def test_a_claim_follows_its_table(claim):
    def verdict(**options):
        return claim.judge({name: made_up(name, **options) for name in claim.experiments}).verdict

    assert verdict(broken=False) == HOLDS
    assert verdict(broken=True) == FAILS
    assert verdict(broken=False, realizations=2) == TOO_FEW
    assert claim.judge({}).verdict == NOT_TESTED


@pytest.mark.parametrize(
    ("name", "function", "wrong", "before", "after"),
    [
        ("diversity_infinite_zipf", "diversity", 0.2, HOLDS, FAILS),
        ("diversity_finite_zipf", "diversity", 0.2, HOLDS, FAILS),
        ("closed_form", "paper_cross_entropy", 2.1, HOLDS, FAILS),
        ("duplicates_example", "expected_duplicates", 17, FAILS, HOLDS),
    ],
)
def test_a_worked_number_follows_the_formula(monkeypatch, name, function, wrong, before, after):
    claim = BY_NAME[name]
    assert claim.judge({}).verdict == before
    monkeypatch.setattr(theory, function, lambda *_, **__: wrong)
    assert claim.judge({}).verdict == after


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        (FAILS, HOLDS, ON_ONE_READING),
        (HOLDS, HOLDS, HOLDS),
        (FAILS, FAILS, FAILS),
        (FAILS, IN_PART, IN_PART),
        (FAILS, TOO_FEW, TOO_FEW),
    ],
)
def test_a_statement_fails_only_if_every_reading_does(first, second, verdict):
    assert overall(first, second) == verdict


def test_a_claim_with_a_second_reading_says_that_it_was_revised():
    assert all("Revised" in claim.note for claim in CLAIMS if claim.other)


def test_the_limit_as_a_limit_follows_the_closer_theory(monkeypatch):
    def verdict():
        link_claims._excess_of_endless_text.cache_clear()
        evidence = made_up("text_length", broken=False)
        return LIMIT_OF_THE_CLOSER_THEORY.judge({"text_length": evidence}).verdict

    with monkeypatch.context() as patch:
        patch.setattr(theory, "refined_cross_entropy", lambda **_: 3.2)
        assert verdict() == FAILS
    assert verdict() == HOLDS


def test_a_verdict_within_the_noise_is_withheld():
    steady = made_up("text_length", broken=False)
    noisy = Evidence(steady.runs.add([1, -1] * 15, axis=0))
    assert BY_NAME["limit_uniform"].judge({"text_length": noisy}).verdict == TOO_FEW


def experiments_behind_the_claims(changes):
    """The experiments that the table of claims reads, after these changes to the paper's config."""
    plan = Plan.of_files([PROJECT / "config" / "config.yaml"], {"build": ["claims"], "experiments": changes})
    return {Path(file).parent.name for file in jobs_of(plan, "claims")[0].inputs}


def test_the_claims_use_exactly_the_papers_experiments():
    assert {name for claim in CLAIMS for name in claim.experiments} == set(PAPER_DIGESTS)


def test_an_experiment_with_fewer_realizations_is_still_tested():
    assert experiments_behind_the_claims({"chain": {"realizations": 20}}) == set(PAPER_DIGESTS)


def test_an_experiment_that_is_changed_or_removed_is_not_tested():
    tested = experiments_behind_the_claims({"chain": {"schedule": {"turns": 50}}, "fork": None})
    assert set(PAPER_DIGESTS) - tested == {"chain", "fork"}


def test_the_table_from_stored_results():
    trace = LINK | {"length": {"kind": "constant", "words": 4}, "keep": "match_lengths"}
    plan = run_in_process({"experiments": {"trace": trace}})
    table = claims_table(f"results/trace/{file}" for file in plan.studies["trace"].files).set_index("claim")
    assert table.loc["duplicates_example", "measured"] == 81
    assert table.loc["trend_follows_theory", "uncertainty"] > 0
    assert table.loc["chain_saturates", "verdict"] == NOT_TESTED


def test_comparing_with_a_published_table():
    config = {
        "experiments": {"e": LINK | {"sweep": {"quoting.q": [0, 1 / 3]}}},
        "references": {"r": {"experiment": "e", "match": {"q": "quoting.q"}}},
    }
    plan = run_in_process(config)
    summary = read_table("results/e/summary.csv")
    near, far = summary["hx_mean"] + 3 * summary["hx_se"] + [0.009, 0.011]
    Path("theirs.csv").write_text(f"q,hx\n0,{near}\n0.33333,{far}\n0.5,3\n")
    assert compare_with_table(plan, Path("theirs.csv"))["agrees"].tolist() == ["yes", "no", "not run"]
    with pytest.raises(InputError, match="other settings"):
        compare_with_table(Plan([config, {"seed": 5}]), Path("theirs.csv"))
    unbuilt = Plan([config, {"build": []}])
    assert len(compare_with_table(unbuilt, Path("theirs.csv"))) == 3
    receipt = Path("results/e/.receipts/summary.csv.json")
    receipt.write_text(json.dumps(json.loads(receipt.read_text()) | {"key": "of older code"}))
    with pytest.raises(InputError, match="other settings"):
        compare_with_table(unbuilt, Path("theirs.csv"))
