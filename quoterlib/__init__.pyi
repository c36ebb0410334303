from . import theory
from .conversations.quotes.finding import find_quotes
from .conversations.reading.interface import read_messages, read_streams
from .estimators.cumulative_entropy import cumulative_cross_entropy
from .estimators.entropy import cross_entropy, entropy_rate, match_lengths, predictability
from .estimators.matrices import cross_entropy_matrix
from .estimators.pair_estimates import transfer
from .inference.fit import ModelFit, fit_model, fit_quoting
from .inference.recovery import link_recovery
from .measures.conversation_flows import flow_table
from .model.graph_simulation import simulate
from .model.lengths import Constant, LengthTable, Poisson
from .model.own_rules import Turn
from .model.real_messages import Messages
from .model.vocabularies import Topics, Uniform, WordTable, Zipf
from .pipeline.results import load_figure, load_results, load_texts, run
from .streams import Stream
from .version import __version__ as __version__

__all__ = [
    "Constant", "LengthTable", "Messages", "ModelFit", "Poisson", "Stream", "Topics", "Turn", "Uniform",
    "WordTable", "Zipf", "cross_entropy", "cross_entropy_matrix", "cumulative_cross_entropy", "entropy_rate",
    "find_quotes", "fit_model", "fit_quoting", "flow_table", "link_recovery", "load_figure", "load_results",
    "load_texts", "match_lengths", "predictability", "read_messages", "read_streams", "run", "simulate",
    "theory", "transfer",
]  # fmt: skip
