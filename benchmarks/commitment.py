"""flexenv against Egret's tight model, on the same HiGHS, from a PGLib-UC file to a 0.1% gap.

    pip install gridx-egret
    python benchmarks/commitment.py rts_gmlc/2020-07-06.json

Egret runs twice: with HiGHS's defaults, and with the search options that flexenv sets, to show how
much of the difference is the model and how much the options. Times include reading and building.
"""

import sys
import time
from pathlib import Path

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

from flexenv.baselines.instances import solve_instance
from flexenv.baselines.model.highs import highs_search
from flexenv.control.solving import SolverOptions

GAP, LIMIT_S = 1e-3, 300.0


def ours(path):
    report = solve_instance(path, SolverOptions(GAP, time_limit_s=LIMIT_S))
    return report["settled_cost"], report["lower_bound"]


def egret(path, **options):
    model = create_tight_unit_commitment_model(create_ModelData(str(path)))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = GAP, LIMIT_S
    solver.highs_options = options
    result = solver.solve(model)
    return result.best_feasible_objective, result.best_objective_bound


for path in map(Path, sys.argv[1:]):
    seconds = {}
    for name, solve in {
        "flexenv": ours,
        "Egret": egret,
        "Egret, our options": lambda path: egret(path, **highs_search(large=True)),
    }.items():
        began = time.perf_counter()
        cost, bound = solve(path)
        seconds[name] = time.perf_counter() - began
        ratio = seconds["flexenv"] / seconds[name]
        print(
            f"{path.stem}  {name:<19}{seconds[name]:6.1f} s  cost {cost:,.0f}  bound {bound:,.0f}  "
            f"flexenv takes {ratio:.2f} of this time",
            flush=True,
        )
