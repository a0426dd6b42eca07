"""If–then rules. They are read in order as each period opens, so the later of two prevails."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Literal, Self, cast

from pydantic import Field

from waterapp.project.fields import FieldSpec, Flag, Name, Part, spec
from waterapp.project.network import Ref
from waterapp.project.paths import Path, leaves, with_value
from waterapp.project.references import names_in, with_names
from waterapp.project.supply.actions import Action
from waterapp.project.supply.conditions import Clause, Condition, Group
from waterapp.project.supply.quantity import FORMS, Quantity

ID_LISTS = ("of", "against")
_KINDS: tuple[Literal["node", "link"], ...] = ("node", "link")


class Rule(Part):
    type: ClassVar[str] = "rule"

    id: Name
    condition: Condition = Field(alias="if", title="If")
    actions: tuple[Action, ...] = Field((), alias="then", title="Then")
    otherwise: tuple[Action, ...] = Field((), alias="else", title="Otherwise")
    """Done at once, in each period in which the rule is read and its condition fails."""
    delay: Quantity = spec(
        0.0, "Delay",
        "The actions happen this many periods after the rule fires, and it cannot fire meanwhile.",
        unit="periods", low=0,
    )  # fmt: skip
    enabled: Flag = spec(True, "In force")

    @property
    def all_actions(self) -> tuple[Action, ...]:
        return *self.actions, *self.otherwise

    def conditions(self) -> Iterator[Condition]:
        """The condition and every one inside it."""
        waiting = [self.condition]
        while waiting:
            yield (condition := waiting.pop())
            if isinstance(condition, Group):
                waiting += reversed(condition.conditions)

    def clauses(self) -> list[Clause]:
        return [*self.conditions(), *self.all_actions]

    def refs(self) -> set[Ref]:
        """The elements that it reads or acts on."""
        listed = {ref for each in self.clauses() for field in ID_LISTS for ref in each.refs(field)}
        return listed | {
            Ref(kind, id) for _, what, id in names_in(self) for kind in _KINDS if what == kind
        }

    def quantities(self) -> Iterator[tuple[Path, FieldSpec, Quantity]]:
        for path, field, value in leaves(self):
            if isinstance(value, FORMS):
                yield path, field, cast(Quantity, value)

    def with_quantities(self, change: Callable[[Quantity, FieldSpec], Quantity]) -> Self:
        rule = self
        for path, field, quantity in self.quantities():
            if (new := change(quantity, field)) != quantity:
                rule = with_value(rule, path, new)
        return rule

    def redirected(self, new_ids: Mapping[Ref, str | None]) -> Self:
        """With elements under new ids, or left out where the new id is None.

        An action on nothing goes. A condition that reads nothing stays, as a problem to mend:
        dropping it would quietly change when the rule fires.
        """
        if not self.refs() & new_ids.keys():
            return self

        def moved(clause: Any) -> Any:
            if isinstance(clause, Group):
                return clause.changed(conditions=tuple(map(moved, clause.conditions)))
            lists = {
                field: tuple(filter(None, (new_ids.get(ref, ref.id) for ref in refs)))
                for field in ID_LISTS
                if (refs := clause.refs(field))
            }
            if lists.get("against") == ():
                lists["of"] = ()
            return clause.changed(**lists)

        def kept(actions: tuple[Action, ...]) -> tuple[Action, ...]:
            return tuple(new for new in map(moved, actions) if new.refs() or not new.names)

        rule = self.changed(
            condition=moved(self.condition),
            actions=kept(self.actions),
            otherwise=kept(self.otherwise),
        )
        rule = with_names(rule, "node", lambda id: new_ids.get(Ref("node", id), id))
        return with_names(rule, "link", lambda id: new_ids.get(Ref("link", id), id))
