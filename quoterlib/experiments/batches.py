"""Where each sweep point's realizations are stored. A batch outlives the config that it was made for."""

import hashlib
import json
import os
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from quoterlib.storage.whole_files import written_whole

CONTENTS = "contents.json"  # in a batch's archive: a list of Held
SEAL_BYTES = 64  # an archive ends in its comment, which is the SHA-256 of all that stands before it


class Held(NamedTuple):
    """Realizations of one sweep point in a batch."""

    key: str  # a digest of all that their values depend on
    stored_as: int  # the point's index when the batch was made
    first: int
    end: int


class Part(NamedTuple):
    """Realizations of one of the present sweep points, and where they are."""

    point: int
    first: int
    end: int
    batch: int  # among the job's inputs
    stored_as: int


Parts = Iterable[Sequence[int]]  # as they arrive in a job


@contextmanager
def new_batch(path: str, contents: Sequence[Held]) -> Iterator[zipfile.ZipFile]:
    """An archive to fill. It is then sealed, so that any later change to it shows."""
    with written_whole(path) as file:
        with zipfile.ZipFile(file, "w") as archive:
            yield archive
            archive.writestr(zipfile.ZipInfo(CONTENTS), json.dumps(contents))
            archive.comment = bytes(SEAL_BYTES)
        file.flush()
        seal, _ = _due_and_actual_seal(Path(file.name))
        file.seek(-SEAL_BYTES, os.SEEK_END)
        file.write(seal)


def is_intact(batch: Path) -> bool:
    try:
        due, actual = _due_and_actual_seal(batch)
    except OSError:
        return False
    return due == actual


def _due_and_actual_seal(batch: Path) -> tuple[bytes, bytes]:
    sealed_bytes = max(batch.stat().st_size - SEAL_BYTES, 0)
    digest = hashlib.sha256()
    with batch.open("rb") as file:
        while block := file.read(min(2**20, sealed_bytes - file.tell())):
            digest.update(block)
        return digest.hexdigest().encode(), file.read()


def read_contents(batch: Path) -> list[Held]:
    """Empty for a batch that is damaged, or has no list of contents."""
    try:
        with zipfile.ZipFile(batch) as archive:
            return [Held(*each) for each in json.loads(archive.read(CONTENTS))]
    except Exception:  # zipfile has another kind of error for each damaged field
        return []


def aligned(parts: Iterable[Part]) -> Iterator[list[Part]]:
    """Cut at one another's ends, so that each list covers the same realizations of its points, in order."""
    ordered = sorted(parts)
    cuts = sorted({end for part in ordered for end in (part.first, part.end)})
    pieces: dict[int, list[Part]] = {}
    for part in ordered:
        for first, end in pairwise(cuts[bisect_left(cuts, part.first) : bisect_left(cuts, part.end) + 1]):
            pieces.setdefault(first, []).append(part._replace(first=first, end=end))
    return (pieces[first] for first in sorted(pieces))


def in_table_order(families: Sequence[Sequence[int]], parts: Parts) -> Iterator[list[Part]]:
    """Tables run through the families, then the realizations, then the points, whatever the batches."""
    family_of = {point: index for index, family in enumerate(families) for point in family}
    by_family: list[list[Part]] = [[] for _ in families]
    for part in map(Part._make, parts):
        by_family[family_of[part.point]].append(part)
    return (each for listed in by_family for each in aligned(listed))
