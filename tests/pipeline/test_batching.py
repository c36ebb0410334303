"""Batches hold each realization once, keep within their limits, and stay as they are under small edits."""

import random
from collections import Counter
from pathlib import Path

import pytest
from helpers import LINK
from in_process import jobs_of, run_in_process

from quoterlib.pipeline.batching import total_cost
from quoterlib.pipeline.plan import Plan

NETWORKS = {
    "topology": {"kind": "erdos_renyi", "n": 100, "mean_degree": 8},
    "quoting": {"kind": "shared"},
    "schedule": {"turns": 5000},
}


def plan_of(points, realizations, experiment=NETWORKS, **limits):
    sweep = {"quoting.q": [number / 1000 for number in range(points)]}
    return Plan(
        [{"experiments": {"e": experiment | {"realizations": realizations, "sweep": sweep}}, "batch": limits}]
    )


def held_by(blocks):
    return [(*block.family, number) for block in blocks for number in range(block.first, block.end)]


@pytest.mark.parametrize("seed", range(12))
def test_each_realization_is_in_one_batch_within_the_limits(seed):
    rng = random.Random(seed)
    points = rng.randint(1, 12)
    realizations = rng.choice([1, 3, 7, 19, 64, 333])
    limits = {"seconds": rng.choice([0.01, 3, 120]), "megabytes": rng.choice([1, 30, 900])}
    batches = plan_of(points, realizations, **limits).built["e"].batches.values()
    held = Counter(each for blocks in batches for each in held_by(blocks))
    assert held == Counter((point, number) for point in range(points) for number in range(realizations))
    for blocks in batches:
        cost = total_cost(blocks)
        fits = cost.seconds <= limits["seconds"] and cost.text_megabytes <= limits["megabytes"]
        assert fits or len(held_by(blocks)) == 1


def test_a_small_study_is_one_batch_and_a_larger_one_fills_the_cores():
    assert len(plan_of(8, 17, LINK).built["e"].batches) == 1
    larger = plan_of(1, 200).built["e"]
    assert larger.cost.seconds < 120
    assert len(larger.batches) >= 4


def test_a_batchs_rows_fit_in_memory():
    kept = LINK | {"schedule": {"turns": 100_000}, "keep": "match_lengths"}
    assert max(job.cost.megabytes for job in jobs_of(plan_of(1, 50, kept), "match_lengths")) < 600


@pytest.mark.parametrize(("points", "realizations"), [(4, 1000), (20, 200), (40, 100), (60, 50), (300, 25)])
def test_a_further_point_and_a_few_more_realizations_leave_most_batches(points, realizations):
    before = plan_of(points, realizations).built["e"].batches
    after = plan_of(points + 1, round(1.04 * realizations)).built["e"]
    new = [block for name, blocks in after.batches.items() if name not in before for block in blocks]
    assert len(before) >= 18
    assert total_cost(new).seconds < 0.3 * after.cost.seconds


def test_batches_do_not_depend_on_the_order_of_the_sweep_or_on_what_is_stored():
    def names(values):
        config = {"experiments": {"e": LINK | {"sweep": {"quoting.q": values}}}, "batch": {"seconds": 0.01}}
        return set(run_in_process(config).built["e"].batches)

    first = names([0, 0.5, 1])
    summary = Path("results/e/summary.csv").read_text().splitlines()
    assert names([1, 0, 0.5]) == first
    assert Path("results/e/summary.csv").read_text().splitlines() == [summary[row] for row in (0, 3, 1, 2)]


def test_a_batch_of_several_points_keeps_its_name_when_the_sweep_is_reordered():
    def names(values):
        experiment = LINK | {"share_texts": False, "realizations": 2, "sweep": {"quoting.q": values}}
        return list(Plan([{"experiments": {"e": experiment}}]).built["e"].batches)

    assert len(names([0, 0.5, 1])) == 1
    assert names([1, 0, 0.5]) == names([0, 0.5, 1])
