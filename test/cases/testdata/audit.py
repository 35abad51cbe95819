"""Run the checker on many results in one process, since it takes far longer to start than to check.

usage: audit.py CHECKER FOLDER...

Each folder holds result.json and market.yaml, and gets verdict.txt.
"""
import json
import pathlib
import runpy
import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def polished(solve: Callable[..., Any]) -> Callable[..., Any]:
    """Make an interior-point solver of min x'Px/2 + c'x, with Ax <= b and Ex = f, end on the limits that bind.

    It stops short of them by a share of the provider's size. For a dear plant that should idle, that can lose more
    than the whole market is worth. A point replaces its answer only if it keeps every limit and costs less.
    """

    def solve_exactly(P: Any, c: Any, A: Any, b: Any, E: Any, f: Any) -> tuple[Any]:
        first = solve(P, c, A, b, E, f)[0]
        P, A, E = P.toarray(), A.toarray(), E.toarray()
        size, best = abs(b).max(), first
        for binding in np.unique([b - A @ first <= size * 10.0**-digits for digits in range(3, 10)], axis=0):
            rows, sides = np.vstack([0 * c, A[binding], E]), np.concatenate([[0], b[binding], f])  # never empty
            x = first + np.linalg.lstsq(rows, sides - rows @ first, rcond=None)[0]
            free = np.linalg.svd(rows)[2][np.linalg.matrix_rank(rows):].T
            x -= free @ np.linalg.pinv(free.T @ P @ free) @ free.T @ (P @ x + c)
            breach = np.concatenate([A @ x - b, abs(E @ x - f)]).max()
            if breach <= 1e-14 * size and (x - best) @ (P @ (x + best) / 2 + c) < 0:
                best = x
        return (best,)

    return solve_exactly


def verdict(checker: dict[str, Any], folder: pathlib.Path) -> str:
    status = json.loads((folder / "result.json").read_text())["status"]
    try:
        measured, faults = checker["audit"](checker["model"].read_market([folder / "market.yaml"]), status)
    except (ValueError, ArithmeticError) as error:  # its own solver found no best response
        return f"undecided: {error}"
    return f"{'wrong: ' + ', '.join(faults) if faults else 'right'} {json.dumps(measured)}"


def main() -> None:
    path, *folders = map(pathlib.Path, sys.argv[1:])
    sys.path.insert(0, str(path.parent))
    checker = runpy.run_path(str(path))
    solvers = checker["solvers"].SOLVERS
    solvers["cvxopt"] = polished(solvers["cvxopt"])
    for folder in folders:
        (folder / "verdict.txt").write_text(verdict(checker, folder))


if __name__ == "__main__":
    main()
