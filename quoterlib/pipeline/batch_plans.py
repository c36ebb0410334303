"""Which realizations are stored already, and how the rest are packed into batches.

A batch is simulated by one job and measured by another. A range of realizations runs from `first` up to
`end`, and leaves `end` out.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from quoterlib.config.top_level import Batching
from quoterlib.experiments.batches import Held, Part, aligned, is_intact, read_contents
from quoterlib.experiments.study import Batch, Family, Study
from quoterlib.pipeline.agenda import JobCost
from quoterlib.pipeline.costs import UnitCost

BATCH_TABLE_MB = 500  # a batch's rows are held in memory until it ends
LEAST_SECONDS = 8  # below this, starting another batch costs more than an idle core


@dataclass
class CostedBatch:
    """Ranges of realizations, each of one family, with what they cost."""

    ranges: Batch = field(default_factory=list)
    costs: list[UnitCost] = field(default_factory=list)  # of one realization in each range

    def total(self, amount: Callable[[UnitCost], float]) -> float:
        """The sum over all its realizations of some amount, such as seconds or words."""
        counts = [end - first for _, first, end in self.ranges]
        return sum(amount(cost) * count for cost, count in zip(self.costs, counts, strict=True))

    @property
    def simulate(self) -> JobCost:
        """The cost of the job that simulates it, which holds one realization at a time."""
        seconds = self.total(lambda cost: cost.simulate.seconds)
        megabytes = max(cost.simulate.megabytes for cost in self.costs)
        return JobCost(seconds, megabytes)

    @property
    def measure(self) -> JobCost:
        """The cost of the job that measures it, which holds one realization and the rows of all."""
        seconds = self.total(lambda cost: cost.measure.seconds)
        megabytes = max(cost.measure.megabytes for cost in self.costs) + self.table().megabytes
        return JobCost(seconds, megabytes)

    def table(self, kept: bool = True) -> JobCost:
        """The cost of holding all its rows, with or without those that `keep` asks for."""
        seconds = self.total(lambda cost: cost.table(kept).seconds)
        megabytes = self.total(lambda cost: cost.table(kept).megabytes)
        return JobCost(seconds, megabytes)

    def split(self, limit: Batching, cores: int = 1) -> list["CostedBatch"]:
        """Cut the realizations, in order, into batches of about equal load that fill the cores.

        Lay the realizations' loads end to end, and cut that line into equal lengths. Each realization goes
        to the batch that its midpoint falls in.
        """
        if not self.ranges:
            return []
        total_load = self.total(lambda cost: _load(cost, limit))
        batch_load = total_load / self._count_batches(total_load, cores)
        batches: dict[int, CostedBatch] = {}
        placed_load = 0.0
        for (family, first, end), cost in zip(self.ranges, self.costs, strict=True):
            load = _load(cost, limit)
            while first < end:
                index = int((placed_load + load / 2) / batch_load)
                room = (index + 1) * batch_load - placed_load
                midpoints_inside = math.ceil(room / load - 0.5)
                taken = min(max(midpoints_inside, 1), end - first)
                batch = batches.setdefault(index, CostedBatch())
                batch.ranges.append((family, first, first + taken))
                batch.costs.append(cost)
                first += taken
                placed_load += taken * load
        return list(batches.values())

    def _count_batches(self, total_load: float, cores: int) -> int:
        """As many as the limits need, rounded up to a multiple of the cores while each is worth starting."""
        needed = math.ceil(total_load)
        filling_cores = math.ceil(total_load / cores) * cores
        worth_starting = int((self.simulate.seconds + self.measure.seconds) / LEAST_SECONDS)
        return max(needed, min(filling_cores, worth_starting))


def _load(cost: UnitCost, limit: Batching) -> float:
    """The share of a batch that one realization fills, by the tightest limit. It is at most 1."""
    by_time = (cost.simulate.seconds + cost.measure.seconds) / limit.seconds
    by_texts = cost.text_megabytes / limit.megabytes
    by_table = cost.table().megabytes / BATCH_TABLE_MB
    return min(max(by_time, by_texts, by_table), 1)


class Reuse:
    """What a study can take from its stored batches, and what is left to simulate.

    Each point starts with one gap, which is all of its realizations. Each stored batch in turn fills what
    it can of the gaps, and those that remain are `missing`.
    """

    def __init__(self, study: Study, keys: Sequence[str], stored: Sequence[Path], verify: bool) -> None:
        """`keys` are those of the study's points, and `stored` are the batches to look in.

        Hashing every batch would slow every dry run, so `verify` is for when they will be read.
        """
        self.batches: list[Path] = []  # those that are used
        self.redundant: list[Path] = []  # those whose wanted realizations are all in others too
        self.damaged: list[Path] = []
        self.offers: dict[Path, list[Part]] = {}  # the wanted realizations that each holds
        self.parts: list[Part] = []  # those that are taken
        self._counts = [study.realizations([point]) for point in range(len(keys))]
        self._gaps = [[(0, count)] for count in self._counts]
        self._points_of_key: dict[str, list[int]] = {}
        for point, key in enumerate(keys):  # points that differ only in `realizations` share a key
            self._points_of_key.setdefault(key, []).append(point)
        for path in sorted(stored):
            self._look_in(path, verify)
        self.missing: Batch = []
        for family in study.families:
            self.missing += self._missing_of(family)

    def _look_in(self, batch: Path, verify: bool) -> None:
        contents = read_contents(batch)
        offers = list(self._wanted_of(contents))
        if not contents or (offers and verify and not is_intact(batch)):
            self.damaged.append(batch)
        elif offers:
            self._use(batch, offers)

    def _wanted_of(self, contents: Sequence[Held]) -> Iterator[Part]:
        """The realizations among a batch's contents that some point of the study asks for."""
        for held in contents:
            for point in self._points_of_key.get(held.key, ()):
                count = self._counts[point]
                if held.first < count:
                    yield Part(
                        point=point,
                        first=held.first,
                        end=min(held.end, count),
                        batch=len(self.batches),  # its place, should it be used
                        stored_as=held.stored_as,
                    )

    def _use(self, batch: Path, offers: list[Part]) -> None:
        self.offers[batch] = offers
        taken = []
        for offer in offers:
            taken += self._fill_gaps(offer)
        self.parts += taken
        if taken:
            self.batches.append(batch)
        else:
            self.redundant.append(batch)

    def _fill_gaps(self, offer: Part) -> list[Part]:
        """Return the pieces of an offer that fall in its point's gaps, and take them out of the gaps."""
        taken = []
        gaps = []
        for first, end in self._gaps[offer.point]:
            filled_first = max(first, offer.first)
            filled_end = min(end, offer.end)
            if filled_first >= filled_end:
                gaps.append((first, end))
                continue
            taken.append(offer._replace(first=filled_first, end=filled_end))
            if first < filled_first:
                gaps.append((first, filled_first))
            if filled_end < end:
                gaps.append((filled_end, end))
        self._gaps[offer.point] = gaps
        return taken

    def _missing_of(self, family: Family) -> Batch:
        """A family's gaps, as ranges of realizations, each with all the points that lack it."""
        gaps = [
            Part(point=point, first=first, end=end, batch=0, stored_as=0)  # it is stored nowhere
            for point in family
            for first, end in self._gaps[point]
        ]
        missing = []
        for same_range in aligned(gaps):
            points = [part.point for part in same_range]
            missing.append((points, same_range[0].first, same_range[0].end))
        return missing
