"""The distribution project as a whole."""

import zlib
from collections.abc import Iterator, Mapping, Set
from typing import Any, Literal, Self

from waterapp.project.distribution import script
from waterapp.project.distribution.design import Design
from waterapp.project.distribution.elements import (
    LINK_TYPES,
    NODE_TYPES,
    Curve,
    DistributionLink,
    DistributionNode,
    Junction,
    Pattern,
    Pipe,
)
from waterapp.project.distribution.option_changes import consequences
from waterapp.project.distribution.options import Options, Times
from waterapp.project.distribution.script import Key
from waterapp.project.distribution.units import is_customary, stored, units_of
from waterapp.project.fields import Flag, Name, Part, Whole, spec, specs
from waterapp.project.network import Element, Project, Ref, Unit

# Metric and customary, in each one's round numbers. A reservoir, a pipe and a junction, just
# drawn, give sound pressures.
_STARTING_VALUES: dict[str, dict[str, tuple[float, float]]] = {
    "junction": {},
    "reservoir": {"head": (50, 160)},
    "tank": {
        "elevation": (40, 130), "initial_level": (3, 10), "min_level": (0, 0),
        "max_level": (6, 20), "diameter": (15, 50),
    },
    "pipe": {"length": (500, 1500), "diameter": (200, 8)},
    "pump": {"power": (2, 3)},
    "valve": {"diameter": (200, 8)},
}  # fmt: skip
USUAL_ROUGHNESS = {"H-W": 130.0, "D-W": 0.1, "C-M": 0.011}


class Fault(Part):
    """A fault in the .inp file that the project came from. It lasts until its place is edited."""

    line: Whole
    message: str = ""
    """Empty where the checks find the fault themselves, and lack only the line."""
    about: Literal["node", "link", "pattern", "curve", "options", "times", "text"]
    id: str = ""
    """Of the element, pattern or curve; for text, the name of the section."""
    field: str = ""
    value: str = ""
    """The `trace` of the field as it was imported, or the line of text."""
    warning: Flag = False

    @staticmethod
    def trace(value: object) -> str:
        """Short text that changes when the value does."""
        text = str(value)
        return text if len(text) <= 40 else f"{zlib.crc32(text.encode(errors='replace')):08x}"


class DistributionProject(Project):
    kind: Literal["distribution"] = "distribution"
    options: Options = Options()
    times: Times = Times()
    design: Design | None = None
    patterns: tuple[Pattern, ...] = ()
    curves: tuple[Curve, ...] = ()
    controls: tuple[str, ...] = ()
    """Lines in EPANET's language, in the units that `options` names. So are the rules."""
    rules: tuple[str, ...] = ()
    sections: dict[Name, tuple[str, ...]] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Lines of the .inp file that are only carried through, by the name of their section."""
    encoding: Literal["utf-8", "cp1250", "cp1251", "cp1252", "latin-1", "gbk", "cp932"] = spec(
        "utf-8", "Encoding", "Of exported .inp files."
    )
    faults: tuple[Fault, ...] = ()
    nodes: tuple[DistributionNode, ...] = ()
    links: tuple[DistributionLink, ...] = ()

    @property
    def junctions(self) -> list[Junction]:
        return [node for node in self.nodes if isinstance(node, Junction)]

    @property
    def pipes(self) -> list[Pipe]:
        return [link for link in self.links if isinstance(link, Pipe)]

    def texts(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """The name and the lines of every section that is kept as text."""
        yield "CONTROLS", self.controls
        yield "RULES", self.rules
        yield from self.sections.items()

    def by_key(self) -> dict[Key, Any]:
        """Every node, link, pattern and curve."""
        kinds: dict[str, tuple[Any, ...]] = {
            "node": self.nodes, "link": self.links, "pattern": self.patterns, "curve": self.curves,
        }  # fmt: skip
        return {(kind, part.id): part for kind, parts in kinds.items() for part in parts}

    def unit(self, dimension: str | None) -> Unit:
        units = units_of(self.options)
        currency = self.design.currency if self.design else ""
        if dimension == "money":
            return Unit(currency)
        if dimension == "price":
            per, length = f"{currency}/" if currency else "per ", units["length"]
            return Unit(per + length.symbol, 1 / length.factor)
        return units.get(dimension or "", Unit(""))

    def new_element(self, type: str, id: str, **place: object) -> Element:
        model = NODE_TYPES.get(type) or LINK_TYPES[type]
        customary = is_customary(self.options)
        values: dict[str, Any] = {
            name: stored(pair[customary], self.unit(specs(model)[name].unit).factor)
            for name, pair in _STARTING_VALUES[type].items()
        }
        if type == "junction":
            values["demand"] = 0.946352946 if customary else 1.0  # 15 gpm, 1 L/s
        elif type == "pipe":
            values["roughness"] = USUAL_ROUGHNESS[self.options.headloss]
        elif type == "valve":
            values["kind"] = "TCV"  # the one kind that may stand anywhere
        return model.model_validate({"id": id, **place, **values})

    def mentions(self, refs: Set[Ref]) -> list[str]:
        found = []
        for section, lines in self.texts():
            for statement in script.statements(section, lines):
                keys = (key for line in statement for _, key in script.mentions_in(section, line))
                if any(key in refs for key in keys):
                    noun = {"CONTROLS": "control", "RULES": "rule"}.get(section)
                    text = " ".join(statement[0].split())
                    found.append(f"The {noun or f'[{section}] line'} '{text}'")
        if self.design and (sized := self.design.named() & refs):
            found += [f"The design's mention of {ref.kind} '{ref.id}'" for ref in sorted(sized)]
        return found

    def with_mentions_renamed(self, old: Ref, new_id: str) -> Self:
        return self._redirected({old: new_id})

    def without_mentions(self, refs: Set[Ref]) -> Self:
        return self._redirected(dict.fromkeys(refs))

    def with_table_renamed(
        self, kind: Literal["pattern", "curve"], old: str, new_id: str | None
    ) -> Self:
        """Rename a pattern or a curve wherever it is named, or with None delete it."""

        def moved(part: Any) -> Any:
            fields = [name for name, field in specs(part).items() if field.refers_to == kind]
            update: dict[str, Any] = {name: new_id for name in fields if getattr(part, name) == old}
            if any(getattr(each, kind, None) == old for each in getattr(part, "other_demands", ())):
                update["other_demands"] = tuple(map(moved, part.other_demands))
            return part.model_copy(update=update) if update else part

        tables = [
            table.changed(id=new_id) if table.id == old else table
            for table in getattr(self, f"{kind}s")
            if new_id or table.id != old
        ]
        return self._redirected({(kind, old): new_id}).model_copy(
            update={
                f"{kind}s": tuple(tables),
                "options": moved(self.options),
                "nodes": tuple(map(moved, self.nodes)),
                "links": tuple(map(moved, self.links)),
            }
        )

    def _redirected(self, new_ids: Mapping[Any, str | None]) -> Self:
        """Everything that names an id moved to its new one, or dropped where that is None."""
        texts = {name: script.redirected(name, lines, new_ids) for name, lines in self.texts()}
        update = {
            "controls": texts.pop("CONTROLS"),
            "rules": texts.pop("RULES"),
            "sections": texts,
            "design": self.design and self.design.redirected(new_ids),
            "faults": tuple(
                fault.model_copy(update={"id": id})
                for fault in self.faults
                if (id := new_ids.get((fault.about, fault.id), fault.id)) is not None
            ),
        }
        return self.model_copy(
            update={name: value for name, value in update.items() if value != getattr(self, name)}
        )

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Every edit passes through here, so this is where its consequences are drawn.

        The network keeps its meaning when the options change, and mended faults go.
        """
        edited = super().model_copy(update=update, deep=deep)
        follows = consequences(self, edited)
        if edited.faults:
            # The fault of an element that is missing stays: it may be half way through a rename.
            standing = edited.standing_faults(even_if_missing=True)
            if len(standing) < len(edited.faults):
                follows["faults"] = tuple(standing)
        return super(DistributionProject, edited).model_copy(update=follows) if follows else edited

    def fault_places(self) -> dict[Key, Any]:
        """Every part that a fault can be about."""
        return self.by_key() | {("options", ""): self.options, ("times", ""): self.times}

    def standing_faults(self, *, even_if_missing: bool = False) -> list[Fault]:
        """The faults of the import whose place is still as it was."""
        if not self.faults:
            return []
        parts = self.fault_places()
        lines = {(section, line.strip()) for section, lines in self.texts() for line in lines}

        def stands(fault: Fault) -> bool:
            if fault.about == "text":
                return (fault.id, fault.value.strip()) in lines
            if (part := parts.get((fault.about, fault.id))) is None:
                return even_if_missing
            return Fault.trace(getattr(part, fault.field, "")) == fault.value

        return list(filter(stands, self.faults))
