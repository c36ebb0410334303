"""Batches: the archives that store measured realizations, and where each sweep point's are.

A batch outlives the config that it was made for, so a point may be stored under another index than it has.
"""

import json
import os
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from quoterlib.storage.whole_files import head_digest, written_whole

CONTENTS = "contents.json"  # in a batch's archive: a list of Held
SEAL_BYTES = 64  # an archive ends in its comment, which is the SHA-256 of all that stands before it


class Held(NamedTuple):
    """Realizations of one sweep point in a batch."""

    key: str  # a digest of all that their values depend on
    stored_as: int  # the point's index when the batch was made
    first: int
    end: int  # one past the last realization


class Part(NamedTuple):
    """Realizations of one of the present sweep points, and where they are."""

    point: int
    first: int
    end: int  # one past the last realization
    batch: int  # among the job's inputs
    stored_as: int  # the point's index in that batch


Parts = Iterable[Sequence[int]]  # as they arrive in a job


class _Seals(NamedTuple):
    due: bytes  # computed from the archive's contents
    actual: bytes  # found at its end


@contextmanager
def new_batch(path: str, contents: Sequence[Held]) -> Iterator[zipfile.ZipFile]:
    """An archive to fill. It is then sealed, so that any later change to it shows."""
    with written_whole(path) as file:
        with zipfile.ZipFile(file, "w") as archive:
            yield archive
            archive.writestr(zipfile.ZipInfo(CONTENTS), json.dumps(contents))
            archive.comment = bytes(SEAL_BYTES)  # room for the seal
        file.flush()
        seal = _seals(Path(file.name)).due
        file.seek(-SEAL_BYTES, os.SEEK_END)
        file.write(seal)


def is_intact(batch: Path) -> bool:
    """Whether the batch can be read, and has not changed since it was sealed."""
    try:
        seals = _seals(batch)
    except OSError:
        return False
    return seals.due == seals.actual


def _seals(batch: Path) -> _Seals:
    sealed_bytes = max(batch.stat().st_size - SEAL_BYTES, 0)
    with batch.open("rb") as file:
        due = head_digest(file, sealed_bytes).encode()
        return _Seals(due=due, actual=file.read())


def read_contents(batch: Path) -> list[Held]:
    """What a batch holds. Empty for one that is damaged, or has no list of contents."""
    try:
        with zipfile.ZipFile(batch) as archive:
            return [Held(*each) for each in json.loads(archive.read(CONTENTS))]
    except Exception:  # zipfile has another kind of error for each damaged field
        return []


def aligned(parts: Iterable[Part]) -> Iterator[list[Part]]:
    """Cut the parts at one another's ends, and yield the pieces that cover each range of realizations.

    The ranges come in rising order, and within a range so do the points. If one point has realizations 0 to 9
    in one part, and another has 0 to 3 and 4 to 9 in two, there is a list for 0 to 3 and a list for 4 to 9.
    """
    ordered = sorted(parts)
    cuts = sorted({part.first for part in ordered} | {part.end for part in ordered})
    pieces_from: dict[int, list[Part]] = {}
    for part in ordered:
        first_cut = bisect_left(cuts, part.first)
        last_cut = bisect_left(cuts, part.end)
        for first, end in pairwise(cuts[first_cut : last_cut + 1]):
            pieces_from.setdefault(first, []).append(part._replace(first=first, end=end))
    return (pieces_from[first] for first in sorted(pieces_from))


def in_table_order(families: Sequence[Sequence[int]], parts: Parts) -> Iterator[list[Part]]:
    """The aligned parts of each family of sweep points in turn.

    That is the order of the tables, whatever the batches: by family, then by realization, then by point.
    """
    family_of_point = {}
    for index, family in enumerate(families):
        for point in family:
            family_of_point[point] = index
    parts_of_families: list[list[Part]] = [[] for _ in families]
    for part in map(Part._make, parts):
        parts_of_families[family_of_point[part.point]].append(part)
    return chain.from_iterable(map(aligned, parts_of_families))
