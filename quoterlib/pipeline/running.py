"""Runs Snakemake in this process, with its own output set aside for a progress bar."""

import io
import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import IO, Any, TextIO

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from quoterlib.errors import InputError
from quoterlib.experiments.launch import PROJECT, SNAKEFILE
from quoterlib.io.ownership import is_report, refuse_unless_ours
from quoterlib.pipeline import watching
from quoterlib.pipeline.estimate import duration
from quoterlib.pipeline.wiring import Wiring

INTERRUPTED = 130


def run_workflow(
    layers: Sequence[Mapping[str, Any]], arguments: Sequence[str], profile: str | None, plain: bool
) -> int:
    """Returns the exit code. With `plain`, Snakemake speaks for itself."""
    Wiring.layers = list(layers)
    LoggerPluginRegistry().register_plugin("quoter", watching)
    chatter = io.StringIO()
    try:
        with redirect_stderr(chatter):
            parser, options = cli.parse_args(
                ["-s", SNAKEFILE, "--workflow-profile", _profile(profile), *arguments]
            )
    except SystemExit:
        sys.stderr.write(chatter.getvalue())
        raise
    if options.report:
        refuse_unless_ours("--report", Path(options.directory or "", options.report), is_report)
    if plain or options.dryrun or options.verbose or options.debug:
        return _execute(options, parser)
    options.logger = [*options.logger, "quoter"]
    began, folder = time.monotonic(), Path(options.directory or "")
    with _output_set_aside() as (terminal, output):
        watcher = watching.LogHandler.watcher = watching.Watcher(terminal)
        Wiring.on_start = watcher.begin

        def interrupt(*_: object) -> None:
            watcher.was_interrupted = True
            raise KeyboardInterrupt

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            code = _execute(options, parser)
        except KeyboardInterrupt:
            code = INTERRUPTED
        finally:
            signal.signal(signal.SIGINT, previous)
            watcher.close()
        output.seek(0)
        text = output.read().decode(errors="replace")
        if watcher.was_interrupted:
            watcher.say("Interrupted. Finished work is kept: run the same command to go on.")
            return INTERRUPTED
        if not watcher.has_started:  # a report, --unlock and the like
            terminal.write("".join(line for line in text.splitlines(True) if not line.startswith("note: ")))
            if options.report and Wiring.latest and (note := Wiring.latest.outdated_note()):
                watcher.say(note)
        elif Wiring.latest:
            _conclude(watcher, Wiring.latest, code, folder, text, time.monotonic() - began)
    return code


def _conclude(
    watcher: watching.Watcher, wiring: Wiring, code: int, folder: Path, output: str, seconds: float
) -> None:
    log = folder / wiring.names.results / "logs" / "snakemake.log"
    if code or watcher.jobs:
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(output, encoding="utf-8")
    if code:
        for error in watcher.errors if not watcher.has_failed_jobs else ():
            watcher.say(error)
        watcher.say(f"The run failed. Snakemake's log: {log}")
        return
    if note := wiring.outdated_note():  # with no job to run, Snakemake calls no handler
        watcher.say(note)
    tables, figures = (folder / name for name in (wiring.names.results, wiring.names.figure_folder))
    done = f"Done in {duration(seconds)}." if watcher.jobs else "Nothing to be done."
    watcher.say(f"{done} The tables are in {tables}, and the figures in {figures}.")


def _execute(options: Any, parser: Any) -> int:
    try:
        return int(not cli.args_to_api(options, parser))
    except Exception as error:
        print_exception(error)
        return 1
    finally:
        if Wiring.latest:
            Wiring.latest.finish()


def _profile(name: str | None) -> str:
    """Snakemake would take any local folder of this name, even one that holds no profile."""
    places = [Path(name)] if name else []
    places += [root / "profiles" / (name or "default") for root in (Path(), PROJECT / "workflow")]
    for place in places:
        if place.is_file() or any(any(place.glob(f"{stem}*.yaml")) for stem in ("profile", "config")):
            return str(place.resolve())
    if name != "none":
        raise InputError(
            f"There is no workflow profile '{name}'. Give slurm, or a folder with a profile.yaml."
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
