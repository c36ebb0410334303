"""Runs whose jobs go to a scheduler: a private SLURM, or a stand-in that loses or delays them."""

import asyncio
import copy
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from finished_run import PAIR, TINY, run
from helpers import LINK, PROJECT, quoter, tables_in, write_config
from in_process import run_in_process

from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline import adapter


@pytest.fixture
def slurm():
    if not shutil.which("slurmctld", path=f"{os.environ['PATH']}:/usr/sbin") or os.geteuid() != 0:
        assert not os.environ.get("QUOTER_REQUIRE_SLURM"), "SLURM is required here, and needs root"
        pytest.skip("needs SLURM (slurmctld, slurmd, slurm-client and munge), and to run as root")


SCORE = """
import os, pathlib, quoterlib as ql
def score(streams):
    if "SLURM_JOB_ID" in os.environ:
        pathlib.Path("one.yaml").write_text("edited: [during the run")
        (texts,) = pathlib.Path("results/pair/batches").glob("*.texts")
        megabytes = os.popen("squeue -h -o %m -j $SLURM_JOB_ID").read().strip(" M\\n")
        with open("attempts", "a") as file:
            print(megabytes, texts.read_text(), file=file)
        assert pathlib.Path("attempts").read_text().count("\\n") > 1
    return ql.cross_entropy_matrix(streams)
"""


@pytest.mark.slow
def test_tables_from_slurm_are_identical(slurm):
    """The first attempt at the batch fails, and spoils the config."""
    Path("cluster/slurm").mkdir(parents=True)
    config = {
        "build": "pair",
        "experiments": {"pair": PAIR | {"measures": "on_slurm:score"}},
    }
    write_config("cluster/one.yaml", config)
    for folder in (".", "cluster"):
        Path(folder, "on_slurm.py").write_text(SCORE)
    run = [sys.executable, "-m", "quoterlib", "run", "results/pair/summary.csv", "results/pair/theory.csv"]
    done = subprocess.run(
        [
            PROJECT / "tools" / "private_slurm.sh",
            *run,
            "--workflow-profile",
            "slurm",
            "--configfile",
            "one.yaml",
        ],
        cwd="cluster",
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert Path("cluster/results/logs/snakemake.log").read_text().count("submitted with SLURM jobid") == 4
    run_in_process(config)
    assert tables_in("cluster") == tables_in(".")
    first, second = (line.split() for line in Path("cluster/attempts").read_text().splitlines()[:2])
    assert int(second[0]) == 2 * int(first[0]) > 1500
    assert all("cluster" not in texts and not Path(texts).exists() for _, texts in (first, second))
    assert not list(Path("cluster").rglob("*.texts"))


@pytest.mark.slow
def test_the_generic_profile_gives_the_same_tables_through_sbatch(slurm):
    config = {"build": "pair", "experiments": {"pair": PAIR}}
    Path("cluster").mkdir()
    write_config("cluster/quoter.yaml", config)
    command = [sys.executable, "-m", "quoterlib", "run", "--workflow-profile", "generic"]
    command += ["--seconds-between-status-checks", "1"]
    done = subprocess.run(
        [PROJECT / "tools/private_slurm.sh", *command],
        cwd="cluster",
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    run_in_process(config)
    assert tables_in("cluster") == tables_in(".")
    assert Path("cluster/figures/pair.pdf").exists()
    assert len(list(Path("cluster/.snakemake/log").glob("cluster-*.log"))) == 4
    assert not list(Path("cluster/.snakemake/quoter").glob("plan-*"))


def submitting_with(command):
    flags = "--workflow-profile generic --retries 0 --latency-wait 0 --seconds-between-status-checks 1"
    return [*flags.split(), "--cluster-generic-submit-cmd", command]


def program(name, body):
    Path(name).write_text(f"#!/bin/sh\n{body}\n")
    Path(name).chmod(0o755)
    return Path(name).resolve()


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--no-hooks"]])
def test_a_lost_job_that_is_called_a_success_is_not_done(folder, more):
    """The scheduler runs nothing, but an old table is there and is dated now."""
    edited = copy.deepcopy(TINY)
    edited["experiments"]["pair"]["vocabulary"]["size"] = 9
    table = "results/pair/theory.csv"
    losing = program("lose", f"echo hx_paper > {table}; echo 1")
    flags = [*submitting_with(losing), "--cluster-generic-status-cmd", "echo success #", *more]
    done = run(folder, edited, table, *flags, check=False)
    assert done.returncode == 1
    assert f"these were not made: {table}" in done.stderr
    assert "Done" not in done.stderr


@pytest.mark.slow
def test_a_submitted_job_finds_its_plan_later_or_refuses():
    """The paper has an experiment of the same name, which the job must not fall back to."""
    no_figures = dict.fromkeys(read_config(DEFAULT_CONFIG)["figures"])
    write_config("quoter.yaml", {"build": "link", "experiments": {"link": LINK}, "figures": no_figures})
    queueing = program("queue", 'cp "$1" queued.sh; echo 1')
    table = Path("results/link/theory.csv")
    flags = [*submitting_with(queueing), "--immediate-submit", "--notemp"]
    said = quoter("run", table, *flags, folder=".").stderr
    assert "submitted" in said
    assert "Done" not in said

    (plan,) = Path(".snakemake/quoter").glob("plan-*")
    plan.rename("hidden")
    late = subprocess.run(["sh", "queued.sh"], capture_output=True, text=True)
    assert late.returncode == 1
    assert "cannot find the plan of its run" in late.stderr
    assert not table.exists()

    Path("hidden").rename(plan)
    subprocess.run(["sh", "queued.sh"], capture_output=True)
    assert len(table.read_text().splitlines()) == 2


# Job 1 is in a hidden partition, 2 on another cluster, and 3 outside the user's SQUEUE_PARTITION.
SQUEUE = """
case "$*" in *--clusters=all*) [ -n "$HAS_ACCOUNTS" ] || exit 1; echo 'CLUSTER: b'; echo '2|PENDING';; esac
case "$*" in *--all*) echo '1|RUNNING';; esac
[ -n "$SQUEUE_PARTITION" ] || echo '3|RUNNING'
"""


def statuses(monkeypatch, command, numbers, sacct="exit 1", squeue=SQUEUE):
    """What the plugin makes of each job. Only the output of job 4 shows success, and job 6 is not ours."""
    import snakemake_executor_plugin_slurm as plugin

    for name, body in {"squeue": squeue, "sacct": sacct, "scontrol": "echo MinJobAge = 300"}.items():
        program(name, body)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "mine")
    monkeypatch.setattr(adapter, "_JUDGES", [])
    adapter.judge_vanished_slurm_jobs(lambda outputs: {"4": True, "6": None}.get(outputs[0].name, False))
    executor = MagicMock(run_uuid="x", _status_query_calls=0, next_seconds_between_status_checks=5)
    executor.get_status_command.return_value = command
    executor._status_query_min_seconds = executor._status_query_max_seconds = 0
    executor.workflow.executor_settings = SimpleNamespace(
        init_seconds_before_status_checks=5, status_attempts=1, keep_successful_logs=True
    )
    jobs = [
        SimpleNamespace(external_jobid=each, aux={}, job=SimpleNamespace(output=[each])) for each in numbers
    ]

    async def still_awaited():
        return [job async for job in plugin.Executor.check_active_jobs(executor, jobs)]

    found = {job.external_jobid: "awaited" for job in asyncio.run(still_awaited())}
    for status, report in (("done", executor.report_job_success), ("failed", executor.report_job_error)):
        found |= {call.args[0].external_jobid: status for call in report.call_args_list}
    return [found[number] for number in numbers]


@pytest.mark.parametrize("command", ["squeue", "sacct"])
def test_a_job_that_plain_squeue_does_not_list_is_awaited(monkeypatch, command):
    assert statuses(monkeypatch, command, "13") == ["awaited"] * 2
    monkeypatch.setenv("HAS_ACCOUNTS", "1")
    assert statuses(monkeypatch, command, "123") == ["awaited"] * 3


def test_a_forgotten_job_is_judged_by_its_receipt(monkeypatch):
    assert statuses(monkeypatch, "squeue", "456") == ["done", "failed", "done"]


def test_sacct_can_report_a_cancelled_job_and_can_lag(monkeypatch):
    sacct = "echo '7|CANCELLED by 1000'; echo '5|UNKNOWN'; echo '9|COMPLETED'"
    assert statuses(monkeypatch, "sacct", "7589", sacct) == ["failed", "failed", "awaited", "done"]


def test_no_answer_from_slurm_ends_no_job(monkeypatch):
    assert statuses(monkeypatch, "squeue", "45", squeue="exit 1") == ["awaited"] * 2
