"""What a second run through Snakemake does. Each test has its own copy of one finished run."""

import copy
import os
import re
import shutil
from pathlib import Path

import pytest
from finished_run import NETWORK, TINY, TOMORROW, jobs_in, run, whole
from helpers import PROJECT, tables_in
from in_process import run_in_process


def test_a_first_run_says_little_and_logs_the_rest(first_run):
    lines = (first_run / "said.txt").read_text().splitlines()
    _, loops, lengths, _, running, theory, done = (line for line in lines if not re.match(r"\d+%", line))
    assert "1 self-loop(s) (c): dropped" in loops
    assert "Texts have under 1,000 words in pair (at" in lengths
    assert "The theory needs a longer text" in theory
    assert running == "Running 9 job(s)."
    assert done.endswith("The tables are in results, and the figures in figures.")
    log = (first_run / "results/logs/snakemake.log").read_text()
    assert "100%" in log
    assert re.search(r"Provided resources: .*mem_mb=.*\d+", log)


def test_a_first_run_gives_the_tables_of_any_other_batching(first_run):
    Path("net.txt").write_text(NETWORK)
    run_in_process(TINY | {"batch": {"seconds": 1e-9}})
    assert tables_in(first_run) == tables_in(".")
    drawn = {path.name for path in first_run.glob("figures/*.p??")}
    assert drawn == {"pair.pdf", "pair.png", "net.pdf", "net.png"}
    assert not list(first_run.rglob("*.texts"))


def test_a_users_file_with_an_outputs_name_is_kept(first_run):
    assert (first_run / "figures/net.png.outdated").read_text() == "my own sketch"
    assert "figures/net.png has no receipt" in (first_run / "said.txt").read_text()
    assert [path.name for path in first_run.rglob("*.outdated*")] == ["net.png.outdated"]


def test_a_second_edit_is_kept_beside_the_first(folder):
    (folder / "results/pair/theory.csv.outdated").write_text("the first edit")
    (folder / "results/pair/theory.csv").write_text("the second edit")
    said = run(folder, TINY, "results/pair/theory.csv").stderr
    assert "theory.csv was edited" in said
    assert (folder / "results/pair/theory.csv.outdated").read_text() == "the first edit"
    assert (folder / "results/pair/theory.csv.outdated.2").read_text() == "the second edit"
    assert "hx_paper" in (folder / "results/pair/theory.csv").read_text()


def test_the_report_shows_a_caption_as_text(folder):
    assert "Report created" in run(folder, TINY, "--report", "report.html").stderr
    report = (folder / "report.html").read_text()
    assert "pair.csv" in report
    assert "&lt;b&gt;plain" in report
    assert "<b>plain" not in report


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report.html", "report.zip"])
def test_a_report_replaces_a_report_and_says_if_its_numbers_are_old(folder, name):
    assert "out of date" not in run(folder, TINY, "--report", name).stderr
    said = run(folder, TINY | {"seed": 7}, "--report", name).stderr
    assert "Report created" in said
    assert re.search(r"out of date: results/pair/summary\.csv", said)


def test_a_moved_run_is_not_redone(folder):
    """Every time is jumbled, Snakemake's records are lost, and the keys are in another order."""
    shutil.rmtree(folder / ".snakemake")
    for path in [folder / "net.txt", *folder.glob("results/*/batches/*")]:
        path.touch()
    said = run(folder, dict(TINY), "--snakemake-output").stderr
    assert "Building DAG" in said
    assert "Nothing to be done" in said


def test_an_edited_figure_or_a_lost_file_is_only_drawn_again(folder):
    edited = copy.deepcopy(TINY)
    edited["figures"]["pair"]["log_y"] = True
    (folder / "figures/net.csv").write_text("edited")
    assert jobs_in(run(folder, edited, "-n")) == {("Drawing", "pair"), ("Drawing", "net")}
    assert not (folder / "figures/net.csv.outdated").exists()


def test_edited_settings_redo_what_they_shape(folder):
    edited = copy.deepcopy(TINY)
    edited["experiments"]["pair"]["vocabulary"]["size"] = 1000
    edited["experiments"]["net"]["realizations"] = 1
    assert jobs_in(run(folder, edited, "-n")) == whole("pair") | {("Working", "pair")} | whole("net")
    # That dry run leaves the first config's results current.
    assert not jobs_in(run(folder, TINY, "-n"))


def test_a_run_with_a_target_builds_it_alone_and_names_what_is_left_old(folder):
    """The results are dated tomorrow, as if they came from a machine whose clock is ahead."""
    edited = copy.deepcopy(TINY)
    edited["experiments"]["net"]["sweep"] = {"realizations": [2]}
    for path in folder.glob("results/net/**/*.*"):
        os.utime(path, TOMORROW)
    said = run(folder, edited, "results/net/summary.csv").stderr
    assert "Running 1 job(s)." in said
    assert "out of date: figures/net.pdf, figures/net.png, figures/net.csv.\n" in said


def test_a_figure_that_the_config_no_longer_draws_is_named_once_its_tables_change(folder):
    edited = copy.deepcopy(TINY)
    edited["figures"]["named"] = {"kind": "boxes", "experiment": "net"}
    assert "out of date" not in run(folder, edited, "results/net/summary.csv").stderr
    edited["experiments"]["net"]["sweep"] = {"realizations": [2]}
    assert "out of date: figures/net.pdf" in run(folder, edited, "results/net/summary.csv").stderr


def test_forceall_redoes_everything(folder):
    assert whole("pair") | whole("net") <= jobs_in(run(folder, TINY, "-n", "--forceall"))


def test_a_damaged_batch_is_measured_again_and_a_forced_summary_is_drawn_again(folder):
    (batch,) = folder.glob("results/net/batches/*.npz")
    content = bytearray(batch.read_bytes())
    content[200] ^= 1
    batch.write_bytes(content)
    done = run(folder, TINY, "-n", "--forcerun", "aggregate")
    assert jobs_in(done) == whole("net") | {("Summarising", "pair"), ("Drawing", "pair")}
    assert f"results/net/batches/{batch.name} is damaged" in done.stdout + done.stderr


def test_an_edited_network_redoes_its_experiment(folder):
    (folder / "net.txt").write_text("a b\n")
    assert jobs_in(run(folder, TINY, "-n")) == whole("net")


def test_an_edited_simulator_redoes_every_experiment(folder):
    checkout = Path("a checkout").resolve()
    for part in ("quoterlib", "workflow", "scripts", "config"):
        shutil.copytree(PROJECT / part, checkout / part)
    shutil.copy(PROJECT / "environment.yml", checkout)
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    assert not jobs_in(run(folder, TINY, "-n", env=environment))
    with (checkout / "quoterlib/model/simulator.py").open("a") as source:
        source.write("EDITED = True\n")
    assert jobs_in(run(folder, TINY, "-n", env=environment)) >= whole("net") | whole("pair")


def test_numbers_that_the_config_no_longer_asks_for_are_named_once_their_tables_change(folder):
    asking = TINY | {"numbers": {"mean": {"experiment": "net", "measure": "hx"}}}
    run(folder, asking, "results/numbers.csv")
    said = run(folder, TINY | {"seed": 7}, "results/net/summary.csv").stderr
    assert re.search(r"out of date: .*results/numbers\.tex", said)
