"""Tweets from the API, in version 1.1 or 2, and from an account's archive."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from quoterlib.conversations.reading.export import NOTICES, REPOSTS, Export, Message, dig, dropped_message
from quoterlib.conversations.reading.markup import unescaped
from quoterlib.errors import warn

RETWEET = re.compile(r"RT @\w+: ?")
_ARCHIVE = re.compile(r"\s*window\.YTD\.(tweets?|community_tweet)\.part")
_CUT_TEXT = re.compile(r"(?s)(?P<mentions>(?:@\w+ )*+)(?P<start>.{100,})…(?: https://t\.co/\w+)*")
_FIRST_MENTIONS = re.compile(r"\A(?:@\w+ )+")
_SHORT_LINK = re.compile(r"https://t\.co/\w+")
_NEARLY_FULL = 250  # characters, of the 280 at which a long tweet is cut
_LINK_TO_TWEET = re.compile(r"https?://(?:mobile\.)?(?:twitter|x)\.com/\w+/status/\d+")
_ONLY_IN_VERSION_2 = {"edit_history_tweet_ids", "public_metrics", "referenced_tweets", "__twarc"}

Tweet = dict[str, Any]
Included = dict[tuple[str, str], Any]  # the users and tweets that a page includes, by kind and id


class _LongText(NamedTuple):
    """The whole text of a long tweet, without the mentions at its start."""

    time: str
    text: str
    without_links: str  # the cut tweet has other short links to the same addresses
    links: list[dict[str, str]]


def recognises(file: Export) -> bool:
    if _ARCHIVE.match(file.head):
        return True
    tweet, _ = next(_tweets([file.first_record]), ({}, {}))
    is_in_page = "data" in file.first_record
    is_version_2 = "author_id" in tweet and (is_in_page or bool(_ONLY_IN_VERSION_2 & tweet.keys()))
    is_version_1 = bool(dig(tweet, "user", "screen_name"))
    return _has_text(tweet) and (is_version_1 or is_version_2)


def read(file: Export) -> Iterator[Message]:
    is_archive = _ARCHIVE.match(file.head)
    owner = _owner(file) if is_archive else {}
    long_texts = file.beside("note-tweet.js", _long_texts) if is_archive else None
    for number, (tweet, included) in enumerate(_tweets(file.json().records()), 1):
        if not _has_text(tweet):  # the stream's notices of deletions and limits
            file.leave_out(NOTICES)
            continue
        text = _whole_text(tweet, long_texts)
        original = _retweeted(tweet, included)
        if original or RETWEET.match(text):
            text = _whole_text(original, None) or RETWEET.sub("", text, count=1)
            if file.drops(REPOSTS):
                yield from dropped_message(number, dig(tweet, "created_at"), text)
                continue
        elif tweet.get("truncated") is True and not {"extended_tweet", "full_text"} & tweet.keys():
            warn(
                "Some tweets are cut short in the file. Collect them with tweet_mode=extended for "
                "their whole text."
            )
        person, name = _author(tweet, included, owner)
        tweet_id = dig(tweet, "id_str") or dig(tweet, "id")
        yield Message(
            number=number,
            time=dig(tweet, "created_at"),
            author=name or person,
            text=text,
            person=person,
            thread=dig(tweet, "conversation_id"),
            id=tweet_id,
            reply_to=_answered(tweet),
            key=_first_version(tweet) or tweet_id,
        )


def _has_text(tweet: Tweet) -> bool:
    return "text" in tweet or "full_text" in tweet


def _tweets(records: Iterable[Any]) -> Iterator[tuple[Tweet, Included]]:
    for record in records:
        included: Included = {}
        for kind in ("users", "tweets"):
            included |= {(kind, each["id"]): each for each in dig(record, "includes", kind)}
        inside = record
        for key in ("tweet", "statuses", "data"):
            if isinstance(record.get(key), list | dict):
                inside = record[key]
        for tweet in inside if isinstance(inside, list) else [inside]:
            if isinstance(tweet, dict):
                yield tweet, included


def _author(tweet: Tweet, included: Included, owner: dict[str, Any]) -> tuple[str, str]:
    """The id and the name."""
    user = tweet.get("user")
    person = dig(tweet, "author_id") or dig(user, "id_str") or dig(user, "id") or dig(owner, "accountId")
    account = tweet.get("author") or included.get(("users", person), owner)
    return person, dig(user, "screen_name") or dig(account, "username")


def _referenced(tweet: Tweet, kind: str) -> Tweet:
    return next((other for other in tweet.get("referenced_tweets") or () if other["type"] == kind), {})


def _retweeted(tweet: Tweet, included: Included) -> Tweet:
    reference = _referenced(tweet, "retweeted")
    original: Tweet = included.get(("tweets", reference.get("id", "")), reference)
    return original or tweet.get("retweeted_status") or {}


def _answered(tweet: Tweet) -> str:
    in_version_1 = dig(tweet, "in_reply_to_status_id_str") or dig(tweet, "in_reply_to_status_id")
    return str(in_version_1 or dig(_referenced(tweet, "replied_to"), "id"))


def _first_version(tweet: Tweet) -> str:
    """An edit is a new tweet that lists the first one."""
    in_archive = dig(tweet, "edit_info", "edit", "editControlInitial", "editTweetIds")
    versions = tweet.get("edit_history_tweet_ids") or in_archive
    return str(versions[0]) if versions else ""


def _whole_text(tweet: Tweet, long_texts: list[_LongText] | None) -> str:
    """Only an archive has `long_texts`."""
    whole = tweet.get("extended_tweet") or tweet.get("note_tweet") or tweet
    text = dig(whole, "full_text") or dig(whole, "text")
    links = [*dig(whole, "entities", "media"), *dig(whole, "entities", "urls")]
    cut = None if long_texts is None else _CUT_TEXT.fullmatch(unescaped(text))
    if cut and (long_text := _continued(cut["start"], dig(tweet, "created_at"), long_texts or [])):
        text = cut["mentions"] + long_text.text
        links += long_text.links
    # Each tweet gets its own short link, even to one address. One to a picture or a quoted tweet is not
    # shown.
    for link in links:
        if link.get("url"):
            address = dig(link, "expanded_url") or link["url"]
            text = text.replace(link["url"], "" if _LINK_TO_TWEET.match(address) else address)
    return unescaped(text).strip()


def _continued(start: str, time: str, long_texts: list[_LongText]) -> _LongText | None:
    """The long text that starts so. Among several, such as an edited tweet's, the one nearest in time."""
    without_links = _SHORT_LINK.sub("", start).rstrip()
    fitting = [each for each in long_texts if each.without_links.startswith(without_links)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        posted = parsedate_to_datetime(time)
        return min(fitting, key=lambda each: abs(datetime.fromisoformat(each.time) - posted))
    if len(start) >= _NEARLY_FULL:
        warn(
            "Some long tweets look cut short, and their whole text was not found. An archive has it in "
            "note-tweet.js, so give the whole archive."
        )
    return None


def _owner(file: Export) -> dict[str, Any]:
    """The account that an archive is of."""
    owner: dict[str, Any] = file.beside(
        "account.js", lambda records: dig(records[0], "account") if records else {}
    )
    if owner:
        return owner
    folder = next((each.name for each in file.path.parents if each.name != "data"), "")
    has_usual_name = file.path.stem.startswith("tweet")
    name = folder.removesuffix(".zip") if has_usual_name and folder else file.path.stem
    warn(f"There is no account.js to name the archive's owner, who is called {name}.")
    return {"username": name}


def _long_texts(notes: list[Any]) -> list[_LongText]:
    """An archive keeps the whole texts of long tweets apart."""
    long_texts = []
    for note in notes:
        core = dig(note, "noteTweet", "core")
        text = _FIRST_MENTIONS.sub("", dig(core, "text"))
        links = [
            {"url": dig(link, "shortUrl"), "expanded_url": dig(link, "expandedUrl")}
            for link in dig(core, "urls")
        ]
        time = dig(note, "noteTweet", "createdAt")
        long_texts.append(
            _LongText(time=time, text=text, without_links=_SHORT_LINK.sub("", text), links=links)
        )
    return long_texts
