"""Simulates or reads some of a study's realizations again, by the same functions as the workflow's jobs."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from quoterlib.config.settings import canonical
from quoterlib.experiments.batches import Part, new_batch
from quoterlib.experiments.datasets import read_batch
from quoterlib.experiments.measurements import BatchRows, measure
from quoterlib.experiments.simulation import Simulator
from quoterlib.experiments.study import Batch, Study

BATCHES = 32  # for each study, at most: enough to keep the cores busy

Mapper = Callable[..., Iterable[Any]]  # `map`, or that of a pool of processes


class Unit(NamedTuple):
    """One realization of one family."""

    family: int
    number: int


class Redone(NamedTuple):
    """New batches, in the form that the workflow's tables are gathered from."""

    batches: list[str]
    parts: list[Part]


def redo(study: Study, units: Sequence[Unit], folder: Path, mapper: Mapper) -> Redone:
    """The batches are written into `folder`."""
    in_order = sorted(units)
    size = math.ceil(len(in_order) / BATCHES)
    ranges = [list(_ranges(study, in_order[start : start + size])) for start in range(0, len(in_order), size)]
    paths = [str(folder / f"{index}.npz") for index in range(len(ranges))]
    list(mapper(partial(_write_batch, canonical(study.plain())), ranges, paths))
    parts = [
        Part(point=point, first=first, end=end, batch=index, stored_as=point)
        for index, batch in enumerate(ranges)
        for family, first, end in batch
        for point in family
    ]
    return Redone(paths, parts)


def _ranges(study: Study, units: Sequence[Unit]) -> Iterator[tuple[list[int], int, int]]:
    """Each run of consecutive realizations of one family."""
    start = units[0]
    for unit, following in zip(units, [*units[1:], None], strict=True):
        if following != Unit(unit.family, unit.number + 1):
            yield study.families[unit.family], start.number, unit.number + 1
            start = following or start


def _write_batch(plain_study: str, ranges: Batch, path: str) -> None:
    study = Study.of_json(plain_study)
    simulator = Simulator(study)
    realizations = (
        read_batch(study, ranges) if study.section == "datasets" else simulator.realizations(ranges)
    )
    with warnings.catch_warnings(action="ignore"), new_batch(path, contents=[]) as archive:
        rows = BatchRows(archive)
        for realization in realizations:
            rows.add(realization.number, measure(realization, simulator))
        rows.write()
