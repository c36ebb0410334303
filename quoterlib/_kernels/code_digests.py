"""A digest of the library code that a kernel's module imports, which names its entry in numba's cache."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
PACKAGE = "quoterlib"
# Parsing whole files would slow every start, so this picks out the statements to parse.
_IMPORT = re.compile(r"[\n;:][ \t]*((?:from\b[\w. \t]+?)?import\b *(?:\((?:#.*|[^)#])*\)|[^\n;#]*))")


@cache
def code_digest(*modules: str) -> str:
    """Of these modules, such as "quoterlib.model.simulator", and of all that they import from the library."""
    digest = hashlib.sha256()
    for path in sorted(files_used(*modules)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def files_used(*modules: str) -> set[Path]:
    """Raises for a module that does not exist: the digest of nothing would never change."""
    seen, pending = set[str](), list(modules)
    while pending:
        if (module := pending.pop()) not in seen:
            seen.add(module)
            pending += _modules_used(module)
    return {path for module in seen if (path := _file_of(module))}


@cache
def _file_of(module: str) -> Path | None:
    stem = ROOT.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


@cache
def _modules_used(module: str) -> list[str]:
    if not (path := _file_of(module)):
        raise ModuleNotFoundError(f"There is no module '{module}' to take a digest of. Was it renamed?")
    parent = module.rpartition(".")[0]
    # A module's packages run before it. The top one loads nothing until a name is asked of it.
    used = [parent] if "." in parent else []
    for base, name in _imports_in(path):
        if base.partition(".")[0] == PACKAGE:
            used.append(f"{base}.{name}" if name and _file_of(f"{base}.{name}") else base)
    return used


@cache
def _imports_in(path: Path) -> list[tuple[str, str]]:
    return list(_imports(path.read_text(encoding="utf-8"), ".".join(path.parent.relative_to(ROOT).parts)))


def _imports(source: str, package: str) -> Iterator[tuple[str, str]]:
    """Each imported module, with the name that is taken from it, if any."""
    for statement in _IMPORT.findall("\n" + source.replace("\\\n", " ")):
        try:
            node = ast.parse(statement).body[0]
        except SyntaxError:
            continue  # prose
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((base, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
