"""Each claim's test must be able to hold and to fail, shown on made-up tables."""

import itertools
from pathlib import Path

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


def link_hx(length, q, turns, size):
    return 5 - q * length / 2


def saturating(q, distance):
    return 3.5 - q * (0.9 if q == 0.95 else 0.1) ** distance


# For each experiment: h× as the paper describes it, and h× that contradicts it.
WORLDS = {
    "link": (link_hx, link_hx),
    "link_diversity": (link_hx, lambda length, q, turns, size: 5 + length),
    "text_length": (lambda turns, name: 4 if name == link_claims.UNIFORM else 2.435, lambda turns, name: 3.2),
    "chain": (saturating, lambda q, distance: 3 - distance / 10 + (q > 0.9) - (q == 0.75)),
    "chain_uniform": (lambda q, distance: 2 * saturating(q, distance), saturating),
    "fork": (
        lambda b, c, source: 3 - c if source == "A" else 4 - b - c - 0.04 * (b * c > 0.8),
        lambda b, c, source: 3 + c if source == "A" else 2 + b + c + 9 * (b > 0.8 and c > 0.8),
    ),
    "fork_unshared": (lambda b, c, target: 3 - (b if target == "B" else c), lambda b, c, target: 3 - b),
    "collider": (lambda a, b, source: 3 - a, lambda a, b, source: 3 + a + b),
    "erdos_renyi": (lambda k: 3 + k / 100, lambda k: 3 - k / 100),
    "barabasi_albert": (lambda k: 2.98 + k / 100, lambda k: 4 - k / 100),
}
# Theory less simulation.
ERRORS = (
    lambda length, q, turns, size: -0.1 * min(size, 256) / 256 * (2 if turns == 1000 else 1) * 0.9,
    lambda length, q, turns, size: (1 + 1 / size) * (1 if turns == 1000 else 2),
)


def made_up(name, broken, realizations=30):
    rng = np.random.default_rng(0)
    if name == "trace":
        positions = np.arange(4000)
        sawtooth = np.resize([5, 4, 3, 2, 1, 0, -3, -4, -4, -4], 4000)
        lengths = (
            np.full(4000, 20) if broken else theory.lambda_quote(4000, 1 / 4, 4).round() - 0.5 + sawtooth
        )
        return Evidence(pd.DataFrame([lengths] * realizations, columns=positions))
    cells = list(itertools.product(*AXES[name].values()))
    columns = pd.MultiIndex.from_tuples(cells, names=list(AXES[name]))
    means = np.array([WORLDS[name][broken](*cell) for cell in cells])
    noise = 1e-4 * (3 if name == ("erdos_renyi" if broken else "barabasi_albert") else 1)
    runs = pd.DataFrame(means + rng.normal(0, noise, (realizations, len(cells))), columns=columns)
    if "link" not in name:
        return Evidence(runs)
    errors = [ERRORS[broken](*cell) for cell in cells]
    return Evidence(runs, pd.Series(means + errors, columns), pd.Series(5.0, columns))


SIMULATED = [
    each
    for claim in CLAIMS
    for each in (claim, claim.other)
    if each and each.experiments and each is not link_claims._as_a_limit.other
]


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr("quoterlib.claims.verdicts.RESAMPLES", 10)


@pytest.mark.parametrize("claim", SIMULATED, ids=lambda claim: claim.statistic.__name__)
def test_a_claim_follows_its_table(claim):
    def verdict(**options):
        return claim.judge({name: made_up(name, **options) for name in claim.experiments}).verdict

    assert [verdict(broken=False), verdict(broken=True), verdict(broken=False, realizations=2)] == [
        HOLDS,
        FAILS,
        TOO_FEW,
    ]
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
    claim = next(claim for claim in CLAIMS if claim.name == name)
    assert claim.judge({}).verdict == before
    monkeypatch.setattr(theory, function, lambda *_: wrong)
    assert claim.judge({}).verdict == after


def test_a_statement_fails_only_if_every_reading_does():
    assert [overall(FAILS, HOLDS), overall(HOLDS, HOLDS), overall(FAILS, FAILS)] == [
        ON_ONE_READING,
        HOLDS,
        FAILS,
    ]
    assert [overall(FAILS, IN_PART), overall(FAILS, TOO_FEW)] == [IN_PART, TOO_FEW]
    assert all("Revised" in claim.note for claim in CLAIMS if claim.other)


def test_the_limit_as_a_limit_follows_the_closer_theory(monkeypatch):
    for far, verdict in ((3.2, FAILS), (None, HOLDS)):
        link_claims._far_excess.cache_clear()
        with monkeypatch.context() as patch:
            if far:
                patch.setattr(theory, "refined_cross_entropy", lambda *_, value=far: value)
            assert (
                link_claims._as_a_limit.other.judge({"text_length": made_up("text_length", False)})[2]
                == verdict
            )


def test_a_verdict_within_the_noise_is_withheld():
    claim = next(claim for claim in CLAIMS if claim.name == "limit_uniform")
    evidence = made_up("text_length", broken=False)
    assert claim.judge({"text_length": Evidence(evidence.runs.add([1, -1] * 15, axis=0))}).verdict == TOO_FEW


def test_only_unchanged_experiments_are_tested():
    def tested(change):
        plan = Plan.of_files(
            [PROJECT / "config" / "config.yaml"], {"build": ["claims"], "experiments": change}
        )
        return {Path(file).parent.name for file in jobs_of(plan, "claims")[0].inputs}

    assert (
        tested({"chain": {"realizations": 20}})
        == set(PAPER_DIGESTS)
        == {name for claim in CLAIMS for name in claim.experiments}
    )
    assert set(PAPER_DIGESTS) - tested({"chain": {"schedule": {"turns": 50}}, "fork": None}) == {
        "chain",
        "fork",
    }


def test_the_table_from_stored_results():
    plan = run_in_process(
        {
            "experiments": {
                "trace": LINK | {"length": {"kind": "constant", "words": 4}, "keep": "match_lengths"}
            }
        }
    )
    table = claims_table(f"results/trace/{file}" for file in plan.studies["trace"].files).set_index("claim")
    assert table.loc["duplicates_example", "measured"] == 81
    assert table.loc["trend_follows_theory", "uncertainty"] > 0
    assert table.loc["chain_saturates", "verdict"] == NOT_TESTED


def test_comparing_with_a_published_table():
    config = {
        "experiments": {"e": LINK | {"sweep": {"quoting.q": [0, 1 / 3]}}},
        "references": {"r": {"experiment": "e", "match": {"q": "quoting.q"}}},
    }
    plan, summary = run_in_process(config), read_table("results/e/summary.csv")
    near, far = summary["hx_mean"] + 3 * summary["hx_se"] + [0.009, 0.011]
    Path("theirs.csv").write_text(f"q,hx\n0,{near}\n0.33333,{far}\n0.5,3\n")
    assert compare_with_table(plan, Path("theirs.csv"))["agrees"].tolist() == ["yes", "no", "not run"]
    with pytest.raises(InputError, match="other settings"):
        compare_with_table(Plan([config, {"seed": 5}]), Path("theirs.csv"))
