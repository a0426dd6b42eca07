"""Finding the best operating rules or pipe diameters, and checking them on fresh random numbers."""

from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.optimize import distribution, supply
from waterapp.studies.study import Study


def _about(project: SupplyProject | DistributionProject) -> str:
    return supply.about(project) if project.kind == "supply" else distribution.about(project)


STUDY = Study(
    "optimize", supply.optimize, distribution.optimize, output="project",
    needs=("design", "soundness"), about=_about,
)  # fmt: skip
