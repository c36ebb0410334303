"""How like a real conversation its simulations are, and what a fit finds in them."""

import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.mail import files_of_years
from benchmarks.measure import APOLLO, OTHELLO, Row, report
from quoterlib.conversations.quotes.fit import SUPPORTED
from quoterlib.conversations.quotes.results import Quotes

WITH_QUOTING = 10  # simulations
WITHOUT_QUOTING = 40
MANY_QUOTES = 5  # expected of a pair


def _conversations() -> dict[str, tuple[Any, dict[str, Any]]]:
    """The simulation was designed while looking at the first three. The others were only measured."""
    return {
        "Apollo 13": (APOLLO, {"missing_time": "previous"}),
        "Othello": (OTHELLO, {}),
        "r-devel 2012": (files_of_years("r-devel", 2012), {}),
        "r-devel 2016": (files_of_years("r-devel", 2016), {}),
        "r-help 2000": (files_of_years("r-help", 2000), {}),
    }


def run() -> None:
    likeness: list[Row] = []
    recovery: list[Row] = []
    with warnings.catch_warnings(action="ignore"):
        for name, (source, options) in _conversations().items():
            found = ql.find_quotes(ql.read_messages(source, **options))
            likeness.append([name, *_likeness(found)])
            recovery.append([name, *_recovery(found)])
    header = "conversation | entropy rate | mean h× | correlation of h× | expected quotes | not reproduced"
    report("rewriting_likeness", header, likeness)
    header = (
        "conversation | pairs with 5 quotes or more | of those, supported again | "
        "supported, and never simulated | with `scale=0`, simulations with a supported flow"
    )
    report("rewriting_recovery", header, recovery)


def _likeness(found: Quotes) -> Row:
    table = found.check().query("of == 'all'").set_index("statistic")

    def both(statistic: str, form: str) -> str:
        return " / ".join(format(value, form) for value in table.loc[statistic, ["real", "with_quoting"]])

    correlation = f"{table.loc['correlation of hx', 'with_quoting']:.3f}"
    misses = ", ".join(table.index[table["reproduced"] == "no"])
    return [
        both("mean entropy rate", ".2f"),
        both("mean hx", ".2f"),
        correlation,
        both("expected quotes", ",.0f"),
        misses,
    ]


def _recovery(found: Quotes) -> Row:
    simulated = _pairs(found.pairs)
    strong = _pairs(found.pairs[found.pairs["quotes"] >= MANY_QUOTES])
    again = [_supported(found.simulate(seed)) for seed in range(WITH_QUOTING)]
    recovered = f"{np.mean([len(flows & strong) for flows in again]) / len(strong):.0%}" if strong else "–"
    false = sum(len(flows - simulated) for flows in again)
    alarms = sum(bool(_supported(found.simulate(seed, scale=0))) for seed in range(WITHOUT_QUOTING))
    return [
        len(strong),
        recovered,
        f"{false} of {sum(map(len, again))}",
        f"{alarms} of {WITHOUT_QUOTING}",
    ]


def _pairs(table: pd.DataFrame) -> set[tuple[str, str]]:
    return set(zip(table["source"], table["target"], strict=True))


def _supported(messages: pd.DataFrame) -> set[tuple[str, str]]:
    pairs = ql.find_quotes(messages).pairs
    return _pairs(pairs[pairs["p_adjusted"] <= SUPPORTED])


def speed() -> None:
    rows: list[Row] = []
    sources = {"Othello": OTHELLO, "r-help 2004 to 2005": files_of_years("r-help", 2004, 2005)}
    with warnings.catch_warnings(action="ignore"):
        ql.find_quotes(ql.read_messages(OTHELLO)).simulate(seed=0)  # loads the kernels
        for name, source in sources.items():
            messages = ql.read_messages(source)
            started = time.perf_counter()
            found = ql.find_quotes(messages)
            fitted = time.perf_counter()
            found.simulate(seed=1)
            rows.append([name, f"{(time.perf_counter() - fitted) / (fitted - started):.2f}×"])
    report("rewriting_speed", "conversation | one simulation, against the fit", rows)
