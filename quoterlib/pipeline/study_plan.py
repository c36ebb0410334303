"""The jobs of one study."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from quoterlib.code_digests import short_digest, versions_used
from quoterlib.config.root import Config
from quoterlib.config.settings import canonical
from quoterlib.config.topologies import Generated, ListedEdges, NetworkFile
from quoterlib.experiments.batch_parts import Held, Part
from quoterlib.experiments.study import Batch, Study
from quoterlib.pipeline.batches import CostedBatch
from quoterlib.pipeline.checking import check_study
from quoterlib.pipeline.costs import theory_cost, unit_cost
from quoterlib.pipeline.job import Job, JobCost, module_of
from quoterlib.pipeline.provenance import Provenance
from quoterlib.pipeline.reuse import Reuse


class StudyPlan:
    def __init__(self, study: Study, config: Config, folder: str) -> None:
        self.study, self.folder, self._batching = study, folder, config.batch
        self.provenance = Provenance(study)
        self.sizes = check_study(study, config.limits)
        self._costs = {
            point: cost
            for family, size in zip(study.families, self.sizes, strict=True)
            for cost in [unit_cost(size, study.family_settings(family))]
            for point in family
        }
        self.whole = self._costed([(family, 0, study.realizations(family)) for family in study.families])
        self.batches = self.whole.split(config.batch)  # of a run from scratch
        self.source = self.provenance.source
        self._digests = self.provenance.digests

    def reuse(self, root: Path, damaged: Collection[Path] = ()) -> Reuse:
        stored = [path for path in (root / self.folder / "batches").glob("*.npz") if path not in damaged]
        return Reuse(self.study, self.provenance.keys, stored)

    def jobs(self, reuse: Reuse | None = None, cores: int = 1) -> list[Job]:
        """In an order in which they can run. Without `reuse`, all is made anew."""
        study, folder, jobs = self.study, self.folder, []
        plain, files, afresh = canonical(study.plain()), study.files, reuse is None
        keys = self.provenance.keys
        reuse = reuse or Reuse(study, keys, [])
        measured = [f"{folder}/batches/{path.name}" for path in reuse.batches]
        parts = list(reuse.parts)
        code = {str(path): self._digests[str(path)] for path in self.provenance.code_files.values()}

        def add(rule: str, inputs: list[str], outputs: list[str], cost: JobCost, **more: Any) -> None:
            wildcards = {"study": study.name, **more.pop("wildcards", {})}
            jobs.append(Job(rule, wildcards, inputs, [f"{folder}/{name}" for name in outputs], cost, **more))

        for index, batch in enumerate(self._costed(reuse.missing).split(self._batching, cores)):
            held = [Held(keys[at], at, first, end) for points, first, end in batch.ranges for at in points]
            name = f"{short_digest(canonical(held))[:12]}-{index}"
            named = {"wildcards": {"batch": name}}
            texts, work = f"batches/{name}.texts", {"study": plain, "batch": batch.ranges}
            add(
                self.source,
                list(self._digests),
                [texts],
                batch.simulate,
                parameters=work,
                watched=self._digests,
                **named,
            )
            outputs, contents = [f"batches/{name}.npz"], {"contents": held}
            add(
                "match_lengths",
                jobs[-1].outputs,
                outputs,
                batch.measure,
                parameters=contents,
                watched=code,
                **named,
            )
            parts += [
                Part(each.stored_as, each.first, each.end, len(measured), each.stored_as) for each in held
            ]
            measured += jobs[-1].outputs

        def gather(rule: str, outputs: list[str], cost: JobCost, **routing: Any) -> None:
            table = {"table": outputs[0].removesuffix(".csv")} if rule == "keep_table" else {}
            shape = {"parameters": {"study": plain, **table}, "made_from": keys, "wildcards": table}
            add(
                rule,
                measured,
                outputs,
                cost,
                routing={"parts": parts, **routing},
                edition=self.provenance.edition,
                **shape,
            )

        summarising = self.whole.table(kept=False)
        versions = versions_used(module_of(self.source), module_of("match_lengths"))
        versions = versions | self.provenance.own_code.versions
        gather("aggregate", files[:3], summarising, afresh=afresh, versions=versions)
        if "recovery.csv" in files:
            gather("recovery", ["recovery.csv", "recovery_realizations.csv"], summarising)
        if "cumulative.csv" in files:
            gather("cumulative", ["cumulative.csv", "cumulative_realizations.csv"], summarising)
        for table in sorted(set(study.settings.keep) - {"texts"}):
            cost = JobCost.in_turn([batch.table() for batch in self.batches], copies=2)
            gather("keep_table", [f"{table}.csv"], cost)
        if "texts.npz" in files:
            gather("keep_texts", ["texts.npz"], JobCost(self.whole.total(lambda c: c.text_megabytes) / 50, 0))
        if "theory.csv" in files:
            add("theory", [], ["theory.csv"], theory_cost(study, self.sizes), parameters={"study": plain})
        return jobs

    def notes(self) -> list[str]:
        """What was odd in the networks that the user supplied, and what was done about it."""
        supplied = NetworkFile | ListedEdges | Generated
        topologies = {
            canonical(topology.plain()): topology
            for point in self.study.points
            if isinstance(topology := getattr(point.settings, "topology", None), supplied)
            and not (topology := topology.model_copy(update={"rewire": 0})).varies
        }
        notes = [note for each in topologies.values() for note in self.study.example_network(each).notes]
        if skipped := len(self.study.swept) - len(self.study.points):
            notes.append(f"{skipped:,} sweep point(s) where a node's q sums past 1: left out.")
        return list(dict.fromkeys(notes))

    def _costed(self, ranges: Batch) -> CostedBatch:
        """Part of a family is given the cost of all of it, which is an upper bound."""
        return CostedBatch(ranges, [self._costs[points[0]] for points, _, _ in ranges])
