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
_IMPORT = re.compile(
    r"""
    [\n;:] [ \t]*                       # a statement follows a line break, a semicolon or a colon
    (
        (?: from\b [\w. \t]+? )?        # perhaps "from some.module"
        import\b [ ]*
        (?:
            \( (?: \#.* | [^)\#] )* \)  # names in brackets, where a comment may hold a bracket too
            | [^\n;\#]*                 # or names up to the end of the statement
        )
    )
    """,
    re.VERBOSE,
)


@cache
def code_digest(*modules: str) -> str:
    """A digest of these modules, such as "quoterlib.model.simulator", and the library code that they use."""
    digest = hashlib.sha256()
    for path in sorted(files_used(*modules)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def files_used(*modules: str) -> set[Path]:
    """The files of these modules, and of every library module that they import, directly or not.

    It raises for a module that does not exist, since a digest of nothing would never change.
    """
    seen: set[str] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in seen:
            seen.add(module)
            pending += _modules_used(module)
    return {path for path in map(_file_of, seen) if path}


@cache
def _file_of(module: str) -> Path | None:
    """The file of a package or a module, or None if there is neither."""
    stem = ROOT.joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None


@cache
def _modules_used(module: str) -> list[str]:
    """The module's own package, and the library modules that it imports directly."""
    path = _file_of(module)
    if path is None:
        raise ModuleNotFoundError(f"There is no module '{module}' to take a digest of. Was it renamed?")

    used = []
    # A module's packages run before it. The top one loads nothing until a name is asked of it.
    parent, _, _ = module.rpartition(".")
    if "." in parent:
        used.append(parent)

    for imported, name in _imports_in(path):
        top_package, _, _ = imported.partition(".")
        if top_package != PACKAGE:
            continue
        # In "from a import b", b is either a module of its own or something that a defines.
        submodule = f"{imported}.{name}"
        used.append(submodule if name and _file_of(submodule) else imported)
    return used


@cache
def _imports_in(path: Path) -> list[tuple[str, str]]:
    package = ".".join(path.parent.relative_to(ROOT).parts)
    return list(_imports(path.read_text(encoding="utf-8"), package))


def _imports(source: str, package: str) -> Iterator[tuple[str, str]]:
    """Yield ("a", "b") for each "from a import b" in the source, and ("a", "") for each "import a".

    Relative imports are taken to start from `package`.
    """
    unwrapped = source.replace("\\\n", " ")
    for statement in _IMPORT.findall("\n" + unwrapped):
        try:
            node = ast.parse(statement).body[0]
        except SyntaxError:
            continue  # prose
        if isinstance(node, ast.ImportFrom):
            as_written = "." * node.level + (node.module or "")
            imported = resolve_name(as_written, package)
            for alias in node.names:
                yield imported, alias.name
        elif isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name, ""
