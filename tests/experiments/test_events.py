"""Events, periods, copies and listed points, through a config."""

import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import command
from in_process import run_in_process

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EDGES = [["a", "b"], ["a", "c"], ["b", "c"], ["c", "d"]]
BASE = {
    "topology": {"kind": "edges", "edges": EDGES},
    "quoting": {"kind": "shared", "q": 0.5},
    "schedule": {"order": "random", "turns": 120},
    "realizations": 2,
}
HUBS = {"topology": {"kind": "barabasi_albert", "n": 12, "m": 2}}
HUBS["groups"] = {"hubs": {"fraction": 0.2, "choose": "best_connected"}}
BY_PERIOD = {"group_by": ["period"], "bins": {"period": 40}}


def config(keys, **more):
    return {"seed": 1, "experiments": {"e": BASE | keys}, **more}


def run(keys, draw=False, **more):
    run_in_process(config(keys, **more), draw=draw)


def table(name, study="e"):
    return pd.read_csv(f"results/{study}/{name}.csv")


def texts(point=0, realization=0):
    return ql.load_texts("results/e/texts.npz", point=point, realization=realization)


def test_the_share_of_posts_that_copies_lists_is_each_periods_q():
    events = {
        "up": {"round": 2000, "quoting": {"q": 0.9}, "nodes": {"d": {"quoting": {"q": 0}}}},
        "down": {"round": 4000, "quoting": {"kind": "per_edge", "q": {"c": {"a": 0.1, "b": 0.6}}}},
    }
    schedule = {"turns": 6000, "initial_words": 5}
    length = {"kind": "constant", "words": 3}
    keys = {"group_by": ["period", "q"], "bins": {"period": 2000}, "keep": ["copies", "pairs"]}
    run(keys | {"events": events, "schedule": schedule, "length": length, "realizations": 1})
    copies = table("copies")
    shares = copies.groupby([copies["round"] // 2000 * 2000 + 1000, "source", "target"]).size() / 2000
    q = table("pairs").query("period > 0").set_index(["period", "source", "target"])["q"]
    assert q.tolist() == [0.5, 0.25, 0.25, 0.5, 0.9, 0.45, 0.45, 0, 0, 0.1, 0.6, 0]
    assert shares.reindex(q.index, fill_value=0).tolist() == pytest.approx(q.tolist(), abs=0.04)
    assert len(shares) == np.count_nonzero(q)


@pytest.mark.parametrize("first", [{}, {"inside": 4}])
@pytest.mark.parametrize("later", [{"span": 3}, {"latest": True}, {"inside": 2}])
def test_each_copy_is_the_same_words_in_the_sources_past(first, later):
    schedule = BASE["schedule"] | {"initial_words": 3}
    events = {"x": {"round": 60, "quoting": later, "length": {"mean": 6}, "nodes": {"a": {"activity": 3}}}}
    quoting = BASE["quoting"] | first
    run({"quoting": quoting, "events": events, "schedule": schedule, "keep": ["copies", "texts"]})
    streams = texts(realization=1)
    copies = table("copies").query("realization == 1")
    assert list(copies) == [
        "realization",
        "round",
        "target",
        "target_start",
        "source",
        "source_start",
        "length",
    ]
    ages = []
    for row in copies.itertuples():
        target, source = streams[row.target], streams[row.source]
        here, there = (slice(start, start + row.length) for start in (row.target_start, row.source_start))
        time = target.times[row.target_start]
        assert row.length == len(source.words[there]) > 0
        assert target.words[here].tolist() == source.words[there].tolist()
        assert source.times[there].max() < time
        assert row.round == (time - 3) // 4
        ages.append(np.count_nonzero(source.times < time) - there.stop)
    is_late = (copies["round"] >= 60).to_numpy()
    assert np.mean(np.array(ages)[~is_late]) > 15
    if "inside" in later:
        assert copies["length"][is_late].max() == 2
    else:
        assert np.mean(np.array(ages)[is_late]) == pytest.approx(2.5 if "span" in later else 0, abs=1)


@pytest.mark.parametrize("pairs", ["all", "edges"])
@pytest.mark.parametrize(("alpha", "window"), [(1.5, None), (4, None), (1.5, 20)])
def test_periods_split_the_match_lengths_of_the_whole(pairs, alpha, window):
    """All pairs take one pass over the texts, and a steep vocabulary takes its short cuts."""
    keys = HUBS | {"pairs": pairs, "window": window, "realizations": 1, "keep": ["pairs", "texts"]}
    keys |= {
        "schedule": {"order": "random", "turns": 400, "initial_words": 9},
        "length": {"kind": "poisson", "mean": 9},
    }
    keys |= {"vocabulary": {"kind": "zipf", "size": 99, "alpha": alpha}}
    measures = ["entropy_rate", "transfer", "predictability"]
    run(keys | {"group_by": ["period"], "bins": {"period": 150}, "measures": measures})
    streams = texts()
    rows = table("pairs")
    assert sorted(set(rows["period"])) == [0, 75, 225, 350]
    for (target, source), own in list(rows.groupby(["target", "source"]))[::7]:
        target, source = streams[str(target)], streams[str(source)]
        ends = 9 + 12 * np.array([0, 150, 300, 400])
        cuts = np.append(0, target.times.searchsorted(ends))
        assert own["target_words"].tolist() == np.diff(cuts).tolist()
        assert own["source_words"].tolist() == source.times.searchsorted(ends).tolist()
        for other, name, sizes in ((source, "hx", own["source_words"]), (target, "entropy_rate", cuts[1:])):
            sums = np.add.reduceat(ql.match_lengths(target, other, window=window), cuts[:-1])
            expected = np.diff(cuts) * np.log2(np.minimum(sizes, window or np.inf)) / sums
            assert own[name].tolist() == pytest.approx(list(expected), rel=1e-9)

    run(keys | {"measures": measures, "schedule": keys["schedule"] | {"initial_words": 0}})
    whole = table("pairs")
    run(
        keys
        | {
            "measures": measures,
            "schedule": keys["schedule"] | {"initial_words": 0},
            "group_by": "period",
            "bins": {"period": 400},
        }
    )
    pd.testing.assert_frame_equal(table("pairs")[list(whole)], whole)


def test_kept_match_lengths_name_their_period_and_bins_may_leave_rounds_out():
    run({"group_by": "period", "bins": {"period": [20, 50, 100]}, "keep": ["match_lengths", "texts"]})
    rows = table("match_lengths").query("realization == 0 and target == 'b'")
    target, source = texts()["b"], texts()["a"]
    rounds = target.times // 4
    is_shown = (rounds >= 20) & (rounds < 100)
    assert rows["position"].tolist() == np.flatnonzero(is_shown).tolist()
    assert rows["period"].tolist() == np.where(rounds < 50, 35, 75)[is_shown].tolist()
    assert rows["match_length"].tolist() == ql.match_lengths(target, source)[is_shown].tolist()


def test_arms_share_their_network_and_their_history_and_are_paired(saved):
    keys = HUBS | BY_PERIOD | {"realizations": 4, "keep": ["networks"], "quoting": {"kind": "random"}}
    keys |= {"events": {"ban": {"round": 80, "quoting": {"span": 99}}}}
    keys |= {"sweep": {"events.ban.groups.hubs.quotable": [True, False]}}
    run(keys, draw=True, contrasts={"c": {"experiment": "e", "between": "events.ban.groups.hubs.quotable"}})
    networks = {
        key: rows.iloc[:, 3:6].dropna().reset_index(drop=True)
        for key, rows in table("networks").groupby(["events.ban.groups.hubs.quotable", "round"])
    }
    assert networks[True, 0].equals(networks[False, 0])
    assert networks[True, 0].equals(networks[True, 80])
    assert len(networks[False, 80]) < len(networks[False, 0])
    contrast = table("contrast", "c")
    assert contrast["paired"].all()
    assert contrast.loc[0, ["period", "difference", "low", "high"]].tolist() == [20, 0, 0, 0]
    assert contrast.loc[2, "difference"] != 0
    for figure in saved:
        (axes,) = figure.axes
        assert [(text.get_text(), text.xy[0]) for text in axes.texts] == [("ban", 80)]
        assert "information gained" in axes.get_ylabel()
        assert all((bars.lines[0].get_xdata() < 80).std() == 0 for bars in axes.containers)
    assert len(set(saved)) == 2


def test_edge_and_q_are_those_of_the_period_and_a_pair_stays_once_it_was_an_edge():
    turned = {"round": 50, "topology": {"edges": [["d", "a"], ["c", "d"]]}}
    run(BY_PERIOD | {"events": {"turn": turned}, "group_by": ["period", "edge"], "keep": "pairs"})
    rows = table("pairs").query("realization == 0")
    found = {
        period: dict(zip(own["source"] + own["target"], own["q"], strict=True))
        for period, own in rows.groupby("period")
    }
    assert found[20] == {"ab": 0.5, "ac": 0.25, "bc": 0.25, "cd": 0.5}
    assert found[60] == {"ab": 0.125, "ac": 0.0625, "bc": 0.0625, "cd": 0.5, "da": 0.375}
    assert found[100] == {"ab": 0, "ac": 0, "bc": 0, "cd": 0.5, "da": 0.5}
    assert ((rows["edge"] == "edge") == (rows["q"] > 0)).all()


@pytest.mark.parametrize("nodes", [3, 15])
def test_no_period_has_a_gain_where_nobody_quotes(nodes):
    """With unequal activity, late joiners and shared topics."""
    topics = {
        "kind": "topics",
        "base": {"kind": "zipf", "size": 50, "alpha": 1},
        "contexts": 4,
        "duration": 20,
    }
    keys = {
        "topology": {"kind": "chain", "n": nodes},
        "quoting": {"kind": "shared", "q": 0},
        "vocabulary": topics,
    }
    keys |= {"groups": {"late": {"fraction": 0.34, "activity": 0}}, "pairs": "all", "realizations": 40}
    join = {"round": 40, "groups": {"late": {"activity": 4}}, "length": {"mean": 5}}
    run(
        keys
        | BY_PERIOD
        | {"events": {"join": join}, "shuffles": 19, "measures": "detected", "realizations": 12}
    )
    summary = table("summary")
    assert (summary["hx_gain_mean"].abs() < 4 * summary["hx_gain_se"]).all()
    assert summary["detected_mean"].mean() < 0.1


def q_by_round():
    rows = table("networks").query("realization == 0").dropna(subset="target")
    return {
        at: dict(zip(own["source"] + own["target"], own["q"], strict=True))
        for at, own in rows.groupby("round")
    }


def test_a_key_that_an_event_leaves_out_goes_on_following_the_group_or_the_experiment():
    span = {"quoting": {"span": 9}}
    events = {
        "first": {"round": 10, "quoting": {"q": 0.2}, "nodes": {"b": span, "d": span}},
        "then": {"round": 20, "quoting": {"q": 0.4}, "groups": {"g": {"quoting": {"q": 0.7}}}},
    }
    groups = {"g": {"members": ["d"], "quoting": {"kind": "shared", "q": 0.9}}}
    run({"events": events, "groups": groups, "keep": "networks"})
    assert [(q["ab"], q["cd"]) for q in q_by_round().values()] == [(0.5, 0.9), (0.2, 0.9), (0.4, 0.7)]


@pytest.mark.parametrize("quoting", [BASE["quoting"], {"kind": "random"}])
def test_erasing_a_node_and_bringing_it_back_changes_no_other_q(quoting):
    events = {
        name: {"round": at, "nodes": {"a": {"quotable": at > 10}}} for name, at in (("x", 10), ("y", 20))
    }
    run({"events": events, "quoting": quoting, "keep": "networks"})
    first, erased, back = q_by_round().values()
    assert (erased, back) == ({edge: first[edge] for edge in ("bc", "cd")}, first)


def test_a_new_network_keeps_each_edges_weight():
    later = {"round": 10, "topology": {"edges": [["10", "a", 0.1], ["a", "9", 0.2], ["9", "10", 0.3]]}}
    topology = {"kind": "edges", "edges": [["a", "10", 0.5], ["9", "a", 0.5]]}
    run({"events": {"x": later}, "topology": topology, "quoting": {"kind": "weights"}, "keep": "networks"})
    assert q_by_round()[10] == {"10a": 0.1, "a9": 0.2, "910": 0.3}


def test_an_event_of_round_0_leaves_the_pairs_and_only_a_rounds_last_settings_count():
    events = {"a": {"round": 0, "activity": 0, "quotable": False}, "b": {"round": 0, "activity": 1}}
    run({"events": events, "keep": "pairs"})
    assert table("pairs").query("realization == 0")["q"].tolist() == [0] * 4


def test_the_size_of_a_run_counts_each_stretch():
    events = {"x": {"round": 100, "length": {"mean": 1}, "nodes": {"a": {"activity": 0}}}}
    with pytest.raises(InputError, match="1,260 words in a realization"):
        Plan([config({"events": events, "schedule": {"turns": 120}}, limits={"words": 1259})])


def test_a_q_past_1_in_one_realizations_later_groups_stops_before_any_job():
    heavy = {"quoting": {"kind": "weights"}}
    keys = {"topology": WEIGHTED, "groups": {"g": {"fraction": 0.25}}, "realizations": 30}
    for seed in (1, 2):
        with pytest.raises(InputError, match=r"events\.x\.groups\.g\.quoting: .*sum to 1\.2"):
            list(
                Plan(
                    [config(keys | {"events": {"x": {"round": 5, "groups": {"g": heavy}}}}, seed=seed)]
                ).planned
            )


def test_each_arms_line_breaks_at_its_own_event_and_a_contrast_marks_both(saved):
    keys = {"group_by": "period", "bins": {"period": 20}, "events": {"x": {"quoting": {"q": 1}}}}
    contrasts = {"c": {"experiment": "e", "between": "events.x.round"}}
    run(keys | {"sweep": {"events.x.round": [40, 90]}}, draw=True, contrasts=contrasts)
    (course,), (contrast,) = (
        figure.axes for figure in sorted(set(saved), key=lambda each: -len(each.axes[0].containers))
    )
    drawn = [bars.lines[0].get_xdata().tolist() for bars in course.containers]
    assert drawn == [[10, 30], [50, 70, 90, 110], [10, 30, 50, 70], [90], [110]]
    assert [text.xy[0] for text in contrast.texts] == [40, 90]


def test_a_rule_sees_its_sources_groups(monkeypatch):
    Path("picky.py").write_text(
        "def rule(turn):\n    return [7] * sum(turn.groups[source] == 'bots' for source in turn.pasts)\n"
    )
    monkeypatch.delitem(sys.modules, "picky", raising=False)
    quoting = BASE["quoting"] | {"rule": "picky:rule"}
    run(
        {
            "quoting": quoting,
            "groups": {"bots": {"members": ["a", "b"]}},
            "schedule": {"turns": 9},
            "keep": "texts",
        }
    )
    assert {name: len(text) for name, text in texts().items()} == {"a": 0, "b": 9, "c": 18, "d": 0}


WEIGHTED = {"kind": "edges", "edges": [[*edge, 0.6] for edge in EDGES]}


@pytest.mark.parametrize(
    ("event", "keys", "message"),
    [
        ({"quoting": {"qq": 1}}, {}, "events.x.quoting.qq: unknown key"),
        ({"schedule": {}}, {}, "events.x.schedule: unknown key"),
        ({"round": 120}, {}, "events.x.round: the run has 120 rounds"),
        ({"groups": {"hub": {"activity": 0}}}, HUBS, "events.x.groups.hub: the experiment has no such group"),
        ({"groups": {"hubs": {"fraction": 1}}}, HUBS, "events.x.groups.hubs.fraction: an event cannot set"),
        ({"nodes": {"z": {"activity": 0}}}, {}, "events.x.nodes.z: The network has no node 'z'"),
        (
            {"quoting": {"kind": "weights"}},
            {"topology": WEIGHTED},
            "events.x.quoting: the q of node 'c' sum to 1.2",
        ),
        ({"topology": {"n": 9}}, HUBS, "events.x.topology: the network must keep its nodes"),
        ({"topology": {"n": 10**9}}, HUBS, "events.x.topology: 1,000,000,000 nodes are past the limit"),
        ({"topology": {"kind": "file", "path": "no.csv"}}, {}, "no.csv"),
        (
            {"nodes": {"1": {"length": {"mean": 2}}}, "groups": {"hubs": {"length": {"mean": 9}}}},
            HUBS,
            "Give it whole",
        ),
        ({"activity": 0}, {}, "events.x.activity: every node has 0"),
        (
            {"nodes": {"a": {"activity": 2}}},
            {"schedule": {"turns": 99}},
            "events.x.activity: different rates",
        ),
        ({"vocabulary": {"kind": "table", "weights": {"a": 1}}}, {}, "events.x.vocabulary: a table names"),
        ({"quotable": False}, {"measures": "mean_degree"}, "mean_degree needs one network"),
        ({}, {"schedule": {"words": 99}}, "need `schedule.turns`"),
        ({}, {"schedule": {"turns": 99}, "share_texts": True}, "Sharing does not work with events"),
        ({}, {"sweep": {"events.x.quoting.q": [0.5, 2]}}, "sweep.events.x.quoting.q: should be less than"),
        ({}, BY_PERIOD | {"measures": "quotes"}, "quotes needs more than one pair's texts"),
        ({}, BY_PERIOD | {"bins": {"period": 2.5}}, "needs whole numbers"),
        ({}, {"points": [{"quoting.q": 1}, {"length.mean": 2}]}, "only one of the points 1 and 2 has"),
        ({}, {"points": [{"quoting.q": 1}, {"quoting.q": 3}]}, "points.quoting.q: should be less than"),
        ({}, {"points": [{"quoting.q": 1}], "sweep": {"quoting.q": [0]}}, "`points` gives this key too"),
        ({}, {"points": "none.csv"}, "e.points: Cannot read none.csv"),
    ],
)
def test_a_mistake_stops_before_any_job(event, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        list(Plan([config(keys | {"events": {"x": {"round": 5} | event}})]).planned)


POINTS = [{"quoting.q": 0.25, "length.mean": 2, "quoting.latest": True}]
POINTS += [{"quoting.q": 0.5, "length.mean": 4.5, "quoting.latest": False}]


@pytest.mark.parametrize(
    "saved_as",
    [
        {"index": False},
        {},
        {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"},
        {"sep": "\t", "encoding": "utf-16"},
    ],
)
def test_listed_points_give_the_numbers_of_the_same_points_in_a_sweep(saved_as):
    sweep = {"window": [10, 50]}
    run({"sweep": sweep | {key: [point[key] for point in POINTS] for key in POINTS[0]}})
    grid = table("summary")
    pd.DataFrame(POINTS).to_csv("points.csv", **saved_as)
    run({"points": "points.csv", "sweep": sweep})
    assert len(table("summary")) == len(table("summary").merge(grid)) == 4
    settings = json.loads(Path("results/e/experiment.json").read_text())["settings"]
    assert (settings["points"], settings["sweep"]) == (POINTS, sweep)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("quoting.q\n", "needs a header"),
        ("a,b\n1\n", "line 2: give one value"),
        ("a,a\n1,2\n", "two columns"),
    ],
)
def test_a_faulty_file_of_points_is_refused(text, message):
    Path("points.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run({"points": "points.csv"})


def test_the_figure_of_listed_points_has_a_panel_for_each_key_and_no_lines(saved):
    run({"points": POINTS}, draw=True)
    figure = saved[-1]
    assert len(figure.axes) == 3
    means = figure.axes[0].containers[0].lines[0]
    assert (list(means.get_xdata()), means.get_linestyle()) == ([2, 4.5], "None")
    assert list(means.get_ydata()) == pytest.approx(table("summary")["hx_mean"].tolist())


def test_a_figure_of_points_takes_a_measure_and_colours(saved):
    figure = {"kind": "points", "experiment": "e", "x": list(POINTS[0]), "y": "hx_gain", "hue": "window"}
    run(
        {"points": POINTS, "sweep": {"window": [5, 9]}, "measures": "hx_gain"},
        draw=True,
        figures={"f": figure},
        build=["f"],
    )
    drawn = [list(bars.lines[0].get_ydata()) for bars in saved[-1].axes[0].containers]
    assert drawn == table("summary").groupby("window")["hx_gain_mean"].agg(list).tolist()


def test_true_and_false_are_not_joined_and_two_factors_take_colours_and_symbols(saved):
    sweep = {"quoting.q": [0.1, 0.5, 0.9], "quoting.latest": [True, False], "length.mean": [2, 3, 4]}
    contrast = {"experiment": "e", "between": "window", "measure": "hx"}
    figure = {"kind": "contrast", "contrast": "c", "x": "quoting.latest"}
    keys = {"sweep": sweep | {"window": [5, 50]}}
    run(keys, draw=True, contrasts={"c": contrast}, figures={"f": figure}, build=["f"])
    lines = [bars.lines[0] for bars in saved[-1].axes[0].containers]
    assert {line.get_linestyle() for line in lines} == {"None"}
    assert len({(str(line.get_color()), line.get_marker()) for line in lines}) == 9
    assert len({str(line.get_color()) for line in lines}) == len({line.get_marker() for line in lines}) == 3
    assert len(saved[-1].legends[0].get_texts()) == 6


def test_a_bundle_holds_the_points_and_an_events_network_and_verifies(capsysbinary, monkeypatch):
    Path("later.csv").write_text("source,target\nd,a\n")
    Path("points.csv").write_text("events.x.round,events.x.quoting.q\n40,0.50\n80,0.9\n")
    events = {"x": {"topology": {"kind": "file", "path": "later.csv", "directed": True}}}
    keys = BY_PERIOD | {"events": events, "points": "points.csv", "keep": ["copies", "networks"]}
    Path("quoter.yaml").write_text(yaml.safe_dump(config(keys, build=["e"])))
    run(keys, draw=True, build=["e"])
    assert command(capsysbinary, "bundle", "--configfile", "quoter.yaml", "b.zip")[0] == 0
    shutil.unpack_archive("b.zip", "elsewhere")
    with monkeypatch.context() as patch:
        patch.chdir(next(Path("elsewhere").rglob("results")).parent)
        assert command(capsysbinary, "verify", "--all")[0] == 0
    table("copies")[1:].to_csv("results/e/copies.csv", index=False)
    assert command(capsysbinary, "verify", "--configfile", "quoter.yaml", "--all")[0] != 0
