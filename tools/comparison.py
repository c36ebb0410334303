"""Compares every table with those of a given commit, on small versions of all that the project builds.

    python -m tools.comparison ace4e8d [paper extensions follow-ups dataset commands]

Both sides run that commit's configs through their own `quoter` command, so the two may differ in any way
inside. The exit code is 1 if a table differs, or if one side lacks it.
"""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import yaml

from quoterlib.config.layers import read_config
from quoterlib.pipeline.digests import digest_of
from quoterlib.storage.cells import as_number

PROJECT = Path(__file__).resolve().parent.parent
WORK = PROJECT / "results" / ".comparison"
EXAMPLES = PROJECT / "quoterlib" / "conversations"
TABLES = ("results/**/*.csv", "results/**/texts.npz", "figures/**/*.csv", "*.csv")
MOST_TURNS = 60
MOST_NODES = 51  # the densest networks, and the top sources' controls, need this many


def files_of(commit: str) -> Path:
    """The commit's files, taken from git."""
    checkout = WORK / commit / "checkout"
    if not checkout.exists():
        archive = subprocess.run(["git", "archive", commit], cwd=PROJECT, check=True, capture_output=True)
        checkout.mkdir(parents=True)
        subprocess.run(["tar", "x"], cwd=checkout, input=archive.stdout, check=True)
    return checkout


def environment_for(checkout: Path) -> dict[str, str]:
    """The variables with which Python imports the checkout's quoterlib, and keeps its compiled files."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return environment


def quoter(checkout: Path, folder: Path, *arguments: str) -> bytes:
    """What the checkout's command prints."""
    command = [sys.executable, "-m", "quoterlib", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment_for(checkout), capture_output=True)
    if done.returncode:
        raise SystemExit(f"quoter {' '.join(arguments)} failed in {folder}:\n{done.stderr.decode()}")
    return done.stdout


def shrunk(experiment: dict[str, Any]) -> dict[str, Any]:
    """The same experiment on short texts and few nodes. Every other swept value stays."""
    small = dict(experiment)
    small["schedule"] = experiment.get("schedule", {}) | {"turns": MOST_TURNS}
    if "schedule.turns" in experiment.get("sweep", {}):
        small["sweep"] = experiment["sweep"] | {"schedule.turns": [MOST_TURNS // 2, MOST_TURNS]}
    topology = dict(experiment["topology"])
    if "n" in topology:
        topology["n"] = min(as_number(topology["n"]), MOST_NODES)
    if "sizes" in topology:
        topology["sizes"] = [min(size, MOST_NODES) for size in topology["sizes"]]
    small["topology"] = topology
    return small


def run_config(config: dict[str, Any], checkout: Path, folder: Path) -> None:
    (folder / "quoter.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    quoter(checkout, folder, "run")


def run_paper(theirs: Path, checkout: Path, folder: Path) -> None:
    """The paper with texts of their full sizes, since the claims are tested on no others."""
    config = read_config(theirs / "config" / "config.yaml")
    run_config(config | {"max_realizations": 2}, checkout, folder)


def run_studies(config_name: str, theirs: Path, checkout: Path, folder: Path) -> None:
    """A small version of each experiment in one of the commit's configs."""
    config = read_config(theirs / "config" / f"{config_name}.yaml")
    config["experiments"] = {name: shrunk(experiment) for name, experiment in config["experiments"].items()}
    run_config(config | {"max_realizations": 2}, checkout, folder)


def run_dataset(_theirs: Path, checkout: Path, folder: Path) -> None:
    shutil.copy(EXAMPLES / "example.csv", folder / "chat.csv")
    dataset = {
        "path": "chat.csv",
        "measures": ["entropy_rate", "transfer", "net_flow", "fitted_q", "quotes"],
        "shuffles": 9,
        "cumulative": {"top": 1},
        "keep": ["pairs", "texts", "match_lengths"],
        "sweep": {"window": [50, 100]},
    }
    run_config({"build": ["chat"], "datasets": {"chat": dataset}}, checkout, folder)


def run_commands(_theirs: Path, checkout: Path, folder: Path) -> None:
    flags_by_command = {
        "quotes": ["--passages"],
        "fit": [],
        "flow": ["--shuffles", "9", "--window", "50"],
        "read": [],
    }
    for command, flags in flags_by_command.items():
        printed = quoter(checkout, folder, command, "--example", *flags)
        (folder / f"{command}.csv").write_bytes(printed)


# Each takes the commit's files, the checkout to run, and an empty folder to run in.
CASES: dict[str, Callable[[Path, Path, Path], None]] = {
    "paper": run_paper,
    "extensions": partial(run_studies, "extensions"),
    "follow-ups": partial(run_studies, "follow-ups"),
    "dataset": run_dataset,
    "commands": run_commands,
}


def tables_in(folder: Path) -> dict[str, bytes]:
    paths = [path for pattern in TABLES for path in folder.glob(pattern)]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def differences(then: dict[str, bytes], now: dict[str, bytes]) -> list[str]:
    """A line for each table that is not the same, byte for byte."""
    found = []
    for name in sorted(then.keys() | now.keys()):
        if name not in now:
            found.append(f"{name} is no longer made")
        elif name not in then:
            found.append(f"{name} is new")
        elif then[name] != now[name]:
            found.append(f"{name} differs from line {_first_different_line(then[name], now[name])}")
    return found


def _first_different_line(then: bytes, now: bytes) -> int:
    lines = zip_longest(then.split(b"\n"), now.split(b"\n"))
    return next(number for number, (old, new) in enumerate(lines, start=1) if old != new)


def compare(commit: str, case: str) -> bool:
    """Whether the case gives tables, and the same ones on both sides. Prints what differs.

    The commit's tables are kept for the next comparison. Ours are always made afresh.
    """
    run_case = CASES[case]
    theirs = files_of(commit)
    then = WORK / commit / f"{case}-{_setup_digest()}"
    now = WORK / "now" / case
    if not (then / "finished").exists():
        run_case(theirs, theirs, _emptied(then))
        (then / "finished").touch()
    run_case(theirs, PROJECT, _emptied(now))

    expected = tables_in(then)
    found = differences(expected, tables_in(now))
    print(f"{case}: {len(expected)} tables, {len(found)} not the same", flush=True)
    for line in found:
        print(f"  {line}")
    if found:
        print(f"  See {then} and {now}.")
    return bool(expected) and not found


def _setup_digest() -> str:
    """A digest of what else the commit's tables depend on: Python, this file and the locked versions."""
    this_file = Path(__file__).read_text("utf-8")
    locked = (PROJECT / "requirements.lock").read_text("utf-8")
    return digest_of(sys.version + this_file + locked)


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _short_hash(commit: str) -> str | None:
    """The hash of a commit that may be given by a tag or a branch, or None if git does not know it."""
    command = ["git", "rev-parse", "--verify", "--short", f"{commit}^{{commit}}"]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    return None if done.returncode else done.stdout.strip()


def main() -> int:
    choices = ", ".join(CASES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", help=f"any of {choices}. By default, all")
    options = parser.parse_args()

    unknown = [case for case in options.cases if case not in CASES]
    if unknown:
        parser.error(f"there is no case '{unknown[0]}'. The choices are: {choices}.")
    commit = _short_hash(options.commit)
    if commit is None:
        parser.error(f"git knows no commit '{options.commit}'.")

    # A list, so that the other cases still run after one has failed.
    verdicts = [compare(commit, case) for case in options.cases or CASES]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
