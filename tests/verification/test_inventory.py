"""`quoter verify` accounts for every file, and says only what it checked."""

import json
import random
import shutil
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, PROJECT, quoter, write_config
from small_run import CONFIG, FILES, NET, PLAIN, build, differences, edit_cell, nudged

from quoterlib.storage.tables import read_table
from quoterlib.verification.bundle_configs import is_cache

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def result_files():
    found = [path for folder in ("results", "figures") for path in Path(folder).rglob("*")]
    return sorted(path for path in found if path.is_file() and not is_cache(path))


def drop_receipts():
    for receipts in list(Path().glob("**/.receipts")):
        shutil.rmtree(receipts)


def complaints(run, *flags):
    code, said = run("verify", "--all", *flags)
    return code, [line for line in said.splitlines() if line.startswith(("DIFFERS", "not checked"))]


def unpack(run, *flags):
    code, said = run("bundle", "out.zip", *flags)
    assert code == 0, said
    zipfile.ZipFile("out.zip").extractall("unpacked")
    sys.modules.pop("verified_rule", None)
    return said


def change(path, rng):
    content = bytearray(path.read_bytes())
    content[rng.randrange(len(content))] ^= 1
    path.write_bytes(content)


def cut_short(path, rng):
    content = path.read_bytes()
    path.write_bytes(content[: rng.randrange(len(content) - 1)])


def lengthen(path, rng):
    content = path.read_bytes()
    path.write_bytes(content + rng.choice(content.splitlines(keepends=True)))


def remove(path, _):
    path.unlink()


def add(path, rng):
    folder = path.parent / rng.choice(["", "made_up", ".hidden", "logs", "batches"])
    folder.mkdir(exist_ok=True)
    return Path(shutil.copy(path, folder / f"more_{path.stem}.csv"))


@pytest.mark.parametrize("edit", [change, cut_short, lengthen, remove, add])
def test_any_edit_to_a_finished_run_is_named(edit, results, run):
    rng = random.Random(edit.__name__)
    for path in rng.sample([*result_files(), *map(Path, FILES)] if edit is not add else result_files(), 5):
        original = path.read_bytes()
        edited = edit(path, rng) or path
        sys.modules.pop("verified_rule", None)
        _, lines = complaints(run)
        assert any(
            edited.stem in line and (edited.name in line or edited.suffix == ".py") for line in lines
        ), edited
        edited.unlink(missing_ok=True)
        path.write_bytes(original)


def test_every_missing_file_is_named_and_fails(results, run):
    files = [path for path in result_files() if path != Path("results/pair/summary.csv")]
    for path in files:
        path.unlink()
    said = differences(run)
    assert [path for path in files if path.as_posix() not in said] == []


@pytest.mark.parametrize("receipts", [True, False])
def test_an_edited_picture_is_never_said_to_agree(receipts, results, run):
    Path("figures/pair.png").write_text("another picture")
    if not receipts:
        drop_receipts()
    code, (line,) = complaints(run)
    assert "figures/pair.png" in line
    assert (code, line.split()[0]) == ((1, "DIFFERS") if receipts else (0, "not"))


def test_an_edit_that_no_check_looks_at_is_named(results, run):
    record = Path("results/pair/experiment.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"git": {"commit": "made up"}}))
    code, (line,) = complaints(run)
    assert (code, line.partition(":")[0]) == (0, "not checked results/pair/experiment.json")


def test_a_contrast_that_the_config_no_longer_names_is_not_checked(results, run):
    write_config(
        "quoter.yaml",
        {
            **CONFIG,
            "contrasts": {},
            "numbers": {},
            "experiments": CONFIG["experiments"]
            | {"pair": CONFIG["experiments"]["pair"] | {"measures": "hx_gain"}},
        },
    )
    code, lines = complaints(run)
    assert code == 0
    for name in ("results/effect/contrast.csv", "results/numbers.tex", "figures/effect.pdf"):
        assert name in " ".join(lines)


@pytest.mark.parametrize("folder", [".", "unpacked"])
def test_checking_nothing_fails(folder, results, run):
    unpack(run)
    code, said = run("verify", "--directory", folder, "--config", "build=[]")
    assert code == 1
    assert "Not verified: nothing was checked" in said


def test_a_fitted_column_loosens_only_its_own_tolerance(run):
    build({"build": "e", "experiments": {"e": LINK | {"measures": "fitted_q", "keep": "pairs"}}})
    edit_cell("results/e/pairs.csv", 2, "fitted_q", nudged)
    assert run("verify", "--all")[0] == 0
    edit_cell("results/e/pairs.csv", 2, "hx", nudged)
    assert "column hx" in differences(run, "--all")


@pytest.mark.parametrize("edit", [lambda lines: lines[:-1], lambda lines: [*lines, r"\def\quoter#1{42}"]])
def test_numbers_tex_is_compared_to_the_end_of_both_files(edit, results, run):
    drop_receipts()
    macros = Path("results/numbers.tex")
    macros.write_text("\n".join(edit(macros.read_text().splitlines())))
    assert "numbers.tex, line" in differences(run)


@pytest.mark.parametrize("name", ["0/1/starts", "0/1/more", "0/9/words", "points"])
def test_an_array_that_is_missing_from_the_texts_or_added_is_named(name, results, run):
    drop_receipts()
    with np.load("results/net/texts.npz") as stored:
        arrays = dict(stored)
    if arrays.pop(name, None) is None:
        arrays[name] = np.arange(3)
    np.savez("results/net/texts.npz", **arrays)
    said = differences(run, "--all")
    assert "texts.npz" in said
    assert name in said


def test_an_input_that_was_removed_is_named(run):
    Path("data").mkdir()
    for name in ("one.txt", "two.txt"):
        Path("data", name).write_text(name)
    build({"build": "e", "experiments": {"e": LINK | {"depends_on": "data"}}})
    Path("data/two.txt").unlink()
    assert "data/two.txt" in differences(run)


@pytest.mark.parametrize("in_a_bundle", [False, True])
def test_a_doctored_table_of_a_withheld_conversation_differs(in_a_bundle, run):
    Path("chat.csv").write_text(FILES["chat.csv"] + "4,bo,so our secret plan\n")
    build({"build": "chat", "datasets": {"chat": {"path": "chat.csv", "measures": "quotes"}}})
    if in_a_bundle:
        unpack(run)
    Path("chat.csv").unlink()
    with chdir("unpacked" if in_a_bundle else "."):
        code, lines = complaints(run)
        assert code == 0
        assert "quotes.csv" in lines[0]
        with Path("results/chat/quotes.csv").open("a") as table:
            table.write("bo,ana,9,90,1,0,0,quotes\n")
        assert "results/chat/quotes.csv" in differences(run)


def test_a_bundles_modules_run_only_when_trusted(run):
    code = (
        "open('ran', 'w').close()\n"
        + FILES["verified_rule.py"]
        + "def words(rng, count):\n    return rng.integers(9, size=count)\n"
    )
    for name, text in (FILES | {"verified_rule.py": code}).items():
        Path(name).write_text(text)
    own = NET | {"vocabulary": {"kind": "own", "function": "verified_rule:words"}, "keep": "theory"}
    build({"build": "net", "experiments": {"net": own}})
    unpack(run)
    Path("unpacked/seaborn.py").write_text("open('ran', 'w').close()\n")
    said = quoter("verify", "--cores", 2, folder="unpacked").stdout
    assert "only with --trust-code. Read it first: verified_rule" in said
    with chdir("unpacked"):
        Path("SHA256SUMS").rename("kept")
        assert "SHA256SUMS" in " ".join(complaints(run)[1])
        assert not Path("ran").exists()
        Path("kept").rename("SHA256SUMS")
        assert complaints(run, "--trust-code") == (0, [])
        assert Path("ran").exists()


@pytest.mark.parametrize(
    "name", ["README.md", "figures/net.pdf", "quoter.yaml", "results/pair/experiment.json"]
)
def test_a_bundles_checksums_are_read(name, results, run):
    unpack(run)
    with chdir("unpacked"):
        Path(name).write_text(Path(name).read_text() + "\n")
        assert f"{name}: it has changed since it was bundled" in differences(run)


@pytest.mark.parametrize("in_a_bundle", [False, True])
def test_a_clone_with_windows_line_ends_agrees(in_a_bundle, results, run):
    if in_a_bundle:
        unpack(run, "--with-conversations")
    with chdir("unpacked" if in_a_bundle else "."):
        for path in Path().rglob("*"):
            if path.is_file() and b"\0" not in path.read_bytes():
                path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        assert complaints(run, "--trust-code") == (0, [])


def test_added_files_are_bundled_but_no_conversation_or_cache(results, run, tmp_path_factory):
    Path("paper/logs").mkdir(parents=True)
    outside = tmp_path_factory.mktemp("elsewhere") / "Snakefile"
    for path in (Path("paper/main.tex"), Path("paper/logs/lab.log"), Path("figures/mine.pdf"), outside):
        path.write_text("mine")
    code, said = run("bundle", "--add", "paper", "figures", "results", "chat.csv", str(outside), "out.zip")
    assert code == 0
    assert "not added" in said
    with zipfile.ZipFile("out.zip") as archive:
        names = set(archive.namelist())
        assert not any(b"secret" in archive.read(name) or is_cache(Path(name)) for name in names)
        assert "paper/main.tex" in archive.read("SHA256SUMS").decode()
    assert {"paper/main.tex", "paper/logs/lab.log", "figures/mine.pdf", "added/5/Snakefile"} <= names
    assert "There is no nothing.tex" in run("bundle", "out.zip", "--add", "nothing.tex")[1]


def test_a_bundle_keeps_a_gain_whose_contrast_it_leaves_out_and_text_that_looks_like_a_number(run):
    Path("net.txt").write_text(FILES["net.txt"])
    Path("verified_rule.py").write_text("def start(turn, name):\n    return turn.fresh[: len(name)]\n")
    experiment = PLAIN["experiments"]["e"] | {"quoting": NET["quoting"] | {"args": {"name": "1e4"}}}
    contrasts = {"c": {"experiment": ["e", "unbuilt"], "between": "experiment"}}
    build({"build": "e", "experiments": {"e": experiment, "unbuilt": experiment}, "contrasts": contrasts})
    config = Path("quoter.yaml")
    config.write_text(config.read_text().replace("1e4", "'1e4'"))
    assert "hx_gain_mean" in read_table("results/e/summary.csv")
    unpack(run)
    with chdir("unpacked"):
        assert complaints(run, "--trust-code") == (0, [])


def test_a_bundle_of_format_1_verifies(run):
    """Made by ace4e8d, with own code, 2.50 in `args`, a block model, numbers and a conversation."""
    zipfile.ZipFile(PROJECT / "tests/released/bundle.zip").extractall()
    sys.modules.pop("mine", None)
    code, (line,) = complaints(run, "--trust-code")
    sys.modules.pop("mine")
    assert code == 0
    assert "2 value(s) of hx_refined" in line
