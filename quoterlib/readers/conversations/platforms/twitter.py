"""Tweets from the API, in version 1.1 or 2, and from an account's archive."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from quoterlib.errors import warn
from quoterlib.readers.conversations.export import NOTICES, REPOSTS, Export, Message, dig
from quoterlib.readers.conversations.markup import (
    unescaped,
)

RETWEET = re.compile(r"RT @\w+: ?")
_ARCHIVE = re.compile(r"\s*window\.YTD\.(tweets?|community_tweet)\.part")


def recognises(file: Export) -> bool:
    if _ARCHIVE.match(file.head):
        return True
    tweet = next(_tweets([file.first_record]), ({}, {}))[0]
    is_version_2 = "author_id" in tweet and (
        "data" in file.first_record
        or any(
            key in tweet
            for key in ("edit_history_tweet_ids", "public_metrics", "referenced_tweets", "__twarc")
        )
    )
    return bool({"text", "full_text"} & set(tweet)) and (
        is_version_2 or bool(dig(tweet, "user", "screen_name"))
    )


def read(file: Export) -> Iterator[Message]:
    owner, long_texts = _archive(file) if _ARCHIVE.match(file.head) else ({}, [])
    for number, (tweet, included) in enumerate(_tweets(file.json().records()), 1):
        if "text" not in tweet and "full_text" not in tweet:  # the stream's notices of deletions and limits
            file.leave_out(NOTICES)
            continue
        person = (
            dig(tweet, "author_id")
            or dig(tweet, "user", "id_str")
            or dig(tweet, "user", "id")
            or dig(owner, "accountId")
        )
        name = dig(tweet, "user", "screen_name") or dig(
            tweet.get("author") or included.get(("user", person), owner), "username"
        )
        text, original = _whole_text(tweet, long_texts), tweet.get("retweeted_status")
        for other in tweet.get("referenced_tweets") or ():
            original = (
                included.get(("tweet", other["id"]), other) if other["type"] == "retweeted" else original
            )
        if original or RETWEET.match(text):
            if file.drops(REPOSTS):
                continue
            text = _whole_text(original or {}, []) or RETWEET.sub("", text, count=1)
        elif tweet.get("truncated") is True and "extended_tweet" not in tweet and "full_text" not in tweet:
            warn(
                "Some tweets are cut short in the file. Collect them with tweet_mode=extended for "
                "their whole text."
            )
        # An edit is a new tweet that lists the first one.
        versions = tweet.get("edit_history_tweet_ids") or dig(
            tweet, "edit_info", "edit", "editControlInitial", "editTweetIds"
        )
        first = versions[0] if versions else dig(tweet, "id_str") or dig(tweet, "id")
        yield Message(number, dig(tweet, "created_at"), name or person, text, person, first)


def _tweets(records: Iterable[Any]) -> Iterator[tuple[dict[str, Any], dict[tuple[str, str], Any]]]:
    """Each with the users and tweets that its page includes."""
    for record in records:
        kinds = {"user": dig(record, "includes", "users"), "tweet": dig(record, "includes", "tweets")}
        included = {(kind, each["id"]): each for kind, listed in kinds.items() for each in listed}
        inside = next(
            (
                record[key]
                for key in ("data", "statuses", "tweet")
                if isinstance(record.get(key), list | dict)
            ),
            record,
        )
        yield from (
            (each, included)
            for each in (inside if isinstance(inside, list) else [inside])
            if isinstance(each, dict)
        )


def _whole_text(tweet: dict[str, Any], long_texts: list[str]) -> str:
    whole = tweet.get("extended_tweet") or tweet.get("note_tweet") or tweet
    text = dig(whole, "full_text") or dig(whole, "text")
    if long_texts and (
        cut := re.fullmatch(r"(?s)((?:@\w+ )*)(.{100,})…(?: https://t\.co/\w+)*", unescaped(text))
    ):
        text = next((cut[1] + each for each in long_texts if each.startswith(cut[2][:100])), text)
    # Each tweet gets its own short link, even to one address. One to a picture or a quoted tweet is not
    # shown.
    for link in [*dig(whole, "entities", "media"), *dig(whole, "entities", "urls")]:
        address = dig(link, "expanded_url") or dig(link, "url")
        is_hidden = re.match(r"https?://(?:mobile\.)?(?:twitter|x)\.com/\w+/status/\d+", address)
        text = text.replace(link["url"], "" if is_hidden else address) if link.get("url") else text
    return unescaped(text).strip()


def _archive(file: Export) -> tuple[dict[str, Any], list[str]]:
    """Its owner, and the whole texts of long tweets, which it keeps apart."""
    owner = file.beside("account.js", lambda records: dig(records[0], "account") if records else {})
    if not owner:
        named = next((each.name for each in file.path.parents if each.name != "data"), "")
        owner = {
            "username": named.removesuffix(".zip")
            if file.path.stem.startswith("tweet") and named
            else file.path.stem
        }
        warn(f"There is no account.js to name the archive's owner, who is called {owner['username']}.")
    return owner, file.beside(
        "note-tweet.js", lambda notes: [dig(each, "noteTweet", "core", "text") for each in notes]
    )
