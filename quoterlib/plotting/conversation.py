"""The pictures of `quoter flow`."""

from pathlib import Path

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from quoterlib.plotting.flow_network import draw_flows
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.matrix import draw_matrix
from quoterlib.plotting.panels import add_legend
from quoterlib.plotting.style import MARKERS, PAGE_WIDTH, PALE, colours, literal, save, styled


def plot_flows(table: pd.DataFrame, path: Path) -> None:
    """The matrix of h× beside the network of flows."""
    with styled():
        figure = Figure(figsize=(PAGE_WIDTH + 1, 3.8))
        matrix, network = figure.subplots(1, 2)
        draw_matrix(matrix, table.pivot(index="target", columns="source", values="hx"), "hx", Labels({}))
        draw_flows(network, table)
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
