"""What the tests share: brute-force references, and ways to run a config."""

import io
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli import main
from quoterlib.matching.prefix_code import PrefixCode
from quoterlib.matching.refinement import refine_all
from quoterlib.matching.suffix_index import SuffixIndex
from quoterlib.storage.tables import read_table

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


def texts_of(experiment, point=0, realization=0, **top):
    summary_of({"realizations": realization + 1} | LINK | experiment | {"keep": "texts"}, **top)
    return ql.load_texts("results/test/texts.npz", point, realization)


def command(capsysbinary, *arguments):
    """The exit code of `quoter`, the table that it printed, and its notes."""
    code = main(list(map(str, arguments)))
    printed = capsysbinary.readouterr()
    table = (
        pd.read_csv(io.BytesIO(printed.out), keep_default_na=False, na_values=[""]) if printed.out else None
    )
    return code, table, printed.err.decode()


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


def arrows_in(axes):
    """The line of each flow, by the names at its tail and its head."""
    places = {text.get_text(): text.get_position() for text in axes.texts}

    def name_at(place):
        return min(places, key=lambda name: np.hypot(*np.subtract(places[name], place)))

    for line, head in zip(axes.lines, axes.collections, strict=False):
        start, end = line.get_xydata()[[0, -1]]
        assert head.get_paths()[0].vertices[0] @ (end - start) > 0
    return {tuple(map(name_at, line.get_xydata()[[0, -1]])): line for line in axes.lines}
