"""What the rules in workflow/ call. Receipts, and not Snakemake's own records, decide which jobs run."""

import atexit
import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from quoterlib.errors import InputError, list_names, warn
from quoterlib.paths import PROJECT
from quoterlib.pipeline import adapter
from quoterlib.pipeline.agenda import (
    SNAKEMAKE_MB,
    Agenda,
    Job,
    JobKey,
    StudyFile,
    job_key,
    load_plan,
    store_plan,
)
from quoterlib.pipeline.config_layers import Layer, config_layers
from quoterlib.pipeline.digests import Environment, pinned_versions
from quoterlib.pipeline.machine import collect_garbage_rarely, memory_budget_mb, usable_cores
from quoterlib.pipeline.names import Names, left_out_by_build
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.supervision import Supervision, is_in_future

Wildcards = Any
# With this missing input, Snakemake takes a stored batch as it is, and refuses to make any other.
NOT_PLANNED = "this batch is stored already or not asked for, and --forcerun simulate makes all of them anew"


class WorkflowPlan:
    # `quoter run` puts its config here, so that Snakemake's own readers never see it.
    layers: ClassVar[Sequence[Layer] | None] = None
    on_start: ClassVar[Callable[[], None] | None] = None
    latest: ClassVar["WorkflowPlan | None"] = None

    def __init__(self, workflow: Any, config: Layer, rules: Any) -> None:
        collect_garbage_rarely()
        WorkflowPlan.latest = self
        self.host = adapter.Host(workflow)
        self.supervision: Supervision | None = None  # once Snakemake has asked for any job
        self._rules = rules
        self._outputs: dict[JobKey, list[str]] = {}
        self._variable = f"QUOTER_PLAN_{self.host.place}"
        self._stored: Path | None = None
        self._has_finished = False
        # An outer workflow's own jobs read our rules too, and may run where we have stored nothing.
        must_load = self._variable in os.environ or not self.host.is_module
        if must_load and not self.host.is_main_process:
            with self._speaking():
                self.names, self.agenda = load_plan(self._variable)
            return
        with self._speaking("The config cannot be used:\n"):
            self._plan = self._make_plan(config)
            self.names = Names.of(self._plan, with_left_out=not self.host.is_module)
        if not self.host.is_module:
            self.host.default_to_cores(usable_cores())

    @cached_property
    def agenda(self) -> Agenda:
        """Snakemake knows its executor, and what is forced, only once it has read the Snakefile."""
        with self._speaking():
            if self.host.is_on_node:
                load_plan(self._variable)  # which refuses
            for note in self._plan.notes(self._root):
                warn(note)
            supervision = Supervision(self._plan, self.host, self._root, self._paths)
            if self.host.is_main_process:
                supervision.prepare()
                self.supervision = supervision
                self._prepare_executor(supervision)
        return supervision.agenda

    # Targets

    def all_targets(self, _wildcards: Wildcards) -> list[str]:
        return self._final_files(self.agenda.jobs.values())

    def targets_of(self, name: str) -> Callable[[Wildcards], list[str]]:
        """A figure's files, or the tables of a study or contrast with each figure that shows it alone."""

        def is_named(job: Job) -> bool:
            if "figure" not in job.wildcards:
                return name in (job.wildcards.get("study"), job.wildcards.get("contrast"))
            figure = job.wildcards["figure"]
            shown = {study for study, _ in self.agenda.figures[figure].tables}
            return figure == name or shown == {name}

        def targets(_wildcards: Wildcards) -> list[str]:
            files = self._final_files(filter(is_named, self.agenda.jobs.values()))
            return files or _refuse(name, left_out_by_build(name))

        return targets

    def refuse_table(self, wildcards: Wildcards) -> NoReturn:
        _refuse(f"{self.names.results}/{wildcards.file}", self.names.left_out_tables[wildcards.file])

    def refuse_figure(self, wildcards: Wildcards) -> NoReturn:
        _refuse(f"{self.names.figure_folder}/{wildcards.file}", self.names.left_out_figures[wildcards.file])

    # Inputs

    def undated(self, wildcards: Wildcards, paths: Iterable[str]) -> list[str]:
        """The inputs of jobs that are current, marked so that their times rerun nothing.

        Snakemake would skip a stale job with such inputs, and would not carry --forcerun on past them.
        """
        is_settled = self.supervision and self.supervision.is_settled(wildcards)
        return list(map(adapter.ancient, paths) if is_settled else paths)

    def user_files(self, wildcards: Wildcards) -> list[str]:
        """The networks, conversations and code that a study reads."""
        files = self.agenda.studies[wildcards.study].user_files
        # Snakemake fails a job whose input is newer than its output. Digests track these files in any case.
        suitable = [path for path in files if not is_in_future(Path(path)) and "{" not in path]
        return self.undated(wildcards, suitable)

    def batch_sources(self, wildcards: Wildcards) -> list[str]:
        return self.user_files(wildcards) if self.is_planned(wildcards) else [NOT_PLANNED]

    def is_planned(self, wildcards: Wildcards) -> bool:
        """Whether this batch is left to make."""
        return job_key("match_lengths", wildcards) in self.agenda.jobs

    def batch_names(self, wildcards: Wildcards) -> list[str]:
        return list(self.agenda.studies[wildcards.study].batches)

    def figure_tables(self, wildcards: Wildcards) -> list[StudyFile]:
        return self.agenda.figures[wildcards.figure].tables

    def contrast_tables(self, wildcards: Wildcards) -> list[StudyFile]:
        return self.agenda.contrasts[wildcards.contrast].tables

    def number_tables(self) -> list[StudyFile]:
        assert self.agenda.numbers
        return self.agenda.numbers.tables

    def claim_tables(self) -> list[StudyFile]:
        if job_key("claims", {}) not in self.agenda.jobs:
            _refuse(f"{self.names.results}/claims.csv", left_out_by_build("claims"))
        return self.agenda.claim_tables

    # Parameters

    def study(self, wildcards: Wildcards) -> str:
        return _for_report(self.agenda.studies[wildcards.study].settings)

    def ranges(self, wildcards: Wildcards) -> list[Any]:
        return self.agenda.studies[wildcards.study].batches[wildcards.batch].ranges

    def contents(self, wildcards: Wildcards) -> list[list[Any]]:
        return list(map(list, self.agenda.studies[wildcards.study].batches[wildcards.batch].contents))

    def parts(self, wildcards: Wildcards) -> list[list[int]]:
        return list(map(list, self.agenda.studies[wildcards.study].parts))

    def versions(self, wildcards: Wildcards) -> dict[str, str]:
        return self.agenda.studies[wildcards.study].versions

    def digests(self, wildcards: Wildcards) -> dict[str, str]:
        return self.agenda.studies[wildcards.study].digests

    def figure(self, wildcards: Wildcards) -> str:
        return _for_report(self.agenda.figures[wildcards.figure].settings)

    def contrast(self, wildcards: Wildcards) -> str:
        return _for_report(self.agenda.contrasts[wildcards.contrast].settings)

    def numbers(self, _wildcards: Wildcards) -> str:
        assert self.agenda.numbers
        return _for_report(self.agenda.numbers.settings)

    def caption(self, wildcards: Wildcards) -> str:
        return str(self.names.captions[wildcards.figure])

    def is_on_node(self, _wildcards: Wildcards) -> bool:
        return self.host.is_on_node

    def receipt(self, rule: str) -> Callable[[Wildcards], str]:
        return lambda wildcards: _for_report(json.dumps(self._job(rule, wildcards).terms._asdict()))

    # Resources. Each retry has twice as much.

    def mem_mb(self, rule: str) -> Callable[[Wildcards, int], int]:
        def of_job(wildcards: Wildcards, attempt: int) -> int:
            wrapping = 0 if self.host.is_local else SNAKEMAKE_MB
            return int((self._job(rule, wildcards).cost.mem_mb + wrapping) * 2 ** (attempt - 1))

        return of_job

    def runtime(self, rule: str) -> Callable[[Wildcards, int], int]:
        return lambda wildcards, attempt: self._job(rule, wildcards).cost.runtime * 2 ** (attempt - 1)

    # The start and the end of a run

    def start(self) -> None:
        if WorkflowPlan.on_start:
            WorkflowPlan.on_start()

    def confirm(self) -> None:
        """Snakemake takes an executor's word that a job succeeded. The receipts must agree."""
        with self._speaking():
            if note := self.conclude():
                warn(note)

    def conclude(self) -> str:
        """After a run with no failed job. Returns a note of what is left out of date, if anything is."""
        if not self.supervision or not self._is_unfinished:
            return ""
        self.finish()
        if unfinished := self.supervision.unfinished():
            raise InputError(
                f"The executor reported success, but these were not made: {list_names(unfinished)}. "
                "A job was lost or has failed. See its log, and start the run again."
            )
        if self._stored:
            self._stored.unlink(missing_ok=True)
        return self.supervision.outdated_note()

    def finish(self) -> None:
        """After any run. Jobs that were only submitted may still need their files."""
        if self.supervision and self._is_unfinished:
            self._has_finished = True
            self.supervision.tidy()

    @property
    def _is_unfinished(self) -> bool:
        return self.host.runs_jobs and not self.host.only_submits and not self._has_finished

    def _make_plan(self, config: Layer) -> Plan:
        folder = self.host.rules_folder
        project = folder.parent.parent if folder.is_dir() else PROJECT
        pinned = pinned_versions(project / "environment.yml") if self.host.uses_conda else {}
        layers = config_layers(self.host, project, config, WorkflowPlan.layers)
        return Plan(layers, Environment((project / "scripts").resolve(), pinned))

    def _prepare_executor(self, supervision: Supervision) -> None:
        if self.host.is_local and not self.host.is_module:
            self.host.default_to_memory(memory_budget_mb())
        if not self.host.is_local and self.host.runs_jobs:
            self._stored = store_plan((self.names, supervision.agenda)).resolve()
            self.host.hand_to_jobs(self._variable, os.path.relpath(self._stored))
            adapter.judge_vanished_slurm_jobs(supervision.has_succeeded)
        # Snakemake calls no handler of a module, and none at all if there is nothing to do.
        atexit.register(self._finish_in, Path.cwd())

    def _finish_in(self, folder: Path) -> None:
        if folder.is_dir():
            with chdir(folder):
                if self.supervision and self._is_unfinished and (note := self.supervision.outdated_note()):
                    print(f"note: {note}", file=sys.stderr)
                self.finish()

    @cached_property
    def _root(self) -> Path:
        """The working folder, or the prefix that an outer workflow gave our module."""
        summary = Path(self._rules.aggregate.output.summary)
        return summary.parents[len(Path(self.names.results).parts) + 1]

    def _job(self, rule: str, wildcards: Wildcards) -> Job:
        return self.agenda.jobs[job_key(rule, wildcards)]

    def _files(self, job: Job) -> list[str]:
        """As the rule spells them."""
        key = job_key(job.rule, job.wildcards)
        if key not in self._outputs:
            patterns = getattr(self._rules, job.rule).output if self._rules.has(job.rule) else []
            self._outputs[key] = adapter.expand(list(patterns), **job.wildcards)
        return self._outputs[key]

    def _paths(self, job: Job) -> list[Path]:
        return [Path(str(file)) for file in self._files(job)]

    def _final_files(self, jobs: Iterable[Job]) -> list[str]:
        return [file for job in jobs if job.terms.recipe for file in self._files(job)]

    @contextmanager
    def _speaking(self, heading: str = "") -> Iterator[None]:
        """Warnings become Snakemake's notes, and bad input ends it with a message and no traceback."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.filterwarnings("always", category=UserWarning)
                yield
        except InputError as error:
            sys.exit(f"{heading}{error}")
        if self.host.is_main_process:
            for note in dict.fromkeys(str(each.message) for each in caught):
                adapter.logger.warning(f"note: {note}")


def one_of(names: Iterable[str]) -> str:
    """A pattern for exactly these names."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


def _refuse(target: str, reason: str) -> NoReturn:
    sys.exit(f"{target} cannot be built: {reason}")


def _for_report(as_json: str) -> str:
    """Snakemake's report shows parameters, and would take a raw < for HTML."""
    return as_json.replace("<", "\\u003c")
