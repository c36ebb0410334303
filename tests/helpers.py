"""What the tests share: brute-force references, and ways to run a config."""

import io
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli import main
from quoterlib.conversations.quotes.dropped import dropped_in
from quoterlib.conversations.quotes.offers import offers_in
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
    """Λ at each of the target's words, straight from its definition.

    Λ is the length of the shortest run of words from there that is not in the source's past. If all the
    rest of the target is in that past, it is one more than the number of words left.
    """
    target_words = target.words.tolist()
    source_words = source.words.tolist()
    lengths = []
    for position, time in enumerate(target.times):
        past_size = position if source is target else int((source.times < time).sum())
        past = source_words[:past_size]
        if window:
            past = past[-window:]
        words_left = target_words[position:]
        length = 1
        while length <= len(words_left) and _occurs(words_left[:length], past):
            length += 1
        lengths.append(length)
    return lengths


def _occurs(phrase, text):
    return any(text[start : start + len(phrase)] == phrase for start in range(len(text)))


def searched(corpus, target, source, lengths):
    """The search of one pair by a suffix index of the source."""
    return SuffixIndex(source, PrefixCode.of(corpus)).search(target, lengths)


def refined(corpus, targets, sources, steps_per_word=10**6, steps_apart=np.inf, **options):
    """The pass over all pairs at once, by default with a budget that does not run out."""
    steps_apart_by_text = np.full(len(corpus.sizes), steps_apart)
    return refine_all(corpus, targets, sources, steps_per_word, steps_apart_by_text, **options)


def awkward_streams(rng, count, longest=60):
    """Streams with few words, many equal times, empty texts, periodic texts and copies of one another."""
    vocabulary_size = int(rng.choice([1, 2, 3, 5, 40]))
    shared_text = rng.integers(0, 1000, longest)
    streams = []
    for _ in range(count):
        length = int(rng.choice([0, 1, 2, *rng.integers(3, longest, 7)]))

        unrelated = rng.integers(0, 1000, length)
        copied = shared_text[:length]
        periodic = np.resize(shared_text[:3], length)
        kind = rng.choice([0, 0, 0, 1, 2])
        words = (unrelated, copied, periodic)[kind] % vocabulary_size

        duration = rng.choice([1, 4, 30, 1000])
        times = np.sort(rng.integers(0, duration, length))
        delay = rng.choice([0, 0, 2, 500])
        is_untimed = rng.random() < 0.15
        streams.append(ql.Stream(words, None if is_untimed else times + delay))
    return streams


def offers_of(timeline, echoes=True):
    """Every way to copy a stretch of the timeline, where no text was dropped."""
    return offers_in(timeline, dropped_in(timeline, [], []), echoes, cores=1)


def link(q):
    return nx.DiGraph([("alter", "ego", {"q": q})])


def posts_of(stream):
    """The words of each post. A post starts wherever the time changes."""
    starts = np.flatnonzero(np.diff(stream.times)) + 1
    return np.split(stream.words, starts)


def summary_of(experiment, file="summary.csv", **top):
    """One of the experiment's tables, after running it in this process. `top` holds top-level keys."""
    run_in_process({"experiments": {"test": experiment}, "build": ["test"], **top})
    return read_table(f"results/test/{file}")


def texts_of(experiment, point=0, realization=0, **top):
    """One realization's streams, from a run of LINK with the experiment's keys laid over it."""
    keeping_texts = {"realizations": realization + 1, **LINK, **experiment, "keep": "texts"}
    summary_of(keeping_texts, **top)
    return ql.load_texts("results/test/texts.npz", point, realization)


class CommandResult(NamedTuple):
    code: int
    table: pd.DataFrame | None  # what it printed, if anything
    notes: str  # its standard error


def command(capsysbinary, *arguments):
    """Runs `quoter` in this process."""
    code = main([str(argument) for argument in arguments])
    printed = capsysbinary.readouterr()
    table = None
    if printed.out:
        table = pd.read_csv(io.BytesIO(printed.out), keep_default_na=False, na_values=[""])
    return CommandResult(code, table, notes=printed.err.decode())


def quoter(*arguments, folder, check=True, **options):
    """Runs `quoter` in a process of its own. With `check`, it must succeed."""
    command_line = [sys.executable, "-m", "quoterlib", *map(str, arguments)]
    done = subprocess.run(command_line, cwd=folder, capture_output=True, text=True, **options)
    if check:
        assert done.returncode == 0, done.stdout + done.stderr
    return done


def write_config(path, config):
    Path(path).write_text(yaml.safe_dump(config))


def tables_in(folder):
    """The bytes of each table of results, by its path within the folder."""
    paths = Path(folder).glob("results/**/*.csv")
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def arrows_in(axes):
    """The line of each flow, by the names at its tail and its head."""
    places = {text.get_text(): text.get_position() for text in axes.texts}

    def nearest_name(place):
        return min(places, key=lambda name: np.hypot(*np.subtract(places[name], place)))

    for line, head in zip(axes.lines, axes.collections, strict=False):
        start, end = line.get_xydata()[[0, -1]]
        tip = head.get_paths()[0].vertices[0]
        assert tip @ (end - start) > 0  # the head points along the line

    arrows = {}
    for line in axes.lines:
        start, end = line.get_xydata()[[0, -1]]
        arrows[nearest_name(start), nearest_name(end)] = line
    return arrows
