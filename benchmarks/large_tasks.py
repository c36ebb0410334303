"""Whole tasks at large sizes: a sparse network, a million messages, a fit, and jobs against their memory."""

import csv
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import yaml

import quoterlib as ql
from benchmarks.measure import PROJECT, mean_seconds, planted_network, report, seconds_of
from quoterlib.pipeline.machine import usable_cores
from quoterlib.pipeline.plan import Plan

RANDOM = {"quoting": {"kind": "random"}, "realizations": 1}
# The largest realizations of the paper, with ten times the words or the nodes.
LARGE: dict[str, dict[str, Any]] = {
    "sparse_10000_nodes": RANDOM | {
        "topology": {"kind": "erdos_renyi", "n": 10_000, "mean_degree": 6},
        "schedule": {"order": "random", "turns": 1000, "initial_words": 20},
    },
    "fig9_words_x10": RANDOM | {
        "topology": {"kind": "erdos_renyi", "n": 100, "mean_degree": 20, "directed": True},
        "schedule": {"order": "random", "turns": 50_000, "initial_words": 200},
    },
    "fig9_nodes_x10": RANDOM | {
        "topology": {"kind": "barabasi_albert", "n": 1000, "m": 10},
        "schedule": {"order": "random", "turns": 5000, "initial_words": 200},
    },
}  # fmt: skip


def job_memory(plan: Plan, folder: Path) -> list[tuple[str, str, float, float, int]]:
    """For each job of a finished run: its study, rule, CPU seconds, peak MB and mem_mb."""
    jobs = []
    for job in plan.agenda(cores=usable_cores()).jobs.values():
        named = job.wildcards.get("batch") or job.wildcards.get("figure")
        stem = job.rule.replace("table", job.wildcards.get("table", "")) + (f"-{named}" if named else "")
        path = folder / plan.results / job.wildcards.get("study", "") / "logs" / f"{stem}.log"
        if path.exists():
            log = dict(re.findall(r"(?m)^(cpu_seconds|peak_mb): (.*)", path.read_text()))
            used = float(log["cpu_seconds"]), float(log["peak_mb"])
            jobs.append((job.wildcards.get("study", ""), job.rule, *used, job.cost.mem_mb))
    return jobs


def large_experiments() -> None:
    longer = {
        name: {"schedule": {"turns": 100_000}, "realizations": 1} for name in ("chain", "fork", "collider")
    }
    config = {"experiments": LARGE | longer, "build": [*LARGE, *longer]}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "large.yaml").write_text(yaml.safe_dump(config))
        plan = Plan.of_files([PROJECT / "config" / "config.yaml"], config)
        targets = [f"{study.folder}/summary.csv" for study in plan.built.values()]
        command = [sys.executable, "-m", "quoterlib", "run", *targets, "--configfile", "large.yaml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        jobs = [job for job in job_memory(plan, Path(folder)) if job[1] != "aggregate"]
    report(
        "large",
        "experiment | rule | CPU (s) | peak (MB) | mem_mb",
        [[*job[:2], f"{job[2]:.0f}", f"{job[3]:.0f}", job[4]] for job in jobs],
    )


def million_messages() -> None:
    """About ten words each, from 50,000 Zipf-distributed words, with ISO times and some punctuation."""
    rng, count = np.random.default_rng(1), 1_000_000
    chances = np.arange(1, 50_001) ** -1.05
    spellings = np.array([f"w{rank}{',' * (rank % 5 == 0)}" for rank in range(len(chances))], dtype=object)
    ends = np.cumsum(rng.poisson(9, count) + 1)
    messages = np.split(rng.choice(spellings, ends[-1], p=chances / chances.sum()), ends[:-1])
    times = (np.datetime64("2026-01-01T00:00:00") + np.cumsum(rng.integers(1, 30, count))).astype(str)
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "chat.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["time", "author", "text"])
            writer.writerows(zip(times, rng.integers(200, size=count), map(" ".join, messages), strict=True))
        code = (
            "import sys; from quoterlib.cli import main; assert main(sys.argv[1:]) == 0; "
            "from quoterlib.pipeline.machine import peak_megabytes; "
            "print(peak_megabytes(), file=sys.stderr)"
        )
        started = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", code, "flow", "chat.csv"], cwd=folder, check=True, capture_output=True
        )
    pairs, peak = done.stdout.count(b"\n") - 1, float(done.stderr.split()[-1])
    task = f"`quoter flow`: a million messages, {ends[-1]:,} words, {pairs:,} pairs"
    report(
        "million_messages",
        "task | wall time (s) | peak (MB)",
        [[task, f"{time.perf_counter() - started:.0f}", f"{peak:.0f}"]],
    )


def fitting() -> None:
    streams = ql.simulate(planted_network(100, 10), turns=5000, seed=1, order="random", initial_words=200)
    report(
        "fit",
        "task | CPU (s)",
        [["`fit_quoting`, 100 × 15,000 words", f"{seconds_of(lambda: ql.fit_quoting(streams), 3):.2f}"]],
    )


def top_sources() -> None:
    target, *sources = ql.simulate(nx.star_graph(15), q=0.5, turns=10_000, seed=1).values()
    apart, together = np.median(
        [
            (
                mean_seconds(lambda: [ql.cross_entropy(target, each) for each in sources]),
                mean_seconds(lambda: ql.cumulative_cross_entropy(target, sources)),
            )
            for _ in range(5)
        ],
        axis=0,
    )
    cells: list[object] = [f"{apart:.3g}", f"{together:.3g}", f"{together / apart:.2f}"]
    report("cumulative", "15 single pairs (s) | the curve of 15 sources (s) | ratio", [cells])
