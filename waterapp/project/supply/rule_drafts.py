"""New rules, conditions, actions and variables, with values that make sense in a project."""

from typing import Any, get_args

from waterapp.project import edits
from waterapp.project.fields import FieldSpec, specs
from waterapp.project.paths import Path, value_at
from waterapp.project.rule_edits import typical_value
from waterapp.project.supply.actions import Action, SetFlag
from waterapp.project.supply.conditions import Clause, Condition, FlagIs, Group, Season
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.schema import SupplyProject, Variable
from waterapp.project.supply.timeline import PERIODS_A_YEAR

CONDITIONS: list[type[Clause]] = [c for c in get_args(get_args(Condition)[0]) if c is not Group]
ACTIONS: list[type[Clause]] = list(get_args(get_args(Action)[0]))

_STARTING_VALUES: dict[str, dict[str, Any]] = {
    "share": {"operator": "<", "value": 0.5},
    "deficit": {"operator": ">"},
    "season": {"first": 6, "last": 9},
    "period": {"operator": ">=", "value": 1},
    "switch": {"to": "on"},
    "restrict": {"by": 0.1},
}


def candidates(project: SupplyProject, kind: type[Clause]) -> list[str]:
    """The ids that a clause of this kind can name."""
    return [each.id for each in (*project.nodes, *project.links) if each.type in kind.names]


def flags(project: SupplyProject) -> list[str]:
    clauses = (clause for rule in project.rules for clause in rule.clauses())
    return list(dict.fromkeys(c.name for c in clauses if isinstance(c, FlagIs | SetFlag)))


def new_clause(project: SupplyProject, kind: type[Clause], like: Clause | None = None) -> Any:
    """It names what `like` does, where it can."""
    fields, ids = specs(kind), candidates(project, kind)
    chosen = [id for id in getattr(like, "of", ()) if id in ids] or ids[:1]
    element = next(
        (e for e in (*project.nodes, *project.links) if e.id in chosen and e.type in kind.names),
        None,
    )
    values: dict[str, Any] = {
        "of": chosen,
        "operator": "<",
        "name": [*flags(project), "drought"][0],
    }
    if kind is FlagIs:
        del values["operator"]
    for name, field in fields.items():
        if field.unit in ("volume", "flow") and kind.model_fields["type"].default != "deficit":
            source = "inflow" if field.title == "Inflow" else "capacity"
            values[name] = (typical_value(project, getattr(element, source, None)) or 0.0) / 2
        elif field.unit == "price":
            values[name] = _modest_penalty(project)
    values |= _STARTING_VALUES.get(kind.model_fields["type"].default, {})
    return kind(**{name: value for name, value in values.items() if name in fields})


def _modest_penalty(project: SupplyProject) -> float:
    """Half the cheapest deficit, so that a release never takes water that a demand needs now."""
    costs = [typical_value(project, getattr(node, "deficit_cost", None)) for node in project.nodes]
    return min(filter(None, costs), default=2.0) / 2


def first_fitting(project: SupplyProject, kinds: list[type[Clause]]) -> Any:
    """A clause of the first kind for which the project has something to name."""
    return new_clause(project, next(k for k in kinds if not k.names or candidates(project, k)))


def new_rule(project: SupplyProject) -> Rule:
    return Rule(
        id=edits.unused_name("Rule ", (rule.id for rule in project.rules)),
        condition=first_fitting(project, CONDITIONS),
        actions=(first_fitting(project, ACTIONS),),
    )


def new_variable(
    project: SupplyProject, rule: Rule, path: Path, field: FieldSpec
) -> tuple[str, Variable]:
    """A free name and a variable for one number of a rule, starting from its present value."""
    value = typical_value(project, value_at(rule, path)) or 0.0
    holder = value_at(rule, path[:-1])
    low, high, step = min(0.0, 2 * value), 2 * abs(value) or 1.0, None
    if isinstance(holder, Season):
        low, high, step = 1.0, PERIODS_A_YEAR[holder.unit], 1.0
    elif field.unit == "share":
        high = 1.0
    elif field.unit == "periods" or holder.type in ("period", "flag"):
        high, step = max(round(high), 4.0), 1.0
    value = float(round(value)) if step else value
    words = f"{rule.id} {field.title.lower()}".replace("=", " ").split()
    name = edits.free_name("_".join(words), project.variables.keys())
    return name, Variable(value=value, min=min(low, value), max=max(high, value), step=step)
