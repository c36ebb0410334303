"""The cores and the memory that this process may use, and has used."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
SHARE_OF_MEMORY = 0.75

# The numbers of two options of glibc's mallopt, and their values.
TRIM_THRESHOLD = -1
MMAP_THRESHOLD = -3
MOST_KEPT_BYTES = 2**28
LARGEST_KEPT_BLOCK = 2**25  # the most that glibc allows


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_budget_mb() -> int:
    import psutil  # every command and job loads this module, and few need that one

    limits = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return int(SHARE_OF_MEMORY * min(limits) / 1e6)


def collect_garbage_rarely() -> None:
    """Imported code lives as long as the process, and searching it takes a tenth of a short one."""
    gc.freeze()
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """Have the C library keep freed blocks for the next realization. Only glibc has these settings.

    By default it gives each large block back to the operating system, which then clears fresh pages again.
    """
    with suppress(OSError, AttributeError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(MMAP_THRESHOLD, LARGEST_KEPT_BLOCK)
        set_option(TRIM_THRESHOLD, MOST_KEPT_BYTES)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent process too
    if status.exists():
        _, _, after_label = status.read_text().partition("VmHWM:")
        kibibytes = int(after_label.split()[0])
        return kibibytes * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
