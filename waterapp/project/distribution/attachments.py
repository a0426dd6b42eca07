"""The controls, rules, carried lines and sizing settings that go with copied elements."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from waterapp.project import edits
from waterapp.project.distribution import controls, script
from waterapp.project.distribution.design import Design
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.units import units_of
from waterapp.project.network import Ref
from waterapp.project.references import names_in

_ABOUT_ELEMENTS = ("ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING")


def of(project: DistributionProject, copied: Set[Ref]) -> dict[str, Any]:
    """The statements that act on nothing but these elements, and the design as it is for them."""
    texts = {
        section: tuple(
            line
            for statement in script.statements(section, lines)
            if (subjects := set(_acted_on(section, statement))) and subjects <= copied
            for line in statement
        )
        for section, lines in project.texts()
        if section in ("CONTROLS", "RULES", *_ABOUT_ELEMENTS)
    }
    return {
        "controls": texts.pop("CONTROLS"),
        "rules": texts.pop("RULES"),
        "sections": {section: lines for section, lines in texts.items() if lines},
        "design": project.design and _narrowed(project.design, copied),
    }


def uses(piece: DistributionProject) -> set[script.Key]:
    """Everything that the statements name, and the default pattern."""
    lines = ((section, line) for section, lines in piece.texts() for line in lines)
    used = {key for section, line in lines for _, key in script.mentions_in(section, line)}
    return used | {(what, name) for _, what, name in names_in(piece.options)}


def added(
    project: DistributionProject, piece: DistributionProject, names: Mapping[script.Key, str]
) -> DistributionProject:
    """`project` holds the pasted elements already. Controls and rules take its units."""
    texts = dict(project.texts())
    old, new = units_of(piece.options), units_of(project.options)
    elements = project.by_key() if old != new else {}
    for section, lines in piece.texts():
        lines = script.redirected(section, lines, names)
        if old != new and section in ("CONTROLS", "RULES"):
            lines = tuple(controls.converted(section, line, elements, old, new) for line in lines)
        if section == "RULES":
            lines = tuple(_with_free_titles(lines, project.rules))
        texts[section] = (*texts.get(section, ()), *lines)
    update = {"controls": texts.pop("CONTROLS"), "rules": texts.pop("RULES"), "sections": texts}
    moves: dict[Any, str | None] = dict(names)
    if piece.design and project.design:
        pipes = tuple(names[pipe.ref] for pipe in piece.pipes)
        merged = _merged(project.design, piece.design.redirected(moves), pipes)
        return project.model_copy(update=update | {"design": merged})
    if piece.design and piece.design.pipes and len(project.nodes) == len(piece.nodes):
        return project.model_copy(update=update | {"design": piece.design.redirected(moves)})
    return project.model_copy(update=update)


def mentioned(piece: DistributionProject) -> set[Ref]:
    used = uses(piece)
    return {ref for _, id in used for ref in (Ref("node", id), Ref("link", id)) if ref in used}


def _narrowed(design: Design, copied: Set[Ref]) -> Design:
    """Without the groups and fires that have none of these elements."""
    design = design.redirected(dict.fromkeys(design.named() - copied))
    return design.changed(
        groups=[group for group in design.groups if group.pipes],
        loadings=[case for case in design.loadings if case.junctions or not case.fire_flow],
    )


def _acted_on(section: str, statement: Sequence[str]) -> Iterator[script.Key]:
    """The elements that a statement sets something of, as against those that it only reads."""
    acts = section != "RULES"
    for line in statement:
        acts = acts or line.lstrip().upper().startswith("THEN")
        keys = [key for _, key in script.mentions_in(section, line)]
        if acts and keys and keys[0][0] in ("node", "link"):
            yield keys[0]


def _with_free_titles(lines: Sequence[str], others: Sequence[str]) -> Iterator[str]:
    def title(line: str) -> str | None:
        words = script.words_of(line)
        return words[1] if len(words) > 1 and words[0].upper().startswith("RULE") else None

    taken = {name for line in others if (name := title(line))}
    for line in lines:
        if name := title(line):
            taken.add(free := edits.free_name(name, taken))
            line = script.with_words(line, {1: script.quoted(free)})
        yield line


def _merged(design: Design, brought: Design, pipes: tuple[str, ...]) -> Design:
    """Fire junctions join the loading case of the same name, if there is one."""
    sized = pipes if isinstance(brought.pipes, str) else brought.pipes
    fires = {case.name: case.junctions for case in brought.loadings}
    groups = list(design.groups)
    for group in brought.groups:
        taken = {each.name for each in groups if each.name}
        groups.append(group.changed(name=edits.free_name(group.name, taken)))
    return design.changed(
        pipes=design.pipes if isinstance(design.pipes, str) else (*design.pipes, *sized),
        groups=groups,
        junction_pressures=(*design.junction_pressures, *brought.junction_pressures),
        loadings=[
            case.changed(junctions=(*case.junctions, *fires.pop(case.name, ())))
            for case in design.loadings
        ],
    )
