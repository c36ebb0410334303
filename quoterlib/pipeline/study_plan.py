"""The jobs of one study."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from quoterlib.config.settings import canonical
from quoterlib.config.top_level import Config
from quoterlib.config.topologies import Generated, ListedEdges, NetworkFile
from quoterlib.experiments.batches import Held, Part
from quoterlib.experiments.node_groups import share_of_nodes
from quoterlib.experiments.study import Batch, Study
from quoterlib.measures.outputs import Output
from quoterlib.pipeline.agenda import BatchWork, Job, JobCost, StudyWork
from quoterlib.pipeline.batch_plans import CostedBatch, Reuse
from quoterlib.pipeline.checks import check_study
from quoterlib.pipeline.costs import UnitCost, theory_cost, unit_cost
from quoterlib.pipeline.digests import (
    GATHERING,
    NETWORK_FILES,
    QUOTES,
    THEORY,
    Environment,
    code_terms,
    short_digest,
    with_recipe,
)
from quoterlib.pipeline.provenance import Provenance

COPIED_MB_A_SECOND = 50


class StudyPlan:
    """A checked study, with the cost of its realizations and the jobs that make its files."""

    def __init__(self, study: Study, config: Config, folder: str, environment: Environment) -> None:
        self.study = study
        self.folder = folder
        self.provenance = Provenance(study, environment)
        self.sizes = check_study(study, config.limits)
        self._environment = environment
        self._batching = config.batch
        self._costs: dict[int, UnitCost] = {}  # for each point, that of one realization of its family
        for family, size in zip(study.families, self.sizes, strict=True):
            self._costs |= dict.fromkeys(family, unit_cost(size, study.family_settings(family)))
        self.whole = self._costed([(family, 0, study.realizations(family)) for family in study.families])
        self.batches = self.whole.split(config.batch)  # of a run from scratch

    @cached_property
    def output_jobs(self) -> dict[str, Job]:
        """By the output's name. They are the same however the realizations are batched."""
        return {output.name: self._output_job(output) for output in self.study.outputs}

    def work(self, reuse: Reuse, cores: int, with_stored: bool) -> tuple[StudyWork, list[Job]]:
        """The batches that the tables are gathered from, and the jobs that make those not yet stored."""
        batches: dict[str, BatchWork] = {}
        jobs: list[Job] = []
        listed = reuse.batches + reuse.redundant if with_stored else reuse.batches
        for path in listed:
            stored = self._costed([([each.point], each.first, each.end) for each in reuse.offers[path]])
            batches[path.stem] = BatchWork(stored.ranges, contents=[])
            if with_stored:
                jobs += self._batch_jobs(path.stem, stored, is_stored=True)
        parts = list(reuse.parts)
        for index, batch in enumerate(self._costed(reuse.missing).split(self._batching, cores)):
            contents = self._contents(batch)
            name = f"{short_digest(canonical(contents))[:12]}-{index}"
            for _, point, first, end in contents:
                parts.append(Part(point=point, first=first, end=end, batch=len(batches), stored_as=point))
            batches[name] = BatchWork(batch.ranges, contents=list(contents))
            jobs += self._batch_jobs(name, batch, is_stored=False)
        work = StudyWork(
            settings=canonical(self.study.plain()),
            user_files=list(self.provenance.digests),
            batches=batches,
            parts=list(parts),
            versions=self.provenance.versions,
            digests=self.provenance.named_digests,
        )
        return work, jobs

    def reuse(self, root: Path, verify: bool) -> Reuse:
        stored = (root / self.folder / "batches").glob("*.npz")
        return Reuse(self.study, self.provenance.keys, list(stored), verify)

    def afresh(self) -> Reuse:
        return Reuse(self.study, self.provenance.keys, [], verify=False)

    def notes(self) -> list[str]:
        """What was odd in the networks that the user supplied, and what was done about it."""
        topologies = {}
        for point in self.study.points:
            topology = getattr(point.settings, "topology", None)
            if isinstance(topology, NetworkFile | ListedEdges | Generated):
                before_rewiring = topology.before_rewiring()
                if not before_rewiring.varies:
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

    def _contents(self, batch: CostedBatch) -> list[Held]:
        keys = self.provenance.keys
        return [
            Held(key=keys[point], stored_as=point, first=first, end=end)
            for points, first, end in batch.ranges
            for point in points
        ]

    def _batch_jobs(self, name: str, batch: CostedBatch, is_stored: bool) -> list[Job]:
        wildcards = {"study": self.study.name, "batch": name}
        provenance = self.provenance
        return [
            Job(provenance.source, wildcards, batch.simulate, provenance.source_terms, is_stored),
            Job("match_lengths", wildcards, batch.measure, provenance.measuring_terms, is_stored),
        ]

    def _output_job(self, output: Output) -> Job:
        wildcards = {"study": self.study.name}
        if output.rule == "theory":  # it reads no batch
            topologies = [point.settings.topology for point in self.study.points]
            networks = [each.path for each in topologies if isinstance(each, NetworkFile)]
            stage = THEORY | NETWORK_FILES if networks else THEORY
            files = {path: self.provenance.digests[path] for path in networks}
            code = code_terms(self._environment, stage, "theory", user_files=files)
            terms = with_recipe(code, self.study.plain(), edition=None)
            return Job("theory", wildcards, theory_cost(self.study, self.sizes), terms)
        if output.rule == "find_quotes":  # it reads the conversation again, and no batch
            cost = JobCost.in_turn(
                [each for batch in self.batches for each in (batch.simulate, batch.measure)]
            )
            code = code_terms(self._environment, QUOTES, output.rule, self.provenance.digests)
            return Job(output.rule, wildcards, cost, with_recipe(code, output.name, self.provenance.edition))
        if output.rule == "keep_table":
            wildcards["table"] = output.name
            cost = JobCost.in_turn([batch.table() for batch in self.batches], copies=2)
        elif output.rule == "keep_texts":
            text_megabytes = self.whole.total(lambda unit: unit.text_megabytes)
            cost = JobCost(seconds=text_megabytes / COPIED_MB_A_SECOND, megabytes=0)
        else:
            cost = self.whole.table(kept=False)
        code = code_terms(self._environment, GATHERING, output.script, user_files={})
        return Job(output.rule, wildcards, cost, with_recipe(code, output.name, self.provenance.edition))

    def _costed(self, ranges: Batch) -> CostedBatch:
        """Part of a family is given the cost of all of it, which is an upper bound."""
        return CostedBatch(ranges, [self._costs[points[0]] for points, _, _ in ranges])
