"""The conversations that come with their right results, where that folder is at hand."""

import json
import re

import pytest
from helpers import command, outside_file

from quoterlib.errors import InputError
from quoterlib.networks.formats import read_network


def test_each_failing_input_gives_its_authors_and_words(capsysbinary):
    cases = json.loads(outside_file("inputs/failing.json").read_text())
    wrong = {}
    for name, case in cases.items():
        _, table, notes = command(
            capsysbinary, "read", outside_file(f"inputs/failing/{name}"), *case["flags"]
        )
        if table is None:
            found = notes
        else:
            found = [[row.author, " ".join(row.text.split())] for row in table.itertuples()]
        is_refused_as_allowed = name == "32-list-column.parquet" and "holds a list" in notes
        if found != case["messages"] and not is_refused_as_allowed:
            wrong[name] = found
    assert len(cases) > 40
    assert wrong == {}


def test_each_open_input_is_read_rightly_or_refused_as_it_may_be(capsysbinary):
    cases = json.loads(outside_file("inputs/open.json").read_text())
    refusals = {"10": "TGF", "11": "columns: [1, 3]", "12": "UCINET"}
    found = {}
    for name, case in cases.items():
        path = outside_file(f"inputs/open/{name}")
        if name[:2] in refusals:
            with pytest.raises(InputError, match=re.escape(refusals[name[:2]])):
                read_network(path)
        elif "nodes" in case:
            network = read_network(path, directed=True)
            ends = zip(network.sources, network.targets, strict=True)
            edges = sorted([network.names[source], network.names[target]] for source, target in ends)
            assert (network.names, edges) == (case["nodes"], sorted(edge[:2] for edge in case["edges"])), name
        else:
            _, table, notes = command(capsysbinary, "read", path, *case["flags"])
            assert table is not None, notes
            found[name] = [[row.author, " ".join(row.text.split())] for row in table.itertuples()]
    assert len(found) > 15
    assert found == {name: cases[name]["messages"] for name in found}
