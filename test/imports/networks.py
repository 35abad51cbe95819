"""Draws networks that use all that `walras import pypsa` carries over, and has PyPSA optimise them.

usage: networks.py FOLDER COUNT

FOLDER/SEED is a network's export, and FOLDER/SEED.json is its cost and the prices at its buses.
Every bus has a load of no round size, so its price is unique.
FOLDER/committed-SEED is a small network whose plants start and stop. PyPSA gives it no prices.
"""
import json
import logging
import random
import sys
import warnings
from pathlib import Path
from typing import Any

import pandas  # type: ignore
import pypsa  # type: ignore

STEPS = 6
HOURS = [1, 0.25, 3]
HIGH, LOW, DIRECT = ["1", "02", "Zürich, Nord", "no"], ["a: b", "{c}", "d;7;8"], ["dc 1", "dc 2", "dc 3"]


def series(low: float, high: float) -> list[float]:
    return [random.uniform(low, high) for _ in range(STEPS)]


def add_grid(n: Any) -> None:
    u = random.uniform
    n.add("Bus", HIGH, v_nom=380, x=8.5, y=47.4)
    n.add("Bus", LOW, v_nom=110)
    n.add("Bus", DIRECT, v_nom=320, carrier="DC")
    n.add("Bus", "island")
    n.add("LineType", "own", x_per_length=u(0.2, 0.4), r_per_length=0.1)
    n.add("TransformerType", "own", s_nom=u(40, 90), vsc=12, vscr=5, tap_neutral=1, tap_step=2, pfe=30, i0=0.1)
    for ring in HIGH, LOW, DIRECT:
        for i, bus in enumerate(ring):
            ends = {"bus0": bus, "bus1": ring[i - 1], "s_nom": u(30, 120), "s_max_pu": u(0.6, 1)}
            n.add("Line", bus, x=u(5, 30), r=u(1, 5), b=1e-4, **ends)
            kind = random.choice(list(n.line_types.index[n.line_types.x_per_length > 0.01])) if i else "own"
            n.add("Line", bus + " typed", type=kind, x=99, length=u(20, 90), num_parallel=u(1, 3), **ends)
    n.add("Line", "unlimited", bus0=HIGH[0], bus1=HIGH[2], x=u(40, 80), s_nom=float("inf"))
    n.add("Line", "off", bus0=HIGH[1], bus1="island", x=1, s_nom=500, active=False)
    n.add("Transformer", "1", bus0=HIGH[0], bus1=LOW[0], x=u(0.05, 0.2), r=0.01, b=0.02, s_nom=u(60, 150),
          tap_ratio=u(0.9, 1.1), phase_shift=u(-10, 10), s_max_pu=0.9)
    standard = random.choice(list(n.transformer_types.index[n.transformer_types.s_nom > 20]))
    for i, kind in enumerate([standard, "own"], 1):
        n.add("Transformer", f"typed {i}", bus0=HIGH[i], bus1=LOW[i], type=kind, num_parallel=2,
              tap_position=random.randint(-5, 5))
    n.add("Link", "1", bus0=HIGH[3], bus1=DIRECT[0], p_nom=u(50, 150), p_min_pu=-u(0.3, 1), p_max_pu=u(0.5, 1))
    n.add("Link", "one way", bus0=DIRECT[2], bus1=LOW[1], p_nom=u(20, 80))
    n.add("Link", "beside", bus0=HIGH[1], bus1=HIGH[3], p_nom=u(5, 20), p_min_pu=-1)
    n.add("ShuntImpedance", "shunt", bus=HIGH[0], g=1e-4)


def add_plants(n: Any, curved: bool) -> None:
    u = random.uniform

    def add(kind: str, name: str, **attributes: Any) -> None:
        n.add(kind, name, bus=random.choice(HIGH + LOW + DIRECT), **attributes)

    for bus in n.buses.index:
        n.add("Load", bus, bus=bus, p_set=series(10, 90) if random.random() < 0.7 else u(10, 90))
        n.add("Generator", bus + " dear", bus=bus, p_nom=4e4, sign=0.01, marginal_cost=u(1, 2))
        # A buyer keeps each price above 0, below which PyPSA's storage can waste more than a Battery.
        n.add("Generator", bus + " buyer", bus=bus, p_nom=600, sign=-1, marginal_cost=-u(1, 5))
    add("Load", "export", p_set=series(-30, 30))
    add("Load", "off", p_set=500, active=False)
    add("Generator", "wind", p_nom=u(100, 300), p_max_pu=series(0, 1), carrier="Onshore wind")
    add("Generator", "river", p_nom=u(30, 60), p_min_pu=series(0.1, 0.5), p_max_pu=0.9, marginal_cost=u(100, 300))
    add("Generator", "gas", p_nom=u(100, 200), marginal_cost=series(20, 90), marginal_cost_quadratic=curved * u(0, 0.2))
    add("Generator", "coal", p_nom=u(100, 300), p_min_pu=0.1, marginal_cost=u(10, 30), p_init=40,
        ramp_limit_up=u(0.05, 0.2), ramp_limit_down=u(0.05, 0.2))
    add("Generator", "slow", p_nom=u(100, 200), marginal_cost=u(30, 60), ramp_limit_down=u(0.02, 0.1))
    add("Generator", "trader", p_nom=u(20, 50), p_min_pu=series(-1, -0.5), marginal_cost=series(10, 200),
        ramp_limit_start_up=0.5)
    add("Generator", "smelter", p_nom=u(20, 50), sign=-1, marginal_cost=series(-200, -10), ramp_limit_up=0.2)
    add("Generator", "fixed", p_nom=50, marginal_cost=u(20, 90),
        p_set=[mw if random.random() < 0.5 else float("nan") for mw in series(0, 50)[1:]] + [7])
    add("StorageUnit", "battery", p_nom=u(20, 60), max_hours=u(1, 3), p_min_pu=-u(0.5, 1), p_max_pu=u(0.5, 1),
        efficiency_store=u(0.8, 1), efficiency_dispatch=u(0.8, 1), standing_loss=u(0, 0.05), marginal_cost=u(0, 3),
        state_of_charge_initial=u(0, 15))
    add("StorageUnit", "dam", p_nom=u(20, 60), max_hours=2, p_min_pu=0, efficiency_store=0, inflow=series(0, 50))
    add("StorageUnit", "plain", p_nom=u(5, 20))


def new_network(seed: int) -> Any:
    random.seed(seed)
    n, hours = pypsa.Network(), HOURS[seed % len(HOURS)]
    n.set_snapshots(pandas.date_range("2030-01-01", periods=STEPS, freq=pandas.Timedelta(hours=hours)))
    n.snapshot_weightings.loc[:, :] = hours
    return n


def solve_committed(folder: Path, seed: int) -> None:
    n, u, whole = new_network(seed), random.uniform, random.randint
    n.add("Bus", ["a", "b"])
    n.add("Line", "tie", bus0="a", bus1="b", x=1, s_nom=u(40, 90))
    for bus in n.buses.index:
        n.add("Load", bus, bus=bus, p_set=series(10, 200))
        n.add("Generator", bus + " dear", bus=bus, p_nom=400, marginal_cost=u(100, 200))
        n.add("Generator", bus + " buyer", bus=bus, p_nom=600, sign=-1, marginal_cost=u(50, 100))
    for i in range(6):
        size, low, up = u(40, 150), u(0.2, 0.5), whole(0, 3)
        ramps = {} if i % 2 else {
            "ramp_limit_up": u(0.2, 0.4), "ramp_limit_down": u(0.2, 0.4), "p_init": size * u(low, 1) * bool(up),
            "ramp_limit_start_up": low + u(0, 0.2), "ramp_limit_shut_down": low + u(0, 0.2)}
        n.add("Generator", f"unit {i}", bus=random.choice("ab"), committable=True, p_nom=size, p_min_pu=low,
              p_max_pu=series(0.9, 1) if i == 1 else 1, marginal_cost=u(10, 90), stand_by_cost=u(0, 500),
              start_up_cost=u(0, 900), shut_down_cost=u(0, 200), min_up_time=whole(0, 4), min_down_time=whole(0, 3),
              up_time_before=up, down_time_before=0 if up else whole(1, 3), **ramps)
    n.export_to_csv_folder(folder / f"committed-{seed}")
    status = n.optimize(solver_options={"output_flag": False, "mip_rel_gap": 0})
    if status != ("ok", "optimal"):
        sys.exit(f"committed seed {seed}: {status}")
    (folder / f"committed-{seed}.json").write_text(json.dumps({"cost": n.objective}))


def solve(folder: Path, seed: int) -> None:
    n = new_network(seed)
    add_grid(n)
    add_plants(n, curved=seed % 4 == 3)
    solved_first = seed % 2  # The export then has results too, and what the types imply.
    if not solved_first:
        n.export_to_csv_folder(folder / str(seed))
    status = n.optimize(solver_options={"output_flag": False, "qp_regularization_value": 1e-12})
    if status != ("ok", "optimal"):
        sys.exit(f"seed {seed}: {status}")
    if solved_first:
        n.export_to_csv_folder(folder / str(seed), export_standard_types=seed % 4 == 1)
    answer = {"cost": n.objective, "prices": n.buses_t.marginal_price.to_dict("list")}
    (folder / f"{seed}.json").write_text(json.dumps(answer))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    pypsa.options.general.allow_network_requests = False
    for seed in range(int(sys.argv[2])):
        solve(Path(sys.argv[1]), seed)
        solve_committed(Path(sys.argv[1]), seed)
