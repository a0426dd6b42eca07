"""What both kinds of project share: nodes and links on a map."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from waterapp.project.batch import Batch
from waterapp.project.fields import Name, Number, Part, spec

FORMAT_VERSION = 1

Point = tuple[Number, Number]


class Ref(NamedTuple):
    """Names an element. Nodes and links have separate ids, as in EPANET."""

    kind: Literal["node", "link"]
    id: str


class Node(Part):
    id: Name
    type: str
    x: Number = 0.0
    y: Number = 0.0
    """Grows upwards, as on a map."""

    @property
    def ref(self) -> Ref:
        return Ref("node", self.id)


class Link(Part):
    id: Name
    type: str
    from_node: Name = Field(alias="from")
    to_node: Name = Field(alias="to")
    vertices: tuple[Point, ...] = ()

    @property
    def ref(self) -> Ref:
        return Ref("link", self.id)


Element = Node | Link


def label(element: Element) -> str:
    """An element as messages name it: "Reservoir 'Lake'"."""
    return f"{element.type.capitalize()} '{element.id}'"


class Background(Part):
    """A picture under the map, kept in the project so that the file is self-contained."""

    image: str
    """A PNG or JPEG file, in base 64."""
    x: Number = spec(0.0, "Left edge")
    y: Number = spec(0.0, "Top edge")
    scale: Number = spec(1.0, "Scale", "Map units for each pixel of the picture.", low=0)
    opacity: Number = spec(0.6, "Opacity", low=0, high=1)


@dataclass(frozen=True)
class Unit:
    """How a dimension is shown: the stored number times `factor`, followed by `symbol`."""

    symbol: str
    factor: float = 1.0


class Project(Part):
    """A project of either kind. It may have problems: `check` lists them."""

    format: Literal["waterapp"] = "waterapp"
    version: Literal[1] = 1
    kind: str
    name: str = spec("Untitled", "Name")
    description: str = spec("", "Description", "Notes, sources and credits.")
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    batch: Batch | None = None
    background: Background | None = None

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        for kind, elements in (("node", self.nodes), ("link", self.links)):
            seen = set()
            for element in elements:
                if element.id in seen:
                    raise ValueError(f"two {kind}s have the id '{element.id}'")
                seen.add(element.id)
        return self

    def find(self, ref: Ref) -> Element | None:
        """The element with this id. For many look-ups, build a dictionary instead."""
        elements = self.nodes if ref.kind == "node" else self.links
        return next((element for element in elements if element.id == ref.id), None)

    # Each kind of project answers the rest for itself.

    def unit(self, dimension: str | None) -> Unit:
        """How the window shows numbers of a dimension in this project."""
        raise NotImplementedError

    def new_element(self, type: str, id: str, **place: object) -> Element:
        """An element with values that run. `place` is x and y, or from_node and to_node."""
        raise NotImplementedError

    def mentions(self, refs: Set[Ref]) -> list[str]:
        """What else names these elements, other than the ends of links, in words."""
        raise NotImplementedError

    def with_mentions_renamed(self, old: Ref, new_id: str) -> Self:
        """The project with everything that `mentions` would list pointing to the new id."""
        raise NotImplementedError

    def without_mentions(self, refs: Set[Ref]) -> Self:
        """The project with nothing left that names these elements."""
        raise NotImplementedError
