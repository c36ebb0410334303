"""What the tests share: brute-force references, and ways to run a config."""

import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import yaml

import quoterlib as ql
from quoterlib.estimators.prefix_code import PrefixCode
from quoterlib.estimators.refine_all import refine_all
from quoterlib.estimators.suffix_index import SuffixIndex
from quoterlib.experiments import aggregating
from quoterlib.experiments.design import Design
from quoterlib.experiments.kept_texts import keep_texts
from quoterlib.experiments.measuring import measure_batch
from quoterlib.experiments.plan import Plan
from quoterlib.experiments.predicting import theory_table
from quoterlib.experiments.reading import read_batch
from quoterlib.experiments.simulating import simulate_batch
from quoterlib.experiments.tables import read_table, write_table
from quoterlib.plotting.drawing import draw_figure

PROJECT = Path(__file__).resolve().parent.parent
LINK = {"topology": {"kind": "link"}, "quoting": {"kind": "shared", "q": 0.5}, "schedule": {"turns": 100}}


def outside_file(name):
    """Published data that the project does not ship."""
    path = Path(os.environ.get("QUOTER_DATA", PROJECT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"{name} is not here: set QUOTER_DATA to a folder that holds it")
    return path


def brute_force(target, source, window=None):
    """Λ straight from its definition."""
    words, other = target.words.tolist(), source.words.tolist()
    lengths = []
    for at, time in enumerate(target.times):
        past = other[:at] if source is target else other[: int((source.times < time).sum())]
        past = past[-window:] if window else past
        length = 1
        while at + length <= len(words) and any(
            past[start : start + length] == words[at : at + length] for start in range(len(past))
        ):
            length += 1
        lengths.append(length)
    return lengths


def searched(corpus, target, source, lengths):
    return SuffixIndex(source, PrefixCode.of(corpus)).search(target, lengths)


def refined(corpus, targets, sources, steps_per_word=10**6, steps_apart=np.inf, **options):
    apart = np.full(len(corpus.sizes), steps_apart)
    return refine_all(corpus, targets, sources, steps_per_word, apart, **options)


def awkward_streams(rng, count, longest=60):
    """Few words, many equal times, empty texts, periodic texts and copies of one another."""
    size, base = int(rng.choice([1, 2, 3, 5, 40])), rng.integers(0, 1000, longest)
    streams = []
    for _ in range(count):
        length = int(rng.choice([0, 1, 2, *rng.integers(3, longest, 7)]))
        words = [rng.integers(0, 1000, length), base[:length], np.resize(base[:3], length)][
            rng.choice([0, 0, 0, 1, 2])
        ]
        times = np.sort(rng.integers(0, rng.choice([1, 4, 30, 1000]), length)) + rng.choice([0, 0, 2, 500])
        streams.append(ql.Stream(words % size, None if rng.random() < 0.15 else times))
    return streams


def link(q):
    return nx.DiGraph([("alter", "ego", {"q": q})])


def posts_of(stream):
    return np.split(stream.words, np.flatnonzero(np.diff(stream.times)) + 1)


def run_in_process(*layers, draw=False):
    """The workflow's jobs in the current folder, without Snakemake's seconds of start-up for each."""
    plan = Plan(layers)
    for study in plan.studies.values():
        design, folder = Design(**json.loads(study.settings)), Path(study.folder)
        (folder / "batches").mkdir(parents=True, exist_ok=True)
        write, batches = (read_batch if study.is_dataset else simulate_batch), study.batch_files("npz")
        texts = [list(write(design, batch.stretches)) for batch in study.batches.values()]
        for realizations, path in zip(texts, batches, strict=True):
            measure_batch(realizations, path)
        aggregating.aggregate(design, batches, *(folder / name for name in study.files[:3]))
        for table in {"pairs", "match_lengths"} & set(design.settings.keep):
            aggregating.collect(design, batches, table, folder / f"{table}.csv")
        if "texts.npz" in study.files:
            keep_texts(
                folder / "texts.npz", [point.values for point in design.points], (r for t in texts for r in t)
            )
        if "recovery.csv" in study.files:
            aggregating.aggregate_recovery(
                design, batches, folder / "recovery.csv", folder / "recovery_realizations.csv"
            )
        if "theory.csv" in study.files:
            write_table(folder / "theory.csv", theory_table(design))
    for name in plan.figures if draw else ():
        stem = Path(plan.figure_folder, name)
        stem.parent.mkdir(parents=True, exist_ok=True)
        draw_figure(plan.figure_settings(name), plan.figure_inputs(name), [f"{stem}.png"], f"{stem}.csv")
    return plan


def summary_of(experiment, file="summary.csv", **top):
    run_in_process({"experiments": {"test": experiment}, "build": ["test"], **top})
    return read_table(f"results/test/{file}")


def write_config(path, config):
    Path(path).write_text(yaml.safe_dump(config))


def quoter(*arguments, folder, check=True, **options):
    command = [sys.executable, "-m", "quoterlib", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def tables_in(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).glob("results/**/*.csv")
    }
