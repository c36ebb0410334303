"""The keys that say where results go, how work is cut up, and how much is too much."""

from contextlib import chdir
from pathlib import Path

import pytest
from helpers import LINK, write_config
from in_process import jobs_of, run_in_process

import quoterlib as ql
from quoterlib.config.layers import read_config
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

# 5 nodes, 4 edges, 20 pairs, 1,500 words, 3 points, 6 realizations, 30 rows and 9,000 words in all.
SMALL = LINK | {
    "topology": {"kind": "chain", "n": 5},
    "pairs": "all",
    "group_by": "target",
    "realizations": 2,
    "sweep": {"quoting.q": [0, 0.5, 1]},
}


@pytest.mark.parametrize(
    ("limit", "size"),
    [
        ("nodes", 5),
        ("edges", 4),
        ("pairs", 20),
        ("words", 1500),
        ("total_words", 9000),
        ("sweep_points", 3),
        ("rows", 30),
        ("file_megabytes", 2),
    ],
    ids=str,
)
def test_each_limit_lets_its_own_size_pass_and_no_more(limit, size):
    Path("chat.csv").write_text("author,text\na,go\nb," + "x" * 1_500_000)
    dataset = {"datasets": {"d": {"path": "chat.csv"}}}
    config = dataset if limit == "file_megabytes" else {"experiments": {"e": SMALL}}
    assert len(Plan([config, {"limits": {limit: size}}]).built) == 1
    with pytest.raises(InputError, match=rf"limits\.{limit}\b"):
        Plan([config, {"limits": {limit: size - 1}}])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_path_may_start_at_the_home_folder(monkeypatch):
    Path("home").mkdir()
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    Path("home/net.txt").write_text("a b\n")
    Path("home/chat.csv").write_text("author,text\na,x y\nb,x y z\n")
    swept = LINK | {"topology": {"kind": "file"}, "sweep": {"topology.path": ["~/net.txt"]}}
    config = {
        "experiments": {"e": swept | {"depends_on": "~/net.txt"}},
        "datasets": {"d": {"path": "~/chat.csv"}},
    }
    write_config("home/mine.yaml", config)
    with chdir("home"):
        run_in_process(read_config(Path("~/mine.yaml")))
    assert [len(ql.load_results(f"~/results/{name}").summary) for name in "ed"] == [1, 2]
    assert list(ql.read_streams("~/chat.csv")) == ["a", "b"]


def test_a_subfolder_holds_every_output():
    run_in_process({"experiments": {"e": LINK}, "subfolder": "trial"}, draw=True)
    assert Path("results/trial/e/summary.csv").exists()
    assert Path("figures/trial/e.png").exists()
    assert {path.name for path in Path().glob("*/*")} == {"trial"}


def test_dearer_measures_are_given_more_time():
    def seconds(**more):
        return jobs_of(Plan([{"experiments": {"e": SMALL | more}}]), "match_lengths")[0].cost.seconds

    assert seconds() < seconds(measures="fitted_q") < seconds(measures="fitted_span")
    assert seconds() < seconds(measures="hx_set") < seconds(shuffles=9)
    assert seconds(pairs="edges") < seconds(pairs="edges", measures="net_flow")


def test_a_datasets_memory_follows_the_authors_that_are_kept():
    rows = [f"{at},{'ab'[at % 2] if at < 400 else at},{'word ' * 20}\n" for at in range(1200)]
    Path("chat.csv").write_text("time,author,text\n" + "".join(rows))

    def megabytes(least):
        dataset = {"path": "chat.csv", "min_words": least, "keep": "match_lengths"}
        return max(job.cost.megabytes for job in jobs_of(Plan([{"datasets": {"d": dataset}}])))

    assert megabytes(1000) < 100
    assert megabytes(0) > 2000


def test_the_theory_is_worked_out_again_for_an_edited_network():
    def key(edge):
        Path("net.txt").write_text(edge)
        experiment = {"topology": {"kind": "file", "path": "net.txt"}, "quoting": {"kind": "random"}}
        plan = Plan([{"experiments": {"e": experiment | {"keep": ["theory"]}}}])
        return next(job.key for job in plan.jobs if job.rule == "theory")

    assert key("a b\n") != key("a b\nb c\n")
