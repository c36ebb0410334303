"""The text that a browser shows for some HTML.

Python's own parser takes quadratic time on tags that are never closed, and raises on odd declarations.
"""

import re

from quoterlib.readers.conversations.markup import unescaped

_MARKUP = re.compile(
    r"""(?sx)
      <!-- .*? (?: --> | \Z )
    | < (?P<hidden> (?i: script | style | title ) ) \b .*? (?: </ (?i: (?P=hidden) ) \s* > | \Z )
    | < (?P<end> /? ) (?P<tag> [A-Za-z] [^\s/<>]*+ ) (?P<attributes> (?: "[^"<]*+" | [^<>] )*+ ) >
    | < [!?] [^<>]*+ >
    """
)
_BLOCK = re.compile(r"br|p|div|li|t[rdh]|h[1-6r]|pre|blockquote")
# A mail program's wrapper around the earlier mail. Gmail's also holds the answers between the quotes.
_QUOTING_CLASS = re.compile(r"yahoo_quoted|moz-cite|gmail_attr")


def from_html(markup: str, marks_quotes: bool = False) -> str:
    """With `marks_quotes`, each line of a quoted block starts with >, as it would in a plain mail."""
    text = _Text(marks_quotes)
    reached = 0
    for found in _MARKUP.finditer(markup):
        text.add(markup[reached : found.start()])
        reached = found.end()
        if found["tag"]:
            text.meet(found["tag"].lower(), found["attributes"], is_end=bool(found["end"]))
    text.add(markup[reached:])
    return "".join(text.pieces).strip()


class _Text:
    def __init__(self, marks_quotes: bool) -> None:
        self.pieces: list[str] = []
        self._marks_quotes = marks_quotes
        self._is_at_line_start = True
        self._keeps_lines = False
        self._quoting_tag = ""
        self._quoting_depth = 0  # how many tags of that name are open

    def add(self, escaped: str) -> None:
        text = unescaped(escaped)
        first, *others = text.split("\n") if self._keeps_lines else [text.replace("\n", " ")]
        self._add_to_line(first)
        for line in others:
            self._end_line()
            self._add_to_line(line)

    def meet(self, tag: str, attributes: str, is_end: bool) -> None:
        if _BLOCK.fullmatch(tag) and (tag == "br" or not self._is_at_line_start):
            self._end_line()
        if tag == "pre":
            self._keeps_lines = not is_end
        if self._quoting_depth:
            if tag == self._quoting_tag:
                self._quoting_depth += -1 if is_end else 1
        elif not is_end and (tag == "blockquote" or (tag == "div" and _QUOTING_CLASS.search(attributes))):
            self._quoting_tag = tag
            self._quoting_depth = 1

    def _add_to_line(self, text: str) -> None:
        if self._is_at_line_start:
            text = text.lstrip()
            if not text:
                return
            if self._quoting_depth and self._marks_quotes:
                self.pieces.append("> ")
        self.pieces.append(text)
        self._is_at_line_start = False

    def _end_line(self) -> None:
        self.pieces.append("\n")
        self._is_at_line_start = True
