"""Names for the kinds of array that pass between the parts."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Samples = NDArray[np.float32]
"""Sound, with full scale at 1. Mono unless a function says otherwise."""
