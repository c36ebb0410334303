"""A kernel's digest covers all the library code that it imports, and no other."""

import ast
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from filelock import FileLock
from helpers import PROJECT

from quoterlib._kernels import code_digests, compiler
from quoterlib._kernels.code_digests import code_digest, files_used


@pytest.fixture
def library(monkeypatch):
    """A made-up quoterlib. Returns a function that gives the files used by one more module."""
    sources = {
        "__init__": "if TYPE_CHECKING:\n    from quoterlib.part.used import Public",
        "part/__init__": "",
        "part/used": "from quoterlib.deep import value",
        "deep": "",
        "unused": "",
    }
    for name, source in sources.items():
        path = Path(f"quoterlib/{name}.py")
        path.parent.mkdir(exist_ok=True)
        path.write_text(source)
    monkeypatch.setattr(code_digests, "ROOT", Path.cwd())

    def forget():
        for cached in (
            code_digest,
            code_digests._file_of,
            code_digests._modules_used,
            code_digests._imports_in,
        ):
            cached.cache_clear()

    def used_by(source):
        forget()
        Path("quoterlib/part/user.py").write_text(source)
        return {path.stem for path in files_used("quoterlib.part.user")} - {"__init__"}

    yield used_by
    forget()


@pytest.mark.parametrize(
    "source",
    [
        "from quoterlib.part.used import thing",
        "from quoterlib.part import used",
        "from quoterlib.part import used as other",
        "from quoterlib.part import (  # two (or more)\n    Thing,\n    used,\n)",
        "from quoterlib.part \\\n    import used",
        "from quoterlib.part.used import *",
        "import quoterlib.part.used",
        "import os, quoterlib.part.used as used",
        "from . import used",
        "from .used import thing",
        "from ..part.used import thing",
        "def late():\n\tfrom quoterlib.part import used",
        "if late: import quoterlib.part.used",
        "x = 1; from .used import thing",
        "import quoterlib as ql",
        "from quoterlib import Public",
        '"""They\nimport it (all of it).\n"""\nfrom .used import thing',
    ],
)
def test_every_spelling_of_an_import_is_followed(library, source):
    assert library(source) == {"user", "used", "deep"}


def test_an_import_of_a_module_that_does_not_exist_is_an_error(library):
    with pytest.raises(ModuleNotFoundError, match=r"quoterlib\.renamed"):
        library("def late():\n    from quoterlib.renamed import thing")


def test_a_digest_of_a_module_that_does_not_exist_is_an_error(library):
    with pytest.raises(ModuleNotFoundError, match=r"part\.used"):
        code_digest("part.used")


def test_the_digest_follows_the_code_that_is_used(library):
    def digest_after_editing(name):
        Path(f"quoterlib/{name}.py").write_text("edited = True")
        library("from . import used")
        return code_digest("quoterlib.part.user")

    first = digest_after_editing("another")
    assert digest_after_editing("unused") == first
    assert digest_after_editing("deep") != first


def test_no_import_in_the_library_is_missed():
    for path in (PROJECT / "quoterlib").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        nodes = ast.walk(ast.parse(source))
        statements = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        expected = sum(len(statement.names) for statement in statements)
        found = list(code_digests._imports(source, package=""))
        assert len(found) == expected, path


def test_a_cached_kernel_loads_without_what_compiling_needs():
    simulation = "import networkx, quoterlib; quoterlib.simulate(networkx.path_graph(2), q=1, turns=9)"
    code = f"{simulation}; import sys; print(*sys.modules)"
    _, second_run = (subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2))
    assert "scipy.linalg" not in second_run.split()


def _add_one(value):
    return value + 1


def test_a_lock_that_is_never_freed_does_not_stop_a_kernel(monkeypatch, tmp_path):
    monkeypatch.setattr(compiler, "LOCK_SECONDS", 0.05)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    dispatcher = numba.njit(cache=True)(_add_one)
    with FileLock(Path(dispatcher.stats.cache_path, "_add_one.lock")):
        compiler._compile(dispatcher, (numba.int64,))
    assert dispatcher.signatures == [(numba.int64,)]
    assert not list(tmp_path.rglob("*.nbi"))
