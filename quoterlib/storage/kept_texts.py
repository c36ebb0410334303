"""The file texts.npz, which `keep: [texts]` makes. docs/outputs.md describes the format.

It is a zip archive of NumPy arrays. Those of one realization are named POINT/REALIZATION/ARRAY.
"""

import json
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, narrow
from quoterlib.errors import InputError
from quoterlib.storage.cells import table_value
from quoterlib.storage.whole_files import written_whole
from quoterlib.streams import Stream

TEXTS_FORMAT = 1
_ARRAYS = (
    "nodes",  # their names
    "words",  # the codes of all the nodes' words, one node after another
    "starts",  # where each node's words start, and their total
    "post_times",  # the time of each run of words that have the same time
    "post_lengths",  # the number of words in each of those runs
    "lexicon",  # the word of each code, as JSON. It is left out if the codes are the words.
)


class StoredTexts(NamedTuple):
    """One realization's texts, which `add_texts` put into another archive."""

    point: int
    number: int  # of the realization
    archive: zipfile.ZipFile
    stored_as: int  # the point's index there


def add_array(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    with _new_entry(archive, name) as entry:
        np.save(entry, array, allow_pickle=False)


def add_texts(archive: zipfile.ZipFile, point: int, number: int, streams: dict[str, Stream]) -> None:
    """Add the arrays that hold the streams of one realization of a sweep point."""
    for name, array in _as_arrays(streams).items():
        add_array(archive, f"{point}/{number}/{name}", array)


def _as_arrays(streams_by_node: dict[str, Stream]) -> dict[str, Array]:
    streams = list(streams_by_node.values())
    times = np.concatenate([stream.times for stream in streams])
    starts_post = np.ones(len(times), dtype=bool)
    starts_post[1:] = times[1:] != times[:-1]
    post_starts = np.flatnonzero(starts_post)
    arrays = {
        "nodes": np.array(list(streams_by_node)),
        "words": narrow(np.concatenate([stream._codes for stream in streams])),
        "starts": np.cumsum([0, *map(len, streams)]),
        "post_times": times[post_starts],
        "post_lengths": narrow(np.diff(post_starts, append=len(times))),
    }
    lexicon = streams[0]._lexicon  # the streams of one realization always share it
    if lexicon is not None:
        as_json = json.dumps(lexicon.tolist())
        arrays["lexicon"] = np.frombuffer(as_json.encode(), dtype=np.uint8)
    return arrays


def write_kept_texts(path: str, points: list[dict[str, Any]], texts: Iterable[StoredTexts]) -> None:
    """Gather the realizations' texts into one file. `points` are the swept values of each sweep point."""
    with written_whole(path) as file, zipfile.ZipFile(file, "w") as archive:
        add_array(archive, "format", np.array(TEXTS_FORMAT))
        add_array(archive, "points", np.array(json.dumps(points)))
        for stored in texts:
            _copy_texts(stored, archive)


def _copy_texts(stored: StoredTexts, archive: zipfile.ZipFile) -> None:
    for name in _ARRAYS:
        old_name = f"{stored.stored_as}/{stored.number}/{name}.npy"
        new_name = f"{stored.point}/{stored.number}/{name}"
        if name == "lexicon" and old_name not in stored.archive.NameToInfo:
            continue
        with stored.archive.open(old_name) as old, _new_entry(archive, new_name) as new:
            shutil.copyfileobj(old, new)


def _new_entry(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    # A ZipInfo's default date is fixed, so equal texts give equal bytes.
    return archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True)


def read_texts(path: str | Path, point: int | Mapping[str, Any], realization: int) -> dict[str, Stream]:
    """Each node's stream in one realization. `point` is an index, or some of the swept values."""
    with np.load(path) as archive:
        if int(archive["format"]) > TEXTS_FORMAT:
            raise InputError(
                f"{path} has format {archive['format']}, from a newer quoterlib. Upgrade to read it."
            )
        points = json.loads(str(archive["points"]))
        if isinstance(point, Mapping):
            point = _index_of_point(point, points)
        prefix = f"{point}/{realization}/"
        if f"{prefix}nodes" not in archive:
            raise InputError(f"{path} has no realization {realization} of point {point}. Both count from 0.")
        arrays = {name: archive[prefix + name] for name in _ARRAYS if prefix + name in archive}
    return _as_streams(arrays)


def _index_of_point(wanted: Mapping[str, Any], points: list[dict[str, Any]]) -> int:
    """The index of the one sweep point that has the wanted values."""
    found = [index for index, point in enumerate(points) if _has_values(point, wanted)]
    if len(found) != 1:
        raise InputError(f"{len(found)} sweep points match {dict(wanted)}. Name one, as in {points[0]}.")
    return found[0]


def _has_values(point: Mapping[str, Any], wanted: Mapping[str, Any]) -> bool:
    return all(key in point and table_value(wanted[key]) == table_value(point[key]) for key in wanted)


def _as_streams(arrays: Mapping[str, Array]) -> dict[str, Stream]:
    """The reverse of `_as_arrays`."""
    times = np.repeat(arrays["post_times"], arrays["post_lengths"].astype(np.int64))
    lexicon = None
    if "lexicon" in arrays:
        words = json.loads(arrays["lexicon"].tobytes())
        is_text = bool(words) and isinstance(words[0], str)
        lexicon = np.array(words, dtype=object if is_text else np.int64)
    streams = {}
    stretches = pairwise(arrays["starts"].tolist())
    for node, (start, end) in zip(arrays["nodes"].tolist(), stretches, strict=False):
        codes = arrays["words"][start:end].astype(np.int32)
        streams[node] = Stream._from_codes(codes, times[start:end], lexicon)
    return streams
