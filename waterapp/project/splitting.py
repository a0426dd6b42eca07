"""What it takes for a link that is split in two to behave as the whole did."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from waterapp.project.batch import Change
from waterapp.project.changes import batch_mentions
from waterapp.project.distribution import script
from waterapp.project.distribution.elements import Pipe
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.element_types import PLAIN_LINKS
from waterapp.project.network import Element, Link, Node, Project, Ref, label
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.schema import SupplyProject

P = TypeVar("P", bound=Project)

_STUB_LENGTH = 0.03048
"""In m: a tenth of a foot, which loses no head to speak of."""
_STUB_DIAMETERS = 200.0, 6000.0
_ALONG_A_PIPE = ("length", "diameter", "roughness", "leak_area", "leak_expansion")
_REASONS_TO_WASTE = (
    "revenue", "energy_price", "min_flow_penalty", "penalty", "idle_penalty", "spill_cost",
    "flood_penalty",
)  # fmt: skip


def plain_link(project: Project, link: Link, id: str, place: Mapping[str, Any]) -> Element:
    """To follow a link that is no pipe: a free channel, or a stub wider than what it joins."""
    plain = project.new_element(PLAIN_LINKS[project.kind], id, **place)
    if not isinstance(plain, Pipe):
        return plain
    beside = (k for k in project.links if link.to_node in (k.from_node, k.to_node))
    widest = max(getattr(each, "diameter", 0.0) for each in beside)
    narrowest, most = _STUB_DIAMETERS
    return plain.changed(length=_STUB_LENGTH, diameter=min(max(2 * widest, narrowest), most))


def status_beyond(project: Any, pipe: Pipe) -> str:
    """Of a pipe's second part. It is open, unless the pipe is one that a design may yet build."""
    design = project.design
    sized = design and (design.pipes == "all" or pipe.id in design.pipes)
    controlled = any(
        mention.key == pipe.ref
        for section in ("controls", "rules")
        for line in getattr(project, section)
        for mention in script.mentions_in(section.upper(), line)
    )
    return "closed" if pipe.status == "closed" and sized and not controlled else "open"


def without_free_spill(project: Any, junction: Node, end: Node) -> Node:
    """A new junction in a supply link must not become a way to be rid of water.

    Otherwise a turbine above it would earn, or a minimum flow be met, on water spilled there.
    """
    if end.type != "demand":
        return junction.changed(spill_to=end.id)
    try:
        gain = _most_gained_by_waste(project)
    except (KeyError, ValueError, StopIteration):  # a price names something that is missing
        return junction
    return (
        junction.changed(spill_cost=10.0 ** math.ceil(math.log10(gain) + 1)) if gain else junction
    )


def _most_gained_by_waste(project: SupplyProject) -> float:
    running, gain = project.running_pumps(), 0.0
    for use in project.uses():
        name = use.field.name
        if name in _REASONS_TO_WASTE or name == "cost":
            low, high = extremes(project, use.quantity)
            if name != "cost":
                gain += max(high, 0)
            else:
                gain += max(abs(high), 1e-3) if use.element.id in running else max(-low, 0)
    return gain


def treated_alike(project: P, old_id: str, new_id: str, share: float) -> P:
    """What the design, the batch and the reactions say of a pipe holds for its second part too.

    `share` is the first part's share of the length.
    """
    assert isinstance(project, DistributionProject)
    update: dict[str, Any] = {}

    def widened(part: Any) -> Any:
        named = not isinstance(part.pipes, str) and old_id in part.pipes
        return part.changed(pipes=(*part.pipes, new_id)) if named else part

    def shared(change: Change) -> list[Change]:
        path, value = change.path, change.value
        if len(path) != 3 or path[:2] != ("links", old_id) or path[2] not in _ALONG_A_PIPE:
            return [change]
        twin = change.changed(path=("links", new_id, path[2]))
        if path[2] == "length" and isinstance(value, int | float):
            return [change.changed(value=value * share), twin.changed(value=value * (1 - share))]
        return [change, twin]

    if design := project.design:
        lists = [name for name in ("groups", "pipe_classes") if hasattr(design, name)]
        wider = {name: tuple(map(widened, getattr(design, name))) for name in lists}
        update["design"] = widened(design).changed(**wider)
    if batch := project.batch:
        jobs = [j.changed(changes=[n for c in j.changes for n in shared(c)]) for j in batch.jobs]
        update["batch"] = batch.changed(jobs=jobs)
    reactions = project.sections.get("REACTIONS", ())
    if twins := [
        script.with_words(line, {mention.position: script.quoted(new_id)})
        for line in reactions
        for mention in script.mentions_in("REACTIONS", line)
        if mention.key == ("link", old_id)
    ]:
        update["sections"] = project.sections | {"REACTIONS": (*reactions, *twins)}
    return project.model_copy(update=update)


def split_notes(before: Project, after: Project) -> list[str]:
    """What a user should know of the links that an edit has split."""
    notes: list[str] = []
    if len(after.links) <= len(before.links):
        return notes
    for old, new in zip(before.links, after.links, strict=False):
        if old is new or old.to_node == new.to_node:
            continue
        if isinstance(old, Pipe) and (old.leak_area or old.leak_expansion):
            notes.append(f"Part of the leakage of {label(old)} is now at '{new.to_node}'.")
        batch = before.batch and before.batch.changed(jobs=())
        grid = batch_mentions(before.model_copy(update={"batch": batch}), {("links", old.id)})
        if isinstance(old, Pipe) and grid:
            notes.append(f"The batch's grid now changes only the first part of {label(old)}.")
        middle = Ref("node", new.to_node)
        if not before.find(middle) and (cost := getattr(after.find(middle), "spill_cost", 0)):
            notes.append(
                f"'{middle.id}' has a spill cost of {cost:g}, so that no water is sent there only"
                " to be spilled. Lower it if you give the junction an inflow."
            )
    return notes
