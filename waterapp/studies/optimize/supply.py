"""Finding the operating rules of least cost: the user's own, or a policy designed from scratch."""

from dataclasses import replace

from waterapp.project.supply.schema import SupplyProject
from waterapp.results.terms import terms
from waterapp.studies.optimize.supply_own import optimize_variables
from waterapp.studies.optimize.supply_own import require_variables as require_variables
from waterapp.studies.optimize.supply_policies import better_form, design_policies
from waterapp.studies.optimize.supply_result import RuleOptimization
from waterapp.studies.optimize.supply_search import Settings, settled
from waterapp.studies.optimize.supply_search import searched_variables as searched_variables
from waterapp.studies.study import Context
from waterapp.supply.spills import early_spills_on_record


def about(project: SupplyProject) -> str:
    least = f"Finds the rules of least {terms(project).cost}"
    if project.final_volumes() and searched_variables(project):
        return (
            f"{least}. Your own are fitted to the record, and leave each"
            " reservoir at its final volume or above. A designed policy is for the long run."
        )
    return f"{least} in the long run, and checks them on droughts that the search never met."


def optimize(project: SupplyProject, settings: Settings, context: Context) -> RuleOptimization:
    """Finds the best values of the variables, or designs a whole operating policy, and checks the
    answer on fresh droughts."""
    settings = settled(settings, project)
    if settings.policy != "own":
        result: RuleOptimization = design_policies(project, settings, context)
    else:
        result = optimize_variables(project, settings, context)
        result = replace(result, notes=result.notes + better_form(result, context))
    return replace(result, notes=result.notes + early_spills_on_record(result.project))


def optimised_project(
    project: SupplyProject, settings: Settings, context: Context
) -> SupplyProject:
    """The project that `optimize` gives, without the work that only its notes and tables need."""
    settings = settled(settings, project)
    if settings.policy == "own":
        return optimize_variables(project, settings, context).project
    return design_policies(project, settings, context, with_bound=False).project
