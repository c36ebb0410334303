"""`find_quotes` on workspaces and archives: woven chats, edited quotes, and real mailing lists.

docs/quotes.md gives the protocols. The lists need QUOTER_MAIL, as `mail.py` says.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import quoterlib as ql
from benchmarks.against_release import HEADER, RELEASE, in_turns
from benchmarks.mail import files_of_years
from benchmarks.measure import PROJECT, Row, report
from benchmarks.quote_trials import HALVES, LOGS, copied_words, planted, ranking, read_log, replies
from quoterlib.conversations.quotes.fit import SUPPORTED
from tools.comparison import environment_for, files_of

DRAWS = range(3)
ECHOES = {"tokenizer": "whitespace", "echoes": True, "pairs": "all"}
PAIR = ["target", "source"]
# The constants were tuned on r-help.
YEARS_APART = [
    ("r-help", 2002, 2007),
    ("r-help", 2004, 2020),
    ("r-devel", 2005, 2012),
    ("r-devel", 2001, 2021),
]


def woven_logs(seed: int) -> pd.DataFrame:
    """Each log with its own authors, and sorted random times over one span. No reply is named."""
    rng = np.random.default_rng(seed)
    tables = []
    for log in LOGS:
        rows = read_log(log)
        times = np.sort(rng.random(len(rows)))
        authors = log.stem + "/" + rows["author"]
        tables.append(
            pd.DataFrame({"time": times, "author": authors, "text": rows["text"], "channel": log.stem})
        )
    return pd.concat(tables).sort_values("time", ignore_index=True)


def woven() -> None:
    rows: list[Row] = []
    for name, dropped in (("named", []), ("not named", ["channel"])):
        fits = [_pairs(woven_logs(seed).drop(columns=dropped), **ECHOES) for seed in DRAWS]
        across = np.mean([_count_across_logs(pairs) for pairs in fits])
        for half, logs in HALVES.items():
            precision, flagged = np.mean([_score(pairs, log) for pairs in fits for log in logs], axis=0)
            rows.append([name, half, f"{precision:.3f}", f"{flagged:.1f}", f"{across:.1f}"])
    header = "channels | logs | average precision | true pairs with p ≤ 0.05 | supported flows across logs"
    report("quotes_woven", header, rows)


def _pairs(messages: pd.DataFrame, **options: Any) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        return ql.find_quotes(messages, **options).pairs


def _score(pairs: pd.DataFrame, log: Path) -> tuple[float, int]:
    trial = replies(log)
    scored = list(permutations(trial.scored, 2))
    own = pairs[pairs["target"].isin([f"{log.stem}/{author}" for author in trial.scored])]
    found = own.set_index(PAIR).reindex([(f"{log.stem}/{a}", f"{log.stem}/{b}") for a, b in scored])
    linked = np.array([pair in trial.links for pair in scored])
    _, precision = ranking(found["quotes"].to_numpy(), linked)
    return precision, int((found["p"][linked] <= SUPPORTED).sum())


def _count_across_logs(pairs: pd.DataFrame) -> int:
    supported = pairs[pairs["p_adjusted"] <= SUPPORTED]
    return sum(target.split("/")[0] != source.split("/")[0] for target, source in supported[PAIR].to_numpy())


def edited() -> None:
    """Long quotes in which one word in eight is changed, dropped or added."""
    rows: list[Row] = []
    for name, chance, joined in (("5% of messages", 0.05, 1), ("50% of long mails", 0.5, 15)):
        outcomes = []
        for draw in DRAWS:
            trial = planted(chance, draw, joined, shortest=15, longest=40, edited=1 / 8)
            passages = ql.find_quotes(trial.streams).passages
            is_planted = [
                trial.copied.get((each.target, each.target_start + each.length // 2)) == each.source
                for each in passages.itertuples()
            ]
            outcomes.append((*copied_words(trial, passages), sum(is_planted) / trial.quotes))
        rows.append([name, *(f"{value:.3f}" for value in np.mean(outcomes, axis=0))])
    report("quotes_edited", "quotes planted in | words: precision | recall | passages for each quote", rows)


def replies_alone() -> None:
    """The logs' replies are given to the fit, and the texts are dealt at random, so nothing is copied."""
    flagged = []
    for log in LOGS:
        for draw in DRAWS:
            messages = read_log(log)
            messages["reply_to"] = messages["reply_to"].str.extract(r"(\d+)", expand=False)
            messages["text"] = np.random.default_rng(draw).permutation(messages["text"].to_numpy())
            author_of = messages.set_index("id")["author"]
            answered = messages.assign(source=messages["reply_to"].map(author_of)).dropna(subset="source")
            links = answered[answered["source"] != answered["author"]][["author", "source"]].drop_duplicates()
            p = _pairs(messages, **ECHOES).set_index(PAIR)["p"]
            flagged += (p.reindex(pd.MultiIndex.from_frame(links)) <= SUPPORTED).tolist()
    report(
        "quotes_replying",
        "pairs that reply | share with p ≤ 0.05",
        [[len(flagged), f"{np.mean(flagged):.3f}"]],
    )


def from_the_future() -> None:
    rows: list[Row] = []
    for name, early, late in YEARS_APART:
        messages, early_people = _years_laid_together(name, early, late)
        for structure, dropped in (("yes", []), ("no", ["thread", "id", "reply_to"])):
            pairs = _pairs(messages.drop(columns=dropped))
            supported = pairs[(pairs["p_adjusted"] <= SUPPORTED) & pairs["target"].isin(early_people)]
            is_possible = supported["source"].isin(early_people)
            within, impossible = _count_testable(messages, early_people)
            share = ((~is_possible).sum() / impossible) / (is_possible.sum() / within)
            rows.append(
                [
                    f"{name}, {early} and {late}",
                    structure,
                    is_possible.sum(),
                    (~is_possible).sum(),
                    f"{share:.3f}",
                ]
            )
    header = "list | threads | flows within the earlier year | flows from the future | share of false flows"
    report("quotes_future", header, rows)


def _years_laid_together(name: str, early: int, late: int) -> tuple[pd.DataFrame, set[str]]:
    """Each person is kept in the year in which they wrote more. The later year is moved onto the earlier."""
    with warnings.catch_warnings(action="ignore"):
        years = [ql.read_messages(files_of_years(name, year)) for year in (early, late)]
    for table in years:
        table.attrs.clear()  # or the dropped text would keep its own times
    years = [table[table["time"].dt.year == year] for table, year in zip(years, (early, late), strict=True)]
    # One name is one person here, whatever the address.
    years = [table.assign(author=table["author"].str.replace(r" \(.*\)$", "", regex=True)) for table in years]
    counts = pd.concat([table["author"].value_counts() for table in years], axis=1).fillna(0)
    early_people = set(counts.index[counts.iloc[:, 0] >= counts.iloc[:, 1]])
    first = years[0][years[0]["author"].isin(early_people)]
    second = years[1][~years[1]["author"].isin(early_people)]
    second = second.assign(time=second["time"] - pd.DateOffset(years=late - early))
    messages = pd.concat([first, second]).sort_values("time", kind="stable", ignore_index=True)
    return messages, early_people


def _count_testable(messages: pd.DataFrame, early_people: set[str]) -> tuple[int, int]:
    """The pairs with a target of the earlier year: with a source of that year, and of the later."""
    spans = messages.groupby("author")["time"].agg(["min", "max"])
    is_early = spans.index.isin(list(early_people))
    lasts = spans["max"][is_early]
    within, impossible = (
        spans["min"][chosen].sort_values().searchsorted(lasts).sum() for chosen in (is_early, ~is_early)
    )
    return int(within - (spans["min"][is_early] < lasts).sum()), int(impossible)


def accuracy() -> None:
    woven()
    edited()
    replies_alone()
    from_the_future()


def archive_speed() -> None:
    """`quoter quotes` from the files to the table, with no flags."""
    quotes_command(PROJECT, ["--example"])  # compiles the kernels
    rows: list[Row] = []
    for first, last in ((2004, 2004), (2004, 2005), (1998, 2007)):
        files = files_of_years("r-help", *range(first, last + 1))
        with warnings.catch_warnings(action="ignore"):
            words = sum(map(len, ql.read_streams(files, max_authors=10**6).values()))
        seconds, gigabytes = quotes_command(PROJECT, list(map(str, files)))
        per_million = [f"{value / (words / 1e6):.2f}" for value in (seconds, gigabytes)]
        years = f"{first} to {last}" if last > first else first
        rows.append([years, f"{words / 1e6:.1f}", f"{seconds:.0f}", f"{gigabytes:.2f}", *per_million])
    header = (
        "r-help | million words | seconds | peak (GB) | seconds for a million words | GB for a million words"
    )
    report("quotes_archives", header, rows)


def quotes_command(checkout: Path, arguments: list[str]) -> tuple[float, float]:
    """The wall time, and the peak of memory in gigabytes."""
    command = [sys.executable, "-m", "quoterlib", "quotes", *arguments]
    with tempfile.TemporaryDirectory() as empty:
        started = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            command, cwd=empty, env=environment_for(checkout), stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def million_messages() -> None:
    """The same command on a simulated chat of 200 authors, beside the release."""
    from benchmarks.quotes import zipf_chat

    tables = []
    for author, stream in zipf_chat(10**6).items():
        words = pd.Series(stream.words).map("w{}".format)
        tables.append(
            words.groupby(stream.times)
            .agg(" ".join)
            .rename_axis("time")
            .reset_index(name="text")
            .assign(author=author)
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chat.csv")
        pd.concat(tables).sort_values("time").to_csv(path, index=False)

        def seconds(checkout: Path) -> float:
            quotes_command(checkout, ["--example"])
            return quotes_command(checkout, [str(path)])[0]

        release = files_of(RELEASE)
        row = in_turns("a million messages", partial(seconds, release), partial(seconds, PROJECT), rounds=1)
    report("quotes_million", HEADER, [row])
