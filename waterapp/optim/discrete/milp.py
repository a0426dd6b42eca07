"""Linear and integer programmes, for the catalogue search and whatever suggests its starts."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from waterapp.optim.problem import Vector


class Solution(NamedTuple):
    x: Vector
    reduced_costs: Vector


def solve_programme(
    costs: Vector, matrix: Any, rows: tuple[Vector, Vector], columns: tuple[Vector, Vector], *,
    whole: int = 0, **options: object,
) -> Solution | None:  # fmt: skip
    """Minimise costs · x within lower and upper bounds on `matrix @ x` and on x.

    The first `whole` unknowns are integers. `options` are those of HiGHS, which is called
    directly because SciPy's copy of it prints to standard output.
    """
    matrix = matrix.tocsc()
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = costs
    model.row_lower_, model.row_upper_ = rows
    model.col_lower_, model.col_upper_ = columns
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if whole:
        kinds = highspy.HighsVarType
        model.integrality_ = [kinds.kInteger] * whole + [kinds.kContinuous] * (len(costs) - whole)
    solver = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    solver.run()
    if solver.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    solution = solver.getSolution()
    return Solution(np.array(solution.col_value), np.array(solution.col_dual))
