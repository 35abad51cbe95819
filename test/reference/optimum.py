"""Print the least cost that HiGHS finds for each market with commitment, or "infeasible".

A market is an MPS file, or manifests whose costs are linear or in pieces.
"""

import sys
from pathlib import Path
from typing import Any

import highspy  # type: ignore
import numpy as np
import scipy.sparse

from model import central_program, read_market


def add_market(highs: Any, manifests: Path) -> None:
    market = read_market([manifests])
    p = central_program(market)
    if p.P.count_nonzero():
        sys.exit(f"{manifests}: HiGHS takes no quadratic cost beside integers")
    whole = np.concatenate([np.arange(len(s.program.c)) < s.integers for s in market.sellers])
    columns, rows = np.arange(len(whole)), scipy.sparse.vstack([p.A, p.E], format="csr")
    # With free columns, HiGHS may never end. No MW, MWh or scaled cost of a small market comes near these bounds.
    highs.addVars(len(whole), np.where(whole, 0, -1e6), np.where(whole, 1, 1e6))
    highs.changeColsIntegrality(len(whole), columns, whole.astype(np.uint8))
    highs.changeColsCost(len(whole), columns, market.step_hours * p.c)
    highs.changeObjectiveOffset(market.step_hours * sum(s.fixed_cost for s in market.providers))
    low, high = np.r_[np.full(len(p.b), -np.inf), p.f], np.r_[p.b, p.f]
    highs.addRows(len(low), low, high, rows.nnz, rows.indptr, rows.indices, rows.data)


def least_cost(path: Path) -> str:
    highs = highspy.Highs()
    # Presolve has cut off the optimum of small markets.
    options = {"output_flag": False, "presolve": "off", "mip_rel_gap": 1e-8, "time_limit": 120.0}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    if path.suffix != ".mps":
        add_market(highs, path)
    elif highs.readModel(str(path)) != highspy.HighsStatus.kOk:
        sys.exit(f"HiGHS cannot read {path}")
    highs.run()
    status = highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible):
        sys.exit(f"{path}: {highs.modelStatusToString(status)}")
    return str(highs.getObjectiveValue()) if status == highspy.HighsModelStatus.kOptimal else "infeasible"


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(least_cost(Path(argument)))
