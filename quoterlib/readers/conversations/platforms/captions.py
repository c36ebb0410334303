"""WebVTT and SRT captions, as Zoom and Teams write them."""

import re
from collections.abc import Iterator

from quoterlib.readers.conversations.export import Export, Message
from quoterlib.readers.conversations.markup import (
    unescaped,
)

_SPEAKER = re.compile(r"(?:>>|-)?\s*(?:\[([^\]\n]{1,60})\]:?|([^:\n!?]{1,60}):)\s+")


def recognises(file: Export) -> bool:
    return bool(re.match(r"\s*(WEBVTT|\d+\s*\n\d+:\d\d:\d\d[,.]\d+ *-->)", file.head))


def read(file: Export) -> Iterator[Message]:
    import webvtt

    text = file.text().strip()
    # As WebVTT with full times: the package passes over a cue that has any other form.
    text = re.sub(
        r"(?m)^((?:\d+:)?\d+:\d+[.,]\d+) *--> *((?:\d+:)?\d+:\d+[.,]\d+)",
        lambda times: " --> ".join(map(_full, times.groups())),
        text,
    )
    cues = webvtt.from_string(text if text.startswith("WEBVTT") else f"WEBVTT\n\n{text}").captions
    if lost := len(re.findall(r"(?m)^[\d:.,]+ *-->", text)) - len(cues):
        file.leave_out("empty or damaged cue(s)", lost)
    has_voices = "<v" in text
    for number, cue in enumerate(cues, 1):
        voices = re.split(r"<v(?:\.\S+)? ([^>]+)>", cue.raw_text) if has_voices else [cue.raw_text]
        for name, marked in zip(["", *voices[1::2]], voices[::2], strict=True):
            said = unescaped(re.sub(r"<[^>]*>|\{\\[^}]*\}", "", marked)).strip()
            if not has_voices and (speaker := _SPEAKER.match(said)):
                name, said = speaker[1] or speaker[2], said[speaker.end() :]
            if said:
                yield Message(number, cue.start, unescaped(name).strip(), said)


def _full(time: str) -> str:
    *clock, fraction = re.split(r"[:.,]", time)
    hours, minutes, seconds = map(int, ["0", *clock][-3:])
    # Early exports from Teams leave out the milliseconds' leading zeros.
    return f"{hours:02}:{minutes:02}:{seconds:02}.{int(fraction[:3]):03}"
