"""Chooses which of a result's layers the map shows, and at what moment."""

from collections.abc import MutableMapping, Sequence

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QWidget

from waterapp.gui import theme
from waterapp.gui.data.dialog import button, row
from waterapp.gui.forms.editor import Choices, small_button
from waterapp.gui.runs.views.legend_dialog import LegendDialog
from waterapp.gui.text import plain_label
from waterapp.results.layers import Classes, MapLayer, Overlay

_PLAY_MS = 200


class MapBar(QWidget):
    changed = Signal()

    def __init__(self, layers: Sequence[MapLayer], edges: MutableMapping[str, list[float]]) -> None:
        """`edges` are those that the user has chosen, by the legend's title. The bar edits them."""
        super().__init__()
        self._layers, self._edges = layers, edges
        self._timed = next((layer for layer in layers if layer.moments is not None), MapLayer(""))
        self._moments = np.zeros(0) if self._timed.moments is None else self._timed.moments
        editable = any(each.classes.ramp for layer in layers for each in layer.colourings)
        self.has_choices = len(layers) > 1 or self._moments.size > 1 or editable
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(max(self._moments.size - 1, 0))
        self.slider.setAccessibleName("Time on the map")
        self.slider.valueChanged.connect(self._change)
        self.time, self.play = plain_label(), small_button("simulate", "Play", self._toggle_play)
        self._player = QTimer(self, interval=_PLAY_MS)
        self._player.timeout.connect(self._step)
        self.colouring = Choices()
        self.colouring.setAccessibleName("Colours on the map")
        self.colouring.setSizeAdjustPolicy(Choices.SizeAdjustPolicy.AdjustToContents)
        self.colouring.addItems([*(layer.name for layer in layers), "Plain map"])
        self.colouring.currentIndexChanged.connect(self._change)
        self.legend = button("Legend…", self.edit_legend)
        timing = (self.play, self.time, self.slider)
        layout = row(*timing, self.colouring, self.legend, grow=self.slider)
        if self._moments.size <= 1:
            layout.insertStretch(0, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.legend.setVisible(editable)
        for widget in timing:
            widget.setVisible(self._moments.size > 1)
        self._change()

    def overlay(self) -> Overlay | None:
        layer = self._layer()
        return layer.with_edges(self._edges).overlay(self.slider.value()) if layer else None

    def edit_legend(self) -> None:
        if (classes := self._editable()) and LegendDialog(self, classes, self._edges).run():
            self.changed.emit()

    def _layer(self) -> MapLayer | None:
        index = self.colouring.currentIndex()
        return self._layers[index] if self._layers[index:] else None

    def _editable(self) -> list[Classes]:
        colourings = layer.colourings if (layer := self._layer()) else ()
        return [each.classes for each in colourings if each.classes.ramp and each.classes.title]

    def moment(self) -> float | None:
        """On the time axis of the charts."""
        return float(self._moments[self.slider.value()]) if self._moments.size > 1 else None

    def go_to(self, x: float) -> None:
        if self._moments.size:
            self.slider.setValue(int(np.abs(self._moments - x).argmin()))

    def stop(self) -> None:
        self._player.stop()

    def _change(self) -> None:
        if (names := self._timed.moment_names) is not None:
            self.time.setText(str(names[self.slider.value()]))
        self.legend.setEnabled(bool(self._editable()))
        self.changed.emit()

    def _toggle_play(self) -> None:
        playing = not self._player.isActive()
        if playing and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        (self._player.start if playing else self._player.stop)()
        self.play.setIcon(theme.icon("pause" if playing else "simulate"))

    def _step(self) -> None:
        self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum():
            self._toggle_play()
