"""Che et al. 2019, section 5. docs/studies/che2019.md gives the assumptions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.readers.cases.rts_gmlc import FIRST_DAY
from flexenv.report.plots import draw_dispatch, legend_entries, step_edges
from flexenv.scoring.repeats import repeated
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim, too_close
from flexenv.system.config import Config
from flexenv.system.units import Unit

from ..schemes.che import Che
from .common import Cases, day_of, panels, ranked_episode, trajectory, variant

_PEAK_MW, _WIND_MW = 2700, 800
# The IEEE RTS's winter weekday, in percent of the peak from midnight. The paper cites the RTS, and
# of its six profiles the winter ones peak in the evening, as the paper's does.
_LOAD_PERCENT = (
    *(67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95),
    *(95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
)
# Set from the paper's base case, which spills at night: so these sizes cannot be stopping then.
_KEPT_ON_MW = (76, 155, 350, 400)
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
# Table 2, in $10,000; fuel includes deep peaking. Cases 3 and 4 are swapped back, as described.
_TABLE_2 = {
    "case1": (287.5, 248.5, 15.6, 13.8, 9.6, 0, 0),
    "case2": (259.7, 235.9, 12.6, 2.4, 8.8, 0, 4.4),
    "case3": (258.1, 225.4, 14.8, 12.6, 0, 5.3, 0),
    "case4": (260.6, 238.7, 13.4, 6.4, 2.1, 0, 0),
    "case5": (233.7, 217.2, 11.2, 0, 0, 5.3, 2.3),
}
_UNITS = "table2 is in $10,000. As in the paper, its fuel includes the cost of deep peaking."
# Each case, and one that may do all that it can and more.
_FREER = (*(("case1", f"case{n}") for n in (2, 3, 4)), *((f"case{n}", "case5") for n in (2, 3, 4)))


def run(lab: Lab) -> Findings:
    base = _config(deep=True, loads=True, storage=True)
    episode = ranked_episode(base, lambda _, wind: float(wind[:6].mean() - wind[16:20].mean()))
    sizes = (400, 800, 1200) if lab.quick else range(400, 1201, 200)
    sweep = {mw: "case5" if mw == _WIND_MW else f"wind{mw}" for mw in sizes}
    configs = {name: _config(True, True, True, mw) for mw, name in sweep.items()}
    configs |= {f"stopping-case{n}": _config(n == 2, False, False, kept_on=False) for n in (1, 2)}
    outcomes = lab.run(
        _cases(lab, episode)
        | {name: Case(config, Che(lab.options), episode) for name, config in configs.items()}
    )
    found = _judged(outcomes)
    cost = {mw: found.cases[name]["total_cost"] for mw, name in sweep.items()}
    best_mw, stopping = min(cost, key=cost.__getitem__), ("stopping-case1", "stopping-case2")
    found.title += (
        f" on {day_of(base, episode)}, the test day whose wind falls most "
        "from the night (00-06 h) to the peak (16-20 h)"
    )
    found.claims.append(
        Claim("Cost is lowest inside the wind sweep (MW)", 1000, best_mw, 400 < best_mw < 1200)
    )
    columns = ("total_cost", "fuel_cost", "spill_mwh")
    found.tables["table3"] = case_table(found.cases, sweep.values(), columns)
    found.tables["if_large_units_may_stop"] = case_table(found.cases, stopping, columns)
    found.figures = _figures(base, outcomes)
    found.notes += [*too_close(found.cases, [stopping], "total_cost"), _UNITS]
    return found


def repeat(lab: Lab, count: int) -> Findings:
    base = _config(deep=True, loads=True, storage=True)
    return repeated(base, count, lambda episode: _judged(lab.run(_cases(lab, episode))))


def _cases(lab: Lab, episode: int) -> dict[str, Case]:
    return {n: Case(_config(*row[:3]), Che(lab.options), episode) for n, row in _CASES.items()}


def _config(
    deep: bool, loads: bool, storage: bool, wind_mw: float = _WIND_MW, *, kept_on: bool = True
) -> Config:
    """All cases share their cost curves and first state, so that one only adds to another."""
    preset = variant("rts26")
    assert preset.wind is not None
    changes: dict[str, Any] = {
        "forecast": {"method": "perfect"},
        "first_day": FIRST_DAY,
        "load": {"actual_mw": _LOAD_PERCENT * 366, "scale": _PEAK_MW / 100},
        "wind": {"scale": preset.wind.scale * wind_mw / _WIND_MW},
        "unit_table": False,
        "units": [*map(partial(_unit, deep=deep, kept_on=kept_on), preset.units)],
        "storage": storage and {"battery": {"offer_per_mwh": 0}},  # the paper prices no discharge
    }
    return variant("rts26", changes if loads else {**changes, "interruptible": False})


def _unit(unit: Unit, deep: bool, kept_on: bool) -> dict[str, Any]:
    regular = unit.model_copy(update={"min_mw": unit.max_mw / 2, "deep": None})
    large = unit.max_mw in _KEPT_ON_MW
    initial = {"online": large, "output_mw": regular.min_mw * large, "hours": 100}
    own = regular.model_dump() | {"must_run": large and kept_on, "initial": initial}
    if deep and unit.deep:
        corners = (unit.curve()[0], *regular.curve())
        own |= {"min_mw": unit.min_mw, "deep": unit.deep, "cost": None, "cost_curve": corners}
    return own


def _judged(outcomes: Mapping[str, Outcome]) -> Findings:
    cases = {name: outcome.metrics for name, outcome in outcomes.items()}
    notes = too_close(cases, _FREER, "total_cost")
    return Findings(
        "Che et al. 2019", cases, _claims(cases), {"table2": _table_2(cases)}, {}, notes
    )


def _table_2(cases: Cases) -> pd.DataFrame:
    rows = []
    for name, paper in _TABLE_2.items():
        own = {**cases[name], "fuel_cost": cases[name]["fuel_cost"] + cases[name]["deep_cost"]}
        ours = [own[line] / 1e4 for line in _LINES]
        rows += [[name, *ours], [f"{name}, paper", *map(float, paper)]]
    return pd.DataFrame(rows, columns=["case", *(line.removesuffix("_cost") for line in _LINES)])


def _claims(cases: Cases) -> list[Claim]:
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
    runner_up = min(("case2", "case3", "case4"), key=cost.__getitem__)
    claims += [
        cut_claim("Deep peaking: spill falls", 82.61, first, cases["case2"], "spill_mwh"),
        cut_claim(
            "All three beat the best one alone",
            9.45,
            cases[runner_up],
            cases["case5"],
            "total_cost",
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
