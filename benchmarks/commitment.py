"""flexenv against Egret's tight model, on the same HiGHS, from a PGLib-UC file to a 0.1% gap.

    pip install gridx-egret
    python benchmarks/commitment.py rts_gmlc/*.json

Times include reading and building, and flexenv's also the replay in the plant. Egret runs on
HiGHS's defaults. Either may stop at the time limit: that time then counts, and its gap tells.
"""

import math
import statistics
import sys
import time
from pathlib import Path

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

from flexenv.baselines.instances import solve_instance
from flexenv.control.solving import SolverOptions

GAP, LIMIT_S = 1e-3, 300.0


def ours(path):
    report = solve_instance(path, SolverOptions(GAP, time_limit_s=LIMIT_S))
    return report["settled_cost"], report["lower_bound"]


def egret(path):
    model = create_tight_unit_commitment_model(create_ModelData(str(path)))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = GAP, LIMIT_S
    solver.config.load_solution = False  # or having none at the limit raises
    result = solver.solve(model)
    return result.best_feasible_objective or math.nan, result.best_objective_bound or math.nan


def timed(solve, path):
    began = time.perf_counter()
    cost, bound = solve(path)
    seconds = time.perf_counter() - began
    return seconds, f"{seconds:.1f} | {cost:,.0f} | {bound:,.0f} | {1 - bound / cost:.2%}"


if __name__ == "__main__":
    paths = [Path(name) for name in sys.argv[1:]]
    if not paths:
        sys.exit(__doc__)
    ours(min(paths, key=lambda path: path.stat().st_size))  # the kernels compile once
    print(
        "| Instance | Seconds | Cost | Bound | Gap | Egret's seconds | Cost | Bound | Gap | Ratio |"
    )
    print("|---" * 10 + "|")
    ratios = []
    for path in paths:
        (own, own_cells), (peer, peer_cells) = timed(ours, path), timed(egret, path)
        ratios.append(own / peer)
        print(f"| `{path.stem}` | {own_cells} | {peer_cells} | {ratios[-1]:.2f} |", flush=True)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")
