"""One small run that has every kind of result, for the tests of `quoter verify` and `quoter bundle`."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import LINK, write_config
from in_process import run_in_process

from quoterlib.config.layers import read_config
from quoterlib.paths import DEFAULT_CONFIG

FILES = {
    "net.txt": "a b 1\nb c 2\nc a 1\n=d a 3\n",
    "chat.csv": "time,author,text\n1,ana,our secret plan\n2,007,the secret plan\n3,ana,plan the day\n",
    "verified_rule.py": "def start(it):\n    return [*it.fresh, *max(it.pasts.values(), key=len)[:2]]\n",
}
PAIR = LINK | {
    "vocabulary": {"kind": "uniform", "size": 4},
    "schedule": {"turns": 20},
    "realizations": 6,
    "share_texts": True,
    "sweep": {"quoting.q": [0, 0.5], "length.mean": [2, 3]},
}
NET = {
    "topology": {"kind": "file", "path": "net.txt"},
    "quoting": {"kind": "shared", "q": 0.5, "rule": "verified_rule:start"},
    "schedule": {"turns": 20},
    "realizations": 2,
    "pairs": "all",
    "group_by": "target",
    "recovery": "hx",
    "keep": ["pairs", "texts"],
}
CONFIG = {
    "build": ["pair", "net", "chat"],
    "experiments": {"pair": PAIR, "net": NET},
    "datasets": {"chat": {"path": "chat.csv", "keep": "texts"}},
    "contrasts": {"effect": {"experiment": "pair", "between": "quoting.q"}},
    "numbers": {"gap": {"contrast": "effect", "where": {"length.mean": 2}}},
}
PLAIN = {"build": "e", "experiments": {"e": NET | {"quoting": LINK["quoting"], "keep": [], "recovery": []}}}


def build(config):
    write_config("quoter.yaml", config)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("quoterlib.plotting.style.save", lambda _, path: Path(path).write_text("a picture"))
        patch.syspath_prepend(Path.cwd())
        run_in_process(read_config(DEFAULT_CONFIG), config, draw=True)


def differences(run, *flags):
    code, said = run("verify", *flags)
    assert code == 1
    return "\n".join(line for line in said.splitlines() if line.startswith("DIFFERS"))


def edit_cell(file, row, column, value):
    """`row` is counted as in a spreadsheet."""
    cells = pd.read_csv(file, dtype=str, keep_default_na=False)
    cells.loc[row - 2, column] = value(cells.loc[row - 2, column]) if callable(value) else value
    cells.to_csv(file, index=False)


def nudged(cell):
    return f"{float(cell) * (1 + 1e-7):.12g}"
