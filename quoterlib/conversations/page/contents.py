"""The data that the page of quotes shows. `state.js` describes its fields."""

import re
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.page.layout import arrows, lay_out
from quoterlib.conversations.quotes.fit import SUPPORTED
from quoterlib.conversations.quotes.periods import period_starts
from quoterlib.conversations.quotes.results import Quotes
from quoterlib.conversations.reading.conversation import Conversation, Excerpt
from quoterlib.conversations.reading.people import look_alike
from quoterlib.errors import counted

MOST_SUPPORTED = 5000  # flows
MOST_UNSUPPORTED = 50_000
MOST_TEXT = 6_000_000  # bytes of the messages around the passages. A passage's own words are always there.
CONTEXT = 160  # characters on each side of a passage
MOST_PERIODS = 60

# A cut may fall inside these.
_FIRST_WORD = re.compile(r"\A\S*\s+")
_LAST_WORD = re.compile(r"\s+\S*\Z")

_PAIR = ["target", "source"]
# The shortest that gives few enough periods is taken. Each has its length in hours, and its name's form.
_PERIODS = {
    "min": (1 / 60, "%Y-%m-%d %H:%M"),
    "10min": (1 / 6, "%Y-%m-%d %H:%M"),
    "h": (1, "%Y-%m-%d %H:%M"),
    "6h": (6, "%Y-%m-%d %H:%M"),
    "D": (24, "%Y-%m-%d"),
    "W": (7 * 24, "%Y-%m-%d"),
    "MS": (30 * 24, "%b %Y"),
    "QS": (91 * 24, "%b %Y"),
    "YS": (365 * 24, "%Y"),
}


def contents(conversation: Conversation, found: Quotes) -> dict[str, Any]:
    people = found.people.set_index("author")
    flows = _chosen_flows(found.pairs)
    listed = pd.Index(pd.unique(flows[["source", "target"]].to_numpy().ravel()))
    flows = flows.assign(
        isOnePerson=list(map(look_alike, flows["source"], flows["target"])),
        source_at=listed.get_indexer(flows["source"]),
        target_at=listed.get_indexer(flows["target"]),
    )
    authors = [
        {"name": name, "words": words, "group": conversation.messages.groups.get(name, "")}
        for name, words in people["words"][listed].items()
    ]
    flow_rows = flows.drop(columns=[*_PAIR, "counted", "share", "p"]).round({"quotes": 4, "words": 4})
    flow_records = flow_rows.rename(columns={"source_at": "source", "target_at": "target"}).to_dict("records")
    _add_places(authors, [flow for flow in flow_records if flow["p_adjusted"] <= SUPPORTED])

    passages = found.passages.merge(flows[_PAIR].reset_index(names="flow"), on=_PAIR)
    messages = _messages_of(passages, conversation)
    period_of, periods = _periods(conversation)
    channel_of, channels = _channels(conversation)
    passages = passages.assign(period=period_of[messages], channel=channel_of[messages])
    passage_records = _with_messages(passages, flows["p_adjusted"].to_numpy() <= SUPPORTED, conversation)
    return {
        "authors": authors,
        "flows": flow_records,
        "passages": passage_records,
        "periods": periods,
        "channels": channels,
        "totals": _totals(found),
        "read": _counts(conversation),
        "counted": found.counted,
        "isAnonymous": conversation.messages.is_anonymous,
    }


def _chosen_flows(pairs: pd.DataFrame) -> pd.DataFrame:
    """The supported ones with the most words, and then the others with the lowest p.

    Those in several messages lead, or a list's page would open with somebody's pasted log.
    """
    is_supported = pairs["p_adjusted"] <= SUPPORTED
    supported = pairs[is_supported]
    supported = supported.iloc[np.lexsort((-supported["words"], supported["messages"] < 2))]
    others = pairs[~is_supported & _has_evidence(pairs)].sort_values("p", kind="stable")
    return pd.concat([supported[:MOST_SUPPORTED], others[:MOST_UNSUPPORTED]], ignore_index=True)


def _has_evidence(pairs: pd.DataFrame) -> pd.Series:
    return (pairs["messages"] > 0) | (pairs["p"] <= SUPPORTED)


def _add_places(authors: list[dict[str, Any]], supported: list[dict[str, Any]]) -> None:
    layout = lay_out(nx.Graph([(flow["source"], flow["target"]) for flow in supported]))
    for author, place in layout.places.items():
        authors[author] |= {"place": np.round(place, 1).tolist(), "cluster": layout.clusters[author]}
    ends = [(layout.places[flow["source"]], layout.places[flow["target"]]) for flow in supported]
    for flow, arrow in zip(supported, arrows(ends, list(layout.places.values())), strict=True):
        flow["arrow"] = np.round(arrow, 1).tolist()


def _messages_of(passages: pd.DataFrame, conversation: Conversation) -> Array:
    """The target's message, as an index into `conversation.texts`."""
    first_words = np.array([conversation.first_words[name] for name in passages["target"]], dtype=int)
    starts = first_words + passages["target_start"].to_numpy()
    return conversation.messages_at(starts)


def _periods(conversation: Conversation) -> tuple[Array, list[str]]:
    """Each message's period, and the names of all from the first to the last."""
    times = conversation.shown_times
    span = times.max() - times.min()
    if times.dtype.kind != "M":
        least = max(span / MOST_PERIODS, 1e-9)
        power = 10 ** int(np.floor(np.log10(least)))
        width = next(step * power for step in (1, 2, 5, 10) if step * power >= least)
        width = max(width, 1) if times.dtype.kind == "i" else width
        numbers = (times // width).to_numpy().astype(int)
        names = [f"time {number * width:.12g}" for number in range(numbers.min(), numbers.max() + 1)]
        return numbers - numbers.min(), names
    hours = span.total_seconds() / 3600
    if conversation.messages.is_anonymous:  # its times are days
        hours = max(hours, MOST_PERIODS * 24)
    period = next((name for name, (length, _) in _PERIODS.items() if hours <= MOST_PERIODS * length), "YS")
    starts = period_starts(times, period)
    every = pd.date_range(starts.min(), starts.max(), freq="W-MON" if period == "W" else period)
    return np.asarray(every.get_indexer(starts)), list(every.strftime(_PERIODS[period][1]))


def _channels(conversation: Conversation) -> tuple[Array, list[str]]:
    rows = conversation.messages.rows
    if "channel" not in rows:
        return np.zeros(len(rows), int), []
    numbers, names = pd.factorize(rows["channel"].to_numpy()[conversation.rows_by_author], sort=True)
    return numbers, [name or "(no channel)" for name in names]


def _with_messages(
    passages: pd.DataFrame, is_supported: Array, conversation: Conversation
) -> list[dict[str, Any]]:
    """The longest first. While there is room they get their messages, each flow's first before any second."""
    passages = passages.assign(order=np.arange(len(passages)), probability=passages["probability"].round(3))
    passages = passages.sort_values(
        ["length", "probability"], ascending=False, kind="stable", ignore_index=True
    )
    records: list[dict[str, Any]] = passages[
        ["flow", "order", "period", "channel", "length", "edits", "probability"]
    ].to_dict("records")
    if conversation.messages.is_anonymous:
        return records
    for record, text in zip(records, passages["text"], strict=True):
        record["text"] = text
    ranks = passages.groupby("flow").cumcount().to_numpy()
    room = MOST_TEXT
    by_need = np.lexsort((ranks, ~is_supported[passages["flow"]]))
    for passage in passages.iloc[by_need].itertuples():
        source = conversation.excerpts(passage.source, passage.source_start, passage.source_length)
        target = conversation.excerpts(passage.target, passage.target_start, passage.length)
        shown = {"source": list(map(_trimmed, source)), "target": list(map(_trimmed, target))}
        size = len(str(shown).encode())
        if size <= room:
            records[passage.Index] |= shown
            room -= size
        if room < 2 * CONTEXT:
            break
    return records


def _trimmed(excerpt: Excerpt) -> Excerpt:
    """The passage stays whole."""
    before = excerpt.before
    if len(before) > CONTEXT:
        before = "… " + _FIRST_WORD.sub("", before[-CONTEXT:])
    after = excerpt.after
    if len(after) > CONTEXT:
        after = _LAST_WORD.sub("", after[:CONTEXT]) + " …"
    return excerpt._replace(before=before, after=after)


def _totals(found: Quotes) -> dict[str, Any]:
    is_supported = found.pairs["p_adjusted"] <= SUPPORTED
    most_quoted = found.people.loc[found.people["targets"].idxmax()]
    return {
        "authors": len(found.people),
        "words": int(found.people["words"].sum()),
        "supported": int(is_supported.sum()),
        "onOneMessage": int((found.pairs["messages"][is_supported] == 1).sum()),
        "unsupported": int((~is_supported & _has_evidence(found.pairs)).sum()),
        "passages": len(found.passages),
        "mostQuoted": {"name": most_quoted["author"], "targets": int(most_quoted["targets"])},
        "isMostQuotedAlone": bool((found.people["targets"] == most_quoted["targets"]).sum() == 1),
    }


def _counts(conversation: Conversation) -> str:
    """The reader's notes name files and people who were left out or renamed, so a page gets counts only."""
    quiet = len(conversation.all_streams) - len(conversation.streams)
    unshown = f" Not shown: {counted(quiet, 'author')} with few words." if quiet else ""
    return conversation.messages.counts + unshown
