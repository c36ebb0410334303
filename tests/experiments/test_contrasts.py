"""Contrasts, against SciPy's tests on realizations.csv."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK
from in_process import run_in_process
from scipy import stats

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.inference.intervals import unpaired_difference
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STAR = LINK | {"topology": {"kind": "edges", "edges": [["A", "B"], ["A", "C"]]}, "realizations": 5}
STAR["quoting"] = {"kind": "shared", "q": 0.5, "span": 1000}
Q = {"sweep": {"quoting.q": [0, 0.5, 0.9]}}
RING = STAR | {"topology": {"kind": "watts_strogatz", "n": 8, "k": 2}, "sweep": {"topology.p": [0, 1]}}
SPARSE = STAR | {"topology": {"kind": "erdos_renyi", "n": 8, "mean_degree": 2}}
RESULTS = ["difference", "low", "high", "p"]


def config_of(contrast, **experiments):
    return {"experiments": experiments, "contrasts": {"c": {"experiment": list(experiments), **contrast}}}


def contrast_of(contrast, **experiments):
    run_in_process(config_of(contrast, **experiments))
    return read_table("results/c/contrast.csv")


def sample(name, where, measure="hx_gain", file="realizations.csv"):
    rows = read_table(f"results/{name}/{file}")
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows.set_index("realization")[measure]


def assert_is_scipys(row, values, baseline, paired):
    test = stats.ttest_rel(values, baseline) if paired else stats.ttest_ind(values, baseline, equal_var=False)
    expected = [values.mean() - baseline.mean(), *test.confidence_interval(0.95), test.pvalue]
    assert row[RESULTS].tolist() == pytest.approx(expected, rel=1e-10)
    assert row["paired"] == str(paired).lower()


@pytest.mark.parametrize(
    ("keys", "between", "baseline", "others", "paired"),
    [
        (Q, "quoting.q", 0.5, [0, 0.9], False),
        (Q | {"share_texts": True}, "quoting.q", 0, [0.5, 0.9], True),
        ({"sweep": {"length.mean": [2, 3]}, "share_texts": True}, "length.mean", 2, [3], False),
        ({"sweep": {"window": [20, 50]}}, "window", 50, [20], True),
        ({"sweep": {"pairs": ["edges", "all"]}}, "pairs", "edges", ["all"], True),
        ({"group_by": "edge", "pairs": "all"}, "edge", "non-edge", ["edge"], True),
        ({"group_by": "distance", "pairs": "all"}, "distance", np.inf, [1], True),
    ],
)
def test_the_test_follows_from_the_design(keys, between, baseline, others, paired):
    table = contrast_of({"between": between, "baseline": baseline}, e=STAR | keys)
    assert list(table) == [between, *RESULTS, "p_adjusted", "paired"]
    assert table[between].tolist() == others
    for _, row in table.iterrows():
        assert_is_scipys(row, sample("e", {between: row[between]}), sample("e", {between: baseline}), paired)


def test_each_row_is_compared_within_its_other_columns_and_p_is_adjusted_over_all():
    experiment = STAR | Q | {"group_by": "target", "measures": "entropy_rate"}
    experiment["sweep"] = Q["sweep"] | {"length.mean": [2, 3, 4]}
    contrast = {"between": "quoting.q", "measure": "entropy_rate", "where": {"length.mean": [2, 4]}}
    table = contrast_of(contrast, e=experiment)
    assert len(table) == 8
    for _, row in table.iterrows():
        keys = row[["length.mean", "quoting.q", "target"]].to_dict()
        baseline = sample("e", keys | {"quoting.q": 0}, "entropy_rate")
        assert_is_scipys(row, sample("e", keys, "entropy_rate"), baseline, paired=False)
    assert table["p_adjusted"].tolist() == pytest.approx(stats.false_discovery_control(table["p"]))


def test_two_files_of_one_network_have_the_same_realizations():
    Path("a.txt").write_text("A B 0.2\n")
    Path("b.txt").write_text("A B 0.9\n")
    files = {"topology": {"kind": "file"}, "quoting": {"kind": "weights"}}
    table = contrast_of(
        {"between": "topology.path"}, e=STAR | files | {"sweep": {"topology.path": ["a.txt", "b.txt"]}}
    )
    assert table["paired"].tolist() == ["true"]


def test_each_point_of_one_experiment_is_compared_with_the_only_one_of_another():
    table = contrast_of({"between": "experiment", "baseline": "b"}, a=RING, b=SPARSE | {"realizations": 9})
    assert table[["experiment", "topology.p"]].to_numpy().tolist() == [["a", 0], ["a", 1]]
    assert_is_scipys(table.iloc[1], sample("a", {"topology.p": 1}), sample("b", {}), paired=False)


def test_kinds_of_network_are_matched_by_their_mean_degree():
    grown = STAR | {"topology": {"kind": "barabasi_albert", "n": 8}, "sweep": {"topology.m": [1, 2, 3]}}
    sparse = SPARSE | {"sweep": {"topology.mean_degree": [4, 2]}}
    with pytest.warns(UserWarning, match="nothing to be compared with.*topology.m = 3"):
        table = contrast_of({"between": "experiment"}, sparse=sparse, grown=grown)
    assert table["mean_degree"].tolist() == [2, 4]
    baseline = sample("sparse", {"topology.mean_degree": 4})
    assert_is_scipys(table.iloc[1], sample("grown", {"topology.m": 2}), baseline, paired=False)


def test_several_experiments_each_have_their_own_baseline():
    table = contrast_of({"between": "quoting.q", "where": {"quoting.q": [0.5, 0.9]}}, a=STAR | Q, b=STAR | Q)
    assert table["experiment"].tolist() == ["a", "b"]
    assert_is_scipys(table.iloc[1], sample("b", {"quoting.q": 0.9}), sample("b", {"quoting.q": 0.5}), False)


def test_scores_are_compared_in_their_own_table():
    scored = RING | {"pairs": "all", "recovery": ["hx", "net_flow"]}
    table = contrast_of({"between": "score", "table": "recovery", "measure": "auc"}, e=scored)
    values, baseline = (
        sample("e", {"score": score, "topology.p": 0}, "auc", "recovery_realizations.csv")
        for score in ("net_flow", "hx")
    )
    assert_is_scipys(table.iloc[0], values, baseline, paired=True)


def test_a_paired_test_uses_the_realizations_that_have_both_and_says_so():
    grouped = SPARSE | {"group_by": "target_degree", "realizations": 20}
    contrast = {"between": "target_degree", "baseline": 1, "where": {"target_degree": [1, 4]}}
    with pytest.warns(UserWarning, match="only one of the two conditions"):
        table = contrast_of(contrast, e=grouped)
    samples = sample("e", {"target_degree": 4}).align(sample("e", {"target_degree": 1}), join="inner")
    assert_is_scipys(table.iloc[0], *samples, paired=True)


def test_welchs_test_needs_only_one_sample_to_vary():
    varying = np.array([1.0, 0, 1, 0, 0])
    with warnings.catch_warnings(action="error"):
        found = unpaired_difference(np.ones(4), varying)
    assert found.p == pytest.approx(stats.ttest_1samp(varying, 1).pvalue)


def test_what_rounding_leaves_of_a_true_zero_gets_no_p():
    centred = SPARSE | {"pairs": "all", "measures": "hx_centred", "sweep": {"quoting.q": [0, 1]}}
    assert contrast_of({"between": "quoting.q", "measure": "hx_centred"}, e=centred)["p"].isna().all()


def test_pairs_with_an_empty_group_are_compared_too():
    edges = {
        "kind": "edges",
        "edges": [list(edge) for edge in ("ab", "bc", "ca", "cd", "de")],
        "directed": False,
    }
    table = contrast_of({"between": "quoting.q"}, e=STAR | Q | {"topology": edges, "group_by": "overlap"})
    assert table["overlap"].fillna(-1).tolist() == [0, 0.95, -1] * 2


def test_a_key_that_both_experiments_sweep_is_matched_whatever_their_degrees():
    sparse = SPARSE | {"sweep": {"topology.n": [6, 8]}}
    ring = RING | {"sweep": {"topology.n": [6, 8], "topology.p": [0, 1], "topology.k": [4]}}
    assert len(contrast_of({"between": "experiment"}, a=sparse, b=ring)) == 4


def test_a_baseline_of_null_is_not_taken_for_none_given():
    table = contrast_of({"between": "window", "baseline": None}, e=STAR | {"sweep": {"window": [20, None]}})
    assert table["window"].tolist() == [20]


@pytest.mark.parametrize(("key", "values"), [("quoting.q", [0, 1]), ("window", [5, 9])])
def test_values_that_never_vary_get_no_p(key, values):
    fixed = {"measures": "mean_degree", "sweep": {key: values}}
    with pytest.warns(UserWarning, match="no interval and no p"):
        table = contrast_of({"between": key, "measure": "mean_degree"}, e=STAR | fixed)
    assert table["difference"].tolist() == [0]
    assert table[["low", "high", "p", "p_adjusted"]].isna().all().all()


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
def test_with_no_true_difference_the_tests_keep_their_levels(paired):
    """B and C are alike, and so are the two experiments. Each of the 600 points is a sample of its own."""
    alike = STAR | {"realizations": 8, "sweep": {"quoting.span": {"start": 1001, "stop": 1600, "step": 1}}}
    if paired:
        table = contrast_of({"between": "target", "baseline": "B"}, e=alike | {"group_by": "target"})
    else:
        table = contrast_of({"between": "experiment"}, a=alike, b=alike | {"realizations": 12})
    assert table["paired"].tolist() == [str(paired).lower()] * 600
    three_errors = 3 * np.sqrt(0.05 * 0.95 / 600)
    covers_zero = (table["low"] <= 0) & (table["high"] >= 0)
    assert (table["p"] <= 0.05).mean() == pytest.approx(0.05, abs=three_errors)
    assert covers_zero.mean() == pytest.approx(0.95, abs=three_errors)


GROUPED = STAR | Q | {"group_by": ["target", "distance"]}
BOTS = SPARSE | {"groups": {"bots": {"fraction": 0.5}}, "group_by": ["source_group", "distance"]}
BINNED = SPARSE | {"group_by": "target_degree", "bins": {"target_degree": 2}}


@pytest.mark.parametrize(
    ("experiments", "contrast", "message"),
    [
        ({"e": GROUPED}, {"between": "quoting.p"}, "between: .* Did you mean 'quoting.q'"),
        ({"e": GROUPED}, {}, "between: this key is required"),
        ({"e": GROUPED}, {"between": "experiment"}, "experiment: .* list two or more"),
        ({"e": GROUPED}, {"between": "target", "experiment": "f"}, "experiment: there is no 'f'"),
        ({"e": GROUPED}, {"between": "target", "experiment": ["e", "e"]}, "experiment: each entry"),
        ({"e": GROUPED}, {"between": "target"}, "baseline: this key is required"),
        ({"e": GROUPED}, {"between": "quoting.q", "baseline": 0.4}, "baseline: no row has quoting.q = 0.4"),
        ({"e": GROUPED}, {"between": "quoting.q", "baseline": [0]}, "baseline: give one value"),
        ({"e": GROUPED}, {"between": "quoting.q", "where": {"quoting.q": 0}}, " No row can be compared"),
        (
            {"e": GROUPED},
            {"between": "quoting.q", "baseline": 0, "where": {"quoting.q": [0.5, 0.9]}},
            " No row .* The rows have quoting.q = 0.5, 0.9",
        ),
        ({"e": GROUPED}, {"between": "quoting.q", "where": {"far": 2}}, "where: there is no column 'far'"),
        ({"e": GROUPED}, {"between": "quoting.q", "where": {"target": []}}, "where.target: give at least"),
        ({"e": GROUPED}, {"between": "quoting.q", "measure": "z"}, "measure: .* does not measure 'z'"),
        ({"e": GROUPED}, {"between": "quoting.q", "table": "recovery"}, "table: .* would need"),
        ({"e": GROUPED | {"realizations": 1}}, {"between": "quoting.q"}, "experiment: .* two or more"),
        (
            {"e": BOTS},
            {"between": "source_group", "baseline": "people"},
            "baseline: .*bots, other|other, bots",
        ),
        (
            {"e": STAR | {"sweep": {"realizations": [2, 3]}}},
            {"between": "realizations"},
            "between: these points",
        ),
        ({"a": RING, "b": SPARSE}, {"between": "experiment"}, " .* several values of 'topology.p'"),
    ],
)
def test_mistakes_stop_the_plan(experiments, contrast, message):
    with pytest.raises(InputError, match=rf"contrasts\.c[.:]{message}"):
        Plan([config_of(contrast, **experiments)])


@pytest.mark.parametrize(
    ("experiments", "contrast", "message"),
    [
        ({"e": GROUPED}, {"between": "target", "baseline": "A"}, "target = A. The rows have target = B, C"),
        ({"e": GROUPED}, {"between": "distance", "baseline": 1}, "The rows have distance = 1"),
        ({"e": GROUPED}, {"between": "quoting.q", "where": {"distance": 2}}, "where.distance: no row"),
        ({"e": SPARSE | {"group_by": "edge"}}, {"between": "edge"}, "set `pairs: all`"),
        ({"e": BINNED}, {"between": "target_degree", "baseline": 4}, "The rows have target_degree = 1, 3"),
        ({"a": BOTS, "b": SPARSE}, {"between": "experiment"}, "several values of"),
    ],
)
def test_a_mistake_that_only_the_tables_show_stops_the_job(experiments, contrast, message):
    with pytest.raises(InputError, match=message):
        contrast_of(contrast, **experiments)


def test_a_listed_value_that_no_row_has_gets_a_note():
    with pytest.warns(UserWarning, match="no row has target = Z"):
        table = contrast_of({"between": "quoting.q", "where": {"target": ["B", "Z"]}}, e=GROUPED)
    assert set(table["target"]) == {"B"}


def test_a_dataset_and_a_name_in_use_are_refused():
    Path("chat.csv").write_text("time,author,text\n1,a,x y z\n2,b,x y w\n")
    contrast = {"experiment": "d", "between": "target"}
    with pytest.raises(InputError, match=r"contrasts\.c\.experiment: a contrast compares realizations"):
        Plan([{"datasets": {"d": {"path": "chat.csv"}}, "contrasts": {"c": contrast}}])
    with pytest.raises(InputError, match=r"contrasts\.D: this name is already in use"):
        Plan([{"datasets": {"d": {"path": "chat.csv"}}, "contrasts": {"D": contrast}}])


@pytest.mark.parametrize(
    ("build", "contrasts", "figures"), [("c", ["c"], ["c"]), ("e", ["c"], ["e", "c"]), ("f", [], ["f"])]
)
def test_build_takes_a_contrast_or_its_experiments(build, contrasts, figures):
    config = config_of({"between": "quoting.q"}, e=STAR | Q)
    plan = Plan([config, {"experiments": {"f": STAR}, "build": build}])
    assert list(plan.contrasts) == contrasts
    assert list(plan.figures) == figures
    assert plan.names == (["e"] if contrasts else ["f"])


def test_an_edit_reruns_only_the_contrast(saved):
    config = config_of({"between": "quoting.q"}, e=STAR | Q)
    run_in_process(config, draw=True)
    edit = {"contrasts": {"c": {"baseline": 0.9}}}
    assert [job.rule for job in run_in_process(config, edit, draw=True).ran] == ["contrast", "plot"]
    assert json.loads(Path("results/c/contrast.json").read_text())["baseline"] == 0.9


def test_its_figure_shows_each_difference_with_its_interval():
    config = config_of({"between": "quoting.q"}, e=GROUPED)
    run_in_process(config)
    table = read_table("results/c/contrast.csv")
    figure = ql.load_figure("c", config)
    (axes,) = figure.axes
    assert axes.get_ylabel() == "difference in information gained (bits)\nfrom 0"
    assert [text.get_text() for text in figure.legends[0].texts] == ["target = B", "target = C"]
    for bars, (_, rows) in zip(axes.collections, table.groupby("target"), strict=True):
        ends = np.array(bars.get_segments())
        assert ends[:, 0, 0].tolist() == rows["quoting.q"].tolist()
        assert ends[:, :, 1] == pytest.approx(rows[["low", "high"]].to_numpy())


def test_a_figure_of_experiments_with_unlike_columns_shows_every_row():
    config = config_of({"between": "experiment"}, a=SPARSE, b=RING, d=STAR)
    run_in_process(config)
    bars = ql.load_figure("c", config).axes[0].collections
    assert sum(len(each.get_segments()) for each in bars) == 3


def test_a_long_legend_fits_and_series_of_one_category_stand_apart():
    kinds = [{"kind": "zipf", "size": 100, "alpha": alpha} for alpha in (1, 1.5)]
    sweep = {
        "nodes.B.vocabulary": kinds,
        "quoting.latest": [False, True],
        "pairs": ["edges", "all", {"to": "B"}],
    }
    config = config_of(
        {"between": "quoting.latest", "baseline": True},
        e=LINK | {"topology": STAR["topology"], "realizations": 2, "sweep": sweep},
    )
    run_in_process(config)
    figure = ql.load_figure("c", config)
    assert figure.axes[0].get_ylabel().endswith("false − true")
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width
    places = [bar[0, 0] for bars in figure.axes[0].collections for bar in bars.get_segments()]
    assert len(set(places)) == 6


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ({"kind": "contrast", "contrast": "d"}, "contrast: there is no 'd'"),
        ({"kind": "contrast", "contrast": "c", "x": "q"}, "x: contrasts.c has no column 'q'"),
        ({"kind": "lines", "experiment": "c"}, "experiment: to draw it, write `kind: contrast"),
    ],
)
def test_a_mistake_in_its_figure_stops_the_plan(figure, message):
    with pytest.raises(InputError, match=rf"figures\.f\.{message}"):
        Plan([config_of({"between": "quoting.q"}, e=GROUPED), {"figures": {"f": figure}}])
