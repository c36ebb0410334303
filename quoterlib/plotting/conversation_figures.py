"""The pictures of `quoter flow`, `quoter fit` and `quoter quotes`."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from quoterlib.conversations.page.arrows import SIGNIFICANT, Flows, significant_flows, within_limits
from quoterlib.estimators.comparability import LEAST_WORDS_TO_DRAW, comparable, extents_of
from quoterlib.measures.catalogue import MEASURES
from quoterlib.plotting.flow_network import draw_flows, entropy_flows
from quoterlib.plotting.kinds.check import draw_check
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import PALE, colours, literal, marker, save, shortened, styled
from quoterlib.streams import Stream

LETTERS_AN_INCH = 15  # in the note above a matrix


def plot_flows(table: pd.DataFrame, streams: Mapping[str, Stream], path: Path) -> None:
    """Save the matrix of z and the flows that pass the test, or if none was made, h× less chance."""
    table = table[comparable(extents_of(streams), table["target"], table["source"])]
    drawn = {name: stream for name, stream in streams.items() if len(stream) >= LEAST_WORDS_TO_DRAW}

    note = ""
    if len(drawn) < 2:
        drawn = dict(streams)
        note += f"Grey: a pair needs {LEAST_WORDS_TO_DRAW} words from each. Try quoter quotes. "
    else:
        possible_pairs = len(drawn) * (len(drawn) - 1)
        if len(table) < possible_pairs:
            note += "Grey: the two hardly overlap in time, or never. "
        if too_short := len(streams) - len(drawn):
            note += f"Left out: {too_short:,} author(s) with under {LEAST_WORDS_TO_DRAW} words. "

    if "z" in table:
        _plot_pairs(table, measure="z", flows=entropy_flows(table), streams=drawn, note=note, path=path)
    else:
        note += "Untested: blue is a hint of flow, and --window with --shuffles tests it."
        table = table.assign(hx=table["hx"] - table["hx_chance"])
        labels = {"hx": r"$h_\times$ less chance (bits)"}
        _plot_pairs(table, measure="hx", flows=None, streams=drawn, note=note, path=path, labels=labels)


def plot_fit(table: pd.DataFrame, streams: Mapping[str, Stream], level: float, path: Path) -> None:
    """Save the matrix of fitted q, and an arrow for each pair whose interval at this `level` lies above 0."""
    candidates = table.assign(strength=table["q"], is_tentative=False)
    flows = Flows(
        arrows=candidates[table["q_low"] > 0],
        strength="q",
        firm_meaning=f"{100 * level:g}% interval above 0, unadjusted",
    )
    note = "The fit takes each message as wholly fresh or wholly copied."
    table = table.assign(fitted_q=table["q"])
    _plot_pairs(table, measure="fitted_q", flows=flows, streams=streams, note=note, path=path)


def plot_quotes(pairs: pd.DataFrame, counted: str, streams: Mapping[str, Stream], path: Path) -> None:
    """Save the supported flows as a matrix and as a network. `counted` is "quotes" or "echoes"."""
    supported = pairs[pairs["p_adjusted"] <= SIGNIFICANT]
    flows = significant_flows(supported, strength=supported["quotes"], label=counted)
    note = f"The supported flows of {counted}. Grey: the pair has none."
    labels = {"quotes": f"expected {counted}"}
    _plot_pairs(
        supported, measure="quotes", flows=flows, streams=streams, note=note, path=path, labels=labels
    )


def plot_check(table: pd.DataFrame, path: Path) -> None:
    with styled():
        save(draw_check(table), path)


def plot_groups(table: pd.DataFrame, counted: str, path: Path) -> None:
    """Save the matrix of the words between groups, beside what chance would give."""
    table = table.assign(excess=table["words"] - table["expected"])
    grid = table.pivot(index="target_group", columns="source_group", values="excess")
    labels = {
        "excess": f"words in {counted}, beyond chance",
        "target_group": "target",
        "source_group": "source",
    }
    side = float(np.interp(len(grid), xp=[8, 40], fp=[3.4, 5.6]))
    with styled():
        figure = Figure(figsize=(1.25 * side, side + 0.3))
        axes = figure.subplots()
        draw_matrix(axes, grid, "excess", Labels(labels), flow_sign=1)
        supported = table[table["p_adjusted"] <= SIGNIFICANT]
        across = grid.columns.get_indexer(supported["source_group"]) + 0.5
        down = grid.index.get_indexer(supported["target_group"]) + 0.5
        axes.scatter(across, down, marker="*", s=90, color="white", edgecolors="black", linewidths=0.5)
        axes.set_title(
            f"A star: adjusted p ≤ {SIGNIFICANT}. Chance can explain the rest.", fontsize=6.5, loc="left"
        )
        save(figure, path)


def _plot_pairs(
    table: pd.DataFrame,
    *,
    measure: str,
    flows: Flows | None,
    streams: Mapping[str, Stream],
    note: str,
    path: Path,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Save a matrix of the measure under a note, with the network of `flows` beside it if there is one."""
    wordiest_first = sorted(streams, key=lambda name: -len(streams[name]))
    no_arrows = table[:0].assign(strength=0, is_tentative=True)
    shown = within_limits(flows.arrows if flows else no_arrows, wordiest_first)
    names = [name for name in wordiest_first if name in shown.names]
    grid = table.pivot(index="target", columns="source", values=measure)
    grid = grid.reindex(index=names, columns=names)
    short_names = {str(name): literal(shortened(name)) for name in names if shortened(name) != name}
    if not flows:  # a network says this in its own legend
        note = f"{note} {shown.left_out}"

    # In inches. The matrix grows from 8 authors to 40.
    side = float(np.interp(len(names), xp=[8, 40], fp=[3.4, 5.6]))
    width = 2.15 * side if flows else 1.25 * side
    with styled():
        figure = Figure(figsize=(width, side + 0.3))
        if flows:
            matrix_axes, network_axes = figure.subplots(1, 2)
        else:
            matrix_axes = figure.subplots()
        draw_matrix(
            matrix_axes,
            grid,
            measure,
            Labels({**short_names, **(labels or {})}),
            flow_sign=MEASURES[measure].link_sign,
        )
        if flows:
            draw_flows(network_axes, flows, shown)
        title = textwrap.fill(note.strip(), width=int(LETTERS_AN_INCH * side))
        matrix_axes.set_title(title, fontsize=6.5, loc="left")
        save(figure, path)


def plot_convergence(table: pd.DataFrame, unsettled_words: int, path: Path) -> None:
    """Save h× against the words that the target has written so far, with a line for each pair.

    The part of the axis under `unsettled_words` is shaded.
    """
    with styled():
        figure = Figure(figsize=(5, 3))
        axes = figure.subplots()
        pairs = table.groupby(["target", "source"], sort=False)
        palette = colours(len(pairs))
        handles: list[Artist] = []
        texts = []
        for index, ((target, source), rows) in enumerate(pairs):
            handles += axes.plot(rows["target_words"], rows["hx"], color=palette[index], marker=marker(index))
            texts.append(literal(f"{target} from {source}"))
        axes.set(xscale="log", xlabel="words of the target so far", ylabel=Labels({}).axis("hx"))

        low, high = axes.get_xlim()
        if low < unsettled_words:
            handles.append(axes.axvspan(low, unsettled_words, color=PALE, alpha=0.5, linewidth=0))
            texts.append(f"under {unsettled_words:,} words")
            axes.set_xlim(low, high)  # the shading must not widen the axis
        add_legend(figure, handles, texts)
        save(figure, path)
