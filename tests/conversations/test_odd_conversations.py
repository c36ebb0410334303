"""Real exports are odder than their documentation. Each test is one kind of oddness, in several forms."""

import gzip
import json
import random
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from exports import WRITERS, lines
from saved_chats import said, save

import quoterlib as ql
from quoterlib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TWO = ["ana: the kiln is hot", "bo: then we wait"]


def times(files, **options):
    return [time.isoformat() for time in ql.read_messages(save(files), **options)["time"]]


def timed(first, second, name="time"):
    """The later row stands first."""
    return f'{name},author,text\n"{second}",bo,then we wait\n"{first}",ana,the kiln is hot\n'


def test_a_bridge_posts_for_many_people():
    posts = [(1, "ana", "the kiln is hot"), (2, "bo", "then we wait")]
    slack = {"type": "message", "subtype": "bot_message", "bot_id": "B1"}
    telegram = {"type": "message", "date": "2024-01-01T10:00:00", "from": "News", "from_id": "channel1"}
    in_telegram = [telegram | {"id": at, "author": name, "text": text} for at, name, text in posts]
    discord = {"channel_id": "1", "type": 0, "timestamp": "2024-01-01T10:00Z"}
    for content in (
        json.dumps([slack | {"ts": str(at), "username": name, "text": text} for at, name, text in posts]),
        json.dumps({"type": "channel", "messages": in_telegram}),
        lines(
            discord | {"author": {"id": "7", "username": name, "bot": True}, "content": text}
            for _, name, text in posts
        ),
        "author_id,is_bot,author,text\n" + "".join(f"70001,True,{name},{text}\n" for _, name, text in posts),
    ):
        assert said(content) == TWO


def test_irc_bridges_and_guests_are_several_people():
    assert said("10:00 <bot> <ana> the kiln is hot\n10:01 <bot> [matrix] <bo> then we wait") == TWO
    log = [
        "-!- Guest1 is now known as ana",
        "<ana> the kiln is hot",
        "-!- Guest1 is now known as bo",
        "<bo> then we wait",
    ]
    assert said("".join(f"10:00 {line}\n" for line in log)) == TWO


def test_nested_replies_are_messages():
    reply = {"id": 2, "author": "bo", "text": "then we wait"}
    first = {"id": 1, "author": "ana", "text": "the kiln is hot", "replies": [reply]}
    assert said(json.dumps([first])) == TWO
    assert ql.read_messages("in")["reply_to"][1] == "1"


def test_every_column_that_marks_reposts_counts():
    table = (
        "author,text,is_retweet,is_forward\nana,the kiln is hot,0,0\nx,x,1,0\ny,y,0,1\nbo,then we wait,0,0"
    )
    assert said(table) == TWO


def test_a_named_column_of_authors_still_reports_namesakes():
    with pytest.warns(UserWarning, match="Several ids have the name Sam"):
        said("from_id,wer,text\n1,Sam,x\n2,Sam,y", author="wer")


def test_a_zone_may_have_its_own_column():
    table = "time,tz,author,text\n2025-03-03 05:30,-0500,bo,then we wait\n"
    table += "2025-03-03 11:00,Europe/Berlin,ana,the kiln is hot"
    assert said(table) == TWO


def test_joined_files_may_each_have_a_byte_order_mark():
    assert said("author,text\nana,the kiln is hot\n\ufeffauthor,text\nbo,then we wait") == TWO


def test_json_by_column_is_joined_by_its_rows_names():
    assert (
        said('{"author": {"0": "ana", "1": "bo"}, "text": {"1": "then we wait", "0": "the kiln is hot"}}')
        == TWO
    )


def test_three_episodes_in_any_order():
    rows = "".join(f"{episode},{time},a,{episode}\n" for episode in ("E2", "E3", "E1") for time in (1, 5))
    assert said(f"episode,time,author,text\n{rows}")[::2] == ["a: E1", "a: E2", "a: E3"]


def test_a_rolling_caption_grows_by_whole_words():
    found = said(cues("<v a>one", "<v a>one\nno way", "<v a>no wayward ideas", "<v a>no wayward ideas\nhere"))
    assert found == ["a: one", "a: no way", "a: no wayward ideas", "a: here"]


def test_an_id_with_two_unlike_names_is_reported():
    with pytest.warns(UserWarning, match="goes by the latest: ana as bo"):
        said("user_id,author,text\n70001,ana,x\n70001,bo,y")


@pytest.mark.parametrize(
    ("column", "no", "yes"),
    [
        ("retweeted_id", "", "17"),
        ("retweeted_status.id_str", "NA", "17"),
        ("is_retweet", "FALSE", "TRUE"),
        ("is_repost", "0", "1"),
        ("forwarded_from", "", "Cy"),
        ("tweet_type", "quote", "retweet"),
    ],
)
def test_a_column_may_mark_reposts(column, no, yes):
    table = f"author,text,{column}\nana,the kiln is hot,{no}\ncy,the kiln is hot,{yes}\nbo,then we wait,{no}"
    assert said(table) == TWO
    assert len(said(table, keep_reposts=True)) == 3


def test_a_count_of_reposts_marks_none():
    assert said("author,text,retweet\nana,the kiln is hot,1\nbo,then we wait,12") == TWO


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ([r"one\ntwo", r"three\r\n\tfour"], ["one two", "three four"]),
        ([r"caf\u00e9 \ud83d\udc4d", "x"], ["café 👍", "x"]),
        ([r"b'caf\xc3\xa9\nnoir'", "b'x'"], ["café noir", "x"]),
        (["one<br />two", "three_x000D_\nfour"], ["one two", "three four"]),
        (["caf<U+00E9>", "x"], ["café", "x"]),
        ([r"see C:\new", "x"], [r"see C:\new", "x"]),
        ([r"end\n", r"\alpha"], [r"end\n", r"\alpha"]),
        ([r"end\nof it", "real\nbreak"], [r"end\nof it", "real break"]),
    ],
)
def test_an_exporters_escapes_are_undone_and_typed_ones_stay(written, shown):
    assert said(pd.DataFrame({"author": "a", "text": written}).to_csv()) == [f"a: {text}" for text in shown]


@pytest.mark.parametrize(
    ("column", "first", "second"),
    [("Episode", 9, 10), ("episode_id", "s1e9", "s1e10"), ("meeting", "m9", "m10"), ("Session", 1, 2)],
)
def test_recordings_are_taken_in_turn(column, first, second):
    rows = [(second, 30, "d"), (first, 40, "b"), (second, 10, "c"), (first, 20, "a")]
    table = ql.read_messages(pd.DataFrame(rows, columns=[column, "start", "text"]).assign(author="x"))
    assert "".join(table["text"]) == "abcd"
    assert table["channel"].tolist() == [str(first)] * 2 + [str(second)] * 2


def test_sessions_on_one_clock_stay_woven_and_scenes_in_doubt_are_refused():
    assert said("session,time,author,text\n1,1,a,x\n2,2,b,y\n1,3,a,z") == ["a: x", "b: y", "a: z"]
    assert said("episode,time,author,text\n2,1,a,x\n1,2,b,y", order="time") == ["a: x", "b: y"]
    with pytest.raises(InputError, match="where a new scene begins"):
        said("scene,time,author,text\n1,9,a,x\n1,1,a,x\n2,5,b,y\n1,7,a,z")


@pytest.mark.parametrize(
    "notice",
    [
        "Mar 03 09:00:00 *\tJetzt sprichst du in #pots",
        "[09:00] * Now talking in #pots\n[09:00] * Disconnected",
        "[09:00] * Topic is 'pots'\n[09:00] * Set by cy on Monday",
        "2025-03-03 09:00:00\t→\tcy has joined #pots",
        "[09:00] * ana sets mode: +o bo",
        "[09:00] * cy (c@example.org) has joined #pots",
        "2025-03-03 09:00:00\t--\tTopic for #pots is: pots",
    ],
)
def test_a_clients_notices_are_nobodys(notice):
    log = f"{notice}\n[09:10] <ana> the kiln is hot\n[09:11] <bo> then we wait\n[09:12] * bo nods"
    assert said(log) == [*TWO, "bo: nods"]


@pytest.mark.parametrize(
    "stamp",
    [
        "21:{}:00",
        "[21:{}]",
        "[9:{} PM] ",
        "(21:{}:00) ",
        "21.{} | ",
        "[13/03/2025 21:{}:00] ",
        "2025/03/13 21:{}:00 ",
        "20250313 21:{} ",
        "[Thu Mar 13 21:{}:00 2025] ",
        "Mar 13 21:{}:00 ",
    ],
)
def test_an_irc_stamp_may_have_any_form(stamp):
    log = {"2025-03-13.log": f"{stamp.format(10)}<ana> the kiln is hot\n{stamp.format(11)}< bo> then we wait"}
    assert said(log) == TWO
    assert times(log) == ["2025-03-13T21:10:00", "2025-03-13T21:11:00"]


def test_an_irc_log_follows_the_days_in_its_stamps():
    log = "**** BEGIN LOGGING AT Mon Dec 30 09:00:00 2024\nDec 30 09:00:00 <a> x\nJan 02 10:00:00 <a> y"
    assert times(log) == ["2024-12-30T09:00:00", "2025-01-02T10:00:00"]


def test_somebody_who_gets_their_nick_back_is_still_one_person():
    log = ["<ana> x", "-!- ana_ is now known as ana", "<ana> y"]
    assert said("".join(f"10:00 {line}\n" for line in log)) == ["ana: x", "ana: y"]


@pytest.mark.parametrize(
    "notice", ["cy, quitting. (Quit: bye)", "*** cy has quit IRC: bye", "cy has joined #pots: hi"]
)
def test_a_log_with_bare_nicks_is_not_whatsapp(notice):
    log = [notice, "ana: the kiln is hot", "bo: then we wait"]
    assert said("".join(f"[2025-03-03 09:0{at}:00] {line}\n" for at, line in enumerate(log))) == TWO


@pytest.mark.parametrize(
    "content",
    [
        "<div>\n<p>the kiln is hot</p>\n<br>\n<p>then we wait</p>\n</div>",
        "2025-03-03 09:00:00 - INFO: started the job\n2025-03-03 09:00:01 - ERROR: it failed",
        "Sender: Ana Reed\nText: the kiln is hot\n\nSender: Bo Lind\nText: then we wait",
        "name: kiln\ncolour: red\nsize: 3",
        "Title: On the firing of kilns\nLicense: free for all to use\nVersion: the second, with corrections",
        "first:\n  text: the kiln is hot\nsecond:\n  text: then we all wait",
        "Some notes on a log:\n\nthey wrote\n[10:00] <ana> the kiln is hot\nand that was all\nfor the day",
    ],
)
def test_a_file_that_only_looks_like_a_conversation_is_refused(content):
    with pytest.raises(InputError):
        said(content)


def cues(*texts):
    return "WEBVTT\n\n" + "".join(
        f"00:0{at}.000 --> 00:0{at + 1}.000\n{text}\n\n" for at, text in enumerate(texts)
    )


@pytest.mark.parametrize(
    "unnamed",
    [
        "the point: it is hot",
        "Here is the thing: heat",
        "Note: it is hot",
        "[Music] la la",
        "Und dann sagte sie: ja",
    ],
)
def test_a_caption_with_a_colon_has_no_new_speaker(unnamed):
    captions = cues("Ana van Reed (she/her): one", unnamed, "bo lind: two")
    expected = ["Ana van Reed (she/her): one", f"Ana van Reed (she/her): {unnamed}", "bo lind: two"]
    assert said(captions, missing_author="previous") == expected


def test_captions_with_no_speakers_get_advice_that_can_help():
    with pytest.raises(InputError, match="name no speakers") as error:
        said(cues("the kiln is hot", "here is the catch: we wait"))
    assert "--author" not in str(error.value)


@pytest.mark.parametrize(
    "texts",
    [
        ["ana: the kiln is hot", "ana: the kiln is hot\nbo: then we wait", "bo: then we wait"],
        ["<v ana>the kiln", "<v ana>the kiln is hot", "<v ana>the kiln is hot\n<v bo>then we wait"],
        ["ana: the kiln", "the kiln\nis hot", "is hot\nbo: then we wait"],
    ],
)
def test_rolling_captions_count_each_word_once(texts):
    streams = ql.read_streams(save(cues(*texts)))
    assert [f"{name}: {' '.join(stream.words)}" for name, stream in streams.items()] == TWO


def test_somebody_may_say_a_thing_twice():
    spoken = ["Ana: yes", "Ana: yes", "Bo: yes", "Ana: no", "Ana: no more"]
    assert said(cues(*spoken[:4])) == spoken[:4]


@pytest.mark.parametrize(
    "whatsapps",
    [
        "UMFRAGE:\nWann?\nOPTION: Freitag (2 Stimmen)\nOPTION: Sonntag (1 Stimme)",
        "Live-Standort wird geteilt",
        "location: https://maps.google.com/?q=1,2",
        "Tides.pdf (file attached)\nTides.pdf",
        "Tides.pdf • \u200e3 Seiten \u200eDokument weggelassen",
        "Tides.xlsx \u200e<attached: 00000012-Tides.xlsx>",
        "image omitted",
    ],
)
@pytest.mark.parametrize("stamp", ["13/03/2025, 09:1{} - ", "[\ufeff13.03.25, 09:1{}:00] "])
def test_whatsapps_own_words_are_nobodys(whatsapps, stamp):
    chat = [
        "ana: the kiln is hot",
        f"cy: {whatsapps}",
        "cy changed the group description: pots",
        "bo: then we wait",
    ]
    assert said("".join(f"{stamp.format(at)}{line}\n" for at, line in enumerate(chat))) == TWO


def test_a_platforms_other_exports_lose_their_notices():
    reply = {"type": "message", "user": "bo", "ts": "3.0", "thread_ts": "2.0", "text": "then we wait"}
    first = {"type": "message", "user": "ana", "ts": "2.0", "text": "the kiln is hot"}
    joined = {"type": "message", "subtype": "channel_join", "user": "cy", "ts": "1.0", "text": "hello"}
    for content in (
        json.dumps({"name": "pots", "messages": [joined, first | {"slackdump_thread_replies": [reply]}]}),
        pd.DataFrame([joined, first, reply]).to_csv(),
        "Author,Content\ncy,Joined the server.\nana,the kiln is hot\nbo,then we wait",
    ):
        assert said(content) == TWO


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("published_at", "1740993000", "1740993060"),
        ("Zeitpunkt", "13.03.2025 09:10", "13.03.2025 09:11"),
        ("when", "March 3, 2025 9:10 AM", "March 3, 2025 9:11 AM"),
    ],
)
def test_times_are_found_under_any_name(name, first, second):
    table = timed(first, second, name)
    assert said(table) == TWO
    assert said(pd.read_csv("in/chat", dtype=str).to_parquet()) == TWO


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("user_created_at", "2020-01-01 10:00", "2021-01-01 10:00"),
        ("air_date", "2020-01-01", "2021-01-01"),
        ("talktime", "3", "50"),
        ("phone", "1740993000", "1740993060"),
    ],
)
def test_other_dates_and_numbers_do_not_give_the_order(name, first, second):
    assert said(timed(first, second, name)) == TWO[::-1]


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (["59:58", "1:00:02"], [3598, 3602]),
        (["05:10", "1:00:02"], [310, 3602]),
        (["0:02.5", "9:00"], [2.5, 540]),
    ],
)
def test_a_players_clock_may_pass_the_hour(written, seconds):
    assert (
        ql.read_messages(pd.DataFrame({"time": written, "author": "a", "text": "x"}))["time"].tolist()
        == seconds
    )


@pytest.mark.parametrize(
    "chat",
    [
        "09:10:00\t From  ana : the kiln is hot\n09:11:00\t From  bo  to  ana(Privately) : then we wait",
        "09:10:00 From ana to Everyone:\n\tthe kiln\n\tis hot\n09:10:30 From cy to Everyone:\n"
        '\tReacted to "the kiln is hot" with 👍\n09:11:00 From bo to Everyone:\n'
        '\tReplying to "the kiln is..."\n\t\n\tthen we wait',
        "Title: Firing day\n\nana: the kiln\nis hot\n\n[laughter]\n\nbo (quietly): then we wait",
        "\x1b[32mana:\xa0the kiln is hot\x1b[0m\nbo: then we wait",
        "09:10:00 Von ana an Alle:\n\tthe kiln is hot\n"
        "09:11:00 Von bo an ana(Direktnachricht):\n\tthen we wait",
        "ana, HOST: the kiln is hot\nbo：then we wait",
        "[00:01] ana: the kiln is hot\nbo (00:05): then we wait",
    ],
)
def test_zooms_chat_and_plain_transcripts(chat):
    assert said(chat) == TWO


def test_a_note_beside_tables_is_no_transcript():
    note = "Ana Reed: she made the recordings\nBo Lind: he typed them all up"
    assert said({"a.csv": timed(1, 2), "README.txt": note}) == TWO


def test_a_folder_of_tables_names_the_column_that_it_lacks():
    files = {"1.csv": "speaker,gesagt\nana,the kiln is hot", "2.csv": "speaker,gesagt\nbo,then we wait"}
    with pytest.raises(InputError, match=r"The columns are: speaker, gesagt\. Name one with --text"):
        said(files)
    assert said(files, text="gesagt") == TWO


def test_two_kinds_of_time_in_one_file():
    usual = {"type": "message", "from": "a", "from_id": "1", "text": "x"}
    records = [
        usual | {"id": 1, "date": "2025-03-03T11:00:00"},
        usual | {"id": 2, "date": "2025-03-03T11:10:00", "date_unixtime": "1740993000"},
    ]
    expected = ["2025-03-03T09:00:00+00:00", "2025-03-03T09:10:00+00:00"]
    assert times(json.dumps({"type": "", "messages": records})) == expected
    assert times(timed("\u200e2025-03-03T09:00Z", "1740993000")) == expected
    assert times(timed("2025-03-03 10:00", "2025-03-03T09:10Z"), zone="Europe/Berlin") == expected


@pytest.mark.parametrize(
    "written",
    [
        "2024-01-05 10:00 (UTC+02:00)",
        "2024-01-05 10:00 GMT +2",
        "2024-01-05 13:30 + 0530",
        "2024-01-05 03:00 \u221205:00",
        "2024-01-05 03:00 [EST]",
        "2024-01-05 03:00 est",
        "2024-01-05 09:00:00 +0100 CET",
        "2024-01-05 09:00 Europe/Berlin",
        "2024-01-05T09:00+01:00[Europe/Paris]",
        "Jan 5, 2024 12:00 AM (Pacific Standard Time)",
        "20240105T080000Z",
    ],
)
def test_a_zone_counts_once_however_it_is_written(written):
    assert times(timed(written, written), zone="Asia/Tokyo")[0] == "2024-01-05T08:00:00+00:00"


@pytest.mark.parametrize("name", ["2023/05/06.txt", "2023-05-06/pots.log", "copy-20240601/pots_20230506.log"])
def test_a_logs_day_is_the_one_that_names_it(name):
    assert times({name: "[18:00] <ana> x"}) == ["2023-05-06T18:00:00"]


def test_one_files_dates_settle_anothers():
    unclear = "time,author,text\n03/04/2024 10:00,ana,the kiln is hot"
    assert said({"a": unclear, "b": "time,author,text\n03/25/2024 10:00,bo,then we wait"}) == TWO
    assert said({"a": unclear, "b": "time,author,text\n25/03/2024 10:00,bo,then we wait"}) == TWO[::-1]


@pytest.mark.parametrize("other", ["4/3/24, 9:00 AM", "25.03.24, 09:00"])
def test_chats_whose_dates_stay_in_doubt_are_refused(other):
    files = {"a": "3/4/24, 10:00 AM - ana: the kiln is hot", "b": f"{other} - bo: then we wait"}
    with pytest.raises(InputError, match="--date-order"):
        said(files)
    assert said(files, date_order="month-first") == TWO


@pytest.mark.parametrize(
    ("names", "authors"),
    [
        (["j.reed.csv", "j.lind.jsonl.gz"], ["j.reed", "j.lind"]),
        (["ana/2023.csv", "bo/2024.csv", "bo/2025.csv"], ["ana", "bo", "bo"]),
        (["ana/data/letters.csv", "bo/data/letters.csv"], ["ana", "bo"]),
        (["2023/ana.csv", "2023/bo.csv", "2024/ana.csv"], ["ana", "bo", "ana"]),
        (["1/messages.csv", "2/messages.csv"], ["1", "2"]),
    ],
)
def test_a_person_is_named_by_what_tells_the_files_apart(names, authors):
    tables = {name: f"time,text\n{at},x".encode() for at, name in enumerate(names)}
    files = {name: gzip.compress(table) if name.endswith(".gz") else table for name, table in tables.items()}
    assert said(files, format="csv") == [f"{author}: x" for author in authors]


@pytest.mark.parametrize(
    "other", ["\u202aAna Reed\u202c", "Ana\xa0Reed", "Ana  Reed\u200b", "\ufeffAna Reed\u200d"]
)
def test_an_invisible_mark_makes_no_second_person(other):
    assert said(f"author,text\nAna Reed,x\n{other},y") == ["Ana Reed: x", "Ana Reed: y"]


def test_short_ids_tell_namesakes_apart_unless_they_are_seats():
    assert said("user_id,author,text\n1,Sam,x\n2,Sam,y") == ["Sam (1): x", "Sam (2): y"]
    assert said("user_id,author,text\n1,Sam,x\n2,Bo,y\n2,Sam,z") == ["Sam: x", "Bo: y", "Sam: z"]


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        ([("c", "b", 1), ("b", "a", 1), ("a", "", 1), ("e", "d", 2), ("d", "", 2)], "abcde"),
        ([("c", "a", 1), ("b", "a", 1), ("a", "", 1)], "abc"),
        ([("a", "", 1), ("c", "b", 1), ("b", "a", 1), ("d", "gone", 1)], "abcd"),
        ([("a", "b", 1), ("b", "a", 1)], "ba"),
    ],
)
def test_with_no_times_a_reply_follows_what_it_answers(rows, order):
    chat = pd.DataFrame(rows, columns=["id", "reply_to", "thread"]).assign(
        author="x", text=lambda it: it["id"]
    )
    assert "".join(ql.read_messages(chat)["text"]) == order
    assert ql.read_messages(chat, order="file")["text"].tolist() == chat["text"].tolist()


def test_columns_may_stand_in_the_folders_names():
    chat = pd.DataFrame({"time": [2, 1], "author": ["Bo L", "Ana/R"], "text": ["y", "x"], "channel": "pots"})
    chat.to_parquet("split", partition_cols=["channel", "author"])
    assert ql.read_messages("split").to_numpy().tolist() == [
        [1, "Ana/R", "x", "pots"],
        [2, "Bo L", "y", "pots"],
    ]
    assert (
        said({"speaker=ana/a.csv": "t,text\n1,the kiln is hot", "speaker=bo/a.csv": "t,text\n2,then we wait"})
        == TWO
    )


def test_a_list_in_parquet_is_called_one():
    with pytest.raises(InputError, match="'turns' holds a list"):
        said(pd.DataFrame({"turns": [[{"author": "a", "text": "x"}]]}).to_parquet())
    assert said(pd.DataFrame({"author": ["a"], "text": ["x"], "tags": [["b"]]}).to_parquet()) == ["a: x"]


def workbook(chat):
    book = openpyxl.Workbook()
    for row in [("time", "author", "text"), *((time.isoformat(), *rest) for time, *rest in chat)]:
        book.active.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


SAMPLES = WRITERS | {
    "xlsx": workbook,
    "JSON": lambda chat: pd.DataFrame(chat, columns=["time", "author", "text"]).to_json(orient="split"),
    "Zoom": lambda chat: "".join(f"{time:%H:%M:%S}\t{author}:\t{text}\n" for time, author, text in chat),
    "transcript": lambda chat: "".join(f"{author}: {text}\n" for _, author, text in chat),
}
TELLING_BYTES = b'\0\n\r\t "\\,:<>[]{}@=-.09e\xff\xc3'


def changed(data, rng):
    result = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(result))
        other = rng.randrange(len(data))
        new = rng.choice(
            [bytes([rng.choice(TELLING_BYTES)]), rng.randbytes(1), b"9" * 30, data[other : other + 20]]
        )
        result[at : at + rng.choice([0, 1, 1, 5])] = new
    return bytes(result)


def read_changed_samples(form, trials):
    """How many gave a table. The others gave our own error."""
    start = datetime(2024, 1, 13, tzinfo=UTC)
    chat = [
        (start + timedelta(hours=at), ["Ana", "Zoë"][at % 2], f"so *it* is & was {at}") for at in range(4)
    ]
    sample = SAMPLES[form](chat)
    data = sample if isinstance(sample, bytes) else sample.encode()
    rng = random.Random(form)
    tables = 0
    for _ in range(trials):
        try:
            with warnings.catch_warnings(action="ignore"):
                table = ql.read_messages(save(changed(data, rng)))
        except InputError:
            continue
        assert table["time"].is_monotonic_increasing
        assert (table["author"].str.len() > 0).all()
        tables += 1
    return tables


@pytest.mark.parametrize("form", SAMPLES)
def test_changed_bytes_give_a_table_or_our_own_error(form):
    assert read_changed_samples(form, trials=30) > 0 or form in ("xlsx", "Parquet")
