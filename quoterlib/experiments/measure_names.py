"""The names of the measures that a study can ask for."""

PAIRWISE_MEASURES = ("hx", "entropy_rate", "transfer", "predictability", "cross_predictability")
WHOLE_NETWORK_MEASURES = ("hx_set", "hx_centred", "net_flow", "fitted_q", "fitted_span")
NULL_MEASURES = ("z", "p", "p_adjusted")
MEASURES = PAIRWISE_MEASURES + WHOLE_NETWORK_MEASURES + NULL_MEASURES

# Measures that can detect a link, each with the sign that makes a higher value mean "linked".
SCORES = {"hx": -1, "hx_centred": -1, "net_flow": 1, "transfer": 1, "fitted_q": 1, "z": 1}
TABLE_COLUMNS = (
    "point", "realization", "pairs", "q", "target", "source", "target_words", "source_words",
    "distance", "edge", "community", "window", "experiment",
)  # fmt: skip
RECOVERY_METRICS = ("auc", "average_precision", "correlation")


def column_name(measure: str) -> str:
    """A user's score, module:function, is listed under the function's name."""
    return measure.rpartition(":")[2]
