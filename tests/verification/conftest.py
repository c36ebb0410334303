import shutil
import sys
from contextlib import chdir
from pathlib import Path

import pytest
from small_run import CONFIG, FILES, build

from quoterlib.cli import main


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    with chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        build(CONFIG)
    return folder


@pytest.fixture(autouse=True)
def own_module(monkeypatch):
    """Each test imports the copy in its own folder."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    sys.modules.pop("verified_rule", None)


@pytest.fixture
def results(finished):
    shutil.copytree(finished, ".", dirs_exist_ok=True)
    sys.modules.pop("verified_rule", None)


@pytest.fixture
def run(capsys):
    """Runs a command in this process, and returns its exit code and all that it said."""

    def run(*arguments):
        capsys.readouterr()
        cores = ["--cores", "1"] if arguments[0] == "verify" else []
        code = main([*arguments, *cores])
        return code, "".join(capsys.readouterr())

    return run
