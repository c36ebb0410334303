"""Estimated memory against what jobs use, on this machine and under the private SLURM."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx as nx
import psutil

from benchmarks.large_tasks import job_memory
from benchmarks.measure import OUTSIDE_DATA, PROJECT, report
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan

RUN = [sys.executable, "-m", "quoterlib", "run"]


def estimates() -> None:
    """Each study's largest job. Memory hardly depends on the realizations, so they are capped at two."""
    configs = {path.stem: read_config(path) for path in sorted(PROJECT.glob("config/examples/*.yaml"))}
    for name in ("apollo13-flight-director.json", "othello.csv"):
        if (path := OUTSIDE_DATA / name).exists():
            common = {"path": str(path), "missing_time": "previous", "missing_author": "previous"}
            kept = common | {"min_words": 1000, "keep": "match_lengths"}
            configs[name] = {"build": ["plain", "kept"], "datasets": {"plain": common, "kept": kept}}
    rows: list[list[object]] = []
    for name, config in configs.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("quoter.yaml").write_text(json.dumps(config | {"max_realizations": 2}))
            subprocess.run(RUN, check=True, capture_output=True)
            plan = Plan.of_files([DEFAULT_CONFIG, Path("quoter.yaml")])
            jobs = job_memory(plan, Path())
        for study in dict.fromkeys(job[0] for job in jobs):
            peak = max(job[3] for job in jobs if job[0] == study)
            asked = max(job[4] for job in jobs if job[0] == study)
            closest = min(job[4] / job[3] for job in jobs if job[0] == study)
            rows.append(
                [name, study or "figures", f"{peak:.0f}", asked, f"{asked / peak:.1f}", f"{closest:.1f}"]
            )
    report("memory", "config | study | peak (MB) | estimate (MB) | ratio | least ratio of any job", rows)


def under_slurm() -> None:
    """A link beside a network of 900,000 edges. All the processes of each job are summed."""
    common = {"quoting": {"kind": "shared", "q": 0.5}, "realizations": 1}
    large = common | {"topology": {"kind": "file", "path": "edges.txt"}, "schedule": {"turns": 20}}
    config = {
        "build": ["pair", "large"],
        "experiments": {"pair": common | {"topology": {"kind": "link"}}, "large": large},
    }
    peaks: dict[str, tuple[str, float, int]] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        nx.write_edgelist(nx.gnm_random_graph(50_000, 900_000, seed=1), "edges.txt", data=False)
        Path("quoter.yaml").write_text(json.dumps(config))
        command = [str(PROJECT / "tools" / "private_slurm.sh"), *RUN, "--workflow-profile", "slurm"]
        with subprocess.Popen(command) as run:
            while run.poll() is None:
                for job, (name, used, asked) in _cluster_jobs(Path(folder).resolve()).items():
                    peaks[job] = name, max(used, peaks.get(job, ("", 0, 0))[1]), asked
                time.sleep(0.1)
    assert not run.returncode, "the run failed"
    report(
        "cluster_memory",
        "job | summed peak (MB) | request (MB)",
        [[name, f"{used:.0f}", asked] for name, used, asked in peaks.values()],
    )


def _cluster_jobs(folder: Path) -> dict[str, tuple[str, float, int]]:
    used: dict[str, float] = {}
    described: dict[str, Any] = {}
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            variables = process.environ()
            if variables.get("SLURM_SUBMIT_DIR") == str(folder):
                job, words = variables["SLURM_JOB_ID"], process.cmdline()
                used[job] = used.get(job, 0) + process.memory_info().rss / 1e6
                if "--target-jobs" in words and "SLURM_MEM_PER_NODE" in variables:
                    name = words[words.index("--target-jobs") + 1].partition(",")[0]
                    described[job] = name, int(variables["SLURM_MEM_PER_NODE"])
    return {job: (name, used[job], asked) for job, (name, asked) in described.items()}
