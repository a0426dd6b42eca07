"""Taking a price list of pipes into a distribution project."""

from waterapp.editing.import_series import naming
from waterapp.errors import InputError
from waterapp.formats.tables.catalogue import METRES, MILLIMETRES, Catalogue, read_catalogue
from waterapp.formats.tables.files import Source, read_sheet
from waterapp.formats.tables.reading import ReadOptions
from waterapp.project.distribution.schema import DistributionProject
from waterapp.wording import listed

_LEAST_HAZEN_WILLIAMS = 30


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
        catalogue = read_catalogue(read_sheet(source, reading), reading, usual)
    return _with_roughness_of(project, catalogue)


def _with_roughness_of(project: DistributionProject, catalogue: Catalogue) -> Catalogue:
    """Roughness is in the project's unit, and is dropped if it is for another formula."""
    formula, unit = project.options.headloss, project.unit("roughness")
    given = [size.roughness for size in catalogue.sizes if size.roughness]
    if not given:
        return catalogue
    fits = all((value >= _LEAST_HAZEN_WILLIAMS) == (formula == "H-W") for value in given)
    note = (
        f"Took the roughness for the {formula} formula{f', in {unit.symbol}' * bool(unit.symbol)}."
    )
    if not fits:
        note = f"Left out the roughness, which does not suit the network's {formula} formula."
    sizes = tuple(
        size.changed(roughness=size.roughness / unit.factor if fits and size.roughness else None)
        for size in catalogue.sizes
    )
    return Catalogue(sizes, [*catalogue.notes, note])
