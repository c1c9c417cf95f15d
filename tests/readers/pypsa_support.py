"""Ways to compare a config with the PyPSA network that it was read from."""

import pandas as pd
import pytest

import flexenv
from flexenv.loading.config import load_config
from flexenv.notes import sorted_out

pypsa = pytest.importorskip("pypsa")
pypsa.options.general.allow_network_requests = False


def network(snapshots, minutes=60, start="2024-03-01"):
    n = pypsa.Network(snapshots=pd.date_range(start, periods=snapshots, freq=f"{minutes}min"))
    n.snapshot_weightings = n.snapshot_weightings * minutes / 60
    return n


def saved(n, folder, form="csv"):
    path = folder / ("grid" if form == "csv" else "grid.nc")
    (n.export_to_csv_folder if form == "csv" else n.export_to_netcdf)(path)
    return path


def warnings_of(config):
    return "\n".join(sorted_out(load_config(config).notes)[0])


def optimum(n):
    """None if there is none."""
    try:
        status, _ = n.optimize(solver_name="highs", mip_rel_gap=0, log_to_console=False)
    except pypsa.consistency.ConsistencyError:
        return None
    return n.objective if status == "ok" else None


def bound(config):
    result = flexenv.evaluate("TightBalance", ["bound"], config=config, split="all", gap=0)
    return result.bounds.lower_bound.sum()
