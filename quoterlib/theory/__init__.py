"""Predictions of h×, in bits: the paper's formulas for one link, and a closer theory that goes beyond it."""

from quoterlib.theory.networks import network_cross_entropy
from quoterlib.theory.paper import (
    cross_entropy_limit,
    expected_duplicates,
    lambda_bar,
    lambda_quote,
    lambda_random,
    paper_cross_entropy,
)
from quoterlib.theory.refined import refined_cross_entropy
from quoterlib.theory.vocabulary_statistics import diversity, shannon_entropy

__all__ = [
    "cross_entropy_limit", "diversity", "expected_duplicates", "lambda_bar", "lambda_quote", "lambda_random",
    "network_cross_entropy", "paper_cross_entropy", "refined_cross_entropy", "shannon_entropy",
]  # fmt: skip
