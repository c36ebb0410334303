"""Marks events on a figure whose x axis is the period."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from quoterlib.plotting.labels import Labels
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import GREY

MOST_NAMED = 6  # more names would cover one another


def events_in(rows: pd.DataFrame, events: Iterable[Sequence[Any]]) -> dict[int, list[str]]:
    """Return the names of the events by their round. Of a swept round, only those of these rows count."""
    names_at: dict[int, list[str]] = {}
    for name, round_number in events:
        swept = rows.get(f"events.{name}.round")
        if swept is None or (swept == round_number).any():
            names_at.setdefault(round_number, []).append(name)
    return names_at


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
