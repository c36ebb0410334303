"""Compares each line of a batch of mails with the earlier mails of its thread.

An archive has millions of lines, so this works on the bytes of many mails at once. Words, runs of words and
lines are compared by their hashes, which have 64 bits.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quoterlib.arrays import Array, ranges

RUN = 8  # words. So many in a row are not written twice by chance.
INITIALS = 1  # stands for a mark such as "Ana>". Any other mark is its own byte.

_NEWLINE = ord("\n")
_DEEPEST_INDENT = 40
_MARKS = np.frombuffer(
    b">|:}]#%!*+~", dtype=np.uint8
)  # the first is usual, and programs can be set to others
_INITIALS = re.compile(rb"\n[ \t>|]*+(?:[A-Za-z][\w.-]{0,19}+>[ \t>|]*+)++")
_ADDED_LINK = re.compile(rb"<(?:mailto:|https?://)[^<>\n]*+>")  # as a program writes it after an address
_IS_LETTER = bytes(chr(byte).isalnum() if byte < 128 else 1 for byte in range(256))
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], dtype=np.uint64)  # odd
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)  # masks


class LineFacts(NamedTuple):
    """The mails' bytes, and for each of their lines:"""

    data: bytes
    mail: Array  # its index in the batch
    start: Array
    end: Array
    first: Array  # byte after any indent
    mark: Array  # or 0
    words: Array  # how many
    copied: Array  # how many of them stand in an earlier mail of the thread, within a run
    is_seen: Array  # whether such a mail has this very line, however short it is
    key: Array  # a hash of its words


def compare_lines(texts: Sequence[str], threads: Sequence[int]) -> LineFacts:
    """A mail is compared with those before it that have the same number in `threads`."""
    encoded = [text.encode(errors="replace") for text in texts]
    data = b"\n".join([b"", *encoded, b" " * 8])  # so that eight bytes can be read at any word
    plain = data.replace("\xa0".encode(), b"  ")
    signs = np.frombuffer(plain, dtype=np.uint8)

    breaks = np.flatnonzero(signs == _NEWLINE)
    starts = breaks[:-1] + 1
    mail_ends = np.cumsum([len(text) + 1 for text in encoded])
    mail_of_line = np.searchsorted(mail_ends, starts)
    thread_of_mail = _mixed(np.array(threads, dtype=np.uint64))

    initials = _spans(_INITIALS, plain)
    word_starts, words = _words(plain, ignored=np.concatenate([initials, _spans(_ADDED_LINK, plain)]))
    bounds = np.searchsorted(word_starts, breaks)  # of each line's words
    counts = np.diff(bounds)
    is_copied = _copied_words(words, np.repeat(mail_of_line, counts), thread_of_mail)
    keys = _line_keys(words, bounds)
    first_signs = _first_signs(signs, starts)
    return LineFacts(
        data=data,
        mail=mail_of_line,
        start=starts,
        end=breaks[1:],
        first=first_signs,
        mark=_marks(first_signs, initialled=np.searchsorted(breaks, initials[:, 0])),
        words=counts,
        copied=_sums(is_copied, bounds),
        is_seen=_is_in_earlier_mail(keys + thread_of_mail[mail_of_line], mail_of_line) & (counts > 0),
        key=keys,
    )


def _spans(pattern: re.Pattern[bytes], data: bytes) -> Array:
    return np.array([found.span() for found in pattern.finditer(data)], dtype=np.int64).reshape(-1, 2)


def _first_signs(signs: Array, starts: Array) -> Array:
    firsts = starts.copy()
    indented = np.arange(len(starts))
    for _ in range(_DEEPEST_INDENT):
        sign = signs[firsts[indented]]
        indented = indented[(sign == ord(" ")) | (sign == ord("\t"))]
        firsts[indented] += 1
    return np.asarray(signs[firsts])


def _marks(first_signs: Array, initialled: Array) -> Array:
    marks = np.where(np.isin(first_signs, _MARKS), first_signs, 0)
    marks[initialled[marks[initialled] == 0]] = INITIALS
    return marks


def _words(data: bytes, ignored: Array) -> tuple[Array, Array]:
    """Where each word starts, and its hash.

    Latin letters with accents part words as signs do, since an archive often has a ? in their place.
    """
    signs = np.frombuffer(data, dtype=np.uint8)
    is_letter = np.frombuffer(data.translate(_IS_LETTER), dtype=bool).copy()
    is_letter[ranges(ignored[:, 0], ignored[:, 1] - ignored[:, 0])] = False

    # In UTF-8, a character's first byte tells its script.
    wide = np.flatnonzero(signs >= 0xC2)
    accented = wide[signs[wide] <= 0xC9]
    punctuation = wide[signs[wide] == 0xE2]
    for firsts, width in ((accented, 2), (punctuation, 3)):
        is_letter[firsts[:, None] + np.arange(width)] = False
    is_unspaced = (signs[wide] >= 0xE3) & (signs[wide] <= 0xE9)  # Chinese and Japanese
    is_letter[wide[is_unspaced]] = False  # so that the rest of each character is a word

    edges = np.flatnonzero(is_letter[1:] != is_letter[:-1]) + 1
    starts = edges[0::2]
    lengths = edges[1::2] - starts
    eight_bytes_at = np.ndarray(len(data) - 7, dtype="<u8", buffer=data, strides=(1,))
    hashes = eight_bytes_at[starts] & _FIRST_BYTES[np.minimum(lengths, 8)]
    long = np.flatnonzero(lengths > 8)
    hashes[long] += _mixed(eight_bytes_at[starts[long] + lengths[long] - 8] + lengths[long].astype(np.uint64))
    return starts, _mixed(hashes)


def _mixed(values: Array) -> Array:
    product = values * _MIXERS[0]
    return np.asarray(product ^ (product >> np.uint64(29)))


def _copied_words(words: Array, mail_of_word: Array, thread_of_mail: Array) -> Array:
    """Whether each word lies in a run that an earlier mail of its thread has."""
    if len(words) < RUN:
        return np.zeros(len(words), dtype=bool)
    runs = words
    for step, mixer in zip((1, 2, 4), _MIXERS, strict=True):  # runs of 2, 4 and 8
        runs = runs[:-step] * mixer + runs[step:]
    mail_of_run = mail_of_word[: len(runs)]
    is_within_mail = mail_of_run == mail_of_word[RUN - 1 :]
    keys = np.where(is_within_mail, runs + thread_of_mail[mail_of_run], 0)
    is_repeat = _is_in_earlier_mail(keys, mail_of_run) & is_within_mail
    is_copied = np.zeros(len(words), dtype=bool)
    for offset in range(RUN):
        is_copied[offset : offset + len(runs)] |= is_repeat
    return is_copied


def _is_in_earlier_mail(keys: Array, mail_of_key: Array) -> Array:
    """The keys stand in the order of their mails."""
    import pandas as pd

    numbers, _ = pd.factorize(keys)  # in the order in which they first come
    firsts = np.searchsorted(mail_of_key, np.arange(mail_of_key[-1] + 1))
    known_before = np.concatenate(([-1], np.maximum.accumulate(numbers)))[firsts]
    return np.asarray(numbers <= known_before[mail_of_key])


def _line_keys(words: Array, bounds: Array) -> Array:
    places = np.arange(len(words)) - np.repeat(bounds[:-1], np.diff(bounds))
    return _sums(_mixed(words + places.astype(np.uint64)), bounds)


def _sums(values: Array, bounds: Array) -> Array:
    """From each bound to the next."""
    totals = np.cumsum(values)
    return np.diff(np.concatenate((np.zeros(1, totals.dtype), totals))[bounds])
