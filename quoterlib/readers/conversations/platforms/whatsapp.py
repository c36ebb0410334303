"""WhatsApp's "Export chat", from Android or iOS, with the dates of any locale."""

import re
from collections.abc import Iterator
from functools import cache

from quoterlib.errors import InputError
from quoterlib.readers.conversations.export import DELETED, NO_TEXT, NOTICES, Export, Message
from quoterlib.readers.conversations.markup import (
    without_emphasis,
)

_BIDI = "\u200e\u200f\u202a-\u202e\u2066-\u2069"
_DATE = rf"\d{{1,4}}[{_BIDI}]?[./-] ?\d\d?[{_BIDI}]?[./-] ?\d{{1,4}}"
_WORDS = r"[^\d\n\]:-]{0,24}?"  # "klo", "PM", "下午" and the like
_STAMP = rf"({_DATE})({_WORDS}\d\d?[:.]\d\d(?:[:.]\d\d)?{_WORDS})"
_STYLES = (rf"(?m)^[{_BIDI}\ufeff]*\[{_STAMP}\] ", rf"(?m)^[{_BIDI}\ufeff]*{_STAMP}(?: [-–] |: )")
_MORNING = (
    "am|vorm|morgens|上午|早上|清晨|凌晨|午前|오전|ص|öö|πμ|sa|pg|inthemorning|(?:da|dela)(?:manhã|"
    "mañana|madrugada)|midnight"
)
_AFTERNOON = (
    "pm|nachm|mittags|abends|下午|中午|傍晚|晚上|午後|오후|م|ös|μμ|ch|ptg|inthe(?:afternoon|evening)|"
    "(?:da|dela)tarde|noon"
)
_NIGHT = "nachts|atnight|danoite|delanoche"
_FILLER = "klo?|um|uhr|à|às|at|г|р|h"
_DELETED = re.compile(
    r"(?:This message was deleted|You deleted this message|Diese Nachricht wurde gelöscht|Du hast "
    r"diese Nachricht gelöscht|"
    r"Se eliminó este mensaje|Este mensaje fue eliminado|Eliminaste este mensaje|Ce message a été supprimé|"
    r"Vous avez supprimé ce message|Mensagem apagada|(?:Esta|Essa) mensagem foi apagada|Você apagou "
    r"esta mensagem|"
    r"Questo messaggio è stato eliminato|Hai eliminato questo messaggio|Dit bericht is verwijderd)\.?"
)
_OMITTED = (
    r"omitted|weggelassen|ausgeschlossen|omitid[oa]s?|omis|absente?|omess[oai]|weggelaten|ocult(?:ad)?[oa]"
)
_ATTACHMENT = re.compile(
    rf"\A[{_BIDI}]?(?:<[^<>\n\d/]{{4,40}}>$|[^\n]{{1,120}}\.\w{{2,4}} \([^()\n]{{4,25}} "
    rf"[^()\n]{{2,25}}\)$|\w+: https://maps\.google\.com/\S+$)"
    rf"|\u200e(?:<[^<>\n]*>|[\w ]{{2,20}} (?:{_OMITTED}))\Z"
    r"| <(?:This message was edited|Diese Nachricht wurde bearbeitet|Se editó este mensaje|Mensagem editada|"
    r"Ce message a été modifié|Questo messaggio è stato modificato|Dit bericht is bewerkt)\.?>\Z",
    re.MULTILINE,
)
_IN_A_TABLE = re.compile(
    rf"\u200e?(?:<[\w ]+ (?:{_OMITTED})>|(?:image|video|audio|sticker|GIF|document) omitted|<attached: "
    r"[^>]+>|"
    r"Missed (?:voice|video) call|Messages and calls are end-to-end encrypted\..*)"
)
_MAY_HOLD_MORE = re.compile("[<(*_~`\u200e]|://")


def recognises(file: Export) -> bool:
    return _style(file.head) is not None


def read(file: Export) -> Iterator[Message]:
    text, line = file.text(), 1
    style = _style(text[:2000]) or re.compile(_STYLES[1])
    found, is_ios, clock = style.search(text), style.pattern == _STYLES[0], cache(_clock)
    date = cache(
        lambda written: "".join(
            str(int(each)) if each.isdigit() else each for each in written if each.isdigit() or each in "./-"
        )
    )
    while found:
        following = style.search(text, found.end())
        body, number, stamp = text[found.end() : following.start() if following else None], line, found
        found, line = following, line + body.count("\n")
        name, colon, said = body.removesuffix("\n").partition(": ")
        # A notice has no name, but may quote a colon. iOS begins one with a mark of direction.
        if not colon or "\n" in name or name.count('"') % 2 or name.count("“") != name.count("”"):
            file.leave_out(NO_TEXT if body.rstrip().endswith(":") else NOTICES)
        elif _DELETED.fullmatch(said.lstrip("\u200e")):
            file.leave_out(DELETED)
        elif (is_ios and said.startswith("\u200e")) or said in (
            "null",
            "Missed voice call",
            "Missed video call",
        ):
            file.leave_out(NOTICES)
        else:
            said = (
                without_emphasis(_ATTACHMENT.sub("", said)).strip() if _MAY_HOLD_MORE.search(said) else said
            )
            name = name if name.isascii() else re.sub(f"[{_BIDI}]|^~\\s", "", name)
            yield Message(number, f"{date(stamp[1])} {clock(stamp[2])}", name, said)


def reason_to_leave_out(text: str) -> str | None:
    """For a row of a table that was made from an export."""
    return (
        DELETED
        if _DELETED.fullmatch(text.lstrip("\u200e"))
        else NOTICES
        if _IN_A_TABLE.fullmatch(text)
        else None
    )


def _style(head: str) -> re.Pattern[str] | None:
    """One style for a whole file, since a line in the other style is text that somebody pasted."""
    found = (style for style in map(re.compile, _STYLES) if style.match(head.lstrip()))
    return next(
        (style for style in found if not re.match(r"<\S+> |\*\*\* ", style.sub("", head.lstrip(), 1))), None
    )


def _clock(written: str) -> str:
    hour, minute, second = map(int, [*re.findall(r"\d+", written), "0"][:3])
    period = re.sub(
        rf"^(?:{_FILLER})?(.*?)(?:{_FILLER})?$", r"\1", plain := re.sub(r"[\W\d]", "", written).lower()
    )
    for words, is_late in ((_MORNING, False), (_AFTERNOON, True), (_NIGHT, 6 <= hour < 12)):
        if re.fullmatch(words, plain) or re.fullmatch(words, period):
            return f"{hour % 12 + 12 * is_late:02}:{minute:02}:{second:02}"
    if period:
        raise InputError(
            f"The time '{written.strip(' ,')}' has a word that is not known here. Set the phone to a "
            "24-hour clock, and export again."
        )
    return f"{hour:02}:{minute:02}:{second:02}"
