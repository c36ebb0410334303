"""The options for reading a conversation: arguments of `read_streams`, flags, and keys of a dataset."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from quoterlib.errors import InputError, suggest

GAP_RULES = ("previous", "drop")


class Option(NamedTuple):
    meaning: str
    choices: tuple[str, ...] = ()
    least: int | None = None  # for a whole number


def _option(default: Any, meaning: str, *choices: str, least: int | None = None) -> Any:
    return field(default=default, metadata={"option": Option(meaning, choices, least)})


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    time: str | None = _option(None, "The column of times, if it has no usual name.")
    author: str | None = _option(None, "The column of authors, if it has no usual name.")
    text: str | None = _option(None, "The column of messages, if it has no usual name.")
    tokenizer: str = _option("words", "`words` folds case and drops punctuation.", "words", "whitespace")
    min_words: int = _option(0, "Leave out authors with fewer words.", least=0)
    missing_time: str | None = _option(None, "What to do with a message that has no time.", *GAP_RULES)
    missing_author: str | None = _option(None, "What to do with a message that has no author.", *GAP_RULES)
    date_order: str | None = _option(
        None, "How to read a date like 01/02/24.", "day-first", "month-first", "year-first"
    )
    zone: str | None = _option(None, "The time zone of times that name none, such as Europe/Berlin.")
    order: str | None = _option(
        None,
        "What gives the order: `time` alone, the `file` alone, or `time-then-file`, where the file "
        "breaks ties.",
        "time",
        "time-then-file",
        "file",
    )
    keep_reposts: bool = _option(False, "Keep retweets, forwards and quoted blocks, as their poster's words.")
    format: str | None = _option(None, "The format, such as whatsapp or csv, if it is not recognised.")
    encoding: str | None = _option(None, "The file's encoding, if it is not detected.")
    sheet: str | None = _option(None, "The sheet of a workbook that has several.")
    max_megabytes: float = _option(500, "Refuse files that unpack to more.", least=1)
    max_authors: int = _option(2000, "Refuse a file with more authors.", least=1)

    def __post_init__(self) -> None:
        for name, (default, option) in READING_OPTIONS.items():
            if option.choices and (value := getattr(self, name)) not in (*option.choices, default):
                raise InputError(f"{name} cannot be {value!r}. {suggest(value, option.choices)}")


READING_OPTIONS: dict[str, tuple[Any, Option]] = {
    each.name: (each.default, each.metadata["option"]) for each in fields(ReadingOptions)
}
