"""The generated parts of docs/claims.md: a table of the paper's statements, and each one's test."""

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
        rows.append([f"[{number}](#statement-{number})", typeset(claim.statement), claim.place, verdict])
    return markdown(pd.DataFrame(rows, columns=["", "statement", "in the paper", "verdict"]))


def tests() -> str:
    """A section for each claim. A second reading has a row of its own, with no statement."""
    text = ""
    number = 0
    for row in for_reading(kept("claims")).itertuples():
        if row.statement:
            number += 1
            text += (
                f"\n### Statement {number}\n\n{typeset(row.statement)} **{row.verdict.capitalize()}.**\n\n"
            )
        if row.note:
            text += f"- Note: {typeset(row.note)}\n"
        test = f"Test: {row.test}" if row.statement else row.test
        text += f"- {typeset(test)} Measured: {typeset(row.measured)}.\n"
    return text.lstrip()
