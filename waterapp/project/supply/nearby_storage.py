"""Which reservoirs a new rule should watch, judged by the way that water can go."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from waterapp.project.network import Link, Project


def serving(project: Project, node: str) -> list[str]:
    """The reservoirs upstream of a node. Those behind a temporary link count only if all are."""
    lasting = [link for link in project.links if not getattr(link, "rule", None)]
    return _reservoirs(project, _reached([node], lasting, upstream=True)) or _reservoirs(
        project, _reached([node], project.links, upstream=True)
    )


def drawn_on_by(project: Project, link: Link) -> list[str]:
    """The first reservoirs upstream of a link."""
    stores = _reservoirs(project)
    return _reservoirs(project, _reached([link.from_node], project.links, stores, upstream=True))


def relieved_by(project: Project, link: Link) -> list[str]:
    """The reservoirs that a link fills, and all that serve the demands which it feeds."""
    others = project.model_copy(update={"links": [k for k in project.links if k.id != link.id]})
    fed = _reached([link.to_node], others.links, _reservoirs(project), upstream=False)
    demands = [node.id for node in project.nodes if node.type == "demand" and node.id in fed]
    found = fed.union(*(serving(others, demand) for demand in demands))
    return _reservoirs(project, found - set(drawn_on_by(project, link)))


def _reservoirs(project: Project, among: Collection[str] | None = None) -> list[str]:
    ids = (node.id for node in project.nodes if node.type == "reservoir")
    return [id for id in ids if among is None or id in among]


def _reached(
    starts: list[str], links: Iterable[Link], ends: Collection[str] = (), *, upstream: bool
) -> set[str]:
    onward = defaultdict(list)
    for link in links:
        near, far = (link.to_node, link.from_node) if upstream else (link.from_node, link.to_node)
        onward[near].append(far)
    found, waiting = set(starts), list(starts)
    while waiting:
        if (node := waiting.pop()) not in ends:
            waiting += (new := set(onward[node]) - found)
            found |= new
    return found
