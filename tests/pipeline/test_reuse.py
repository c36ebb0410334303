"""After any edit, the results are those of a fresh run, and only the new work is done."""

import contextlib
import os
import random
import shutil
import sys
from pathlib import Path

import pytest
from helpers import LINK, quoter, write_config
from in_process import due_jobs, jobs_of, run_in_process, run_job

import quoterlib as ql
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHORT = {"schedule": {"turns": 30}}
RING = LINK | SHORT | {"topology": {"kind": "watts_strogatz", "n": 6, "k": 2, "p": 0.5}}
SCORE = """
import quoterlib as ql
def mine(streams):
    from parts.factor import FACTOR
    return FACTOR * ql.cross_entropy_matrix(streams)
"""
CHAT = "time,author,text\n1,a,x y z x\n2,b,x y z w\n3,c,y z\n4,a,w x\n"


def some_of(values):
    return lambda rng: rng.sample(values, rng.randint(1, len(values)))


def one_of(*values):
    return lambda rng: rng.choice(values)


EDITS = {
    "seed": one_of(1, 2),
    "batch": one_of(1e-9, 0.005, 100),
    "realizations": one_of(1, 2, 3, 5),
    "q": some_of([0, 0.3, 0.6, 1]),
    "q_b": some_of([0, 0.5, 1]),
    "size": one_of(4, 16, 1000),
    "keep": some_of(["pairs", "texts", "match_lengths"]),
    "min_words": some_of([0, 3]),
    "error": one_of("se", "sd"),
    "net.txt": one_of("a b\nb c\n", "a b\nb d\n", "a b\nb c\nc a\n"),
    "chat.csv": one_of(CHAT, CHAT.replace("w", "y"), CHAT + "5,d,x y z\n"),
    "parts/factor.py": one_of("FACTOR = 1", "FACTOR = -20", "FACTOR = 3000"),
}


def config_of(state):
    """Writes the input files too."""
    Path("parts").mkdir(exist_ok=True)
    for name, text in (state | {"own.py": SCORE}).items():
        if "." in name:
            Path(name).write_text(text)
    common = {
        "realizations": state["realizations"],
        "keep": state["keep"],
        "sweep": {"quoting.q": state["q"]},
    }
    fork = {"topology": {"kind": "fork"}, "quoting": {"kind": "per_edge"}, "share_texts": True}
    fork |= {"sweep": {"quoting.q.C.A": state["q"], "quoting.q.B.A": state["q_b"]}, "group_by": "target"}
    net = {"topology": {"kind": "file", "path": "net.txt"}, "pairs": "all", "recovery": ["hx", "own:mine"]}
    chart = {
        "kind": "lines",
        "experiment": "pair",
        "x": "quoting.q",
        "theory": "paper",
        "error": state["error"],
    }
    return {
        "seed": state["seed"],
        "batch": {"seconds": state["batch"]},
        "build": ["pair", "forked", "net", "chat"],
        "experiments": {
            "pair": LINK | SHORT | common | {"vocabulary": {"kind": "uniform", "size": state["size"]}},
            "forked": SHORT | common | fork,
            "net": LINK | SHORT | common | net,
        },
        "datasets": {
            "chat": {"path": "chat.csv", "keep": "texts", "sweep": {"min_words": state["min_words"]}}
        },
        "figures": {"pair": chart},
    }


def outputs():
    patterns = ("results/*/*.csv", "results/*/*.npz", "results/*/experiment.json", "figures/*.csv")
    return {path: path.read_bytes() for pattern in patterns for path in Path().glob(pattern)}


@pytest.fixture
def build(monkeypatch, saved):
    """Runs a config as a new process would. Only the figures' numbers are wanted, so none is rendered."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def built(config, draw=True):
        for name in ("own", "parts", "parts.factor"):
            sys.modules.pop(name, None)
        with monkeypatch.context() as patch:
            patch.syspath_prepend(Path.cwd())
            return run_in_process(config, draw=draw)

    return built


def another_value(name, present, rng):
    draws = (EDITS[name](rng) for _ in range(99))
    return next(value for value in draws if value != present)


def damage_some_outputs(rng):
    """Delete or cut short up to three files under results/ and figures/."""
    stored = sorted(path for path in Path().glob("[rf]*/**/*.*") if path.is_file() and path.suffix != ".log")
    for path in rng.sample(stored, min(rng.randint(0, 3), len(stored))):
        if rng.random() < 0.6:
            path.unlink()
        else:
            path.write_bytes(path.read_bytes()[:-30])


def series_of_edits(seed, steps, run, build):
    """After each edit, `run` in the old folder must give what `build` gives in a new one."""
    rng = random.Random(seed)
    state = {name: draw(rng) for name, draw in EDITS.items()}
    names = rng.sample(sorted(EDITS), len(EDITS))
    for step in range(steps):
        for name in {names[step % len(names)], rng.choice(["realizations", "q", "q_b"])}:
            state[name] = another_value(name, state[name], rng)
        damage_some_outputs(rng)
        if rng.random() < 0.5:
            shutil.rmtree(".snakemake", ignore_errors=True)
        run(config_of(state))
        Path(f"new{step}").mkdir()
        with contextlib.chdir(f"new{step}"):
            build(config_of(state))
            expected = outputs()
        assert len(expected) > 20, state
        assert outputs() == expected, state


@pytest.mark.slow
def test_a_random_series_of_edits(build):
    series_of_edits(1, len(EDITS) + 2, build, build)


@pytest.mark.slow
def test_a_random_series_of_edits_through_snakemake(build):
    def run(config):
        write_config("quoter.yaml", config | {"batch": {}})
        quoter("run", folder=".")

    series_of_edits(int(os.environ.get("EDITS_SEED", 2)), int(os.environ.get("EDITS_STEPS", 4)), run, build)


def simulated(plan):
    batches = [job.params["ranges"] for job in plan.ran if job.rule == "simulate"]
    return sum(len(points) * (end - first) for batch in batches for points, first, end in batch)


def test_only_the_new_realizations_are_simulated():
    def work(q, realizations):
        more = {"realizations": realizations, "sweep": {"quoting.q": q}}
        return simulated(run_in_process({"experiments": {"e": RING | more}, "batch": {"seconds": 1e-9}}))

    assert work([0, 1], 4) == 8
    assert work([0, 0.5, 1], 5) == 7
    assert work([1], 2) == 0
    assert work([1, 0.5, 0], 5) == 0
    assert work([0.7], 1) == 1
    assert work([0, 0.5], 5) == 0


@pytest.mark.parametrize(
    ("edit", "is_redone"),
    [
        ({"realizations": 3}, False),
        ({"measures": "transfer", "keep": "pairs"}, False),
        ({"schedule": {"turns": 40}}, True),
        ({"sweep": {"realizations": [1, 2]}}, True),
    ],
)
def test_the_theory_is_redone_only_for_what_shapes_it(edit, is_redone):
    pair = LINK | {"vocabulary": {"kind": "uniform", "size": 9}, "realizations": 1}
    run_in_process({"experiments": {"e": pair}})
    rules = [job.rule for job in run_in_process({"experiments": {"e": pair | edit}}).ran]
    assert ("theory" in rules) == is_redone


def test_spare_batches_are_kept_only_while_they_fit_together(monkeypatch):
    run_in_process({"experiments": {"e": RING}})
    (first,) = Path("results/e/batches").glob("*.npz")
    monkeypatch.setattr("quoterlib.experiments.batches.SPARE_BYTES", 2.5 * first.stat().st_size)
    for seed in range(4):
        run_in_process({"experiments": {"e": RING}, "seed": seed})
    assert len(list(first.parent.glob("*.npz"))) == 3
    assert not first.exists()


@pytest.mark.parametrize("kind", ["lines", "boxes"])
def test_a_figure_is_loaded_only_from_current_tables(kind):
    config = {"experiments": {"e": RING}, "figures": {"f": {"kind": kind, "experiment": "e"}}}
    run_in_process(config)
    assert ql.load_figure("f", config).axes
    with pytest.raises(InputError, match="missing or out of date"):
        ql.load_figure("f", config | {"seed": 1})


def test_an_input_that_is_edited_during_the_run_is_refused():
    Path("net.txt").write_text("a b\n")
    from_file = LINK | {"topology": {"kind": "file", "path": "net.txt"}}
    plan = Plan([{"experiments": {"e": from_file}}])
    job = jobs_of(plan)[0]
    Path("net.txt").write_text("a c\n")
    with pytest.raises(InputError, match=r"net\.txt was changed during the run"):
        run_job(plan, job)
    assert not Path(job.outputs[0]).exists()


def test_every_file_of_the_claims_is_watched():
    plan = Plan([{"build": "claims", "experiments": {}}])
    run_job(plan, *jobs_of(plan))
    assert not due_jobs(plan)
    Path("results/claims.html").unlink()
    assert due_jobs(plan)


def test_opened_tables_agree_with_the_texts_and_with_one_another():
    edges = {"topology": {"kind": "edges", "edges": [["007", 7]]}, "keep": ["pairs", "texts"]}
    run_in_process({"experiments": {"e": LINK | edges}})
    results = ql.load_results("results/e")
    assert {*results.pairs["source"], *results.pairs["target"]} == set(ql.load_texts("results/e/texts.npz"))
    assert results.summary["hx_mean"][0] == pytest.approx(results.realizations["hx"].mean())


def test_opening_what_is_not_there_says_what_to_do():
    run_in_process({"experiments": {"e": RING, "bare": RING}})
    with pytest.raises(InputError, match=r"keep: \[pairs\]"):
        ql.load_results("results/bare").pairs  # noqa: B018
    with pytest.raises(InputError, match="Give one of results/bare, results/e"):
        ql.load_results("results")
