"""Experiments and datasets: the two kinds of study, which are measured in the same way."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from quoterlib.errors import suggest
from quoterlib.experiments.config.distributions import AnyLength, AnyVocabulary, PoissonLength, ZipfVocabulary
from quoterlib.experiments.measure_names import MEASURES, NULL_MEASURES, SCORES, TABLE_COLUMNS, column_name
from quoterlib.model.quoting import AnyQuoting
from quoterlib.model.topologies import AnyTopology
from quoterlib.settings import Count, Label, OneOrMore, Positive, Settings, Unlimited, by_shape

Grouping = Literal["distance", "edge", "community", "target", "source"]


def _known_measure(name: str) -> str:
    if name not in MEASURES and not re.fullmatch(r"[A-Za-z_][\w.]*:[A-Za-z_]\w*", name, re.ASCII):
        raise ValueError(f"'{name}' is neither a measure nor a module:function. {suggest(name, MEASURES)}")
    if ":" in name and column_name(name) in (*MEASURES, *TABLE_COLUMNS):
        raise ValueError(f"the tables already have a column '{column_name(name)}'. Rename the function")
    return name


def _distinct(names: list[str]) -> list[str]:
    if len(set(map(column_name, names))) < len(names):
        raise ValueError("each entry may appear only once")
    return names


Measures = Annotated[
    list[Annotated[str, AfterValidator(_known_measure)]], OneOrMore, AfterValidator(_distinct)
]


class Pair(Settings):
    """One pair, for h×(target | source)."""

    target: Label
    """The node whose words are predicted."""
    source: Label
    """The node whose past is searched."""


class Star(Settings):
    """All pairs with one end fixed. Give one of the two keys."""

    source: Label | None = Field(None, alias="from")
    """The source of every pair."""
    target: Label | None = Field(None, alias="to")
    """The target of every pair."""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if (self.source is None) == (self.target is None):
            raise ValueError("give either `from` or `to`. For single pairs, write [{target: …, source: …}]")
        return self


if TYPE_CHECKING:
    Pairs = Literal["edges", "all"] | Star | list[Pair]
else:
    Pairs = by_shape(
        single=Literal["edges", "all"], mapping=Star, list=Annotated[list[Pair], Field(min_length=1)]
    )


class Study(Settings):
    pairs: Pairs = "edges"
    """`edges`, `all`, {from: node}, {to: node}, or a list of {target: …, source: …}."""
    group_by: Annotated[list[Grouping], OneOrMore, AfterValidator(_distinct)] = Field(default=[])
    """Average the pairs apart by `distance`, `edge`, `community`, `target` or `source`."""
    measures: Measures = Field(default=[])
    """Measures to add beside hx, by name or as module:function."""
    window: Annotated[Annotated[Positive, Field(ge=2)] | None, Unlimited] = None
    """Limit the past to the source's last so many words."""
    shuffles: Count = 0
    """Rotations of each source for the null. Adds the measures z, p and p_adjusted."""
    keep: Annotated[list[Literal["pairs", "texts", "match_lengths"]], OneOrMore] = Field(default=[])
    """Also store each pair's values, the texts, or Λ at every position."""
    sweep: dict[str, Any] = Field(default={})
    """Settings to vary, by dotted name: each a list, {start, stop, step} or {start, stop, count, log}."""

    @model_validator(mode="after")
    def _null_has_shuffles(self) -> Self:
        if not self.shuffles and set(self.measures) & set(NULL_MEASURES):
            raise ValueError("the measures z, p and p_adjusted need `shuffles` above 0")
        return self

    @property
    def all_measures(self) -> list[str]:
        return list(dict.fromkeys(["hx", *self.measures, *(NULL_MEASURES if self.shuffles else ())]))


class ScheduleSettings(Settings):
    """Who writes when, and for how long. Give either `turns` or `words`."""

    order: Literal["sweep", "random"] = "sweep"
    """`sweep`: each node in turn. `random`: a node drawn at each turn."""
    turns: Positive | None = None
    """Turns per node."""
    words: Positive | None = None
    """Stop when every text has this many words."""
    initial_words: Count = 0
    """Fresh words that every node writes before the first turn."""

    @model_validator(mode="after")
    def _one_stop(self) -> Self:
        if (self.turns is None) == (self.words is None):
            raise ValueError("give either `turns` or `words`, and set the other to null if it is inherited")
        return self


class NodeSettings(Settings):
    """What one node does differently."""

    quoting: AnyQuoting | None = None
    """Replaces the experiment's quoting."""
    length: AnyLength | None = None
    """Replaces the experiment's length."""
    vocabulary: AnyVocabulary | None = None
    """Replaces the experiment's vocabulary."""


class GroupSettings(NodeSettings):
    """What several nodes do differently. Give either `members` or `community`."""

    members: list[Label] | None = None
    """The nodes, by name."""
    community: Label | None = None
    """The nodes of one community."""

    @model_validator(mode="after")
    def _one_selection(self) -> Self:
        if (self.members is None) == (self.community is None):
            raise ValueError("give either `members` or `community`")
        return self


class Experiment(Study):
    """A simulation, and what to measure in it."""

    topology: AnyTopology
    """The network."""
    quoting: AnyQuoting
    """The quote probabilities."""
    length: AnyLength = PoissonLength(kind="poisson", mean=3)
    """The lengths of posts."""
    vocabulary: AnyVocabulary = ZipfVocabulary(kind="zipf", size=1000, alpha=1.5)
    """The distribution of fresh words."""
    schedule: ScheduleSettings = ScheduleSettings(turns=1000)
    """The order of turns, and when to stop."""
    groups: dict[Label, GroupSettings] = Field(default={})
    """Settings for named groups of nodes."""
    nodes: dict[Label, NodeSettings] = Field(default={})
    """Settings for single nodes. They win over a group's."""
    realizations: Positive = 10
    """Independent runs of each sweep point."""
    recovery: Measures = Field(default=[])
    """Scores to judge as detectors of the network's edges. Needs `pairs: all`."""
    share_texts: bool = False
    """Simulate a text once for all sweep points that agree on it. Faster, but correlates them."""
    skip_impossible: bool = False
    """Leave out sweep points where a node's q sums past 1, and do not stop."""

    @property
    def draws_its_q(self) -> bool:
        choices = [self.quoting, *(each.quoting for each in [*self.groups.values(), *self.nodes.values()])]
        return any(each is not None and each.is_random for each in choices)

    @model_validator(mode="after")
    def _recovery_is_possible(self) -> Self:
        if self.recovery and self.pairs != "all":
            raise ValueError("`recovery` scores edges against non-edges, so it needs `pairs: all`")
        for name in self.recovery:
            if name in MEASURES and (name not in SCORES or (name == "z" and not self.shuffles)):
                raise ValueError(
                    f"'{name}' is no score of a link. Use {', '.join(SCORES)}; z needs `shuffles`"
                )
        return self


class Dataset(Study):
    """A real conversation, and what to measure in it. The keys for reading are those of `quoter flow`."""

    path: str
    """The file, relative to the folder that the workflow runs in."""
    time: Label | None = None
    """The column of times, if it has no usual name."""
    author: Label | None = None
    """The column of authors, if it has no usual name."""
    text: Label | None = None
    """The column of messages, if it has no usual name."""
    tokenizer: Literal["words", "whitespace"] = "words"
    """How a message is split into words."""
    min_words: Count = 0
    """Leave out authors with fewer words."""
    missing_time: Literal["previous", "drop"] | None = None
    """What to do with a message that has no time."""
    missing_author: Literal["previous", "drop"] | None = None
    """What to do with a message that has no author."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read dates such as 01/02/2024."""
    max_authors: Positive = 2000
    """Refuse a file with more authors."""
    encoding: str | None = None
    """The file's encoding, if it is not detected."""
    sheet: Label | None = None
    """The sheet of a workbook that has several."""
    pairs: Pairs = "all"
    """`all`, {from: author}, {to: author}, or a list of {target: …, source: …}."""
    group_by: Annotated[list[Grouping], OneOrMore, AfterValidator(_distinct)] = Field(
        default=["target", "source"]
    )
    """Average the pairs apart by `target`, `source` or both."""

    @model_validator(mode="after")
    def _needs_no_network(self) -> Self:
        if self.pairs == "edges" or set(self.group_by) - {"target", "source"}:
            raise ValueError("a dataset has no known network, so it has no edges, distances or communities")
        return self
