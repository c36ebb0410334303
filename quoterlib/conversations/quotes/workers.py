"""Runs independent pieces of work on several cores.

How the work is cut depends on the data alone, and results come back in order. So no sum depends on the
number of cores.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
Other = TypeVar("Other")


def usable_cores() -> int:
    """All that this process may use. Snakemake sets OMP_NUM_THREADS to the threads of its job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(allowed)), 1) if allowed.isdecimal() else cores


def each(work: Callable[[Task], Result], tasks: Iterable[Task], cores: int) -> list[Result]:
    waiting = list(tasks)
    if cores == 1 or len(waiting) <= 1:
        return list(map(work, waiting))
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, waiting))


def both(first: Callable[[], Result], second: Callable[[], Other], cores: int) -> tuple[Result, Other]:
    if cores == 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(first)
        other = second()
        return beside.result(), other
