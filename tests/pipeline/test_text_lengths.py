"""The note on comparisons of h× between texts that are short, or of very different lengths."""

import pytest
from helpers import LINK

from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG
from quoterlib.pipeline.plan import Plan

LONG = LINK | {"schedule": {"turns": 1000}}
MEANS = {"sweep": {"length.mean": [2, 3, 8]}}
TALKER = {"nodes": {"ego": {"length": {"kind": "constant", "words": 9}}}}


def note_of(config):
    notes = [note for note in Plan([config]).notes() if "length of the texts" in note]
    assert len(notes) <= 1
    return "".join(notes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"schedule": {"turns": 333}}, "under 1,000 words in e. Raise `schedule.turns`"),
        ({"schedule": {"words": 900, "initial_words": 200}}, "under 1,000 words in e."),
        ({"sweep": {"schedule.turns": [300, 400]}}, "under 1,000 words in e (at schedule.turns = 300). "),
        (MEANS, "2,000 words in e (at length.mean = 2) to 8,000 in e (at length.mean = 8). Stop them all "
         "with `schedule: {words: 8000}`"),
        (TALKER, "3,000 to 9,000 words in e. Nodes write at different rates"),
        (TALKER | {"window": 301}, "`window: 300`"),
        (TALKER | {"schedule": {"words": 2000}}, "2,000 to 6,000 words"),
        ({"schedule": {"turns": 1000, "order": "random"}, "nodes": {"ego": {"activity": 3}}}, "to 4,500"),
        ({"sweep": {"schedule.turns": [1000, 2000]}}, "Compare points of one length"),
        (
            {"share_texts": True, "nodes": {"ego": {"length": {"kind": "poisson"}}},
             "sweep": {"nodes.ego.length.mean": [3, 9]}},
            "9,000 in e (at nodes.ego.length.mean = 9)",
        ),
    ],
)  # fmt: skip
def test_it_names_the_points_and_the_setting(keys, words):
    assert words in note_of({"experiments": {"e": LONG | keys}})


@pytest.mark.parametrize(
    "keys",
    [
        {"schedule": {"words": 1000}},
        {"schedule": {"turns": 300, "initial_words": 100}},
        {"sweep": {"length.mean": [3, 5]}},
        MEANS | {"schedule": {"words": 8000}},
        TALKER | {"window": 300},
    ],
)
def test_like_lengths_and_the_settings_that_it_advises_get_no_note(keys):
    assert not note_of({"experiments": {"e": LONG | keys}})


def test_it_is_about_what_is_compared():
    experiments = {"a": LONG | MEANS | {"measures": "mean_degree"}, "b": LONG | {"schedule": {"turns": 4000}}}
    one_point = {"kind": "lines", "experiment": "a", "where": {"length.mean": 3}}
    other_measure = {"kind": "lines", "experiment": "a", "x": "length.mean", "y": "mean_degree"}
    config = {"experiments": experiments, "figures": {"f": one_point, "g": other_measure}}
    assert not note_of(config)
    contrast = {"experiment": ["b", "a"], "between": "experiment", "where": {"length.mean": 3}}
    assert "to 12,000 in b" in note_of(config | {"contrasts": {"c": contrast | {"measure": "hx"}}})
    assert not note_of(config | {"contrasts": {"c": contrast}})


def test_several_studies_get_one_note_and_the_paper_gets_none():
    assert "in a, b." in note_of({"experiments": {"a": LINK, "b": LINK}})
    assert not note_of(read_config(DEFAULT_CONFIG))
