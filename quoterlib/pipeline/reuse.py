"""Finds which realizations of a study are measured already, and which are left."""

from collections.abc import Sequence
from pathlib import Path

from quoterlib.experiments.batch_parts import Held, Part, aligned, is_intact, read_contents
from quoterlib.experiments.study import Batch, Study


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
