"""Kim et al. 2017, section 4. docs/studies/kim2017.md gives the model and what is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flexenv.arrays import Floats
from flexenv.control.solving import SolverOptions
from flexenv.control.view import View
from flexenv.scoring.rollout import Outcome
from flexenv.scoring.study import Case, Claim, Findings, Lab, case_table, cut_claim
from flexenv.system.config import Config

from ..schemes.kim import Dispatch, Kim
from .common import Cases, panels, trajectory, variant

_WEIGHT = 4  # the paper counts each 5-minute step as a third of an hour
_LOAD = [498, 504, 513, 501, 507, 510]  # Table 3
_STEADY, _VARIABLE = [68, 70, 74, 72, 68, 64], [68, 76, 70, 71, 66, 60]
_INITIAL_MW = (50, 25, 60, 160, 50, 100)  # Table 1

Rows = tuple[tuple[float, ...], ...]  # EV1 to EV3, by step
_NONE: Rows = ((0, 0, 0, 0),) * 3
_EV1 = (0.52, -0.53, 0.51, -0.52)


@dataclass(frozen=True)
class _Inputs:
    """A case's printed cost, and its rows of Tables 4, 5 and 7."""

    printed_cost: float
    wind_mw: list[int]
    energy_mw: Rows
    ramp_cap_mw: Rows
    line: bool = True
    fleets: int = 1  # in multiples of 1,500 vehicles
    rows_times: float | None = None  # left out: as the fleets
    charging_mw: float = 0.0  # beyond the rows, spread over the three nodes


_A2 = _Inputs(
    10_933,
    _STEADY,
    (_EV1, (0.89, -0.9, 0.86, -0.88), (1.25, -1.28, 1.21, -1.24)),
    ((0, 0, 0, 0), (2.59, 5.21, 3.45, 5.19), (2.22, 5.59, 3.1, 5.55)),
)
_CASES = {
    "a1": _Inputs(
        11_009, _STEADY, (_EV1, (1.61, -1.64, 0.68, -0.69), (1.79, -1.82, 1.22, -1.25)), _NONE
    ),
    "a2": _A2,
    "b1": _Inputs(
        12_457,
        _VARIABLE,
        ((1.49, -1.52, 0.53, -0.54), (1.8, -1.84, 0.68, -0.7), (1.79, -1.82, 1.22, -1.25)),
        _NONE,
    ),
    "b2": _Inputs(
        10_956,
        _VARIABLE,
        ((1.49, -1.52, 1.44, -1.47), (1.8, -1.84, 1.75, -1.78), (1.79, -1.82, 1.73, -1.77)),
        ((0, 0, 0, 0), (1.67, 6.15, 2.57, 6.09), (1.69, 6.13, 2.58, 6.08)),
    ),
    "c1": replace(_A2, printed_cost=10_941, fleets=2),
    "c2": replace(_A2, printed_cost=13_002, fleets=3),
    # The text has 11.25 MWh more charging for 1,500 more vehicles; here in the paper's hours.
    "c1-as-the-text": replace(_A2, printed_cost=10_941, fleets=2, charging_mw=11.25 / (4 / 3)),
    # Fitted to the paper's shedding, to see whether its cost then follows.
    "c2-fitted": replace(_A2, printed_cost=13_002, fleets=3, rows_times=2.75),
    "d1": _Inputs(
        10_150,
        _STEADY,
        (_EV1, (0.68, -0.69, 0.66, -0.7), (1.25, -1.28, 1.21, -1.24)),
        ((1, 0, 0, 0), (0, 0, 0, 0), (0, 0, 0, 0)),
        line=False,
    ),
}

_WITHIN = {"d1": 5e-4, "a1": 5e-4, "a2": 5e-4, "b2": 5e-4, "b1": 2e-3, "c1": 1e-3, "c2": 1e-3}


class _PinnedDispatch(Dispatch):
    def restrict(self) -> None:
        assert self.fleets is not None
        self.energy_mw, self.cap_mw = (self.horizon.parameter(3) for _ in range(2))
        ramp = self.fleets.held(self.awards)[0]
        self.constraints += [self.fleets.power == self.energy_mw, ramp <= self.cap_mw]


class _Tabled(Kim):
    """The scheme, with the vehicles' power and their most ramp taken from the paper's tables."""

    def __init__(self, options: SolverOptions, inputs: _Inputs) -> None:
        super().__init__(options)
        times = inputs.rows_times or inputs.fleets
        self._energy = times * np.transpose(inputs.energy_mw) - inputs.charging_mw / 3
        self._caps = times * np.transpose(inputs.ramp_cap_mw)

    def loaded(self, view: View, steps: int, kind: type[Dispatch] = _PinnedDispatch) -> Dispatch:
        model = super().loaded(view, steps, kind)
        assert isinstance(model, _PinnedDispatch)
        model.energy_mw.value, model.cap_mw.value = (
            self._energy[view.step :],
            self._caps[view.step :],
        )
        return model


def _config(inputs: _Inputs) -> Config:
    base = variant("pjm5")
    assert base.network is not None
    line = base.network.lines[0].model_dump() | ({} if inputs.line else {"limit_mw": None})
    changes: dict[str, Any] = {
        "time": {"episode_hours": 1 / 3},
        "load": {"actual_mw": _LOAD},
        "wind": {"actual_mw": inputs.wind_mw},
        "forecast": {"method": "perfect"},
        "units": [
            unit.model_dump() | {"initial": {"online": True, "output_mw": mw, "hours": 1}}
            for unit, mw in zip(base.units, _INITIAL_MW, strict=True)
        ],
        "network": {"lines": [line]},
        "products": {name: {"zone_shares": False} for name in base.products},
        # The tables' rows are the vehicles' whole duty, and the paper prices none of it.
        "markov_fleet": {
            "vehicles": 1500 * inputs.fleets,
            "travel_kwh_per_step": 0,
            "charge_efficiency": 1,
            "discharge_efficiency": 1,
            "offer_per_mwh": 0,
        },
    }
    return variant("pjm5", changes)


def run(lab: Lab) -> Findings:
    configs = {name: _config(inputs) for name, inputs in _CASES.items()}
    outcomes = lab.run(
        {
            name: Case(configs[name], _Tabled(lab.options, _CASES[name]), split="all")
            for name in _CASES
        }
    )
    cases = {
        name: {
            "paper_cost": _WEIGHT * outcome.metrics["total_cost"],
            "printed_cost": float(_CASES[name].printed_cost),
            **outcome.metrics,
            "shed_mw": float(trajectory(outcome).shed_mw.max()),
            "zone_a_percent": float(_zone_shares(configs[name], outcome)[0]),
        }
        for name, outcome in outcomes.items()
    }
    dispatch = {f"dispatch_{name}": _dispatch(configs[name], outcomes[name]) for name in _CASES}
    columns = ("printed_cost", "paper_cost", "total_cost", "shed_mw", "shed_mwh")
    return Findings(
        title="Kim et al. 2017: four 5-minute steps on the modified PJM 5-bus system",
        cases=cases,
        claims=_claims(cases),
        tables={**dispatch, "costs": case_table(cases, cases, columns)},
        figures={"figure6": _figure(cases)},
        notes=[
            "paper_cost weights each step as 1/3 h, as the paper does; total_cost is the ledger's."
        ],
    )


def _zone_shares(config: Config, outcome: Outcome) -> Floats:
    """Each zone's percent of the thermal output in the third step."""
    assert config.network is not None
    zones = [config.network.zone_of(unit.bus) for unit in config.units]
    output = np.bincount(zones, trajectory(outcome).actual_mw[2, : len(zones)])
    return np.asarray(100 * output / output.sum())


def _dispatch(config: Config, outcome: Outcome) -> pd.DataFrame:
    run = trajectory(outcome)
    names = [unit.name for unit in config.units] + ["EV1", "EV2", "EV3"]
    parts = {"energy": run.actual_mw, "FRU": run.award_mw[:, 0], "FRD": run.award_mw[:, 1]}
    rows = [
        {"MW": f"{name} {part}", **{f"T{t + 1}": round(v, 6) + 0.0 for t, v in enumerate(mw[:, r])}}
        for r, name in enumerate(names)
        for part, mw in parts.items()
        if part == "energy" or mw[:, r].max() > 1e-6
    ]
    return pd.DataFrame(rows)


def _claims(cases: Cases) -> list[Claim]:
    cost = {name: case["paper_cost"] for name, case in cases.items()}

    def near(claim: str, paper: float, here: float, within: float) -> Claim:
        return Claim(claim, paper, here, abs(here - paper) <= within)

    claims = [
        near(f"{name}: cost within {share:.2%}", float(printed), cost[name], share * printed)
        for name, share in _WITHIN.items()
        for printed in [_CASES[name].printed_cost]
    ]
    shed = {name: case["shed_mw"] for name, case in cases.items()}
    return [
        *claims,
        near("b1: shedding within 0.05 MW", 1.19, shed["b1"], 0.05),
        cut_claim(
            "Vehicles' ramp cuts cost in steady wind", 0.69, cases["a1"], cases["a2"], "total_cost"
        ),
        cut_claim(
            "Vehicles' ramp cuts cost in variable wind",
            12.05,
            cases["b1"],
            cases["b2"],
            "total_cost",
        ),
        Claim("Vehicles' ramp avoids the shedding (MW)", 0.0, shed["b2"], shed["b2"] < 1e-6),
        Claim(
            "Twice the vehicles cost more ($)",
            8.0,
            cost["c1"] - cost["a2"],
            cost["c1"] > cost["a2"],
        ),
        Claim(
            "Three times cost more again ($)",
            2061.0,
            cost["c2"] - cost["c1"],
            cost["c2"] > cost["c1"],
        ),
        Claim("Three times the vehicles force shedding (MW)", 1.76, shed["c2"], shed["c2"] > 1e-6),
        *(
            near(
                f"{name}: zone A's share at T3, within 1 point (%)",
                paper,
                cases[name]["zone_a_percent"],
                1,
            )
            for name, paper in (("d1", 44.91), ("a2", 36.34))
        ),
    ]


def _figure(cases: Mapping[str, Mapping[str, Any]]) -> Figure:
    figure, (axes,) = panels("Thermal output by zone at T3 (cf. Figure 6)")
    labels = ["no line limit (d1)", "line limit (a2)"]
    shares = np.array([cases[name]["zone_a_percent"] for name in ("d1", "a2")])
    for zone, width, left in (("A", shares, 0), ("B", 100 - shares, shares)):
        bars = axes.barh(labels, width, left=left)
        axes.bar_label(
            bars, [f"zone {zone}: {w:.1f}%" for w in width], label_type="center", color="white"
        )
    axes.set(xlabel="%", xlim=(0, 100))
    return figure
