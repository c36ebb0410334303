"""A value means what was written, by whichever way it comes in."""

from pathlib import Path

import pytest
import yaml
from helpers import LINK

from quoterlib.config.layers import read_arguments, read_config
from quoterlib.config.module_configs import as_written
from quoterlib.errors import InputError
from quoterlib.pipeline.plan import Plan

NAMES = ["2024_01", "1_000", "010", "8", "1.10", "1.1", "12e4", "1:30", "no", "0x1f", "+3", "2024-01-05"]


def test_names_that_look_like_numbers_stay_as_written():
    edges = ", ".join(f"[hub, {name}]" for name in NAMES)
    Path("c.yaml").write_text(
        f"subfolder: 2024_01\nexperiments:\n  e:\n    topology: {{kind: edges, edges: [{edges}]}}\n"
        "    quoting: {kind: shared, q: 0.50}\n    schedule: {turns: 1_000, initial_words: 1e1}\n"
    )
    ours = read_config(Path("c.yaml"))
    theirs = yaml.safe_load(Path("c.yaml").read_text())
    assert as_written(theirs, [Path("c.yaml")], [], {}) == ours
    plan = Plan([ours])
    settings = plan.studies["e"].settings
    assert plan.results == "results/2024_01"
    assert [target for _, target, _ in settings.topology.edges] == NAMES
    assert settings.quoting.q == 0.5
    assert settings.schedule.turns == 1000
    assert settings.schedule.initial_words == 10


def test_null_on_the_command_line_unsets():
    base = {"subfolder": "a", "experiments": {"e": LINK, "f": LINK}}
    plan = Plan([base, *read_arguments(["subfolder=null", "experiments={f: null}"])])
    assert plan.results == "results"
    assert list(plan.built) == ["e"]


def test_a_module_gets_nested_arguments_as_they_were_written():
    theirs = {"inner": {"subfolder": "null", "deep": {"directed": "false"}}}
    found = as_written(theirs["inner"], [], ["inner={subfolder: null, deep: {directed: false}}"], theirs)
    assert found == {"subfolder": None, "deep": {"directed": False}}


def test_keys_that_snakemake_has_merged_are_refused_until_they_are_quoted():
    def handed_over(first):
        Path("c.yaml").write_text(f"inner:\n  nodes: {{{first}: a, 8: b, 011: c}}")
        theirs = yaml.safe_load(Path("c.yaml").read_text())
        return as_written(theirs["inner"], [Path("c.yaml")], [], {})

    with pytest.raises(InputError, match=r"nodes: Snakemake has merged the keys 010, 8\. Put them in quotes"):
        handed_over("010")
    assert handed_over("'010'") == {"nodes": {"010": "a", "8": "b", "011": "c"}}
