"""`quoter bundle` holds all that `quoter verify` needs, and nothing private."""

import hashlib
import os
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from helpers import LINK, PROJECT, quoter, write_config
from small_run import CONFIG, FILES, PAIR, PLAIN, build, differences, edit_cell, nudged

from quoterlib.config.layers import parse_yaml, read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.selection import Selection
from quoterlib.verification.bundle_configs import config_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def unpacked(run, *flags):
    code, said = run("bundle", "out.zip", *flags)
    assert code == 0, said
    zipfile.ZipFile("out.zip").extractall("unpacked")
    sys.modules.pop("verified_rule", None)
    return {
        path.relative_to("unpacked").as_posix(): path
        for path in Path("unpacked").rglob("*")
        if path.is_file()
    }


def test_a_bundle_verifies_and_leaves_the_conversation_out(results, run):
    files = unpacked(run)
    assert {"quoter.yaml", "net.txt", "verified_rule.py", "results/net/texts.npz", "figures/net.pdf"} <= set(
        files
    )
    assert not any(b"secret" in path.read_bytes() or "batches" in name for name, path in files.items())
    assert hashlib.sha256(FILES["chat.csv"].encode()).hexdigest() in files["README.md"].read_text()
    assert "verified_rule.py" in files["README.md"].read_text()
    assert f"pandas=={pd.__version__}\n" in files["requirements.txt"].read_text()
    assert "llvmlite==" in files["requirements.txt"].read_text()
    listed = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").read_text().splitlines())
    assert listed == {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}

    with chdir("unpacked"):
        code, said = run("verify")
        assert code == 0
        assert "not checked results/chat: its inputs and realizations.csv, texts.npz, since the conv" in said
        edit_cell("results/chat/summary.csv", 2, "hx_mean", nudged)
        assert "results/chat: summary.csv" in differences(run)


def test_conversations_are_bundled_when_asked(results, run):
    files = unpacked(run, "--with-conversations")
    assert "results/chat/texts.npz" in files
    assert any("secret" in path.read_text() for path in Path("unpacked/conversations").iterdir())
    code, said = run("verify", "--directory", "unpacked", "--trust-code")
    assert code == 0
    assert "not checked" not in said


@pytest.mark.parametrize("opened", [["data/chat.csv", "data/lengths.txt"], "data"])
def test_a_conversation_that_another_study_opens_stays_private(opened, run):
    Path("data").mkdir()
    Path("data/chat.csv").write_text(FILES["chat.csv"])
    Path("data/lengths.txt").write_text("3")
    posting = {
        "vocabulary": {"kind": "messages", "path": "data/chat.csv"},
        "schedule": {"turns": 1},
        "keep": "texts",
    }
    opening = {"depends_on": opened}
    build({"build": ["a", "b"], "experiments": {"a": LINK | posting, "b": PAIR | opening}})
    files = unpacked(run)
    assert "data/lengths.txt" in files
    assert not any(b"secret" in path.read_bytes() for path in files.values())
    code, said = run("verify", "--directory", "unpacked")
    assert (code, said.count("not checked results/")) == (0, 3)


def test_what_is_not_built_is_not_in_the_bundles_config(run):
    Path("net.txt").write_text(FILES["net.txt"])
    build(PLAIN | {"datasets": {"d": {"path": "secret client.csv"}}, "numbers": {"n": {"experiment": "d"}}})
    assert "secret" not in unpacked(run)["quoter.yaml"].read_text()
    assert run("verify", "--directory", "unpacked")[0] == 0


def test_files_from_outside_the_folder_get_a_place_inside(run):
    Path("project").mkdir()
    Path("net.txt").write_text(FILES["net.txt"])
    Path("chat.csv").write_text(FILES["chat.csv"])
    Path("my.mplstyle").write_text("lines.linewidth: 2")
    network = {"topology": {"kind": "file", "path": str(Path("net.txt").resolve())}}
    experiments = {"e": PLAIN["experiments"]["e"] | network}
    config = {"experiments": experiments, "datasets": {"d": {"path": ["../chat.csv"]}}, "build": ["e", "d"]}
    with chdir("project"):
        build(config | {"style": {"file": "../my.mplstyle"}})
        assert run("bundle", "../out.zip", "--with-conversations")[0] == 0
    for name in ("net.txt", "chat.csv", "my.mplstyle"):
        Path(name).unlink()
    zipfile.ZipFile("out.zip").extractall("unpacked")
    code, said = run("verify", "--directory", "unpacked")
    assert (code, "not checked" in said) == (0, False), said


def test_a_path_that_stands_in_the_tables_cannot_move(run):
    Path("net.txt").write_text(FILES["net.txt"])
    build(
        PLAIN
        | {
            "experiments": {
                "e": PLAIN["experiments"]["e"] | {"sweep": {"topology.path": [f"{Path.cwd()}/net.txt"]}}
            }
        }
    )
    assert "experiments.e.sweep.topology.path: a bundle cannot keep" in run("bundle", "out.zip")[1]


def test_a_bundle_refuses_old_results_and_replaces_only_a_bundle(results, run):
    assert run("bundle", "--configfile", "quoter.yaml", "out.zip")[0] == 0
    first = Path("out.zip").read_bytes()
    assert run("bundle", "out.zip")[0] == 0
    assert Path("out.zip").read_bytes() == first
    with zipfile.ZipFile("mine.zip", "w") as mine:
        mine.writestr("notes.txt", "mine")
    assert "not an earlier output" in run("bundle", "mine.zip")[1]
    assert "ends in .zip" in run("bundle", "net.txt")[1]
    assert "out of date: results/net/summary.csv" in run("bundle", "new.zip", "--config", "seed=5")[1]
    edit_cell("figures/pair.csv", 2, "hx_mean", nudged)
    assert "figures/pair.csv" in run("bundle", "new.zip")[1]
    assert not Path("new.zip").exists()


@pytest.mark.parametrize(
    "layers",
    [
        [],
        [
            {
                "build": "fig7_chain",
                "experiments": {"chain": {"realizations": 2, "sweep": {"quoting.q": [1e-5]}}},
            }
        ],
        [
            {"build": "chain", "figures": {"fig7_chain": {"labels": None, "caption": None}}},
            {"subfolder": "x"},
        ],
        [{"build": "chain", "figures": {"fig7_chain": None}, "experiments": {"chain": {"group_by": None}}}],
        [{"experiments": {"trace": None}, "figures": {"fig2_match_lengths": None}, "seed": 1}],
    ],
)
def test_the_bundles_config_builds_the_same_as_its_layers(layers):
    def all_that_counts(plan):
        points = {name: [point.settings for point in plan.studies[name].points] for name in plan.names}
        return points, plan.figures, plan.with_claims, plan.results, plan.config.seed

    paper = read_config(DEFAULT_CONFIG)
    plan = Selection([paper, *layers])
    written = parse_yaml(config_text(plan, moves={}), "the bundle")
    assert all_that_counts(Selection([paper, written])) == all_that_counts(plan)


@pytest.mark.slow
def test_a_bundle_verifies_with_a_fresh_install_of_the_wheel(tmp_path_factory):
    """Its dependencies are borrowed from this environment, to spare their download."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    write_config("quoter.yaml", CONFIG)
    quoter("run", folder=".")
    quoter("bundle", "out.zip", folder=".")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", PROJECT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", "site", *Path().glob("*.whl")], check=True)
    empty = tmp_path_factory.mktemp("referee")
    zipfile.ZipFile("out.zip").extractall(empty)
    installed = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    assert "results/net: its settings" in quoter("verify", folder=empty, env=installed).stdout
    assert Path("site/quoterlib/_bundled/reference/chain/summary.csv").exists()


def test_a_datasets_passages_are_verified_and_stay_private(run):
    said = "the secret ferry leaves from our north pier at noon"
    Path("chat.csv").write_text(f"time,author,text\n1,a,{said}\n2,b,so {said}\n3,a,yes\n")
    build({"build": ["d"], "datasets": {"d": {"path": "chat.csv", "measures": ["quotes"]}}})
    assert all(said in Path("results/d", name).read_text() for name in ("passages.csv", "quotes.html"))
    files = unpacked(run)
    assert "results/d/quotes.csv" in files
    assert not any(b"secret" in path.read_bytes() for path in files.values())
    assert run("verify", "--directory", "unpacked")[0] == 0
    assert run("verify")[0] == 0
    edit_cell("results/d/quotes.csv", 2, "p", lambda _: "0.001")
    assert "quotes.csv" in differences(run)
