"""How many words each author of a dataset has.

Reading is slow, so the answer is kept for the next plan. A run also hands what it read to its jobs.
"""

import json
import pickle
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.config.studies import Dataset
from quoterlib.errors import warn
from quoterlib.paths import CACHE
from quoterlib.pipeline.digests import Environment, digest_of
from quoterlib.storage.folders import content_digest
from quoterlib.storage.whole_files import written_whole

if TYPE_CHECKING:
    from quoterlib.conversations.reading.conversation import Conversation

_handed_over: list[Path] | None = None  # a list only within `handing_over`


class WordCounts(NamedTuple):
    by_author: dict[str, int]
    posts: dict[str, int]  # by author too


def word_counts(settings: Reading, megabytes: float) -> WordCounts:
    """The counts from the cache, or else from the files, which may hold at most `megabytes`."""
    key = _key(settings)
    cache_file = CACHE / f"words-{key}-{megabytes}.json"
    with suppress(OSError, ValueError, TypeError):  # it is missing or damaged
        return WordCounts(*json.loads(cache_file.read_bytes()))
    counts = _count(settings, megabytes, key)
    with suppress(OSError):  # a config can be checked in a read-only folder
        CACHE.mkdir(parents=True, exist_ok=True)
        with written_whole(cache_file) as file:
            file.write(json.dumps(counts).encode())
    return counts


@contextmanager
def handing_over() -> Iterator[None]:
    """Keep each dataset that is read for `conversation_for_job`. It is private, so it goes at the end."""
    global _handed_over
    files: list[Path] = []
    _handed_over = files
    try:
        yield
    finally:
        _handed_over = None
        for file in files:
            file.unlink(missing_ok=True)


def conversation_for_job(settings: Reading) -> "Conversation":
    from quoterlib.experiments.datasets import read_dataset

    try:
        stored = _conversation_file(_key(settings)).read_bytes()
    except OSError:
        return read_dataset(settings)
    handed: tuple[Conversation, list[str]] = pickle.loads(stored)
    conversation, notes = handed
    for note in notes:
        warn(note)
    return conversation


def _conversation_file(key: str) -> Path:
    return CACHE / f"conversation-{key}.pickle"


def _key(settings: Reading) -> str:
    """Return a digest of all that a reading depends on."""
    contents = [content_digest(Path(path)) for path in settings.files]
    code = Environment().code("read_dataset", ["readers"])
    return digest_of([settings.plain("path", *READING_KEYS), settings.is_anonymous, contents, code.digest])


def _count(settings: Reading, megabytes: float, key: str) -> WordCounts:
    from quoterlib.experiments.datasets import read_dataset  # most plans need neither the readers nor pandas

    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        conversation = read_dataset(settings, megabytes)
    if _handed_over is not None and isinstance(settings, Dataset):
        file = _conversation_file(key).absolute()
        _handed_over.append(file)
        notes = [str(each.message) for each in caught or ()]  # the job reports them
        with suppress(OSError):
            CACHE.mkdir(parents=True, exist_ok=True)
            with written_whole(file, durable=False) as opened:
                pickle.dump((conversation, notes), opened, protocol=5)
    return WordCounts(
        by_author={name: len(stream) for name, stream in conversation.streams.items()},
        posts={name: len(np.unique(stream.times)) for name, stream in conversation.streams.items()},
    )
