"""The rows of a generator that starts and stops. They are written to be read, and a solver could have tighter ones."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp

Vector = npt.NDArray[np.float64]
Matrix = Any


class Rules:
    """A generator's spec.commitment, in the steps of one window."""

    def __init__(self, spec: dict[str, Any], high: Vector, hours: float) -> None:
        self.spec, self.given, self.high, self.hours, self.steps = spec, spec["commitment"], high, hours, len(high)
        self.low, self.capacity = spec.get("minOutputMW", 0), spec["capacityMW"]
        self.was_on = self.given.get("initiallyOn", spec.get("initialOutputMW", 0) > 0)
        self.since = math.floor(self.given.get("initialHours", 1e7) / hours + 1e-9)
        self.up, self.down = (max(1, self.count(self.given.get(key, 0))) for key in ("minUpHours", "minDownHours"))
        self.starting, self.stopping = (
            min(max(self.given.get(key, np.inf), self.low), self.capacity) for key in ("startupMW", "shutdownMW"))
        self.out = high < self.low
        self.tiers = [(self.count(t.get("afterHours", 0)), t["cost"]) for t in self.given.get("startupCosts", [])]

    def count(self, hours: float) -> int:
        return math.ceil(hours / self.hours - 1e-9)

    def allowed(self) -> tuple[Vector, Vector]:
        """Return the least and the most that the plant may be on in each step."""
        least, most = np.zeros(self.steps), 1.0 - self.out
        held = self.count(self.given.get("minUpHours" if self.was_on else "minDownHours", 0)) - self.since
        begins = [k for k in np.flatnonzero(self.out) if (self.was_on if k == 0 else not self.out[k - 1])]
        for k in range(self.steps):
            if k < held and not self.was_on:
                most[k] = 0
            elif k < held and not self.out[:k + 1].any():
                least[k] = 1
            elif self.given.get("mustRun") and not any(0 <= k - j < self.down for j in begins):
                least[k] = most[k]
        if self.spec.get("initialOutputMW", 0) > self.stopping and not self.out[0]:
            least[0] = 1
        return least, most

    def switches(self, online: Vector) -> tuple[Vector, Vector, Vector]:
        """Return a schedule's starts, its stops, and what the starts cost."""
        change = np.diff(online, prepend=float(self.was_on))
        costs, stopped = np.zeros(self.steps), -self.since
        for k in np.flatnonzero(change):
            if change[k] < 0:
                stopped = int(k)
            elif self.tiers:
                costs[k] = max(cost for i, (after, cost) in enumerate(self.tiers) if i == 0 or k - stopped >= after)
        return np.maximum(change, 0), np.maximum(-change, 0), costs

    def switching_rows(self, on: Matrix, start: Matrix, stop: Matrix, start_cost: Matrix) -> list[tuple[Matrix, Any]]:
        """Return the rows of at most for the schedule alone."""
        least, most = self.allowed()
        outages = np.cumsum(self.out)
        ago = np.subtract.outer(np.arange(self.steps), np.arange(self.steps))
        running = (0 <= ago) & (ago < self.up) & np.equal.outer(outages, outages)
        resting = (0 <= ago) & (ago < self.down)
        rows = [(on, most), (-on, -least), (-start, 0), (-stop, 0), (-start_cost, 0),
                (sp.csr_matrix(1.0 * running) @ start - on, 0), (sp.csr_matrix(1.0 * resting) @ stop + on, 1)]
        for i, (after, cost) in enumerate(self.tiers):  # A start costs this much, unless a stop came since `after`.
            recent = sp.csr_matrix(1.0 * ((0 < ago) & (ago < after) & (i > 0)))
            at_first = (np.arange(self.steps) + self.since < after) & (i > 0) & (not self.was_on)
            rows.append((cost / self.unit * (start - recent @ stop) - start_cost, cost / self.unit * at_first))
        return rows

    @property
    def unit(self) -> float:
        """The money that start_cost counts in."""
        return max([1.0] + [float(cost) for _, cost in self.tiers])
