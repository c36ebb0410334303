"""What `find_quotes` returns: its tables, and other views of the one fit."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from quoterlib.arrays import Array
from quoterlib.errors import InputError, list_names, suggest_several, warn
from quoterlib.inference.quotes.fit import QuoteFit
from quoterlib.inference.quotes.groups import flows_between_groups
from quoterlib.inference.quotes.periods import period_starts
from quoterlib.inference.quotes.phrases import origins_of, uses_of
from quoterlib.inference.quotes.tables import words_by_author
from quoterlib.streams import Stream

if TYPE_CHECKING:
    import networkx as nx

SUPPORTED = 0.05  # the largest adjusted p of a supported flow


class Background(NamedTuple):
    """What the views need beside the two tables."""

    fit: QuoteFit
    names: pd.Index
    streams: Sequence[Stream]
    is_shown: Array  # by author
    post_times: pd.Series
    split: Callable[[str], list[str]]  # from a phrase to its words
    text_at: Callable[[int], str]  # from a word's place to the message that holds it


@dataclass(frozen=True)
class Quotes:
    """What `find_quotes` found. docs/quotes.md gives the columns of each table."""

    pairs: pd.DataFrame
    passages: pd.DataFrame
    _background: Background = field(repr=False, compare=False)

    @cached_property
    def people(self) -> pd.DataFrame:
        """A row for each author, with the words that they took and gave, and their supported flows."""
        shown = self._background.is_shown
        names = self._background.names[shown]
        targets = names.get_indexer(self.pairs["target"])
        sources = names.get_indexer(self.pairs["source"])
        is_supported = (self.pairs["p_adjusted"] <= SUPPORTED).to_numpy()
        return pd.DataFrame(
            {
                "author": names,
                "words": words_by_author(self._background.fit.timeline)[shown],
                "words_taken": np.bincount(targets, self.pairs["words"], len(names)).astype(float),
                "words_given": np.bincount(sources, self.pairs["words"], len(names)).astype(float),
                "sources": np.bincount(targets[is_supported], minlength=len(names)),
                "targets": np.bincount(sources[is_supported], minlength=len(names)),
            }
        )

    def by_period(self, period: Any) -> pd.DataFrame:
        """The pairs' quotes, divided by the time of the target's message. The periods add up to the whole.

        Args:
            period: A pandas frequency for dates, such as "MS" for months, or a width for numeric times.
        """
        fit, names, _, is_shown, post_times, *_ = self._background
        timeline = fit.timeline
        period_of_post, periods = pd.factorize(period_starts(post_times, period), sort=True)
        credits = pd.DataFrame(
            {
                "period": period_of_post[fit.credits.posts],
                "target": fit.pairs.targets[fit.credits.pairs],
                "source": fit.pairs.sources[fit.credits.pairs],
                "quotes": fit.credits.quotes,
                "words": fit.credits.words,
            }
        )
        credits = credits[is_shown[credits["target"]] & is_shown[credits["source"]]]
        table = credits.groupby(["period", "target", "source"], as_index=False).sum()
        written = pd.Series(np.diff(timeline.starts)).groupby([period_of_post, timeline.authors]).sum()
        written_then = written.reindex(pd.MultiIndex.from_frame(table[["period", "target"]])).to_numpy()
        return table.assign(
            period=periods[table["period"]],
            target=names[table["target"]],
            source=names[table["source"]],
            share=table["words"] / written_then,
        )

    def by_group(self, groups: Mapping[Any, Hashable]) -> pd.DataFrame:
        """The quotes between groups, each tested against groups that are dealt at random.

        Args:
            groups: Each author's group. Authors who have none are left out.
        """
        group_of = {author: group for author, group in dict(groups).items() if not pd.isna(group)}
        known = set(self._background.names)
        for author in group_of:
            if author not in known:
                near = suggest_several(str(author), list(map(str, self._background.names)))
                raise InputError(f"'{author}' has a group, but wrote nothing here. {near}")
        people = self.people.assign(group=[group_of.get(author) for author in self.people["author"]])
        has_group = people["group"].notna()
        if people["group"].nunique() < 2:
            raise InputError("This needs at least two groups. Give --people a table with the column group.")
        if not has_group.all():
            left_out = people["author"][~has_group].tolist()
            warn(f"These authors have no group, and are left out: {list_names(left_out)}.")
        return flows_between_groups(self.pairs, people[has_group])

    def trace(self, phrase: str | Sequence[Any]) -> pd.DataFrame:
        """A row for each message that uses the phrase, in the order of time, with its likely source.

        A source that has no probability is only the latest user of an unusual phrase.

        Args:
            phrase: Text, which is split as the messages were, or a list of words.
        """
        fit, names, streams, is_shown, post_times, split, text_at = self._background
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

    def graph(self) -> "nx.DiGraph":
        """Every author, and an edge from source to target for each supported flow.

        An edge has the columns of `pairs`, and its `share` again as `weight`. A node has its `words`.
        """
        import networkx as nx

        graph = nx.DiGraph()
        for author, words in zip(self.people["author"], self.people["words"].tolist(), strict=True):
            graph.add_node(author, words=words)
        for flow in self.pairs[self.pairs["p_adjusted"] <= SUPPORTED].to_dict("records"):
            graph.add_edge(flow.pop("source"), flow.pop("target"), weight=flow["share"], **flow)
        return graph
