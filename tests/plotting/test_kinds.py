"""Each kind of figure, from a config: what is drawn is read back, and compared with the tables."""

from pathlib import Path
from typing import get_args

import matplotlib as mpl
import numpy as np
import pytest
from helpers import LINK, arrows_in
from in_process import run_in_process
from matplotlib.colors import to_hex

import quoterlib as ql
from quoterlib.config.settings import kinds_of
from quoterlib.pipeline.plan import Plan
from quoterlib.plotting.figure_settings import FigureSettings
from quoterlib.plotting.style import BLUE, PALETTE
from quoterlib.storage.tables import read_table

Q = "quoting.q"
MEAN = "length.mean"
SIZE = "vocabulary.size"
GRID = LINK | {
    "vocabulary": {"kind": "uniform", "size": 64},
    "realizations": 4,
    "measures": "entropy_rate",
    "sweep": {Q: [1, 0.1, 0.4], MEAN: [9, 2]},
}
CHAIN = {
    "topology": {"kind": "chain", "n": 4},
    "quoting": {"kind": "shared", "q": 0.9, "span": 20},
    "pairs": "all",
    "group_by": ["target", "source"],
    "realizations": 1,
}


@pytest.fixture
def draw(saved):
    """Runs the experiments, and returns the figure that the plot job would save."""

    def drawn(figure, experiment=GRID, **others):
        config = {"experiments": {"e": experiment, **others}, "figures": {"f": {"experiment": "e"} | figure}}
        run_in_process(config | {"build": "f"}, draw=True)
        return saved[-1]

    return drawn


def summary(file="summary.csv", study="e"):
    return read_table(f"results/{study}/{file}")


def points(container):
    """A row for each error bar: its x, its y and half its height."""
    line, _caps, (bars,) = container.lines
    ends = np.array(bars.get_segments())
    assert ends.mean(axis=1) == pytest.approx(line.get_xydata())
    heights = ends[:, 1, 1] - ends[:, 0, 1]
    return np.column_stack((line.get_xydata(), heights / 2))


def means_in(axes):
    """The y of each point of the first series."""
    return points(axes.containers[0])[:, 1]


def colour_of(container):
    line, _caps, _bars = container.lines
    return to_hex(line.get_color())


def medians_in(axes):
    black = [line for line in axes.lines if line.get_color() == "black"]
    return [line.get_ydata()[0] for line in black if line.get_linestyle() == "-"]


def panels_sharing_y(axes):
    return len(axes.get_shared_y_axes().get_siblings(axes))


def legend(figure):
    """The handle of each entry, by its text."""
    (box,) = figure.legends
    texts = [text.get_text() for text in box.get_texts()]
    return dict(zip(texts, box.legend_handles, strict=True))


def arrows(axes, places):
    """The patch of each arrow, by the names at its tail and its head."""

    def name_at(place):
        return min(places, key=lambda name: np.hypot(*np.subtract(places[name], place)))

    for patch in axes.patches:
        assert isinstance(patch.get_arrowstyle(), mpl.patches.ArrowStyle.CurveFilledB)
    return {tuple(map(name_at, patch._posA_posB)): patch for patch in axes.patches}


def test_every_kind_is_tested_here():
    files = [Path(__file__), *Path(__file__).parents[1].glob("*/test_*.py")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    for kind in kinds_of(FigureSettings):
        (name,) = get_args(kind.model_fields["kind"].annotation)
        assert f'"kind": "{name}"' in source


@pytest.mark.parametrize("error", [None, "se", "sd"])
def test_lines(draw, error):
    chart = {"kind": "lines", "x": Q, "hue": MEAN}
    if error:
        chart["error"] = error
    figure = draw(chart)
    (axes,) = figure.axes
    keys = legend(figure)
    for container, (mean, rows) in zip(axes.containers, summary().groupby(MEAN), strict=True):
        expected = rows.sort_values(Q)[[Q, "hx_mean", f"hx_{error or 'se'}"]]
        assert points(container) == pytest.approx(expected.to_numpy())
        assert colour_of(container) == to_hex(keys[rf"$\lambda$ = {mean}"].get_color())
    assert len({colour_of(container) for container in axes.containers}) == 2
    assert axes.get_xscale() == "linear"
    assert axes.get_yscale() == "linear"
    assert "quote probability" in axes.get_xlabel()
    assert "cross-entropy" in axes.get_ylabel()
    assert read_table("figures/f.csv")["hx_mean"].tolist() == summary()["hx_mean"].tolist()


@pytest.mark.parametrize(("key", "scales"), [("log_x", ("log", "linear")), ("log_y", ("linear", "log"))])
def test_logarithmic_axes(draw, key, scales):
    (axes,) = draw({"kind": "lines", "x": Q, "hue": MEAN, key: True}).axes
    assert (axes.get_xscale(), axes.get_yscale()) == scales


@pytest.mark.parametrize(("theory", "name"), [("paper", "paper's theory"), ("refined", "closer theory")])
@pytest.mark.usefixtures("theory_anywhere")
def test_lines_of_theory(draw, theory, name):
    figure = draw({"kind": "lines", "x": Q, "where": {MEAN: 2}, "theory": theory})
    (axes,) = figure.axes
    expected = summary("theory.csv").query("`length.mean` == 2").sort_values(Q)
    assert axes.lines[-1].get_xydata() == pytest.approx(expected[[Q, f"hx_{theory}"]].to_numpy())
    assert means_in(axes) == pytest.approx(summary().loc[expected.index, "hx_mean"])
    assert list(legend(figure)) == ["simulation", name]


def test_guides(draw):
    zipf = GRID | {"vocabulary": {"kind": "zipf", "size": 1000, "alpha": 1.5}, "sweep": {Q: [0, 1]}}
    figure = draw({"kind": "lines", "x": Q, "guides": ["renyi", "shannon", "diagonal"]}, zipf)
    expected = {"Rényi-2 entropy": [2.435] * 2, "Shannon entropy": [4.210] * 2, "equality": [0, 1]}
    for line, (name, heights) in zip(figure.axes[0].lines[-3:], expected.items(), strict=True):
        assert list(line.get_ydata()) == pytest.approx(heights, abs=1e-3)
        assert line.get_linestyle() == legend(figure)[name].get_linestyle()


@pytest.mark.parametrize(
    ("x", "change", "places"),
    [
        ("diversity", {"sweep": {SIZE: [2, 8]}}, [1 / 8, 1 / 2]),
        ("words", {"schedule": {"initial_words": 5}, "sweep": {"schedule.turns": [20, 10]}}, [35, 65]),
        (
            "mean_degree",
            {"topology": {"kind": "barabasi_albert", "n": 9}, "sweep": {"topology.m": [1, 3]}},
            [2, 6],
        ),
        ("mean_degree", {"topology": {"kind": "chain"}, "sweep": {"topology.n": [2, 4]}}, [1 / 2, 3 / 4]),
    ],
)
def test_an_axis_that_follows_from_the_settings(draw, x, change, places):
    figure = draw({"kind": "lines", "x": x}, GRID | change)
    drawn = points(figure.axes[0].containers[0])
    order = -1 if x in ("diversity", "words") else 1
    assert pytest.approx(np.array([places, summary()["hx_mean"][::order]])) == drawn[:, :2].T


def test_an_axis_of_names(draw):
    (axes,) = draw({"kind": "lines", "x": "source", "where": {"target": 3}}, CHAIN).axes
    names = [label.get_text() for label in axes.get_xticklabels()]
    drawn = {names[int(x)]: y for x, y, _ in points(axes.containers[0])}
    assert drawn == summary().query("target == '3'").set_index("source")["hx_mean"].to_dict()


@pytest.mark.parametrize(("share", "joined"), [("all", 6), ("row", 3), ("column", 2), ("none", 1)])
def test_panels(draw, share, joined):
    figure = draw({"kind": "lines", "row": MEAN, "column": Q, "share_y": share})
    expected = summary().set_index([MEAN, Q])["hx_mean"]
    assert len(figure.axes) == 6
    for axes in figure.axes:
        place = axes.get_subplotspec()
        mean = [2, 9][place.rowspan.start]
        q = [0.1, 0.4, 1][place.colspan.start]
        assert axes.get_title() == rf"$\lambda$ = {mean}, $q$ = {q}"
        assert means_in(axes)[0] == expected[mean, q]
        assert panels_sharing_y(axes) == joined


def test_a_panel_for_each_measure(draw):
    figure = draw({"kind": "lines", "x": MEAN, "y": ["entropy_rate", "hx"], "where": {Q: 1}})
    rows = summary().query("`quoting.q` == 1").sort_values(MEAN)
    labels = {"entropy_rate": "entropy rate", "hx": "cross-"}
    for axes, (measure, label) in zip(figure.axes, labels.items(), strict=True):
        expected = rows[[f"{measure}_mean", f"{measure}_se"]]
        assert points(axes.containers[0])[:, 1:] == pytest.approx(expected.to_numpy())
        assert axes.get_ylabel().startswith(label)
        assert panels_sharing_y(axes) == 1


def test_the_table_of_recovery(draw):
    experiment = CHAIN | {"recovery": ["hx", "net_flow"], "realizations": 3, "schedule": {"turns": 20}}
    chart = {"table": "recovery", "x": "score", "y": "correlation"}
    (axes,) = draw({"kind": "lines"} | chart, experiment).axes
    assert means_in(axes).tolist() == summary("recovery.csv")["correlation_mean"].tolist()

    (axes,) = draw({"kind": "boxes"} | chart, experiment).axes
    medians = summary("recovery_realizations.csv").groupby("score")["correlation"].median()
    assert medians_in(axes) == medians.tolist()


def test_the_users_own_words(draw):
    words = {"title": "On top", "caption": "Below", "labels": {Q: "chance", "hx": "flow", "9": "long"}}
    figure = draw({"kind": "lines", "x": Q, "hue": MEAN} | words)
    (axes,) = figure.axes
    assert figure.get_suptitle() == "On top"
    assert axes.get_xlabel() == "chance"
    assert axes.get_ylabel() == "flow"
    assert list(legend(figure)) == [r"$\lambda$ = 2", "long"]


def test_a_caption_comes_before_the_title_in_the_report():
    plan = Plan([{"figures": {"f": {"kind": "cartoon", "title": "a", "caption": "b"}}}])
    assert plan.figure_caption("f") == "b"


def test_boxes(draw):
    chart = {"kind": "boxes", "experiment": ["e", "other"], "x": Q, "hue": "experiment", "where": {MEAN: 9}}
    figure = draw(chart, other=GRID | {"vocabulary": {"kind": "uniform", "size": 2}})
    (axes,) = figure.axes
    study_of_colour = {to_hex(key.get_edgecolor()): name for name, key in legend(figure).items()}
    assert len(axes.patches) == 6
    assert len(study_of_colour) == 2
    for box, median in zip(axes.patches, medians_in(axes), strict=True):
        x, y = box.get_path().vertices[:4].T
        q = float(axes.get_xticklabels()[round(x.mean())].get_text())
        rows = summary("realizations.csv", study=study_of_colour[to_hex(box.get_edgecolor())])
        values = rows[(rows[Q] == q) & (rows[MEAN] == 9)]["hx"]
        assert [y.min(), median, y.max()] == pytest.approx(values.quantile([0.25, 0.5, 0.75]).tolist())


@pytest.mark.parametrize(
    ("experiment", "x", "y", "value"), [(GRID, Q, MEAN, "entropy_rate"), (CHAIN, "source", "target", "hx")]
)
def test_heatmap(draw, experiment, x, y, value):
    axes, bar = draw({"kind": "heatmap", "x": x, "y": y, "value": value}, experiment).axes
    (mesh,) = axes.collections
    across = [float(tick.get_text()) for tick in axes.get_xticklabels()]
    down = [float(tick.get_text()) for tick in axes.get_yticklabels()]
    table = summary()
    means = table[f"{value}_mean"]
    assert mesh.get_array().count() == len(table)
    assert bar.get_ylim() == (means.min(), means.max())
    for column, row, mean in zip(table[x].astype(float), table[y].astype(float), means, strict=True):
        cell = mesh.get_array()[down.index(row), across.index(column)]
        assert cell == mean
        assert mesh.to_rgba(cell) == mpl.colormaps["viridis"]((mean - means.min()) / np.ptp(means))


@pytest.mark.parametrize("levels", [4, 20])
def test_contours(draw, levels):
    square = GRID | {"sweep": {Q: [0, 0.2, 0.9], MEAN: [2, 5, 9]}}  # so that a transposed grid would fit
    axes, bar = draw({"kind": "contours", "x": Q, "y": MEAN, "levels": levels}, square).axes
    filled = axes.collections[0]
    table = summary()
    assert axes.get_xlim() == (0, 0.9)
    assert axes.get_ylim() == (2, 9)
    assert "quote" in axes.get_xlabel()
    assert levels / 2 < len(filled.levels) - 1 <= levels + 1
    assert bar.get_ylim() == (filled.levels[0], filled.levels[-1])
    for place, mean in zip(table[[Q, MEAN]].to_numpy(), table["hx_mean"], strict=True):
        inside = place + 1e-6 * (np.array([0.4, 6]) - place)
        (band,) = [at for at, path in enumerate(filled.get_paths()) if path.contains_point(inside)]
        assert filled.levels[band] <= mean <= filled.levels[band + 1]
    brightness = filled.to_rgba(filled.cvalues)[:, :3] @ [0.2, 0.7, 0.1]
    assert (np.diff(brightness) > 0).all()


@pytest.mark.parametrize("shuffles", [0, 99])
def test_flows(draw, shuffles):
    (axes,) = draw({"kind": "flows"}, CHAIN | {"shuffles": shuffles, "window": 20}).axes
    drawn = arrows_in(axes)
    table = summary().set_index(["source", "target"])
    assert {("0", "1"), ("1", "2"), ("2", "3")} <= set(drawn)
    assert any(line.get_color() == BLUE for line in drawn.values()) == bool(shuffles)
    if shuffles:
        chosen = table[table["p_mean"] <= 0.05]
        assert set(drawn) == set(chosen.index)
        thinnest_first = sorted(drawn, key=lambda pair: drawn[pair].get_linewidth())
        assert thinnest_first == list(chosen["z_mean"].sort_values().index)
        for pair, p_adjusted in chosen["p_adjusted_mean"].items():
            is_blue = drawn[pair].get_color() == BLUE
            assert is_blue == (p_adjusted <= 0.05)


def test_topologies(draw):
    collider = LINK | {"topology": {"kind": "collider"}}
    chart = {"kind": "topologies", "experiment": ["e", "other"], "labels": {"quoting.q.C.B": "mine"}}
    figure = draw(chart, other=collider)
    for axes, edges in zip(figure.axes, ([("alter", "ego")], [("A", "C"), ("B", "C")]), strict=True):
        places = {text.get_text(): text.xy for text in axes.texts}
        nodes = {name: places[name] for edge in edges for name in edge}
        assert sorted(arrows(axes, nodes)) == edges
    assert places["mine"] == pytest.approx(np.add(places["B"], places["C"]) / 2)
    assert read_table("figures/f.csv").to_numpy().tolist()[0] == ["e", "alter", "ego"]


def test_trace(draw):
    lengths = {
        "alter": {"length": {"kind": "constant", "words": 8}},
        "ego": {"length": {"kind": "constant", "words": 4}},
    }
    experiment = GRID | {"sweep": {}, "keep": "match_lengths", "nodes": lengths}
    figure = draw({"kind": "trace", "bins": 5}, experiment)
    table = summary("match_lengths.csv")
    axes = figure.axes[0]
    keys = legend(figure)
    binned = table.groupby([table["position"] // 80, "realization"])["match_length"].mean().unstack()
    expected = np.column_stack((np.arange(40.5, 400, 80), binned.mean(axis=1), binned.sem(axis=1)))
    assert points(axes.containers[0]) == pytest.approx(expected)
    assert axes.lines[0].get_ydata().tolist() == table.query("realization == 0")["match_length"].tolist()
    past = 2 * np.arange(1, 401)
    curves = {
        r"$\Lambda_\mathrm{random}$": ql.theory.lambda_random(past, 1 / 64),
        r"$\bar\lambda$": ql.theory.lambda_bar(past, 1 / 64, 4),
        r"$\Lambda_\mathrm{quote}$": ql.theory.lambda_quote(past, 1 / 64, 4),
    }
    for name, curve in curves.items():
        (line,) = [line for line in axes.lines if line.get_color() == keys[name].get_color()]
        assert line.get_ydata() == pytest.approx(curve)


@pytest.mark.usefixtures("theory_anywhere")
def test_theory_errors(draw):
    chart = {"kind": "theory_errors", "experiment": ["e", "other"]}
    figure = draw(chart, other=GRID | {"sweep": {Q: [0, 1]}})
    assert list(legend(figure)) == ["e", "other"]
    for axes, theory, title in zip(figure.axes, ("paper", "refined"), ("paper's", "closer"), strict=True):
        worst = 0
        for container, study, colour in zip(axes.containers, ("e", "other"), PALETTE, strict=False):
            table = summary(study=study)
            errors = summary("theory.csv", study)[f"hx_{theory}"] - table["hx_mean"]
            expected = np.column_stack((table["hx_mean"], errors, table["hx_se"]))
            assert points(container) == pytest.approx(expected)
            assert colour_of(container) == colour.lower()
            worst = max(worst, errors.abs().max())
        assert title in axes.get_title()
        assert f"worst {worst:.3f}" in axes.get_title()


def test_cartoon(saved):
    run_in_process({"figures": {"f": {"kind": "cartoon"}}}, draw=True)
    exchange, step = saved[0].axes
    shown = []
    for speaker, *pieces in np.reshape(exchange.texts, (2, 4)):
        remark = "".join(piece.get_text() for piece in pieces)
        shown.append([speaker.get_text(), remark])
    assert shown == read_table("figures/f.csv").to_numpy().tolist()
    assert [text.get_text() for text in exchange.texts if text.get_color() == BLUE] == ["the early train"] * 2
    quoted = [cell for cell in step.patches if hasattr(cell, "xy") and to_hex(cell.get_fc()) == BLUE.lower()]
    next_post = [cell for cell in step.patches if cell.get_linestyle() == "--"]
    assert len(quoted) == 3
    assert len(next_post) == 3
