"""The cores and the memory that this process may use, and has used."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
SHARE_OF_MEMORY = 0.75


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
