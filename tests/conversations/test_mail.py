"""Mail: who wrote what, in which thread, and nothing that a program copied or added."""

import base64
import re
import warnings
from pathlib import Path

import pytest
from helpers import command

import quoterlib as ql

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUESTION = "The kiln cracked again during the long firing\nand I cannot tell whether the new clay is to blame"
ANSWER = "Try cooling it over two days"
ANA = "Ana Reed <ana@example.org>"
BO = "Bo Lind <bo@example.org>"


def mail(sender, body, minute=0, subject="kiln", date=None, **headers):
    """Its id is its minute."""
    usual = {
        "From": sender,
        "Date": date or f"Mon, 3 Mar 2025 09:{minute:02}:00 +0000",
        "Subject": subject,
        "Message-ID": f"<{minute}@example.org>",
    }
    given = usual | {name.replace("_", "-"): value for name, value in headers.items()}
    head = "".join(f"{name}: {value}\n" for name, value in given.items() if value is not None)
    data = body if isinstance(body, bytes) else body.encode()
    return f"From x Mon Mar  3 09:00:00 2025\n{head}\n".encode() + data + b"\n\n"


def read(*mails, **options):
    Path("box").write_bytes(b"".join(mails))
    return ql.read_messages("box", **options)


def notes_of(*mails, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(*mails, **options)
    return " ".join(str(note.message) for note in caught)


def texts(*mails, **options):
    return [" ".join(text.split()) for text in read(*mails, **options)["text"]]


def answer_in(body, question=QUESTION, **options):
    return texts(mail(ANA, question), mail(BO, body, 1, "Re: kiln"), **options)[1:]


def marked(mark, text=QUESTION):
    return re.sub("(?m)^", mark, text)


@pytest.mark.parametrize(
    "mark", ["> ", ">", "| ", ": ", "} ", "# ", "  AR> ", "Ana> ", "\t", "» ", "", "%% "]
)
@pytest.mark.parametrize("layout", ["{quote}\n\n{answer}", "{answer}\n\n{quote}", "{quote}\n{answer}"])
def test_a_quote_goes_however_it_is_marked(mark, layout):
    assert answer_in(layout.format(quote=marked(mark), answer=ANSWER)) == [ANSWER]


def test_a_quote_goes_however_it_is_wrapped():
    words = QUESTION.split()
    rewrapped = f"> {' '.join(words[:7])}\n{words[7]}\n> {' '.join(words[8:-2])}\n{' '.join(words[-2:])}"
    assert answer_in(f"{rewrapped}\n\n{ANSWER}") == [ANSWER]


@pytest.mark.parametrize("mark", ["| ", "Ana> ", ": ", "> "])
def test_a_quote_of_a_few_words_goes_if_it_is_marked(mark):
    assert answer_in(f"{mark}Is it the clay?\n\n{ANSWER}", question="Is it the clay?") == [ANSWER]


@pytest.mark.parametrize(("count", "kept"), [(7, True), (8, False)])
def test_eight_words_make_an_unmarked_copy(count, kept):
    line = " ".join(QUESTION.split()[:count])
    assert answer_in(f"{line}\n{ANSWER}") == [f"{line} {ANSWER}" if kept else ANSWER]


def test_a_phrase_inside_the_writers_own_sentence_stays():
    sentence = "You say that the kiln cracked again during the long firing and I cannot tell why"
    assert answer_in(sentence) == [sentence]


def test_a_copy_from_another_thread_stays():
    assert texts(mail(ANA, QUESTION), mail(BO, QUESTION, 1, "glaze"))[1] == " ".join(QUESTION.split())


def test_chinese_is_compared_character_by_character():
    assert answer_in("窑炉在长时间\n烧制中又裂开了\n\n慢慢冷却", question="窑炉在长时间烧制中又裂开了") == [
        "慢慢冷却"
    ]


@pytest.mark.parametrize(
    "headers",
    [
        "-----Original Message-----\nFrom: Ana Reed\nSent: Monday\nTo: Bo",
        "Von: Ana Reed <ana@example.org>\nGesendet: Montag, 3. März 2025 09:00\nAn: Bo\nBetreff: kiln",
        "Subject: kiln\nTo: bo@example.org\nFrom: ana@example.org\nDate: 3 Mar 2025",
        "*From:* Ana Reed\n[mailto:ana@example.org]\n*Sent:* 03 March 2025\n*To:* Bo\n*Subject:* kiln",
        "Feladó: Ana Reed\nElküldve: 2025. március 3.\nCímzett: Bo\nTárgy: RE: kiln",
        "发件人：Ana Reed\n发送时间：2025年3月3日\n收件人：Bo",
    ],
)
def test_the_answer_stays_above_between_and_below_an_earlier_mail(headers):
    first, second = QUESTION.split("\n")
    body = f"above\n\n{headers}\n\n{first}\n\nbetween\n\n{second}\n\nbelow"
    assert answer_in(body) == ["above between below"]
    assert answer_in(f"{headers}\n\nShort one\n\n{ANSWER}", question="Short one") == [ANSWER]


def test_a_mail_that_is_not_at_hand_goes_to_its_end_unless_it_is_marked():
    headers = "---------- Forwarded message ---------\nFrom: Cy <cy@example.org>\nDate: 1 Mar 2025\n"
    assert answer_in(f"{ANSWER}\n\n{headers}\nwords that nobody here wrote\n\nmore of them") == [ANSWER]
    assert answer_in(f"{headers}\n> words that nobody here wrote\n\n{ANSWER}") == [ANSWER]


def test_an_earlier_mail_that_runs_on_from_the_answer_goes():
    run_on = f"{ANSWER}-------- Original message --------From: Ana Date: today {' '.join(QUESTION.split())}"
    assert answer_in(run_on) == [ANSWER]


@pytest.mark.parametrize(
    "introduction",
    [
        "Ana Reed wrote:",
        "On Mon, Mar 3, 2025 at 9:00 AM Ana Reed via Potters\n<potters@example.org> wrote:",
        "On 3 March 2025, Ana Reed <\nana@example.org> wrote:",
        "On 3 March 2025, Ana Reed <ana at example.org\n> wrote:",
        "Am 03.03.2025 um 09:00 schrieb Ana Reed:",
        "Le 3 mars 2025 à 09:00, Ana Reed a écrit :",
        "2025. márc. 3., 9:00 Ana Reed <ana@example.org> ezt írta:",
        "Quoting Ana Reed <ana@example.org>:",
    ],
)
@pytest.mark.parametrize("mark", ["> ", "| ", ""])
def test_what_introduces_a_quote_goes(introduction, mark):
    assert answer_in(f"{ANSWER}\n{introduction}\n{marked(mark)}") == [ANSWER]


@pytest.mark.parametrize(
    "own",
    [
        "About your first point:",
        "From: Berlin\nTo: Paris\nDate: 5 March 2025\n\nWho can fetch me?",
        "Here is what the manual says:",
        "Tel: 555 0100\nEmail: bo@example.org\nRoom: 4",
        "| clay | 12 |\n| glaze | 3 |",
        "> heat <- fire(kiln)\n> plot(heat)\nError in plot",
        "From the start it was the clay.\nNote: it is wet",
    ],
)
def test_the_writers_own_lines_may_look_like_a_programs(own):
    assert answer_in(f"{own}\n\n{marked('> ')}") == [" ".join(own.split())]


def test_short_lines_of_an_unmarked_quote_go_once_it_is_introduced():
    assert answer_in(f"{ANSWER}\n\nAna wrote:\n\nHello all\n\nAny idea", question="Hello all\nAny idea") == [
        ANSWER
    ]


@pytest.mark.parametrize(
    "introduction",
    [
        "    On Monday, March 3, 2025, 09:00:00 AM GMT, Cy <cy@example.org> wrote:",
        "---- On Mon, 03 Mar 2025 09:00:00 +0000 Cy <cy@example.org> wrote ----",
        ">>> Cy Moor <cy@example.org> 03/03/25 9:00 AM >>>",
    ],
)
def test_an_unmarked_mail_below_the_answer_goes_although_it_is_not_at_hand(introduction):
    assert answer_in(f"{ANSWER}\n\n{introduction}\n\nwords that nobody here wrote") == [ANSWER]
    assert answer_in(f"{introduction}\n\n{ANSWER}")[0].endswith(ANSWER)


@pytest.mark.parametrize(
    ("sender", "subject"),
    [
        ("MAILER-DAEMON@example.org", "failure"),
        (BO, "Automatic reply: kiln"),
        ("pots-request@example.org", "Pots Digest"),
    ],
)
def test_a_programs_mail_is_a_notice(sender, subject):
    assert texts(mail(ANA, "one"), mail(sender, "two", 1, subject)) == ["one"]


def test_a_thread_by_subject_lasts_while_it_has_no_long_pause():
    days = ["1 Jan", "21 Jan", "10 Feb"]
    mails = [mail(ANA, f"own {at}", at, date=f"{day} 2025 09:00 +0000") for at, day in enumerate(days)]
    assert read(*mails)["thread"].nunique() == 1


def test_a_rewritten_sender_is_not_whoever_the_replies_go_to():
    mails = [mail(ANA, "one"), mail("Bo via Pots <pots@example.org>", "two", 1, Reply_To=ANA)]
    assert read(*mails)["author"].tolist() == ["Ana Reed", "Bo"]


@pytest.mark.parametrize(
    ("header", "address", "people"),
    [
        ("Reply-To", "bo@example.org", 1),
        ("X-Original-From", "bo@example.org", 1),
        ("Reply-To", "lind@example.com", 2),
    ],
)
def test_a_rewritten_sender_has_the_address_that_the_list_kept(header, address, people):
    rewritten = mail("Bo Lind via Pots <pots@example.org>", "two", 1, **{header: f"Bo Lind <{address}>"})
    assert read(mail(BO, "one"), rewritten)["author"].nunique() == people


def test_rewritten_senders_stay_apart_if_the_replies_go_to_the_list():
    names = ["Ana Reed", "Ana Lind", "Ana Reed"]
    mails = [
        mail(f"{name} via Pots <pots@example.org>", f"own {at}", at, Reply_To=f"{name} <pots@example.org>")
        for at, name in enumerate(names)
    ]
    assert read(*mails)["author"].tolist() == names


def test_a_prompt_is_a_quote_if_the_mail_that_is_answered_is_missing():
    assert texts(mail(BO, f"> heat <- fire(kiln)\n{ANSWER}", In_Reply_To="<gone@example.org>")) == [ANSWER]


def test_two_people_may_give_one_brief_answer_above_one_quote():
    body = f"I agree\n\n{marked('> ')}"
    assert (
        texts(mail(ANA, QUESTION), mail(BO, body, 1), mail("Cy <cy@example.org>", body, 2))[1:]
        == ["I agree"] * 2
    )


@pytest.mark.parametrize(
    "added",
    [
        "-- \nBo Lind\nPotter at large",
        "\t[[alternative HTML version deleted]]",
        "[Non-text portions of this message have been removed]",
        "Sent from my iPhone",
        "-------------- next part --------------\nAn HTML attachment was scrubbed...\nURL: <http://example.org/a>",
        "_" * 40 + "\nPotters mailing list\npotters@example.org",
        "-----BEGIN PGP SIGNATURE-----\n\niQEzBAEB\n-----END PGP SIGNATURE-----",
    ],
)
def test_what_was_added_goes(added):
    assert answer_in(f"{ANSWER}\n\n{added}") == [ANSWER]


def test_two_dashes_above_a_long_text_are_no_signature():
    long = "\n".join(f"point {number}" for number in range(9))
    assert answer_in(f"{ANSWER}\n--\n{long}")[0].endswith("point 8")


@pytest.mark.parametrize(("threads", "is_kept"), [(2, True), (3, False)])
def test_a_line_goes_if_three_threads_have_it(threads, is_kept):
    notice = "This mail is confidential."
    mails = [mail(ANA, f"own {at}\n\n{notice}", at, f"topic {at % threads}") for at in range(6)]
    assert [notice in text for text in texts(*mails)] == [is_kept] * 6


def test_the_end_of_a_wrapped_sentence_stays_although_it_recurs():
    mails = [mail(ANA, f"{f'word{at} ' * 11}\nthe kiln.", at, f"topic {at}") for at in range(3)]
    assert all(text.endswith("the kiln.") for text in texts(*mails))


def test_the_note_counts_what_goes_and_keep_reposts_keeps_the_quotes():
    mails = [mail(ANA, QUESTION), mail(BO, f"{marked('| ')}\n\n{ANSWER}\n\n> more\n-- \nBo\nPotter", 1)]
    assert "Left out: 2 quoted blocks, 2 lines of signatures" in notes_of(*mails)
    assert texts(*mails, keep_reposts=True)[1] == " ".join([*QUESTION.split(), ANSWER, "more"])


def test_a_reply_whose_clock_is_behind_does_not_take_the_originals_words():
    mails = [mail(ANA, QUESTION, 5), mail(BO, f"{QUESTION}\n\n{ANSWER}", 1, In_Reply_To="<5@example.org>")]
    assert texts(*mails) == [ANSWER, " ".join(QUESTION.split())]
    assert "1 reply is dated before" in notes_of(*mails)


def test_a_quote_is_known_from_another_file_and_from_before_the_period():
    Path("b").write_bytes(mail(ANA, QUESTION))
    Path("a").write_bytes(mail(BO, f"{QUESTION}\n{ANSWER}", 30))
    assert ql.read_messages(["a", "b"], since="2025-03-03 09:10")["text"].tolist() == [ANSWER]


def test_many_batches_give_what_one_gives(monkeypatch):
    mails = [mail(BO, f"{QUESTION} {at % 3}\n\nown {at}", at, f"topic {at % 3}") for at in range(9)]
    whole = texts(*mails)
    monkeypatch.setattr("quoterlib.conversations.reading.mail.archive._BATCH", 10)
    assert texts(*mails) == whole
    assert whole[3:] == [f"own {at}" for at in range(3, 9)]


def test_threads_come_from_the_headers_or_else_the_subject():
    table = read(
        mail(ANA, "a", 0, "[Potters] kiln"),
        mail(ANA, "b", 1, "glaze"),
        mail(BO, "c", 2, "a new name", In_Reply_To="<0@example.org>; from ana@example.org"),
        mail(BO, "d", 3, "AW: Re: [Potters] Glaze"),
        mail(ANA, "e", 4, "glaze", References="<0@example.org>\n <2@example.org>"),
        mail(ANA, "f", 5, "(no subject)"),
        mail(BO, "g", 6, "(no subject)"),
        mail(BO, "h", 7, "glaze", date="3 May 2025 09:00 +0000"),
    )
    assert table["thread"].str[0].tolist() == ["0", "1", "0", "1", "0", "5", "6", "7"]
    assert table["reply_to"].fillna("-").str[0].tolist() == list("--0-2---")
    assert table["id"].tolist() == [f"{at}@example.org" for at in range(8)]


def test_a_list_is_a_channel():
    assert (
        read(mail(ANA, "a", List_Id="Potters <potters.example.org>"))["channel"][0] == "potters.example.org"
    )
    for at, name in enumerate(["kilns/2025-March.txt", "kilns/2025-April.txt", "glazes/2025/cur/17"]):
        Path("lists", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lists", name).write_bytes(mail(ANA, f"own {at}", at))
    assert ql.read_messages("lists")["channel"].tolist() == ["kilns", "kilns", "glazes"]


@pytest.mark.parametrize(
    "disguised",
    [
        "ana.reed at example.org (Ana Reed)",
        "ana.reed en example.org (Ana Reed)",
        "Ana Reed <ana.reed [at] example [dot] org>",
        "@n@@reed @end|ng |rom ex@mp|e@org (Ana Reed)",
        "@n@@reed @ending from ex@mple@org (Ana Reed)",
        '"Reed, Ana" Ana.Reed@EXAMPLE.ORG',
        "ana.reed at example.org (ana.reed at example.org)",
        "ana.reed at example.org",
        "=?iso-8859-1?Q?A=F1a?= =?utf-8?b?IFJlZWQ=?= <ana.reed@example.org>",
    ],
)
def test_a_disguised_address_is_its_owners(disguised):
    table = read(mail(disguised, "one"), mail("Ana Reed <ana.reed@example.org>", "two", 1))
    assert table["author"].tolist() == ["Ana Reed"] * 2


@pytest.mark.parametrize(
    ("address", "names", "people"),
    [
        ("noreply@example.org", ["Ana Reed", "Bo Reed"], 2),
        ("potters@example.org", ["Ana Reed", "Bo Lind", "Reed, Ana"], 2),
        ("an...@example.org", ["Ana Reed", "Andy Reed"], 2),
        ("areed@example.org", ["Ana Reed", "Prof A. Reed", "Gmail"], 1),
        ("x17@example.org", ["Ana Reed", "Reed, Ana"], 1),
    ],
)
def test_one_address_may_serve_several_people(address, names, people):
    mails = [mail(f'"{name}" <{address}>', f"own {at}", at) for at, name in enumerate(names)]
    assert read(*mails)["author"].nunique() == people


def test_one_name_at_two_addresses_is_pointed_out():
    mails = [mail(ANA, "one"), mail('"Reed, Dr Ana" <reed@example.com>', "two", 1), mail(BO, "three", 2)]
    assert "[Ana Reed / Reed, Dr Ana]. If they are one, --people" in notes_of(*mails)


@pytest.mark.parametrize(
    "date",
    [
        "Mon, 3 Mar 2025 05:30:00 -0430",
        "3 Mar 25 11:00 CET",
        "3 Mar 2025 12:00:00 MET DST",
        "3 Mar 2025 12:00 GMT+2",
        "3 Mar 2025 11:00 +01:00 (CET)",
        "Mon Mar  3 19:00:00 JST 2025",
        "2025-03-03T02:00:00-08:00",
    ],
)
def test_a_mails_zone_counts_however_it_is_written(date):
    assert read(mail(ANA, "a", date=date))["time"][0].isoformat() == "2025-03-03T10:00:00+00:00"


def test_an_unknown_zone_is_reported():
    assert "1 mail names a time zone that is unknown" in notes_of(mail(ANA, "a", date="3 Mar 2025 10:00 IST"))


@pytest.mark.parametrize(
    ("charset", "used", "text"),
    [
        ("gb2312", "gbk", "陶窯"),
        ("ks_c_5601-1987", "cp949", "똠방"),
        ("iso-8859-1", "cp1252", "it’s"),
        ("shift_jis", "cp932", "①窯"),
        ("us-ascii", "utf-8", "café"),
        ("x-no-such", "utf-8", "café"),
        ("base64", "utf-8", "café"),
    ],
)
def test_a_charset_is_read_as_mail_programs_use_it(charset, used, text):
    assert texts(mail(ANA, text.encode(used), Content_Type=f"text/plain; charset={charset}")) == [text]


def test_one_bad_byte_spoils_nothing_else_and_is_reported():
    spoilt = mail(ANA, "Привет ".encode() + b"caf\xe9", Content_Type="text/plain; charset=utf-8")
    assert texts(spoilt) == ["Привет café"]
    assert "1 mail has bytes that do not fit" in notes_of(spoilt)


def test_the_text_comes_from_each_part_that_a_reader_sees():
    parts = [
        "Content-Type: multipart/alternative; boundary=in\n\n--in\nContent-Type: text/html\n\n<p>twice</p>\n"
        "--in\nContent-Transfer-Encoding: base64\n\n" + base64.b64encode(b"first").decode() + "\n--in--",
        "Content-Disposition: attachment\n\nattached",
        "Content-Type: message/rfc822\n\nFrom: cy@example.org\n\nforwarded",
        "Content-Type: text/html\n\n<div class=gmail_quote><blockquote>old</blockquote>second</div>",
    ]
    body = "".join(f"--out\n{part}\n" for part in parts) + "--out--"
    assert texts(mail(ANA, body, Content_Type="multipart/mixed; boundary=out")) == ["first second"]


@pytest.mark.parametrize(
    "envelope",
    [
        "From - Mon Mar 03 09:00:00 2025",
        "From bo Mon, 03 Mar 2025 09:00:00 +0000",
        "From bo@example.org",
        "=" * 73,
    ],
)
def test_each_kind_of_envelope_starts_a_mail(envelope):
    mails = [mail(ANA, "one"), mail(BO, "two", 1)]
    assert texts(*(envelope.encode() + each[each.index(b"\n") :] for each in mails)) == ["one", "two"]


def test_one_bad_mail_is_left_out_and_counted(capsysbinary):
    nested = "".join(f"--{at}\nContent-Type: multipart/mixed; boundary={at + 1}\n\n" for at in range(1000))
    mails = [
        mail(ANA, "one"),
        mail(BO, nested, 1, Content_Type="multipart/mixed; boundary=0"),
        mail("", "whose?", 2),
        mail(BO, "when?", 3, date="never").replace(b"Mon Mar  3 09:00:00 2025", b""),
        mail(ANA, "one"),
        mail(BO, "two<![foo bar]>", 4, Content_Type="text/html"),
    ]
    Path("box").write_bytes(b"".join(mails))
    _, table, notes = command(capsysbinary, "read", "box")
    assert table["text"].tolist() == ["one", "two"]
    assert "1 damaged mail, 1 with no sender, 1 with no date, 1 exported twice" in notes
    assert "--missing-author" not in notes
    assert texts(*mails, missing_author="previous") == ["one", "two"]


def test_two_mails_with_one_id_are_two():
    assert texts(mail(ANA, "one"), mail(BO, "two", 1, Message_ID="<0@example.org>")) == ["one", "two"]
