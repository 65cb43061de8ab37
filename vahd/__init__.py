"""vahd from Python: the OSC client, rendering of arrays, and logs and results as tables.

docs/python.md is the manual. Only rendering needs NumPy and libvahd.
"""

from typing import TYPE_CHECKING

from .client import Refused, Vahd
from .log import BadLog, read_log
from .results import BadResults, read_results

__version__ = "0.2.0"
__all__ = ["BadLog", "BadResults", "Refused", "Vahd", "read_log", "read_results"]

if TYPE_CHECKING:
    from .rendering import FilterSet as FilterSet, Renderer as Renderer  # noqa: F401
    from .rendering import render as render  # noqa: F401
else:
    def __getattr__(name: str) -> object:
        """Imports NumPy only for those who render."""
        if name not in ("FilterSet", "Renderer", "render"):
            raise AttributeError(f"module 'vahd' has no attribute '{name}'")
        from . import rendering
        return getattr(rendering, name)
