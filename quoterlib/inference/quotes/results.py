"""What `find_quotes` returns."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Quotes:
    """What `find_quotes` found. docs/quotes.md gives the columns."""

    pairs: pd.DataFrame
    passages: pd.DataFrame
