"""A mailbox in mbox format, or one mail in a file of its own."""

import email
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from email import policy, utils
from typing import Any

from quoterlib.readers.conversations.export import NOTICES, QUOTED, Export, Message
from quoterlib.readers.conversations.markup import (
    from_html,
)

_ENVELOPE = re.compile(
    rb"(?m)^From \S[^\r\n]* (\w{3} +\w{3} +\d+ +\d+:\d\d[^\r\n]*\d{4})[^\r\n]*\r?\n(?=[\w-]+:)"
)
_HEADERS = re.compile(rb"(?i)(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,200}?from:.*(?:@| at )")
# Everything after one of these lines is an earlier mail.
_EARLIER = re.compile(
    r"(?m)^(?:-{2,} ?(?:Original Message|Forwarded [Mm]essage|Ursprüngliche Nachricht|Weitergeleitete "
    r"Nachricht|"
    r"Mensaje (?:original|reenviado)|Message (?:d'origine|transféré)) ?-{2,}|Begin forwarded message:|"
    r"(?:_{10,}\s*\n)?\*?(?:From|Von|De|Van|Da) ?:\*? .+\n\*?(?:Sent|Date|Gesendet|Envoyé|Enviado(?: "
    r"el)?|Verzonden|Inviato) ?:)"
)
_WROTE = (
    r"(?:wrote|writes|schrieb[^\n]*|a écrit ?|escribió|escreveu|ha scritto|schreef[^\n]*|пишет|написал\S*)"
)
_QUOTED = re.compile(
    rf"(?m)(?:^(?:(?:On|Am|Le|El|Em|Il|Op) [^\n]*\d[^\n]*\n)?(?!>)[^\n]*{_WROTE}:[ \t]*\n\s*)?(?:^[ "
    r"\t]*>.*\n?)+"
)
_LIST_FOOTER = re.compile(
    r"(?ms)^(?:_{20,}\s*\n[^\n]* mailing list\b|-+ next part -+$|-- ?\nYou received this message because).*"
)


def recognises(file: Export) -> bool:
    start = file.data[:20_000].removeprefix(b"\xef\xbb\xbf").lstrip()
    return bool(_ENVELOPE.match(start) or (_HEADERS.match(start) and re.search(rb"(?im)^date:", start)))


def read(file: Export) -> Iterator[Message]:
    first, *rest = _ENVELOPE.split(file.data.removeprefix(b"\xef\xbb\xbf").lstrip())
    mails = [(b"", first)] * bool(first) + list(zip(rest[::2], rest[1::2], strict=True))
    for number, (received, raw) in enumerate(mails, 1):
        if not re.search(rb"\n\r?\n", raw):
            file.leave_out("cut off")
            continue
        mail = email.message_from_bytes(re.sub(rb"(?m)^>(>*From )", rb"\1", raw), policy=policy.default)
        headers = {name.lower(): _decoded(value) for name, value in mail.raw_items()}
        if headers.get("auto-submitted", "no") != "no" or mail.get_content_type() == "multipart/report":
            file.leave_out(NOTICES)
            continue
        name, address = _sender(headers.get("from", ""))
        if " via " in name:  # the list has put its own address in the sender's place
            name, original = name.partition(" via ")[0].strip("'"), headers.get("x-original-from", "")
            address = _sender(original)[1] or name
        time = _time(headers.get("date", "")) or _time(received.decode(errors="replace"))
        yield Message(
            number,
            time,
            name or address,
            _own_words(mail, file),
            address.lower(),
            headers.get("message-id", "").strip(),
        )


def _decoded(header: str) -> str:
    raw = header.encode(errors="surrogateescape")
    return " ".join(str(policy.default.header_factory("subject", _text_of(raw, None))).split())


def _text_of(data: bytes, charset: str | None) -> str:
    for encoding in (charset or "utf-8", "utf-8"):
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    return data.decode("cp1252", errors="replace")


def _sender(header: str) -> tuple[str, str]:
    if named := re.fullmatch(r"(.*?)\s*<([^<>]*)>", header):  # a decoded name may hold a bare comma
        return named[1].strip('"'), named[2].replace(" at ", "@")
    return utils.parseaddr(header.replace(" at ", "@", 1))  # as Mailman's archives hide it


def _time(header: str) -> str:
    with suppress(ValueError, OverflowError):
        time = utils.parsedate_to_datetime(header)
        return (time if time.tzinfo else time.replace(tzinfo=UTC)).isoformat()
    return ""


def _own_words(mail: Any, file: Export) -> str:
    if (body := mail.get_body(("plain", "html"))) is None:
        return ""
    text = _text_of(body.get_payload(decode=True), body.get_content_charset()).replace("\r\n", "\n")
    if body.get_content_subtype() == "html":
        text, quotes = from_html(text, drop_quotes=not file.options.keep_reposts)
        file.leave_out(QUOTED, quotes)
    text = _QUOTED.sub(
        lambda found: "\n" if file.drops(QUOTED) else re.sub(r"(?m)^[ >]+", "", found[0]), text
    )
    if (earlier := _EARLIER.search(text)) and file.drops(QUOTED):
        text = text[: earlier.start()]
    return _LIST_FOOTER.sub("", text).strip()
