"""How many words each author of a dataset has. Reading is slow, so the answer is kept for the next plan."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.paths import CACHE
from quoterlib.pipeline.digests import Environment, digest_of
from quoterlib.storage.folders import content_digest
from quoterlib.storage.whole_files import written_whole


class WordCounts(NamedTuple):
    by_author: dict[str, int]
    posts: dict[str, int]  # by author too


def word_counts(settings: Reading, megabytes: float) -> WordCounts:
    """The counts from the cache, or else from the files, which may hold at most `megabytes`."""
    cache_file = _cache_file(settings, megabytes)
    with suppress(OSError, ValueError, TypeError):  # it is missing or damaged
        return WordCounts(*json.loads(cache_file.read_bytes()))
    counts = _count(settings, megabytes)
    with suppress(OSError):  # a config can be checked in a read-only folder
        CACHE.mkdir(parents=True, exist_ok=True)
        with written_whole(cache_file) as file:
            file.write(json.dumps(counts).encode())
    return counts


def _cache_file(settings: Reading, megabytes: float) -> Path:
    """Its name is a digest of all that the counts depend on."""
    contents = [content_digest(Path(path)) for path in settings.files]
    code = Environment().code("read_dataset", ["readers"])
    key = digest_of([settings.plain("path", *READING_KEYS), contents, code.digest, megabytes])
    return CACHE / f"words-{key}.json"


def _count(settings: Reading, megabytes: float) -> WordCounts:
    from quoterlib.experiments.datasets import read_dataset  # most plans need neither the readers nor pandas

    with warnings.catch_warnings(action="ignore"):  # the job that reads the dataset reports them
        streams = read_dataset(settings, megabytes).streams
    return WordCounts(
        by_author={name: len(stream) for name, stream in streams.items()},
        posts={name: len(np.unique(stream.times)) for name, stream in streams.items()},
    )
