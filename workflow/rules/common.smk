from quoterlib.code_digests import code_digest
from quoterlib.experiments.launch import cancel_timers, plan_for

plan = plan_for(workflow, config)
STUDY = f"{plan.results}/{{study}}"


def one_of(names):
    """A pattern for exactly these names, which the config has checked to be plain."""
    return "|".join(names) or "(?!)"


def study(wildcards):
    return plan.studies[wildcards.study]


def batch(wildcards):
    return study(wildcards).batches[wildcards.batch]


def settings(wildcards):
    return study(wildcards).settings


def measured_batches(wildcards):
    return study(wildcards).batch_files("npz")


wildcard_constraints:
    study=one_of(plan.studies),
    figure=one_of(plan.figures),
    batch="[0-9a-f]{12}-[0-9]+",


onsuccess:
    cancel_timers()


onerror:
    cancel_timers()
