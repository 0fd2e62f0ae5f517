"""Solves a programme by PuLP with HiGHS, to the same answer on every run."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pulp
from highspy import Highs, HighsModelStatus, HighsSolution

from callcast.errors import CallcastError
from callcast.staffing.arrays import Floats
from callcast.staffing.programme import Programme

Status = Literal["optimal", "search_limit", "time_limit", "infeasible"]

# For solves that there must be an answer to, whatever limit the planner has put on a search.
BACKSTOP_SECONDS = 300.0
TOLERANCE = 1e-6

_STATUSES: dict[HighsModelStatus, Status] = {
    HighsModelStatus.kOptimal: "optimal",
    HighsModelStatus.kSolutionLimit: "search_limit",
    HighsModelStatus.kTimeLimit: "time_limit",
    HighsModelStatus.kInfeasible: "infeasible",
    HighsModelStatus.kUnboundedOrInfeasible: "infeasible",
}
_OPTIONS = {
    # Unlike a time limit, this stops at the same plan on any machine.
    "mip_max_nodes": 300,
    # On programmes this small, these take most of the time and find little that diving has not.
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
_DIVING_STEPS = 500
_FEASIBLE = 2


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


def gap_of(cost: float, bound: float) -> float:
    return round(max(0.0, 1 - bound / cost), 6) if cost > 0 else 0.0


def solve(programme: Programme, seconds: float, gap: float = 0.0) -> Solution:
    """`optimal` means proven to be within `gap` of the least cost.

    The fractional solution is rounded first, which often proves enough. `seconds` limits the
    search that follows, so running out of time still leaves the rounded solution.
    """
    if not len(programme.cost):
        return Solution(np.empty(0), "optimal", 0.0)
    model = _load(programme, gap)
    if (status := _run(model)) != "optimal":
        return Solution(None, status, 0.0)
    bound = model.getObjectiveValue()
    best = _dive_repeatedly(model, programme, bound / (1 - gap))
    if best is not None and gap_of(programme.cost @ best, bound) <= gap:
        return Solution(best, "optimal", bound)

    columns = np.arange(len(programme.cost))
    model.changeColsIntegrality(len(columns), columns, programme.whole.astype(np.uint8))
    if best is not None:
        start = HighsSolution()
        start.col_value = best.tolist()
        model.setSolution(start)
        model.setOptionValue("time_limit", float(seconds))
    status, info = _run(model), model.getInfo()
    if info.primal_solution_status == _FEASIBLE:
        found = _rounded(_values(model), programme)
        best = found if best is None else min(found, best, key=programme.cost.dot)
    return Solution(best, status, max(bound, info.mip_dual_bound))


def _load(programme: Programme, gap: float) -> Highs:
    """The fractional programme. PuLP's own `solve` would report a time-out as optimal."""
    problem = pulp.LpProblem("staffing", pulp.LpMinimize)
    # PuLP orders columns by name.
    variables = [
        problem.add_variable(f"x{number:09}", 0, None if upper == np.inf else upper)
        for number, upper in enumerate(programme.upper.tolist())
    ]
    problem += pulp.LpAffineExpression(list(zip(variables, programme.cost.tolist(), strict=True)))
    matrix = programme.matrix
    terms = list(zip([variables[i] for i in matrix.indices], matrix.data.tolist(), strict=True))
    for row, least in enumerate(programme.least.tolist()):
        total = pulp.LpAffineExpression(terms[matrix.indptr[row] : matrix.indptr[row + 1]])
        problem += total == least if programme.exact[row] else total >= least
    # HiGHS silently solves nothing if the thread count changes within a process.
    highs = pulp.HiGHS(msg=False, threads=1, timeLimit=BACKSTOP_SECONDS, gapRel=gap, **_OPTIONS)
    highs.createAndConfigureSolver(problem)
    highs.buildSolverModel(problem)
    return problem.solverModel


def _dive_repeatedly(model: Highs, programme: Programme, good_enough: float) -> Floats | None:
    """The best of several dives, which differ by seeded chance. The model's bounds are restored."""
    random, columns = np.random.default_rng(0), np.arange(len(programme.cost))
    best, to_beat, steps = None, np.inf, 0
    while steps < _DIVING_STEPS and to_beat > good_enough + TOLERANCE:
        keenness = 1 + random.random(len(columns)) * (steps > 0)
        values, taken = _dive(model, programme, keenness, to_beat)
        model.changeColsBounds(len(columns), columns, np.zeros(len(columns)), programme.upper)
        steps += taken + 1
        if values is not None:
            best, to_beat = values, programme.cost @ values
    return best


def _dive(
    model: Highs, programme: Programme, keenness: Floats, to_beat: float
) -> tuple[Floats | None, int]:
    """Rounds the largest fraction up (down, where a limit forbids that) until none is left."""
    lower, upper, steps = np.zeros(len(keenness)), programme.upper.copy(), 0
    status = _run(model)
    while status == "optimal" and model.getObjectiveValue() < to_beat - TOLERANCE:
        values = _values(model)
        whole_part = np.floor(values + TOLERANCE)
        fraction = (values - whole_part) * (programme.whole & (values - whole_part > TOLERANCE))
        if not fraction.any():
            return _rounded(values, programme), steps
        column = int((fraction * keenness + 2 * programme.leading * (fraction > 0)).argmax())
        steps += 1
        up, down = (whole_part[column] + 1, upper[column]), (lower[column], whole_part[column])
        for lower[column], upper[column] in (up, down):
            model.changeColBounds(column, lower[column], upper[column])
            if (status := _run(model)) == "optimal":
                break
    return None, steps


def _run(model: Highs) -> Status:
    model.run()
    if model.getModelStatus() not in _STATUSES:
        raise CallcastError(f"The solver failed: {model.getModelStatus().name}.")
    return _STATUSES[model.getModelStatus()]


def _values(model: Highs) -> Floats:
    return np.array(model.getSolution().col_value)


def _rounded(values: Floats, programme: Programme) -> Floats:
    return np.where(programme.whole, np.rint(values), values)
