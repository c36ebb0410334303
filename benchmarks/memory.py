"""Estimated memory against what jobs use, on this machine and under the private SLURM."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import psutil

from benchmarks.large_tasks import JobUsage, job_usages
from benchmarks.measure import APOLLO, OTHELLO, PROJECT, Row, report
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan

RUN = [sys.executable, "-m", "quoterlib", "run"]


class ClusterJob(NamedTuple):
    name: str
    used_mb: float  # summed over the job's processes
    asked_mb: int


def estimates() -> None:
    """Each study's largest estimate beside its largest job."""
    rows: list[Row] = []
    for name, config in _example_configs().items():
        jobs_by_study: dict[str, list[JobUsage]] = {}
        for job in _run_example(config):
            jobs_by_study.setdefault(job.study or "figures", []).append(job)
        for study, jobs in jobs_by_study.items():
            peak = max(job.peak_mb for job in jobs)
            asked = max(job.mem_mb for job in jobs)
            least_ratio = min(job.mem_mb / job.peak_mb for job in jobs)
            rows.append([name, study, f"{peak:.0f}", asked, f"{asked / peak:.1f}", f"{least_ratio:.1f}"])
    report("memory", "config | study | peak (MB) | estimate (MB) | ratio | least ratio of any job", rows)


def _example_configs() -> dict[str, dict[str, Any]]:
    """The project's examples, and a config for each real conversation that is on this machine."""
    configs = {path.stem: read_config(path) for path in sorted(PROJECT.glob("config/examples/*.yaml"))}
    for path in (APOLLO, OTHELLO):
        if path.exists():
            plain = {"path": str(path), "missing_time": "previous", "missing_author": "previous"}
            kept = plain | {"min_words": 1000, "keep": "match_lengths"}
            configs[path.name] = {"build": ["plain", "kept"], "datasets": {"plain": plain, "kept": kept}}
    return configs


def _run_example(config: dict[str, Any]) -> list[JobUsage]:
    """What the config's jobs use. Memory hardly depends on the realizations, so they are capped at two."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("quoter.yaml").write_text(json.dumps(config | {"max_realizations": 2}))
        subprocess.run(RUN, check=True, capture_output=True)
        plan = Plan.of_files([DEFAULT_CONFIG, Path("quoter.yaml")])
        return job_usages(plan, Path())


def under_slurm() -> None:
    """A link beside a network of 900,000 edges. All the processes of each job are summed."""
    common = {"quoting": {"kind": "shared", "q": 0.5}, "realizations": 1}
    pair = common | {"topology": {"kind": "link"}}
    large = common | {"topology": {"kind": "file", "path": "edges.txt"}, "schedule": {"turns": 20}}
    config = {"build": ["pair", "large"], "experiments": {"pair": pair, "large": large}}
    command = [str(PROJECT / "tools" / "private_slurm.sh"), *RUN, "--workflow-profile", "slurm"]

    at_peak: dict[str, ClusterJob] = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        nx.write_edgelist(nx.gnm_random_graph(50_000, 900_000, seed=1), "edges.txt", data=False)
        Path("quoter.yaml").write_text(json.dumps(config))
        with subprocess.Popen(command) as run:
            while run.poll() is None:
                for job_id, job in _cluster_jobs(Path(folder).resolve()).items():
                    earlier = at_peak.get(job_id, job)
                    at_peak[job_id] = job._replace(used_mb=max(job.used_mb, earlier.used_mb))
                time.sleep(0.1)
    assert not run.returncode, "the run failed"
    rows: list[Row] = [[job.name, f"{job.used_mb:.0f}", job.asked_mb] for job in at_peak.values()]
    report("cluster_memory", "job | summed peak (MB) | request (MB)", rows)


def _cluster_jobs(folder: Path) -> dict[str, ClusterJob]:
    """The running jobs that were submitted from the folder, by SLURM's id."""
    used_mb: dict[str, float] = {}
    asked_mb: dict[str, int] = {}
    names: dict[str, str] = {}
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):  # a process may end while it is being read
            variables = process.environ()
            if variables.get("SLURM_SUBMIT_DIR") != str(folder):
                continue
            job_id = variables["SLURM_JOB_ID"]
            arguments = process.cmdline()
            used_mb[job_id] = used_mb.get(job_id, 0) + process.memory_info().rss / 1e6
            # Only the job's Snakemake process says which rule and study it runs.
            if "--target-jobs" in arguments and "SLURM_MEM_PER_NODE" in variables:
                target = arguments[arguments.index("--target-jobs") + 1]
                names[job_id] = target.partition(",")[0]
                asked_mb[job_id] = int(variables["SLURM_MEM_PER_NODE"])
    return {
        job_id: ClusterJob(name, used_mb=used_mb[job_id], asked_mb=asked_mb[job_id])
        for job_id, name in names.items()
    }
