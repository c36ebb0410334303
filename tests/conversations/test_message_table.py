"""The one table of messages: its structure, choosing from it, its people, and reading it back."""

import json
import random
import re
import warnings
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import yaml
from exports import WRITERS, lines
from helpers import LINK, command
from in_process import run_in_process

import quoterlib as ql
from quoterlib.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TEN = "2024-03-04T10:00:00+00:00"
CHAT = """time,author,text,channel
2024-01-31T23:59:59,Ana,a one,general
2024-02-01T00:00:00,Bo,b two,general
2024-02-29T18:00:00,ana_2,c three,random
2024-03-01T00:00:00,Cy,d four,Random-2
2025-01-01T00:00:00,bot,e five,general
"""


def save(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return name


def structure(source, **options):
    """Each message's cells after its text, with - for a missing one."""
    table = ql.read_messages(source, **options)
    rows = table.iloc[:, 3:].fillna("-").to_numpy().tolist()
    return [" ".join(table.columns[3:]), *map(" ".join, rows)]


def letters(**options):
    return "".join(ql.read_messages(save("chat.csv", CHAT), **options)["text"].str[0])


def test_slack_has_channels_and_threads():
    usual = {"type": "message", "user": "U1", "text": "x"}
    save("slack/general/2024-03-04.json", [usual | {"ts": "1.5", "thread_ts": "1.5"}, usual | {"ts": "2.5"}])
    save("slack/general/2024-03-05.json", [usual | {"ts": "4.5", "thread_ts": "1.5"}])
    save("slack/kilns/2024-03-04.json", [usual | {"ts": "3.5"}])
    assert structure("slack") == [
        "channel thread id reply_to",
        "general 1.5 1.5 -",
        "general - 2.5 -",
        "kilns - 3.5 -",
        "general 1.5 4.5 1.5",
    ]


def test_a_discord_thread_lies_in_its_channel():
    def export(name, channel, number, **more):
        message = {"id": number, "timestamp": TEN, "content": "x", "author": {"id": "1", "name": "a"}} | more
        return save(name, {"guild": {}, "channel": channel, "messages": [message]})

    thread = {"id": "8", "type": "GuildPublicThread", "name": "tea", "categoryId": "7", "category": "general"}
    files = [
        export("a", {"id": "7", "name": "general", "category": "Text"}, "1"),
        export("b", thread, "2", reference={"messageId": "1"}),
    ]
    assert structure(files) == ["channel thread id reply_to", "general - 1 -", "general 8 2 1"]


def test_two_telegram_chats_with_one_name_are_two_channels():
    usual = {"type": "message", "date": "2024-01-01T10:00:00", "from": "a", "from_id": "1", "text": "x"}
    chats = [
        {"name": "Us", "id": 7, "messages": [usual | {"id": 1}, usual | {"id": 2, "reply_to_message_id": 1}]},
        {"name": "Us", "id": 8, "messages": [usual | {"id": 1}]},
    ]
    found = structure(save("chat", {"about": "", "chats": {"list": chats}}))
    assert found == ["channel id reply_to", "Us (7) 1 -", "Us (7) 2 1", "Us (8) 1 -"]


REDDIT = {"author": "a", "created_utc": 1.7e9, "subreddit": "pots"}
TWEET = {"created_at": TEN, "text": "x"}
POST = {"author": {"did": "did:1", "handle": "a"}, "uri": "at://2"}
REPLY = {"root": {"uri": "at://0"}, "parent": {"uri": "at://1"}}


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (
            [
                REDDIT | {"id": "a", "title": "x"},
                REDDIT | {"id": "b", "body": "x", "link_id": "t3_a", "parent_id": "t3_a"},
            ],
            ["channel thread id reply_to", "pots t3_a t3_a -", "pots t3_a t1_b t3_a"],
        ),
        (
            [TWEET | {"id": 2, "user": {"screen_name": "a"}, "in_reply_to_status_id": 1}],
            ["id reply_to", "2 1"],
        ),
        (
            [
                TWEET
                | {
                    "id": "2",
                    "author_id": "7",
                    "conversation_id": "0",
                    "referenced_tweets": [{"type": "quoted", "id": "5"}, {"type": "replied_to", "id": "1"}],
                }
            ],
            ["thread id reply_to", "0 2 1"],
        ),
        (
            [{"id": "2", "created_at": TEN, "content": "x", "account": {"acct": "a"}, "in_reply_to_id": "1"}],
            ["id reply_to", "2 1"],
        ),
        (
            [POST | {"record": {"text": "x", "createdAt": TEN, "reply": REPLY}}],
            ["thread id reply_to", "at://0 at://2 at://1"],
        ),
        (
            [
                {
                    "id": "2",
                    "speaker": "a",
                    "text": "x",
                    "conversation_id": "0",
                    "reply-to": "1",
                    "timestamp": 1,
                }
            ],
            ["thread id reply_to", "0 2 1"],
        ),
        (
            [{"messages": [{"sender_name": "a", "timestamp_ms": 1, "content": "x"}], "title": "ZoÃ«"}],
            ["channel", "Zoë"],
        ),
        (
            [
                {"author": "a", "text": "x", "id": 1, "room": "r"},
                {"author": "a", "text": "x", "id": 2, "parent_id": 1.0, "thread": []},
            ],
            ["channel id reply_to", "r 1 -", "- 2 1"],
        ),
    ],
)
def test_each_format_keeps_its_structure(records, expected):
    assert structure(save("chat", lines(records))) == expected


def test_columns_with_other_names_can_be_named(capsysbinary):
    save("chat", "author,text,wo,faden,nr,auf\na,x,r,t,m1,\nb,y,r,t,m2,m1")
    flags = ["--channel", "wo", "--thread", "faden", "--id", "nr", "--reply-to", "auf"]
    _, table, _ = command(capsysbinary, "read", "chat", *flags)
    assert list(table) == ["time", "author", "text", "channel", "thread", "id", "reply_to"]
    assert table.iloc[1].tolist()[3:] == ["r", "t", "m2", "m1"]
    assert "Did you mean 'faden'?" in command(capsysbinary, "read", "chat", "--thread", "fadn")[2]


def test_files_are_channels_unless_they_are_exports_of_one_chat():
    said = [f"13/01/2024, 10:0{at} - a: word{at}\n" for at in range(6)]
    files = [
        save("WhatsApp Chat with Pots.txt", "".join(said[:4])),
        save("again.txt", "".join(said[2:])),
        save(
            "WhatsApp Chat - Kilns/_chat.txt",
            said[1] + "13/01/2024, 10:02 - b: x\n13/01/2024, 10:03 - b: y\n",
        ),
    ]
    assert ql.read_messages(files)["channel"].value_counts().to_dict() == {"Pots": 6, "Kilns": 3}
    assert structure(files[0])[0] == ""
    for name in ("#pots/2024-01-01.log", "#pots/2024-01-02.log", "kilns.20240103.log"):
        save(f"logs/{name}", "[10:00] <a> x")
    assert structure("logs") == ["channel", "#pots", "#pots", "kilns"]


def test_the_time_is_a_date_wherever_it_stands_for_one():
    table = ql.read_messages([{"type": "message", "user": "U1", "ts": "1709546400.000100", "text": "x"}])
    assert table["time"][0] == pd.Timestamp(TEN) + pd.Timedelta(microseconds=100)
    assert ql.read_messages(save("chat", CHAT))["time"][0] == pd.Timestamp("2024-01-31T23:59:59")


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"only": ["general"]}, "abe"),
        ({"only": "#Random"}, "c"),
        ({"only": ["random", "Random-2"]}, "cd"),
        ({"since": "2024-02-01"}, "bcde"),
        ({"until": "2024-02-29"}, "abc"),
        ({"until": "29/02/2024"}, "abc"),
        ({"until": date(2024, 2, 29)}, "abc"),
        ({"since": "2024-02", "until": "2024-02"}, "bc"),
        ({"until": "2024/2"}, "abc"),
        ({"until": "Feb 2024"}, "abc"),
        ({"until": "2024-01-31", "zone": "Europe/Berlin"}, "a"),
        ({"until": 2024}, "abcd"),
        ({"since": datetime(2024, 2, 29, 18), "until": "2024-03-01T00:00"}, "cd"),
        ({"until": "2024-02-29 17:59"}, "ab"),
        ({"since": "2024-02-01", "zone": "Asia/Tokyo"}, "bcde"),
        ({"since": "2024-01-31T15:00Z", "zone": "Asia/Tokyo"}, "bcde"),
        ({"since": "2024-02", "only": "general"}, "be"),
    ],
)
def test_choosing_messages(options, kept):
    assert letters(**options) == kept


@pytest.mark.parametrize(
    ("times", "limits"),
    [
        ([5, 60, 3600, 3601], {"since": 60, "until": "1:00:00"}),
        ([1706745599, 1706745600, 1709251199, 1709251200], {"since": "2024-02-01", "until": "2024-02-29"}),
        (
            [1706745599000, 1706745600000, 1709251199000, 1709251200000],
            {"since": "2024-02", "until": 1709251199000},
        ),
    ],
)
def test_a_period_of_times_that_are_numbers(times, limits):
    chat = pd.DataFrame({"time": times, "author": "a", "text": list("abcd")})
    assert ql.read_messages(chat, **limits)["text"].tolist() == ["b", "c"]


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--only", "rando"], "no channel 'rando'. The nearest are: 'random', 'Random-2'."),
        (["--since", "2026"], "run from 2024-01-31 23:59:59 to 2025-01-01"),
        (["--until", "soon"], "--until is 'soon', which is no clear time"),
        (["--since", "01/02/2024"], "no clear time"),
        (["--since", "17"], "the messages have dates"),
        (["--since", "2024-02-01T00:00Z"], "Name theirs with --zone"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(capsysbinary, flags, problem):
    code, _, errors = command(capsysbinary, "read", save("chat", CHAT), *flags)
    assert code == 1
    assert problem in errors


def test_a_clock_time_is_the_logs_own_although_ties_are_printed_as_ranks():
    save("log", "[10:00] <a> x\n[10:30] <b> y\n[10:30] <a> z")
    assert ql.read_messages("log", since="10:15")["text"].tolist() == ["y", "z"]
    with pytest.raises(ValueError, match="only an order"):
        ql.read_messages([{"author": "a", "text": "x"}], until="10:15")


def test_only_needs_channels_and_a_date_needs_dates():
    chat = [{"time": 1, "author": "a", "text": "x"}]
    with pytest.raises(ValueError, match="name none"):
        ql.read_messages(chat, only="general")
    with pytest.raises(ValueError, match="the messages have none"):
        ql.read_messages(chat, since="2024-01-01")


PEOPLE = "Who is who\n\nAuthor;Name;Group;Leave out\nana_2;Ana;staff;\nbot;;;yes\nBo;Bo Lind;guests;no\n"


def test_people_are_merged_renamed_and_left_out():
    as_frame = pd.read_csv(save("people.csv", PEOPLE), sep=";", skiprows=2)
    for people in ("people.csv", as_frame):
        assert ql.read_messages(save("chat", CHAT), people=people)["author"].tolist() == [
            "Ana",
            "Bo Lind",
            "Ana",
            "Cy",
        ]
    assert ql.read_streams("chat", people="people.csv")["Ana"].words.tolist() == ["a", "one", "c", "three"]
    assert letters(people="people.csv", only="random") == "c"  # although some of them wrote elsewhere


@pytest.mark.parametrize(
    ("people", "problem"),
    [
        ("author,name\nana,A", "names 'ana', who wrote nothing here. The nearest are: 'Ana', 'ana_2'"),
        ("who,name\nAna,A", "needs the column author"),
        ("author,leave_out\nAna,perhaps", "Write yes or no"),
        ("author,name\nAna,A\nAna,B", "two different rows for 'Ana'"),
        ("author,name\nAna,Reed, Ana", "too many cells"),
        ("author,name,group\nAna,,x\nana_2,Ana,y", "in both x and y"),
    ],
)
def test_a_faulty_table_of_people_is_refused(people, problem):
    with pytest.raises(ValueError, match=problem):
        letters(people=save("people.csv", people))


@pytest.mark.parametrize("name", ["read", "flow", "fit", "quotes"])
def test_every_command_chooses_and_says_what_it_read(capsysbinary, name):
    flags = ["--only", "general", "random", "--since", "2024-02", "--people", save("people.csv", PEOPLE)]
    flags += ["--pairs", "all"] * (name == "quotes")
    _, table, notes = command(
        capsysbinary, name, save("chat", CHAT + "2025-01-02T00:00:00,Bo,c three,general"), *flags
    )
    assert set(table["author" if name == "read" else "target"]) == {"Ana", "Bo Lind"}
    assert "Channels: general (2), random (1)." in notes
    assert "1 by somebody who is left out, 1 in another channel, 1 from another time" in notes


def test_the_table_of_people_is_not_written_over(capsysbinary):
    flags = ["--people", save("people.csv", PEOPLE), "--passages", "people.csv"]
    assert command(capsysbinary, "quotes", save("chat", CHAT), *flags)[0] == 1
    assert Path("people.csv").read_text() == PEOPLE


def test_a_dataset_chooses_and_follows_its_table_of_people():
    keys = "{path: chat, only: [general, random], since: 2024-02-01, people: people.csv, keep: pairs}"

    def targets():
        run_in_process({"datasets": {"d": yaml.safe_load(keys)}})
        return set(ql.load_results("results/d").pairs["target"])

    save("chat", CHAT)
    save("people.csv", PEOPLE)
    assert targets() == {"Ana", "Bo Lind"}
    save("people.csv", PEOPLE.replace("yes", "no"))
    assert targets() == {"Ana", "Bo Lind", "bot"}


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"path": "none"}, ".path: there is no file none"),
        ({"people": "none"}, ".people: there is no file none"),
        ({"only": "rando"}, ": There is no channel 'rando'"),
        ({"until": "soon"}, ": `until` is 'soon'"),
    ],
)
@pytest.mark.parametrize("place", ["datasets.d", "experiments.e.vocabulary"])
def test_a_mistake_in_reading_is_not_blamed_on_another_key(place, keys, problem):
    reading = {"path": save("chat", CHAT)} | keys
    experiment = LINK | {"vocabulary": {"kind": "messages"} | reading}
    config = {"datasets": {"d": reading}} if place == "datasets.d" else {"experiments": {"e": experiment}}
    with pytest.raises(ValueError, match=re.escape(place + problem)):
        run_in_process(config)


def test_people_who_look_like_one_are_pointed_out():
    names = [
        "Ana Reed",
        "reed, ana",
        "ana.reed@example.org",
        "bo",
        "bo_",
        "Student A",
        "Student B",
        "u1",
        "u2",
    ]
    with pytest.warns(UserWarning, match="look alike") as notes:
        ql.read_messages(pd.DataFrame({"author": names, "text": "x"}))
    assert "[Ana Reed / ana.reed@example.org / reed, ana], [bo / bo_]. If" in str(notes[-1].message)


def test_reading_has_no_limit_on_authors_unless_one_is_given(capsysbinary):
    save("chat", "author,text\n" + "".join(f"u{at},x\n" for at in range(2001)))
    assert len(ql.read_messages("chat")) == len(command(capsysbinary, "read", "chat")[1]) == 2001
    assert command(capsysbinary, "read", "chat", "--max-authors", 2000)[0] == 1


def test_quiet_authors_leave_the_table_too():
    assert letters(min_words=3, people=save("people.csv", PEOPLE)) == "ac"


AWKWARD = [
    "RT @bo: typed",
    "[deleted]",
    "'[deleted]",
    "=SUM(A1)",
    "'=SUM(A1)",
    "@ana a &amp; b",
    "'tis &lt;",
    "one\\ntwo",
    "<U+00E9>",
    "Liked a message",
    'a "quoted", text\r\nof  two lines ',
    "-5",
    "NA",
    "a\0b",
]


def printed(capsysbinary, *arguments):
    assert main(["read", *arguments]) == 0
    return capsysbinary.readouterr().out


@pytest.mark.parametrize("form", WRITERS)
def test_what_is_printed_reads_back_unchanged(capsysbinary, form):
    rng = random.Random(form)
    start = datetime(2024, 1, 13, tzinfo=UTC)
    chat = [
        (start + timedelta(minutes=at // 2), rng.choice(["Ana", "Zoë"]), f"{at} {text}" if at % 2 else text)
        for at, text in enumerate(rng.sample(AWKWARD[:-1], 10))
    ]
    content = WRITERS[form](chat)
    Path("chat").write_bytes(content if isinstance(content, bytes) else content.encode())
    once = printed(capsysbinary, "chat")
    Path("once.csv").write_bytes(once)
    assert printed(capsysbinary, "once.csv") == once


def test_typed_texts_survive_a_file_and_a_frame(capsysbinary):
    usual = {"type": "message", "date": "2024-01-01T10:00:00", "from": "+1 555", "from_id": "1"}
    records = [usual | {"id": at, "text": text} for at, text in enumerate(AWKWARD)]
    table = ql.read_messages(save("chat", {"name": "=Us", "type": "", "messages": records}))
    Path("once.csv").write_bytes(printed(capsysbinary, "chat"))
    assert table["text"].tolist()[:10] == AWKWARD[:10]
    assert not pd.read_csv("once.csv").astype(str).stack().str.match(r"[=+@]").any()
    for again in ("once.csv", table[table["author"] != ""]):
        pd.testing.assert_frame_equal(ql.read_messages(again), table)


@pytest.mark.parametrize("form", ["Slack", "mbox", "WhatsApp US", "Reddit"])
def test_streams_are_the_same_from_the_files_and_from_their_table(form):
    start = datetime(2024, 1, 13, tzinfo=UTC)
    content = WRITERS[form]([(start + timedelta(hours=at), "ab"[at % 2], f"word {at}") for at in range(5)])
    Path("chat").write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(action="ignore"):
        direct = ql.flow_table(ql.read_streams("chat"))
        by_table = ql.flow_table(ql.read_streams(ql.read_messages("chat")))
    pd.testing.assert_frame_equal(direct, by_table)
