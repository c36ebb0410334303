"""Which messages count as copies, who counts as one person, and the clock that several files share."""

import json
from pathlib import Path

import pytest

import quoterlib as ql
from quoterlib.conversations.reading.conversation import messages_to_show
from quoterlib.conversations.reading.options import ReadingOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EPOCH = 1_700_000_000


def saved_as_files(contents):
    paths = [Path(f"chat{at}") for at in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_text(content, encoding="utf-8")
    return paths


def said(*contents, **options):
    table = messages_to_show(saved_as_files(contents), ReadingOptions(**options)).spelled()
    return (table["author"] + ": " + table["text"]).tolist()


def table(*rows, header="time,author,text"):
    return "\n".join([header, *rows])


def dated(*rows):
    return table(*(f"2024-01-01 10:{row}" for row in rows))


def telegram_chat(chat_id, *messages):
    """Each message is its id, second, author's id, author and text."""
    records = [
        {"id": number, "type": "message", "date": "2023-11-14T00:00:00", "date_unixtime": str(EPOCH + second)}
        | {"from_id": person, "from": name, "text": text}
        for number, second, person, name, text in messages
    ]
    return {"name": "Us", "type": "private_group", "id": chat_id, "messages": records}


def test_a_second_ok_at_the_same_time_is_kept():
    assert said(dated("00,a,ok", "00,a,ok")) == ["a: ok", "a: ok"]


@pytest.mark.parametrize(("first", "second"), [(2, 0), (0, 2), (2, 1), (1, 2), (2, 2), (1, 3)])
def test_an_ok_counts_as_often_as_the_fullest_file_has_it(first, second):
    files = [dated(*["00,a,ok"] * count, "05,b,bye") for count in (first, second)]
    assert said(*files) == ["a: ok"] * max(first, second) + ["b: bye"]


@pytest.mark.parametrize("other", ["01,a,ok", "00,b,ok", "00,a,no"])
def test_a_message_is_no_copy_if_its_time_author_or_text_differs(other):
    assert len(said(dated("00,a,ok"), dated(other))) == 2


def test_copies_are_found_by_the_written_time_where_ties_were_moved_apart():
    whole = "13/01/2024, 10:00 - a: one\n13/01/2024, 10:00 - b: two\n"
    end = "13/01/2024, 10:00 - b: two\n13/01/2024, 10:01 - a: three\n"
    assert said(whole, end) == ["a: one", "b: two", "a: three"]


def test_the_note_counts_the_copies():
    with pytest.warns(UserWarning, match=r"Read 4 messages by 2 authors.* 2 exported twice"):
        said(dated("00,a,w", "01,b,x", "02,a,y"), dated("01,b,x", "02,a,y", "03,a,z"))


def test_telegram_numbers_the_messages_of_each_chat_apart():
    chats = [
        telegram_chat(7, (1, 0, "user1", "Ana", "here")),
        telegram_chat(8, (1, 5, "user2", "Bo", "there")),
    ]
    account = json.dumps({"about": "", "chats": {"list": chats}})
    assert said(account) == ["Ana: here", "Bo: there"]
    assert said(*map(json.dumps, chats)) == ["Ana: here", "Bo: there"]


def test_a_message_that_was_edited_between_two_exports_counts_once():
    exports = [telegram_chat(7, (1, 0, "user1", "Ana", text)) for text in ("teh", "the")]
    assert len(said(*map(json.dumps, exports))) == 1


def test_two_platforms_may_use_one_id():
    time = "2024-01-01T10:00:00Z"
    toot = {"id": "1", "created_at": time, "content": "toot", "account": {"acct": "ana"}}
    tweet = {"id": "1", "created_at": time, "text": "tweet", "user": {"screen_name": "bo"}}
    assert said(json.dumps([toot]), json.dumps([tweet])) == ["ana: toot", "bo: tweet"]


def test_a_tables_row_is_a_copy_only_if_it_repeats_in_full():
    header = "id,time,author,text"
    assert said(table("1,1,a,x", "1,1,a,x", "2,2,b,y", header=header)) == ["a: x", "b: y"]
    assert said(table("1,1,a,x", "1,2,b,y", header=header)) == ["a: x", "b: y"]
    assert said(table("1,1,a,ok", "2,1,a,ok", header=header)) == ["a: ok", "a: ok"]


def test_a_person_goes_by_their_latest_name_whichever_file_comes_first():
    later = telegram_chat(7, (2, 60, "user1", "New", "two"))
    earlier = telegram_chat(7, (1, 0, "user1", "Old", "one"))
    assert said(json.dumps(later), json.dumps(earlier)) == ["New: one", "New: two"]


def test_an_id_does_not_replace_a_name_that_another_file_has():
    usual = {"type": "message", "user": "U1"}
    named = usual | {"ts": "1700000000.1", "text": "one", "user_profile": {"real_name": "Ana"}}
    nameless = usual | {"ts": "1700000009.1", "text": "two"}
    assert said(json.dumps([nameless]), json.dumps([named])) == ["Ana: one", "Ana: two"]


@pytest.mark.parametrize(("person", "names"), [("1234", ["Ana", "Bo"]), ("12345", ["Bo", "Bo"])])
def test_only_a_long_id_in_a_table_is_taken_for_a_person(person, names):
    text = table(f"1,{person},Ana,x", f"2,{person},Bo,x", header="time,user_id,author,text")
    assert said(text) == [f"{name}: x" for name in names]


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_numbers_since_1970_join_dates_in_any_unit(per_second):
    numbers = table(f"{EPOCH * per_second},b,y")
    dates = table("2023-11-14T22:13:19Z,a,x", "2023-11-14T22:13:21Z,a,z")
    assert said(numbers, dates) == ["a: x", "b: y", "a: z"]


def test_files_with_no_dates_follow_one_another_and_keep_their_ties():
    files = [table("10,a,x", "10,b,x", "50,a,x"), table("5,b,x", "7,a,x")]
    streams = ql.read_streams(saved_as_files(files))
    assert streams["a"].times.tolist() == [0, 1, 3]
    assert streams["b"].times.tolist() == [0, 2]


def test_files_of_one_author_each_share_their_clock():
    files = [table("1,x", "3,z", header="time,text"), table("2,y", header="time,text")]
    assert said(*files) == ["chat0: x", "chat1: y", "chat0: z"]


def test_each_word_has_its_messages_time_beside_messages_with_no_words():
    streams = ql.read_streams(saved_as_files([table("1,b,x-y z", "2,a,...", "3,a,u", "4,b,!", "5,b,v ? w")]))
    assert streams["a"].times.tolist() == [3]
    assert streams["b"].words.tolist() == ["x", "y", "z", "v", "w"]
    assert streams["b"].times.tolist() == [1, 1, 1, 5, 5]


def test_an_author_with_exactly_the_least_words_is_kept():
    assert said(table("1,a,x y", "2,b,x", "3,c,x", "4,c,y"), min_words=2) == ["a: x y", "c: x", "c: y"]


def test_a_missing_author_is_the_one_just_before():
    text = table("1,a,w", "2,b,x", "3,,y", "4,a,z")
    assert said(text, missing_author="previous") == ["a: w", "b: x", "b: y", "a: z"]


def test_spellings_of_a_name_that_a_reader_cannot_tell_apart_are_one_author():
    text = table("1,Zoë,x", "2, Zoe\u0308 ,x", "3,ZoÃ«,x")
    assert said(text) == ["Zoë: x"] * 3
