"""Taking a price list of pipes into a distribution project."""

from waterapp.editing.import_series import naming
from waterapp.errors import InputError
from waterapp.formats.tables.catalogue import METRES, MILLIMETRES, Catalogue, read_catalogue
from waterapp.formats.tables.files import Source, read_sheet
from waterapp.formats.tables.reading import ReadOptions
from waterapp.project.distribution.schema import DistributionProject
from waterapp.wording import listed


def import_catalogue(
    project: DistributionProject, source: Source, reading: ReadOptions | None = None
) -> Catalogue:
    """The sizes in a file or in pasted text. With no units there, they are the project's."""
    reading = reading or ReadOptions()
    known = {"diameter": MILLIMETRES, "length": METRES}
    if any(unit not in known.get(what, ()) for what, unit in reading.units.items()):
        raise InputError(
            f"The units of a catalogue are diameter={listed(MILLIMETRES, 'or')}, and"
            f" length={listed(METRES, 'or')}."
        )
    usual = project.unit("diameter").symbol, project.unit("length").symbol
    with naming(source):
        return read_catalogue(read_sheet(source, reading), reading, usual)
