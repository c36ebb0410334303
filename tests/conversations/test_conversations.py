"""Reading real conversations, and the commands that work on them."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import command, outside_file

import quoterlib as ql
from quoterlib.conversations.reading.tokens import split_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HEADER = ["time", "author", "text"]
MESSAGES = [
    ("NA", 'null, "NA"; 007'),
    ("Zoë", "café\nnull NA"),
    ("007", "NA"),
    ("null", "007"),
    ("NA", "café null"),
    ("Zoë", "007 café"),
]
TIMES = [datetime(2024, 1, 30, 23, tzinfo=UTC) + timedelta(hours=7 * step * step) for step in range(6)]
ROWS = [[f"{time:%Y-%m-%dT%H:%M:%S}", *message] for time, message in zip(TIMES, MESSAGES, strict=True)]
CLEAN = {
    "007": (["na"], [2]),
    "NA": (["null", "na", "007", "café", "null"], [0, 0, 0, 4, 4]),
    "Zoë": (["café", "null", "na", "007", "café"], [1, 1, 1, 5, 5]),
    "null": (["007"], [3]),
}


def as_csv(rows, **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue()


def read(content, **options):
    """Each author's words, and the ranks of their times."""
    if not isinstance(content, pd.DataFrame):
        Path("chat").write_bytes(content if isinstance(content, bytes) else content.encode())
    streams = ql.read_streams(content if isinstance(content, pd.DataFrame) else "chat", **options)
    times = np.unique(np.concatenate([stream.times for stream in streams.values()]))
    return {
        name: (stream.words.tolist(), np.searchsorted(times, stream.times).tolist())
        for name, stream in streams.items()
    }


def workbook(*sheets):
    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_separators(encoding, separator):
    assert read(as_csv([HEADER, *ROWS], delimiter=separator).encode(encoding)) == CLEAN


RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FORMS = {
    "letter case and other names": lambda: as_csv([[" Created At ", "SPEAKER", "Message"], *ROWS]),
    "a title and blank rows": lambda: as_csv(
        [["Our chat, exported"], [], HEADER, *ROWS[:2], ["", "", ""], [], *ROWS[2:]]
    ),
    "a separator line": lambda: "sep=;\n" + as_csv([HEADER, *ROWS], delimiter=";"),
    "unsorted": lambda: as_csv([HEADER, *(ROWS[at] for at in (4, 0, 5, 2, 1, 3))]),
    "two files joined": lambda: as_csv([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "no time": lambda: as_csv([row[1:] for row in [HEADER, *ROWS]]),
    "date and time apart": lambda: as_csv(
        [["Date", *HEADER], *([*row[0].split("T"), *row[1:]] for row in ROWS[::-1])]
    ),
    "decomposed accents": lambda: (
        as_csv([HEADER, *ROWS]).replace("ë", "e\u0308", 1).replace("é", "e\u0301", 1)
    ),
    "json": lambda: json.dumps(RECORDS, indent=1),
    "json inside an object": lambda: json.dumps({"users": [{"id": 1}], "messages": RECORDS}),
    "json by column": lambda: pd.DataFrame(RECORDS).to_json(),
    "json lines": lambda: "\n\n".join(map(json.dumps, RECORDS)),
    "xlsx": lambda: workbook(
        [["notes"]],
        [
            ["Title"],
            [],
            HEADER,
            *([t.replace(tzinfo=None), *m] for t, m in zip(TIMES, MESSAGES, strict=True)),
        ],
    ),
    "a DataFrame": lambda: pd.DataFrame(RECORDS).assign(time=TIMES)[::-1],
    "a DataFrame indexed by time": lambda: pd.DataFrame(MESSAGES, TIMES, HEADER[1:]).sample(
        frac=1, random_state=0
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_file(form):
    assert read(FORMS[form]()) == CLEAN


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.astimezone(timezone(timedelta(hours=12 if t == TIMES[0] else -9))).isoformat(),
        lambda t: f"{t:%Y-%m-%d %H:%M:%S}Z",
        lambda t: int(t.timestamp()),
        lambda t: int(t.timestamp() * 1000),
        lambda t: t.timestamp() / 86400 + 25569,
        lambda t: str(t.timestamp() / 86400 + 25569).replace(".", ","),
        lambda t: f"{t.timestamp():,.0f}",
        lambda t: f"{t:%d/%m/%Y %H:%M}",
        lambda t: f"{t:%d.%m.%y %H:%M}",
        lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M %p}",
        lambda t: f"{t:%a %b %d %H:%M:%S +0000 %Y}",
        lambda t: f"{int((t - TIMES[0]).total_seconds()) // 3600}:00:00",
    ],
)
def test_spellings_of_time(spell):
    rows = [[spell(time), *message] for time, message in zip(TIMES, MESSAGES, strict=True)]
    assert read(as_csv([HEADER, *rows[3:], *rows[:3]])) == CLEAN


def test_dates_that_could_be_either_way_round():
    text = "time,author,text\n01/02/2024,a,x\n02/01/2024,b,y"
    with pytest.raises(ValueError, match=r"'01/02/2024' at line 2 .* --date-order day-first"):
        read(text)
    assert [read(text, date_order=order)["a"][1] for order in ("day-first", "month-first")] == [[1], [0]]


def test_a_file_that_runs_newest_first_keeps_the_order_within_a_time():
    assert read("time,author,text\n2,a,three\n1,a,two\n1,a,one")["a"][0] == ["one", "two", "three"]


def test_a_tsv_with_bare_quotes_loses_no_row():
    assert list(read('author\ttext\na\t"it is\nb\tso\nc\tthey said"')) == ["a", "b", "c"]


def test_missing_times_and_authors():
    text = "time,author,text\n1,a,x\n,b,y\n3,,z"
    assert read(text, missing_time="previous", missing_author="previous") == {
        "a": (["x"], [0]),
        "b": (["y", "z"], [0, 1]),
    }
    with pytest.warns(UserWarning, match="has no time: line 3. It is left out"):
        assert read(text, missing_time="drop", missing_author="drop") == {"a": (["x"], [0])}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Go, FLIGHT! Straße ﬁne", ["go", "flight", "strasse", "fine"]),
        ("it’s 'high-gain' 1,000.5 at 10:30.", ["it's", "high", "gain", "1,000.5", "at", "10:30"]),
        (
            "@Ana #Topic ana@example.org (www.example.org/A?b=1),",
            ["@ana", "#topic", "ana@example.org", "www.example.org/A?b=1"],
        ),
        ("ok👩‍👩‍👧❤️❤🇳🇿", ["ok", "👩‍👩‍👧", "❤", "❤", "🇳🇿"]),
        ("नमस्ते Привет 你好。", ["नमस्ते", "привет", "你", "好"]),
    ],
)
def test_the_default_tokeniser(text, words):
    assert split_words(text) == words == read(pd.DataFrame({"author": ["a"], "text": [text]}))["a"][0]


def test_the_whitespace_tokeniser_changes_nothing():
    assert read('author,text\na,"Go,  FLIGHT!\nﬁne"', tokenizer="whitespace")["a"][0] == [
        "Go,",
        "FLIGHT!",
        "ﬁne",
    ]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("", [], "is empty"),
        ("time,author,text\n", [], "no messages"),
        ("[]", [], "no messages"),
        ("author,text\na,x y\na,z", [], "at least two authors"),
        ("wer,was\na,x", [], "The columns are: wer, was. Name one with --author"),
        ("author,text\na,x", ["--text", "txet"], "Did you mean 'text'?"),
        ("author,text\na,x\nb,y, z", [], "Line 3 has 3 fields"),
        ('author,text\na,"x\nb,y', [], "Line 2 has a quote that is not closed"),
        ("author,text\na,x\n,y", [], "no author: line 3. Choose with --missing-author"),
        ("time,author,text\n1,a,x\nsoon,b,y", [], "'soon' at line 3 is not a date or a number"),
        ("time,author,text\n1700000000,a,x\n1700000000001,b,y", [], "looks like milliseconds"),
        ("time,author,text\n2024-01-01T10:00Z,a,x\n2024-01-01T11:00,b,y", [], "at line 3 has no time zone"),
        ("time,author,text\n23:59,a,x\n00:01,b,y", [], "pass midnight at line 3"),
        ('{"author": "a", "text": "x"}\n{"author": ', [], "Line 2"),
        ("author,text\na,x\nb,y\nc,z", ["--max-authors", 2], "raise --max-authors"),
        ("author,text\n" + "a,x\n" * 300_000, ["--max-megabytes", 1], "larger than the limit of 1 MB"),
        ("author,text\na,x\nb,y", ["--min-words", 5], "Lower --min-words"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_gets_a_message_and_no_table(capsysbinary, content, flags, message):
    Path("chat").write_text(content)
    code, table, errors = command(capsysbinary, "flow", "chat", *flags)
    assert code == 1 and table is None and message in errors


def test_weak_input_is_reported_and_never_gives_zero(capsysbinary):
    Path("chat").write_text("author,text\nearly,a b c d\nlate,a b c\nlate,...\nquiet,a")
    code, table, errors = command(capsysbinary, "flow", "chat", "--min-words", 2)
    assert code == 0 and (table["hx"] > 0).all() and table["net_flow"].isna().all()
    for note in (
        "row order",
        "quiet (1)",
        "not settled",
        "never overlap in time: early before late",
        "1 message has no words: line 4",
    ):
        assert note in errors


def test_the_example_shows_its_planted_links(capsysbinary):
    _, table, errors = command(capsysbinary, "flow", "--example", "--window", 50, "--shuffles", 99)
    assert (
        list(table)[:5] == ["target", "source", "target_words", "source_words", "hx"] and "note" not in errors
    )
    _, fitted, errors = command(capsysbinary, "fit", "--example")
    assert "wholly copied" in errors and (fitted["q_low"] <= fitted["q"]).all()
    for found in (table.nlargest(2, "z"), fitted.nlargest(2, "q")):
        assert set(zip(found["source"], found["target"], strict=True)) == {("Ana", "Bo"), ("Bo", "Cy")}


def test_odd_names_stay_text(capsysbinary):
    names = ["=SUM(A1)", "$x^2$", "<b>"]
    Path("chat.xlsx").write_bytes(workbook([HEADER[1:], *([name, "a b c"] for name in names * 12)]))
    _, table, _ = command(
        capsysbinary, "flow", "chat.xlsx", "--plot", "flow.svg", "--convergence", "growth.svg"
    )
    assert set(table["target"]) == {"'=SUM(A1)", "$x^2$", "<b>"}
    for picture in ("flow.svg", "growth.svg"):
        drawn = Path(picture).read_text()
        assert "<b>" not in drawn and "#DejaVuSans-24" in drawn  # the glyph of a dollar sign


def test_apollo_13(capsysbinary):
    path = outside_file("data/apollo13-flight-director.json")
    code, _, errors = command(capsysbinary, "flow", path)
    assert (
        code == 1
        and "95 messages have no time: records" in errors
        and "--missing-time previous|drop" in errors
    )
    flags = ["flow", path, "--missing-time", "previous", "--tokenizer", "whitespace"]
    table = command(capsysbinary, *flags)[1].set_index(["target", "source"]).drop(columns="hx_chance")
    assert table.loc[("CAPCOM", "FLIGHT")].tolist()[:3] == pytest.approx([2581, 18959, 6.153951], abs=1e-6)
    assert table.loc[("FLIGHT", "EECOM")].tolist()[:4] == pytest.approx(
        [18959, 3599, 6.301733, 5.874167], abs=1e-6
    )


def test_othello(capsysbinary):
    table = command(capsysbinary, "flow", outside_file("data/othello.csv"), "--min-words", 1000)[1]
    assert {"Othello", "Iago", "Desdemona"} <= set(table["target"]) and (table["hx"] > 0).all()
