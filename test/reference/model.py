"""A market as one quadratic program for each provider, built from the same manifests that Walras reads.

It shares no code with Walras. It covers one window, polynomial costs up to degree two, and convex piecewise-linear
costs.
"""

import functools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy.sparse as sp
import scipy.special
import yaml

from commitment import Rules

Vector = npt.NDArray[np.float64]
Matrix = Any  # sparse: SciPy declares no types
Fields = dict[str, Any]  # an object of a manifest or of a result
Rows = list[tuple[Matrix, Any]]  # left sides, each with a number or a vector as its right side

DEFAULT_RISK_BOUNDS = {"shortage": 0.01, "surplus": 1, "energy": 0.01, "ramp": 1}

# PyYAML would take 1e-6 for a string.
Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?[\d.]+[eE][-+]?\d+$"), list("-+0123456789."))


@dataclass
class Program:
    """Minimise x'Px/2 + c'x subject to Ax <= b and Ex = f."""

    P: Matrix
    c: Vector
    A: Matrix
    b: Vector
    E: Matrix
    f: Vector

    def objective(self, x: Vector) -> float:
        return float(x @ (self.P @ x) / 2 + self.c @ x)

    def breach(self, x: Vector) -> float:
        """Return how far x is beyond the limit that it keeps least."""
        return float(np.concatenate([self.A @ x - self.b, abs(self.E @ x - self.f)]).max())


@dataclass
class Provider:
    """A seller whose program gives its cost per hour. It supplies Qx: means, then standard deviations."""

    kind: str
    name: str
    spec: Fields
    program: Program
    Q: Matrix
    fixed_cost: float = 0
    # A generator with commitment has rules, and so many of its first variables are integers.
    rules: Rules | None = None
    integers: int = 0

    def cost(self, x: Vector) -> float:
        return self.program.objective(x) + self.fixed_cost


@dataclass
class Market:
    step_hours: float
    mean: Vector
    sigma: Vector
    price_limits: dict[str, float]
    providers: list[Provider]
    slacks: list[Provider]

    @property
    def sellers(self) -> list[Provider]:
        return self.providers + self.slacks


def read_market(paths: Iterable[Path]) -> Market:
    """Read files and folders that hold one MarketRun and its providers."""
    files = [file for path in paths for file in (sorted(path.glob("*.yaml")) if path.is_dir() else [path])]
    objects = [o for file in files for o in yaml.load_all(file.read_text(), Loader) if o]
    (run,) = [o["spec"] for o in objects if o["kind"] == "MarketRun"]

    load, limits = run["netLoad"], run.get("priceLimits", {})
    mean = np.array(load["meanMW"], float)
    steps, hours = len(mean), duration_hours(run.get("stepDuration", "1h"))
    sigma = np.array(load.get("stdDevMW", load.get("stdDevGrowthMW", 0) * np.sqrt(np.arange(1, steps + 1))), float)

    kinds = {"Generator": generator, "Battery": battery}
    wanted = run.get("providers", {}).get("selector", {}).get("matchLabels", {}).items()
    providers = [
        kinds[o["kind"]](o["metadata"]["name"], o["spec"], run, steps, hours)
        for o in objects
        if o["kind"] in kinds and wanted <= o["metadata"].get("labels", {}).items()
    ]
    return Market(hours, mean, sigma, limits, providers, slacks(limits, np.maximum(mean, 0)))


def duration_hours(text: str) -> float:
    hours = {"h": 1, "m": 1 / 60, "s": 1 / 3600}
    return sum(float(number) * hours[unit] for number, unit in re.findall(r"([\d.]+)([hms])", text))


def quantile(distribution: Fields, risk: float, side: int) -> float:
    """Return how many standard deviations above (side 1) or below (side -1) its mean an error goes, at that risk."""
    match distribution.get("type", "Gaussian"):
        case "Gaussian":
            return -float(scipy.special.ndtri(risk))
        case "StudentT":
            nu = distribution["degreesOfFreedom"]
            return -float(scipy.special.stdtrit(nu, risk)) * math.sqrt((nu - 2) / nu)
        case "Laplace":
            return (math.log(2 * (1 - risk)) if risk > 0.5 else -math.log(2 * risk)) / math.sqrt(2)
        case "Uniform":
            return math.sqrt(3) * (1 - 2 * risk)
        case "Unknown":  # Cantelli's inequality
            return math.sqrt((1 - risk) / risk)
    samples = np.sort(side * np.array(distribution["samples"], float))
    return float((samples[-1 - math.floor(risk * len(samples) + 1e-9)] - samples.mean()) / samples.std())


def margin(spec: Fields, run: Fields, bound: str, side: int) -> float:
    """Return the standard deviations of room that a risk bound asks for."""
    risk = (DEFAULT_RISK_BOUNDS | spec.get("riskBounds", {}))[bound]
    if risk == 1 or run.get("riskLimiting") is False:
        return 0
    return max(0, quantile(run["netLoad"].get("distribution", {}), risk, side))


def series(spec: Fields, key: str, default: float, steps: int) -> Vector:
    return np.array(spec.get(key, [default] * steps)[:steps], float)


@functools.cache
def blocks(count: int, steps: int) -> list[Matrix]:
    """Return the matrices that each pick one of count series out of x."""
    size = count * steps
    return [sp.eye(steps, size, k=first, format="csr") for first in range(0, size, steps)]


def stack(rows: Rows, columns: int) -> tuple[Matrix, Vector]:
    if not rows:
        return sp.csr_matrix((0, columns)), np.zeros(0)
    sides = [np.broadcast_to(np.asarray(right, float), left.shape[0]) for left, right in rows]
    return sp.vstack([left for left, _ in rows], format="csr"), np.concatenate(sides)


def program(P: Matrix, c: Vector, at_most: Rows, equal: Rows) -> Program:
    return Program(P, c, *stack(at_most, len(c)), *stack(equal, len(c)))


def eased_ramps(spec: Fields, hours: float, lows: Vector, highs: Vector) -> Vector:
    """Return the most that output may rise and fall into each step. A ramp gives way as far as the range forces it."""
    up, down = (spec.get("ramp", {}).get(key, np.inf) * hours for key in ("upMWPerHour", "downMWPerHour"))
    least, most = spec.get("initialOutputMW", lows[0]), spec.get("initialOutputMW", highs[0])
    changes = []
    for low, high in zip(lows, highs):
        changes.append((max(up, low - most), max(down, least - high)))
        least, most = min(max(least - down, low), high), min(max(most + up, low), high)
    return np.array(changes).T


def pieces(points: Sequence[Fields]) -> tuple[Vector, Vector, float]:
    """Return the slopes and intercepts of a piecewise-linear cost, in a unit of money that keeps slopes within 1."""
    mw, cost = (np.array([point[key] for point in points], float) for key in ("mw", "costPerHour"))
    slopes = np.diff(cost) / np.diff(mw) if len(points) > 1 else np.zeros(1)
    unit = max(1, abs(slopes).max())
    return slopes / unit, (cost[:len(slopes)] - slopes * mw[:len(slopes)]) / unit, unit


def generator(name: str, spec: Fields, run: Fields, steps: int, hours: float) -> Provider:
    """Its variables are the mean g, the standard deviation s and, for a cost in pieces, that cost's epigraph."""
    if "commitment" in spec:
        return committed_generator(name, spec, run, steps, hours)
    g, s, *epigraph = blocks(3 if "points" in spec["cost"] else 2, steps)
    above, below = margin(spec, run, "shortage", 1), margin(spec, run, "surplus", -1)
    high = np.minimum(spec["capacityMW"], series(spec, "availableMW", np.inf, steps))
    low = np.minimum(np.maximum(spec.get("minOutputMW", 0), series(spec, "requiredMW", -np.inf, steps)), high)
    rows: Rows = [(-s, 0), (g + above * s, high), (-g + below * s, -low)]
    if spec.get("sellsStdDev") is False:
        rows.append((s, 0))

    for key, side, change in zip(("upMWPerHour", "downMWPerHour"), (1, -1), eased_ramps(spec, hours, low, high)):
        if key not in spec.get("ramp", {}):
            continue
        # A generator that keeps no room below its mean keeps none in its downward ramp either.
        reach = side * g + (margin(spec, run, "ramp", side) if side > 0 or below else 0) * s
        if steps > 1:
            rows.append((reach[1:] - side * g[:-1], change[1:]))
        if "initialOutputMW" in spec:
            rows.append((reach[:1], change[0] + side * spec["initialOutputMW"]))

    P, c, fixed, above_lines = running_cost(name, spec["cost"], g, s, epigraph)
    rows += [(left, -intercept) for left, intercept in above_lines]
    return Provider("Generator", name, spec, program(P, c, rows, []), sp.vstack([g, s], format="csr"), fixed * steps)


def running_cost(
    name: str, cost: Fields, g: Matrix, s: Matrix, epigraph: list[Matrix],
) -> tuple[Matrix, Vector, float, Rows]:
    """Return P, c and the constant of a step. For a cost in pieces, each left side plus its intercept is at most 0."""
    steps = g.shape[0]
    one, lines = np.ones(steps), []
    polynomial = [0, cost["marginalCost"]] if "marginalCost" in cost else cost.get("polynomial", [])
    c0, c1, c2, *higher = polynomial + [0, 0, 0]
    if any(higher):
        raise NotImplementedError(f"{name}: polynomials above degree two are not covered")
    deviation = cost.get("deviation", {"quadratic": c2})
    P = 2 * c2 * g.T @ g + 2 * deviation.get("quadratic", 0) * s.T @ s
    c = g.T @ (c1 + series(cost, "adderPerMWh", 0, steps)) + deviation.get("linear", 0) * (s.T @ one)
    if epigraph:
        slopes, intercepts, unit = pieces(cost["points"])
        lines = [(slope * g - epigraph[0], intercept) for slope, intercept in zip(slopes, intercepts)]
        c = c + unit * (epigraph[0].T @ one)
    return P, c, c0, lines


def committed_generator(name: str, spec: Fields, run: Fields, steps: int, hours: float) -> Provider:
    """Its variables are whether it is on, starts and stops, the cost of a start, and then a generator's."""
    on, start, stop, start_cost, g, s, *epigraph = blocks(7 if "points" in spec["cost"] else 6, steps)
    high = np.minimum(spec["capacityMW"], series(spec, "availableMW", np.inf, steps))
    rules, one, before = Rules(spec, high, hours), np.ones(steps), sp.eye(steps, k=-1, format="csr")
    low, capacity = rules.low, rules.capacity
    above, below = margin(spec, run, "shortage", 1), margin(spec, run, "surplus", -1)
    top, chosen_stop = g + above * s, sp.diags(1.0 - rules.out) @ stop
    rows = rules.switching_rows(on, start, stop, start_cost) + [
        (-s, 0), (s - capacity * spec.get("sellsStdDev", True) * on, 0),
        (top - sp.diags(high) @ on, 0), (low * on + below * s - g, 0),
        (top + (capacity - rules.starting) * start, capacity),
        (top + (capacity - rules.stopping) * before.T @ chosen_stop, capacity),
    ]

    # Ramps limit the output above the minimum.
    excess, first = g - low * on, np.eye(steps)[0]
    last = spec.get("initialOutputMW", np.nan) - low if rules.was_on else 0
    shifted = {"ramp": spec.get("ramp", {})} | ({} if np.isnan(last) else {"initialOutputMW": last})
    falls = eased_ramps(shifted, hours, np.zeros(steps), np.maximum(high - low, 0))[1]
    change, known = excess - before @ excess, slice(int(np.isnan(last)), None)
    if "upMWPerHour" in spec.get("ramp", {}):
        rise = hours * spec["ramp"]["upMWPerHour"]
        left = change + margin(spec, run, "ramp", 1) * s + (rise - min(rise, rules.starting - low)) * start
        rows.append((left[known], (rise + np.nan_to_num(last) * first)[known]))
    if "downMWPerHour" in spec.get("ramp", {}):
        fall = hours * spec["ramp"]["downMWPerHour"]
        at_stop = np.where(rules.out, capacity, min(fall, rules.stopping - low))
        left = -change + (margin(spec, run, "ramp", -1) if below else 0) * s
        left = left + sp.diags(falls) @ start + sp.diags(falls - at_stop) @ stop
        rows.append((left[known], (falls - np.nan_to_num(last) * first)[known]))

    P, c, no_load, above_lines = running_cost(name, spec["cost"], g, s, epigraph)
    rows += [(left + intercept * on, 0) for left, intercept in above_lines]
    c = c + (no_load * on + (rules.unit * start_cost + rules.given.get("shutdownCost", 0) * stop) / hours).T @ one
    own = program(P, c, rows, [(on - before @ on - start + stop, rules.was_on * first)])
    return Provider("Generator", name, spec, own, sp.vstack([g, s], format="csr"), rules=rules, integers=steps)


def keeping(provider: Provider, dispatch: Fields) -> Provider:
    """Return a provider that keeps to its published schedule, if it has commitment."""
    if not provider.rules:
        return provider
    p, on = provider.program, sp.eye(provider.integers, len(provider.program.c))
    fixed = replace(p, E=sp.vstack([p.E, on], format="csr"), f=np.concatenate([p.f, dispatch["online"]]))
    return replace(provider, program=fixed)


def battery(name: str, spec: Fields, run: Fields, steps: int, hours: float) -> Provider:
    """Its variables are charge, discharge, the standard deviation s, the level, and the energy that s puts at risk."""
    charge, discharge, s, level, at_risk = blocks(5, steps)
    output, before = discharge - charge, sp.eye(steps, k=-1)
    efficiency_in, efficiency_out = spec.get("chargeEfficiency", 1), spec.get("dischargeEfficiency", 1)
    max_in, max_out, floor = spec["maxChargeMW"], spec["maxDischargeMW"], spec.get("minEnergyMWh", 0)

    rows: Rows = [(-charge, 0), (-discharge, 0), (-s, 0), (output + margin(spec, run, "shortage", 1) * s, max_out)]
    equal: Rows = []
    kept = (1 - spec.get("lossPerHour", 0)) ** hours
    inflow, start = hours * series(spec, "inflowMW", 0, steps), np.zeros(steps)
    start[0] = kept * spec.get("initialEnergyMWh", (floor + spec["capacityMWh"]) / 2)
    gain = level - kept * before @ level - hours * (efficiency_in * charge - discharge / efficiency_out)
    if inflow.any():  # What is not kept of the inflow is spilt.
        rows += [(gain, start + inflow), (-gain, -start)]
    else:
        equal.append((gain, start))
    equal.append((at_risk - before @ at_risk - hours / efficiency_out * s, 0))
    rows.append((max_out / max_in * charge + discharge, max_out) if max_in else (charge, 0))
    rows += [(level, spec["capacityMWh"]), (-level + margin(spec, run, "energy", 1) * at_risk, -floor)]
    if below := margin(spec, run, "surplus", -1):
        rows.append((-output + below * s, max_in))
    if "finalEnergyMWh" in spec:
        rows.append((-level[-1:], -spec["finalEnergyMWh"]))

    cost, one = spec.get("cost", {}), np.ones(steps)
    c2 = cost.get("quadratic", 0)
    deviation = cost.get("deviation", {"quadratic": c2})
    P = 2 * c2 * output.T @ output + 2 * deviation.get("quadratic", 0) * s.T @ s
    c = cost.get("perMWhDischarged", 0) * (discharge.T @ one) + deviation.get("linear", 0) * (s.T @ one)
    return Provider("Battery", name, spec, program(P, c, rows, equal), sp.vstack([output, s], format="csr"))


def slacks(price_limits: dict[str, float], sheddable: Vector) -> list[Provider]:
    """Return what the market itself trades at each price limit that is set, named after its field of the result."""
    steps = len(sheddable)
    eye, zero = sp.identity(steps), sp.csr_matrix((steps, steps))
    trades: list[tuple[str, str, int, list[Matrix], Rows]] = [
        ("energyCap", "unservedMW", 1, [eye, zero], [(-eye, 0), (eye, sheddable)]),
        ("energyFloor", "surplusMW", -1, [-eye, zero], [(-eye, 0)]),
        ("stdDevCap", "uncoveredStdDevMW", 1, [zero, eye], [(-eye, 0)]),
    ]
    return [
        Provider("Market", name, {}, program(zero, np.full(steps, sign * price_limits[limit], float), rows, []),
                 sp.vstack(supply, format="csr"))
        for limit, name, sign, supply, rows in trades
        if limit in price_limits
    ]


def variables(provider: Provider, dispatch: Fields, hours: float) -> Vector:
    """Return a provider's x, rebuilt from its published dispatch."""
    mean, sigma = np.array(dispatch["meanMW"], float), np.array(dispatch["stdDevMW"], float)
    if provider.kind == "Battery":
        charge = np.array(dispatch["chargeMW"], float)
        at_risk = np.cumsum(sigma) * hours / provider.spec.get("dischargeEfficiency", 1)
        return np.concatenate([charge, mean + charge, sigma, dispatch["energyMWh"], at_risk])
    own, online = [mean, sigma], np.array(dispatch.get("online", np.ones(len(mean))), float)
    if provider.rules:
        starts, stops, costs = provider.rules.switches(online)
        own = [online, starts, stops, costs / provider.rules.unit] + own
    if "points" in provider.spec["cost"]:
        slopes, intercepts, _ = pieces(provider.spec["cost"]["points"])
        own.append((np.outer(mean, slopes) + np.outer(online, intercepts)).max(axis=1))
    return np.concatenate(own)


def central_program(market: Market) -> Program:
    """Return the whole market as one program, whose first equalities balance the means and the standard deviations."""
    own = [seller.program for seller in market.sellers]
    balance = sp.hstack([seller.Q for seller in market.sellers])
    return Program(
        P=sp.block_diag([p.P for p in own], format="csr"),
        c=np.concatenate([p.c for p in own]),
        A=sp.block_diag([p.A for p in own], format="csr"),
        b=np.concatenate([p.b for p in own]),
        E=sp.vstack([balance, sp.block_diag([p.E for p in own])], format="csr"),
        f=np.concatenate([market.mean, market.sigma] + [p.f for p in own]),
    )
