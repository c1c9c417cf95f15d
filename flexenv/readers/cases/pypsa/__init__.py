"""A PyPSA network as a config. Whatever has no place in one is named in a warning."""

import logging
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ....errors import InputError
from ....notes import warning
from .assets import Asset, read_assets, remarks_on
from .clock import Clock, read_clock
from .generators import read_generator
from .grid import connect, place_load
from .penalties import burning_notes, penalty_and_notes
from .storage import read_storage_unit, read_store, take_battery_links

_READ = ("generators", "storage_units", "stores", "loads", "lines", "transformers", "links")
_LABELS = ("buses", "carriers")  # nothing is dispatched, but their inputs are checked too
_NO_BEARING = ("line_types", "transformer_types", "shapes", "sub_networks")

Sections = defaultdict[str, dict[str, Any]]


def read_network(path: Path) -> tuple[dict[str, Any], list[str]]:
    """From a CSV folder or a NetCDF file: a config's keys, and notes."""
    network, notes = _open(path), list[str]()
    clock = read_clock(network, str(path), notes)
    every = {
        component.list_name: read_assets(component, network.is_solved)
        for component in network.components.values()
        if component.list_name not in _NO_BEARING
    }
    for kind in every.keys() - {*_READ, *_LABELS}:
        for asset in every[kind]:
            asset.leave_out("as a config has nothing like it")
    assets = {kind: every[kind] for kind in _READ}
    carriers = {str(bus): str(own) for bus, own in network.buses.carrier.items()}
    _require_buses(assets, carriers, path)
    links, branches = [*assets["links"]], [*assets["lines"], *assets["transformers"]]
    tenants = Counter(
        bus for kind in _READ if kind != "links" for one in assets[kind] for bus in _buses_of(one)
    )
    pairs = {
        store.name: take_battery_links(store, links) if tenants[store["bus"]] == 1 else None
        for store in assets["stores"]
    }
    buses, lines = connect(carriers, branches, links, assets["loads"])
    loads = [load for load in assets["loads"] if _inside(load, load["bus"], buses)]
    total, placed = place_load(buses, loads, clock, str(path))
    sections = _resources(assets, pairs, buses, clock)
    if not (units := [*sections.pop("units", {}).values()]):
        notes.append(warning("it has no generator that becomes a unit; a config needs one"))

    config = {
        "description": network.name if network.name not in ("", "Unnamed Network") else path.stem,
        "time": clock.time(),
        "first_day": clock.first_day,
        "forecast": {"method": "perfect"},
        "load": {"actual_mw": total},
        "units": units,
        "network": {"buses": buses, "lines": lines, **placed},
        **sections,
    }
    penalty, priced = penalty_and_notes(config)
    config["prices"] = {f"{what}_per_mwh": penalty for what in ("shed", "surplus", "overload")}
    notes += remarks_on([asset for kind in every.values() for asset in kind])
    return config, [*notes, *priced, *burning_notes(config), "forecasts are perfect, as in PyPSA"]


def _open(path: Path) -> Any:
    if find_spec("pypsa") is None:
        raise InputError(
            f'{path}: a PyPSA network needs the "pypsa" extra: in the checkout, '
            'pip install ".[pypsa]"'
        )
    if not path.exists():
        raise InputError(f"{path}: no such file")
    log = logging.getLogger("pypsa")
    level, quiet = log.level, logging.NullHandler()
    log.setLevel(logging.ERROR)
    logging.root.addHandler(quiet)  # or PyPSA sets up the whole program's logging
    try:
        with warnings.catch_warnings(action="ignore"):
            import pypsa

            # Otherwise it asks the internet for its newest version.
            with pypsa.option_context("general.allow_network_requests", False):
                network = pypsa.Network(path)
            network.calculate_dependent_values()
    except Exception as error:  # whatever pandas, xarray or netCDF4 raise
        raise InputError(f"{path}: PyPSA cannot read it: {error}") from None
    finally:
        log.setLevel(level)
        logging.root.removeHandler(quiet)
    for has, what in (("has_periods", "investment periods"), ("has_scenarios", "scenarios")):
        if getattr(network, has):
            raise InputError(f"{path}: has {what}; export one of them as a network of its own")
    return network


def _buses_of(asset: Asset) -> list[str]:
    return [asset[key] for key in ("bus", "bus0", "bus1") if key in asset.static]


def _require_buses(assets: dict[str, list[Asset]], known: dict[str, str], path: Path) -> None:
    if not known:
        raise InputError(f"{path}: has no buses, so it is no PyPSA network")
    for asset in (asset for kind in assets.values() for asset in kind):
        for bus in set(_buses_of(asset)) - known.keys():
            raise InputError(f"{path}: {asset.kind} {asset.name!r} is at {bus!r}, which is no bus")


def _inside(asset: Asset, bus: str, buses: list[str]) -> bool:
    if bus not in buses:
        asset.leave_out("as it is outside the main electric network")
    return bus in buses


def _resources(
    assets: dict[str, list[Asset]],
    pairs: dict[str, tuple[Asset, Asset] | None],
    buses: list[str],
    clock: Clock,
) -> Sections:
    sections: Sections = defaultdict(dict)
    readers: dict[str, Callable[[Asset, Clock], tuple[str, dict[str, Any]] | None]] = {
        "generators": read_generator,
        "storage_units": read_storage_unit,
        "stores": lambda store, clock: read_store(store, pairs[store.name], clock),
    }
    for kind, reader in readers.items():
        for asset in assets[kind]:
            pair = pairs[asset.name] if kind == "stores" else None
            inside = _inside(asset, pair[0]["bus0"] if pair else asset["bus"], buses)
            if inside and (found := reader(asset, clock)):
                taken = asset.name in sections[found[0]]
                sections[found[0]][f"{asset.name} ({kind})" if taken else asset.name] = found[1]
    return sections
