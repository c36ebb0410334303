"""Reading a million messages in the platforms' formats, against the same messages in CSV."""

import json
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import CHAT_VOCABULARY, Row, chat_messages, in_fresh_process, peak_bytes, report

MESSAGES = 1_000_000


class Reading(NamedTuple):
    seconds: float
    peak_gigabytes: float
    words: int


def reading() -> None:
    chat = _chat()
    writers = {"CSV": _as_csv, "WhatsApp": _as_whatsapp, "Telegram": _as_telegram, "Reddit": _as_reddit}
    readings: dict[str, Reading] = {}
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        for name, pieces_of in writers.items():
            path = Path(folder, name)
            with path.open("w", encoding="utf-8") as file:
                file.writelines(pieces_of(chat))
            read = in_fresh_process(_timed_reading, path)
            readings[name] = read
            assert read.words == readings["CSV"].words

            megabytes = path.stat().st_size // 10**6
            slowdown = read.seconds / readings["CSV"].seconds
            rows.append(
                [name, megabytes, f"{read.seconds:.1f}", f"{slowdown:.1f}", f"{read.peak_gigabytes:.2f}"]
            )
    report("exports", "format | file (MB) | seconds | ÷ CSV | peak (GB)", rows)


def _timed_reading(path: Path) -> Reading:
    read_streams = ql.read_streams  # imports the readers before the clock starts
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        streams = read_streams(path)
    return Reading(
        seconds=time.process_time() - started,
        peak_gigabytes=peak_bytes() / 1e9,
        words=sum(len(stream) for stream in streams.values()),
    )


def _chat() -> pd.DataFrame:
    """Messages of about ten words each, of which one in a hundred is an emoji or has markup."""
    rng = np.random.default_rng(1)
    spellings = [f"w{rank}" for rank in range(CHAT_VOCABULARY)]
    spellings[20] = "👍"
    spellings[21] = "*so*"
    messages = chat_messages(rng, spellings, MESSAGES)
    seconds = np.cumsum(rng.integers(1, 120, MESSAGES))
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds, "s"),
            "author": rng.integers(200, size=MESSAGES),
            "text": [" ".join(words) for words in messages],
        }
    )


def _as_csv(chat: pd.DataFrame) -> Iterator[str]:
    yield chat.to_csv(index=False)


def _as_whatsapp(chat: pd.DataFrame) -> Iterator[str]:
    for _, when, author, text in chat.itertuples():
        yield f"[{when:%d/%m/%Y, %H:%M:%S}] person {author}: {text}\n"


def _as_telegram(chat: pd.DataFrame) -> Iterator[str]:
    yield '{"name": "Us", "type": "private_group", "id": 1, "messages": ['
    for number, when, author, text in chat.itertuples():
        message = {
            "id": number,
            "type": "message",
            "date": when.isoformat(),
            "date_unixtime": str(int(when.timestamp())),
            "from": f"person {author}",
            "from_id": f"user{author}",
            "text": text,
            "text_entities": [{"type": "plain", "text": text}],
        }
        if number > 0:
            yield ","
        yield json.dumps(message, indent=1, ensure_ascii=False)
    yield "]}"


def _as_reddit(chat: pd.DataFrame) -> Iterator[str]:
    for number, when, author, text in chat.itertuples():
        comment = {
            "id": f"c{number}",
            "author": f"person {author}",
            "body": text,
            "created_utc": int(when.timestamp()),
            "subreddit": "us",
            "score": 1,
            "link_id": "t3_a",
            "parent_id": f"t1_c{number - 1}",
            "edited": False,
        }
        yield json.dumps(comment) + "\n"
