"""The outlook from today's storage: position analysis (Hirsch, 1978)."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from waterapp.errors import InputError
from waterapp.project.fields import Name, Number, Part, Whole, spec
from waterapp.project.supply.options import without_options
from waterapp.project.supply.schema import SupplyProject
from waterapp.project.supply.timeline import written_as_a_date
from waterapp.results.report.bulletin import require_bulletin_ending, write_bulletin
from waterapp.studies.outlook.position import Position, with_actions
from waterapp.studies.outlook.result import Outlook
from waterapp.studies.outlook.traces import Questions, run_traces
from waterapp.studies.study import Context, Study
from waterapp.supply.ensemble import Ensemble, InputsFrom, first_day
from waterapp.supply.model import Model
from waterapp.supply.prepare import RUNS, prepared, seed_for
from waterapp.wording import counted

_MOST_YEARS, _MOST_VALUES, _FEWEST_TRACES = 50, 50_000_000, 20
Day = Annotated[date, BeforeValidator(written_as_a_date), Field(ge=date(3, 1, 1))]


class Settings(Part):
    start: Day | None = spec(None, "From", "Such as 2025-06-01. If empty: today.", flag="--from")
    periods: Whole | None = spec(
        None, "Look ahead", "In the project's periods. If empty: a year.", unit="periods", low=1
    )
    inflows: Literal["historical", "synthetic"] = spec(
        "historical", "Inflows", "Historical: one trace for each recorded year."
    )
    last_year: Number | None = spec(
        None, "Last year's inflow",
        "Of the past twelve months, as a share of the mean: 0.6 is a dry year. Synthetic traces"
        " then follow years like it.",
        unit="share", low=0,
    )  # fmt: skip
    traces: Whole = spec(1000, "Traces", "How many synthetic ones.", low=1, high=100_000)
    volume: dict[Name, Number] = spec(
        {}, "Storage", "What a reservoir holds now, in place of its initial volume."
    )
    running: tuple[Name, ...] = spec(
        (), "Running now", "A link that its threshold rule has turned on, and not yet off."
    )
    stage: dict[Name, Whole] = spec({}, "Stage now", "The drought stage that a demand is under.")
    licence_used: dict[Name, Number] = spec(
        {}, "Licence used", "What has been taken under a link's licence since it was last reset."
    )
    switch_on: tuple[Name, ...] = spec(
        (), "Start now", "What if this link starts now? A second outlook is laid over the first."
    )
    restrict: dict[Name, Number] = spec(
        {}, "Restrict now", "What if this demand is cut now by this share? 10% is 0.1."
    )
    hold: Whole | None = spec(
        None, "Keep it up for",
        "Periods after which the what-if gives way to the rules. If empty: to the end.",
        unit="periods", low=1,
    )  # fmt: skip
    bulletin: str | None = spec(None, "Bulletin", "Write one page to this .pdf or .html file.")

    @model_validator(mode="before")
    @classmethod
    def _from_today(cls, given: Any) -> Any:
        """Filled in here, so that the command which repeats a run names its day."""
        return given | {"start": given.get("start") or date.today()}


def outlook(project: SupplyProject, settings: Settings, context: Context) -> Outlook:
    """Runs the coming months from today's storage under the project's rules, once for each
    recorded or synthetic year, and gives the chance of restrictions, pumping and shortage.
    """
    if settings.bulletin:
        require_bulletin_ending(Path(settings.bulletin))
    time, asked, monitor = project.time, settings.start or date.today(), context.monitor
    periods = settings.periods or time.periods_a_year
    if periods > _MOST_YEARS * time.periods_a_year or asked.year > date.max.year - 2 * _MOST_YEARS:
        raise InputError(f"An outlook reaches at most {_MOST_YEARS} years, from a day before 9900.")
    prepared(project, monitor)  # with its options, which may be all that a new demand has
    project = without_options(project)
    position = Position(settings.volume, settings.running, settings.stage, settings.licence_used)
    model = Model(position.project_at(project))
    start = first_day(time, asked)
    dates = time.changed(start=start).starts(periods + 1)
    questions = Questions(model.project, dates)

    def ensemble_for(each: Model) -> Ensemble:
        inputs = InputsFrom(each.project, each.layout.slots, start)
        if settings.inflows == "historical":
            if settings.last_year is not None:
                raise InputError("last_year: it needs synthetic inflows.")
            return inputs.historical(periods)
        if settings.traces * periods * each.start.reservoirs.size > _MOST_VALUES:
            raise InputError(
                "traces: so many are too much to hold. Ask for fewer, or look less far."
            )
        seed = seed_for(RUNS, context.seed)
        return inputs.synthetic(periods, settings.traces, seed, settings.last_year)

    ensemble = ensemble_for(model)
    usual = run_traces(model, position, ensemble, questions, monitor)
    notes = [*position.notes(model, next(ensemble.traces())), *ensemble.notes]
    if start != asked:
        notes.insert(0, f"The project runs in whole months, so the outlook starts on {start}.")
    if usual.count < len(ensemble.names):
        notes.append(f"It was stopped after {counted(usual.count, 'trace')}.")
    elif usual.count < _FEWEST_TRACES:
        notes.append(f"With {counted(usual.count, 'trace')}, the chances are only rough.")

    changed, action = None, ""
    if (settings.switch_on or settings.restrict) and not monitor.stopping:
        acted, action = with_actions(
            model.project, settings.switch_on, settings.restrict, settings.hold
        )
        other = Model(acted)
        held = position._replace(cuts_end=settings.hold if settings.restrict else None)
        changed = run_traces(other, held, ensemble_for(other), questions, monitor)
        if changed.count < usual.count:
            changed, notes = None, [*notes, "It was stopped before the what-if was done."]
    notes += [
        f"'{id}' carries no more water for being started. Either it runs already, or it has no"
        " water to take or nowhere to put it."
        for id in settings.switch_on
        if changed and changed.carried[id] <= usual.carried[id] * (1 + 1e-9)
    ]
    used = settings.model_dump(mode="json", exclude_defaults=True)
    result = Outlook(
        project=project, settings=used | {"start": str(start), "periods": periods}, notes=notes,
        dates=dates, inflows=ensemble.method, names=ensemble.names[: usual.count],
        last_year=settings.last_year, questions=questions, usual=usual, what_if=changed,
        action=action,
    )  # fmt: skip
    if settings.bulletin:
        write_bulletin(replace(result, seed=context.seed), settings.bulletin)
    return result


STUDY = Study("outlook", supply=outlook, needs=("soundness",))
