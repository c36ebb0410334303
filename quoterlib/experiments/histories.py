"""The nodes of one realization at its start, and after each of its events."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from quoterlib.config.problems import ConfigError
from quoterlib.config.studies import Experiment
from quoterlib.config.topologies import ListedEdges, NetworkFile, Topology
from quoterlib.errors import InputError, list_names
from quoterlib.experiments.populations import Population
from quoterlib.model.network import Network

History = list[Population]  # in the order of their rounds


def history_of(settings: Experiment, network_of: Callable[[Topology], Network], seed: int) -> History:
    history = [Population.of(settings, network_of(settings.topology), seed)]
    for stage in settings.stages:
        before = history[-1]
        with blaming_event(stage.event):
            network = before.whole_network
            if stage.settings.topology != before.settings.topology:
                network = _with_nodes_of(network, stage.settings.topology, network_of)
            history.append(Population.of(stage.settings, network, seed, before, stage.round))
    return history


@contextmanager
def blaming_event(name: str | None) -> Iterator[None]:
    """Report a mistake inside under this event, if there is one."""
    try:
        yield
    except ConfigError as error:
        key, cause = error.problems[0]
        raise type(error)(f"events.{name}.{key}" if name else key, cause) from None


def rounds_of(history: Sequence[Population], rounds: float) -> list[float]:
    """Return how many rounds each population lasts."""
    return list(np.diff([*(each.round for each in history), rounds]))


def _with_nodes_of(before: Network, topology: Topology, network_of: Callable[[Topology], Network]) -> Network:
    """Return the topology's edges, between the nodes in their old order and their old communities."""
    try:
        network = network_of(topology)
    except InputError as error:
        raise ConfigError("topology", error) from None
    may_omit_nodes = isinstance(topology, ListedEdges | NetworkFile)  # a list cannot name one with no edge
    unlike = set(network.names) - set(before.names) if may_omit_nodes else {*network.names} ^ {*before.names}
    if unlike:
        cause = (
            f"the network must keep its nodes, but these are new or gone: {list_names(sorted(unlike), 5)}."
        )
        raise ConfigError("topology", cause)
    indices = np.array(list(map(before.index, network.names)))
    sources = indices[network.sources]
    targets = indices[network.targets]
    order = np.lexsort((sources, targets))
    weights = None if network.weights is None else network.weights[order]
    return replace(before, sources=sources[order], targets=targets[order], weights=weights)
