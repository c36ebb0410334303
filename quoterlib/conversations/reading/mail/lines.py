"""A mail as a list of lines, each with what earlier mails tell of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from quoterlib.arrays import Array
from quoterlib.conversations.reading.mail.comparison import INITIALS, LineFacts, compare_lines

# Where a line comes from
OWN = "own"
QUOTED = "quoted"  # from an earlier mail, or what a program says about that mail
ADDED = "added"  # a signature, a disclaimer or a footer

NAMED_MARK = chr(INITIALS)
ALL_MARKS = re.compile(r"(?m)^(?:[ \t\xa0]*+(?:[>|]|[^\W\d][\w.-]{0,19}>))*+ ?")

_SEVERAL_LINES = 80  # words
_SIGN_OF_BYTE = np.array([chr(byte) if 0 < byte < 128 else "" for byte in range(256)], dtype=object)


@dataclass(slots=True)
class Line:
    """A block that is surely quoted, being both marked with > and known, is held as one line."""

    text: str
    first: str  # its first sign after any indent, if that is ASCII
    mark: str  # that sign if quotes are marked with it, or NAMED_MARK as for "Ana>"
    count: int  # of its words
    key: int  # a hash of them
    is_copy: bool  # all of them stand in an earlier mail of the thread, in runs
    is_known: bool  # most do, or such a mail has this very line. That is enough if it also looks quoted.
    origin: str = OWN


def lines_of(texts: Sequence[str], threads: Sequence[int]) -> list[list[Line]]:
    """For each mail. It is compared with those before it that have the same number in `threads`."""
    facts = compare_lines(texts, threads)
    # A line that holds whole paragraphs has words that were run together where its breaks were lost.
    needed = np.where(facts.words >= _SEVERAL_LINES, 0.8 * facts.words, facts.words)
    is_copy = (facts.copied >= needed) & (facts.words > 0)
    is_known = facts.is_seen | (2 * facts.copied > facts.words)

    firsts = np.flatnonzero(~_continues_known_quote(facts, is_known))
    lasts = np.append(firsts[1:], len(facts.start)) - 1
    spans = zip(facts.start[firsts].tolist(), facts.end[lasts].tolist(), strict=True)
    lines = list(
        map(
            Line,
            [facts.data[start:end].decode() for start, end in spans],
            _SIGN_OF_BYTE[facts.first[firsts]].tolist(),
            _SIGN_OF_BYTE[facts.mark[firsts]].tolist(),
            np.add.reduceat(facts.words, firsts).tolist(),
            facts.key[firsts].tolist(),
            is_copy[firsts].tolist(),
            np.logical_or.reduceat(is_known, firsts).tolist(),
        )
    )
    bounds = np.searchsorted(facts.mail[firsts], np.arange(len(texts) + 1)).tolist()
    return [lines[start:end] for start, end in pairwise(bounds)]


def _continues_known_quote(facts: LineFacts, is_known: Array) -> Array:
    is_marked = facts.mark == ord(">")
    goes_on = np.concatenate(([False], is_marked[1:] & is_marked[:-1] & (facts.mail[1:] == facts.mail[:-1])))
    blocks = np.cumsum(~goes_on) - 1
    has_known_line = np.bincount(blocks, is_known) > 0
    return np.asarray(goes_on & has_known_line[blocks])
