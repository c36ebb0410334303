import os
from pathlib import Path

import pytest

from quoterlib.pipeline import receipts
from quoterlib.storage.ownership import keep_copy

OUTPUTS = [Path("first.csv"), Path("second.csv")]


@pytest.fixture(params=["short", "long"])
def written(request, monkeypatch):
    if request.param == "long":
        monkeypatch.setattr(receipts, "HASHED_BYTES", 4)
    for path in OUTPUTS:
        path.write_text("hx\n3.235\n")
        os.utime(path, (1e9, 1e9))
    receipts.write_receipt(OUTPUTS, "recipe", "edition", {})


@pytest.mark.parametrize("edited", OUTPUTS)
def test_an_edit_of_the_same_size_shows(written, edited):
    edited.write_text("hx\n3.236\n")
    assert not receipts.is_current(OUTPUTS, "recipe")
    assert receipts.altered(OUTPUTS) == [edited]


def test_a_new_time_is_no_edit(written):
    OUTPUTS[0].touch()
    assert receipts.is_current(OUTPUTS, "recipe")
    assert not receipts.is_current(OUTPUTS, "another recipe")


def test_a_file_that_the_receipt_does_not_list_is_not_ours(written):
    Path("third.csv").write_text("mine")
    assert receipts.unvouched([*OUTPUTS, Path("third.csv"), Path("missing.csv")]) == [Path("third.csv")]
    assert not receipts.altered([*OUTPUTS, Path("third.csv")])


def test_each_version_of_a_file_is_kept_once():
    kept = []
    for text in ("one", "two", "one", "six"):
        Path("a.csv").write_text(text)
        os.utime("a.csv", (1e9, 1e9))
        kept.append(keep_copy(Path("a.csv")))
    assert [path.name for path in kept] == [f"a.csv.outdated{end}" for end in ("", ".2", "", ".3")]
    assert [path.read_text() for path in kept] == ["one", "two", "one", "six"]
