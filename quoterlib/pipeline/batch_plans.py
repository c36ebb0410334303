"""Packs realizations into batches, each of which is simulated by one job and measured by another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from quoterlib.config.top_level import Batching
from quoterlib.experiments.batches import Held, Part, aligned, is_intact, read_contents
from quoterlib.experiments.study import Batch, Study
from quoterlib.pipeline.agenda import JobCost
from quoterlib.pipeline.costs import UnitCost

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


class Reuse:
    def __init__(self, study: Study, keys: Sequence[str], stored: Sequence[Path], verify: bool) -> None:
        """`keys` are those of the study's points, and `stored` are the batches to look in.

        Hashing every batch would slow every dry run, so `verify` is for when they will be read.
        """
        self.batches: list[Path] = []  # those that are used
        self.redundant: list[Path] = []  # those whose wanted realizations are all in others too
        self.damaged: list[Path] = []
        self.offers: dict[Path, list[Part]] = {}  # the wanted realizations that each holds
        self.parts: list[Part] = []
        self._counts = [study.realizations([point]) for point in range(len(keys))]
        self._gaps = [[(0, count)] for count in self._counts]
        self._points: dict[str, list[int]] = {}
        for point, key in enumerate(keys):  # points that differ only in `realizations` share a key
            self._points.setdefault(key, []).append(point)
        for path in sorted(stored):
            contents = read_contents(path)
            offers = self._wanted_of(contents)
            if not contents or (offers and verify and not is_intact(path)):
                self.damaged.append(path)
            elif offers:
                self._use(path, offers)
        self.missing: Batch = [
            ([each.point for each in piece], piece[0].first, piece[0].end)
            for family in study.families
            for piece in aligned(Part(point, *gap, 0, 0) for point in family for gap in self._gaps[point])
        ]

    def _wanted_of(self, contents: Sequence[Held]) -> list[Part]:
        return [
            Part(point, held.first, min(held.end, self._counts[point]), len(self.batches), held.stored_as)
            for held in contents
            for point in self._points.get(held.key, ())
            if held.first < self._counts[point]
        ]

    def _use(self, batch: Path, offers: list[Part]) -> None:
        self.offers[batch] = offers
        taken = [part for offer in offers for part in self._fill_gaps(offer)]
        self.parts += taken
        (self.batches if taken else self.redundant).append(batch)

    def _fill_gaps(self, offer: Part) -> list[Part]:
        taken = []
        gaps = []
        for first, end in self._gaps[offer.point]:
            low = max(first, offer.first)
            high = min(end, offer.end)
            if low >= high:
                gaps.append((first, end))
                continue
            taken.append(offer._replace(first=low, end=high))
            gaps += [(start, stop) for start, stop in ((first, low), (high, end)) if start < stop]
        self._gaps[offer.point] = gaps
        return taken
