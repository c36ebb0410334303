"""What columns and their values are called in a figure."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from quoterlib.measures.catalogue import MEASURES, AxisLabel
from quoterlib.measures.groupings import GROUPINGS, bin_range
from quoterlib.plotting.style import literal, printable

# For the columns that are neither measures nor groupings.
_COLUMNS = {
    "auc": AxisLabel("AUC"),
    "average_precision": AxisLabel("average precision"),
    "correlation": AxisLabel("correlation with $q$"),
    "false_links": AxisLabel("share of false links"),
    "seconds": AxisLabel("time", unit="s"),
    "diversity": AxisLabel("diversity", symbol="$d$"),
    "words": AxisLabel("text length", symbol="$T$", unit="words"),
    "k": AxisLabel("top sources", symbol="$k$"),
    "topology.rewire": AxisLabel("swaps for each edge"),
    "topology.share_between": AxisLabel("share of edges between blocks"),
    "quoting.change": AxisLabel("chance that a word changes"),
    "quoting.inside": AxisLabel("words quoted"),
    "activity.pareto": AxisLabel("Pareto exponent of activity"),
    "window": AxisLabel("window", unit="words"),
    "mean_degree": AxisLabel("mean degree", symbol=r"$\langle k \rangle$"),
    "topology.mean_degree": AxisLabel("mean degree", symbol=r"$\langle k \rangle$"),
    "topology.n": AxisLabel("nodes", symbol="$N$"),
    "topology.m": AxisLabel("edges per new node", symbol="$m$"),
    "topology.k": AxisLabel("ring neighbours", symbol="$k$"),
    "topology.p": AxisLabel("rewiring probability", symbol="$p$"),
    "topology.p_within": AxisLabel("edge probability within blocks", symbol=r"$p_\mathrm{in}$"),
    "topology.p_between": AxisLabel("edge probability between blocks", symbol=r"$p_\mathrm{out}$"),
    "quoting.q": AxisLabel("quote probability", symbol="$q$"),
    "quoting.span": AxisLabel("attention span", unit="words"),
    "length.mean": AxisLabel("mean post length", symbol=r"$\lambda$", unit="words"),
    "length.words": AxisLabel("post length", symbol=r"$\lambda$", unit="words"),
    "vocabulary.size": AxisLabel("vocabulary size", symbol="$z$", unit="words"),
    "vocabulary.alpha": AxisLabel("Zipf exponent", symbol=r"$\alpha$"),
    "vocabulary.duration": AxisLabel("mean duration of a topic", unit="rounds"),
    "schedule.turns": AxisLabel("turns"),
    "schedule.words": AxisLabel("text length", symbol="$T$", unit="words"),
    "schedule.initial_words": AxisLabel("initial words"),
}
_OF_SOME = re.compile(
    r"(?=events|groups|nodes)(events\.(?P<event>[^.]+)\.)?((groups|nodes)\.(?P<owner>[^.]+)\.)?"
    r"(?P<key>(?!events|groups|nodes).+)"
)
# A value of one of these columns is understood without the column's name.
_SELF_EXPLAINING = ("experiment", "score", "curve", "own_past", "vocabulary", "topology")


def _label(column: str) -> AxisLabel:
    entry = MEASURES.get(column) or GROUPINGS.get(column)
    if entry:
        return entry.label
    if column in _COLUMNS or not (found := _OF_SOME.fullmatch(column)):
        return _COLUMNS.get(column, AxisLabel(literal(column)))
    # Such as "ban: activity of hubs", for events.ban.groups.hubs.activity
    setting = _label(found["key"])
    event = f"{literal(found['event'])}: " if found["event"] else ""
    owner = f" of {literal(found['owner'])}" if found["owner"] else ""
    return AxisLabel(f"{event}{setting.symbol or setting.description}{owner}", unit=setting.unit)


class Labels:
    """The texts of one figure.

    The config's `own` labels come first, and may hold mathematics. Anything from the data is plain text.
    """

    def __init__(self, own: Mapping[str, str], bins: Mapping[str, Sequence[Any]] | None = None) -> None:
        """`bins` has, for each binned column, the bins that any of the figure's sweep points uses."""
        self._own = {name: printable(text) for name, text in own.items()}
        self._bins = bins or {}

    def shows_ranges(self, column: str, values: Iterable[Any]) -> bool:
        """Whether any of the values stands for a bin, and so is written as a range."""
        return any(self._range(column, value) != _text(value) for value in values)

    def axis(self, column: str) -> str:
        """The label of an axis, such as "text length $T$ (words)"."""
        if column in self._own:
            return self._own[column]
        label = _label(column)
        unit = f"({label.unit})" if label.unit else ""
        return " ".join(part for part in (label.description, label.symbol, unit) if part)

    def short_axis(self, column: str) -> str:
        """The same, with the symbol alone if there is one."""
        unit = _label(column).unit
        usual = f"{_short_name(column)} ({unit})" if unit else _short_name(column)
        return self._own.get(column, usual)

    def value(self, column: str, value: Any) -> str:
        """One value of a column, as it is written at a tick."""
        text = _text(value)
        if column == "own_past":
            usual = f"{text} own past"
        elif column == "score" and text in MEASURES:
            usual = _short_name(text)
        else:
            usual = literal(self._range(column, value))
        return self._own.get(text, usual)

    def case(self, columns: Sequence[str], values: Sequence[Any]) -> str:
        """A value of each column, for a legend or a panel's title, such as "$q$ = 0.5, $z$ = 4"."""
        parts = []
        for column, value in zip(columns, values, strict=True):
            text = self.value(column, value)
            if self._explains_itself(column, value):
                parts.append(text)
            else:
                name = self._own.get(column, _short_name(column))
                is_interval = column in self._bins and text.endswith("]")
                relation = "in" if is_interval else "="
                parts.append(f"{name} {relation} {text}")
        return ", ".join(parts)

    def _explains_itself(self, column: str, value: Any) -> bool:
        has_named_groups = column in GROUPINGS and bool(GROUPINGS[column].values)
        return has_named_groups or column in _SELF_EXPLAINING or _text(value) in self._own

    def _range(self, column: str, value: Any) -> str:
        """The range of the bin that has this middle, or else the value itself.

        A table names a bin after its middle, which a reader would take for the value. Sweep points with
        different bins may give one middle several ranges.
        """
        ranges = []
        for bins in self._bins.get(column, ()):
            text = bin_range(column, value, bins)
            if text and text not in ranges:
                ranges.append(text)
        return " or ".join(ranges) or _text(value)


def _short_name(column: str) -> str:
    label = _label(column)
    return label.symbol or label.description


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
