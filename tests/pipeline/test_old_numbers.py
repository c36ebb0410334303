"""An old or damaged number is never shown as a new one."""

import importlib
import io
import os
import py_compile
import random
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import LINK, tables_in
from in_process import due_jobs, keep_runs_in_process, run_in_process, run_job

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

SMALL = LINK | {"realizations": 2, "schedule": {"turns": 30}}
CHAT = "time,author,text\n1,a,x y z x\n2,b,x y z w\n3,c,y z\n4,a,w x\n"


def config(seed=1, **experiment):
    return {"seed": seed, "build": ["e"], "experiments": {"e": SMALL | experiment}}


def the_batch():
    (batch,) = Path("results/e/batches").glob("*.npz")
    return batch


def add_one_to_hx(batch):
    """As a sound archive, with its comment kept."""
    with zipfile.ZipFile(io.BytesIO(batch.read_bytes())) as old, zipfile.ZipFile(batch, "w") as new:
        new.comment = old.comment
        for name in old.namelist():
            with new.open(name, "w") as entry:
                if name == "summary/hx.npy":
                    np.save(entry, np.load(old.open(name)) + 1)
                else:
                    entry.write(old.read(name))


def test_an_edited_batch_is_made_again():
    run_in_process(config())
    expected = tables_in(".")
    add_one_to_hx(the_batch())
    Path("results/e/summary.csv").unlink()
    run_in_process(config())
    assert tables_in(".") == expected


def test_a_batch_under_another_ones_name_is_not_trusted():
    run_in_process(config(seed=2))
    other = the_batch().rename("other")
    run_in_process(config())
    expected = tables_in(".")
    other.replace(the_batch())
    Path("results/e/summary.csv").unlink()
    run_in_process(config())
    assert tables_in(".") == expected


def test_a_flipped_byte_anywhere_in_a_batch_is_found():
    run_in_process(config())
    batch = the_batch()
    sound = batch.read_bytes()
    Path("results/e/summary.csv").unlink()
    plan = Plan([config()])
    assert "simulate" not in [job.rule for job in due_jobs(plan)]
    for at in [0, len(sound) - 1, *random.Random(1).sample(range(len(sound)), 60)]:
        batch.write_bytes(sound[:at] + bytes([sound[at] ^ 0x55]) + sound[at + 1 :])
        assert "simulate" in [job.rule for job in due_jobs(plan)], at


def test_only_the_damaged_batch_is_made_again():
    run_in_process(config() | {"batch": {"seconds": 1e-9}})
    first, _ = sorted(Path("results/e/batches").glob("*.npz"))
    first.write_bytes(first.read_bytes()[:-100])
    plan = run_in_process(config(realizations=3) | {"batch": {"seconds": 1e-9}})
    assert [job.rule for job in plan.ran].count("simulate") == 2


def test_a_users_file_among_the_batches_is_left():
    run_in_process(config())
    mine = Path("results/e/batches", f"notes on {the_batch().stem}.txt")
    mine.write_text("mine")
    add_one_to_hx(the_batch())
    mine.with_name(".000000000000-0.npz.partial").touch()
    run_in_process(config(seed=2))
    assert set(mine.parent.iterdir()) == {mine, the_batch()}
    assert mine.read_text() == "mine"


def test_each_table_that_is_no_longer_made_is_kept():
    kept = []
    for seed in (1, 2):
        run_in_process(config(seed, keep="pairs"))
        kept.append(Path("results/e/pairs.csv").read_bytes())
        run_in_process(config(seed))
    assert [path.read_bytes() for path in sorted(Path("results/e").glob("pairs.csv*"))] == kept


def test_a_run_from_python_builds_only_what_its_config_keeps(monkeypatch):
    keep_runs_in_process(monkeypatch)
    results = ql.run({"experiments": {"e": SMALL, "chain": None}, "figures": {"fig7_chain": None}})
    assert list(results) == ["e"]


def test_opened_results_keep_their_own_numbers():
    run_in_process(config(1, keep="pairs"))
    first = ql.load_results("results/e")
    expected = ql.load_results("results/e").pairs
    run_in_process(config(2, keep="pairs"))
    assert first.pairs.equals(expected)
    assert first.summary["hx_mean"][0] == pytest.approx(expected["hx"].mean())
    assert not ql.load_results("results/e").pairs.equals(expected)


def test_a_table_too_long_to_hold_is_refused_once_it_changes(monkeypatch):
    monkeypatch.setattr("quoterlib.pipeline.results.HELD_BYTES", 0)
    run_in_process(config(1))
    results = ql.load_results("results/e")
    assert len(results.summary) == 1
    run_in_process(config(2))
    with pytest.raises(InputError, match="open the results again"):
        results.realizations  # noqa: B018


@pytest.mark.parametrize("edit", [{"seed": 2}, {"realizations": 3}])
@pytest.mark.parametrize("finished", [["aggregate"], ["keep_table", "keep_texts"]])
def test_the_tables_of_an_interrupted_run_are_not_joined_to_older_ones(edit, finished):
    run_in_process(config(keep=["pairs", "texts"]))
    plan = Plan([config(keep=["pairs", "texts"], **edit)])
    for job in due_jobs(plan):
        if job.rule in ("simulate", "match_lengths", *finished):
            run_job(plan, job)
    with pytest.raises(InputError, match=r"pairs\.csv and summary\.csv are from different runs"):
        ql.load_results("results/e").pairs  # noqa: B018
    with pytest.warns(UserWarning, match="from different runs"):
        ql.load_texts("results/e/texts.npz")


@pytest.mark.parametrize("table", ["summary", "realizations", "pairs", "networks"])
def test_an_edited_table_is_opened_with_a_warning(table):
    run_in_process(config(keep=["pairs", "networks"]))
    with Path(f"results/e/{table}.csv").open("a") as file:
        file.write("\n")
    with pytest.warns(UserWarning, match=f"{table}.csv was edited"):
        ql.load_results("results/e")


@pytest.fixture
def fresh_imports(monkeypatch):
    """A function that forgets the user's modules, as a new process would."""
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.syspath_prepend(Path.cwd())

    def forget():
        importlib.invalidate_caches()
        for name in ("mine", "its_helper"):
            sys.modules.pop(name, None)

    yield forget
    forget()


def write_within_one_second(name, text):
    Path(name).write_text(text)
    os.utime(name, (1e9, 1e9))


def post_lengths(**more):
    run_in_process(config(length={"kind": "own", "function": "mine:length"}, keep="pairs", **more))
    return set(ql.load_results("results/e").pairs["target_words"] / 30)


LENGTH = "def length(rng, count):\n    {}\n    return [WORDS] * count\n"
BY_IMPORTLIB = "WORDS = __import__('importlib').import_module('its_helper').WORDS"


@pytest.mark.parametrize(
    ("edited", "loading", "named"),
    [
        ("mine.py", "pass", {}),
        ("its_helper.py", "from its_helper import WORDS", {}),
        ("its_helper.py", BY_IMPORTLIB, {"depends_on": "its_helper.py"}),
    ],
)
def test_a_quick_edit_of_the_same_size_is_run(fresh_imports, edited, loading, named):
    Path("mine.py").write_text(LENGTH.format(loading))
    for words in (2, 5):
        fresh_imports()
        code = f"WORDS = {words}\n"
        if edited == "mine.py":
            code += LENGTH.format(loading)
        write_within_one_second(edited, code)
        assert post_lengths(**named) == {words}
        py_compile.compile(edited)


@pytest.mark.parametrize("named", ["data/words.png", "data", "."])
def test_a_file_that_a_function_opens_is_tracked_by_depends_on(fresh_imports, named):
    Path("mine.py").write_text(LENGTH.format("WORDS = int(open('data/words.png').read())"))
    Path("data").mkdir()
    Path("data/words.png").write_text("2")
    assert post_lengths(depends_on=named) == {2}
    Path("data/words.png").write_text("5")
    assert post_lengths(depends_on=named, realizations=3) == {5}
    same = config(
        length={"kind": "own", "function": "mine:length"}, keep="pairs", realizations=3, depends_on=named
    )
    assert not run_in_process(same).ran


def test_a_file_of_depends_on_must_exist():
    with pytest.raises(InputError, match=r"experiments\.e\.depends_on: there is no file a\.txt"):
        Plan([config(depends_on="a.txt")])


def test_depends_on_changes_no_number():
    run_in_process(config())
    expected = tables_in(".")
    Path("a.txt").touch()
    run_in_process(config(depends_on="a.txt"))
    assert tables_in(".") == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_dataset_in_the_working_folder_is_read_without_our_results(saved):
    Path("chat.csv").write_text(CHAT)
    Path("results").mkdir()
    Path("results/stray.csv").write_text(CHAT.replace("a,", "d,"))
    here = {"datasets": {"chat": {"path": ".", "keep": "pairs"}}, "build": ["chat"]}
    run_in_process(here, draw=True)
    assert set(ql.load_results("results/chat").pairs["target"]) == {"a", "b", "c"}
    assert not run_in_process(here, draw=True).ran
