"""Finds reactions and quoted lines by their content, in any format and any language.

Both repeat an earlier message, and would look like quoting.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from quoterlib.arrays import Array

REACTING = "Liked|Loved|Disliked|Laughed at|Emphasi[sz]ed|Questioned"

_IN_QUOTES = re.compile(
    r"""(?sx)
    (?P<before> [^\n"“”„«「]{1,40}+ ) (?P<mark> ["“„«「] ) (?P<quote> .+ ) ["”“»」]
    (?P<after> [^\n"“”]{0,30} )
    """
)
_EMOJI = re.compile("[\u200a-\u200d\u203c\u2600-\u27bf\ufe0f\U0001f000-\U0001faff]+")
# For a conversation that is too short for them to recur. ☺ stands for any emoji.
_PHONES_WORDING = re.compile(f"{REACTING}|Reacted .+ to|Removed .+ from|☺ ?☺? to")
_TWO_QUOTATIONS = re.compile("[^“]*”.*“")
_MARKED_LINE = re.compile(r"(?m)^ {0,3}>[> ]*+(?P<words>.*)\n?")
_PROSE = re.compile(r"""(?:>[ >]*)?> ["“'(@]?[^\W\d]\S* +\S+ +\S""")
_CODE = re.compile(r"<-|\w[(\[$]|=|^#")
_SIX_WORDS = re.compile(r"(?:\b[^\W\d]++,? ){5}[^\W\d]")

_RECURRING = 3  # uses of one wording
_SHORT = 12  # characters
_SAMPLED = 30  # of its uses
_REACTED_WITHIN = 1000  # messages
_QUOTED_WITHIN = 200


def may_repeat(text: str) -> bool:
    """Whether the text has the shape of a reaction, or a marked line."""
    return bool(_IN_QUOTES.fullmatch(text) or _MARKED_LINE.search(text))


def reactions(texts: Sequence[str]) -> list[int]:
    """Return the places of the texts that a program wrote, such as: Liked “See you at noon”.

    A program's wording recurs, and holds a whole earlier message. The texts are in the order of time.
    """
    uses = defaultdict(list)
    for at, found in enumerate(map(_IN_QUOTES.fullmatch, texts)):
        if found:
            before, after = (_EMOJI.sub("☺", found[side]).strip() for side in ("before", "after"))
            uses[before, found["mark"], after].append((at, found["quote"].strip()))

    places: list[int] = []
    for (before, mark, after), quotes in uses.items():
        is_known = _PHONES_WORDING.fullmatch(before) and not after.strip("☺")
        is_a_programs = _is_a_programs(quotes, texts)
        for at, quote in quotes if is_known or is_a_programs else ():
            # The original may be too old, or not in the export.
            is_sure = (is_known and mark == "“") or (is_a_programs and len(quote) > _SHORT)
            if (is_sure and not _TWO_QUOTATIONS.match(quote)) or _is_earlier_message(quote, texts, at):
                places.append(at)
    return places


def _is_a_programs(quotes: list[tuple[int, str]], texts: Sequence[str]) -> bool:
    """Short quotes are no evidence: "ok" is always somebody's whole message."""
    sample = [(at, quote) for at, quote in quotes if len(quote) > _SHORT][:_SAMPLED]
    if len(sample) < _RECURRING:
        return False
    repeats = sum(_is_earlier_message(quote, texts, at) for at, quote in sample)
    return repeats >= max(_RECURRING, 2 * len(sample) / 3)


def _is_earlier_message(quote: str, texts: Sequence[str], at: int) -> bool:
    earlier = texts[max(at - _REACTED_WITHIN, 0) : at]
    start = quote.removesuffix("…").removesuffix("...")
    return quote in earlier or ("" != start != quote and any(text.startswith(start) for text in earlier))


def quoted_lines(texts: Sequence[str], is_skipped: Array) -> dict[int, tuple[str, str]]:
    """For each text that quotes with >, by its place: the writer's own words, and the quoted ones."""
    found = {}
    for at in [at for at in np.flatnonzero(~is_skipped).tolist() if ">" in texts[at]]:
        earlier = texts[max(at - _QUOTED_WITHIN, 0) : at]
        own = []
        quoted = []
        follows_quote = False
        for line in texts[at].split("\n"):
            marked = _MARKED_LINE.match(line)
            follows_quote = bool(marked and (follows_quote or _is_quoted(line, marked["words"], earlier)))
            if marked and follows_quote:
                quoted.append(marked["words"])
            else:
                own.append(line)
        if quoted:
            found[at] = ("\n".join(own).strip(), "\n".join(quoted))
    return found


def _is_quoted(line: str, words: str, earlier: Sequence[str]) -> bool:
    """A prompt, an indented list, a face such as >_< and "> 5 is enough" have the same mark."""
    if _CODE.search(words) and not _SIX_WORDS.search(words):
        return False
    if _PROSE.match(line):
        return True
    words = words.strip()
    return bool(re.search(r"\w\w", words)) and any(words in text and line not in text for text in earlier)
