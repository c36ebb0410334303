"""The public readers of conversations."""

import inspect
import re
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from quoterlib.conversations.reading.conversation import messages_to_show, read_conversation
from quoterlib.conversations.reading.dropped_text import InMemory, dropped_stream
from quoterlib.conversations.reading.options import NO_LIMIT, READING_OPTIONS, ReadingOptions
from quoterlib.streams import Stream

Reader = TypeVar("Reader", bound=Callable[..., Any])


def _showing_options(**defaults: Any) -> Callable[[Reader], Reader]:
    """Put each option for reading into a function's signature and docstring, for help() and editors."""

    def decorate(function: Reader) -> Reader:
        described = ""
        for name, (_, option) in READING_OPTIONS.items():
            choices = f" One of `{option.choices}`." if option.choices else ""
            described += f"{name}: {option.meaning}{choices}\n"
        function.__doc__ = re.sub(
            r"(?m)^( +)progress:",
            lambda line: textwrap.indent(described, line[1]) + line[0],
            function.__doc__ or "",
        )
        options = [
            option.replace(default=defaults.get(name, option.default))
            for name, option in inspect.signature(ReadingOptions).parameters.items()
        ]
        source, progress, _ = inspect.signature(function).parameters.values()
        function.__signature__ = inspect.Signature([source, *options, progress])  # type: ignore[attr-defined]
        return function

    return decorate


@_showing_options(max_authors=NO_LIMIT)
def read_messages(source: Any, *, progress: bool = False, **reading: Any) -> pd.DataFrame:
    """The messages of an export or a table, in the order of time, with only each person's own words.

    Whatever is left out or assumed is reported as a warning, and input that cannot be used raises a
    ValueError. docs/formats.md lists the formats.

    Args:
        source: A file, a folder or an archive, or a list of them. Or an open file, a table of pandas, polars
            or Arrow, or a list of dicts.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        A table with `time`, `author` and `text`. It also has `channel`, `thread`, `id` and `reply_to`, where
        the files give them.

    >>> chat = [{"time": 2, "author": "Bo", "text": "Go!"}, {"time": 1, "author": "Ana", "text": "Go?"}]
    >>> read_messages(chat)
       time author text
    0     1    Ana  Go?
    1     2     Bo  Go!
    """
    reading.setdefault("max_authors", NO_LIMIT)
    return messages_to_show(source, ReadingOptions(**reading), progress).frame()


@_showing_options()
def read_streams(source: Any, *, progress: bool = False, **reading: Any) -> dict[str, Stream]:
    """Each author's stream, in order of name: the words of the messages that `read_messages` gives.

    Args:
        source: What `read_messages` takes, or what it returns.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        A `Stream` for each author's name.

    >>> import pandas as pd
    >>> chat = pd.DataFrame({"time": [1, 2], "author": ["Ana", "Bo"], "text": ["Go, Flight!", "go"]})
    >>> read_streams(chat)["Ana"].words.tolist()
    ['go', 'flight']
    """
    conversation = read_conversation(source, ReadingOptions(**reading), progress)
    messages = conversation.messages
    if len(conversation.streams) < len(conversation.all_streams):
        messages = messages.of_authors(list(conversation.streams))
    if messages.dropped:
        mark = InMemory(partial(dropped_stream, messages.dropped, conversation.tokenizer))
        for stream in conversation.streams.values():
            stream._dropped = mark
    return conversation.streams
