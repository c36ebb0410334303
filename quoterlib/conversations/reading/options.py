"""The options for reading a conversation: arguments of the readers, flags, and keys of a dataset."""

# ruff: noqa: RUF009 (_option makes a field)

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from quoterlib.errors import InputError, suggest

GAP_RULES = ("previous", "drop")
NO_LIMIT = 10**9  # of authors, where no pairs are measured
COLUMN_OPTIONS = ("author", "text", "time", "channel", "thread", "id", "reply_to")


class Option(NamedTuple):
    meaning: str
    choices: tuple[str, ...] = ()
    least: int | None = None  # for a whole number
    placeholder: str = "NAME"  # what stands for its value in the help
    is_list: bool = False


def _option(default: Any, meaning: str, *choices: str, **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(meaning, choices, **details)})


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    only: Sequence[str] | None = _option(
        None, "Read only these channels.", placeholder="CHANNEL", is_list=True
    )
    since: Any = _option(None, "Read only the messages from this time on.", placeholder="TIME")
    until: Any = _option(
        None, "Read only the messages up to this time. A day, month or year counts whole.", placeholder="TIME"
    )
    people: Any = _option(
        None,
        "A table with `author`, and any of `name` (to rename or merge), `group` and `leave_out`.",
        placeholder="FILE",
    )
    time: str | None = _option(None, "The column of times, if it has no usual name.")
    author: str | None = _option(None, "The column of authors, if it has no usual name.")
    text: str | None = _option(None, "The column of messages, if it has no usual name.")
    channel: str | None = _option(None, "The column of channels, if it has no usual name.")
    thread: str | None = _option(None, "The column of threads, if it has no usual name.")
    id: str | None = _option(None, "The column of the messages' ids, if it has no usual name.")
    reply_to: str | None = _option(None, "The column of the ids that are answered, if it has no usual name.")
    tokenizer: str = _option("words", "`words` folds case and drops punctuation.", "words", "whitespace")
    min_words: int = _option(0, "Leave out authors with fewer words. Quotes keep them in the fit.", least=0)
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
    max_authors: int = _option(2000, "Refuse to measure the pairs of more authors.", least=1)

    def __post_init__(self) -> None:
        for name, (default, option) in READING_OPTIONS.items():
            value = getattr(self, name)
            if option.choices and value not in (*option.choices, default):
                raise InputError(f"{name} cannot be {value!r}. {suggest(value, option.choices)}")

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that the user named, by their role."""
        return {role: getattr(self, role) for role in COLUMN_OPTIONS if getattr(self, role) is not None}


READING_OPTIONS: dict[str, tuple[Any, Option]] = {
    each.name: (each.default, each.metadata["option"]) for each in fields(ReadingOptions)
}
