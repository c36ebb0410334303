"""Draws flows as arrows between nodes on a circle.

A place in the picture is a complex number, x + iy, and the nodes lie on the unit circle.
"""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from quoterlib.conversations.page.arrows import Flows, Shown, significant_flows
from quoterlib.estimators.comparability import centred
from quoterlib.plotting.libraries import mpl, pd
from quoterlib.plotting.style import BLUE, GREY, literal, points, shortened

ROUNDING_ERROR = 1e-12  # bits
MOST_LEVEL_NAMES = 8  # any more are written along the radii

INWARD = 0.5  # an arrow bends toward a point at this share of the way from the centre to its chord's middle
ASIDE = 0.13  # and that point is moved this far to one side
CURVE_STEPS = 25
HEAD_AT = 0.64  # along an arrow: at its end, the heads of all a node's arrows would collide
HEAD_OUTLINE = [(1, 0), (-1, 0.7), (-0.6, 0), (-1, -0.7), (1, 0)]
THINNEST = 0.4  # points
THICKEST = 2.6
FIRM: dict[str, Any] = {"color": BLUE, "linestyle": "-"}
TENTATIVE: dict[str, Any] = {"color": "#999999", "linestyle": (0, (2, 1.2))}


def centred_hx(pairs: pd.DataFrame) -> pd.Series:
    """Each pair's h×, less the means for its target and for its source, plus the mean of all pairs.

    Raw h× mostly reflects how varied the target is, and how much the source wrote. Centring takes both out.
    """
    rows, targets = pairs["target"].factorize()
    columns, sources = pairs["source"].factorize()
    matrix = np.full((len(targets), len(sources)), np.nan)
    matrix[rows, columns] = pairs["hx"]
    return pd.Series(centred(matrix)[rows, columns], index=pairs.index)


def entropy_flows(pairs: pd.DataFrame) -> Flows:
    """The arrows that the cross-entropies support. `pairs` has the columns target, source and hx.

    If it also has z, p and p_adjusted, the arrows are the pairs that pass the test. If not, each target gets
    one tentative arrow from its source of lowest centred h×, provided that this is below 0.
    """
    if "p_adjusted" in pairs:
        strength = pairs["z"].clip(lower=1).fillna(1)
        return significant_flows(pairs, strength=strength, label="z")
    scored = pairs.assign(strength=-centred_hx(pairs), is_tentative=True)
    hinted = scored[scored["strength"] > ROUNDING_ERROR]
    strongest = hinted.loc[hinted.groupby("target")["strength"].idxmax()]
    return Flows(arrows=strongest, strength="bits", tentative_meaning="untested: lowest centred $h_\\times$")


def draw_flows(axes: mpl.axes.Axes, flows: Flows, shown: Shown) -> None:
    """Draw the `shown` nodes clockwise from the top, their arrows, and a legend in the words of `flows`."""
    count = len(shown.names)
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / count
    circle = np.exp(1j * angles)
    places = dict(zip(shown.names, circle, strict=True))

    strongest = shown.arrows["strength"].max()
    for flow in shown.arrows[::-1].itertuples():  # backward, so that the firmest and strongest lie on top
        line = TENTATIVE if flow.is_tentative else FIRM
        style = line | {"linewidth": _width(flow.strength, strongest)}
        _draw_arrow(axes, start=places[flow.source], end=places[flow.target], style=style)

    axes.scatter(circle.real, circle.imag, s=18, color=GREY, zorder=3)
    is_radial = count > MOST_LEVEL_NAMES
    for name, place in places.items():
        _write_name(axes, name, place, is_radial)

    half_height = 1.5 if is_radial else 1.25
    axes.set(xlim=(-1.5, 1.5), ylim=(-half_height, half_height), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    _add_legend(axes, flows, shown, strongest)


def _width(strength: float, strongest: float) -> float:
    """An arrow's width in points, in proportion to its strength but never too thin to see."""
    return float(max(THICKEST * strength / strongest, THINNEST))


def _draw_arrow(axes: mpl.axes.Axes, start: complex, end: complex, style: dict[str, Any]) -> None:
    """Draw a quadratic Bézier curve, with a head part of the way along it.

    It bends inward, so that neighbours have room, and aside, so that the two directions lie apart.
    """
    inward = INWARD * (start + end) / 2
    aside = 1j * ASIDE * (end - start) / abs(end - start)
    control = inward + aside
    along = np.linspace(0, 1, CURVE_STEPS + 1)
    curve = (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end
    axes.plot(curve.real, curve.imag, **style)

    step = round(HEAD_AT * CURVE_STEPS)
    heading = np.degrees(np.angle(curve[step + 1] - curve[step - 1]))
    head = mpl.markers.MarkerStyle(HEAD_OUTLINE).rotated(deg=heading)
    head_length = 5 + 2 * style["linewidth"]
    axes.scatter(
        [curve[step].real],
        [curve[step].imag],
        s=head_length**2,
        c=style["color"],
        marker=head,
        linewidths=0,
        zorder=2.5,
    )


def _write_name(axes: mpl.axes.Axes, name: Any, place: complex, is_radial: bool) -> None:
    """Write a name just outside its node, either level or along the radius."""
    x = place.real
    y = place.imag
    rotation = 0.0
    if is_radial:
        half_turn = 180 if x < 0 else 0  # so that names on the left are not upside down
        rotation = np.degrees(np.angle(place)) + half_turn

    is_top_or_bottom = abs(x) < 0.01
    if is_top_or_bottom and not is_radial:
        alignment = "center"
        radius = 1.13
    else:
        alignment = "left" if x >= 0 else "right"
        radius = 1.07
    axes.text(
        radius * x,
        radius * y,
        literal(shortened(name)),
        ha=alignment,
        va="center",
        fontsize=points(6 if is_radial else 7),
        rotation=rotation,
        rotation_mode="anchor",
    )


def _add_legend(axes: mpl.axes.Axes, flows: Flows, shown: Shown, strongest: float) -> None:
    """Below the circle, explain each kind of arrow that is drawn, and give two widths as a scale."""
    styles = {}
    is_tentative = shown.arrows["is_tentative"]
    if not is_tentative.all():
        styles[flows.firm_meaning] = FIRM
    if is_tentative.any():
        styles[flows.tentative_meaning] = TENTATIVE

    if styles:
        note = "Arrows run from source to target."
        weak = float(f"{strongest / 3:.1g}")
        strong = float(f"{strongest:.2g}")
        for strength in (weak, strong):
            text = f"{flows.strength}: {strength:g}"
            styles[text] = {"color": "black", "linewidth": _width(strength, strongest)}
    else:
        note = "No flow passes the test."

    handles = [mpl.lines.Line2D([], [], **style) for style in styles.values()]
    axes.legend(
        handles,
        list(styles),
        title=textwrap.fill(f"{note} {shown.left_out}".strip(), width=60),
        fontsize=points(6.5),
        title_fontsize=points(6.5),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        alignment="center",
    )
