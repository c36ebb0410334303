"""An experiment or a dataset, expanded into its sweep points, in families that are simulated together.

Without `share_texts`, each point is a family. The unit of work is one realization of one family, and
its seed comes from the settings alone, so no result depends on how units are packed into jobs.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from quoterlib.config.events import NODE_KEYS
from quoterlib.config.quoting import PerEdge, Weights
from quoterlib.config.reading_keys import CONVERSATIONS_FOLDER
from quoterlib.config.settings import canonical
from quoterlib.config.studies import Dataset, Experiment, StudySettings
from quoterlib.config.sweeps import Point, expand, section_of, with_text_keys
from quoterlib.config.topologies import NetworkFile, Topology
from quoterlib.errors import InputError
from quoterlib.experiments.histories import History, history_of
from quoterlib.experiments.populations import OverfullError
from quoterlib.measures.outputs import OUTPUTS, Output
from quoterlib.model.edge_swaps import highest_total_weight
from quoterlib.model.network import Network
from quoterlib.model.parameters import SUM_TOLERANCE
from quoterlib.seeds import derive_seed

# Events are left out, so that points which differ only in those share a history.
SIMULATION_KEYS = ("topology", "schedule", "groups", "nodes", *NODE_KEYS)
VARY_WITHIN_FAMILY = ("quoting", "groups", "nodes", "pairs")
WITHHELD = "withheld"
KEPT_NETWORKS = 8  # the most example networks that a study holds at once

Family = list[int]  # indices of sweep points
Batch = list[tuple[Family, int, int]]  # each with its first realization, and one past its last


@dataclass
class Study:
    """One entry of a config's `experiments` or `datasets`. Its sweep is expanded when first needed."""

    name: str
    section: str  # "experiments" or "datasets"
    seed: int
    raw: dict[str, Any]  # its settings as they were given, with the sweep
    most_points: float = float("inf")

    @classmethod
    def of_json(cls, plain: str) -> "Study":
        """The study whose `plain()` form this JSON holds."""
        return cls(**json.loads(plain))

    def plain(self) -> dict[str, Any]:
        """What a job needs to rebuild this study: the same text however the config was written."""
        raw = self.settings.plain()
        sweep = with_text_keys(self.raw.get("sweep") or {})
        swept_sections = {section_of(key) for key in self.keys}
        # A swept section stays as it was given, since the first point's form of it may not suit the others.
        for section in swept_sections & set(self.raw):
            raw[section] = with_text_keys(self.raw[section])
        raw["sweep"] = sweep
        if self.listed_keys:
            raw["points"] = with_text_keys(self.raw["points"])
        return {"name": self.name, "section": self.section, "seed": self.seed, "raw": raw}

    @property
    def is_anonymous(self) -> bool:
        return any(getattr(point.settings, "anonymous", False) for point in self.swept)

    @cached_property
    def withheld_paths(self) -> dict[str, str]:
        """For an anonymous dataset, what stands for each of its paths in its record and its bundle."""
        paths = self.settings.conversations() if self.is_anonymous else []
        return {path: f"{CONVERSATIONS_FOLDER}/{self.name}-{at}" for at, path in enumerate(paths, start=1)}

    def published(self) -> "Study":
        """The study as its record and its bundle show it. An anonymous one names no path, channel or time."""
        if not isinstance(settings := self.settings, Dataset) or not settings.anonymous:
            return self
        raw = self.raw | dict.fromkeys(settings.plain("since", "until", "zone", "sheet"), WITHHELD)
        raw["path"] = [self.withheld_paths[path] for path in settings.paths]
        if settings.people:
            raw["people"] = self.withheld_paths[settings.people]
        if settings.only:
            raw["only"] = [WITHHELD]
        return replace(self, raw=raw)

    @property
    def path(self) -> str:
        """Where it stands in the config."""
        return f"{self.section}.{self.name}"

    @property
    def settings(self) -> StudySettings:
        """The first point's settings, for those that no sweep can change."""
        first: StudySettings = self.swept[0].settings
        return first

    @property
    def keys(self) -> list[str]:
        """The swept keys."""
        return list(self.swept[0].values)

    @property
    def listed_keys(self) -> list[str]:
        """Those of them that `points` gives."""
        return [key for key in self.keys if key not in with_text_keys(self.raw.get("sweep") or {})]

    @cached_property
    def has_events(self) -> bool:
        return any(getattr(point.settings, "events", None) for point in self.swept)

    def events(self, ignoring: str = "") -> list[tuple[str, int, dict[str, Any]]]:
        """Return each event's name and round, with the swept values of events at which it happens."""
        keys = [key for key in self.keys if section_of(key) == "events" and key != ignoring]
        found = {}
        for point in self.swept:
            for name, event in getattr(point.settings, "events", {}).items():
                if event:
                    entry = (name, event.round, {key: point.values[key] for key in keys})
                    found[canonical(entry)] = entry
        return list(found.values())

    @cached_property
    def outputs(self) -> list[Output]:
        """The outputs that any of its points asks for."""
        wanted = []
        for output in OUTPUTS.values():
            if any(output.is_wanted(point.settings) for point in self.swept):
                wanted.append(output)
        return wanted

    @property
    def files(self) -> list[str]:
        """The results that it makes in its folder."""
        return [file for output in self.outputs for file in output.files]

    @cached_property
    def input_files(self) -> list[str]:
        """The networks and conversations that it reads."""
        return list(dict.fromkeys(path for point in self.swept for path in point.settings.input_files()))

    @cached_property
    def swept(self) -> list[Point[Any]]:
        """Every point of the sweep, whether it is possible or not."""
        model = Dataset if self.section == "datasets" else Experiment
        return list(expand(model, self.raw, self.path, self.most_points))

    @cached_property
    def points(self) -> list[Point[Any]]:
        """The points that are run. `skip_impossible` leaves out those where a node's q sum past 1."""
        if not isinstance(self.settings, Experiment) or not self.settings.skip_impossible:
            return self.swept
        possible = [point for point in self.swept if self._is_possible(point.settings)]
        # With none possible, keep them all: the first then raises the error that explains why.
        return possible or self.swept

    @cached_property
    def families(self) -> list[Family]:
        """With `share_texts`, points that differ only in VARY_WITHIN_FAMILY are one family."""
        if not isinstance(self.settings, Experiment) or not self.settings.share_texts:
            return [[index] for index in range(len(self.points))]
        fixed_keys = [key for key in self.keys if section_of(key) not in VARY_WITHIN_FAMILY]
        families: dict[tuple[Any, ...], Family] = {}
        for index, point in enumerate(self.points):
            fixed_values = tuple(point.values[key] for key in fixed_keys)
            families.setdefault(fixed_values, []).append(index)
        return list(families.values())

    def family_settings(self, family: Family) -> Any:
        """The settings of the family's first point."""
        return self.points[family[0]].settings

    def realizations(self, family: Family) -> int:
        """How many realizations a family has. A dataset has one."""
        return int(getattr(self.family_settings(family), "realizations", 1))

    def family_seed(self, settings: Experiment) -> int:
        """The seed that a family's realizations derive theirs from.

        It follows only from what shapes the texts, so measuring them another way leaves them as they are.
        """
        keys = list(SIMULATION_KEYS)
        if settings.share_texts:
            keys = [key for key in keys if key not in VARY_WITHIN_FAMILY]
        shape = settings.plain(*keys)
        topology = settings.topology
        if isinstance(topology, NetworkFile):
            # A file counts by the network that it holds, and not by its name or its format.
            digest = self.example_network(topology.before_rewiring()).digest
            shape["topology"] = [digest, topology.rewire] if topology.rewire else digest
        return derive_seed(self.seed, self.name, canonical(shape))

    def network(self, topology: Topology, realization_seed: int) -> Network:
        """The network of the realization with this seed."""
        if not topology.varies:
            return self.example_network(topology)
        return topology.build(derive_seed(realization_seed, "network") % 2**32)

    def history(self, settings: Experiment, realization_seed: int) -> History:
        return history_of(
            settings, lambda topology: self.network(topology, realization_seed), realization_seed
        )

    def each_history(self, settings: Experiment) -> Iterator[History]:
        """The nodes of each of a point's realizations. Raises OverfullError if some node's q sum past 1."""
        family_seed = self.family_seed(settings)
        for number in range(settings.realizations):
            try:
                yield self.history(settings, derive_seed(family_seed, number))
            except OverfullError as error:
                path, cause = error.problems[0]
                raise OverfullError(path, f"in the network of realization {number}, {cause}") from None

    def check_each_draw(self, settings: Experiment) -> None:
        """Raise OverfullError if any realization's own network or groups take a node's q past 1."""
        if any(map(self._may_overfill, settings.over_time)):
            for _ in self.each_history(settings):
                pass

    def example_network(self, topology: Topology) -> Network:
        """The network of a fixed topology, or one draw of a random one."""
        key = canonical(topology.plain())
        if key not in self._networks:
            if len(self._networks) >= KEPT_NETWORKS:
                oldest = next(iter(self._networks))
                del self._networks[oldest]
            self._networks[key] = topology.build(seed=0)
        return self._networks[key]

    @cached_property
    def _networks(self) -> dict[str, Network]:
        return {}

    def _may_overfill(self, settings: Experiment) -> bool:
        """Whether a node's q could sum past 1 in some realizations and not in others.

        That takes a network or groups that vary, and probabilities that are given for each edge.
        """
        topology = settings.topology
        quotings = settings.choices("quoting")
        is_unscaled = any(isinstance(each, Weights) and each.q is None for each in quotings)
        if settings.draws_its_groups:
            return is_unscaled or any(isinstance(each, PerEdge) for each in quotings)
        if not is_unscaled or not topology.varies:
            return False
        unrewired = topology.before_rewiring()
        if unrewired.varies:
            return True
        return highest_total_weight(self.example_network(unrewired)) > 1 + SUM_TOLERANCE

    def _is_possible(self, settings: Experiment) -> bool:
        """Whether every node's q sum to at most 1, in every realization."""
        try:
            history_of(settings, self.example_network, seed=0)
            self.check_each_draw(settings)
        except OverfullError:
            return False
        except InputError:  # another kind of mistake, which the checks will name with its place
            return True
        return True
