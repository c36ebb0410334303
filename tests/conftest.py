import os
import shutil
import sys
from pathlib import Path

import pytest
from finished_run import first_run, folder  # noqa: F401


def pytest_collection_modifyitems(items):
    """The workflow's tests take longest, so they start first."""
    items.sort(
        key=lambda item: item.path.name not in ("test_workflow.py", "test_reruns.py", "test_clusters.py")
    )


@pytest.fixture
def saved(monkeypatch):
    """The figures that would have been rendered."""
    figures = []

    def save(figure, path):
        figures.append(figure)
        Path(path).write_text("a picture")

    for module in ("plotting.conversation_figures", "plotting.style"):
        monkeypatch.setattr(f"quoterlib.{module}.save", save)
    return figures


@pytest.fixture
def own_module(monkeypatch):
    """Writes a module of the user's into the working folder, and forgets it after the test."""
    names = []

    def write(name, source):
        Path(f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(Path.cwd())
        names.append(name)

    yield write
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture
def theory_anywhere(monkeypatch):
    """The closer theory's formula, also for texts too short or odd for it to be accurate."""
    for module in ("theory.networks", "experiments.predictions"):
        monkeypatch.setattr(f"quoterlib.{module}.check_accuracy", lambda *_, **__: None)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        assert not os.environ.get("QUOTER_REQUIRE_BROWSER"), "Chromium is required here"
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
