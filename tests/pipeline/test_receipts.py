import os
from pathlib import Path

import pytest

from quoterlib.pipeline import receipts
from quoterlib.storage.ownership import keep_copy

OUTPUTS = [Path("first.csv"), Path("second.csv")]


@pytest.fixture
def written():
    for path in OUTPUTS:
        path.write_text("hx\n3.235\n")
    receipts.write_receipt(OUTPUTS, "key")


@pytest.mark.parametrize("edited", OUTPUTS)
def test_an_edit_of_the_same_size_shows(written, edited):
    edited.write_text("hx\n3.236\n")
    assert not receipts.is_current(OUTPUTS, "key")
    assert [path for path in OUTPUTS if not receipts.is_unmodified(path)] == [edited]


def test_a_new_time_is_no_edit(written):
    os.utime(OUTPUTS[0], (1e9, 1e9))
    assert receipts.is_current(OUTPUTS, "key")
    assert not receipts.is_current(OUTPUTS, "another key")


def test_a_file_that_the_receipt_does_not_list_is_not_ours(written):
    Path("third.csv").write_text("hx\n3.235\n")
    assert not receipts.is_unmodified(Path("third.csv"))
    assert not receipts.stored_key(Path("third.csv"))


def test_each_version_of_a_file_is_kept_once():
    kept = []
    for text in ("one", "two", "one", "six"):
        Path("a.csv").write_text(text)
        os.utime("a.csv", (1e9, 1e9))
        kept.append(keep_copy(Path("a.csv")))
    assert [path.name for path in kept] == [f"a.csv.outdated{end}" for end in ("", ".2", "", ".3")]
    assert [path.read_text() for path in kept] == ["one", "two", "one", "six"]
