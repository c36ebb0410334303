"""The authors, channels and days that the names of files and folders stand for."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import PurePosixPath

_ENDINGS = re.compile(
    r"""(?ix)
    (\. (csv|tsv|txt|text|log|weechatlog|jsonl?|ndjson|js|xlsx|parquet|vtt|srt|tar
        |mbox|mbx|eml|log\d{4}[a-e]?) )?
    (\. (gz|bz2|xz|zst|zip|tgz) )? $
    """
)
_MONTH = r"""(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?
    |sep(?:tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"""
_DATE_IN_NAME = re.compile(
    rf"""(?ix)
    [\s._-]* (?<!\d)
    (?: (?:19|20)\d\d (?: [._-]? \d\d [._-]? \d\d | [._-]\d\d | [._-]?{_MONTH} | q[1-4] )
      | \d\d? [._-] \d\d? [._-] (?:19|20)\d\d
    ) (?!\d)
    """
)
# A name that tells neither who wrote a file nor where.
_GENERIC = re.compile(
    r"""(?ix) [\W_]*
    (?: messages? | posts | tweets | comments | texts? | data | export | chat | logs? | part | output
      | results? | utterances | transcript | archive | mbox | cur | new )?
    [\W\d_]*
    """
)
_ONLY_A_MONTH = re.compile(rf"(?ix) {_MONTH} [\W\d_]*")
_WHATSAPP_PREFIX = re.compile(r"(?i)^.*?WhatsApp[ -]?(?:Chat)?(?: (?:with|mit|con|avec|com|met|-))? ")
_DAY_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[._-]?(\d\d)[._-]?(\d\d)(?!\d)")
_DAY_WITH_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)[._-](\d\d?)[._-]((?:19|20)\d\d)(?!\d)")
_DAY_IN_FOLDERS = re.compile(r"(?:^|/)((?:19|20)\d\d)[/._-]?(\d\d)[/._-]?(\d\d)(?:/[^/]*)?$")


def stem(name: str) -> str:
    """A file's name without the endings that say how it is saved. A person's name may have dots too."""
    return _ENDINGS.sub("", name, count=1) or name


def author_names(paths: Sequence[PurePosixPath]) -> list[str]:
    """For files that each hold one author's messages: the file's name, or its folder's if that says more."""
    stems = [stem(path.name) for path in paths]
    folders = [_telling_name(path.parent) for path in paths]
    if len(set(folders)) == 1:
        if len(set(stems)) == 1:  # the folders are numbered
            return [path.parent.name or name for path, name in zip(paths, stems, strict=True)]
        return stems
    if len(set(stems)) == 1 or all(map(_ONLY_A_MONTH.fullmatch, stems)):
        return folders
    return [folder if _is_generic(name) else name for name, folder in zip(stems, folders, strict=True)]


def folder_names(paths: Sequence[PurePosixPath]) -> list[str]:
    """For logs and archives, which are cut into a file for each day or month."""
    return [_telling_name(path) for path in paths]


def mailbox_names(paths: Sequence[PurePosixPath]) -> list[str]:
    """A file that is not called a mailbox may be one mail, with its subject or a code for a name."""
    is_mailbox = re.compile(r"(?i)\.(mbox|mbx|log\d{4})").search
    return [_telling_name(path if is_mailbox(path.name) else path.parent) for path in paths]


def chat_names(paths: Sequence[PurePosixPath]) -> list[str]:
    """For WhatsApp, which has a file for each chat. iOS calls each _chat.txt, and names the zip around it."""
    places = [path.parent if path.name == "_chat.txt" else path for path in paths]
    return [_WHATSAPP_PREFIX.sub("", name) for name in recording_names(places)]


def recording_names(paths: Sequence[PurePosixPath]) -> list[str]:
    """A name of its own for each file: its own, or else with its folder's."""
    stems = [stem(path.name) for path in paths]
    uses = Counter(stems)
    with_folder = [f"{path.parent.name}/{name}" for path, name in zip(paths, stems, strict=True)]
    uses.update(with_folder)
    names = []
    for path, short, longer in zip(paths, stems, with_folder, strict=True):
        names.append(next((name for name in (short, longer) if uses[name] == 1), path.as_posix()))
    return names


def _telling_name(path: PurePosixPath) -> str:
    """The last name in the path that is more than a date, a number or a word like "messages"."""
    for name in reversed(path.parts):
        undated = _DATE_IN_NAME.sub("", stem(name)).strip(" ._-")
        if not _is_generic(undated):
            return undated
    return ""


def _is_generic(name: str) -> bool:
    return bool(_GENERIC.fullmatch(_DATE_IN_NAME.sub("", name)))


def short_date_of(path: PurePosixPath) -> str:
    """A date such as 01-04-2025 in a file's name. Only the other files can tell which number is the day."""
    found = _DAY_WITH_YEAR_LAST.search(path.name)
    return "-".join(found.groups()) if found else ""


def day_of(path: PurePosixPath) -> date | None:
    """The day in a file's name, or the one that its folders spell, as in 2024/03/04.txt.

    A folder such as backup-20240601 has a date of its own, which is not that of the log.
    """
    name = stem(path.name)
    found = _DAY_IN_NAME.search(name) or _DAY_IN_FOLDERS.search(f"{path.parent}/{name}")
    if found:
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None
