"""Splits messages into words. docs/formats.md gives the rules."""

import itertools
import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import regex
from tqdm import tqdm

from quoterlib.arrays import Array, ranges

BLOCK = 500  # messages split at a time, so that their words stay in the processor's cache
_END = "\0"  # of a message. Reading has removed it from every text.

_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
_LETTER = rf"[\p{{L}}\p{{N}}--[{_UNSPACED}\p{{Extended_Pictographic}}\u30fc]]"
_RUN = rf"{_LETTER}(?:{_LETTER}|[\p{{M}}\u200c\u200d]|_+(?={_LETTER}))*"
_PLAIN = rf"[\w--[{_UNSPACED}\u30fc]]"  # in an address or a handle
# A link ends at a quotation mark, an emoji, or a script that puts no space after it.
_QUOTATION = r'"`„‚\p{Pi}\p{Pf}\u3000-\u303f\u30fb'
_IN_LINK = rf"[^\s<>{_QUOTATION}\p{{Extended_Pictographic}}\p{{Hangul}}\u30fc{_UNSPACED}]"
_TOKEN = regex.compile(
    rf"""
    (?P<url>(?i:https?://|www\.)(?:(?<=/wiki/)\w+|{_IN_LINK})+(?<![.,;:!?')\]*]))
    | [{_PLAIN}.+-]{{1,64}}@[{_PLAIN}-]+(?:\.[{_PLAIN}-]+)+  # an e-mail address
    | (?P<emoji>(?=[\p{{Extended_Pictographic}}\p{{Regional_Indicator}}]|[\d\#*]\u20e3)\X)
    | (?<!{_LETTER})(?:  # a mention, with any dots or server, or a hashtag
        @{_PLAIN}+(?:(?:-{_PLAIN}+)*(?:[.@]{_PLAIN}+(?:-{_PLAIN}+)*)+)?
        | \#{_PLAIN}+
        | (?P<closed>\#\p{{Han}}\w*)\#  # as on Weibo
        | [@\#]\w+
    )
    | {_RUN}(?:(?:'|(?<=\d)[.,:](?=\d)){_RUN})*  # a word or a number
    | (?=[[{_UNSPACED}\u30fc]&&[\p{{L}}\p{{N}}]])\X  # a character of a script with no spaces
    """,
    regex.VERBOSE | regex.V1,
)
# What stands for an apostrophe, and marks that change only how text is shown.
_SIMPLER = str.maketrans(
    dict.fromkeys("’‘‛ʼ´′׳＇", "'")
    | dict.fromkeys("\u200b™", " ")
    | dict.fromkeys(
        "\xad\ufe0e\ufeff\u2060\u0640\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
    )
)
_JOINERS = str.maketrans(dict.fromkeys("\u200c\u200d"))
# NFKC would turn these emoji into letters, and this punctuation into the kind that a link may hold.
_EMOJI_LETTER = re.compile("([ℹⓂ‼⁉](?=\ufe0f)|[㊗㊙\U0001f201-\U0001f251])")
_WIDE_PUNCTUATION = re.compile(r"(?<!\d)[，：]|[，：](?!\d)|[；！？（）…]")


def split_words(text: str) -> list[str]:
    """The default tokeniser.

    >>> split_words("Don’t, @Ana: the CAFÉ costs 3.50 👍🏽 (https://example.org/Menu).")
    ["don't", '@ana', 'the', 'café', 'costs', '3.50', '👍🏽', 'https://example.org/Menu']
    """
    if text.isascii() and text.isalnum():
        return [text.lower()]
    return [
        found["url"] or found["emoji"] or _folded(found["closed"] or found[0])
        for found in _TOKEN.finditer(_plain(text))
    ]


def _folded(word: str) -> str:
    return unicodedata.normalize("NFC", word.replace("İ", "i").casefold().translate(_JOINERS))


def marked_span(message: str, tokenizer: str, first: int, end: int) -> tuple[int, int]:
    """Where these of a message's words stand in it, as it was typed."""
    begins = 0
    seen = 0
    for piece in re.finditer(r"\S+", message):
        spans = _word_spans(piece[0]) if tokenizer == "words" else ((0, len(piece[0])),)
        if seen <= first < seen + len(spans):
            begins = piece.start() + _as_typed(piece[0], tokenizer, *spans[first - seen])[0]
        if end <= seen + len(spans):
            return begins, piece.start() + _as_typed(piece[0], tokenizer, *spans[end - 1 - seen])[1]
        seen += len(spans)
    raise IndexError(f"The message has no word {end - 1}.")


@lru_cache(maxsize=100_000)
def _word_spans(piece: str) -> tuple[tuple[int, int], ...]:
    """In the piece's plain form."""
    return tuple(found.span() for found in _TOKEN.finditer(_plain(piece)))


def _as_typed(text: str, tokenizer: str, start: int, end: int) -> tuple[int, int]:
    """The span of `text` that becomes this span of its plain form."""
    if tokenizer != "words" or text.isascii():
        return start, end

    def plain_length(typed: int) -> int:
        return len(_plain(text[:typed]))

    lengths = range(len(text) + 1)
    low = bisect_right(lengths, start, key=plain_length) - 1
    high = bisect_right(lengths, end, key=plain_length) - 1
    return low, high if plain_length(high) == end else high + 1


def _plain(text: str) -> str:
    if not text.isascii():
        pieces = _EMOJI_LETTER.split(_WIDE_PUNCTUATION.sub(" ", text).translate(_SIMPLER))
        text = "".join(
            each if at % 2 else unicodedata.normalize("NFKC", each) for at, each in enumerate(pieces)
        )
    return (
        re.sub(r"(?<=\w)`(?=\w)", "'", text.replace("\ufe0f", ""))
        if "`" in text
        else text.replace("\ufe0f", "")
    )


def encode_messages(messages: Sequence[str], tokenizer: str, progress: bool) -> tuple[Array, Array, Array]:
    """All the words as indices into a lexicon, each message's number of words, and the lexicon.

    No word holds white space, so only the distinct pieces between spaces need the full rules.
    """
    pieces: dict[str, int] = defaultdict(itertools.count(1).__next__, {_END: 0})
    blocks = []
    with tqdm(total=len(messages), desc="reading", unit="message", delay=1, disable=not progress) as bar:
        for start in range(0, len(messages), BLOCK):
            block = messages[start : start + BLOCK]
            split = f" {_END} ".join([*block, ""]).split()
            blocks.append(np.fromiter(map(pieces.__getitem__, split), np.int32, len(split)))
            bar.update(len(block))

    lexicon: dict[str, int] = defaultdict(itertools.count().__next__)
    words_in = split_words if tokenizer == "words" else str.split
    words_of = [[], *([lexicon[word] for word in words_in(piece)] for piece in list(pieces)[1:])]
    sizes = np.array(list(map(len, words_of)))
    starts = np.cumsum(sizes) - sizes
    flat = np.fromiter(itertools.chain.from_iterable(words_of), np.int32)

    codes = [np.empty(0, dtype=np.int32)]
    word_counts = [np.empty(0, dtype=np.int64)]
    for numbers in blocks:
        codes.append(flat[ranges(starts[numbers], sizes[numbers])])
        word_counts.append(np.diff(np.cumsum(sizes[numbers])[numbers == 0], prepend=0))
    return np.concatenate(codes), np.concatenate(word_counts), np.array(list(lexicon), dtype=object)
