"""Who replies to whom, as the truth against which scores are judged."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from quoterlib.conversations.quotes.finding import answered_rows
from quoterlib.errors import InputError
from quoterlib.model.network import Network

if TYPE_CHECKING:
    from quoterlib.conversations.reading.conversation import Conversation


def reply_network(conversation: "Conversation") -> Network:
    """Each author has an edge from those whom they answer, whose q is that share of their messages."""
    rows = conversation.messages.rows.reset_index(drop=True)
    sent = Counter(rows["author"])
    if {"id", "reply_to"} <= set(rows):
        ids = set(rows["id"])
        answered = [
            [cell] if cell in ids else cell.replace(",", " ").split() or [""] for cell in rows["reply_to"]
        ]
        rows = rows.assign(reply_to=answered).explode("reply_to")
        rows["id"] = rows["id"].where(~rows.index.duplicated(), "")  # a message may answer several
    parents = answered_rows(rows)
    authors = rows["author"].to_numpy()
    replies = set(
        zip(rows.index[parents >= 0], authors[parents >= 0], authors[parents[parents >= 0]], strict=True)
    )
    shown = conversation.streams
    counts = Counter((source, target) for _, target, source in replies if source != target)
    edges = [
        (source, target, count / sent[target])
        for (source, target), count in counts.items()
        if source in shown and target in shown
    ]
    if not edges:
        raise InputError(
            "`recovery` takes the replies as the truth, but no message answers another author's. It needs "
            "the columns `id` and `reply_to`."
        )
    network = Network.of(list(shown), edges, directed=True)
    return replace(network, q=np.asarray(network.weights), notes=[])


def without_replies(conversation: "Conversation") -> "Conversation":
    """Threads go too, since they are made of replies."""
    rows = conversation.messages.rows.drop(columns=["reply_to", "thread"], errors="ignore")
    return replace(conversation, messages=replace(conversation.messages, rows=rows))
