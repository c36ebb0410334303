"""A NetworkX generator's size cannot be told from its arguments, so it is first tried in a child process."""

import multiprocessing
import os
import signal
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from quoterlib.config.topologies import Generated
from quoterlib.errors import InputError

BYTES_A_SECOND = 400_000_000  # far more than building a graph can use, so only a runaway list reaches it
START_SECONDS = 10


@cache
def try_generator(settings: str, seconds: float) -> None:
    topology = Generated.model_validate_json(settings)
    can_fork = sys.platform != "win32"
    context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
    child = context.Process(target=_build_within, args=(topology, seconds))
    child.start()
    child.join(None if can_fork else seconds + START_SECONDS)  # Windows has no timer of processor time
    child.kill()
    child.join()
    if child.exitcode:
        raise InputError(
            f"the generator needs more time or memory than the limit of {seconds:g} seconds allows. Ask for "
            "a smaller network, or raise limits.generator_seconds in the config."
        )


def _build_within(topology: Generated, seconds: float) -> None:
    with suppress(OSError, ValueError, ImportError):  # only Linux has this file
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + int(BYTES_A_SECOND * seconds),) * 2)
    if sys.platform != "win32":
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)  # its signal ends the process, even inside a C loop
    try:
        topology.build(0)
    except MemoryError:
        os._exit(1)
    except InputError:
        pass  # the parent meets this one itself, and reports it
