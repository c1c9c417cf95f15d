"""Luo, Xia, Chan and Lu 2018, section V. docs/studies/luo2018.md gives the assumptions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.plant.build import build_plant
from flexenv.report.plots import step_edges
from flexenv.scoring.repeats import repeated
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table
from flexenv.scoring.urc import count_urc
from flexenv.system.config import Config

from ..schemes.luo import BasePower, Deterministic, Luo, Uncontrolled
from ..schemes.luo.stage import HARD_SLACK
from .common import Cases, day_of, panels, ranked_episode, trajectory, variant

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
_SAME = 0.005  # percentages that would be printed alike
_UPDATE_STEPS, _LONGER_UPDATE_STEPS = 22, 35
_VEHICLES = {"fleet": "vehicles", "fleets": {"home": {"signal_tracks": "energy"}}}


class _LowBase(BasePower):
    _levels = (0.2,)


def run(lab: Lab) -> Findings:
    base = _config(lab)
    episode = ranked_episode(base, lambda load, wind: float(wind.sum()), quantile=0.5)
    case, cases = partial(_case, lab, episode), _main_cases(lab, episode)
    for name in ("benchmark", "deterministic"):
        cases[f"vehicles-{name}"] = case(_SCHEMES[name], _VEHICLES)
    cases["vehicles-proposed-lagging"] = case(Luo, {"fleet": "vehicles"})
    cases["vehicles-proposed-no-margin"] = case(Luo, _VEHICLES, margin_mw=0.0)
    causal = {"forecast": {"method": "corrected"}}
    cases["causal-violent-proposed-hard-range"] = case(
        Luo, causal, preset="luo16-violent", later_slack=HARD_SLACK
    )
    cases["benchmark-low-base"] = case(_LowBase)
    longer = 6 if lab.quick else _LONGER_UPDATE_STEPS
    cases["longer-update"] = case(Deterministic, update_steps=longer)
    outcomes = lab.run(cases)

    found = _judged(base, outcomes)
    found.title += f" from {day_of(base, episode)}, the test episode with the median wind"
    found.title += " (quick: 3 hours)" * lab.quick
    urc, usual = (found.cases[name]["urc"] for name in ("longer-update", "deterministic"))
    claim = "A longer update cuts deterministic's URC"
    found.claims.append(Claim(claim, "0 against 3", f"{urc} against {usual}", urc < usual))
    ranges = ("causal-violent-proposed", "causal-violent-proposed-hard-range")
    found.tables["range"] = case_table(found.cases, ranges, ("urc", "charging_loss", "spill_mwh"))
    bases = [name for name in found.cases if "benchmark" in name]
    found.tables["base"] = case_table(found.cases, bases, ("base_level", "urc", "charging_loss"))
    found.tables["table4"] = _table_4(found.cases)
    found.figures = _figures(base, outcomes)
    found.notes += [
        "Cases without `causal-` use the paper's forecast rule, which leaks the future.",
        "Only the `vehicles-` cases run single vehicles; the others use the envelope.",
        "urc is the plant's count, and dispatched_urc that of the middle level's set points.",
    ]
    return found


def repeat(lab: Lab, count: int) -> Findings:
    base = _config(lab)
    return repeated(base, count, lambda episode: _judged(base, lab.run(_main_cases(lab, episode))))


def _config(lab: Lab, *changes: dict[str, Any], preset: str = "luo16") -> Config:
    # The quick run takes the morning's departures, so that every table has something to show.
    span = {"time": {"start_hour": 4, "episode_hours": 3}} if lab.quick else {}
    return variant(preset, span, {"draws": {"size": 1}}, *changes)


def _case(
    lab: Lab,
    episode: int,
    scheme: type[Luo],
    *changes: dict[str, Any],
    preset: str = "luo16",
    **settings: Any,
) -> Case:
    usual = {"update_steps": 4, "window": 8} if lab.quick else {"update_steps": _UPDATE_STEPS}
    settings = usual | settings
    rule = {"forecast": {"method": "blend", "blend_hours": settings["update_steps"] / 4}}
    config = _config(lab, rule, *changes, preset=preset)
    return Case(config, scheme(lab.options, **settings), episode)


def _main_cases(lab: Lab, episode: int) -> dict[str, Case]:
    cases = {
        rule + wind + name: _case(
            lab, episode, scheme, {"forecast": {"method": method}}, preset=preset
        )
        for rule, method in _RULES.items()
        for wind, preset in _WINDS.items()
        for name, scheme in _SCHEMES.items()
    }
    for name in ("proposed", "uncontrolled"):
        cases[f"vehicles-{name}"] = _case(lab, episode, _SCHEMES[name], _VEHICLES)
    return cases


def _judged(config: Config, outcomes: Mapping[str, Outcome]) -> Findings:
    plant, cases = build_plant(config), {}
    limits = plant.units["urc_threshold_mw"], int(plant.rules["urc_window"][0])
    for name, outcome in outcomes.items():
        run = trajectory(outcome)
        dispatched = count_urc(run.set_point_mw[:, : len(config.units)], run.online, *limits)
        cases[name] = {**outcome.metrics, "dispatched_urc": int(np.sum(dispatched))}
    return Findings("Luo et al. 2018", cases, _claims(cases), _tables(cases))


def _claims(cases: Cases) -> list[Claim]:
    def against(where: str, group: str, other: str) -> Claim:
        """A tie counts for the paper against another controlled scheme: often both have none."""
        ours, theirs = (cases[group + name]["urc"] for name in ("proposed", other))
        wind = "violent-" * ("violent" in group)
        paper = " against ".join(str(sum(_PAPER[wind + n][:2])) for n in ("proposed", other))
        ties = other != "uncontrolled"
        claim = f"{where}: proposed has {'no more' if ties else 'fewer'} URC than {other}"
        return Claim(claim, paper, f"{ours} against {theirs}", ours < theirs + ties)

    claims = []
    for rule in _RULES:
        for wind in _WINDS:
            where = f"{'Causal' if rule else 'Leaking'} rule, {'violent' if wind else 'real'} wind"
            claims += [against(where, rule + wind, name) for name in _SCHEMES if name != "proposed"]
            ours = [100 * cases[rule + wind + name]["charging_loss"] for name in _COMPARED]
            theirs = [_PAPER[wind + name][2] for name in _COMPARED]
            claim = f"{where}: proposed loses less charge than benchmark (%)"
            claims.append(Claim(claim, _pair(*theirs), _pair(*ours), ours[0] < ours[1] - _SAME))
    proposed = cases["proposed"]
    planned, lost = (100 * proposed[key] for key in ("scheduled_charging_loss", "charging_loss"))
    return [
        *claims,
        against("Single vehicles", "vehicles-", "uncontrolled"),
        Claim("Real wind: proposed avoids every URC", 0, proposed["urc"], proposed["urc"] == 0),
        Claim(
            "The middle level restores charge (% lost)",
            _pair(10.9, 53.72),
            _pair(lost, planned),
            lost < planned - _SAME,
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
                    "spill_mwh": own["spill_mwh"],
                }
            )
    vehicles = [name for name in cases if name.startswith("vehicles-")]
    columns = ("urc", "dispatched_urc", "ev_unmet_mwh", "overstated_charge_mwh")
    return {"tables2-3-5": pd.DataFrame(rows), "vehicles": case_table(cases, vehicles, columns)}


def _table_4(cases: Cases) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "percent": key,
            **{name: 100 * cases[f"vehicles-{name}"][key] for name in _COMPARED},
            **{f"paper_{name}": figure for name, figure in zip(_COMPARED, paper, strict=True)},
        }
        for key, paper in _TABLE_IV.items()
    )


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
