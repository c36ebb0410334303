"""Fingerprints of library code, so that editing a file reruns just the jobs that use it."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^ *from quoterlib([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def code_digest(*modules: str) -> str:
    """Of these modules of quoterlib, such as "model.simulator", and of all that they import from it."""
    digest = hashlib.sha256()
    for path in sorted(files_used(*modules)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def files_used(*modules: str) -> set[Path]:
    used: set[Path] = set()
    pending = list(modules)
    while pending:
        path = _file_of(pending.pop())
        if path and path not in used:
            used.add(path)
            pending += _imports(path)
    return used


@cache
def _file_of(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split("."))
    return next(
        (path for path in (stem.with_suffix(".py"), stem / "__init__.py") if module and path.is_file()), None
    )


@cache
def _imports(path: Path) -> list[str]:
    found = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        found += [
            module.lstrip("."),
            *(f"{module}.{name}".lstrip(".") for name in re.findall(r"\b[a-z_]+\b", names)),
        ]
    return found
