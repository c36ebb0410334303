"""Tweets from the API, in version 1.1 or 2, and from an account's archive."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.errors import warn
from quoterlib.readers.conversations.export import NOTICES, REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.markup import unescaped

RETWEET = re.compile(r"RT @\w+: ?")
_ARCHIVE = re.compile(r"\s*window\.YTD\.(tweets?|community_tweet)\.part")
_CUT_TEXT = re.compile(r"(?s)(?P<mentions>(?:@\w+ )*+)(?P<start>.{100,})…(?: https://t\.co/\w+)*")
_LINK_TO_TWEET = re.compile(r"https?://(?:mobile\.)?(?:twitter|x)\.com/\w+/status/\d+")
_ONLY_IN_VERSION_2 = {"edit_history_tweet_ids", "public_metrics", "referenced_tweets", "__twarc"}

Tweet = dict[str, Any]
Included = dict[tuple[str, str], Any]  # the users and tweets that a page includes, by kind and id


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
    long_texts = file.beside("note-tweet.js", _long_texts) if is_archive else []
    for number, (tweet, included) in enumerate(_tweets(file.json().records()), 1):
        if not _has_text(tweet):  # the stream's notices of deletions and limits
            file.leave_out(NOTICES)
            continue
        text = _whole_text(tweet, long_texts)
        original = _retweeted(tweet, included)
        if original or RETWEET.match(text):
            if file.drops(REPOSTS):
                continue
            text = _whole_text(original, []) or RETWEET.sub("", text, count=1)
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


def _whole_text(tweet: Tweet, long_texts: list[str]) -> str:
    whole = tweet.get("extended_tweet") or tweet.get("note_tweet") or tweet
    text = dig(whole, "full_text") or dig(whole, "text")
    if long_texts and (cut := _CUT_TEXT.fullmatch(unescaped(text))):
        start = cut["start"][:100]
        text = next((cut["mentions"] + each for each in long_texts if each.startswith(start)), text)
    # Each tweet gets its own short link, even to one address. One to a picture or a quoted tweet is not
    # shown.
    for link in [*dig(whole, "entities", "media"), *dig(whole, "entities", "urls")]:
        if link.get("url"):
            address = dig(link, "expanded_url") or link["url"]
            text = text.replace(link["url"], "" if _LINK_TO_TWEET.match(address) else address)
    return unescaped(text).strip()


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


def _long_texts(notes: list[Any]) -> list[str]:
    """An archive keeps the whole texts of long tweets apart."""
    return [dig(note, "noteTweet", "core", "text") for note in notes]
