"""The if–then rules and service targets that go with copied elements."""

from collections.abc import Mapping, Set
from typing import Any

from waterapp.project import edits
from waterapp.project.network import Ref
from waterapp.project.paths import Path, leaves, with_value
from waterapp.project.references import names_in
from waterapp.project.supply.actions import Action, SetFlag
from waterapp.project.supply.conditions import FlagIs
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject

Names = Mapping[tuple[str, str], str]
"""The new name of each thing that is pasted, by its sort and its old name."""


def of(project: SupplyProject, copied: Set[Ref]) -> dict[str, Any]:
    """The rules that act on these elements or set a flag that such a rule reads, and targets.

    A rule keeps its whole condition, and only those of its actions.
    """
    flags: set[str] = set()
    while True:
        narrowed = (_narrowed(rule, copied, flags) for rule in project.rules)
        rules = tuple(rule for rule in narrowed if rule.all_actions)
        read = {c.name for rule in rules for c in rule.conditions() if isinstance(c, FlagIs)}
        if read == flags:
            break
        flags = read
    targets = tuple(each for each in project.targets if ("node", each.node) in copied)
    return {"rules": rules, "targets": targets}


def uses(piece: SupplyProject) -> set[tuple[str, str]]:
    """The series and variables that the rules name."""
    return {(what, name) for rule in piece.rules for _, what, name in names_in(rule)}


def added(project: SupplyProject, piece: SupplyProject, names: Names) -> SupplyProject:
    """With the piece's rules after the project's. Their flags are their own, like variables."""
    moves: dict[Any, str | None] = dict(names)
    ids, taken, flags = {rule.id for rule in project.rules}, _flags(project), {}
    for flag in sorted(_flags(piece)):
        flags[flag] = edits.free_name(flag, taken)
        taken.add(flags[flag])
    rules = list(project.rules)
    for rule in piece.rules:
        for path, what, name in list(names_in(rule)):
            if what not in ("node", "link"):
                rule = with_value(rule, path, names.get((what, name), name))
        for path, flag in _flags_in(rule):
            rule = with_value(rule, path, flags[flag])
        rules.append(rule.redirected(moves).changed(id=edits.free_name(rule.id, ids)))
        ids.add(rules[-1].id)
    targets = [each.changed(node=moves.get(("node", each.node))) for each in piece.targets]
    return project.model_copy(
        update={"rules": tuple(rules), "targets": (*project.targets, *targets)}
    )


def mentioned(piece: SupplyProject) -> set[Ref]:
    return {ref for rule in piece.rules for ref in rule.refs()}


def _narrowed(rule: Rule, copied: Set[Ref], flags: Set[str]) -> Rule:
    def kept(actions: tuple[Action, ...]) -> list[Action]:
        found: list[Action] = []
        for action in actions:
            if isinstance(action, SetFlag):
                found += [action] * (action.name in flags)
            elif ids := [ref.id for ref in action.refs() if ref in copied]:
                found.append(action.changed(of=ids))
        return found

    return rule.changed(actions=kept(rule.actions), otherwise=kept(rule.otherwise))


def _flags(project: SupplyProject) -> set[str]:
    return {flag for rule in project.rules for _, flag in _flags_in(rule)}


def _flags_in(rule: Rule) -> list[tuple[Path, str]]:
    """The clauses that read or set a flag are the only ones with a `name`."""
    return [(path, value) for path, field, value in leaves(rule) if field.name == "name"]
