"""No name, word, id, path or exact time is in any anonymous output."""

import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import command
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli.conversation_commands import QUOTES_EXAMPLE
from quoterlib.errors import InputError

SECRETS = re.compile(
    r"Zelda|Quincy|lighthouse|cottage|hushed|mailer\.example|09:21|09:03|Berlin", re.IGNORECASE
)
PATH = "hushed_folder/hushed_chat.csv"
DATASET = {"path": PATH, "people": "hushed_people.csv", "only": ["hushed room"], "since": "2026-09-07 09:03"}
DATASET |= {"measures": ["quotes"], "keep": ["pairs"], "anonymous": True, "until": "2026-09-30 09:21"}


@pytest.fixture(autouse=True)
def chat():
    chat = pd.read_csv(QUOTES_EXAMPLE)[["time", "author", "text"]]
    chat = chat.replace({"author": {"Ana": "Zelda Reed", "Bo": "Quincy", "Eli": "Reed, Zelda"}})
    chat = chat.assign(channel="hushed room", id=[f"<{at}@mailer.example>" for at in chat.index])
    chat.loc[len(chat) - 1, "channel"] = "hushed corner"
    Path(PATH).parent.mkdir()
    chat.to_csv(PATH, index=False)
    Path("hushed_people.csv").write_text("author,group\nZelda Reed,staff\nQuincy,pupils\nCy,pupils\n")
    return chat


@pytest.mark.parametrize(
    "view", [[], ["--by-person"], ["--by-period", "D"], ["--by-group"], ["--check", "c.svg"]]
)
def test_no_output_of_the_command_holds_a_secret(view, capsysbinary):
    files = ["--passages", "--page", "--network", "--plot", "quotes.svg"]
    arguments = [PATH, "--people", "hushed_people.csv", "--min-words", 110, "--anonymous", *files, *view]
    code, table, notes = command(capsysbinary, "quotes", *arguments)
    written = [path.read_text() for path in Path().glob("*.*") if path.name != "hushed_people.csv"]
    assert (code, len(written)) == (0, 4 + ("--check" in view))
    assert SECRETS.findall("".join([table.to_csv(), notes, *written])) == []
    assert "further note" in notes


def test_the_numbers_are_those_with_names_in_an_order_that_follows_no_name(chat, capsysbinary):
    named = command(capsysbinary, "quotes", PATH, "--until", "2026-09-20", "--by-person").table
    numbered = command(
        capsysbinary, "quotes", PATH, "--until", "2026-09-20", "--by-person", "--anonymous"
    ).table
    assert numbered.set_index("words")["words_given"].to_dict() == pytest.approx(
        named.set_index("words")["words_given"].to_dict()
    )
    assert sorted(numbered["author"]) == [1, 2, 3, 4, 5]
    most_quoted = set()
    for word in "abcdef":
        chat.assign(text=[word, *chat["text"][1:]]).to_csv("other.csv", index=False)
        most_quoted.add(
            command(capsysbinary, "quotes", "other.csv", "--by-person", "--anonymous").table["author"][0]
        )
    assert len(most_quoted) > 1


def test_dates_keep_their_day_and_numeric_times_only_their_order(chat, capsysbinary):
    view = ["--by-period", "D", "--look-back", "inf"]
    named, numbered = (
        command(capsysbinary, "quotes", PATH, *view, *flag).table for flag in ([], ["--anonymous"])
    )
    assert numbered.groupby("period")["words"].sum().to_dict() == pytest.approx(
        named.groupby("period")["words"].sum().to_dict()
    )
    chat.assign(time=77_700 + 10 * chat.index).to_csv("counted.csv", index=False)
    command(capsysbinary, "quotes", "counted.csv", "--page", "--anonymous")
    assert not re.search(r"time 7[78]\d\d\d", Path("quotes.html").read_text())


def test_the_pages_periods_show_no_hour(capsysbinary):
    command(capsysbinary, "quotes", PATH, "--page", "--anonymous", "--until", "2026-09-07")
    assert set(re.findall(r"2026-09-07 (\d\d:\d\d)", Path("quotes.html").read_text())) <= {"00:00"}


@pytest.mark.parametrize("view", [["h"], ["50"], ["W", "--look-back", "2h"]])
def test_periods_that_need_exact_times_are_refused(view, capsysbinary):
    assert (
        "error: --anonymous"
        in command(capsysbinary, "quotes", PATH, "--anonymous", "--by-period", *view).notes
    )


def test_a_platforms_seconds_since_1970_are_dates_too(chat, capsysbinary):
    seconds = pd.to_datetime(chat["time"]).astype("datetime64[s]").astype("int64")
    export = chat.assign(ts=seconds.astype(str) + ".000100", type="message", user=chat["author"])
    export[["type", "user", "text", "ts"]].to_json("2026-09-07.json", orient="records")
    view = ["2026-09-07.json", "--by-period", "D"]
    named, numbered = (command(capsysbinary, "quotes", *view, *flag).table for flag in ([], ["--anonymous"]))
    assert {day[:10] for day in numbered["period"]} == {day[:10] for day in named["period"]} != set()


def test_a_trace_cannot_be_anonymous(capsysbinary):
    assert (
        "cannot be --anonymous" in command(capsysbinary, "quotes", PATH, "--anonymous", "--trace", "a").notes
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_datasets_results_and_bundle_hold_no_secret_and_verify(capsysbinary, monkeypatch):
    config = {"seed": 1, "build": ["d"], "datasets": {"d": DATASET}}
    Path("quoter.yaml").write_text(yaml.safe_dump(config))
    run_in_process(config, draw=True)
    assert command(capsysbinary, "verify")[0] == 0
    assert "is anonymous" in command(capsysbinary, "bundle", "b.zip", "--with-conversations").notes
    code, _, notes = command(capsysbinary, "bundle", "b.zip")
    assert (code, "--with-conversations" in notes) == (0, False)
    with zipfile.ZipFile("b.zip") as archive:
        names = archive.namelist()
        held = [archive.read(name) for name in names]
    assert {"results/d/passages.csv", "results/d/quotes.html"} <= set(names)
    held += [path.read_bytes() for path in Path("results/d").glob("*.*") if path.is_file()]
    assert SECRETS.findall("".join(names) + b"".join(held).decode("latin-1")) == []
    shutil.unpack_archive("b.zip", "elsewhere")
    monkeypatch.chdir("elsewhere")
    assert command(capsysbinary, "verify")[0] == 0
    Path("conversations").mkdir()
    for place, path in enumerate((PATH, "hushed_people.csv"), start=1):
        shutil.copy(Path("..", path), f"conversations/d-{place}")
    assert command(capsysbinary, "verify")[0] == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"keep": "texts"}, "cannot keep its texts"), ({"sweep": {"until": ["2026", "2027"]}}, "anew")],
)
def test_a_dataset_refuses_what_could_not_be_anonymous(keys, message):
    with pytest.raises(InputError, match=message):
        run_in_process({"seed": 1, "datasets": {"d": DATASET | keys}})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("has_ids", [True, False])
def test_passages_join_the_table_of_messages_by_id_or_by_row(chat, has_ids):
    messages = ql.read_messages(chat if has_ids else chat.drop(columns="id"))
    passages = ql.find_quotes(messages).passages
    by_id = messages.set_index("id" if has_ids else messages.index + 1)
    for end in ("target", "source"):
        joined = by_id.loc[passages[f"{end}_id"]]
        assert joined["author"].tolist() == passages[end].tolist()
        assert joined["time"].tolist() == passages[f"{end}_time"].tolist()
