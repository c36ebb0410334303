"""The one declaration of each output of a study: its files, when a study has it, and the code that fills it.

The config, the plan, the rules, `load_results`, the figures' checks and the manual all read OUTPUTS.
To add a table, write a function that yields its rows, and add it with `_kept` or `_summarised`.
A function that needs `inference` imports it itself, so that planning and a plain simulation never load it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats, ranges
from quoterlib.errors import warn
from quoterlib.measures.catalogue import DETECTION_LEVEL, column_name, find_measure
from quoterlib.measures.groupings import CURVES, GROUPINGS
from quoterlib.measures.pair_table import PairTable
from quoterlib.model.network import Network

if TYPE_CHECKING:
    from quoterlib.conversations.quotes.results import Quotes
    from quoterlib.conversations.reading.conversation import Conversation
    from quoterlib.matching.matcher import Matcher
    from quoterlib.streams import Stream

PAPERS_TOPOLOGIES = ("link", "chain", "fork", "collider")
RECOVERY_METRICS = ("auc", "average_precision", "correlation")
SCORECARD_METRICS = ("auc", "average_precision", "false_links", "seconds")
MOST_PREDICTED_PAIRS = 1000  # at one sweep point


class Score(NamedTuple):
    values: Floats  # by pair
    p: Floats | None
    seconds: float


class Measured(NamedTuple):
    """One realization of one family, with each measure's value on each pair."""

    settings: Any
    pairs: PairTable
    values: Mapping[str, Floats]  # by measure
    scores: Mapping[str, Score]  # of `recovery`
    streams: Sequence["Stream"]
    matcher: "Matcher"
    seed: int
    is_simulated: bool
    quotes: "tuple[Conversation, Quotes] | None" = None  # of a dataset that measures them
    copies: "dict[str, Array] | None" = None  # from `PackedTexts.copy_columns`


Columns = dict[str, Array]  # `point` is each row's sweep point
Fill = Callable[[Measured], Iterator[Columns]]


class Contents(NamedTuple):
    """What the manual says of one table."""

    row: str  # what one row stands for
    columns: str


@dataclass(frozen=True, kw_only=True)
class Output:
    """One or more files that a rule writes for a study."""

    name: str
    rule: str  # that writes its files
    files: Mapping[str, Contents | None]  # one receipt, named after the first, lists them all
    asked_by: str  # what a config needs, to have it
    optional: bool = False  # `keep` takes its name
    is_wanted: Callable[[Any], bool]  # given a sweep point's settings
    fill: Fill | None = None  # if its rows are stored in the batches
    uses_network: bool = False  # so that `Measured.pairs` holds each point's network
    # For a summary over realizations: the columns that tell its rows apart, with their values where
    # those are known beforehand, and the columns that are averaged.
    groups: Callable[[Any], Mapping[str, list[Any]]] = lambda _: {}
    metrics: Callable[[Any], Sequence[str]] | None = None

    @property
    def first_file(self) -> str:
        """The file that its receipt is named after."""
        return next(iter(self.files))

    @property
    def realizations_file(self) -> str:
        """For a summary over realizations, the file of the rows behind it."""
        return list(self.files)[1]

    @property
    def script(self) -> str:
        """The script in scripts/ that its rule runs. All the outputs from `_summarised` share one."""
        is_summarised = self.metrics is not None and self.rule == self.name
        return "summarise" if is_summarised else self.rule


def _kept(name: str, fill: Fill | None, contents: Contents | None, **overrides: Any) -> Output:
    """A table of rows as they were measured. Unless that is overridden, `keep: [name]` asks for it."""
    defaults: dict[str, Any] = {
        "rule": "keep_table",
        "files": {f"{name}.csv": contents},
        "asked_by": f"`keep: [{name}]`",
        "optional": True,
        "is_wanted": lambda settings: name in settings.keep,
    }
    return Output(name=name, fill=fill, **(defaults | overrides))


def _summarised(
    name: str, fill: Fill, summary: Contents, realization_columns: str, **overrides: Any
) -> Output:
    """A table of means over realizations, and one of the rows behind them. Its rule has its name."""
    files = {
        f"{name}.csv": summary,
        f"{name}_realizations.csv": Contents(row="Realization of those", columns=realization_columns),
    }
    defaults: dict[str, Any] = {"rule": name, "files": files, "optional": False}
    return _kept(name, fill, summary, **(defaults | overrides))


def _mean_rows(measured: Measured) -> Iterator[Columns]:
    """A row for each sweep point and group, with each measure's mean over the group's pairs."""
    pairs = measured.pairs
    row_count = len(pairs.row_points)
    has_hx = ~np.isnan(measured.values["hx"])
    columns = {"point": pairs.row_points, **pairs.row_groups}
    columns["pairs"] = np.bincount(pairs.row_of[has_hx], minlength=row_count)
    for measure in measured.settings.all_measures:
        name = column_name(measure)
        values = measured.values[measure]
        known = ~np.isnan(values)
        if not known.all() or not len(known):
            warn(f"{name} is undefined for some pairs, as with a silent node. The means leave them out.")
        summarise = _sd_by_row if find_measure(measure).is_spread else _mean_by_row
        columns[name] = summarise(values[known], pairs.row_of[known], row_count)
    yield columns


def _mean_by_row(values: Floats, row_of: Array, row_count: int) -> Floats:
    """The mean of each row's values, or NaN if it has none. `row_of` gives the row of each value."""
    sizes = np.bincount(row_of, minlength=row_count)
    sums = np.bincount(row_of, weights=values, minlength=row_count)
    return sums / np.where(sizes > 0, sizes, np.nan)


def _sd_by_row(values: Floats, row_of: Array, row_count: int) -> Floats:
    """The sample standard deviation of each row's values, or NaN if it has fewer than two."""
    sizes = np.bincount(row_of, minlength=row_count)
    deviations = values - _mean_by_row(values, row_of, row_count)[row_of]
    sums_of_squares = np.bincount(row_of, weights=deviations**2, minlength=row_count)
    return np.sqrt(sums_of_squares / np.where(sizes > 1, sizes - 1, np.nan))


def _recovery_rows(measured: Measured) -> Iterator[Columns]:
    """A row for each score, with how well it tells the true links from the other pairs."""
    from quoterlib.inference.recovery import recovery_metrics

    for name, score in measured.scores.items():
        metrics = recovery_metrics(find_measure(name).link_sign * score.values, measured.pairs.true_q)
        row = {"point": measured.pairs.row_points[0], "score": column_name(name), **metrics}
        yield {name: np.array([value]) for name, value in row.items()}


def _scorecard_rows(measured: Measured) -> Iterator[Columns]:
    """The same rows, with each score's time and its share of false links."""
    for row, score in zip(_recovery_rows(measured), measured.scores.values(), strict=True):
        p = np.empty(0) if score.p is None else score.p[measured.pairs.true_q == 0]
        tested = p[~np.isnan(p)]
        false_links = np.mean(tested <= DETECTION_LEVEL) if len(tested) else np.nan
        del row["correlation"]
        yield row | {"false_links": np.array([false_links]), "seconds": np.array([score.seconds])}


def _check_rows(measured: Measured) -> Iterator[Columns]:
    assert measured.quotes
    table = measured.quotes[1].check(measured.seed % 2**32)
    (point,) = measured.pairs.texts_of
    yield {"point": np.full(len(table), point)} | {name: np.array(table[name].tolist()) for name in table}


def _cumulative_rows(measured: Measured) -> Iterator[Columns]:
    """A row for each sweep point, curve of cumulative cross-entropy and number of sources."""
    from quoterlib.measures.top_sources import Choice, cumulative_rows

    for point, network in measured.pairs.networks.items():
        curves = cumulative_rows(
            keys=Choice(**measured.settings.cumulative.model_dump()),
            matcher=measured.matcher,
            streams=measured.streams,
            network=network,
            is_known=measured.is_simulated,
            seed=measured.seed,
        )
        yield {"point": np.full(len(curves["k"]), point), **curves}


def _edge_rows(measured: Measured) -> Iterator[Columns]:
    """The rows of each sweep point's network. With events, those of each network from its round on."""
    for point, network in measured.pairs.networks.items():
        if point not in measured.pairs.dated_networks:
            yield _edges_of(network, point=point)
        for round_number, dated in dict(measured.pairs.dated_networks.get(point, [])).items():
            yield _edges_of(dated, point=point, round=round_number)


def _edges_of(network: Network, **constants: int) -> Columns:
    """A row for each edge, and one with no target for each isolated node."""
    node_count = len(network.names)
    nobody = node_count  # an added node with no name and no community, as the isolated nodes' target
    names = np.array([*network.names, ""])
    node_communities = network.communities or [""] * node_count
    communities = np.array([*node_communities, ""])

    isolated = np.setdiff1d(np.arange(node_count), [network.sources, network.targets])
    sources = np.append(network.sources, isolated)
    targets = np.append(network.targets, np.full(len(isolated), nobody))
    return {
        **{name: np.full(len(sources), value) for name, value in constants.items()},
        "source": names[sources],
        "target": names[targets],
        "q": np.append(np.asarray(network.q), np.full(len(isolated), np.nan)),
        "source_community": communities[sources],
        "target_community": communities[targets],
    }


def _copy_rows(measured: Measured) -> Iterator[Columns]:
    assert measured.copies
    (point,) = measured.pairs.texts_of
    names = np.array(measured.pairs.names)
    named = {end: names[measured.copies[end]] for end in ("target", "source")}
    yield {"point": np.full(len(named["target"]), point), **measured.copies, **named}


def _pair_rows(measured: Measured) -> Iterator[Columns]:
    """A row for each pair, with its groups and its measures. Its own q takes the place of q's bin."""
    pairs = measured.pairs
    groups = {name: column[pairs.row_of] for name, column in pairs.row_groups.items() if name != "q"}
    measures = [name for name in measured.settings.all_measures if not find_measure(name).is_spread]
    yield {
        **_pair_labels(pairs),
        **groups,
        "target_words": pairs.in_periods(measured.matcher.written, pairs.targets),
        "source_words": pairs.in_periods(measured.matcher.written_so_far, pairs.sources),
        "q": pairs.true_q,
        **{column_name(name): measured.values[name] for name in measures},
    }


def _match_length_rows(measured: Measured) -> Iterator[Columns]:
    """A row for each word of each pair's target, with Λ: 1 + the longest match that starts at that word."""
    pairs = measured.pairs
    matcher = measured.matcher
    target_words = pairs.in_periods(matcher.written, pairs.targets)
    ends = pairs.in_periods(matcher.written_so_far, pairs.targets)
    lengths_of = matcher.lengths if pairs.periods is None else cache(matcher.lengths)
    longest_matches = [np.empty(0, dtype=np.int64)]  # so that there is an array to join even with no pairs
    for target, source, count, end in zip(pairs.targets, pairs.sources, target_words, ends, strict=True):
        longest_matches.append(lengths_of(target, source)[end - count : end])
    columns = {name: np.repeat(column, target_words) for name, column in _pair_labels(pairs).items()}
    if pairs.periods is not None:
        columns["period"] = np.repeat(pairs.row_groups["period"][pairs.row_of], target_words)
    columns["position"] = ranges(ends - target_words, target_words)
    columns["match_length"] = np.concatenate(longest_matches) + 1
    yield columns


def _pair_labels(pairs: PairTable) -> Columns:
    """Each pair's sweep point, and the names of its target and its source."""
    names = np.array(pairs.names)
    return {
        "point": pairs.row_points[pairs.row_of],
        "target": names[pairs.targets],
        "source": names[pairs.sources],
    }


def _has_theory(settings: Any) -> bool:
    is_the_papers = hasattr(settings, "topology") and settings.topology.kind in PAPERS_TOPOLOGIES
    return (is_the_papers and not settings.follows_time) or "theory" in settings.keep


_DECLARED = [
    Output(
        name="summary",
        rule="aggregate",
        files={
            "summary.csv": Contents(
                row="Sweep point and group",
                columns=(
                    "`realizations`, `hx_mean`, `hx_sd`, `hx_se`, and the same three for each other measure"
                ),
            ),
            "realizations.csv": Contents(
                row="Realization of those",
                columns="`realization`, `pairs` (how many were averaged), `hx`, other measures",
            ),
            "experiment.json": None,
        },
        asked_by="",
        is_wanted=lambda _: True,
        fill=_mean_rows,
        groups=lambda settings: {name: GROUPINGS[name].known_values(settings) for name in settings.group_by},
        metrics=lambda settings: list(map(column_name, settings.all_measures)),
    ),
    Output(
        name="theory",
        rule="theory",
        files={"theory.csv": Contents(row="Sweep point and group", columns="`hx_paper`, `hx_refined`")},
        asked_by="a link, chain, fork or collider with no events or periods, or `keep: [theory]`",
        optional=True,
        is_wanted=_has_theory,
    ),
    Output(
        name="quotes",
        rule="find_quotes",
        files={
            "quotes.csv": Contents(row="Pair with evidence", columns="Those of `quoter quotes`"),
            "passages.csv": Contents(row="Passage", columns="Those of `quoter quotes --passages`"),
            "quotes.html": None,
        },
        asked_by="a dataset with `measures: [quotes]`",
        is_wanted=lambda settings: hasattr(settings, "paths") and "quotes" in settings.measures,
    ),
    _summarised(
        name="recovery",
        fill=_recovery_rows,
        summary=Contents(
            row="Sweep point and `score`",
            columns=(
                "`realizations`, and the mean, sd and se of `auc`, `average_precision` and `correlation`"
            ),
        ),
        realization_columns="`realization` and the three metrics",
        asked_by="`recovery` scores",
        is_wanted=lambda settings: bool(settings.scores),
        groups=lambda settings: {"score": list(map(column_name, settings.scores))},
        metrics=lambda _: RECOVERY_METRICS,
    ),
    _summarised(
        name="scorecard",
        fill=_scorecard_rows,
        summary=Contents(
            row="Sweep point and `score`",
            columns="`realizations`, and the mean, sd and se of `auc`, `average_precision`, `false_links` "
            "and `seconds`",
        ),
        realization_columns="`realization` and the four metrics",
        optional=True,
        groups=lambda settings: {"score": list(map(column_name, settings.scores))},
        metrics=lambda _: SCORECARD_METRICS,
    ),
    _kept(
        name="check",
        fill=_check_rows,
        contents=Contents(row="Statistic of a dataset", columns="Those of `quoter quotes --check`"),
    ),
    _summarised(
        name="cumulative",
        fill=_cumulative_rows,
        summary=Contents(
            row="Sweep point, `own_past`, `curve` and number of sources `k`",
            columns="`realizations`, and the mean, sd and se of `hx` and `predictability`",
        ),
        realization_columns="`realization`, `targets` (how many were averaged), `hx`, `predictability`",
        asked_by="`cumulative`",
        is_wanted=lambda settings: bool(settings.cumulative),
        uses_network=True,
        groups=lambda settings: {**CURVES, "k": list(range(1, settings.cumulative.top + 1))},
        metrics=lambda _: ["hx", "predictability"],
    ),
    _kept(
        name="pairs",
        fill=_pair_rows,
        contents=Contents(
            row="Pair",
            columns="`realization`, `target`, `source`, its groups, `target_words`, `source_words`, "
            "the true `q` (in a dataset, the share of replies or 0), the measures",
        ),
    ),
    _kept(name="texts", fill=None, contents=None, rule="keep_texts", files={"texts.npz": None}),
    _kept(
        name="match_lengths",
        fill=_match_length_rows,
        contents=Contents(
            row="Target word", columns="`realization`, `target`, `source`, `position` from 0, `match_length`"
        ),
    ),
    _kept(
        name="networks",
        fill=_edge_rows,
        contents=Contents(
            row="Edge",
            columns="`realization`, `source`, `target`, `q`, `source_community`, `target_community`. "
            "A node with no edge has a row with no target. With events, each network has its first `round`.",
        ),
        uses_network=True,
    ),
    _kept(
        name="copies",
        fill=_copy_rows,
        contents=Contents(
            row="Quote of one word or more",
            columns="`realization`, `round`, `target`, `target_start`, `source`, `source_start`, `length`. "
            "Places in the texts count from 0.",
        ),
    ),
]
OUTPUTS = {output.name: output for output in _DECLARED}
OUTPUT_OF_FILE = {file: output for output in _DECLARED for file in output.files}
SUMMARY = OUTPUTS["summary"]
FILES_WITH_TEXT = ("texts.npz", "passages.csv", "quotes.html")  # which are as private as a conversation
ID_COLUMNS = ("target_id", "source_id")  # of passages.csv
CONTRAST_FILES = ("contrast.csv", "contrast.json")  # in a contrast's own folder
NUMBERS_FILES = ("numbers.csv", "numbers.tex")  # beside the studies' folders
CLAIMS_FILES = ("claims.csv", "claims.html")  # likewise
