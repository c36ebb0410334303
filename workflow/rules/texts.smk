# Measuring outranks simulating, which keeps few temporary texts on disk at a time.
# On a cluster, `group_jobs` makes one job of the two, and the texts stay on its node.

if jobs.may_await_inputs:

    checkpoint await_inputs:
        """Wait for the networks or conversations that other rules make, so that their study can be planned."""
        input:
            jobs.awaited_inputs,
        output:
            touch(f"{CACHE}/{STUDY}.ready"),
        localrule: True


rule simulate:
    """Simulate a batch of realizations."""
    input:
        files=jobs.user_files,
        stale=jobs.if_stale("simulate"),
    output:
        texts=temp(f"{BATCH}.texts", group_jobs=True),
    log:
        f"{STUDY}/logs/simulate-{{batch}}.log",
    wildcard_constraints:
        study=one_of(jobs.studies_in("experiments")),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("simulate"),
        runtime=jobs.runtime("simulate"),
    params:
        job=jobs.params("simulate"),
    message:
        "Simulating {wildcards.study}, batch {wildcards.batch}"
    script:
        "../../scripts/simulate.py"


rule read_dataset:
    """Read a real conversation."""
    input:
        files=jobs.user_files,
        stale=jobs.if_stale("read_dataset"),
    output:
        texts=temp(f"{BATCH}.texts", group_jobs=True),
    log:
        f"{STUDY}/logs/read_dataset-{{batch}}.log",
    wildcard_constraints:
        study=one_of(jobs.studies_in("datasets")),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("read_dataset"),
        runtime=jobs.runtime("read_dataset"),
    params:
        job=jobs.params("read_dataset"),
    message:
        "Reading {wildcards.study}"
    script:
        "../../scripts/read_dataset.py"


rule match_lengths:
    """Measure a batch of texts. The batch is named by all that it is made from, so a later sweep can reuse it."""
    input:
        texts=f"{BATCH}.texts",
        files=jobs.user_files,
        stale=jobs.if_stale("match_lengths"),
    output:
        measures=f"{BATCH}.npz",
    log:
        f"{STUDY}/logs/match_lengths-{{batch}}.log",
    priority: 3
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("match_lengths"),
        runtime=jobs.runtime("match_lengths"),
    params:
        job=jobs.params("match_lengths"),
    message:
        "Measuring {wildcards.study}, batch {wildcards.batch}"
    script:
        "../../scripts/match_lengths.py"


rule keep_texts:
    """Store the texts of a study that asks for them."""
    input:
        batches=jobs.inputs("keep_texts"),
        stale=jobs.if_stale("keep_texts"),
    output:
        texts=f"{STUDY}/texts.npz",
    log:
        f"{STUDY}/logs/keep_texts.log",
    priority: 3
    conda:
        CONDA
    resources:
        mem_mb=jobs.mem_mb("keep_texts"),
        runtime=jobs.runtime("keep_texts"),
    params:
        job=jobs.params("keep_texts"),
    message:
        "Storing the texts of {wildcards.study}"
    script:
        "../../scripts/keep_texts.py"
