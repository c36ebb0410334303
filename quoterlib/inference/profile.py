"""Confidence limits for one node's quote probabilities, from the profile of the likelihood.

A limit is the q at which the log-likelihood has fallen by χ²/2, with the node's other weights fitted again.
Those are moved along the tangent of that refit, which is quick. Whether a link exists at all is the question
that matters most, so a lower limit stays above 0 only if a full refit without that source agrees.
"""

import numpy as np

from quoterlib.arrays import Array, Floats
from quoterlib.inference.mixture import best_log_likelihood

FEWEST_POSTS = 0.05  # a weight that is worth no more posts than this is at 0, and is not moved
RIDGE = 1e-6  # turns a direction that the data cannot see into a wide interval
PRECISION = 1e-7
MOST_STEPS = 50


def profile_limits(table: Floats, node: int, weights: Floats, loss: float) -> tuple[Floats, Floats]:
    """Return the lower and upper limit of each weight, at which the log-likelihood has fallen by `loss`.

    `table` has a row for each of the node's posts, as `fit_node` leaves it.
    """
    likelihoods = table @ weights
    is_free = weights * len(table) > FEWEST_POSTS
    is_free[node] = False
    slopes = _slopes(table, node, likelihoods, is_free)
    high = weights + _reach(slopes, room=1 - weights, loss=loss)
    low = np.zeros(len(weights))
    low[is_free] = weights[is_free] - _reach(-slopes[:, is_free], room=weights[is_free], loss=loss)
    best = np.log(likelihoods).sum()
    for source in np.flatnonzero(low > 0).tolist():
        if best - best_log_likelihood(table, node, weights, without=source) <= loss:
            low[source] = 0
    return low, high


def _slopes(table: Floats, node: int, likelihoods: Floats, is_free: Array) -> Floats:
    """Return each post's relative gain in likelihood as a weight rises, at the cost of the free ones."""
    fresh = table[:, [node]].astype(float)
    slopes: Floats = (table - fresh) / likelihoods[:, None]
    free = slopes[:, is_free]
    inverse = np.linalg.inv(free.T @ free + RIDGE * np.eye(free.shape[1]))
    slopes -= free @ (inverse @ (free.T @ slopes))
    slopes[:, is_free] = free @ inverse / inverse.diagonal()
    return slopes


def _reach(slopes: Floats, room: Floats, loss: float) -> Floats:
    """Return each column's step at which −Σ ln(1 + step · slope) is `loss`, or its `room` if that is less.

    That sum is convex in the step, so Newton's method finds it.
    """
    impossible = -1 / np.minimum(slopes.min(axis=0, initial=0), -PRECISION)  # some post then has no chance
    end = np.minimum(room, impossible * (1 - PRECISION))
    has_root = -np.log1p(end * slopes).sum(axis=0) > loss
    first_guess = np.sqrt(2 * loss / (RIDGE + (slopes**2).sum(axis=0)))
    steps: Floats = np.where(has_root, np.minimum(first_guess, end / 2), end)
    open_columns = np.flatnonzero(has_root)
    for _ in range(MOST_STEPS):
        if not len(open_columns):
            break
        step = steps[open_columns]
        ratios = 1 + step * slopes[:, open_columns]
        excess = -np.log(ratios).sum(axis=0) - loss
        rise = -(slopes[:, open_columns] / ratios).sum(axis=0)
        halfway = (step + end[open_columns]) / 2
        steps[open_columns] = np.minimum(step - excess / np.maximum(rise, PRECISION), halfway)
        open_columns = open_columns[np.abs(steps[open_columns] - step) > PRECISION]
    return steps
