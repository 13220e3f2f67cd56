"""How hot loops are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float32]
Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Lower than any real score, yet finite: kernels are compiled on the promise of finite numbers.
NEVER = -1e30


def kernel(function: _Function) -> _Function:
    """Compile with numba: cached on disk, free of the GIL, and free to use vector instructions.

    numba notices a change only in a kernel's own file, so a kernel calls none from another file.
    """
    compiled = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")(function)
    return cast(_Function, compiled)
