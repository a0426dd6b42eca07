"""What an import could not translate, or could translate only with a doubt."""

from collections.abc import Iterator, Sequence
from typing import Any

from waterapp.project.fields import Name, Number, Part, spec
from waterapp.project.network import Node, label
from waterapp.project.problems import Problem


class ImportFault(Part):
    """An error while a quantity names `series` and there is none; or else a warning at `node`.

    A part that is left out stands in its place as a series that does not exist. So no change of
    units or names can hide it, and it is mended by another value or by a series of that name.
    """

    message: str
    series: Name | None = None
    node: Name | None = None
    field: str = ""
    value: Number | None = spec(None, "Value", unit="price")
    """The warning lasts while the node's field has this price."""


def why_missing(faults: Sequence[ImportFault], series: str) -> str | None:
    """The end of a sentence that starts with the name of a field."""
    return next((fault.message for fault in faults if fault.series == series), None)


def import_warnings(faults: Sequence[ImportFault], nodes: Sequence[Node]) -> Iterator[Problem]:
    by_id: dict[str | None, Any] = {node.id: node for node in nodes} if faults else {}
    for fault in faults:
        node = by_id.get(fault.node)
        if node and getattr(node, fault.field, None) == fault.value:
            yield Problem("warning", f"{label(node)}: {fault.message}.", node.ref)
