"""Runs the real scripts in this process, without Snakemake's seconds of start-up for each.

It stands in for the rules alone. tests/pipeline/test_reruns.py checks that they give the same tables.
"""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from quoterlib.config.distributions import _streams_of, _streams_of_nodes
from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline import script, staleness
from quoterlib.pipeline.plan import Plan

OUTPUT_NAMES = {
    "simulate": ["texts"],
    "read_dataset": ["texts"],
    "match_lengths": ["measures"],
    "keep_texts": ["texts"],
    "aggregate": ["summary", "realizations", "record"],
    "recovery": ["summary", "realizations"],
    "scorecard": ["summary", "realizations"],
    "cumulative": ["summary", "realizations"],
    "find_quotes": ["pairs", "passages", "page"],
    "claims": ["table", "page"],
    "contrast": ["table", "record"],
    "numbers": ["table", "macros"],
    "plot": ["pdf", "png", "table"],
    "plot_svg": ["svg"],
}


def snakemake_for(plan, job):
    """What Snakemake would hand to the job's script."""
    if job.rule == "match_lengths":
        inputs = {"texts": job.inputs[0]}
    else:
        inputs = {"batches" if "study" in job.wildcards else "tables": job.inputs}
    outputs = dict(zip(OUTPUT_NAMES.get(job.rule, ["table"]), job.outputs, strict=True))
    params = {"job": json.dumps(plan.script_params(job))}
    return SimpleNamespace(input=inputs, output=outputs, params=params, log=["log"])


def run_job(plan, job):
    """With no log, so that warnings and errors reach the test."""
    Path(job.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
    with patch.object(script, "job", script.checked_job):
        runpy.run_path(job.code.script, {"snakemake": snakemake_for(plan, job)})
    if job.rule == "match_lengths":
        Path(job.inputs[0]).unlink()


def jobs_of(plan, rule=None):
    return [job for job in plan.planned.values() if rule in (None, job.rule)]


def due_jobs(plan):
    """The jobs whose outputs are stale, and those behind any missing input of theirs."""
    needed = set()
    due = []
    for job in reversed(jobs_of(plan)):
        is_wanted = job.key or job.outputs[0] in needed
        is_texts = job.outputs[0].endswith(".texts")
        if is_wanted and (is_texts or not staleness.is_done(list(map(Path, job.outputs)), job.key)):
            due.append(job)
            needed.update(job.inputs)
    return due[::-1]


def run_in_process(*layers, draw=False):
    _streams_of.cache_clear()  # a real job is a new process
    _streams_of_nodes.cache_clear()
    plan = Plan(layers)
    left_out = ("claims",) if draw else ("claims", "plot", "plot_svg")
    plan.ran = [job for job in due_jobs(plan) if job.rule not in left_out]
    staleness.keep_modified([Path(path) for job in plan.ran if job.key for path in job.outputs], False)
    for job in plan.ran:
        run_job(plan, job)
    return plan


def keep_runs_in_process(monkeypatch):
    """Replace the command that `ql.run` starts by the same jobs in this process."""

    def run_command(arguments):
        run_in_process(read_config(DEFAULT_CONFIG), read_config(Path(arguments[1])))

    monkeypatch.setattr("quoterlib.pipeline.results._run_command", run_command)
