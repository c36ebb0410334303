"""The kinds of `topology` in a config. To add one, define a subclass of Topology here.

An edge from a source to a target means that the target quotes the source. NetworkX and the readers of
network files are imported where they are used, so that a study which needs neither does not load them.
"""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from quoterlib.config.settings import (
    Amount,
    ByKind,
    Count,
    Label,
    Positive,
    Probability,
    Settings,
    with_numbers,
)
from quoterlib.errors import InputError, suggest
from quoterlib.model import random_graphs
from quoterlib.model.edge_swaps import rewired
from quoterlib.model.network import Network, natural_order
from quoterlib.seeds import generator

if TYPE_CHECKING:
    import networkx as nx


class Topology(Settings):
    is_random: ClassVar[bool] = False
    rewire: Annotated[Amount, Field(le=1000)] = 0
    """Swaps for each edge, drawn anew in each realization. Degrees are kept, and so is being connected."""

    @property
    def varies(self) -> bool:
        """Whether each realization draws a network of its own."""
        return self._takes_seed or bool(self.rewire)

    @property
    def _takes_seed(self) -> bool:
        """Whether the network depends on the seed even before it is rewired."""
        return self.is_random

    def before_rewiring(self) -> Self:
        return self.model_copy(update={"rewire": 0})

    def build(self, seed: int) -> Network:
        """The network for this seed, rewired if the settings ask for that."""
        network = self._draw(seed)
        if not self.rewire:
            return network
        return rewired(network, self.rewire, generator(seed, "rewire"))

    def _draw(self, seed: int) -> Network:
        """The network before it is rewired. Each kind defines this."""
        raise NotImplementedError

    def expected_size(self) -> tuple[int, float] | None:
        """The number of nodes and the expected number of directed edges, if known without building."""
        return None

    def without_edges(self) -> Network | None:
        """The nodes alone, where they are known without drawing the edges."""
        return None

    def nominal_degree(self) -> float | None:
        """The mean in-degree that the parameters stand for."""
        return None


class Link(Topology):
    """The ego quotes the alter."""

    kind: Literal["link"]

    def _draw(self, seed: int) -> Network:
        return Network.of(["alter", "ego"], [("alter", "ego", None)], directed=True)


class Chain(Topology):
    """Nodes 0 to n − 1, each quoting the one before."""

    kind: Literal["chain"]
    n: Annotated[Positive, Field(ge=2)]
    """The number of nodes."""

    def _draw(self, seed: int) -> Network:
        names = [str(node) for node in range(self.n)]
        edges = [(source, target, None) for source, target in pairwise(names)]
        return Network.of(names, edges, directed=True)

    def expected_size(self) -> tuple[int, float]:
        return self.n, self.n - 1


class Fork(Topology):
    """B and C both quote A."""

    kind: Literal["fork"]

    def _draw(self, seed: int) -> Network:
        return Network.of(["A", "B", "C"], [("A", "B", None), ("A", "C", None)], directed=True)


class Collider(Topology):
    """C quotes both A and B."""

    kind: Literal["collider"]

    def _draw(self, seed: int) -> Network:
        return Network.of(["A", "B", "C"], [("A", "C", None), ("B", "C", None)], directed=True)


class RandomGraph(Topology):
    is_random: ClassVar[bool] = True
    n: Annotated[Positive, Field(ge=2)]
    """The number of nodes."""

    def expected_size(self) -> tuple[int, float]:
        return self.n, self.n * (self.nominal_degree() or 0)

    def without_edges(self) -> Network:
        return Network.of([str(node) for node in range(self.n)], [], directed=True)


class ErdosRenyi(RandomGraph):
    """Each possible edge is present with the same probability."""

    kind: Literal["erdos_renyi"]
    mean_degree: Amount
    """The expected number of sources of a node."""
    directed: bool = False
    """Whether each direction of an edge is drawn separately."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.mean_degree > self.n - 1:
            raise ValueError(f"mean_degree ({self.mean_degree:g}) can be at most n − 1 ({self.n - 1})")
        return self

    def _draw(self, seed: int) -> Network:
        chance = self.mean_degree / (self.n - 1)
        edges = random_graphs.erdos_renyi(self.n, chance, self.directed, Random(seed))
        return Network.from_numbered(range(self.n), edges, self.directed)

    def nominal_degree(self) -> float:
        return self.mean_degree


class BarabasiAlbert(RandomGraph):
    """Preferential attachment. Edges work both ways."""

    kind: Literal["barabasi_albert"]
    m: Positive
    """The edges that each new node brings. The mean degree is about 2m."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.m >= self.n:
            raise ValueError(f"m ({self.m}) must be below n ({self.n})")
        return self

    def _draw(self, seed: int) -> Network:
        edges = random_graphs.barabasi_albert(self.n, self.m, Random(seed))
        return Network.from_numbered(range(self.n), edges, directed=False)

    def nominal_degree(self) -> float:
        return 2 * self.m


class WattsStrogatz(RandomGraph):
    """A ring lattice with some edges rewired. Edges work both ways."""

    kind: Literal["watts_strogatz"]
    k: Count
    """The neighbours of each node on the ring: an even number."""
    p: Probability
    """The chance that an edge is rewired."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.k % 2 or self.k >= self.n:
            raise ValueError(f"k ({self.k}) must be even, and below n ({self.n})")
        return self

    def _draw(self, seed: int) -> Network:
        edges = random_graphs.watts_strogatz(self.n, self.k, self.p, Random(seed))
        return Network.from_numbered(range(self.n), edges, directed=False)

    def nominal_degree(self) -> float:
        return self.k


class BlockModel(Topology):
    """Communities 0, 1, … of consecutive nodes. Edges work both ways."""

    is_random: ClassVar[bool] = True
    kind: Literal["block_model"]
    sizes: Annotated[list[Positive], Field(min_length=1)]
    """The number of nodes in each community."""
    p_within: Probability | None = None
    """The chance of an edge inside a community."""
    p_between: Probability | None = None
    """The chance of an edge between communities."""
    mean_degree: Amount | None = None
    """With `share_between`, in place of the two chances: the expected number of neighbours."""
    share_between: Probability | None = None
    """The expected share of the edges that join two communities."""
    names: list[Label] | None = None
    """The communities' names, in place of 0, 1, …"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        keys = ("p_within", "p_between", "mean_degree", "share_between")
        given = {key for key in keys if getattr(self, key) is not None}
        if given not in ({"p_within", "p_between"}, {"mean_degree", "share_between"}):
            raise ValueError("give `p_within` and `p_between`, or else `mean_degree` and `share_between`")
        if max(self._chances()) > 1:
            raise ValueError("communities of these sizes cannot hold so many edges. Lower `mean_degree`")
        if self.names is not None and not len(set(self.names)) == len(self.names) == len(self.sizes):
            raise ValueError("`names` needs a different name for each of `sizes`")
        return self

    def _chances(self) -> tuple[float, float]:
        """The chance of an edge within a community, and between two.

        From `mean_degree`, each is the expected number of such edges over the number of such pairs. Both
        edges and pairs are counted once in each direction.
        """
        if self.mean_degree is None or self.share_between is None:
            return self.p_within or 0, self.p_between or 0
        nodes = sum(self.sizes)
        pairs_within = sum(size * (size - 1) for size in self.sizes)
        pairs_between = nodes * (nodes - 1) - pairs_within
        edges = nodes * self.mean_degree
        edges_within = edges * (1 - self.share_between)
        edges_between = edges * self.share_between
        # Where there is no pair, any edge gives a chance far above 1, which is refused.
        almost_none = 1e-9
        p_within = edges_within / (pairs_within or almost_none)
        p_between = edges_between / (pairs_between or almost_none)
        return p_within, p_between

    def _draw(self, seed: int) -> Network:
        edges = random_graphs.block_model(self.sizes, *self._chances(), Random(seed))
        nodes = [node for block in random_graphs.blocks_of(self.sizes) for node in block]
        network = Network.from_numbered(nodes, edges, directed=False)
        return replace(network, communities=self.without_edges().communities)

    def expected_size(self) -> tuple[int, float]:
        nodes = sum(self.sizes)
        p_within, p_between = self._chances()

        def expected_degree(size: int) -> float:
            return (size - 1) * p_within + (nodes - size) * p_between

        return nodes, sum(size * expected_degree(size) for size in self.sizes)

    def without_edges(self) -> Network:
        names = self.names or [str(block) for block in range(len(self.sizes))]
        community_of_nodes = []
        for name, size in zip(names, self.sizes, strict=True):
            community_of_nodes += [name] * size
        communities = {str(node): name for node, name in enumerate(community_of_nodes)}
        return Network.of(list(communities), [], directed=True, communities=communities)


class Generated(Topology):
    """Any NetworkX graph generator. One that takes a seed gets a new one in each realization."""

    kind: Literal["networkx"]
    generator: str
    """The generator's name, such as karate_club_graph or bipartite.random_graph."""
    args: Annotated[dict[str, Any] | list[Any], BeforeValidator(with_numbers)] = Field(default_factory=dict)
    """Its arguments, by name or as a list. A `seed` here fixes the network."""

    @field_validator("generator")
    @classmethod
    def _exists(cls, name: str) -> str:
        if name not in _generators():
            raise ValueError(f"NetworkX has no generator '{name}'. {suggest(name, _generators())}")
        return name

    @model_validator(mode="after")
    def _accepts_arguments(self) -> Self:
        self.arguments()
        return self

    def arguments(self) -> inspect.BoundArguments:
        """`args`, matched to the generator's parameters. Raises ValueError if they do not fit."""
        signature = inspect.signature(_generators()[self.generator])
        by_position = self.args if isinstance(self.args, list) else []
        by_name = self.args if isinstance(self.args, dict) else {}
        for name in by_name:
            if name not in signature.parameters:
                hint = suggest(name, signature.parameters)
                raise ValueError(f"{self.generator} has no argument '{name}'. {hint}")
        try:
            return signature.bind(*by_position, **by_name)
        except TypeError as error:
            raise ValueError(f"{self.generator}{signature}: {error}") from None

    @property
    def _takes_seed(self) -> bool:
        bound = self.arguments()
        return "seed" in bound.signature.parameters and bound.arguments.get("seed") is None

    def _draw(self, seed: int) -> Network:
        bound = self.arguments()
        if self._takes_seed:
            bound.arguments["seed"] = seed
        try:
            graph = _generators()[self.generator](*bound.args, **bound.kwargs)
        except MemoryError:
            raise
        except Exception as error:  # generators raise all kinds for a wrong argument
            raise InputError(f"{self.generator} refused its arguments: {error}") from None
        if not hasattr(graph, "is_directed") or not len(graph):
            raise InputError(f"{self.generator} did not return one graph with nodes. Check its arguments.")
        # Some generators fill a graph from a set, whose order differs from one process to the next.
        return Network.from_graph(graph, sort=True)


class NetworkFile(Topology):
    """A file in one of the network formats."""

    kind: Literal["file"]
    path: str
    """The file, relative to the folder that the workflow runs in."""
    directed: bool | None = None
    """Whether `a b` means only that b quotes a. By default as the file says, and otherwise false."""
    header: bool | None = None
    """Whether an edge list's first line names the columns. Detected by default."""
    format: str | None = None
    """One of the network formats. Detected by default."""
    columns: Annotated[list[Label], Field(min_length=2, max_length=3)] | None = None
    """An edge list's columns of source, target and any weight: by name, or counted from 1."""
    names: str | None = None
    """The attribute that names the nodes in GraphML, GEXF or GML, or `id`."""

    def _draw(self, seed: int) -> Network:
        from quoterlib.networks.formats import read_network

        options = self.model_dump(exclude={"kind", "path", "rewire"})
        return read_network(Path(self.path), **options)


def _with_weight(edge: Any) -> Any:
    """The edge as (source, target, weight), with None for a weight that is not given."""
    if not isinstance(edge, list | tuple) or len(edge) not in (2, 3):
        raise ValueError("an edge is [source, target] or [source, target, weight]")
    if len(edge) == 2:
        return (*edge, None)
    return tuple(edge)


ListedEdge = Annotated[tuple[Label, Label, Amount | None], BeforeValidator(_with_weight)]


class ListedEdges(Topology):
    """Edges written out in the config."""

    kind: Literal["edges"]
    edges: Annotated[list[ListedEdge], Field(min_length=1)]
    """Each is [source, target] or [source, target, weight]: the target quotes the source."""
    directed: bool = True
    """If false, each edge works both ways."""

    def _draw(self, seed: int) -> Network:
        names: set[str] = set()
        for source, target, _ in self.edges:
            names.update((source, target))
        return Network.of(sorted(names, key=natural_order), self.edges, directed=self.directed)


@lru_cache
def _generators() -> dict[str, Callable[..., "nx.Graph"]]:
    """NetworkX's generators by name. A config can only ever pick from this table."""
    import networkx as nx

    generators = {}
    for prefix, module in (("", nx.generators), ("bipartite.", nx.bipartite.generators)):
        for name, function in vars(module).items():
            if name.startswith("_") or not callable(function):
                continue
            is_defined_there = getattr(function, "__module__", "").startswith(module.__name__)
            if is_defined_there:
                generators[prefix + name] = function
    return generators


AnyTopology = Annotated[Topology, ByKind]
