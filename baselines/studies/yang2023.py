"""Yang, Chang and Xie 2023, section 5. docs/studies/yang2023.md gives the assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.arrays import Floats
from flexenv.envs.single import DispatchEnv
from flexenv.loading.signals import load_and_wind
from flexenv.report.plots import step_edges
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim
from flexenv.system.config import Config

from ..schemes.yang import FourHourPlan, Yang
from .common import Cases, panels, ranked_episode, trajectory, variant

_COLUMNS = ("total_cost", "shed_mwh", "spill_mwh", "thermal_flex_mwh", "station_flex_mwh")
_TABLE_3 = {
    "case1": (1_101_507.99, 3133.71, 1247.50, 2540.54, 0.0),
    "case2": (875_856.58, 1880.57, 450.78, 2246.44, 1759.62),
    "case3": (653_011.06, 1215.44, 4.35, 2083.80, 0.0),
    "case4": (548_199.35, 641.66, 0.0, 1141.53, 1356.11),
}
_TABLE_4_COST = {10.75: (811_552.16, 692_790.69), 40.66: (565_775.43, 538_169.23)}
_BASE_WIND, _VEHICLES = 21.51, 13_500
_NO_STATIONS = {"fleets": False}
_QUICK = {"time": {"start_hour": 13, "episode_hours": 4}, "draws": {"size": 1}}


@dataclass(frozen=True)
class _Sweeps:
    """The case that stands for each point of each sweep, in percent."""

    fleet: dict[int, str]
    wind: dict[float, tuple[str, str]]
    cap: dict[int, str]

    @classmethod
    def of(cls, quick: bool) -> "_Sweeps":
        sizes, caps = ((20, 100, 200), (0, 6)) if quick else (range(20, 201, 20), range(0, 11, 2))
        wind = {share: (f"wind{share}-case3", f"wind{share}-case4") for share in _TABLE_4_COST}
        return cls(
            fleet={size: "case4" if size == 100 else f"fleet{size}" for size in sizes},
            wind=dict(sorted({**wind, _BASE_WIND: ("case3", "case4")}.items())),
            cap={cap: f"cap{cap}" for cap in caps},
        )


def run(lab: Lab) -> Findings:
    sweeps, window = _Sweeps.of(lab.quick), _QUICK if lab.quick else {"draws": {"size": 1}}
    base = variant("ieee118", window)
    episode = ranked_episode(variant("ieee118"), lambda load, wind: float((load - wind).max()))
    assert base.wind is not None

    def case(*changes: dict[str, Any], scheme: type[FourHourPlan] = Yang, **cap: float) -> Case:
        return Case(variant("ieee118", window, *changes), scheme(lab.options, **cap), episode)

    cases = {"case1": case(_NO_STATIONS, scheme=FourHourPlan), "case2": case(scheme=FourHourPlan)}
    for share, (without, with_stations) in sweeps.wind.items():
        wind = {"wind": {"scale": base.wind.scale * share / _BASE_WIND}}
        cases |= {without: case(wind, _NO_STATIONS), with_stations: case(wind)}
    for size, name in sweeps.fleet.items():
        cases[name] = case({"fleets": {"station": {"vehicles": _VEHICLES * size // 100}}})
    for cap, name in sweeps.cap.items():
        cases[name] = case(shed_cap=cap / 100)
    outcomes = lab.run({name: cases[name] for name in dict.fromkeys([*_TABLE_3, *cases])})
    metrics = {name: _metrics(cases[name].config, outcome) for name, outcome in outcomes.items()}
    for cap, name in sweeps.cap.items():
        metrics[name]["cap_met"] = bool(metrics[name]["most_planned_shed_percent"] <= cap + 1e-3)

    day, shown = DispatchEnv(base, "test").episode_day(episode), trajectory(outcomes["case4"])
    load, wind_signal = load_and_wind(base)
    year_share = wind_signal.actual_mw.sum() / load.actual_mw.sum()
    return Findings(
        title=f"Yang et al. 2023 on {day}, the test day with the highest net load"
        + (", 13:00 to 17:00 (quick)" if lab.quick else ""),
        cases=metrics,
        claims=[*_table_claims(metrics), *_sweep_claims(metrics, sweeps)],
        tables=_tables(metrics, sweeps),
        figures=_figures(base, outcomes, metrics, sweeps),
        notes=[
            f"Wind gives {year_share:.2%} of the year's load, and "
            f"{shown.wind_mw.sum() / shown.load_mw.sum():.2%} of this episode's."
        ],
    )


def _adjustment_mw(config: Config, outcome: Outcome) -> Floats:
    """[step]: how far balancing moved the units from their last schedule."""
    run = trajectory(outcome)
    return np.asarray(np.abs(run.actual_mw - run.set_point_mw)[:, : len(config.units)].sum(axis=1))


def _metrics(config: Config, outcome: Outcome) -> dict[str, Any]:
    run, units = trajectory(outcome), len(config.units)
    flexible = [product.flexible_ramp for product in config.ordered_products().values()]
    held = run.award_mw[:, flexible].sum(axis=(0, 1)) * config.time.step_hours
    return {
        **outcome.metrics,
        "thermal_flex_mwh": float(held[:units].sum()),
        "station_flex_mwh": float(held[units:].sum()),
        "adjustment_mwh": float(_adjustment_mw(config, outcome).sum() * config.time.step_hours),
        "most_planned_shed_percent": float(100 * run.shed_share.max()),
    }


def _table_claims(cases: Cases) -> list[Claim]:
    claims = []
    for cause, before, after, papers in (
        ("Stations, 4 h plan alone", "case1", "case2", (20.49, 39.99, 63.87)),
        ("Stations, three timescales", "case3", "case4", (16.05, 47.21, 100.0)),
        ("Three timescales, no stations", "case1", "case3", (40.72, 61.21, 99.65)),
        ("Three timescales, with stations", "case2", "case4", (37.41, 65.88, 100.0)),
    ):
        for what, key, paper in zip(("cost", "shedding", "spill"), _COLUMNS, papers, strict=False):
            claim = f"{cause}: {what} falls"
            claims.append(cut_claim(claim, paper, cases[before], cases[after], key))
    moved = cases["case2"], cases["case4"], "adjustment_mwh"
    return [*claims, cut_claim("Three timescales: units are adjusted less", 64.65, *moved)]


def _sweep_claims(cases: Cases, sweeps: _Sweeps) -> list[Claim]:
    def trend(claim: str, names: list[str], key: str, sign: int) -> Claim:
        values = [cases[name][key] for name in names]
        against = sum(sign * (b - a) < -1e-6 for a, b in pairwise(values))
        here = f"{values[0]:,.0f} to {values[-1]:,.0f}, {against} reversals"
        return Claim(
            claim, "monotone", here, not against and sign * (values[-1] - values[0]) > 1e-6
        )

    fleet, caps = list(sweeps.fleet.values()), list(sweeps.cap.values())
    claims = [
        trend("More vehicles: cost falls", fleet, "total_cost", -1),
        trend("More vehicles: shedding falls", fleet, "shed_mwh", -1),
        trend("More vehicles: their flexible ramp rises", fleet, "station_flex_mwh", 1),
        trend(
            "More wind: cost falls", [pair[0] for pair in sweeps.wind.values()], "total_cost", -1
        ),
        trend("A looser shedding cap: cost falls", caps, "total_cost", -1),
    ]
    for share, (before, after) in _TABLE_4_COST.items():
        first, second = (cases[name] for name in sweeps.wind[share])
        paper = round(100 * (before - after) / before, 2)
        claims.append(
            cut_claim(f"Stations, {share}% wind: cost falls", paper, first, second, "total_cost")
        )
    unmet = [cap for cap, name in sweeps.cap.items() if not cases[name]["cap_met"]]
    here = f"not met at {', '.join(map(str, unmet))}%" if unmet else "always met"
    return [*claims, Claim("A tight shedding cap cannot be met", "under 6%", here, bool(unmet))]


def _tables(cases: Cases, sweeps: _Sweeps) -> dict[str, pd.DataFrame]:
    paper = {name: dict(zip(_COLUMNS, row, strict=True)) for name, row in _TABLE_3.items()}
    beside = {
        label: source[name]
        for name in _TABLE_3
        for label, source in ((name, cases), (f"{name}, paper", paper))
    }
    wind = [name for pair in sweeps.wind.values() for name in pair]
    return {
        "table3": case_table(beside, beside, _COLUMNS),
        "fleet_sweep": case_table(cases, sweeps.fleet.values(), _COLUMNS),
        "table4": case_table(cases, wind, _COLUMNS),
        "cap_sweep": case_table(
            cases,
            sweeps.cap.values(),
            ("total_cost", "shed_mwh", "most_planned_shed_percent", "cap_met"),
        ),
    }


def _figures(
    config: Config, outcomes: Mapping[str, Outcome], cases: Cases, sweeps: _Sweeps
) -> dict[str, Figure]:
    hours = step_edges(config, config.time.steps)
    adjustment, (moved,) = panels("Thermal output adjusted in balancing (cf. Figure 4)")
    shedding, (shed,) = panels("Load shedding (cf. Figure 5)")
    for name, label in (("case2", "4 h plan alone"), ("case4", "three timescales")):
        moved.stairs(_adjustment_mw(config, outcomes[name]), hours, label=label)
        shed.stairs(trajectory(outcomes[name]).shed_mw, hours, label=label)
    wind, (winds,) = panels("The three wind scenarios (cf. Figure 8)")
    for share, (name, _) in sweeps.wind.items():
        winds.stairs(trajectory(outcomes[name]).wind_mw, hours, baseline=None, label=f"{share}%")
    for axes in (moved, shed, winds):
        axes.set(xlabel="hour", ylabel="MW")
        axes.legend(frameon=False)

    fleet, rows = panels("Fleet size (cf. Figures 6 and 7)", 3, sharex=True)
    labels = {
        "total_cost": "cost, $",
        "station_flex_mwh": "stations' ramp, MWh",
        "shed_mwh": "shed, MWh",
    }
    for axes, (key, label) in zip(rows, labels.items(), strict=True):
        axes.plot(list(sweeps.fleet), [cases[name][key] for name in sweeps.fleet.values()], "o-")
        axes.set(ylabel=label)
    rows[-1].set(xlabel="% of 135,000 vehicles")

    cap, (costs,) = panels("Cost against the shedding cap (cf. Figure 9)")
    costs.plot(list(sweeps.cap), [cases[name]["total_cost"] for name in sweeps.cap.values()], "-")
    for met, marker, label in ((True, "o", "cap met"), (False, "x", "cap not met")):
        points = {
            c: cases[n]["total_cost"] for c, n in sweeps.cap.items() if cases[n]["cap_met"] == met
        }
        costs.plot(list(points), list(points.values()), marker, color="black", label=label)
    costs.set(xlabel="cap, % of load", ylabel="cost, $")
    costs.legend(frameon=False)
    return {
        "figure4": adjustment,
        "figure5": shedding,
        "figure6-7": fleet,
        "figure8": wind,
        "figure9": cap,
    }
