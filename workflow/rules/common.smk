from quoterlib.measures.outputs import OUTPUTS
from quoterlib.pipeline.workflow_plan import NOT_PLANNED, WorkflowPlan, one_of

# The plan reads config/config.yaml, lays --configfile and --config over it, and checks the whole.
# It then cuts each study's realizations into batches, leaving out those that are measured already.
# Each job's `receipt` says what its outputs are made from. A job runs again when that changes.
plan = WorkflowPlan(workflow, config, rules)

RESULTS = plan.names.results  # results, or results/<subfolder>
FIGURES = plan.names.figure_folder
STUDY = f"{RESULTS}/{{study}}"
BATCH = f"{STUDY}/batches/{{batch}}"
TEXTS = f"{BATCH}.texts"
FIGURE = f"{FIGURES}/{{figure}}"
CONDA = "../../environment.yml"


wildcard_constraints:
    study=one_of(plan.names.experiments + plan.names.datasets),
    contrast=one_of(plan.names.contrasts),
    figure=one_of(plan.names.captions),
    batch="[0-9a-f]{12}-[0-9]+",


def batch_texts(wildcards):
    return TEXTS.format(**wildcards) if plan.is_planned(wildcards) else NOT_PLANNED


def measured_batches(wildcards):
    pattern = rules.match_lengths.output.measures
    paths = expand(pattern, study=wildcards.study, batch=plan.batch_names(wildcards))
    return plan.undated(wildcards, paths)


def study_files(files):
    return [f"{STUDY.format(study=study)}/{file}" for study, file in files]


def figure_tables(wildcards):
    return plan.undated(wildcards, study_files(plan.figure_tables(wildcards)))


def contrast_tables(wildcards):
    return plan.undated(wildcards, study_files(plan.contrast_tables(wildcards)))


def number_tables(wildcards):
    return plan.undated(wildcards, study_files(plan.number_tables()))


def claim_tables(wildcards):
    return plan.undated(wildcards, study_files(plan.claim_tables()))


onstart:
    plan.start()


# Both then clear away spare batches, and set aside tables that the config no longer asks for.
onsuccess:
    plan.confirm()


onerror:
    plan.finish()
