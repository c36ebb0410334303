"""Who the nodes of one sweep point are: each one's settings, and its quote probabilities."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.config.distributions import LengthSettings, VocabularySettings
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import Quoting
from quoterlib.config.studies import Experiment, GroupSettings, HeavyTail, NodeSettings
from quoterlib.errors import InputError, suggest
from quoterlib.model.network import Network
from quoterlib.model.parameters import SUM_TOLERANCE
from quoterlib.seeds import generator

_NEVER_DRAWN = generator("no draws")  # seeding one for each sweep point would slow planning
HIGHEST_LOG_ACTIVITY = 100  # a very heavy tail would overflow a float


class OverfullError(ConfigError):
    """A node's quote probabilities sum past 1."""


@dataclass(frozen=True)
class Population:
    """The nodes of one sweep point in one realization. Each list has an entry for each node."""

    settings: Experiment
    network: Network
    quoting: list[Quoting]
    lengths: list[LengthSettings]
    vocabularies: list[VocabularySettings]
    q: Floats  # on each edge of the network: the paper's q_ij, for the target i and the source j
    activity: list[float]

    @classmethod
    def of(cls, settings: Experiment, network: Network, seed: int) -> "Population":
        """Give each node its settings, and draw any q or activity that is random.

        The path of a ConfigError from here starts inside the experiment, as in `nodes.ego.quoting`.
        """
        quoting = _per_node(settings, network, "quoting")
        _check_quoting(quoting, network)
        q = _quote_probabilities(quoting.values, network, seed)
        _check_totals(q, network, quoting.paths, settings.skip_impossible)
        lengths = _per_node(settings, network, "length").values
        vocabularies = _per_node(settings, network, "vocabulary").values
        activity = _per_node(settings, network, "activity").values
        return cls(
            settings=settings,
            network=network,
            quoting=quoting.values,
            lengths=lengths,
            vocabularies=vocabularies,
            q=q,
            activity=_drawn_activity(activity, seed),
        )

    def place(self, node: int) -> float:
        """The node's place among the nodes, which its vocabulary is built with."""
        return self.vocabularies[node].place_of(node, nodes=len(self.lengths))


class _PerNode(NamedTuple):
    """One setting, for each node."""

    values: list[Any]
    paths: list[str]  # where in the experiment each value was given


def _check_quoting(quoting: _PerNode, network: Network) -> None:
    """Raise if some node's quoting does not suit the network. Each is checked once, however many use it."""
    by_path = dict(zip(quoting.paths, quoting.values, strict=True))
    for path, settings in by_path.items():
        try:
            settings.check(network)
        except InputError as error:
            raise ConfigError(path, error) from None


def _quote_probabilities(quoting: list[Quoting], network: Network, seed: int) -> Floats:
    """The q on each edge, from the quoting of its target."""
    is_random = any(settings.is_random for settings in quoting)
    rng = generator(seed, "quoting") if is_random else _NEVER_DRAWN
    q = np.zeros(len(network.sources))
    for node, settings in enumerate(quoting):
        q[network.edges_into(node)] = settings.probabilities(network, node, rng)
    return q


def _check_totals(q: Floats, network: Network, paths: list[str], skip_impossible: bool) -> None:
    """Raise OverfullError, for the worst node, if any node's q sum past 1."""
    totals = np.bincount(network.targets, weights=q, minlength=len(network.names))
    if totals.max() > 1 + SUM_TOLERANCE:
        node = int(totals.argmax())
        if skip_impossible:
            advice = "No sweep point is possible, so `skip_impossible` cannot help."
        else:
            advice = "`skip_impossible: true` leaves such sweep points out."
        raise OverfullError(
            paths[node],
            f"the q of node '{network.names[node]}' sum to {totals[node]:.10g}, and may sum to at most "
            f"1. Lower them, or scale weights with `q`. {advice}",
        )


def _drawn_activity(given: list[Any], seed: int) -> list[float]:
    """Each node's activity, with a draw in place of each heavy tail.

    A rate above r has the chance r^(−pareto). So a uniform chance in (0, 1] gives the rate
    chance^(−1/pareto), which is computed by way of its logarithm.
    """
    if not any(isinstance(activity, HeavyTail) for activity in given):
        return given
    chances = 1 - generator(seed, "activity").random(len(given))
    rates = []
    for activity, chance in zip(given, chances, strict=True):
        if isinstance(activity, HeavyTail):
            log_rate = -math.log(chance) / activity.pareto
            rates.append(math.exp(min(log_rate, HIGHEST_LOG_ACTIVITY)))
        else:
            rates.append(activity)
    return rates


def _per_node(settings: Experiment, network: Network, key: str) -> _PerNode:
    """Each node's value of a setting: its own, or else its group's, or else the experiment's."""
    values = [getattr(settings, key)] * len(network.names)
    paths = [key] * len(network.names)
    for section, entries in (("groups", settings.groups), ("nodes", settings.nodes)):
        for name, entry in sorted(entries.items()):
            try:
                nodes = _nodes_of(name, entry, network)
            except InputError as error:
                raise ConfigError(f"{section}.{name}", error) from None
            value = getattr(entry, key)
            if value is None:
                continue
            path = f"{section}.{name}.{key}"
            for node in nodes:
                is_already_set = paths[node] != key
                if section == "groups" and is_already_set:
                    cause = f"node '{network.names[node]}' has this from {paths[node]} too. Keep one."
                    raise ConfigError(path, cause)
                values[node] = value
                paths[node] = path
    return _PerNode(values, paths)


def _nodes_of(name: str, entry: NodeSettings, network: Network) -> set[int]:
    """The nodes that an entry of `groups` or `nodes` applies to."""
    if not isinstance(entry, GroupSettings):
        return {network.index(name)}
    if entry.members is not None:
        return {network.index(member) for member in entry.members}
    communities = network.communities or []
    known = sorted(set(communities))
    if entry.community not in known:
        hint = suggest(entry.community, known)
        raise InputError(f"The network has no community '{entry.community}'. {hint}")
    return {node for node, community in enumerate(communities) if community == entry.community}
