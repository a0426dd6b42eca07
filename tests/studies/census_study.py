"""A whole study in one file, for `test_new_study`."""

from dataclasses import dataclass

from waterapp.formats.table import Table
from waterapp.project.fields import Part, Whole, spec
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.result import Result
from waterapp.studies.study import Context, Study


class Settings(Part):
    times_over: Whole = spec(1, "Times over", "Multiplies the count.", low=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Census(Result):
    count: int

    subject, question = "Census", "how many nodes it has"

    def headline(self) -> str:
        return f"There are {self.count} nodes."

    def tables(self) -> list[Table]:
        return [Table("Nodes", ["Count"], [[self.count]])]


def census(project: SupplyProject, settings: Settings, context: Context) -> Census:
    """Counts the nodes."""
    return Census(project=project, count=settings.times_over * len(project.nodes))


STUDY = Study("census", census)
