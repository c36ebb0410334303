"""Runs a job, and keeps its log."""

import atexit
import importlib
import json
import sys
import time
import traceback
import uuid
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from quoterlib.code_digests import fingerprint, versions_used
from quoterlib.errors import InputError
from quoterlib.experiments.launch import collect_garbage_rarely
from quoterlib.io.unpacking import content_digest
from quoterlib.pipeline.receipts import remove_receipt, write_receipt


def run_job(call: str, inputs: Iterable[str], outputs: Iterable[str], scratch: str | None = None) -> None:
    """`call` is a planned job's. A job imports only what its own rule needs.

    With a `scratch` folder, a batch's texts go there, and their usual place holds only their path.
    """
    job, inputs, outputs = json.loads(call), list(inputs), list(outputs)
    if fingerprint(*job["modules"]) != job["fingerprint"]:
        raise InputError("quoterlib or a package differs from when the run was planned. Start the run again.")
    remove_receipt(Path(outputs[0]))  # or a killed job would leave new outputs under the old edition
    with ExitStack() as undo:
        for path in outputs:
            undo.callback(Path(path).unlink, missing_ok=True)
        written = outputs
        if scratch and outputs[0].endswith(".texts"):
            written = [str(Path(scratch, f"quoter-{uuid.uuid4().hex}.texts").resolve())]
            undo.callback(Path(written[0]).unlink, missing_ok=True)
            Path(outputs[0]).write_text(written[0], encoding="utf-8")
        elif scratch:
            inputs = [Path(inputs[0]).read_text(encoding="utf-8")]
            atexit.register(Path(inputs[0]).unlink, missing_ok=True)
        importlib.import_module(job["modules"][0]).run(inputs, written, **job["parameters"])
        for path, digest in job["watched"].items():
            if content_digest(Path(path)) != digest:
                raise InputError(f"{path} was changed during the run. Start the run again.")
        if job["recipe"]:
            write_receipt(
                list(map(Path, outputs)), job["recipe"], job["edition"], versions_used(*job["modules"])
            )
        undo.pop_all()


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Warnings and errors go to the terminal as well as the log, where they would be missed.

    The library is imported inside this, where importing is faster and a failure is logged.
    """
    collect_garbage_rarely()
    started, seen = time.perf_counter(), set()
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
        print(
            f"seconds: {time.perf_counter() - started:.2f}\ncpu_seconds: {time.process_time():.2f}", file=log
        )
        print(f"peak_mb: {peak_megabytes():.0f}", file=log)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent process too
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
