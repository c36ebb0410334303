"""The table of kinds of figure: each module here defines one, with its keys, its checks and its drawing.

Planning imports them all, so they import matplotlib and pandas only where they draw.
"""

import importlib
import pkgutil
from typing import Annotated

from quoterlib.config.settings import ByKind
from quoterlib.plotting.figure_settings import FigureSettings

# Defining a subclass of FigureSettings is what registers a kind.
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

AnyFigure = Annotated[FigureSettings, ByKind]
