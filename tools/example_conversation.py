"""Writes the conversation behind `quoter flow --example`: a run of the model, so the truth is known.

Bo quotes Ana, Cy quotes Bo, and Di quotes nobody.
"""

import csv
from datetime import datetime, timedelta
from typing import NamedTuple

import networkx as nx
import numpy as np

import quoterlib as ql
from quoterlib.cli.conversation_commands import EXAMPLE

START = datetime(2026, 1, 5, 9)

# In order of rank.
WORDS = """
the we it to is and a that for on not this can should will next first again today later before after
plot data model run test sample error mean draft figure table result code seed check fix send read
write try keep move look think need wait long short new old small large good odd clear slow fast
right wrong maybe really still only both here there meeting review paper note idea question answer
number method version change start finish
"""


class Post(NamedTuple):
    minute: int
    author: str
    text: str


def simulated_posts() -> list[Post]:
    """Everyone's posts, in order of time."""
    graph = nx.DiGraph([("Ana", "Bo", {"q": 0.4}), ("Bo", "Cy", {"q": 0.4})])
    graph.add_node("Di")
    vocabulary = ql.WordTable({word: 1 / rank for rank, word in enumerate(WORDS.split(), start=1)})
    streams = ql.simulate(
        graph, words=1200, order="random", seed=1, length=ql.Poisson(6), vocabulary=vocabulary, span=30
    )
    posts = []
    for author, stream in streams.items():
        for minute in np.unique(stream.times).tolist():
            words = stream.words[stream.times == minute]
            posts.append(Post(minute, author, text=" ".join(words)))
    return sorted(posts)


def main() -> None:
    posts = simulated_posts()
    with EXAMPLE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time", "author", "text"])
        for post in posts:
            time = START + timedelta(minutes=post.minute)
            writer.writerow([f"{time:%Y-%m-%dT%H:%M}", post.author, post.text])


if __name__ == "__main__":
    main()
