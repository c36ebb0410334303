"""Draws a table of values as a heat map."""

from __future__ import annotations

import math
from typing import Any

from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd, sns
from quoterlib.plotting.style import PALE, points

MOST_TICKS = 40
MOST_LARGE_TICKS = 15
MOST_LEVEL_LETTERS = 24  # in all the names along x together. With more, the names stand upright.
MOST_VECTOR_CELLS = 2500  # more are stored as an image, to keep a PDF small


def draw_matrix(
    axes: mpl.axes.Axes, grid: pd.DataFrame, measure: str, labels: Labels, flow_sign: int = 0
) -> None:
    """Draw a coloured cell for each value of `grid`, and a grey one where it has none.

    `flow_sign` is 1 if high values mean flow, and -1 if low ones do. Flow is then blue, and 0 is white.
    """
    down = str(grid.index.name)
    across = str(grid.columns.name)
    row_count, column_count = grid.shape
    named = grid.astype(float).rename(
        index=lambda value: labels.value(down, value),
        columns=lambda value: labels.value(across, value),
    )
    axes.set_facecolor(PALE)
    sns.heatmap(
        named,
        ax=axes,
        cbar_kws={"label": labels.axis(measure)},
        xticklabels=math.ceil(column_count / MOST_TICKS),  # the step from one tick to the next
        yticklabels=math.ceil(row_count / MOST_TICKS),
        rasterized=grid.size > MOST_VECTOR_CELLS,
        **_colour_scale(named, flow_sign),
    )

    is_crowded = sum(map(len, named.columns)) > MOST_LEVEL_LETTERS
    axes.tick_params(axis="x", labelrotation=90 if is_crowded else 0, labelsize=_tick_size(column_count))
    axes.tick_params(axis="y", labelrotation=0, labelsize=_tick_size(row_count))
    axes.set(xlabel=labels.axis(across), ylabel=labels.axis(down))
    if pd.api.types.is_numeric_dtype(grid.index):
        axes.invert_yaxis()  # numbers rise upward, while names read downward


def _colour_scale(values: pd.DataFrame, flow_sign: int) -> dict[str, Any]:
    """The colour map and its limits, as keywords for seaborn."""
    if not flow_sign:
        colour_map = mpl.rcParams["image.cmap"]
        if values.notna().any(axis=None):
            return {"cmap": colour_map}
        return {"cmap": colour_map, "vmin": 0, "vmax": 1}  # there are no values to take limits from

    reach = float(values.abs().fillna(0).max(axis=None)) or 1
    if flow_sign < 0:
        return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    if (values < 0).any(axis=None):
        return {"cmap": "RdBu", "vmin": -reach, "vmax": reach}
    return {"cmap": "Blues", "vmin": 0, "vmax": reach}


def _tick_size(count: int) -> float:
    return points(7 if count <= MOST_LARGE_TICKS else 5)
