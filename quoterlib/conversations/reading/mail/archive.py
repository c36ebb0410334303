"""From all the mails that were read to messages that hold only their writers' own words."""

import re
from collections.abc import Iterator

from quoterlib.conversations.reading import export
from quoterlib.conversations.reading.export import (
    NOTICES,
    REPEATED,
    Message,
    Reading,
    Reason,
    dropped_message,
)
from quoterlib.conversations.reading.file_names import mailbox_names
from quoterlib.conversations.reading.mail.additions import mark_additions, mark_recurring
from quoterlib.conversations.reading.mail.lines import (
    ADDED,
    ALL_MARKS,
    OWN,
    QUOTED,
    Line,
    lines_of,
)
from quoterlib.conversations.reading.mail.mailboxes import Mail
from quoterlib.conversations.reading.mail.quotations import mark_copies, mark_quotations, with_rules_apart
from quoterlib.conversations.reading.mail.senders import people_of
from quoterlib.conversations.reading.mail.threads import is_reply, parent_rows, threads_of
from quoterlib.conversations.reading.replies import parents_first
from quoterlib.errors import counted, warn

_ADDED = Reason("line of a signature, disclaimer or footer", "lines of signatures, disclaimers and footers")
_NO_DATE = Reason("with no date", "with no date")
_BLANK_LINES = re.compile(r"\n\n\n+")
_DECORATION = re.compile(r"[\s?]*|[\s_=*.~-]{8,}")  # a rule, or spaces that an archive has turned into ?
_BATCH = 100_000  # characters
_EMPTY_LINE = Line(text="", first="", mark="", count=0, key=0, is_copy=False, is_known=False)


def messages_of(found: list[Mail], reading: Reading) -> Iterator[Message]:
    """In the order of the files."""
    for mail in found:
        if mail.is_automatic:
            reading.leave_out(NOTICES)
            yield from dropped_message(mail.number, str(mail.seconds or ""), mail.text)
    written = [mail for mail in found if not mail.is_automatic]
    in_files = _each_once(_with_dates(written, reading), reading)
    by_time = sorted(range(len(in_files)), key=lambda row: in_files[row].seconds or 0)
    mails = [in_files[row] for row in by_time]
    parents = parent_rows(mails)
    threads = threads_of(mails)
    texts, dropped = _own_texts(mails, parents, reading)
    people = people_of(mail.sender for mail in mails)
    channels = _channels(mails)
    _note_doubts(mails, parents)
    for row in sorted(range(len(mails)), key=by_time.__getitem__):
        mail = mails[row]
        first = mails[threads[row]]
        yield Message(
            number=mail.number,
            time="" if mail.seconds is None else str(mail.seconds),
            author=mail.sender.name or people[mail.sender],
            text=texts[row],
            person=people[mail.sender],
            channel=channels[row],
            thread=first.id or f"thread-{threads[row] + 1}",
            id=mail.id,
            reply_to=mail.references[-1] if mail.references else "",
            dropped=dropped[row],
        )


def _with_dates(mails: list[Mail], reading: Reading) -> list[Mail]:
    """One mail with no date must not stop an archive, unless the user has said what to do with it."""
    dated = [mail for mail in mails if mail.seconds is not None]
    if not dated or reading.options.missing_time or reading.options.order == "file":
        return mails
    reading.leave_out(_NO_DATE, len(mails) - len(dated))
    return dated


def _each_once(mails: list[Mail], reading: Reading) -> list[Mail]:
    """Some programs give several mails one id. With no id, a copy is the same mail in another file."""
    first_with: dict[tuple[object, ...], Mail] = {}
    kept = []
    for mail in mails:
        key = (mail.id or mail.text.strip(), mail.seconds, mail.sender.name)
        first = first_with.setdefault(key, mail)
        if first is mail or (not mail.id and first.path == mail.path):
            kept.append(mail)
    reading.leave_out(REPEATED, len(mails) - len(kept))
    return kept


def _own_texts(
    mails: list[Mail], parents: list[int], reading: Reading
) -> tuple[dict[int, str], dict[int, str]]:
    """Return each mail's own words by its row, and likewise what it quotes from outside its thread."""
    # Where the headers start a new thread under an old subject, a program may still have copied from it.
    threads = threads_of(mails, by_any_subject=True)
    in_order = parents_first(range(len(mails)), parents)  # a reply's clock may be behind
    in_order.sort(key=threads.__getitem__)

    cleaned = []
    dropped = {}
    for batch in _batches(in_order, mails, threads):
        texts = [with_rules_apart(mails[row].text) for row in batch]
        for row, lines in zip(batch, lines_of(texts, [threads[row] for row in batch]), strict=True):
            mail = mails[row]
            has_parent = parents[row] >= 0 if mail.references else threads[row] != row
            mark_quotations(lines, mail.subject, lacks_parent=is_reply(mail) and not has_parent)
            mark_additions(lines)
            mark_copies(lines)
            quoted = (line.text for line in lines if line.origin == QUOTED and not line.is_known)
            dropped[row] = "" if reading.options.keep_reposts else ALL_MARKS.sub("", "\n".join(quoted))
            cleaned.append(lines if reading.options.keep_reposts else _without_quotes(lines, reading))
    mark_recurring(cleaned, [threads[row] for row in in_order])
    own_texts = {}
    for row, lines in zip(in_order, cleaned, strict=True):
        own_texts[row] = _text(lines, reading)
        dropped[row] += "".join(f"\n{line.text}" for line in lines if line.origin == ADDED)
    return own_texts, dropped


def _batches(rows: list[int], mails: list[Mail], threads: list[int]) -> Iterator[list[int]]:
    """Whole threads, so many at a time that their arrays stay small."""
    batch: list[int] = []
    size = 0
    for row in rows:
        if size > _BATCH and threads[row] != threads[batch[-1]]:
            yield batch
            batch = []
            size = 0
        batch.append(row)
        size += len(mails[row].text)
    if batch:
        yield batch


def _without_quotes(lines: list[Line], reading: Reading) -> list[Line]:
    """With an empty line in place of each quoted block."""
    kept: list[Line] = []
    is_in_quote = False
    for line in lines:
        if line.origin == QUOTED:
            if not is_in_quote:
                reading.leave_out(export.QUOTED)
                kept.append(_EMPTY_LINE)
            is_in_quote = True
        elif line.count or not is_in_quote:
            kept.append(line)
            is_in_quote = False
    return kept


def _text(lines: list[Line], reading: Reading) -> str:
    kept = []
    added = 0
    for line in lines:
        if line.origin == OWN:
            is_decoration = not line.count and _DECORATION.fullmatch(line.text)
            kept.append("" if is_decoration else line.text.rstrip())
        elif line.origin == QUOTED:
            kept.append(ALL_MARKS.sub("", line.text).rstrip())
        elif line.count:
            added += 1
    reading.leave_out(_ADDED, added)
    return _BLANK_LINES.sub("\n\n", "\n".join(kept))


def _channels(mails: list[Mail]) -> list[str]:
    """A mail's list, or else its mailbox if there are several."""
    paths = list(dict.fromkeys(mail.path for mail in mails))
    mailboxes = dict(zip(paths, mailbox_names(paths), strict=True))
    are_several = len(set(mailboxes.values())) > 1
    return [mail.mailing_list or (mailboxes[mail.path] if are_several else "") for mail in mails]


def _note_doubts(mails: list[Mail], parents: list[int]) -> None:
    if count := sum(mail.has_stray_bytes for mail in mails):
        warn(
            f"{counted(count, 'mail has', 'mails have')} bytes that do not fit the charset. Their encoding "
            "is guessed. --encoding names the charset of mails that state none."
        )
    if count := sum(mail.has_unknown_zone for mail in mails):
        warn(
            f"{counted(count, 'mail names', 'mails name')} a time zone that is unknown, and is taken as UTC."
        )
    if count := sum(parent > row for row, parent in enumerate(parents)):
        warn(
            f"{counted(count, 'reply is', 'replies are')} dated before the mail that is answered, since a "
            "clock was wrong. The dates are kept, so these stand in the wrong order."
        )
