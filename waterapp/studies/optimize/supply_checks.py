"""Reading the batch means of old and new rules: batches × 2 × the cost and each target's excess."""

from waterapp.optim.problem import Vector
from waterapp.optim.statistics import Comparison, compare, margin
from waterapp.project.supply.schema import SupplyProject
from waterapp.results.terms import terms
from waterapp.studies.optimize.supply_result import TargetCheck
from waterapp.supply.evaluate import PRECISION, relative_margin
from waterapp.supply.model import Model


def compared(batches: Vector) -> Comparison:
    before, after = batches[:, :, 0].T
    if len(batches) > 1:
        return compare(before, after)
    return Comparison(float(before[0]), float(after[0]))


def target_checks(project: SupplyProject, batches: Vector) -> list[TargetCheck]:
    checks = []
    for column, target in enumerate(project.targets, start=1):
        before, after = (batches[:, :, column] + target.max).T
        half = margin(after) if len(batches) > 1 else 0.0
        checks.append(TargetCheck(target, float(before.mean()), float(after.mean()), half))
    return checks


def caveats(model: Model, batches: Vector) -> list[str]:
    if not model.inputs.random:
        return [
            "Nothing in this project is random, so the rules were checked on the same periods"
            " that they were fitted to. Expect them to do worse in a drought of another shape."
        ]
    if (rough := relative_margin(batches)) > 1.2 * PRECISION:
        return [f"The {terms(model.project).cost}s are known only to about {min(rough, 9.99):.0%}."]
    return []
