"""Audit results of single-window runs against the model, trusting nothing in them.

It checks that supply balances load, that every provider keeps its limits, that the stated cost is the dispatch's cost,
and that no provider would rather do something else at the published prices. Together these prove a result optimal,
even where the optimum is not unique. With commitment, they prove it so for its schedules.

It prints a line for each result, which starts with right, wrong or undecided, and exits with 1 unless all are right.
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from model import Fields, Market, Provider, Vector, central_program, keeping, read_market, slacks, variables
from solvers import SOLVERS, NoSolution, polish

COST_TOLERANCE = 2e-6


def best_profit(provider: Provider, prices: Vector) -> float:
    loss = replace(provider.program, c=provider.program.c - provider.Q.T @ prices)
    x = polish(loss, SOLVERS["cvxopt"](loss).x) if loss.P.count_nonzero() else SOLVERS["highs-simplex"](loss).x
    return -loss.objective(x) - provider.fixed_cost


def can_balance(market: Market) -> bool:
    central = central_program(market)
    try:
        SOLVERS["highs-simplex"](replace(central, c=0 * central.c))
    except NoSolution:
        return False
    return True


def audit(market: Market, status: Fields) -> dict[str, tuple[float, float]]:
    """Return each figure that is measured, with the most that it may be."""
    steps, limits = len(market.mean), market.price_limits
    load = np.concatenate([market.mean, market.sigma])
    prices = np.array(status["prices"]["energy"] + status["prices"]["stdDev"], float)
    energy_prices, sigma_prices = prices[:steps], prices[steps:]

    # The market sheds no more load than there is, unless nothing else balances it.
    sheddable = np.maximum(market.mean, 0)
    if (np.array(status.get("unservedMW", 0)) > sheddable + 1e-4).any() and not can_balance(market):
        sheddable = sheddable + 2 * max(status["unservedMW"])

    dispatch = {(row["kind"], row["name"]): row for row in status["dispatch"]}
    providers = [keeping(p, dispatch[p.kind, p.name]) for p in market.providers]
    sold = [(p, variables(p, dispatch[p.kind, p.name], market.step_hours)) for p in providers]
    sold += [(p, np.array(status.get(p.name) or np.zeros(steps), float)) for p in slacks(limits, sheddable)]
    supply = sum(p.Q @ x for p, x in sold)
    cost = sum(p.cost(x) for p, x in sold)

    # By weak duality, no dispatch that balances costs less than this.
    bound = prices @ load - sum(best_profit(p, prices) for p in providers)
    bound -= np.maximum(energy_prices - limits.get("energyCap", np.inf), 0) @ sheddable
    below_floor = limits.get("energyFloor", -np.inf) - energy_prices.min()
    above_cap = sigma_prices.max() - limits.get("stdDevCap", np.inf)

    size_mw = max([abs(load).max()] + [p.spec.get("capacityMW", 0) / 10 for p in market.providers]) or 1
    tolerance_mw = min(1e-3, 1e-4 * size_mw)
    money = max(abs(cost), abs(prices * load).sum(), size_mw * max(abs(prices).max(), 0.01))
    return {
        "imbalanceMW": (abs(supply - load).max(), tolerance_mw),
        "limitBreach": (max([0.0] + [p.program.breach(x) for p, x in sold]), tolerance_mw),
        "costMisstated": (abs(status["totalCost"] / market.step_hours - cost) / money, COST_TOLERANCE),
        "dualityGap": (abs(cost - bound) / money, COST_TOLERANCE),
        "priceBeyondLimit": (max(below_floor, above_cap, 0), 1e-6 * abs(prices).max()),
    }


def verdict(result_path: str, manifests: str) -> str:
    result = json.loads(sys.stdin.read() if result_path == "-" else Path(result_path).read_text())
    try:
        figures = audit(read_market([Path(manifests)]), result.get("status", result))
    except (ValueError, ArithmeticError) as error:  # Its own solver found no best response.
        return f"undecided: {error}"
    faults = [name for name, (value, most) in figures.items() if not value <= most]  # NaN is a fault
    measured = json.dumps({name: float(f"{value:.3g}") for name, (value, _) in figures.items()})
    return f"wrong: {', '.join(faults)} {measured}" if faults else f"right {measured}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="+", metavar="RESULT MANIFESTS",
                        help="the output of `walras run -o json`, or - for standard input; then a file or folder")
    paths = parser.parse_args().paths
    if len(paths) % 2:
        parser.error("give each result its manifests")
    verdicts = [verdict(result, manifests) for result, manifests in zip(paths[::2], paths[1::2])]
    print("\n".join(verdicts))
    sys.exit(not all(line.startswith("right") for line in verdicts))


if __name__ == "__main__":
    main()
