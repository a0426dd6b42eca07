"""The kinds of project, by the name in their files."""

from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.network import Project
from waterapp.project.supply.schema import SupplyProject

KINDS: dict[str, type[Project]] = {
    "supply": SupplyProject,
    "distribution": DistributionProject,
}
