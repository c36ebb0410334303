"""The text that a browser shows for some HTML."""

import re
from collections.abc import Mapping

from lxml import etree

_BLOCK = re.compile(r"br|p|div|li|t[rdh]|h[1-6r]|pre|blockquote")
_HIDDEN = ("script", "style", "title")
# A mail program's wrapper around the earlier mail. Gmail's also holds the answers between the quotes.
_QUOTING_CLASS = re.compile(r"yahoo_quoted|moz-cite|gmail_attr")


def from_html(markup: str) -> str:
    """Each line of a quoted block starts with >, as it would in a plain mail."""
    parser = etree.HTMLParser(target=_Text(), huge_tree=True, encoding="utf-8")
    parser.feed(b"<body>" + markup.encode(errors="replace"))
    return str(parser.close())


class _Text:
    """lxml calls these methods as it parses, and closes every tag that it opens."""

    def __init__(self) -> None:
        self._lines = [""]
        self._inside: list[set[str]] = [set()]  # for each open tag: whether it is hidden, quoted or pre

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        is_wrapper = tag == "div" and _QUOTING_CLASS.search(" ".join(attributes.values()))
        is_indent = re.search(r"border: ?none", attributes.get("style", ""))  # as Gmail indents own words
        if tag in _HIDDEN:
            kind = "hidden"
        elif is_wrapper or (tag == "blockquote" and not is_indent):
            kind = "quoted"
        else:
            kind = tag
        self._inside.append(self._inside[-1] | ({kind} & {"hidden", "quoted", "pre"}))
        if tag == "br" or (self._lines[-1] and _BLOCK.fullmatch(tag)):
            self._lines.append("")

    def end(self, tag: str) -> None:
        self._inside.pop()
        if self._lines[-1] and _BLOCK.fullmatch(tag):
            self._lines.append("")

    def data(self, text: str) -> None:
        inside = self._inside[-1]
        if "hidden" in inside:
            return
        mark = "> " if "quoted" in inside else ""
        for number, line in enumerate(text.split("\n") if "pre" in inside else [text.replace("\n", " ")]):
            if number:
                self._lines.append("")
            if self._lines[-1]:
                self._lines[-1] += line
            elif line.strip():
                self._lines[-1] = mark + line.lstrip()

    def close(self) -> str:
        return "\n".join(self._lines).strip()
