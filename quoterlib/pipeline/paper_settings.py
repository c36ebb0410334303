"""Recognises the paper's experiments. A claim is tested only on the settings that it was written for."""

import hashlib

from quoterlib.config.settings import canonical
from quoterlib.experiments.study import Study

# Of the experiments in config/config.yaml. A test keeps these in step with that file.
PAPER_DIGESTS: dict[str, str] = {
    "trace": "412a64b423c0",
    "link": "287457e6fd02",
    "link_diversity": "1a750473a7c0",
    "chain": "ce80500b685f",
    "chain_uniform": "0734125a103c",
    "fork": "c4ff7064a5e4",
    "collider": "7f50bad69def",
    "erdos_renyi": "1878d0eea2bb",
    "barabasi_albert": "21d708c4a2c9",
    "fork_unshared": "7ae0879c31e2",
    "text_length": "44d12ff76a5c",
}


def settings_digest(study: Study) -> str:
    """The seed, the number of realizations, and extra measures or kept files make no difference."""
    counted = set(type(study.settings).model_fields) - {"realizations", "measures", "keep"}
    swept = counted & {key.partition(".")[0] for key in study.keys}
    fixed = study.settings.plain(*(counted - swept))
    points = []
    for point in study.swept:
        varied = point.settings.plain(*swept) if swept else {}
        points.append(canonical(fixed | varied))
    traced = "match_lengths" in study.settings.keep and study.name == "trace"
    return hashlib.sha256(canonical([study.keys, sorted(points), traced]).encode()).hexdigest()[:12]
