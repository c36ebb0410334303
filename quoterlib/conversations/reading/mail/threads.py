"""Which mails belong to one thread."""

import re
from collections.abc import Sequence
from functools import lru_cache

from quoterlib.conversations.reading.mail.mailboxes import Mail

LONGEST_PAUSE = 30 * 24 * 3600  # seconds. After that, a subject that comes again starts a new thread.

_PREFIXES = re.compile(
    r"""(?ix) ^ (?: \s*
        (?: (?: re | aw | sv | vs | antw | odp | res | rif | fwd? | wg | tr | rv | 回复 | 答复 | 回覆 )
            \s? (?: \[\d+\] )? \s? [:：]
          | \[ [^\[\]]{1,40} \]  # a list's tag
        )
    )*"""
)
_REPLY_PREFIX = re.compile(r"(?i)\b(?:re|aw|sv|antw|odp|fwd?|wg)\s?:")
_NO_SUBJECT = ("", "no subject", "none")


@lru_cache(maxsize=100_000)
def topic_of(subject: str) -> str:
    """A subject's words, without "Re:" and a list's tag."""
    return " ".join(re.findall(r"\w+", _PREFIXES.sub("", subject[:500].strip("'\"")).casefold()))


def is_reply(mail: Mail) -> bool:
    return bool(mail.references or _REPLY_PREFIX.search(mail.subject))


def parent_rows(mails: Sequence[Mail]) -> list[int]:
    """For each mail, the row of the one that it answers, or −1 if that is not here."""
    row_of = {mail.id: row for row, mail in reversed(list(enumerate(mails))) if mail.id}
    parents = [row_of.get(mail.references[-1], -1) if mail.references else -1 for mail in mails]
    return [-1 if parent == row else parent for row, parent in enumerate(parents)]


def threads_of(mails: Sequence[Mail], by_any_subject: bool = False) -> list[int]:
    """For mails in the order of time: the row of the first mail of each one's thread.

    The headers join mails. Where they lead to no earlier mail, the subject does. With `by_any_subject`, the
    subject always does, even if it is empty.
    """
    threads = _Groups(len(mails))
    first_to_name: dict[str, int] = {}  # by a mail's id
    last_on: dict[str, int] = {}  # by topic
    for row, mail in enumerate(mails):
        for named in filter(None, (mail.id, *mail.references)):
            threads.join(row, first_to_name.setdefault(named, row))
        topic = topic_of(mail.subject)
        earlier = last_on.get(topic)
        last_on[topic] = row
        if earlier is None or (mail.seconds or 0) - (mails[earlier].seconds or 0) > LONGEST_PAUSE:
            continue
        is_cut_off = threads.first_of(row) == row
        is_same_list = mail.mailing_list == mails[earlier].mailing_list
        if by_any_subject or (is_cut_off and is_same_list and topic not in _NO_SUBJECT):
            threads.join(row, earlier)
    return [threads.first_of(row) for row in range(len(mails))]


class _Groups:
    """Union–find, in which a group goes by its first row."""

    def __init__(self, rows: int) -> None:
        self._earlier = list(range(rows))

    def first_of(self, row: int) -> int:
        earlier = self._earlier
        while earlier[row] != row:
            earlier[row] = earlier[earlier[row]]
            row = earlier[row]
        return row

    def join(self, one: int, other: int) -> None:
        first, second = sorted((self.first_of(one), self.first_of(other)))
        self._earlier[second] = first
