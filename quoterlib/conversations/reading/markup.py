"""From marked-up or garbled text to what a reader saw."""

import html
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
_CODES = re.compile(
    r"""
      \x1b \[ [0-?]*+ [\ -/]*+ [@-~]                              # a terminal's colours and moves
    | \x1b [\]PX^_] [^\x07\x1b\x9c\n]*+ (?: \x07 | \x1b\\ | \x9c )  # its titles, links and clipboard
    | \x03 (?: \d\d? (?:,\d\d?)? )?                               # IRC's colours
    | [\x01-\x08\x0e-\x1f\x7f-\x84\x86-\x9f]                     # its bold, and any other control character
    """,
    re.VERBOSE,
)
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
_GARBLED = re.compile("[ÂÃÐÑ][\x80-\xbf]|[\xc2-\xf4][\x80-\x9f]|â€|ðŸ")
_INVISIBLE = re.compile(
    r"""
      [\xad\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]
    # Joiners shape emoji and the letters of some scripts, and do nothing beside ASCII or at an end.
    | (?<![^\x00-\x7f]) [\u200c\u200d] | [\u200c\u200d] (?![^\x00-\x7f])
    """,
    re.VERBOSE,
)

_MARKDOWN_SIGN = re.compile(r"[*_~`\[\\^#|<>]")
_EMPHASIS = re.compile(
    r"""
    (?<! [\w/=\\] )
    (?P<mark> \*{1,3} | _{1,3} | ~~? | \|\| | `{1,3} )
    (?= [^\s*_] ) (?P<inside> [^\n]{0,2000}? [^\s\\] )
    (?P=mark) (?! \w )
    """,
    re.VERBOSE,
)
_LINK = re.compile(
    r"""(?x)
    (?P<picture> !? )
    \[ (?P<label> (?: [^\[\]\n] | \[ [^\[\]\n]*+ \] (?!\() )*+ ) \]  # each part may hold one more pair
    \( (?= [^()\n]*? [/.:#|] )  # an address, as the y of f[i](y) is not
    (?: [^()\n] | \( [^()\n]*+ \) )*+ \)
    """
)
_LAYOUT = re.compile(r"(?m)^(?:#{1,6} |```\w*$)")  # a heading, or a block of code that is never closed
_CODE = re.compile(
    r"(?s)```(?:\w*\n)?(?P<block>.{1,20000}?)```|(?<![\w`\\])``?(?P<span>[^`\n]{1,2000}+)``?(?!\w)"
)
_SIGN = re.compile(r"[!-/:-@\[-`{-~]")
_BRACKETED_LINK = re.compile(r"<(https?://[^\s<>]+)>")
_ESCAPED_SIGN = re.compile(rf"\\({_SIGN.pattern})")

_EMOJI_NAME = re.compile(
    r"""(?x)
      (?P<code> (?<![\w:]) \w++ (?: :: \w++ )+ )  # as in std::vector::size
    | (?<![\w/]) : [a-z0-9_+-]+ : (?![/\d])
    """
)
_FIRST_SKIN_TONE = 0x1F3FB  # Slack calls it 2
_FIRST_FLAG_LETTER = 0x1F1E6


def unescaped(text: str) -> str:
    """Only whole entities: html.unescape alone would also change the &copy=1 of a link."""
    if "&" not in text:
        return text
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


def without_codes(text: str) -> str:
    """Without control codes, and with only such characters as a file of text can hold."""
    if text.replace("\n", " ").isprintable():
        return text
    plain = _HALF_CHARACTER.sub("\ufffd", _CODES.sub("", text))
    return plain.replace("\r\n", "\n").replace("\r", "\n").replace("\0", " ")


def ungarbled(text: str, surely: bool = False) -> str:
    """Undoes UTF-8 that was read as Latin-1 or Windows-1252, as in cafÃ©, however often that happened."""
    if not text.isascii() and (surely or _GARBLED.search(text)):
        for encoding in ("latin-1", "cp1252"):
            with suppress(UnicodeError):
                return ungarbled(text.encode(encoding).decode())
    return text


def visible(text: str) -> str:
    """Without marks that have no width, and with one plain space for each run of white space."""
    return " ".join(_INVISIBLE.sub("", text).split())


def plain_name(name: str) -> str:
    """The one spelling of all the names that a reader cannot tell from this one."""
    return unicodedata.normalize("NFC", visible(ungarbled(without_codes(name))))


def without_emphasis(text: str) -> str:
    for _ in range(2):  # bold inside italics
        text = _EMPHASIS.sub(r"\g<inside>", text)
    return text


def without_block_quotes(
    text: str, pattern: re.Pattern[str], is_dropped: Callable[[], bool]
) -> tuple[str, str]:
    """Return the writer's own words, and the quoted blocks that were dropped.

    The platform's `pattern` has the group `quote`. It also matches code, to pass over any marks in that.
    """
    dropped = []

    def shown(found: re.Match[str]) -> str:
        if not found["quote"]:
            return found[0]
        quoted = re.sub(r"(?m)^(?:[ >]|&gt;)+", "", found["quote"])
        if not is_dropped():
            return quoted
        dropped.append(quoted)
        return ""

    own = pattern.sub(shown, text).strip()
    return own, "\n".join(dropped)


def from_markdown(text: str, dialect: re.Pattern[str]) -> str:
    """`dialect` matches the marks that only this platform has. Code is shown as it was typed."""
    if not _MARKDOWN_SIGN.search(text):
        return text
    if "`" in text:
        text = _CODE.sub(lambda code: _SIGN.sub(r"\\\g<0>", code["block"] or code["span"]), text)
    text = _LINK.sub(lambda link: "" if link["picture"] else link["label"], text)
    text = dialect.sub("", _LAYOUT.sub("", text))
    text = without_emphasis(text)
    text = _BRACKETED_LINK.sub(r"\1", text)
    return _ESCAPED_SIGN.sub(r"\1", text)


def with_emoji(text: str) -> str:
    """From names such as :thumbsup:. A server's own emoji is a picture, and is dropped."""
    if text.count(":") < 2:
        return text
    return _EMOJI_NAME.sub(lambda name: name["code"] or _emoji(name[0]), text)


def _emoji(name: str) -> str:
    import emoji

    if tone := re.fullmatch(r":skin-tone-([2-6]):", name):
        return chr(_FIRST_SKIN_TONE + int(tone[1]) - 2)
    if flag := re.fullmatch(r":flag[-_]([a-z]{2}):", name):
        return "".join(chr(_FIRST_FLAG_LETTER + ord(letter) - ord("a")) for letter in flag[1])
    alias = name if name == ":-1:" else name.replace("-", "_")
    known = emoji.emojize(alias, language="alias")
    if known != alias:
        return known
    return "" if name[1].isalpha() else name
