"""Chooses which of a result's layers the map shows, and at what moment."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QWidget

from waterapp.gui import theme
from waterapp.gui.data.dialog import row
from waterapp.gui.forms.editor import Choices, small_button
from waterapp.gui.text import plain_label
from waterapp.results.layers import MapLayer, Overlay

_PLAY_MS = 200


class MapBar(QWidget):
    changed = Signal()

    def __init__(self, layers: Sequence[MapLayer]) -> None:
        super().__init__()
        self._layers = layers
        self._timed = next((layer for layer in layers if layer.moments is not None), MapLayer(""))
        self._moments = np.zeros(0) if self._timed.moments is None else self._timed.moments
        self.has_choices = len(layers) > 1 or self._moments.size > 1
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
        layout = row(self.play, self.time, self.slider, self.colouring, grow=self.slider)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        for widget in (self.play, self.time, self.slider):
            widget.setEnabled(self._moments.size > 1)
        self._change()

    def overlay(self) -> Overlay | None:
        index = self.colouring.currentIndex()
        return self._layers[index].overlay(self.slider.value()) if self._layers[index:] else None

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
