"""What a bundle may hold of real conversations: nothing, or the messages that its studies read."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from quoterlib.config.reading_keys import Reading
from quoterlib.config.studies import Dataset
from quoterlib.conversations.quotes.dropped import SHORTEST_QUOTE, dropped_in
from quoterlib.conversations.quotes.finding import structure_of
from quoterlib.conversations.quotes.tables import spelled
from quoterlib.conversations.quotes.timeline import timeline_of
from quoterlib.conversations.reading.as_read import as_json
from quoterlib.conversations.reading.conversation import Conversation
from quoterlib.conversations.reading.dropped_text import before, rows_of
from quoterlib.conversations.reading.parts import text_column
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import FILES_WITH_TEXT
from quoterlib.storage.ownership import is_page, is_passages_table, is_table_of_messages
from quoterlib.verification.bundle_configs import Moves, is_within, moved, readings_of


def private_files(studies: Iterable[Study], opened: Collection[Path], with_conversations: bool) -> set[Path]:
    """Return those of the files that a user's code opens which a bundle must not hold."""
    readings = readings_of(studies)
    if with_conversations:
        readings = [reading for reading in readings if reading.leaves_out_by_choice]
    paths = [path for reading in readings for path in reading.files]
    return {
        file
        for file in opened
        if is_within(file, paths) or (not with_conversations and _holds_messages(file))
    }


def _holds_messages(file: Path) -> bool:
    """Whether it is one of our own outputs with people's words in it."""
    return (
        file.name in FILES_WITH_TEXT or is_page(file) or is_passages_table(file) or is_table_of_messages(file)
    )


def stored_name(reading: Reading, moves: Moves) -> str:
    """Return the place in a bundle at which the reading, with its paths moved, will look for its messages."""
    return reading.model_copy(update=moved(reading.plain("path", "people"), moves)).stored_file.as_posix()


def stored_conversations(studies: Sequence[Study], moves: Moves) -> dict[str, bytes]:
    """Return the messages of each way in which these studies read a conversation, by their place."""
    readings = readings_of(studies)
    fitted = {
        stored_name(each, moves)
        for each in readings
        if isinstance(each, Dataset) and "quotes" in each.measures
    }
    distinct = {stored_name(reading, moves): reading for reading in readings}
    return {name: _stored(reading, is_fitted=name in fitted) for name, reading in distinct.items()}


def _stored(reading: Reading, is_fitted: bool) -> bytes:
    """Only the fit of quotes reads the quiet authors, and the dropped text."""
    with warnings.catch_warnings(action="ignore"):  # the run has given them
        conversation = reading.read(megabytes=np.inf)
    messages = conversation.messages
    if is_fitted:
        return as_json(messages, _repeated_runs(conversation))
    return as_json(messages.of_authors(list(conversation.streams)), messages.rows[:0])


def _repeated_runs(conversation: Conversation) -> pd.DataFrame:
    """Return the messages' runs of words that dropped text had earlier, each dated just before its use.

    They give the fit the same numbers as the dropped text does, and hold no further word of it.
    """
    streams = list(conversation.all_streams.values())
    timeline = timeline_of(streams, structure_of(conversation))
    matches = dropped_in(timeline, streams, [conversation.dropped_words()]).matches
    starts = np.flatnonzero((matches >= SHORTEST_QUOTE) & (np.diff(matches, prepend=0) >= 0))
    posts = timeline.post_of[starts]
    authors = timeline.authors[posts]
    own_starts = starts - timeline.starts[timeline.first_posts[authors]]
    runs = zip(authors, own_starts, matches[starts], strict=True)
    texts = text_column(spelled(streams[author], start, length) for author, start, length in runs)
    times = np.unique(np.concatenate([stream.times for stream in streams]))
    earlier_times = np.concatenate([before(times), times])
    return rows_of(earlier_times[timeline.ticks[posts]], texts)
