"""The pictures of `quoter flow`, `quoter fit` and `quoter quotes`."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from quoterlib.estimators.comparability import LEAST_WORDS_TO_DRAW, comparable, extents_of
from quoterlib.measures.catalogue import MEASURES
from quoterlib.plotting.arrows import Flows, significant_flows, within_limits
from quoterlib.plotting.flow_network import centred_hx, draw_flows, entropy_flows
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import MARKERS, PALE, colours, literal, save, shortened, styled
from quoterlib.streams import Stream


def plot_flows(table: pd.DataFrame, streams: Mapping[str, Stream], path: Path) -> None:
    """With a null, the matrix of z and the flows that pass. Without, only the matrix of centred h×."""
    long = {name: each for name, each in streams.items() if len(each) >= LEAST_WORDS_TO_DRAW}
    table = table[comparable(extents_of(streams), table["target"], table["source"])]
    note = "Grey: the two hardly overlap in time, or never. " * (len(table) < len(long) * (len(long) - 1))
    if len(long) < len(streams):
        note += f"Left out: {len(streams) - len(long):,} author(s) with under {LEAST_WORDS_TO_DRAW} words. "
    if len(long) < 2:
        long, note = (
            dict(streams),
            f"Grey: a pair needs {LEAST_WORDS_TO_DRAW} words from each. Try quoter quotes. ",
        )
    if "z" in table:
        _plot_pairs(table, "z", entropy_flows(table), long, note, path)
    else:
        note += "Untested: blue is a hint of flow, and --shuffles tests it."
        _plot_pairs(table.assign(hx_centred=centred_hx(table)), "hx_centred", None, long, note, path)


def plot_fit(table: pd.DataFrame, streams: Mapping[str, Stream], level: float, path: Path) -> None:
    arrows = table.assign(strength=table["q"], is_tentative=False)[table["q_low"] > 0]
    flows = Flows(arrows, "q", (f"{100 * level:g}% interval above 0, unadjusted", ""))
    note = "The fit takes each message as wholly fresh or wholly copied."
    _plot_pairs(table.assign(fitted_q=table["q"]), "fitted_q", flows, streams, note, path)


def plot_quotes(pairs: pd.DataFrame, streams: Mapping[str, Stream], path: Path) -> None:
    flows, tested = significant_flows(pairs, pairs["quotes"], "quotes"), pairs.dropna(subset="p")
    note = "Grey: the source wrote nothing before the target's last message. " * (len(tested) < len(pairs))
    _plot_pairs(
        tested,
        "quotes",
        flows,
        streams,
        f"{note}Busy pairs gather some by chance: only the arrows are tested.",
        path,
    )


def _plot_pairs(
    table: pd.DataFrame,
    measure: str,
    flows: Flows | None,
    streams: Mapping[str, Stream],
    note: str,
    path: Path,
) -> None:
    wordiest = sorted(streams, key=lambda name: -len(streams[name]))
    shown = within_limits(
        flows.arrows if flows else table[:0].assign(strength=0, is_tentative=True), wordiest
    )
    names = [name for name in wordiest if name in shown.names]
    grid = table.pivot(index="target", columns="source", values=measure).reindex(index=names, columns=names)
    side = float(np.interp(len(names), [8, 40], [3.4, 5.6]))
    labels = Labels({str(name): literal(shortened(name)) for name in names if shortened(name) != name})
    with styled():
        figure = Figure(figsize=((2.15 if flows else 1.25) * side, side + 0.3))
        matrix, *network = figure.subplots(1, 1 + bool(flows), squeeze=False)[0]
        draw_matrix(matrix, grid, measure, labels, MEASURES[measure].link_sign)
        if flows:
            draw_flows(network[0], flows, shown)
        note = f"{note} {'' if flows else shown.left_out}".strip()
        matrix.set_title(textwrap.fill(note, int(15 * side)), fontsize=6.5, loc="left")
        save(figure, path)


def plot_convergence(table: pd.DataFrame, unsettled_words: int, path: Path) -> None:
    """h× against the words that the target has written so far, with a line for each pair."""
    with styled():
        figure = Figure(figsize=(5, 3))
        axes, pairs = figure.subplots(), table.groupby(["target", "source"], sort=False)
        handles, texts = list[Artist](), []
        for index, (((target, source), rows), colour) in enumerate(
            zip(pairs, colours(len(pairs)), strict=True)
        ):
            handles += axes.plot(
                rows["target_words"], rows["hx"], color=colour, marker=MARKERS[index % len(MARKERS)]
            )
            texts.append(literal(f"{target} from {source}"))
        axes.set(xscale="log", xlabel="words of the target so far", ylabel=Labels({}).axis("hx"))
        low, high = axes.get_xlim()
        if low < unsettled_words:
            handles.append(axes.axvspan(low, unsettled_words, color=PALE, alpha=0.5, linewidth=0))
            texts.append(f"under {unsettled_words:,} words")
            axes.set_xlim(low, high)
        add_legend(figure, handles, texts)
        save(figure, path)
