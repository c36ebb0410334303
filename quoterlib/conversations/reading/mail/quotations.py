"""Finds what a mail program copied from earlier mail, and what it wrote to introduce that.

The content decides where the earlier mail is at hand. The patterns here are for what no earlier mail holds:
a line such as "Ana wrote:", a block of headers, and quotes of mail that is not in the archive.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from quoterlib.conversations.reading.mail.comparison import RUN
from quoterlib.conversations.reading.mail.lines import (
    NAMED_MARK,
    OWN,
    QUOTED,
    Line,
)
from quoterlib.conversations.reading.mail.threads import topic_of

_LONGEST_INTRODUCTION = 400  # characters
_MOST_HEADERS = 20  # lines
_WROTE = re.compile(
    r"""(?ix)
      (?: \b (?: wrote | writes | escribi.{1,2} | escreveu | ha\ scritto | a\ .{1,2}crit
               | kirjoitti | napisa\S+ | пишет | написал\S* )
        | 写道 | 寫道 )
      (?: \s (?:on|in|at) \s .{0,120} )? \s? [:：]{1,2} \s* $
    | \b (?: schrieb | schreef | skrev | skriver | quoting | zitat\ von ) \b .{0,150} : \s* $
    """
)
_DATE = re.compile(r"(?a)\b(?:19|20)\d\d\b|\b\d\d?[/.-]\d\d?[/.-]\d\d\b")  # (?a) for 2025년
_CLOCK = re.compile(r"\b\d\d?[:.]\d\d\b")
_ADDRESS = re.compile(r"\w@\w|<\S+ (?:at|using) \S+|\w (?:at|using) [\w-]+\.\w|@end\|ng")
_INTRODUCTION_ALONE = re.compile(r"[\s?-]*On .* wrote(?::| -+)\s*$|>>> .* >>>$")
_ENDING = re.compile(r"[:：>]|wrote|\d\d")  # a quick first look
_WRAPPED_ENDING = re.compile(r">+ ?(?:wrote|writes|a écrit |escribió)?:[ \t]*(?:\n|$)")
_OPENING = re.compile(r"[\s*-]*(?:(?:On|Am|Le|El|Em|Il|Op|Den|På|At|In|W dniu|Dne|Dnia|В)\b|\d)")

# As in "-----Original Message-----"
_EARLIER_MAIL = r"""
    (?: original | forwarded | urspr | weitergeleitet | mensa[jg] | message[ ] | messaggio | oorspronkelijk
      | oprindelig | opprinnelig | reply\ message | исходное | пересылаемое | 原始邮件 )
"""
_RULE = re.compile(
    rf"""(?ix) \s*
    (?: [-_=]{{2,20}} \s? {_EARLIER_MAIL} .{{0,100}}? (?: [-_=]{{2,}} | \d \s* $ )
      | begin\ forwarded\ message:
    )
    """
)
_RULE_SIGNS = set("-_=")
_RULE_INSIDE_LINE = re.compile(rf"(?ix) -----(?<=[\w.!?)]-----) -{{0,9}} \s? {_EARLIER_MAIL}")
_HEADER = re.compile(
    r"[\s*?]{0,12}(?P<label>(?:[^\W\d_]|\?)[\w .?-]{0,18}?)[*\s?]{0,3}[:：](?!//)(?P<value>.*)"
)
_FROM = {
    "from", "von", "de", "van", "da", "fra", "från", "od", "lähettäjä", "kimden", "от", "发件人", "寄件者",
    "差出人",
}  # fmt: skip
_OTHER_HEADERS = {
    "sent", "sent by", "date", "to", "cc", "bcc", "subject", "reply-to", "importance", "message-id", "sender",
    "content-type", "mime-version", "references",
    "gesendet", "datum", "an", "betreff", "kopie", "verzonden", "aan", "onderwerp",
    "envoyé", "à", "objet", "pour", "inviato", "a", "oggetto",
    "enviado", "enviado el", "enviada", "enviada em", "para", "asunto", "assunto", "fecha", "data",
    "sendt", "til", "emne", "skickat", "till", "ämne", "dato", "wysłano", "do", "temat",
    "отправлено", "кому", "тема", "дата", "发送时间", "收件人", "主题", "抄送",
}  # fmt: skip
_ALSO_OF_A_JOURNEY = {"from", "to", "date", "von", "an", "datum", "de", "à", "a", "da"}
_USUAL_HEADERS = _FROM | _OTHER_HEADERS
_CODE = re.compile(r"\w[(\[]|=|<-")
_PROMPT = re.compile(r"\s*> ?(?!>)(?:#|\S.*(?:<-|\w\(|\w\[|\w\$\w| = )|[\w.]+\s*$|\s*$)")


def with_rules_apart(text: str) -> str:
    """Some phones run the earlier mail on from the answer, with no line between them."""
    return _RULE_INSIDE_LINE.sub(r"\n\g<0>", text) if "-----" in text else text


def mark_quotations(lines: list[Line], subject: str, lacks_parent: bool) -> None:
    """Set the origin of the lines that are not the writer's own.

    `lacks_parent` if the mail answers one that is not at hand, so that nothing can be compared with it.
    """
    _mark_marked_blocks(lines, lacks_parent)
    _mark_earlier_mails(lines, topic_of(subject))
    _mark_introductions(lines)
    _mark_unmarked_ending(lines)


def mark_copies(lines: list[Line]) -> None:
    """A line whose words all stand in an earlier mail is a copy, however it was marked or wrapped."""
    copies = [at for at, line in enumerate(lines) if line.is_copy and line.origin == OWN]
    for at in [at for at in copies if not _is_brief_answer(lines, at)]:
        lines[at].origin = QUOTED


def _is_brief_answer(lines: list[Line], at: int) -> bool:
    """Two people may well put "I agree" above the same quote, with which it then makes a run."""
    if lines[at].count >= RUN:
        return False
    for side in (lines[max(at - 3, 0) : at][::-1], lines[at + 1 : at + 4]):
        nearest = next((line for line in side if line.count), None)
        if nearest and (nearest is side[0] or (nearest.is_copy and nearest.origin == OWN)):
            return False
    return True


def _mark_marked_blocks(lines: list[Line], lacks_parent: bool) -> None:
    quoting_marks = set()
    start = 0
    for mark, group in groupby(lines, key=attrgetter("mark")):
        block = list(group)
        if mark and (mark in quoting_marks or _is_quoted(block, lines, start, lacks_parent)):
            if mark == "|":  # no other use is likely in the same mail
                quoting_marks.add(mark)
            for line in block:
                line.origin = QUOTED
        start += len(block)


def _is_quoted(block: list[Line], lines: list[Line], start: int, lacks_parent: bool) -> bool:
    """Whether lines with one mark are a quote. They may be a session at a prompt, a table or a list."""
    mark = block[0].mark
    if mark == ">":
        if lacks_parent or block[0].is_known or not all(_PROMPT.match(line.text) for line in block):
            return True
        is_code = any(_CODE.search(line.text) for line in block)
        return not is_code or bool(_introduction(lines, start))
    known = sum(line.count for line in block if line.is_known)
    if 2 * known > sum(line.count for line in block):
        return True
    if mark == NAMED_MARK and len(block) > 1 and not any(_CODE.search(line.text) for line in block):
        return block[0].text[0].isspace()  # as Emacs indents a quote, and no prompt is
    return mark in ("|", ":", "}", NAMED_MARK) and bool(_introduction(lines, start))


def _mark_earlier_mails(lines: list[Line], topic: str) -> None:
    """Mark each block of headers, and the mail that stands below it without marks."""
    blocks = list(_header_blocks(lines, topic))
    ends = [block.start for block in blocks[1:]] + [len(lines)]
    for block, end in zip(blocks, ends, strict=False):
        for line in lines[block.start : block.stop]:
            line.origin = QUOTED
        below = [line for line in lines[block.stop : end] if line.count]
        if not below or below[0].origin == QUOTED:
            continue  # its lines are marked, so the others are the answer
        # If the mail is at hand, what is new between and below its lines is the answer.
        is_at_hand = below[0].is_known or any(line.is_copy for line in below[:10])
        for line in below:
            if line.is_known or not is_at_hand:
                line.origin = QUOTED


def _header_blocks(lines: list[Line], topic: str) -> Iterator[range]:
    reached = 0
    for at, line in enumerate(lines):
        text = line.text
        may_start_block = ":" in text or line.first in _RULE_SIGNS or "：" in text
        if not may_start_block or at < reached or line.origin != OWN:
            continue
        if _RULE.match(text):
            headers = _headers_from(lines, _next_with_words(lines, at + 1))
            reached = headers.end if _USUAL_HEADERS & set(headers.labels) else at + 1
            yield range(at, reached)
        elif _HEADER.match(text):
            headers = _headers_from(lines, at)
            if _are_of_a_mail(headers, topic):
                reached = headers.end
                yield range(at, reached)


class _Headers(NamedTuple):
    labels: list[str]
    values: list[str]
    end: int  # the line after the last


def _are_of_a_mail(headers: _Headers, topic: str) -> bool:
    """A signature or a form has such lines too.

    In an unknown language, the mail's own subject tells, or else a sender's address with a date below it.
    """
    labels = set(headers.labels)
    if headers.labels[0] in _USUAL_HEADERS and labels & _FROM and labels & _OTHER_HEADERS:
        has_mails_values = any(_ADDRESS.search(each) or _CLOCK.search(each) for each in headers.values)
        return has_mails_values or not labels <= _ALSO_OF_A_JOURNEY
    if len(labels) < 3:
        return False
    is_foreign = not all(map(str.isascii, labels))
    has_moment = any(_DATE.search(each) and _CLOCK.search(each) for each in headers.values)
    if is_foreign and has_moment and _ADDRESS.search(headers.values[0]):
        return True
    return bool(topic) and topic in map(topic_of, headers.values)


def _next_with_words(lines: list[Line], start: int) -> int:
    return next((at for at in range(start, min(start + 4, len(lines))) if lines[at].count), start)


def _headers_from(lines: list[Line], start: int) -> _Headers:
    """A run of lines such as "To: …". A value may be wrapped, so a usual label may come after a gap."""
    labels: list[str] = []
    values: list[str] = []
    end = start
    for at, line in enumerate(lines[start : start + _MOST_HEADERS], start):
        header = _HEADER.match(line.text[:_LONGEST_INTRODUCTION])
        label = header["label"].lower() if header else ""
        is_new_and_usual = label in _USUAL_HEADERS and label not in labels
        is_of_the_text = bool(labels) and line.is_copy
        if header and (is_new_and_usual or (at == end and not is_of_the_text)):
            labels.append(label)
            values.append(header["value"])
            end = at + 1
        elif not labels or at - end >= 3 or line.mark == ">":
            break
    return _Headers(labels, values, end)


def _mark_introductions(lines: list[Line]) -> None:
    """Mark what stands above a quote, such as "On Monday, Ana wrote:"."""
    before = None
    is_in_unmarked_quote = False
    for at, line in enumerate(lines):
        if not line.count:
            continue
        if before and before.origin == OWN and _may_start_quote(line, before):
            for introducing in _introduction(lines, at):
                introducing.origin = QUOTED
                is_in_unmarked_quote |= not line.mark and not line.text.startswith("<")
        if is_in_unmarked_quote and line.is_known:  # even if it is too short to be told from chance
            line.origin = QUOTED
        before = line


def _mark_unmarked_ending(lines: list[Line]) -> None:
    """Some programs put the earlier mail below the answer, with an introduction but with no marks.

    If that mail is not at hand, nothing tells an answer below it from its own words.
    """
    is_below_answer = False
    for at, line in enumerate(lines):
        text = line.text
        if (
            is_below_answer
            and text.endswith((":", ": ", ":  ", "--", ">>>"))
            and _is_whole_introduction(text)
        ):
            below = [each for each in lines[at + 1 :] if each.count]
            if not any(each.mark or each.is_known or each.origin != OWN for each in below[:5]):
                for each in (line, *below):
                    each.origin = QUOTED
                return
        is_below_answer |= line.origin == OWN and line.count > 0


def _is_whole_introduction(text: str) -> bool:
    has_all = (
        len(text) < _LONGEST_INTRODUCTION
        and _DATE.search(text)
        and _CLOCK.search(text)
        and _ADDRESS.search(text)
    )
    return bool(has_all and "\n" not in text and _INTRODUCTION_ALONE.match(text))


def _may_start_quote(line: Line, before: Line) -> bool:
    return line.origin == QUOTED or (line.is_known and not before.is_copy)


def _introduction(lines: list[Line], quote_start: int) -> list[Line]:
    """The lines above a quote that say whose it is, if there are any. They may be wrapped."""
    above = _last_own_lines(lines, quote_start)
    # If it was wrapped at the end of an address, its last word looks like the first line of the quote.
    wrapped_ending = _WRAPPED_ENDING.match(lines[quote_start].text)
    ending = wrapped_ending[0] if wrapped_ending else ""
    if not above or not _ENDING.search(above[-1].text[-60:] + ending):
        return []
    found: list[Line] = []
    for count in range(1, len(above) + 1):
        candidate = above[-count:]
        text = " ".join(line.text.strip() for line in candidate) + ending
        if len(text) > _LONGEST_INTRODUCTION:
            break
        if not _is_introduction(text):
            continue
        if _OPENING.match(text) and (_DATE.search(text) or _CLOCK.search(text)):
            return candidate
        if not found or (len(found) == count - 1 and _is_only_an_end(found[0])):
            found = candidate
    return found


def _last_own_lines(lines: list[Line], end: int) -> list[Line]:
    """Up to three, from the end of the paragraph above."""
    above: list[Line] = []
    for line in reversed(lines[max(end - 7, 0) : end]):
        is_blank = not line.count and not line.text.rstrip().endswith(":")
        if is_blank and not above:
            continue
        if is_blank or line.origin != OWN or len(above) == 3:
            break
        above.insert(0, line)
    return above


def _is_only_an_end(line: Line) -> bool:
    return line.count <= 1 or line.text.lstrip().startswith("<")


def _is_introduction(text: str) -> bool:
    if text.endswith(" wrote:") or _WROTE.search(text[-200:]):
        return True
    has_date = _DATE.search(text)
    has_address = _ADDRESS.search(text)
    if text.rstrip(". ").endswith(" wrote"):
        return bool(has_date or has_address)
    ends_with_colon = text.rstrip().endswith((":", "："))
    if ends_with_colon:
        return bool(has_date and (has_address or _CLOCK.search(text))) or bool(
            has_address and ">" in text[-4:]
        )
    return bool(has_date and has_address and _OPENING.match(text.removeprefix(">>>")))
