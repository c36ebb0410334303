"""The conversations that come with their right results, where that folder is at hand."""

import json

from helpers import command, outside_file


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
