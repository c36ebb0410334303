"""Runs Snakemake in this process, with its own output set aside for a progress bar."""

import json
import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import IO, TextIO

from quoterlib.config.layers import Layers, read_arguments, read_config
from quoterlib.errors import InputError
from quoterlib.paths import CACHE, DEFAULT_CONFIG, PROJECT, SNAKEFILE
from quoterlib.pipeline import progress
from quoterlib.pipeline.adapter import CommandLine
from quoterlib.pipeline.cost_table import duration
from quoterlib.pipeline.digests import digest_of
from quoterlib.pipeline.workflow_plan import ALL_LAYERS, WorkflowPlan, json_for_report
from quoterlib.storage.ownership import is_report, refuse_unless_ours
from quoterlib.storage.whole_files import written_whole

INTERRUPTED = 130


def run_workflow(
    found: Layers, asked: Layers, arguments: Sequence[str], profile: str | None, plain: bool
) -> int:
    """Return the exit code. With `plain`, Snakemake speaks for itself.

    A profile's config lies over the one that was `found` in the working folder, and under those `asked` for.
    """
    command = _command_line(arguments, profile)
    options = command.options
    folder = Path(options.directory or "")
    _check_writable(folder)
    if options.report:
        refuse_unless_ours("--report", folder / options.report, is_report)
    of_profile = [*map(read_config, options.configfile or ()), *read_arguments(options.config or ())]
    options.configfile = [_stored(folder, [read_config(DEFAULT_CONFIG), *found, *of_profile, *asked])]
    options.config = []
    command.lift_rate_limit()
    command.rerun_by_times_alone()
    if plain or options.dryrun or options.verbose or options.debug:
        return int(not _execute(command, folder))
    return _run_with_bar(command, folder)


def _stored(folder: Path, layers: Layers) -> Path:
    """Write the config for Snakemake and its cluster jobs, so that an edit during the run does no harm."""
    text = json.dumps({ALL_LAYERS: json_for_report(layers)})  # as one string, which no reader changes
    path = (folder / CACHE / f"config-{digest_of(text)}.json").absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    with written_whole(path, durable=False) as file:
        file.write(text.encode())
    return path


def _execute(command: CommandLine, folder: Path) -> bool:
    has_succeeded = command.execute()
    if has_succeeded and command.options.no_hooks and not command.options.dryrun:
        with chdir(folder):
            WorkflowPlan.latest.confirm()
    return has_succeeded


def _command_line(arguments: Sequence[str], profile: str | None) -> CommandLine:
    """A workflow profile would win over the user's --profile, so our default one is put below theirs."""

    def parsed(workflow_profile: str, *profiles: str) -> CommandLine:
        flags = [f"--profile={each}" for each in profiles]
        return CommandLine(["-s", SNAKEFILE, "--workflow-profile", workflow_profile, *flags, *arguments])

    is_named = any(each.startswith("--profile") for each in arguments)
    has_profile = is_named or "SNAKEMAKE_PROFILE" in os.environ
    theirs = parsed("none").options.profile if has_profile else None
    if profile or not theirs:
        return parsed(_profile(profile or "local"))
    if is_named:  # so theirs is among the arguments already
        return parsed("none", _profile("local"))
    return parsed("none", _profile("local"), *theirs)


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
        watcher = progress.Watcher(terminal, command.options.retries)
        progress.LogHandler.watcher = watcher
        has_succeeded = _execute_watched(command, folder, watcher)
        output.seek(0)
        text = output.read().decode(errors="replace")
        if watcher.was_interrupted:
            watcher.say("Interrupted. Finished work is kept: run the same command to go on.")
            return INTERRUPTED
        if not watcher.has_started:  # a report, --unlock and the like
            lines = text.splitlines(keepends=True)
            terminal.write("".join(line for line in lines if not line.startswith("note: ")))
        elif not has_succeeded or watcher.has_jobs:
            _sum_up_work(watcher, command, has_succeeded, text, time.monotonic() - began)
        else:
            watcher.say(f"Nothing to be done. {_places(folder)}")
    return int(not has_succeeded)


def _execute_watched(command: CommandLine, folder: Path, watcher: progress.Watcher) -> bool:
    def interrupt(*_: object) -> None:
        watcher.was_interrupted = True
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        return _execute(command, folder)
    except KeyboardInterrupt:
        return False
    finally:
        signal.signal(signal.SIGINT, previous)
        watcher.close()


def _sum_up_work(
    watcher: progress.Watcher, command: CommandLine, has_succeeded: bool, output: str, seconds: float
) -> None:
    folder = Path(command.options.directory or "")
    log = folder / WorkflowPlan.latest.plan.results / "logs" / "snakemake.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    log.write_text(output, encoding="utf-8")
    if not has_succeeded:
        if not watcher.has_failed_jobs:  # a failed job has given its own cause
            for error in watcher.errors:
                watcher.say(error)
        watcher.say(f"The run failed. Snakemake's log: {log}")
    elif command.options.immediate_submit:
        watcher.say(
            "The jobs are submitted. Once they have ended, run again with -n to see that all is made."
        )
    else:
        watcher.say(f"Done in {duration(seconds)}. {_places(folder)}")


def _places(folder: Path) -> str:
    plan = WorkflowPlan.latest.plan
    return f"The tables are in {folder / plan.results}, and the figures in {folder / plan.figure_folder}."


def _profile(name: str) -> str:
    """Snakemake would take any local folder of this name, even one that holds no profile."""
    places = [] if name == "local" else [Path(name)]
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
