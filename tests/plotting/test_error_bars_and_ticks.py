"""What a reader takes from a line chart: its error bars, its ticks and its colours."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK
from in_process import run_in_process
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from scipy import stats

import quoterlib as ql
from quoterlib.inference.intervals import half_interval
from quoterlib.plotting.series_looks import SCORE_COLOURS, SCORES, series_looks
from quoterlib.plotting.style import styled
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drawn(experiment, section="experiments", **chart):
    config = {section: {"e": experiment}, "figures": {"f": {"kind": "lines", "experiment": "e", **chart}}}
    run_in_process(config)
    return ql.load_figure("f", config)


def legend_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.texts]


def test_ci95_is_students_interval_of_the_mean():
    figure = drawn(LINK | {"sweep": {"realizations": [2, 7]}}, x="realizations", error="ci95")
    (bars,) = figure.axes[0].collections
    samples = read_table("results/e/realizations.csv").groupby("realizations")["hx"]
    for segment, (_, sample) in zip(bars.get_segments(), samples, strict=True):
        assert segment[:, 1] == pytest.approx(stats.ttest_1samp(sample, 0).confidence_interval())


def test_an_interval_of_equal_values_has_no_width_and_of_one_value_is_unknown():
    widths = half_interval(np.array([0, np.nan]), np.array([0, np.nan]))
    np.testing.assert_array_equal(widths, [0, np.nan])


@pytest.mark.parametrize("error", ["se", "sd", "ci95"])
def test_a_point_with_one_realization_is_hollow(error):
    figure = drawn(LINK | {"sweep": {"realizations": [1, 3]}}, x="realizations", error=error)
    (hollow,) = [line for line in figure.axes[0].lines if line.get_markerfacecolor() == "white"]
    assert hollow.get_xydata().tolist() == [[1, read_table("results/e/summary.csv")["hx_mean"][0]]]
    assert "one realization: error unknown" in legend_of(figure)


def test_the_theorys_errors_mark_one_realization_too():
    figure = drawn(
        LINK | {"realizations": 1, "vocabulary": {"kind": "uniform", "size": 4}}, kind="theory_errors"
    )
    assert "one realization: error unknown" in legend_of(figure)
    assert any(line.get_markerfacecolor() == "white" for line in figure.axes[0].lines)


def test_points_with_errors_and_a_datasets_points_are_filled():
    assert not legend_of(drawn(LINK))
    Path("chat.csv").write_text("time,author,text\n1,a,x y z\n2,b,x y w\n")
    assert not legend_of(drawn({"path": "chat.csv", "group_by": "target"}, "datasets", x="target"))


@pytest.mark.parametrize("font_size", [7, 12])
@pytest.mark.parametrize("values", [[100, 800], [200, 2000], [3000, 5000], [1000, 40000], [20, 3000]])
def test_log_ticks_do_not_overlap_in_one_column(values, font_size):
    experiment = LINK | {"realizations": 1, "sweep": {"window": values}}
    figure = drawn(experiment, x="window", log_x=True, style={"width": 86, "font_size": font_size})
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    low, high = axes.get_xlim()
    labels = [each for each in axes.get_xticklabels(which="both") if low <= each.get_position()[0] <= high]
    labels = sorted((each for each in labels if each.get_text()), key=lambda each: each.get_position())
    assert len(labels) >= 2
    for left, right in pairwise(labels):
        assert left.get_window_extent().x1 < right.get_window_extent().x0
    if high < 50 * low:
        assert all(float(each.get_text().replace(",", "")) == each.get_position()[0] for each in labels)


@pytest.mark.parametrize("kind", ["lines", "boxes"])
def test_a_score_has_one_colour_in_every_figure(kind):
    def colour_of_transfer(scores):
        experiment = LINK | {
            "topology": {"kind": "fork"},
            "pairs": "all",
            "recovery": scores,
            "realizations": 2,
        }
        figure = drawn(experiment, kind=kind, table="recovery", y="auc", hue="score")
        handle = figure.legends[0].legend_handles[legend_of(figure).index("transfer-like measure")]
        return to_hex(handle.get_color() if kind == "lines" else handle.get_edgecolor())

    assert colour_of_transfer(["transfer"]) == colour_of_transfer(["hx", "net_flow", "transfer"])


def test_all_scores_differ_and_keep_their_colours_beside_another_column():
    scores = [*SCORES, "mine", "yours", "hers", "his", "ours"]
    with styled():
        alone = series_looks(["score"], [(score,) for score in scores])
        beside = series_looks(["window", "score"], [(5, "quotes"), (9, "quotes")])
    assert sorted(look.colour for look in alone) == sorted(set(SCORE_COLOURS))
    assert {look.colour for look in beside} == {alone[scores.index("quotes")].colour}
    assert beside[0].marker != beside[1].marker
