"""What whoever signs a design should know about it."""

from waterapp.hydraulics.leaks import MATCHED_PRESSURE
from waterapp.hydraulics.limits import ALLOWED_LOSS, Unreached
from waterapp.hydraulics.readings import EMPTY, SUSTAINED_DAYS
from waterapp.hydraulics.scoring import Score
from waterapp.hydraulics.sizing import Sizing
from waterapp.project.distribution.checks import problems
from waterapp.project.distribution.elements import Tank
from waterapp.results.measure import amount
from waterapp.studies.optimize.pipe_changes import PipeWork
from waterapp.wording import counted, listed

_MORE_ENERGY = 1.1
_WORN = {"H-W": 100, "D-W": 1.0, "C-M": 0.014}


def _named(noun: str, ids: list[str]) -> str:
    ids = list(dict.fromkeys(ids))
    return f"{noun}{'s' * (len(ids) > 1)} {listed(f'{id!r}' for id in ids)}"


def failure(score: Score) -> str:
    if not score.balanced:
        return "the network does not balance with it"
    others = len(score.breaches) - 3
    return listed(
        [*score.breaches[:3], *[f"{counted(others, 'more limit')} missed"] * (others > 0)]
    )


def why_none(best: Score, spent: int, budget: int) -> str:
    if not best.balanced:
        return (
            "Design: the network does not balance with any of the sizes tried. Simulate it to see"
            " where and when it fails."
        )
    remedy = "Offer other sizes, size more pipes or ease the limit"
    remedy += ", or allow more simulations." if spent > 0.9 * budget else "."
    return (
        f"Design: no design was found that meets the limits, in {counted(spent, 'simulation')}."
        f" In the nearest, {failure(best)}. {remedy}"
    )


def about_reach(sizing: Sizing, unreached: list[Unreached]) -> list[str]:
    notes = []
    if ids := [each.id for each in unreached if each.kind != "suction"]:
        loss = amount(ALLOWED_LOSS, sizing.project.unit("pressure"))
        notes.append(
            f"No choice of sizes was found that meets the limit at {_named('junction', ids)}. Being"
            f" out of reach, each is only kept within {loss} of what it has today."
        )
    if ids := [each.id for each in unreached if each.kind == "suction"]:
        notes.append(
            f"There is no minimum at {_named('junction', ids)}, where nothing is drawn and the"
            " pressure is under 0 today."
        )
    return notes


def about_roughness(sizing: Sizing, works: list[PipeWork]) -> list[str]:
    """A new pipe that was given an old one's poor roughness is larger than it need be."""
    formula = sizing.project.options.headloss
    old = {pipe.id: pipe.roughness for pipe in sizing.pipes}
    poor = [
        work.id
        for work in works
        if work.kind in ("replace", "duplicate")
        and work.roughness == old[work.id]
        and (
            work.roughness < _WORN[formula] if formula == "H-W" else work.roughness > _WORN[formula]
        )
    ]
    note = (
        f"The new pipe at {listed(map(repr, poor))} is taken to be as rough as the old. Give the"
        " catalogue the roughness of new pipe, and a smaller size may do."
    )
    return [note] if poor else []


def about_running(sizing: Sizing, old: Score, new: Score) -> list[str]:
    """What meets the limits, and still may not be wanted."""
    project, design, notes = sizing.project, sizing.design, []
    tanks = [node for node in project.nodes if isinstance(node, Tank)]
    if tanks and not project.times.duration:
        notes.append("The network has no duration, so nothing checks that its tanks refill.")
    elif new.lowest_levels is not None and new.meets_limits:
        pairs = zip(tanks, new.lowest_levels, strict=True)
        if ids := [
            x.id for x, low in pairs if low <= min(x.min_level + EMPTY, x.initial_level - EMPTY)
        ]:
            excuse = ", as happens today" * (design.sustainable and old.balanced)
            notes.append(f"The water runs out in {_named('tank', ids)}{excuse}.")
    if new.later_short and new.meets_limits:
        notes.append(
            f"Over {SUSTAINED_DAYS} days, the pressure falls under the minimum at"
            f" {_named('junction', list(new.later_short))}, as it does today. To design for that,"
            " lengthen the duration."
        )
    if old.energy and new.energy and new.energy.kwh > _MORE_ENERGY * old.energy.kwh > 0:
        advice = " Count its cost in the design to weigh that." * (not design.energy)
        notes.append(
            f"Pumping takes {new.energy.kwh / old.energy.kwh - 1:.0%} more energy.{advice}"
        )
    if design.energy and new.energy and new.energy.kwh and not new.energy_cost:
        notes.append("Energy has no price, in the design or in the network, so it swayed nothing.")
    return notes


def caveats(sizing: Sizing) -> list[str]:
    project, chance = sizing.project, sizing.design.uncertainty
    notes = [problem.message for problem in problems(project) if problem.field == "design"]
    if chance and chance.breaks:
        notes.append("Unmet demand is that of a year, with the breaks to be expected in it.")
    elif not project.times.duration and (sizing.has_scenarios or sizing.weights.unmet_volume):
        notes.append("The network has no duration, so unmet demand is counted over 24 hours.")
    other_exponent = project.options.emitter_exponent != 0.5
    holes = chance and (chance.leaks or chance.breaks)
    if holes and other_exponent and any(junction.emitter for junction in project.junctions):
        notes.append(
            "Leaks have to share the exponent of the network's emitters, and so are exact only at"
            f" {MATCHED_PRESSURE:g} m of pressure."
        )
    return notes
