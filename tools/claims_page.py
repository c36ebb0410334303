"""The generated parts of docs/claims.md: a table of the paper's statements, and the disputed ones' tests."""

from typing import Any

import pandas as pd

from quoterlib.claims.verdict_table import for_reading
from quoterlib.claims.verdicts import HOLDS
from tools.formulas import typeset
from tools.manual_tables import kept, markdown


def is_revised(note: Any) -> bool:
    return "Revised after its result was seen" in str(note)


def overview() -> str:
    rows = []
    for number, claim in enumerate(kept("claims").itertuples(), start=1):
        verdict = claim.verdict if claim.verdict == HOLDS else f"**{claim.verdict}**"
        if is_revised(claim.note):
            verdict += ", revised"
        label = f"[{number}](#statement-{number})" if verdict != HOLDS else number
        rows.append([label, typeset(claim.statement), claim.place, verdict])
    return markdown(pd.DataFrame(rows, columns=["", "statement", "in the paper", "verdict"]))


def tests() -> str:
    """A section for each claim that fails or was revised. A second reading has a row with no statement."""
    text = ""
    number = 0
    is_shown = False
    for row in for_reading(kept("claims")).itertuples():
        if row.statement:
            number += 1
            is_shown = row.verdict != HOLDS or is_revised(row.note)
            text += f"\n### Statement {number}\n\n" if is_shown else ""
        if is_shown:
            text += f"- {typeset(row.note)}\n" if row.note else ""
            test = f"Test: {row.test}" if row.statement else row.test
            text += f"- {typeset(test)} Measured: {typeset(row.measured)}.\n"
    return text.lstrip()
