"""Whole tasks at large sizes: a sparse network, a million messages, a fit, and jobs against their memory."""

import csv
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import yaml

import quoterlib as ql
from benchmarks.measure import (
    CHAT_VOCABULARY,
    PAPER_CONFIG,
    Row,
    chat_messages,
    figure_9_streams,
    mean_seconds,
    median_seconds,
    planted_network,
    report,
)
from quoterlib.pipeline.plan import Plan

# A sparse network, and the largest realizations of the paper with ten times the words or the nodes.
RANDOM_QUOTING = {"quoting": {"kind": "random"}, "realizations": 1}
LARGE: dict[str, dict[str, Any]] = {
    "sparse_10000_nodes": {
        **RANDOM_QUOTING,
        "topology": {"kind": "erdos_renyi", "n": 10_000, "mean_degree": 6},
        "schedule": {"order": "random", "turns": 1000, "initial_words": 20},
    },
    "fig9_words_x10": {
        **RANDOM_QUOTING,
        "topology": {"kind": "erdos_renyi", "n": 100, "mean_degree": 20, "directed": True},
        "schedule": {"order": "random", "turns": 50_000, "initial_words": 200},
    },
    "fig9_nodes_x10": {
        **RANDOM_QUOTING,
        "topology": {"kind": "barabasi_albert", "n": 1000, "m": 10},
        "schedule": {"order": "random", "turns": 5000, "initial_words": 200},
    },
    "chain": {"schedule": {"turns": 100_000}, "realizations": 1},
    "fork": {"schedule": {"turns": 100_000}, "realizations": 1},
    "collider": {"schedule": {"turns": 100_000}, "realizations": 1},
}

MESSAGES = 1_000_000
QUOTER_THEN_PEAK = """
import sys
from quoterlib.cli import main
assert main(sys.argv[1:]) == 0
from quoterlib.pipeline.machine import peak_megabytes
print(peak_megabytes(), file=sys.stderr)
"""


class JobUsage(NamedTuple):
    study: str  # empty for a job that belongs to no study, such as a figure's
    rule: str
    cpu_seconds: float
    peak_mb: float
    mem_mb: int  # what the job asked for


def job_usages(plan: Plan, folder: Path) -> list[JobUsage]:
    """What each job used, from the logs of a run that has finished in the folder."""
    usages = []
    for job in plan.planned.values():
        study = job.wildcards.get("study", "")
        path = folder / plan.results / study / "logs" / _log_name(job.rule, job.wildcards)
        if not path.exists():
            continue
        logged = dict(re.findall(r"(?m)^(cpu_seconds|peak_mb): (.*)", path.read_text()))
        usage = JobUsage(
            study=study,
            rule=job.rule,
            cpu_seconds=float(logged["cpu_seconds"]),
            peak_mb=float(logged["peak_mb"]),
            mem_mb=job.cost.mem_mb,
        )
        usages.append(usage)
    return usages


def _log_name(rule: str, wildcards: dict[str, str]) -> str:
    """The rule, with the table's name in place of "table", then the batch or figure if there is one."""
    stem = rule.replace("table", wildcards.get("table", ""))
    part = wildcards.get("batch") or wildcards.get("figure")
    return f"{stem}-{part}.log" if part else f"{stem}.log"


def large_experiments() -> None:
    config = {"experiments": LARGE, "build": list(LARGE)}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "large.yaml").write_text(yaml.safe_dump(config))
        plan = Plan.of_files([PAPER_CONFIG], config)
        targets = [f"{study.folder}/summary.csv" for study in plan.built.values()]
        command = [sys.executable, "-m", "quoterlib", "run", *targets, "--configfile", "large.yaml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        jobs = job_usages(plan, Path(folder))
    rows: list[Row] = [
        [job.study, job.rule, f"{job.cpu_seconds:.0f}", f"{job.peak_mb:.0f}", job.mem_mb]
        for job in jobs
        if job.rule != "aggregate"
    ]
    report("large", "experiment | rule | CPU (s) | peak (MB) | mem_mb", rows)


def million_messages() -> None:
    """`quoter flow` on a CSV file, from the start of its process to the end."""
    with tempfile.TemporaryDirectory() as folder:
        words = _write_chat(Path(folder, "chat.csv"))
        command = [sys.executable, "-c", QUOTER_THEN_PEAK, "flow", "chat.csv"]
        started = time.perf_counter()
        done = subprocess.run(command, cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - started
    pairs = done.stdout.count(b"\n") - 1  # less the header
    peak_mb = float(done.stderr.split()[-1])
    task = f"`quoter flow`: a million messages, {words:,} words, {pairs:,} pairs"
    report(
        "million_messages", "task | wall time (s) | peak (MB)", [[task, f"{seconds:.0f}", f"{peak_mb:.0f}"]]
    )


def _write_chat(path: Path) -> int:
    """Writes messages by 200 authors, with ISO times and some punctuation. Returns the number of words."""
    rng = np.random.default_rng(1)
    spellings = [f"w{rank}," if rank % 5 == 0 else f"w{rank}" for rank in range(CHAT_VOCABULARY)]
    messages = chat_messages(rng, spellings, MESSAGES)
    seconds = np.cumsum(rng.integers(1, 30, MESSAGES))
    times = (np.datetime64("2026-01-01T00:00:00") + seconds).astype(str)
    authors = rng.integers(200, size=MESSAGES)
    texts = (" ".join(words) for words in messages)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "author", "text"])
        writer.writerows(zip(times, authors, texts, strict=True))
    return sum(len(words) for words in messages)


def fitting() -> None:
    streams = figure_9_streams(planted_network(100, 10))
    seconds = median_seconds(lambda: ql.fit_quoting(streams), repeats=3)
    report("fit", "task | CPU (s)", [["`fit_quoting`, 100 × 15,000 words", f"{seconds:.2f}"]])


def top_sources() -> None:
    """The cumulative cross-entropy of 15 sources, against that of each source on its own."""
    target, *sources = ql.simulate(nx.star_graph(15), q=0.5, turns=10_000, seed=1).values()
    apart_seconds = []
    together_seconds = []
    for _ in range(5):
        apart_seconds.append(mean_seconds(lambda: [ql.cross_entropy(target, source) for source in sources]))
        together_seconds.append(mean_seconds(lambda: ql.cumulative_cross_entropy(target, sources)))
    apart = np.median(apart_seconds)
    together = np.median(together_seconds)
    row: Row = [f"{apart:.3g}", f"{together:.3g}", f"{together / apart:.2f}"]
    report("cumulative", "15 single pairs (s) | the curve of 15 sources (s) | ratio", [row])
