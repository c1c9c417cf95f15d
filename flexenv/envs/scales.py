"""The observation's range."""

from ..arrays import Observation
from ..jit.arithmetic import clip
from ..jit.decorators import kernel

LIMIT = 10.0
FINE = 10.0  # small powers and energies are shown in tenths of the units' capacity


@kernel
def put(out: Observation, at: int, value: float) -> int:
    out[at] = clip(value, -LIMIT, LIMIT)
    return at + 1
