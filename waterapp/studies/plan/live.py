"""The best plan so far, while the search runs."""

from waterapp.project.supply.schema import SupplyProject
from waterapp.running.monitor import Monitor, Progress
from waterapp.running.tasks import Sketch
from waterapp.studies.plan.charts import timeline


class Sketching(Monitor):
    """Passes progress on, with a timeline where its answer is a schedule."""

    def __init__(self, project: SupplyProject, monitor: Monitor) -> None:
        super().__init__()
        self._project, self._monitor = project, monitor

    def report(self, progress: Progress) -> None:
        if progress.answer is not None and (plan := self._project.plan):
            years = [plan.start + int(k) if k < plan.years else None for k in progress.answer]
            title = "The best plan so far" + " builds nothing" * (not any(years))
            chart = timeline(self._project, years, title)
            progress = Sketch(progress.stage, progress.spent, progress.budget, chart=chart)
        self._monitor.report(progress)
        self.stopping = self._monitor.stopping
