"""Who the nodes of one sweep point are: each one's settings, and its quote probabilities."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.config.distributions import LengthSettings, VocabularySettings
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import Quoting
from quoterlib.config.studies import Experiment, GroupSettings, HeavyTail
from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Network
from quoterlib.model.parameters import SUM_TOLERANCE
from quoterlib.seeds import generator

_NEVER_DRAWN = generator("no draws")  # seeding one for each sweep point would slow planning


class OverfullError(ConfigError):
    """A node's quote probabilities sum past 1."""


@dataclass(frozen=True)
class Population:
    settings: Experiment
    network: Network
    quoting: list[Quoting]
    lengths: list[LengthSettings]
    vocabularies: list[VocabularySettings]
    q: Floats  # on each edge of the network
    activity: list[float]

    @classmethod
    def of(cls, settings: Experiment, network: Network, seed: int) -> "Population":
        """Errors carry paths that start inside the experiment."""
        quoting, paths = _per_node(settings, network, "quoting")
        for path, each in dict(zip(paths, quoting, strict=True)).items():
            try:
                each.check(network)
            except InputError as error:
                raise ConfigError(path, error) from None
        rng = generator(seed, "quoting") if any(each.is_random for each in quoting) else _NEVER_DRAWN
        q = np.zeros(len(network.sources))
        for node, each in enumerate(quoting):
            q[network.edges_into(node)] = each.probabilities(network, node, rng)
        totals = np.bincount(network.targets, q, minlength=len(quoting))
        if totals.max() > 1 + SUM_TOLERANCE:
            node = int(totals.argmax())
            skipping = (
                "No sweep point is possible, so `skip_impossible` cannot help."
                if settings.skip_impossible
                else "`skip_impossible: true` leaves such sweep points out."
            )
            raise OverfullError(
                paths[node],
                f"the q of node '{network.names[node]}' sum to {totals[node]:.10g}, and may sum to at most "
                f"1. Lower them, or scale weights with `q`. {skipping}",
            )
        lengths, vocabularies = (_per_node(settings, network, key)[0] for key in ("length", "vocabulary"))
        activity = _per_node(settings, network, "activity")[0]
        if any(isinstance(each, HeavyTail) for each in activity):
            chances = 1 - generator(seed, "activity").random(len(activity))
            activity = [
                math.exp(min(-math.log(chance) / each.pareto, 100)) if isinstance(each, HeavyTail) else each
                for each, chance in zip(activity, chances, strict=True)
            ]
        return cls(settings, network, quoting, lengths, vocabularies, q, activity)

    def place(self, node: int) -> float:
        return self.vocabularies[node].place_of(node, len(self.lengths))


def _per_node(settings: Experiment, network: Network, key: str) -> tuple[list[Any], list[str]]:
    """Each node's value of a setting, and the path where that value was given."""
    values, paths = [getattr(settings, key)] * len(network.names), [key] * len(network.names)
    for section, entries in (("groups", settings.groups), ("nodes", settings.nodes)):
        for name, entry in sorted(entries.items()):
            try:
                nodes = (
                    _members(entry, network) if isinstance(entry, GroupSettings) else {network.index(name)}
                )
            except InputError as error:
                raise ConfigError(f"{section}.{name}", error) from None
            for node in nodes if getattr(entry, key) is not None else ():
                if section == "groups" and paths[node] != key:
                    cause = f"node '{network.names[node]}' has this from {paths[node]} too. Keep one."
                    raise ConfigError(f"groups.{name}.{key}", cause)
                values[node], paths[node] = getattr(entry, key), f"{section}.{name}.{key}"
    return values, paths


def _members(group: GroupSettings, network: Network) -> set[int]:
    if group.members is not None:
        return {network.index(name) for name in group.members}
    known = sorted(set(network.communities or ()))
    if group.community not in known:
        raise InputError(
            f"The network has no community '{group.community}'. {suggest(group.community, known)}"
        )
    return {node for node, community in enumerate(network.communities or ()) if community == group.community}
