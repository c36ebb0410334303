"""Each node's settings from a NetworkX graph and the arguments of `simulate`, with their checks."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.model.lengths import Length, OwnLength, Poisson
from quoterlib.model.node_names import NO_GROUP, ByNode, NodeNumber
from quoterlib.model.parameters import LATEST, SUM_TOLERANCE
from quoterlib.model.phases import Cast, Phase, Quoting
from quoterlib.model.real_messages import Messages
from quoterlib.model.vocabularies import Topics, Vocabulary, Zipf

if TYPE_CHECKING:
    import networkx as nx


class _Range(NamedTuple):
    """The numbers that an argument may take."""

    allows: Callable[[Any], bool]
    description: str  # completes "The argument must be …"


_PROBABILITY = _Range(lambda value: 0 <= value <= 1, "from 0 to 1")
_RATE = _Range(lambda value: 0 <= value < math.inf, "at least 0")
_SPAN = _Range(lambda value: value > 0, "above 0, or None for no limit")
_COUNT = _Range(lambda value: value > 0, "at least 1")


class _Argument(NamedTuple):
    """An argument that has a value for each node."""

    kind: Any
    allowed: _Range | None = None
    default: Any = None


ARGUMENTS = {
    "length": _Argument(Length | Callable, default=Poisson(3)),
    "vocabulary": _Argument(Vocabulary | Topics | Messages | Callable, default=Zipf(1000, 1.5)),
    "q": _Argument(Real | None, _PROBABILITY),
    "activity": _Argument(Real, _RATE, default=1),
    "span": _Argument(Real | None, _SPAN),
    "change": _Argument(Real, _PROBABILITY, default=0),
    "inside": _Argument(Integral | None, _COUNT),
    "rule": _Argument(Callable | None),
    "latest": _Argument(bool, default=False),
}


class _Edges(NamedTuple):
    """A graph's edges, by target and then by source."""

    targets: Array
    sources: Array
    q: Floats  # their attributes, or NaN where that is no probability


class GraphSettings:
    """Each node's checked settings, from the arguments of `simulate`, as events change them."""

    def __init__(self, graph: "nx.Graph", arguments: Mapping[str, Any]) -> None:
        _check_graph(graph)
        self._index_of = {name: index for index, name in enumerate(graph)}
        names = [NodeNumber(name) if type(name) is int else name for name in graph]
        groups = ByNode(graph.nodes(data="group", default=NO_GROUP))
        self.cast = Cast(labels=list(map(str, range(len(names)))), names=names, groups=groups)
        self._values: dict[str, Any] = {}
        self._use_graph(graph)
        for name, argument in ARGUMENTS.items():
            given = arguments.get(name)
            if isinstance(given, Mapping) and (missing := [node for node in graph if node not in given]):
                raise ValueError(f"`{name}` has no entry for the node {missing[0]!r}.")
            is_unset = name not in arguments or (given is None and name in ("length", "vocabulary"))
            self._set(name, argument.default if is_unset else given)

    def change(self, changes: Mapping[str, Any]) -> None:
        for name, given in changes.items():
            if name == "graph":
                self._use_graph(given)
            else:
                self._set(name, given)

    def phase(self, round_number: int) -> Phase:
        values = self._values
        is_latest = values["latest"] > 0
        has_span = ~np.isnan(values["span"])
        insides = np.nan_to_num(values["inside"]).astype(np.int64)
        has_another_way = is_latest | has_span | (values["change"] > 0) | (insides > 0)
        rules_of_those = map(values["rule"].__getitem__, np.flatnonzero(has_another_way).tolist())
        if (is_latest & has_span).any() or any(rules_of_those):
            raise ValueError(
                "Give only one of `latest` and `span`, and no other way of quoting beside a `rule`."
            )
        edges = self._edges_with_q()
        quoting = Quoting(
            first_edges=np.searchsorted(edges.targets, np.arange(len(self._index_of) + 1)),
            sources=edges.sources,
            q=edges.q,
            spans=np.where(is_latest, LATEST, np.where(has_span, values["span"], math.inf)),
            changes=values["change"],
            insides=insides,
        )
        return Phase(
            round_number, quoting, values["length"], values["vocabulary"], values["activity"], values["rule"]
        )

    def _set(self, name: str, given: Any) -> None:
        """Numbers are kept in an array, with NaN for None, and other values in a list."""
        is_numeric = name not in ("length", "vocabulary", "rule")
        count = len(self._index_of)
        if not isinstance(given, Mapping):
            value = _checked_value(name, given)
            self._values[name] = np.full(count, value, dtype=float) if is_numeric else [value] * count
            return
        values = self._values.get(name, np.empty(count) if is_numeric else [None] * count).copy()
        for node, value in given.items():
            if node not in self._index_of:
                raise ValueError(f"`{name}` names a node that is not in the graph: {node!r}.")
            values[self._index_of[node]] = _checked_value(name, value)
        self._values[name] = values

    def _use_graph(self, graph: "nx.Graph") -> None:
        _check_graph(graph)
        index_of = self._index_of
        if set(graph) != index_of.keys():
            raise ValueError("The new graph must have the same nodes as the first.")
        reversed_graph = graph.reverse(copy=False) if graph.is_directed() else graph
        targets = []
        sources: list[int] = []
        chances = []
        for target, edges in reversed_graph.adjacency():
            targets += [index_of[target]] * len(edges)
            sources += map(index_of.__getitem__, edges)
            chances += [edge.get("q") for edge in edges.values()]
        q = np.array(
            [each if each is not None and _is_probability(each) else math.nan for each in chances], float
        )
        order = np.lexsort((sources, targets))
        self._graph = graph
        self._edges = _Edges(np.array(targets, np.int64)[order], np.array(sources, np.int64)[order], q[order])

    def _edges_with_q(self) -> _Edges:
        """Return the edges with the paper's q_ij.

        A node's q is split evenly over its sources, and a self-loop takes no share. A node with no q has
        those of its edges.
        """
        totals = self._values["q"]
        names = list(self._index_of)
        is_kept = np.isnan(totals)[self._edges.targets] | (self._edges.targets != self._edges.sources)
        targets, sources, own_q = (
            self._edges if is_kept.all() else (column[is_kept] for column in self._edges)
        )
        shares = (totals / np.maximum(np.bincount(targets, minlength=len(names)), 1))[targets]
        q = np.where(np.isnan(shares), own_q, shares)
        for edge in np.flatnonzero(np.isnan(q)):
            source, target = names[sources[edge]], names[targets[edge]]
            raise ValueError(
                f"The edge {source!r} → {target!r} needs an attribute q from 0 to 1, but has "
                f"{self._graph.edges[source, target].get('q')!r}. Or pass q=."
            )
        sums = np.bincount(targets, weights=q, minlength=len(names))
        for node in np.flatnonzero(sums > 1 + SUM_TOLERANCE):
            raise ValueError(
                f"The q of the edges into node {names[node]!r} sum to {sums[node]:.10g}. The most is 1."
            )
        return _Edges(targets, sources, q)


def _check_graph(graph: "nx.Graph") -> None:
    if not hasattr(graph, "is_multigraph") or graph.is_multigraph() or not len(graph):
        raise TypeError("The graph must be a networkx DiGraph or Graph with at least one node.")


def _is_probability(value: Any) -> bool:
    return isinstance(value, (float, Real)) and 0 <= float(value) <= 1


def _checked_value(name: str, value: Any) -> Any:
    kind, allowed, _ = ARGUMENTS[name]
    # A class, such as Poisson without its brackets, would pass for a function.
    if not isinstance(value, kind) or isinstance(value, type):
        raise TypeError(f"{value!r} is not a valid {name}. See help(quoterlib.simulate).")
    if allowed and value is not None and not allowed.allows(value):
        raise ValueError(f"The {name} must be {allowed.description}, not {value!r}.")
    return OwnLength(value) if name == "length" and not isinstance(value, Length) else value
