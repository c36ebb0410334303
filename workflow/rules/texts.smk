# Measuring outranks simulating, which keeps few temporary texts on disk at a time.
# On a cluster, `group_jobs` makes one job of the two, and the texts stay on its node.


rule simulate:
    """Simulate a batch of realizations. `ranges` says which, of which sweep points."""
    input:
        files=plan.batch_sources,
    output:
        texts=temp(TEXTS, group_jobs=True),
    log:
        f"{STUDY}/logs/simulate-{{batch}}.log",
    wildcard_constraints:
        study=one_of(plan.names.experiments),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("simulate"),
        runtime=plan.runtime("simulate"),
    params:
        study=plan.study,
        ranges=plan.ranges,
        texts_on_node=plan.is_on_node,
        receipt=plan.receipt("simulate"),
    message:
        "Simulating {wildcards.study}, batch {wildcards.batch}"
    script:
        "../../scripts/simulate.py"


rule read_dataset:
    """Read a real conversation."""
    input:
        files=plan.batch_sources,
    output:
        texts=temp(TEXTS, group_jobs=True),
    log:
        f"{STUDY}/logs/read_dataset-{{batch}}.log",
    wildcard_constraints:
        study=one_of(plan.names.datasets),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("read_dataset"),
        runtime=plan.runtime("read_dataset"),
    params:
        study=plan.study,
        ranges=plan.ranges,
        texts_on_node=plan.is_on_node,
        receipt=plan.receipt("read_dataset"),
    message:
        "Reading {wildcards.study}"
    script:
        "../../scripts/read_dataset.py"


rule match_lengths:
    """Measure a batch of texts. It lists its `contents`, so that a later sweep can reuse them."""
    input:
        texts=batch_texts,
    output:
        measures=f"{BATCH}.npz",
    log:
        f"{STUDY}/logs/match_lengths-{{batch}}.log",
    priority: 3
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("match_lengths"),
        runtime=plan.runtime("match_lengths"),
    params:
        study=plan.study,
        contents=plan.contents,
        texts_on_node=plan.is_on_node,
        receipt=plan.receipt("match_lengths"),
    message:
        "Measuring {wildcards.study}, batch {wildcards.batch}"
    script:
        "../../scripts/match_lengths.py"


rule keep_texts:
    """Store the texts of a study that asks for them."""
    input:
        batches=measured_batches,
    output:
        texts=f"{STUDY}/texts.npz",
    log:
        f"{STUDY}/logs/keep_texts.log",
    priority: 3
    conda:
        CONDA
    resources:
        mem_mb=plan.mem_mb("keep_texts"),
        runtime=plan.runtime("keep_texts"),
    params:
        study=plan.study,
        parts=plan.parts,
        receipt=plan.receipt("keep_texts"),
    message:
        "Storing the texts of {wildcards.study}"
    script:
        "../../scripts/keep_texts.py"
