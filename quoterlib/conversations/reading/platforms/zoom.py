"""The chat that Zoom saves of a meeting."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

from quoterlib.conversations.reading.export import NOTICES, QUOTED, Export, Message

# The word before the sender, and those that may stand before the addressee
_TO = {
    "From": "to",
    "Von": "an",
    "De": "à|a|para",
    "Da": "a",
    "Van": "aan|naar",
    "Från": "till",
    "Od": "do",
}
_START = re.compile(
    rf"""(?mx)
    ^ (?P<time> (?:\d{{4}}-\d\d-\d\d\ )? \d\d:\d\d:\d\d )
    (?: [ \t]+ (?P<from>{"|".join(_TO)}) \ + (?P<sender> [^\n\t:]{{1,200}} ) :  # saved in the meeting
      | \t (?P<name> [^\n\t]{{1,100}}? ) :\t                          # saved with a recording
    )
    """
)
_REACTION = re.compile(
    r'(?s)Reacted to ".*" with \S+|Removed an? \S+ reaction from ".*"|Hat auf ".*" mit \S+ reagiert'
)
_ANSWERED = re.compile(r'(?:Replying to|Antwort auf) "(?P<quote>(?s:.{0,100}?))":?[ \t]*(?:\n|$)')
# In any language, Zoom puts a few words of its own around the start of the earlier message.
_ABOUT_EARLIER = re.compile(
    r"""(?x)
    (?P<before> [^\n"“„«]{1,40} ) ["“„«] \ ? (?P<quote> [^\n]{1,100}? ) \ ? ["”“»]
    (?P<after> [^\n"]{0,30} ) (?: \n | $ )
    """
)
_EMOJI = re.compile("[\u2600-\u27bf\U0001f300-\U0001faff]")
_REMEMBERED = 500  # messages


def recognises(file: Export) -> bool:
    return bool(file.first_lines and _START.match(file.first_lines[0]))


def read(file: Export) -> Iterator[Message]:
    text = file.shown_text()
    starts = list(_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    number = 1
    earlier: deque[str] = deque(maxlen=_REMEMBERED)
    for start, end in zip(starts, ends, strict=False):
        body = text[start.end() : end]
        said = body.replace("\n\t", "\n").strip()
        about = _about_earlier(said, earlier)
        is_one_line = "\n" not in said
        is_reaction = about and is_one_line and _EMOJI.search(about["before"] + about["after"])
        if answered := _ANSWERED.match(said) or (None if is_one_line else about):
            quote = "" if file.drops(QUOTED) else answered["quote"] + "\n"
            said = quote + said[answered.end() :]
        if is_reaction or _REACTION.fullmatch(said):
            file.leave_out(NOTICES)
        else:
            name = start["name"] or _without_addressee(start["sender"], _TO[start["from"]])
            earlier.append(said)
            yield Message(number=number, time=start["time"], author=name, text=said)
        number += body.count("\n")


def _about_earlier(said: str, earlier: Iterable[str]) -> re.Match[str] | None:
    """Its first line, if that shows the start of an earlier message, cut short with dots as Zoom cuts it."""
    found = _ABOUT_EARLIER.match(said)
    if not found or not found["quote"].endswith(("...", "…")):
        return None
    start = found["quote"].rstrip(".…")
    return found if start and any(text.startswith(start) for text in earlier) else None


def _without_addressee(names: str, to: str) -> str:
    """Some versions write "To" with a capital, but To and An are also parts of names."""
    found = re.match(rf"(.+?) +(?:{to}) ", names) or re.match(rf"(?i)(.+) +(?:{to}) ", names)
    return found[1] if found else names
