"""Who the nodes of one sweep point are: each one's settings, and its quote probabilities."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from quoterlib.arrays import Floats
from quoterlib.config.distributions import LengthSettings, VocabularySettings
from quoterlib.config.problems import ConfigError
from quoterlib.config.quoting import Quoting, Random, Shared
from quoterlib.config.studies import Experiment, HeavyTail
from quoterlib.errors import InputError
from quoterlib.experiments.node_groups import Members, group_of_each_node, members_of_groups
from quoterlib.measures.groupings import GROUPINGS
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
    round: int  # from which these settings hold
    whole_network: Network  # with its q, and with the edges from nodes that cannot be quoted
    network: Network
    quoting: list[Quoting]
    lengths: list[LengthSettings]
    vocabularies: list[VocabularySettings]
    q: Floats  # on each edge of the network: the paper's q_ij, for the target i and the source j
    activity: list[float]
    members: Members

    @classmethod
    def of(
        cls,
        settings: Experiment,
        whole_network: Network,
        seed: int,
        before: "Population | None" = None,
        round_number: int = 0,
    ) -> "Population":
        """Give each node its settings, and draw any group, q or activity that is random.

        After an event, the nodes keep from `before` their groups, and any drawn q that still suits them.
        The path of a ConfigError from here starts inside the experiment, as in `nodes.ego.quoting`.
        """
        members = before.members if before else members_of_groups(settings.groups, whole_network, seed)
        quoting = _per_node(settings, whole_network, members, "quoting")
        _check_quoting(quoting, whole_network)
        whole_q = _quote_probabilities(quoting.values, whole_network, seed, before, round_number)
        _check_totals(whole_q, whole_network, quoting.paths, settings.skip_impossible)
        whole_network = replace(whole_network, q=whole_q)
        network = _with_sources(whole_network, _per_node(settings, whole_network, members, "quotable").values)
        lengths = _per_node(settings, network, members, "length").values
        vocabularies = _per_node(settings, network, members, "vocabulary").values
        activity = _per_node(settings, network, members, "activity").values
        return cls(
            settings=settings,
            round=round_number,
            whole_network=whole_network,
            network=network,
            quoting=quoting.values,
            lengths=lengths,
            vocabularies=vocabularies,
            q=np.asarray(network.q),
            activity=_drawn_activity(activity, seed),
            members=members,
        )

    def labelled_network(self) -> Network:
        """The network with its q, and with its nodes' groups if the tables are grouped by them."""
        needs_groups = any(GROUPINGS[name].needs == "groups" for name in self.settings.group_by)
        groups = group_of_each_node(self.members, self.network) if needs_groups else None
        return replace(self.network, groups=groups)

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


def _with_sources(network: Network, is_quotable: list[bool]) -> Network:
    if all(is_quotable):
        return network
    kept = np.array(is_quotable)[network.sources]
    q = np.asarray(network.q)[kept]
    return replace(network, sources=network.sources[kept], targets=network.targets[kept], weights=None, q=q)


def _quote_probabilities(
    quoting: list[Quoting], network: Network, seed: int, before: Population | None, round_number: int
) -> Floats:
    """The q on each edge, from the quoting of its target."""
    distinct = {id(settings): settings for settings in quoting}
    is_random = any(settings.is_random for settings in distinct.values())
    stream = (seed, "quoting", round_number) if before else (seed, "quoting")
    rng = generator(*stream) if is_random else _NEVER_DRAWN
    # Most nodes share one q over their sources, and those are done at once.
    total_of = {key: each.q if isinstance(each, Shared) else np.nan for key, each in distinct.items()}
    totals = np.array([total_of[id(settings)] for settings in quoting])
    q = totals[network.targets] / np.bincount(network.targets)[network.targets]
    for node in np.flatnonzero(np.isnan(totals)).tolist():
        edges = network.edges_into(node)
        if before and _keeps_drawn_q(node, quoting[node], network, before):
            q[edges] = np.asarray(before.whole_network.q)[before.whole_network.edges_into(node)]
        else:
            q[edges] = quoting[node].probabilities(network, node, rng)
    return np.asarray(q)


def _keeps_drawn_q(node: int, quoting: Quoting, network: Network, before: Population) -> bool:
    old = before.quoting[node]
    if not (isinstance(quoting, Random) and isinstance(old, Random) and quoting.normalise == old.normalise):
        return False
    old_sources = before.whole_network.sources[before.whole_network.edges_into(node)]
    return np.array_equal(network.sources[network.edges_into(node)], old_sources)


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


def _per_node(settings: Experiment, network: Network, members: Members, key: str) -> _PerNode:
    """Each node's value of a setting: its own, or else its group's, or else the experiment's."""
    values = [getattr(settings, key)] * len(network.names)
    paths = [key] * len(network.names)
    for name, group in sorted(settings.groups.items()):
        if getattr(group, key) is None:
            continue
        path = f"groups.{name}.{key}"
        for node in members[name]:
            if paths[node] != key:
                cause = f"node '{network.names[node]}' has this from {paths[node]} too. Keep one."
                raise ConfigError(path, cause)
            values[node] = getattr(group, key)
            paths[node] = path
    for name, own in sorted(settings.nodes.items()):
        try:
            node = network.index(name)
        except InputError as error:
            raise ConfigError(f"nodes.{name}", error) from None
        if getattr(own, key) is not None:
            values[node] = getattr(own, key)
            paths[node] = f"nodes.{name}.{key}"
    return _PerNode(values, paths)
