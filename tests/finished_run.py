"""One small run through Snakemake, of which each test gets its own copy."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from helpers import LINK, PROJECT, quoter

NETWORK = "a b\nb c\nc c\n"
PAIR = LINK | {
    "vocabulary": {"kind": "uniform", "size": 4},
    "realizations": 3,
    "sweep": {"quoting.q": [0, 1], "length.mean": [2, 3]},
}
NET = {"topology": {"kind": "file", "path": "net.txt"}, "quoting": {"kind": "random"}, "realizations": 2}
CHART = {"kind": "lines", "experiment": "pair", "x": "quoting.q", "hue": "length.mean"}
TINY = {
    "build": ["pair", "net"],
    "experiments": {"pair": PAIR, "net": NET},
    "figures": {"pair": CHART | {"caption": "A <b>plain</b> caption"}},
}
TOMORROW = (time.time() + 86400,) * 2


def run(folder, config, *arguments, **options):
    text = yaml.safe_dump(config, sort_keys=config is TINY)
    (folder / "tiny.yaml").write_text(text, encoding="utf-16")
    return quoter("run", *arguments, "--configfile", "tiny.yaml", folder=folder, **options)


def jobs_in(done):
    return set(re.findall(r"Job \d+: (\w+).*? (pair|net)\b", done.stdout + (done.stderr or "")))


def snakemake(folder, *arguments, **options):
    """As a user types it in a clone, and not through `quoter run`."""
    command = [sys.executable, "-m", "snakemake", "-s", PROJECT / "workflow/Snakefile", *arguments]
    merged = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, cwd=folder, text=True, **merged, **options)


def whole(name):
    return {(verb, name) for verb in ("Simulating", "Measuring", "Summarising", "Drawing")}


@pytest.fixture(scope="session")
def first_run(tmp_path_factory, worker_id):
    """Made once for all workers. It met a picture of the user's own, and a network dated tomorrow."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "first run"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "said.txt").exists():
            (folder / "default").mkdir(parents=True)  # Snakemake would take this for a profile
            (folder / "figures").mkdir()
            (folder / "figures/net.png").write_text("my own sketch")
            (folder / "net.txt").write_text(NETWORK)
            os.utime(folder / "net.txt", TOMORROW)
            (folder / "said.txt").write_text(run(folder, TINY, "--cores", 2).stderr)
    return folder


@pytest.fixture
def folder(first_run):
    return shutil.copytree(first_run, Path("a copy").resolve())
