"""A report as one HTML file, with no script and nothing to fetch."""

import base64
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from waterapp import __version__
from waterapp.bundled import bundled
from waterapp.results.report.content import Report
from waterapp.results.report.drawing import ChartPicture, SurfacePicture
from waterapp.results.report.map_drawing import MapPicture
from waterapp.results.report.table_layout import rows_shown, slices


def page_of(reports: Sequence[Report]) -> bytes:
    return _template().render(reports=reports).encode(errors="replace")


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(bundled("resources") / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        version=__version__,
        rows_shown=rows_shown,
        sort_of=lambda block: type(block).__name__,
        slices=slices,
        pictures={"Chart": ChartPicture, "Surface": SurfacePicture, "Map": MapPicture},
        base64=lambda text: base64.b64encode(text.encode(errors="replace")).decode(),
    )
    return environment.get_template("report.html")
