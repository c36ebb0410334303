"""An experiment or a dataset, expanded into its sweep points, in families that are simulated together.

Without `share_texts`, each point is a family. The unit of work is one realization of one family, and
its seed comes from the settings alone, so no result depends on how units are packed into jobs.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from quoterlib.config.quoting import Weights
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.config.sweeps import Point, expand, with_text_keys
from quoterlib.config.topologies import NetworkFile, Topology
from quoterlib.experiments.populations import OverfullError, Population
from quoterlib.measures.outputs import OUTPUTS, Output
from quoterlib.model.edge_swaps import highest_total_weight
from quoterlib.model.network import Network
from quoterlib.model.parameters import SUM_TOLERANCE
from quoterlib.seeds import derive_seed

SIMULATION_KEYS = ("topology", "quoting", "length", "vocabulary", "activity", "schedule", "groups", "nodes")
VARY_WITHIN_FAMILY = ("quoting", "groups", "nodes", "pairs")

Family = list[int]  # indices of sweep points
Batch = list[tuple[Family, int, int]]  # each with its first realization, and one past its last


@dataclass
class Study:
    name: str
    section: str  # "experiments" or "datasets"
    seed: int
    raw: dict[str, Any]
    most_points: float = float("inf")

    @classmethod
    def of_json(cls, plain: str) -> "Study":
        return cls(**json.loads(plain))

    def plain(self) -> dict[str, Any]:
        """What a job needs to rebuild this study: the same text however the config was written."""
        first = self.swept[0].settings.plain()
        sweep = {str(key): with_text_keys(values) for key, values in (self.raw.get("sweep") or {}).items()}
        for section in {key.partition(".")[0] for key in sweep} & set(self.raw):
            first[section] = with_text_keys(self.raw[section])  # the first point's may not suit the others
        first["sweep"] = sweep
        return {"name": self.name, "section": self.section, "seed": self.seed, "raw": first}

    @property
    def path(self) -> str:
        return f"{self.section}.{self.name}"

    @property
    def settings(self) -> StudySettings:
        """The first point's settings, for those that no sweep can change."""
        first: StudySettings = self.swept[0].settings
        return first

    @property
    def keys(self) -> list[str]:
        return list(self.swept[0].values)

    @cached_property
    def outputs(self) -> list[Output]:
        return [each for each in OUTPUTS.values() if any(each.is_wanted(p.settings) for p in self.swept)]

    @property
    def files(self) -> list[str]:
        """The results that it makes in its folder."""
        return [file for output in self.outputs for file in output.files]

    @cached_property
    def swept(self) -> list[Point[Any]]:
        model = Dataset if self.section == "datasets" else Experiment
        return list(expand(model, self.raw, self.path, self.most_points))

    @cached_property
    def points(self) -> list[Point[Any]]:
        if not isinstance(self.settings, Experiment) or not self.settings.skip_impossible:
            return self.swept
        # With none possible, keep them all: the first then raises the error that explains why.
        return [point for point in self.swept if self._is_possible(point.settings)] or self.swept

    @cached_property
    def families(self) -> list[Family]:
        if not isinstance(self.settings, Experiment) or not self.settings.share_texts:
            return [[index] for index in range(len(self.points))]
        fixed = [key for key in self.keys if key.partition(".")[0] not in VARY_WITHIN_FAMILY]
        families: dict[tuple[Any, ...], Family] = {}
        for index, point in enumerate(self.points):
            families.setdefault(tuple(point.values[key] for key in fixed), []).append(index)
        return list(families.values())

    def family_settings(self, family: Family) -> Any:
        return self.points[family[0]].settings

    def realizations(self, family: Family) -> int:
        return int(getattr(self.family_settings(family), "realizations", 1))

    def family_seed(self, settings: Experiment) -> int:
        """From what shapes the texts only: measuring them another way leaves them as they are."""
        keys = [key for key in SIMULATION_KEYS if not (settings.share_texts and key in VARY_WITHIN_FAMILY)]
        shape = settings.plain(*keys)
        if isinstance(settings.topology, NetworkFile):
            as_read = self.example_network(settings.topology.model_copy(update={"rewire": 0})).digest
            shape["topology"] = [as_read, settings.topology.rewire] if settings.topology.rewire else as_read
        return derive_seed(self.seed, self.name, canonical(shape))

    def network(self, topology: Topology, realization_seed: int) -> Network:
        if not topology.varies:
            return self.example_network(topology)
        return topology.build(derive_seed(realization_seed, "network") % 2**32)

    def check_each_draw(self, settings: Experiment) -> None:
        """Raise OverfullError if the weights of any realization's own network take a node's q past 1."""
        if not self._may_overfill(settings):
            return
        family_seed = self.family_seed(settings)
        for number in range(settings.realizations):
            seed = derive_seed(family_seed, number)
            try:
                Population.of(settings, self.network(settings.topology, seed), seed)
            except OverfullError as error:
                path, cause = error.problems[0]
                raise OverfullError(path, f"in the network of realization {number}, {cause}") from None

    def example_network(self, topology: Topology) -> Network:
        """The network of a fixed topology, or one draw of a random one."""
        key = canonical(topology.plain())
        if key not in self._networks:
            if len(self._networks) >= 8:
                del self._networks[next(iter(self._networks))]
            self._networks[key] = topology.build(0)
        return self._networks[key]

    @cached_property
    def _networks(self) -> dict[str, Network]:
        return {}

    def _may_overfill(self, settings: Experiment) -> bool:
        topology = settings.topology
        is_unscaled = any(
            isinstance(each, Weights) and each.q is None for each in settings.choices("quoting")
        )
        if not is_unscaled or not topology.varies:
            return False
        before_rewiring = topology.model_copy(update={"rewire": 0})
        if before_rewiring.varies:
            return True
        return highest_total_weight(self.example_network(before_rewiring)) > 1 + SUM_TOLERANCE

    def _is_possible(self, settings: Experiment) -> bool:
        try:
            Population.of(settings, self.example_network(settings.topology), 0)
            self.check_each_draw(settings)
        except OverfullError:
            return False
        return True
