"""The jobs of one study."""

from collections.abc import Iterator
from functools import cached_property

from quoterlib.config.settings import canonical
from quoterlib.config.top_level import Config
from quoterlib.config.topologies import Generated, ListedEdges, NetworkFile
from quoterlib.experiments.batches import Held
from quoterlib.experiments.node_groups import share_of_nodes
from quoterlib.experiments.study import Study
from quoterlib.measures.outputs import OUTPUT_OF_FILE, Output
from quoterlib.pipeline.batching import Block, Blocks, cut_into_batches, total_cost
from quoterlib.pipeline.checks import check_study
from quoterlib.pipeline.costs import realization_cost, table_cost, theory_seconds
from quoterlib.pipeline.digests import Environment, digest_of, key_of
from quoterlib.pipeline.jobs import Cost, Job
from quoterlib.pipeline.provenance import Provenance

NOT_IN_THE_THEORY = ("realizations", "measures", "keep")


class StudyPlan:
    """A checked study, cut into batches."""

    def __init__(self, study: Study, config: Config, folder: str, environment: Environment) -> None:
        self.study = study
        self.folder = folder
        self._environment = environment
        self.provenance = Provenance(study, environment)
        self.sizes = check_study(study, config.limits)
        families = []
        for family, size in zip(study.families, self.sizes, strict=True):
            digest = int(self.provenance.settings_digests[family[0]], 16)
            cost = realization_cost(size, study.family_settings(family))
            families.append(Block(family, first=0, end=study.realizations(family), digest=digest, each=cost))
        self.cost = total_cost(families)
        self.batches: dict[str, Blocks] = {}  # by name, which is a digest of what it holds and their number
        self._parts: list[tuple[int, int, str, int, int]] = []
        for blocks in cut_into_batches(families, config.batch):
            self._add_batch(blocks)

    def batch_jobs(self) -> Iterator[Job]:
        """Yield the job that simulates or reads each batch, and the one that measures it."""
        name = self.study.name
        source = self.provenance.source
        source_code = self.provenance.code(source)
        measuring_code = self.provenance.code("match_lengths")
        for batch, blocks in self.batches.items():
            wildcards = {"study": name, "batch": batch}
            texts = f"{self.folder}/batches/{batch}.texts"
            cost = total_cost(blocks)

            job = Job(source, wildcards, outputs=[texts], inputs=[], studies=[name])
            job.code = source_code
            job.cost = Cost(cost.simulating, cost.megabytes)
            job.params = {"study": self._plain, "ranges": [block[:3] for block in blocks]}
            yield job

            job = Job("match_lengths", wildcards, [self._path(batch)], inputs=[texts], studies=[name])
            job.code = measuring_code
            job.cost = Cost(cost.measuring, cost.megabytes + table_cost(cost.rows + cost.kept_rows).megabytes)
            job.params = {"study": self._plain, "contents": self._contents(blocks)}
            yield job

    def fill(self, job: Job) -> None:
        """Give a job that writes one of the study's tables its inputs, code, key, cost and parameters."""
        output = OUTPUT_OF_FILE[job.outputs[0].rpartition("/")[2]]
        provenance = self.provenance
        settings: list[object] = [self._plain, provenance.keys]
        job.params = {"study": self._plain}
        if job.rule == "theory":
            settings = self._theory_settings()
            job.code = provenance.code("theory")
            families = map(self.study.family_settings, self.study.families)
            job.cost = Cost(sum(map(theory_seconds, self.sizes, families)), self.cost.megabytes)
        else:
            job.inputs = list(map(self._path, self.batches))
            job.code = self._environment.code(output.script)
            job.cost = self._gathering_cost(output)
            job.params |= {"table": output.name, "parts": self._parts}
            job.params |= {"versions": provenance.versions, "digests": provenance.named_digests}
        job.key = key_of(settings, job.code)

    def notes(self) -> list[str]:
        """What was odd in the networks that the user supplied, and what was done about it."""
        topologies = {}
        for point in self.study.points:
            for topology in point.settings.topologies:
                before_rewiring = topology.before_rewiring()
                if isinstance(topology, NetworkFile | ListedEdges | Generated) and not before_rewiring.varies:
                    topologies[canonical(before_rewiring.plain())] = before_rewiring
        notes = [note for each in topologies.values() for note in self.study.example_network(each).notes]
        if skipped := len(self.study.swept) - len(self.study.points):
            notes.append(f"{skipped:,} sweep point(s) where a node's q sums past 1: left out.")
        notes += self._notes_on_empty_groups()
        return list(dict.fromkeys(notes))

    def _notes_on_empty_groups(self) -> Iterator[str]:
        for family, size in zip(self.study.families, self.sizes, strict=True):
            for name, group in getattr(self.study.family_settings(family), "groups", {}).items():
                if group.fraction and share_of_nodes(group.fraction, size.nodes) == 0:
                    share = f"{group.fraction:g} of {size.nodes} nodes"
                    yield f"groups.{name} is empty, since {share} rounds to 0."

    @cached_property
    def _plain(self) -> str:
        return canonical(self.study.plain())

    def _path(self, batch: str) -> str:
        return f"{self.folder}/batches/{batch}.npz"

    def _contents(self, blocks: Blocks) -> list[Held]:
        keys = self.provenance.keys
        return [Held(point, keys[point], each.first, each.end) for each in blocks for point in each.family]

    def _add_batch(self, blocks: Blocks) -> None:
        """Points that differ only in their number of realizations may have the same batch."""
        contents = self._contents(blocks)
        count = sum(held.end - held.first for held in contents)
        name = f"{digest_of(sorted(held[1:] for held in contents))[:12]}-{count}"
        place = list(self.batches).index(name) if name in self.batches else len(self.batches)
        self.batches.setdefault(name, blocks)
        self._parts += [(place, *held) for held in contents]

    def _theory_settings(self) -> list[object]:
        raw = {key: each for key, each in self.study.plain()["raw"].items() if key not in NOT_IN_THE_THEORY}
        return [raw, [point.values for point in self.study.points], self.provenance.own_code.versions]

    def _gathering_cost(self, output: Output) -> Cost:
        """A summary holds all its rows at once. A kept table is written a batch or two at a time."""
        if output.metrics:
            return table_cost(self.cost.rows)
        most_rows = max(total_cost(blocks).kept_rows for blocks in self.batches.values())
        seconds = table_cost(self.cost.kept_rows).seconds + self.cost.simulating
        return Cost(seconds, table_cost(2 * most_rows).megabytes)
