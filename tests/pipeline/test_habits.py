"""What a Snakemake user types by habit."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from finished_run import TINY, jobs_in, snakemake, whole
from helpers import LINK, quoter, write_config

from quoterlib.paths import SNAKEFILE
from quoterlib.pipeline.adapter import CommandLine
from quoterlib.pipeline.machine import usable_cores
from quoterlib.pipeline.runner import _command_line

SMALL = {"build": ["e"], "experiments": {"e": LINK}}


def on_tiny(folder, *arguments):
    shutil.rmtree(folder / "default", ignore_errors=True)
    write_config(folder / "plain.yaml", TINY)
    return snakemake(folder, *arguments, "--configfile", "plain.yaml")


def test_delete_all_output_leads_to_a_true_rebuild(folder):
    (folder / "figures/net.csv").write_text("my edit")
    assert on_tiny(folder, "--delete-all-output").returncode == 0
    assert (folder / "figures/net.csv.outdated").read_text() == "my edit"
    assert not [*folder.glob("results/**/*.npz"), *folder.glob("results/**/*.csv")]
    assert whole("pair") | whole("net") <= jobs_in(on_tiny(folder, "-n"))


def test_the_graph_of_a_finished_run_starts_at_the_simulation(folder):
    graph = on_tiny(folder, "--dag").stdout
    styles = re.findall(r'label = "(\w+).*style="([\w,]+)"', graph)
    assert [rule for rule, _ in styles].count("simulate") == 2
    assert {rule for rule, _ in styles} == {"all", "simulate", "match_lengths", "aggregate", "theory", "plot"}
    assert {style for _, style in styles} == {"rounded,dashed"}  # none needs to run


def test_the_summary_of_a_finished_run_lists_its_batches(folder):
    rows = [line.split("\t") for line in on_tiny(folder, "--summary").stdout.splitlines() if "\t" in line]
    assert [row[2] for row in rows if row[0].endswith(".npz")] == ["match_lengths"] * 2
    assert {row[-1] for row in rows[1:]} == {"no update"}


def test_texts_that_notemp_left_beside_a_stored_batch_do_no_harm(folder):
    (batch,) = folder.glob("results/net/batches/*.npz")
    batch.with_suffix(".texts").touch()
    (folder / "results/net/summary.csv").unlink()
    assert jobs_in(on_tiny(folder, "-n")) == {("Summarising", "net"), ("Drawing", "net")}


def test_texts_that_a_killed_job_left_are_not_trusted(folder):
    (batch,) = folder.glob("results/net/batches/*.npz")
    batch.rename(batch.with_suffix(".texts"))
    (folder / "results/net/summary.csv").unlink()
    assert jobs_in(on_tiny(folder, "-n")) == whole("net")


def test_deleted_batches_are_not_made_again_for_current_tables(folder):
    shutil.rmtree(folder / "results/net/batches")
    assert "Nothing to be done" in on_tiny(folder).stdout


@pytest.mark.parametrize("arguments", ["--summary", "pair"])
def test_what_is_old_gets_a_note_when_no_job_runs(folder, arguments):
    (folder / "net.txt").write_text("a b\n")
    assert "note: These are out of date: results/net/summary.csv" in on_tiny(folder, arguments).stdout


def test_a_figures_name_is_a_target():
    listed = snakemake(".", "fig7_chain", "-n").stdout
    assert set(re.findall(r"(?:Summarising|Drawing) (\w+)", listed)) == {"chain", "fig7_chain"}


def test_an_experiments_name_builds_its_tables_and_its_figures():
    chart = {"kind": "boxes", "experiment": "my-1st"}
    figures = {"alone": chart, "both": chart | {"experiment": ["my-1st", "plot"], "x": "experiment"}}
    experiments = {"my-1st": LINK | {"keep": "pairs"}, "plot": LINK}
    write_config("quoter.yaml", {"build": list(experiments), "experiments": experiments, "figures": figures})
    done = quoter("run", "my-1st", "-n", folder=".")
    jobs = set(re.findall(r"Job \d+: (.*?)(?:,|\n)", done.stdout + done.stderr))
    verbs = ("Simulating", "Measuring", "Summarising", "Writing the pairs of", "Working out the theory for")
    assert jobs == {"Drawing alone", *(f"{verb} my-1st" for verb in verbs)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ("fig7_chain", "`build` leaves out fig7_chain"),
        ("figures/fig7_chain.pdf", "`build` leaves out fig7_chain"),
        ("results/chain/summary.csv", "`build` leaves out chain"),
        ("results/e/pairs.csv", "experiments.e would need `keep: [pairs]`"),
        ("figures/e.svg", "would need `style: {svg: true}`"),
        ("results/claims.csv", "`build` leaves out claims"),
        ("fig7_chian", "The nearest are: 'fig7_chain'"),
        ("results/e/sumary.csv", "The nearest are: 'results/e/summary.csv'"),
    ],
)
def test_a_target_that_the_config_leaves_out_is_explained(target, reason):
    write_config("small.yaml", SMALL)
    if "/" in target:
        Path(target).parent.mkdir(parents=True)
        Path(target).write_text("from an earlier config")
    done = snakemake(".", target, "--configfile", "small.yaml")
    assert done.returncode == 1
    assert f"{target} cannot be built: " in done.stdout
    assert reason in done.stdout
    assert "Traceback" not in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "cores"), [("cores: 1", 1), ("keep-going: true", usable_cores())])
def test_a_profiles_cores_win(profile, cores):
    write_config("small.yaml", SMALL)
    Path("mine").mkdir()
    Path("mine/config.yaml").write_text(profile)
    done = snakemake(".", "results/e/theory.csv", "--profile", "mine", "--configfile", "small.yaml")
    assert f"Provided cores: {cores}" in done.stdout


@pytest.mark.parametrize("profile", [{"scheduler": "ilp", "rerun-triggers": "code"}, {}])
def test_plain_snakemake_gets_no_setting_over_its_profile(profile):
    Path("mine").mkdir()
    write_config("mine/config.yaml", {"keep-going": True, **profile})
    options = CommandLine(["--snakefile", SNAKEFILE, "--profile", "mine"]).options
    assert options.scheduler == "ilp"
    assert "code" in map(str, options.rerun_triggers)
    assert not options.rerun_incomplete


@pytest.mark.slow
def test_touch_refuses_what_it_cannot_settle(folder):
    assert on_tiny(folder, "--touch").returncode == 0
    (folder / "net.txt").write_text("a b\n")
    done = on_tiny(folder, "--touch")
    assert done.returncode == 1
    assert "--touch cannot settle these results" in done.stdout


def test_snakemake_beside_a_quoter_yaml_names_configfile():
    write_config("quoter.yaml", SMALL)
    Path("config").mkdir()
    write_config("config/config.yaml", {"build": ["customary"], "experiments": {"customary": LINK}})
    listed = snakemake(".", "-n").stdout
    assert "quoter.yaml is not used. To use it, add --configfile quoter.yaml" in listed
    assert set(re.findall(r"Summarising (\w+)", listed)) == {"customary"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", "results/final/of_profile"),
        ("--quick", "results/quick/of_profile"),
        ("--configfile mine.yaml", "results/mine/e"),
        ("--config subfolder=first build=of_profile --config build=e", "results/first/e"),
    ],
)
def test_the_command_line_wins_over_a_profile(arguments, expected):
    write_config("quoter.yaml", SMALL)
    write_config("mine.yaml", SMALL | {"subfolder": "mine"})
    write_config("theirs.yaml", {"build": ["of_profile"], "experiments": {"of_profile": LINK}})
    Path("site").mkdir()
    write_config("site/config.yaml", {"configfile": "theirs.yaml", "config": {"subfolder": "final"}})
    done = quoter("run", "-n", "--profile", "site", *arguments.split(), folder=".")
    assert set(re.findall(r"([\w/]+)/summary\.csv", done.stdout + done.stderr)) == {expected}


@pytest.mark.parametrize("how", ["flag", "variable"])
def test_a_profile_wins_over_the_defaults_of_quoter_run(how, monkeypatch):
    Path("site").mkdir()
    write_config("site/config.yaml", {"scheduler": "ilp", "max-jobs-per-timespan": "5/1s"})
    if how == "variable":
        monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    command = _command_line(["--profile", "site"] if how == "flag" else [], profile=None)
    command.lift_rate_limit()
    assert command.options.scheduler == "ilp"
    assert command.options.max_jobs_per_timespan.max_jobs == 5
    assert command.options.rerun_incomplete


def test_a_dry_run_in_a_read_only_folder_gets_a_plain_message():
    Path("locked").mkdir()
    write_config("locked/quoter.yaml", SMALL)
    Path("locked").chmod(0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*as_a_user, sys.executable, "-m", "quoterlib"]
    done = subprocess.run([*command, "run", "-n"], cwd="locked", capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("error: Snakemake must write to .snakemake")
    assert "From scratch" in subprocess.check_output([*command, "estimate"], cwd="locked", text=True)


@pytest.mark.slow
def test_a_users_module_may_have_a_scripts_name_and_python_a_space_in_its_path():
    Path("my tools").symlink_to(sys.prefix)
    Path("simulate.py").write_text("def length(rng, count):\n    return [2] * count\n")
    own = LINK | {"length": {"kind": "own", "function": "simulate:length"}}
    write_config("quoter.yaml", SMALL | {"experiments": {"e": own}})
    python = Path("my tools/bin/python").absolute()
    subprocess.run([python, "-m", "quoterlib", "run", "results/e/summary.csv"], check=True)
    assert Path("results/e/summary.csv").exists()


def test_a_profiles_config_lies_over_the_one_in_the_working_folder():
    write_config("quoter.yaml", SMALL | {"subfolder": "found"})
    Path("site").mkdir()
    write_config("site/config.yaml", {"config": {"subfolder": "final"}})
    done = quoter("run", "-n", "--profile", "site", folder=".")
    assert "results/final/e/summary.csv" in done.stdout + done.stderr


def test_a_local_run_with_cores_and_jobs_keeps_within_the_memory():
    write_config("quoter.yaml", SMALL)
    done = quoter("run", "--snakemake-output", "-c1", "-j1", "results/e/theory.csv", folder=".")
    assert re.search(r"Provided resources: .*mem_mb", done.stdout + done.stderr)


def test_a_run_hands_a_dataset_to_its_job_with_its_notes_and_leaves_no_copy():
    Path("chat.csv").write_text("author,text\na,x y z\nb,x y z w\n")
    write_config("quoter.yaml", {"datasets": {"d": {"path": "chat.csv"}}})
    quoter("run", "results/d/summary.csv", folder=".")
    (log,) = Path("results/d/logs").glob("read_dataset*")
    assert "There is no time column" in log.read_text()
    assert not list(Path().rglob("*.pickle"))
