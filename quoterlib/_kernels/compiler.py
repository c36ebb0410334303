"""How kernels are compiled.

Kernels allocate nothing: the caller passes every buffer. That lets numba drop reference counting,
which otherwise dominates small inner calls. numba's cache does not notice an edit to a kernel in
another file, so each cache entry is named after all the library code that its file imports.
"""

import functools
import logging
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from quoterlib._kernels.code_digests import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])

LOCK_SECONDS = 60  # on a file system without flock, a killed job leaves its lock held

_OPTIONS = {
    "_nrt": False,  # no reference counting
    "nogil": True,  # threads may run kernels side by side
    "no_cfunc_wrapper": True,  # nothing calls a kernel from C
    "error_model": "numpy",  # no test for zero before each division
}


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function on its first call, and cache it on disk.

    The first call holds a lock, so jobs that start together compile once and never race on the cache.
    Only the type of the words may differ between calls. They are the first argument, or its first field.
    """
    function.__qualname__ += "_" + code_digest(function.__module__)
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # no folder can be written to, so each process compiles for itself
        dispatcher._cache = _QuickCache(function)
    compiled_word_types: set[object] = set()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        words = arguments[0]
        if isinstance(words, tuple):
            words = words[0]
        word_type = getattr(words, "dtype", None)
        if word_type not in compiled_word_types:
            signature = tuple(numba.typeof(argument) for argument in arguments)
            _compile(dispatcher, signature)
            compiled_word_types.add(word_type)
        return dispatcher(*arguments)

    return cast(Function, call)


def summing_kernel(function: Function) -> Function:
    """A kernel whose floating-point sums may be regrouped, which lets them use vector instructions."""
    return kernel(function, fastmath={"reassoc"})


def _compile(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Compile for these types of argument, or load the result from the cache, under the kernel's lock."""
    folder = dispatcher.stats.cache_path
    try:
        lock = (
            FileLock(Path(folder, f"{dispatcher.__name__}.lock"), LOCK_SECONDS) if folder else nullcontext()
        )
        with lock, event.install_listener("numba:compile", _Announcer()):
            dispatcher.compile(signature)
    except OSError:  # the cache is full or another user's, or its lock is never freed
        dispatcher._cache = NullCache()
        dispatcher.compile(signature)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing all that numba needs to compile, as numba's own cache does.

    That includes SciPy's linear algebra, and takes a third of a short job. Compiling still imports it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not hasattr(self, "_load_overload"):  # a later numba may have renamed it
            return super().load_overload(signature, context)
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Tells the user when compiling starts. numba does not call it for a load from the cache."""

    def on_start(self, _event: object) -> None:
        _announce()

    def on_end(self, _event: object) -> None:
        pass


@functools.cache
def _announce() -> None:
    """Explain the wait, once in each process."""
    logger = logging.getLogger("quoterlib")
    logger.info("Compiling for this machine, which takes some seconds the first time.")
