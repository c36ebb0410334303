"""What the rules in workflow/ call: each job's inputs, parameters and resources, from the plan."""

import atexit
import json
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NoReturn

from quoterlib.config.layers import Layers, read_arguments, read_config
from quoterlib.config.module_configs import as_written
from quoterlib.errors import InputError, list_names, warn
from quoterlib.paths import OWN_CONFIG, PROJECT
from quoterlib.pipeline import staleness
from quoterlib.pipeline.adapter import Host, ancient, expand, local, logger
from quoterlib.pipeline.costs import network_megabytes
from quoterlib.pipeline.digests import Environment, pinned_versions
from quoterlib.pipeline.jobs import SNAKEMAKE_MB, Cost, Job, job_name
from quoterlib.pipeline.machine import collect_garbage_rarely, memory_budget_mb, usable_cores
from quoterlib.pipeline.plan import Plan
from quoterlib.pipeline.receipts import is_current, outputs_of_older_tables
from quoterlib.pipeline.targets import why_not_built
from quoterlib.pipeline.word_counts import handing_over
from quoterlib.storage.ownership import WORKFLOW_FOLDERS

Wildcards = Any
OfJob = Callable[..., Any]  # Snakemake calls it with the job's wildcards

ALL_LAYERS = "layers_of_quoter_run"  # the one key of the config that `quoter run` hands to Snakemake
CUSTOMARY_CONFIG = Path("config", "config.yaml")  # where a Snakemake workflow looks, from its working folder


class WorkflowPlan:
    latest: ClassVar["WorkflowPlan"]  # for `quoter run`, whose process reads the Snakefile

    def __init__(self, workflow: Any, config: Mapping[str, Any], rules: Any, checkpoints: Any) -> None:
        collect_garbage_rarely()
        WorkflowPlan.latest = self
        self._host = host = Host(workflow)
        self._rules = rules
        self._checkpoints = checkpoints
        self._stale: set[Job] = set()
        self._due_checkpoints: set[str] = set()
        self._said: set[str] = set()
        self._has_begun = False
        self._real_paths: dict[str, Path] = {}
        project = host.rules_folder.parent.parent if host.rules_folder.is_dir() else PROJECT
        pinned = pinned_versions(project / "environment.yml") if host.uses_conda else {}
        with self._reporting():
            layers = _config_layers(host, project / CUSTOMARY_CONFIG, config)
            self.plan = Plan(layers, Environment((project / "scripts").resolve(), pinned), deferred=True)
        self._jobs = {job.name: job for job in self.plan.jobs}
        if host.is_main_process and not host.is_module:
            host.default_cores(usable_cores())

    def studies_in(self, section: str) -> list[str]:
        return [name for name in self.plan.names if self.plan.studies[name].section == section]

    # Inputs

    def inputs(self, rule: str) -> OfJob:
        return lambda wildcards: self._job(rule, wildcards).inputs

    def if_stale(self, rule: str) -> OfJob:
        """The stamp is always an input, since Snakemake may rerun a job whose list of inputs changes."""

        def stamp(wildcards: Wildcards) -> list[str]:
            job = self._job(rule, wildcards)
            outputs = self._outputs(job)
            return self._stamp(outputs, is_due=job in self._stale and any(map(Path.exists, outputs)))

        return stamp

    def user_files(self, wildcards: Wildcards) -> list[str]:
        """Their contents are in the keys, so their times do not count."""
        self._plan_studies([wildcards.study])
        paths = map(os.path.relpath, self.plan.built[wildcards.study].provenance.digests)
        # Snakemake fails a job whose input is dated in the future, and takes braces for wildcards.
        files = [path for path in paths if staleness.is_in_past(Path(path)) and "{" not in path]
        return [ancient(local(path)) for path in [*files, *self._awaited.get(wildcards.study, [])]]

    # Files that a rule of the user's makes. A study that reads one is planned after its checkpoint.

    @property
    def may_await_inputs(self) -> bool:
        return self._host.is_main_process and any(map(self._files_read_by, self.plan.names))

    def awaited_inputs(self, wildcards: Wildcards) -> list[str]:
        self._plan_studies([])
        files = self._awaited.get(wildcards.study, [])
        stamp = self._stamp(self._marker(wildcards.study), is_due=wildcards.study in self._due_checkpoints)
        return [*map(local, files), *stamp]

    # Parameters. Snakemake reruns a job when one changes, unless its function takes `output`.

    def params(self, rule: str) -> OfJob:
        def as_json(wildcards: Wildcards, output: Any) -> str:
            job = self._job(rule, wildcards)
            is_on_node = self._host.is_on_node and "batch" in job.wildcards
            return json_for_report(self.plan.script_params(job) | {"texts_on_node": is_on_node})

        return as_json

    def caption(self, wildcards: Wildcards, output: Any) -> str:
        return self.plan.figure_caption(wildcards.figure)

    # Resources. Each retry has twice as much.

    def mem_mb(self, rule: str) -> OfJob:
        return lambda wildcards, attempt: self._cost(rule, wildcards).mem_mb * 2 ** (attempt - 1)

    def runtime(self, rule: str) -> OfJob:
        return lambda wildcards, attempt: self._cost(rule, wildcards).runtime * 2 ** (attempt - 1)

    def _cost(self, rule: str, wildcards: Wildcards) -> Cost:
        job = self.plan.planned.get(job_name(rule, wildcards))
        if not job:  # it waits for its checkpoint, and Snakemake will ask again
            return Cost()
        if job.key and job in self._stale:  # this is the last that Snakemake asks before it deletes them
            self._keep_modified([job])
        if not self._host.submits_jobs:
            return job.cost
        # On a node, two Snakemake processes read its networks too, to plan it.
        sizes = [size for name in job.studies for size in self.plan.built[name].sizes]
        wrapping = SNAKEMAKE_MB + 2 * max(map(network_megabytes, sizes), default=0)
        return Cost(job.cost.seconds, job.cost.megabytes + wrapping)

    # Targets that cannot be built

    def unknown_targets(self) -> list[str]:
        """Return each word of the command line that would be a target with no rule, or an old result."""
        if self._host.is_module or not self._host.is_main_process:
            return []
        paths = [Path(word) for word in sys.argv[1:] if re.fullmatch(r"[\w.][\w./-]*", word)]
        absent = [path for path in paths if not path.exists() or set(path.parents) & set(WORKFLOW_FOLDERS)]
        return [word for word in map(Path.as_posix, absent) if not self._host.has_rule_for(word)]

    def refuse(self, target: str) -> NoReturn:
        sys.exit(f"{target} cannot be built: {why_not_built(self.plan, target)}")

    # The end of a run

    def confirm(self) -> None:
        """Snakemake takes an executor's word that a job succeeded. The receipts must agree."""
        deadline = time.monotonic() + self._host.latency_seconds  # a shared file system may be slow
        while lost := [job for job in self._still_stale() if self._has_ended(job)]:
            if time.monotonic() > deadline:
                names = list_names([job.outputs[0] for job in lost])
                sys.exit(
                    f"error: The executor reported success, but these were not made: {names}. "
                    "See their logs, and start the run again."
                )
            time.sleep(1)

    def _has_ended(self, job: Job) -> bool:
        return staleness.was_written_since_marked(self._outputs(job))

    def _still_stale(self) -> list[Job]:
        stale = [job for job in self.plan.jobs if job in self._stale]
        self._stale = {job for job in stale if not staleness.is_done(self._outputs(job), job.key)}
        return [job for job in stale if job in self._stale]

    def _note_outdated(self, working_folder: Path) -> None:
        if not working_folder.is_dir():
            return
        with chdir(working_folder):
            is_all_planned = self.plan.built.keys() >= self._awaited.keys()
            stale = self._still_stale() if is_all_planned else self._stale_with_present_files(self.plan.names)
            outdated = [path for job in stale for path in self._outputs(job)]
            results = self._expanded("aggregate", {"study": "any"})[0].parent.parent
            figures = self._expanded("plot", {"figure": "any"})[0].parent
            for folder in (results, *results.glob("*/"), figures):
                outdated += outputs_of_older_tables(folder)
            if left := [path.as_posix() for path in dict.fromkeys(outdated) if path.exists()]:
                print(f"note: These are out of date: {list_names(left, 20)}.", file=sys.stderr)

    # Planning

    def _job(self, rule: str, wildcards: Wildcards) -> Job:
        name = job_name(rule, wildcards)
        if "batch" in wildcards.keys():  # noqa: SIM118 (iterating gives the values)
            self._plan_studies([wildcards.study])
            if name not in self.plan.planned:
                sys.exit(
                    f"{wildcards.study} has no batch {wildcards.batch}. If the config, an input or the code "
                    "was changed during the run, start the run again."
                )
        elif name in self._jobs:
            self._plan_studies(self._jobs[name].studies)
        else:
            self.refuse(self._expanded(rule, dict(wildcards.items()))[0].as_posix())
        return self.plan.planned[name]

    def _plan_studies(self, names: list[str]) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._begin()
        for name in names:
            if name in self._awaited:
                self._checkpoints.await_inputs.get(study=name)  # until it has run, Snakemake comes back later
        if not self.plan.built.keys() >= set(names):
            self._add(names)

    def _begin(self) -> None:
        """Plan all that need not wait, so that mistakes show before any job. A node plans only its job."""
        if not self._host.is_main_process:
            self._add([])
            return
        if not self._host.is_module and not self._host.submits_jobs:
            self._host.default_memory(memory_budget_mb())
        if not self._host.is_dry_run:
            until_exit = ExitStack()
            until_exit.enter_context(handing_over())
            atexit.register(until_exit.close)
        self._add([name for name in self.plan.names if name not in self._awaited])
        self._keep_modified([job for job in self.plan.jobs if job in self._stale or not job.key])
        self._mark_checkpoints()
        if not self._host.is_dry_run:  # Snakemake calls no handler of a module, or if there is nothing to do
            atexit.register(self._note_outdated, Path.cwd())

    def _mark_checkpoints(self) -> None:
        """A study may feed another, so each must wait for Snakemake's graph if any other is stale."""
        for name, files in self._awaited.items():
            if not all(Path(path).exists() for path in files):
                self._due_checkpoints.add(name)
            elif len(self._awaited) > 1 and self._stale_with_present_files([name]):
                self._due_checkpoints |= self._awaited.keys() - {name}
        for name in self._awaited:
            (marker,) = self._marker(name)
            marker.parent.mkdir(parents=True, exist_ok=True)
            marker.touch()
            staleness.mark_current([marker], sources=[])
            if name in self._due_checkpoints:
                staleness.mark_stale([marker])

    def _stale_with_present_files(self, names: list[str]) -> list[Job]:
        """Return the jobs with old outputs. They are planned apart, as a rule may yet replace their files."""
        plan = Plan(self.plan.layers, self.plan.environment, deferred=True)
        with warnings.catch_warnings(action="ignore"):
            for name in names:
                with suppress(InputError):
                    plan.add([name])
        jobs = [job for job in plan.jobs if job.studies and set(job.studies) <= set(names)]
        made = [job for job in jobs if any(map(Path.exists, self._outputs(job)))]
        return [job for job in made if not is_current(self._outputs(job), job.key)]

    def _keep_modified(self, jobs: list[Job]) -> None:
        with self._reporting():
            outputs = [path for job in jobs for path in self._outputs(job)]
            staleness.keep_modified(outputs, self._host.is_dry_run)

    def _add(self, names: list[str]) -> None:
        with self._reporting():
            jobs = self.plan.add(names)
            if not self._host.is_main_process:
                return
            for note in self.plan.notes():
                warn(note)
            for job in filter(self._outputs, jobs):
                self._mark(job)

    def _mark(self, job: Job) -> None:
        outputs = self._outputs(job)
        self._real_paths |= zip(job.outputs, outputs, strict=False)
        if staleness.is_done(outputs, job.key):
            sources = [self._real_paths.get(path, Path(path)) for path in job.inputs]
            staleness.mark_current(outputs, [*sources, Path(job.code.script)])
            return
        if job.key and self._host.only_touches:
            sys.exit(
                "--touch cannot settle these results, since receipts say what is current, and times do not. "
                "Some results are missing, or from other settings, files or code. -n lists their jobs."
            )
        if job.rule == "match_lengths" and outputs[0].exists():
            warn(f"{outputs[0]} is damaged or was edited, so it is measured again.")
        staleness.mark_stale(outputs)
        self._stale.add(job)

    @cached_property
    def _awaited(self) -> dict[str, list[str]]:
        """For each study that has any, the files that it reads and that a rule can make."""
        awaited = {}
        for name in self.plan.names if self._host.is_main_process else ():
            files = self._files_read_by(name)
            spellings = map(Path, [*map(os.path.normpath, files), *map(os.path.relpath, files)])
            with_folders = [str(each) for path in spellings for each in (path, *path.parents[:-1])]
            if made := list(filter(self._host.has_rule_for, dict.fromkeys(with_folders))):
                awaited[name] = made
        return awaited

    def _files_read_by(self, name: str) -> list[str]:
        study = self.plan.studies[name]
        return [*study.input_files, *study.settings.depends_on]

    # Paths as Snakemake has them. An outer workflow may have changed them, or left out a rule.

    def _outputs(self, job: Job) -> list[Path]:
        return self._expanded(job.rule, job.wildcards)

    def _marker(self, study: str) -> list[Path]:
        return self._expanded("await_inputs", {"study": study})

    def _expanded(self, rule: str, wildcards: Mapping[str, str]) -> list[Path]:
        patterns = getattr(self._rules, rule).output if self._rules.has(rule) else []
        return [Path(str(file)) for file in expand(list(patterns), **wildcards)]

    def _stamp(self, outputs: list[Path], is_due: bool) -> list[str]:
        if not self._host.is_main_process:
            return []
        stamp = local(staleness.stamp_of(outputs).as_posix())
        return [stamp if is_due else ancient(stamp)]

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Make Snakemake's notes of warnings, and end it with a message and no traceback for bad input."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.filterwarnings("always", category=UserWarning)
                yield
        except InputError as error:
            sys.exit(f"The config cannot be used:\n{error}")
        for note in (str(each.message) for each in caught):
            if self._host.is_main_process and note not in self._said:
                self._said.add(note)
                logger.warning(f"note: {note}")


def _config_layers(host: Host, paper: Path, config: Mapping[str, Any]) -> Layers:
    """Return the configs to lay over one another, from the paper's at the bottom to --config at the top."""
    if ALL_LAYERS in config:
        return list(json.loads(config[ALL_LAYERS]))
    files, arguments, parsed = host.config_sources()
    if host.is_module:
        return [read_config(paper), as_written(dict(config), files, arguments, parsed)]
    if not files and OWN_CONFIG.exists():
        warn(f"{OWN_CONFIG} is not used. To use it, add --configfile {OWN_CONFIG}, or type `quoter run`.")
    if not files and CUSTOMARY_CONFIG.exists() and not CUSTOMARY_CONFIG.samefile(paper):
        files = [CUSTOMARY_CONFIG]
    return [*map(read_config, [paper, *files]), *read_arguments(arguments)]


def one_of(names: Iterable[str]) -> str:
    """A pattern for exactly these names."""
    return "|".join(map(re.escape, sorted(names))) or "(?!)"


def json_for_report(value: Any) -> str:
    """Snakemake's report shows parameters and the config, and would take a raw < for HTML."""
    return json.dumps(value, default=str).replace("<", "\\u003c")
