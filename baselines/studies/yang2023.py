"""Yang, Chang and Xie 2023, section 5. docs/studies/yang2023.md gives the assumptions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.arrays import Floats
from flexenv.report.plots import step_edges
from flexenv.scoring.repeats import repeated
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim, too_close
from flexenv.system.config import Config

from ..schemes.yang import FourHourPlan, Yang
from .common import Cases, day_of, episode_series, panels, ranked_episode, trajectory, variant

_COLUMNS = ("total_cost", "shed_mwh", "spill_mwh", "thermal_flex_mwh", "station_flex_mwh")
_TABLE_3 = {
    "case1": (1_101_507.99, 3133.71, 1247.50, 2540.54, 0.0),
    "case2": (875_856.58, 1880.57, 450.78, 2246.44, 1759.62),
    "case3": (653_011.06, 1215.44, 4.35, 2083.80, 0.0),
    "case4": (548_199.35, 641.66, 0.0, 1141.53, 1356.11),
}
_TABLE_4_COST = {10.75: (811_552.16, 692_790.69), 40.66: (565_775.43, 538_169.23)}
_BASE_WIND, _VEHICLES = 21.51, 13_500
# The scheme, and whether there are stations.
_CASES: dict[str, tuple[type[FourHourPlan], bool]] = {
    "case1": (FourHourPlan, False),
    "case2": (FourHourPlan, True),
    "case3": (Yang, False),
    "case4": (Yang, True),
}
_PEAK_NET_MW = 1.05 * 3105  # assumed: the paper says only that the units' capacity falls short
_WIND_SCALE = 0.888  # fitted: 21.51% of the training days' load, each day scaled to that peak
_RAMPS = ("flexible_ramp_up", "flexible_ramp_down")
_QUICK = {"time": {"start_hour": 13, "episode_hours": 4}}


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
    sweeps, base = _Sweeps.of(lab.quick), _config(lab)
    episode = ranked_episode(_config(), _from_the_papers_share, quantile=0.0)
    case, cases = partial(_case, lab, episode), _main_cases(lab, episode)
    for share, (without, with_stations) in sweeps.wind.items():
        wind = {"wind": {"scale": _WIND_SCALE * share / _BASE_WIND}}
        cases = {without: case("case3", wind), with_stations: case("case4", wind)} | cases
    for size, name in sweeps.fleet.items():
        cases[name] = case("case4", _fleet(size))
    for cap, name in sweeps.cap.items():
        cases[name] = case("case4", shed_cap=cap / 100)
        cases[f"{name}-no-stations"] = case("case3", shed_cap=cap / 100)
    sensitivities = _sensitivities(case, lab.quick)
    outcomes = lab.run(cases | sensitivities)
    committed = Yang(lab.options)
    committed.online = trajectory(outcomes["case4"]).online
    pinned = {"fleet200-case4-commitment": replace(cases["fleet200"], controller=committed)}
    outcomes |= lab.run(pinned)
    cases |= (sensitivities := sensitivities | pinned)

    found = _judged(cases, outcomes)
    for cap, name in sweeps.cap.items():
        for own in (found.cases[name], found.cases[f"{name}-no-stations"]):
            own["cap_met"] = bool(own["most_planned_shed_percent"] <= cap + 1e-3)
    found.title += f" on {day_of(base, episode)}, the test day whose share of wind is the paper's"
    found.title += ", 13:00 to 17:00 (quick)" * lab.quick
    found.claims += _sweep_claims(found.cases, sweeps)
    found.tables |= _sweep_tables(found.cases, sweeps)
    found.tables["sensitivities"] = case_table(found.cases, sorted(sensitivities), _COLUMNS)
    found.figures = _figures(base, outcomes, found.cases, sweeps)
    shown = trajectory(outcomes["case4"])
    neighbours = [*pairwise(sweeps.fleet.values()), *pairwise(sweeps.cap.values())]
    neighbours += sweeps.wind.values()
    found.notes += [
        *too_close(found.cases, neighbours, "total_cost"),
        f"Wind is {shown.wind_mw.sum() / shown.load_mw.sum():.2%} of this episode's load.",
    ]
    return found


def repeat(lab: Lab, count: int) -> Findings:
    def main(episode: int) -> Findings:
        cases = _main_cases(lab, episode)
        return _judged(cases, lab.run(cases))

    return repeated(_config(lab), count, main)


def _config(lab: Lab | None = None, *changes: dict[str, Any]) -> Config:
    """`ieee118`'s stations and products, with the RTS's units, as its cost data imply."""
    own = {
        "unit_table": False,
        "units": [unit.model_dump() for unit in variant("rts-market").units],
        "wind": {"scale": _WIND_SCALE},
        "prices": {"missing_charge_per_mwh": variant("rts24").prices.missing_charge_per_mwh},
        "fleets": {"station": {"max_soc": 0.9, "charge_beyond_target": True}},  # Eq. 18
        "products": {name: {"error_in_mw": True} for name in _RAMPS},
        "draws": {"size": 1},
    }
    return variant("ieee118", own, _QUICK if lab and lab.quick else {}, *changes)


def _fleet(percent: int) -> dict[str, Any]:
    return {"fleets": {"station": {"vehicles": _VEHICLES * percent // 100}}}


def _load_factor(load_mw: Floats, wind_mw: Floats) -> float:
    """What brings the day's peak of net load to `_PEAK_NET_MW`."""
    return float(np.min((_PEAK_NET_MW + wind_mw) / load_mw))


def _from_the_papers_share(load_mw: Floats, wind_mw: Floats) -> float:
    share = wind_mw.sum() / load_mw.sum() / _load_factor(load_mw, wind_mw)
    return float(abs(100 * share - _BASE_WIND))


def _case(lab: Lab, episode: int, name: str, *changes: dict[str, Any], **settings: Any) -> Case:
    scheme, stations = _CASES[name]
    day = _config()
    tight = {"load": {"scale": day.load.scale * _load_factor(*episode_series(day, episode))}}
    config = _config(lab, tight, *changes, {} if stations else {"fleets": False})
    return Case(config, scheme(lab.options, **settings), episode)


def _main_cases(lab: Lab, episode: int) -> dict[str, Case]:
    return {name: _case(lab, episode, name) for name in _CASES}


def _sensitivities(case: Callable[..., Case], quick: bool) -> dict[str, Case]:
    """Main cases with one of our readings or assumptions changed."""
    shares = {"products": {name: {"error_in_mw": False} for name in _RAMPS}}
    brought = {"fleets": {"station": {"charge_beyond_target": False}}}
    cases = {f"{name}-error-as-share": case(name, shares) for name in ("case1", "case3")}
    cases |= {f"{name}-brought-charge-only": case(name, brought) for name in ("case2", "case4")}
    for name in ("case3", "case4"):
        cases[f"{name}-no-credit"] = case(name, credit=False)
        for share in (1,) if quick else (0.4, 1, 10):
            cases[f"{name}-adjusting-at-{share}"] = case(name, power_share=share)
    return cases


def _judged(cases: Mapping[str, Case], outcomes: Mapping[str, Outcome]) -> Findings:
    metrics = {name: _metrics(cases[name].config, outcome) for name, outcome in outcomes.items()}
    beside: dict[str, dict[str, Any]] = {}
    for name, row in _TABLE_3.items():
        beside |= {name: metrics[name], f"{name}, paper": dict(zip(_COLUMNS, row, strict=True))}
    notes = too_close(metrics, [("case1", "case2"), ("case3", "case4")], "total_cost")
    tables = {
        "table3": case_table(beside, beside, _COLUMNS),
        "spill": case_table(metrics, _CASES, ("spill_mwh", "planned_spill_mwh")),
    }
    return Findings("Yang et al. 2023", metrics, _table_claims(metrics), tables, notes=notes)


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
        "summed_gap": outcome.metrics["unproven_cost"] / outcome.metrics["total_cost"],
        "thermal_flex_mwh": float(held[:units].sum()),
        "station_flex_mwh": float(held[units:].sum()),
        "planned_spill_mwh": float(run.spill_share @ run.wind_forecast_mw * config.time.step_hours),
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


def _sweep_tables(cases: Cases, sweeps: _Sweeps) -> dict[str, pd.DataFrame]:
    wind = [name for pair in sweeps.wind.values() for name in pair]
    caps = [name + kind for kind in ("", "-no-stations") for name in sweeps.cap.values()]
    capped = ("most_planned_shed_percent", "cap_met", "shortfall_cost", "ev_unmet_mwh")
    return {
        "fleet_sweep": case_table(cases, sweeps.fleet.values(), _COLUMNS),
        "table4": case_table(cases, wind, _COLUMNS),
        "cap_sweep": case_table(cases, caps, ("total_cost", "shed_mwh", *capped)),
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
