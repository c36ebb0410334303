"""Real chat with planted quotes, and with labelled replies. docs/quotes.md gives the protocols.

The logs and their labels are from Kummerfeld et al., "A Large-Scale Corpus for Conversation
Disentanglement", ACL 2019.
"""

from itertools import permutations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.measure import OUTSIDE_DATA
from quoterlib.arrays import Array
from quoterlib.inference.recovery import recovery_metrics

REGULARS = OUTSIDE_DATA / "irc" / "regulars.csv"
LOGS = sorted(OUTSIDE_DATA.glob("irc/replies-*.csv"))
HALVES = {"tuned on": LOGS[::2], "held out": LOGS[1::2]}

EDGE_CHANCE = 4 / 29  # each of the 30 regulars gets four sources, on average
SCORED_AUTHORS = 30  # in a log with replies
LONGEST_LAG = 60  # messages


class Message(NamedTuple):
    author: str
    words: list[str]


class Trial(NamedTuple):
    """A conversation in which it is known who draws on whom."""

    chat: list[Message]  # in order of time
    scored: list[str]  # the authors whose pairs count
    links: set[tuple[str, str]]  # target and source
    copied: dict[tuple[str, int], str]  # the source of each planted word, by author and place
    quotes: int = 0  # that were planted

    @property
    def streams(self) -> dict[str, ql.Stream]:
        """Each author's words. A word's time is the number of its message."""
        words: dict[str, list[str]] = {}
        times: dict[str, list[int]] = {}
        for time, message in enumerate(self.chat):
            words.setdefault(message.author, []).extend(message.words)
            times.setdefault(message.author, []).extend([time] * len(message.words))
        return {author: ql.Stream(words[author], times[author]) for author in sorted(words)}

    def on_pairs(self, scores: "pd.Series[float]") -> tuple[Array, Array]:
        """The scores of the pairs that count, and whether each is linked."""
        pairs = list(permutations(self.scored, 2))
        linked = np.array([pair in self.links for pair in pairs])
        return scores.reindex(pairs).to_numpy(dtype=float), linked


def planted(
    chance: float, seed: int, joined: int = 1, longest: int = 6, shortest: int = 3, edited: float = 0
) -> Trial:
    """The regulars' messages in a random order, with quotes planted along the edges of a random network.

    With the given chance, a message gains up to `longest` words from the past of one of its author's
    sources. With `joined`, so many of an author's messages are first made into one, like a mail. Each word
    of a quote is changed, dropped or followed by another with the chance `edited`.
    """
    rng = np.random.default_rng(seed)
    chat = _shuffled_regulars(rng, joined)
    authors = sorted({message.author for message in chat})
    sources = {author: _draw_sources(rng, author, authors) for author in authors}

    past: dict[str, list[str]] = {author: [] for author in authors}
    copied = {}
    quotes = 0
    vocabulary = [word for message in chat for word in message.words]
    for author, words in chat:
        if rng.random() < chance and sources[author]:
            source = str(rng.choice(sources[author]))
            length = int(rng.integers(shortest, longest + 1))
            if len(past[source]) >= length:
                origin = int(rng.integers(len(past[source]) - length + 1))
                place = int(rng.integers(len(words) + 1))
                quote = past[source][origin : origin + length]
                if edited:
                    quote = _with_edits(quote, edited, vocabulary, rng)
                words[place:place] = quote
                quotes += 1
                start = len(past[author]) + place
                for position in range(start, start + len(quote)):
                    copied[author, position] = source
        past[author] += words

    links = {(target, source) for target in authors for source in sources[target]}
    return Trial(chat, scored=authors, links=links, copied=copied, quotes=quotes)


def _with_edits(
    words: list[str], chance: float, vocabulary: list[str], rng: np.random.Generator
) -> list[str]:
    edited = []
    for word in words:
        other = vocabulary[rng.integers(len(vocabulary))]
        edits = [[other], [], [word, other]]
        edited += edits[rng.integers(len(edits))] if rng.random() < chance else [word]
    return edited


def _shuffled_regulars(rng: np.random.Generator, joined: int) -> list[Message]:
    """The regulars' messages in a random order, which destroys any real flow."""
    rows = read_log(REGULARS)
    mail_numbers = rows.groupby("author").cumcount() // joined
    texts = rows.groupby(["author", mail_numbers])["text"].agg(" ".join)
    shuffled = texts.iloc[rng.permutation(len(texts))]
    return [Message(author, text.split()) for (author, _), text in shuffled.items()]


def _draw_sources(rng: np.random.Generator, target: str, authors: list[str]) -> list[str]:
    others = [author for author in authors if author != target]
    return [author for author in others if rng.random() < EDGE_CHANCE]


def replies(path: Path, dealt: int | None = None) -> Trial:
    """A log, in which a pair is linked if the target replied to the source at least once.

    With a seed in `dealt`, the texts are dealt at random to the messages, as a control.
    """
    rows = read_log(path)
    texts = rows["text"].str.split()
    word_counts = texts.map(len).groupby(rows["author"]).sum()
    wordiest = word_counts.sort_values(ascending=False, kind="stable").index[:SCORED_AUTHORS]
    if dealt is not None:
        texts = texts.iloc[np.random.default_rng(dealt).permutation(len(texts))]
    chat = [Message(author, words) for author, words in zip(rows["author"], texts, strict=True)]
    return Trial(chat, scored=list(wordiest), links=_reply_links(rows), copied={})


def _reply_links(rows: pd.DataFrame) -> set[tuple[str, str]]:
    author_of = dict(zip(rows["id"], rows["author"], strict=True))
    answered_ids = rows["reply_to"].str.findall(r"\d+")
    links = set()
    for author, ids in zip(rows["author"], answered_ids, strict=True):
        for answered in ids:
            if answered in author_of:
                links.add((author, author_of[answered]))
    return links


def read_log(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def timing_alone(chat: list[Message]) -> "pd.Series[float]":
    """A score for each target and source that reads no text.

    Each message shares one point among the other authors' messages just before it, in proportion to 1/lag².
    """
    authors = {message.author for message in chat}
    scores = dict.fromkeys(product(authors, repeat=2), 0.0)
    for number, message in enumerate(chat):
        target = message.author
        weighted_sources = []
        for lag in range(1, min(number, LONGEST_LAG) + 1):
            source = chat[number - lag].author
            if source != target:
                weighted_sources.append((source, lag**-2))
        total = sum(weight for _, weight in weighted_sources)
        for source, weight in weighted_sources:
            scores[target, source] += weight / total
    return pd.Series(scores)


def activity_alone(chat: list[Message]) -> "pd.Series[float]":
    """A score for each target and source that reads no text: the product of their numbers of messages."""
    counts = pd.Series([message.author for message in chat]).value_counts()
    return pd.DataFrame(np.outer(counts, counts), index=counts.index, columns=counts.index).stack()


def ranking(scores: Array, linked: Array) -> tuple[float, float]:
    """AUC, and average precision with ties counted against the score."""
    auc = recovery_metrics(scores, linked.astype(float))["auc"]
    # The highest score is first and a missing one last. Among equals, the linked pairs come last.
    order = np.lexsort((linked, -np.nan_to_num(scores, nan=-np.inf)))
    hits = linked[order]
    precision_at_rank = np.cumsum(hits) / np.arange(1, len(hits) + 1)
    return auc, float(precision_at_rank[hits].mean())


def copied_words(trial: Trial, passages: pd.DataFrame) -> tuple[float, float]:
    """Precision and recall of the words in the listed passages. A word is right if its source is too."""
    found = {}
    for passage in passages.itertuples():
        for offset in range(passage.length):
            found[passage.target, passage.target_start + offset] = passage.source
    right = len(found.items() & trial.copied.items())
    precision = right / max(len(found), 1)
    recall = right / max(len(trial.copied), 1)
    return precision, recall
