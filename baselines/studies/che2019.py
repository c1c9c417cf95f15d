"""Che et al. 2019, section 5. docs/studies/che2019.md gives the assumptions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.report.plots import draw_dispatch, legend_entries, step_edges
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim
from flexenv.system.config import Config

from ..schemes.che import Che
from .common import Cases, day_with_peak, panels, ranked_episode, trajectory, variant

_PEAK_MW, _WIND_MW = 2700, 800
# Deep peaking, interruptible load, storage; and the percent by which the paper's cost falls.
_CASES = {
    "case1": (False, False, False, 0.0),
    "case2": (True, False, False, 9.67),
    "case3": (False, True, False, 9.36),
    "case4": (False, False, True, 10.09),
    "case5": (True, True, True, 18.71),
}
_LINES = (
    "total_cost",
    "fuel_cost",
    "start_cost",
    "spill_cost",
    "shed_cost",
    "interruption_cost",
    "deep_cost",
)
# Table 2, in $10,000. Cases 3 and 4 are swapped back, as the text has them.
_TABLE_2 = {
    "case1": (287.5, 248.5, 15.6, 13.8, 9.6, 0, 0),
    "case2": (259.7, 235.9, 12.6, 2.4, 8.8, 0, 4.4),
    "case3": (258.1, 225.4, 14.8, 12.6, 0, 5.3, 0),
    "case4": (260.6, 238.7, 13.4, 6.4, 2.1, 0, 0),
    "case5": (233.7, 217.2, 11.2, 0, 0, 5.3, 2.3),
}


def run(lab: Lab) -> Findings:
    base = variant("rts26", {"forecast": {"method": "perfect"}})
    assert base.wind is not None
    wind_scale = base.wind.scale
    episode = ranked_episode(base, lambda _, wind: float(wind[:6].mean() - wind[16:20].mean()))
    day, load = day_with_peak(base, episode, _PEAK_MW)
    shared = {
        "forecast": {"method": "perfect"},
        **load,
        "storage": {"battery": {"offer_per_mwh": 0}},  # the paper does not price discharge
    }

    def case(deep: bool, loads: bool, storage: bool, wind_mw: float = _WIND_MW) -> Case:
        changes: dict[str, Any] = {"wind": {"scale": wind_scale * wind_mw / _WIND_MW}}
        changes |= {} if deep else {"units": []}
        changes |= {} if loads else {"interruptible": False}
        changes |= {} if storage else {"storage": False}
        return Case(variant("rts26", shared, changes), Che(lab.options), episode)

    sizes = (400, 800, 1200) if lab.quick else range(400, 1201, 200)
    sweep = {mw: "case5" if mw == _WIND_MW else f"wind{mw}" for mw in sizes}
    cases = {name: case(*row[:3]) for name, row in _CASES.items()}
    cases |= {name: case(True, True, True, mw) for mw, name in sweep.items()}
    outcomes = lab.run(cases)
    metrics = {name: outcome.metrics for name, outcome in outcomes.items()}
    return Findings(
        title=f"Che et al. 2019 on {day}, the test day whose wind falls most "
        "from the night (00-06 h) to the peak (16-20 h)",
        cases=metrics,
        claims=_claims(metrics, sweep),
        tables={
            "table2": _table_2(metrics),
            "table3": case_table(metrics, sweep.values(), ("total_cost", "fuel_cost", "spill_mwh")),
        },
        figures=_figures(cases["case5"].config, outcomes),
        notes=["table2 is in $10,000."],
    )


def _table_2(cases: Cases) -> pd.DataFrame:
    rows = []
    for name, paper in _TABLE_2.items():
        ours = [cases[name][line] / 1e4 for line in _LINES]
        rows += [[name, *ours], [f"{name}, paper", *map(float, paper)]]
    return pd.DataFrame(rows, columns=["case", *(line.removesuffix("_cost") for line in _LINES)])


def _claims(cases: Cases, sweep: Mapping[int, str]) -> list[Claim]:
    first, cost = cases["case1"], {name: case["total_cost"] for name, case in cases.items()}
    what = {
        "case2": "Deep peaking",
        "case3": "Interruptible load",
        "case4": "Storage",
        "case5": "All three",
    }
    claims = [
        cut_claim(f"{label}: cost falls", _CASES[name][3], first, cases[name], "total_cost")
        for name, label in what.items()
    ]
    cheapest, best_mw = (
        min(_CASES, key=cost.__getitem__),
        min(sweep, key=lambda mw: cost[sweep[mw]]),
    )
    claims += [
        cut_claim("Deep peaking: spill falls", 82.61, first, cases["case2"], "spill_mwh"),
        Claim("All three together are cheapest", "case5", cheapest, cheapest == "case5"),
        Claim(
            "Cost is lowest inside the wind sweep (MW)",
            1000,
            best_mw,
            min(sweep) < best_mw < max(sweep),
        ),
    ]
    for direction in ("up", "down"):
        gain = cases["case5"][f"flex_margin_{direction}_mw"] - first[f"flex_margin_{direction}_mw"]
        claims.append(
            Claim(f"All three raise the mean margin {direction} (MW)", "plotted", gain, gain > 0)
        )
    return claims


def _figures(config: Config, outcomes: Mapping[str, Outcome]) -> dict[str, Figure]:
    hours, run = step_edges(config, config.time.steps), trajectory(outcomes["case5"])
    margins, both = panels("Flexibility margin (cf. Figure 3)", 2, sharex=True)
    for axes, direction in zip(both, ("up", "down"), strict=True):
        for name in _CASES:
            margin = trajectory(outcomes[name]).ledger[f"flex_margin_{direction}_mw"]
            axes.stairs(margin, hours, baseline=None, label=name)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set(ylabel=f"{direction}, MW")

    dispatch, (stack, resources) = panels("Case 5's schedule (cf. Figure 4)", 2, sharex=True)
    draw_dispatch(stack, config, run)
    deep = [g for g, unit in enumerate(config.units) if unit.deep]
    for label, mw in (
        ("deep-peaking units", run.actual_mw[:, deep].sum(axis=1)),
        ("interrupted load", run.ledger["interrupted_mwh"]),
        ("storage", run.actual_mw[:, -1]),
    ):
        resources.stairs(mw, hours, baseline=None, label=label)
    resources.set(ylabel="MW")

    providers, pair = panels("Case 5's flexibility by provider (cf. Figure 5)", 2, sharex=True)
    for axes, direction in zip(pair, ("up", "down"), strict=True):
        base = np.zeros(config.time.steps)
        for kind in ("units", "storage", "loads") if direction == "up" else ("units", "storage"):
            top = base + run.ledger[f"flex_{direction}_{kind}_mw"]
            axes.stairs(top, hours, baseline=base, fill=True, label=kind)
            base = top
        axes.set(ylabel=f"{direction}, MW")
    for axes in (both[0], stack, resources, pair[0]):
        shown = legend_entries(axes)
        axes.legend(
            shown.values(),
            shown.keys(),
            frameon=False,
            fontsize=8,
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    for axes in (both[1], resources, pair[1]):
        axes.set(xlabel="hour")
    return {"figure3": margins, "figure4": dispatch, "figure5": providers}
