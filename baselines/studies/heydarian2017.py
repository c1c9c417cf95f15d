"""Heydarian-Forushani, Golshan and Siano 2017, section 4. See docs/studies/heydarian2017.md."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.report.plots import step_edges
from flexenv.scoring.ranking import topsis
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim
from flexenv.system.config import Config

from ..schemes.heydarian import Heydarian
from .common import Cases, day_with_peak, panels, ranked_episode, trajectory, variant

_PEAK_MW = 2850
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


def run(lab: Lab) -> Findings:
    base = variant("rts-market")
    episode = ranked_episode(base, lambda _, wind: float(wind.sum()), quantile=0.5)
    day, load = day_with_peak(base, episode, _PEAK_MW)
    span = (
        {"time": {"start_hour": 14, "episode_hours": 4}, "draws": {"size": 3}} if lab.quick else {}
    )

    def case(programme: str | None, storage: bool, lots: bool, **settings: Any) -> Case:
        demand = programme and {"tariffs": programme == "tou", "incentives": programme == "edrp"}
        changes: dict[str, Any] = {"demand_response": demand or False}
        changes |= ({} if storage else {"storage": False}) | ({} if lots else {"fleets": False})
        scheme = Heydarian(lab.options, scenarios=2 if lab.quick else 10, **settings)
        return Case(variant("rts-market", load, span, changes), scheme, episode)

    cases = {name: case(*mix, value_of_information=name == "C8") for name, mix in _MIXES.items()}
    cases["C8-wind-speed"] = case(*_MIXES["C8"], wind="speed")
    outcomes = lab.run(cases)
    metrics = {name: _metrics(cases[name].config, outcome) for name, outcome in outcomes.items()}
    ranking = topsis(case_table(metrics, _MIXES, list(_CRITERIA)).set_index("case"))
    for name in _MIXES:
        metrics[name] |= {key: ranking[key][name].item() for key in ("closeness", "rank")}
    weights = " / ".join(f"{weight:.2f}" for weight in ranking.attrs["weights"].values())
    return Findings(
        title=f"Heydarian-Forushani et al. 2017 on {day}, the test day with the median wind"
        + (" (quick: 4 hours)" if lab.quick else ""),
        cases=metrics,
        claims=_claims(metrics),
        tables=_tables(metrics, ranking),
        figures=_figures(cases["C4"].config, outcomes, metrics),
        notes=[
            f"Weights of cost, emissions and ramping: {weights} (paper: 0.14 / 0.22 / 0.64).",
            "expected_cost is Eq. 40 over the scenarios; total_cost is settled on the real day.",
        ],
    )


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
    markets = case_table(cases, _TABLE_4, ("energy_market_mwh", "reserve_market_mwh"))
    markets[["paper_energy", "paper_reserve"]] = np.array(list(_TABLE_4.values()))
    information = (
        "wait_and_see_lower_bound",
        "wait_and_see_cost",
        "expected_cost",
        "mean_value_plan_cost",
        "value_of_stochastic_solution",
        "value_of_perfect_information",
    )
    costs = ("expected_cost", "total_cost", "expected_spill_mwh", "spill_mwh", "shed_mwh")
    return {
        "costs": case_table(cases, cases, costs),
        "table4": markets,
        "prices": case_table(cases, [name for name, mix in _MIXES.items() if mix[0]], _PRICES),
        "information": case_table(cases, ["C8"], information),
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
