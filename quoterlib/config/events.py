"""Events: settings that are laid over an experiment's from some round on."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import Field

from quoterlib.config.layers import laid_over
from quoterlib.config.problems import ConfigError
from quoterlib.config.settings import Count, Label, Settings
from quoterlib.errors import suggest

NODE_KEYS = ("quoting", "length", "vocabulary", "activity", "quotable")


class Event(Settings):
    """What changes from one round on. A key that it leaves out keeps its value."""

    round: Count
    """The first round with the new settings, counted from 0. A round is as many turns as there are nodes."""
    topology: dict[str, Any] = Field(default={})
    """Keys of the network, which keeps its nodes."""
    quoting: dict[str, Any] = Field(default={})
    """Keys of the quoting, such as {q: 0.9}."""
    length: dict[str, Any] = Field(default={})
    """Keys of the lengths."""
    vocabulary: dict[str, Any] = Field(default={})
    """Keys of the vocabulary."""
    activity: Any = None
    """The new activity."""
    quotable: bool | None = None
    """Whether posts can be quoted."""
    groups: dict[Label, dict[str, Any]] = Field(default={})
    """Changes for the experiment's groups, which keep their members."""
    nodes: dict[Label, dict[str, Any]] = Field(default={})
    """Changes for single nodes."""

    def own_changes(self, groups: Mapping[str, Any], path: str) -> Iterator[tuple["Place", Any]]:
        """Yield each value that it gives for a group or a node."""
        for section in ("groups", "nodes"):
            for name, changes in getattr(self, section).items():
                if section == "groups" and name not in groups:
                    cause = f"the experiment has no such group. {suggest(name, groups)}"
                    raise ConfigError(f"{path}.groups.{name}", cause)
                for key, value in changes.items():
                    if key not in NODE_KEYS:
                        cause = f"an event cannot set this. {suggest(key, NODE_KEYS)}"
                        raise ConfigError(f"{path}.{section}.{name}.{key}", cause)
                    yield Place(section, name, key), value


class Place(NamedTuple):
    section: str  # "groups" or "nodes"
    name: str
    key: str


def after_event(
    before: Mapping[str, Any], event: Event, patches: dict[Place, Any], path: str
) -> dict[str, Any]:
    """Return an experiment's keys after the event, unchecked. What it leaves alone is shared.

    A group or a node may change a few keys of a setting that it only inherits. Those go into `patches`, and
    are laid over what it inherits after every event, for as long as that keeps its kind.
    """
    after = dict(before) | {section: dict(before[section]) for section in ("groups", "nodes")}
    for key in ("topology", *NODE_KEYS):
        if getattr(event, key) not in (None, {}):
            after[key] = _changed(before[key], getattr(event, key))

    def put(place: Place, value: Any) -> None:
        after[place.section][place.name] = dict(after[place.section].get(place.name, {})) | {place.key: value}

    for place, value in event.own_changes(before["groups"], path):
        own = dict(after[place.section].get(place.name, {})).get(place.key)
        is_partial = isinstance(value, dict) and "kind" not in value and place.key != "activity"
        if is_partial and (own is None or place in patches):
            patches[place] = laid_over(patches.get(place), value)
        else:
            patches.pop(place, None)
            put(place, _changed(own, value))
    for place in sorted(patches):  # groups first
        inherited = _inherited(after, place, path)
        own = dict(after[place.section].get(place.name, {})).get(place.key)
        has_other_kind = own is not None and dict(own)["kind"] != dict(inherited).get("kind")
        put(
            place,
            _changed(own, patches.pop(place)) if has_other_kind else _changed(inherited, patches[place]),
        )
    return after


def _inherited(keys: Mapping[str, Any], place: Place, path: str) -> Any:
    groups = {name: dict(group) for name, group in keys["groups"].items()} if place.section == "nodes" else {}
    for name, group in groups.items():
        if group[place.key] is not None and group["members"] is None:
            cause = f"it may have this from the group {name}, or not. Give it whole, with its `kind`."
            raise ConfigError(f"{path}.{'.'.join(place)}", cause)
        if group[place.key] is not None and place.name in group["members"]:
            return group[place.key]
    return keys[place.key]


def _changed(before: Any, value: Any) -> Any:
    """A mapping is laid over the settings, as one config file is over another."""
    below = before.plain() if isinstance(before, Settings) else before
    return laid_over(below, value)
