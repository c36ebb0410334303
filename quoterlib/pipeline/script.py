"""What each rule's script runs inside: it keeps the log, checks the job's inputs and writes the receipt."""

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
from quoterlib.experiments.batches import find_parts
from quoterlib.pipeline.digests import Code
from quoterlib.pipeline.machine import collect_garbage_rarely, keep_freed_memory, peak_megabytes
from quoterlib.pipeline.receipts import remove_receipt, stored_key, write_receipt


class Given(NamedTuple):
    """The files have the names that the rule gave, and the parameters those that the plan gave."""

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
        inputs=SimpleNamespace(**dict(snakemake.input.items())),
        outputs=SimpleNamespace(**dict(snakemake.output.items())),
        params=SimpleNamespace(**json.loads(snakemake.params["job"])),
    )
    params = given.params
    outputs = [Path(path) for path in vars(given.outputs).values()]
    tables = [Path(path) for path in getattr(given.inputs, "tables", ())]
    code = Code(*params.code)
    code.check_library()
    for table in tables:  # an executor can take a lost job for a finished one
        if stored_key(table) not in params.input_keys:
            raise InputError(f"{table} is not the one that this run should have made. Start the run again.")
    if hasattr(params, "parts"):
        params.parts = find_parts(given.inputs.batches, params.parts)
    remove_receipt(outputs[0])  # or a killed job would leave new outputs under the old key
    with ExitStack() as undo, ExitStack() as afterwards:
        for path in outputs:
            undo.callback(path.unlink, missing_ok=True)
        if getattr(params, "texts_on_node", False):
            _keep_texts_on_node(given, Path(snakemake.resources.tmpdir), undo, afterwards)
        yield given
        code.check_files()
        if params.key:
            write_receipt(outputs, params.key, tables)
        undo.pop_all()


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
