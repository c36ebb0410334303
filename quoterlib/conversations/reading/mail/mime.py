"""The text of a mail, out of its parts, encodings and charsets."""

import binascii
import codecs
import email
import re
from collections.abc import Iterator
from contextlib import suppress
from email.message import Message

from quoterlib.conversations.reading.html_text import from_html
from quoterlib.storage.text_files import detected_encoding, with_newlines

# Mail programs name a charset, and then use the larger one that contains it.
_SUPERSETS = {
    "ascii": "utf-8",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "tis-620": "cp874",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "big5": "cp950",
    "euc_kr": "cp949",
    "shift_jis": "cp932",
    "iso2022_jp": "iso2022_jp_ext",
}
_OTHER_NAMES = {"windows-874": "cp874", "windows-31j": "cp932", "iso-8859-8-i": "iso-8859-8"}
_NO_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
_ENCODED_WORD = re.compile(rb"=\?([\w-]+)(?:\*[\w-]+)?\?([bBqQ])\?([^?]*)\?=(?:\s+(?==\?))?")
# With delsp=yes, a program adds a space wherever it wraps a line. Between two words, that makes two.
_BREAK_IN_WORD = re.compile(r"(?m)^((?!>|-- $).*\S) \n(?=[^\s>])")
_CHARSET_IN_HTML = re.compile(rb"""(?i)<meta\s[^<>]*?charset=["']?([\w-]+)""")
_NOT_LATIN = re.compile("\ufffd{4,}")  # a whole word of stray bytes
# In flowed text, a space shows that a > is the writer's own. Some programs indent whole quotes so, too.
_STUFFED_LINE = re.compile(r"(?m)^((?! *>).*\n) >(?=.*\n?(?! *>)^|.*\Z)")
_STRAY_BYTE = re.compile("[\udc80-\udcff]+")


class Decoder:
    """Turns one mail's bytes into text."""

    def __init__(self, usual_charset: str | None) -> None:
        self._usual_charset = usual_charset
        self.met_stray_bytes = False

    def text(self, data: bytes, charset: str | None = None) -> str:
        """A stray byte is read as Windows-1252: from so few, chardet would guess anew for each mail."""
        encoding = _encoding(charset) or _encoding(self._usual_charset) or "utf-8"
        for attempt in (encoding, "utf-8"):
            with suppress(UnicodeError):
                return data.decode(attempt)
        self.met_stray_bytes = True
        if encoding == "utf-8" and len(_NOT_LATIN.findall(data.decode(errors="replace"))) > 2:
            return data.decode(detected_encoding(data), "replace")
        try:
            marked = data.decode(encoding, "surrogateescape")
        except UnicodeError:
            return data.decode(encoding, "replace")
        return _STRAY_BYTE.sub(lambda found: _as_windows_1252(found[0]), marked)

    def header(self, value: bytes) -> str:
        if value.isascii() and b"=?" not in value:
            return " ".join(value.decode().split())
        pieces = []
        reached = 0
        for word in _ENCODED_WORD.finditer(value):
            charset, method, encoded = word.groups()
            with suppress(binascii.Error):
                if method in b"bB":
                    data = binascii.a2b_base64(encoded + b"==")
                else:
                    data = binascii.a2b_qp(encoded, header=True)
                pieces += [self.text(value[reached : word.start()]), self.text(data, charset.decode())]
                reached = word.end()
        pieces.append(self.text(value[reached:]))
        return " ".join("".join(pieces).split())


def _as_windows_1252(stray: str) -> str:
    return stray.encode("ascii", "surrogateescape").decode("cp1252", "replace")


def _encoding(charset: str | None) -> str | None:
    if not charset:
        return None
    name = charset.lower().removeprefix("x-")
    try:
        name = codecs.lookup(_OTHER_NAMES.get(name, name)).name
        b"a".decode(name, "replace")  # raises for a codec such as base64, which gives no text
    except (LookupError, ValueError):
        return None
    return None if name in _NO_CHARSETS else _SUPERSETS.get(name, name)


def body_text(head: bytes, body: bytes, headers: dict[str, str], decoder: Decoder, writer: str) -> str:
    """Its plain text, or else the text of its HTML, with > before the quoted lines."""
    if not {"content-type", "content-transfer-encoding"} & headers.keys():
        return decoder.text(body)  # as in most lists' archives, and many times quicker
    mail = email.message_from_bytes(head + b"\n\n" + body)
    return "\n\n".join(_texts(_unwrapped(mail, writer, decoder), decoder))


def _unwrapped(mail: Message, writer: str, decoder: Decoder) -> Message:
    """A list may send a post inside a mail of its own, "via" the list."""
    is_from_list = " via " in str(mail["from"]) or mail.get_content_type() == "message/rfc822"
    for part in mail.walk() if is_from_list else ():
        if part.get_content_type() == "message/rfc822" and part.get_content_disposition() != "attachment":
            inner = part.get_payload(0)
            if isinstance(inner, Message) and writer in decoder.header(str(inner["from"]).encode()):
                return inner
    return mail


def _texts(part: Message, decoder: Decoder) -> Iterator[str]:
    """Of the parts that a reader sees. An attached mail is somebody else's."""
    kind = part.get_content_type()
    if part.get_content_disposition() == "attachment":
        return
    if kind.startswith("multipart/") and part.is_multipart():
        children = [child for child in part.get_payload() if isinstance(child, Message)]
        if kind == "multipart/alternative":
            yield from _best_alternative(children, decoder)
        else:
            for number, child in enumerate(children):
                is_attached_file = number > 0 and child.get_filename()
                if not is_attached_file:
                    yield from _texts(child, decoder)
    elif kind in ("text/plain", "text/html") or _has_lost_its_parts(part):
        data = part.get_payload(decode=True)
        data = data if isinstance(data, bytes) else b""
        charset = part.get_content_charset()
        if kind == "text/html" and not charset and (stated := _CHARSET_IN_HTML.search(data, 0, 2000)):
            charset = stated[1].decode()
        text = with_newlines(decoder.text(data, charset))
        if " >" in text and str(part.get_param("format")).lower() == "flowed":
            text = _STUFFED_LINE.sub("\\1\x02>", text)  # control codes are removed once the quotes are found
        if str(part.get_param("delsp")).lower() == "yes":
            text = _BREAK_IN_WORD.sub(r"\1", text)
        yield from_html(text) if kind == "text/html" else text


def _has_lost_its_parts(part: Message) -> bool:
    """An archive may keep a mail's text alone, under headers that still promise several parts."""
    return (
        part.get_content_maintype() == "multipart" and "content-type:" not in str(part.get_payload()).lower()
    )


def _best_alternative(children: list[Message], decoder: Decoder) -> list[str]:
    for child in sorted(children, key=lambda child: child.get_content_type() != "text/plain"):
        texts = list(_texts(child, decoder))
        if any(map(str.strip, texts)):
            return texts
    return []
