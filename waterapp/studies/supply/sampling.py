"""Scoring supply projects on common random numbers, in runs that are shared among workers."""

from collections.abc import Sequence
from dataclasses import replace

from waterapp.optim.problem import child_seed
from waterapp.studies.supply.simulation import INFLOWS_IN_WORDS
from waterapp.studies.tasks import Crew
from waterapp.supply.model import Model
from waterapp.supply.outcomes import Outcomes, Span, Trial, measure, stacked
from waterapp.wording import counted

_FEWEST_RUNS = 4
"""A stop waits for so many, so that there are still intervals."""


def sampled(trials: Sequence[Trial], crew: Crew, stage: str) -> list[Outcomes]:
    """All the runs of each trial. Run n of every trial meets the same random numbers.

    After a stop, every trial has the same runs: the first few.
    """
    runs = max(trial.span.runs for trial in trials)
    order = [
        (run, at) for run in range(runs) for at, trial in enumerate(trials) if run < trial.span.runs
    ]
    tasks = [replace(trials[at], seed=child_seed(trials[at].seed, run)) for run, at in order]
    least = sum(run < _FEWEST_RUNS for run, _ in order)
    done = crew.run(stage, measure, tasks, least=least)
    whole = min((run for index, (run, _) in enumerate(order) if index not in done), default=runs)
    found: list[list[Outcomes]] = [[] for _ in trials]
    for index, outcomes in done.items():
        run, at = order[index]
        if run < whole:
            found[at].append(outcomes)
    return list(map(stacked, found))


def sample_in_words(model: Model, span: Span, runs: int) -> str:
    """'24,000 years of synthetic inflows'."""
    years = counted(round(runs * span.periods / model.inputs.year), "year")
    if model.inputs.method == "resample_years":
        return years.replace(" year", " resampled year")
    return f"{years} of {INFLOWS_IN_WORDS[model.inputs.method]}"
