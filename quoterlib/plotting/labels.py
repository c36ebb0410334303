"""What columns and their values are called in a figure."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from quoterlib.measures.catalogue import MEASURES, AxisLabel
from quoterlib.measures.groupings import GROUPINGS, bin_range
from quoterlib.plotting.style import literal, printable

# For the columns that are neither measures nor groupings: a description, a symbol and a unit.
_COLUMNS = {
    "auc": ("AUC", "", ""),
    "average_precision": ("average precision", "", ""),
    "correlation": ("correlation with $q$", "", ""),
    "diversity": ("diversity", "$d$", ""),
    "words": ("text length", "$T$", "words"),
    "k": ("top sources", "$k$", ""),
    "topology.rewire": ("swaps for each edge", "", ""),
    "topology.share_between": ("share of edges between blocks", "", ""),
    "quoting.change": ("chance that a word changes", "", ""),
    "quoting.inside": ("words quoted", "", ""),
    "activity.pareto": ("Pareto exponent of activity", "", ""),
    "window": ("window", "", "words"),
    "mean_degree": ("mean degree", r"$\langle k \rangle$", ""),
    "topology.mean_degree": ("mean degree", r"$\langle k \rangle$", ""),
    "topology.n": ("nodes", "$N$", ""),
    "topology.m": ("edges per new node", "$m$", ""),
    "topology.k": ("ring neighbours", "$k$", ""),
    "topology.p": ("rewiring probability", "$p$", ""),
    "topology.p_within": ("edge probability within blocks", r"$p_\mathrm{in}$", ""),
    "topology.p_between": ("edge probability between blocks", r"$p_\mathrm{out}$", ""),
    "quoting.q": ("quote probability", "$q$", ""),
    "quoting.span": ("attention span", "", "words"),
    "length.mean": ("mean post length", r"$\lambda$", "words"),
    "length.words": ("post length", r"$\lambda$", "words"),
    "vocabulary.size": ("vocabulary size", "$z$", "words"),
    "vocabulary.alpha": ("Zipf exponent", r"$\alpha$", ""),
    "vocabulary.duration": ("mean duration of a topic", "", "rounds"),
    "schedule.turns": ("turns", "", ""),
    "schedule.words": ("text length", "$T$", "words"),
    "schedule.initial_words": ("initial words", "", ""),
}
_SELF_EXPLAINING = ("experiment", "score", "curve", "own_past", "vocabulary", "topology")


def _label(column: str) -> AxisLabel:
    entry = MEASURES.get(column) or GROUPINGS.get(column)
    return entry.label if entry else AxisLabel(*_COLUMNS.get(column, [literal(column)]))


class Labels:
    """A config's own labels come first, and may hold mathematics. Anything from the data is plain text."""

    def __init__(self, own: Mapping[str, str], bins: Mapping[str, Sequence[Any]] | None = None) -> None:
        """`bins` has, for each binned column, the bins that any of the figure's sweep points uses."""
        self._own = {name: printable(text) for name, text in own.items()}
        if "none" in own:  # a limit of inf is none
            self._own.setdefault("inf", self._own["none"])
        self._bins = bins or {}

    def shows_ranges(self, column: str, values: Iterable[Any]) -> bool:
        return any(self._range(column, value) != _text(value) for value in values)

    def axis(self, column: str) -> str:
        description, symbol, unit = _label(column)
        return self._own.get(column, " ".join(filter(None, [description, symbol, unit and f"({unit})"])))

    def value(self, column: str, value: Any) -> str:
        text = _text(value)
        if column == "own_past":
            return self._own.get(text, f"{text} own past")
        if column == "score" and text in MEASURES:
            return self._own.get(text, _label(text).symbol or _label(text).description)
        return self._own.get(text, literal(self._range(column, value)))

    def case(self, columns: Sequence[str], values: Sequence[Any]) -> str:
        """For a legend or a panel's title: "$q$ = 0.5"."""
        parts = []
        for column, value in zip(columns, values, strict=True):
            description, symbol, _ = _label(column)
            is_fixed = column in GROUPINGS and GROUPINGS[column].values
            alone = is_fixed or column in _SELF_EXPLAINING or _text(value) in self._own
            name = self._own.get(column, symbol or description)
            text = self.value(column, value)
            relation = "in" if column in self._bins and text.endswith("]") else "="
            parts.append(text if alone else f"{name} {relation} {text}")
        return ", ".join(parts)

    def _range(self, column: str, value: Any) -> str:
        """A table names a bin after its middle, which a reader would take for the value."""
        ranges = (bin_range(column, value, bins) for bins in self._bins.get(column, ()))
        return " or ".join(dict.fromkeys(filter(None, ranges))) or _text(value)


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
