"""Finds what was added to a mail: signatures, disclaimers, and a list's footers and remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from quoterlib.conversations.reading.mail.comparison import RUN
from quoterlib.conversations.reading.mail.lines import (
    ADDED,
    OWN,
    QUOTED,
    Line,
)

RECURRING = 3  # threads. A line that so many have was not written for any of them.
_LONGEST_SIGNATURE = 12  # lines with words
_WRAPPED = 55  # characters. A line as long as this may go on in the next.

# These are for an archive that is too small for them to recur. Each stands for a line, or starts a paragraph.
_REMARK = re.compile(
    r"""(?x) \s*
    (?: \[\[ (?: alternative\ | elided\ | replacing\ ) [^\]]* \]\]
      | \[ (?: Non-text\ portions | cid: | image: ) [^\]]* \]
      | Sent\ from\ (?: my\ .{1,40} | Mail\ for\ .{1,20} | Yahoo.{1,30} ) | Get\ Outlook\ for\ .*
      | Von\ meinem\ .{1,40}\ gesendet | Envoyé\ de\ mon\ .{1,40} | Enviado\ desde\ mi\ .{1,40}
      | CAUTION:\ This\ email\ originated\ .*
      | -----BEGIN\ PGP\ SIGNED\ MESSAGE----- | Hash:\ SHA\d+
    ) \s* $
    """
)
_FOOTER = re.compile(
    r"""(?x) \s*
    (?: -+\ next\ part\ -+
      | An?\ [\w\ -]{4,45}\ was\ scrubbed\.\.\.
      | You\ received\ this\ message\ because
      | To\ unsubscribe (?:\ from\ |,\ |:)
    )
    """
)
_NEXT_PART = re.compile(r"-{8,} [^-]{2,40} -{8,}")
_FIRST_SIGNS = set("-[_SGHAYTVEC")  # of all of these, for a quick first look
_PGP_START = "-----BEGIN PGP SIGNATURE-----"
_PGP_END = "-----END PGP SIGNATURE-----"


def mark_additions(lines: list[Line]) -> None:
    for at, line in enumerate(lines):
        if line.first not in _FIRST_SIGNS or line.origin != OWN:
            continue
        text = line.text.rstrip()
        if text in ("--", "- --"):
            _mark(_signature(lines, at))
        elif text == _PGP_START:
            block = lines[at : at + 40]
            ends = [count for count, each in enumerate(block, 1) if each.text.startswith(_PGP_END)]
            _mark(block[: ends[0]] if ends else [])
        elif _REMARK.match(text):
            line.origin = ADDED
        elif _FOOTER.match(text) or _is_mailmans_footer(lines, at):
            _mark(_paragraph(lines, at))


def _is_mailmans_footer(lines: list[Line], at: int) -> bool:
    """Mailman's words come in any language, but its rules and its links stay the same."""
    text = lines[at].text
    if text.startswith("_" * 20):
        below = [line.text for line in _paragraph(lines, at)[1:4]]
        return any(" mailing list" in each for each in below[:1]) or any(
            "/listinfo/" in each for each in below
        )
    if _NEXT_PART.fullmatch(text):
        return any("/attachments/" in line.text for line in _paragraph(lines, at))
    return False


def _mark(lines: list[Line]) -> None:
    for line in lines:
        line.origin = ADDED


def _paragraph(lines: list[Line], start: int) -> list[Line]:
    paragraph = []
    for line in lines[start : start + _LONGEST_SIGNATURE]:
        if not line.text.strip() or line.origin != OWN:
            break
        paragraph.append(line)
    return paragraph


def _signature(lines: list[Line], start: int) -> list[Line]:
    """What stands below two dashes, unless it is so long that they only parted the text."""
    below = []
    for line in lines[start : start + 4 * _LONGEST_SIGNATURE]:
        if line.origin == QUOTED:
            break
        below.append(line)
    is_usual = lines[start].text.endswith("-- ")
    worded = [line for line in below if line.count]
    if len(worded) <= (_LONGEST_SIGNATURE if is_usual else _LONGEST_SIGNATURE // 2):
        return below
    return _paragraph(lines, start) if is_usual else []


def mark_recurring(mails: Sequence[list[Line]], threads: Sequence[int]) -> None:
    """Mark the lines that are written anew in several threads. The mails stand thread after thread."""
    threads_with: Counter[int] = Counter()
    for _, of_thread in groupby(zip(threads, mails, strict=True), key=itemgetter(0)):
        written = (line for _, lines in of_thread for line in lines if line.origin != QUOTED)
        threads_with.update({line.key for line in written if line.count})
    recurring = {key for key, count in threads_with.items() if count >= RECURRING}
    for lines in mails:
        before = None
        for line in lines:
            if line.key in recurring and line.origin == OWN and not _ends_sentence_of(before, line):
                line.origin = ADDED
            before = line


def _ends_sentence_of(before: Line | None, line: Line) -> bool:
    """The last few words of a wrapped sentence recur by chance."""
    if before is None or before.origin != OWN or line.count >= RUN:
        return False
    return len(before.text) >= _WRAPPED and not before.text.rstrip().endswith((".", "?", "!", ":"))
