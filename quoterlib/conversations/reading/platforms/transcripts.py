"""A plain transcript, in which each turn starts with "Name: "."""

import re
from collections.abc import Iterator

from quoterlib.conversations.reading.export import Export, Message, Reason
from quoterlib.conversations.reading.platforms.speakers import (
    SOUND_BEFORE_NAME,
    note_doubtful,
    note_single_turns,
    speakers_among,
)

_ABOVE = Reason("line above the first turn", "lines above the first turn")
_ASIDES = Reason("stage direction")
_TURN = re.compile(
    r"""(?x)
    (?: [\[(]? \d\d?:\d\d(?::\d\d)? [\])]? \s+ )?  # a time may stand before the name or after it
    (?P<name> [^\W\d_] [^:：\n!?,;"<>=/{}\[\]\t]{0,59}? )
    (?: ,[ ] [A-Z][A-Z0-9 .,'’&()/-]{1,120} )?  # a role, as in "ANA REED, HOST"
    (?: \s [\[(] \d\d?:\d\d(?::\d\d)? [\])] )?
    (?: : (?: \s+ | $ ) | ： )
    """
)
_ASIDE = re.compile(r"\[[^\[\]]*\]|\([^()]*\)")
_TIME_AT_START = re.compile(r"\A[\[(]\d\d?:\d\d(?::\d\d)?[\])]:?\s*")  # of a turn, or a later paragraph
_SOUND = re.compile(
    r"""(?ix)
    [\[(]
    (?: applause | laughter | laughs | laughing | chuckles | cheering | booing | music | silence | pause
      | cross[ -]?talk | inaudible | unintelligible )
    (?: [ ] \d\d?:\d\d(?::\d\d)? )? \.?
    [\])]
    (?: \. \s* \Z )?  # the full stop of a turn that may have no other words
    """
)
_FRONT_MATTER_FENCE = "---"
_FIELD = re.compile(r"[a-z_]+:")
_MANNER = re.compile(r"\s*\([a-z ,]+\)$")  # as in "Ana (laughing)"
_LEAST_WORDS = 3  # in the mean turn of a file where nobody speaks twice


def recognises(file: Export) -> bool:
    """A list of settings or a form also has a word and a colon on each line, so the signs must be clear."""
    start = _front_matter_length(file.first_lines)
    lines = [line for line in file.first_lines[start:] if not _TIME_AT_START.fullmatch(line)]
    turns = [found for found in map(_TURN.match, lines) if found]
    speakers = speakers_among(map(_name, turns))
    spoken = [turn for turn in turns if _name(turn) in speakers]
    are_mostly_turns = 4 * len(spoken) >= len(lines) and 5 * len(spoken) >= 3 * len(turns)
    is_nested = any(line[0] in " \t" and _TURN.match(line.lstrip()) for line in lines)
    if len(speakers) < 2 or not are_mostly_turns or is_nested or file.has_header:
        return False
    words = sum(len(line.split()) for line in lines) - sum(len(turn[0].split()) for turn in turns)
    if len(spoken) >= 2 * len(speakers):
        return words >= 1.5 * len(spoken)
    return words >= _LEAST_WORDS * len(spoken) and 3 * len(spoken) >= len(lines)


def read(file: Export) -> Iterator[Message]:
    lines = [SOUND_BEFORE_NAME.sub("", line.strip()) for line in file.shown_text().split("\n")]
    start = _front_matter_length(lines)
    file.leave_out(_ABOVE, sum(map(bool, lines[:start])))
    lines = lines[start:]
    turns = list(map(_TURN.match, lines))
    labels = [_name(turn) for turn in turns if turn]
    speakers = speakers_among(labels)
    note_single_turns(labels, speakers)
    note_doubtful(labels, speakers)
    found: list[tuple[int, str, list[str]]] = []
    for number, (line, turn) in enumerate(zip(lines, turns, strict=True), start + 1):
        if turn and _name(turn) in speakers:
            found.append((number, _name(turn), [line[turn.end() :]]))
        elif _ASIDE.fullmatch(line):
            file.leave_out(_ASIDES)
        elif found:
            found[-1][2].append(line)
        elif line:
            file.leave_out(_ABOVE)
    inner_turn = _inner_turn(speakers)
    for number, speaker, said in found:
        text = "\n".join(_TIME_AT_START.sub("", line) for line in said)
        first, *others = inner_turn.split(text) if inner_turn else [text]
        for author, spoken in zip([speaker, *others[::2]], [first, *others[1::2]], strict=True):
            words, sounds = _SOUND.subn(" ", spoken)
            file.leave_out(_ASIDES, sounds)
            yield Message(number=number, time="", author=author, text=words)


def _front_matter_length(lines: list[str]) -> int:
    """In lines. Its fields look like turns, but are facts about the file."""
    opens = len(lines) > 2 and lines[0] == _FRONT_MATTER_FENCE and _FIELD.match(lines[1])
    if not opens or _FRONT_MATTER_FENCE not in lines[1:]:
        return 0
    end = lines.index(_FRONT_MATTER_FENCE, 1)
    fields = [found[0] for found in map(_FIELD.match, lines[:end]) if found]
    is_dialogue = len(set(fields)) < len(fields)
    return 0 if is_dialogue else end + 1


def _inner_turn(speakers: set[str]) -> re.Pattern[str] | None:
    """A turn that lost its line break. Only a name in capitals shows one: "Bo: …" may be said to Bo."""
    names = [re.escape(name) for name in sorted(speakers) if name.isupper() and len(name) > 2]
    if not names:
        return None
    return re.compile(rf"(?<=[.?!…)\]\"”—-]) +({'|'.join(names)}): +")


def _name(turn: re.Match[str]) -> str:
    return _MANNER.sub("", turn["name"]).strip()
