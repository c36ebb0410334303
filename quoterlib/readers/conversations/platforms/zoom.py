"""The chat that Zoom saves of a meeting."""

import re
from collections.abc import Iterator

from quoterlib.readers.conversations.export import NOTICES, QUOTED, Export, Message

_START = re.compile(
    r"""(?mx)
    ^ (?P<time> (?:\d{4}-\d\d-\d\d\ )? \d\d:\d\d:\d\d )
    (?: [ \t]+ (?P<from>From|Von|De) \ + (?P<sender> [^\n\t:]{1,200} ) :  # saved by somebody in the meeting
      | \t (?P<name> [^\n\t]{1,100}? ) :\t                          # saved with a recording
    )
    """
)
_ADDRESSEE = {  # by the word before the sender
    "From": re.compile(r" +[Tt]o +.*"),
    "Von": re.compile(r" +[Aa]n +.*"),
    "De": re.compile(r" +(?:à|a|para) +.*"),
}
_REACTION = re.compile(
    r'(?s)Reacted to ".*" with \S+|Removed an? \S+ reaction from ".*"|Hat auf ".*" mit \S+ reagiert'
)
_ANSWERED = re.compile(r'(?:Replying to|Antwort auf) "(?P<quote>(?s:.{0,100}?))":?[ \t]*(?:\n|$)')


def recognises(file: Export) -> bool:
    return bool(file.first_lines and _START.match(file.first_lines[0]))


def read(file: Export) -> Iterator[Message]:
    text = file.shown_text()
    starts = list(_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    number = 1
    for start, end in zip(starts, ends, strict=False):
        body = text[start.end() : end]
        said = body.replace("\n\t", "\n").strip()
        if answered := _ANSWERED.match(said):
            quote = "" if file.drops(QUOTED) else answered["quote"] + "\n"
            said = quote + said[answered.end() :]
        if _REACTION.fullmatch(said):
            file.leave_out(NOTICES)
        else:
            name = start["name"] or _ADDRESSEE[start["from"]].sub("", start["sender"])
            yield Message(number=number, time=start["time"], author=name, text=said)
        number += body.count("\n")
