"""One job, from start to finish. It may run on another machine, so it writes no file itself."""

import json
import traceback
from dataclasses import dataclass, field, replace
from typing import Any

from waterapp import studies
from waterapp.errors import InputError, RunError
from waterapp.formats.report.page import page_of
from waterapp.formats.table import Table
from waterapp.optim.monitor import Cancelled
from waterapp.project.files import dumps
from waterapp.project.network import Project
from waterapp.studies.batch.plan import Plan
from waterapp.studies.export import file_name
from waterapp.studies.report import report_of
from waterapp.studies.report.repeating import PROJECT_FILE, Origin
from waterapp.studies.tasks import task_monitor

REPORT_FILE, OPTIMISED_FILE, ERROR_FILE = "report.html", "optimised.json", "error.txt"


@dataclass(frozen=True)
class Outcome:
    measures: dict[str, Any] = field(default_factory=dict)
    """The job's row of the table, by the titles of the columns."""
    notes: list[str] = field(default_factory=list)
    error: str | None = None


Files = dict[str, bytes | Table]


def run_job(base: Project, cores: int | None, plan: Plan) -> tuple[Outcome, Files]:
    """Whatever goes wrong is the job's own failure, and is returned."""
    files: Files = {}
    try:
        project = plan.project(base)
        files[PROJECT_FILE] = _encoded(dumps(project))
        if plan.study == "optimize":
            result = studies.optimize(project, jobs=cores, monitor=task_monitor(), **plan.settings)
            outputs: Files = {OPTIMISED_FILE: _encoded(dumps(result.project))}
        else:
            result = studies.simulate(project, monitor=task_monitor(), **plan.settings)
            outputs = {}
        outputs["result.json"] = _encoded(json.dumps(result.to_json(), indent=2, allow_nan=False))
        report = report_of(result, Origin())
        outputs[REPORT_FILE] = page_of(replace(report, title=f"{project.name}: {plan.name}"))
        tables = [*result.tables(), *getattr(result, "time_tables", list)()]
        outputs |= {f"{file_name(table.title)}.csv": table for table in tables}
        notes = [*getattr(result, "warnings", ()), *getattr(result, "notes", ())]
        return Outcome(studies.study(project, "accounts").measures(result), notes), files | outputs
    except Cancelled:
        raise
    except (InputError, RunError) as error:
        return failure(str(error), files)
    except Exception as error:
        return failure(f"It failed unexpectedly: {error!r}", files, traceback.format_exc())


def failure(message: str, files: Files, details: str = "") -> tuple[Outcome, Files]:
    return Outcome(error=message), files | {ERROR_FILE: _encoded(f"{message}\n{details}")}


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")
