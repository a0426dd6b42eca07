"""From an entry of the Run menu to a running study."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from waterapp.gui import data, dialogs
from waterapp.gui.batch.dialog import BatchDialog
from waterapp.gui.runs.cluster import scheduler_of
from waterapp.gui.runs.compare import CompareDialog
from waterapp.gui.runs.settings import Computing, SettingsDialog
from waterapp.gui.workspace import Workspace
from waterapp.project.check import check
from waterapp.project.fields import Part, specs
from waterapp.project.problems import refuse_errors
from waterapp.project.rule_edits import make_variables
from waterapp.project.supply.schema import SupplyProject
from waterapp.studies.registry import MenuItem
from waterapp.studies.study import Context, Study
from waterapp.wording import listed

if TYPE_CHECKING:
    from waterapp.gui.runs.runs import Runs


def launch(runs: "Runs", study: Study, item: MenuItem) -> None:
    workspace, title = runs.workspace, item.text.replace("&", "").removesuffix("…")
    if not all(NEEDS[need](workspace) for need in study.needs):
        return
    project = runs.document.project
    scheduler, kind = (
        scheduler_of(workspace) if study.distributed else None,
        study.settings[project.kind],
    )
    preset = {name: value for name, value in item.preset.items() if name in specs(kind)}
    if not item.text.endswith("…"):
        runs.start(study, title, preset, Context(scheduler=scheduler))
        return
    if study.name == "batch":
        _launch_batch(runs, study, scheduler)
        return
    about = study.about(project) if study.about else study.explanation(project.kind)
    about += f"\nIt runs on the cluster at {scheduler}." if scheduler else ""
    settings, computing = runs.remembered.get(title, (kind(**preset), Computing()))
    dialog = _dialog_for(study, kind)(runs, title, settings, computing, about)
    if not dialog.run():
        return
    settings, computing = runs.remembered[title] = dialog.settings, dialog.computing.part
    given = {n: getattr(settings, n) for n, f in specs(settings).items() if dialog.fits(f.group)}
    names, projects = zip(*dialog.chosen, strict=True)
    if given.get("policy") == "own":
        if not _has_variables(workspace):
            return
        projects = (runs.document.project,)
    context = Context(computing.seed, computing.jobs, scheduler, others=projects[1:], names=names)
    runs.start(study, title, given, context, projects[0])


def _dialog_for(study: Study, settings: type[Part]) -> type[SettingsDialog]:
    if "keep_rules" in specs(settings):
        from waterapp.gui.runs.policy import PolicyDialog  # it loads the optimiser

        return PolicyDialog
    if study.name == "outlook":
        from waterapp.gui.runs.outlook import OutlookDialog

        return OutlookDialog
    return CompareDialog if study.several else SettingsDialog


def _launch_batch(runs: "Runs", study: Study, scheduler: str | None) -> None:
    """Its dialog also edits the project's jobs."""
    folder, computing = runs.remembered.get("Batch", (None, Computing()))
    usual = runs.workspace.files.suggested("-batch")
    dialog = BatchDialog(runs.workspace, folder or usual, computing)
    if not dialog.run():
        return
    computing = dialog.computing.part
    runs.remembered["Batch"] = (None if dialog.folder == usual else dialog.folder, computing)
    if dialog.wants_run:
        settings = {"folder": str(dialog.folder), "again": dialog.again.isChecked()}
        runs.start(study, "Batch", settings, Context(computing.seed, computing.jobs, scheduler))


def _has_design(workspace: Workspace) -> bool:
    lacking = getattr(workspace.document.project, "design", True) is None
    return not lacking or data.edit_design(workspace)


def _has_economy(workspace: Workspace) -> bool:
    def economy() -> Any:
        return getattr(workspace.document.project, "economy", None)

    return bool(economy() or (data.open_dialog(workspace, "economy.EconomyDialog") and economy()))


def _has_plan(workspace: Workspace) -> bool:
    def lacking() -> bool:
        return getattr(workspace.document.project, "plan", True) is None

    return not lacking() or bool(
        data.open_dialog(workspace, "planning.HorizonDialog") and not lacking()
    )


def _is_sound(workspace: Workspace) -> bool:
    refuse_errors(check(workspace.document.project))
    return True


def _has_variables(workspace: Workspace) -> bool:
    """Offer to leave the rules' levels to the optimiser, if nothing has been. False if declined."""
    project = workspace.document.project
    if not isinstance(project, SupplyProject) or project.used_variables():
        return True
    ruled = [link for link in project.links if link.rule]
    if not ruled:
        return True  # the study says what to do
    ids = listed(link.id for link in ruled)
    question = f"No number is a variable yet. Let the optimiser choose the levels of {ids}?"
    if dialogs.ask(workspace.parent, question, ["Make Variables", "Cancel"]) == "Cancel":
        return False
    for level in ("level", "off_level"):
        refs = [link.ref for link in ruled if getattr(link.rule, level) is not None]
        project = make_variables(project, refs, ("rule", level))
    workspace.document.apply("Make the rules' levels variables", project)
    return True


NEEDS: dict[str, Callable[[Workspace], bool]] = {
    "design": _has_design,
    "economy": _has_economy,
    "plan": _has_plan,
    "soundness": _is_sound,
}
"""What a study can ask for first. Each is false if the user declined."""
