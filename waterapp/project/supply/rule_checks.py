"""Checks on if–then rules. The ranges of their numbers are checked with all the others."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from waterapp.project.network import Element, Ref, label
from waterapp.project.problems import Problem
from waterapp.project.supply.actions import SetFlag, SetRelease
from waterapp.project.supply.conditions import FlagIs, Group, Season, ShareOfCapacity
from waterapp.project.supply.idle_rules import idle_rules, stops_below_start
from waterapp.project.supply.loops import loop_problems
from waterapp.project.supply.ranges import extremes
from waterapp.project.supply.rules import ID_LISTS, Rule
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import PERIODS_A_YEAR
from waterapp.wording import did_you_mean, listed


def rule_problem(rule: Rule, cause: str, *, error: bool = True) -> Problem:
    return Problem("error" if error else "warning", f"Rule '{rule.id}': {cause}.", field="rules")


def is_about(problem: Problem, rule: Rule) -> bool:
    return problem.message.startswith(f"Rule '{rule.id}': ")


def name_problems(project: SupplyProject) -> Iterator[Problem]:
    """What the rules name: elements and flags."""
    if not project.rules:
        return
    types = {each.ref: each.type for each in (*project.nodes, *project.links)}
    flags = {
        action.name
        for rule in project.rules
        for action in rule.all_actions
        if isinstance(action, SetFlag)
    }
    for rule in project.rules:
        for cause in dict.fromkeys(_bad_names(rule, types, flags)):
            yield rule_problem(rule, cause)
        if not rule.all_actions:
            yield rule_problem(rule, "it has no action", error=False)


def _bad_names(rule: Rule, types: Mapping[Ref, str], flags: set[str]) -> Iterator[str]:
    for clause in rule.clauses():
        wanted = listed(clause.names, "or")
        if clause.names and not clause.refs():
            yield f"'{clause.title}' names no {wanted}"
        for field in ID_LISTS:
            for ref, count in Counter(clause.refs(field)).items():
                if types.get(ref) not in clause.names:
                    fitting = [other.id for other, type in types.items() if type in clause.names]
                    hint = did_you_mean(ref.id, fitting)
                    yield f"'{clause.title}' names '{ref.id}', which is not a {wanted}{hint}"
                elif count > 1:
                    yield f"'{clause.title}' names '{ref.id}' twice"
        if isinstance(clause, FlagIs) and clause.name not in flags:
            yield f"no rule sets the flag '{clause.name}'{did_you_mean(clause.name, flags)}"
        always = clause is rule.condition and clause.type == "and"
        if isinstance(clause, Group) and not clause.conditions and not always:
            yield f"a group ({clause.type.upper()}) has no conditions"


def value_problems(project: SupplyProject) -> Iterator[Problem]:
    """What can be told once every series and variable is there."""
    yield from (found := list(_clause_problems(project)))
    found += name_problems(project)
    for rule, cause in dict.fromkeys(idle_rules(project)) if project.rules else ():
        if not any(is_about(problem, rule) for problem in found):  # one thing at a time
            yield rule_problem(rule, cause, error=False)
    yield from _level_problems(project)
    yield from loop_problems(project)


def _level_problems(project: SupplyProject) -> Iterator[Problem]:
    """Of threshold rules and drought stages."""
    found: list[tuple[Element, str, str, Any]] = [
        (link, "rule", "its rule", link.rule) for link in project.links if link.rule
    ]
    for node in project.nodes:
        stages = enumerate(getattr(node, "stages", ()), start=1)
        found += [(node, "stages", f"its stage {number}", stage) for number, stage in stages]
    for element, field, name, part in found:
        cause = None
        if isinstance(part.level, float) and part.level < 0 and getattr(part, "weights", True):
            cause = f"{name} can never fire, since it starts at a level below 0"
        elif stops_below_start(project, part.level, part.off_level):
            cause = f"the stop level of {name} is below its start level, and so has no effect"
        if cause:
            yield Problem("warning", f"{label(element)}: {cause}.", element.ref, field)


def _clause_problems(project: SupplyProject) -> Iterator[Problem]:
    penalties = {link.id: link.min_flow_penalty for link in project.links}
    for rule in project.rules:
        for clause in rule.clauses():
            if isinstance(clause, Season):
                most = PERIODS_A_YEAR[clause.unit]
                for date in (*extremes(project, clause.first), *extremes(project, clause.last)):
                    if not 1 <= date <= most:
                        cause = f"{clause.unit}s of the year run from 1 to {most}, not to {date:g}"
                        yield rule_problem(rule, cause)
                        break
            elif isinstance(clause, ShareOfCapacity) and extremes(project, clause.value)[0] > 1:
                cause = "a share of capacity is above 1; 30% is 0.3"
                yield rule_problem(rule, cause, error=False)
            elif isinstance(clause, SetRelease) and extremes(project, clause.to)[1]:
                for id in clause.of:
                    penalty = penalties.get(id) if clause.penalty is None else clause.penalty
                    if not extremes(project, penalty)[1]:
                        cause = (
                            f"the release target of '{id}' has no penalty, so it is only a limit"
                        )
                        yield rule_problem(rule, cause, error=False)
