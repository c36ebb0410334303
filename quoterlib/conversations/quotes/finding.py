"""Who quotes whom inside messages: `find_quotes`, for streams or for a table of messages."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from quoterlib.arrays import Array
from quoterlib.conversations.quotes.dropped import dropped_in
from quoterlib.conversations.quotes.fit import STEPS, SUPPORTED, fit_quotes
from quoterlib.conversations.quotes.results import Background, Quotes
from quoterlib.conversations.quotes.tables import pairs_table, passages_table, spelled, times_of_posts
from quoterlib.conversations.quotes.timeline import Structure, Timeline, timeline_of
from quoterlib.conversations.quotes.workers import usable_cores
from quoterlib.errors import InputError, counted, list_names, suggest, warn
from quoterlib.estimators.matrices import name_index
from quoterlib.streams import Stream, check_two_authors

if TYPE_CHECKING:
    from quoterlib.conversations.reading.conversation import Conversation

PAIR_CHOICES = ("all", "found")
PRIVATE_COLUMNS = ("target_time", "source_time", "text", "source_text")  # of the passages
MOST_AUTHORS = 10_000_000
MOST_FOR_ALL_PAIRS = 10_000


def find_quotes(
    streams: Any,
    *,
    echoes: bool = False,
    pairs: str | None = None,
    min_words: int = 0,
    tokenizer: str = "words",
    progress: bool = False,
) -> Quotes:
    """Find the passages that each author took from another's earlier messages.

    Each message is modelled as fresh words mixed with copied pieces, and the rates of copying are fitted to
    the texts, so there is nothing to tune. It uses all cores, with the same result on any number.
    docs/quotes.md gives the method, its limits and the columns.

    Args:
        streams: A table of messages as `read_messages` returns it, whose channels, threads and replies are
            then used. Or each author's `Stream` by name, which makes one channel. Words that share a time
            are one message, and equal times are not past.
        echoes: Also count the taking up of single words and of a subject. By default, only passages of three
            words or more that the topic does not explain.
        pairs: `"all"` gives a row to every ordered pair. By default, or with `"found"`, only those with some
            evidence get one.
        min_words: Authors with fewer words are left out of the tables. They stay in the fit.
        tokenizer: How a table's texts are split into words, as for `read_streams`.
        progress: Show a bar on standard error once the work has taken a second.

    Returns:
        The `Quotes`, with the tables `pairs`, `passages` and `people`. Its methods `by_period`, `by_group`,
        `trace` and `graph` are other views of the same fit, and `simulate` and `check` run it forwards.

    >>> import pandas as pd
    >>> said = "The ferry to the island leaves from the north pier at noon"
    >>> chat = pd.DataFrame({"time": [1, 2], "author": ["Ana", "Bo"], "text": [said, f"So: {said}. Hurry!"]})
    >>> find_quotes(chat).passages[["target", "source", "target_start", "length"]].values.tolist()
    [['Bo', 'Ana', 1, 12]]
    """
    if hasattr(streams, "columns"):
        from quoterlib.conversations.reading.conversation import read_conversation
        from quoterlib.conversations.reading.options import NO_LIMIT, ReadingOptions

        options = ReadingOptions(tokenizer=tokenizer, min_words=min_words, max_authors=NO_LIMIT)
        conversation = read_conversation(streams, options, progress)
        found = quotes_in_conversation(conversation, echoes=echoes, pairs=pairs, progress=progress)
        for name in ("target_time", "source_time"):
            found.passages[name] = conversation.messages.clock.shown(found.passages[name])
        return found
    check_two_authors(streams)
    shown = [name for name, stream in streams.items() if len(stream) >= min_words]
    if len(shown) < 2:
        raise InputError(f"Fewer than two authors have {min_words:,} words. Lower min_words.")
    return quotes_in_streams(streams, shown=shown, echoes=echoes, pairs=pairs, progress=progress)


def quotes_in_conversation(
    conversation: "Conversation",
    *,
    echoes: bool,
    pairs: str | None = None,
    cores: int | None = None,
    progress: bool = False,
) -> Quotes:
    check_two_authors(conversation.streams)
    found = quotes_in_streams(
        conversation.all_streams,
        conversation=conversation,
        shown=conversation.streams,
        echoes=echoes,
        pairs=pairs,
        cores=cores,
        progress=progress,
    )
    if conversation.messages.is_anonymous:
        return replace(found, passages=found.passages.drop(columns=list(PRIVATE_COLUMNS)))
    passages = found.passages
    for end in ("target", "source"):
        ids = conversation.ids_at(passages[end], passages[f"{end}_start"].to_numpy())
        passages.insert(len(passages.columns) - 1, f"{end}_id", ids)
    _note_flows_within_a_person(found.pairs)
    return found


def _note_flows_within_a_person(pairs: pd.DataFrame) -> None:
    from quoterlib.conversations.reading.people import look_alike

    supported = pairs[pairs["p_adjusted"] <= SUPPORTED].sort_values("words", ascending=False)
    ends = zip(supported["source"], supported["target"], strict=True)
    flows = [f"{source} to {target}" for source, target in ends if look_alike(source, target)]
    if flows:
        warn(
            f"{counted(len(flows), 'supported flow joins', 'supported flows join')} names that look like "
            f"one person: {list_names(flows, 3)}. If they are, --people merges them."
        )


def _has_all_pairs(choice: str | None, authors: int) -> bool:
    if choice not in (None, *PAIR_CHOICES):
        raise InputError(f"pairs cannot be {choice!r}. {suggest(choice, PAIR_CHOICES)}")
    if choice == "all" and authors > MOST_FOR_ALL_PAIRS:
        raise InputError(
            f"There are {authors:,} authors, and every pair gets a row only up to {MOST_FOR_ALL_PAIRS:,}. "
            "Use --pairs found, or --min-words."
        )
    return choice == "all"


def quotes_in_streams(
    streams: Mapping[Any, Stream],
    *,
    shown: Collection[Any],
    echoes: bool,
    pairs: str | None,
    conversation: "Conversation | None" = None,
    cores: int | None = None,
    progress: bool = False,
) -> Quotes:
    """All the streams are fitted, and the tables have the authors who are `shown`."""
    if len(streams) > MOST_AUTHORS:
        raise InputError(
            f"There are {len(streams):,} authors, and the limit is {MOST_AUTHORS:,}. Choose a shorter period."
        )
    has_all_pairs = _has_all_pairs(pairs, len(shown))
    texts = list(streams.values())
    if not any(map(len, texts)):
        raise InputError("The streams hold no words.")
    timeline = timeline_of(texts, structure_of(conversation) if conversation else None)
    if len(timeline.authors) == len(timeline.words):
        warn("Every post is one word, so no passage can be found. Give the words of a message the same time.")

    form = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=STEPS, desc="finding quotes", bar_format=form, delay=1, disable=not progress) as bar:
        dropped = dropped_in(timeline, texts, _dropped_texts(texts, conversation))
        fit = fit_quotes(timeline, dropped, echoes=echoes, cores=cores or usable_cores(), progress=bar.update)

    names = name_index(list(streams))
    shown_names = set(shown)
    is_shown = np.array([name in shown_names for name in streams])
    return Quotes(
        pairs=pairs_table(fit, names, is_shown, has_all_pairs),
        passages=passages_table(fit, names, texts, is_shown),
        _background=Background(
            fit=fit,
            names=names,
            streams=texts,
            is_shown=is_shown,
            post_times=_post_times(timeline, texts, conversation),
            split=partial(_split, texts, conversation.tokenizer if conversation else None),
            messages_with=partial(_messages_with, timeline, texts, names, conversation),
            text_at=conversation.text_at if conversation else partial(_post_at, timeline, texts),
        ),
    )


def _messages_with(
    timeline: Timeline,
    streams: list[Stream],
    names: pd.Index,
    conversation: "Conversation | None",
    words: Array,
) -> pd.DataFrame:
    """Return the table of messages, with these words in place of the timeline's."""
    _, first_uses = np.unique(timeline.words, return_index=True)
    real_words = np.concatenate([stream.words for stream in streams if len(stream)])
    written = np.array(list(map(str, real_words[first_uses].tolist())), dtype=object)[words].tolist()
    starts = conversation.word_starts if conversation else timeline.starts
    texts = np.array([" ".join(written[start:end]) for start, end in pairwise(starts.tolist())], dtype=object)
    if conversation:
        messages = conversation.messages
        rows = messages.rows.assign(text=texts[np.argsort(conversation.rows_by_author)])
        return replace(messages, rows=rows, dropped=()).frame()
    columns = {"time": _post_times(timeline, streams, None), "author": names[timeline.authors], "text": texts}
    return pd.DataFrame(columns).sort_values("time", kind="stable", ignore_index=True)


def _dropped_texts(streams: list[Stream], conversation: "Conversation | None") -> list[Stream]:
    """Return the text that was left out in reading. Streams that were read together share one mark of it."""
    if conversation:
        return [conversation.dropped_words()]
    marks = {id(mark): mark for stream in streams if (mark := getattr(stream, "_dropped", None))}
    return [mark.value() for mark in marks.values() if hasattr(mark, "value")]


def _post_times(timeline: Timeline, streams: list[Stream], conversation: "Conversation | None") -> pd.Series:
    times = pd.Series(times_of_posts(timeline, streams))
    if conversation:
        return conversation.messages.clock.shown(times)
    is_zoned = times.dtype.kind == "M" and any(stream._zoned for stream in streams)
    return times.dt.tz_localize("UTC") if is_zoned else times


def _split(streams: list[Stream], tokenizer: str | None, phrase: str) -> list[str]:
    """Streams do not say how they were split. A phrase whose words they have as it stands needs no rules."""
    from quoterlib.conversations.reading.tokens import split_words

    as_typed = phrase.split()
    if tokenizer is None:
        lexicons = {id(stream._lexicon): stream._lexicon for stream in streams}.values()
        known = {word for lexicon in lexicons if lexicon is not None for word in lexicon.tolist()}
        tokenizer = "whitespace" if known.issuperset(as_typed) or not known else "words"
    return as_typed if tokenizer == "whitespace" else split_words(phrase)


def _post_at(timeline: Timeline, streams: list[Stream], word: int) -> str:
    post = timeline.post_of[word]
    author = timeline.authors[post]
    start, end = timeline.starts[post : post + 2] - timeline.starts[timeline.first_posts[author]]
    return spelled(streams[author], start, end - start)


def structure_of(conversation: "Conversation") -> Structure:
    """With numbers in place of the names of channels, threads and messages."""
    has_words = np.diff(conversation.word_starts) > 0
    rows = conversation.messages.rows.iloc[conversation.rows_by_author[has_words]]
    channels = _numbers(rows, "channel")
    threads = _numbers(rows, "thread")
    threads_by_channel, _ = pd.factorize(threads * (channels.max() + 2) + channels + 1)
    return Structure(
        starts=conversation.word_starts[:-1][has_words],
        channels=channels + 1,  # the messages with none make one
        threads=np.where(threads >= 0, threads_by_channel, -1),
        parents=answered_rows(rows),
    )


def _numbers(rows: pd.DataFrame, column: str) -> Array:
    """A number for each distinct cell, and −1 for an empty one."""
    if column not in rows:
        return np.full(len(rows), -1)
    cells = rows[column].to_numpy()
    numbers, _ = pd.factorize(cells)
    return np.where(cells == "", -1, numbers)


def answered_rows(rows: pd.DataFrame) -> Array:
    """Return the row that each row answers, or −1.

    Ids may start again in each channel or thread, so an id counts where it names only one message.
    Where they do start again, a reply to a missing message must not find its number somewhere else.
    """
    parents = np.full(len(rows), -1)
    if "id" not in rows or "reply_to" not in rows:
        return parents
    channels = _numbers(rows, "channel")
    threads = _numbers(rows, "thread")
    names, _ = pd.factorize(np.concatenate([rows["id"].to_numpy(), rows["reply_to"].to_numpy()]))
    ids, answered = np.split(names, 2)
    is_reply = rows["reply_to"].to_numpy() != ""
    has_id = rows["id"].to_numpy() != ""
    usable_ids = 0
    for scope in ([channels, threads], [channels], []):
        index = pd.MultiIndex.from_arrays([ids, *scope])
        unique_rows = np.flatnonzero(has_id & ~index.duplicated(keep=False))
        if len(unique_rows) < usable_ids:
            break
        usable_ids = len(unique_rows)
        waiting = np.flatnonzero(is_reply & (parents < 0))
        found = index[unique_rows].get_indexer(pd.MultiIndex.from_arrays([answered, *scope])[waiting])
        parents[waiting[found >= 0]] = unique_rows[found[found >= 0]]
    return parents
