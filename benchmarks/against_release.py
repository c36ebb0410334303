"""Our time beside any commit's. The two take turns, since a shared machine's speed drifts.

Its modules may have other names than ours, so it is reached only by its command and its public names.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measure import OUTPUT, PROJECT, Row, report
from tools.comparison import environment_for, files_of

RELEASE = os.environ.get("COMMIT", "HEAD")  # `make bench` gives the last release, or COMMIT=…
HEADER = "work | release (s) | now (s) | now ÷ release | range"

# Both sides run our timer. Each first imports its own quoterlib, from the folder that it is started in.
TIMER_CODE = f"""
import quoterlib, runpy, sys
sys.path.insert(0, {str(PROJECT)!r})
runpy.run_module("benchmarks.kernel_timer", run_name="__main__")
"""
# Whether glibc hands freed memory back differs by process, and the page faults can outweigh a kernel.
KEEP_FREED_MEMORY = {
    "MALLOC_TRIM_THRESHOLD_": str(2**31),
    "MALLOC_TOP_PAD_": str(2**31),
    "MALLOC_MMAP_MAX_": "0",
}


def in_turns(
    name: str, time_release: Callable[[], float], time_ours: Callable[[], float], rounds: int
) -> Row:
    """A row of medians under HEADER. Each side goes first in every other round."""
    release = []
    ours = []
    for number in range(rounds):
        if number % 2:
            release.append(time_release())
            ours.append(time_ours())
        else:
            ours.append(time_ours())
            release.append(time_release())
    return _row(name, release, ours)


def _row(name: str, release: list[float], ours: list[float]) -> Row:
    ratios = [now / then for then, now in zip(release, ours, strict=True)]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    return [name, f"{median(release):.3g}", f"{median(ours):.3g}", f"{median(ratios):.2f}", spread]


def kernels() -> None:
    """Each piece of work in kernel_timer.py."""
    with _start_timer(files_of(RELEASE)) as release, _start_timer(PROJECT) as ours:
        names = _read_line(release).split("\t")
        _read_line(ours)  # the same names
        rows = [
            in_turns(name, partial(_ask, release, name), partial(_ask, ours, name), rounds=15)
            for name in names
        ]
        report("release_kernels", HEADER, rows)


def _start_timer(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", TIMER_CODE],
        cwd=checkout,
        env=os.environ | KEEP_FREED_MEMORY,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _read_line(timer: subprocess.Popen[str]) -> str:
    assert timer.stdout
    line: str = timer.stdout.readline()
    return line.strip()


def _ask(timer: subprocess.Popen[str], name: str) -> float:
    """The seconds that the timer takes for the named piece of work."""
    assert timer.stdin
    print(name, file=timer.stdin, flush=True)
    return float(_read_line(timer))


def quoter_seconds(checkout: Path, *arguments: str, folder: Path | None = None, **variables: str) -> float:
    """The wall time of the checkout's `quoter` command, by default in an empty folder."""
    command = [sys.executable, "-m", "quoterlib", *arguments]
    environment = environment_for(checkout) | variables
    with tempfile.TemporaryDirectory() as empty:
        started = time.perf_counter()
        subprocess.run(command, cwd=folder or empty, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started


def _command_in_turns(name: str, time_checkout: Callable[[Path], float], rounds: int) -> Row:
    """As `in_turns`, after a call on each side that compiles its Python files."""
    time_release = partial(time_checkout, files_of(RELEASE))
    time_ours = partial(time_checkout, PROJECT)
    time_release()
    time_ours()
    return in_turns(name, time_release, time_ours, rounds)


def whole_paper() -> None:
    """The processor time of the paper from scratch, with the kernels compiled."""
    sides = {"release": files_of(RELEASE), "ours": PROJECT}
    for checkout in sides.values():
        quoter_seconds(checkout, "run", "--quick")
    runs: dict[str, list[dict[str, float]]] = {side: [] for side in sides}
    for side in ("ours", "release", "release", "ours"):
        runs[side].append(_paper_seconds(sides[side], OUTPUT / f"paper_{side}"))
    for table in (OUTPUT / "paper_release").glob("results/*/*.csv"):
        if table.name == "theory.csv":  # the refined theory gives other values than the release's
            continue
        ours = OUTPUT / "paper_ours" / table.relative_to(OUTPUT / "paper_release")
        assert ours.read_bytes() == table.read_bytes(), f"{ours} differs"
    rows = [
        _row(part, release=[run[part] for run in runs["release"]], ours=[run[part] for run in runs["ours"]])
        for part in runs["ours"][0]
    ]
    report("release_paper", HEADER, rows)


def _paper_seconds(checkout: Path, folder: Path) -> dict[str, float]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    quoter_seconds(checkout, "run", folder=folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    system = after.ru_stime - before.ru_stime

    def in_logs(*patterns: str) -> float:
        logs = [path.read_text() for pattern in patterns for path in folder.glob(f"results/{pattern}.log")]
        return sum(float(re.findall(r"cpu_seconds: (.*)", log)[0]) for log in logs)

    return {
        "the whole paper": after.ru_utime - before.ru_utime + system,
        "of that, the operating system": system,
        "figure 9's jobs": in_logs("erdos_renyi/logs/*", "barabasi_albert/logs/*"),
        "all simulating": in_logs("*/logs/simulate-*"),
        "all matching": in_logs("*/logs/match_lengths-*"),
        "all theory": in_logs("*/logs/theory"),
    }


def dry_run() -> None:
    def time_dry_run(checkout: Path) -> float:
        return quoter_seconds(checkout, "run", "-n")

    row = _command_in_turns("a dry run of the paper", time_dry_run, rounds=9)
    report("release_dry_run", HEADER, [row])


def first_flow() -> None:
    def time_flow(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as empty_cache:
            return quoter_seconds(checkout, "flow", "--example", NUMBA_CACHE_DIR=empty_cache)

    row = _command_in_turns("quoter flow --example, with no compiled kernels", time_flow, rounds=5)
    report("release_first_flow", HEADER, [row])


def extending_a_sweep() -> None:
    """Adding a point and 4% more realizations to a finished sweep of many batches, against a fresh run."""
    with tempfile.TemporaryDirectory() as top:
        extended = Path(top, "extended")
        fresh = Path(top, "fresh")
        _sweep_seconds(extended, points=11, realizations=50)  # this also compiles the kernels
        batches = len(list(extended.glob("results/er/batches/*.npz")))

        extending = _sweep_seconds(extended, points=12, realizations=52)
        afresh = _sweep_seconds(fresh, points=12, realizations=52)

        for table in ("summary.csv", "realizations.csv"):
            versions = {(folder / "results/er" / table).read_bytes() for folder in (extended, fresh)}
            assert len(versions) == 1, f"{table} differs"

    timings = {
        f"from 11 points × 50, in {batches} batches, to 12 × 52": extending,
        "12 × 52 afresh": afresh,
    }
    rows: list[Row] = [
        [name, f"{seconds:.1f}", f"{seconds / afresh:.2f}"] for name, seconds in timings.items()
    ]
    report("extending", "work | seconds | ÷ afresh", rows)


def _sweep_seconds(folder: Path, points: int, realizations: int) -> float:
    """The wall time to bring the folder up to a sweep over the mean degrees 2, 4, 6 and so on."""
    experiment = {
        "topology": {"kind": "erdos_renyi", "n": 100, "directed": True},
        "quoting": {"kind": "random"},
        "schedule": {"order": "random", "turns": 5000, "initial_words": 200},
        "realizations": realizations,
        "sweep": {"topology.mean_degree": [2 * point for point in range(1, points + 1)]},
    }
    config = {"build": "er", "experiments": {"er": experiment}, "batch": {"seconds": 15}}
    folder.mkdir(exist_ok=True)
    (folder / "quoter.yaml").write_text(json.dumps(config))
    return quoter_seconds(PROJECT, "run", folder=folder)
