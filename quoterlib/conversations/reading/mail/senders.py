"""Who sent a mail. Archives disguise addresses, and one address may serve many people."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

_LONGEST_SENDER = 300  # characters
_NAME_THEN_ADDRESS = re.compile(
    r'(?P<name>"[^"]*"|[^<>]*?)\s*<(?P<address>[^<>]*)>(?:\s*\((?P<comment>.*)\))?'
)
_ONE_OF_A_LIST = re.compile(r'(?:"[^"]*"|[^,])+')
_ADDRESS_THEN_NAME = re.compile(r"(?P<address>[^()]*?)\s*\((?P<name>.*)\)")
_WITHOUT_BRACKETS = re.compile(r'(?:(?P<name>.*) )?"?(?P<address>[^\s"]*@[^\s"]+)"?')
_BRACKETED_WORD = re.compile(r" ?\((at|dot)\) ?")
_AT = re.compile(r"(?i) (?:at|@end\|ng \|rom|@ending from) | ?[\[(]at[\])] ?")
_AT_IN_ANOTHER_LANGUAGE = re.compile(r"^(\S+) [^\W\d]{1,5} (\S+\.\S+)$")  # as Mailman translates it
_DOT = re.compile(r"(?i) dot | ?[\[(]dot[\])] ?")
# The R project's archives write some letters as @ or |, which cannot be undone.
_SCRAMBLING = str.maketrans("as.ilf", "@@@|||")
_ROLE = re.compile(
    r"""(?x)
      no.?reply | do.?not.?reply | notif | bounce | ^(?:forum|jira|bugzilla|gitlab|discourse|list)s?[@+-]
    | \.\.\.@ | hidden | redacted | removed | ^x+@  # or one that the archive has cut
    """
)
_VIA = re.compile(r" (?:via|\(via) ")


class Sender(NamedTuple):
    name: str
    address: str  # in lower case


def sender_of(headers: dict[str, str]) -> Sender:
    sender = _parsed(headers.get("from", ""))
    is_the_lists = sender.name and f"<mailto:{sender.address}>" in headers.get("list-post", "").lower()
    if not (is_the_lists or _VIA.search(sender.name)):
        return sender
    # The list has put its own address in the sender's place.
    name = _VIA.split(sender.name)[0].strip("'\" ")
    original = _parsed(headers.get("x-original-from", ""))
    if not original.address:
        listed = ",".join(headers.get(header, "") for header in ("reply-to", "cc"))
        others = (_parsed(each.strip()) for each in _ONE_OF_A_LIST.findall(listed))
        original = next(
            (each for each in others if each.name == name and each.address != sender.address), original
        )
    return Sender(name, original.address or name.lower())


@lru_cache(maxsize=10_000)
def _parsed(header: str) -> Sender:
    header = header[:_LONGEST_SENDER].replace(" <at> ", "@")
    found = (
        _NAME_THEN_ADDRESS.fullmatch(header)
        or _ADDRESS_THEN_NAME.fullmatch(_BRACKETED_WORD.sub(r" \1 ", header))
        or _WITHOUT_BRACKETS.fullmatch(_undisguised(header))
    )
    if not found:
        return Sender(name=header.strip('"'), address="")
    name = found["name"] or found.groupdict().get("comment") or ""
    address = _undisguised(_AT_IN_ANOTHER_LANGUAGE.sub(r"\1@\2", found["address"].strip())).lower()
    name = re.sub(r"<[^<>]*@[^<>]*>", "", name).replace('\\"', '"').strip("\"' ")
    is_address_again = scrambled(_undisguised(name).lower()) == scrambled(address)
    return Sender("" if is_address_again else name, address)


def _undisguised(address: str) -> str:
    return _DOT.sub(".", _AT.sub("@", address)).strip("' ")


def scrambled(address: str) -> str:
    return address.translate(_SCRAMBLING)


def people_of(senders: Iterable[Sender]) -> dict[Sender, str]:
    """An id for the person behind each sender."""
    distinct = list(dict.fromkeys(senders))
    plain_addresses = _plain_addresses({sender.address for sender in distinct})
    by_address = defaultdict(list)
    for sender in distinct:
        by_address[plain_addresses[sender.address]].append(sender)
    people = {}
    for address, of_address in by_address.items():
        users = _users_of(address, [sender.name for sender in of_address if sender.name])
        for sender in of_address:
            user = users.get(sender.name)
            people[sender] = f"{user} via {address}" if user else address or sender.name
    return people


def _plain_addresses(addresses: set[str]) -> dict[str, str]:
    """For each address, the most readable form in which the archive has it."""
    forms = defaultdict(list)
    for address in sorted(addresses, key=lambda address: (_count_scrambled(address), address)):
        forms[scrambled(address)].append(address)
    plain = {}
    for alike in forms.values():
        readable = [address for address in alike if not _count_scrambled(address)]
        for address in alike:
            is_clear = len(readable) <= 1 and _count_scrambled(address)
            plain[address] = alike[0] if is_clear else address
    return plain


def _count_scrambled(address: str) -> int:
    return max(address.count("@") - 1, 0) + address.count("|")


def _users_of(address: str, names: list[str]) -> dict[str, str]:
    """If several people write from this address: for each name, that of its person. Otherwise nothing.

    People spell their own names in many ways, and may have one nickname that is like none of them.
    """
    if len(names) < 2:
        return {}
    if _ROLE.search(address):
        return {name: name for name in names}
    mailbox = scrambled(address.rpartition("@")[0] if address.count("@") == 1 else address)
    first_with: dict[str, str] = {}  # by the start of a word
    users = {}
    for name, starts in zip(names, _without_shared_ending(list(map(_word_starts, names))), strict=True):
        if starts and not any(scrambled(start) in mailbox for start in starts):
            users[name] = next((first_with[start] for start in starts if start in first_with), name)
            first_with |= dict.fromkeys(starts, users[name])
    return users if len(set(users.values())) > 1 else {}


def _without_shared_ending(names: list[list[str]]) -> list[list[str]]:
    """A tracker or a list may put its own words after each whole name, as in "Ana Reed (Tracker)"."""
    while all(len(words) > 2 and words[-1] == names[0][-1] for words in names):
        names = [words[:-1] for words in names]
    return names


def _word_starts(name: str) -> list[str]:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return [word[:4] for word in re.findall(r"[^\W\d_]{2,}", unaccented.lower())]
