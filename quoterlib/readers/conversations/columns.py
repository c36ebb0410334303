"""Finds the columns of author, text and time in a header."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from quoterlib.errors import InputError, list_names, suggest, warn

# In order of preference. Those after the bar are a last resort, and their use is reported.
_USUAL = {
    "author": "author speaker sender username screenname character user authorname speakername sendername "
    "userscreenname from person participant | authorid userid speakerid senderid source name nick who handle",
    "text": "text message content body dialogue dialog utterance fulltext messagetext tweet msg "
    "| comment post speech line words transcript",
    "time": "timestamp datetime time createdat createdutc sentat timestampms ts start starttime date "
    "| created sent posted postedat unixtime epoch seconds t",
}
# Columns that say more about a message, if they are there.
_FURTHER = {
    "person": "authorid userid senderid fromid useridstr accountid",
    "id": "messageid tweetid commentid statusid idstr id",
    "part": "episode episodenumber episodeid season session sessionid scene act chapter meeting meetingid "
    "recording "
    "file filename video videoid part conversationid call callid interview round game day",
    "subreddit": "subreddit",
    "tweet": "tweet tweetid retweetcount isretweet",
}


class NoMessagesError(InputError):
    """One of several files is no table of messages."""


@dataclass(frozen=True)
class ColumnChoice:
    """The names that the user gave, if any."""

    author: str | None = None
    text: str | None = None
    time: str | None = None
    needs_author: bool = True  # not if a file's name can stand for its author

    def is_header(self, cells: Sequence[str]) -> bool:
        others = ("author",) if self.needs_author else ("author", "time")
        return bool(any(self._candidates(role, cells) for role in others) and self._candidates("text", cells))

    def locate(self, header: Sequence[str]) -> dict[str, int]:  # noqa: C901 (each refusal is a branch)
        """The index of each role's column. `time` may be absent, and further roles may be there."""
        if not self.needs_author and not self.is_header(header):
            raise NoMessagesError
        found: dict[str, int] = {}
        for role in _USUAL:
            candidates = [
                at
                for at in self._candidates(role, header)
                if getattr(self, role) or at not in self._named(header)
            ]
            named = [cell for cell in header if cell]
            if not candidates and getattr(self, role):
                raise InputError(
                    f"There is no column '{getattr(self, role)}'. {suggest(getattr(self, role), named)}"
                )
            if not candidates and role != "time" and (role == "text" or self.needs_author):
                raise InputError(
                    f"No column has a usual name for the {role}. The columns are: {list_names(named, 20)}. "
                    f"Name one with --{role}. If the file has no header, add one."
                )
            if not candidates:
                continue
            found[role], keys = candidates[0], [_key(header[at]) for at in candidates]
            if keys.count(keys[0]) > 1:
                raise InputError(f"Two columns are called '{header[candidates[0]]}'. Rename one.")
            dates = [
                at for at, cell in enumerate(header) if _key(cell) in ("date", "day") and at != found[role]
            ]
            if role == "time" and dates:
                found["date"] = min(dates, key=lambda at: _key(header[at]))
            others = [header[at] for at in candidates[1:] if at != found.get("date")]
            is_a_guess = not getattr(self, role) and keys[0] not in _USUAL[role].partition("|")[0].split()
            if others or is_a_guess:
                rejected = f", not {list_names(others)}" if others else ""
                warn(f"Taking '{header[found[role]]}' as the {role}{rejected}. --{role} changes that.")
        keys = [_key(cell) for cell in header]
        for role, names in _FURTHER.items():
            at = next((keys.index(name) for name in names.split() if name in keys), None)
            if at is not None and not (role == "person" and (self.author or at == found.get("author"))):
                found[role] = at
        return found

    def _named(self, header: Sequence[str]) -> set[int]:
        return {at for role in _USUAL if getattr(self, role) for at in self._candidates(role, header)}

    def _candidates(self, role: str, cells: Sequence[str]) -> list[int]:
        given, keys = getattr(self, role), [_key(cell) for cell in cells]
        if given is not None:
            exact = [at for at, cell in enumerate(cells) if cell.strip() == given]
            return exact or [at for at, key in enumerate(keys) if key and key == _key(given)]
        for tier in _USUAL[role].split("|"):
            if found := [at for name in tier.split() for at, key in enumerate(keys) if key == name]:
                return found
        return []


def _key(name: str) -> str:
    """Without case, spacing, or a unit as in "Time (UTC)"."""
    return re.sub(r"\s*[(\[].*|[\W_]", "", unicodedata.normalize("NFKC", name)).casefold()
