"""What experiment.json tells a reader of the methods."""

import hashlib
import subprocess
from pathlib import Path

import pytest
from helpers import LINK, summary_of
from in_process import run_in_process

from quoterlib.config.studies import Experiment
from quoterlib.storage.tables import read_record

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = LINK | {"realizations": 1, "vocabulary": {"kind": "uniform", "size": 9}}


def record_of(experiment, **top):
    summary_of(experiment, **top)
    return read_record("results/test/experiment.json")


def test_every_setting_stands_with_its_default_and_gives_the_same_tables():
    swept = {
        "quoting.q": [0, 1],
        "length": [{"kind": "poisson", "mean": 2}, {"kind": "constant", "words": 3}],
    }
    settings = record_of(SMALL | {"sweep": swept, "pairs": {"from": "alter"}}, seed=7)["settings"]
    first_table = Path("results/test/summary.csv").read_bytes()
    assert settings.keys() == Experiment.model_fields.keys() - {"length"} | {"seed"}
    assert settings["schedule"] == {"order": "sweep", "turns": 100, "words": None, "initial_words": 0}
    assert settings["quoting"]["change"] == 0
    assert "q" not in settings["quoting"]
    assert settings["sweep"] == swept
    seed = settings.pop("seed")
    summary_of(settings, seed=seed)
    assert Path("results/test/summary.csv").read_bytes() == first_table


def test_a_section_and_one_of_its_keys_can_both_be_swept():
    kinds = [{"kind": "uniform"}, {"kind": "zipf", "alpha": 1}]
    settings = record_of(SMALL | {"sweep": {"vocabulary": kinds, "vocabulary.size": [4]}})["settings"]
    assert "vocabulary" not in settings
    assert settings["sweep"]["vocabulary.size"] == [4]


def test_the_users_files_stand_with_their_checksums_and_no_folder_of_the_machine(monkeypatch):
    Path("net.txt").write_text("a b\n")
    Path("recorded").mkdir()
    Path("recorded/__init__.py").write_text("")
    Path("recorded/rules.py").write_text("def same(turn):\n    return turn.fresh\n")
    monkeypatch.syspath_prepend(Path.cwd())
    quoting = {"kind": "shared", "q": 1, "rule": "recorded.rules:same"}
    inputs = record_of(SMALL | {"topology": {"kind": "file", "path": "net.txt"}, "quoting": quoting})[
        "inputs"
    ]
    names = ["net.txt", "recorded/__init__.py", "recorded/rules.py"]
    assert inputs == {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in names}


def test_the_commit_is_recorded_and_a_new_one_reruns_nothing():
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        return subprocess.check_output(["git", *identity, *arguments], text=True).strip()

    assert record_of(SMALL, seed=1)["git"] is None
    git("init", "--quiet")
    assert record_of(SMALL, seed=2)["git"] is None
    git("commit", "--allow-empty", "--message", "Start")
    commit = git("rev-parse", "HEAD")
    assert record_of(SMALL, seed=3)["git"] == {"commit": commit, "uncommitted_changes": False}
    Path("quoter.yaml").write_text("seed: 4")
    assert record_of(SMALL, seed=4)["git"] == {"commit": commit, "uncommitted_changes": True}
    git("commit", "--allow-empty", "--message", "Go on")
    assert not run_in_process({"experiments": {"test": SMALL}, "seed": 4}).ran
