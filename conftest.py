from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Here, so that it reaches the docstrings' examples too."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def quick_runs_in_docstrings(request, monkeypatch):
    """Their examples run the jobs in this process. The manual's examples run them through Snakemake."""
    if not isinstance(request.node, pytest.DoctestItem):
        return
    from in_process import run_in_process

    from quoterlib.config.layers import read_config
    from quoterlib.paths import DEFAULT_CONFIG

    def run(arguments):
        run_in_process(read_config(DEFAULT_CONFIG), read_config(Path(arguments[1])))

    monkeypatch.setattr("quoterlib.pipeline.results._run_command", run)
