"""Predictions of h×(ego | alter) on one link: the paper's formulas, and a closer theory. All are in bits."""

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
    "paper_cross_entropy", "refined_cross_entropy", "shannon_entropy",
]  # fmt: skip
