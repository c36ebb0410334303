"""Inputs that look like something else: a sentence like an attachment, or a new clock like unsorted rows."""

from pathlib import Path

import pytest
from saved_chats import said, save

import quoterlib as ql
from quoterlib.cli import main
from quoterlib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HOT = "the kiln is hot"
WAIT = "then we wait"
TWO = [f"ana: {HOT}", f"bo: {WAIT}"]


def table(*rows):
    return "\n".join(rows) + "\n"


# Tables


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("published", "2025-03-13", "2025-03-14"),
        ("onset_sec", "3.2", "15.5"),
        ("start_time_ms", "300", "1500"),
        ("Fecha,Hora", "13/03/2025,10:00", "14/03/2025,09:00"),
        ("created_date,time", "2025-03-13,10:00", "2025-03-14,09:00"),
        ("date,post_time", "2025-03-13,10:00", "2025-03-13,11:00"),
        ("date,duration,hour", "2025-03-13,09:00,10:00", "2025-03-13,02:00,11:00"),
        ("air_date,start", "2025-03-14,00:10", "2025-03-13,00:20"),
    ],
)
def test_times_under_unusual_headings(header, first, second):
    assert said(table(f"{header},author,text", f"{second},bo,{WAIT}", f"{first},ana,{HOT}")) == TWO


def test_a_clock_that_starts_again_is_not_sorted_in_silence():
    rows = [f"{part},{start},{name},part {part}" for part in (1, 2) for start, name in ((2, "a"), (90, "b"))]
    with pytest.warns(UserWarning, match=r"line 4, as if a new recording began.*--order file"):
        said(table("Folge,start,speaker,text", *rows))
    with pytest.warns(UserWarning, match="taken to go on at once"):
        said(table("video,start,speaker,text", *rows[::2], *rows[1::2]))


def test_rows_that_are_sorted_by_author_share_a_clock():
    assert said(table("time,author,text", "1,a,w", "80,a,y", "2,b,x", "90,b,z")) == [
        "a: w",
        "b: x",
        "a: y",
        "b: z",
    ]


def test_speakers_under_an_unusual_heading_are_pointed_out():
    talk = table("time,wer,text", f"1,ana,{HOT}", f"2,bo,{WAIT}")
    with pytest.warns(UserWarning, match=r"holds ana, bo.*--author"):
        said({"lesson1.csv": talk, "lesson2.csv": talk})
    assert said({}, author="wer") == TWO * 2


def test_one_persons_file_may_have_a_column_of_labels():
    files = {
        "ana.csv": table("time,lang,text", "1,en,yes", "3,de,ja"),
        "bo.csv": table("time,lang,text", "2,en,no"),
    }
    with pytest.warns(UserWarning, match="holds en, de"):
        assert said(files) == ["ana: yes", "bo: no", "ana: ja"]


def test_a_tweets_source_is_no_author():
    header = "tweet_id,timestamp,source,text"
    assert (
        said({"ana.csv": table(header, f"7,1,web,{HOT}"), "bo.csv": table(header, f"8,2,web,{WAIT}")}) == TWO
    )


def test_a_slice_with_no_author_can_be_dropped():
    files = {
        f"speaker={name}/part-0.csv": table("time,text", row)
        for name, row in (("ana", f"1,{HOT}"), ("bo", f"2,{WAIT}"), ("__HIVE_DEFAULT_PARTITION__", "3,who"))
    }
    assert said(files, missing_author="drop") == TWO


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [("retweeted_user", "", "ana"), ("forward_from", "", "ana"), ("is_retweet", "FALSCH", "WAHR")],
)
def test_columns_that_mark_reposts(name, no, yes):
    assert said(table(f"author,text,{name}", f"ana,{HOT},{no}", f"cy,{HOT},{yes}", f"bo,{WAIT},{no}")) == TWO


def test_a_mark_of_reposts_that_is_not_understood_gets_a_note():
    with pytest.warns(UserWarning, match="seems to mark reposts, but holds EI, KYLLÄ"):
        said(table("author,text,is_retweet", "ana,one,EI", "bo,two,KYLLÄ"))


def test_a_person_who_is_called_like_a_deleted_account_reads_back(capfd):
    assert main(["read", save("13/03/2025, 10:00 - Deleted User: one\n13/03/2025, 10:01 - bo: 'two\n")]) == 0
    assert said(capfd.readouterr().out) == ["Deleted User: one", "bo: 'two"]


def test_a_link_to_a_file_of_the_folder_is_not_read_again():
    save({"chat.csv": table("author,text", f"ana,{HOT}", f"bo,{WAIT}")})
    Path("in/latest.csv").symlink_to("chat.csv")
    with pytest.warns(UserWarning, match="latest.csv is a link"):
        assert said({}) == TWO


# Logs and captions


def test_daily_logs_with_the_year_last_in_their_names():
    files = {"kiln.01-04-2025.log": f"[09:00] <bo> {WAIT}\n", "kiln.31-03-2025.log": f"[10:00] <ana> {HOT}\n"}
    assert said(files) == TWO
    assert "channel" not in ql.read_messages("in")


def test_daily_logs_whose_order_is_in_doubt():
    with pytest.raises(InputError, match="--date-order"):
        said({"01.04.2025.log": f"[09:00] <bo> {WAIT}\n", "02.03.2025.log": f"[10:00] <ana> {HOT}\n"})


def whatsapp(*lines):
    return "".join(f"13/03/2025, 10:0{at} - {line}\n" for at, line in enumerate(lines))


@pytest.mark.parametrize(
    "line",
    [
        "ana создала группу «Печь: 2025»",
        "ana utworzyła grupę „Piec: 2025”",
        "ana heeft de groep ‘Oven: 2025’ gemaakt",
        "cy: IMG-20250313-WA0001.jpg (ファイル添付)",
        "cy: plan.pdf (soubor byl přiložen)\nplan.pdf",
        "cy: plan.pdf (Datei angehängt)",
    ],
)
def test_what_whatsapp_wrote(line):
    assert said(whatsapp(f"ana: {HOT}", line, f"bo: {WAIT}")) == TWO


@pytest.mark.parametrize(
    "line",
    [
        "cy: We meet at 10.30 (at the kiln)",
        "cy: see example.org (very good)",
        "cy: read plan.pdf (page three)",
        "Cy „Clay“ Moor: yes",
        "Cy van 't Hof: yes",
    ],
)
def test_what_people_typed_in_whatsapp(line):
    assert said(whatsapp(f"ana: {HOT}", f"bo: {WAIT}", line)) == [*TWO, line]


def test_whatsapp_copied_from_a_terminal():
    first, second = whatsapp(f"ana: {HOT}", f"bo: {WAIT}").splitlines()
    assert said(f"{first}\n\x1b[32m{second}\x1b[0m\n") == TWO


@pytest.mark.parametrize(
    ("names", "name"),
    [
        ("Da Ana Reed a Tutti", "Ana Reed"),
        ("Van Ana Reed ", "Ana Reed"),
        ("Från Ana Reed till Alla", "Ana Reed"),
        ("Von Nguyen An Binh an Alle", "Nguyen An Binh"),
        ("From Lam To Anh To Everyone", "Lam To Anh"),
    ],
)
def test_senders_in_zooms_chat(names, name):
    assert said(f"10:00:01 {names}:\n\t{HOT}\n") == [f"{name}: {HOT}"]


def test_zooms_reactions_and_replies_in_any_language():
    chat = table(
        f"00:00:01\tana:\t{HOT}",
        '00:00:02\tcy:\tHa reaccionado a "the kiln is..." con 👍',
        f'00:00:03\tbo:\tRespondiendo a "the kiln is..."\n\n{WAIT}',
        '00:00:04\tcy:\tyou said "the kiln" 👍',
    )
    assert said(chat) == [*TWO, 'cy: you said "the kiln" 👍']


def captions(*cues):
    return "".join(f"{at}\n00:00:0{at},000 --> 00:00:0{at},900\n{cue}\n\n" for at, cue in enumerate(cues, 1))


def test_a_sound_in_brackets_is_no_speaker():
    cues = captions(f"ana: {HOT}", f"bo: {WAIT}", "[DOOR SLAMS] who")
    assert said(cues, missing_author="previous") == [*TWO, "bo: [DOOR SLAMS] who"]


def test_a_clock_or_a_stray_full_stop_makes_no_speaker():
    cues = captions("ana: from", "10: 30 on", "bo: yes", ". ana: no")
    assert said(cues, missing_author="previous") == ["ana: from", "ana: 10: 30 on", "bo: yes", "ana: no"]


def test_one_colon_gives_captions_no_speaker():
    with pytest.raises(InputError, match="name no speakers"):
        said(captions("Wir warten", "Achtung: es ist heiß", "Gut"), missing_author="drop")


def test_a_speaker_with_one_cue_gets_a_note():
    with pytest.warns(UserWarning, match="Check that they are people: Achtung"):
        said(captions("ana: one", "Achtung: two", "ana: three"))


# Mail


def mail(hour, sender, body, headers=""):
    date = f"Mon, 3 Mar 2025 {hour}:00:00 +0000"
    return f"From x {date}\nFrom: {sender}\nDate: {date}\nSubject: Kiln\n{headers}\n{body}\n\n"


@pytest.mark.parametrize(
    ("first", "second", "headers"),
    [
        ("Ana Reed (Tracker) <issues@x.org>", "Bo Lind (Tracker) <issues@x.org>", ""),
        ("Ana Reed przez Kiln <kiln@x.org>", "Bo Lind przez Kiln <kiln@x.org>", ""),
        ("Ana Reed <kiln@x.org>", "Ana Lind <kiln@x.org>", "List-Post: <mailto:kiln@x.org>\n"),
    ],
)
def test_people_behind_one_address(first, second, headers):
    found = ql.read_messages(save(mail(10, first, HOT, headers) + mail(11, second, WAIT, headers)))
    assert found["author"].tolist() == [first.split(" <")[0], second.split(" <")[0]]


def test_an_address_as_gmane_disguises_it():
    assert said(mail(10, "ana <ana <at> x.org>", HOT) + mail(11, "bo <bo <at> x.org>", WAIT)) == TWO


def test_a_mailbox_with_marks_around_each_mail():
    mails = [mail(10, "ana <a@x.org>", HOT), mail(11, "bo <b@x.org>", WAIT)]
    marks = "\x01\x01\x01\x01\n"
    assert said("".join(marks + each.partition("\n")[2] + marks for each in mails)) == TWO


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        ("then we wa \nit", "Content-Type: text/plain; format=flowed; delsp=yes\n"),
        ("then we  \nwait", "Content-Type: text/plain; format=flowed; delsp=yes\n"),
        (WAIT, "Content-Type: multipart/mixed; boundary=lost\n"),
        (f"{WAIT}\nbegin 644 a.bin\n#86)C\n`\nend", ""),
        (f"{WAIT}\n{'_' * 47}\nListe Kiln\nkiln@x.org\nhttps://x.org/mailman/listinfo/kiln", ""),
        (f"{WAIT}\n--------- próxima parte ---------\nBorrado\nURL: <https://x.org/attachments/1.html>", ""),
        (
            f"{WAIT}\n\n보낸 사람: Cy <c@x.org>\n보낸 날짜: 2025년 3월 3일 9:00\n제목: Clay\n\nwho has clay",
            "",
        ),
    ],
)
def test_only_the_writers_words(body, headers):
    assert said(mail(10, "ana <a@x.org>", HOT) + mail(11, "bo <b@x.org>", body, headers)) == TWO


def test_a_charset_that_only_the_html_names():
    page = mail(10, "ana <a@x.org>", '<meta charset="koi8-r">печь горячая', "Content-Type: text/html\n")
    assert said(page.encode("koi8-r")) == ["ana: печь горячая"]
