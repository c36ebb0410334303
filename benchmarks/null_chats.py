"""Conversations in which nobody quotes anybody, and which tempt a test to say otherwise.

Each case starts from a chat whose messages stand in a random order. docs/quotes.md describes the cases.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

import quoterlib as ql

KEYWORDS = 20
PASTED_TEXTS = 20
REPOSTED_TEXTS = 40
REPEATED_WORDS = 8
STRETCH = 100  # messages that share their terms


class Material(NamedTuple):
    chat: pd.DataFrame  # `author` and `text`, in a random order
    outside: Sequence[str]  # the words of a text that nobody in the chat wrote
    rng: np.random.Generator

    def outside_texts(self, count: int, length: int) -> list[list[str]]:
        """No two overlap."""
        starts = length * self.rng.choice(len(self.outside) // length, count, replace=False)
        return [list(self.outside[start : start + length]) for start in starts]


def material_of(messages: pd.DataFrame, outside: Sequence[str], authors: int, seed: int) -> Material:
    rng = np.random.default_rng([seed, authors])
    kept = rng.choice(sorted(set(messages["author"])), authors, replace=False)
    chat = messages.loc[messages["author"].isin(kept), ["author", "text"]]
    return Material(chat.iloc[rng.permutation(len(chat))].reset_index(drop=True), outside, rng)


def _in_order_of(chat: pd.DataFrame, places: object) -> pd.DataFrame:
    chat = chat.assign(time=places).sort_values("time", kind="stable", ignore_index=True)
    return chat.assign(time=chat.index)


def _with_endings(chat: pd.DataFrame, endings: list[tuple[int, list[str]]]) -> pd.DataFrame:
    texts = chat["text"].tolist()
    for row, words in endings:
        texts[row] += " " + " ".join(words)
    return chat.assign(text=texts, time=chat.index)


def shuffled(material: Material) -> pd.DataFrame:
    return material.chat.assign(time=material.chat.index)


def drifting_topic(material: Material) -> pd.DataFrame:
    """The messages with one keyword stand together. A keyword is a common word of five letters or more."""
    chat, _, rng = material
    words = chat["text"].str.split().explode()
    keywords = words[words.str.len() >= 5].value_counts().index[:KEYWORDS]
    topics = words.map({word: topic for topic, word in enumerate(keywords)}).groupby(level=0).first()
    at_random = pd.Series(rng.integers(KEYWORDS, size=len(chat)))
    return _in_order_of(chat, topics.fillna(at_random) + rng.random(len(chat)))


def simulated_topics(material: Material, q: float = 0, turns: int = 1000) -> pd.DataFrame:
    """Ten shuffled Zipf vocabularies, each of which lasts about 100 rounds."""
    chat, _, rng = material
    weights = np.arange(1, 1001) ** -1.5
    tables = [
        ql.WordTable(dict(zip(rng.permutation(1000).tolist(), weights, strict=True))) for _ in range(10)
    ]
    transitions = 0.99 * np.eye(10) + 0.01 * (1 - np.eye(10)) / 9
    streams = ql.simulate(
        nx.path_graph(chat["author"].nunique(), nx.DiGraph),
        q=q,
        turns=turns,
        seed=int(rng.integers(2**32)),
        vocabulary=ql.Topics(tables, transitions),
    )
    posts = []
    for node, stream in streams.items():
        texts = pd.Series(stream.words).map("w{}".format).groupby(stream.times).agg(" ".join)
        posts.append(pd.DataFrame({"time": texts.index, "author": f"u{node}", "text": texts.to_numpy()}))
    return pd.concat(posts).sort_values("time", ignore_index=True)


def pastes(material: Material, length: int) -> pd.DataFrame:
    """Each outside text is added to two random messages."""
    chat, _, rng = material
    texts = material.outside_texts(PASTED_TEXTS, length)
    rows = rng.choice(len(chat), 2 * PASTED_TEXTS, replace=False)
    return _with_endings(chat, list(zip(rows, texts + texts, strict=True)))


def reposts(material: Material) -> pd.DataFrame:
    """One more person reposts outside texts. Two authors each soon repeat a part of about half of them."""
    chat, _, rng = material
    texts = material.outside_texts(REPOSTED_TEXTS, 12)
    times = rng.uniform(0, 0.9 * len(chat), REPOSTED_TEXTS)
    endings = []
    for reader in chat["author"].unique()[:2]:
        own_rows = np.flatnonzero(chat["author"] == reader)
        for time, words in zip(times, texts, strict=True):
            start = rng.integers(len(words) - REPEATED_WORDS + 1)
            if rng.random() < 0.5 and time < own_rows[-1]:
                endings.append((own_rows[own_rows > time][0], words[start : start + REPEATED_WORDS]))
    reposted = pd.DataFrame({"time": times, "author": "reposter", "text": list(map(" ".join, texts))})
    rows = [_with_endings(chat, endings).assign(is_repost=False), reposted.assign(is_repost=True)]
    return pd.concat(rows).sort_values("time", ignore_index=True)


def newcomers_of(chat: pd.DataFrame) -> list[str]:
    return sorted(set(chat["author"]))[::2]


def late_joiners(material: Material) -> pd.DataFrame:
    """Half of the authors write only in the second half."""
    chat, _, rng = material
    places = rng.random(len(chat))
    return _in_order_of(chat, np.where(chat["author"].isin(newcomers_of(chat)), (1 + places) / 2, places))


def pastes_line_by_line(material: Material) -> pd.DataFrame:
    """Two people each paste one outside text, as four messages in a row."""
    chat, _, rng = material
    (words,) = material.outside_texts(1, 24)
    lines = [" ".join(line) for line in np.reshape(words, (4, 6))]
    pasted = [
        pd.DataFrame({"time": rng.uniform(0, len(chat)), "author": author, "text": lines})
        for author in chat["author"].unique()[:2]
    ]
    joined = pd.concat([chat.assign(time=chat.index), *pasted])
    return _in_order_of(joined, joined["time"])


def terms_of_a_topic(material: Material) -> pd.DataFrame:
    """Each stretch of the chat has two outside terms of three words. One message in five uses one."""
    chat, _, rng = material
    terms = material.outside_texts(2 * (len(chat) // STRETCH + 1), 3)
    rows = np.flatnonzero(rng.random(len(chat)) < 0.2)
    return _with_endings(
        chat, [(row, terms[2 * (row // STRETCH) + rng.integers(2)]) for row in rows.tolist()]
    )


def unequal_mails(material: Material) -> pd.DataFrame:
    """The author of rank r keeps 1/r of their messages, and every ten of those are joined into one."""
    chat, _, rng = material
    ranks = pd.factorize(chat["author"])[0] + 1
    kept = chat[rng.random(len(chat)) < 1 / ranks]
    numbers = kept.groupby("author").cumcount() // 10
    mails = kept.groupby(["author", numbers])["text"].agg(" ".join).reset_index(level="author")
    return _in_order_of(mails, rng.random(len(mails)))


def with_quotes(
    chat: pd.DataFrame, targets: Sequence[str], sources: Sequence[str], count: int, rng: np.random.Generator
) -> pd.DataFrame:
    """So many of the targets' messages gain the first five words of an earlier message of the sources'."""
    words = chat["text"].str.split()
    origins = np.flatnonzero(chat["author"].isin(sources) & (words.str.len() >= 5))
    rows = np.flatnonzero(chat["author"].isin(targets) & (chat.index > origins[0]))
    chosen = rng.choice(rows, count, replace=False).tolist()
    return _with_endings(chat, [(row, words[rng.choice(origins[origins < row])][:5]) for row in chosen])


CASES: dict[str, Callable[[Material], pd.DataFrame]] = {
    "shuffled": shuffled,
    "a drifting topic": drifting_topic,
    "the model's topics": simulated_topics,
    "pastes of 10 words": lambda material: pastes(material, 10),
    "pastes of 20 words": lambda material: pastes(material, 20),
    "reposts": reposts,
    "late joiners": late_joiners,
    "a paste, line by line": pastes_line_by_line,
    "terms of a topic": terms_of_a_topic,
    "unequal mails": unequal_mails,
}
