"""The Pareto front between cost and risk: what each step towards safety costs."""

from waterapp.studies.frontier import distribution, supply
from waterapp.studies.study import Study

STUDY = Study(
    "frontier", supply.frontier, distribution.frontier, distributed=True,
    needs=("design", "soundness"),
)  # fmt: skip
