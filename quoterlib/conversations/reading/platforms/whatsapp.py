"""WhatsApp's "Export chat", from Android or iOS, with the dates of any locale."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice

from quoterlib.conversations.reading.export import DELETED, NO_TEXT, NOTICES, Export, Message
from quoterlib.conversations.reading.markup import without_emphasis
from quoterlib.conversations.reading.platforms import irc
from quoterlib.conversations.reading.platforms.whatsapp_words import (
    ATTACHMENT,
    DELETED_TEXT,
    ENCRYPTED,
    HALVES_OF_THE_DAY,
    NOT_A_NAME,
    NOT_TYPED,
    TIME_FILLER,
)
from quoterlib.errors import InputError

_MARKS = "\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff"  # of direction and byte order
_DATE = rf"\d{{1,4}}[{_MARKS}]?[./-] ?\d\d?[{_MARKS}]?[./-] ?\d{{1,4}}"
_WORDS = r"[^\d\n\]:-]{0,24}?"  # "klo", "PM", "下午" and the like
_STAMP = rf"(?P<date>{_DATE})(?P<clock>{_WORDS}\d\d?[:.]\d\d(?:[:.]\d\d)?{_WORDS})"
_IOS = re.compile(rf"(?m)^[{_MARKS}]*\[[{_MARKS}]*{_STAMP}\] ")
_ANDROID = re.compile(rf"(?m)^[{_MARKS}]*{_STAMP}(?: [-–] |: )")
_AS_IN_IRC = re.compile(r"<\S+> |\*\*\* |\* |-!- |--> ")
_AROUND_NAME = re.compile(rf"[{_MARKS}]|^[{_MARKS}]*~\s")  # the tilde marks somebody who is no contact
_MAY_HOLD_MORE = re.compile("[<(*_~`\u200e]|://|omitted|weggelassen")
_QUOTATION_MARK = re.compile('["“”„«»「」]')
_OPEN_SINGLE_QUOTE = re.compile(r" \S+ \S+ [‘‚'][^‘‚’']*+$")  # not so early as in van 't Hof
_LOG_LEVELS = {"DEBUG", "INFO", "WARN", "WARNING", "ERROR", "TRACE"}


def recognises(file: Export) -> bool:
    head = "\n".join(file.first_lines)
    style = _style(head)
    if style is None or irc.has_bare_nicks(file):
        return False
    first_words = {re.split(r"[: ]", rest)[0] for rest in style.split(head, 5)[3::3]}
    return not first_words <= _LOG_LEVELS


def _style(head: str) -> re.Pattern[str] | None:
    """One style for a whole file, since a line in the other style is text that somebody pasted."""
    text = head.lstrip()
    for style in (_IOS, _ANDROID):
        if (stamp := style.match(text)) and not _AS_IN_IRC.match(text, stamp.end()):
            return style
    return None


def read(file: Export) -> Iterator[Message]:
    """iOS puts notices under the chat's name. Where their marks were lost, the first one shows that name."""
    messages = _messages(file)
    first = list(islice(messages, 1))
    if not (first and ENCRYPTED.fullmatch(first[0].text)):
        return chain(first, messages)
    others = list(messages)
    chat = first[0].author
    is_a_group = len({each.author for each in others} - {chat}) > 1
    typed = [each for each in others if not (is_a_group and each.author == chat)]
    file.leave_out(NOTICES, 1 + len(others) - len(typed))
    return iter(typed)


def _messages(file: Export) -> Iterator[Message]:
    text = file.shown_text().lstrip(" ")
    style = _style(text[:2000]) or _ANDROID
    is_ios = style is _IOS
    plain_date = cache(_date)
    plain_clock = cache(_clock)
    plain_name = cache(_name)
    number = 1
    stamp = style.search(text)
    while stamp:
        following = style.search(text, stamp.end())
        body = text[stamp.end() : following.start() if following else None]
        written_name, colon, said = body.removesuffix("\n").partition(": ")
        name = plain_name(written_name) if colon else ""
        if not name:
            file.leave_out(NO_TEXT if body.rstrip().endswith(":") else NOTICES)
        elif DELETED_TEXT.fullmatch(said):
            file.leave_out(DELETED)
        elif (is_ios and said.startswith("\u200e")) or NOT_TYPED.fullmatch(said):
            file.leave_out(NOTICES)
        else:
            if _MAY_HOLD_MORE.search(said):
                said = without_emphasis(ATTACHMENT.sub("", said))
            time = f"{plain_date(stamp['date'])} {plain_clock(stamp['clock'])}"
            yield Message(number, time, name, said)
        number += body.count("\n")
        stamp = following


def _name(written: str) -> str:
    """Nothing for a notice, which has no name, but may quote a colon."""
    opens_quotation = len(_QUOTATION_MARK.findall(written)) % 2 or _OPEN_SINGLE_QUOTE.search(written)
    opens_bracket = written.count("(") > written.count(")") and ". (" in written
    if "\n" in written or opens_quotation or opens_bracket or NOT_A_NAME.search(written):
        return ""
    return _AROUND_NAME.sub("", written)


def _date(written: str) -> str:
    """With Western digits, and without spaces and marks."""
    return "".join(str(int(sign)) if sign.isdecimal() else sign for sign in re.findall(r"[\d./-]", written))


def _clock(written: str) -> str:
    hour, minute, second = map(int, [*re.findall(r"\d+", written), "0"][:3])
    words = re.sub(r"[\W\d]", "", written).lower()
    without_filler = TIME_FILLER.sub("", words)
    for half, pattern in HALVES_OF_THE_DAY.items():
        if pattern.fullmatch(words) or pattern.fullmatch(without_filler):
            is_late = half == "afternoon" or (half == "night" and 6 <= hour < 12)
            hour = hour % 12 + (12 if is_late else 0)
            break
    else:
        if without_filler:
            raise InputError(
                f"The time '{written.strip(' ,')}' has a word that is not known here. Set the phone to a "
                "24-hour clock, and export again."
            )
    return f"{hour:02}:{minute:02}:{second:02}"
