"""The real DAG, through Snakemake, on a tiny config."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from finished_run import jobs_in
from helpers import LINK, PROJECT, quoter, tables_in, write_config
from in_process import run_in_process

from quoterlib.config.layers import merge_configs

PAIR = LINK | {
    "vocabulary": {"kind": "uniform", "size": 4},
    "realizations": 3,
    "sweep": {"quoting.q": [0, 1], "length.mean": [2, 3]},
}
ONE = {"build": ["pair"], "experiments": {"pair": PAIR}}


def in_process_tables(config):
    run_in_process(config)
    return tables_in(".")


def test_a_bad_config_stops_snakemake_without_a_traceback():
    write_config("bad.yaml", {"experiments": {"chain": {"realisations": 3}}})
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        PROJECT / "workflow" / "Snakefile",
        "--configfile",
        "bad.yaml",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "experiments.chain.realisations: unknown key" in done.stderr
    assert "Traceback" not in done.stderr
    assert not Path("results").exists()


def test_init_then_estimate():
    quoter("init", folder=".")
    assert re.search(r"ring +8 +1.2e\+07", quoter("estimate", folder=".").stdout)
    assert "exists already" in quoter("init", folder=".", check=False).stderr


FAULT = """
import os, pathlib, resource, signal, sys
script = pathlib.Path(sys.orig_argv[-1])
if ".snakemake/scripts" in str(script) and script.name.endswith(f".{os.environ['RULE']}.py"):
    if os.environ["FAULT"] == "full disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
    else:  # as the output is about to get its name, kill the job and Snakemake together
        pathlib.Path.replace = lambda *_: os.killpg(0, signal.SIGKILL)
"""


def run_with_fault(folder, rule, fault, *targets):
    faulty = os.environ | {"PYTHONPATH": str(Path.cwd()), "RULE": rule, "FAULT": fault}
    return quoter("run", *targets, folder=folder, check=False, env=faulty, start_new_session=True)


@pytest.mark.slow
def test_a_rerun_after_kills_and_a_failed_write_gives_the_same_tables():
    folder = Path("broken")
    folder.mkdir()
    write_config(folder / "quoter.yaml", ONE)
    Path("sitecustomize.py").write_text(FAULT)
    expected = in_process_tables(ONE)
    steps = [
        ("theory", "kill", ["results/pair/theory.csv"]),
        ("simulate", "kill", ["results/pair/summary.csv"]),
        ("match_lengths", "kill", ["results/pair/summary.csv"]),
        ("aggregate", "kill", ["results/pair/summary.csv"]),
        ("aggregate", "full disk", ["results/pair/summary.csv"]),
        ("plot", "kill", []),
    ]
    for rule, fault, targets in steps:
        done = run_with_fault(folder, rule, fault, *targets)
        assert done.returncode == (-9 if fault == "kill" else 1), done.stderr
        assert tables_in(folder).items() <= expected.items()
        assert not list(folder.glob("figures/*.p??"))
        if fault == "kill":
            quoter("run", "--unlock", folder=folder)
    quoter("run", folder=folder)
    assert tables_in(folder) == expected
    assert (folder / "figures" / "pair.png").exists()

    # An extension that fails in each way leaves the measured batch as it is.
    (measured,) = folder.glob("results/pair/batches/*.npz")
    made = measured.stat().st_mtime_ns
    more = [ONE, {"experiments": {"pair": {"realizations": 5}}}]
    write_config(folder / "quoter.yaml", merge_configs(more))
    for rule, fault in (("match_lengths", "full disk"), ("match_lengths", "kill"), ("aggregate", "kill")):
        assert run_with_fault(folder, rule, fault).returncode
        quoter("run", "--unlock", folder=folder)
    quoter("run", folder=folder)
    shutil.rmtree("results")
    assert tables_in(folder) == in_process_tables(merge_configs(more))
    assert measured.stat().st_mtime_ns == made
    assert len(list(measured.parent.iterdir())) == 2
    assert not list(folder.rglob("*.partial"))


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout():
    """Its dependencies are borrowed from this environment, to spare their download."""
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", PROJECT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", "site", *Path().glob("*.whl")], check=True)
    installed = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    folder = Path("my results")
    folder.mkdir()
    write_config(folder / "quoter.yaml", ONE)
    quoter("run", "--quick", folder=folder, env=installed)
    assert (folder / "figures" / "quick" / "pair.png").exists()
    with Path("site/quoterlib/_bundled/scripts/plot.py").open("a") as script:
        script.write("# edited\n")
    listed = quoter("run", "--quick", "-n", folder=folder, env=installed)
    assert jobs_in(listed) == {("Drawing", "pair")}
    assert quoter("flow", "--example", folder=folder, env=installed).stdout.count("\n") == 13


def test_planning_loads_no_heavy_library():
    code = (
        "import sys; from quoterlib.pipeline.plan import Plan; from pathlib import Path; "
        "Plan.of_files([Path(sys.argv[1])]); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, PROJECT / "config/config.yaml"], text=True)
    assert "quoterlib.plotting.kinds.lines" in loaded
    assert not {"numba", "pandas", "scipy", "matplotlib"} & set(loaded.split())
