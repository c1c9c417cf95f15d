"""Luo, Xia, Chan and Lu 2018, section V. docs/studies/luo2018.md gives the assumptions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.envs.single import DispatchEnv
from flexenv.report.plots import step_edges
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table
from flexenv.system.config import Config

from ..schemes.luo import BasePower, Deterministic, Luo, Uncontrolled
from .common import Cases, panels, ranked_episode, trajectory, variant

_SCHEMES = {
    "uncontrolled": Uncontrolled,
    "proposed": Luo,
    "benchmark": BasePower,
    "deterministic": Deterministic,
}
_WINDS = {"": "luo16", "violent-": "luo16-violent"}
_RULES = {"": "blend", "causal-": "corrected"}
# Tables II, III and V: URC up and down, and the percent of charging energy lost.
_PAPER = {
    "uncontrolled": (21, 20, 0.0),
    "proposed": (0, 0, 10.9),
    "benchmark": (3, 6, 19.8),
    "deterministic": (1, 2, 3.54),
    "violent-uncontrolled": (73, 70, 0.0),
    "violent-proposed": (14, 7, 3.68),
    "violent-benchmark": (22, 16, 20.41),
    "violent-deterministic": (15, 16, 1.17),
}
_TABLE_IV = {
    "soc_max": (91.0, 100.0),
    "soc_min": (62.64, 55.16),
    "soc_from_90": (76.62, 61.31),
    "soc_from_80": (17.39, 26.35),
    "soc_from_70": (5.34, 9.46),
    "soc_from_60": (0.65, 2.47),
    "soc_from_50": (0.0, 0.41),
    "soc_from_0": (0.0, 0.0),
}
_COMPARED = ("proposed", "benchmark")
_UPDATE_STEPS, _LONGER_UPDATE_STEPS = 22, 35
# Horizons on which the whole top level can be solved exactly: scheme, hours, steps in a window.
_SHORT = {"ranged": (Luo, 4, 8), "point": (Deterministic, 18, 24)}


def run(lab: Lab) -> Findings:
    episode = ranked_episode(variant("luo16"), lambda load, wind: float(wind.sum()), quantile=0.5)
    # The quick run takes the morning's departures, so that every table has something to show.
    span = {"time": {"start_hour": 4, "episode_hours": 3}} if lab.quick else {}
    updates = 4 if lab.quick else _UPDATE_STEPS

    def case(
        scheme: type[Luo], preset: str, rule: str, *more: dict[str, Any], **settings: Any
    ) -> Case:
        settings = {"update_steps": updates, **({"window": 8} if lab.quick else {}), **settings}
        forecast = {"method": rule, "blend_hours": settings["update_steps"] / 4}
        config = variant(preset, span, {"forecast": forecast, "draws": {"size": 1}}, *more)
        return Case(config, scheme(lab.options, **settings), episode)

    cases = {}
    for rule_prefix, rule in _RULES.items():
        for wind_prefix, preset in _WINDS.items():
            for name, scheme in _SCHEMES.items():
                cases[rule_prefix + wind_prefix + name] = case(scheme, preset, rule)
        longer = 6 if lab.quick else _LONGER_UPDATE_STEPS
        cases[f"{rule_prefix}longer-update"] = case(
            Deterministic, "luo16", rule, update_steps=longer
        )
    for name in _COMPARED:
        cases[f"vehicles-{name}"] = case(_SCHEMES[name], "luo16", "blend", {"fleet": "vehicles"})
    for name, (scheme, hours, window) in _SHORT.items():
        short = {"time": {"episode_hours": 1 if lab.quick else hours}}
        for kind, size in (("windows", 2 if lab.quick else window), ("exact", None)):
            cases[f"short-{name}-{kind}"] = case(scheme, "luo16", "blend", short, window=size)
    outcomes = lab.run(cases)
    metrics = {name: outcome.metrics for name, outcome in outcomes.items()}

    config = cases["deterministic"].config
    return Findings(
        title=f"Luo et al. 2018 from {DispatchEnv(config, 'test').episode_day(episode)}, the test "
        f"episode with the median wind{' (quick: 3 hours)' if lab.quick else ''}",
        cases=metrics,
        claims=_claims(metrics),
        tables=_tables(metrics),
        figures=_figures(config, outcomes),
        notes=[
            "Cases without `causal-` use the paper's forecast rule, which leaks the future.",
            "Only the `vehicles-` cases run single vehicles; the others use the envelope.",
            "The top level is decomposed into windows in every case not named exact.",
        ],
    )


def _claims(cases: Cases) -> list[Claim]:
    claims = []
    for rule in _RULES:
        for wind in _WINDS:
            where = f"{'Causal' if rule else 'Leaking'} rule, {'violent' if wind else 'real'} wind"
            urc = {name: cases[rule + wind + name]["urc"] for name in _SCHEMES}
            paper = {name: sum(_PAPER[wind + name][:2]) for name in _SCHEMES}
            for other in ("uncontrolled", "benchmark", "deterministic"):
                figures = (
                    f"{counts['proposed']} against {counts[other]}" for counts in (paper, urc)
                )
                claim = f"{where}: proposed has fewer URC than {other}"
                claims.append(
                    Claim(claim, next(figures), next(figures), urc["proposed"] < urc[other])
                )
            ours = [100 * cases[rule + wind + name]["charging_loss"] for name in _COMPARED]
            theirs = [_PAPER[wind + name][2] for name in _COMPARED]
            claim = f"{where}: proposed loses less charge than benchmark (%)"
            claims.append(Claim(claim, _pair(*theirs), _pair(*ours), ours[0] < ours[1]))
        longer, usual = (cases[rule + name]["urc"] for name in ("longer-update", "deterministic"))
        claim = f"{'Causal' if rule else 'Leaking'} rule: a longer update cuts deterministic's URC"
        claims.append(Claim(claim, "0 against 3", f"{longer} against {usual}", longer < usual))
    proposed = cases["proposed"]
    planned, lost = (100 * proposed[key] for key in ("scheduled_charging_loss", "charging_loss"))
    return [
        *claims,
        Claim("Real wind: proposed avoids every URC", 0, proposed["urc"], proposed["urc"] == 0),
        Claim(
            "The middle level restores charge (% lost)",
            _pair(10.9, 53.72),
            _pair(lost, planned),
            lost < planned,
        ),
    ]


def _pair(first: float, second: float) -> str:
    return f"{first:.2f} against {second:.2f}"


def _tables(cases: Cases) -> dict[str, pd.DataFrame]:
    rows = []
    for name, own in cases.items():
        if paper := _PAPER.get(name.removeprefix("causal-")):
            rows.append(
                {
                    "case": name,
                    "urc_up": own["urc_up"],
                    "urc_down": own["urc_down"],
                    "paper_urc": paper[0] + paper[1],
                    "planned_loss_%": 100 * own.get("scheduled_charging_loss", 0.0),
                    "loss_%": 100 * own["charging_loss"],
                    "paper_loss_%": paper[2],
                }
            )
    charge = [
        {
            "percent": key,
            **{name: 100 * cases[f"vehicles-{name}"][key] for name in _COMPARED},
            **{f"paper_{name}": figure for name, figure in zip(_COMPARED, paper, strict=True)},
        }
        for key, paper in _TABLE_IV.items()
    ]
    tracking = ("tracking_error_mwh", "overstated_charge_mwh", "overstated_discharge_mwh")
    return {
        "tables2-3-5": pd.DataFrame(rows),
        "table4": pd.DataFrame(charge),
        "vehicles": case_table(
            cases, [f"vehicles-{name}" for name in _COMPARED], ("urc", "ev_unmet_mwh", *tracking)
        ),
        "forecast_update": case_table(
            cases,
            [rule + name for rule in _RULES for name in ("deterministic", "longer-update")],
            ("urc", "ev_unmet_mwh"),
        ),
        "decomposition": case_table(
            cases,
            [name for name in cases if name.startswith("short-")],
            ("scheduled_urc", "scheduled_charging_loss", "urc", "solves_at_limit"),
        ),
    }


def _figures(config: Config, outcomes: Mapping[str, Outcome]) -> dict[str, Figure]:
    hours, traces = step_edges(config, config.time.steps), outcomes["proposed"].traces
    ranges, both = panels("Net load range, day ahead (cf. Figure 8)", 2, sharex=True, sharey=True)
    titles = {"uncontrolled_mw": "uncontrolled charging", "scheduled_charging_mw": "top level"}
    for axes, (trace, title) in zip(both, titles.items(), strict=True):
        low, high = traces["day_ahead_net_mw"] + traces[trace]
        axes.stairs(high, hours, baseline=low, fill=True, alpha=0.5)
        axes.set(title=title, ylabel="MW")

    loads, each = panels("Dispatched net load (cf. Figure 9)", 4, sharex=True, sharey=True)
    for axes, name in zip(each, _SCHEMES, strict=True):
        run = trajectory(outcomes[name])
        thermal, cycled = run.actual_mw[:, : len(config.units)].sum(axis=1), run.urc.any(axis=1)
        axes.stairs(thermal, hours, baseline=None)
        axes.plot(hours[:-1][cycled], thermal[cycled], "x", color="tab:red")
        axes.set(title=f"{name}: SD {np.std(thermal):.0f} MW; crosses mark URC", ylabel="MW")

    power, (charging,) = panels("Charging power of the proposed scheme (cf. Figure 12)")
    dispatched = -trajectory(outcomes["proposed"]).actual_mw[:, len(config.units) :].sum(axis=1)
    charging.stairs(traces["scheduled_charging_mw"], hours, baseline=None, label="scheduled")
    charging.stairs(dispatched, hours, baseline=None, label="dispatched")
    charging.legend(frameon=False)
    for axes in (both[-1], each[-1], charging):
        axes.set(xlabel="hours from the first midnight", ylabel="MW")
    return {"figure8": ranges, "figure9": loads, "figure12": power}
