"""What a config inherits from the paper's, and what it builds, once it has studies of its own."""

from collections.abc import Mapping
from typing import Any

from quoterlib.config.layers import Layers, is_whole_study, merge_configs


def merge_over_paper(layers: Layers) -> dict[str, Any]:
    """Merge the layers, of which the first is the paper's config.

    A study that the others define whole, or remove, takes the paper's figures of that name with it, unless
    they name those. If they define a study and give no `build`, only what they name is built.
    """
    paper, *others = layers
    merged = merge_configs(layers)
    own = {name for layer in others for name in _replaced_studies(layer, paper)}
    named = list(dict.fromkeys(name for layer in others for name in named_in(layer)))
    asked = [*named, *_as_list(merged.get("build"))]
    for name, figure in _section(paper, "figures").items():
        if own.intersection(_as_list(figure.get("experiment"))) and name not in asked:
            _section(merged, "figures").pop(name, None)

    present = named_in(merged)
    if own.intersection(present) and "build" not in merged:
        has_whole_paper = _section(paper, "experiments").keys() <= set(named)
        merged["build"] = [name for name in named if name in present] + ["claims"] * has_whole_paper
    return merged


def named_in(config: Mapping[str, Any]) -> list[str]:
    """Return the studies, contrasts and figures that a config gives keys for, and `numbers` if it has any."""
    sections = [_section(config, key) for key in ("experiments", "datasets", "contrasts", "figures")]
    named = [str(name) for section in sections for name, keys in section.items() if keys is not None]
    return [*named, "numbers"] if config.get("numbers") else named


def _replaced_studies(layer: Mapping[str, Any], paper: Mapping[str, Any]) -> list[str]:
    """Return the studies that a layer removes, or defines whole and otherwise than the paper does."""
    return [
        str(name)
        for section in ("experiments", "datasets")
        for name, keys in _section(layer, section).items()
        if keys is None or (isinstance(keys, Mapping) and is_whole_study(keys))
        if keys != _section(paper, section).get(name)
    ]


def _section(config: Mapping[str, Any], key: str) -> dict[Any, Any]:
    """The config is not checked yet, so a section may be anything."""
    section = config.get(key)
    return section if isinstance(section, dict) else {}


def _as_list(names: Any) -> list[str]:
    return list(map(str, names)) if isinstance(names, list) else [str(names)]
