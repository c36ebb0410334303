"""Packs realizations into batches, each of which is simulated by one job and measured by another."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from quoterlib.config.root import Batching
from quoterlib.experiments.study import Batch
from quoterlib.pipeline.costs import UnitCost
from quoterlib.pipeline.job import JobCost

BATCH_TABLE_MB = 500  # a batch's rows are held in memory until it ends
LEAST_SECONDS = 8  # below this, starting another batch costs more than an idle core


@dataclass
class CostedBatch:
    ranges: Batch = field(default_factory=list)
    costs: list[UnitCost] = field(default_factory=list)  # of one realization in each range

    def total(self, amount: Callable[[UnitCost], float]) -> float:
        counts = (end - first for _, first, end in self.ranges)
        return sum(amount(cost) * count for cost, count in zip(self.costs, counts, strict=True))

    @property
    def simulate(self) -> JobCost:
        megabytes = max(cost.simulate.megabytes for cost in self.costs)
        return JobCost(self.total(lambda cost: cost.simulate.seconds), megabytes)

    @property
    def measure(self) -> JobCost:
        megabytes = max(cost.measure.megabytes for cost in self.costs) + self.table().megabytes
        return JobCost(self.total(lambda cost: cost.measure.seconds), megabytes)

    def table(self, kept: bool = True) -> JobCost:
        return JobCost(
            self.total(lambda c: c.table(kept).seconds), self.total(lambda c: c.table(kept).megabytes)
        )

    def split(self, limit: Batching, cores: int = 1) -> list["CostedBatch"]:
        """Cut the realizations, in order, into batches of about equal load that fill the cores."""
        if not self.ranges:
            return []

        def load_of(cost: UnitCost) -> float:
            seconds = (cost.simulate.seconds + cost.measure.seconds) / limit.seconds
            table = cost.table().megabytes / BATCH_TABLE_MB
            return min(max(seconds, cost.text_megabytes / limit.megabytes, table), 1)

        total, done = self.total(load_of), 0.0
        worth_it = int((self.simulate.seconds + self.measure.seconds) / LEAST_SECONDS)
        count = max(math.ceil(total), min(math.ceil(total / cores) * cores, worth_it))
        share, batches = total / count, dict[int, CostedBatch]()
        for (family, first, end), cost in zip(self.ranges, self.costs, strict=True):
            load = load_of(cost)
            while first < end:
                # A realization belongs to the batch that its midpoint falls in.
                index = int((done + load / 2) / share)
                taken = min(max(math.ceil(((index + 1) * share - done) / load - 0.5), 1), end - first)
                batch = batches.setdefault(index, CostedBatch())
                batch.ranges.append((family, first, first + taken))
                batch.costs.append(cost)
                first, done = first + taken, done + taken * load
        return list(batches.values())
