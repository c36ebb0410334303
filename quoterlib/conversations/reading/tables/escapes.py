"""Undoes the escapes that an exporter put into a column of texts.

Somebody may have typed &amp; or \\n. So a column counts as escaped only if nothing in it is left bare.
"""

import ast
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from quoterlib.conversations.reading.html_text import from_html
from quoterlib.conversations.reading.markup import unescaped

_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|#\d+);")
_BACKSLASH = re.compile(r"""\\(?:[nrt\\"']|u[0-9a-fA-F]{4})""")
_LINE_BREAK_OR_LETTER = re.compile(r"\\(?:n|u[0-9a-fA-F]{4})")
_TYPED_BACKSLASH = re.compile(r"""\b[A-Za-z]:\\|\\n\\?["'`]|(?:^| )\\n(?: |$)""")  # in a path, or in code
_CODE_POINT = re.compile(r"<U\+([0-9A-F]{4}|000[0-9A-F]{5})>")  # as R writes what its locale lacks
_BYTES = re.compile(  # as Python prints them
    r"""
    b (?P<quote> ['"] )
    (?: \\[nrt\\'] | \\x[0-9a-f]{2} | (?! (?P=quote) | \\ ) [ -~] )*+
    (?P=quote)
    """,
    re.VERBOSE,
)
_BREAK = re.compile(r"(?:<br ?/?>|_x000[AD]_)\n?")  # as a page or Excel has it
_OTHER_TAG = re.compile(r"<(?!br ?/?>)/?[a-z]+[ >]")
_FORMATTING = re.compile(
    r"</?(?:[abipsu]|br|em|strong|del|strike|su[bp]|span|div|code|pre|blockquote|[ou]l|li|img|h[1-6r])\b[^<>]*+>"
)
_PLATFORMS_TAG = re.compile(r"<br ?/?>|</[pa]>")
_LEAST_SHARE = 0.01  # of the texts. With fewer, a backslash was more likely typed.


class Escape(NamedTuple):
    example: str
    is_in: Callable[[str], object]
    undo: Callable[[str], str]
    is_real: Callable[[Sequence[str], bool], bool]  # from all the texts, and whether they are tweets


def _has_entity(text: str) -> bool:
    return "&" in text and bool(_ENTITY.search(text))


def _are_entities_real(texts: Sequence[str], are_tweets: bool) -> bool:
    return are_tweets or not any("&" in _ENTITY.sub("", text) for text in texts if "&" in text)


def _has_backslash(text: str) -> bool:
    return "\\" in text and bool(_BACKSLASH.search(text))


def _without_backslashes(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        letter = escape[0][1]
        if letter == "u":
            return chr(int(escape[0][2:], 16))
        return {"n": "\n", "r": "\r", "t": "\t"}.get(letter, letter)

    in_halves = _BACKSLASH.sub(character, text)  # JSON writes an emoji as two escapes
    return in_halves.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _are_backslashes_real(texts: Sequence[str], are_tweets: bool) -> bool:
    suspects = [text for text in texts if "\\" in text]
    telling = sum(1 for text in suspects if _LINE_BREAK_OR_LETTER.search(text))
    if not telling or any("\n" in text for text in texts):
        return False
    if are_tweets:
        return True
    is_typed = any("\\" in _BACKSLASH.sub("", text) or _TYPED_BACKSLASH.search(text) for text in suspects)
    return not is_typed and telling >= _LEAST_SHARE * len(texts)


def _is_html(texts: Sequence[str], _are_tweets: bool) -> bool:
    """A platform writes its breaks, paragraphs and links as tags, and escapes every < that was typed."""
    tagged = [text for text in texts if "<" in text]
    return any(map(_PLATFORMS_TAG.search, tagged)) and not any(
        "<" in _FORMATTING.sub("", text) for text in tagged
    )


ESCAPES = (
    Escape(
        "b'…'",
        is_in=lambda text: text.startswith(("b'", 'b"')) and _BYTES.fullmatch(text),
        undo=lambda text: ast.literal_eval(text).decode(errors="replace"),
        is_real=lambda texts, _: all(map(_BYTES.fullmatch, texts)),
    ),
    Escape("\\n", _has_backslash, _without_backslashes, _are_backslashes_real),
    Escape(
        "<U+00E9>",
        is_in=lambda text: "<U+" in text and _CODE_POINT.search(text),
        undo=lambda text: _CODE_POINT.sub(lambda found: chr(int(found[1], 16)), text),
        is_real=lambda texts, _: all(max(text, default="") <= "\u2122" for text in texts),
    ),
    Escape(
        "<br>",
        is_in=lambda text: ("<br" in text or "_x000" in text) and _BREAK.search(text),
        undo=lambda text: _BREAK.sub("\n", text),
        is_real=lambda texts, _: not any(_OTHER_TAG.search(text) for text in texts if "<" in text),
    ),
    Escape(
        "<b>",
        is_in=lambda text: ("<" in text and _FORMATTING.search(text)) or _has_entity(text),
        undo=from_html,
        is_real=_is_html,
    ),
    Escape("&amp;", _has_entity, unescaped, _are_entities_real),
)


def suspects_among(texts: Sequence[str]) -> list[int]:
    """The indices of the texts that may hold an escape. It is a quick first look."""
    return [
        at
        for at, text in enumerate(texts)
        if "&" in text or "\\" in text or "<" in text or "_x" in text or text[:2] in ("b'", 'b"')
    ]
