"""Functions and classes that a user writes, named as module:name, and the code that they depend on."""

import ast
import importlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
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
    """What a user's function depends on. If any of it changes, its results are out of date."""

    files: dict[str, Path]  # by module
    versions: dict[str, str]  # of the installed packages that those import


class UntrustedCodeError(InputError):
    """A config names code that nobody has agreed to run."""


class Trust:
    """Whether this process may import the code that a config names."""

    is_given = True


def find_own(reference: str) -> Any:
    """The function or class that is named as module:name.

    Its module is also looked for in the folder that the workflow runs in.
    """
    module_name, _, name = reference.partition(":")
    if not Trust.is_given:
        raise UntrustedCodeError(f"it needs the module {module_name}, which runs only with --trust-code")
    working_folder = str(Path.cwd())
    if working_folder not in sys.path:
        sys.path.append(working_folder)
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


def own_score(reference: str, streams: dict[Any, Stream], arguments: Mapping[str, Any]) -> list[Floats]:
    """The user's scores, and then any p-values, as targets × sources arrays in the order of `streams`."""
    returned = find_own(reference)(streams, **arguments)
    tables = returned if isinstance(returned, tuple) and len(returned) == 2 else [returned]
    names = list(map(str, streams))
    try:
        return [
            np.asarray(each.rename(index=str, columns=str).loc[names, names], dtype=float) for each in tables
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{reference} must return a DataFrame of numbers, with a row for each target and a column for "
            "each source, labelled with the keys of its argument. A second one may hold p-values."
        ) from None


def own_code(reference: str) -> OwnCode:
    """The files and packages behind module:name. It is refused if it cannot be imported."""
    find_own(reference)
    module_name, _, _ = reference.partition(":")
    return _code_of(module_name)


def drop_bytecode(files: Iterable[Path]) -> None:
    """Delete the cached bytecode of the user's own files.

    Python trusts bytecode whose source has the same size and second, so it can miss a quick edit.
    """
    for file in files:
        if file.suffix == ".py" and not _is_installed(file):
            bytecode = Path(cache_from_source(str(file)))
            with suppress(OSError):
                bytecode.unlink()


def _code_of(first_module: str) -> OwnCode:
    """Follow every import statement from a module, also inside functions, as far as the installed packages.

    The module's own package counts by its files, even if it is installed.
    """
    own_package = _top_package(first_module)
    files: dict[str, Path] = {}
    versions: dict[str, str] = {}
    pending = [first_module]
    while pending:
        module = pending.pop()
        package = _top_package(module)
        if module in files or package in versions or package in sys.stdlib_module_names:
            continue
        parent, _, _ = module.rpartition(".")
        if parent:  # to import a.b is to run a too
            pending.append(parent)
        if package == "quoterlib":
            versions[package] = __version__
            continue
        file = _file_of(module)
        if file is None:  # such as a function that was imported from a module
            continue
        if _is_installed(file) and package != own_package:
            versions[package] = _installed_version(package)
        else:
            files[module] = file
            pending += _imported_names(file, package=module if file.stem == "__init__" else parent)
    return OwnCode(files, versions)


def _top_package(module: str) -> str:
    package, _, _ = module.partition(".")
    return package


def _is_installed(file: Path) -> bool:
    return any(file.is_relative_to(sysconfig.get_path(name)) for name in ("purelib", "platlib"))


def _file_of(module: str) -> Path | None:
    """The file of a module, if it has one, found without running any of it."""
    loaded_from = getattr(sys.modules.get(module), "__file__", None)
    if loaded_from:
        return Path(loaded_from)
    folders = sys.path
    file = None
    for part in module.split("."):
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            return None
        folders = list(spec.submodule_search_locations or ())
        file = spec.origin
    return Path(file) if file else None


def _imported_names(file: Path, package: str) -> Iterator[str]:
    """The full name of all that a file imports. Its relative imports start from `package`."""
    with suppress(SyntaxError, ValueError, ImportError):  # compiled, or broken in a part that never runs
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                as_written = "." * node.level + (node.module or "")
                module = resolve_name(as_written, package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


def _installed_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # it is installed under another name, as yaml is under PyYAML
        distributions = metadata.packages_distributions().get(package, [])
        return " ".join(metadata.version(distribution) for distribution in distributions)
