"""Names for the array types used throughout."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Observation: TypeAlias = NDArray[np.float32]

# A structured array, and one row of it. Numba reads their fields as attributes, which no static
# type expresses; flexenv.plant.tables lists the fields.
Table: TypeAlias = Any
Row: TypeAlias = Any
