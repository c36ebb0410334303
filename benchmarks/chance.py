"""What the defaults report where nothing flows, and whether they still find what is planted.

docs/quotes.md gives the protocols. The lists need QUOTER_MAIL, as `mail.py` says.
"""

import warnings
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.mail import files_of_years
from benchmarks.measure import OTHELLO, Row, report
from benchmarks.null_chats import CASES, Material, late_joiners, material_of, newcomers_of, with_quotes
from benchmarks.quote_trials import REGULARS, read_log
from quoterlib.conversations.quotes.fit import SUPPORTED
from quoterlib.conversations.quotes.results import Quotes

CHATS = {2: 200, 3: 200, 5: 200, 30: 60}  # by their number of authors. The tuning used seeds from 1,000 up.
YEARS = [("r-help", 2002), ("r-help", 2004), ("r-devel", 2005), ("r-devel", 2011)]  # each with the next
LATE_CHATS = 30


@cache
def _texts() -> tuple[pd.DataFrame, list[str]]:
    play = " ".join(pd.read_csv(OTHELLO)["dialogue"].dropna()).lower()
    return read_log(REGULARS), pd.Series([play]).str.findall("[a-z']+")[0]


def _materials(authors: int, count: int) -> Iterator[Material]:
    return (material_of(*_texts(), authors, seed) for seed in range(count))


def _found(messages: pd.DataFrame) -> Quotes:
    with warnings.catch_warnings(action="ignore"):
        return ql.find_quotes(messages, tokenizer="whitespace")


def null_chats() -> None:
    """The share of chats with a supported flow, and the most flows in one chat."""
    rows: list[Row] = []
    for name, make in CASES.items():
        row: Row = [name]
        for authors, count in CHATS.items():
            tables = (_found(make(material)).pairs for material in _materials(authors, count))
            flows = np.array([(pairs["p_adjusted"] <= SUPPORTED).sum() for pairs in tables])
            row.append(f"{np.mean(flows > 0):.1%} ({flows.max()})")
        rows.append(row)
    report("quotes_null", " | ".join(["case", *(f"{authors} authors" for authors in CHATS)]), rows)


def periods() -> None:
    """The rise in the copied share of words from one year to the next, in both orders of the years."""
    rows: list[Row] = []
    for name, first in YEARS:
        with warnings.catch_warnings(action="ignore"):
            messages = ql.read_messages(files_of_years(name, first, first + 1))
        messages = messages[messages["time"].dt.year.isin([first, first + 1])]
        messages.attrs.clear()  # or the dropped text would keep its own times when the years are swapped
        is_first = messages["time"].dt.year == first
        shift = pd.DateOffset(years=1)
        swapped = messages.assign(time=(messages["time"] + shift).where(is_first, messages["time"] - shift))
        row: Row = [f"{name}, {first} and {first + 1}"]
        for echoes in (False, True):
            with warnings.catch_warnings(action="ignore"):
                fits = [ql.find_quotes(each, echoes=echoes) for each in (messages, swapped)]
            row += [f"{np.mean([_rise(each, limit) for each in fits]):+.2f}" for limit in (None, np.inf)]
        rows.append(row)
    report("quotes_periods", "list | quotes | quotes, with no limit | echoes | echoes, with no limit", rows)


def _rise(found: Quotes, look_back: float | None) -> float:
    years = found.by_period("YS", look_back).groupby("period")
    first, second = 100 * years["words"].sum() / years["period_words"].first()
    return float(second - first)


def late_joining() -> None:
    """Groups and net flow among 30 authors, half of whom join late. Some chats get planted quotes."""
    rows: list[Row] = []
    for planted in (0, 40, 150):
        every_p = []
        planted_p = []
        net_flows = []
        for material in _materials(30, LATE_CHATS):
            chat = late_joiners(material)
            newcomers = newcomers_of(chat)
            veterans = sorted(set(chat["author"]) - set(newcomers))
            chat = with_quotes(chat, newcomers, veterans, planted, material.rng)
            groups = dict.fromkeys(newcomers, "new") | dict.fromkeys(veterans, "old")
            p = _found(chat).by_group(groups).set_index(["target_group", "source_group"])["p"]
            every_p += p.tolist()
            planted_p.append(p["new", "old"])
            net_flows.append(_net_flow(chat, newcomers, veterans))
        shares = [f"{np.mean(np.array(each) <= SUPPORTED):.1%}" for each in (every_p, planted_p)]
        rows.append([planted, *shares, f"{np.mean(net_flows):+.4f}"])
    header = (
        "quotes of veterans by newcomers | all p ≤ 0.05 | that flow's p ≤ 0.05 | mean net flow to newcomers"
    )
    report("quotes_groups", header, rows)


def _net_flow(chat: pd.DataFrame, targets: list[str], sources: list[str]) -> float:
    with warnings.catch_warnings(action="ignore"):
        table = ql.flow_table(ql.read_streams(chat, tokenizer="whitespace"))
    return float(table["net_flow"][table["target"].isin(targets) & table["source"].isin(sources)].mean())


def views() -> None:
    periods()
    late_joining()
