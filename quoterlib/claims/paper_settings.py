"""Recognises the paper's experiments. A claim is tested only on the settings that it was written for."""

import hashlib

from quoterlib.experiments.design import Design
from quoterlib.settings import canonical

# Of the experiments in config/config.yaml. A test keeps these in step with that file.
PAPER_DIGESTS: dict[str, str] = {}


def settings_digest(design: Design) -> str:
    """The seed, the number of realizations, and extra measures or kept files make no difference."""
    points = []
    for point in design.swept:
        plain = point.settings.plain()
        points.append(
            canonical({key: plain[key] for key in plain if key not in ("realizations", "measures", "keep")})
        )
    traced = "match_lengths" in design.settings.keep and design.name == "trace"
    return hashlib.sha256(canonical([design.keys, sorted(points), traced]).encode()).hexdigest()[:12]
