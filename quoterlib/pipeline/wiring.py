"""What the Snakefile calls. The plan, and not Snakemake's own records, decides which jobs run."""

import os
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from snakemake.io import ancient
from snakemake.logging import logger

from quoterlib.code_digests import short_digest
from quoterlib.errors import InputError, list_names, warn
from quoterlib.experiments.launch import DEFAULT_CONFIG, collect_garbage_rarely
from quoterlib.io.ownership import keep_copy, spare_name
from quoterlib.pipeline.job import BATCH_RULES, SNAKEMAKE_MB, Job
from quoterlib.pipeline.receipts import altered, is_current, unvouched

if TYPE_CHECKING:
    from quoterlib.pipeline.plan import Plan

JobKey = tuple[Any, ...]


class Names(NamedTuple):
    """What the rules' patterns are made of."""

    results: str
    figure_folder: str
    sources: dict[str, str]  # for each study, the rule that gives its texts
    captions: dict[str, str]  # for each figure


class Wiring:
    # `quoter run` puts its config here, so that Snakemake's own readers never see it.
    layers: ClassVar[list[Mapping[str, Any]]] = []
    on_start: ClassVar[Callable[[], None] | None] = None
    latest: ClassVar["Wiring | None"] = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        collect_garbage_rarely()
        _allow_spaces_in_interpreter_path()
        self.workflow, self._as_module, Wiring.latest = workflow, len(workflow.modifier_stack) > 1, self
        self._root = Path(workflow.modifier.path_modifier.replace_prefix("results", "output")).parent
        # A workflow may hold us as several modules, each with a plan of its own.
        place = sum(name.startswith("quoter plan") for name in vars(workflow))
        setattr(workflow, f"quoter plan {place}", self)
        self._variable = f"QUOTER_PLAN_{short_digest(f'{self._root} {place}').upper()}"
        stored = Path(os.environ.get(self._variable, ""))
        if not workflow.is_main_process and stored.is_file():
            self.names, self.jobs = pickle.loads(stored.read_bytes())
            return
        plan = self.plan = self._checked_plan(config)
        sources = {name: each.source for name, each in plan.built.items()}
        captions = {name: plan.figure_caption(name) for name in plan.figures}
        self.names = Names(plan.results, plan.figure_folder, sources, captions)

    @cached_property
    def jobs(self) -> dict[JobKey, Job]:
        """Snakemake knows its executor, and what is forced, only once it has read the Snakefile."""
        workflow, asked = self.workflow, self.workflow.dag_settings
        afresh = asked.forceall or any(str(rule).endswith(BATCH_RULES) for rule in asked.forcerun)
        cores = workflow.resource_settings.cores if workflow.local_exec else 1
        with self._noting():
            planned = self.plan.jobs(self._root, cores or 1, afresh, forced=self._is_forced)
        jobs = {_key(job.rule, job.wildcards): job for job in planned}
        if workflow.is_main_process:
            self._keep_foreign_outputs(planned)
            self._redate_own_files(planned)
            if workflow.local_exec:
                self._set_memory_budget()
            else:
                self._prepare_cluster(jobs)
        return jobs

    @property
    def _is_forced(self) -> bool:
        asked = self.workflow.dag_settings
        return bool(asked.forceall or asked.forcerun or asked.forcetargets)

    @property
    def _runs_jobs(self) -> bool:
        """Not so for a dry run, or for --report, --dag and the like, which have no executor."""
        return self.workflow.executor_plugin is not None and not self.workflow.dryrun

    def job(self, rule: str, wildcards: Mapping[str, str]) -> Job | None:
        return self.jobs.get(_key(rule, wildcards))

    def targets(self, _wildcards: object) -> list[str]:
        return [path for job in self.jobs.values() if job.recipe for path in job.outputs]

    def inputs(self, rule: str) -> Callable[[Any], list[str]]:
        def of_job(wildcards: Any) -> list[str]:
            if (job := self.job(rule, wildcards)) is None:
                # With an input missing, Snakemake takes a reused batch as it is, and refuses anything else.
                return [f"the config does not ask for this {rule} job"]
            outputs = self._outputs(job)
            if not job.is_current and any(map(Path.exists, outputs)):
                # Unlike --forcerun, this makes no target of them.
                self.workflow.dag.forcefiles.update(path.as_posix() for path in outputs)
            inputs = [path for path in job.inputs if path not in job.watched or _suits_snakemake(path)]
            is_settled = job.is_current and not self._is_forced
            return list(map(ancient, inputs)) if is_settled else inputs

        return of_job

    def call(self, rule: str) -> Callable[[Any], str]:
        return lambda wildcards: self.jobs[_key(rule, wildcards)].call

    def on_node(self, _wildcards: object) -> bool:
        return bool(self.workflow.remote_exec)

    def mem_mb(self, rule: str) -> Callable[[Any, int], int]:
        """Each retry has twice as much, as it has of time."""

        def of_job(wildcards: Any, attempt: int) -> int:
            wrapping = 0 if self.workflow.local_exec else SNAKEMAKE_MB
            return int((self.jobs[_key(rule, wildcards)].cost.mem_mb + wrapping) * 2 ** (attempt - 1))

        return of_job

    def runtime(self, rule: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: self.jobs[_key(rule, wildcards)].cost.runtime * 2 ** (attempt - 1)

    def start(self) -> None:
        if Wiring.on_start:
            Wiring.on_start()

    def outdated_note(self) -> str:
        """Of outputs that are not the config's, as after a run that was given only some targets."""
        pending = [job for job in vars(self).get("jobs", {}).values() if job.recipe and not job.is_current]
        stale = [self._outputs(job) for job in pending if not is_current(self._outputs(job), job.recipe)]
        left = [path.as_posix() for outputs in stale for path in outputs if path.exists()]
        if not left:
            return ""
        return f"note: These are out of date: {list_names(left, 20)}. A run with no target rebuilds them."

    def succeed(self) -> None:
        if note := self.outdated_note():
            logger.warning(note)
        self.finish()

    def finish(self) -> None:
        if stored := os.environ.pop(self._variable, None):
            Path(stored).unlink(missing_ok=True)
        # The scheduler leaves its wake-up timers running, and Python would wait for them before it exits.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()

    def _checked_plan(self, config: Mapping[str, Any]) -> "Plan":
        """A bad config ends Snakemake with a message and no traceback."""
        from quoterlib.pipeline.plan import Plan

        try:
            with self._noting():
                plan = Plan(self._layers(config))
                for note in plan.notes(self._root):
                    warn(note)
        except InputError as error:
            sys.exit(f"The config cannot be used:\n{error}")
        return plan

    @contextmanager
    def _noting(self) -> Iterator[None]:
        """Warnings become Snakemake's notes."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", category=UserWarning)
            yield
        notes = dict.fromkeys(str(each.message) for each in caught)
        for note in notes if self.workflow.is_main_process else ():
            logger.warning(f"note: {note}")

    def _layers(self, config: Mapping[str, Any]) -> list[Mapping[str, Any]]:
        from quoterlib.config.handed_over import as_written
        from quoterlib.config.loading import read_arguments, read_config

        workflow, given = self.workflow, self.workflow.config_settings
        rules = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))  # no folder if it is a URL
        base = read_config(
            rules.parent.parent / "config" / "config.yaml" if rules.is_dir() else DEFAULT_CONFIG
        )
        if self._as_module:
            files = map(Path, workflow.configfiles)
            return [base, as_written(dict(config), files, given.config_args, given.config)]
        # Snakemake has read these already, but it lets a repeated key pass and takes 010 for 8.
        return [base, *self.layers, *map(read_config, given.configfiles), *read_arguments(given.config_args)]

    def _outputs(self, job: Job) -> list[Path]:
        return [self._root / path for path in job.outputs]

    def _keep_foreign_outputs(self, jobs: list[Job]) -> None:
        """Snakemake deletes whatever has an output's name before the job starts."""
        for outputs in [self._outputs(job) for job in jobs if job.recipe and not job.is_current]:
            edited = altered(outputs)
            for path in unvouched(outputs):
                cause = "was edited" if path in edited else "has no receipt, so it may be yours"
                spare = keep_copy(path) if self._runs_jobs else spare_name(path)
                logger.warning(f"note: {path} {cause}. A run remakes it, and keeps this one as {spare}.")

    def _redate_own_files(self, jobs: list[Job]) -> None:
        """Results from a machine whose clock is ahead would fail each job that reads them."""
        read = {self._root / path for job in jobs for path in job.inputs if path not in job.watched}
        for path in filter(_is_future, read) if self._runs_jobs else ():
            os.utime(path)

    def _set_memory_budget(self) -> None:
        from quoterlib.pipeline.machine import memory_budget_mb

        if not self._as_module and not {"mem", "mem_mb"} & set(self.workflow.global_resources.keys()):
            self.workflow.register_resource("mem_mb", memory_budget_mb())

    def _prepare_cluster(self, jobs: dict[JobKey, Job]) -> None:
        """Each cluster job reads the Snakefile again, twice. It then loads this plan, and reads no config."""
        from quoterlib.pipeline.slurm import notice_vanished_jobs

        stored = Path(".snakemake", "quoter", f"plan-{uuid.uuid4().hex}.pickle")
        stored.parent.mkdir(parents=True, exist_ok=True)
        stored.write_bytes(pickle.dumps((self.names, jobs)))
        os.environ[self._variable] = str(stored)
        self.workflow.envvars.add(self._variable)
        if not self._as_module:
            self.workflow.config_settings.configfiles = []
        notice_vanished_jobs()


def one_of(names: Any) -> str:
    """A pattern for exactly these names, which the config has checked to be plain."""
    return "|".join(sorted(names)) or "(?!)"


def _suits_snakemake(path: str) -> bool:
    """It fails a job whose input is newer than its output. Digests track the user's files in any case."""
    return not _is_future(Path(path)) and not set(path) & set("{}")


def _is_future(path: Path) -> bool:
    return path.exists() and max(path.stat().st_mtime, path.lstat().st_mtime) > time.time()


def _key(rule: str, wildcards: Mapping[str, str]) -> JobKey:
    return rule, *sorted(wildcards.items())


def _allow_spaces_in_interpreter_path() -> None:
    """Snakemake puts sys.executable into shell commands unquoted, so have the shell find it on the PATH."""
    interpreter = Path(sys.executable)
    if set(str(interpreter.parent)) & set(" ()&;'\""):
        os.environ["PATH"] = os.pathsep.join([str(interpreter.parent), os.environ.get("PATH", "")])
        sys.executable = interpreter.name
