"""Small results tables for the report's tests."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from research.results import CURVE_FIELDS, Results, write_manifest, write_table

FAILED = math.inf
LI_YUAN = Path(__file__).parents[2] / "paper_repro" / "published" / "li_yuan.csv"


def solve_row(config, problem, cost, **more):
    """A row as a sweep writes it. A failure has the counts of a very cheap solve, to tempt the analysis."""
    success = cost != FAILED
    cost = cost if success else 1
    row = {"config": config, "method": config, "line_search": "exact", "collection": "cutest"}
    row |= {"problem": problem, "function": problem, "n": 10, "seed": 0, "start": 0}
    row |= {"status": "converged" if success else "max_iter", "success": success, "message": ""}
    row |= {"nit": cost, "nfev": 2 * cost, "njev": cost, "nls": 0, "nrestart": 0, "seconds": cost / 1000}
    row |= {"f": 0.0, "gnorm": 1e-7} | more
    return row | {"solve": "|".join(str(row[key]) for key in ("config", "problem", "n", "seed", "start"))}


def table_of(costs):
    """From each configuration's costs on P1, P2, ... None leaves the row out."""
    return pd.DataFrame(
        solve_row(config, f"P{at}", cost)
        for config, column in costs.items()
        for at, cost in enumerate(column, 1)
        if cost is not None
    )


def random_results(configs, problems, swept=()):
    """`configs` maps each label to its settings. Later configurations cost more and fail more."""
    random = np.random.default_rng(1)
    hardness = np.exp(random.uniform(2, 7, problems))
    rows = []
    for at, (label, settings) in enumerate(configs.items()):
        worse = at / len(configs)
        costs = np.ceil(hardness * np.exp(worse + random.normal(0, 0.3, problems)))
        costs[random.random(problems) < 0.4 * (worse - 0.4)] = FAILED
        rows += [solve_row(label, f"P{k}", cost, **settings) for k, cost in enumerate(costs, 1)]
    curves = {row["solve"]: _curve(row) for row in rows}
    return Results(pd.DataFrame(rows), {"name": "study", "swept": list(swept), "notes": []}, curves)


def _curve(row):
    curve = np.zeros(40, dtype=CURVE_FIELDS)
    for count in ("nit", "nfev", "njev"):
        curve[count] = np.linspace(1, row[count], 40)
    curve["gnorm"] = np.geomspace(10, 1e-7 if row["success"] else 1e308, 40)
    return curve


def save_sweep(folder, table, stop=None, problems=None, swept=()):
    folder.mkdir(parents=True)
    config = {"stop": stop or {"gtol": 1e-6}, "problems": problems or {}}
    configs = dict.fromkeys(table["config"], config)
    write_manifest(
        folder, {"format_version": 1, "name": folder.name, "configs": configs, "swept": list(swept)}
    )
    write_table(folder, table.to_dict("records"), swept)
    return folder
