"""A solved schedule, step by step."""

from dataclasses import dataclass

from flexenv.arrays import Flags, Floats
from flexenv.plant.decision import Decision


@dataclass(frozen=True)
class Plan:
    first_step: int  # of the episode
    online: Flags  # [step, unit]
    set_point_mw: Floats  # [step, provider]
    award_mw: Floats  # [step, product, provider]
    shed_share: Floats  # [step]
    spill_share: Floats
    fleet_mwh: Floats  # [step, fleet], at the end of the step

    def decision(self, step: int) -> Decision:
        at = step - self.first_step
        return Decision(
            online=self.online[at],
            set_point_mw=self.set_point_mw[at],
            award_mw=self.award_mw[at],
            shed_share=float(self.shed_share[at]),
            spill_share=float(self.spill_share[at]),
        )
