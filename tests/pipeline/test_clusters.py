"""Runs whose jobs go to a scheduler: a private SLURM, or a stand-in that loses or delays them."""

import asyncio
import copy
import os
import re
import shutil
import signal
import subprocess
import sys
import time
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
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.workflow_plan import WorkflowPlan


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
        assert os.environ["OPENBLAS_NUM_THREADS"] == os.environ["OMP_NUM_THREADS"] == "1"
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
def test_a_submitted_job_has_the_config_that_it_was_submitted_with():
    """The paper has an experiment of the same name, which the job must not fall back to."""
    no_figures = dict.fromkeys(read_config(DEFAULT_CONFIG)["figures"])
    write_config("quoter.yaml", {"build": "link", "experiments": {"link": LINK}, "figures": no_figures})
    queueing = program("queue", 'cp "$1" queued.sh; echo 1')
    table = Path("results/link/theory.csv")
    flags = [*submitting_with(queueing), "--immediate-submit", "--notemp"]
    said = quoter("run", table, *flags, folder=".").stderr
    assert "submitted" in said
    assert "Done" not in said

    Path("quoter.yaml").write_text("edited: [while it waited")
    subprocess.run(["sh", "queued.sh"], capture_output=True)
    assert len(table.read_text().splitlines()) == 2


@pytest.mark.slow
def test_a_job_on_a_node_reads_no_other_studys_files():
    Path("net.txt").write_text("a b\n")
    other = LINK | {"topology": {"kind": "file", "path": "net.txt"}}
    write_config("quoter.yaml", {"experiments": {"e": LINK, "other": other}})
    submit = program("submit", 'rm net.txt; sh "$1" >&2; echo 1')
    quoter("run", "results/e/theory.csv", *submitting_with(submit), folder=".")
    assert Path("results/e/theory.csv").exists()


def commands_in_the_manual():
    text = (PROJECT / "docs/cluster.md").read_text(encoding="utf-8")
    return dict(re.findall(r"(?m)^# (PBS|SGE|LSF)\n((?:.*\\\n)*.*)", text))


# Each stands in for a scheduler that queues the job for ever. It prints what the real one does.
SCHEDULERS = {
    "PBS": ("qsub", "echo 77.server", "qdel", r"-l mem=\d+mb,walltime=360 .*", "77.server"),
    "SGE": ("qsub", "echo 77", "qdel", r"-l h_vmem=\d+M,h_rt=360 .*", "77"),
    "LSF": (
        "bsub",
        "echo 'Job <77> is submitted to default queue <normal>.'",
        "bkill",
        r"-M \d+MB -W 6 .*",
        "77",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_the_manuals_command_submits_through_a_shell_and_ctrl_c_cancels(scheduler):
    submit, answer, cancel, arguments, number = SCHEDULERS[scheduler]
    program(submit, f'echo "$@" > submitted; {answer}')
    program(cancel, 'echo "$@" > cancelled')
    write_config("quoter.yaml", {"experiments": {"e": LINK}})
    command = f"exec {commands_in_the_manual()[scheduler]} --snakemake-output --jobs 1 results/e/theory.csv"
    path = os.pathsep.join([str(Path.cwd()), str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"env": os.environ | {"PATH": path}, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(f"{command} --seconds-between-status-checks 1", shell=True, **options) as child:
        assert any("Submitted job" in line for line in child.stderr)
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        child.communicate(timeout=60)
    assert re.search(arguments, Path("submitted").read_text())
    assert Path("cancelled").read_text().split() == [number]


def test_the_generic_profile_cancels_what_it_submits():
    profile = read_config(PROJECT / "workflow/profiles/generic/profile.yaml")
    assert profile["cluster-generic-submit-cmd"].startswith("sbatch --parsable")
    assert profile["cluster-generic-cancel-cmd"] == "scancel"


def status_of_job_7(monkeypatch, is_mended, command, answer):
    """What the SLURM plugin makes of a job. It waits for ever for one that it has "lost"."""
    import snakemake_executor_plugin_slurm as plugin
    from snakemake_executor_plugin_slurm.job_status_query import query_job_status

    for name, body in {command: answer, "scontrol": "echo MinJobAge = 300"}.items():
        program(name, body)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(plugin, "query_job_status", query_job_status)
    monkeypatch.setenv("SQUEUE_ALL", "")
    monkeypatch.delenv("SQUEUE_ALL")
    if is_mended:
        adapter._mend_slurm_statuses.__wrapped__()
    executor = MagicMock(run_uuid="x", _status_query_calls=0, next_seconds_between_status_checks=5)
    executor.get_status_command.return_value = command
    executor._status_query_min_seconds = executor._status_query_max_seconds = 0
    executor.workflow.executor_settings = SimpleNamespace(
        init_seconds_before_status_checks=5, status_attempts=1, keep_successful_logs=True
    )

    async def still_awaited():
        jobs = [SimpleNamespace(external_jobid="7", aux={})]
        return [job async for job in plugin.Executor.check_active_jobs(executor, jobs)]

    if asyncio.run(still_awaited()):
        return "awaited"
    return (
        "done"
        if executor.report_job_success.called
        else "failed"
        if executor.report_job_error.called
        else "lost"
    )


@pytest.mark.parametrize(
    ("command", "answer", "as_published", "mended"),
    [
        ("sacct", "echo '7|CANCELLED by 1000'", "awaited", "failed"),
        ("squeue", "exit 1", "lost", "awaited"),
        ("squeue", "[ -z \"$SQUEUE_ALL\" ] || echo '7|COMPLETED'", "awaited", "done"),
        ("squeue", "echo '7|RUNNING'", "awaited", "awaited"),
    ],
)
def test_each_mend_of_the_slurm_plugin_ends_a_hang(monkeypatch, command, answer, as_published, mended):
    assert status_of_job_7(monkeypatch, False, command, answer) == as_published
    assert status_of_job_7(monkeypatch, True, command, answer) == mended


def test_a_submitted_job_has_room_to_plan_its_largest_network():
    def added(sizes):
        experiment = {"topology": {"kind": "chain"}, "quoting": {"kind": "random"}, "schedule": {"turns": 1}}
        config = {"experiments": {"e": experiment | {"sweep": {"topology.n": sizes}}}}
        jobs = object.__new__(WorkflowPlan)
        jobs.plan = Plan([config])
        jobs._host = SimpleNamespace(submits_jobs=True)
        jobs._stale = set()
        own = next(job for job in jobs.plan.jobs if job.rule == "aggregate").cost
        return jobs.mem_mb("aggregate")({"study": "e"}, attempt=1) - own.mem_mb

    assert added([2, 100_000]) > added([2]) + 100
