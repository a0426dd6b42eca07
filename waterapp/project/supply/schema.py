"""The supply project as a whole."""

from collections import Counter
from collections.abc import Iterator, Mapping, Set
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import FailFast, model_validator

from waterapp.errors import InputError
from waterapp.project.fields import FieldSpec, Name, Number, Part, spec, specs
from waterapp.project.network import Element, Project, Ref, Unit, label
from waterapp.project.paths import Compound, Path
from waterapp.project.references import names_in, with_names
from waterapp.project.supply.actions import Switch
from waterapp.project.supply.economy import Economy
from waterapp.project.supply.elements import (
    LINK_TYPES,
    NODE_TYPES,
    RANKED_PRICES,
    Pump,
    Reservoir,
    SupplyLink,
    SupplyNode,
)
from waterapp.project.supply.import_faults import ImportFault
from waterapp.project.supply.planning import Plan
from waterapp.project.supply.quantity import FORMS, FromVariable, Monthly, Quantity
from waterapp.project.supply.rules import Rule
from waterapp.project.supply.targets import Target
from waterapp.project.supply.timeline import Timeline
from waterapp.wording import did_you_mean

CUBIC_METRES = {"m3": 1.0, "ML": 1e3, "Mm3": 1e6, "acre-ft": 1233.48183754752}
CUBIC_METRES |= {"MG": 3785.411784, "TAF": 1000 * CUBIC_METRES["acre-ft"]}

# Chosen so that a reservoir, a pump and a town, just drawn, give a result worth looking at.
_STARTING_VALUES: dict[str, dict[str, Any]] = {
    "reservoir": {
        "capacity": 100,
        "initial_volume": 60,
        "inflow": Monthly(monthly=(18, 17, 15, 11, 7, 3, 1, 1, 3, 8, 13, 17)),
    },
    "demand": {"demand": 10, "deficit_cost": 4},
    "pump": {"capacity": 10, "cost": 0.1},
    "turbine": {"capacity": 5, "revenue": 0.02},
}


class Units(Part):
    volume: Literal["m3", "ML", "Mm3", "acre-ft", "MG", "TAF"] = spec(
        "Mm3", "Volume", "MG is a million US gallons, and TAF a thousand acre-feet."
    )
    currency: str = spec("MEUR", "Currency")
    rate: Literal["m3/s", "ML/day", "MGD", "cfs"] | None = spec(
        None, "Flows as a rate",
        "How the window shows and takes flows. The file holds volumes a period.",
    )  # fmt: skip


class Variable(Part):
    """A number that the optimiser moves."""

    value: Number = spec(..., "Value")
    min: Number = spec(..., "Minimum")
    max: Number = spec(..., "Maximum")
    step: Number | None = spec(
        None, "Step", "If given, the value is the minimum plus a whole number of steps.", low=0
    )


class Uncertainty(Part):
    inflows: Literal["synthetic", "resample_years", "historical"] = spec(
        "synthetic", "Inflows",
        "Synthetic: new years with the record's seasons and droughts. Resample years: the record's"
        " years in random order. Historical: the record, over and over.",
    )  # fmt: skip
    inflow_scale: Number = spec(
        1.0, "Inflow scale", "Multiplies every inflow: 0.8 is a climate 20% drier.", low=0
    )
    demand_cv: Number = spec(
        0.0, "Demand variation",
        "The coefficient of variation of a factor on all demands, drawn each year.", low=0, high=2,
    )  # fmt: skip
    price_cv: Number = spec(
        0.0, "Energy price variation",
        "The coefficient of variation of a factor on pumping costs and turbine revenue, drawn"
        " each year.",
        low=0, high=2,
    )  # fmt: skip
    trends: Literal["last", "mean", "follow", "shuffle"] = spec(
        "last", "Trends",
        "For a demand, capacity or price whose series rises or falls through the record. Drawn"
        " years hold it at its last or its mean level, follow it to the record's end, or shuffle"
        " it with the inflows.",
    )  # fmt: skip


class Use(NamedTuple):
    """One quantity in a project, and where it stands."""

    element: Element | Rule
    field: FieldSpec
    quantity: Quantity
    in_rule: bool = False
    """In a threshold rule, a drought stage or water values; or in an if–then rule, which is then
    the `element`."""
    path: Path = ()
    """The way to it from the element."""
    inner: bool = False
    """Part of a monthly profile or a formula, which is a use too."""


_POLICY_FIELDS = ("rule", "stages", "water_values")
_MENTIONS = {"spill_to": "spill", "stages": "drought stages", "loss_to": "loss"}
_MENTIONS |= {"return_to": "return flow"}
_TABLES = ("levels", "shape", "forecast")
"""Plain numbers that have checks of their own."""


def _is_option(element: Element) -> bool:
    return getattr(element, "option", None) is not None


def _uses(owner: Element | Rule, part: Part, path: Path, in_rule: bool) -> Iterator[Use]:
    for name, field in specs(part).items():
        value = getattr(part, name)
        if type(value) is float:
            yield Use(owner, field, value, in_rule, (*path, name))
        elif value is not None and name not in _TABLES:
            steers = in_rule or name in _POLICY_FIELDS
            yield from _uses_in(Use(owner, field, value, steers, (*path, name)))


def _uses_in(use: Use) -> Iterator[Use]:
    """The quantities in any value of a field."""
    value: Any = use.quantity
    if isinstance(value, FORMS):
        yield use
        for steps, field, item in value.parts(use.field) if isinstance(value, Compound) else ():
            yield from _uses_in(Use(use.element, field, item, use.in_rule, use.path + steps, True))
    elif isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _uses_in(use._replace(quantity=item, path=(*use.path, key)))
    elif isinstance(value, Part):
        yield from _uses(use.element, value, use.path, use.in_rule)


class SupplyProject(Project):
    kind: Literal["supply"] = "supply"
    units: Units = Units()
    time: Timeline = Timeline(step="month", start=date(2000, 1, 1), periods=240)
    uncertainty: Uncertainty = Uncertainty()
    variables: dict[Name, Variable] = {}  # noqa: RUF012 (pydantic copies defaults)
    targets: tuple[Target, ...] = ()
    rules: tuple[Rule, ...] = ()
    economy: Economy | None = None
    plan: Plan | None = None
    faults: tuple[ImportFault, ...] = ()
    nodes: Annotated[tuple[SupplyNode, ...], FailFast()] = ()
    links: Annotated[tuple[SupplyLink, ...], FailFast()] = ()
    series: dict[Name, Annotated[tuple[Number, ...], FailFast()]] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _rule_ids_are_unique(self) -> Self:
        for id, count in Counter(rule.id for rule in self.rules).items():
            if count > 1:
                raise ValueError(f"two rules have the id '{id}'")
        return self

    def uses(self) -> Iterator[Use]:
        """Every number of every node, link and rule."""
        elements: tuple[Element | Rule, ...] = (*self.nodes, *self.links, *self.rules)
        for element in elements:
            yield from _uses(element, element, (), isinstance(element, Rule))

    @property
    def ranked(self) -> bool:
        """Whether anything has a priority. Costs are then weighted deficits, and not money."""
        elements: tuple[Element, ...] = (*self.nodes, *self.links)
        return any(each.__dict__.get(name) for each in elements for name in RANKED_PRICES)

    def temporary_links(self) -> set[str]:
        """The links that begin off: those with a threshold rule, or that a rule switches on."""
        actions = (each for rule in self.rules if rule.enabled for each in rule.all_actions)
        switched = {id for a in actions if isinstance(a, Switch) and a.to == "on" for id in a.of}
        return {link.id for link in self.links if link.rule or link.id in switched}

    def running_pumps(self) -> set[str]:
        """The temporary pumps whose idle penalty is the default: just above the cost."""
        pumps = {k.id for k in self.links if isinstance(k, Pump) and k.idle_penalty is None}
        return pumps & self.temporary_links()

    def final_volumes(self) -> dict[str, Quantity]:
        reservoirs = (node for node in self.nodes if isinstance(node, Reservoir))
        return {
            reservoir.id: reservoir.final_volume
            for reservoir in reservoirs
            if reservoir.final_volume is not None
        }

    def used_variables(self) -> list[str]:
        """The variables that some quantity names, in the project's order."""
        used = {u.quantity.variable for u in self.uses() if isinstance(u.quantity, FromVariable)}
        return [name for name in self.variables if name in used]

    def with_values(self, values: Mapping[str, float]) -> Self:
        """The project with new values for some of its variables."""
        for name in values.keys() - self.variables.keys():
            hint = did_you_mean(name, self.variables)
            raise InputError(f"The project has no variable '{name}'{hint}.")
        changed = {name: self.variables[name].changed(value=float(x)) for name, x in values.items()}
        return self.model_copy(update={"variables": self.variables | changed})

    def unit(self, dimension: str | None) -> Unit:
        volume = self.units.volume.replace("3", "³")
        currency = self.units.currency
        if ranked := dimension in ("money", "cost", "water_value") and self.ranked:
            currency = f"weighted {volume}"
        symbols = {
            "volume": volume,
            "flow": f"{volume}/{self.time.step}",
            "price": f"{currency}/{volume}",
            "money": currency,
            "water_value": "in weight" if ranked else f"{currency}/{volume}",
            "cost": f"{currency}/{self.time.step}",
            "squared_price": f"{currency}/({volume})²",
            "energy_price": f"{currency}/MWh",
            "energy": f"MWh/{self.time.step}",
            "level": "m",
            "area": "km²",
            "depth": f"mm/{self.time.step}",
            "share": "0–1",
            "periods": f"{self.time.step}s",
        }
        return Unit(symbols.get(dimension or "", ""))

    def new_element(self, type: str, id: str, **place: object) -> Element:
        model = NODE_TYPES.get(type) or LINK_TYPES[type]
        return model.model_validate({"id": id, **place, **_STARTING_VALUES.get(type, {})})

    def mentions(self, refs: Set[Ref]) -> list[str]:
        ids = {ref.id for ref in refs if ref.kind == "node"}
        elements: tuple[Element, ...] = (*self.nodes, *self.links)
        options = {each.id for each in elements if each.ref in refs and _is_option(each)}
        named = {
            f"The {_MENTIONS.get(str(path[0]), str(path[0]).replace('_', ' '))} of {label(each)}": 1
            for each in elements
            if each.ref not in refs
            for path, what, id in names_in(each)
            if (what, id) in refs or (what == "option" and id in options)
        }
        named |= {
            f"The rule of {label(link)}": 1
            for link in self.links
            if link.rule and ids & link.rule.weights.keys() and link.ref not in refs
        }
        rules = list(named)
        rules += [f"The rule '{rule.id}'" for rule in self.rules if rule.refs() & refs]
        targets = [f"The service target: {t.title}" for t in self.targets if t.node in ids]
        economy = ["The economy"] if self.economy and self.economy.refs() & refs else []
        return rules + targets + economy

    def with_mentions_renamed(self, old: Ref, new_id: str) -> Self:
        return self._redirected({old: new_id})

    def without_mentions(self, refs: Set[Ref]) -> Self:
        return self._redirected(dict.fromkeys(refs))

    def _redirected(self, moves: Mapping[Ref, str | None]) -> Self:
        """Mentions of elements moved to new ids, or dropped where the new id is None."""
        rules = tuple(rule.redirected(moves) for rule in self.rules)
        project = self if rules == self.rules else self.model_copy(update={"rules": rules})
        by_sort: dict[str, dict[str, str | None]] = {"node": {}, "link": {}, "option": {}}
        elements: tuple[Element, ...] = (*self.nodes, *self.links)
        options = {each.ref for each in elements if _is_option(each)}
        for ref, new_id in moves.items():
            by_sort[ref.kind][ref.id] = new_id
            if options & {ref, Ref(ref.kind, new_id or ref.id)}:
                by_sort["option"][ref.id] = new_id

        def redirected(element: Any) -> Any:
            for sort in {what for _, what, id in names_in(element) if id in by_sort.get(what, ())}:
                element = with_names(element, sort, lambda id, to=by_sort[sort]: to.get(id, id))  # type: ignore[misc]
            return element

        new_ids = by_sort["node"]
        if self.economy:
            project = project.model_copy(update={"economy": self.economy.redirected(moves)})
        nodes, links = list(map(redirected, self.nodes)), list(map(redirected, self.links))
        for index, link in enumerate(links):
            if link.rule and new_ids.keys() & link.rule.weights.keys():
                moved = {new_ids.get(id, id): weight for id, weight in link.rule.weights.items()}
                moved.pop(None, None)
                # A rule left with no reservoir stays, as a problem to mend: dropping it would
                # quietly turn a temporary link into a permanent one.
                links[index] = link.changed(rule=link.rule.changed(weights=moved))
        targets = tuple(
            target.changed(node=new_ids[target.node]) if target.node in new_ids else target
            for target in self.targets
            if target.node not in new_ids or new_ids[target.node] is not None
        )
        update = {"nodes": tuple(nodes), "links": tuple(links), "targets": targets}
        return project.model_copy(update=update)
