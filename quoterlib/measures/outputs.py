"""The one declaration of each output of a study: its files, when a study has it, and the code that fills it.

The config, the plan, the rules, `load_results`, the figures' checks and the manual all read OUTPUTS.
To add a table, write a function that yields its rows, and add it with `_kept` or `_summarised`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.errors import warn
from quoterlib.measures.catalogue import column_name, find_measure
from quoterlib.measures.groupings import GROUPINGS

if TYPE_CHECKING:
    from quoterlib.experiments.pair_tables import PairTable
    from quoterlib.matching.matcher import Matcher
    from quoterlib.streams import Stream

CURVES = {"own_past": ["with", "without"], "curve": ["social control", "temporal control", "top sources"]}


class Measured(NamedTuple):
    """One realization of one family, with each measure's value on each pair."""

    settings: Any
    pairs: "PairTable"
    values: Mapping[str, Floats]  # by measure
    streams: Sequence["Stream"]
    matcher: "Matcher"
    seed: int
    is_simulated: bool


Columns = dict[str, Array]  # `point` is each row's sweep point
Fill = Callable[[Measured], Iterator[Columns]]


class Contents(NamedTuple):
    """What the manual says of one table."""

    row: str
    columns: str


@dataclass(frozen=True, kw_only=True)
class Output:
    name: str
    rule: str  # that writes its files
    files: Mapping[str, Contents | None]  # one receipt, named after the first, lists them all
    asked_by: str  # what a config needs, to have it
    is_wanted: Callable[[Any], bool]  # given a sweep point's settings
    fill: Fill | None = None  # if its rows are stored in the batches
    uses_network: bool = False  # so that `Measured.pairs` holds each point's network
    # For a summary over realizations: the columns that tell its rows apart, with their values where
    # those are known beforehand, and the columns that are averaged.
    groups: Callable[[Any], Mapping[str, list[Any]]] = lambda _: {}
    metrics: Callable[[Any], Sequence[str]] | None = None

    @property
    def script(self) -> str:
        """The one in scripts/ that its rule runs."""
        return "summarise" if self.metrics and self.rule == self.name else self.rule

    @property
    def is_asked_by_keep(self) -> bool:
        return self.asked_by == f"`keep: [{self.name}]`"


def _kept(name: str, fill: Fill | None, contents: Contents | None, **more: Any) -> Output:
    """A table of rows as they were measured. Unless `more` says otherwise, `keep: [name]` asks for it."""
    usual: dict[str, Any] = {
        "rule": "keep_table",
        "files": {f"{name}.csv": contents},
        "asked_by": f"`keep: [{name}]`",
        "is_wanted": lambda settings: name in settings.keep,
    }
    return Output(name=name, fill=fill, **usual | more)


def _summarised(name: str, fill: Fill, summary: Contents, columns: str, **more: Any) -> Output:
    """Means over realizations, beside the rows behind them. It gets a rule of its own name."""
    files = {f"{name}.csv": summary, f"{name}_realizations.csv": Contents("Realization of those", columns)}
    return _kept(name, fill, summary, **{"rule": name, "files": files} | more)


def _mean_rows(measured: Measured) -> Iterator[Columns]:
    """Each measure's mean over the pairs of each group."""
    pairs = measured.pairs
    count = len(pairs.row_points)
    has_hx = ~np.isnan(measured.values["hx"])
    columns = {"point": pairs.row_points, **pairs.row_groups}
    columns["pairs"] = np.bincount(pairs.row_of[has_hx], minlength=count)
    for measure in measured.settings.all_measures:
        name = column_name(measure)
        known = ~np.isnan(measured.values[measure])
        if not known.all() or not len(known):
            warn(f"{name} is undefined for some pairs, or there are none. The means leave them out.")
        values = measured.values[measure][known]
        row_of = pairs.row_of[known]
        sizes = np.bincount(row_of, minlength=count)
        means = np.bincount(row_of, values, minlength=count) / np.where(sizes, sizes, np.nan)
        if find_measure(measure).is_spread:
            squares = np.bincount(row_of, (values - means[row_of]) ** 2, minlength=count)
            columns[name] = np.sqrt(squares / np.where(sizes > 1, sizes - 1, np.nan))
        else:
            columns[name] = means
    yield columns


def _recovery_rows(measured: Measured) -> Iterator[Columns]:
    from quoterlib.inference.recovery import recovery_metrics

    for score in measured.settings.scores:
        higher_if_linked = find_measure(score).link_sign * measured.values[score]
        metrics = recovery_metrics(higher_if_linked, measured.pairs.true_q)
        row = {"point": measured.pairs.row_points[0], "score": column_name(score), **metrics}
        yield {name: np.array([value]) for name, value in row.items()}


def _cumulative_rows(measured: Measured) -> Iterator[Columns]:
    from quoterlib.measures.top_sources import cumulative_rows

    keys = measured.settings.cumulative
    for point, network in measured.pairs.networks.items():
        curves = cumulative_rows(
            keys, measured.matcher, measured.streams, network, measured.is_simulated, measured.seed
        )
        yield {"point": np.full(len(curves["k"]), point), **curves}


def _edge_rows(measured: Measured) -> Iterator[Columns]:
    for point, network in measured.pairs.networks.items():
        nodes = len(network.names)
        alone = np.setdiff1d(np.arange(nodes), [network.sources, network.targets])
        sources = np.append(network.sources, alone)
        targets = np.append(network.targets, np.full(len(alone), nodes))  # the nameless one, below
        names = np.array([*network.names, ""])
        communities = np.array([*(network.communities or [""] * nodes), ""])
        yield {
            "point": np.full(len(sources), point),
            "source": names[sources],
            "target": names[targets],
            "q": np.append(np.asarray(network.q), np.full(len(alone), np.nan)),
            "source_community": communities[sources],
            "target_community": communities[targets],
        }


def _pair_rows(measured: Measured) -> Iterator[Columns]:
    pairs = measured.pairs
    groups = {name: column[pairs.row_of] for name, column in pairs.row_groups.items() if name != "q"}
    measures = [name for name in measured.settings.all_measures if not find_measure(name).is_spread]
    yield {
        **_ends(pairs),
        **groups,
        "target_words": measured.matcher.sizes[pairs.targets],
        "source_words": measured.matcher.sizes[pairs.sources],
        "q": pairs.true_q,
        **{column_name(name): measured.values[name] for name in measures},
    }


def _match_length_rows(measured: Measured) -> Iterator[Columns]:
    pairs = measured.pairs
    target_words = measured.matcher.sizes[pairs.targets]
    matched = [np.empty(0, dtype=np.int64), *map(measured.matcher.lengths, pairs.targets, pairs.sources)]
    yield {
        **{name: np.repeat(column, target_words) for name, column in _ends(pairs).items()},
        "position": np.concatenate([np.arange(len(each)) for each in matched]),
        "match_length": np.concatenate(matched) + 1,
    }


def _ends(pairs: "PairTable") -> Columns:
    names = np.array(pairs.names)
    return {
        "point": pairs.row_points[pairs.row_of],
        "target": names[pairs.targets],
        "source": names[pairs.sources],
    }


_DECLARED = [
    Output(
        name="summary",
        rule="aggregate",
        files={
            "summary.csv": Contents(
                "Sweep point and group",
                "`realizations`, `hx_mean`, `hx_sd`, `hx_se`, and the same three for each other measure",
            ),
            "realizations.csv": Contents(
                "Realization of those",
                "`realization`, `pairs` (how many were averaged), `hx`, other measures",
            ),
            "experiment.json": None,
        },
        asked_by="",
        is_wanted=lambda _: True,
        fill=_mean_rows,
        groups=lambda settings: {name: list(GROUPINGS[name].values) for name in settings.group_by},
        metrics=lambda settings: list(map(column_name, settings.all_measures)),
    ),
    Output(
        name="theory",
        rule="theory",
        files={"theory.csv": Contents("Sweep point", "`hx_paper`, `hx_refined`")},
        asked_by="a link topology",
        is_wanted=lambda settings: hasattr(settings, "topology") and settings.topology.kind == "link",
    ),
    _summarised(
        "recovery",
        _recovery_rows,
        Contents(
            "Sweep point and `score`",
            "`realizations`, and the mean, sd and se of `auc`, `average_precision` and `correlation`",
        ),
        "`realization` and the three metrics",
        asked_by="`recovery` scores",
        is_wanted=lambda settings: bool(settings.scores),
        groups=lambda settings: {"score": list(map(column_name, settings.scores))},
        metrics=lambda _: ["auc", "average_precision", "correlation"],
    ),
    _summarised(
        "cumulative",
        _cumulative_rows,
        Contents(
            "Sweep point, `own_past`, `curve` and number of sources `k`",
            "`realizations`, and the mean, sd and se of `hx` and `predictability`",
        ),
        "`realization`, `targets` (how many were averaged), `hx`, `predictability`",
        asked_by="`cumulative`",
        is_wanted=lambda settings: bool(settings.cumulative),
        uses_network=True,
        groups=lambda settings: {**CURVES, "k": list(range(1, settings.cumulative.top + 1))},
        metrics=lambda _: ["hx", "predictability"],
    ),
    _kept(
        "pairs",
        _pair_rows,
        Contents(
            "Pair",
            "`realization`, `target`, `source`, its groups, `target_words`, `source_words`, "
            "the true `q` (0 for a dataset), the measures",
        ),
    ),
    _kept("texts", None, None, rule="keep_texts", files={"texts.npz": None}),
    _kept(
        "match_lengths",
        _match_length_rows,
        Contents("Target word", "`realization`, `target`, `source`, `position` from 0, `match_length`"),
    ),
    _kept(
        "networks",
        _edge_rows,
        Contents(
            "Edge",
            "`realization`, `source`, `target`, `q`, `source_community`, `target_community`. "
            "A node with no edge has a row with no target.",
        ),
        uses_network=True,
    ),
]
OUTPUTS = {output.name: output for output in _DECLARED}
OUTPUT_OF_FILE = {file: output for output in _DECLARED for file in output.files}
SUMMARY = OUTPUTS["summary"]
