"""All that rests on the internals of Snakemake and its SLURM plugin. No other module imports either.

Each use gives its reason, and has a test in tests/pipeline. pyproject.toml holds both packages to the
versions that those tests have passed on.
"""

import io
import os
import shlex
import sys
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.io import ancient, expand
from snakemake.logging import logger

__all__ = ["ancient", "expand", "logger"]


class RunningJob(NamedTuple):
    rule: str
    wildcards: dict[str, str]
    outputs: list[Path]
    log: str
    retries: int
    is_grouped: bool
    must_run: bool


class ConfigSources(NamedTuple):
    files: list[Path]  # of --configfile, and for a module those of the outer workflow too
    arguments: list[str]  # of --config, as typed
    parsed: Mapping[str, Any]  # Snakemake's reading of those


class Host:
    """The Snakemake workflow that is reading our Snakefile. Snakemake documents none of these attributes."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_module: bool = len(workflow.modifier_stack) > 1
        self.is_main_process: bool = workflow.is_main_process
        self.is_on_node: bool = workflow.remote_exec
        self.uses_conda = any(str(each) == "conda" for each in workflow.deployment_settings.deployment_method)
        # Not a folder if the module was given by its URL.
        self.rules_folder = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
        # A workflow may hold us as several modules, each with a plan of its own.
        self.place: int = getattr(workflow, "quoter_modules", 0)
        workflow.quoter_modules = self.place + 1
        _allow_spaces_in_interpreter_path()

    def config_sources(self) -> ConfigSources:
        """Snakemake has read these already, but it lets a repeated key pass and takes 010 for 8."""
        given = self._workflow.config_settings
        files = self._workflow.configfiles if self.is_module else given.configfiles
        return ConfigSources(list(map(Path, files)), list(given.config_args or ()), given.config)

    def default_to_cores(self, cores: int) -> None:
        """Our workflow profile could give this default, but it would win over the user's own --profile."""
        asked = self._workflow.resource_settings
        if asked.cores is None and asked.nodes is None:
            asked.cores = cores
            self._workflow.register_resource("_cores", cores)

    # Snakemake knows the rest only once it has read the whole Snakefile.

    @property
    def only_shows(self) -> bool:
        """For --dag, --summary, --report, --delete-all-output and the like, which have no executor."""
        return self._workflow.executor_plugin is None

    @property
    def runs_jobs(self) -> bool:
        return not self.only_shows and not self._workflow.dryrun

    @property
    def only_touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def only_submits(self) -> bool:
        return self.runs_jobs and bool(self._workflow.remote_execution_settings.immediate_submit)

    @property
    def is_local(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def cores(self) -> int:
        if not self.is_local:
            return 1
        return int(self._workflow.resource_settings.cores or 1)

    @property
    def latency_seconds(self) -> int:
        return 0 if self.is_local else int(self._workflow.execution_settings.latency_wait)

    @property
    def forces_anything(self) -> bool:
        asked = self._workflow.dag_settings
        return bool(asked.forceall or asked.forcerun or asked.forcetargets)

    def forces(self, rules: tuple[str, ...]) -> bool:
        """A module's rules may have a prefix."""
        asked = self._workflow.dag_settings
        return bool(asked.forceall) or any(str(rule).endswith(rules) for rule in asked.forcerun)

    def force(self, paths: Iterable[Path]) -> None:
        """Snakemake cannot read receipts, and --forcerun would make targets of the stale files."""
        self._workflow.dag.forcefiles.update(path.as_posix() for path in paths)

    def default_to_memory(self, megabytes: int) -> None:
        """A profile can hold only a fixed budget, and this one follows the machine."""
        if not {"mem", "mem_mb"} & set(self._workflow.global_resources.keys()):
            self._workflow.register_resource("mem_mb", megabytes)

    def hand_to_jobs(self, variable: str, value: str) -> None:
        """A job on a cluster reads the Snakefile again. It gets this in place of the config files."""
        os.environ[variable] = value
        self._workflow.envvars.add(variable)
        if not self.is_module:
            self._workflow.config_settings.configfiles = []

    def jobs(self) -> dict[int, RunningJob]:
        """Those behind the run's targets, by Snakemake's id. Its log events do not list them."""
        dag = self._workflow.dag
        return {
            dag.jobid(job): RunningJob(
                rule=job.rule.name,
                wildcards=dict(job.wildcards_dict),
                outputs=list(map(Path, job.output)),
                log=str(job.log[0]) if job.log else "",
                retries=job.restart_times,
                is_grouped=job.group is not None,
                must_run=dag.needrun(job) or dag.finished(job),
            )
            for job in dag.jobs
        }


def _allow_spaces_in_interpreter_path() -> None:
    """Snakemake puts sys.executable into shell commands unquoted, so have the shell find it on the PATH."""
    interpreter = Path(sys.executable)
    if set(str(interpreter.parent)) & set(" ()&;'\""):
        os.environ["PATH"] = os.pathsep.join([str(interpreter.parent), os.environ.get("PATH", "")])
        sys.executable = interpreter.name


class CommandLine:
    """Snakemake's own command, run in this process. A second process would add seconds to every run."""

    def __init__(self, arguments: Sequence[str]) -> None:
        from snakemake import cli

        chatter = io.StringIO()
        try:
            with redirect_stderr(chatter):
                self._parser, self.options = cli.parse_args(list(arguments))
        except SystemExit:
            sys.stderr.write(chatter.getvalue())
            raise

    def add_logger(self, module: Any) -> None:
        """A logger plugin is otherwise found only as a package of its own."""
        from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

        LoggerPluginRegistry().register_plugin("quoter", module)
        self.options.logger = [*self.options.logger, "quoter"]

    def lift_rate_limit(self) -> None:
        """Each finished job leaves a timer for the limit, and those take a tenth of a quick run."""
        limit = self.options.max_jobs_per_timespan
        if self.options.executor in (None, "local") and (limit.max_jobs, limit.timespan) == (100, 1):
            self.options.max_jobs_per_timespan = None

    def execute(self) -> bool:
        from snakemake import cli
        from snakemake.exceptions import print_exception

        try:
            return bool(cli.args_to_api(self.options, self._parser))
        except OSError:
            raise
        except Exception as error:
            print_exception(error)
            return False


# Each says, given a job's outputs, whether they show that it succeeded. None means that it cannot tell.
Judge = Callable[[list[Path]], bool | None]
_JUDGES: list[Judge] = []


def judge_vanished_slurm_jobs(judge: Judge) -> None:
    """The plugin waits for ever for a job that SLURM has forgotten, or that was `CANCELLED by 1000`."""
    _JUDGES.append(judge)
    _mend_slurm_statuses()


@cache
def _mend_slurm_statuses() -> None:
    import snakemake_executor_plugin_slurm as plugin

    check = plugin.Executor.check_active_jobs
    query = plugin.query_job_status

    async def check_active_jobs(executor: Any, jobs: list[Any]) -> AsyncIterator[Any]:
        async def query_every_job(command: str, log: Any) -> tuple[dict[str, str], float]:
            # A site may keep no accounts, and only a site with accounts can ask all its clusters.
            squeue = _squeue_for_all(plugin.query_job_status_squeue(executor.run_uuid))
            attempts = [f"{squeue} --clusters=all", squeue]
            if command.startswith("sacct"):
                attempts.insert(0, command)
            for attempt in attempts:
                found, seconds = await query(attempt, log)
                if found is not None:
                    # sacct can lag behind a submission, but squeue cannot.
                    return _statuses(found, jobs, is_complete=attempt != command), seconds
            return {}, 0  # with no answer at all, the plugin would lose track of its jobs

        plugin.query_job_status = query_every_job
        async for job in check(executor, jobs):
            yield job

    plugin.Executor.check_active_jobs = check_active_jobs


def _squeue_for_all(command: str) -> str:
    """Plain squeue leaves out hidden partitions, and whatever the user's SQUEUE_ variables filter."""
    without_filters = ["env"]
    for name in os.environ:
        if name.startswith("SQUEUE_"):
            without_filters += ["-u", name]
    return f"{shlex.join(without_filters)} {command} --all"


def _statuses(found: Mapping[str, str], jobs: Sequence[Any], is_complete: bool) -> dict[str, str]:
    statuses = {number: status.partition(" ")[0] for number, status in found.items()}
    listed = {number.partition("_")[0] for number in found}  # an array's tasks are listed together
    for job in jobs:
        is_gone = is_complete and job.external_jobid.partition("_")[0] not in listed
        if is_gone or statuses.get(job.external_jobid) == "UNKNOWN":
            statuses[job.external_jobid] = _judged(list(map(Path, job.job.output)))
    return statuses


def _judged(outputs: list[Path]) -> str:
    """The plugin counts UNKNOWN as a success, and leaves it to Snakemake to look for the outputs."""
    verdicts = {judge(outputs) for judge in _JUDGES}
    if False in verdicts:
        return "FAILED"
    if True in verdicts:
        return "COMPLETED"
    return "UNKNOWN"
