"""A controller of your own, beside the rule: it runs every unit, and holds no reserve."""

import numpy as np

import flexenv


class AllOn(flexenv.Controller):
    def act(self, view: flexenv.View) -> flexenv.Decision:
        units = view.plant.units
        net_load = view.load_mw[0] - view.wind_mw[0]
        span = units.max_mw - units.min_mw
        loading = np.clip((net_load - units.min_mw.sum()) / span.sum(), 0, 1)
        set_points = np.zeros(len(view.plant.providers))
        set_points[: len(units)] = units.min_mw + loading * span
        return flexenv.Decision(online=~units.is_interruptible, set_point_mw=set_points)


result = flexenv.evaluate("DeepPeak-v1", {"all on": AllOn(), "rule": "rule"}, episodes=3)
print(result.summary[["total_cost", "shed_mwh", "urc", "repaired_steps"]])
