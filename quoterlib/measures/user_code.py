"""Functions and classes that a user writes, named as module:name, and the code that they depend on."""

import ast
import importlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import cache_from_source, resolve_name
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.errors import InputError, suggest
from quoterlib.streams import Stream
from quoterlib.version import __version__


class OwnCode(NamedTuple):
    files: dict[str, Path]  # by module
    versions: dict[str, str]  # of the installed packages that those import


def find_own(reference: str) -> Any:
    """Modules are also looked for in the folder that the workflow runs in."""
    module_name, _, name = reference.partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    if module_name not in sys.modules:
        drop_bytecode(_code_of(module_name).files.values())
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # a user's module can fail in any way
        raise InputError(
            f"Cannot import '{module_name}' ({type(error).__name__}: {error}). Install it, or put its file "
            "in the folder that the workflow runs in."
        ) from None
    functions = {
        key: value for key, value in vars(module).items() if callable(value) and not key.startswith("_")
    }
    if name not in functions:
        raise InputError(f"'{module_name}' has no function '{name}'. {suggest(name, functions)}")
    return functions[name]


def own_code(reference: str) -> OwnCode:
    find_own(reference)
    return _code_of(reference.partition(":")[0])


def drop_bytecode(files: Iterable[Path]) -> None:
    """Python trusts bytecode whose source has the same size and second, so it can miss a quick edit."""
    for file in files:
        if file.suffix == ".py" and not _is_installed(file):
            with suppress(OSError):
                Path(cache_from_source(str(file))).unlink()


def _code_of(first: str) -> OwnCode:
    """Follows every import statement, also inside functions, as far as the installed packages."""
    code = OwnCode({}, {})
    pending = [first]
    while pending:
        top = (module := pending.pop()).partition(".")[0]
        if module in code.files or top in sys.stdlib_module_names or top in code.versions:
            continue
        pending += [parent] if (parent := module.rpartition(".")[0]) else []
        if top == "quoterlib":
            code.versions[top] = __version__
        elif (file := _file_of(module)) is None:
            continue
        elif _is_installed(file) and top != first.partition(".")[0]:
            code.versions[top] = _installed_version(top)
        else:
            code.files[module] = file
            pending += _imported(file, module if file.stem == "__init__" else parent)
    return code


def _is_installed(file: Path) -> bool:
    return any(file.is_relative_to(sysconfig.get_path(name)) for name in ("purelib", "platlib"))


def _file_of(module: str) -> Path | None:
    """Without running any of it."""
    if file := getattr(sys.modules.get(module), "__file__", None):
        return Path(file)
    places, spec = sys.path, None
    for part in module.split("."):
        if not (spec := PathFinder.find_spec(part, places)):
            return None
        places = list(spec.submodule_search_locations or ())
    return Path(spec.origin) if spec and spec.origin else None


def _imported(file: Path, package: str) -> Iterator[str]:
    with suppress(SyntaxError, ValueError, ImportError):  # compiled, or broken in a part that never runs
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)


def _installed_version(top: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(top)
    return " ".join(map(metadata.version, metadata.packages_distributions().get(top, [])))


def own_score(reference: str, streams: dict[str, Stream]) -> Floats:
    """The user's scores as a targets × sources array, in the order of `streams`."""
    scores, names = find_own(reference)(streams), list(streams)
    try:
        return np.asarray(scores.loc[names, names], dtype=float)
    except (AttributeError, KeyError, ValueError):
        raise InputError(
            f"{reference} must return a DataFrame of numbers, with a row for each target and a column for "
            "each source, labelled with the keys of its argument."
        ) from None
