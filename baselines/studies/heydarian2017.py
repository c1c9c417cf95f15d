"""Heydarian-Forushani, Golshan and Siano 2017, section 4. See docs/studies/heydarian2017.md."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.control.solving import SolverOptions
from flexenv.report.plots import step_edges
from flexenv.scoring.ranking import topsis
from flexenv.scoring.repeats import repeated
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim, too_close
from flexenv.system.config import Config

from ..schemes.heydarian import Heydarian
from .common import Cases, day_of, episode_series, panels, ranked_episode, trajectory, variant

_PEAK_MW = 2850
_GAP = 5e-3  # in place of the scheme's 1%, which is more than some mixes differ by
# Table 3: the programme, storage, and parking lots.
_MIXES = {
    f"C{number}": mix
    for number, mix in enumerate(product((None, "tou", "edrp"), (False, True), (False, True)), 1)
}
_CRITERIA = {
    "expected_cost": 0.14,
    "emissions_lb": 0.22,
    "planned_ramp_mw": 0.64,
}  # paper's weights
_TABLE_4 = {
    "C2": (133.17, 251.59),
    "C3": (209.52, 301.07),
    "C6": (84.35, 172.18),
    "C7": (199.27, 319.50),
    "C10": (162.61, 246.05),
    "C11": (226.63, 343.26),
}
_PRICES = ("low_tariff", "off_peak_tariff", "peak_tariff", "incentive")
_MARKETS = ("energy_market_mwh", "reserve_market_mwh")
_INFORMATION = (
    "wait_and_see_lower_bound",
    "wait_and_see_cost",
    "expected_cost",
    "mean_value_plan_cost",
    "value_of_stochastic_solution",
    "value_of_perfect_information",
)
_QUICK = {"time": {"start_hour": 14, "episode_hours": 4}, "draws": {"size": 3}}
_LOTS, _STORES = ("bus8", "bus24"), ("bus6", "bus7", "bus19", "bus23")
# Each mix, and one with a resource more.
_FREER = [
    (fewer, more)
    for (fewer, has), (more, adds) in product(_MIXES.items(), repeat=2)
    if [bool(old) for old, new in zip(has, adds, strict=True) if old != new] == [False]
]


def run(lab: Lab) -> Findings:
    base = variant("rts-market")
    episode = ranked_episode(base, lambda _, wind: float(wind.sum()), quantile=0.5)
    case, cases = partial(_case, lab, episode), _main_cases(lab, episode)
    priced_end = {
        "storage": {name: {"end_per_mwh": base.storage[name].end_per_mwh} for name in _STORES}
    }
    capped = {"fleets": {name: {"charge_beyond_target": False} for name in _LOTS}}
    experiments = {
        "C2-brought-charge-only": case("C2", capped),
        "C2-deployed-by-price": case("C2", keeps_energy=False),
        "C3-schedule-limited": case("C3", limits_schedule=True),
        "C3-end-priced": case("C3", priced_end),
        "C3-both": case("C3", priced_end, limits_schedule=True),
    }
    cases |= experiments | {
        "C1-dear-spill": case("C1", {"prices": {"spill_per_mwh": base.prices.shed_per_mwh}}),
        "C8-information": case("C8", value_of_information=True),
        "C8-wind-speed": case("C8", wind="speed"),
    }
    outcomes = lab.run(cases)

    found = _judged(cases, outcomes)
    found.title += f" on {day_of(base, episode)}, the test day with the median wind"
    found.title += " (quick: 4 hours)" * lab.quick
    rows = sorted(["C2", "C3", *experiments])
    found.tables["trading"] = case_table(found.cases, rows, (*_MARKETS, "missing_charge_cost"))
    found.tables["information"] = case_table(found.cases, ["C8-information"], _INFORMATION)
    found.figures = _figures(cases["C4"].config, outcomes, found.cases)
    found.notes.append(
        "expected_cost is Eq. 40 over the scenarios; total_cost is settled on the real day."
    )
    return found


def repeat(lab: Lab, count: int) -> Findings:
    def main(episode: int) -> Findings:
        cases = _main_cases(lab, episode)
        return _judged(cases, lab.run(cases))

    return repeated(variant("rts-market"), count, main)


def _main_cases(lab: Lab, episode: int) -> dict[str, Case]:
    return {name: _case(lab, episode, name) for name in _MIXES}


def _case(lab: Lab, episode: int, mix: str, *changes: dict[str, Any], **settings: Any) -> Case:
    programme, storage, lots = _MIXES[mix]
    demand = programme and {"tariffs": programme == "tou", "incentives": programme == "edrp"}
    load = episode_series(variant("rts-market"), episode)[0]
    own = {
        "load": {"scale": float(_PEAK_MW / load.max())},
        "demand_response": demand or False,
        # The paper asks nothing of a store at the day's end, and lets lots fill to 90% (Eq. 32).
        "storage": storage and {name: {"end_per_mwh": 0} for name in _STORES},
        "fleets": lots and {name: {"max_soc": 0.9, "charge_beyond_target": True} for name in _LOTS},
    }
    options = (
        replace(lab.options, gap=_GAP) if lab.options.gap == SolverOptions.gap else lab.options
    )
    scheme = Heydarian(options, scenarios=2 if lab.quick else 10, **settings)
    return Case(variant("rts-market", own, _QUICK if lab.quick else {}, *changes), scheme, episode)


def _judged(cases: Mapping[str, Case], outcomes: Mapping[str, Outcome]) -> Findings:
    metrics = {name: _metrics(cases[name].config, outcome) for name, outcome in outcomes.items()}
    ranking = topsis(case_table(metrics, _MIXES, list(_CRITERIA)).set_index("case"))
    for name in _MIXES:
        metrics[name] |= {key: ranking[key][name].item() for key in ("closeness", "rank")}
    weights = " / ".join(f"{weight:.2f}" for weight in ranking.attrs["weights"].values())
    notes = [
        f"Weights of cost, emissions and ramping: {weights} (paper: 0.14 / 0.22 / 0.64).",
        *too_close(metrics, _FREER, "expected_cost"),
    ]
    title = "Heydarian-Forushani et al. 2017"
    return Findings(title, metrics, _claims(metrics), _tables(metrics, ranking), notes=notes)


def _metrics(config: Config, outcome: Outcome) -> dict[str, Any]:
    own, units, demand = outcome.metrics, len(config.units), config.demand_response
    factor = config.emissions.so2_lb_per_dollar + config.emissions.nox_lb_per_dollar
    prices = np.array([1.0, 1, 1, 0]) * 13.5
    if demand and config.network:
        shares = config.network.spread(None)
        prices = (
            shares[shares > 0] @ trajectory(outcome).prices[0] + [1, 1, 1, 0]
        ) * demand.base_price
    metrics = {
        **own,
        "emissions_lb": factor * own["planned_fuel_and_start_cost"],
        "energy_market_mwh": float(np.abs(outcome.traces["scheduled_mw"][:, units:]).sum()),
        "reserve_market_mwh": float(outcome.traces["award_mw"][:, :, units:].sum()),
        **dict(zip(_PRICES, prices.tolist(), strict=True)),
    }
    if "wait_and_see_cost" in own:
        metrics["value_of_stochastic_solution"] = own["mean_value_plan_cost"] - own["expected_cost"]
        metrics["value_of_perfect_information"] = own["expected_cost"] - own["wait_and_see_cost"]
    return metrics


def _claims(cases: Cases) -> list[Claim]:
    def cut(claim: str, paper: float, name: str, key: str) -> Claim:
        return cut_claim(claim, paper, cases["C1"], cases[name], key)

    def price(what: str, paper: float, here: float) -> Claim:
        return Claim(f"The optimal {what} ($/MWh)", paper, here, abs(here - paper) < 0.01)

    first = min(_MIXES, key=lambda name: cases[name]["rank"])
    tou, edrp = (cases[name]["expected_cost"] for name in ("C5", "C9"))
    return [
        cut("Tariffs cut cost", 10.14, "C5", "expected_cost"),
        cut("Incentives cut cost", 5.0, "C9", "expected_cost"),
        Claim("Tariffs cut more than incentives", "yes", "yes" if tou < edrp else "no", tou < edrp),
        cut("Storage cuts ramping", 7.95, "C3", "planned_ramp_mw"),
        cut("C8 cuts cost", 10.6, "C8", "expected_cost"),
        cut("C8 cuts emissions", 13.9, "C8", "emissions_lb"),
        cut("C8 cuts ramping", 23.2, "C8", "planned_ramp_mw"),
        cut("C8 cuts spill", 13.34, "C8", "expected_spill_mwh"),
        price("incentive", 1.69, cases["C9"]["incentive"]),
        *(
            price(key.replace("_", " "), paper, cases["C5"][key])
            for key, paper in zip(_PRICES, (13.5, 15.42, 15.42), strict=False)
        ),
        Claim("C8 ranks first", "C8", first, first == "C8"),
    ]


def _tables(cases: Cases, ranking: pd.DataFrame) -> dict[str, pd.DataFrame]:
    markets = case_table(cases, _TABLE_4, _MARKETS)
    markets[["paper_energy", "paper_reserve"]] = np.array(list(_TABLE_4.values()))
    costs = ("expected_cost", "total_cost", "expected_spill_mwh", "spill_mwh", "shed_mwh")
    return {
        "costs": case_table(cases, cases, costs),
        "table4": markets,
        "prices": case_table(cases, [name for name, mix in _MIXES.items() if mix[0]], _PRICES),
        "ranking": ranking.reset_index(),
    }


def _figures(config: Config, outcomes: Mapping[str, Outcome], cases: Cases) -> dict[str, Figure]:
    def bars(title: str, labels: dict[str, str]) -> Figure:
        figure, rows = panels(title, len(labels), sharex=True)
        for axes, (key, label) in zip(rows, labels.items(), strict=True):
            axes.bar(list(_MIXES), [cases[name][key] for name in _MIXES])
            axes.set(ylabel=label)
        return figure

    def levels(title: str, trace: str, names: tuple[str, str]) -> Figure:
        figure, (axes,) = panels(title)
        for name in names:
            axes.plot(hours[1:], outcomes[name].traces[trace].sum(axis=1), label=name)
        axes.set(xlabel="hour", ylabel="MWh")
        axes.legend(frameon=False)
        return figure

    hours, units = step_edges(config, config.time.steps), len(config.units)
    shares, (held,) = panels("Down reserve of lots and storage in C4 (cf. Figure 3)")
    down = outcomes["C4"].traces["award_mw"][
        :, list(config.ordered_products()).index("reserve_down")
    ]
    lots, both = (
        down[:, units : units + len(config.fleets)].sum(axis=1),
        down[:, units:].sum(axis=1),
    )
    held.stairs(lots, hours, fill=True, label="parking lots")
    held.stairs(both, hours, baseline=lots, fill=True, label="storage")
    held.set(xlabel="hour", ylabel="MW")
    held.legend(frameon=False)
    criteria = dict(
        zip(_CRITERIA, ("expected cost, $", "emissions, lb", "ramping, MW"), strict=True)
    )
    return {
        "figure2": bars("Flexibility metrics (cf. Figure 2)", criteria),
        "figure3": shares,
        "figure4": levels("Expected energy in storage (cf. Figure 4)", "storage_mwh", ("C4", "C7")),
        "figure5": levels(
            "Lots' energy, from what vehicles brought (cf. Figure 5)", "fleet_mwh", ("C2", "C6")
        ),
        "figure6": bars("Wind spill (cf. Figure 6)", {"expected_spill_mwh": "expected, MWh"}),
        "figure7": bars("TOPSIS (cf. Figure 7)", {"closeness": "closeness to the best"}),
    }
