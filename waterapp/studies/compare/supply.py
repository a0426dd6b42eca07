"""Supply projects side by side, on the same droughts."""

from typing import Any

from waterapp.project.fields import Part, Whole, spec
from waterapp.project.network import Unit
from waterapp.project.supply.amounts import rate_unit
from waterapp.project.supply.schema import CUBIC_METRES, SupplyProject
from waterapp.results.measure import Measure, mean_cost
from waterapp.results.terms import terms
from waterapp.running.tasks import STOPPED
from waterapp.studies.compare.alternatives import alternatives, require_alike
from waterapp.studies.compare.result import Alternative, Comparisons
from waterapp.studies.study import Context
from waterapp.supply.model import Model
from waterapp.supply.outcomes import Span, Trial, sample_in_words, sampled
from waterapp.supply.prepare import RUNS, prepared, seed_for
from waterapp.wording import listed

_PERCENT = Unit("%", 100)

_YEARS, _WORK = 48_000, 4e7


class Settings(Part):
    years: Whole | None = spec(
        None, "Years", "For each project. If empty: 48,000, or fewer for a large network.",
        low=1, high=1e9,
    )  # fmt: skip


def compare(first: SupplyProject, settings: Settings, context: Context) -> Comparisons:
    """Runs projects on the same droughts, and pairs each with the first."""
    (projects, names), seed, monitor = alternatives(first, context), context.seed, context.monitor
    require_alike(names, [project.time.step for project in projects], "time step")
    require_alike(names, [project.units.currency for project in projects], "currency")
    require_alike(names, [terms(project).cost for project in projects], "measure")
    models = [prepared(project, monitor) for project in projects]
    # Common random numbers need runs of one length.
    nodes = max(len(project.nodes) for project in projects)
    years = settings.years or min(_YEARS, int(_WORK / nodes / first.time.periods_a_year))
    trials = [Trial(m.project, Span.of(m, years), seed_for(RUNS, seed)) for m in models]
    with context.tasks(threads=True) as runner:
        found = sampled(trials, runner, "Simulating each project")

    entries = []
    for name, project, outcomes in zip(names, projects, found, strict=True):
        volume = CUBIC_METRES[project.units.volume] / CUBIC_METRES[first.units.volume]
        samples = {
            "cost": outcomes.cost,
            "unplanned_deficit": outcomes.unplanned * volume,
            "deficit": outcomes.deficit * volume,
            "share_of_periods_short": outcomes.short,
        }
        entries.append(
            Alternative(name, project, {key: runs[:, 0] for key, runs in samples.items()})
        )
    measures = {
        "cost": mean_cost(first, *(float(entry.samples["cost"].mean()) for entry in entries)),
        "unplanned_deficit": Measure("Mean unplanned deficit", rate_unit(first)),
        "deficit": Measure("Mean deficit in all", rate_unit(first)),
        "share_of_periods_short": Measure("Share of periods short", _PERCENT),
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
        project=first, settings={"years": years}, notes=notes,
        method=f"They were run on {'' if apart else 'the same '}{sample}.",
        entries=entries, measures=measures, leading=["cost"],
    )  # fmt: skip


def _draws(model: Model) -> tuple[Any, ...]:
    """What decides which years a seed gives."""
    inputs = model.inputs
    return inputs.method, model.project.time.periods, inputs.method == "synthetic" and inputs.sites
