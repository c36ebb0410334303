"""Figures for a journal."""

import re
from pathlib import Path

import pytest
from helpers import LINK
from in_process import run_in_process
from matplotlib.colors import to_hex

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

SWEPT = LINK | {"realizations": 2, "sweep": {"quoting.q": [0, 1], "length.mean": [2, 5]}}
LINES = {"kind": "lines", "experiment": "e", "x": "quoting.q", "hue": "length.mean", "y": "hx"}


def config_of(common, own=None, figure=LINES):
    figures = {"f": figure | {"style": own or {}}}
    return {"build": "f", "style": common, "experiments": {"e": SWEPT}, "figures": figures}


def figure_of(common, own=None, figure=LINES):
    config = config_of(common, own, figure)
    run_in_process(config)
    loaded = ql.load_figure("f", config)
    loaded.draw_without_rendering()
    return loaded


@pytest.mark.parametrize(("points", "height"), [(8, 60), (11, 80)])
def test_the_files_have_the_size_and_the_font(points, height):
    common = {"width": 170, "font": "DejaVu Serif", "font_size": points}
    own = {"width": 86, "height": height, "svg": True}
    run_in_process(config_of(common, own), draw=True)

    pdf = Path("figures/f.pdf").read_bytes()
    page_in_points = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", pdf).groups()
    page_in_mm = [float(side) / 72 * 25.4 for side in page_in_points]
    assert page_in_mm == pytest.approx([86, height], abs=0.01)
    assert b"/FontFile2" in pdf
    assert b"DejaVuSerif" in pdf
    assert b"/Type3" not in pdf
    assert "<svg" in Path("figures/f.svg").read_text(encoding="utf-8")

    figure = figure_of(common, own)
    axes = figure.axes[0]
    drawn = figure.get_tightbbox()
    texts = [axes.xaxis.label, *axes.get_yticklabels(), *figure.legends[0].get_texts()]
    assert {text.get_fontsize() for text in texts} == {points}
    assert min(drawn.min) >= 0
    assert (drawn.max <= figure.get_size_inches()).all()


def test_text_that_does_not_fit_is_reported():
    with pytest.warns(UserWarning, match="does not fit"):
        run_in_process(config_of({"width": 86, "height": 40, "font_size": 14}), draw=True)


def test_limits_colours_legend_and_style_file():
    Path("mine.mplstyle").write_text("axes.facecolor: yellow  # a comment\n")
    style = {"x_limits": [-1, 2], "y_limits": [0, None], "colours": ["red", "#00ff00"], "legend": "best"}
    figure = figure_of(style | {"file": "mine.mplstyle"})
    axes = figure.axes[0]
    bottom, top = axes.get_ylim()
    assert axes.get_xlim() == (-1, 2)
    assert bottom == 0
    assert top > 3
    assert {to_hex(line.get_color()) for line in axes.lines} == {"#ff0000", "#00ff00"}
    assert axes.get_legend()
    assert not figure.legends
    assert to_hex(axes.get_facecolor()) == "#ffff00"


def test_colour_map():
    heatmap = {"kind": "heatmap", "experiment": "e", "x": "quoting.q", "y": "length.mean"}
    axes = figure_of({"colour_map": "magma"}, figure=heatmap).axes[0]
    assert [each.get_cmap().name for each in [*axes.images, *axes.collections]] == ["magma"]


def test_panel_letters():
    panels = {"kind": "lines", "experiment": "e", "x": "quoting.q", "row": "length.mean"}
    lettered = figure_of({"panel_letters": True}, figure=panels).axes
    assert [text.get_text() for each in lettered for text in each.texts] == ["(a)", "(b)"]


def test_a_change_of_style_only_redraws():
    Path("mine.mplstyle").write_text("axes.grid: True\n")
    run_in_process(config_of({}), draw=True)
    config = config_of({"file": "mine.mplstyle"})
    assert [job.rule for job in run_in_process(config, draw=True).ran] == ["plot"]
    Path("mine.mplstyle").write_text("axes.grid: False\n")
    assert [job.rule for job in run_in_process(config, draw=True).ran] == ["plot"]


@pytest.mark.parametrize(
    "bad",
    [
        {"width": 0},
        {"font": "Nonesuch"},
        {"font_size": "big"},
        {"x_limits": [1, 1]},
        {"colours": ["reed"]},
        {"colour_map": "magna"},
        {"legend": "middle"},
        {"file": "absent"},
    ],
)
def test_bad_values_stop_the_plan(bad):
    (key,) = bad
    with pytest.raises(InputError, match=f"figures.f.style.{key}"):
        Plan([config_of({}, bad)])
