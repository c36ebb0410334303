"""The file texts.npz, which `keep: [texts]` makes. docs/outputs.md describes the format."""

import json
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, narrow
from quoterlib.errors import InputError
from quoterlib.storage.cells import table_value
from quoterlib.storage.whole_files import written_whole
from quoterlib.streams import Stream

TEXTS_FORMAT = 1
_ARRAYS = ("nodes", "words", "starts", "post_times", "post_lengths", "lexicon")


class StoredTexts(NamedTuple):
    """One realization's texts, which `add_texts` put into another archive."""

    point: int
    number: int
    archive: zipfile.ZipFile
    stored_as: int  # the point's index there


def add_array(archive: zipfile.ZipFile, name: str, array: Array) -> None:
    with _new_entry(archive, name) as entry:
        np.save(entry, array, allow_pickle=False)


def add_texts(archive: zipfile.ZipFile, point: int, number: int, streams: dict[str, Stream]) -> None:
    for name, array in {"nodes": np.array(list(streams)), **_packed(list(streams.values()))}.items():
        add_array(archive, f"{point}/{number}/{name}", array)


def write_kept_texts(path: str, points: list[dict[str, Any]], texts: Iterable[StoredTexts]) -> None:
    with written_whole(path) as file, zipfile.ZipFile(file, "w") as archive:
        add_array(archive, "format", np.array(TEXTS_FORMAT))
        add_array(archive, "points", np.array(json.dumps(points)))
        for point, number, batch, stored_as in texts:
            for name in _ARRAYS:
                if (stored := f"{stored_as}/{number}/{name}.npy") in batch.NameToInfo or name != "lexicon":
                    with batch.open(stored) as old, _new_entry(archive, f"{point}/{number}/{name}") as new:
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
            found = [index for index, values in enumerate(points) if _is_named_by(point, values)]
            if len(found) != 1:
                raise InputError(
                    f"{len(found)} sweep points match {dict(point)}. Name one, as in {points[0]}."
                )
            point = found[0]
        prefix = f"{point}/{realization}/"
        if f"{prefix}nodes" not in archive:
            raise InputError(f"{path} has no realization {realization} of point {point}. Both count from 0.")
        words, starts = archive[f"{prefix}words"], archive[f"{prefix}starts"].tolist()
        times = np.repeat(archive[f"{prefix}post_times"], archive[f"{prefix}post_lengths"].astype(np.int64))
        lexicon = None
        if f"{prefix}lexicon" in archive:
            listed = json.loads(archive[f"{prefix}lexicon"].tobytes())
            lexicon = np.array(listed, dtype=object if listed and isinstance(listed[0], str) else np.int64)
        return {
            name: Stream._from_codes(words[start:end].astype(np.int32), times[start:end], lexicon)
            for name, start, end in zip(archive[f"{prefix}nodes"].tolist(), starts, starts[1:], strict=False)
        }


def _is_named_by(wanted: Mapping[str, Any], values: Mapping[str, Any]) -> bool:
    return all(key in values and table_value(wanted[key]) == table_value(values[key]) for key in wanted)


def _packed(streams: list[Stream]) -> dict[str, Array]:
    """The streams of one realization always share a lexicon."""
    times = np.concatenate([stream.times for stream in streams])
    firsts = np.flatnonzero(
        np.concatenate((np.ones(min(len(times), 1), dtype=bool), times[1:] != times[:-1]))
    )
    arrays = {
        "words": narrow(np.concatenate([stream._codes for stream in streams])),
        "starts": np.cumsum([0, *map(len, streams)]),
        "post_times": times[firsts],
        "post_lengths": narrow(np.diff(firsts, append=len(times))),
    }
    if streams[0]._lexicon is not None:
        arrays["lexicon"] = np.frombuffer(json.dumps(streams[0]._lexicon.tolist()).encode(), dtype=np.uint8)
    return arrays
