"""Splits a file into mails: an mbox, a list's archive from Mailman or LISTSERV, or one mail by itself.

`email.policy.default` is not used for the headers. It alone takes as long as all our reading, and it loses
the name in a disguised sender such as "ana at example.org (Ana Reed)".
"""

import calendar
import codecs
import re
from collections.abc import Iterator
from datetime import datetime
from email.utils import parsedate_tz
from pathlib import PurePosixPath
from typing import NamedTuple

from quoterlib.conversations.reading.export import DELETED, REACTIONS, Export, Reason
from quoterlib.conversations.reading.mail.mime import Decoder, body_text
from quoterlib.conversations.reading.mail.senders import Sender, sender_of
from quoterlib.conversations.reading.zones import MONTHS, split_zone

_CUT_OFF = Reason("cut off", "cut off")
_DRAFTS = Reason("draft")
_DAMAGED = Reason("damaged mail")
_NO_SENDER = Reason("with no sender", "with no sender")

_SEPARATOR = re.compile(rb"\n(?:From (?P<envelope>[^\n]*+)|={73}|\x01{4})\n(?=[\w-]++:)")
_OF_A_PATCH = re.compile(rb"(?m)^>?From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001\n")  # as git writes it
_REACTION = re.compile(
    rb"(?im)^content-type: text/vnd\.google\.email-reaction|\A\s*\[\w+\]\s+.{1,80} reacted to your message:"
)
_MMDF_END = b"\x01\x01\x01\x01\n"  # in such a mailbox, this line stands both before and after a mail
_HEADERS = re.compile(rb"(?:[!-9;-~]++:[^\n]*+\n(?:[ \t][^\n]*+\n)*+)*+")
_HEADER = re.compile(rb"(?m)^([!-9;-~]++):([^\n]*+(?:\n[ \t][^\n]*+)*+)")
_FROM_HEADER = re.compile(rb"(?im)^from:")
_FROM_WITH_ADDRESS = re.compile(rb"(?im)^from:.{0,300}?(?:\n[ \t].{0,300}?)?(?:@| at )")
_ONLY_IN_MAIL = re.compile(rb"(?im)^(?:date|message-id|mime-version|subject):")
_ENVELOPE_DATE = re.compile(rb"(?:\w{3},? +)?(?:\w{3} +\d\d?|\d\d? \w{3} \d{4}) +\d\d?:\d\d.*")
_MONTHS = {name: number for number, name in enumerate(MONTHS, 1)}
# This is several times quicker than the email package, which reads the others.
_USUAL_DATE = re.compile(
    rf"(?:\w+, )?(\d\d?) ({'|'.join(MONTHS)}) (\d{{4}}) (\d\d):(\d\d):(\d\d) ([+-][01]\d{{3}})"
)
_ESCAPED_FROM = re.compile(rb"(?m)^>(From )")
# An attachment from before MIME
_UUENCODED = re.compile(rb"(?m)^begin [0-7]{3,4} .+\n(?:[ -`]*+\n)++end$")
_REFERENCE = re.compile(r"<([^<>]+)>")
# Some programs also name the person who is answered, with an address that looks like an id.
_ANSWERED_PERSON = re.compile(r"; from .*|^[^<>]*+<[^<>]*+>(?:'s message| of)[^<]*+")
_AUTOMATIC_SUBJECT = re.compile(
    r"(?i)(?:\[\S+\] )?(?:Automatic reply|Out of Office.{0,10}|Automatische Antwort|R.ponse automatique) ?:"
)
_LONGEST_HEADER = 20_000  # bytes
_USED_NAMES = """from date subject message-id in-reply-to references list-id list-post reply-to
    x-original-from auto-submitted content-type content-transfer-encoding cc x-gmail-labels x-mozilla-status
    x-mozilla-draft-info x-status"""
_USED = {name.encode(): name for name in _USED_NAMES.split()}


class Mail(NamedTuple):
    number: int  # in its file
    path: PurePosixPath
    seconds: int | None  # since 1970
    sender: Sender
    subject: str
    id: str
    references: tuple[str, ...]  # the ids of the earlier mails of its thread, with the one it answers last
    mailing_list: str
    text: str
    has_stray_bytes: bool
    has_unknown_zone: bool
    is_automatic: bool


def recognises(file: Export) -> bool:
    start = _bytes(file, 100_000)
    separator = _SEPARATOR.match(start)
    if separator and _starts_mail(separator):
        return True
    headers = _headers_at(start, 1)
    return bool(_FROM_WITH_ADDRESS.search(headers) and _ONLY_IN_MAIL.search(headers))


def read(file: Export) -> Iterator[Mail]:
    for number, (envelope, raw) in enumerate(_split(_bytes(file)), 1):
        try:
            mail = _parsed(number, envelope, raw, file)
        except (RecursionError, ValueError, LookupError, TypeError, AttributeError):  # from the email package
            file.leave_out(_DAMAGED)
        else:
            if isinstance(mail, Mail):
                yield mail
            else:
                file.leave_out(mail)


def _bytes(file: Export, most: int | None = None) -> bytes:
    """With a newline before each line. They stay bytes, since each mail has its own charset."""
    is_utf16 = file.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in file.data[:4]
    data = (file.utf8 if is_utf16 else file.data)[:most]
    data = data.removeprefix(codecs.BOM_UTF8).lstrip()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return b"\n" + data


def _split(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each mail's envelope, which may be empty, and the mail."""
    envelope = b""
    start = 1
    are_patches = _OF_A_PATCH.match(data, 1)
    for separator in filter(_starts_mail, _SEPARATOR.finditer(data)):
        if not are_patches and _OF_A_PATCH.match(data, separator.start() + 1):
            continue  # somebody pasted it
        if separator.start() > start:
            yield envelope, data[start : separator.start() + 1]
        envelope = separator["envelope"] or b""
        start = separator.end()
    yield envelope, data[start:]


def _starts_mail(separator: re.Match[bytes]) -> bool:
    """Mailman does not escape a line of the text that starts with "From"."""
    if _ENVELOPE_DATE.search((separator["envelope"] or b"")[:300]):
        return True
    headers = _headers_at(separator.string, separator.end())
    return bool(_FROM_HEADER.search(headers) and _ONLY_IN_MAIL.search(headers))


def _headers_at(data: bytes, start: int) -> bytes:
    found = _HEADERS.match(data, start)
    return found[0] if found else b""


def _parsed(number: int, envelope: bytes, raw: bytes, file: Export) -> Mail | Reason:
    """The mail, or why it is left out."""
    head, blank_line, body = raw.removesuffix(_MMDF_END).partition(b"\n\n")
    if not blank_line:
        return _CUT_OFF
    decoder = Decoder(file.options.encoding)
    headers: dict[str, str] = {}
    for written_name, value in reversed(_HEADER.findall(head)):  # so that the first of two counts
        if name := _USED.get(written_name.lower()):
            headers[name] = decoder.header(value[:_LONGEST_HEADER])
    if reason := _why_not_sent(headers):
        return reason
    if b"react" in body and _REACTION.search(body):
        return REACTIONS
    sender = sender_of(headers)
    is_automatic = _is_automatic(headers, sender)
    if not (is_automatic or sender.name or sender.address):
        return _NO_SENDER
    date = _date(headers.get("date", "")) or _date_of_envelope(envelope)
    if b" Mon Sep 17 " in body:
        body = _OF_A_PATCH.sub(b"", body)
    if b">From " in body:
        body = _ESCAPED_FROM.sub(rb"\1", body)
    if b"begin " in body:
        body = _UUENCODED.sub(b"", body)
    text = body_text(head, body, headers, decoder, writer=sender.name or sender.address)
    answered = _ids(_ANSWERED_PERSON.sub("", headers.get("in-reply-to", "")), only_bracketed=False)[:1]
    earlier = [each for each in _ids(headers.get("references", "")) if each not in answered]
    return Mail(
        number=number,
        path=file.path,
        seconds=date.seconds if date else None,
        sender=sender,
        subject=headers.get("subject", ""),
        id="".join(_ids(headers.get("message-id", ""), only_bracketed=False)[:1]),
        references=(*earlier, *answered),
        mailing_list="".join(_ids(headers.get("list-id", ""), only_bracketed=False)[:1]),
        text=text,
        has_stray_bytes=decoder.met_stray_bytes,
        has_unknown_zone=bool(date and date.has_unknown_zone),
        is_automatic=is_automatic,
    )


def _why_not_sent(headers: dict[str, str]) -> Reason | None:
    """A mailbox keeps drafts, and mails that were deleted since it was last compacted."""
    if (
        re.search(r"(?:^|,)Drafts?(?:,|$)", headers.get("x-gmail-labels", ""))
        or "x-mozilla-draft-info" in headers
    ):
        return _DRAFTS
    is_expunged = headers.get("x-mozilla-status", "0")[-1:] in tuple("89abcdefABCDEF")
    return DELETED if is_expunged or "D" in headers.get("x-status", "") else None


def _is_automatic(headers: dict[str, str], sender: Sender) -> bool:
    """An automatic reply, a bounce or a list's digest."""
    subject = headers.get("subject", "")
    return bool(
        not re.match(r"(?i)no\b", headers.get("auto-submitted", "no"))
        or headers.get("content-type", "").lower().startswith("multipart/report")
        or sender.address.startswith("mailer-daemon")
        or _AUTOMATIC_SUBJECT.match(subject)
        or ("-request@" in sender.address and "Digest" in subject)
    )


def _ids(header: str, only_bracketed: bool = True) -> list[str]:
    if not header:
        return []
    ids = [each.replace(" ", "") for each in _REFERENCE.findall(header)]
    is_bare_id = not only_bracketed and " " not in header
    return ids or ([header] if is_bare_id else [])


class _Date(NamedTuple):
    seconds: int  # since 1970
    has_unknown_zone: bool


def _date_of_envelope(envelope: bytes) -> _Date | None:
    found = _ENVELOPE_DATE.search(envelope[:300])
    return _date(found[0].decode(errors="replace")) if found else None


def _date(header: str) -> _Date | None:
    """A time with no zone, or with an unknown one, is taken as UTC."""
    if usual := _USUAL_DATE.match(header):
        day, month, *numbers = usual.groups()
        year, hour, minute, second, offset = map(int, numbers)
        hours_ahead, minutes_ahead = divmod(abs(offset), 100)
        ahead = (60 * hours_ahead + minutes_ahead) * (-1 if offset < 0 else 1)
        return _checked((year, _MONTHS[month], int(day), hour, minute, second), ahead)
    local, zone = split_zone(header[:200])
    try:
        parsed = datetime.fromisoformat(local).timetuple() if local[:4].isdigit() else parsedate_tz(local)
    except (ValueError, IndexError):
        return None
    if parsed is None:
        return None
    has_unknown_zone = bool(zone.name) and zone.minutes is None
    return _checked(parsed[:6], zone.minutes or 0, has_unknown_zone)


def _checked(fields: tuple[int, ...], minutes_ahead: int, has_unknown_zone: bool = False) -> _Date | None:
    """From year, month, day, hour, minute and second. A clock that was never set gives no date."""
    year, _, day, hour, _, _ = fields
    if not (1970 < year < 2200 and 0 < day <= 31 and 0 <= hour <= 24):
        return None
    return _Date(calendar.timegm(fields) - 60 * minutes_ahead, has_unknown_zone)
