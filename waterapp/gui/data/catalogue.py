"""The price list of pipes: typed, pasted, imported or taken from the example."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from waterapp.bundled import bundled
from waterapp.editing.import_catalogue import import_catalogue
from waterapp.errors import InputError
from waterapp.formats.tables.catalogue import Catalogue
from waterapp.formats.tables.files import Source
from waterapp.formats.tables.reading import ReadOptions, Unsettled
from waterapp.formats.tables.workbook import SeveralSheets
from waterapp.gui import dialogs
from waterapp.project.distribution.schema import DistributionProject


def example() -> Path:
    return bundled("projects") / "invented-pipe-prices.csv"


def pasted() -> str:
    return QApplication.clipboard().text()


def read_asking(parent: QWidget, project: DistributionProject, source: Source) -> Catalogue | None:
    """Read a catalogue, and put each doubt to the user. None if they cancel."""
    reading = ReadOptions()
    while True:
        try:
            return import_catalogue(project, source, reading)
        except Unsettled as doubt:
            answers = {
                text: new for text, new in _answers(doubt, reading).items() if new != reading
            }
            if not answers:
                raise InputError(str(doubt)) from doubt
            answer = dialogs.ask(parent, str(doubt), [*answers, "Cancel"])
            if answer not in answers:
                return None
            reading = answers[answer]


def _answers(doubt: Unsettled, reading: ReadOptions) -> dict[str, ReadOptions]:
    if isinstance(doubt, SeveralSheets):
        return {name: replace(reading, sheet=name) for name in doubt.names}
    if doubt.setting == "decimal":
        return {
            "Decimal Point": replace(reading, decimal="point"),
            "Decimal Comma": replace(reading, decimal="comma"),
        }
    if doubt.setting == "diameter_unit":
        names = {"Inches": "in", "Millimetres": "mm", "Centimetres": "cm", "Metres": "m"}
        return {name: replace(reading, units={"diameter": unit}) for name, unit in names.items()}
    return {}
