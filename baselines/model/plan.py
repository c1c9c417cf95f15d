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
    levels_mwh: list[Floats]  # [step, column] for the fleets and for storage, after the step

    def decision(self, step: int, *, steer_to_stops: bool = False) -> Decision:
        """`steer_to_stops` keeps balancing from lifting a unit in its last step online."""
        at = step - self.first_step
        following = self.online[min(at + 1, len(self.online) - 1)]
        return Decision(
            online=self.online[at],
            set_point_mw=self.set_point_mw[at],
            award_mw=self.award_mw[at],
            stopping=self.online[at] & ~following & steer_to_stops,
            shed_share=float(self.shed_share[at]),
            spill_share=float(self.spill_share[at]),
        )
