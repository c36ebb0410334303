"""The tool that compares our tables with a commit's."""

from pathlib import Path

import pytest

from tools import comparison


def test_each_kind_of_difference_is_named():
    then = {"same.csv": b"a\n1\n", "changed.csv": b"a\n1\n2\n", "lost.csv": b"a\n"}
    now = {"same.csv": b"a\n1\n", "changed.csv": b"a\n1\n3\n", "added.csv": b"a\n"}
    assert comparison.differences(then, now) == [
        "added.csv is new",
        "changed.csv differs from line 3",
        "lost.csv is no longer made",
    ]


@pytest.mark.parametrize(("ours", "verdict"), [("3.25", True), ("3.26", False)])
def test_the_commits_tables_are_compared_with_ours(monkeypatch, ours, verdict):
    def run(theirs, checkout, folder):
        study = folder / "results" / "study"
        study.mkdir(parents=True)
        value = "3.25" if checkout == theirs else ours
        (study / "summary.csv").write_text(value)

    monkeypatch.setattr(comparison, "WORK", Path.cwd())
    monkeypatch.setattr(comparison, "files_of", Path)
    monkeypatch.setitem(comparison.CASES, "small", run)
    assert comparison.compare("commit", "small") is verdict
