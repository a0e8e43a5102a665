"""Lets a result show itself in a notebook, without knowing how it is drawn."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The views know every kind of result, so they stand above them all. `fragility/__init__.py` registers them.
_views: dict[str, Callable[[Any], Any]] = {}


def register_views(*, figure: Callable[[Any], "Figure"], html: Callable[[Any], str]) -> None:
    """Sets the functions that turn any result into its main figure and into its HTML."""
    _views.update(figure=figure, html=html)


class Displayed:
    def plot(self) -> "Figure":
        """The result's main figure."""
        figure: Figure = _views["figure"](self)
        return figure

    def _repr_html_(self) -> str:
        return str(_views["html"](self))
