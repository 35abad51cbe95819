"""Time the whole `walras run` process against a general solver's call alone, and audit each result.

usage: compare.py WALRAS SHARED PAPER_NANOSECONDS
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

PEERS = {"goc": "cvxopt", "california": "clp-simplex", "ferc": "clp-barrier"}
REPEATS = 9


def output(*command: str | Path, stdin: bytes = b"", cores: int = 2) -> bytes:
    environment = os.environ | {"GOMAXPROCS": str(cores)}
    done = subprocess.run(command, input=stdin, env=environment, capture_output=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {(done.stdout[-2000:] + done.stderr).decode()}")
    return done.stdout


def clear(walras: str, case: Path, cores: int) -> tuple[float, bytes]:
    """Return the median seconds of a run, and its result."""
    seconds = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        result = output(walras, "run", "-f", case, "-o", "json", cores=cores)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def peer_seconds(shared: Path, case: Path, solver: str) -> float:
    answer = json.loads(output(shared / "reference/solve", "--brief", "--solver", solver, case))
    return float(answer["solveSeconds"])


def numbers(result: bytes) -> dict[str, object]:
    """Return the status, without the conditions and their times."""
    return {**json.loads(result)["status"], "conditions": None}


def main(walras: str, shared: Path, paper_seconds: float) -> None:
    print("\ncase        peer           peer s  walras s  faster  rounds  exchanges  2 cores/1")
    peer = peer_seconds(shared, shared / "cases/paper.yaml", "cvxopt")
    print(f"{'paper':<12}{'cvxopt':<13}{peer:8.3f}{paper_seconds:10.4f}{peer / paper_seconds:8.1f}")
    for name, solver in PEERS.items():
        case = shared / f"cases/{name}.yaml"
        (two, result), (one, same) = clear(walras, case, 2), clear(walras, case, 1)
        output(shared / "reference/check", "-", case, stdin=result)
        status = numbers(result)
        if status != numbers(same):
            sys.exit(f"{name}: one core and two give different results")
        peer = peer_seconds(shared, case, solver)
        print(f"{name:<12}{solver:<13}{peer:8.3f}{two:10.4f}{peer / two:8.1f}"
              f"{status['rounds']:>8}{status['exchanges']:>11}{one / two:11.2f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]) / 1e9)
