"""Which of a project's rules a designed policy takes the place of, and which it leaves alone."""

from collections.abc import Collection
from typing import NamedTuple

from waterapp.errors import InputError
from waterapp.project.rule_edits import add_rules, reservoirs
from waterapp.project.supply.actions import Restrict, SetFlag, Switch
from waterapp.project.supply.conditions import FlagIs
from waterapp.project.supply.elements import Demand
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.wording import did_you_mean, listed


class Scope(NamedTuple):
    project: SupplyProject
    """Without the if–then rules that the policy replaces."""
    kept: frozenset[str]
    """The ids of the elements whose rules stay as they are."""
    notes: list[str]


def scope_of(project: SupplyProject, keep: Collection[str] = ()) -> Scope:
    """`keep` names links, demands, reservoirs and if–then rules.

    An if–then rule is replaced if all that it does is to restrict demands and to switch links that
    such rules turn on. Any other states a fact of the system, such as a licence or a closure.
    """
    known = [each.id for each in (*project.links, *project.nodes, *project.rules)]
    for id in keep:
        if id not in known:
            cause = f"there is no link, node or if–then rule '{id}'{did_you_mean(id, known)}"
            raise InputError(f"keep: {cause}.")
    rules, kept = [rule for rule in project.rules if rule.enabled], set(keep)
    staying = {rule.id for rule in rules if rule.id in kept or not _is_drought_rule(rule, rules)}
    while True:
        stay = [rule for rule in rules if rule.id in staying]
        kept |= {id for rule in stay for id in _governed(rule)}
        read = {c.name for rule in stay for c in rule.conditions() if isinstance(c, FlagIs)}
        needed = {r.id for r in rules if _flags_set(r) & read or _acted_on(r) & kept}
        if needed <= staying:
            break
        staying |= needed
    gone = [rule for rule in rules if rule.id not in staying]
    notes = []
    if gone:
        names = listed((repr(rule.id) for rule in gone), most=6)
        note = f"The policy takes the place of the if–then rules {names}."
        if any(rule.delay for rule in gone):
            note += " It acts at once, with none of their delay."
        notes.append(f"{note} Any of them can be kept (--keep-rule).")
    # A rule that is out of force may still name a flag, so what sets that flag is only set aside.
    idle = (c for rule in project.rules if not rule.enabled for c in rule.conditions())
    named = {condition.name for condition in idle if isinstance(condition, FlagIs)}
    left = tuple(
        rule.changed(enabled=False) if rule in gone else rule
        for rule in project.rules
        if rule not in gone or _flags_set(rule) & named
    )
    freed = project.model_copy(update={"rules": left})
    # A link that only those rules switched stays temporary, under a rule that is yet to be tuned.
    loose = project.temporary_links() - freed.temporary_links()
    if loose and reservoirs(project):
        freed = add_rules(freed, [link.ref for link in project.links if link.id in loose])
    return Scope(freed, frozenset(kept), notes)


def keepable(project: SupplyProject) -> list[str]:
    """The ids of all that has a rule now, or that a policy might give one."""
    links = [link.id for link in project.links if link.rule or link.type != "channel"]
    demands = [node.id for node in project.nodes if isinstance(node, Demand)]
    return list(dict.fromkeys([*links, *demands, *(r.id for r in project.rules if r.enabled)]))


def _is_drought_rule(rule: Rule, rules: list[Rule]) -> bool:
    started = {id for each in rules for id in _governed(each)}
    return all(
        isinstance(action, Restrict | SetFlag)
        or (isinstance(action, Switch) and started >= set(action.of))
        for action in rule.all_actions
    )


def _governed(rule: Rule) -> set[str]:
    """The demands that it restricts and the links that it turns on."""
    return {
        id
        for action in rule.all_actions
        if isinstance(action, Restrict) or (isinstance(action, Switch) and action.to == "on")
        for id in action.of
    }


def _acted_on(rule: Rule) -> set[str]:
    return {id for a in rule.all_actions if isinstance(a, Restrict | Switch) for id in a.of}


def _flags_set(rule: Rule) -> set[str]:
    return {action.name for action in rule.all_actions if isinstance(action, SetFlag)}
