"""Look up the numbers that a manuscript quotes, and write them as a table and as LaTeX."""

from quoterlib.experiments.named_numbers import find_numbers, latex_parts, numbers_of_json, numbers_table
from quoterlib.experiments.stored_studies import folders_of
from quoterlib.pipeline.script import job
from quoterlib.storage.latex import write_macros
from quoterlib.storage.tables import write_table

with job(snakemake) as (inputs, outputs, params):
    numbers = find_numbers(numbers_of_json(params.numbers), folders_of(inputs.tables))
    write_table(outputs.table, numbers_table(numbers))
    write_macros(outputs.macros, {name: latex_parts(number) for name, number in numbers.items()})
