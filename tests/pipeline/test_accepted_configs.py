"""What the checks accept runs to its figure."""

import random
import shutil
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, summary_of
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = LINK | {"realizations": 2, "schedule": {"turns": 20}}
RING = {"kind": "watts_strogatz", "n": 6, "k": 2, "p": 0.3}
# Each node has one heavy and one light edge, until rewiring gives it two heavy ones.
HEAVY_AND_LIGHT = [[node, (node + 1) % 8, 0.7 if node % 2 else 0.2] for node in range(8)]
WEIGHTED = {"kind": "edges", "edges": HEAVY_AND_LIGHT, "directed": False}
ODD_NAMES = [["a\x01b", "$x"], ["$x", "NA"], ["NA", "007"], ["007", "=1"], ["=1", "a\x01b"]]
OPTIONS = {
    "topology": [
        {"kind": "link"},
        {"kind": "chain", "n": 3},
        {"kind": "fork"},
        {"kind": "erdos_renyi", "n": 5, "mean_degree": 0.4},
        {"kind": "block_model", "sizes": [3, 3], "p_within": 0.8, "p_between": 0.2},
        {"kind": "edges", "edges": ODD_NAMES},
        RING,
        WEIGHTED,
        WEIGHTED | {"rewire": 0.3},
    ],
    "quoting": [{"kind": "shared", "q": 0.5}] * 3 + [{"kind": "random"}, {"kind": "weights"}],
    "length": [{"kind": "constant", "words": 0}, {"kind": "constant", "words": 1}],
    "pairs": ["all"],
    "group_by": [
        *("overlap", "distance", "q", "edge", "community", "target", "source_degree"),
        *(["target", "source"], ["overlap", "target_degree"], ["edge", "distance", "q"]),
    ],
    "measures": ["transitivity", ["entropy_rate", "predictability"]],
    "cumulative": [{"top": 1}],
    "keep": [["pairs", "networks"], ["texts", "match_lengths"]],
    "recovery": ["hx"],
    "share_texts": [True],
    "skip_impossible": [True],
}
SWEEPS = {
    "quoting.q": [np.linspace(0, 1, 4).tolist(), [1 / 3, 0.1 + 0.2], [0.5], [0.3, 0.1 + 0.2]],
    "realizations": [[1, 3], {"start": 1, "stop": 2, "step": 1}],
    "pairs": [["edges", "all"]],
    "cumulative": [[None, {"top": 1}], [{"top": 1}, {"top": 2}], [{"top": 1}, {"top": 1, "targets": 1}]],
    "window": [[2, "inf"], [None, 5], [2, 2000]],
    "shuffles": [[2, 3], [0, 2]],
    "quoting.latest": [[False, True]],
    "quoting.span": [[0.5, float("inf")]],
    "topology.rewire": [[0, 1]],
    "schedule.order": [["sweep", "random"]],
    "vocabulary": [[{"kind": "uniform", "size": 2}, {"kind": "zipf", "size": "inf", "alpha": 2}]],
}


def random_experiment(rng):
    chosen = ["topology", "quoting", *rng.sample(sorted(OPTIONS), rng.randint(0, 4))]
    swept = rng.sample(sorted(SWEEPS), rng.choice([0, 1, 1, 2, 2, 3]))
    sweep = {key: rng.choice(SWEEPS[key]) for key in swept}
    return SMALL | {key: rng.choice(OPTIONS[key]) for key in chosen} | {"sweep": sweep}


def count_accepted(seed, tries):
    """Each config that the plan accepts must write all that it promises."""
    rng = random.Random(seed)
    accepted = 0
    for _ in range(tries):
        config = {"experiments": {"e": random_experiment(rng)}, "build": ["e"]}
        try:
            plan = Plan([config])
        except InputError:
            continue
        print(config)
        run_in_process(config, draw=True)
        study = plan.studies["e"]
        for name in study.files:
            header = Path("results/e", name).read_bytes().partition(b"\n")[0].split(b",")
            assert not name.endswith(".csv") or len(set(header)) == len(header)
        asks_for_cumulative = any(point.settings.cumulative for point in study.points)
        assert Path("results/e/cumulative.csv").exists() == asks_for_cumulative
        assert Path("figures/e.csv").exists()
        shutil.rmtree("results")
        shutil.rmtree("figures")
        accepted += 1
    return accepted


@pytest.mark.parametrize("seed", range(3))
def test_random_configs_run_to_their_figure(seed, saved):
    assert count_accepted(seed, 30) >= 8


@pytest.mark.slow
def test_more_random_configs_are_rendered_too():
    assert count_accepted(3, 80) >= 20


def drawn(experiment, **top):
    run_in_process({"experiments": {"e": SMALL | experiment}, "build": ["e"], **top}, draw=True)
    return read_table("figures/e.csv")


def test_swept_realizations_and_pairs_keep_their_counts(saved):
    table = drawn({"sweep": {"realizations": [1, 3], "pairs": ["edges", "all"]}})
    assert table["realizations"].tolist() == table["realizations_count"].tolist() == [1, 3, 1, 3]
    rows = read_table("results/e/realizations.csv")
    assert dict(zip(rows["pairs"], rows["pairs_count"], strict=True)) == {"edges": 1, "all": 2}


@pytest.mark.parametrize("counts", [[1, 2], [1, 3, 5], {"start": 1, "stop": 5, "step": 2}])
def test_the_cap_on_realizations_holds_in_a_sweep(counts):
    table = summary_of(SMALL | {"sweep": {"realizations": counts}}, max_realizations=2)
    assert table["realizations_count"].tolist() == [1, 2]


def test_a_sweep_of_cumulative_is_drawn(saved):
    table = drawn({"topology": RING | {"p": 0}, "sweep": {"cumulative": [{"top": 1}, {"top": 2}]}})
    assert table.groupby("cumulative")["k"].max().tolist() == [1, 2]


@pytest.mark.parametrize("values", [np.linspace(0, 1, 11).tolist(), [0.3333333333333333, 1]])
def test_long_fractions_are_drawn_and_found(values, saved):
    table = drawn({"sweep": {"quoting.q": values}, "keep": "texts"})
    assert table["quoting.q"].tolist() == pytest.approx(values, abs=1e-12)
    assert ql.load_texts("results/e/texts.npz", {"quoting.q": table["quoting.q"][len(values) // 3]})


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"sweep": {"cumulative": [None, {"top": 1}]}}, "sweep.cumulative: null gives other tables"),
        ({"sweep": {"cumulative": [{"top": 1}, None]}}, "sweep.cumulative: null gives other tables"),
        ({"sweep": {"quoting.q": [0.3, 0.1 + 0.2]}}, "alike in the tables' 12 digits"),
        ({"sweep": {"window": [None, "inf"]}}, "listed twice"),
        ({"sweep": {"depends_on": [["a"], ["b"]]}}, "cannot be swept"),
        ({"sweep": {"activity": [1, 2]}, "measures": "scores:activity"}, "already have a column 'activity'"),
    ],
)
def test_a_sweep_that_the_tables_cannot_hold_is_refused(more, cause, monkeypatch):
    Path("scores.py").write_text("def activity(streams): ...")
    monkeypatch.syspath_prepend(Path.cwd())
    with pytest.raises(InputError, match=cause):
        Plan([{"experiments": {"e": SMALL | {"topology": RING} | more}}])


@pytest.mark.parametrize("seed", range(8))
def test_rewired_weights_are_checked_in_every_realization(seed):
    """One swap in eight edges overfills a node in some draws only."""
    rewired = SMALL | {"topology": WEIGHTED, "quoting": {"kind": "weights"}, "realizations": 30}
    sweep = {"sweep": {"topology.rewire": [0, 0.125]}}
    with pytest.raises(InputError, match=r"sum to 1\.4.*`skip_impossible: true` leaves"):
        Plan([{"experiments": {"e": rewired | sweep}, "seed": seed}])
    table = summary_of(rewired | sweep | {"skip_impossible": True}, seed=seed)
    assert table["topology.rewire"].tolist() == [0]


def test_skip_impossible_is_not_advised_when_it_is_set():
    hopeless = {"topology": WEIGHTED | {"rewire": 3}, "quoting": {"kind": "weights"}, "skip_impossible": True}
    with pytest.raises(InputError, match="No sweep point is possible, so `skip_impossible` cannot help"):
        Plan([{"experiments": {"e": SMALL | hopeless | {"realizations": 30}}}])


def test_a_figure_with_no_rows_says_so(saved):
    with pytest.warns(UserWarning, match="The figure is empty"):
        table = drawn({"topology": {"kind": "chain", "n": 3}, "group_by": "overlap"})
    assert table.empty
    assert saved[0].texts[0].get_text().startswith("Nothing to draw.")


SILENT = {"length": {"kind": "constant", "words": 0}}
LINES = {"kind": "lines"}


@pytest.mark.parametrize(
    ("experiment", "chart", "note"),
    [
        (SILENT, LINES | {"x": "hx"}, "The figure is empty"),
        ({"keep": "match_lengths", "window": 5}, {"kind": "trace"}, "needs the paper's theory"),
        (
            {"sweep": {"window": [2, 3]}},
            {"kind": "contours", "x": "window", "y": "words"},
            "A panel is empty",
        ),
        ({"measures": "transitivity"}, LINES | {"y": "transitivity", "log_y": True}, "log_y"),
    ],
)
def test_a_figure_that_the_numbers_cannot_fill_is_saved_with_a_note(experiment, chart, note):
    with pytest.warns(UserWarning, match=note):
        drawn(experiment, figures={"e": chart | {"experiment": "e"}})
    assert Path("figures/e.png").exists()


def test_groups_with_the_same_value_of_a_measure_are_both_drawn(saved):
    same_words = {"topology": {"kind": "fork"}, "group_by": "target", "measures": "transitivity"}
    chart = LINES | {"experiment": "e", "x": "transitivity"}
    assert drawn(same_words, figures={"e": chart})["target"].tolist() == ["B", "C"]


def test_a_control_character_in_a_sketchs_label_is_replaced(saved):
    drawn({}, figures={"e": {"kind": "topologies", "experiment": "e", "labels": {"e": "a\x01b"}}})
    texts = [each.get_text() for each in saved[0].findobj(lambda each: hasattr(each, "get_text"))]
    assert any(text.endswith("a\N{REPLACEMENT CHARACTER}b") for text in texts)


def test_control_characters_leave_an_svg_that_opens():
    chart = {"kind": "boxes", "experiment": "e", "x": "target", "title": "a\x0cb", "labels": {"hx": "c\x1bd"}}
    experiment = {"topology": {"kind": "edges", "edges": ODD_NAMES}, "group_by": "target"}
    drawn(experiment, figures={"e": chart}, style={"svg": True})
    assert ET.parse("figures/e.svg").getroot().tag.endswith("svg")
    assert "a\N{REPLACEMENT CHARACTER}b" in Path("figures/e.svg").read_text(encoding="utf-8")
