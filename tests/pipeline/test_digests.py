"""An edit to the code reruns what it can shape, and a job refuses to run under other code or inputs."""

import shutil
from pathlib import Path

import pytest
from helpers import LINK, PROJECT
from in_process import due_jobs, jobs_of, run_in_process, run_job

from quoterlib.errors import InputError
from quoterlib.pipeline import digests
from quoterlib.pipeline.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = LINK | {"realizations": 1}
ALL = ["simulate", "match_lengths", "aggregate", "theory", "plot"]


def test_every_folder_that_can_shape_a_result_is_in_a_stage():
    """`make lint` checks that none imports from a folder that is listed before it in pyproject.toml."""
    folders = {path.parent.name for path in digests.LIBRARY.glob("*/__init__.py")}
    staged = {folder for stage in digests.STAGES.values() for folder in stage.folders.split()}
    folders |= {
        f"conversations/{path.parent.name}" for path in digests.LIBRARY.glob("conversations/*/__init__.py")
    }
    folders.remove("conversations")
    assert folders - staged == {"cli", "pipeline", "verification"}
    assert staged - folders == {"."}


@pytest.fixture
def edit_library(monkeypatch):
    """A function that edits a file in a copy of the library, which the digests then come from."""
    library = shutil.copytree(digests.LIBRARY, Path("library"), ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(digests, "LIBRARY", library.absolute())

    def edit(file):
        with (library / file).open("a") as source:
            source.write("\n")
        digests.stage_digest.cache_clear()

    yield edit
    digests.stage_digest.cache_clear()


@pytest.mark.parametrize(
    ("file", "of_a_link", "of_a_file"),
    [
        ("seeds.py", ALL, ALL),
        ("conversations/quotes/fit.py", ALL, ALL),
        ("networks/pajek.py", [], ALL),
        ("conversations/page/page.js", ["plot"], ["plot"]),
        ("claims/verdicts.py", [], []),
        ("cli/command.py", [], []),
    ],
)
def test_an_edit_of_the_library_reruns_what_it_can_shape(file, of_a_link, of_a_file, edit_library, saved):
    Path("net.txt").write_text("a b\n")
    from_file = SMALL | {"topology": {"kind": "file", "path": "net.txt"}, "keep": "theory"}
    config = {"experiments": {"link": SMALL, "file": from_file}, "build": ["link", "file"]}
    run_in_process(config, draw=True)
    edit_library(file)
    due = due_jobs(Plan([config]))
    assert [job.rule for job in due if job.studies == ["link"]] == of_a_link
    assert [job.rule for job in due if job.studies == ["file"]] == of_a_file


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
    assert [job.rule for job in due_jobs(Plan([config], digests.Environment(scripts)))] == stale


@pytest.mark.parametrize(
    ("package", "stale"), [("regex", []), ("seaborn", ["plot"]), ("networkx", ALL), ("python", ALL)]
)
def test_a_new_version_of_a_package_reruns_what_it_shapes(package, stale, saved):
    config = {"experiments": {"e": SMALL}, "build": ["e"]}
    run_in_process(config, draw=True)
    plan = Plan([config], digests.Environment(pinned={package: "9"}))
    assert [job.rule for job in due_jobs(plan)] == stale


def test_a_job_names_the_package_that_differs():
    plan = Plan([{"experiments": {"e": SMALL}}], digests.Environment(pinned={"numpy": "1.0"}))
    with pytest.raises(InputError, match=r"This job has numpy 2\.[\d.]+, but the run was planned with 1\.0"):
        run_job(plan, jobs_of(plan)[0])


def test_a_job_refuses_another_quoterlib(edit_library):
    plan = Plan([{"experiments": {"e": SMALL}}])
    edit_library("model/simulator.py")
    with pytest.raises(InputError, match="quoterlib is not the one that planned"):
        run_job(plan, jobs_of(plan)[0])


def test_the_conda_environment_pins_all_that_a_stage_names():
    pinned = digests.pinned_versions(PROJECT / "environment.yml")
    locked = (PROJECT / "requirements.lock").read_text()
    packages = {name for stage in digests.STAGES.values() for name in stage.packages.split()}
    assert pinned["python"] == "3.11"
    assert all(f"\n{name}=={pinned[name]}" in f"\n{locked}" for name in packages - {"python"})


def test_a_figure_is_not_drawn_from_a_table_that_a_lost_job_left_old(saved):
    run_in_process({"experiments": {"e": SMALL}})
    plan = Plan([{"experiments": {"e": SMALL}, "seed": 2}])
    with pytest.raises(InputError, match="not the one that this run should have made"):
        run_job(plan, *jobs_of(plan, "plot"))


def test_a_table_is_not_made_from_a_batch_that_was_damaged_since_the_plan():
    plan = run_in_process({"experiments": {"e": SMALL}})
    (aggregate,) = jobs_of(plan, "aggregate")
    with Path(aggregate.inputs[0]).open("ab") as file:
        file.write(b" ")
    with pytest.raises(InputError, match="is damaged"):
        run_job(plan, aggregate)
