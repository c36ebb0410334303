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
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline import script
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.supervision import Supervision

LAPTOP = SimpleNamespace(
    forces=lambda _: False,
    force=lambda _: None,
    forces_anything=False,
    cores=1,
    only_shows=False,
    only_touches=False,
    runs_jobs=True,
    latency_seconds=0,
)


class PlannedJob:
    def __init__(self, plan, agenda, job, is_current):
        self.rule = job.rule
        self.cost = job.cost
        self.terms = job.terms
        self.is_current = is_current
        self.named_outputs = outputs_of(plan, job)
        self.outputs = list(self.named_outputs.values())
        self.named_inputs, self.params = inputs_and_params(plan, agenda, job)
        self.inputs = self.named_inputs.get("tables", [])

    def run(self):
        """With no log, so that warnings and errors reach the test."""
        Path(self.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
        params = self.params | {"receipt": json.dumps(self.terms._asdict())}
        snakemake = SimpleNamespace(input=self.named_inputs, output=self.named_outputs, params=params)
        with patch.object(script, "job", script.checked_job):
            runpy.run_path(next(iter(self.terms.watched)), {"snakemake": snakemake})


def outputs_of(plan, job):
    study = f"{plan.results}/{job.wildcards.get('study')}"
    batch = f"{study}/batches/{job.wildcards.get('batch')}"
    figure = f"{plan.figure_folder}/{job.wildcards.get('figure')}"
    contrast = f"{plan.results}/{job.wildcards.get('contrast')}/contrast"
    by_rule = {
        "simulate": {"texts": f"{batch}.texts"},
        "read_dataset": {"texts": f"{batch}.texts"},
        "match_lengths": {"measures": f"{batch}.npz"},
        "keep_texts": {"texts": f"{study}/texts.npz"},
        "keep_table": {"table": f"{study}/{job.wildcards.get('table')}.csv"},
        "theory": {"table": f"{study}/theory.csv"},
        "find_quotes": {
            "pairs": f"{study}/quotes.csv",
            "passages": f"{study}/passages.csv",
            "page": f"{study}/quotes.html",
        },
        "claims": {"table": f"{plan.results}/claims.csv", "page": f"{plan.results}/claims.html"},
        "contrast": {"table": f"{contrast}.csv", "record": f"{contrast}.json"},
        "numbers": {"table": f"{plan.results}/numbers.csv", "macros": f"{plan.results}/numbers.tex"},
        "plot": {"pdf": f"{figure}.pdf", "png": f"{figure}.png", "table": f"{figure}.csv"},
        "plot_svg": {"svg": f"{figure}.svg"},
    }
    if job.rule in by_rule:
        return by_rule[job.rule]
    (files,) = (output.files for output in OUTPUTS.values() if output.rule == job.rule)
    return {
        name: f"{study}/{file}"
        for name, file in zip(("summary", "realizations", "record"), files, strict=False)
    }


def inputs_and_params(plan, agenda, job):
    if job.rule == "claims":
        return {"tables": plan.paths_of(agenda.claim_tables)}, {}
    if "study" not in job.wildcards:
        kind, name = next(iter(job.wildcards.items()), ("numbers", None))
        work = getattr(agenda, f"{kind}s")[name] if name else agenda.numbers
        return {"tables": plan.paths_of(work.tables)}, {kind: work.settings}
    work = agenda.studies[job.wildcards["study"]]
    folder = f"{plan.results}/{job.wildcards['study']}/batches"
    params = {"study": work.settings}
    if "batch" in job.wildcards:
        name = job.wildcards["batch"]
        return {"texts": f"{folder}/{name}.texts"}, params | work.batches[name]._asdict()
    if job.rule in ("theory", "find_quotes"):
        return {}, params
    params |= {"parts": work.parts, "versions": work.versions, "digests": work.digests}
    params["table"] = job.wildcards.get("table", job.rule)
    return {"batches": [f"{folder}/{name}.npz" for name in work.batches]}, params


def supervised(plan):
    return Supervision(plan, LAPTOP, Path(), lambda job: list(map(Path, outputs_of(plan, job).values())))


def jobs_of(plan, rule=None, supervision=None):
    supervision = supervision or supervised(plan)
    agenda = supervision.agenda
    return [
        PlannedJob(plan, agenda, job, is_current=job not in supervision.stale)
        for job in agenda.jobs.values()
        if rule in (None, job.rule)
    ]


def run_in_process(*layers, draw=False):
    _streams_of.cache_clear()  # a real job is a new process
    _streams_of_nodes.cache_clear()
    plan = Plan(layers)
    supervision = supervised(plan)
    supervision.prepare()
    left_out = ("claims",) if draw else ("claims", "plot", "plot_svg")
    plan.ran = [
        job for job in jobs_of(plan, None, supervision) if not job.is_current and job.rule not in left_out
    ]
    for job in plan.ran:
        job.run()
    supervision.tidy()
    return plan


def keep_runs_in_process(monkeypatch):
    """Replace the command that `ql.run` starts by the same jobs in this process."""

    def run_command(arguments):
        run_in_process(read_config(DEFAULT_CONFIG), read_config(Path(arguments[1])))

    monkeypatch.setattr("quoterlib.pipeline.results._run_command", run_command)
