"""Our time beside the last release's. The two take turns, since a shared machine's speed drifts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.measure import PROJECT, report
from tools.comparison import files_of

RELEASE = "6b43662"
HEADER = "work | release (s) | now (s) | now ÷ release | range"


def checkouts() -> tuple[Path, Path]:
    """The release's files, taken from git, and ours."""
    return files_of(RELEASE), PROJECT


def environment(checkout: Path) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPATH": str(checkout)}


def in_turns(name: str, release: Callable[[], float], ours: Callable[[], float], rounds: int) -> list[object]:
    """Medians. Each side goes first in every other round."""
    times = [(release(), ours()) if each % 2 else (ours(), release())[::-1] for each in range(rounds)]
    ratios = sorted(now / then for then, now in times)
    seconds = [f"{median(side):.3g}" for side in zip(*times, strict=True)]
    return [name, *seconds, f"{median(ratios):.2f}", f"{ratios[0]:.2f} to {ratios[-1]:.2f}"]


def kernels() -> None:
    def ask(timer: "subprocess.Popen[str]", name: str) -> float:
        assert timer.stdin and timer.stdout
        print(name, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    # Both sides run our timer, on their own quoterlib.
    code = f"import quoterlib, runpy, sys; sys.path.insert(0, {str(PROJECT)!r}); "
    command = [
        sys.executable,
        "-c",
        code + "runpy.run_module('benchmarks.kernel_timer', run_name='__main__')",
    ]
    # Whether glibc hands freed memory back differs by process, and the page faults can outweigh a kernel.
    steady = os.environ | dict.fromkeys(("MALLOC_TRIM_THRESHOLD_", "MALLOC_TOP_PAD_"), str(2**31))
    steady["MALLOC_MMAP_MAX_"] = "0"
    start = partial(
        subprocess.Popen, command, env=steady, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    release, ours = checkouts()
    with start(cwd=release) as then, start(cwd=ours) as now:
        assert then.stdout and now.stdout
        names, _ = (each.readline().strip().split("\t") for each in (then.stdout, now.stdout))
        report(
            "release_kernels",
            HEADER,
            [in_turns(n, partial(ask, then, n), partial(ask, now, n), 15) for n in names],
        )


def quoter_seconds(checkout: Path, *arguments: str, folder: Path | None = None, **variables: str) -> float:
    """The wall time of a command, by default in an empty folder."""
    with tempfile.TemporaryDirectory() as empty:
        command, started = [sys.executable, "-m", "quoterlib", *arguments], time.perf_counter()
        env = environment(checkout) | variables
        subprocess.run(command, cwd=folder or empty, env=env, check=True, capture_output=True)
        return time.perf_counter() - started


def dry_run() -> None:
    release, ours = (partial(quoter_seconds, each, "run", "-n") for each in checkouts())
    release(), ours()  # these compile the Python files
    report("release_dry_run", HEADER, [in_turns("a dry run of the paper", release, ours, 9)])


def first_flow() -> None:
    def cold(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return quoter_seconds(checkout, "flow", "--example", NUMBA_CACHE_DIR=cache)

    release, ours = (partial(cold, each) for each in checkouts())
    release(), ours()  # these compile the Python files
    report(
        "release_first_flow",
        HEADER,
        [in_turns("quoter flow --example, with no compiled kernels", release, ours, 5)],
    )


def extending_a_sweep() -> None:
    def run(checkout: Path, folder: Path, points: int, realizations: int) -> float:
        experiment = {
            "topology": {"kind": "erdos_renyi", "n": 100, "directed": True},
            "quoting": {"kind": "random"},
            "schedule": {"order": "random", "turns": 5000, "initial_words": 200},
            "realizations": realizations,
            "sweep": {"topology.mean_degree": [2 * k for k in range(1, points + 1)]},
        }
        folder.mkdir(exist_ok=True)
        (folder / "quoter.yaml").write_text(json.dumps({"build": "er", "experiments": {"er": experiment}}))
        return quoter_seconds(checkout, "run", folder=folder)

    release, ours = checkouts()
    with tempfile.TemporaryDirectory() as top:
        extended, fresh, released = (Path(top, name) for name in "abc")
        run(release, Path(top, "compiling"), 12, 1), run(ours, extended, 11, 40)
        seconds = run(ours, extended, 12, 42), run(ours, fresh, 12, 42), run(release, released, 12, 42)
        for table in ("summary", "realizations"):
            found = {(each / f"results/er/{table}.csv").read_bytes() for each in (extended, fresh, released)}
            assert len(found) == 1, f"{table}.csv differs"
    names = "from 11 points × 40 to 12 × 42", "12 × 42 afresh", "12 × 42 afresh, in the release"
    rows: list[list[object]] = [
        [n, f"{s:.1f}", f"{s / seconds[1]:.2f}"] for n, s in zip(names, seconds, strict=True)
    ]
    report("extending", "work | seconds | ÷ afresh", rows)
