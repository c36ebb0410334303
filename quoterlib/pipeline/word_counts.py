"""How many words each author of a dataset has. Reading is slow, so the answer is kept for the next plan."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quoterlib.config.reading_keys import READING_KEYS, Reading
from quoterlib.config.settings import canonical
from quoterlib.pipeline.digests import CONVERSATIONS, Environment, library_digest, short_digest
from quoterlib.readers.archives import content_digest
from quoterlib.storage.whole_files import written_whole

CACHE = Path(".snakemake", "quoter")


class WordCounts(NamedTuple):
    by_author: dict[str, int]
    posts: dict[str, int]
    file_bytes: int


def word_counts(settings: Reading, megabytes: float) -> WordCounts:
    digests = [content_digest(Path(path)) for path in settings.paths]
    code = [
        library_digest(CONVERSATIONS.parts | {"pipeline.word_counts"}),
        Environment().versions(CONVERSATIONS),
    ]
    key = canonical([settings.plain("path", *READING_KEYS), digests, code, megabytes])
    kept = CACHE / f"words-{short_digest(key)}.json"
    with suppress(OSError, ValueError, TypeError):
        return WordCounts(*json.loads(kept.read_bytes()))
    from quoterlib.experiments.datasets import read_dataset

    with warnings.catch_warnings(action="ignore"):  # the job that reads it reports them
        conversation = read_dataset(settings, megabytes)
    streams = conversation.streams
    posts = {name: len(np.unique(stream.times)) for name, stream in streams.items()}
    counts = WordCounts(
        {name: len(stream) for name, stream in streams.items()}, posts, conversation.file_bytes
    )
    with suppress(OSError):
        CACHE.mkdir(parents=True, exist_ok=True)
        with written_whole(kept) as file:
            file.write(json.dumps(counts).encode())
    return counts
