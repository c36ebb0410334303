"""The configs that a run lays over one another, from the paper's at the bottom to --config at the top."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from quoterlib.config.layers import read_arguments, read_config
from quoterlib.config.module_configs import as_written
from quoterlib.errors import warn
from quoterlib.paths import OWN_CONFIG
from quoterlib.pipeline.adapter import Host

Layer = Mapping[str, Any]
CUSTOMARY_CONFIG = Path("config", "config.yaml")  # where a Snakemake workflow looks, from its working folder


def config_layers(host: Host, project: Path, config: Layer, given: Sequence[Layer] | None) -> list[Layer]:
    """`config` is Snakemake's. `quoter run` has read the user's files itself, and has `given` them."""
    paper = project / CUSTOMARY_CONFIG
    sources = host.config_sources()
    if host.is_module:
        return [read_config(paper), as_written(dict(config), *sources)]
    if given is not None:
        return [read_config(paper), *given]
    files = sources.files or _unnamed_files(paper)
    return [*map(read_config, [paper, *files]), *read_arguments(sources.arguments)]


def _unnamed_files(paper: Path) -> list[Path]:
    if OWN_CONFIG.exists():
        warn(f"{OWN_CONFIG} is not used. To use it, add --configfile {OWN_CONFIG}, or type `quoter run`.")
    is_another = CUSTOMARY_CONFIG.exists() and not CUSTOMARY_CONFIG.samefile(paper)
    return [CUSTOMARY_CONFIG] if is_another else []
