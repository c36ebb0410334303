"""Each stage names all the code that its script loads, and a job refuses to run under other terms."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import LINK, PROJECT
from in_process import jobs_of, run_in_process

from quoterlib.errors import InputError
from quoterlib.measures.catalogue import MEASURES
from quoterlib.pipeline import digests
from quoterlib.pipeline.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Every job loads these to check its terms and write its receipt, and none shapes a number.
MACHINERY = {
    "errors",
    "version",
    "paths",
    "storage.whole_files",
    "experiments.batches",
    "readers",
    "readers.conversations",
    "readers.conversations.options",
    "readers.text_files",
    "storage.ownership",
    "readers.folders",
}
PACKAGES = {
    "emoji",
    "matplotlib",
    "networkx",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "regex",
    "scipy",
    "seaborn",
}
RUN_ALL = """
import pickle, runpy, sys
for script, snakemake in pickle.load(sys.stdin.buffer):
    runpy.run_path(script, {"snakemake": snakemake})
print(*sys.modules)
"""
CHAT = "time,author,text\n1,a,x y z x\n2,b,x y z w\n3,c,y z\n4,a,w x\n"
SMALL = LINK | {"realizations": 1}
RING = SMALL | {"topology": {"kind": "watts_strogatz", "n": 6, "k": 2, "p": 0, "rewire": 1}, "pairs": "all"}
KINDS_OF_STUDY = {
    "plain": RING | {
        "measures": [name for name, each in MEASURES.items() if each.needs != "all texts"],
        "shuffles": 19,
        "quoting": {"kind": "shared", "q": 0.5, "change": 0.1},
        "group_by": ["distance", "overlap"],
        "keep": ["pairs", "texts", "match_lengths", "networks"],
    },
    "fitted": RING | {"measures": [name for name, each in MEASURES.items() if each.needs == "all texts"]},
    "scored": RING | {"recovery": "hx"},
    "cumulative": RING | {"cumulative": {"top": 1}},
    "file": SMALL | {"topology": {"kind": "file", "path": "net.txt"}},
    "messages": SMALL | {"vocabulary": {"kind": "messages", "path": "chat.csv"}, "schedule": {"turns": 1}},
    "dataset": {"path": "chat.csv"},
}  # fmt: skip


def config_of(kind):
    Path("chat.csv").write_text(CHAT)
    Path("net.txt").write_text("a b\n")
    return {"datasets" if kind == "dataset" else "experiments": {"e": KINDS_OF_STUDY[kind]}, "build": ["e"]}


def is_within(module, parts):
    return any(f"{module}.".startswith(f"{part}.") or part.startswith(f"{module}.") for part in parts)


def assert_all_is_named(jobs):
    """The jobs, which share a stage, run in one new process."""
    calls = []
    for job in jobs:
        Path(job.outputs[0]).parent.mkdir(parents=True, exist_ok=True)
        params = json.loads(json.dumps(job.params)) | {"receipt": json.dumps(job.terms._asdict())}
        given = SimpleNamespace(input=job.named_inputs, output=job.named_outputs, params=params, log=["log"])
        calls.append((next(iter(job.terms.watched)), given))
    printed = subprocess.check_output([sys.executable, "-c", RUN_ALL], input=pickle.dumps(calls))
    loaded = printed.decode().split()
    ours = {name.removeprefix("quoterlib.") for name in loaded if name.startswith("quoterlib.")}
    terms = jobs[0].terms
    assert {name for name in ours - MACHINERY if not is_within(name, [*terms.parts, "pipeline"])} == set()
    assert PACKAGES & set(loaded) <= set(terms.versions)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS_OF_STUDY)
def test_a_batch_names_all_that_it_loads(kind):
    jobs = jobs_of(Plan([config_of(kind)]))
    assert_all_is_named(jobs[:2])


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        ("aggregate", "keep_table", "keep_texts"),
        ("theory",),
        ("contrast",),
        ("numbers",),
        ("plot",),
        ("claims",),
    ],
)
def test_a_later_stage_names_all_that_it_loads(rules):
    kinds = ("trace", "theory_errors", "topologies", "boxes")
    figures = {kind: {"kind": kind, "experiment": "e"} for kind in kinds}
    figures["lines"] = {"kind": "lines", "experiment": "e", "x": "diversity", "guides": "shannon"}
    figures["drawing"] = {"kind": "cartoon"}
    experiments = {"e": SMALL | {"keep": ["texts", "match_lengths"], "realizations": 2}}
    experiments["f"] = SMALL | {"realizations": 2}
    contrasts = {"c": {"experiment": ["e", "f"], "between": "experiment"}}
    numbers = {"mean": {"experiment": "e"}, "gap": {"contrast": "c"}}
    plan = run_in_process(
        {"experiments": experiments, "contrasts": contrasts, "numbers": numbers, "figures": figures}
    )
    assert_all_is_named([job for job in jobs_of(plan) if job.rule in rules])


def files_behind(job):
    files = {file for part in job.terms.parts for file in digests.files_of(part)}
    return {file.relative_to(digests.LIBRARY).as_posix() for file in files}


def test_the_readers_count_only_for_a_study_that_reads_files():
    whatsapp = "readers/conversations/platforms/whatsapp.py"
    pajek = "readers/networks/pajek.py"
    fit = "inference/fit.py"
    expected = {"plain": set(), "file": {pajek}, "dataset": {whatsapp}, "fitted": {fit}}
    for kind, files in expected.items():
        source, measuring, *later = jobs_of(Plan([config_of(kind)]))
        for job in (source, measuring):
            assert files_behind(job) & {whatsapp, pajek, fit, "plotting/style.py", "theory/paper.py"} == files
        assert not any(whatsapp in files_behind(job) for job in later)


def test_a_part_that_does_not_exist_is_an_error():
    with pytest.raises(ModuleNotFoundError, match=r"quoterlib\.model\.renamed"):
        digests.library_digest(["model.renamed"])


@pytest.mark.parametrize(
    ("script", "stale"),
    [
        ("simulate", ["simulate", "match_lengths", "aggregate", "plot"]),
        ("match_lengths", ["simulate", "match_lengths", "aggregate", "plot"]),
        ("aggregate", ["aggregate", "plot"]),
        ("theory", ["theory"]),
        ("plot", ["plot"]),
        ("read_dataset", []),
    ],
)
def test_an_edited_script_makes_its_outputs_stale(script, stale, saved):
    config = {"experiments": {"e": SMALL}, "build": ["e"]}
    run_in_process(config, draw=True)
    scripts = Path(shutil.copytree(PROJECT / "scripts", "moved"))
    with (scripts / f"{script}.py").open("a") as file:
        file.write("# edited\n")
    jobs = jobs_of(Plan([config], digests.Environment(scripts)))
    assert [job.rule for job in jobs if not job.is_current] == stale


def test_a_job_names_the_package_that_differs():
    plan = Plan([{"experiments": {"e": SMALL}}], digests.Environment(pinned={"numpy": "1.0"}))
    with pytest.raises(InputError, match=r"This job has numpy 2\.[\d.]+, but the run was planned with 1\.0"):
        jobs_of(plan)[0].run()


def test_a_job_refuses_another_quoterlib():
    job = jobs_of(Plan([{"experiments": {"e": SMALL}}]))[0]
    job.terms = job.terms._replace(library="other")
    with pytest.raises(InputError, match="quoterlib differs"):
        job.run()


def test_the_conda_environment_pins_all_that_a_stage_names():
    pinned = digests.pinned_versions(PROJECT / "environment.yml")
    locked = (PROJECT / "requirements.lock").read_text()
    assert pinned["python"] == "3.11"
    assert all(f"\n{name}=={pinned[name]}" in f"\n{locked}" for name in digests.WHOLE_LIBRARY.packages)


def test_a_figure_is_not_drawn_from_a_table_that_a_lost_job_left_old(saved):
    run_in_process({"experiments": {"e": SMALL}})
    (plot,) = jobs_of(Plan([{"experiments": {"e": SMALL}, "seed": 2}]), "plot")
    with pytest.raises(InputError, match="not the one that this run should have made"):
        plot.run()


def test_a_table_is_not_made_from_a_batch_that_was_damaged_since_the_plan():
    (aggregate,) = jobs_of(run_in_process({"experiments": {"e": SMALL}}), "aggregate")
    with Path(aggregate.named_inputs["batches"][0]).open("ab") as file:
        file.write(b" ")
    with pytest.raises(InputError, match="not the one that this run should have made"):
        aggregate.run()


def test_finding_a_datasets_quotes_names_all_that_it_loads():
    Path("chat.csv").write_text(CHAT)
    plan = Plan([{"datasets": {"d": {"path": "chat.csv", "measures": ["quotes"]}}}])
    assert_all_is_named(jobs_of(plan, "find_quotes"))
