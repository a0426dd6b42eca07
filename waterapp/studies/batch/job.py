"""One job, from start to finish. It may run on another machine, so it writes no file itself."""

import json
import traceback
from dataclasses import dataclass, field, replace
from typing import Any

from waterapp.errors import InputError, RunError
from waterapp.formats.table import Table, file_name
from waterapp.project.files import dumps
from waterapp.project.network import Project
from waterapp.results.report.compose import report_of
from waterapp.results.report.page import page_of
from waterapp.results.result import PROJECT_FILE
from waterapp.running.monitor import Cancelled
from waterapp.running.tasks import task_monitor
from waterapp.studies.batch.plan import PlannedJob
from waterapp.studies.registry import STUDIES
from waterapp.studies.study import Context

REPORT_FILE, OPTIMISED_FILE, ERROR_FILE = "report.html", "optimised.json", "error.txt"


@dataclass(frozen=True)
class JobOutcome:
    measures: dict[str, Any] = field(default_factory=dict)
    """The job's row of the table, by the titles of the columns."""
    notes: list[str] = field(default_factory=list)
    error: str | None = None


Files = dict[str, bytes | Table]


def run_job(base: Project, cores: int | None, plan: PlannedJob) -> tuple[JobOutcome, Files]:
    """Whatever goes wrong is the job's own failure, and is returned."""
    files: Files = {}
    try:
        project = plan.project(base)
        files[PROJECT_FILE] = _encoded(dumps(project))
        settings, study = dict(plan.settings), STUDIES[plan.study].load()
        context = Context(settings.pop("seed"), cores, monitor=task_monitor())
        result = study.run(project, settings, context)
        outputs: Files = {}
        if study.output == "project":
            outputs[OPTIMISED_FILE] = _encoded(dumps(result.project))
        outputs["result.json"] = _encoded(json.dumps(result.to_json(), indent=2, allow_nan=False))
        report = replace(report_of(result), title=f"{project.name}: {plan.name}")
        outputs[REPORT_FILE] = page_of([report])
        tables = [*result.tables(), *result.time_tables()]
        outputs |= {f"{file_name(table.title)}.csv": table for table in tables}
        return JobOutcome(result.batch_row(), result.notes), files | outputs
    except Cancelled:
        raise
    except (InputError, RunError) as error:
        return failure(str(error), files)
    except Exception as error:
        return failure(f"It failed unexpectedly: {error!r}", files, traceback.format_exc())


def failure(message: str, files: Files, details: str = "") -> tuple[JobOutcome, Files]:
    return JobOutcome(error=message), files | {ERROR_FILE: _encoded(f"{message}\n{details}")}


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")
