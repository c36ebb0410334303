"""What `find_quotes` returns: its tables, and other views of the one fit."""

import secrets
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.conversations.quotes.checking import check_table
from quoterlib.conversations.quotes.fit import SUPPORTED, QuoteFit
from quoterlib.conversations.quotes.groups import NO_GROUP, flows_between_groups
from quoterlib.conversations.quotes.periods import flows_by_period
from quoterlib.conversations.quotes.phrases import origins_of, uses_of
from quoterlib.conversations.quotes.rewriting import rewritten
from quoterlib.conversations.quotes.tables import people_table
from quoterlib.conversations.quotes.timeline import words_by_author
from quoterlib.conversations.quotes.workers import usable_cores
from quoterlib.errors import InputError, list_names, suggest_several, warn
from quoterlib.model.parameters import whole_number
from quoterlib.streams import Stream

if TYPE_CHECKING:
    import networkx as nx


class Background(NamedTuple):
    """What the views need beside the two tables."""

    fit: QuoteFit
    names: pd.Index
    streams: Sequence[Stream]
    is_shown: Array  # by author
    post_times: pd.Series
    split: Callable[[str], list[str]]  # from a phrase to its words
    text_at: Callable[[int], str]  # from a word's place to the message that holds it
    messages_with: Callable[[Array], pd.DataFrame]  # from new words to the table of messages


@dataclass(frozen=True)
class Quotes:
    """What `find_quotes` found. docs/quotes.md gives the columns of each table."""

    pairs: pd.DataFrame
    passages: pd.DataFrame
    _background: Background = field(repr=False, compare=False)

    @property
    def counted(self) -> str:
        """What the numbers count, which is "quotes", or "echoes" if those were asked for."""
        return self._background.fit.counted

    @cached_property
    def people(self) -> pd.DataFrame:
        """Each author's supported flows, and the words in those. The most quoted comes first."""
        fit, names, _, is_shown, *_ = self._background
        return people_table(fit, names, is_shown)

    def by_period(self, period: Any, look_back: Any = None) -> pd.DataFrame:
        """The quotes of the pairs that have evidence, divided by the time of the target's message.

        Args:
            period: A pandas frequency for dates, such as "MS" for months, or a width for numeric times.
            look_back: Count a quote only if its original is at most this old, such as "30D" or a number. The
                start of the conversation has no such past, and is left out. By default, a tenth of all the
                words. With `math.inf` everything counts, and later periods gather more by chance.
        """
        fit, names, _, is_shown, post_times, *_ = self._background
        table = flows_by_period(fit, post_times, period, look_back)
        table = table[is_shown[table["target"]] & is_shown[table["source"]]].reset_index(drop=True)
        return table.assign(
            target=names[table["target"]], source=names[table["source"]], counted=self.counted
        )

    def by_group(self, groups: Mapping[Any, Hashable]) -> pd.DataFrame:
        """The quotes between groups, beside what chance would give, and with a test of each flow.

        Args:
            groups: Each author's group. Authors who have none are left out.
        """
        fit, names, *_ = self._background
        group_of = {author: group for author, group in dict(groups).items() if not pd.isna(group)}
        known = set(names)
        for author in group_of:
            if author not in known:
                near = suggest_several(str(author), list(map(str, names)))
                raise InputError(f"'{author}' has a group, but wrote nothing here. {near}")
        numbers, distinct = pd.factorize(pd.Series(list(map(group_of.get, names)), dtype=object), sort=True)
        if len(distinct) < 2:
            raise InputError("This needs at least two groups. Give --people a table with the column group.")
        if left_out := names[numbers == NO_GROUP].tolist():
            warn(f"These authors have no group, and are left out: {list_names(left_out)}.")
        return flows_between_groups(fit, numbers, distinct.infer_objects()).assign(counted=self.counted)

    def trace(self, phrase: str | Sequence[Any]) -> pd.DataFrame:
        """A row for each message that uses the phrase, in the order of time, with its likely source.

        A source that has no probability is only the latest user of an unusual phrase.

        Args:
            phrase: Text, which is split as the messages were, or a list of words.
        """
        fit, names, streams, is_shown, post_times, split, text_at, _ = self._background
        words = split(phrase) if isinstance(phrase, str) else list(phrase)
        if not words:
            raise InputError(f"The phrase {phrase!r} has no words.")
        starts = uses_of(words, streams, fit.timeline)
        sources, probabilities = origins_of(starts, len(words), fit)
        is_known = (sources >= 0) & is_shown[sources]
        posts = fit.timeline.post_of[starts]
        uses = pd.DataFrame(
            {
                "time": post_times.iloc[posts].array,
                "author": names[fit.timeline.authors[posts]],
                "source": pd.Series(names[sources], dtype=object).where(is_known).infer_objects(),
                "probability": np.where(is_known, probabilities, np.nan),
                "text": pd.array(list(map(text_at, starts.tolist())), dtype="str"),
                "counted": self.counted,
            }
        )
        uses = uses[is_shown[fit.timeline.authors[posts]]].reset_index(drop=True)
        if uses.empty:
            warn(f"No message has the words: {' '.join(map(str, words))}.")
        if (uses["source"].notna() & uses["probability"].isna()).any():
            warn(
                "A source with no probability is only the latest person who used the phrase. It is too "
                "unusual to recur by chance, but they may all have taken it from outside the conversation."
            )
        return uses

    def simulate(self, seed: int | None = None, scale: float = 1) -> pd.DataFrame:
        """Write the conversation again from the fit, with its authors, times, channels and lengths.

        The texts are new, but they reuse real words and phrases. Keep them as private as the real ones.

        Args:
            seed: The same seed gives the same texts. By default, a new one.
            scale: Multiplies the rates of quoting others. With 0, nobody does.

        Returns:
            A table of messages, like that of `read_messages`.
        """
        seed = secrets.randbits(128) if seed is None else whole_number("The seed", seed, least=0)
        return self._background.messages_with(rewritten(self._background.fit, seed, scale))

    def check(self, seed: int = 0) -> pd.DataFrame:
        """Compare the conversation with simulations from its fit, with quoting and without.

        It takes about six times as long as the fit. The column `reproduced` gives the verdicts.

        Args:
            seed: Of the simulations.
        """
        fit, names, _, is_shown, *_ = self._background
        return check_table(fit, names, is_shown, whole_number("The seed", seed, least=0), usable_cores())

    def graph(self) -> "nx.DiGraph":
        """Every author, and an edge from source to target for each supported flow.

        An edge has the columns of `pairs`, and its `share` again as `weight` and as `q`. So the graph suits
        `simulate`, and a topology with `kind: weights`. A node has its `words`.
        """
        import networkx as nx

        fit, names, _, is_shown, *_ = self._background
        graph = nx.DiGraph()
        for author, words in zip(
            names[is_shown], words_by_author(fit.timeline)[is_shown].tolist(), strict=True
        ):
            graph.add_node(author, words=words)
        for flow in self.pairs[self.pairs["p_adjusted"] <= SUPPORTED].to_dict("records"):
            graph.add_edge(
                flow.pop("source"), flow.pop("target"), weight=flow["share"], q=flow["share"], **flow
            )
        return graph
