"""The chat that Zoom saves of a meeting."""

import re
from collections.abc import Iterator

from quoterlib.readers.conversations.export import NOTICES, QUOTED, Export, Message

_START = re.compile(
    r"""(?mx)
    ^ (?P<time> (?:\d{4}-\d\d-\d\d\ )? \d\d:\d\d:\d\d )
    (?: [ \t]+ (?:From|Von|De) \ + (?P<sender> [^\n\t:]{1,200} ) :  # saved by somebody in the meeting
      | \t (?P<name> [^\n\t]{1,100}? ) :\t                          # saved with a recording
    )
    """
)
_ADDRESSEE = re.compile(
    r"(?i) +(?:to|an|à|para) +(?:everyone|all panelists|hosts|alle|tout le monde|todos).*| +to +.*"
)
_REACTION = re.compile(r'(?s)Reacted to ".*" with \S+|Removed an? \S+ reaction from ".*"')
_ANSWERED = re.compile(r'Replying to "(?P<quote>(?s:.{0,100}?))":?[ \t]*(?:\n|$)')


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
            name = start["name"] or _ADDRESSEE.sub("", start["sender"])
            yield Message(number=number, time=start["time"], author=name, text=said)
        number += body.count("\n")
