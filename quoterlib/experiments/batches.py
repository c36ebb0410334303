"""Batches: the archives that store measured realizations, and where each sweep point's are.

A batch outlives the config that it was made for, so a point may be stored under another index than it has.
"""

import hashlib
import json
import os
import re
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from quoterlib.errors import InputError
from quoterlib.storage.whole_files import BLOCK_BYTES, written_whole

CONTENTS = "contents.json"  # in a batch's archive: a list of Held
SEAL_BYTES = 64  # an archive ends in its comment, which is the SHA-256 of its name and all before the comment
SPARE_BYTES = 200_000_000  # of unused batches are kept, which makes it free to undo an edit
BATCH_NAME = "[0-9a-f]{12}-[0-9]+"
# A partial file is hidden, and a log starts with its rule.
_BATCH_FILE = re.compile(rf"(\.|[a-z_]+-)?(?P<batch>{BATCH_NAME})\.(npz|texts|log)(\.partial)?")


class Held(NamedTuple):
    """Realizations of one sweep point in a batch."""

    point: int  # its index when the batch was planned
    key: str  # a digest of all that their values depend on
    first: int
    end: int  # one past the last realization


class Part(NamedTuple):
    """Realizations of one of the present sweep points, and where they are."""

    point: int
    first: int
    end: int  # one past the last realization
    batch: int  # among the job's inputs
    stored_as: int  # the point's index in that batch


Parts = Iterable[Part]


@contextmanager
def new_batch(path: str, contents: Sequence[Held]) -> Iterator[zipfile.ZipFile]:
    """An archive to fill. It is then sealed, so that any later change to it shows."""
    with written_whole(path) as file:
        with zipfile.ZipFile(file, "w") as archive:
            yield archive
            archive.writestr(zipfile.ZipInfo(CONTENTS), json.dumps(contents))
            archive.comment = bytes(SEAL_BYTES)  # room for the seal
        file.flush()
        due, _ = _seals(Path(file.name), Path(path).name)
        file.seek(-SEAL_BYTES, os.SEEK_END)
        file.write(due)


def is_intact(batch: Path) -> bool:
    """Whether the batch can be read, and has not changed since it was sealed."""
    try:
        due, actual = _seals(batch, batch.name)
    except OSError:
        return False
    return due == actual


def _seals(batch: Path, name: str) -> tuple[bytes, bytes]:
    """Return the seal that the archive should end in, and the one that it does."""
    sealed_bytes = max(batch.stat().st_size - SEAL_BYTES, 0)
    digest = hashlib.sha256(name.encode())
    with batch.open("rb") as file:
        while block := file.read(min(BLOCK_BYTES, sealed_bytes - file.tell())):
            digest.update(block)
        return digest.hexdigest().encode(), file.read()


def find_parts(batches: Sequence[str], wanted: Iterable[Sequence[Any]]) -> list[Part]:
    """Each of `wanted` is a batch's place among `batches`, and then the fields of a Held."""
    stored_as = {}
    for place, batch in enumerate(batches):
        if not is_intact(Path(batch)):
            raise InputError(f"{batch} is damaged. Start the run again, to have it made anew.")
        with zipfile.ZipFile(batch) as archive:
            for point, key, first, end in json.loads(archive.read(CONTENTS)):
                stored_as[place, key, first, end] = point
    return [
        Part(point, first, end, batch=place, stored_as=stored_as[place, key, first, end])
        for place, point, key, first, end in wanted
    ]


def remove_spare_batches(folder: Path, used: Sequence[str], is_private: bool) -> None:
    """Keep the newest unused batches that fit in SPARE_BYTES. Delete the rest, and what killed jobs left.

    A conversation's are all deleted, since they may hold names and words that the user has now left out.
    """
    kept = {Path(batch).stem for batch in used}
    room = 0 if is_private else SPARE_BYTES
    for path in sorted(folder.glob("batches/*.npz"), key=lambda path: -path.stat().st_mtime):
        if path.stem not in kept and path.stat().st_size <= room and is_intact(path):
            kept.add(path.stem)
            room -= path.stat().st_size
    for path in [*folder.glob("batches/*"), *folder.glob("logs/*")]:
        found = _BATCH_FILE.fullmatch(path.name)
        if found and found["batch"] not in kept:
            path.unlink(missing_ok=True)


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
    for part in parts:
        parts_of_families[family_of_point[part.point]].append(part)
    return chain.from_iterable(map(aligned, parts_of_families))
