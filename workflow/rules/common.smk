from quoterlib.pipeline.wiring import Wiring, one_of

plan = Wiring(workflow, config)
RESULTS, FIGURES = plan.names.results, plan.names.figure_folder
STUDY = f"{RESULTS}/{{study}}"


wildcard_constraints:
    study=one_of(plan.names.sources),
    figure=one_of(plan.names.captions),
    batch="[0-9a-f]{12}-[0-9]+",


def studies_of(rule):
    return one_of(name for name, source in plan.names.sources.items() if source == rule)


onstart:
    plan.start()


onsuccess:
    plan.succeed()


onerror:
    plan.finish()
