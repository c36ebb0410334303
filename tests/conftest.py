import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_modifyitems(items):
    """The workflow's tests take longest, so they start first."""
    items.sort(key=lambda item: item.path.name != "test_workflow.py")
