"""Events: settings that are laid over an experiment's from some round on."""

from collections.abc import Mapping
from typing import Any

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

    def applied_to(self, before: Mapping[str, Any], path: str) -> dict[str, Any]:
        """Return an experiment's keys after this event, unchecked. What it leaves alone is shared."""
        after = dict(before)
        for key in ("topology", *NODE_KEYS):
            if getattr(self, key) not in (None, {}):
                after[key] = _changed(before[key], getattr(self, key))
        for section in ("groups", "nodes"):
            after[section] = dict(before[section])
            for name, changes in getattr(self, section).items():
                if section == "groups" and name not in before[section]:
                    cause = f"the experiment has no such group. {suggest(name, before[section])}"
                    raise ConfigError(f"{path}.groups.{name}", cause)
                own = dict(before[section].get(name, {}))
                for key, value in changes.items():
                    if key not in NODE_KEYS:
                        cause = f"an event cannot set this. {suggest(key, NODE_KEYS)}"
                        raise ConfigError(f"{path}.{section}.{name}.{key}", cause)
                    own[key] = _changed(own.get(key) or after[key], value)
                after[section][name] = own
        return after


def _changed(before: Any, value: Any) -> Any:
    """A mapping is laid over the settings, as one config file is over another."""
    below = before.plain() if isinstance(before, Settings) else before
    return laid_over(below, value)
