"""WebVTT and SRT captions, as Zoom and Teams write them."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from quoterlib.conversations.reading.export import Export, Message, Reason
from quoterlib.conversations.reading.markup import unescaped
from quoterlib.conversations.reading.platforms.speakers import (
    LABEL,
    SOUND_BEFORE_NAME,
    label_of,
    note_doubtful,
    note_single_turns,
    speakers_among,
)
from quoterlib.errors import InputError

_DAMAGED = Reason("empty or damaged cue")
_ROLLED = Reason("line that rolling captions repeat", "lines that rolling captions repeat")
_START = re.compile(r"\s*(WEBVTT|\d+\s*\n\d+:\d\d:\d\d[,.]\d+ *-->)")
_TIME = r"(?:\d{1,5}:)?\d{1,5}:\d{1,2}[.,]\d{1,9}"
_CUE = re.compile(
    rf"""(?mx)
    ^ (?: \ * (?P<start>{_TIME}) \ *-->\ * (?P<end>{_TIME}) | [\d:.,]+ \ *--> ) .*
    # Its lines run to an empty one, or to the next cue's number or times.
    (?P<lines> (?: \n (?! (?: \d+\ *\n )? \ *[\d:.,]+ \ *--> ) .+ )* )
    """
)
_VOICE = re.compile(r"<v(?:\.[^\s<>]+)? ([^<>]+)>")
_NEW_TURN = re.compile(r"-|>>|[A-Z][A-Z .'-]{1,30}: ")  # captions write a speaker's name in capitals
_STYLE = re.compile(r"<[^<>]*>|\{\\[^{}]*\}")


class _Line(NamedTuple):
    speaker: str  # empty if none is named
    text: str


class _Cue(NamedTuple):
    number: int
    start: float  # in seconds
    end: float
    lines: list[_Line]


def recognises(file: Export) -> bool:
    return bool(_START.match(file.head))


def read(file: Export) -> Iterator[Message]:
    text = file.shown_text()
    cues = list(_cues(text, file))
    if not _VOICE.search(text):
        cues = _with_labelled_speakers(cues)
    if cues and not any(line.speaker for cue in cues for line in cue.lines):
        raise InputError(
            "These captions name no speakers, so nobody's words can be told from another's. Export the "
            "meeting's transcript with names, or start each cue with its speaker, as in 'Ana: …'."
        )
    for cue in _unrolled(cues, file):
        for speaker, said in _turns(cue.lines):
            yield Message(number=cue.number, time=f"{cue.start:.3f}", author=speaker, text=said)


def _cues(text: str, file: Export) -> Iterator[_Cue]:
    for number, found in enumerate(_CUE.finditer(text), 1):
        unnamed, *voices = _VOICE.split(found["lines"])
        lines = []
        for speaker, marked in zip(["", *voices[::2]], [unnamed, *voices[1::2]], strict=True):
            shown = unescaped(_STYLE.sub("", marked))
            lines += [
                _Line(unescaped(speaker).strip(), line.strip()) for line in shown.split("\n") if line.strip()
            ]
        if found["start"] and lines:
            yield _Cue(number, _seconds(found["start"]), _seconds(found["end"]), lines)
        else:
            file.leave_out(_DAMAGED)


def _seconds(time: str) -> float:
    *clock, fraction = re.split(r"[:.,]", time)
    hours, minutes, seconds = map(int, ["0", *clock][-3:])
    milliseconds = int(fraction[:3])  # early exports from Teams leave out their leading zeros
    return 3600 * hours + 60 * minutes + seconds + milliseconds / 1000


def _with_labelled_speakers(cues: list[_Cue]) -> list[_Cue]:
    cues = [
        cue._replace(lines=[_Line("", SOUND_BEFORE_NAME.sub("", text)) for _, text in cue.lines])
        for cue in cues
    ]
    speakers = _speakers(cues)
    labelled = []
    for cue in cues:
        speaker = ""
        lines = []
        for _, text in cue.lines:
            found = LABEL.match(text)
            if found and label_of(found) in speakers:
                speaker = label_of(found)
                text = text[found.end() :]
            lines.append(_Line(speaker, text))
        labelled.append(cue._replace(lines=lines))
    return labelled


def _speakers(cues: list[_Cue]) -> set[str]:
    found = list(filter(None, map(LABEL.match, _openings(cues))))
    labels = list(map(label_of, found))
    speakers = speakers_among(labels)
    with_colon = {label_of(each) for each in found if ":" in each[0]} & speakers
    if len(with_colon) > 1:  # then brackets hold sounds, as in [DOOR SLAMS]
        speakers = with_colon
    turns = sum(label in speakers for label in labels)
    if turns == 1 and not LABEL.match(cues[0].lines[0].text):
        return set()  # a sentence with a colon, among captions that name nobody
    note_doubtful(labels, speakers)
    note_single_turns(labels, speakers)
    return speakers


def _openings(cues: list[_Cue]) -> Iterator[str]:
    """The lines that can bring in a new name. Any other is usually a sentence that goes on."""
    shown_before = ""
    for cue in cues:
        texts = [line.text for line in cue.lines]
        first_new = 1 if shown_before.endswith(texts[0]) else 0
        yield from texts[: first_new + 1]
        yield from (text for text in texts[first_new + 1 :] if _NEW_TURN.match(text))
        shown_before = texts[-1]


def _unrolled(cues: list[_Cue], file: Export) -> list[_Cue]:
    """Rolling captions show each line in two cues. Elsewhere, somebody may well say "yes" twice."""
    fresh = [_fresh_lines(earlier, cue) for earlier, cue in pairwise(cues)]
    rolled = [lines for lines, cue in zip(fresh, cues[1:], strict=True) if lines != cue.lines]
    if 2 * len(rolled) < len(fresh) or not any(rolled):
        return cues
    file.leave_out(_ROLLED, len(rolled))
    unrolled = cues[:1]
    speaker = cues[0].lines[-1].speaker
    for cue, lines in zip(cues[1:], fresh, strict=True):
        if lines != cue.lines:  # it goes on from the cue before, and need not name its speaker again
            lines = [line._replace(speaker=line.speaker or speaker) for line in lines]
        speaker = lines[-1].speaker if lines else speaker
        unrolled.append(cue._replace(lines=lines))
    return unrolled


def _fresh_lines(earlier: _Cue, cue: _Cue) -> list[_Line]:
    """Without the earlier cue's last lines, if this one starts with them. The last of them may have grown."""
    if cue.start > earlier.end + 1:
        return cue.lines
    for count in range(min(len(earlier.lines), len(cue.lines), 10), 0, -1):
        *old_lines, old_last = earlier.lines[-count:]
        *new_lines, new_last = cue.lines[:count]
        is_same_speaker = new_last.speaker == old_last.speaker or not (new_last.speaker and old_last.speaker)
        goes_on = f"{new_last.text} ".startswith(f"{old_last.text} ")
        are_others_same = [line.text for line in old_lines] == [line.text for line in new_lines]
        if is_same_speaker and goes_on and are_others_same:
            grown = new_last._replace(text=new_last.text[len(old_last.text) :].strip())
            rest = cue.lines[count:]
            return [grown, *rest] if grown.text else rest
    return cue.lines


def _turns(lines: list[_Line]) -> list[_Line]:
    """With each speaker's consecutive lines joined."""
    by_speaker = groupby(lines, key=lambda line: line.speaker)
    return [_Line(speaker, "\n".join(line.text for line in own)) for speaker, own in by_speaker]
