"""Array type aliases and small array helpers."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.float32]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = NDArray[Any]
# Kernels take constants as NumPy integers, as numba compiles anew for each literal int.
Whole = int | np.integer[Any]

_A = TypeVar("_A", bound=Array)


def read_only(array: _A) -> _A:
    """A view of `array` that refuses writes."""
    view = array.view()
    view.flags.writeable = False
    return view
