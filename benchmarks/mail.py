"""How well and how fast real mail is cleaned, on the R project's lists.

Set QUOTER_MAIL to a folder with r-help/ and r-devel/ as in github.com/MichaelChirico/r-mailing-list-archive.
The measures split, thread and compare the mails in their own way, and share no code with the reader.
"""

import os
import re
import resource
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import quoterlib as ql
from benchmarks.against_release import HEADER, RELEASE, in_turns, quoter_seconds
from benchmarks.measure import PROJECT, Row, report
from tools.comparison import files_of

# The reader's patterns were written while looking at the first two. The others were only measured.
YEARS = [("r-help", 2004), ("r-help", 2021), ("r-help", 2001), ("r-help", 2023)]
YEARS += [("r-devel", 2001), ("r-devel", 2012), ("r-devel", 2023)]
BORROWED_RUN = 20  # words
NEW_LINE = 8  # words

_ENVELOPE = re.compile(r"(?m)^From .* \d\d:\d\d:\d\d \d{4}\n(?=From:)")
_MARKED = re.compile(r"\s*(\w*>|[|:] )")
_HEADER_OR_INTRODUCTION = re.compile(
    r"""(?ix) ^\W* (from|to|cc|sent|date|subject|url|name|message-id|content-\w+) \W* :
    | (wrote|writes): \s* $ | ^On[ ].*\d{4}"""
)


class RawMail(NamedTuple):
    id: str
    seconds: int
    sender: str
    links: list[str]  # its subject, and the ids that it names
    body: str


def files_of_years(name: str, *years: int) -> list[Path]:
    if "QUOTER_MAIL" not in os.environ:
        raise SystemExit(__doc__)
    folder = Path(os.environ["QUOTER_MAIL"], name)
    return [path for year in years for path in sorted(folder.rglob(f"{year}-*.txt"))]


def cleaning() -> None:
    rows: list[Row] = []
    for name, year in YEARS:
        files = files_of_years(name, year)
        mails = raw_mails(files)
        cleaned = texts_by_id(files)
        uncleaned = texts_by_id(files, keep_reposts=True)
        kept = Counter(is_kept for _, _, is_kept in new_lines(mails, cleaned))
        shares = [borrowed_share(mails, uncleaned), borrowed_share(mails, cleaned), kept[True] / kept.total()]
        rows.append([f"{name}, {year}", len(mails), *(f"{100 * share:.2f}" for share in shares)])
    header = "list | mails | others' words, with --keep-reposts (%) | others' words (%) | new lines kept (%)"
    report("mail_cleaning", header, rows)


def texts_by_id(files: list[Path], keep_reposts: bool = False) -> dict[str, str]:
    with warnings.catch_warnings(action="ignore"):
        messages = ql.read_messages(files, keep_reposts=keep_reposts)
    return dict(zip(messages["id"], messages["text"], strict=True))


def raw_mails(files: list[Path]) -> list[RawMail]:
    """In the order of time."""
    mails = {}
    for path in files:
        for raw in _ENVELOPE.split(path.read_text(errors="replace"))[1:]:
            head, _, body = raw.partition("\n\n")
            headers = dict(re.findall(r"(?m)^([\w-]+): *(.*)", re.sub(r"\n\s+", " ", head)))
            date = parsedate_tz(headers.get("Date", ""))
            own_id = headers.get("Message-ID", "").strip("<> ")
            named = re.findall(r"<([^<>]+)>", headers.get("References", "") + headers.get("In-Reply-To", ""))
            subject = re.sub(r"(?i)\b(re|aw|fwd?):|\[\w+\]", "", headers.get("Subject", ""))
            if date and own_id:
                links = [" ".join(_words(subject)), *named]
                mails[own_id] = RawMail(own_id, mktime_tz(date), headers["From"], links, body)
    return sorted(mails.values(), key=lambda mail: mail.seconds)


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", text.lower())


def _runs(words: list[str], length: int) -> list[int]:
    return [hash(tuple(words[start : start + length])) for start in range(len(words) - length + 1)]


def borrowed_words(mails: list[RawMail], texts: dict[str, str]) -> Iterator[tuple[RawMail, int, int]]:
    """Each mail, its words as read, and those in a run that another person wrote first in the thread."""
    graph = nx.Graph((mail.id, link) for mail in mails for link in mail.links)
    thread_of = {
        node: number for number, nodes in enumerate(nx.connected_components(graph)) for node in nodes
    }
    first_writers: dict[int, dict[int, str]] = defaultdict(dict)  # by thread, and then by run
    for mail in mails:
        writer_of = first_writers[thread_of[mail.id]]
        words = _words(texts.get(mail.id, ""))
        borrowed: set[int] = set()
        for start, run in enumerate(_runs(words, BORROWED_RUN)):
            if writer_of.get(run, mail.sender) != mail.sender:
                borrowed.update(range(start, start + BORROWED_RUN))
        yield mail, len(words), len(borrowed)
        for run in _runs(_words(mail.body), BORROWED_RUN):
            writer_of.setdefault(run, mail.sender)


def borrowed_share(mails: list[RawMail], texts: dict[str, str]) -> float:
    counts = list(borrowed_words(mails, texts))
    return sum(borrowed for _, _, borrowed in counts) / sum(words for _, words, _ in counts)


def new_lines(mails: list[RawMail], texts: dict[str, str]) -> Iterator[tuple[RawMail, str, bool]]:
    """Each long line that no earlier mail has, and whether it was kept.

    A line is not counted if it is marked as a quote, looks like a header, or stands in a signature.
    """
    earlier: set[int] = set()
    for mail in mails:
        read = " ".join(_words(texts.get(mail.id, "")))
        above_signature = re.split(r"(?m)^-- ?$", mail.body)[0]
        for line in above_signature.split("\n"):
            words = _words(line)
            is_new = len(words) >= NEW_LINE and not earlier.issuperset(_runs(words, NEW_LINE))
            if is_new and not _MARKED.match(line) and not _HEADER_OR_INTRODUCTION.search(line):
                yield mail, line, " ".join(words) in read
        earlier.update(_runs(_words(mail.body), NEW_LINE))


def speed() -> None:
    """The processor time of `quoter read`, beside the release's, and on a tenth of the months."""
    two_years = files_of_years("r-help", 2004, 2005)
    row = in_turns(
        "r-help, 2004 and 2005",
        time_release=partial(processor_seconds, files_of(RELEASE), two_years),
        time_ours=partial(processor_seconds, PROJECT, two_years),
        rounds=2,
    )
    report("mail_speed", HEADER, [row])

    start_up = processor_seconds(PROJECT, files_of_years("r-help", 1997)[:1])
    rows: list[Row] = []
    for files in (two_years[:2], two_years[:20]):
        megabytes = sum(path.stat().st_size for path in files) / 1e6
        seconds = processor_seconds(PROJECT, files) - start_up
        rows.append([f"{megabytes:.1f}", f"{seconds:.1f}", f"{seconds / megabytes:.3f}"])
    report("mail_growth", "mail (MB) | seconds, less those to start | seconds for each MB", rows)


def processor_seconds(checkout: Path, files: list[Path]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    quoter_seconds(checkout, "read", *map(str, files))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
