"""The drawing libraries, each imported on first use, since planning loads the kinds of figure too."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["mpl", "nx", "pd", "sns"]


class _Lazy:
    """Stands in for a package, and imports it and the given submodules when an attribute is asked for.

    lazy-loader cannot put off submodules: it would import matplotlib at once.
    """

    def __init__(self, package: str, *submodules: str) -> None:
        self._package = package
        self._submodules = submodules

    def __getattr__(self, name: str) -> Any:
        package = importlib.import_module(self._package)
        for submodule in self._submodules:
            importlib.import_module(submodule)
        return getattr(package, name)


if TYPE_CHECKING:
    import matplotlib as mpl
    import networkx as nx
    import pandas as pd
    import seaborn as sns
else:
    mpl = _Lazy("matplotlib", "matplotlib.figure", "matplotlib.font_manager")
    nx = _Lazy("networkx")
    pd = _Lazy("pandas")
    sns = _Lazy("seaborn")
