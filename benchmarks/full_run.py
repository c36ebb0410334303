"""Times the default run from scratch: python -m benchmarks.full_run [cores].

Run it in a fresh clone, after `make setup`. `make bench` then adds the nine figures to its table.
"""

import resource
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd

from benchmarks.large_tasks import job_memory
from benchmarks.measure import PROJECT, report
from quoterlib.pipeline.plan import Plan


def disk_bytes() -> int:
    total = 0
    for path in (PROJECT / "results").glob("*/batches/*.texts*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def main(cores: str = "all") -> None:
    if (PROJECT / "results" / "link").exists():
        raise SystemExit("results/ holds a run already. Use a fresh clone.")
    started, peak_texts = time.perf_counter(), 0
    with subprocess.Popen(["make", f"ARGS=--cores {cores}"], cwd=PROJECT) as make:
        while make.poll() is None:
            peak_texts = max(peak_texts, disk_bytes())
            time.sleep(0.5)
    if make.returncode:
        raise SystemExit("The run failed.")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    kept = sum(
        path.stat().st_size
        for top in ("results", "figures", ".snakemake")
        for path in (PROJECT / top).rglob("*")
    )
    totals = time.perf_counter() - started, usage.ru_utime + usage.ru_stime, (peak_texts + kept) / 1e6
    report("full_run", "wall time (s) | CPU time (s) | peak disk (MB)", [list(map(round, totals))])

    jobs = pd.DataFrame(
        job_memory(Plan.of_files([PROJECT / "config" / "config.yaml"]), PROJECT),
        columns=["study", "rule", "cpu", "peak", "mem_mb"],
    )
    for key in ("rule", "study"):
        report(
            f"full_run_by_{key}",
            f"{key} | jobs | CPU (s) | largest peak (MB) | largest share of mem_mb",
            [
                [
                    name or "figures and claims",
                    len(rows),
                    round(rows["cpu"].sum()),
                    round(rows["peak"].max()),
                    f"{(rows['peak'] / rows['mem_mb']).max():.0%}",
                ]
                for name, rows in jobs.groupby(key)
            ],
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
