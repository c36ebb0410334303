"""Finds which realizations of a study are measured already, and which are left."""

from collections.abc import Sequence
from pathlib import Path

from quoterlib.experiments.batch_parts import Part, aligned, read_contents
from quoterlib.experiments.study import Batch, Study


class Reuse:
    def __init__(self, study: Study, keys: Sequence[str], stored: Sequence[Path]) -> None:
        """`keys` are those of the study's points, and `stored` are the batches to look in."""
        self.batches: list[Path] = []  # those that are used
        self.parts: list[Part] = []
        self.unreadable: list[Path] = []
        points: dict[str, list[int]] = {}
        for point, key in enumerate(keys):  # points that differ only in `realizations` share a key
            points.setdefault(key, []).append(point)
        self._gaps = [[(0, study.realizations([point]))] for point in range(len(keys))]
        for path in sorted(stored):
            contents = read_contents(path)
            if not contents:
                self.unreadable.append(path)
            for held in contents:
                for point in points.get(held.key, ()):
                    self._take(path, Part(point, held.first, held.end, 0, held.stored_as))
        self.missing: Batch = [
            ([each.point for each in piece], piece[0].first, piece[0].end)
            for family in study.families
            for piece in aligned(Part(point, *gap, 0, 0) for point in family for gap in self._gaps[point])
        ]

    def _take(self, batch: Path, offered: Part) -> None:
        gaps = []
        for first, end in self._gaps[offered.point]:
            low, high = max(first, offered.first), min(end, offered.end)
            if low >= high:
                gaps.append((first, end))
                continue
            if self.batches[-1:] != [batch]:
                self.batches.append(batch)
            self.parts.append(offered._replace(first=low, end=high, batch=len(self.batches) - 1))
            gaps += [(start, stop) for start, stop in ((first, low), (high, end)) if start < stop]
        self._gaps[offered.point] = gaps
