"""Integer programmes held as sparse matrices, and solved by PuLP with HiGHS."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pulp
from highspy import HighsModelStatus
from numpy.typing import ArrayLike
from scipy import sparse

from callcast.errors import CallcastError
from callcast.staffing.arrays import Bools, Floats, Ints

Status = Literal["optimal", "search_limit", "time_limit", "infeasible"]

# For solves that there must be an answer to, whatever limit the planner has put on a search.
BACKSTOP_SECONDS = 300.0

_STATUSES: dict[HighsModelStatus, Status] = {
    HighsModelStatus.kOptimal: "optimal",
    HighsModelStatus.kSolutionLimit: "search_limit",
    HighsModelStatus.kTimeLimit: "time_limit",
    HighsModelStatus.kInfeasible: "infeasible",
    HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
}
# Unlike a time limit, this stops at the same plan on any machine.
_MOST_NODES = 300
_FEASIBLE = 2


@dataclass(frozen=True)
class Programme:
    """Least `cost @ x`, with `0 <= x <= upper` and `matrix @ x` at least or exactly `least`."""

    cost: Floats
    upper: Floats
    whole: Bools
    matrix: sparse.csr_array
    least: Floats
    exact: Bools


@dataclass(frozen=True)
class Solution:
    """`values` is None if none was found. No solution can cost less than `bound`."""

    values: Floats | None
    status: Status
    bound: float

    def require(self) -> Floats:
        if self.values is None:
            raise CallcastError(
                f"The solver found no plan ({self.status}). Give it fewer choices in [staffing]."
            )
        return self.values


@dataclass
class Builder:
    """Collects a programme a block at a time. Each method returns the new indices."""

    _columns: list[tuple[np.ndarray, ...]] = field(default_factory=list)
    _rows: list[tuple[np.ndarray, ...]] = field(default_factory=list)
    _entries: list[tuple[np.ndarray, ...]] = field(default_factory=list)

    def columns(self, cost: ArrayLike, upper: ArrayLike = np.inf, whole: bool = True) -> Ints:
        return _append(self._columns, cost, upper, whole)

    def rows(self, least: ArrayLike, exact: bool = False) -> Ints:
        return _append(self._rows, least, exact)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        _append(self._entries, rows, columns, values)

    def build(self) -> Programme:
        cost, upper, whole = map(np.concatenate, zip(*self._columns, strict=True))
        least, exact = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values.astype(float), (rows, columns)), (len(least), len(cost)))
        matrix.eliminate_zeros()
        return Programme(cost * 1.0, upper * 1.0, whole, matrix, least * 1.0, exact)


def _append(blocks: list[tuple[np.ndarray, ...]], *values: ArrayLike) -> Ints:
    first = sum(len(block[0]) for block in blocks)
    blocks.append(tuple(np.broadcast_arrays(*(np.atleast_1d(value) for value in values))))
    return first + np.arange(len(blocks[-1][0]))


def solve(programme: Programme, seconds: float, gap: float = 0.0) -> Solution:
    """`optimal` means proven to be within `gap` of the least cost."""
    if not len(programme.cost):
        return Solution(np.empty(0), "optimal", 0.0)
    problem, variables = _to_pulp(programme)
    # HiGHS silently solves nothing if the thread count changes within a process.
    highs = pulp.HiGHS(
        msg=False, threads=1, timeLimit=seconds, gapRel=gap, mip_max_nodes=_MOST_NODES
    )
    # PuLP's own reading of the result calls a time-out optimal, and knows no node limit.
    highs.createAndConfigureSolver(problem)
    highs.buildSolverModel(problem)
    highs.callSolver(problem)
    model = problem.solverModel
    status, info = _STATUSES.get(model.getModelStatus()), model.getInfo()
    if status is None:
        raise CallcastError(f"The solver failed: {model.getModelStatus().name}.")
    has_whole = programme.whole.any()
    if info.primal_solution_status != _FEASIBLE or not (has_whole or status == "optimal"):
        return Solution(None, status, 0.0)
    values = np.array(model.getSolution().col_value)[[variable.index for variable in variables]]
    bound = info.mip_dual_bound if has_whole else info.objective_function_value
    return Solution(np.where(programme.whole, np.rint(values), values), status, max(bound, 0.0))


def gap_of(cost: float, bound: float) -> float:
    return round(max(0.0, 1 - bound / cost), 6) if cost > 0 else 0.0


def _to_pulp(programme: Programme) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    problem = pulp.LpProblem("staffing", pulp.LpMinimize)
    kinds = np.where(programme.whole, pulp.LpInteger, pulp.LpContinuous).tolist()
    variables = [
        problem.add_variable(f"x{number:07}", 0, None if upper == np.inf else upper, kind)
        for number, (upper, kind) in enumerate(zip(programme.upper.tolist(), kinds, strict=True))
    ]
    problem += pulp.LpAffineExpression(list(zip(variables, programme.cost.tolist(), strict=True)))
    matrix = programme.matrix
    terms = list(zip([variables[i] for i in matrix.indices], matrix.data.tolist(), strict=True))
    for row, least in enumerate(programme.least.tolist()):
        total = pulp.LpAffineExpression(terms[matrix.indptr[row] : matrix.indptr[row + 1]])
        problem += total == least if programme.exact[row] else total >= least
    return problem, variables
