"""The quoter model of social information flow, and exact match-length estimators for text.

The names in `__all__`, and those of `quoterlib.theory`, are the public interface. Each is imported
on first use, so that a workflow job or `quoter --help` pays only for what it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from quoterlib.version import __version__ as __version__

if TYPE_CHECKING:
    from quoterlib import theory
    from quoterlib.estimators.cumulative_entropy import cumulative_cross_entropy
    from quoterlib.estimators.entropy import cross_entropy, entropy_rate, match_lengths, predictability
    from quoterlib.estimators.matrices import cross_entropy_matrix
    from quoterlib.estimators.pair_estimates import transfer
    from quoterlib.inference.fit import ModelFit, fit_model, fit_quoting
    from quoterlib.inference.recovery import link_recovery
    from quoterlib.measures.conversation_flows import flow_table
    from quoterlib.measures.conversation_quotes import find_quotes
    from quoterlib.model.graph_simulation import simulate
    from quoterlib.model.lengths import Constant, LengthTable, Poisson
    from quoterlib.model.own_rules import Turn
    from quoterlib.model.real_messages import Messages
    from quoterlib.model.vocabularies import Topics, Uniform, WordTable, Zipf
    from quoterlib.pipeline.results import load_figure, load_results, load_texts, run
    from quoterlib.readers.conversations.interface import read_messages, read_streams
    from quoterlib.streams import Stream

__all__ = [
    "Constant", "LengthTable", "Messages", "ModelFit", "Poisson", "Stream", "Topics", "Turn", "Uniform",
    "WordTable", "Zipf", "cross_entropy", "cross_entropy_matrix", "cumulative_cross_entropy", "entropy_rate",
    "find_quotes", "fit_model", "fit_quoting", "flow_table", "link_recovery", "load_figure", "load_results",
    "load_texts", "match_lengths", "predictability", "read_messages", "read_streams", "run", "simulate",
    "theory", "transfer",
]  # fmt: skip

_MODULES = {
    "estimators.entropy": ("cross_entropy", "entropy_rate", "match_lengths", "predictability"),
    "estimators.pair_estimates": ("transfer",),
    "estimators.matrices": ("cross_entropy_matrix",),
    "measures.conversation_flows": ("flow_table",),
    "inference.fit": ("ModelFit", "fit_model", "fit_quoting"),
    "measures.conversation_quotes": ("find_quotes",),
    "inference.recovery": ("link_recovery",),
    "estimators.cumulative_entropy": ("cumulative_cross_entropy",),
    "model.own_rules": ("Turn",),
    "model.real_messages": ("Messages",),
    "model.lengths": ("Constant", "LengthTable", "Poisson"),
    "model.graph_simulation": ("simulate",),
    "model.vocabularies": ("Topics", "Uniform", "WordTable", "Zipf"),
    "pipeline.results": ("load_figure", "load_results", "load_texts", "run"),
    "streams": ("Stream",),
    "readers.conversations.interface": ("read_messages", "read_streams"),
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return importlib.import_module("quoterlib.theory")
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"quoterlib.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'quoterlib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
