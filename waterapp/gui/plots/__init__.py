"""Charts on screen. Importing this package loads pyqtgraph, so the window does it on first use."""

from waterapp.gui.plots.plot import Plot

__all__ = ["Plot"]
