"""From marked-up or garbled text to what a reader saw."""

import html
import re
from contextlib import suppress
from html.parser import HTMLParser

_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_CODES = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]|\x03(?:\d\d?(?:,\d\d?)?)?|[\x02\x0f\x11\x16\x1d\x1e\x1f]"
)  # terminals' and IRC's
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
_GARBLED = re.compile("[ÂÃÐÑ][\x80-\xbf]|[\xc2-\xf4][\x80-\x9f]|â€|ðŸ")
_MARKDOWN = re.compile(r"[*_~`\[\\^#|<>]")
_EMPHASIS = re.compile(
    r"(?<![\w/=\\])(\*{1,3}|_{1,3}|~~?|\|\||`{1,3})(?=[^\s*_])([^\n]{0,2000}?[^\s\\])\1(?!\w)"
)
_LINK = re.compile(r"(!?)\[([^\[\]\n]*)\]\((?:[^()\n]|\([^()\n]*\))*+\)")


def unescaped(text: str) -> str:
    """Only whole entities: html.unescape alone would also change the &copy=1 of a link."""
    return _ENTITY.sub(lambda found: html.unescape(found[0]), text) if "&" in text else text


def without_codes(text: str) -> str:
    return text if text.isprintable() else _HALF_CHARACTER.sub("\ufffd", _CODES.sub("", text))


def ungarbled(text: str, surely: bool = False) -> str:
    """Undoes UTF-8 that was read as Latin-1 or Windows-1252, as in cafÃ©."""
    if not text.isascii() and (surely or _GARBLED.search(text)):
        for encoding in ("latin-1", "cp1252"):
            with suppress(UnicodeError):
                return text.encode(encoding).decode()
    return text


def without_emphasis(text: str) -> str:
    for _ in range(2):  # bold inside italics
        text = _EMPHASIS.sub(r"\2", text)
    return text


def from_markdown(text: str) -> str:
    if not _MARKDOWN.search(text):
        return text
    text = _LINK.sub(lambda found: "" if found[1] else found[2], text)
    text = re.sub(r"(?m)^(?:#{1,6} |-# |>{1,3} |```\w*$)|>!|!<|\^(?=[\w(])", "", text)
    text = re.sub(r"<(https?://[^\s<>]+)>", r"\1", without_emphasis(text))
    return re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", text)


def with_emoji(text: str) -> str:
    """From names such as :thumbsup:. A server's own emoji is a picture, and is dropped."""
    if text.count(":") < 2:
        return text
    import emoji

    def shown(found: re.Match[str]) -> str:
        if tone := re.fullmatch(r":skin-tone-([2-6]):", found[0]):
            return chr(0x1F3F9 + int(tone[1]))
        if flag := re.fullmatch(r":flag[-_]([a-z]{2}):", found[0]):
            return "".join(chr(0x1F185 + ord(letter)) for letter in flag[1])
        known = emoji.emojize(
            found[0].replace("-", "_") if found[0] != ":-1:" else found[0], language="alias"
        )
        return known if not known.startswith(":") else "" if found[0][1].isalpha() else found[0]

    return re.sub(r"(?<![\w/]):[a-z0-9_+-]+:(?![/\d])", shown, text)


class _Text(HTMLParser):
    def __init__(self, drop_quotes: bool) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.quotes, self._drop_quotes, self._hidden, self._depth = 0, drop_quotes, "", 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        is_quote = tag == "blockquote" or re.search(
            r"gmail_quote|yahoo_quoted|moz-cite", dict(attrs).get("class") or ""
        )
        if self._hidden:
            self._depth += tag == self._hidden
        elif tag in ("script", "style", "title") or (is_quote and self._drop_quotes):
            self._hidden, self._depth, self.quotes = tag, 1, self.quotes + bool(is_quote)
        self._break_at(tag)

    def handle_endtag(self, tag: str) -> None:
        self._depth -= tag == self._hidden
        self._hidden = self._hidden if self._depth else ""
        self._break_at(tag)

    def handle_data(self, data: str) -> None:
        self.parts += [] if self._hidden else [data.replace("\n", " ")]

    def _break_at(self, tag: str) -> None:
        if re.fullmatch(r"br|p|div|li|t[rdh]|h[1-6r]|pre|blockquote", tag) and self.parts[-1:] != ["\n"]:
            self.parts.append("\n")


def from_html(markup: str, drop_quotes: bool = False) -> tuple[str, int]:
    """The text, and the number of quoted blocks that were dropped."""
    parser = _Text(drop_quotes)
    parser.feed(markup)
    parser.close()
    return "".join(parser.parts).strip(), parser.quotes
