"""Tells "Ana Reed: …", where somebody speaks, from "here is the catch: …", where nobody new does."""

import re
from collections import Counter
from collections.abc import Iterable

from quoterlib.errors import list_names, warn

LABEL = re.compile(
    r"""(?x)
    (?: >> | [-.,] )?+ \s*+        # a mark of a new turn, or the end of the last one
    (?! \d\d? : \s \d\d \b )      # a clock, as in "10: 30"
    (?: \[ (?P<bracketed> [^\]\n]{1,60} ) \] :? | (?P<plain> [^:\n!?]{1,60} ) : ) \s+
    """
)

# As in "[sighs] ANA: …" or "(SIGHS) ANA: …"
SOUND_BEFORE_NAME = re.compile(
    r"""(?x) ^ (?: - | >> )? [ ]?
    (?: [\[(] [a-z ,]{3,40} [\])] [ ]+ (?= [A-Z][\w .'-]{0,30}:[ ] )
      | [\[(] [A-Z ]{3,40} [\])] [ ]+ (?= [A-Z]{2,30}:[ ] ) )
    """
)

_OFTEN = 3  # a label that comes so often is a speaker's, however it looks
_NEVER_A_SPEAKER = {
    # Words that announce something
    "note", "notes", "nb", "ps", "warning", "caution", "important", "remember", "example", "edit", "update",
    "tip", "summary", "reminder", "first", "second", "third", "finally", "step", "ok", "okay", "so", "well",
    "look", "listen", "yes", "no", "now", "next", "also",
    # Facts about a file
    "title", "subtitle", "date", "time", "topic", "subject", "location", "duration", "source", "url", "link",
    "version", "license", "licence", "description", "keywords", "language", "attendees", "participants",
    "speakers", "present", "agenda", "transcript", "from", "to", "cc", "sender", "author", "text",
    "message", "name",
    # Sounds, and the levels of a program's log
    "music", "applause", "laughter", "laughs", "inaudible", "silence", "crosstalk", "pause", "noise",
    "info", "debug", "error", "warn", "trace", "fatal",
}  # fmt: skip
_FUNCTION_WORDS = {
    "the", "and", "but", "or", "is", "are", "was", "were", "be", "this", "that", "these", "here", "there",
    "it", "it's", "its", "we", "you", "they", "he", "she", "my", "our", "your", "so", "to", "in", "on", "at",
    "with", "for", "if", "as", "like", "says", "said", "one", "what", "thing",
}  # fmt: skip
_PARTICLES = {"van", "von", "de", "der", "den", "da", "del", "di", "la", "le", "bin", "al", "of", "y", "e"}
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]")  # as in "Ana (she/her)"


def label_of(found: re.Match[str]) -> str:
    return (found["bracketed"] or found["plain"]).strip()


def speakers_among(labels: Iterable[str]) -> set[str]:
    uses = Counter(labels)
    possible = (
        label
        for label in uses
        if label.lower().rstrip(" 0123456789") not in _NEVER_A_SPEAKER and re.search(r"\w", label)
    )
    return {
        label
        for label in possible
        if looks_like_name(label) or (uses[label] >= _OFTEN and not _is_phrase(label))
    }


def note_doubtful(labels: Iterable[str], speakers: set[str]) -> None:
    if doubtful := sorted(set(labels) - speakers):
        warn(f"These look like labels, but are not taken for speakers: {list_names(doubtful)}.")


def note_single_turns(labels: Iterable[str], speakers: set[str]) -> None:
    uses = Counter(labels)
    once = sorted(speaker for speaker in speakers if uses[speaker] == 1)
    if once and len(once) < len(speakers):
        warn(f"These speak only once. Check that they are people: {list_names(once)}.")


def looks_like_name(label: str) -> bool:
    words = _ASIDE.sub("", label).split()
    if _is_phrase(label) or not 0 < len(words) <= 6:
        return False
    in_lower_case = [word for word in words if word.islower() and word not in _PARTICLES]
    # Either all of a name's words have a capital, or it is short and none has.
    return not in_lower_case or len(in_lower_case) == len(words) <= 2


def _is_phrase(label: str) -> bool:
    words = _ASIDE.sub("", label).split()
    return len(words) > 1 and any(word in _FUNCTION_WORDS for word in words)
