"""`quoter verify` passes an honest run, and names each kind of edit."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import PROJECT, quoter, write_config
from small_run import FILES, PAIR, build, differences, edit_cell, nudged

from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan
from quoterlib.storage.tables import read_table, write_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def edit_record(file, change):
    record = json.loads(Path(file).read_text())
    change(record)
    Path(file).write_text(json.dumps(record))


def refit_summary():
    rows = read_table("results/pair/realizations.csv").groupby(["length.mean", "quoting.q"])["hx"]
    refitted = rows.agg(hx_mean="mean", hx_sd="std", hx_se="sem").reset_index(drop=True)
    write_table("results/pair/summary.csv", read_table("results/pair/summary.csv").assign(**refitted))


def state_of(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")
    }


def test_an_honest_run_agrees_and_nothing_in_the_folder_changes(results):
    for scratch in [".snakemake", *Path().glob("**/batches"), *Path().glob("**/.receipts")]:
        shutil.rmtree(scratch)
    Path("__pycache__").mkdir(exist_ok=True)
    Path(f"__pycache__/verified_rule.{sys.implementation.cache_tag}.pyc").write_text("damaged")
    before = state_of(Path())
    writing_bytecode = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    }
    said = quoter("verify", "--cores", 2, folder=".", env=writing_bytecode).stdout
    assert state_of(Path()) == before
    checked = set(re.findall(r"agrees +(\S+):", said))
    figures = {f"figures/{name}.csv" for name in ("pair", "net", "chat", "effect")}
    tables = {"pair", "net", "chat", "pair/theory.csv", "effect/contrast.csv", "numbers.csv"}
    assert checked == figures | {f"results/{name}" for name in tables}
    assert "10 of 12 realization(s)" in said
    assert "A sample" in said
    (pictures,) = re.findall(r"not checked (.*): no checksum of them was kept", said)
    assert set(map(Path, pictures.split(", "))) == set(Path("figures").glob("*.p*"))
    assert said.endswith('agrees, but see the lines that say "not checked".\n')


@pytest.mark.parametrize(
    ("file", "row", "column", "place"),
    [
        ("results/pair/summary.csv", 3, "hx_se", "row 3 (length.mean = 2, quoting.q = 0.5), column hx_se"),
        ("results/net/recovery.csv", 2, "auc_mean", "row 2 (score = hx)"),
        ("results/net/recovery_realizations.csv", 3, "auc", "row 3 (score = hx, realization = 1)"),
        ("results/net/pairs.csv", 9, "hx", "row 9"),
        ("results/chat/realizations.csv", 2, "hx", "row 2 (target = 007, source = ana, realization = 0)"),
        ("results/pair/theory.csv", 2, "hx_paper", "row 2"),
        ("results/effect/contrast.csv", 2, "p", "row 2"),
        ("results/numbers.csv", 2, "value", "row 2 (name = gap)"),
        ("figures/pair.csv", 4, "hx_mean", "row 4, column hx_mean"),
        ("figures/effect.csv", 2, "low", "row 2, column low"),
    ],
)
def test_an_edited_cell_is_named(file, row, column, place, results, run):
    edit_cell(file, row, column, nudged)
    assert f"{Path(file).name}, {place}" in differences(run)


def test_other_text_must_be_the_same(results, run):
    edit_cell("results/effect/contrast.csv", 2, "paired", "false")
    assert "column paired, has false" in differences(run)


def test_a_record_with_no_checksums_is_not_passed_off_as_checked(results, run):
    edit_record("results/net/experiment.json", lambda it: it.pop("inputs"))
    assert "results/net: experiment.json cannot be read (KeyError: 'inputs')" in differences(run)


def test_a_missing_file_of_depends_on_fails(run):
    Path("lengths.txt").write_text("3")
    build({"build": "e", "experiments": {"e": PAIR | {"depends_on": "lengths.txt"}}})
    Path("lengths.txt").unlink()
    assert "there is no file lengths.txt" in differences(run)


def test_a_name_is_compared_as_text(results, run):
    edit_cell("figures/chat.csv", 2, "target", "7")
    assert "column target, has 7, but drawing it again gives 007" in differences(run)


def test_all_finds_one_edited_realization_whose_summary_was_made_to_match(results, run):
    edit_cell("results/pair/realizations.csv", 10, "hx", nudged)
    refit_summary()
    found = differences(run, "--all")
    assert "realizations.csv, row 10 (length.mean = 2, quoting.q = 0.5, realization = 2), column hx" in found
    assert "summary.csv," not in found


def test_each_sample_is_new(results, run):
    for row in range(2, 8):  # a realization is in both points that share its texts, so this is half of them
        edit_cell("results/pair/realizations.csv", row, "hx", nudged)
    refit_summary()
    write_config("quoter.yaml", {"build": "pair", "experiments": {"pair": PAIR | {"measures": "hx_gain"}}})
    is_found = ("simulating again gives" in run("verify", "--sample", "1")[1] for _ in range(40))
    first = next(is_found)
    assert any(each != first for each in is_found)  # fails by chance once in 2³⁹ times


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[rows["realization"] != 4], "lacks a row|column realization"),
        (lambda rows: pd.concat([rows, rows[:1]]), "row 26, repeats an earlier realization"),
        (lambda rows: pd.concat([rows, rows[:1].assign(realization=6)]), "row 26, is no realization"),
    ],
)
def test_even_the_smallest_sample_finds_dropped_repeated_and_added_realizations(
    change, message, results, run
):
    write_table("results/pair/realizations.csv", change(read_table("results/pair/realizations.csv")))
    refit_summary()
    assert re.search(message, differences(run, "--sample", "1"))


def test_a_changed_seed_is_found_in_the_record_and_by_simulating(results, run):
    found = differences(run, "--config", "seed=5")
    assert "has seed = 2018, but the config gives 5" in found
    assert "results/pair: realizations.csv, row" in found


@pytest.mark.parametrize(
    ("file", "text", "changes_numbers"),
    [
        ("net.txt", FILES["net.txt"] + "b =d 1\n", True),
        ("net.txt", FILES["net.txt"].replace("3", "4"), False),
        ("verified_rule.py", FILES["verified_rule.py"].replace("2", "3"), True),
        ("chat.csv", FILES["chat.csv"] + "4,007,the day\n", True),
    ],
)
def test_a_changed_input_is_named(file, text, changes_numbers, results, run):
    Path(file).write_text(text)
    found = differences(run)
    assert f"{file} is not the file that the tables were made from" in found
    assert ("again gives" in found) == changes_numbers


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("pair/experiment.json", lambda it: it["settings"].update(window=5), "window = 5"),
        ("pair/experiment.json", lambda it: it["design"]["raw"].update(realizations=9), "realizations = 9"),
        ("pair/experiment.json", lambda it: it["settings"].pop("length"), "length = nothing"),
        ("pair/experiment.json", lambda it: it["points"].reverse(), "points.0"),
        ("chat/experiment.json", lambda it: it["authors"][0].update(ana=[9, 0, 1]), "authors.ana"),
        ("effect/contrast.json", lambda it: it.update(baseline=0.5), "baseline = 0.5"),
    ],
)
def test_an_edited_record_is_named(file, change, message, results, run):
    edit_record(f"results/{file}", change)
    assert message in differences(run)


def test_edited_macros_and_kept_texts_are_found(results, run):
    macros = Path("results/numbers.tex")
    macros.write_text(macros.read_text().replace("{0.", "{1."))
    shutil.copy("results/chat/texts.npz", "results/net/texts.npz")
    found = differences(run)
    assert "numbers.tex, line" in found
    assert "texts.npz differs" in found


@pytest.mark.parametrize(
    "file", ["net.txt", "verified_rule.py", "results/pair/summary.csv", "figures/net.csv"]
)
def test_a_missing_file_fails(file, results, run):
    Path(file).unlink()
    assert Path(file).stem in differences(run)


@pytest.mark.parametrize("text", ["", "hx\n1\n", "\0\xff"])
def test_a_ruined_file_fails_with_no_traceback(text, results, run):
    for file in ("pair/realizations.csv", "net/experiment.json"):
        Path("results", file).write_text(text)
    found = differences(run)
    assert "results/pair" in found
    assert "results/net" in found


def test_other_versions_are_listed_and_widen_the_tolerance_as_stated(results, run):
    edit_cell("results/pair/theory.csv", 2, "hx_paper", nudged)
    edit_record("results/net/experiment.json", lambda it: it["versions"].update(numpy="1.0"))
    code, said = run("verify")
    assert code == 0
    assert re.search(r"differ from the run's: numpy [\d.]+ \(was 1\.0\)\.", said)
    assert "within 1e-06 of their size" in said
    edit_cell("results/pair/theory.csv", 2, "hx_paper", lambda cell: str(float(cell) + 1e-4))
    assert "theory.csv" in differences(run)


def test_results_that_the_config_does_not_build_are_not_passed_off_as_checked(results, run):
    code, said = run("verify", "--config", "build=chat")
    assert code == 0
    assert re.search(r"not checked .*figures/pair\.csv", said)
    assert "but see the lines" in said


def test_with_no_results_there_is_nothing_to_verify(run):
    code, said = run("verify")
    assert code == 1
    assert "nothing to verify" in said


def test_a_reference_is_compared_with_each_summary(results, run):
    Path("theirs/pair").mkdir(parents=True)
    assert "no summary.csv of any" in differences(run, "--reference", "theirs")
    without_gain = read_table("results/pair/summary.csv").filter(regex="^(?!hx_gain)")  # a contrast added it
    write_table("theirs/pair/summary.csv", without_gain)
    assert "same as the reference" in run("verify", "--reference", "theirs")[1]
    error = read_table("theirs/pair/summary.csv")["hx_se"][1]
    edit_cell("theirs/pair/summary.csv", 3, "hx_mean", lambda cell: str(float(cell) + 3 * 2**0.5 * error))
    assert re.search(r"row 3 .* 3\.0 standard errors", differences(run, "--reference", "theirs"))


@pytest.mark.slow
def test_the_published_reference_is_the_papers(run):
    """The cheapest experiments are rebuilt. `make verify` compares all."""
    paper = Plan.of_files([DEFAULT_CONFIG])
    for name, study in paper.studies.items():
        summary = read_table(PROJECT / "reference" / name / "summary.csv")
        assert len(summary.drop_duplicates(study.keys or None)) == len(study.points)
    build({"build": ["trace", "fork_unshared", "chain_uniform"]})
    code, said = run("verify", "--reference", "reference")
    assert code == 0
    assert said.count("same as the reference") == 3


def test_an_earlier_releases_theory_is_not_checked_where_there_now_is_none(results, run):
    edit_cell("results/pair/theory.csv", 2, "hx_refined", "1.5")
    assert "column hx_refined" in differences(run)
    edit_record("results/pair/experiment.json", lambda it: it.update(quoterlib="0.3.0"))
    code, said = run("verify")
    assert code == 0
    assert "not checked results/pair/theory.csv: 1 value(s) of hx_refined" in said
