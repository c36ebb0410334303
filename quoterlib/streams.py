"""The Stream type: one node's words, each with a time.

A stream keeps its words as integer codes. Integer words are their own codes. Other words are listed once
each in a lexicon, and a word's code is its index there.
"""

from collections.abc import Hashable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from types import UnionType
from typing import Any, Self, TypeVar

import numpy as np

from quoterlib.arrays import Array
from quoterlib.errors import InputError, list_names

Name = TypeVar("Name", bound=Hashable)  # of an author or a node

_LARGEST_EXACT_FLOAT = 2**53  # above this, floats skip integers


class Stream:
    """A sequence of words, each with a time that never falls.

    Args:
        words: All strings, all integers or all tuples.
        times: A number, a datetime or a duration for each word. Without them, a word's time is its position.
            Words that share a time form a post.

    >>> stream = Stream(["go", "flight", "go"], times=[1, 1, 4])
    >>> len(stream), stream.words.tolist(), stream.times.tolist()
    (3, ['go', 'flight', 'go'], [1, 1, 4])
    """

    __slots__ = ("_codes", "_dropped", "_lexicon", "_times", "_zoned")
    _dropped: object  # set by `read_streams` if it left text out, for `find_quotes`

    def __init__(self, words: Iterable[Any], times: Iterable[Any] | None = None) -> None:
        self._codes, self._lexicon = _encode_words(words)
        self._times: Array | None = None
        self._zoned: bool | None = None  # whether the times came with a time zone, if that is known
        if times is not None:
            self._times, self._zoned = _checked_times(times, len(self._codes))

    @classmethod
    def _from_codes(
        cls, codes: Array, times: Array | None, lexicon: Array | None = None, zoned: bool | None = None
    ) -> Self:
        """Wrap arrays that are valid by construction. Streams that share a lexicon compare fastest."""
        stream = cls.__new__(cls)
        stream._codes = codes
        stream._lexicon = lexicon
        stream._times = times
        stream._zoned = zoned
        return stream

    @property
    def words(self) -> Array:
        """The words, as a read-only array."""
        return _read_only(self._codes if self._lexicon is None else self._lexicon[self._codes])

    @property
    def times(self) -> Array:
        """Each word's time, as a read-only array."""
        return _read_only(np.arange(len(self)) if self._times is None else self._times)

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, positions: slice) -> "Stream":
        """A run of consecutive words, with their times."""
        if not isinstance(positions, slice) or positions.step not in (None, 1):
            raise TypeError("Slice a stream as stream[start:stop]. For single words, use stream.words.")
        return Stream._from_codes(
            codes=self._codes[positions],
            times=self.times[positions],
            lexicon=self._lexicon,
            zoned=self._zoned,
        )

    def __repr__(self) -> str:
        return f"<Stream of {len(self):,} words>"


def check_named(streams: object) -> None:
    """Raise unless the streams come as a mapping from their names."""
    if not isinstance(streams, Mapping):
        raise TypeError(
            f"This takes a dict of streams by name, not a {type(streams).__name__}. read_streams makes "
            "one from a table of messages, and dict(enumerate(streams)) from a list."
        )


def check_two_authors(streams: Mapping[Name, Stream]) -> None:
    """Raise unless there are at least two named streams."""
    check_named(streams)
    if len(streams) < 2:
        raise InputError(
            f"This needs at least two authors, but there is only {list_names(list(streams))}. "
            "An account's own archive needs a second person's file beside it. Otherwise check "
            "--author and --min-words."
        )


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _check_sequence(values: object, what: str) -> None:
    """Refuse a table, a mapping or a set. Each can be iterated over, but does not give values in order."""
    if hasattr(values, "columns"):
        raise TypeError(
            f"{what} must be one column, not a table. For several: list(zip(table[a], table[b]))."
        )
    if isinstance(values, Mapping | AbstractSet):
        raise TypeError(f"{what} must be a sequence in order, not a {type(values).__name__}. Give a list.")


def _encode_words(words: Iterable[Any]) -> tuple[Array, Array | None]:
    """Return the words' codes and their lexicon. There is no lexicon if the words are their own codes."""
    if isinstance(words, str | bytes):
        raise TypeError("A stream takes a sequence of words, not one string. Split it first: text.split().")
    _check_sequence(words, "Words")
    if isinstance(words, np.ndarray):
        if words.ndim != 1:
            raise ValueError(f"Words must be one-dimensional, but their shape is {words.shape}.")
        if words.dtype.kind in "iu" and words.dtype != np.uint64:
            return words.copy(), None
        words = words.tolist()

    items, are_integers = _words_of_one_type(list(words))
    if are_integers:
        try:
            return np.array(items, dtype=np.int64), None
        except OverflowError:
            pass  # 64-bit hashes of words, say: they go through a lexicon as strings do.

    code_of: dict[Any, int] = {}
    codes = np.array([code_of.setdefault(word, len(code_of)) for word in items], dtype=np.int32)
    lexicon = np.fromiter(code_of, dtype=object, count=len(code_of))
    return codes, lexicon


def _words_of_one_type(words: list[Any]) -> tuple[list[Any], bool]:
    """Return the words as all integers, all strings or all tuples, and whether they are integers.

    Floats such as 3.0 become integers. Anything else raises.
    """
    kinds = set(map(type, words))
    if _are_all(kinds, int | np.integer):
        return words, True
    if _are_all(kinds, str) or _are_all(kinds, tuple):
        return words, False

    if not _are_all(kinds, str | int | np.integer | tuple):
        for position, word in enumerate(words):
            if _is_missing(word):
                raise ValueError(f"Word {position} is missing. Drop it, with its time.")
        if all(map(_is_exact_integer, words)):
            return list(map(int, words)), True
    found = ", ".join(sorted(kind.__name__ for kind in kinds))
    raise TypeError(f"Words must be all strings, all integers or all tuples, but these are of type {found}.")


def _are_all(kinds: set[type], wanted: type | UnionType) -> bool:
    return all(issubclass(kind, wanted) for kind in kinds)


def _is_missing(value: object) -> bool:
    """Whether this is None, or one of numpy's or pandas' marks for a missing value."""
    if isinstance(value, str):
        return False
    return value is None or str(value) in ("nan", "<NA>", "NaT")


def _is_exact_integer(value: object) -> bool:
    if not isinstance(value, Real):
        return False
    number = float(value)
    return number.is_integer() and abs(number) <= _LARGEST_EXACT_FLOAT


def _checked_times(times: Iterable[Any], word_count: int) -> tuple[Array, bool | None]:
    """Return the times as an array, and whether they had a time zone (None if that cannot be told)."""
    _check_sequence(times, "Times")
    array = np.array(times if isinstance(times, np.ndarray) else list(times))
    if array.shape != (word_count,):
        raise ValueError(f"Give one time for each word: there are {word_count} words and {array.size} times.")

    zoned = None
    if array.dtype == object:
        if all(isinstance(time, date) for time in array):
            zoned = _have_zones(array)
            array = np.array([_as_datetime64(time) for time in array])
        elif all(isinstance(time, timedelta) for time in array):
            array = np.array([_as_timedelta64(time) for time in array])

    # numpy's letters: i and u are integers, f floats, M datetimes and m durations.
    if array.dtype.kind not in "iufMm":
        raise TypeError(f"Times must be numbers or datetimes, not {array.dtype}. Convert them first.")
    if array.dtype.kind in "fMm" and not np.isfinite(array).all():
        raise ValueError(f"The time of word {np.argmin(np.isfinite(array))} is missing or infinite.")
    _check_never_falling(array)
    return array, zoned


def _have_zones(dates: Array) -> bool:
    """Whether the dates have time zones. Raises if only some do."""
    known = (time for time in dates if time == time)  # pandas' NaT does not equal itself
    answers = {getattr(time, "tzinfo", None) is not None for time in known}
    if len(answers) > 1:
        raise ValueError("Some times have a zone and others have none. Give all of them a zone, or none.")
    return any(answers)


def _check_never_falling(times: Array) -> None:
    falls = times[1:] < times[:-1]
    if falls.any():
        at = int(falls.argmax()) + 1
        raise ValueError(
            f"Times must never fall, but word {at} has {times[at]} after {times[at - 1]}. Sort by time first."
        )


def _as_timedelta64(duration: timedelta) -> Any:
    if hasattr(duration, "to_timedelta64"):  # pandas' Timedelta, which may carry nanoseconds
        return duration.to_timedelta64()
    return np.timedelta64(duration)


def _as_datetime64(time: date) -> np.datetime64:
    """The same moment in numpy's type. One that has a time zone is put in UTC."""
    if time != time:  # pandas' NaT
        return np.datetime64("NaT", "s")
    if hasattr(time, "to_datetime64"):  # pandas' Timestamp, which may carry nanoseconds
        return np.datetime64(time.to_datetime64())
    if isinstance(time, datetime) and time.tzinfo is not None:
        time = time.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(time)
