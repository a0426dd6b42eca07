"""Supply projects side by side, on the same droughts."""

from collections.abc import Sequence
from typing import Any

from waterapp.optim.monitor import Monitor
from waterapp.optim.workers import Scheduler, open_workers
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.network import Unit
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.studies.comparing import Comparisons, Entry, require_alike
from waterapp.studies.findings import Measure
from waterapp.studies.settings import checked
from waterapp.studies.supply.prepare import RUNS, prepared, seed_for
from waterapp.studies.supply.sampling import sample_in_words, sampled
from waterapp.studies.tasks import STOPPED, Crew
from waterapp.supply.model import Model
from waterapp.supply.outcomes import Span, Trial
from waterapp.wording import listed

PERCENT = Unit("%", 100)

_YEARS, _WORK = 48_000, 4e7


class Settings(Part):
    years: Whole | None = spec(
        None, "Years", "For each project. If empty: 48,000, or fewer for a large network.",
        low=1, high=1e9,
    )  # fmt: skip


def compare(
    projects: Sequence[SupplyProject], names: Sequence[str], *, seed: int = 0,
    jobs: int | None = None, scheduler: Scheduler = None, monitor: Monitor | None = None,
    **given: Any,
) -> Comparisons:  # fmt: skip
    settings, monitor, first = checked(Settings, **given), monitor or Monitor(), projects[0]
    require_alike(names, [project.time.step for project in projects], "time step")
    require_alike(names, [project.units.currency for project in projects], "currency")
    models = [prepared(project, monitor) for project in projects]
    # Common random numbers need runs of one length.
    nodes = max(len(project.nodes) for project in projects)
    years = settings.years or min(_YEARS, int(_WORK / nodes / first.time.periods_a_year))
    trials = [Trial(m.project, Span.of(m, years), seed_for(RUNS, seed)) for m in models]
    with open_workers(jobs, scheduler, threads=True) as workers:
        found = sampled(trials, Crew(workers, monitor), "Simulating each project")

    entries = []
    for name, project, outcomes in zip(names, projects, found, strict=True):
        volume = CUBIC_METRES[project.units.volume] / CUBIC_METRES[first.units.volume]
        samples = {
            "cost": outcomes.cost,
            "unplanned_deficit": outcomes.unplanned * volume,
            "deficit": outcomes.deficit * volume,
            "share_of_periods_short": outcomes.short,
        }
        entries.append(Entry(name, project, {key: runs[:, 0] for key, runs in samples.items()}))
    measures = {
        "cost": Measure("Mean cost", first.unit("cost")),
        "unplanned_deficit": Measure("Mean unplanned deficit", first.unit("flow")),
        "deficit": Measure("Mean deficit in all", first.unit("flow")),
        "share_of_periods_short": Measure("Share of periods short", PERCENT),
    }
    notes = [STOPPED] * monitor.stopping
    notes += dict.fromkeys(note for model in models for note in model.inputs.notes)
    if apart := [
        f"'{n}'" for n, m in zip(names, models, strict=True) if _draws(m) != _draws(models[0])
    ]:
        notes.append(
            f"The inflows of {listed(apart)} are drawn from another record, or in another way, than"
            f" those of '{names[0]}'. The intervals hold, but are wider for it."
        )
    sample = sample_in_words(models[0], trials[0].span, len(found[0].costs))
    return Comparisons(
        project=first, seed=seed, settings={"years": years}, notes=notes,
        method=f"They were run on {'' if apart else 'the same '}{sample}.",
        entries=entries, measures=measures, leading=["cost"],
    )  # fmt: skip


def _draws(model: Model) -> tuple[Any, ...]:
    """What decides which years a seed gives."""
    inputs = model.inputs
    return inputs.method, model.project.time.periods, inputs.method == "synthetic" and inputs.sites
