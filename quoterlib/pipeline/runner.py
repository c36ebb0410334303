"""Runs Snakemake in this process, with its own output set aside for a progress bar."""

import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import IO, NamedTuple, TextIO

from quoterlib.config.layers import read_arguments, read_config
from quoterlib.errors import InputError
from quoterlib.paths import PROJECT, SNAKEFILE
from quoterlib.pipeline import progress
from quoterlib.pipeline.adapter import CommandLine
from quoterlib.pipeline.config_layers import Layer
from quoterlib.pipeline.cost_table import duration
from quoterlib.pipeline.machine import usable_cores
from quoterlib.pipeline.workflow_plan import WorkflowPlan
from quoterlib.storage.ownership import is_report, refuse_unless_ours

INTERRUPTED = 130


class UserConfig(NamedTuple):
    """A profile's config lies between these two."""

    found: Sequence[Layer]  # in the working folder
    asked: Sequence[Layer]  # on the command line


def run_workflow(config: UserConfig, arguments: Sequence[str], profile: str | None, plain: bool) -> int:
    """Returns the exit code. With `plain`, Snakemake speaks for itself."""
    command = _command_line(arguments, profile)
    options = command.options
    of_profile = [*map(read_config, options.configfile or ()), *read_arguments(options.config or ())]
    WorkflowPlan.layers = [*config.found, *of_profile, *config.asked]
    WorkflowPlan.latest = None
    options.configfile = []
    options.config = []
    folder = Path(options.directory or "")
    _check_writable(folder)
    if options.report:
        refuse_unless_ours("--report", folder / options.report, is_report)
    if options.dryrun and options.cores is None and options.jobs is None:
        options.cores = usable_cores()  # so that it shows the batches of the real run
    command.lift_rate_limit()
    if not (plain or options.dryrun or options.verbose or options.debug):
        return _run_with_bar(command, folder)
    has_succeeded = command.execute()
    if has_succeeded and (note := _conclude(folder)):
        print(f"note: {note}", file=sys.stderr)
    return int(not has_succeeded)


def _command_line(arguments: Sequence[str], profile: str | None) -> CommandLine:
    """A workflow profile would win over the user's --profile, so our default one is put below theirs."""

    def parsed(workflow_profile: str, *profiles: str) -> CommandLine:
        flags = [f"--profile={each}" for each in profiles]
        return CommandLine(["-s", SNAKEFILE, "--workflow-profile", workflow_profile, *flags, *arguments])

    is_named = any(each.startswith("--profile") for each in arguments)
    has_profile = is_named or "SNAKEMAKE_PROFILE" in os.environ
    theirs = parsed("none").options.profile if has_profile else None
    if profile or not theirs:
        return parsed(_profile(profile or "default"))
    if is_named:  # so theirs is among the arguments already
        return parsed("none", _profile("default"))
    return parsed("none", _profile("default"), *theirs)


def _check_writable(folder: Path) -> None:
    records = folder / ".snakemake"
    nearest = next(path for path in (records, *records.absolute().parents) if path.exists())
    if not os.access(nearest, os.W_OK):
        raise InputError(
            f"Snakemake must write to {records}, even for a dry run, but {nearest} is read-only. "
            "Work in a copy. `quoter estimate` checks a config without writing."
        )


def _run_with_bar(command: CommandLine, folder: Path) -> int:
    command.add_logger(progress)
    began = time.monotonic()
    with _output_set_aside() as (terminal, output):
        watcher = progress.Watcher(terminal)
        progress.LogHandler.watcher = watcher
        WorkflowPlan.on_start = watcher.begin
        has_succeeded = _execute_watched(command, watcher)
        output.seek(0)
        text = output.read().decode(errors="replace")
        if watcher.was_interrupted:
            watcher.say("Interrupted. Finished work is kept: run the same command to go on.")
            return INTERRUPTED
        if not watcher.has_started:  # a report, --unlock and the like
            lines = text.splitlines(keepends=True)
            terminal.write("".join(line for line in lines if not line.startswith("note: ")))
        if has_succeeded and (note := _conclude(folder)):
            watcher.say(f"note: {note}")
        if watcher.has_started and WorkflowPlan.latest:
            _sum_up(watcher, WorkflowPlan.latest, has_succeeded, folder, text, time.monotonic() - began)
    return int(not has_succeeded)


def _execute_watched(command: CommandLine, watcher: progress.Watcher) -> bool:
    def interrupt(*_: object) -> None:
        watcher.was_interrupted = True
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        return command.execute()
    except KeyboardInterrupt:
        return False
    finally:
        signal.signal(signal.SIGINT, previous)
        watcher.close()


def _conclude(folder: Path) -> str:
    """Snakemake calls no handler with --no-hooks, or if there was nothing to do."""
    wiring = WorkflowPlan.latest
    if not wiring or not wiring.supervision:
        return ""
    with chdir(folder):
        return wiring.conclude()


def _sum_up(
    watcher: progress.Watcher,
    wiring: WorkflowPlan,
    has_succeeded: bool,
    folder: Path,
    output: str,
    seconds: float,
) -> None:
    tables = folder / wiring.names.results
    log = tables / "logs" / "snakemake.log"
    if watcher.jobs or not has_succeeded:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(output, encoding="utf-8")
    if not has_succeeded:
        if not watcher.has_failed_jobs:  # a failed job has given its own cause
            for error in watcher.errors:
                watcher.say(error)
        watcher.say(f"The run failed. Snakemake's log: {log}")
    elif watcher.jobs and wiring.host.only_submits:
        watcher.say(
            "The jobs are submitted. Once they have ended, run again with -n to see that all is made."
        )
    else:
        done = f"Done in {duration(seconds)}." if watcher.jobs else "Nothing to be done."
        watcher.say(
            f"{done} The tables are in {tables}, and the figures in {folder / wiring.names.figure_folder}."
        )


def _profile(name: str) -> str:
    """Snakemake would take any local folder of this name, even one that holds no profile."""
    places = [] if name == "default" else [Path(name)]
    places += [root / "profiles" / name for root in (Path(), PROJECT / "workflow")]
    for place in places:
        if place.is_file() or any(place.glob("profile*.yaml")) or any(place.glob("config*.yaml")):
            return str(place.resolve())
    if name != "none":
        raise InputError(
            f"There is no workflow profile '{name}'. Give slurm, generic, or a folder with a profile.yaml."
        )
    return name


@contextmanager
def _output_set_aside() -> Iterator[tuple[TextIO, IO[bytes]]]:
    """The real standard error, and a file that takes its place, for the jobs too."""
    sys.stderr.flush()
    with (
        os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace") as terminal,
        tempfile.TemporaryFile("a+b") as file,
    ):
        os.dup2(file.fileno(), 2)
        try:
            yield terminal, file
        finally:
            sys.stderr.flush()
            os.dup2(terminal.fileno(), 2)
