from quoterlib.experiments.batches import BATCH_NAME
from quoterlib.measures.outputs import OUTPUTS
from quoterlib.paths import CACHE
from quoterlib.pipeline.targets import named_targets
from quoterlib.pipeline.workflow_plan import WorkflowPlan, one_of

# This lays --configfile and --config over config/config.yaml, checks the whole, and cuts each study's
# realizations into batches. The input `stale` of a job is newer than its outputs if they are not the config's.
jobs = WorkflowPlan(workflow, config, rules, checkpoints)
plan = jobs.plan

RESULTS = plan.results  # results, or results/<subfolder>
STUDY = f"{RESULTS}/{{study}}"
BATCH = f"{STUDY}/batches/{{batch}}"
FIGURE = f"{plan.figure_folder}/{{figure}}"
CONDA = "../../environment.yml"


wildcard_constraints:
    study=one_of(plan.names),
    contrast=one_of(plan.contrasts),
    figure=one_of(plan.figures),
    batch=BATCH_NAME,


onsuccess:
    jobs.confirm()
