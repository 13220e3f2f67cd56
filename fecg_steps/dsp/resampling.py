"""Resampling between any two rates, at the exact times, so that nothing drifts in a long record."""

from functools import lru_cache

import numpy as np

from fecg_steps.dsp.kernels import Signal, kernel

# A Kaiser-windowed sinc: zero crossings on each side, the window's β, and fractional positions.
_CROSSINGS = 8
_BETA = 6.0
_PHASES = 512


def resampled_length(n_samples: int, fs_hz: float, rate_hz: float) -> int:
    return round(n_samples * rate_hz / fs_hz)


def resample(x: Signal, fs_hz: float, rate_hz: float) -> Signal:
    """Band-limited values of `x` at the times 0, 1/rate_hz, 2/rate_hz, ..."""
    if fs_hz == rate_hz:
        return x
    step = fs_hz / rate_hz
    return _interpolate(x, _taps(max(step, 1.0)), step, resampled_length(len(x), fs_hz, rate_hz))


@lru_cache(maxsize=8)
def _taps(stretch: float) -> Signal:
    half = int(np.ceil(_CROSSINGS * stretch))
    offsets = np.arange(-half + 1, half + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
    window = np.i0(_BETA * np.sqrt(np.clip(1 - (offsets / half) ** 2, 0, 1)))
    taps = np.sinc(offsets / stretch) * window
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _interpolate(x: Signal, taps: Signal, step: float, n_out: int) -> Signal:
    width = taps.shape[1]
    out = np.empty(n_out, np.float32)
    for i in range(n_out):
        position = i * step
        whole = int(position)
        row = taps[int((position - whole) * _PHASES + 0.5)]
        first = whole - width // 2 + 1
        total = np.float32(0)
        if first >= 0 and first + width <= len(x):
            near = x[first : first + width]
            for j in range(width):
                total += row[j] * near[j]
        else:
            for j in range(width):
                total += row[j] * x[min(max(first + j, 0), len(x) - 1)]
        out[i] = total
    return out
