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
