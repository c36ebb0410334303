"""What columns and their values are called in a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

from quoterlib.plotting.style import literal

# For each column: its description, its symbol, and its unit.
_COLUMNS = {
    "hx": ("cross-entropy", r"$h_\times$", "bits"),
    "entropy_rate": ("entropy rate", "$h$", "bits"),
    "transfer": ("transfer-like measure", "", "bits"),
    "hx_set": ("set cross-entropy", "", "bits"),
    "hx_centred": (r"centred $h_\times$", "", "bits"),
    "net_flow": ("net flow", "", ""),
    "cross_predictability": ("predictability from the source", "", ""),
    "fitted_q": ("fitted $q$", "", ""),
    "fitted_span": ("fitted span", "", "words"),
    "z": ("excess over the null", "", "SD"),
    "auc": ("AUC", "", ""),
    "average_precision": ("average precision", "", ""),
    "correlation": ("correlation with $q$", "", ""),
    "diversity": ("diversity", "$d$", ""),
    "words": ("text length", "$T$", "words"),
    "edge": ("kind of pair", "", ""),
    "distance": ("distance", "", "steps"),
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
_SELF_EXPLAINING = ("experiment", "score", "edge", "community", "vocabulary", "topology")


class Labels:
    """A config's own labels come first, and may hold mathematics. Anything from the data is plain text."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = own

    def axis(self, column: str) -> str:
        description, symbol, unit = _COLUMNS.get(column, (literal(column), "", ""))
        return self._own.get(column, " ".join(filter(None, [description, symbol, unit and f"({unit})"])))

    def value(self, column: str, value: Any) -> str:
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
        if column == "score" and text in _COLUMNS:
            return self._own.get(text, _COLUMNS[text][1] or _COLUMNS[text][0])
        return self._own.get(text, literal(text))

    def case(self, columns: Sequence[str], values: Sequence[Any]) -> str:
        """For a legend or a panel's title: "$q$ = 0.5"."""
        parts = []
        for column, value in zip(columns, values, strict=True):
            description, symbol, _ = _COLUMNS.get(column, (literal(column), "", ""))
            alone = column in _SELF_EXPLAINING or str(value) in self._own
            name = self._own.get(column, symbol or description)
            parts.append(self.value(column, value) if alone else f"{name} = {self.value(column, value)}")
        return ", ".join(parts)
