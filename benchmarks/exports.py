"""Reading a million messages in the platforms' formats, beside the release."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.against_release import RELEASE
from benchmarks.measure import CHAT_VOCABULARY, PROJECT, Row, chat_messages, report
from tools.comparison import environment_for, files_of

MESSAGES = 1_000_000


# It runs with the release's quoterlib too.
TIMER_CODE = """
import sys, time, warnings
from quoterlib import read_streams
warnings.simplefilter("ignore")
started = time.process_time()
streams = read_streams(sys.argv[1])
seconds = time.process_time() - started
peak = open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]
print(seconds, int(peak) * 1024 / 1e9, sum(map(len, streams.values())))
"""


class Reading(NamedTuple):
    seconds: float
    peak_gigabytes: float
    words: float


def reading() -> None:
    chat = _chat()
    writers = {"CSV": _as_csv, "WhatsApp": _as_whatsapp, "Telegram": _as_telegram, "Reddit": _as_reddit}
    release = files_of(RELEASE)
    word_counts = set()
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        for name, pieces_of in writers.items():
            path = Path(folder, name)
            with path.open("w", encoding="utf-8") as file:
                file.writelines(pieces_of(chat))
            readings: dict[Path, list[Reading]] = {PROJECT: [], release: []}
            for checkout in (PROJECT, release, release, PROJECT):
                readings[checkout].append(_timed_reading(checkout, path))
            now = min(readings[PROJECT])
            then = min(readings[release])
            word_counts |= {now.words, then.words}
            megabytes = path.stat().st_size // 10**6
            ratio = now.seconds / then.seconds
            rows.append([name, megabytes, f"{now.seconds:.1f}", f"{ratio:.2f}", f"{now.peak_gigabytes:.2f}"])
    assert len(word_counts) == 1
    report("exports", "format | file (MB) | seconds | ÷ release | peak (GB)", rows)


def _timed_reading(checkout: Path, path: Path) -> Reading:
    command = [sys.executable, "-c", TIMER_CODE, str(path)]
    printed = subprocess.check_output(command, cwd=path.parent, env=environment_for(checkout))
    return Reading(*map(float, printed.split()))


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
