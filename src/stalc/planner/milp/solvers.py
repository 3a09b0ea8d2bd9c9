"""One program, handed to Gurobi or to HiGHS."""

import atexit
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import highspy
import numpy as np

from stalc.core.errors import InputError, StalcWarning
from stalc.core.files import require_replaceable, staged
from stalc.mission.planner import Solver
from stalc.planner.milp.model import Program
from stalc.planner.network import Floats

try:
    import gurobipy
except ImportError:
    gurobipy = None  # type: ignore[assignment]

MODEL_MARK = b"Written by STALC"
"""The comment on the first line of a model file."""
_COMMENT_SIGNS = {".lp": b"\\", ".mps": b"*"}
_GAP = 1e-7
"""The difference between cost and bound at which a solver stops."""
_OVERRUN = 0.3
"""Seconds past its limit after which HiGHS is no longer waited for."""
_POLL = 0.05
"""Seconds between two looks at whether a solver's answer is still wanted."""
_LAST_WAIT = 5.0
"""Seconds that Python waits, as it exits, for a HiGHS that was left behind."""
_BOUND_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
"""Options with which HiGHS branches at once, instead of looking for solutions first."""
_TRIAL_VARIABLES = 2000
"""The most variables that the licence in the `gurobipy` package covers."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What a solver claims. Both have been wrong, so the caller checks it."""

    values: Floats | None
    bound: float
    """Infinite for a program that the solver calls infeasible, and -inf if it has none."""


Wanted = Callable[[], bool]
"""Asked now and then while a solver runs, which is stopped at the first no."""


class GurobiRefusal(Exception):
    """No licence covers the program."""


class _TooLarge(GurobiRefusal):
    """The licence is the size-limited one."""


class Backend:
    """The solver of one planning run: `auto` is Gurobi under a full licence, and else HiGHS."""

    def __init__(self, choice: str) -> None:
        if choice not in get_args(Solver):
            raise InputError(f"unknown solver '{choice}'; choose {', '.join(get_args(Solver))}.")
        self._choice = choice
        self.name = "highs" if choice == "open" else "gurobi"
        self.has_run = False

    def solve(
        self, program: Program, seconds: float, presolve: bool = True, wanted: Wanted = lambda: True
    ) -> Answer:
        first, self.has_run = not self.has_run, True
        if self.name == "gurobi":
            try:
                if first and self._choice == "auto" and not _has_full_licence():
                    self.name = "highs"
                    return _run_highs(program, seconds, presolve, wanted)
                return _run_gurobi(program, seconds, presolve, wanted)
            except GurobiRefusal as refusal:
                if self._choice == "gurobi":
                    advice = "The solvers 'auto' and 'open' need no licence."
                    raise InputError(f"Gurobi cannot be used: {refusal}. {advice}") from None
                text = f"Gurobi cannot be used: {refusal}. Using the open solver, HiGHS."
                warnings.warn(text, StalcWarning, stacklevel=2)
                self.name = "highs"
        return _run_highs(program, seconds, presolve, wanted)


def write_program(program: Program, path: Path) -> None:
    """As an LP or MPS file, by the name's ending."""
    suffix = path.suffix.lower()
    if suffix not in _COMMENT_SIGNS:
        raise InputError(f"the name of a model file ends in .lp or .mps, and {path} does not.")
    require_replaceable(path, MODEL_MARK)
    highs = _load_highs(program)
    for column, name in enumerate(program.names()):
        highs.passColName(column, name)
    with staged(path.parent) as scratch:
        file = scratch / f"model{suffix}"
        if highs.writeModel(str(file)) == highspy.HighsStatus.kError:
            raise InputError(f"cannot write {path}.")
        file.write_bytes(b"%s %s\n%s" % (_COMMENT_SIGNS[suffix], MODEL_MARK, file.read_bytes()))
        file.rename(scratch / path.name)


def _has_full_licence() -> bool:
    """The licence that comes with `gurobipy` is for evaluation only, whatever the model's size.

    Gurobi has no attribute that names its licence, but only that one refuses a large model.
    """
    if gurobipy is None:
        return False
    try:
        with _gurobi_model() as model:
            model.addMVar(_TRIAL_VARIABLES + 1)
            model.optimize()
    except _TooLarge:
        return False
    return True


@contextmanager
def _gurobi_model() -> Iterator["gurobipy.Model"]:
    if gurobipy is None:
        raise GurobiRefusal("gurobipy is not installed")
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            yield model
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            size = f"more than {_TRIAL_VARIABLES} variables or constraints"
            raise _TooLarge(f"its free licence does not cover {size}") from None
        raise GurobiRefusal(str(error).strip().rstrip(".")) from None


def _run_gurobi(program: Program, seconds: float, presolve: bool, wanted: Wanted) -> Answer:
    with _gurobi_model() as model:
        GRB = gurobipy.GRB
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        x = model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
        model.addMConstr(program.matrix, x, np.where(program.equal, "=", "<"), program.limit)
        model.Params.TimeLimit = seconds
        model.Params.MIPGap, model.Params.MIPGapAbs = 0, _GAP
        model.Params.Presolve = -1 if presolve else 0
        with ThreadPoolExecutor(1) as pool:  # Python hears signals only while it runs itself.
            running = pool.submit(model.optimize)
            try:
                while wait([running], timeout=_POLL).not_done:
                    if not wanted():
                        return Answer(None, -np.inf)
                running.result()
            finally:
                while wait([running], timeout=_POLL).not_done:
                    model.terminate()
        if model.Status == GRB.INTERRUPTED:  # Gurobi may keep Ctrl-C to itself.
            raise KeyboardInterrupt
        if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
            return Answer(None, np.inf if model.Status == GRB.INFEASIBLE else -np.inf)
        return Answer(np.array(x.X) if model.SolCount else None, model.ObjBound)


def _run_highs(program: Program, seconds: float, presolve: bool, wanted: Wanted) -> Answer:
    highs = _load_highs(program)
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", _GAP)
    highs.setOptionValue("presolve", "choose" if presolve else "off")
    if program.ceiling is not None:
        for option, value in {"objective_bound": program.ceiling, **_BOUND_ONLY}.items():
            highs.setOptionValue(option, value)
    if not _run_within(highs, seconds + _OVERRUN, wanted):
        return Answer(None, -np.inf)
    status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
    if status not in (statuses.kOptimal, statuses.kTimeLimit):
        return Answer(None, np.inf if status == statuses.kInfeasible else -np.inf)
    solution = highs.getSolution()
    values = np.array(solution.col_value) if solution.value_valid else None
    return Answer(values, highs.getInfo().mip_dual_bound)


def _run_within(highs: highspy.Highs, seconds: float, wanted: Wanted) -> bool:
    """HiGHS looks at its clock only now and then, and Python hears Ctrl-C only while it runs
    itself, so HiGHS gets a thread of its own. False if that had to be left behind."""
    highs.HandleUserInterrupt = True
    done = threading.Event()

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    threading.Thread(target=run, name="highs", daemon=True).start()
    deadline = time.perf_counter() + seconds
    try:
        while time.perf_counter() < deadline and not done.wait(_POLL) and wanted():
            pass
        return done.is_set()
    finally:
        if not done.is_set():
            highs.cancelSolve()
            atexit.register(done.wait, _LAST_WAIT)  # It would crash in a half-closed Python.


def _load_highs(program: Program) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    matrix = program.matrix
    highs.passModel(
        len(program.cost),
        len(program.limit),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        program.lower,
        program.upper,
        np.where(program.equal, program.limit, -np.inf),
        program.limit,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    return highs
