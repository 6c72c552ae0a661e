"""Linear programs by the simplex method, each solve starting from the basis of the one before.

layout = RowLayout(rows, columns, m, n)             # a pattern in coordinate form, repeats allowed
lp = new_linear_program(options)
lp.load(costs, lower, upper, layout.rows(values, row_lower, row_upper))
if lp.solve() == LpStatus.OPTIMAL:
    x = lp.solution().x
"""

from openktr._linalg.lp.base import Basis, LinearProgram, LpSolution, LpStatus, RowLayout, Rows
from openktr._options import LpSolver, Options

__all__ = ["Basis", "LinearProgram", "LpSolution", "LpStatus", "RowLayout", "Rows", "new_linear_program"]


def new_linear_program(options: Options) -> LinearProgram:
    """An empty program in the solver that `lpsolver` names. Raises SolverError if that cannot be loaded."""
    if options.lpsolver == LpSolver.CPLEX:
        from openktr._linalg.lp.cplex import CplexProgram

        return CplexProgram(options.cplexlibname)
    from openktr._linalg.lp.highs import HighsProgram

    return HighsProgram()
