"""Draws flows as arrows between nodes on a circle."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from quoterlib.estimators.comparability import centred
from quoterlib.plotting.arrows import Flows, Shown, significant_flows
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import BLUE, GREY, literal, points, shortened

BEND, INWARD = 0.13, 0.5
HEAD_AT = 0.64  # along an arrow: at its end, the heads of all a node's arrows would collide
THINNEST, THICKEST = 0.4, 2.6
FIRM: dict[str, Any] = {"color": BLUE, "linestyle": "-"}
TENTATIVE: dict[str, Any] = {"color": "#999999", "linestyle": (0, (2, 1.2))}


def centred_hx(pairs: pd.DataFrame) -> pd.Series:
    """Raw h× mostly reflects how varied the target is, and how much the source wrote."""
    (rows, targets), (columns, sources) = pairs["target"].factorize(), pairs["source"].factorize()
    matrix = np.full((len(targets), len(sources)), np.nan)
    matrix[rows, columns] = pairs["hx"]
    return pd.Series(centred(matrix)[rows, columns], pairs.index)


def entropy_flows(pairs: pd.DataFrame) -> Flows:
    """`pairs` has the columns target, source and hx, and may have z, p and p_adjusted."""
    if "p_adjusted" in pairs:
        return significant_flows(pairs, pairs["z"].clip(lower=1).fillna(1), "z")
    scored = pairs.assign(strength=-centred_hx(pairs), is_tentative=True).query("strength > 1e-12")
    best = scored.loc[scored.groupby("target")["strength"].idxmax()]
    return Flows(best, "bits", ("", "untested: lowest centred $h_\\times$"))


def draw_flows(axes: mpl.axes.Axes, flows: Flows, shown: Shown) -> None:
    count = len(shown.names)
    places = dict(
        zip(shown.names, np.exp(1j * (np.pi / 2 - 2 * np.pi * np.arange(count) / count)), strict=True)
    )
    top = shown.arrows["strength"].max()

    def width(strength: float) -> float:
        return float(max(THICKEST * strength / top, THINNEST))

    for flow in shown.arrows[::-1].itertuples():
        style = (TENTATIVE if flow.is_tentative else FIRM) | {"linewidth": width(flow.strength)}
        _arrow(axes, places[flow.source], places[flow.target], style)
    axes.scatter(np.real(list(places.values())), np.imag(list(places.values())), s=18, color=GREY, zorder=3)
    for name, place in places.items():
        x, y, is_radial = place.real, place.imag, count > 8
        angle = np.degrees(np.angle(place)) + (180 if x < 0 else 0) if is_radial else 0
        side = "center" if abs(x) < 0.01 and not is_radial else "left" if x >= 0 else "right"
        reach = 1.13 if side == "center" else 1.07
        text = axes.text(
            reach * x,
            reach * y,
            literal(shortened(name)),
            ha=side,
            va="center",
            fontsize=points(6 + (not is_radial)),
        )
        text.set(rotation=angle, rotation_mode="anchor")
    axes.set(
        xlim=(-1.5, 1.5),
        ylim=(-1.5, 1.5) if count > 8 else (-1.25, 1.25),
        aspect="equal",
        xticks=[],
        yticks=[],
    )
    axes.spines[:].set_visible(False)
    keys = {
        meaning: style
        for is_tentative, (meaning, style) in enumerate(zip(flows.meanings, (FIRM, TENTATIVE), strict=True))
        if (shown.arrows["is_tentative"] == is_tentative).any()
    }
    for strength in (float(f"{top / 3:.1g}"), float(f"{top:.2g}")) if keys else ():
        keys[f"{flows.strength}: {strength:g}"] = {"color": "black", "linewidth": width(strength)}
    notes = ["Arrows run from source to target." if keys else "No flow passes the test.", shown.left_out]
    title = textwrap.fill(" ".join(notes).strip(), 60)
    handles = [mpl.lines.Line2D([], [], **style) for style in keys.values()]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2, "alignment": "center"}
    axes.legend(handles, list(keys), title=title, fontsize=points(6.5), title_fontsize=points(6.5), **place)


def _arrow(axes: mpl.axes.Axes, start: complex, end: complex, style: dict[str, Any]) -> None:
    """Bent inward, so that neighbours have room, and aside, so that the two directions lie apart."""
    bend = INWARD * (start + end) / 2 + 1j * BEND * (end - start) / abs(end - start)
    along = np.linspace(0, 1, 26)
    curve = (1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end
    axes.plot(curve.real, curve.imag, **style)
    at = round(HEAD_AT * 25)
    heading = np.degrees(np.angle(curve[at + 1] - curve[at - 1]))
    head = mpl.markers.MarkerStyle([(1, 0), (-1, 0.7), (-0.6, 0), (-1, -0.7), (1, 0)]).rotated(deg=heading)
    axes.scatter(
        [curve[at].real],
        [curve[at].imag],
        (5 + 2 * style["linewidth"]) ** 2,
        style["color"],
        marker=head,
        linewidths=0,
        zorder=2.5,
    )
