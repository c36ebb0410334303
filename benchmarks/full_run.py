"""Times the default run from scratch: python -m benchmarks.full_run [cores].

Run it in a fresh clone, after `make setup`. `make bench` then adds the nine figures to its table.
"""

import resource
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd

from benchmarks.large_tasks import JobUsage, job_usages
from benchmarks.measure import PAPER_CONFIG, PROJECT, Row, report
from quoterlib.pipeline.plan import Plan


def main(cores: str = "all") -> None:
    if (PROJECT / "results" / "link").exists():
        raise SystemExit("results/ holds a run already. Use a fresh clone.")
    started = time.perf_counter()
    peak_text_bytes = _run_make(cores)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_seconds = usage.ru_utime + usage.ru_stime
    peak_megabytes = (peak_text_bytes + _kept_bytes()) / 1e6
    wall_seconds = time.perf_counter() - started
    totals: Row = [round(wall_seconds), round(cpu_seconds), round(peak_megabytes)]
    report("full_run", "wall time (s) | CPU time (s) | peak disk (MB)", [totals])

    usages = job_usages(Plan.of_files([PAPER_CONFIG]), PROJECT)
    jobs = pd.DataFrame(usages, columns=JobUsage._fields)
    _report_jobs(jobs, by="rule")
    _report_jobs(jobs, by="study")


def _run_make(cores: str) -> int:
    """Builds the paper. Returns the most bytes that its temporary texts took up on disk at one time."""
    peak = 0
    with subprocess.Popen(["make", f"ARGS=--cores {cores}"], cwd=PROJECT) as make:
        while make.poll() is None:
            peak = max(peak, _text_bytes())
            time.sleep(0.5)
    if make.returncode:
        raise SystemExit("The run failed.")
    return peak


def _text_bytes() -> int:
    total = 0
    for path in (PROJECT / "results").glob("*/batches/*.texts*"):
        with suppress(FileNotFoundError):  # the run deletes texts once it has measured them
            total += path.stat().st_size
    return total


def _kept_bytes() -> int:
    """The size of all that the finished run has left."""
    total = 0
    for folder in ("results", "figures", ".snakemake"):
        total += sum(path.stat().st_size for path in (PROJECT / folder).rglob("*"))
    return total


def _report_jobs(jobs: pd.DataFrame, by: str) -> None:
    rows: list[Row] = []
    for name, group in jobs.groupby(by):
        cpu_seconds = round(group["cpu_seconds"].sum())
        largest_peak = round(group["peak_mb"].max())
        largest_share = (group["peak_mb"] / group["mem_mb"]).max()
        rows.append(
            [name or "figures and claims", len(group), cpu_seconds, largest_peak, f"{largest_share:.0%}"]
        )
    report(f"full_run_by_{by}", f"{by} | jobs | CPU (s) | largest peak (MB) | largest share of mem_mb", rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
