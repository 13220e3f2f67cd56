"""What passes between stages: one lead's arrays by name, and how each is described."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# One lead's share of a stage's Dataset: its variables, its coordinates other than ``time``, and
# the attributes in SHARED. Beat arrays come without padding.
Arrays = Mapping[str, Any]
Part = dict[str, Any]

SHARED = ("fs_hz", "source_fs_hz", "duration_s")
FUSED = "fused"
# The rate at which the waves below the detection band are kept.
SLOW_HZ = 100

# Stands for the unit of the recording's own samples.
INPUT_UNIT = "input"


class Variable(NamedTuple):
    """One lead's variable. A dimension whose name ends in ``beat`` is padded to the longest."""

    dims: tuple[str, ...]
    units: str
    long_name: str
    dtype: str = "float32"


def waveform(long_name: str) -> Variable:
    return Variable(("time",), INPUT_UNIT, long_name)


def mask(long_name: str) -> Variable:
    return Variable(("time",), "1", long_name, "bool")


def beats(heart: str) -> Variable:
    return Variable((f"{heart}_beat",), "s", f"{heart} R peaks", "float64")


def samples(arrays: Arrays, name: str) -> NDArray[np.int64]:
    """Stored beats, which are in seconds, as sample numbers."""
    return np.round(arrays[name] * arrays["fs_hz"]).astype(np.int64)
