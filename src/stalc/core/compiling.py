"""How the controller's hot loops are compiled.

They work in float32, eight samples to an instruction. A bare Python literal would widen a whole
expression to float64 and halve the speed, hence the `f32(...)` round constants.

numba renews a cached kernel only when its own file changes. After editing a part that it takes
from another file, delete `__pycache__`.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

f32: Any = np.float32
"""Untyped, since kernels are annotated with `float` whatever their precision."""
Floats32 = NDArray[np.float32]

kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
"""For a function that Python calls."""

inline = njit(  # type: ignore[call-overload]
    fastmath=True,
    error_model="numpy",
    forceinline=True,
    no_cfunc_wrapper=True,
    no_cpython_wrapper=True,
)
"""For a part of a kernel. Python cannot call it: leaving that out shortens compiling."""


@inline
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
