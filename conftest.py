import pytest
from in_process import keep_runs_in_process


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Here, so that it reaches the docstrings' examples too."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def quick_runs_in_docstrings(request, monkeypatch):
    """Their examples run the jobs in this process. The manual's examples run them through Snakemake."""
    if isinstance(request.node, pytest.DoctestItem):
        keep_runs_in_process(monkeypatch)
