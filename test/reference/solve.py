"""Solve one window of a market centrally, with a general solver, and print its result as JSON.

solveSeconds times the solver's call alone, without reading or building the model.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

from model import Fields, Market, central_program, read_market
from solvers import SOLVERS, NoSolution


def solve(market: Market, solver: str | None) -> Fields:
    if any(p.rules for p in market.providers):
        sys.exit("the market has commitment: use optimum.py")
    central = central_program(market)
    quadratic = central.P.count_nonzero()
    solver = solver or ("cvxopt" if quadratic else "highs-ipm")
    if quadratic and solver != "cvxopt":
        sys.exit(f"{solver} takes no quadratic cost here")
    x, prices, seconds = SOLVERS[solver](central)

    steps = len(market.mean)
    cost = market.step_hours * (central.objective(x) + sum(p.fixed_cost for p in market.providers))
    result: Fields = {
        "solver": solver, "solveSeconds": round(seconds, 4), "totalCost": round(cost, 6),
        "prices": {"energy": prices[:steps], "stdDev": prices[steps:2 * steps]}, "dispatch": [],
    }
    for seller, own in zip(market.sellers, np.split(x, np.cumsum([len(s.program.c) for s in market.sellers]))):
        if seller.kind == "Market":
            result[seller.name] = own
            continue
        supply = seller.Q @ own
        dispatch = {"kind": seller.kind, "name": seller.name, "meanMW": supply[:steps], "stdDevMW": supply[steps:]}
        if seller.kind == "Battery":
            dispatch["chargeMW"], _, _, dispatch["energyMWh"], _ = np.split(own, 5)
        result["dispatch"].append(dispatch)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", choices=SOLVERS)
    parser.add_argument("--brief", action="store_true", help="leave the dispatch out")
    parser.add_argument("manifests", nargs="+", type=Path, help="files or folders")
    args = parser.parse_args()
    try:
        result = solve(read_market(args.manifests), args.solver)
    except NoSolution as error:
        sys.exit(f"the solver gave no answer, which need not mean that there is none: {error}")
    if args.brief:
        del result["dispatch"]
    print(json.dumps(result, default=lambda vector: (np.round(vector, 8) + 0.0).tolist()))  # + 0.0 turns -0 into 0


if __name__ == "__main__":
    main()
