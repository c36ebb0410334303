"""`quoter run`, `init`, `estimate`, `schema` and `compare`, which work on a config.

Each imports the library only when it runs, so that --help is quick.
"""

import argparse
import json
import sys
import warnings
from pathlib import Path
from typing import Any

from quoterlib.cli.config_flags import add_config_flags, add_key_flag, configured, read_layers
from quoterlib.cli.subcommands import add_command
from quoterlib.errors import InputError, warn
from quoterlib.paths import OWN_CONFIG, PROJECT
from quoterlib.pipeline.machine import collect_garbage_rarely
from quoterlib.storage.ownership import is_schema, keep_unless_ours

SCHEMA_FILE = "quoter.schema.json"


def add_to(subcommands: Any) -> None:
    run = add_command(subcommands, "run", _run)
    _add_run_flags(run)
    add_config_flags(run)

    init = add_command(subcommands, "init", _init)
    init.add_argument(
        "file", nargs="?", type=Path, default=OWN_CONFIG, help=f"the file to write (default: {OWN_CONFIG})"
    )

    estimate = add_command(subcommands, "estimate", _estimate)
    add_config_flags(estimate)

    add_command(subcommands, "schema", _schema)

    compare = add_command(subcommands, "compare", _compare)
    compare.add_argument("tables", nargs="+", type=Path, help="CSV files that the `references` describe")
    add_config_flags(compare)


def _add_run_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snakemake-output", action="store_true", help="show Snakemake's own output in place of the bar"
    )
    parser.add_argument(
        "--workflow-profile",
        metavar="NAME",
        help="either slurm, generic, or a folder with a profile of your own",
    )
    add_key_flag(parser)


def _run(options: argparse.Namespace) -> int:
    """Run the workflow in this folder.

    It writes tables under results/ and pictures under figures/, and does only
    the work that is missing. Any other argument goes to Snakemake.

    Example: quoter run -n --cores 4
    """
    collect_garbage_rarely()
    from quoterlib.pipeline.runner import run_workflow

    layers = read_layers(options)
    arguments = options.snakemake_arguments
    if options.directory:
        arguments = ["--directory", str(options.directory), *arguments]
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        return run_workflow(
            layers.found,
            layers.asked,
            arguments,
            profile=options.workflow_profile,
            plain=options.snakemake_output,
        )


def _init(options: argparse.Namespace) -> None:
    """Write a commented config to start from.

    It also writes a schema, from which editors complete the keys.

    Example: quoter init mine.yaml
    """
    from quoterlib.pipeline.schema import config_schema

    if options.file.exists():
        raise InputError(f"{options.file} exists already. Move it away, or give another name.")
    if options.file.name == SCHEMA_FILE:
        raise InputError(f"{SCHEMA_FILE} is the name of the schema. Give the config another name.")
    schema_file = options.file.with_name(SCHEMA_FILE)
    keep_unless_ours(schema_file, is_schema)
    template = (PROJECT / "config" / "examples" / "start.yaml").read_text(encoding="utf-8")
    options.file.write_text(f"# yaml-language-server: $schema={SCHEMA_FILE}\n{template}", encoding="utf-8")
    schema_file.write_text(json.dumps(config_schema(), indent=1), encoding="utf-8")
    flag = "" if options.file == OWN_CONFIG else f" --configfile {options.file}"
    print(
        f"Wrote {options.file}, and {SCHEMA_FILE} for editors. Next: quoter estimate{flag}, "
        f"then quoter run{flag}."
    )


def _estimate(options: argparse.Namespace) -> None:
    """Check a config, and estimate its time, memory and disk.

    It prints a row for each study, or the mistakes in the config.

    Example: quoter estimate --configfile config/extensions.yaml
    """
    from quoterlib.pipeline.cost_table import describe_costs
    from quoterlib.pipeline.machine import usable_cores
    from quoterlib.pipeline.plan import Plan

    with configured(options) as layers:
        plan = Plan(layers)
        for note in plan.notes():
            warn(note)
        print(describe_costs(plan, usable_cores()))


def _schema(_options: argparse.Namespace) -> None:
    """Print the config's JSON Schema, for editors.

    Example: quoter schema
    """
    from quoterlib.pipeline.schema import config_schema

    print(json.dumps(config_schema(), indent=1))


def _compare(options: argparse.Namespace) -> int:
    """Compare a finished run with published tables.

    It prints a row for each value as CSV, and fails unless all agree. Here the
    default config is config/examples/pond2020.yaml.

    Example: quoter compare link.csv density.csv
    """
    import pandas as pd

    from quoterlib.claims.published_tables import compare_with_table, verdict_line
    from quoterlib.pipeline.plan import Plan
    from quoterlib.storage.tables import csv_bytes

    options.configfile = options.configfile or [Path("config/examples/pond2020.yaml")]
    tables = options.tables
    if options.directory:  # they are named from the folder where the command was typed
        tables = [table.absolute() for table in tables]
    with configured(options) as layers:
        plan = Plan(layers)
        results = [compare_with_table(plan, table) for table in tables]
    sys.stdout.buffer.write(csv_bytes(pd.concat(results)))
    for table, rows in zip(options.tables, results, strict=True):
        print(f"{table.name}: {verdict_line(rows)}", file=sys.stderr)
    all_agree = all((rows["agrees"] == "yes").all() for rows in results)
    return 0 if all_agree else 1
