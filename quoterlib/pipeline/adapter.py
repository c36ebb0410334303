"""All that we ask of Snakemake beyond what a Snakefile's keywords give. No other module imports it.

pyproject.toml names the range of versions, and `make compatibility` runs the workflow's tests on the oldest.
"""

import io
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import ancient, expand, local
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

__all__ = ["ancient", "expand", "local", "logger"]


class Host:
    """What the Snakefile's `workflow` says of the run. Snakemake does not document these attributes."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_module: bool = len(workflow.modifier_stack) > 1
        self.is_main_process: bool = workflow.is_main_process
        self.is_on_node: bool = workflow.remote_exec
        self.is_dry_run: bool = workflow.output_settings.dryrun
        self.uses_conda = any(str(each) == "conda" for each in workflow.deployment_settings.deployment_method)
        # Not a folder if the module was given by its URL.
        self.rules_folder = Path(workflow.current_basedir.get_path_or_uri(secret_free=True))
        _allow_spaces_in_interpreter_path()
        _mend_slurm_statuses()

    def config_sources(self) -> tuple[list[Path], list[str], Mapping[str, Any]]:
        """Return the config files, the words of --config, and Snakemake's reading of those words.

        We read them again, since Snakemake lets a repeated key pass and takes 010 for 8.
        """
        given = self._workflow.config_settings
        files = self._workflow.configfiles if self.is_module else given.configfiles
        return list(map(Path, files)), list(given.config_args or ()), given.config

    def default_cores(self, cores: int) -> None:
        """A profile of the workflow could not follow the machine, and would win over the user's own."""
        settings = self._workflow.resource_settings
        if settings.cores is None and settings.nodes is None:
            settings.cores = cores
            self._workflow.register_resource("_cores", cores)

    def default_memory(self, megabytes: int) -> None:
        if not {"mem", "mem_mb"} & set(self._workflow.global_resources.keys()):
            self._workflow.register_resource("mem_mb", megabytes)

    def has_rule_for(self, path: str) -> bool:
        return any(rule.is_producer(path) for rule in self._workflow.rules)

    # Snakemake knows the rest only once it has read the whole Snakefile.

    @property
    def submits_jobs(self) -> bool:
        return not self._workflow.local_exec

    @property
    def only_touches(self) -> bool:
        return self._workflow.executor_plugin is not None and self._workflow.touch

    @property
    def latency_seconds(self) -> int:
        return int(self._workflow.execution_settings.latency_wait)


def _allow_spaces_in_interpreter_path() -> None:
    """Snakemake puts sys.executable into shell commands unquoted, so have the shell find it on the PATH."""
    interpreter = Path(sys.executable)
    if set(str(interpreter.parent)) & set(" ()&;'\""):
        os.environ["PATH"] = os.pathsep.join([str(interpreter.parent), os.environ.get("PATH", "")])
        sys.executable = interpreter.name


@cache
def _mend_slurm_statuses() -> None:
    """The plugin waits for ever for a job that sacct calls `CANCELLED by 1000`, or after a failed query."""
    os.environ.setdefault("SQUEUE_ALL", "1")  # and for one in a hidden partition, unless squeue lists those
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    query = getattr(plugin, "query_job_status", None)
    if not query:
        return

    async def mended_query(*arguments: Any) -> tuple[dict[str, str], float]:
        statuses, seconds = await query(*arguments)
        return {job: status.partition(" ")[0] for job, status in (statuses or {}).items()}, seconds or 0

    plugin.query_job_status = mended_query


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

    def rerun_by_times_alone(self) -> None:
        """The keys cover our parameters, code and packages. In a profile, this would bind users' rules."""
        if self.options.rerun_triggers == RerunTrigger.all():
            self.options.rerun_triggers = {RerunTrigger.MTIME}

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
