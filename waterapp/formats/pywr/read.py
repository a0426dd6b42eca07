"""A Pywr model as a supply project."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from waterapp.errors import InputError
from waterapp.formats.pywr import values as v
from waterapp.formats.pywr.document import Document
from waterapp.formats.pywr.draft import Draft, DraftLink, DraftNode, free_name
from waterapp.formats.pywr.network import drafted
from waterapp.formats.pywr.nodes import FORBIDDEN
from waterapp.formats.pywr.steps import Steps
from waterapp.formats.pywr.ties import tie_warnings
from waterapp.project.faults import explain
from waterapp.project.layout import laid_out
from waterapp.project.supply.import_faults import ImportFault
from waterapp.project.supply.quantity import LicenceLeft, Quotient, StorageCurve, VolumeOf
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import listed

_PRICES = ("cost", "deficit_cost", "storage_value", "flood_penalty", "min_flow_penalty")
_AMOUNTS = ("capacity", "demand", "inflow", "min_flow")
_LEAST_PENALTY = 1e6
_UNBOUNDED = 1e12
"""A bound on a formula that is above this says nothing of its size."""


def read_pywr(data: dict[str, Any], path: Path) -> SupplyProject:
    """What cannot be translated is a fault of the project. InputError if there is no network."""
    document = Document(data, path.parent)
    steps = Steps(data.get("timestepper"))
    draft = drafted(document, steps)
    ties = list(tie_warnings(draft))
    penalty = _make_limits_hard(draft)
    about = data["metadata"] if isinstance(data.get("metadata"), dict) else {}
    writer = _Writer(draft.holders)
    nodes = [writer.node(node) for node in draft.nodes.values()]
    links = [writer.link(link) for link in draft.links.values()]
    if writer.faults and (added := writer.add_series(draft.data())):
        document.notes.append(
            f"What was left out may have read {listed(map(repr, added), most=4)}, so those data"
            " are among the series, in Pywr's units."
        )
    notes = " ".join(_notes(document, penalty))
    content = {
        "name": str(about.get("title") or path.stem),
        "description": f"{notes}\n\n{about.get('description') or ''}".strip(),
        "units": {"volume": "ML", "currency": "points"},
        "time": steps.time,
        "nodes": nodes,
        "links": links,
        "series": writer.series,
        "faults": [*writer.faults.values(), *ties],
    }
    try:
        project = SupplyProject.model_validate(content)
    except ValidationError as error:
        raise InputError(explain(error, content, SupplyProject)) from error
    return _placed(project, draft)


def _notes(document: Document, penalty: float) -> Iterator[str]:
    """The first paragraph of the project's description."""
    yield (
        "From a Pywr model. Its costs are often priorities and not money, so they are in points"
        " here. Pywr states no unit: volumes keep their numbers, and are taken to be ML. What"
        f" Pywr forbids, such as spill or a missed minimum, costs {penalty:,.0f} a unit."
    )
    if document.data.get("scenarios"):
        yield "Of its scenarios, only the first was taken."
    if document.data.get("recorders"):
        yield "Its recorders were left out: a simulation records every node and link."
    yield from dict.fromkeys(document.notes)


def _make_limits_hard(draft: Draft) -> float:
    """Price what Pywr forbids above all that could be gained by it, and return that price.

    A meter, or a link with a negative cost, needs a capacity. It gets one that no flow can reach.
    """
    elements: list[DraftNode | DraftLink] = [*draft.nodes.values(), *draft.links.values()]

    def beyond_all(names: tuple[str, ...]) -> float:
        given = [each.fields.get(name, 0.0) for each in elements for name in names]
        sizes = [max(map(abs, v.span(value))) for value in given if value != FORBIDDEN]
        return 10.0 ** math.ceil(math.log10(100 * sum(x for x in sizes if x < _UNBOUNDED) + 1))

    penalty, ceiling = max(beyond_all(_PRICES), _LEAST_PENALTY), max(beyond_all(_AMOUNTS), 1e6)
    for each in elements:
        if isinstance(each, DraftNode) and each.type in ("reservoir", "junction"):
            each.fields["spill_cost"] = penalty
            if each.type == "reservoir":
                each.fields.setdefault("capacity", ceiling)
        elif v.span(each.fields.get("cost", 0.0))[0] < 0:
            each.fields.setdefault("capacity", ceiling)
        each.fields = {k: penalty if x == FORBIDDEN else x for k, x in each.fields.items()}
    return penalty


def _placed(project: SupplyProject, draft: Draft) -> SupplyProject:
    """Nodes that the model does not place go among those that it does."""
    project = laid_out(project, [node.id for node in draft.nodes.values() if not node.place])
    bends = {link.id: (link.place,) for link in draft.links.values() if link.place}
    links = [link.model_copy(update={"vertices": bends.get(link.id, ())}) for link in project.links]
    return project.model_copy(update={"links": tuple(links)})


class _Writer:
    """Turns values into quantities, and gathers the series and the faults that they need."""

    def __init__(self, holders: dict[str, str]) -> None:
        self._holders = holders
        self.series: dict[str, list[float]] = {}
        self.faults: dict[str, ImportFault] = {}
        self._names: dict[object, str] = {}

    def node(self, node: DraftNode) -> dict[str, Any]:
        place = dict(zip("xy", node.place or (), strict=False))
        return {"id": node.id, "type": node.type, **place, **self._fields(node)}

    def link(self, link: DraftLink) -> dict[str, Any]:
        ends = {"from": link.start.id, "to": link.end.id}
        return {"id": link.id, "type": "channel", **ends, **self._fields(link)}

    def add_series(self, data: Mapping[str, v.Timed]) -> list[str]:
        """Returns the names of those that were not there yet."""
        before = len(self.series)
        for name, values in data.items():
            self._written(values, name)
        return list(self.series)[before:]

    def _fields(self, element: DraftNode | DraftLink) -> dict[str, Any]:
        return {k: self._written(x, f"{element.id} {k}") for k, x in element.fields.items()}

    def _written(self, value: Any, name: str) -> Any:
        if isinstance(value, dict):
            return {key: self._written(item, name) for key, item in value.items()}
        if isinstance(value, v.Reading) and isinstance(value.quantity, LicenceLeft):
            if (licence := value.quantity.licence_left) in self._holders:
                return LicenceLeft(licence_left=self._holders[licence])
            value = v.Missing(f"{licence} left", f"it reads '{licence}', which was left out")
        if isinstance(value, v.Reading):
            return value.quantity
        if isinstance(value, v.Combined):
            return self._formula(value, name)
        if isinstance(value, v.Missing):
            return {"series": self._missing(value)}
        if not isinstance(value, v.Timed):
            return value + 0.0 if isinstance(value, float) else value  # no negative zero
        if value.months is not None:
            return {"monthly": (value.months + 0.0).tolist()}
        if (key := value.values.tobytes()) not in self._names:
            self._names[key] = free_name(value.name or name, self.series, self.faults)
            self.series[self._names[key]] = (value.values + 0.0).tolist()
        return {"series": self._names[key]}

    def _formula(self, value: v.Combined, name: str) -> dict[str, Any]:
        first, *others = operands = [self._written(each, name) for each in value.operands]
        if value.form is not StorageCurve:
            return {value.form.key: tuple(operands) if value.form is Quotient else operands}
        points = list(zip(others[::2], others[1::2], strict=True))
        return {"curve": points, "of": first.volume if isinstance(first, VolumeOf) else first}

    def _missing(self, value: v.Missing) -> str:
        if (key := (value.name, value.why)) not in self._names:
            self._names[key] = name = free_name(value.name or "?", self.series, self.faults)
            if value.marker:
                message = f"marks a part of the Pywr model that was left out: {value.why}."
                message += " Finish that part by hand, and then delete this junction"
            else:
                message = f"lacks a part of the Pywr model: {value.why}."
                message += f" Give it a value, or import a series named '{name}'"
            self.faults[name] = ImportFault(series=name, message=message)
        return self._names[key]
