"""Time Clarabel, HiGHS and Clp on one market, and print a line of JSON for each attempt.

Each solver has its default tolerances and threads, and gets the variables' bounds as bounds. It tries each form of the
market that it can take. Only its own call is timed, and it is stopped once it is well behind the fastest so far.
"""

import argparse
import functools
import json
import re
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import clarabel  # type: ignore
import highspy  # type: ignore
import numpy as np
import scipy.sparse as sp

# An answer counts if its cost is within this share of the least, even if the solver says that it got stuck.
COST_TOLERANCE = 1e-4
ENDINGS = ("Optimal", "Solved", "AlmostSolved", "InsufficientProgress", "NumericalError")
# A solver may take this many times as long as the fastest so far. One that ends within SHORT_SECONDS runs three times.
PATIENCE, SHORT_SECONDS = 1.5, 5


@dataclass
class Problem:
    """Minimise x'Px/2 + c'x + offset, with x and Ax within bounds, and each three rows of h - Gx in a cone."""

    P: Any
    c: Any
    offset: float
    low: Any
    high: Any
    A: Any
    row_low: Any
    row_high: Any
    G: Any
    h: Any


class Answer(NamedTuple):
    status: str
    seconds: float
    cost: float


def from_mps(path: Path) -> Problem:
    """Read the form that `walras export` writes, in which each piece of a cost curve is a bounded variable."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    model = highs.getModel()
    lp, hessian, n = model.lp_, model.hessian_, model.lp_.num_col_
    A = sp.csc_matrix((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (lp.num_row_, n))
    P = sp.csc_matrix((hessian.value_, hessian.index_, hessian.start_), (n, n)) if hessian.dim_ else (n, n)
    low, high, row_low, row_high = map(np.array, (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_))
    return Problem(sp.csc_matrix(P), np.array(lp.col_cost_), lp.offset_, low, high, A.tocsr(), row_low, row_high,
                   sp.csr_matrix((0, n)), np.zeros(0))


def from_model(script: Path, manifests: Path) -> Problem:
    """Take the form of the public cases' own model, in which a cost curve is the greatest of its lines."""
    sys.path.insert(0, str(script.parent))
    model, problems = runpy.run_path(str(script)), []

    def keep(P: Any, c: Any, A: Any, b: Any, E: Any, f: Any, cones: int) -> tuple[Any, Any, float]:
        linear, free = len(b) - 3 * cones, np.full(len(c), np.inf)
        rows, row_low = sp.vstack([E, A[:linear]], format="csr"), np.r_[f, np.full(linear, -np.inf)]
        problems.append(Problem(P, c, 0, -free, free, rows, row_low, np.r_[f, b[:linear]], A[linear:], b[linear:]))
        return 0 * c, 0 * f, 0

    model["SOLVERS"]["keep"] = keep
    market, network = model["network"].build(model["model"].read_objects([str(manifests)]))
    fixed_cost = model["solve"](market, network, "keep")["totalCost"]
    p = problems[0]
    p.P, p.c, p.offset = market.hours * p.P, market.hours * p.c, fixed_cost
    return p


def with_bounds_as_bounds(p: Problem) -> Problem:
    p.A.eliminate_zeros()
    entries = np.diff(p.A.indptr)
    alone, firsts = entries == 1, p.A.indptr[:-1][entries == 1]
    ends = np.array([p.row_low[alone], p.row_high[alone]]) / p.A.data[firsts]
    np.maximum.at(p.low, p.A.indices[firsts], ends.min(axis=0))
    np.minimum.at(p.high, p.A.indices[firsts], ends.max(axis=0))
    p.A, p.row_low, p.row_high = p.A[entries > 1], p.row_low[entries > 1], p.row_high[entries > 1]
    return p


def with_clarabel(regularization: float, p: Problem, most_seconds: float) -> Answer:
    rows = sp.vstack([p.A, sp.identity(len(p.c))], format="csr")  # It has no bounds but rows.
    low, high = np.r_[p.row_low, p.low], np.r_[p.row_high, p.high]
    equal = low == high
    above, below = np.isfinite(low) & ~equal, np.isfinite(high) & ~equal
    A = sp.vstack([rows[equal], rows[below], -rows[above], p.G], format="csc")
    b = np.concatenate([high[equal], high[below], -low[above], p.h])
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(above.sum() + below.sum())]
    cones += [clarabel.SecondOrderConeT(3)] * (len(p.h) // 3)
    size, price = np.median(abs(b[b != 0])), np.median(abs(p.c[p.c != 0]))  # It is faster in units near 1.
    scaled = sp.triu(p.P * size / price, format="csc"), p.c / price, A, b / size
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.static_regularization_constant = False, most_seconds, regularization
    start = time.perf_counter()
    solution = clarabel.DefaultSolver(*scaled, cones, settings).solve()
    return Answer(str(solution.status), time.perf_counter() - start, size * price * solution.obj_val + p.offset)


def highs_of(p: Problem) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addCols(len(p.c), p.c, p.low, p.high, 0, [], [], [])
    highs.addRows(len(p.row_low), p.row_low, p.row_high, p.A.nnz, p.A.indptr, p.A.indices, p.A.data)
    if p.P.count_nonzero():
        lower = sp.tril(p.P, format="csc")
        triangular = highspy.HessianFormat.kTriangular
        highs.passHessian(len(p.c), lower.nnz, triangular, lower.indptr, lower.indices, lower.data)
    return highs


def with_highs(method: str, p: Problem, most_seconds: float) -> Answer:
    highs = highs_of(p)
    for option in {"solver": method, "run_crossover": "off", "time_limit": most_seconds}.items():
        if highs.setOptionValue(*option) != highspy.HighsStatus.kOk:
            return Answer("Not in this build", 0, 0)
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    return Answer(highs.modelStatusToString(highs.getModelStatus()), seconds, highs.getObjectiveValue() + p.offset)


def with_clp(method: str, p: Problem, most_seconds: float) -> Answer:
    reading_seconds = 3
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "market.mps"))
        highs_of(p).writeModel(path)
        command = ["clp", path, "-seconds", str(most_seconds), "-crossover", "off", method]
        try:
            log = subprocess.run(command, capture_output=True, text=True, timeout=most_seconds + reading_seconds).stdout
        except subprocess.TimeoutExpired:
            log = ""
    if end := re.search(r"^(\w+) objective (\S+) .* time ([\d.]+)", log, re.MULTILINE):
        return Answer(end[1], float(end[3]), float(end[2]) + p.offset)
    return Answer("Stopped", most_seconds, 0)


def solvers_for(p: Problem) -> dict[str, Callable[[Problem, float], Answer]]:
    solvers: dict[str, Callable[[Problem, float], Answer]] = {
        "Clarabel-1e-10": functools.partial(with_clarabel, 1e-10),  # It has fewer steps of refinement to take.
        "Clarabel": functools.partial(with_clarabel, 1e-8),
    }
    if len(p.h):
        return solvers
    if p.P.count_nonzero():
        solvers["HiGHS-active-set"] = functools.partial(with_highs, "qpasm")
    else:
        solvers["HiGHS-interior"] = functools.partial(with_highs, "ipx")
        solvers["HiGHS-simplex"] = functools.partial(with_highs, "simplex")
        solvers["Clp-dual"] = functools.partial(with_clp, "-dualsimplex")
    return solvers | {
        "HiGHS-HiPO": functools.partial(with_highs, "hipo"),
        "Clp-primal": functools.partial(with_clp, "-primalsimplex"),
        "Clp-barrier": functools.partial(with_clp, "-barrier"),
    }


def race(forms: dict[str, Problem], least_cost: float) -> None:
    most_seconds = 600.0
    for form, p in forms.items():
        for name, solve in solvers_for(p).items():
            status, seconds, cost = solve(p, most_seconds)
            error = abs(float(cost) / least_cost - 1)
            counts = status in ENDINGS and error <= COST_TOLERANCE
            if counts and seconds < SHORT_SECONDS:
                seconds = statistics.median([seconds] + [solve(p, most_seconds).seconds for _ in range(2)])
            if counts:
                most_seconds = min(most_seconds, max(1, PATIENCE * seconds))
            print(json.dumps({"solver": name, "form": form, "status": status, "counts": counts, "seconds": seconds,
                              "costError": error if np.isfinite(error) else 1}), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cost", type=float, required=True, help="the least cost")
    parser.add_argument("--model", type=Path, required=True, help="reference/grid, of the public cases")
    parser.add_argument("--mps", type=Path, help="the market in MPS, unless it has cones")
    parser.add_argument("manifests", type=Path)
    args = parser.parse_args()
    forms = {"lines": from_model(args.model, args.manifests)} | ({"pieces": from_mps(args.mps)} if args.mps else {})
    race({name: with_bounds_as_bounds(p) for name, p in forms.items()}, args.cost)


if __name__ == "__main__":
    main()
