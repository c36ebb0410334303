"""The paper's statements about the chain, the fork, the collider and random networks."""

import numpy as np
import pandas as pd

from quoterlib.claims.verdicts import Claim, Evidence, around, at_least, at_most

B_FROM_A, C_FROM_A = "quoting.q.B.A", "quoting.q.C.A"
RANDOM_NETWORKS = ("erdos_renyi", "barabasi_albert")
NEGLIGIBLE_BITS = 0.02


def _along_chain(chain: Evidence) -> pd.DataFrame:
    """Rows are q, and columns are distances."""
    return chain.grid("distance")


def _least_rise(chain: Evidence) -> float:
    """The weaker of the two trends: with distance for each q, and with falling q at the first node."""
    curves = _along_chain(chain)
    return float(min((curves[9] - curves[1]).min(), -curves[1].diff().max()))


def _unsaturated_share(chain: Evidence) -> float:
    curves = _along_chain(chain).loc[:0.5]
    return float(((curves[9] - curves[4]) / (curves[9] - curves[1])).max())


def _far_flow_of_lower_q(chain: Evidence) -> float:
    far = _along_chain(chain).loc[:, 4:].mean(axis=1)
    return float(far.iloc[0] - far.loc[:0.75].min())


def _far_flow_of_highest_q(chain: Evidence) -> float:
    far = _along_chain(chain).loc[:, 4:].mean(axis=1)
    return float(far.iloc[0] - far.loc[0.95])


def _grid(motif: Evidence, source: str) -> pd.DataFrame:
    """h×(C | source), with q of C quoting A across the columns and the other q down the rows."""
    return motif.grid(C_FROM_A, source=source)


def _slope_down_rows(grid: pd.DataFrame) -> float:
    """The regression slope, with each column allowed its own level."""
    hx = grid.to_numpy()
    q = np.where(np.isnan(hx), np.nan, grid.index.to_numpy(dtype=float)[:, None])
    hx, q = hx - np.nanmean(hx, axis=0), q - np.nanmean(q, axis=0)
    return float(np.nansum(q * hx) / np.nansum(q**2))


def _straightness(grid: pd.DataFrame) -> float:
    curve = grid.iloc[0]
    return float(np.corrcoef(curve.index, curve)[0, 1])


def _unshared(fork: Evidence, target: str, own_q: str) -> pd.DataFrame:
    return fork.grid(own_q, target=target)


def _share_falling(fork: Evidence) -> float:
    grid = _grid(fork, "B").to_numpy()
    return float(np.mean([*(grid[-1] < grid[0]), *(grid[:, -1] < grid[:, 0])]))


def _gap(fork: Evidence) -> pd.DataFrame:
    return _grid(fork, "B") - _grid(fork, "A")


def _gap_in_corner(fork: Evidence) -> float:
    gap = _gap(fork)
    return float(gap.loc[0.9:, 0.9:].to_numpy().mean() / gap.to_numpy().mean())


def _rank_correlation(network: Evidence) -> float:
    medians = network.runs.median()
    return float(np.corrcoef(np.arange(len(medians)), medians.rank())[0, 1])


CLAIMS = [
    Claim(
        "chain_attenuates",
        "figure 7",
        "Along a chain, h× rises with distance and with falling q.",
        "The least of: the rise from node 1 to 9 at each q, "
        "and node 1's rise from each q to the next lower, in bits",
        _least_rise,
        ("chain",),
        at_least(0),
    ),
    Claim(
        "chain_saturates",
        "figure 7",
        "For q ≤ 0.5, h× has saturated within four steps.",
        "The largest share of the rise from node 1 to 9 that comes after node 4",
        _unsaturated_share,
        ("chain",),
        at_most(0.1),
        at_most(0.25),
    ),
    Claim(
        "high_q_reaches_far",
        "section IV (i)",
        "At q = 0.95, information reaches nodes far along the chain.",
        "How far the mean over nodes 4 to 9 lies below that for q = 0.1, in bits",
        _far_flow_of_highest_q,
        ("chain",),
        at_least(NEGLIGIBLE_BITS),
    ),
    Claim(
        "only_high_q_reaches_far",
        "section IV (i)",
        "At lower q it does not.",
        "The same, for the q up to 0.75 where it is largest",
        _far_flow_of_lower_q,
        ("chain",),
        at_most(NEGLIGIBLE_BITS),
        at_most(0.05),
    ),
    Claim(
        "uniform_chain_is_similar",
        "section IV (i)",
        "A uniform vocabulary gives very similar results on the chain.",
        "The correlation between the two chains' 45 means, which compares shapes and not levels",
        lambda zipf, uniform: zipf.mean.corr(uniform.mean),
        ("chain", "chain_uniform"),
        at_least(0.95),
        at_least(0.8),
    ),
    Claim(
        "fork_ignores_other_branch",
        "figure 8, top",
        "On the fork, h×(C|A) does not depend on q_B.",
        "Its slope against q_B in bits, from separate simulations",
        lambda fork: _slope_down_rows(_unshared(fork, "C", C_FROM_A)),
        ("fork_unshared",),
        around(0, NEGLIGIBLE_BITS),
    ),
    Claim(
        "fork_is_symmetric",
        "section IV (ii)",
        "h×(B|A) behaves as h×(C|A) does.",
        "The largest difference at equal q, in bits, from separate simulations",
        lambda fork: (
            (_unshared(fork, "B", B_FROM_A).mean() - _unshared(fork, "C", C_FROM_A).mean()).abs().max()
        ),
        ("fork_unshared",),
        at_most(NEGLIGIBLE_BITS),
    ),
    Claim(
        "fork_is_linear",
        "figure 8, top",
        "h×(C|A) falls about linearly with q_C.",
        "Their correlation",
        lambda fork: _straightness(_grid(fork, "A")),
        ("fork",),
        at_most(-0.99),
        at_most(-0.9),
    ),
    Claim(
        "absent_link_falls_with_both",
        "figure 8, bottom",
        "h×(C|B) falls as either q_B or q_C grows.",
        "The share of the grid's rows and columns that end lower than they start",
        _share_falling,
        ("fork",),
        at_least(0.95),
        at_least(0.5),
    ),
    Claim(
        "fork_separates",
        "section IV (ii)",
        "For most q, h×(C|B) is clearly above h×(C|A).",
        "The share of cells where it is over 0.02 bits above",
        lambda fork: (_gap(fork) > NEGLIGIBLE_BITS).to_numpy().mean(),
        ("fork",),
        at_least(0.75),
        at_least(0.5),
    ),
    Claim(
        "separation_closes_near_one",
        "section IV (ii)",
        "That separation is lost where both q are near 1.",
        "The mean gap where both q are at least 0.9, relative to the mean gap over the grid",
        _gap_in_corner,
        ("fork",),
        at_most(0.25),
        at_most(0.75),
    ),
    Claim(
        "collider_is_linear",
        "section IV (iii)",
        "On the collider, h×(C|A) falls linearly with q_A.",
        "Their correlation at q_B = 0",
        lambda collider: _straightness(_grid(collider, "A")),
        ("collider",),
        at_most(-0.99),
        at_most(-0.9),
    ),
    Claim(
        "collider_ignores_other_source",
        "section IV (iii)",
        "On the collider, h×(C|A) does not depend on q_B.",
        "Its slope against q_B, in bits",
        lambda collider: _slope_down_rows(_grid(collider, "A")),
        ("collider",),
        around(0, NEGLIGIBLE_BITS),
    ),
    Claim(
        "rises_with_degree",
        "figure 9",
        "On random networks, h× rises with ⟨k⟩ (given our 200 initial words).",
        "The rank correlation of the median with ⟨k⟩, for the kind of network where it is lower",
        lambda *networks: min(map(_rank_correlation, networks)),
        RANDOM_NETWORKS,
        at_least(0.9),
        at_least(0.5),
    ),
    Claim(
        "ba_median_is_lower",
        "figure 9",
        "BA networks have a slightly lower median h× than ER networks.",
        "ER's median less BA's, averaged over ⟨k⟩, in bits",
        lambda er, ba: er.runs.median().mean() - ba.runs.median().mean(),
        RANDOM_NETWORKS,
        (0, 0.1),
    ),
    Claim(
        "ba_varies_more",
        "figure 9",
        "BA networks vary more between realizations.",
        "BA's standard deviation ÷ ER's, each averaged over ⟨k⟩",
        lambda er, ba: ba.runs.std().mean() / er.runs.std().mean(),
        RANDOM_NETWORKS,
        at_least(1),
    ),
]
