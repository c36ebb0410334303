"""What each rule's script runs inside: it keeps the log, checks the job's terms and writes the receipt."""

import json
import sys
import time
import traceback
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from quoterlib.errors import InputError
from quoterlib.experiments.batches import is_intact
from quoterlib.measures.outputs import written_with
from quoterlib.pipeline.agenda import Terms
from quoterlib.pipeline.digests import installed_version, library_digest
from quoterlib.pipeline.machine import collect_garbage_rarely, keep_freed_memory, peak_megabytes
from quoterlib.pipeline.receipts import read_receipt, remove_receipt, write_receipt
from quoterlib.readers.folders import content_digest


class Given(NamedTuple):
    """Each has the names that the rule gave."""

    inputs: SimpleNamespace
    outputs: SimpleNamespace
    params: SimpleNamespace


@contextmanager
def job(snakemake: Any) -> Iterator[Given]:
    collect_garbage_rarely()
    keep_freed_memory()
    _hide_scripts()
    with _logged(snakemake.log[0]), checked_job(snakemake) as given:
        yield given


@contextmanager
def checked_job(snakemake: Any) -> Iterator[Given]:
    """If anything fails, the job leaves no output."""
    given = Given(
        inputs=_by_name(snakemake.input),
        outputs=_by_name(snakemake.output),
        params=_by_name(snakemake.params),
    )
    terms = Terms(**json.loads(given.params.receipt))
    outputs = [Path(path) for path in vars(given.outputs).values()]
    _check_code(terms)
    _check_inputs(given.inputs, terms)
    remove_receipt(outputs[0])  # or a killed job would leave new outputs under the old edition
    with ExitStack() as undo, ExitStack() as afterwards:
        for path in outputs:
            undo.callback(path.unlink, missing_ok=True)
        if getattr(given.params, "texts_on_node", False):
            _keep_texts_on_node(given, Path(snakemake.resources.tmpdir), undo, afterwards)
        yield given
        for file, digest in terms.watched.items():
            if content_digest(Path(file)) != digest:
                raise InputError(f"{file} was changed during the run. Start the run again.")
        if terms.recipe:
            write_receipt(outputs, terms.recipe, terms.edition, terms.versions)
        undo.pop_all()


def _by_name(named_list: Any) -> SimpleNamespace:
    return SimpleNamespace(**dict(named_list.items()))


def _check_code(terms: Terms) -> None:
    for package, planned in terms.versions.items():
        present = installed_version(package)
        if present != planned:
            raise InputError(
                f"This job has {package} {present}, but the run was planned with {planned}. Give the jobs "
                "the same versions as Snakemake has. If you have just upgraded, start the run again."
            )
    if library_digest(terms.parts) != terms.library:
        raise InputError(
            "This job's quoterlib differs from the one that planned the run. Start the run again."
        )


def _check_inputs(inputs: SimpleNamespace, terms: Terms) -> None:
    """An executor can take a lost job for a finished one, and so hand on an earlier run's file."""
    unsound = [path for path in getattr(inputs, "batches", ()) if not is_intact(Path(path))]
    for path in map(Path, getattr(inputs, "tables", ())):
        first_output = path.with_name(written_with(path.name)[0])
        if read_receipt(first_output).get("recipe") not in terms.made_from:
            unsound.append(path)
    if unsound:
        raise InputError(f"{unsound[0]} is not the one that this run should have made. Start the run again.")


def _keep_texts_on_node(given: Given, scratch: Path, undo: ExitStack, afterwards: ExitStack) -> None:
    """A batch's texts go to the node's own disk, and their usual place holds only their path."""
    if hasattr(given.outputs, "texts"):
        local = (scratch / f"quoter-{uuid.uuid4().hex}.texts").resolve()
        undo.callback(local.unlink, missing_ok=True)
        Path(given.outputs.texts).write_text(str(local), encoding="utf-8")
        given.outputs.texts = str(local)
    else:
        given.inputs.texts = Path(given.inputs.texts).read_text(encoding="utf-8")
        afterwards.callback(Path(given.inputs.texts).unlink, missing_ok=True)


def _hide_scripts() -> None:
    """Snakemake makes the scripts importable, and they would hide a user's own simulate.py or theory.py."""
    sys.path[:] = [folder for folder in sys.path if not Path(folder, "plot_svg.py").exists()]


@contextmanager
def _logged(path: str) -> Iterator[None]:
    """Warnings and errors go to the terminal as well as the log, where they would be missed."""
    started = time.perf_counter()
    seen = set()
    with Path(path).open("w", encoding="utf-8", buffering=1) as log:

        def report(text: str) -> None:
            if text not in seen:
                seen.add(text)
                print(f"{path}: {text}", file=sys.stderr)
                print(text, file=log)

        def show(message: Warning | str, *_: Any) -> None:
            report(f"warning: {message}")

        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except (InputError, OSError) as error:
            report(f"error: {error}")
            sys.exit(1)
        except Exception as error:
            traceback.print_exc(file=log)
            print(f"error: {type(error).__name__}: {error}", file=log)
            raise
        print(f"seconds: {time.perf_counter() - started:.2f}", file=log)
        print(f"cpu_seconds: {time.process_time():.2f}", file=log)
        print(f"peak_mb: {peak_megabytes():.0f}", file=log)
