"""Finds the columns of a table of messages in its header."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from urllib.parse import unquote

from quoterlib.errors import InputError, list_names, suggest, warn

SAMPLE_ROWS = 50
Sampler = Callable[[int], Sequence[str]]  # from a column's index to its first cells

# Names as `key_of` gives them, in order of preference.
_USUAL = {
    "author": """author speaker sender username screenname character user authorusername authorname
        speakername sendername userscreenname authorhandle userhandle from person participant""",
    "text": "text message content body dialogue dialog utterance fulltext messagetext tweet msg",
    "time": "timestamp datetime time createdat createdutc sentat timestampms ts start starttime date",
}
_TIMES_WITH_UNITS = " ".join(
    name + unit
    for name in ("time", "timestamp", "start", "starttime", "begin", "begintime", "onset", "elapsed")
    for unit in ("", "s", "sec", "secs", "seconds", "ms", "msec", "utc")
)
# These are taken only where no usual name is, and their use is reported.
_LESS_USUAL = {
    "author": "authorid userid speakerid senderid authordisplayname source name nick who handle",
    "text": "comment post speech line words transcript sentence",
    "time": f"""created sent posted postedat unixtime epoch seconds t starttimestamp {_TIMES_WITH_UNITS}
        originserverts uhrzeit""",
}
# Columns that say more about a message, if they are there.
_FURTHER = {
    "channel": "channel channelname room roomname chatname subreddit channelid roomid chatid",
    "thread": "thread threadid threadts conversationid linkid dialogueid torootposturi",
    "id": "messageid tweetid commentid statusid idstr id uri",
    "reply_to": """replyto replytoid replytomessageid replytomsgid inreplyto inreplytoid inreplytostatusidstr
        inreplytostatusid inreplytotweetid referencedtweetsrepliedtoid totweetid toposturi
        parentid parentcommentid parentmessageid replyid""",
    "person": "authorid userid senderid fromid useridstr accountid userdid authordid authorchannelid",
    "is_bot": "isbot authorisbot authorbot webhookid",
    "zone": "timezone tz utcoffset",
    "subreddit": "subreddit",
    "tweet": "tweet tweetid retweetcount isretweet referencedtweetsretweetedid publicmetricsretweetcount",
    # The recording that a message is in, from the largest unit to the smallest
    "series": "series show",
    "season": "season seasonnumber",
    "episode": "episode episodenumber episodeid episodetitle episodename",
    "recording": """meeting meetingid session sessionid lesson lessonid interview interviewid recording
        recordingid call callid video videoid game gameid transcriptid file filename""",
    # The parts of one recording
    "act": "act chapter day",
    "scene": "scene sceneid part round",
}
# Every column of these counts. Its role is its kind and its index, as in "type 4".
_MARKERS = {
    "repost_of": re.compile(
        r"""(?x)
          (?: referencedtweets )? (?: retweet | repost | reblog ) (?: ed )? (?: id | of | ofid )
        | (?: retweeted | reposted | reblogged ) (?: tweet | status | user | author ) (?: id | idstr | name )?
        | (?: retweeted | reposted | reblogged | forward | forwarded | fwd ) from (?: id | name )?
        """
    ),
    "is_repost": re.compile("is(?:retweet|repost|reblog|forward|forwarded)|retweet|repost|forwarded"),
    "type": re.compile("(?:sub|message|tweet|post|referencedtweets|sourcetweet|event)?type"),
}
RECORDING_ROLES = ("series", "season", "episode", "recording")
SCENE_ROLES = ("act", "scene")

_DATE_WITH_CLOCK = re.compile(
    r"""(?x) (?=.{0,45}$) (?=.*\d:\d\d)
    (?: \d{1,4} [-/.] \d\d? [-/.] \d{1,4} [T, ]
      | (?=.*\d{4}) (?:\w{3,9},?\ )? (?:\d\d?\ )? [A-Z][a-z]{2,8},?\ \d  # with the month's name
    )
    """
)
_DATE_ALONE = re.compile(r"(?:\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d)(?:T00:00:00)?")
_TIME_OF_DAY = re.compile(r"(?i)(?:[01]?\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?:\s?[ap]m)?")
_SHORT_NAME = re.compile(r"(?i)(?!true$|false$)[^\W\d_][\w.'-]*(?: [\w.'-]+){0,3}")
_SINCE_1970 = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?")
_NAME_OF_A_TIME = re.compile(r"time|date|stamp|creat|sent|post|publish|when|utc|epoch")
_NAME_OF_WRITING = re.compile(r"creat|sent|post|publish")
_NAME_OF_ANOTHER_TIME = re.compile(
    r"""(?x) user | author | account | birth | ^dob$ | join | edit | updat | modif | collect | retriev | scrap
    | fetch | export | delet | quot | id$ | dur | dauer | length | ^end | end$
    """
)
_NAME_OF_AN_OFFSET = re.compile(r"start|begin|onset|elapsed")
_PARTITION = re.compile(r"(\w+)=(.*)")


class NoMessagesError(InputError):
    """A file is no table of messages, which is an error only if it stands alone."""


@dataclass(frozen=True)
class ColumnChoice:
    named: Mapping[str, str]  # the names that the user gave, by role
    needs_author: bool = True  # not if a file's name can stand for its author
    constants: Mapping[str, str] = field(default_factory=dict)  # columns that stand in the folders' names

    @classmethod
    def for_file(cls, path: PurePosixPath, named: Mapping[str, str], needs_author: bool) -> "ColumnChoice":
        """A table that is split by a column has a folder for each value, such as author=Ida."""
        constants = {}
        for folder in path.parent.parts:
            if partition := _PARTITION.fullmatch(folder):
                constants[partition[1]] = unquote(partition[2]).replace("__HIVE_DEFAULT_PARTITION__", "")
        return cls(named, needs_author, constants)

    def with_constants(self, header: Sequence[str]) -> list[str]:
        return [*header, *(name for name in self.constants if name not in header)]

    def is_header(self, cells: Sequence[str]) -> bool:
        header = self.with_constants(cells)
        keys = [key_of(cell) for cell in header]
        others = ("author",) if self.needs_author else ("author", "time")
        has_other = any(self._candidates(role, header, keys) for role in others)
        return has_other and bool(self._candidates("text", header, keys))

    def locate(self, header: Sequence[str], sample: Sampler) -> dict[str, int]:
        """The index of each role's column. Only `text` is always there."""
        keys = [key_of(cell) for cell in header]
        if not self.needs_author and not self.is_header(header):
            lacking = "author" if self._candidates("text", header, keys) else "text"
            raise NoMessagesError(self._no_column(lacking, header))
        found: dict[str, int] = {}
        for role in _USUAL:
            found |= self._main_column(role, header, keys)
        if "time" not in found:
            found |= _time_by_content(header, keys, sample, taken=set(found.values()))
        if "time" in found and "date" not in found:
            found |= self._other_half(found["time"], header, keys, sample)
        main_columns = {found["text"], found.get("author")}
        for role, names in _FURTHER.items():
            if role in self.named:
                found |= self._main_column(role, header, keys)
                continue
            places = [keys.index(name) for name in names.split() if name in keys]
            if places and (role == "tweet" or places[0] not in main_columns):
                found[role] = places[0]
        found |= _markers(keys)
        if "author" in self.named and "person" in found:
            found["unused_person"] = found.pop("person")
        if "author" not in found:
            found |= _possible_authors(len(header), sample, taken=set(found.values()))
        return found

    def _other_half(self, at: int, header: Sequence[str], keys: list[str], sample: Sampler) -> dict[str, int]:
        """A date and its time of day may stand in two columns, whatever those are called."""
        others = [other for other, key in enumerate(keys) if not _NAME_OF_ANOTHER_TIME.search(key)]
        if _has_recordings(keys):  # their clocks tell no time of day
            return {}
        if "time" not in self.named and _all_match(_DATE_ALONE, sample(at)):
            clocks = [other for other in others if _all_match(_TIME_OF_DAY, sample(other))]
            halves = [{"date": at, "time": clock} for clock in clocks]
        elif _all_match(_TIME_OF_DAY, sample(at)) and not _NAME_OF_AN_OFFSET.match(keys[at]):
            dates = [other for other in others if _all_match(_DATE_ALONE, sample(other))]
            halves = [{"date": date, "time": at} for date in dates]
        else:
            return {}
        if not halves:
            return {}
        found = halves[0]
        warn(
            f"Taking '{header[found['date']]}' as the date, and '{header[found['time']]}' as its time of "
            "day. If they do not belong together, remove one."
        )
        return found

    def _main_column(self, role: str, header: Sequence[str], keys: list[str]) -> dict[str, int]:
        """The column of a role, if it has one. The times come with that of their dates, if it is apart."""
        candidates = self._candidates(role, header, keys)
        if role not in self.named:
            taken = {at for other in self.named for at in self._candidates(other, header, keys)}
            candidates = [at for at in candidates if at not in taken]
        if not candidates:
            if role in self.named or role == "text" or (role == "author" and self.needs_author):
                raise InputError(self._no_column(role, header))
            return {}
        chosen, *others = candidates
        if any(keys[at] == keys[chosen] for at in others):
            raise InputError(f"Two columns are called '{header[chosen]}'. Rename one.")
        found = {role: chosen}
        if role == "time":
            dates = [
                keys.index(name) for name in ("date", "day", "datum") if name in keys and name != keys[chosen]
            ]
            if dates:
                found["date"] = dates[0]
        rejected = [header[at] for at in others if at != found.get("date")]
        is_a_guess = role not in self.named and keys[chosen] not in _USUAL[role].split()
        if rejected or is_a_guess:
            _report_choice(role, header[chosen], rejected)
        return found

    def _candidates(self, role: str, header: Sequence[str], keys: list[str]) -> list[int]:
        if role in self.named:
            given = self.named[role]
            exact = [at for at, cell in enumerate(header) if cell.strip() == given]
            return exact or [at for at, key in enumerate(keys) if key and key == key_of(given)]
        if not set(keys).isdisjoint(_FURTHER["tweet"].split()):  # a tweet's source is an app
            keys = ["" if key == "source" else key for key in keys]
        for names in (_USUAL[role], _LESS_USUAL[role]):
            if found := [at for name in names.split() if name in keys for at in _places_of(name, keys)]:
                return found
        return []

    def _no_column(self, role: str, header: Sequence[str]) -> str:
        names = [cell[:60] for cell in header if cell]
        if role in self.named:
            return f"There is no column '{self.named[role]}'. {suggest(self.named[role], names)}"
        if len(names) < 2 or max(len(name.split()) for name in names) > 6:
            return (
                f"This is in no known format: it starts with '{''.join(names[:1])}'. docs/formats.md lists "
                "the formats. A table needs a header that names its author and its text."
            )
        return (
            f"No column has a usual name for the {role}. The columns are: {list_names(names, 20)}. "
            f"Name one with --{role}. If the file has no header, add one."
        )


def _places_of(name: str, keys: list[str]) -> list[int]:
    return [at for at, key in enumerate(keys) if key == name]


def _markers(keys: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for kind, pattern in _MARKERS.items():
        found |= {f"{kind} {at}": at for at, key in enumerate(keys) if pattern.fullmatch(key)}
    return found


def _all_match(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    present = [cell.strip() for cell in cells if cell.strip()]
    return bool(present) and all(map(pattern.fullmatch, present))


def _possible_authors(width: int, sample: Sampler, taken: set[int]) -> dict[str, int]:
    """A column with several short names may hold the speakers, under a heading that is not known here."""
    for at in range(width):
        names = set(filter(str.strip, sample(at)))
        if at not in taken and len(names) > 1 and all(map(_SHORT_NAME.fullmatch, names)):
            return {"possible_author": at}
    return {}


def _time_by_content(
    header: Sequence[str], keys: list[str], sample: Sampler, taken: set[int]
) -> dict[str, int]:
    """The first column whose cells are moments. One that only dates an episode would tie all its lines."""
    candidates = []
    days = []
    for at, key in enumerate(keys):
        if at in taken or _NAME_OF_ANOTHER_TIME.search(key):
            continue
        cells = [cell.strip() for cell in sample(at) if cell.strip()]
        are_dates = all(map(_DATE_WITH_CLOCK.match, cells))
        are_days = _all_match(_DATE_ALONE, cells)
        are_seconds = _NAME_OF_A_TIME.search(key) and all(map(_SINCE_1970.fullmatch, cells))
        are_varied = 2 * len(set(cells)) > len(cells)
        if (are_dates or are_seconds) and are_varied:
            candidates.append(at)
        elif are_days and ((_NAME_OF_WRITING.search(key) and are_varied) or _has_clock(keys, sample)):
            days.append(at)
    candidates = candidates or days
    if not candidates:
        return {}
    chosen, *others = candidates
    _report_choice("time", header[chosen], [header[at] for at in others])
    return {"time": chosen}


def _has_clock(keys: list[str], sample: Sampler) -> bool:
    """Whether a column holds times of day, and not those of a recording."""
    places = [at for at, key in enumerate(keys) if not _NAME_OF_ANOTHER_TIME.search(key)]
    return not _has_recordings(keys) and any(_all_match(_TIME_OF_DAY, sample(at)) for at in places)


def _has_recordings(keys: list[str]) -> bool:
    return any(name in keys for role in RECORDING_ROLES for name in _FURTHER[role].split())


def _report_choice(role: str, chosen: str, rejected: list[str]) -> None:
    others = f", not {list_names(rejected)}" if rejected else ""
    warn(f"Taking '{chosen}' as the {role}{others}. --{role.replace('_', '-')} changes that.")


def key_of(name: str) -> str:
    """A column's name without case, spacing, or a unit as in "Time (UTC)"."""
    plain = unicodedata.normalize("NFKC", name[:200])
    return re.sub(r"(?s)[(\[].*|[\W_]", "", plain).casefold()
