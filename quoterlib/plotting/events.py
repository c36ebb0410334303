"""Marks events on a figure whose x axis is the period."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from quoterlib.arrays import Array
from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import GREY
from quoterlib.storage.cells import is_among

MOST_NAMED = 6  # more names would cover one another


def events_in(rows: pd.DataFrame, events: Iterable[Sequence[Any]]) -> dict[int, list[str]]:
    """Return the names of the events that happen in any of these rows, by their round."""
    names_at: dict[int, list[str]] = {}
    for name, round_number, swept in events:
        happens = all(is_among(key, value, rows[key].unique()) for key, value in swept.items() if key in rows)
        if happens and name not in names_at.setdefault(round_number, []):
            names_at[round_number].append(name)
    return names_at


def stretches_between(rounds: Iterable[int], middles: pd.Series) -> Array:
    """Number the periods by the events before them. A period with an event inside stands alone."""
    gaps = np.diff(np.unique(middles[middles > 0]))
    half = np.median(gaps) / 2 if len(gaps) else 0
    in_order = sorted(rounds)
    before_start = np.searchsorted(in_order, middles - half, "right")
    return np.asarray(before_start + np.searchsorted(in_order, middles + half))


def mark_events(axes: mpl.axes.Axes, names_at: dict[int, list[str]], labels: Labels) -> None:
    for round_number, names in names_at.items():
        axes.axvline(round_number, color=GREY, linestyle=":", linewidth=0.8, zorder=1)
        if len(names_at) <= MOST_NAMED:
            axes.annotate(
                ", ".join(labels.value("event", name) for name in names),
                xy=(round_number, 1),
                xycoords=("data", "axes fraction"),
                xytext=(2, -1),
                textcoords="offset points",
                va="top",
                fontsize="small",
                color=GREY,
            )
