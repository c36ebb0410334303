"""Experiments and datasets: the two kinds of study, which are measured in the same way."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from quoterlib.config.distributions import AnyLength, AnyVocabulary, PoissonLength, ZipfVocabulary
from quoterlib.config.events import Event, Place, after_event
from quoterlib.config.own_functions import REFERENCE, OwnFunction
from quoterlib.config.problems import ConfigError, validated
from quoterlib.config.quoting import AnyQuoting
from quoterlib.config.reading_keys import Reading
from quoterlib.config.settings import (
    AboveZero,
    Amount,
    Count,
    Label,
    OneOrMore,
    Positive,
    Probability,
    Settings,
    Unlimited,
    by_shape,
)
from quoterlib.config.topologies import AnyTopology, NetworkFile, Topology
from quoterlib.errors import suggest
from quoterlib.measures.catalogue import (
    DETECTION_LEVEL,
    FLOW_MEASURES,
    LEAST_SHUFFLES_TO_DETECT,
    MEASURES,
    column_name,
    find_measure,
)
from quoterlib.measures.groupings import GROUPINGS
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.measures.periods import check_periods

# The tables' other columns, whose names a user's score may not take.
TAKEN_COLUMNS = ("experiment", "window", "point", "realization", "pairs", "q", "target_words", "source_words")


def _known_measure(name: str) -> str:
    if name not in MEASURES and not REFERENCE.fullmatch(name):
        raise ValueError(f"'{name}' is neither a measure nor a module:function. {suggest(name, MEASURES)}")
    if ":" in name and column_name(name) in (*MEASURES, *GROUPINGS, *TAKEN_COLUMNS):
        raise ValueError(f"the tables already have a column '{column_name(name)}'. Rename the function")
    return name


def _known_grouping(name: str) -> str:
    if name not in GROUPINGS:
        raise ValueError(f"'{name}' is not allowed. {suggest(name, GROUPINGS)}")
    return name


def _distinct(names: list[str]) -> list[str]:
    columns = {column_name(name) for name in names}
    if len(columns) < len(names):
        raise ValueError("each entry may appear only once")
    return names


Measure = Annotated[str, AfterValidator(_known_measure)]
Grouping = Annotated[str, AfterValidator(_known_grouping), Field(json_schema_extra={"enum": [*GROUPINGS]})]
Measures = Annotated[list[Measure], OneOrMore, AfterValidator(_distinct)]
Groupings = Annotated[list[Grouping], OneOrMore, AfterValidator(_distinct)]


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


def _rising(edges: list[float]) -> list[float]:
    if len(edges) < 2 or edges != sorted(set(edges)):
        raise ValueError("give two or more edges, in rising order")
    return edges


class Cumulative(Settings):
    """Top sources are those with the highest q. In a dataset, those whom the target most often follows."""

    top: Annotated[Positive, Field(le=1000)] = 5
    """The largest number of sources. A target needs that many sources, and as many non-sources."""
    targets: Positive = 20
    """The most targets to average over: drawn at random, or in a dataset the wordiest."""
    sources: dict[Label, list[Label]] = Field(default={})
    """Name the targets yourself, each with its sources in order."""

    @model_validator(mode="after")
    def _enough(self) -> Self:
        for target, sources in self.sources.items():
            different = set(sources) - {target}
            if len(different) != len(sources) or len(sources) < self.top:
                raise ValueError(f"'{target}' needs `top` ({self.top}) different sources, other than itself")
        return self


class HeavyTail(Settings):
    """In place of a number, this mapping draws the nodes' rates anew in each realization."""

    pareto: AboveZero
    """The chance of a rate above r is r to the power −pareto, from r = 1 up."""


if TYPE_CHECKING:
    Kept = str
    Bins = float | list[float]
    Activity = float | HeavyTail
else:
    Kept = Literal[tuple(name for name, output in OUTPUTS.items() if output.optional)]
    Bins = by_shape(single=AboveZero, list=Annotated[list[Amount], AfterValidator(_rising)])
    Activity = by_shape(single=Amount, mapping=HeavyTail)


class StudySettings(Settings):
    pairs: Pairs = "edges"
    """`edges`, `all`, {from: node}, {to: node}, or a list of {target: …, source: …}."""
    group_by: Groupings = Field(default=[])
    """Give a separate mean for each value of these groupings."""
    bins: dict[Grouping, Bins] = Field(default={})
    """For a grouping by a number: the width of its bins, or their edges. A bin is named after its middle."""
    measures: Measures = Field(default=[])
    """Measures to add beside hx, by name or as module:function. List files that it opens in `depends_on`."""
    recovery: Measures = Field(default=[])
    """Judge these scores as detectors of the edges, or of a dataset's replies. Needs `pairs: all`.

    Any measure of a pair that ranks links will do, such as [quotes, hx], and so will a module:function.
    """
    args: dict[str, dict[str, Any]] = Field(default={})
    """Further arguments for each score of your own, by the function's name, as in {recent: {window: 50}}."""
    window: Annotated[Annotated[Positive, Field(ge=2)] | None, Unlimited] = None
    """Limit the past to the source's last so many words."""
    shuffles: Count = 0
    """How many twins (in a dataset, rotations) each pair is tested against. Adds z, p and p_adjusted."""
    echoes: bool = False
    """Let the measure `quotes` also count the taking up of single words and of a subject."""
    keep: Annotated[list[Kept], OneOrMore] = Field(default=[])
    """Further tables to store. docs/outputs.md describes each."""
    cumulative: Cumulative | None = None
    """Also measure h× from each target's top 1, 2, … sources together, beside two controls."""
    depends_on: Annotated[list[Label], OneOrMore] = Field(default=[])
    """Files or folders that your own functions open, or load with importlib. An edit reruns the study."""
    sweep: dict[str, Any] = Field(default={})
    """Settings to vary, by dotted name. Each has a list of values, or a range."""
    points: list[dict[str, Any]] | str = Field(default=[])
    """Sweep points, as mappings from dotted names to values, or a CSV file of them. `sweep` crosses them."""

    @model_validator(mode="after")
    def _null_has_shuffles(self) -> Self:
        if "detected" in self.measures and self.shuffles < LEAST_SHUFFLES_TO_DETECT:
            raise ValueError(
                f"the measure detected needs `shuffles` of at least {LEAST_SHUFFLES_TO_DETECT}, since with "
                f"fewer no p can reach {DETECTION_LEVEL}"
            )
        if self.shuffles:
            return self
        for name in [*self.measures, *self.scores]:
            if find_measure(name).needs == "shuffles":
                raise ValueError(f"the measure {name} needs `shuffles` above 0")
        return self

    @model_validator(mode="after")
    def _bins_have_groupings(self) -> Self:
        for name in self.bins:
            if name not in self.group_by or not GROUPINGS[name].default_bins:
                binned = ", ".join(key for key, grouping in GROUPINGS.items() if grouping.default_bins)
                raise ValueError(f"`bins.{name}` needs that grouping in `group_by`, and is only for {binned}")
        return self

    @model_validator(mode="after")
    def _recovery_is_possible(self) -> Self:
        if self.recovery and self.pairs != "all":
            raise ValueError("`recovery` scores edges against non-edges, so it needs `pairs: all`")
        if "scorecard" in self.keep and not self.recovery:
            raise ValueError("`keep: [scorecard]` needs scores in `recovery`")
        for name in self.recovery:
            if not find_measure(name).link_sign:
                scores = ", ".join(key for key, measure in MEASURES.items() if measure.link_sign)
                raise ValueError(f"'{name}' is no score of a link. Use {scores}")
        return self

    @model_validator(mode="after")
    def _arguments_have_scores(self) -> Self:
        own = [column_name(name) for name in (*self.measures, *self.recovery) if ":" in name]
        for name in self.args.keys() - set(own):
            raise ValueError(f"`args.{name}` names no score of your own. {suggest(name, own)}")
        return self

    @model_validator(mode="after")
    def _check_has_a_fit(self) -> Self:
        if "check" in self.keep and not (isinstance(self, Reading) and "quotes" in self.measures):
            raise ValueError("`keep: [check]` is for a dataset with `measures: [quotes]`")
        return self

    @property
    def all_measures(self) -> list[str]:
        """The measures with a column in the tables: hx, those asked for, and those that other keys add."""
        names = ["hx", *self.measures]
        if "period" in self.group_by:
            names.append("hx_gain")
        if self.shuffles:
            names += [name for name, measure in FLOW_MEASURES.items() if measure.needs == "shuffles"]
        return list(dict.fromkeys(names))

    @property
    def scores(self) -> list[str]:
        """The measures that are judged as detectors of links."""
        return self.recovery

    def own_functions(self) -> list[str]:
        """The user's functions that the study calls, each as module:name."""
        return [name for name in (*self.measures, *self.scores) if ":" in name]

    def readings(self) -> list[Reading]:
        """Each way in which the study reads a real conversation."""
        return [self] if isinstance(self, Reading) else []

    def conversations(self) -> list[str]:
        """The files and folders of those."""
        return [path for reading in self.readings() for path in reading.files]

    def input_files(self) -> list[str]:
        """Return every file that it reads: its conversations and its network."""
        return self.conversations() + [each.path for each in self.topologies if isinstance(each, NetworkFile)]

    @property
    def topologies(self) -> list[Topology]:
        return []


class ScheduleSettings(Settings):
    """Who writes when, and for how long. Give `turns` or `words`. With neither, there are 1,000 turns."""

    order: Literal["sweep", "random"] = "sweep"
    """`sweep`: each node in turn. `random`: a node drawn at each turn."""
    turns: Positive | None = None
    """Turns per node."""
    words: Positive | None = None
    """Stop when every text has this many words."""
    initial_words: Count = 0
    """Fresh words that every node writes before the first turn."""

    @model_validator(mode="before")
    @classmethod
    def _default_stop(cls, given: Any) -> Any:
        return {"turns": 1000, **given} if isinstance(given, dict) and given.get("words") is None else given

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
    activity: Activity | None = None
    """Replaces the experiment's activity."""
    quotable: bool | None = None
    """With false, nobody can quote its posts: the edges from it are gone, and the others keep their q."""


class GroupSettings(NodeSettings):
    """What several nodes do differently. Give one of `members`, `community` and `fraction`."""

    members: list[Label] | None = None
    """The nodes, by name."""
    community: Label | None = None
    """The nodes of one community."""
    fraction: Probability | None = None
    """This share of all nodes, rounded half up, drawn in each realization from those in no other group."""
    choose: Literal["random", "best_connected"] = "random"
    """Which nodes a `fraction` takes: `random` ones, or the `best_connected`, with the most neighbours."""

    @model_validator(mode="after")
    def _one_selection(self) -> Self:
        given = [each for each in (self.members, self.community, self.fraction) if each is not None]
        if len(given) != 1:
            raise ValueError("give one of `members`, `community` and `fraction`")
        if self.choose != "random" and self.fraction is None:
            raise ValueError("`choose` is for a group with a `fraction`")
        return self


class Stage(NamedTuple):
    """An experiment's settings after the events of one round."""

    event: str
    round: int
    settings: "Experiment"


class Experiment(StudySettings):
    """A simulation, and what to measure in it."""

    topology: AnyTopology
    """The network."""
    quoting: AnyQuoting
    """The quote probabilities."""
    length: AnyLength = PoissonLength(kind="poisson", mean=3)
    """The lengths of posts."""
    vocabulary: AnyVocabulary = ZipfVocabulary(kind="zipf", size=1000, alpha=1.5)
    """The distribution of fresh words."""
    activity: Activity = 1
    """A node's turns are drawn in proportion to this. Or {pareto: 1.5}. With 0, a node is silent.

    Other unequal rates need the order `random`.
    """
    quotable: bool = True
    """Whether posts can be quoted. It is mostly set for a group, or by an event."""
    schedule: ScheduleSettings = ScheduleSettings(turns=1000)
    """The order of turns, and when to stop."""
    groups: dict[Label, GroupSettings] = Field(default={})
    """Settings for named groups of nodes."""
    nodes: dict[Label, NodeSettings] = Field(default={})
    """Settings for single nodes. They win over a group's."""
    events: dict[Label, Event | None] = Field(default={})
    """Named changes of the settings during the run. They are no part of the seed."""
    realizations: Positive = 10
    """Independent runs of each sweep point."""
    share_texts: bool = False
    """Simulate a text once for all sweep points that agree on it. Faster, but correlates them."""
    skip_impossible: bool = False
    """Leave out sweep points where a node's q sums past 1, and do not stop."""

    @property
    def stages(self) -> list[Stage]:
        """One for each round with events, named after its last. A ConfigError's path starts at `events`."""
        return self._stages

    @cached_property
    def _stages(self) -> list[Stage]:
        stages: list[Stage] = []
        patches: dict[Place, Any] = {}
        events = [(event.round, name, event) for name, event in self.events.items() if event]
        for round_number, name, event in sorted(events):
            path = f"events.{name}"
            if round_number >= (rounds := self.schedule.turns or 0):
                cause = (
                    f"the run has {rounds:,} rounds, counted from 0. Lower this, or raise `schedule.turns`."
                )
                raise ConfigError(f"{path}.round", cause)
            before: dict[str, Any] = dict(stages[-1].settings if stages else self) | {"events": {}}
            after = validated(Experiment, after_event(before, event, patches, path), path)
            stages.append(Stage(name, round_number, after))
        return list({stage.round: stage for stage in stages}.values())

    @property
    def over_time(self) -> list["Experiment"]:
        """Its settings at the start, and after each event."""
        return [self, *(stage.settings for stage in self.stages)]

    @property
    def follows_time(self) -> bool:
        """Whether it has events or periods."""
        return bool(self.events) or "period" in self.group_by

    @property
    def topologies(self) -> list[Topology]:
        return [each.topology for each in self.over_time]

    @property
    def draws_its_network(self) -> bool:
        """Whether some network is drawn anew in each realization."""
        return any(topology.varies for topology in self.topologies)

    def choices(self, key: str) -> list[Any]:
        """Every value of a key that the experiment, a group or a node gives, at any time."""
        holders = [
            holder
            for each in self.over_time
            for holder in (each, *each.groups.values(), *each.nodes.values())
        ]
        values = [getattr(holder, key) for holder in holders]
        return [value for value in values if value is not None]

    def _distributions(self) -> list[Any]:
        """Every length and vocabulary that is given."""
        return self.choices("length") + self.choices("vocabulary")

    @property
    def draws_its_activity(self) -> bool:
        """Whether some node's activity is drawn anew in each realization."""
        return any(isinstance(each, HeavyTail) for each in self.choices("activity"))

    @property
    def draws_its_groups(self) -> bool:
        """Whether some group's nodes are chosen anew in each realization."""
        return any(group.fraction is not None for group in self.groups.values())

    @property
    def draws_its_nodes(self) -> bool:
        """Whether some node's group, activity or q is drawn anew in each realization."""
        draws_its_q = any(each.is_random for each in self.choices("quoting"))
        return self.draws_its_groups or self.draws_its_activity or draws_its_q

    @property
    def is_the_papers_model(self) -> bool:
        """Whether quotes are whole and exact, activity is 1, nothing changes, and the user gives no text.

        The theories and the sharing of texts both assume this.
        """
        uses_own_code_or_text = any(isinstance(each, OwnFunction | Reading) for each in self._distributions())
        quotes_plainly = all(quoting.is_plain for quoting in self.choices("quoting"))
        is_equally_active = all(activity == 1 for activity in self.choices("activity"))
        is_steady = not self.events and all(self.choices("quotable"))
        return quotes_plainly and is_equally_active and is_steady and not uses_own_code_or_text

    def own_functions(self) -> list[str]:
        measures = super().own_functions()
        rules = [quoting.rule for quoting in self.choices("quoting") if quoting.rule]
        distributions = [each.function for each in self._distributions() if isinstance(each, OwnFunction)]
        return [*measures, *rules, *distributions]

    def readings(self) -> list[Reading]:
        return [vocabulary for vocabulary in self.choices("vocabulary") if isinstance(vocabulary, Reading)]

    @model_validator(mode="after")
    def _groupings_have_groups(self) -> Self:
        for name in self.group_by:
            if GROUPINGS[name].needs == "groups" and not self.groups:
                raise ValueError(f"`group_by: {name}` needs `groups`")
        return self

    @model_validator(mode="after")
    def _time_can_be_followed(self) -> Self:
        if self.follows_time and not self.schedule.turns:
            raise ValueError(
                "events and periods count rounds, so they need `schedule.turns`, and not `words`"
            )
        if self.follows_time and "theory" in self.keep:
            raise ValueError("the theories know no events and no periods. Remove `theory` from `keep`")
        if "period" not in self.group_by:
            return self
        check_periods(self)
        unsuited = [
            name for name in self.measures if find_measure(name).needs not in ("the pair", "shuffles")
        ]
        unsuited += [f"`{key}`" for key in ("recovery", "cumulative") if getattr(self, key)]
        if unsuited:
            raise ValueError(f"{unsuited[0]} needs more than one pair's texts, so it cannot go by period")
        return self


class Dataset(Reading, StudySettings):
    """A real conversation, and what to measure in it."""

    pairs: Pairs = "all"
    """`all`, {from: author}, {to: author}, or a list of {target: …, source: …}."""
    group_by: Groupings = Field(default=["target", "source"])
    """Give a separate mean for each `target`, each `source`, or both. With `[]`, one mean over all pairs."""
    anonymous: bool = False
    """Number the authors, and keep text, ids, paths and exact times out of the results and their bundle."""

    @property
    def is_anonymous(self) -> bool:
        return self.anonymous

    @model_validator(mode="after")
    def _keeps_no_text(self) -> Self:
        if self.anonymous and "texts" in self.keep:
            raise ValueError("an anonymous dataset cannot keep its texts")
        return self

    @model_validator(mode="after")
    def _needs_no_network(self) -> Self:
        if "period" in self.group_by or "copies" in self.keep:
            raise ValueError("a dataset has no rounds and no known copies. See `quoter quotes --by-period`")
        groups_by_network = any(GROUPINGS[name].needs != "names" for name in self.group_by)
        if self.pairs == "edges" or groups_by_network:
            raise ValueError(
                "a dataset has no known network, so it has no edges, distances, groups or communities"
            )
        keeps_network = any(OUTPUTS[name].uses_network or name == "theory" for name in self.keep)
        if keeps_network or any(find_measure(name).needs == "the network" for name in self.measures):
            raise ValueError("a dataset has no known network to measure or keep")
        if any(find_measure(name).twins for name in self.measures + self.recovery):
            raise ValueError("a dataset has no twin, so it has no hx_gain. Its chance level is `hx_chance`")
        return self
